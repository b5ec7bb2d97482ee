"""The table [model] in plain coefficients, from which fitted scenarios and variants of a model are built."""

from typing import Any

from .._inputs.keys import set_key
from .._inputs.section import plain
from .._kernels.jit import Floats
from .._models.base import Model
from .._setup import Setup

# Other ways to give the coefficients.
_REPLACED = ("life", "shape", "failure_probability")


def plain_table(setup: Setup, theta: Floats | None = None) -> dict[str, Any]:
    """The scenario's [model] with each parameter as a plain number: its planning value, or that in `theta`."""
    return table_of(setup.model if theta is None else setup.model.at(theta), setup.get("model"))


def table_of(model: Model, written: dict[str, Any]) -> dict[str, Any]:
    """The table from which the model was read, with the model's values in it as plain numbers."""
    table = {key: plain(value) for key, value in written.items() if key not in _REPLACED}
    for index, quantity in enumerate(model.quantities):
        numbers = {
            parameter.name.removeprefix(f"{quantity.name}."): float(parameter.value)
            for parameter in model.written_parameters
            if parameter.quantity == index and parameter.label is None
        }
        if numbers:
            set_key(table, quantity.name, numbers if isinstance(quantity.written, dict) else numbers[quantity.name])
    for parameter in model.parameters:
        if parameter.label is not None:
            name, term, label = parameter.keys
            if not isinstance(table[name], dict):
                table[name] = {"intercept": table[name]}
            table[name].setdefault(term, {})[label] = float(parameter.value)
    names = {each.name for each in model.parameters} | {each.name for each in model.quantities}
    if not names.issuperset(table.get("known", ())):
        table["known"] = known_names(model)
    return table


def known_names(model: Model) -> list[str]:
    return [parameter.name for parameter in model.parameters if parameter.known]


def rounded(value: Any) -> Any:
    """A table with its numbers short enough to print."""
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    return float(f"{value:.6g}") if isinstance(value, float) else value
