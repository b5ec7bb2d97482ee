"""What a plan or a fit takes on trust on the way from its test to the use, in sentences."""

import math

from .._models.extrapolation import SUPPOSED_BEND, Extrapolation
from .._setup import Setup
from .._wording.phrases import listed
from .conditions import setting_text
from .names import key_name, value_name
from .words import number, percent

_CONSTANTS = {"arrhenius": "activation energy", "power": "exponent", "linear": "slope"}
_NEGLIGIBLE = 1.005


def extrapolation_sentences(
    setup: Setup, found: Extrapolation | None, estimate: float | None, is_fit: bool = False
) -> list[str]:
    return [*_prior_sentences(setup), *([_bend_sentence(setup, found, estimate, is_fit)] if found else [])]


def _bend_sentence(setup: Setup, found: Extrapolation, estimate: float | None, is_fit: bool) -> str:
    stress = next(each for each in setup.stresses if each.name == found.stress)
    use = (
        "the mission profile"
        if setup.model.use.is_mixed
        else setting_text(setup, {each.name: each.use for each in setup.stresses})
    )
    opening = f"The test reaches down to {setting_text(setup, found.mildest)}"
    if found.acceleration_factor > _NEGLIGIBLE:
        opening = (
            f"The life is carried from {setting_text(setup, found.mildest)} to {use}, a factor of "
            f"{number(found.acceleration_factor, 3)}"
        )
    constant = _CONSTANTS[stress.law] + (f" of {stress.name}" if len(setup.stresses) > 1 else "")
    what = "estimate" if found.cv is not None else "result"
    factor = found.factor
    if setup.target.kind == "reliability" and estimate is not None and 0.5 < estimate < 1:
        what = "share that fails"
        factor = math.exp(min(math.log(factor) * estimate / (1 - estimate), 300))
    bend = f"if the {constant} changes by {SUPPOSED_BEND:.0%} between {stress.label(stress.max)} and use"
    if setup.target.ratio:
        bend += ", alike for both labels"
    if factor < _NEGLIGIBLE:
        return f"{opening}; {bend}, the {what} hardly moves."
    effect = f"the {what} is off by a factor of {number(factor, 3)}"
    if found.cv is not None and what == "estimate":
        effect += f" (an error of {percent(found.cv)} in all)"
    subject = "these data" if is_fit else "this test"
    notice = f"{subject} could not notice"
    if found.chance_seen:
        notice = f"{subject} would notice in {min(found.chance_seen, 0.99):.0%} of cases"
    if 0 < found.chance_seen < 0.1:
        notice += ", hardly more than by chance"
    return f"{opening}; {bend}, {effect}, which {notice}."


def _prior_sentences(setup: Setup) -> list[str]:
    prior = setup.model.prior
    if prior is None:
        return []
    parts = []
    for key, table in prior.tables.items():
        spread = f"sd {number(table.sd, 3)}" + (" in its logarithm" if table.scale == "log" else "")
        mean = value_name(setup, key, table.mean, as_multiple=False)
        parts.append(f"a prior on the {key_name(setup, key)} ({mean}, {spread})")
    parts += [f"a bend in the law of {each.name} (sd {each.bend:.0%})" for each in setup.stresses if each.bend]
    return [f"The figures allow for {listed(parts)}."]
