"""The cells of a workbook, as the sheet shows them.

Calamine reads the stored values quickly, but makes blanks of errors, ignores formats and fills the whole rectangle up
to the farthest cell. So each sheet's XML is first searched for its `Appearance`.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pandas as pd

from ...._errors import InputError
from ...._wording import data_files as say
from ..dates import is_date
from ..notes import Notes
from ..numbers import is_number
from ..roles import Roles
from ..survivors import SURVIVAL
from ..table import MOST_BYTES, Column, Table, check_size, clean
from ..units import is_measured
from . import ods, xlsx
from .appearance import Appearance, letters

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_HEAD_ROWS = 200
_LIFE = Roles((), True, "", {}, None)


@dataclass
class _Sheet:
    name: str
    visible: bool
    stored: Any
    appearance: Appearance | None

    def cells(self, most_rows: int | None = None) -> np.ndarray:
        rows = self.stored.to_python(skip_empty_area=False, nrows=most_rows) if self.stored.height else []
        cells = np.array(rows, dtype=object).reshape(len(rows), len(rows[0]) if rows else 0)
        return self.appearance.applied(cells, most_rows) if self.appearance else cells


def from_workbook(content: bytes, wanted: str | int | None, notes: Notes) -> Table:
    from python_calamine import CalamineError

    try:
        sheet = _choose(_open(content, wanted), notes)
    except (CalamineError, zipfile.BadZipFile, zlib.error, ParseError, KeyError) as error:
        raise InputError(say.workbook_unreadable(error)) from None
    check_size(sheet.stored.total_height, sheet.stored.total_width + 1)
    cells = sheet.cells()
    merged = sheet.stored.merged_cell_ranges or (sheet.appearance.merged if sheet.appearance else [])
    for (top, left), (bottom, right) in merged:
        if left == right and top < cells.shape[0] and left < cells.shape[1]:
            cells[top : bottom + 1, left] = cells[top, left]
    notes.append(say.sheet_read(sheet.name))
    _warn_of_the_unseen(sheet.appearance, cells, notes)
    hidden = sheet.appearance.hidden_columns if sheet.appearance else set()
    columns = [
        replace(_column(values), letters=letters(place), hidden=place in hidden) for place, values in enumerate(cells.T)
    ]
    return Table(columns, np.arange(1, len(cells) + 1))


def _column(cells: np.ndarray) -> Column:
    head = cells[:_HEAD_ROWS]
    tail = cells[_HEAD_ROWS:]
    if not len(tail) or pd.api.types.infer_dtype(tail, skipna=False) != "floating":
        return Column.of(cells)
    # Numbers are far cheaper to sort out as such than as objects.
    both = Column.stack([Column.of(head), Column.of(tail.astype(float))])
    return both if len(both.cells) > len(cells) / 2 else Column.of(both.cells).take(both.codes)


def _open(content: bytes, wanted: str | int | None) -> list[_Sheet]:
    """The sheets that are not empty."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    appearances: Callable[[str], Appearance | None] = dict[str, Appearance]().get
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(entry.file_size for entry in archive.infolist()) > 3 * MOST_BYTES:
            raise InputError(say.workbook_too_large(3 * MOST_BYTES / 1000000.0))
        if "content.xml" in archive.namelist():
            appearances = ods.appearances(archive).get
        elif "xl/workbook.xml" in archive.namelist():
            appearances = xlsx.Package(archive).appearance
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = book.sheet_names if wanted is None else [_find_sheet(book.sheet_names, wanted)]
    shown = {sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible}
    sheets = []
    for name in names:
        appearance = appearances(name)
        if appearance and appearance.too_large and name not in shown and wanted is None:
            continue
        if appearance:
            appearance.check(name, others=len(names) > 1)
        stored = book.get_sheet_by_name(name)
        if stored.height or (appearance and appearance.texts):
            sheets.append(_Sheet(name, name in shown, stored, appearance))
    if not sheets:
        raise InputError(say.empty_sheets(names))
    return sheets


