"""Elapsed time, whether the file gives it as numbers, as durations or as dates."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..._errors import InputError
from ..._kernels.jit import Floats
from ..._wording import data_cells as say
from .date_columns import holds_calendar, holds_clock
from .dates import DAY, ORDERS, holds_dates, holds_times_of_day, instants, seconds_in, serial_kind
from .header_text import words
from .notes import note_once, refuse_rows, warn
from .number_reader import DATE_UNITS, ELAPSED, NumberReader
from .numbers import finite_numbers, parse
from .roles import Roles
from .table import Column
from .units import read_unit

_EARLIEST = -20 * 365.25 * DAY
"""1950. A spreadsheet shows a plain number as a date soon after 1900."""


@dataclass
class Times:
    roles: Roles
    read: NumberReader
    from_first_date: bool = False
    """Whether the times count from the file's first date, for want of a start."""

    def of(self, column: Column, open_ended: bool = False, like: Column | None = None) -> Floats:
        read = self.read
        if read.units.get("time") in DATE_UNITS or holds_calendar(column):
            times = self._since_start(column)
        else:
            self._check_numbers(column)
            times = read.times(column, open_ended, like)
            if self.roles.has("start"):
                times = times - read.times(self.roles.taken["start"])
        refuse_rows(times < 0, read.rows, say.time_is_negative(column.subject))
        return times

    def _since_start(self, column: Column) -> Floats:
        roles = self.roles
        read = self.read
        read.self_described.add("time")
        start = roles.taken["start"] if roles.has("start") else None
        if start is None and roles.life:
            _refuse_durations(read, column, instants(column, ORDERS[0]))
            raise InputError(say.dates_without_a_start(column.subject))
        dated = [
            each for role, each in roles.taken.items() if role.startswith(("time", "start")) and holds_calendar(each)
        ]
        order = date_order(read, [column, *dated])
        seconds = read_dates(read, column, order)
        if (clock := roles.aside.get("time of day")) is not None and not np.nansum(seconds % DAY):
            of_day = np.array([seconds_in(cell) for cell in clock.cells], dtype=float)[clock.codes]
            refuse_rows(np.isnan(of_day) & ~np.isnan(seconds), read.rows, say.clock_blank(clock.header))
            seconds += of_day
            note_once(read.notes, say.clock_added(clock.header))
        if start is not None:
            origin = read_dates(read, start, order)
            refuse_rows(np.isnan(origin), read.rows, say.start_missing())
            note_once(read.notes, say.counted_from_dates(start.header))
            return (seconds - origin) / seconds_per_unit(read, column)
        if np.isnan(seconds).all() or np.nanmin(seconds) == np.nanmax(seconds):
            raise InputError(say.only_one_date(column.subject))
        self.from_first_date = True
        return np.asarray((seconds - np.nanmin(seconds)) / seconds_per_unit(read, column))

    def _check_numbers(self, column: Column) -> None:
        read = self.read
        if "time" in read.units or self.roles.has("start"):
            return
        if holds_clock(column):
            if min(seconds_in(cell) or 0 for cell in column.present) > 0:
                warn(read.notes, "time_of_day", say.looks_like_a_clock(column.subject, read.time_unit))
            return
        if not serial_kind(finite_numbers(column, read.mark(column), 20)):
            return
        numbers = finite_numbers(column, read.mark(column))
        kind = serial_kind(numbers)
        # Lives that merely fall among such numbers spread more widely than the dates of one test.
        if kind is None or np.ptp(numbers) > 0.1 * numbers.min():
            return
        if not self.roles.life and read.stated(column, "time") is None:
            raise InputError(
                say.date_serials(
                    self.roles.life,
                    (read.stated(column, "time") or read_unit(read.time_unit)).label or ELAPSED,
                    column.subject,
                    numbers.min(),
                    numbers.max(),
                    kind,
                )
            )
        warn(
            read.notes,
            "times_like_dates",
            say.possible_date_serials(
                self.roles.life,
                (read.stated(column, "time") or read_unit(read.time_unit)).label or ELAPSED,
                column.subject,
                numbers.min(),
                numbers.max(),
                kind,
            ),
        )

    def in_headers(self, column: Column) -> Floats:
        """The times of `header_times`."""
        rows = np.full(len(column.codes), self.read.rows[0] - 1)
        measures = {role: each.take(np.zeros(len(rows), int)) for role, each in self.read.measures.items()}
        if len(self.read.measures.get("time", column.take([0])).present) > 1 or self.roles.has("start"):
            raise InputError(say.header_times_are_shared())
        above = Times(self.roles, replace(self.read, rows=rows, measures=measures))
        times = above.of(column)
        self.from_first_date = above.from_first_date
        return times


