"""How far to move each planning value, when the report asks what a wrong guess would do."""

import math
from typing import NamedTuple

from ..._inputs.keys import split_key, written_values
from ..._models.base import Model
from ..._models.parameters import Role
from ..._setup import Setup

# Keys of the engineers' forms, which every model shares.
_SPECIFIED = ("threshold", "at", "by", "p")
"""These are chosen or measured, not guessed."""
_DOUBLED = ("acceleration_factor", "median", "mean", "time")
_SHARES = {"activation_energy": 0.15, "exponent": 0.15, "doubles_every": 0.15}
_POWER_SHARE = 0.1
_SPREAD_FACTOR = 1.5


class Perturbation(NamedTuple):
    key: str
    low: float
    high: float
    meaning: str


def list_perturbations(setup: Setup) -> list[Perturbation]:
    """Those of [uncertainty], or where there is none, one for each guess written in [model]."""
    if setup.uncertainty:
        return [_stated(setup, key) for key in setup.uncertainty]
    written = written_values(setup.get("model"), "model")
    guesses = [(key, value) for key, value in written if type(value) in (int, float)]
    return [
        perturbation
        for key, value in guesses
        if (perturbation := _usual(setup.model, key, value)) and perturbation.low != perturbation.high
    ]


def _stated(setup: Setup, key: str) -> Perturbation:
    uncertain = setup.uncertainty[key]
    value = setup.get(key)
    if uncertain.min is not None and uncertain.max is not None:
        return Perturbation(key, uncertain.min, uncertain.max, "its lowest and its highest")
    reach = 2 * (uncertain.sd or 0.0)
    meaning = "two standard deviations either way"
    if uncertain.scale == "log":
        return Perturbation(key, value * math.exp(-reach), value * math.exp(reach), meaning)
    return Perturbation(key, value - reach, value + reach, meaning)


def _usual(model: Model, key: str, value: float) -> Perturbation | None:
    _, name, *inner = split_key(key)
    by_name = {quantity.name: quantity for quantity in model.quantities}
    quantity = by_name.get(key.removeprefix("model."))
    last = [name, *inner][-1]
    role = quantity and quantity.role

    def scaled(factor: float, meaning: str) -> Perturbation:
        return Perturbation(key, value / factor, value * factor, meaning)

    # A predictor's own terms bear the names of stresses, which may be anything.
    if (predictor := by_name.get(name)) and isinstance(predictor.written, dict) and len(inner) < 2:
        if not predictor.logarithm:
            return scaled(2, "halved and doubled")
        return Perturbation(key, value - math.log(2), value + math.log(2), "halved and doubled")
    if last in _SPECIFIED or role is Role.START:
        return None
    if name == "failure_probability":
        return Perturbation(key, value / (2 - value), 2 * value / (1 + value), "odds of failure halved and doubled")
    if last in _DOUBLED or role is Role.RATE:
        return scaled(2, "halved and doubled")
    if share := _POWER_SHARE if role is Role.TIME_POWER else _SHARES.get(last):
        return Perturbation(key, value * (1 - share), value * (1 + share), f"{share:.0%} less and more")
    if last == "scatter":
        meaning = f"its logarithm divided and multiplied by {_SPREAD_FACTOR}"
        return Perturbation(key, value ** (1 / _SPREAD_FACTOR), value**_SPREAD_FACTOR, meaning)
    return scaled(_SPREAD_FACTOR, f"divided and multiplied by {_SPREAD_FACTOR}")
