"""The table that the long form would have been, filled in with the same results."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .... import _unit_headers as headers
from ...._errors import InputError
from ...._inputs.data import DataSpec
from ...._inputs.stress import Stress
from ...._kernels.jit import Floats
from ...._setup import Setup
from ...._sheet_files import KEPT_NOTE
from ...._wording import unit_form as say
from ..columns import selected_rows
from ..headers import data_rows
from ..notes import Notes
from ..table import Column, Indices, Table, as_text, clean
from .form import Form, header_place, numbers_by_step
from .lives import life_rows
from .readings import pull_rows, reading_rows
from .rows import Row

_LONG_HEADERS = ("time", "action", "failed", "actual_time", "date", "weekday")


def as_long_form(grid: Table, setup: Setup, stated: DataSpec, notes: Notes) -> Table | None:
    """None unless the rows of a file, or a DataFrame, are the form with a row for each unit."""
    table = _under_header(grid, stated, notes)
    if table is None:
        return None
    whole = Form(table, stated.decimal)
    is_late = np.array([unit.lower() == headers.ACTUAL_TIME for unit in whole.units])
    if is_late.sum() > 1 or is_late.all():
        whole.refuse(is_late, say.actual_times_twice())
    keep = ~is_late
    if stated.where:
        keep &= selected_rows(replace(table, columns=_carried(whole, setup, stated)), stated.where)
    form = Form(table.take(keep), whole.mark)
    _check_units(form, setup)
    ends = _read_ends(form)
    if setup.model.observes_failures:
        rows = life_rows(form, ends, setup.calendar, notes)
    elif form.reading_columns:
        rows = reading_rows(form, ends, table.take(is_late), setup.calendar, notes)
    else:
        rows = pull_rows(form, ends, setup.calendar, notes)
    if not rows:
        raise InputError(say.form_without_readings())
    notes.append(say.unit_form_read(len(form.units)))
    return _table(form, rows, ends, setup, stated)


def _under_header(grid: Table, stated: DataSpec, notes: Notes) -> Table | None:
    if headers.is_header([column.header for column in grid.columns]):
        return data_rows(grid, stated, notes)
    place = header_place(grid)
    if place is None:
        return None
    titles = [as_text(cell) for cell in grid.row(place)]
    repeats = np.logical_and.reduce([(column.cells == column.cell(place))[column.codes] for column in grid.columns])
    body = data_rows(grid.take((np.arange(len(grid.rows)) > place) & ~repeats), stated, notes, alone_is_remark=True)
    columns = [
        column.headed(title, number)
        for number, (title, column) in enumerate(zip(titles, body.columns, strict=True), 1)
        if title or column.filled.any()
    ]
    # A comma within a number would move the rest of its row under the wrong headers.
    if grid.ragged and grid.separator == "," and not titles[-1]:
        raise InputError(say.cells_have_slipped())
    return replace(body, columns=columns)


def _check_units(form: Form, setup: Setup) -> None:
    """A blank must not be filled from the row above, as it is in a lab's own table."""
    names = {headers.own_name("factor", setup.factor.name)} if setup.factor else set()
    names |= {headers.with_unit(headers.own_name("stress", each.name), each.unit) for each in setup.stresses}
    planned = [column for column in form.table.columns if column.header in map(clean, names)]
    for column in (form.needed(headers.UNIT), *planned):
        if not column.filled.all():
            form.refuse(~column.filled, say.planned_cell_blank(column.header))
    if (twice := pd.Series(form.units).duplicated(keep=False).to_numpy()).any():
        form.refuse(twice, say.unit_has_two_rows())


def _read_ends(form: Form) -> list[list[float]]:
    """For each unit, the end of each of its steps."""
    column = form.needed(headers.END)
    distinct = form.by_step(column)
    falls = [any(later < earlier for earlier, later in pairwise([0.0, *ends])) for ends in distinct]
    form.refuse_cells(column, np.array(falls), say.number_for_each_step())
    return [distinct[code] for code in column.codes]


