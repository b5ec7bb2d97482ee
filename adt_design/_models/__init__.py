"""One module a model. A new model needs its module and one line in `_MODULES`."""

from importlib import import_module
from typing import Any

from .._errors import InputError, suggest
from .._inputs.section import refuse
from .._inputs.stress import Stress
from . import engineering
from .base import Gauge, Model

# Each module has `build(table, stresses, gauge)`.
_MODULES = {
    "gamma": "gamma",
    "wiener": "wiener",
    "inverse_gaussian": "inverse_gaussian",
    "path": "path",
    "weibull": "life",
    "lognormal": "life",
    "exponential": "life",
}


def read_model(table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge) -> Model:
    """The model that the table [model] describes."""
    kind = table.get("kind")
    if kind is None:
        raise InputError(f"model.kind is missing. {suggest('', _MODULES)}")
    if not isinstance(kind, str) or kind not in _MODULES:
        refuse("model.kind", kind, f"unknown model. {suggest(kind, _MODULES)}")
    if not engineering.is_plain(table):
        return engineering.translate(table, stresses, lambda plain: read_model(plain, stresses, gauge))
    module = import_module(f"{__name__}.{_MODULES[kind]}")
    if kind == "wiener" and table.keys() - module.WienerTable.model_fields.keys():
        # The one further key is `inspection`. Its table also suggests it for a misspelling.
        module = import_module(f"{__name__}.inspection")
    model: Model = module.build(table, stresses, gauge)
    return model
