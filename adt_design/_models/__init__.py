"""One module a model. A new model needs its module and one line in `_MODULES`."""

from collections.abc import Collection
from dataclasses import replace
from importlib import import_module
from typing import Any

from .._errors import InputError
from .._inputs.factor import Factor
from .._inputs.section import UnknownKey, refuse
from .._inputs.stress import Stress
from .._wording import models as say
from . import engineering
from .base import Gauge, Model
from .estimate import Estimate
from .labels import split_label_terms, with_labels
from .observations import Observations
from .prior import with_prior_of

_MODULES = {
    "gamma": "gamma",
    "wiener": "wiener",
    "inverse_gaussian": "inverse_gaussian",
    "path": "path",
    "weibull": "life",
    "lognormal": "life",
    "exponential": "life",
}
# Ways to estimate that suit one model. Each module has `estimate(model, data)`, which refuses any other.
OWN_METHODS = {"least_squares": "wiener.least_squares", "em": "inspection.em"}


def read_model(
    table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge, factor: Factor | None = None
) -> Model:
    """The model that the table [model] describes."""
    kind = table.get("kind")
    if kind is None:
        raise InputError(say.model_kind_missing(list(_MODULES)))
    if not isinstance(kind, str) or kind not in _MODULES:
        refuse("model.kind", kind, say.unknown_model(kind, list(_MODULES)))
    module = import_module(f"{__name__}.{_MODULES[kind]}")
    quantities = module.quantities(kind)
    if factor:
        first, terms = split_label_terms(table, quantities, factor)
        return with_labels(read_model(first, stresses, gauge), factor, terms, table.get("known", []))
    if not engineering.is_plain(table, quantities):
        return engineering.translate(table, quantities, stresses, lambda plain: read_model(plain, stresses, gauge))
    if kind == "wiener" and table.keys() - module.WienerTable.model_fields.keys():
        # The one further key is `inspection`. Its table also suggests it for a misspelling.
        module = import_module(f"{__name__}.inspection")
    try:
        model: Model = module.build(table, stresses, gauge)
    except UnknownKey as error:
        if error.table != "model":
            raise
        # A model's own table never sees the engineers' forms, which are valid keys all the same.
        forms = ["life", *(quantity.reciprocal for quantity in quantities if quantity.reciprocal)]
        raise UnknownKey(error.table, error.word, error.value, [*error.valid, *forms]) from None
    return model


def variant(model: Model, table: dict[str, Any], without: Collection[str] = ()) -> Model:
    """The model of `table`, with all else as in `model`, but for some keys of its prior."""
    other = read_model(table, model.stresses, model.gauge, model.factor)
    other.use = model.use
    other.target_labels = model.target_labels
    return with_prior_of(other, model, without)


def with_only_scale(model: Model) -> Model:
    """A life model with its shape and its acceleration known."""
    is_scale = (model.rate_quantity, ())
    held = model.with_parameters(
        tuple(replace(each, known=(each.quantity, each.term) != is_scale) for each in model.parameters)
    )
    held.prior = None
    return held


def estimate_by(method: str, model: Model, data: Observations) -> Estimate:
    found: Estimate = import_module(f"{__name__}.{OWN_METHODS[method]}").estimate(model, data)
    return found


def rival_tables(model: Model, table: dict[str, Any], predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    """By label, the tables that the modules offer for the data of `model`, whose own is `table`."""
    return _offered("rivals", model, table, predictor)


def tables_for_changes(threshold: float, predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    """By label, the tables that the modules offer for the changes of units from their starts."""
    return _offered("rivals_for_changes", threshold, predictor)


def _offered(function: str, *arguments: Any) -> dict[str, dict[str, Any]]:
    modules = (import_module(f"{__name__}.{name}") for name in dict.fromkeys(_MODULES.values()))
    offers = (getattr(module, function)(*arguments) for module in modules if hasattr(module, function))
    return {label: rival for offer in offers for label, rival in offer.items()}
