"""The points of a sweep, from the values that the user asks for."""

import json
import math
import random
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..._errors import InputError, TooLarge
from ..._inputs.keys import parse_value, split_key
from ..._inputs.offer import ROUNDING
from ..._inputs.section import plain, refuse
from ..._setup import Setup
from ..._wording import sweeps as say

MOST_POINTS = 200_000
_MOST_CHECKED = 500
_COUNTS = ("units", "max_units", "min_units_per_level", "readings", "levels", "samples")
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_PERCENT = re.compile(rf"(±|\+-|\+/-|\+|-)\s*({_NUMBER})\s*%")
_RANGE = re.compile(":".join([rf"\s*([+-]?{_NUMBER})\s*(%?)\s*"] * 3))


@dataclass(frozen=True)
class Points:
    """Numbered from 0. When crossed, the last key moves fastest."""

    values: dict[str, list[Any]]
    one_at_a_time: bool

    @classmethod
    def read(cls, setup: Setup, vary: Any, one_at_a_time: bool) -> "Points":
        if not isinstance(vary, Mapping) or not vary or not all(isinstance(key, str) for key in vary):
            raise InputError(say.sweep_without_keys())
        paths = [split_key(key) for key in vary]
        for key, path in zip(vary, paths, strict=True):
            if path == ["cost"]:
                raise InputError(say.cost_is_a_column())
            if sum(other[: len(path)] == path for other in paths) > 1 and not one_at_a_time:
                raise InputError(say.varied_twice(key))
        points = cls({key: _read_values(setup, key, given) for key, given in vary.items()}, bool(one_at_a_time))
        if points.count > MOST_POINTS:
            raise TooLarge(say.too_many_points(points.count, MOST_POINTS))
        for part in [cls({key: values}, True) for key, values in points.values.items()] if one_at_a_time else [points]:
            part._require_a_scenario(setup)
        return points

    @property
    def count(self) -> int:
        sizes = map(len, self.values.values())
        return sum(sizes) if self.one_at_a_time else math.prod(sizes)

    def changes(self, index: int) -> dict[str, Any]:
        if self.one_at_a_time:
            for key, values in self.values.items():
                if index < len(values):
                    return {key: values[index]}
                index -= len(values)
        chosen = {}
        for key, values in reversed(self.values.items()):
            index, place = divmod(index, len(values))
            chosen[key] = values[place]
        return dict(reversed(chosen.items()))

    def _require_a_scenario(self, setup: Setup) -> None:
        """Where no point makes sense the fault is the request's, such as a misspelt key, and not a point's."""
        errors = []
        for index in sorted(random.Random(0).sample(range(self.count), min(self.count, _MOST_CHECKED))):
            try:
                setup.replace(self.changes(index))
            except InputError as error:
                errors.append(error)
            else:
                return
        raise errors[0]


def planning_value(setup: Setup, key: str) -> Any:
    """None where the key is not written."""
    try:
        return setup.get(key)
    except InputError:
        return None


def _read_values(setup: Setup, key: str, given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        return _from_table(key, plain(given))
    if isinstance(given, range) and len(given) > MOST_POINTS:
        raise _too_many(key, len(given))
    if isinstance(given, str):
        items = _split(given)
    elif isinstance(given, set | frozenset):
        items = sorted(plain(list(given)), key=lambda item: (0, item) if _is_number(item) else (1, str(item)))
    else:
        items = plain(list(given) if isinstance(given, Iterable) else [given])
    values = [value for item in items for value in _expand(setup, key, item)]
    if not values:
        raise InputError(say.no_values_to_sweep(key))
    try:
        distinct = {
            json.dumps(float(value) if _is_number(value) else value, allow_nan=False): value for value in values
        }
    except (TypeError, ValueError, OverflowError):
        refuse(key, values, say.bad_sweep_value())
    values = list(distinct.values())
    return sorted(values) if all(map(_is_number, values)) and _has_percent(items) else values


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _has_percent(items: list[Any]) -> bool:
    return any(isinstance(item, str) and "%" in item for item in items)


def _split(text: str) -> list[Any]:
    """The values between commas, where a list or a table may hold commas of its own."""
    if re.search(r"[\[{\"']", text) and isinstance(listed := parse_value(f"[{text}]"), list):
        return listed
    # TOML would take the range 10:50:20 for a time of day.
    return [part.strip() if ":" in part else parse_value(part) for part in text.split(",") if part.strip()]


def _expand(setup: Setup, key: str, item: Any) -> list[Any]:
    # The rule 4:2:1 is no range, and a label may hold anything.
    path = split_key(key)
    if not isinstance(item, str) or path[-1] in ("rule", "title", "time_unit") or path[::2] == ["stress", "unit"]:
        return [item]
    if match := _PERCENT.fullmatch(item.strip()):
        signs = {"+": [1], "-": [-1]}.get(match[1], [-1, 0, 1])
        return _relative(setup, key, [sign * float(match[2]) for sign in signs])
    if (match := _RANGE.fullmatch(item)) and match[2] == match[4] == match[6]:
        steps = _steps(key, item, float(match[1]), float(match[3]), float(match[5]))
        return _relative(setup, key, steps) if match[2] else steps
    if re.search(r"[%:±]|\+-|\d\.\.", item):
        refuse(key, item, say.bad_sweep_text())
    return [item]


def _relative(setup: Setup, key: str, percents: list[float]) -> list[float]:
    planned = setup.get(key)
    if not _is_number(planned) or planned == 0:
        refuse(key, planned, say.percentage_needs_a_number())
    values = [_tidy(planned * (1 + percent / 100)) if percent else planned for percent in percents]
    name = split_key(key)[-1]
    grain = setup.model.label_count if name == "units" else 1
    return [grain * round(value / grain) if name in _COUNTS and math.isfinite(value) else value for value in values]


def _from_table(key: str, table: dict[str, Any]) -> list[float]:
    if set(table) not in ({"min", "max", "step"}, {"min", "max", "count"}) or not all(map(_is_number, table.values())):
        refuse(key, table, say.bad_sweep_range())
    low = table["min"]
    high = table["max"]
    count = table.get("count")
    if count is not None and not (count >= 2 and count % 1 == 0):
        refuse(key, table, say.bad_sweep_count())
    return _steps(key, table, low, high, table["step"] if count is None else (high - low) / (count - 1))


def _steps(key: str, written: Any, low: float, high: float, step: float) -> list[float]:
    if not (-math.inf < low <= high < math.inf and 0 < step < math.inf):
        refuse(key, written, say.sweep_range_reversed())
    steps = (high - low) / step + ROUNDING
    if steps >= MOST_POINTS:
        raise _too_many(key, steps + 1)
    values = (low + step * index for index in range(int(steps) + 1))
    return [_tidy(value) if abs(value) > ROUNDING * step else 0 for value in values]


def _tidy(value: float) -> float:
    value = float(f"{value:.13g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _too_many(key: str, count: float) -> TooLarge:
    return TooLarge(say.too_many_sweep_values(key, count, MOST_POINTS))
