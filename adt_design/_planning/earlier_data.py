"""The data of a test so far, as an `Earlier`: their estimates, their information, and the plan that they show."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from .._earlier import STILL_ON_TEST, Earlier
from .._errors import Caution, InputError, TooLarge, finding_of
from .._fitting.checks import check_trend
from .._fitting.fit import fit
from .._fitting.observe import observe
from .._fitting.result import Fit
from .._inputs.plan import Group, Plan, steps_of
from .._inputs.stress import setting_of
from .._kernels.intervals import Intervals
from .._models.base import Model
from .._models.observations import Failures, Layout, Observations, Readings
from .._scenario import Scenario, setup_of
from .._setup import Setup
from .._wording import earlier_tests as say

MOST_HISTORIES = 5000
_FITTED_UNDER = ("time_unit", "stress", "model", "target", "goal")
_AT_AN_EDGE = {"no_spread", "correlation_at_limit"}
"""Under these warnings the observed information is not that of the model which goes on."""

_Rows = tuple[tuple[int, float], ...]
"""The level and the end of each interval of a unit."""


def setup_with_data(setup: Setup, given: Any, options: dict[str, Any]) -> Setup:
    if isinstance(given, Fit):
        if any(given._source.tables.get(key) != setup.tables.get(key) for key in _FITTED_UNDER):
            raise InputError(say.fit_of_another_model())
        return _with_estimates(setup, given)
    try:
        found = fit(Scenario(setup), given, compare=False, **options)
        found.scenario  # noqa: B018 - it refuses estimates that cannot serve
    except InputError as error:
        return _with_guesses(setup, given, options, error)
    return _with_estimates(setup, found)


def _with_estimates(setup: Setup, found: Fit) -> Setup:
    estimated = setup_of(found.scenario).tables
    fitted = Setup(setup.tables | {key: estimated[key] for key in ("model", "uncertainty")})
    observed = None
    if not _AT_AN_EDGE & dict(found.warnings).keys():
        errors = np.sqrt(np.diag(found.covariance))
        information = np.linalg.inv(found.covariance / np.outer(errors, errors)) / np.outer(errors, errors)
        observed = fitted.model, information[np.tril_indices(len(errors))]
    warnings = tuple(Caution(f"data_{code}", say.in_the_data_so_far(message)) for code, message in found.warnings)
    earlier = _as_carried_out(setup, found._bounder.data, found._unit_labels)
    return Setup(fitted.tables, replace(earlier, fitted=True, observed=observed, shown=found.shown, warnings=warnings))


def _with_guesses(setup: Setup, given: Any, options: dict[str, Any], cause: InputError) -> Setup:
    """Data that cannot be fitted yet still count. Those that cannot be read, or that contradict the model, do not."""
    from .._fitting.reading import read_data

    model = setup.model
    options = dict(options)
    baseline = options.pop("baseline", None)
    direction = options.pop("direction", None)
    read = read_data(setup, given, **options)
    observed = observe(model, read.frame, baseline, direction)
    if not model.observes_failures:
        check_trend(model, observed)
        model.check_data(observed.data)
    message = say.data_not_fitted(finding_of(cause))
    warnings = (*read.warnings, *observed.warnings, Caution("data_not_fitted", message))
    shown = False if setup.goal.demonstrate else None
    earlier = _as_carried_out(setup, observed.data, observed.labels)
    return Setup(setup.tables, replace(earlier, shown=shown, warnings=warnings))


def _as_carried_out(setup: Setup, data: Observations, labels: Sequence[str]) -> Earlier:
    """Units with the same stresses and times form a group."""
    model = setup.model
    watched = False
    named: dict[_Rows, list[str]] = {}
    if isinstance(data, Failures) and not model.gauge.reads_start:
        units = _inspected_once(data)
        on_test = Counter[_Rows]()
    elif isinstance(data, Failures):
        failed = np.isfinite(data.high[0])
        inspects = any(each.interval or each.times or each.readings for each in setup.test.schedules)
        if failed.any():
            watched = bool((data.low == data.high)[0, failed].mean() > 0.5)
        else:
            watched = not inspects
        units, on_test = _lives(data, watched)
    else:
        named = _readings(model, data, labels)
        units = Counter({rows: len(own) for rows, own in named.items()})
        if model.gauge.reads_start and _reads_start(data):
            on_test = units
        else:
            on_test = Counter()
    if len(units) > MOST_HISTORIES:
        raise TooLarge(say.too_many_histories(len(units), MOST_HISTORIES))
    if not units:
        raise InputError(say.nothing_on_test())
    histories = sorted(units)
    plan = Plan(groups=tuple(_group(model, data.layout, rows, units[rows], watched) for rows in histories))
    own = tuple(tuple(named[rows]) for rows in histories if named)
    earlier = Earlier(plan, tuple(on_test[rows] for rows in histories), setup.tables, from_data=True, labels=own)
    if isinstance(data, Readings):
        earlier.check_gauge(model, _reads_start(data))
    return earlier


def _reads_start(data: Readings) -> bool:
    return bool(data.start_read.any()) or len(data.bound) > len(data.start_read)


def _rows_of_units(layout: Layout, ends: np.ndarray) -> list[_Rows]:
    rows = list(zip(layout.row_level.tolist(), ends.tolist(), strict=True))
    return [tuple(rows[first:stop]) for first, stop in pairwise(layout.first.tolist())]


def _readings(model: Model, data: Readings, labels: Sequence[str]) -> dict[_Rows, list[str]]:
    """The labels of the units of each history."""
    units: dict[_Rows, list[str]] = {}
    followed = _reads_start(data) and not model.destructive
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
    return Group(
        units=units, steps=steps_of(intervals, 0, [setting_of(model.stresses, x) for x in layout.x[levels[opens]]])
    )
