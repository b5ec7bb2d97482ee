"""Applying a spec to a table. What the user has stated decides only whether a doubt stops it, never how it reads."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._inputs.data import DataSpec
from ..._kernels.jit import Floats
from ..._setup import Setup
from ..._wording import data_columns, data_lives
from ..._wording import data_files as say
from .columns import Columns, bind, find, selected_rows
from .decimals import own_marks
from .degradation import read_degradation
from .header_text import split_header
from .labels import fill_down, read_labels
from .layout import readings_in
from .life import read_life
from .notes import Notes
from .number_reader import NumberReader
from .numbers import holds_numbers
from .questions import ask_about_columns, ask_about_scales
from .roles import Holds, Roles
from .run_sheet import follow_run_sheet
from .settings import bare_headings, conditions_in, under_headings
from .steps import complete_steps, fixed_steps
from .table import Column, Table
from .times import Times


@dataclass(frozen=True)
class Parsed:
    frame: pd.DataFrame
    columns: Columns
    read: NumberReader
    setup: Setup
    spec: DataSpec
    stated: DataSpec


def parse_table(table: Table, spec: DataSpec, stated: DataSpec, roles: Roles, setup: Setup, notes: Notes) -> Parsed:
    kind = setup.test.kind
    columns = _bound(table, spec, roles, notes)
    columns = columns.keep(~np.isin(columns.rows, spec.skip_rows or ()))
    columns = _with_headings(columns, spec, notes)
    columns = fill_down(columns, roles.life or kind == "destructive", notes)
    if spec.where:
        selected = selected_rows(columns.table, spec.where)
        notes.append(say.rows_selected(int(selected.sum()), len(selected), list(spec.where)))
        columns = columns.keep(selected)
    columns = _with_survivor_times(columns)
    decimal = spec.decimal or "."
    marks = own_marks(columns, decimal, notes)
    read = NumberReader(columns, decimal, marks, spec.units, {*stated.units}, notes)
    read = follow_run_sheet(read)
    columns = read.columns
    if "unit" in columns.taken:
        read.refuse_errors(columns.taken["unit"])
    stresses = _stresses(read, spec, setup)
    if roles.factor and roles.factor not in columns.taken:
        raise columns.missing(roles.factor)
    ask_about_columns(read)
    if roles.life:
        frame = read_life(read, stresses, _carried(read), kind)
    else:
        frame = read_degradation(read, stresses, _carried(read), kind)
    if kind == "step":
        frame = complete_steps(frame, setup, columns, notes)
    ask_about_scales(frame, read)
    return Parsed(frame, columns, read, setup, spec, stated)


def _bound(table: Table, spec: DataSpec, roles: Roles, notes: Notes) -> Columns:
    columns = bind(table, spec, roles)
    if not roles.life:
        layout = "long" if table.stacked else str(spec.layout)
        columns = columns.laid_out(layout, readings_in(columns, layout))
        notes.append(say.layout_taken(layout, [column.header for column in columns.readings]))
    selecting = [find(table, header, "where") for header in spec.where]
    columns = replace(columns, free=[column for column in columns.free if column not in selecting])
    if columns.taken:
        notes.append(say.roles_taken({role: column.header for role, column in columns.taken.items()}))
    if unused := [*(column.header for column in columns.free), *(spec.skip_columns or ())]:
        notes.append(say.columns_not_used(unused))
    return columns


def _with_headings(columns: Columns, spec: DataSpec, notes: Notes) -> Columns:
    """With a column for each stress that stands only over blocks of rows."""
    roles = columns.roles
    for stress in roles.stresses:
        if stress.name in columns.taken or stress.name in spec.stresses:
            continue
        if column := under_headings(columns.table, stress, roles):
            columns = columns.giving(stress.name, column)
            notes.append(data_columns.stress_from_headings(stress.name))
            # A heading that gives no setting must not pass for part of the block above.
            for row, text, is_heading in bare_headings(columns.table, roles):
                notes.append(data_columns.heading_not_used(row, text, stress.name, is_refused=is_heading))
                if is_heading:
                    raise InputError(notes[-1])
    return columns


def _with_survivor_times(columns: Columns) -> Columns:
    """With one time and a status, in place of a column for the failures and another for the survivors."""
    if "survivor_time" not in columns.taken or "time" not in columns.taken:
        return columns
    taken = dict(columns.taken)
    both = [taken["time"], taken.pop("survivor_time")]
    failed, survived = (~column.is_missing[column.codes] for column in both)
    first, second = (split_header(column.header)[1] for column in both)
    if (failed & survived).any() or not (first.same_as(second) if first and second else first is second):
        raise InputError(data_lives.two_time_columns([column.header for column in both]))
    taken["time"] = Column.stack(both).take(np.arange(len(failed)) + np.where(failed, 0, len(failed)))
    taken["failed"] = Column.of(np.where(failed, "failed", "survived").astype(object), both[1].header)
    return replace(columns, taken=taken)


def _stresses(read: NumberReader, spec: DataSpec, setup: Setup) -> dict[str, Floats]:
    columns = read.columns
    values = {}
    for stress in setup.stresses:
        name = stress.name
        if name in spec.stresses:
            if clash := [column.header for column in columns.free if columns.roles.is_usual(name, column.header)]:
                raise InputError(say.stress_given_twice(name, clash))
            values[name] = np.full(len(read.rows), float(spec.stresses[name]))
            read.notes.append(say.stress_as_given(stress.label(spec.stresses[name])))
        elif name in columns.taken:
            column = columns.taken[name]
            if not holds_numbers(column):
                column = conditions_in(column, stress, columns.roles) or column
            values[name] = read.stress(column, stress)
        elif columns.roles.life and fixed_steps(setup):
            values[name] = np.full(len(read.rows), np.nan)  # The schedule tells it, once the times are known.
        else:
            raise columns.missing(name)
    return values


def _carried(read: NumberReader) -> dict[str, Any]:
    """For each row, the values of the roles that are only handed on."""
    readers = {
        Holds.TIME: Times(read).of,
        Holds.READING: lambda column: read.readings([column]),
        Holds.NUMBER: read.numbers,
        Holds.LABEL: read_labels,
    }
    roles = [role for role in read.columns.roles.by_name.values() if role.carried and role.name in read.columns.taken]
    return {role.name: readers[role.holds](read.columns.taken[role.name]) for role in roles}
