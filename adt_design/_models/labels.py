"""The terms by which the labels of a factor differ.

With 1_k the indicator of label k, a predictor gains one more coefficient for each such term and each label but the
first:

    quantity(x, k) = quantity(x) + Σ_terms δ_(term, k) × 1_k × Π_(stresses of the term) x.

So the model's own values describe the first label. A `life_ratio` r is δ = ln r in the logarithm of life, and δ =
−time_power · ln r in the logarithm of a rate.
"""

import math
from typing import Any, NamedTuple

from pydantic import Field

from .._inputs.factor import Factor
from .._inputs.section import Positive, Section, refuse
from .._wording import factors as say
from .._wording import models
from .base import Model
from .parameters import Parameter, Quantity, Role

_LARGEST_DIFFERENCE = 150


class _Difference(Section):
    life_ratio: Positive = Field(description="Give this label's life over that of the first, such as 1.5.")


class LabelTerm(NamedTuple):
    quantity: str
    name: str
    """Such as "supplier" or "temperature*supplier"."""
    written: Any


def parts_of(term: str) -> list[str]:
    return [part.strip() for part in term.split("*")]


def split_label_terms(
    table: dict[str, Any], quantities: tuple[Quantity, ...], factor: Factor
) -> tuple[dict[str, Any], list[LabelTerm]]:
    """The table [model] of the first label alone, and the terms that were taken out of it."""
    first = dict(table)
    terms = []
    for quantity in quantities:
        predictor = table.get(quantity.name)
        if not isinstance(predictor, dict):
            continue
        own = [name for name in predictor if factor.name in parts_of(name)]
        terms += [LabelTerm(quantity.name, name, predictor[name]) for name in own]
        rest = {name: value for name, value in predictor.items() if name not in own}
        if own and quantity.role is Role.START and rest.keys() == {"intercept"}:
            first[quantity.name] = rest["intercept"]
        elif own and not rest:
            del first[quantity.name]
        else:
            first[quantity.name] = rest
    if isinstance(table.get("known"), list):
        first["known"] = [name for name in table["known"] if not _names_a_label_term(name, factor)]
    return first, terms


def _names_a_label_term(name: Any, factor: Factor) -> bool:
    _, _, rest = str(name).partition(".")
    return factor.name in parts_of(rest.partition(".")[0])


def with_labels(first: Model, factor: Factor, terms: list[LabelTerm], known: list[Any]) -> Model:
    """The first label's model with the others' differences. With no terms, each label has a life of its own."""
    rate = first.quantities[first.rate_quantity]
    added: list[Parameter] = []
    for term in terms or [LabelTerm(rate.name, factor.name, {})]:
        own = _parameters(first, factor, term, known)
        if any((each.quantity, each.term) == (own[0].quantity, own[0].term) for each in added):
            refuse(f"model.{term.quantity}.{term.name}", term.written, models.term_repeated())
        added += own
    names = [each.name for each in (*first.parameters, *added)]
    whole_terms = [".".join(each.keys[:2]) for each in added]
    for name in known:
        if _names_a_label_term(name, factor) and name not in (*names, *whole_terms):
            refuse("model.known", name, models.no_such_parameter(name, names))
    model = first.with_parameters((*first.parameters, *added))
    model.factor = factor
    return model


def _parameters(first: Model, factor: Factor, term: LabelTerm, known: list[Any]) -> list[Parameter]:
    whole = f"{term.quantity}.{term.name}"
    key = f"model.{whole}"
    if not isinstance(term.written, dict):
        refuse(key, term.written, say.label_term_not_a_table(factor.labels[1]))
    for label in term.written:
        if factor.index(label, key) == 0:
            refuse(f"{key}.{label}", term.written[label], say.first_label_has_no_difference(label))
    names = [stress.name for stress in first.stresses]
    parts = parts_of(term.name)
    parts.remove(factor.name)
    for part in parts:
        if part not in names:
            refuse(key, term.written, models.unknown_term(part, names))
    stresses = tuple(sorted(map(names.index, parts)))
    quantity = [each.name for each in first.quantities].index(term.quantity)
    if stresses and first.quantities[quantity].role is Role.START:
        refuse(key, term.written, say.start_depends_on_stress())
    parameters = []
    for index, label in enumerate(factor.labels[1:], 1):
        name = f"{whole}.{label}"
        takes_ratio = quantity == first.rate_quantity and not stresses
        value = _difference(first, term.written.get(label, 0.0), f"model.{name}", takes_ratio)
        if first.quantities[quantity].logarithm and abs(value) > _LARGEST_DIFFERENCE:
            refuse(f"model.{name}", term.written[label], models.logarithm_too_large())
        is_known = any(each in known for each in (name, whole, term.quantity))
        parameters.append(Parameter(name, quantity, stresses, value, is_known, index))
    return parameters


def _difference(first: Model, written: Any, key: str, takes_ratio: bool) -> float:
    if type(written) in (int, float) and math.isfinite(written):
        return float(written)
    if not (takes_ratio and isinstance(written, dict)):
        refuse(key, written, say.bad_difference(takes_ratio))
    log_ratio = math.log(_Difference.read(written, key).life_ratio)
    rate = first.quantities[first.rate_quantity]
    if rate.role is Role.LOCATION:
        return log_ratio
    values = first.values_in_use()
    log_speed = -float(first.time_power(values)) * log_ratio
    if rate.logarithm:
        return log_speed
    return float(values[first.rate_quantity]) * math.expm1(min(log_speed, _LARGEST_DIFFERENCE))
