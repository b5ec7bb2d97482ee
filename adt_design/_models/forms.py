"""The value of a key of [model], as a function of the parameters θ.

A key may be a parameter itself, or one of the engineers' forms in engineering.py, such as an activation energy or a
median life. Each form stands in for one parameter. It has a value whether or not [model] is written in that form.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._inputs.stress import BOLTZMANN
from .._kernels.jit import Floats
from .base import Model
from .parameters import Parameter, Role

NEIGHBOURS = {"acceleration_factor": "at", "time": "p", "use": "by", "max": "by"}
"""The forms that need another number, and its name."""
_LAW_OF_FORM = {"activation_energy": "arrhenius", "exponent": "power", "doubles_every": "", "acceleration_factor": ""}


class Form(NamedTuple):
    parameter: Parameter
    """The one that it stands in for."""
    name: str = ""
    """Such as "activation_energy"; empty for the parameter itself."""
    neighbour: float | None = None

    def value(self, model: Model, theta: Floats) -> Floats:
        """For theta [..., parameter]."""
        own = theta[..., model.estimated.index(self.parameter)]
        if not self.name:
            return np.abs(own) if self.parameter.name in model.spreads else own
        if self.name == "reciprocal":
            return 1 / own
        # The forms of [model] describe the first label.
        model = model.for_labels(0)
        x = np.zeros(len(model.stresses))
        if self.name == "life_ratio":
            return np.exp(-self._log_speed(model, own, model.values(x, theta)))
        if self.name in _LAW_OF_FORM:
            return self._effect_of_stress(model, own, model.values(x, theta))
        if self.name in ("use", "max"):
            return model.cdf_and_sf(model.values(x + (self.name == "max"), theta), np.asarray(self.neighbour))[0]
        values = model.values(x, theta)
        if self.name == "mean":
            return model.mean_life(values)
        if self.name == "scatter":
            return model.quantile(values, 0.9) / model.quantile(values, 0.1)
        return model.quantile(values, self.neighbour or 0.5)

    def _log_speed(self, model: Model, coefficient: Floats, in_use: Floats) -> Floats:
        """The logarithm of how many times sooner the coefficient makes a unit wear out."""
        quantity = model.quantities[self.parameter.quantity]
        if quantity.role is Role.LOCATION:
            return -coefficient
        if quantity.logarithm:
            return coefficient / model.time_power(in_use)
        return np.log1p(coefficient / in_use[..., self.parameter.quantity]) / model.time_power(in_use)

    def _effect_of_stress(self, model: Model, coefficient: Floats, in_use: Floats) -> Floats:
        stress = model.stresses[self.parameter.term[0]]
        log_factor = self._log_speed(model, coefficient, in_use)
        if self.name == "activation_energy":
            return log_factor * BOLTZMANN / stress.span
        if self.name == "exponent":
            return log_factor / stress.span
        if self.name == "doubles_every":
            return np.asarray(np.log(2) * (stress.max - stress.use) / log_factor)
        return np.exp(log_factor * stress.standardize(stress.max if self.neighbour is None else self.neighbour))


def find_form(model: Model, parts: list[str]) -> Form | None:
    """For the parts of a key after `model`. None if the model has no such value."""
    by_name: Mapping[str, Parameter] = {each.name: each for each in model.parameters}
    name = ".".join(parts)
    if parameter := by_name.get(name) or by_name.get(f"{name}.intercept"):
        return Form(parameter)
    for quantity in model.quantities:
        if name == quantity.reciprocal:
            return Form(by_name[quantity.name], "reciprocal")
    last = parts[-1]
    slope = by_name.get(".".join(parts[:-1]))
    if slope and slope.label is not None:
        sets_life = slope.quantity == model.rate_quantity and not slope.term
        return Form(slope, last) if sets_life and last == "life_ratio" else None
    if slope and len(slope.term) == 1 and last in _LAW_OF_FORM:
        return Form(slope, last) if _LAW_OF_FORM[last] in ("", model.stresses[slope.term[0]].law) else None
    of_rate = [each for each in model.parameters if each.quantity == model.rate_quantity]
    if name in ("life.median", "life.mean", "life.time", "failure_probability.use"):
        candidates = [each for each in of_rate if not each.term]
    elif name == "failure_probability.max":
        candidates = [each for each in of_rate if each.term]
    elif name == "life.scatter":
        candidates = [each for each in model.parameters if model.quantities[each.quantity].role is Role.SPREAD]
    else:
        candidates = []
    return Form(candidates[0], last) if candidates else None
