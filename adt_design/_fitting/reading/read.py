"""From a file or a DataFrame to plain columns: cells, header, roles, numbers, then the shape that the model wants."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import Caution, InputError, finding_of
from ..._files import PathLike, read_bytes
from ..._kernels.jit import Floats
from ..._setup import Setup
from ..._wording import data_files as say
from ..._wording.phrases import quoted
from .decimals import find_marks
from .degradation import read_degradation
from .headers import data_rows, under_banner, with_headers
from .labels import fill_down
from .layout import LAYOUTS, choose_layout
from .life import read_life
from .means import without_means
from .measures import attach_measures
from .notes import Notes, noted, warn
from .number_reader import NumberReader
from .numbers import MARKS
from .options import as_mapping, check_options
from .ranges import check_readings, check_stresses, check_times
from .roles import Roles
from .run_sheet import follow_run_sheet
from .settings import check_headings, from_conditions, from_headings, under_headings
from .sources import from_file, from_frame
from .steps import complete_steps, fixed_steps
from .summaries import summary_rows
from .survivors import check_survivors
from .table import MOST_BYTES, Column, Table
from .unused import account_for_unused


@dataclass(frozen=True, eq=False)
class Data:
    frame: pd.DataFrame
    """Plain columns in the scenario's units, with the number of each row in the file as `row`.

    Degradation, sorted by unit and time: `unit`, `time`, `value`, the stresses, `censored`, and `value_after` if the
    file has it. Life: `time_low`, `time_high` (infinite for a survivor), `count` and the stresses; step-stress life
    data also have `unit`, and are sorted by unit and time.
    """
    notes: list[str]
    """Sentences that say how the file was read."""
    warnings: list[Caution]
    """What was assumed or left out, and could change the answer."""
    unused: Table
    """The columns that have no role."""
    labels: Table | None
    """The column that names the units."""
    is_run_sheet: bool


def read_data(
    setup: Setup,
    source: PathLike | pd.DataFrame,
    *,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    stresses: Mapping[str, float] | None = None,
    layout: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Data:
    """Read test data for the scenario's model.

    `columns` maps roles to headers, or to "" where no column has the role. `units` gives the file's unit of "time" or
    of a stress, `stresses` the value of a stress that the file lacks. The others settle what the file leaves in doubt.
    """
    columns, units, stresses = (
        as_mapping(name, given) for name, given in (("columns", columns), ("units", units), ("stresses", stresses))
    )
    decimal = next((mark for mark, name in MARKS.items() if name == decimal), decimal)
    check_options(setup, columns, units, stresses, layout, decimal)
    absent = dict.fromkeys(stresses, "")
    roles = Roles(setup.stresses, setup.model.observes_failures, setup.time_unit, absent | columns)
    notes: Notes = []
    if isinstance(source, pd.DataFrame):
        table = data_rows(from_frame(source), notes)
        return _interpret(setup, table, roles, units, stresses, layout, decimal, notes)
    if not isinstance(source, str | os.PathLike):
        raise InputError(say.data_of_wrong_type(type(source).__name__))
    content = read_bytes(source, MOST_BYTES)
    try:
        grid = from_file(content, sheet, encoding, notes)
        table = under_banner(grid, roles, notes) or with_headers(grid, roles, notes)
        del grid
        return _interpret(setup, table, roles, units, stresses, layout, decimal, notes)
    except InputError as error:
        is_guessed = bool(noted(notes, "encoding_guessed"))
        raise InputError(say.in_data_file(str(source), finding_of(error), is_guessed)) from None


def _interpret(
    setup: Setup,
    table: Table,
    roles: Roles,
    units: dict[str, str],
    fixed: dict[str, float],
    layout: str | None,
    decimal: str | None,
    notes: Notes,
) -> Data:
    kind = setup.test.kind
    layout = _identify(table, roles, "long" if table.stacked else layout, kind, notes)
    if (summaries := summary_rows(roles, notes)).all():
        raise InputError(say.only_summaries())
    if summaries.any():
        roles.keep(~summaries)
    fill_down(roles, roles.life or kind == "destructive", notes)
    marks, decimal = find_marks(roles, layout, decimal, table.separator, notes)
    read = follow_run_sheet(
        roles, NumberReader(roles.rows, decimal, marks, setup.time_unit, units, roles.measures, notes)
    )
    if "unit" in roles.taken:
        read.refuse_errors(roles.taken["unit"])
    stresses = _read_stresses(setup, table, roles, fixed, read)
    frame = (
        read_life(table, roles, stresses, read, kind)
        if roles.life
        else read_degradation(roles, layout, stresses, read, kind)
    )
    frame = without_means(frame, roles, layout, notes)
    if roles.life:
        check_survivors(frame, table, roles, notes)
    if kind == "step":
        frame = complete_steps(frame, setup, roles, notes)
    check_stresses(frame, roles, read)
    if not roles.life:
        check_readings(frame, setup, notes)
    check_times(frame, setup, table, roles, read)
    account_for_unused(frame, roles, layout, read)
    warnings = [note for note in notes if isinstance(note, Caution)]
    plain: list[str] = [note for note in notes if not isinstance(note, Caution)]
    labels = Table([roles.taken["unit"]], roles.rows) if "unit" in roles.taken else None
    is_run_sheet = {"action", "actual time"} <= roles.aside.keys()
    return Data(frame.reset_index(drop=True), plain, warnings, Table(roles.free, roles.rows), labels, is_run_sheet)


def _identify(table: Table, roles: Roles, layout: str | None, kind: str, notes: Notes) -> str:
    """Find what each column is for, and return the layout."""
    roles.rows = table.rows
    roles.stacked = table.stacked
    roles.assign(table.columns)
    if not roles.life:
        layout, roles.readings = choose_layout(roles, layout, read_once=kind == "destructive")
        used = {*roles.readings}
        roles.free = [column for column in roles.free if column not in used]
        notes.append(say.layout_taken(LAYOUTS[layout], layout, _headers(roles.readings)))
    attach_measures(roles, table.columns)
    taken = {role: roles.taken[role].header for role in roles.names if role in roles.taken}
    measures = {role: column.header for role, column in roles.measures.items()}
    if taken or measures:
        notes.append(say.roles_taken(taken, measures))
    if roles.free:
        notes.append(say.columns_not_used(_headers(roles.free)))
    return layout or "long"


def _headers(columns: list[Column]) -> str:
    return quoted(column.header for column in columns)


def _read_stresses(
    setup: Setup, table: Table, roles: Roles, fixed: dict[str, float], read: NumberReader
) -> dict[str, Floats]:
    values = {}
    for stress in roles.stresses:
        name = stress.name
        headings = {} if name in roles.taken else from_headings(table, stress, roles)
        if name in fixed:
            if clash := [column for column in roles.free if roles.is_named(name, column)]:
                raise InputError(say.stress_given_twice(name, _headers(clash)))
            if headings:
                warn(read.notes, "pooled_levels", say.pooled_levels(name, [*headings], headings.values()))
            else:
                check_headings(table, stress, roles, read.notes, given=True)
            values[name] = np.full(len(read.rows), float(fixed[name]))
            read.notes.append(say.stress_as_given(stress.label(fixed[name])))
        elif name in roles.taken:
            values[name] = read.stress(roles.taken[name], stress)
        elif column := under_headings(headings, read.rows, stress, read.notes):
            check_headings(table, stress, roles, read.notes, given=False)
            roles.taken[name] = column
            values[name] = read.stress(column, stress)
        elif roles.life and fixed_steps(setup):
            values[name] = np.full(len(read.rows), np.nan)  # The schedule tells it, once the times are known.
        elif name not in roles.chosen and (column := from_conditions(roles, stress, read.notes)):
            roles.taken[name] = column
            values[name] = read.stress(column, stress)
        else:
            raise roles.missing(name, say.or_one_value(name))
    return values
