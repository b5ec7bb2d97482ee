"""The times that the lab has written, as numbers or as dates, on a clock that counts from the form's start."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from .... import _unit_headers as headers
from ...._inputs.lab import Calendar
from ...._inputs.time_units import seconds_in
from ...._kernels.jit import Floats
from ...._wording import unit_form as say
from ..dates import DAY, ORDERS, instants, is_date
from ..numbers import rough_numbers
from ..table import Column, Mask
from .form import Form

_EPOCH = dt.datetime(1970, 1, 1)
_DATE_SERIAL = 2
"""A number that is this many times the test's length may be a date that has lost its format."""


def seconds_at(column: Column, order: str) -> Floats:
    """For each row, the seconds since 1970 of its date."""
    numbers = np.full(len(column.cells), np.nan)
    numbers[column.codes] = rough_numbers(column)
    return np.asarray(instants(column, order, numbers)[column.codes])


def calendars(form: Form, order: str) -> list[Calendar | None]:
    """Each unit's, if it has a start date. They say nothing of working hours."""
    start = form.column(headers.START_DATE)
    size = seconds_in(form.time_unit)
    if start is None or size is None:
        return [None] * len(form.units)
    return [
        Calendar(_EPOCH + dt.timedelta(seconds=seconds), size, (), (0, 24), ()) if np.isfinite(seconds) else None
        for seconds in seconds_at(start, order).tolist()
    ]


def orders(form: Form, planned: Calendar | None) -> Sequence[str]:
    """Those of day and month that the start date allows. The scenario's own start settles a tie."""
    start = form.column(headers.START_DATE)
    if start is None or planned is None:
        return ORDERS
    day = (planned.start - _EPOCH).days
    return [order for order in ORDERS if (seconds_at(start, order) // DAY == day).all()] or ORDERS


def read_times(
    form: Form, column: Column | None, looks: Sequence[Floats], planned: Calendar | None, length: float = 0.0
) -> Floats:
    """For each row, NaN if it is blank.

    `looks` has each row's planned times, from which a date counts. `length` is the test's, if that is longer.
    """
    if column is None:
        return np.full(len(looks), np.nan)
    times = form.times(column)[column.codes]
    is_dated = np.array([is_date(cell) for cell in column.cells], dtype=bool)[column.codes]
    if form.column(headers.START_DATE):
        is_far = times > _DATE_SERIAL * max(length, *(each[-1] for each in looks))
        is_dated |= is_far & np.isfinite(seconds_at(column, ORDERS[0]))
    is_written = ~column.is_missing[column.codes]
    unclear = is_written & ~is_dated & ~((times >= 0) & np.isfinite(times))
    form.refuse_cells(column, np.bincount(column.codes, unclear, len(column.cells)) > 0, say.time_or_date())
    if is_dated.any():
        times[is_dated] = _from_dates(form, column, is_dated, looks, planned)
    return np.asarray(times)


def _from_dates(
    form: Form, column: Column, is_dated: Mask, looks: Sequence[Floats], planned: Calendar | None
) -> Floats:
    places = np.flatnonzero(is_dated).tolist()
    readings = []
    for order in orders(form, planned):
        seconds = seconds_at(column, order)
        own = calendars(form, order)
        times = np.full(len(places), np.nan)
        for index, place in enumerate(places):
            if (calendar := own[place]) and np.isfinite(seconds[place]):
                times[index] = _elapsed(form, place, column, seconds[place], calendar, looks[place])
        readings.append(times)
    possible = [times for times in readings if (times >= 0).all()]
    if not possible:
        fewest = min((~(times >= 0) for times in readings), key=np.count_nonzero)
        form.refuse(np.array(places)[fewest].tolist(), say.date_without_start(column.header, headers.START_DATE))
    if not np.array_equal(possible[0], possible[-1]):
        form.refuse(np.array(places)[possible[0] != possible[-1]].tolist(), say.day_or_month(column.header))
    return possible[0]


def _elapsed(form: Form, place: int, column: Column, seconds: float, calendar: Calendar, looks: Floats) -> float:
    """From the nearest planned time, since the months of a calendar differ in length."""
    due = calendar.dates(looks).astype(float)
    cell = column.cell(place)
    if seconds % DAY == 0 and not (isinstance(cell, str) and ":" in cell):
        if np.count_nonzero(due // DAY == seconds // DAY) > 1:
            form.refuse([place], say.several_looks_that_day(column.header))
        seconds += due[np.abs(due // DAY - seconds // DAY).argmin()] % DAY
    nearest = np.abs(due - seconds).argmin()
    return float(looks[nearest] + (seconds - due[nearest]) / calendar.seconds)
