"""The table [model] in plain coefficients, from which fitted scenarios and variants of a model are built."""

from typing import Any

from .._inputs.keys import set_key
from .._kernels.jit import Floats
from .._models import read_model
from .._models.base import Model
from .._setup import Setup

# Other ways to give the coefficients.
_REPLACED = ("life", "shape", "failure_probability")


def plain_table(setup: Setup, theta: Floats | None = None) -> dict[str, Any]:
    """The scenario's [model] with each parameter as a plain number: its planning value, or that in `theta`."""
    model = setup.model
    table = {key: value for key, value in setup.get("model").items() if key not in _REPLACED}
    fitted = {} if theta is None else dict(zip(model.estimated, theta.tolist(), strict=True))
    for index, quantity in enumerate(model.quantities):
        numbers = {
            parameter.name.removeprefix(f"{quantity.name}."): float(fitted.get(parameter, parameter.value))
            for parameter in model.parameters
            if parameter.quantity == index
        }
        if numbers:
            set_key(table, quantity.name, numbers if isinstance(quantity.written, dict) else numbers[quantity.name])
    names = {each.name for each in model.parameters} | {each.name for each in model.quantities}
    if not names.issuperset(table.get("known", ())):
        table["known"] = known_names(model)
    return table


def known_names(model: Model) -> list[str]:
    return [parameter.name for parameter in model.parameters if parameter.known]


def variant(model: Model, table: dict[str, Any]) -> Model:
    """The model of `table`, with the stresses, the gauge and the use of `model`."""
    other = read_model(table, model.stresses, model.gauge)
    other.use = model.use
    return other
