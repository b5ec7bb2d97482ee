"""The effect of each stress in physical units, on the scale of life."""

from typing import Any

import numpy as np

from .._errors import Caution
from .._inputs.stress import BOLTZMANN
from .._models.base import Model
from .._models.estimate import Estimate
from .._models.target import Z_95
from .._wording import fits as say

# The name of each law's constant, and what turns a slope on the law's own scale into it.
_CONSTANTS = {"arrhenius": ("activation_energy", BOLTZMANN), "power": ("exponent", 1.0), "linear": ("slope", 1.0)}


def describe_acceleration(model: Model, estimate: Estimate, z: float = Z_95) -> dict[str, dict[str, Any]]:
    """For each stress in the model, the constant of the law that gives its acceleration from `use` to `max`.

    The other stresses stay at their use condition.
    """
    steps = 1e-4 * np.sqrt(np.diag(estimate.covariance))
    thetas = estimate.theta + np.concatenate((np.zeros((1, len(steps))), np.diag(steps), -np.diag(steps)))
    described = {}
    for index in model.acting_stresses:
        stress = model.stresses[index]
        name, size = _CONSTANTS[stress.law]
        with np.errstate(all="ignore"):
            factors = model.acceleration_at_max(index, thetas)
            constants = np.log(factors) * size / stress.span
            gradient = np.subtract(*np.split(constants[1:], 2)) / (2 * steps)
            error = float(np.sqrt(gradient @ estimate.covariance @ gradient))
        value = float(constants[0])
        if error < 1e-9 * abs(value):
            error = 0.0  # a known constant, whose differences are only rounding
        described[stress.name] = {
            "constant": name,
            "estimate": value,
            "se": error,
            "interval": [value - z * error, value + z * error],
            "factor_at_max": float(factors[0]) if factors[0] > 0 else np.nan,
        }
    return described


def acceleration_warnings(model: Model, described: dict[str, dict[str, Any]]) -> list[Caution]:
    """Of stresses that lengthen life, unless the scenario says that they do, as of the frequency of a thermal cycle."""
    with np.errstate(all="ignore"):
        meant = {model.stresses[each].name for each in model.acting_stresses if 0 < model.acceleration_at_max(each) < 1}
    return [
        Caution("stress_slows", say.stress_slows(name))
        for name, constant in described.items()
        if constant["estimate"] < 0 and name not in meant
    ]
