"""From a file or a DataFrame to plain columns: cells, the spec, the parser, then the checks."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..._errors import Caution, InputError, finding_of
from ..._files import PathLike, read_bytes
from ..._inputs.data import DataSpec
from ..._inputs.section import plain, refuse
from ..._setup import Setup
from ..._sheet_files import HEAD_BYTES, holds_workbook, separator_of_sheet
from ..._wording import data_files as say
from .checks import run_checks
from .headers import data_rows, holds_run_sheet, under_headers
from .notes import Notes, noted
from .numbers import MARKS
from .parser import parse_table
from .resolver import resolve
from .roles import Roles
from .sheet_labels import with_own_labels
from .sources import from_file, from_frame
from .table import MOST_BYTES, Table
from .unit_form import as_long_form, read_either_form

_LIFE_LAYOUTS = ("long", "level-columns", "side-by-side")
_DEGRADATION_LAYOUTS = ("long", "unit-columns", "time-columns", "side-by-side")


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
    spec: DataSpec
    """All that was stated or decided."""
    table: Table
    """Every row below the header, even those that gave no data."""


def read_data(setup: Setup, source: PathLike | pd.DataFrame, **options: Any) -> Data:
    """Read test data for the scenario's model. The options are keys of `[data]`, which they overrule."""
    flags = _flags(options)
    notes: Notes = []
    if isinstance(source, pd.DataFrame):
        table = from_frame(source)
        saved = setup.data
        if saved.header_row:
            saved = saved.changed(header_row=None, skip_rows=None)  # They count the rows of a file.
        stated = _stated(setup, saved, flags, holds_run_sheet(table), notes)
        table = as_long_form(table, setup, stated, notes) or table
        return _read(setup, data_rows(table, stated, notes), stated, {}, _roles(setup, stated), notes)
    if not isinstance(source, str | os.PathLike):
        raise InputError(say.data_of_wrong_type(type(source).__name__))
    content = read_bytes(source, MOST_BYTES)

    def read_sheet(sheet: str) -> Data:
        return _read_file(setup, source, content, flags | {"sheet": sheet}, [])

    if "sheet" not in flags and (data := read_either_form(setup, str(source), content, read_sheet)):
        return data
    return _read_file(setup, source, content, flags, notes)


def _read_file(setup: Setup, source: PathLike, content: bytes, flags: dict[str, Any], notes: Notes) -> Data:
    is_run_sheet = False
    if setup.data.to_dict() and (holds_workbook(content) or separator_of_sheet(content[:HEAD_BYTES])):
        with suppress(InputError):
            is_run_sheet = holds_run_sheet(from_file(content, flags.get("sheet"), flags.get("encoding"), []))
    stated = _stated(setup, setup.data, flags, is_run_sheet, notes)
    roles = _roles(setup, stated)
    try:
        grid = from_file(content, stated.sheet, stated.encoding, notes)
        spelt_out = as_long_form(grid, setup, stated, notes)
        table, found = (spelt_out, {}) if spelt_out else under_headers(grid, roles, stated, notes)
        for note in noted(notes, "sheet_read"):
            found["sheet"] = note.figures["sheet"]
        if noted(notes, "encoding_guessed"):
            found["encoding"] = noted(notes, "read_as_text")[0].figures["found"]
        return _read(setup, table, stated, found, roles, notes)
    except InputError as error:
        is_guessed = bool(noted(notes, "encoding_guessed"))
        raise InputError(say.in_data_file(str(source), finding_of(error), is_guessed)) from None


def _read(setup: Setup, table: Table, stated: DataSpec, found: dict[str, Any], roles: Roles, notes: Notes) -> Data:
    """`found` has the keys of the spec that were settled in finding the table."""
    table = with_own_labels(table, setup.factor)
    spec = resolve(table, stated.changed(**found), roles, setup, notes)
    parsed = parse_table(table, spec, stated, roles, setup, notes)
    columns = parsed.columns
    return Data(
        parsed.frame.reset_index(drop=True),
        *run_checks(parsed),
        Table(list(columns.free), columns.rows),
        Table([columns.taken["unit"]], columns.rows) if "unit" in columns.taken else None,
        "sheet_action" in columns.taken and "actual_time" in columns.taken,
        spec,
        table,
    )


def _roles(setup: Setup, stated: DataSpec) -> Roles:
    headers = dict.fromkeys(stated.stresses, "") | stated.columns
    return Roles(setup.stresses, setup.model.observes_failures, setup.time_unit, headers, setup.label_column)


def _flags(options: Mapping[str, Any]) -> dict[str, Any]:
    flags = {key: value for key, value in options.items() if value is not None}
    if isinstance(columns := flags.get("columns"), Mapping):
        flags["columns"] = {role: "" if name is None else str(name) for role, name in columns.items()}
    # These are checked where they are used, by messages that name the flags.
    later = ("sheet", "encoding", "decimal", "layout", "baseline", "direction")
    return flags | DataSpec.read({key: plain(flags[key]) for key in flags if key not in later}, "").to_dict()


def _stated(setup: Setup, saved: DataSpec, flags: dict[str, Any], is_run_sheet: bool, notes: Notes) -> DataSpec:
    """What the flags and `[data]` say, checked."""
    if is_run_sheet and "sheet_action" not in saved.columns:
        # A scenario that was fitted to a pilot keeps the pilot's [data], which would misread the next test's sheet.
        kept = DataSpec(where=saved.where, baseline=saved.baseline, direction=saved.direction)
        if dropped := [key for key in saved.to_dict() if key not in kept.to_dict()]:
            notes.append(say.table_not_for_run_sheet(dropped))
        saved = kept
    stated = saved.overruled_by(flags)
    by_name = {stress.name: stress for stress in setup.stresses}
    for name, unit in stated.units.items():
        if name != "time" and name not in by_name:
            raise InputError(say.unknown_role("unit", name, ["time", *by_name]))
        if not unit.strip():
            refuse(f"The unit of {name}", unit, say.bad_unit())
    for name, value in stated.stresses.items():
        if name not in by_name:
            raise InputError(say.unknown_role("stress", name, list(by_name)))
        if stated.columns.get(name) or name in stated.units:
            refuse(name, value, say.stress_value_and_column())
        by_name[name].check(value, name)
    layouts = _LIFE_LAYOUTS if setup.model.observes_failures else _DEGRADATION_LAYOUTS
    if stated.layout not in (None, *layouts):
        refuse("layout", stated.layout, say.unknown_layout(layouts))
    decimal = next((mark for mark, name in MARKS.items() if name == stated.decimal), stated.decimal)
    if decimal not in (None, *MARKS):
        refuse("decimal", decimal, say.bad_decimal_mark())
    return stated.changed(decimal=decimal)
