"""A workbook with both forms of the run sheet: the one that is filled in is read, and two must agree."""

import io
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .... import _unit_headers as headers
from ...._errors import Caution, InputError, finding_of
from ...._setup import Setup
from ...._sheet_files import SHEETS, holds_workbook, is_header
from ...._wording import unit_form as say
from ...sheet_actions import HANDLING
from ..labels import read_labels
from ..sheet_labels import spreadsheet_key
from ..sources import from_file
from ..table import Column, Table, as_text
from .form import header_place

if TYPE_CHECKING:
    from ..read import Data

_LONG = SHEETS[0]
_LONG_RESULTS = ("value", "failed", "actual time")
_MOST_TITLE_ROWS = 100
_TOLERANCE = 1e-9
_Record = dict[str, Any]


def read_either_form(setup: Setup, path: str, content: bytes, read: Callable[[str], "Data"]) -> "Data | None":
    """None unless the file has both forms. `read` takes the name of a sheet."""
    names = _sheet_names(content)
    if not {_LONG, headers.SHEET} <= {*names}:
        return None
    try:
        grids = {name: from_file(content, name, None, []) for name in (_LONG, headers.SHEET)}
    except InputError:
        return None  # A sheet is empty or unreadable, which the usual reading copes with or explains.
    long_form, unit_form = (_under_header(grid) for grid in grids.values())
    if long_form is None or unit_form is None or header_place(grids[headers.SHEET]) is None:
        return None
    long = _units_with_results(long_form)
    short = _units_with_results(unit_form)
    if long and not short and (moved := _relabelled(setup, long_form, unit_form)):
        raise InputError(say.forms_disagree(path, moved, _LONG, headers.SHEET, say.labels_differ()))
    alone = (long.keys() ^ short.keys()) - {headers.ACTUAL_TIME}
    if long and short and alone:
        only = [unit for key, unit in (long | short).items() if key in alone]
        raise InputError(say.forms_disagree(path, only, _LONG, headers.SHEET, say.results_in_one_form()))
    if long and short:
        data = _agreed(setup, path, read)
    else:
        data = read(headers.SHEET if short else _LONG)
    warnings = list(data.warnings)
    if others := [name for name in names if name not in (*SHEETS, headers.SHEET)]:
        warnings.append(Caution("unused_sheet", say.sheets_beside_the_forms(others)))
    # The next workbook may be filled in on the other sheet.
    return replace(data, warnings=warnings, spec=data.spec.changed(sheet=None))


def _sheet_names(content: bytes) -> list[str]:
    if holds_workbook(content):
        from python_calamine import CalamineError, CalamineWorkbook

        with suppress(CalamineError):
            return CalamineWorkbook.from_filelike(io.BytesIO(content)).sheet_names
    return []


def _under_header(grid: Table) -> dict[str, Column] | None:
    """The columns of either form, by their names. None if the sheet has lost its header."""
    top = range(min(len(grid.rows), _MOST_TITLE_ROWS))
    place = next((place for place in top if is_header(grid.row(place))), None)
    if place is None:
        return None
    body = grid.take(slice(place + 1, None))
    columns = {headers.split(title)[0]: column for title, column in zip(grid.row(place), body.columns, strict=True)}
    return columns if headers.UNIT in columns else None


def _units_with_results(columns: dict[str, Column]) -> dict[str, str]:
    """Their names by key."""
    entered = np.zeros(len(columns[headers.UNIT].codes), dtype=bool)
    for name, column in columns.items():
        if headers.is_result(name) or name in _LONG_RESULTS:
            entered |= ~column.is_missing[column.codes]
    if action := columns.get("action"):
        entered &= ~np.isin(action.cells[action.codes], HANDLING)
    units = map(as_text, columns[headers.UNIT].take(entered).cells)
    return {spreadsheet_key(unit): unit for unit in units}


def _relabelled(setup: Setup, long_form: dict[str, Column], unit_form: dict[str, Column]) -> list[str]:
    """The units whose labels differ, if the form without results has served to load them, as serial numbers show."""
    serials = unit_form.get(headers.SERIAL)
    if setup.factor is None or serials is None or not serials.filled.any():
        return []
    name = headers.split(setup.factor.name)[0]
    found = []
    for columns in (long_form, unit_form):
        labels = columns.get(f"factor.{name}") or columns.get(name)
        if labels is None:
            return []
        units = columns[headers.UNIT]
        pairs = zip(units.cells[units.codes], labels.cells[labels.codes], strict=True)
        found.append({as_text(unit): as_text(label) for unit, label in pairs})
    return [unit for unit, label in found[1].items() if found[0].get(unit, label) != label]


def _agreed(setup: Setup, path: str, read: Callable[[str], "Data"]) -> "Data":
    """The long form's data, which may hold more of the actual times."""
    both = []
    for name in (_LONG, headers.SHEET):
        try:
            both.append(read(name))
        except InputError as error:
            raise InputError(say.in_one_of_two_forms(finding_of(error), name, [_LONG, headers.SHEET])) from None
    long, short = (_records(setup, data) for data in both)
    differing = [unit for unit in long | short if not _are_alike(long.get(unit, []), short.get(unit, []))]
    if differing:
        unit = differing[0]
        first = _unmatched(long.get(unit, []), short.get(unit, []))
        second = _unmatched(short.get(unit, []), long.get(unit, []))
        difference = say.results_differ(unit, first, second)
        raise InputError(say.forms_disagree(path, differing, _LONG, headers.SHEET, difference))
    return replace(both[0], notes=[*both[0].notes, say.forms_agree(_LONG, headers.SHEET)])


def _records(setup: Setup, data: "Data") -> dict[str, list[_Record]]:
    """What the fit takes from each unit's rows. Of a life, that is its last row at each setting."""
    frame = data.frame
    if "unit" in frame:
        units = frame["unit"].astype(str)
    else:
        assert data.labels
        written = np.asarray(read_labels(data.labels.columns[0]), dtype=object)
        units = frame["row"].map(dict(zip(data.labels.rows, written, strict=True)))
    settings = [stress.name for stress in setup.stresses]
    is_life = setup.model.observes_failures
    names = ["time_low", "time_high"] if is_life else ["time", "value"]
    table = frame[[*names, *settings]].astype(float)
    if setup.label_column:
        table[setup.label_column] = frame[setup.label_column].astype(str)
    if is_life:
        stays = table[settings].assign(**{"unit.name": units})
        is_last = (stays != stays.shift(-1)).any(axis=1)
        table = table[is_last]
        units = units[is_last]
    records: dict[str, list[_Record]] = {}
    for unit, row in zip(units, table.itertuples(index=False, name=None), strict=True):
        records.setdefault(unit, []).append(dict(zip(table.columns, row, strict=True)))
    return records


def _are_alike(one: list[_Record], other: list[_Record]) -> bool:
    return len(one) == len(other) and all(map(_is_same, one, other))


def _is_same(one: _Record, other: _Record) -> bool:
    return all(
        math.isclose(value, other[name], rel_tol=_TOLERANCE) if isinstance(value, float) else value == other[name]
        for name, value in one.items()
    )


def _unmatched(own: list[_Record], others: list[_Record]) -> _Record:
    """A unit's first row that the other form does not have."""
    return next((row for row in own if not any(_is_same(row, other) for other in others)), {})
