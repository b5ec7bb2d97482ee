"""How far to move each planning value, when the report asks what a wrong guess would do."""

import math
from typing import NamedTuple

from ..._inputs.keys import split_key
from ..._scenario import Scenario
from .assumptions import written_values

_LOGARITHMS = ("location", "log_shape", "log_scale", "log_drift")
_IN_USE = {
    "location": "life",
    "log_shape": "rate of wear",
    "log_scale": "size of the jumps",
    "log_drift": "rate of wear",
}
_SPECIFIED = ("threshold", "initial", "at", "by", "p")
"""These are chosen or measured, not guessed."""
_DOUBLED = ("acceleration_factor", "median", "mean", "time", "rate_increase")
_SHARES = {"time_power": 0.1, "activation_energy": 0.15, "exponent": 0.15, "doubles_every": 0.15}
_SPREAD_FACTOR = 1.5


class Doubt(NamedTuple):
    key: str
    low: float
    high: float
    meaning: str


def list_doubts(scenario: Scenario) -> list[Doubt]:
    """Those of [uncertainty], or where there is none, one for each guess written in [model]."""
    if scenario._uncertainty:
        return [_stated(scenario, key) for key in scenario._uncertainty]
    written = written_values(scenario.get("model"), "model")
    guesses = [(key, value) for key, value in written if type(value) in (int, float)]
    return [doubt for key, value in guesses if (doubt := _usual(key, value)) and doubt.low != doubt.high]


def _stated(scenario: Scenario, key: str) -> Doubt:
    uncertain, value = scenario._uncertainty[key], scenario.get(key)
    if uncertain.min is not None and uncertain.max is not None:
        return Doubt(key, uncertain.min, uncertain.max, "its min and its max")
    reach, meaning = 2 * (uncertain.sd or 0.0), "two standard deviations either way"
    if uncertain.scale == "log":
        return Doubt(key, value * math.exp(-reach), value * math.exp(reach), meaning)
    return Doubt(key, value - reach, value + reach, meaning)


def _usual(key: str, value: float) -> Doubt | None:
    _, name, *inner = split_key(key)
    # A predictor's own terms bear the names of stresses, which may be anything.
    coefficient = name in (*_LOGARITHMS, "drift") and len(inner) < 2
    last = "" if coefficient else [name, *inner][-1]

    def scaled(factor: float, meaning: str) -> Doubt:
        return Doubt(key, value / factor, value * factor, meaning)

    if last in _SPECIFIED:
        return None
    if coefficient:
        in_use = inner in ([], ["intercept"])
        if name == "drift":
            return scaled(2, f"{'rate of wear in use' if in_use else 'added wear at max'} halved and doubled")
        what = _IN_USE[name] if in_use else "joint effect at max" if "*" in inner[0] else "effect at max"
        return Doubt(key, value - math.log(2), value + math.log(2), f"{what} halved and doubled")
    if name == "failure_probability":
        return Doubt(key, value / (2 - value), 2 * value / (1 + value), "odds of failure halved and doubled")
    if last in _DOUBLED:
        return scaled(2, "halved and doubled")
    if last in _SHARES:
        share = _SHARES[last]
        return Doubt(key, value * (1 - share), value * (1 + share), f"{share:.0%} less and more")
    if last == "scatter":
        meaning = f"its logarithm divided and multiplied by {_SPREAD_FACTOR}"
        return Doubt(key, value ** (1 / _SPREAD_FACTOR), value**_SPREAD_FACTOR, meaning)
    return scaled(_SPREAD_FACTOR, f"divided and multiplied by {_SPREAD_FACTOR}")
