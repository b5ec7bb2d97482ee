"""Elapsed time, whether the file gives it as numbers, as durations or as dates."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..._errors import InputError
from ..._kernels.jit import Floats
from ..._wording import data_cells as say
from .dates import DAY, ORDERS, instants, seconds_in
from .detectors import holds_calendar
from .notes import refuse_rows
from .number_reader import DATE_UNITS, NumberReader
from .numbers import parse
from .roles import Holds
from .table import Column

_EARLIEST = -20 * 365.25 * DAY
"""1950. A spreadsheet shows a plain number as a date soon after 1900."""


@dataclass
class Times:
    read: NumberReader
    from_first_date: bool = False
    """Whether the times count from the file's first date, for want of a start."""

    def of(self, column: Column, open_ended: bool = False, like: Column | None = None) -> Floats:
        read = self.read
        if read.units.get("time") in DATE_UNITS or holds_calendar(column):
            times = self._since_start(column)
        else:
            times = read.times(column, open_ended, like)
            if self.read.columns.has("start"):
                times = times - read.times(self.read.columns.taken["start"])
        refuse_rows(times < 0, read.rows, say.time_is_negative(column.subject))
        return times

    def _since_start(self, column: Column) -> Floats:
        read = self.read
        columns = read.columns
        read.self_described.add("time")
        start = columns.taken["start"] if columns.has("start") else None
        if start is None and columns.roles.life:
            _refuse_durations(read, column, instants(column, ORDERS[0]))
            raise InputError(say.dates_without_a_start(column.subject))
        dated = list(filter(holds_calendar, columns.holding(Holds.TIME).values()))
        order = date_order(read, [column, *dated])
        seconds = read_dates(read, column, order)
        if (clock := columns.taken.get("time_of_day")) is not None and not np.nansum(seconds % DAY):
            of_day = np.array([seconds_in(cell) for cell in clock.cells], dtype=float)[clock.codes]
            refuse_rows(np.isnan(of_day) & ~np.isnan(seconds), read.rows, say.cell_missing("time_of_day"))
            seconds += of_day
        if start is not None:
            origin = read_dates(read, start, order)
            refuse_rows(np.isnan(origin), read.rows, say.cell_missing("start"))
            return (seconds - origin) / read.seconds_per_unit(column)
        if np.isnan(seconds).all() or np.nanmin(seconds) == np.nanmax(seconds):
            raise InputError(say.only_one_date(column.subject))
        self.from_first_date = True
        return np.asarray((seconds - np.nanmin(seconds)) / read.seconds_per_unit(column))

    def in_headers(self, column: Column) -> Floats:
        """The times of `header_times`."""
        columns = self.read.columns
        unit = columns.taken.get("time_unit")
        if (unit is not None and len(unit.present) > 1) or columns.has("start"):
            raise InputError(say.header_times_are_shared())
        taken = {} if unit is None else {"time_unit": unit.take(np.zeros(len(column.codes), int))}
        table = replace(columns.table, rows=np.full(len(column.codes), columns.rows[0] - 1))
        above = Times(replace(self.read, columns=replace(columns, table=table, taken=taken)))
        times = above.of(column)
        self.from_first_date = above.from_first_date
        return times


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