def _read_ages(form: Form) -> Floats:
    column = form.column(headers.AGE)
    if column is None:
        return np.zeros(len(form.units))
    ages = form.times(column)
    form.refuse_cells(column, ~column.is_missing & ~(ages >= 0), say.number_for_each_step())
    return np.asarray(np.nan_to_num(ages)[column.codes])


def _carried(form: Form, setup: Setup, stated: DataSpec) -> list[Column]:
    """The columns that the long form has too, and those that the lab has added, under the long form's headers."""
    asked = {name.casefold() for name in (*stated.columns.values(), *stated.where, setup.label_column or "")}
    plain = {clean(_written_header(stress)): _long_header("stress", stress.name) for stress in setup.stresses}
    if setup.factor:
        plain[clean(headers.own_name("factor", setup.factor.name))] = _long_header("factor", setup.factor.name)
    columns = []
    for column in form.table.columns:
        name = headers.split(column.header)[0]
        if column.header in plain:
            columns.append(replace(column, header=clean(plain[column.header])))
        elif name in (headers.SERIAL, headers.POSITION):
            # They only tell the units apart, so the fit is not to test them as labels.
            if name in asked and not (setup.factor and setup.factor.name.casefold() == name):
                columns.append(column)
        elif not (name in (*headers.SCHEDULE, headers.CRITERION) or headers.is_result(column.header)):
            is_taken = name.replace(" ", "_") in _LONG_HEADERS
            columns.append(replace(column, header=f"lab's {column.header}") if is_taken else column)
    return columns


def _written_header(stress: Stress) -> str:
    return headers.with_unit(headers.own_name("stress", stress.name), stress.unit)


def _long_header(table: str, name: str) -> str:
    return f"{table}.{name}" if name in _LONG_HEADERS else headers.own_name(table, name)


def _table(form: Form, rows: list[Row], ends: list[list[float]], setup: Setup, stated: DataSpec) -> Table:
    places, steps, times, actions, results, actual = zip(*rows, strict=True)
    place = np.array(places)
    age = _read_ages(form)[place]
    unit = "" if form.time_unit == clean(setup.time_unit) else form.time_unit
    made: dict[str, Any] = {
        headers.with_unit("time", unit): np.array(times) + age,
        "action": np.array(actions, dtype=object),
        "failed" if setup.model.observes_failures else "value": np.array(results, dtype=object),
        "actual_time": np.array(actual) + age,
    }
    if age.any():
        # That is how the long form tells a unit that is kept on from a new one.
        made["notes"] = np.where(age > 0, KEPT_NOTE, "").astype(object)
    carried = [column for column in _carried(form, setup, stated) if column.header not in made]
    columns = [_spelt_out(form, column, place, np.array(steps), ends) for column in carried]
    columns += [Column.of(cells, header) for header, cells in made.items()]
    columns = [replace(column, place=index) for index, column in enumerate(columns)]
    return replace(form.table, columns=columns, rows=form.table.rows[place], ragged=False)


def _spelt_out(form: Form, column: Column, place: Indices, step: Indices, ends: list[list[float]]) -> Column:
    """The column with a cell for each long row. Of a list such as "85 then 105", each row gets its own step's."""
    lists = [numbers_by_step(cell) for cell in column.cells]
    if not any(lists) or headers.split(column.header)[0] in headers.OWN:
        return column.take(place)
    wrong = [index for index, code in enumerate(column.codes) if lists[code] and len(lists[code]) != len(ends[index])]
    if wrong:
        form.refuse(wrong, say.steps_miscounted(column.header, form.needed(headers.END).header))
    pairs = zip(column.codes[place].tolist(), step.tolist(), strict=True)
    cells = [lists[code][index] if lists[code] else column.cells[code] for code, index in pairs]
    return replace(Column.of(np.array(cells, dtype=object), column.header), letters=column.letters)
