"""A scenario with other label terms, or with only some of its labels."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..._errors import InputError
from ..._inputs.factor import Factor, in_sets
from ..._inputs.keys import split_key
from ..._models.base import Model
from ..._models.labels import parts_of
from ..._models.parameters import Parameter
from ..._setup import Setup
from ..._wording import factors as say
from ..._wording.finding import Changes
from ..tables import known_names, table_of


def with_own_terms(setup: Setup, factor: Factor, like: Sequence[Parameter]) -> Setup:
    """Each label has its own value of these parameters, and shares the rest. With none there is no factor."""
    if not like:
        return only_labels(setup, setup.factor.labels[:1], is_pooled=True) if setup.factor else setup
    model = setup.model
    parameters = [each for each in model.parameters if each.label is None]
    for each in like:
        term = "*".join([*(model.stresses[index].name for index in each.term), factor.name])
        for index, label in enumerate(factor.labels[1:], 1):
            name = f"{model.quantities[each.quantity].name}.{term}.{label}"
            parameters.append(Parameter(name, each.quantity, each.term, 0.0, False, index))
    return _rewritten(setup, model.with_parameters(tuple(parameters)), factor)


def only_labels(setup: Setup, labels: Sequence[str], is_pooled: bool = False) -> Setup:
    """The first of them becomes the one that the model's own values describe. With one there is no factor."""
    assert setup.factor
    model = setup.model
    places = [setup.factor.labels.index(label) for label in labels]
    of_first = {(each.quantity, each.term): each.value for each in model.parameters if each.label == places[0]}
    if places[0] and not is_pooled and (model.prior and model.prior.tables):
        raise InputError(say.prior_is_on_first_label(setup.factor.labels[0]))
    parameters = []
    for each in model.parameters:
        shift = of_first.get((each.quantity, each.term), 0.0)
        if each.label is None:
            parameters.append(replace(each, value=each.value + shift))
        elif each.label in places[1:]:
            parameters.append(replace(each, value=each.value - shift, label=places.index(each.label)))
        elif each.label == places[0] and 0 in places:
            name = ".".join([*each.keys[:2], setup.factor.labels[0]])
            parameters.append(replace(each, name=name, value=-shift, label=places.index(0)))
    factor = Factor(setup.factor.name, tuple(labels)) if len(labels) > 1 else None
    return _rewritten(setup, model.with_parameters(tuple(parameters)), factor)


def _rewritten(setup: Setup, model: Model, factor: Factor | None) -> Setup:
    """The scenario with this model and factor, less whatever names a label or a term that has gone."""
    table = table_of(model, setup.get("model"))
    if "known" in table:
        table["known"] = known_names(model)
    tables = setup.to_dict() | setup.held_prior | {"model": table}
    tables.pop("factor", None)
    uncertain = tables.pop("uncertainty", {})
    # The keys of [model] have been rewritten, and a fit gives them an uncertainty of its own.
    if others := {key: each | {"correlation": {}} for key, each in uncertain.items() if split_key(key)[0] != "model"}:
        tables["uncertainty"] = others
    else:
        tables.get("goal", {}).pop("robust", None)
    labels = factor.labels if factor else ()
    for key in ("label", "ratio"):
        named = [label for each in (getattr(setup.target, key) or {}).values() for label in each]
        if not set(named) <= set(labels):
            del tables["target"][key]
            if key == "ratio":
                tables.get("goal", {}).pop("demonstrate", None)
    if setup.factor and "prior" in tables:
        tables["prior"] = {key: each for key, each in tables["prior"].items() if _is_kept(key, setup.factor, model)}
    if factor is None:
        if setup.factor:
            tables.get("data", {}).get("columns", {}).pop(setup.factor.name, None)
        return Setup(tables)
    tables["factor"] = {factor.name: {"labels": list(factor.labels)}}
    if header := setup.data.columns.get(factor.name):
        tables.setdefault("data", {}).setdefault("columns", {})[factor.name] = header
    _make_shareable(setup, tables, len(labels))
    return Setup(tables)


def _is_kept(key: str, factor: Factor, model: Model) -> bool:
    _, *parts = split_key(key)
    is_of_label = len(parts) > 2 and factor.name in parts_of(parts[1])
    return not is_of_label or any(each.keys == parts[:3] for each in model.parameters)


def _make_shareable(setup: Setup, tables: Changes, count: int) -> None:
    """Round the units on offer up to a multiple of the labels, which a scenario that had fewer need not have."""
    test = tables.get("test", {})
    levels = test["levels"] if isinstance(test.get("levels"), list) else []
    for table in (test, *levels):
        if isinstance(table.get("units"), dict):
            try:
                in_sets(setup.test.units, count)
            except InputError:
                table["units"] = _rounded_up(setup.test.units.lowest, count)
        elif "units" in table:
            table["units"] = _rounded_up(table["units"], count)
    if tables.get("lab", {}).get("slots", count) < count:
        del tables["lab"]["slots"]


def _rounded_up(units: Any, count: int) -> Any:
    if isinstance(units, list):
        return [_rounded_up(each, count) for each in units]
    return count * math.ceil(units / count)
