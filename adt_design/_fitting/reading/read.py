"""From a file or a DataFrame to plain columns: cells, header, roles, numbers, then the shape that the model wants."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd

from ..._errors import Caution, InputError, suggest
from ..._files import PathLike, read_bytes
from ..._inputs.section import refuse, show
from ..._kernels.jit import Floats
from ..._setup import Setup
from .degradation import header_times, read_degradation
from .headers import data_rows, with_headers
from .layout import LAYOUTS, choose_layout
from .life import read_life
from .numbers import MARKS, find_decimal
from .quantities import Quantities
from .roles import Roles
from .sources import ENCODING_GUESSED, from_file, from_frame
from .table import MOST_BYTES, Column, Table
from .units import read_unit
from .wording import flag, quoted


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
    warnings: list[Caution] = field(default_factory=list)
    """What was assumed or left out, and could change the answer."""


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
        _mapping(name, given) for name, given in (("columns", columns), ("units", units), ("stresses", stresses))
    )
    decimal = next((mark for mark, name in MARKS.items() if name == decimal), decimal)
    _check_options(setup, columns, units, stresses, layout, decimal)
    absent = dict.fromkeys(stresses, "")
    roles = Roles(setup.stresses, setup.model.observes_failures, setup.time_unit, absent | columns)
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        table = data_rows(from_frame(source), notes)
        return Data(_interpret(setup, table, roles, units, stresses, layout, decimal, notes), notes)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The data are of type {type(source).__name__}. Give a file's path or a pandas DataFrame.")
    content = read_bytes(source, MOST_BYTES)
    try:
        table = with_headers(from_file(content, sheet, encoding, notes), roles.names_a_role, notes)
        return Data(_interpret(setup, table, roles, units, stresses, layout, decimal, notes), notes)
    except InputError as error:
        garbled = ENCODING_GUESSED in notes and not str(error).isascii()
        raise InputError(f"{source}: {error}{f' {ENCODING_GUESSED}' * garbled}") from None


def _mapping(name: str, given: object) -> dict:
    if given is not None and not isinstance(given, Mapping):
        refuse(name, given, "give a dictionary whose keys are roles, such as time or a stress's name.")
    return dict(given or {})


def _check_options(
    setup: Setup, columns: dict, units: dict, stresses: dict, layout: str | None, decimal: str | None
) -> None:
    by_name = {stress.name: stress for stress in setup.stresses}
    for name, unit in units.items():
        if name != "time" and name not in by_name:
            raise InputError(f"--unit (Python: units): {show(name)} takes no unit. {suggest(name, ['time', *by_name])}")
        if not isinstance(unit, str) or not unit.strip():
            refuse(f"The unit of {name}", unit, 'write a unit, such as "h", "1000 h" or "F".')
    for name, value in stresses.items():
        if name not in by_name:
            raise InputError(f"--stress (Python: stresses): {show(name)} is no stress. {suggest(name, by_name)}")
        if not isinstance(value, Real) or not math.isfinite(value):
            refuse(name, value, "give a number in the scenario's unit.")
        if columns.get(name) or name in units:
            refuse(name, value, "a value is in the scenario's unit and takes no column. Drop its --column or --unit.")
        by_name[name].check(float(value), name)
    if layout not in (None, *LAYOUTS):
        refuse("layout", layout, suggest(layout, LAYOUTS))
    if layout not in (None, "long") and setup.model.observes_failures:
        refuse("layout", layout, "life data have a row for each unit or group of units. Leave it out.")
    if decimal not in (None, *MARKS):
        refuse("decimal", decimal, 'write "." or ",".')


def _interpret(
    setup: Setup,
    table: Table,
    roles: Roles,
    units: dict[str, str],
    fixed: dict[str, float],
    layout: str | None,
    decimal: str | None,
    notes: list[str],
) -> pd.DataFrame:
    life, kind = setup.model.observes_failures, setup.test.kind
    roles.assign(table.columns)
    readings: list[Column] = []
    if not life:
        layout, readings = choose_layout(roles, layout, read_once=kind == "destructive")
        notes.append(f"The layout is {LAYOUTS[layout]}{'' if layout == 'long' else ': ' + _headers(readings)}.")
    _note_roles(roles, readings, notes)
    if decimal is None:
        numeric = [
            column for role, column in roles.taken.items() if role not in ("unit", "failed", "censored", "value")
        ]
        times = [header_times(readings)] if layout == "time-columns" else []
        decimal = find_decimal([*readings, *numeric, *times], table.separator)
    if table.separator or decimal == ",":
        notes.append(f"The decimal mark is a {MARKS[decimal]}.")
    read = Quantities(table.rows, decimal, setup.time_unit, units, notes)
    stresses = _read_stresses(roles, fixed, read)
    if life:
        frame = read_life(roles, stresses, read, kind)
    else:
        frame = read_degradation(roles, layout or "long", readings, stresses, read, kind)
    _note_span(frame, setup, "time" in units, notes)
    return frame.reset_index(drop=True)


def _headers(columns: list[Column]) -> str:
    return quoted(column.header for column in columns)


def _note_roles(roles: Roles, readings: list[Column], notes: list[str]) -> None:
    pairs = [f"{role} from {show(roles.taken[role].header)}" for role in roles.names if role in roles.taken]
    if pairs:
        notes.append(f"Took {', '.join(pairs)}.")
    used = {*readings}
    if unused := [column for column in roles.free if column not in used]:
        notes.append(f"Not used: {_headers(unused)}.")
    for role in ("unit", *(stress.name for stress in roles.stresses)):
        if role in roles.taken and (whole := roles.taken[role].filled_down()) is not roles.taken[role]:
            roles.taken[role] = whole
            notes.append(f"{show(whole.header)} is written once for each block of rows, and was filled down.")


def _read_stresses(roles: Roles, fixed: dict[str, float], read: Quantities) -> dict[str, Floats]:
    values = {}
    for stress in roles.stresses:
        name = stress.name
        if name in fixed:
            if clash := [column for column in roles.free if roles.is_named(name, column)]:
                raise InputError(
                    f"{name} is given a value, but has the column {_headers(clash)} too. Keep one of them."
                )
            values[name] = np.full(len(read.rows), float(fixed[name]))
            read.notes.append(f"Every row is at {stress.label(fixed[name])}, as given.")
        elif name in roles.taken:
            values[name] = read.stress(roles.taken[name], stress)
        else:
            raise roles.missing(name, f"; if the whole test ran at one value, give {flag('stress', 'VALUE', name)}")
    return values


def _note_span(frame: pd.DataFrame, setup: Setup, unit_given: bool, notes: list[str]) -> None:
    """Only the user can know that a header's unit is wrong, so show the test's length, and doubt a very short one."""
    times = frame[[name for name in ("time", "time_low", "time_high") if name in frame]].to_numpy()
    last, unit = times[np.isfinite(times)].max(), read_unit(setup.time_unit)
    note = f"The last time is {last:,.6g} {setup.time_unit}".strip() + "."
    if not unit_given and unit.dimension == "time" and unit.size == 3600 and 0 < last < 24:
        note += f" That is under a day: if the file counts thousands of hours, give {flag('unit', 'kh', 'time')}."
    notes.append(note)
