"""A rule of doubling is a linear law. Under another law `doubles_every` holds only at the stress's `max`."""

from collections.abc import Iterable, Mapping
from typing import Any

from .._errors import Caution
from .._inputs.keys import join_key
from .._inputs.stress import Stress
from .._wording import plan_warnings as say

_DIFFERS = 1.05


def doubling_warnings(
    written: dict[str, Any], stresses: tuple[Stress, ...], settings: Iterable[Mapping[str, float]]
) -> list[Caution]:
    """If the law and the rule in the table [model] disagree at one of the test's settings."""
    rules = [
        (join_key(["model", name, stress.name, "doubles_every"]), stress, term["doubles_every"])
        for name, predictor in written.items()
        if isinstance(predictor, dict)
        for stress in stresses
        if isinstance(term := predictor.get(stress.name), dict) and "doubles_every" in term
    ]
    for setting in settings if rules else ():
        for key, stress, rise in rules:
            value = setting[stress.name]
            by_rule = 2 ** ((value - stress.use) / rise)
            by_law = 2 ** (float(stress.standardize(value)) * (stress.max - stress.use) / rise)
            if max(by_law / by_rule, by_rule / by_law) > _DIFFERS:
                message = say.rule_differs(key, stress.name, stress.law, stress.label(value), by_law, by_rule)
                return [
                    Caution("rule_differs", message.about(key, {join_key(["stress", stress.name, "law"]): "linear"}))
                ]
    return []
