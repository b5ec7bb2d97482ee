"""The run sheet as an Excel workbook: real dates and numbers, room to write, and users' text as text."""

import io
import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.properties import PageSetupProperties

from .. import _unit_headers as headers
from .._display import workbook_text
from .._errors import InputError
from .._fitting.sheet_actions import HANDLING
from .._sheet_files import HAND_WRITTEN, SHEETS, TO_FILL_IN
from .._unit_headers import Entry
from .._wording import files as say
from .unit_form import UnitForm

_WIDTHS = {"date": 18, "action": 19, "value": 14, "failed": 10, "actual_time": 19, "notes": 40}
_ENTRY_WIDTHS: dict[Entry | None, int] = {
    Entry.SERIAL: 18,
    Entry.OUTCOME: 12,
    Entry.TIME: 17,
    Entry.READING: 13,
    Entry.NOTE: 32,
}
_WIDEST = 36
_MOST_COLUMNS_ON_A_PAGE = 16
_TEXT_WIDTH = 95
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
"""A workbook takes _x0041_ for the letter A."""


def workbook_bytes(frame: pd.DataFrame, instructions: Sequence[tuple[str, str]], by_unit: UnitForm | None) -> bytes:
    book = Workbook(write_only=True)
    _add_styles(book, seconds="date" in frame and bool(frame["date"].dt.second.any()))
    rows, notes = (book.create_sheet(name) for name in SHEETS)
    if by_unit:
        book.create_sheet(headers.SHEET)
        _point_to_the_units(rows)
    for sheet in book.worksheets:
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
        if by_unit:
            _write_units(book[headers.SHEET], by_unit)
            book[headers.SHEET].close()
        book.save(content)
    except OSError as error:
        for sheet in book.worksheets:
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
        # Other alignments let a long text run on over the blank cells beside it.
        "cut short": {"alignment": Alignment(horizontal="fill"), "number_format": "@"},
        "blank text": {**blank, "number_format": "@"},
        "tall header": {
            "fill": PatternFill("solid", fgColor="DCE8F3"),
            "alignment": Alignment(horizontal="center", vertical="center", wrap_text=True),
        },
        "label": {"alignment": wrapped},
        "sentence": {"alignment": wrapped},
    }
    for name, settings in styles.items():
        book.add_named_style(
            NamedStyle(name, font=Font("Calibri", 11, b=name in ("header", "tall header", "label")), **settings)
        )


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
    labels = {
        (place, label): _cell(sheet, label, "unit")
        for place in (frame.columns.get_loc("unit"), action - 1)  # A factor's column stands before the action.
        for label in frame.iloc[:, place].unique()
        if isinstance(label, str)
    }
    for row in frame.astype(object).where(frame.notna() & (frame != ""), None).itertuples(index=False, name=None):
        cells = list(handling if row[action] in HANDLING else reading)
        for place, value in enumerate(row):
            if (place, value) in labels:
                cells[place] = labels[place, value]
            else:
                cells[place].value = value
        sheet.append(cells)


def _point_to_the_units(sheet: Any) -> None:
    """The workbook opens at its first cell, whose prompt shows without taking a row from the table."""
    prompt = f'The sheet "{headers.SHEET}" has a row for each unit. Fill in that sheet or this one.'
    sheet.data_validations.append(
        DataValidation(sqref="A1", promptTitle="Two forms", prompt=prompt, showInputMessage=True)
    )


def _write_units(sheet: Any, form: UnitForm) -> None:
    frame = form.frame
    entries = [form.entries.get(name) for name in frame.columns]
    has_actual_times = frame[headers.UNIT].iloc[-1] == headers.ACTUAL_TIME
    last_unit = len(frame) + 1 - has_actual_times
    for place, (name, entry) in enumerate(zip(frame.columns, entries, strict=True), 1):
        letter = get_column_letter(place)
        longest = max(len(_shown(cell)) for cell in [*name.split(), *frame[name].unique()])
        sheet.column_dimensions[letter].width = max(_ENTRY_WIDTHS.get(entry, 0), min(longest + 4, _WIDEST))
        if rule := _validation(entry, letter, last_unit):
            sheet.data_validations.append(rule)
    sheet.sheet_properties.tabColor = "F2C200"
    sheet.sheet_format.defaultRowHeight = 20
    sheet.sheet_format.customHeight = True
    sheet.row_dimensions[1].height = 48
    sheet.freeze_panes = "C2"
    sheet.print_area = f"A1:{get_column_letter(frame.shape[1])}{len(frame) + 1}"
    sheet.print_title_rows = "1:1"
    if frame.shape[1] > _MOST_COLUMNS_ON_A_PAGE:
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=False)
        sheet.print_title_cols = "A:B"
    sheet.append([_cell(sheet, name, "tall header") for name in frame.columns])
    for number, row in enumerate(frame.itertuples(index=False, name=None), 2):
        is_unit = number <= last_unit
        open_to_the_lab = [entry if is_unit or entry is Entry.READING else None for entry in entries]
        sheet.append([_unit_cell(sheet, value, entry) for value, entry in zip(row, open_to_the_lab, strict=True)])


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)


def _unit_cell(sheet: Any, value: Any, entry: Entry | None) -> Any:
    if entry and value != headers.NOT_DUE:
        return _cell(sheet, value, "blank text" if entry in (Entry.SERIAL, Entry.NOTE) else "blank")
    if isinstance(value, str):
        if entry:
            return _cell(sheet, value, "centred")
        return _cell(sheet, value, "cut short" if len(value) > _WIDEST + 4 else "unit")
    cell = _cell(sheet, None, "date" if isinstance(value, datetime) else "centred")
    cell.value = value
    return cell


def _validation(entry: Entry | None, letter: str, last_unit: int) -> DataValidation | None:
    """To a spreadsheet a date is a number, so the rules for times and readings admit one."""
    rules: dict[Entry | None, dict[str, str]] = {
        Entry.SERIAL: {
            "type": "custom",
            "formula1": f"SUMPRODUCT(--EXACT(${letter}$2:${letter}${last_unit},{letter}2))=1",
            "errorStyle": "warning",
            "error": "Another unit has this serial number.",
        },
        Entry.OUTCOME: {
            "type": "list",
            "formula1": f'"{",".join(headers.OUTCOMES)}"',
            "error": "Choose failed, survived or removed. Remarks go under notes.",
        },
        Entry.TIME: {
            "type": "decimal",
            "operator": "greaterThanOrEqual",
            "formula1": "0",
            "error": "Write the time since the start as a number, without its unit.",
        },
        Entry.READING: {
            "type": "decimal",
            "operator": "between",
            "formula1": "-1E+29",
            "formula2": "1E+29",
            "error": "Write a number, without its unit. Leave a missed reading blank. Remarks go under notes.",
        },
    }
    if entry not in rules:
        return None
    return DataValidation(
        sqref=f"{letter}2:{letter}{last_unit}", allow_blank=True, showErrorMessage=True, **rules[entry]
    )


def _write_instructions(sheet: Any, instructions: Sequence[tuple[str, str]]) -> None:
    sheet.column_dimensions["A"].width = 20
    sheet.column_dimensions["B"].width = _TEXT_WIDTH
    for place, (label, text) in enumerate(instructions, 1):
        # A row that was not written by Excel itself does not grow to fit its text.
        sheet.row_dimensions[place].height = min(15 * (len(text) // (_TEXT_WIDTH - 5) + 1) + 7, 409)
        sheet.append(
            [_cell(sheet, label, "label"), _cell(sheet, text, "blank" if label in HAND_WRITTEN else "sentence")]
        )