def seconds_per_unit(read: NumberReader, column: Column) -> float:
    unit = read_unit(read.time_unit)
    if unit.dimension != "time":
        raise InputError(say.dates_not_countable(column.subject, read.time_unit))
    return unit.size


def date_orders(read: NumberReader, columns: list[Column]) -> list[str]:
    """The orders of day and month that read the most cells; only one if they read them alike."""
    if (given := read.units.get("time")) in ORDERS:
        return [str(given)]
    if not any(re.search(r"(?<![\d-])\d\d?[-/]\d\d?[-/]\d", column.text) for column in columns):
        return [ORDERS[0]]
    found = {order: np.concatenate([instants(column, order) for column in columns]) for order in ORDERS}
    if np.array_equal(found["dmy"], found["mdy"], equal_nan=True):
        return [ORDERS[0]]
    most = max(np.isfinite(seconds).sum() for seconds in found.values())
    return [order for order, seconds in found.items() if np.isfinite(seconds).sum() == most]


def date_order(read: NumberReader, columns: list[Column]) -> str:
    orders = date_orders(read, columns)
    if len(orders) > 1:
        column = next(each for each in columns if each.text)
        raise InputError(say.day_or_month_first(column.mention, column.present[-1]))
    return orders[0]


def read_dates(read: NumberReader, column: Column, order: str) -> Floats:
    """For each row, seconds since 1970; NaN where the cell is blank."""
    seconds = instants(column, order, parse(column, read.mark(column))[0])
    _refuse_durations(read, column, seconds)
    read.refuse_cells(column, np.isnan(seconds) & ~column.is_missing, say.date_wanted())
    return seconds[column.codes]


def _refuse_durations(read: NumberReader, column: Column, seconds: Floats) -> None:
    read.refuse_cells(column, seconds < _EARLIEST, say.test_date_wanted())


def compare_with_dates(roles: Roles, read: NumberReader, times: Floats) -> None:
    """Dates beside the elapsed time are not needed, but they can show that it is on another scale."""
    unit = read_unit(read.time_unit)
    time = roles.taken["time"]
    span = np.ptp(times[np.isfinite(times)]) * unit.size if np.isfinite(times).any() else 0
    if unit.dimension != "time" or "time" in read.units or not span:
        return
    for column in roles.free:
        if not re.fullmatch(
            r"(reading |measurement |test )?(date|time|datum|timestamp|date time)", words(column.header)
        ):
            continue
        if holds_times_of_day(column):
            stated = read.stated(time, "time")
            if len(column.present) > 1 and stated and stated.size >= DAY and not np.nansum(times * unit.size % DAY):
                warn(read.notes, "time_of_day", say.clock_not_used(time.header, column.header))
        elif holds_dates(column):
            ends = column.take([int(np.nanargmin(times)), int(np.nanargmax(times))])
            spans = [np.ptp(instants(ends, order)) for order in ORDERS]
            spans = [each for each in spans if each > 0]
            if spans and all(each > 5 * span + DAY or span > 5 * (each + DAY) for each in spans):
                warn(
                    read.notes,
                    "dates_disagree",
                    say.spans_disagree(time.header, span / DAY, column.header, spans[0] / DAY),
                )
