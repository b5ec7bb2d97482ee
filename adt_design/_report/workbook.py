"""The run sheet as an Excel workbook: real dates and numbers, room to write, and users' text as text."""

import io
import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from .._display import workbook_text
from .._errors import InputError
from .._fitting.sheet_actions import HANDLING
from .._sheet_files import HAND_WRITTEN, SHEETS, TO_FILL_IN
from .._wording import files as say

_WIDTHS = {"date": 18, "action": 19, "value": 14, "failed": 10, "actual_time": 19, "notes": 40}
_TEXT_WIDTH = 95
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
"""A workbook takes _x0041_ for the letter A."""


def workbook_bytes(frame: pd.DataFrame, instructions: Sequence[tuple[str, str]]) -> bytes:
    book = Workbook(write_only=True)
    _add_styles(book, seconds="date" in frame and bool(frame["date"].dt.second.any()))
    rows, notes = (book.create_sheet(name) for name in SHEETS)
    for sheet in (rows, notes):
        sheet.page_setup.orientation = "landscape"
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    content = io.BytesIO()
    try:
        # openpyxl gathers each sheet in a temporary file.
        _write_rows(rows, frame)
        rows.close()
        _write_instructions(notes, instructions)
        notes.close()
        book.save(content)
    except OSError as error:
        for sheet in (rows, notes):
            _abandon(sheet)
        raise InputError(say.temporary_folder_unusable(tempfile.tempdir, error.strerror)) from None
    return content.getvalue()


def _abandon(sheet: Any) -> None:
    """Close and delete a sheet's temporary file. Left open, it would fail again with a traceback as Python exits."""
    writer = sheet._writer
    if writer is None:
        return
    for stream in filter(None, (sheet._rows, writer)):
        with suppress(OSError, ValueError):
            stream.close()
    with suppress(OSError):
        writer.cleanup()


def _add_styles(book: Any, seconds: bool) -> None:
    line = Side("thin", color="B8C0C8")
    blank = {"fill": PatternFill("solid", fgColor="FFFBE6"), "border": Border(line, line, line, line)}
    wrapped = Alignment(wrap_text=True, vertical="top")
    styles: dict[str, dict[str, Any]] = {
        "header": {"fill": PatternFill("solid", fgColor="DCE8F3"), "alignment": Alignment(horizontal="center")},
        "date": {"number_format": "yyyy-mm-dd hh:mm" + ":ss" * seconds},
        "centred": {"alignment": Alignment(horizontal="center")},
        "unit": {"alignment": Alignment(horizontal="center"), "number_format": "@"},
        "blank": blank,
        "label": {"alignment": wrapped},
        "sentence": {"alignment": wrapped},
    }
    for name, settings in styles.items():
        book.add_named_style(NamedStyle(name, font=Font("Calibri", 11, b=name in ("header", "label")), **settings))


def _cell(sheet: Any, value: str | None, style: str) -> Any:
    cell = WriteOnlyCell(sheet)
    cell.style = style
    if value:
        cell.value = _LIKE_AN_ESCAPE.sub("_x005F_", workbook_text(value))
        # openpyxl takes "=…" for a formula, and Excel would as soon as the cell is edited.
        cell.data_type = "s"
        if value.lstrip().startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
    return cell


def _write_rows(sheet: Any, frame: pd.DataFrame) -> None:
    for place, name in enumerate(frame.columns, 1):
        sheet.column_dimensions[get_column_letter(place)].width = _WIDTHS.get(name, min(max(len(name) + 5, 10), 30))
    sheet.sheet_format.defaultRowHeight = 20
    sheet.sheet_format.customHeight = True
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(frame.shape[1])}{len(frame) + 1}"
    sheet.append([_cell(sheet, name, "header") for name in frame.columns])
    styles = ["blank" if name in TO_FILL_IN else "date" if name == "date" else "centred" for name in frame.columns]
    # A row is written as it is appended, so one styled cell serves a whole column. Only labels are the user's text.
    reading, handling = ([_cell(sheet, None, style) for style in styles] for _ in range(2))
    action = frame.columns.get_loc("action")
    handling[action + 1].style = "centred"
    unit = frame.columns.get_loc("unit")
    labels = {label: _cell(sheet, label, "unit") for label in frame["unit"].unique() if isinstance(label, str)}
    for row in frame.astype(object).where(frame.notna() & (frame != ""), None).itertuples(index=False, name=None):
        cells = list(handling if row[action] in HANDLING else reading)
        for place, value in enumerate(row):
            if place == unit and value in labels:
                cells[place] = labels[value]
            else:
                cells[place].value = value
        sheet.append(cells)


def _write_instructions(sheet: Any, instructions: Sequence[tuple[str, str]]) -> None:
    sheet.column_dimensions["A"].width = 20
    sheet.column_dimensions["B"].width = _TEXT_WIDTH
    for place, (label, text) in enumerate(instructions, 1):
        # A row that was not written by Excel itself does not grow to fit its text.
        sheet.row_dimensions[place].height = min(15 * (len(text) // (_TEXT_WIDTH - 5) + 1) + 7, 409)
        sheet.append(
            [_cell(sheet, label, "label"), _cell(sheet, text, "blank" if label in HAND_WRITTEN else "sentence")]
        )
