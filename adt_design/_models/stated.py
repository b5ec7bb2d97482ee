"""A parameter as an engineer would state it: an activation energy in eV, and not a coefficient of ln life.

This undoes what engineering.py does. A stress's coefficient b in the predictor that sets the life gives the logarithm
of the acceleration at `max`: −b in ln life, and b / time_power in the logarithm of a rate.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from .._inputs.stress import BOLTZMANN
from .base import Model
from .forms import Form
from .parameters import Parameter, Role


class StatedValue(NamedTuple):
    name: str
    unit: str
    value: float
    is_reciprocal: bool = False
    """Whether it is 1 over the parameter, as a Weibull shape is."""


def as_stated(model: Model, parameter: Parameter) -> StatedValue:
    quantity = model.quantities[parameter.quantity]
    if parameter.label is not None:
        return _effect_of_label(model, parameter)
    if parameter.term:
        return _effect_of_stress(model, parameter)
    if quantity.reciprocal:
        return StatedValue(quantity.reciprocal, "", 1 / parameter.value, True)
    if quantity.logarithm:
        return StatedValue(f"{quantity.label} in use", "", math.exp(parameter.value))
    if model.observes_failures:
        return StatedValue(f"{quantity.name} of ln life", "", parameter.value)
    return StatedValue(quantity.label, "", parameter.value)


def _effect_of_label(model: Model, parameter: Parameter) -> StatedValue:
    assert model.factor
    label = f"{model.factor.name} {parameter.keys[2]}"
    if parameter.quantity == model.rate_quantity and not parameter.term:
        own = model.with_parameters(tuple(replace(each, known=False) for each in model.parameters))
        ratio = Form(replace(parameter, known=False), "life_ratio").value(own, own.theta)
        return StatedValue(f"life ratio of {label}", "", float(ratio))
    if not parameter.term:
        return StatedValue(
            f"difference of {label} in the {model.quantities[parameter.quantity].label}", "", parameter.value
        )
    term = "*".join(model.stresses[index].name for index in parameter.term)
    stated = _effect_of_stress(model, replace(parameter, name=term))
    return stated._replace(name=f"difference of {label} in the {stated.name}")


def _effect_of_stress(model: Model, parameter: Parameter) -> StatedValue:
    quantity = model.quantities[parameter.quantity]
    term = parameter.name.rpartition(".")[2]
    stress = model.stresses[parameter.term[0]]
    if parameter.quantity != model.rate_quantity or not quantity.logarithm:
        return StatedValue(f"coefficient of {term} in the {quantity.label}", "", parameter.value)
    if len(parameter.term) > 1 or stress.law == "linear":
        return StatedValue(f"coefficient of {term}", "", parameter.value)
    if quantity.role is Role.LOCATION:
        log_factor = -parameter.value
    else:
        log_factor = parameter.value / float(model.time_power(model.values_in_use()))
    suffix = f" of {stress.name}" if len(model.stresses) > 1 else ""
    if stress.law == "arrhenius":
        return StatedValue(f"activation energy{suffix}", "eV", log_factor * BOLTZMANN / stress.span)
    return StatedValue(f"exponent{suffix}", "", log_factor / stress.span)
