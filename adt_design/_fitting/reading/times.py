"""Elapsed time, whether the file gives it as numbers, as durations or as dates."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..._errors import InputError
from ..._kernels.jit import Floats
from ..._wording.phrases import flag, show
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
        refuse_rows(times < 0, read.rows, f"{column.subject} is negative", "Count time from the test's start.")
        return times

    def _since_start(self, column: Column) -> Floats:
        roles = self.roles
        read = self.read
        read.self_described.add("time")
        start = roles.taken["start"] if roles.has("start") else None
        if start is None and roles.life:
            _refuse_durations(read, column, instants(column, ORDERS[0]))
            raise InputError(
                f"{column.subject} holds dates, and nothing tells when each unit started. Add a column named "
                f"start with that date, or name one with {flag('column', 'HEADER', 'start')}; or give the time since "
                "the start of the test."
            )
        dated = [
            each for role, each in roles.taken.items() if role.startswith(("time", "start")) and holds_calendar(each)
        ]
        order = date_order(read, [column, *dated])
        seconds = read_dates(read, column, order)
        if (clock := roles.aside.get("time of day")) is not None and not np.nansum(seconds % DAY):
            of_day = np.array([seconds_in(cell) for cell in clock.cells], dtype=float)[clock.codes]
            refuse_rows(
                np.isnan(of_day) & ~np.isnan(seconds), read.rows, f"{show(clock.header)} is blank", "Fill it in."
            )
            seconds += of_day
            note_once(read.notes, f"Added the time of day in {show(clock.header)} to the dates.")
        if start is not None:
            origin = read_dates(read, start, order)
            refuse_rows(np.isnan(origin), read.rows, "The start is missing", "Give its date.")
            note_once(read.notes, f"Counted time from the dates in {show(start.header)}.")
            return (seconds - origin) / seconds_per_unit(read, column)
        if np.isnan(seconds).all() or np.nanmin(seconds) == np.nanmax(seconds):
            raise InputError(f"{column.subject} holds only one date. Give the time since the start of the test.")
        self.from_first_date = True
        return np.asarray((seconds - np.nanmin(seconds)) / seconds_per_unit(read, column))

    def _check_numbers(self, column: Column) -> None:
        read = self.read
        if "time" in read.units or self.roles.has("start"):
            return
        if holds_clock(column):
            if min(seconds_in(cell) or 0 for cell in column.present) > 0:
                warn(
                    read.notes,
                    "time_of_day",
                    f"{column.subject} is read as elapsed time, but looks like the time of day. If it is, add a "
                    f"column with the date; if not, give {flag('unit', read.time_unit or 'h', 'time')}.",
                )
            return
        if not serial_kind(finite_numbers(column, read.mark(column), 20)):
            return
        numbers = finite_numbers(column, read.mark(column))
        kind = serial_kind(numbers)
        # Lives that merely fall among such numbers spread more widely than the dates of one test.
        if kind is None or np.ptp(numbers) > 0.1 * numbers.min():
            return
        remedy = (
            f"If they are dates, {'add a column named start with the date of the start, and ' * self.roles.life}give "
            f"{flag('unit', 'date', 'time')}; if they are elapsed time, give "
            f"{flag('unit', (read.stated(column, 'time') or read_unit(read.time_unit)).label or ELAPSED, 'time')}."
        )
        doubt = f"{column.subject} runs from {numbers.min():.12g} to {numbers.max():.12g}, which look like {kind}."
        if not self.roles.life and read.stated(column, "time") is None:
            raise InputError(f"{doubt} {remedy}")
        warn(read.notes, "times_like_dates", f"{doubt} They are read as elapsed time. {remedy}")

    def in_headers(self, column: Column) -> Floats:
        """The times of `header_times`."""
        rows = np.full(len(column.codes), self.read.rows[0] - 1)
        measures = {role: each.take(np.zeros(len(rows), int)) for role, each in self.read.measures.items()}
        if len(self.read.measures.get("time", column.take([0])).present) > 1 or self.roles.has("start"):
            raise InputError(
                "Times as headers serve all rows, which cannot have units or starts of their own. "
                "Use a row for each reading."
            )
        above = Times(self.roles, replace(self.read, rows=rows, measures=measures))
        times = above.of(column)
        self.from_first_date = above.from_first_date
        return times


def seconds_per_unit(read: NumberReader, column: Column) -> float:
    unit = read_unit(read.time_unit)
    if unit.dimension != "time":
        raise InputError(
            f"{column.subject} holds dates, which cannot be counted in the scenario's time_unit, "
            f'{show(read.time_unit)}. Write one such as time_unit = "h", or give the elapsed time in a column.'
        )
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
        raise InputError(
            f"The dates in {column.mention}, such as {show(column.present[-1])}, may have the day or the month "
            f"first. If the day, give {flag('unit', 'dmy', 'time')}; if the month, {flag('unit', 'mdy', 'time')}."
        )
    return orders[0]


def read_dates(read: NumberReader, column: Column, order: str) -> Floats:
    """For each row, seconds since 1970; NaN where the cell is blank."""
    seconds = instants(column, order, parse(column, read.mark(column))[0])
    _refuse_durations(read, column, seconds)
    read.refuse_cells(column, np.isnan(seconds) & ~column.is_missing, "a date", "Write one, such as 2026-03-02 09:00.")
    return seconds[column.codes]


def _refuse_durations(read: NumberReader, column: Column, seconds: Floats) -> None:
    remedy = "It is a number or a duration in a date's format: format the column as numbers, or as [h]:mm."
    read.refuse_cells(column, seconds < _EARLIEST, "the date of a test", remedy)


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
                warn(
                    read.notes,
                    "time_of_day",
                    f"{show(time.header)} counts whole days, and the time of day in {show(column.header)} is not "
                    "used. If it matters, give the elapsed time with its fraction of a day.",
                )
        elif holds_dates(column):
            ends = column.take([int(np.nanargmin(times)), int(np.nanargmax(times))])
            spans = [np.ptp(instants(ends, order)) for order in ORDERS]
            spans = [each for each in spans if each > 0]
            if spans and all(each > 5 * span + DAY or span > 5 * (each + DAY) for each in spans):
                warn(
                    read.notes,
                    "dates_disagree",
                    f"{show(time.header)} spans {span / DAY:.3g} days, but {show(column.header)} spans "
                    f"{spans[0] / DAY:.3g}. Give its unit with {flag('unit', 'UNIT', 'time')}, or use the dates with "
                    f"{flag('column', column.header, 'time')}.",
                )
