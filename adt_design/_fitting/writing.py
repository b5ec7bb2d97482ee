"""The scenario with a fit's estimates as its planning values, and its file with the user's comments kept."""

import logging
import math
import re
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from .._errors import InputError
from .._files import PathLike, read_encoded
from .._inputs.keys import get_key, join_key, split_key
from .._inputs.spelling import with_plain_spaces
from .._models.base import Model
from .._models.estimate import Estimate
from .._models.parameters import Parameter
from .._scenario import MOST_BYTES, parse_tables
from .._setup import Setup
from .._wording import fits as say
from .checks import vanished_spreads
from .estimate import parameter_intervals
from .maximize import correlation_parameters
from .tables import plain_table

_LOG = logging.getLogger("adt_design")
_STRING_OR_COMMENT = re.compile(r'''(?s)"""(?:\\.|.)*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"])*"|'[^']*'|(#[^\n]*)''')
_WIDEST_LOG_SD = 1.0
"""se / estimate is the sd of the logarithm only while it is small; beyond, it would put weight on absurd values."""


def fitted_scenario(setup: Setup, estimate: Estimate) -> Setup:
    if not estimate.converged:
        raise InputError(say.no_planning_values())
    model = setup.model
    estimate = straightened(model, estimate)
    tables = setup.to_dict() | setup.held_prior
    tables["model"] = plain_table(setup, np.array([_digits(value, 8) for value in estimate.theta]))
    # A spread of 0 is written by leaving it out.
    optional = [quantity.name for quantity in model.quantities if quantity.default == 0]
    absent = [name for name in vanished_spreads(model, estimate) if name in optional]
    if absent:
        absent += [each.name for each in compress(model.estimated, correlation_parameters(model))]
    for name in absent:
        del tables["model"][name]
    fresh = _uncertainty(setup, estimate, absent)
    kept = {
        key: entry
        for key, entry in tables.get("uncertainty", {}).items()
        if join_key(split_key(key)) not in fresh and _is_written(tables, key)
    }
    for entry in kept.values():
        if "correlation" in entry:
            entry["correlation"] = {key: value for key, value in entry["correlation"].items() if key in kept}
    try:
        return Setup(tables | {"uncertainty": kept | fresh})
    except InputError as error:
        raise InputError(say.estimates_cannot_serve(error)) from None


def straightened(model: Model, estimate: Estimate) -> Estimate:
    """With each fitted bend added to its slope, which keeps the lives in use and at `max`."""
    if model.prior is None:
        return estimate
    carry = np.eye(len(estimate.theta))
    bends = []
    for square in model.prior.bend_parameters:
        bends.append(model.estimated.index(square))
        if (slope := model.slope_of(square.term[0])) and not slope.known:
            carry[model.estimated.index(slope), bends[-1]] = 1.0
    theta = carry @ estimate.theta
    theta[bends] = 0.0
    return replace(estimate, theta=theta)


def _digits(value: float, count: int) -> float:
    return float(f"{value:.{count}g}")


def _is_written(tables: dict[str, Any], key: str) -> bool:
    try:
        get_key(tables, key)
    except InputError:
        return False
    return True


def _key_of(model: Model, parameter: Parameter) -> str:
    """A plain number that differs by label is written as a table, with an intercept."""
    has_labels = any(each.quantity == parameter.quantity and each.label for each in model.parameters)
    is_plain = len(parameter.keys) == 1
    return join_key(["model", *parameter.keys, *(["intercept"] if has_labels and is_plain else [])])


def _uncertainty(setup: Setup, estimate: Estimate, absent: list[str]) -> dict[str, Any]:
    model = setup.model
    error = np.sqrt(np.diag(estimate.covariance))
    correlation = np.clip(estimate.covariance / np.outer(error, error), -1, 1)
    positive = model.positive_parameters
    keys = {
        index: _key_of(model, each)
        for index, each in enumerate(model.estimated)
        if each.name not in absent and each in model.written_parameters
    }
    entries: dict[str, Any] = {}
    # A normal would reach past ±1.
    low, high = parameter_intervals(model, estimate.theta, error)
    for index in keys.keys() & np.flatnonzero(correlation_parameters(model)).tolist():
        entries[keys.pop(index)] = {"min": _digits(low[index], 6), "max": _digits(high[index], 6)}
    for index, key in keys.items():
        value = estimate.theta[index]
        parameter = model.estimated[index]
        quantity = model.quantities[parameter.quantity]
        linear_rate = isinstance(quantity.written, dict) and not quantity.logarithm and not parameter.term
        linear_rate &= parameter.label is None
        entry: dict[str, Any] = {"sd": _digits(error[index], 6)}
        if value > 0 and (positive[index] or linear_rate or parameter.name in model.spreads):
            entry = {"sd": _digits(min(error[index] / value, _WIDEST_LOG_SD), 6), "scale": "log"}
        pairs = {other: round(float(correlation[index, later]), 8) for later, other in keys.items() if later > index}
        pairs = {other: r for other, r in pairs.items() if not math.isclose(r, 0, abs_tol=1e-6)}
        entries[key] = entry | ({"correlation": pairs} if pairs else {})
    return entries


