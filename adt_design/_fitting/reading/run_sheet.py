"""A filled-in run sheet: its actions, its columns for the lab, and the times at which readings were really taken."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._kernels.jit import Floats
from ..._wording import data_readings as say
from ..sheet_actions import BEFORE, CHANGE, DESTROY, INSPECT, LOAD, PULL, WATCH
from .columns import Columns
from .dates import DAY, instants, is_date, seconds_in
from .detectors import holds_calendar
from .header_text import words
from .notes import refuse_rows
from .number_reader import ELAPSED, NumberReader
from .numbers import parse
from .status import Status, read_status
from .table import Column, Mask, as_text
from .times import date_order, date_orders, read_dates
from .units import read_unit

_SLACK = 0.02
"""The share of the test's length by which units may be loaded, or their stress changed, off the plan."""


def actions(columns: Columns) -> np.ndarray:
    column = columns.taken["sheet_action"]
    return np.array([words(as_text(cell)) for cell in column.cells], dtype=object)[column.codes]


def _has_action(columns: Columns, *wanted: str) -> Mask:
    return np.isin(actions(columns), wanted) if "sheet_action" in columns.taken else np.zeros(len(columns.rows), bool)


def follow_run_sheet(read: NumberReader) -> NumberReader:
    """Put the actual times in place of the planned ones, and drop the rows that carry no reading."""
    columns = read.columns
    idle = _has_action(columns, LOAD, CHANGE)
    is_sheet = "sheet_action" in columns.taken
    actual = columns.taken.get("actual_time")
    if is_sheet and "time" in columns.taken and not holds_calendar(columns.taken["time"]):
        planned = read.times(columns.taken["time"])
        timed = _typed_over(columns, planned) | (actual is not None and ~actual.is_missing[actual.codes])
        _check_dates(columns, read, planned, timed)
        read = replace(read, planned=~timed[~idle])
    if actual is not None and len(actual.present) and "time" in columns.taken:
        # These times are in the scenario's unit, whatever the file's were in.
        taken = {role: column for role, column in columns.taken.items() if role != "time_unit"}
        columns = replace(
            columns, taken=taken | {"time": Column.of(_actual_times(columns, read, actual, idle), "time")}
        )
        read = replace(read, units={**read.units, "time": read.time_unit or ELAPSED}, given=read.given | {"time"})
    if idle.all():
        raise InputError(say.sheet_without_readings())
    if idle.any():
        _check_entries(columns, read, idle)
        read.notes.append(say.idle_rows(columns.rows[idle]))
        columns = columns.keep(~idle)
    if columns.roles.life and is_sheet:
        refuse_rows(~_has_action(columns, INSPECT, WATCH, PULL), columns.rows, say.unknown_action(INSPECT, WATCH))
    return replace(read, columns=columns)


def _typed_over(columns: Columns, times: Floats) -> Mask:
    """The watches whose planned end was replaced by a time of failure: no other row has it, and others end later."""
    watched = _has_action(columns, WATCH)
    if not watched.any():
        return watched
    levels = [columns.taken[name].codes for name in columns.roles.stress_names if name in columns.taken] or [
        np.zeros(len(times), int)
    ]
    ends = pd.Series(np.where(watched, times, np.nan))
    alone = watched & ~pd.Series(times).duplicated(keep=False)
    early = alone & (ends < ends.groupby(levels).transform("max"))
    # Where every unit failed, the last of them has no later one.
    return np.asarray(early | (alone & (early.groupby(levels).transform("sum") > 1)))


def _check_dates(columns: Columns, read: NumberReader, planned: Floats, timed: Mask) -> None:
    """A date that was typed over the planned one changes nothing, though its writer means it to."""
    date = columns.taken.get("planned_date")
    time = columns.taken["time"]
    unit = read_unit(read.time_unit)
    if date is None or unit.dimension != "time" or not len(date.present):
        return
    planned = planned * unit.size
    # A unit that is kept from an earlier test has its own clock.
    units = columns.taken["unit"].codes if "unit" in columns.taken else np.zeros(len(planned), np.intp)
    found = []
    for order in date_orders(read, [date]):
        seconds = instants(date, order, parse(date, read.mark(date))[0])[date.codes]
        start = pd.Series(seconds - planned)
        shift = (start - start.groupby(units).transform("first")).abs().to_numpy()
        # Allow for the calendar's uneven months, for summer time, or for dates saved without their time of day.
        slack = 4 * DAY if unit.size > 28 * DAY else 3660 if np.nansum(seconds % DAY) else DAY - 1
        found.append((shift > slack + 1e-5 * planned) & ~timed)
    if (moved := min(found, key=np.count_nonzero)).any():
        read.notes.append(say.sheet_times_disagree(date.header, time.header, read.rows[moved]))


