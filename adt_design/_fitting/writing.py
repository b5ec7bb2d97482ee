"""The scenario with a fit's estimates as its planning values, and its file with the user's comments kept."""

import math
from collections.abc import MutableMapping
from typing import Any

import numpy as np

from .._errors import InputError
from .._files import PathLike, read_text
from .._inputs.keys import get_key
from .._models.estimate import Estimate
from .._scenario import read_tables
from .._setup import Setup
from .checks import vanished_spreads
from .maximize import positive_parameters
from .tables import plain_table

_WIDEST_LOG_SD = 1.0
"""se / estimate is the sd of the logarithm only while it is small; beyond, it would put weight on absurd values."""


def fitted_scenario(setup: Setup, estimate: Estimate) -> Setup:
    if not estimate.converged:
        raise InputError("The fit has not converged, so it has no planning values to give. See its warnings.")
    model, tables = setup.model, setup.to_dict()
    tables["model"] = plain_table(setup, np.array([_digits(value, 8) for value in estimate.theta]))
    # A spread of 0 is written by leaving it out.
    optional = [quantity.name for quantity in model.quantities if quantity.default == 0]
    absent = [name for name in vanished_spreads(model, estimate) if name in optional]
    for name in absent:
        del tables["model"][name]
    fresh = _uncertainty(setup, estimate, absent)
    kept = {
        key: entry
        for key, entry in tables.get("uncertainty", {}).items()
        if key not in fresh and _is_written(tables, key)
    }
    for entry in kept.values():
        if "correlation" in entry:
            entry["correlation"] = {key: value for key, value in entry["correlation"].items() if key in kept}
    try:
        return Setup(tables | {"uncertainty": kept | fresh})
    except InputError as error:
        raise InputError(f"The estimates cannot serve as planning values. {error}") from None


def _digits(value: float, count: int) -> float:
    return float(f"{value:.{count}g}")


def _is_written(tables: dict[str, Any], key: str) -> bool:
    try:
        get_key(tables, key)
    except InputError:
        return False
    return True


def _uncertainty(setup: Setup, estimate: Estimate, absent: list[str]) -> dict[str, Any]:
    model, error = setup.model, np.sqrt(np.diag(estimate.covariance))
    correlation = np.clip(estimate.covariance / np.outer(error, error), -1, 1)
    positive = positive_parameters(model)
    keys = {index: f"model.{each.name}" for index, each in enumerate(model.estimated) if each.name not in absent}
    entries: dict[str, Any] = {}
    for index, key in keys.items():
        value, parameter = estimate.theta[index], model.estimated[index]
        quantity = model.quantities[parameter.quantity]
        linear_rate = isinstance(quantity.written, dict) and not quantity.logarithm and not parameter.term
        entry: dict[str, Any] = {"sd": _digits(error[index], 6)}
        if value > 0 and (positive[index] or linear_rate or parameter.name in model.spreads):
            entry = {"sd": _digits(min(error[index] / value, _WIDEST_LOG_SD), 6), "scale": "log"}
        pairs = {other: round(float(correlation[index, later]), 8) for later, other in keys.items() if later > index}
        pairs = {other: r for other, r in pairs.items() if not math.isclose(r, 0, abs_tol=1e-6)}
        entries[key] = entry | ({"correlation": pairs} if pairs else {})
    return entries


def scenario_text(setup: Setup, template: PathLike | None) -> str:
    """The scenario as TOML: the file `template`, changed only where the scenario differs from it."""
    import tomlkit

    before = {} if template is None else read_tables(template)
    document = tomlkit.parse("" if template is None else read_text(template).rstrip("\n") + "\n")
    _update(document, before, setup.to_dict(), ())
    return tomlkit.dumps(document)


def _update(holder: MutableMapping[str, Any], before: dict[str, Any], after: dict[str, Any], path: tuple) -> None:
    import tomlkit

    for key in before.keys() - after.keys():
        del holder[key]
    for key, value in after.items():
        old = before.get(key)
        if value == old:
            continue
        if isinstance(value, dict) and isinstance(old, dict) and not _rebuilt(holder[key], old, value):
            _update(holder[key], old, value, (*path, key))
        elif isinstance(value, dict) and old is None and path in ((), ("stress",), ("uncertainty",)):
            table = tomlkit.table()
            _update(table, {}, value, (*path, key))
            holder[key] = _inline(value) if isinstance(holder, tomlkit.items.InlineTable) else table
        else:
            holder[key] = _inline(value)


def _rebuilt(item: Any, old: dict[str, Any], new: dict[str, Any]) -> bool:
    """Whether this is an inline table whose keys change: tomlkit spaces those untidily, and they hold no comments."""
    from tomlkit.items import InlineTable

    return isinstance(item, InlineTable) and old.keys() != new.keys()


def _inline(value: Any) -> Any:
    import tomlkit

    return tomlkit.value(_inline_text(value))


def _inline_text(value: Any) -> str:
    import tomlkit

    if isinstance(value, dict):
        pairs = ", ".join(f"{tomlkit.key(key).as_string()} = {_inline_text(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline_text, value))}]"
    return str(tomlkit.item(value).as_string())