def scenario_text(setup: Setup, template: PathLike | None) -> bytes:
    """The scenario as a TOML file: the file `template`, changed only where the scenario differs from it."""
    after = setup.to_dict()
    if template is None:
        return _fresh(after).encode()
    original, encoding = read_encoded(template, MOST_BYTES)
    before = parse_tables(original, template)
    # Bytes whose meaning was guessed, or unknown, go back as they came, so that the user's editor still reads them.
    unreadable = encoding.startswith("utf-8") and "\ufffd" in original
    if unreadable:
        with open(template, encoding="utf-8-sig", errors="surrogateescape") as file:
            original = file.read().rstrip("\x1a\0")
    text = _edited(with_plain_spaces(original).rstrip("\n") + "\n", before, after)
    if text is None:
        _LOG.warning(say.layout_not_kept(template))
        comments = filter(None, _STRING_OR_COMMENT.findall(original))
        text = "\n".join([*comments, _fresh(after)])
    if encoding.startswith("utf") and not unreadable:
        return text.encode()
    escapes = {ord(each): f"\\U{ord(each):08X}" for each in set(text) - set(original) if not each.isascii()}
    return text.translate(escapes).encode("utf-8" if unreadable else encoding, "surrogateescape")


def _fresh(tables: dict[str, Any]) -> str:
    import tomlkit

    document = tomlkit.document()
    for key, value in tables.items():
        _put(document, (key,), value)
    return tomlkit.dumps(document)


def _edited(text: str, before: dict[str, Any], after: dict[str, Any]) -> str | None:
    """None where tomlkit cannot make the changes: with some mixes of dotted keys it fails, or writes other values."""
    import tomlkit
    from tomlkit.exceptions import TOMLKitError

    try:
        document = tomlkit.parse(text)
        for path, value in list(_changes(document, before, after, ())):
            holder: Any = document
            for key in path[:-1]:
                holder = holder[key]
            _put(holder, path, value)
            # Its index of dotted keys goes stale with each change.
            document = tomlkit.parse(tomlkit.dumps(document))
        text = tomlkit.dumps(document)
        as_read = text.encode(errors="surrogateescape").decode(errors="replace")
        return text if tomllib.loads(as_read) == after else None
    except (TOMLKitError, LookupError, ValueError):
        return None


def _changes(holder: Any, before: dict[str, Any], after: dict[str, Any], path: tuple) -> Iterator[tuple[tuple, Any]]:
    """Paths with their new values. Removals come last, as None: a table of dotted keys vanishes with its last key."""
    from tomlkit.items import InlineTable

    for key, value in after.items():
        old: Any = before.get(key)
        if value == old:
            continue
        both_tables = isinstance(value, dict) and isinstance(old, dict)
        # tomlkit spaces an inline table untidily when its keys change, and it holds no comments.
        if both_tables and not (isinstance(holder[key], InlineTable) and old.keys() != value.keys()):
            yield from _changes(holder[key], old, value, (*path, key))
        else:
            yield (*path, key), value
    yield from (((*path, key), None) for key in before if key not in after)


def _put(holder: Any, path: tuple, value: Any) -> None:
    import tomlkit

    *parents, key = path
    has_heading = parents in ([], ["stress"], ["factor"], ["uncertainty"]) and not isinstance(
        holder, tomlkit.items.InlineTable
    )
    if value is None:
        del holder[key]
    elif isinstance(value, dict) and has_heading and key not in holder:
        table = tomlkit.table()
        for name, item in value.items():
            _put(table, (*path, name), item)
        holder[key] = table
    else:
        holder[key] = _inline(value)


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
