"""A degradation test: a row for each reading, from a column for each time or from a unit's one pull."""

import math
from dataclasses import replace

import numpy as np

from .... import _unit_headers as headers
from ...._inputs.lab import Calendar
from ...._wording import unit_form as say
from ...sheet_actions import BEFORE, DESTROY, READ
from ..dates import DAY
from ..notes import Notes
from ..numbers import holds_numbers
from ..table import Column, Table, as_text
from .clock import calendars, orders, read_times, seconds_at
from .form import Form
from .rows import Row


def pull_rows(form: Form, ends: list[list[float]], lab: Calendar | None, notes: Notes) -> list[Row]:
    values = form.needed(headers.VALUE)
    planned = [np.array(own[-1:]) for own in ends]
    actual = read_times(form, form.column(headers.ACTUAL_TIME), planned, lab).tolist()
    if moved := _moved_pulls(form, ends, actual, lab):
        notes.append(form.about(moved, say.pull_date_not_used()))
    return [
        Row(place, len(own) - 1, own[-1], DESTROY, values.cell(place), actual[place]) for place, own in enumerate(ends)
    ]


def _moved_pulls(form: Form, ends: list[list[float]], actual: list[float], lab: Calendar | None) -> list[int]:
    """The rows in which a date was typed over the planned one. It changes nothing, though its writer means it to."""
    dates = form.column(headers.PULL_DATE)
    if dates is None:
        return []
    found: list[list[int]] = []
    for order in orders(form, lab):
        days = seconds_at(dates, order) // DAY
        due = [
            calendar.dates(own[-1]).astype(float) // DAY if calendar else math.nan
            for calendar, own in zip(calendars(form, order), ends, strict=True)
        ]
        found.append(np.flatnonzero((days != due) & dates.filled & np.isnan(actual)).tolist())
    return min(found, key=len)


def reading_rows(form: Form, ends: list[list[float]], late: Table, lab: Calendar | None, notes: Notes) -> list[Row]:
    """`late` has the row of actual times, if there is one."""
    columns = form.reading_columns
    if strays := _stray_headers(form):
        notes.append(say.readings_without_time(strays))
    actual = _actual_times(form, late, lab)
    times = [time for time, _ in columns]
    rows = []
    for place, own in enumerate(ends):
        for (time, column), when in zip(columns, actual, strict=True):
            cell = column.cell(place)
            if as_text(cell).lower() == headers.NOT_DUE:
                continue
            step = min(int(np.searchsorted(own, time)), len(own) - 1)
            # A reading's setting counts for all the time since the one before.
            if cell != "" and not {*own[:step]} <= {*times}:
                form.refuse([place], say.no_reading_at_change())
            rows.append(Row(place, step, time, READ if time else BEFORE, cell, when))
    return rows


def _stray_headers(form: Form) -> list[str]:
    """Those of the numbers that stand where readings do, as when a header has been typed over."""
    columns = form.table.columns
    start = columns.index(form.needed(headers.END))
    notes = form.column(headers.NOTES)
    stop = columns.index(notes) if notes else len(columns)
    others = [column for column in columns[start + 1 : stop] if not headers.is_result(column.header)]
    return [column.header for column in others if holds_numbers(column)]


def _actual_times(form: Form, late: Table, lab: Calendar | None) -> list[float]:
    """For each column of readings."""
    if not len(late.rows):
        return [math.nan] * len(form.reading_columns)
    # As a form of its own, the row gets the units' start date, and its errors name it.
    start = form.column(headers.START_DATE)
    own = [
        Column.of(np.array([column.cell(0)], dtype=object), column.header) if column is start else written
        for column, written in zip(form.table.columns, late.columns, strict=True)
    ]
    row = Form(replace(late, columns=own), form.mark)
    return [
        float(read_times(row, column, [np.array([time])], lab, form.reading_columns[-1][0])[0])
        for time, column in row.reading_columns
    ]