def _check_entries(columns: Columns, read: NumberReader, idle: Mask) -> None:
    entered = np.zeros(len(idle), dtype=bool)
    for column in columns.readings:
        entered |= ~column.is_missing[column.codes]
    if "failed" in columns.taken:
        status = read_status(columns.taken["failed"].take(idle), "failed", columns.rows[idle])
        entered[idle] = ~np.isin(status, (Status.BLANK, Status.RIGHT))
    if (entered & idle).any():
        read.notes.append(say.entries_not_due(columns.rows[entered & idle]))


def _actual_times(columns: Columns, read: NumberReader, actual: Column, idle: Mask) -> Floats:
    planned = read.times(columns.taken["time"])
    refuse_rows(np.isnan(planned), read.rows, say.planned_time_missing())
    clock = np.array([(seconds := seconds_in(cell)) is not None and seconds < DAY for cell in actual.cells])
    read.refuse_cells(actual, clock, say.time_of_day_alone())
    dated = _dated(columns, read, actual, planned)
    cells = np.where(dated, "", actual.cells)
    numbers = np.where(dated, np.nan, actual.numbers)
    times = read.times(replace(actual, cells=cells, numbers=numbers), like=columns.taken["time"])
    if dated.any():
        rows = dated[actual.codes]
        times[rows] = _since_planned_start(columns, read, actual.take(rows), planned, rows)
    entered = ~np.isnan(times)
    # Whenever a new unit is read, no stress has acted on it.
    entered &= ~(_has_action(columns, BEFORE, DESTROY) & (planned == 0))
    if (entered & ~idle).any():
        read.notes.append(say.actual_times_taken(actual.header, read.rows[entered & ~idle]))
    times = np.where(entered, times, planned)
    refuse_rows(~idle & (times < 0), read.rows, say.before_the_start(actual.header))
    _check_delays(columns, read, planned, times, idle)
    return times


def _dated(columns: Columns, read: NumberReader, actual: Column, planned: Floats) -> Mask:
    """For each distinct cell, whether it is a date, or a date's serial number that has lost its format."""
    dated = np.array([*map(is_date, actual.cells)])
    numbers = parse(actual, read.mark(actual))[0]
    if "planned_date" in columns.taken:
        dated |= (numbers > 2 * planned.max()) & np.isfinite(instants(actual, "dmy", numbers))
    return dated


def _since_planned_start(columns: Columns, read: NumberReader, actual: Column, planned: Floats, rows: Mask) -> Floats:
    date = columns.taken.get("planned_date")
    if date is None or not len(date.present):
        raise InputError(say.dates_without_start(actual.header, read.rows[rows]))
    size = read.seconds_per_unit(actual)
    # In the right order of day and month, every row points to the same start.
    dates = {order: read_dates(read, date, order) for order in date_orders(read, [date, actual])}
    spreads = {order: np.nanstd(each - planned * size) for order, each in dates.items()}
    order = min(spreads, key=spreads.__getitem__)
    if len(spreads) > 1 and np.ptp([*spreads.values()]) < 60:
        order = date_order(read, [date, actual])
    start = dates[order] - planned * size
    start = np.where(np.isnan(start), np.nanmedian(start), start)[rows]
    seconds = read_dates(replace(read, columns=columns.keep(rows)), actual, order)
    # A spreadsheet gives a date alone the time 00:00, which is believed only beside other times of day.
    clockless = np.array([isinstance(cell, str) and ":" not in cell for cell in actual.cells])
    bare = (seconds % DAY == 0) & (clockless[actual.codes] | (not (seconds % DAY).any()))
    of_day = np.round(start + planned[rows] * size) % DAY
    if (bare & (of_day > 0)).any():
        read.notes.append(say.dates_at_planned_hour(read.rows[rows][bare]))
    return np.asarray((seconds + bare * of_day - start) / size)


def _check_delays(columns: Columns, read: NumberReader, planned: Floats, times: Floats, idle: Mask) -> None:
    length = planned.max()
    moved = (np.abs(times - planned) > _SLACK * length) & (
        _has_action(columns, LOAD) | (idle & ~np.isin(times, times[~idle]))
    )
    if moved.any():
        read.notes.append(say.loaded_off_plan(read.rows[moved]))
    if (late := ~idle & (times > 3 * length)).any():
        read.notes.append(say.actual_time_far_off(read.rows[late]))