def _find_sheet(names: list[str], wanted: str | int) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    found = (by_number | {name.strip().casefold(): name for name in names}).get(str(wanted).strip().casefold())
    if found is None:
        raise InputError(say.no_such_sheet(wanted, names))
    return found


def _choose(sheets: list[_Sheet], notes: Notes) -> _Sheet:
    if len(sheets) == 1:
        return sheets[0]
    tables = [sheet for sheet in sheets if _holds_data(sheet)]
    found = [sheet for sheet in tables if sheet.visible] or [
        sheet for sheet in sheets if sheet.visible or sheet in tables
    ]
    # A much shorter sheet is often a summary, so it is not the one to suggest.
    longest = max(sheet.stored.height for sheet in found or sheets)
    found = sorted(found or sheets, key=lambda sheet: sheet.stored.height < 0.7 * longest)
    if len(found) > 1:
        raise InputError(say.several_sheets([sheet.name for sheet in found], found[0].name))
    if hidden := [sheet.name for sheet in tables if sheet is not found[0]]:
        notes.append(say.hidden_sheets(found[0].name, hidden))
    others = [sheet for sheet in sheets if sheet is not found[0] and sheet not in tables]
    if short := [sheet.name for sheet in others if _holds_a_row(sheet)]:
        notes.append(say.other_sheets(found[0].name, short))
    return found[0]


def _head(sheet: _Sheet) -> list[list[Any]]:
    start = sheet.stored.start[0] if sheet.stored.start else 0
    return [[*map(clean, row)] for row in sheet.cells(start + _HEAD_ROWS).tolist()]


def _holds_a_row(sheet: _Sheet) -> bool:
    """Whether a sheet that is too short for a table has a row of data, such as that of the survivors."""
    rows = [row for row in _head(sheet) if any(cell != "" for cell in row)]
    if SURVIVAL.search(sheet.name) or (len(rows) == 1 and sum(map(is_number, rows[0])) >= 2):
        return any(re.search(r"\d", str(cell)) for row in rows for cell in row)
    for upper, lower in pairwise(rows):
        headers = [str(header) for header, cell in zip(upper, lower, strict=True) if is_number(cell)]
        if not any(map(is_measured, upper)) and any(map(_LIFE.names_a_role, headers)):
            return True
    return False


def _is_diary(head: list[list[Any]], counts: list[int]) -> bool:
    """Whether the only figures are a running number and one date a row, as in a list of revisions."""
    figures = [[cell for cell in row if is_measured(cell)] for row, count in zip(head, counts, strict=True) if count]
    if not figures or not all(len(row) == 2 and is_date(row[1]) for row in figures):
        return False
    running = [row[0] for row in figures] == list(range(1, len(figures) + 1))
    return running and not any(
        _LIFE.is_usual(role, str(cell)) for role in ("unit", "failed") for row in head for cell in row
    )


def _holds_data(sheet: _Sheet) -> bool:
    head = _head(sheet)
    rows = [[cell for cell in row if cell != ""] for row in head]
    if sheet.name == "Instructions" and all(isinstance(cell, str) for row in rows for cell in row):
        return False  # A run sheet's second sheet, which quotes settings and dates.
    counts = [sum(map(is_measured, row)) for row in rows]
    if _is_diary(head, counts):
        return False
    if sum(count >= 2 for count in counts) >= 2:
        return True
    # Times of failure need only one column of numbers, but then they have a header.
    first = next((place for place, count in enumerate(counts) if count), 0)
    return sum(map(bool, counts)) >= 3 and first > 0 and any(_LIFE.names_a_role(str(cell)) for cell in rows[first - 1])


def _warn_of_the_unseen(appearance: Appearance | None, cells: np.ndarray, notes: Notes) -> None:
    if appearance is None:
        notes.append(say.old_workbook_format())
    elif hidden := [row + 1 for row in appearance.hidden_rows if row < len(cells) and (cells[row] != "").any()]:
        notes.append(say.hidden_rows(hidden))
