"""The plan that a test's data show: units with the same stresses and times form a group."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._earlier import STILL_ON_TEST
from .._errors import InputError, TooLarge
from .._inputs.plan import Group, GroupOfLabel, Plan, steps_of
from .._inputs.stress import setting_of
from .._kernels.intervals import Intervals
from .._models.base import Model
from .._models.observations import Failures, Layout, Observations, Readings
from .._wording import earlier_tests as say

MOST_HISTORIES = 5000

_Rows = tuple[tuple[int, float], ...]
"""The level and the end of each interval of a unit."""


class CarriedOut(NamedTuple):
    plan: Plan
    on_test: tuple[int, ...]
    """The units of each group that could be kept on."""
    labels: tuple[tuple[str, ...], ...]
    """Those of each group's units, where their readings are followed."""


def as_carried_out(model: Model, data: Observations, labels: Sequence[str], inspects: bool) -> CarriedOut:
    """`inspects` says how lives were seen, if none has ended to show it."""
    watched = False
    named: dict[_Rows, list[str]] = {}
    on_test = Counter[_Rows]()
    if isinstance(data, Failures) and not model.gauge.reads_start:
        units = _inspected_once(data)
    elif isinstance(data, Failures):
        failed = np.isfinite(data.high[0])
        watched = not inspects
        if failed.any():
            watched = bool((data.low == data.high)[0, failed].mean() > 0.5)
        units, on_test = _lives(data, watched)
    else:
        named = _readings(model, data, labels)
        units = Counter({rows: len(own) for rows, own in named.items()})
        if model.gauge.reads_start and reads_start(data):
            on_test = units
    if len(units) > MOST_HISTORIES:
        raise TooLarge(say.too_many_histories(len(units), MOST_HISTORIES))
    if not units:
        raise InputError(say.nothing_on_test())
    histories = sorted(units)
    plan = Plan(groups=tuple(_group(model, data.layout, rows, units[rows], watched) for rows in histories))
    own = tuple(tuple(named[rows]) for rows in histories if named)
    return CarriedOut(plan, tuple(on_test[rows] for rows in histories), own)


def reads_start(data: Readings) -> bool:
    return bool(data.start_read.any()) or len(data.bound) > len(data.start_read)


def _rows_of_units(layout: Layout, ends: np.ndarray) -> list[_Rows]:
    rows = list(zip(layout.row_level.tolist(), ends.tolist(), strict=True))
    return [tuple(rows[first:stop]) for first, stop in pairwise(layout.first.tolist())]


def _readings(model: Model, data: Readings, labels: Sequence[str]) -> dict[_Rows, list[str]]:
    """The labels of the units of each history."""
    units: dict[_Rows, list[str]] = {}
    followed = reads_start(data) and not model.destructive
    for label, rows in zip(labels, _rows_of_units(data.layout, data.layout.end[data.layout.cell]), strict=True):
        # A reading at time 0 goes without saying, and one at a time that was read before adds no interval.
        aged = tuple({end: (level, end) for level, end in rows if end > 0}.values())
        for history in [aged] if followed else [(row,) for row in rows]:
            if history:
                units.setdefault(history, []).append(str(label))
    return units


def _inspected_once(data: Failures) -> Counter[_Rows]:
    levels = data.layout.row_level[data.layout.first[1:] - 1]
    units = Counter[_Rows]()
    for level, time, count in zip(
        levels, np.where(np.isinf(data.high), data.low, data.high)[0], data.weight[0], strict=True
    ):
        units[((int(level), float(time)),)] += int(count)
    return +units


def _lives(data: Failures, watched: bool) -> tuple[Counter[_Rows], Counter[_Rows]]:
    """The units of each history, and its survivors. One that failed would have stayed as long as any like it."""
    layout = data.layout
    low = data.low[0]
    high = data.high[0]
    weight = data.weight[0]
    paths = _rows_of_units(layout, layout.start[layout.cell])
    longest = {path[:steps]: path for path in sorted(set(paths), key=len) for steps in range(1, len(path) + 1)}
    last: dict[_Rows, float] = {}
    looks: dict[_Rows, set[float]] = {}
    for path, seen, found in zip(paths, low.tolist(), high.tolist(), strict=True):
        whole = longest[path]
        last[whole] = max(last.get(whole, 0.0), seen if found == np.inf else found)
        looks.setdefault(whole, set()).update(() if watched or found == np.inf else (seen, found))
    stays: Counter[tuple[_Rows, float, bool]] = Counter()
    for path, seen, alive, count in zip(paths, low.tolist(), np.isinf(high).tolist(), weight.tolist(), strict=True):
        stays[(path, seen, True) if alive else (longest[path], last[longest[path]], False)] += int(count)
    units: Counter[_Rows] = Counter()
    survivors: Counter[_Rows] = Counter()
    for (path, end, alive), count in stays.items():
        starts = [start for _, start in path]
        times = sorted(time for time in {*looks[longest[path]], *starts, end} if 0 < time <= end)
        rows = tuple((path[np.searchsorted(starts, time) - 1][0], time) for time in times)
        if rows and count:
            units[rows] += count
            survivors[rows] += count * (alive and end >= STILL_ON_TEST * last[longest[path]])
    return units, survivors


def _group(model: Model, layout: Layout, rows: _Rows, units: int, watched: bool) -> Group:
    levels, ends = map(np.array, zip(*rows, strict=True))
    opens = np.diff(levels, prepend=-1) != 0
    readings = np.full(len(ends), int(not watched))
    if watched:
        # Monitoring is one interval a step.
        levels, ends, readings = (column[np.roll(opens, -1)] for column in (levels, ends, readings))
        opens = np.full(len(ends), True)
    intervals = Intervals(np.array([0, len(ends)]), opens.cumsum() - 1, np.append(0.0, ends[:-1]), ends, readings)
    x = layout.x[levels[opens]]
    steps = steps_of(intervals, 0, [setting_of(model.stresses, level) for level in x])
    if model.factor:
        return GroupOfLabel(units=units, steps=steps, label=int(x[0, -1]))
    return Group(units=units, steps=steps)
