"""A scenario's keys and a warning's code, in words for a reader who has never seen the scenario file."""

import math
from typing import Any

from .._inputs.keys import split_key
from .._models.labels import parts_of
from .._models.parameters import Quantity
from .._setup import Setup
from .._wording.phrases import show
from .conditions import time_text
from .words import capitalized, number

_KEYS = {
    "model.threshold": "failure threshold",
    "model.shape": "Weibull shape",
    "model.life.median": "median life in use",
    "model.life.mean": "mean life in use",
    "model.life.time": "life in use",
    "model.life.p": "share failed by that life",
    "model.life.scatter": "scatter of life",
    "model.failure_probability.use": "share that fails in use",
    "model.failure_probability.max": "share that fails at the highest stress",
    "model.failure_probability.by": "time by which those shares fail",
    "target.p": "share failed at the target life",
    "test.resolution": "resolution of the gauge",
    "test.max_duration": "longest test",
    "cost.unit": "cost of a unit",
    "cost.measurement": "cost of a reading",
    "cost.operation": "cost of operation",
    "cost.chamber": "cost of a chamber",
}
_FORMS = {
    "activation_energy": "activation energy",
    "exponent": "exponent of {}",
    "acceleration_factor": "acceleration by {}",
    "doubles_every": "rise in {} that halves the life",
    "at": "{} of the acceleration factor",
}
_STRESS_KEYS = {
    "use": "{} in use",
    "max": "highest {}",
    "min": "lowest {}",
    "step": "step in {}",
    "bend": "bend in the law of {}",
}
_WARNINGS = {
    "wrong_guess": "The largest risk from wrong guesses",
    "fragile": "The test may give no answer",
    "unresolvable_increments": "Changes too small for the gauge",
    "no_acceleration": "Hardly accelerated",
    "few_failures": "Too few failures",
    "fails_before_inspection": "Units fail before the first inspection",
    "fails_during_test": "Units fail during the test",
    "coarse_search": "Only some schedules were searched",
    "imprecise": "An imprecise answer",
    "understated_error": "Less precise than it seems",
    "path_unchecked": "The shape of the path is not checked",
    "model_unchecked": "The law of acceleration is not checked",
    "skipped_times": "Readings left out",
    "search_limit": "At the limit of the search",
    "beyond_max": "Beyond the highest stress",
    "too_long": "Longer than allowed",
    "small_group": "A group is too small",
    "below_min_failures": "Fewer failures than asked for",
    "past_max_degradation": "Read past the limit of degradation",
    "lab_closed": "Work while the lab is closed",
    "failed_fits": "Tests that give no answer",
    "wider_than_predicted": "Less precise than predicted",
    "biased": "A biased answer",
    "low_coverage": "Intervals that miss too often",
    "low_likelihood_coverage": "Likelihood intervals that miss too often",
    "passes_less_often": "It passes less often than predicted",
    "rough_probability": "The chance of meeting the goal is rough",
    "plan_fails": "This plan gives no answer",
    "no_plan": "No plan",
    "invalid": "An impossible value",
    "not_converged": "The fit has not converged",
    "better_model": "Another model fits better",
    "lack_of_fit": "The law of acceleration does not fit",
    "stress_slows": "More stress seems to lengthen life",
    "open_limit": "A limit that the data do not set",
    "unused_label": "A column that was not used matters",
    "against_trend": "Readings against the trend",
    "no_spread": "A scatter is estimated as 0",
    "rough_bound": "A bound that cannot be trusted",
    "far_projection": "Far past the wear that was seen",
    "prior_conflict": "The data contradict the prior",
    "rule_differs": "The law is not the rule of doubling",
    "mean_of_labels": "The verdict will be on the worst label",
    "label_not_estimated": "A label has no estimate",
    "odds_below_goal": "The goal is less likely than was asked",
}


def warning_title(code: str) -> str:
    return _WARNINGS.get(code) or capitalized(code.replace("_", " "))


def key_name(setup: Setup, key: str) -> str:
    """Such as "activation energy" for model.log_drift.temperature.activation_energy."""
    table, *parts = split_key(key)
    if known := _KEYS.get(".".join((table, *parts))):
        return known
    if table == "prior" and len(parts) == 2:
        return f"{parts[1]} of the prior on the {key_name(setup, parts[0])}"
    if table == "stress" and len(parts) == 2 and parts[1] in _STRESS_KEYS:
        return _STRESS_KEYS[parts[1]].format(parts[0])
    if table == "model" and (quantity := _quantity(setup, parts)):
        return _model_name(setup, quantity, parts[len(quantity.name.split(".")) :])
    words = parts if parts and table in ("model", "test", "goal") else [table, *parts]
    return " ".join(words).replace("_", " ")


def multiple_of_guess(setup: Setup, key: str, value: Any) -> float | None:
    """For the coefficient of a logarithm, the factor that this value puts on what is planned."""
    table, *parts = split_key(key)
    quantity = _quantity(setup, parts)
    if table != "model" or quantity is None or not quantity.logarithm or type(value) not in (int, float):
        return None
    name = ".".join(parts) if len(parts) > 1 else f"{parts[0]}.intercept"
    planned = next((each.value for each in setup.model.parameters if each.name == name), None)
    if planned is None or abs(value - planned) >= 100:
        return None
    return math.exp(value - planned)


def value_name(setup: Setup, key: str, value: Any, as_multiple: bool = True) -> str:
    """A value of the key, in the user's terms."""
    if type(value) not in (int, float):
        return show(value)
    if as_multiple and (multiple := multiple_of_guess(setup, key, value)):
        return f"×{number(multiple, 3)}"
    table, *parts = split_key(key)
    if table == "model" and parts[:1] == ["life"] and parts[-1] in ("median", "mean", "time"):
        return time_text(setup, value, 4)
    if table == "model" and parts[-1:] == ["activation_energy"]:
        return f"{number(value)} eV"
    return number(value)


def _quantity(setup: Setup, parts: list[str]) -> Quantity | None:
    return next(
        (each for each in setup.model.quantities if parts[: each.name.count(".") + 1] == each.name.split(".")), None
    )


def _model_name(setup: Setup, quantity: Quantity, inner: list[str]) -> str:
    if not inner or inner == ["intercept"]:
        varies = isinstance(quantity.written, dict) and len(quantity.written) > 1
        place = quantity.name.rpartition(".")[2]
        return f"{quantity.label} in use" if varies else quantity.label + f" ({place})" * place.isdecimal()
    if setup.factor and setup.factor.name in (parts := parts_of(inner[0])):
        label = " ".join([setup.factor.name, *inner[1:2]])
        if inner[2:] == ["life_ratio"]:
            return f"life ratio of {label}"
        stresses = " and ".join(part for part in parts if part != setup.factor.name)
        return f"{quantity.label} of {label}" + (f" at the highest {stresses}" if stresses else "")
    stress = " and ".join(name.strip() for name in inner[0].split("*"))
    form = inner[-1]
    if len(inner) > 1:
        several = sum(each.law == "arrhenius" for each in setup.stresses) > 1 and form == "activation_energy"
        return _FORMS.get(form, f"{form.replace('_', ' ')} of {{}}").format(stress) + f" of {stress}" * several
    return f"{quantity.label}{'' if quantity.logarithm else ' added'} at the highest {stress}"
