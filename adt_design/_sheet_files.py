"""Knowing a run sheet in a file, in any form that a release wrote or a spreadsheet saved, and whether it is blank."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from . import _unit_headers as by_unit
from ._errors import InputError
from ._files import PathLike, decode

MOST_BYTES = 300_000_000
HEAD_BYTES = 65_536
"""As much of a file as tells whether it is a workbook or a run sheet."""

SHEETS = ("Run sheet", "Instructions")
TO_FILL_IN = ("value", "failed", "actual_time", "notes")
CRITERION = "criterion"
HAND_WRITTEN = ("Started on", "Run by", "Equipment", "Failure check")
"""The rows of the instructions that are left to fill in."""
KEPT_NOTE = "Its time counts from its own start. Give the earlier data to fit as --after."
"""It stands under `notes` in the rows of a unit that is kept on from an earlier test."""

Row = Sequence[Any]

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SEPARATORS = ",;\t|"
_MOST_TITLE_ROWS = 100
_BEFORE_TIME = {"date", "weekday", "chamber", "unit"}
_UNIT_NUMBER = re.compile(r"\d*(\.0)?")
_SETTINGS = re.compile(r"'?[-+.,\de]+( then [-+.\de]+)*", re.IGNORECASE)
_ATTACHMENT = re.compile("comments|drawings|media", re.IGNORECASE)


def is_workbook(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def holds_workbook(head: bytes) -> bool:
    """Whether a file that begins so is a workbook, whatever its name."""
    return head.startswith((_ZIP, _OLD_EXCEL))


def separator_of_sheet(head: bytes) -> str | None:
    """The separator of a text file that begins so, if it has a run sheet's header."""
    # The headers are ASCII, so without its zeros and its other bytes the text reads alike in every encoding.
    text = head.replace(b"\0", b"").decode("ascii", errors="ignore")
    for line in text.splitlines()[:_MOST_TITLE_ROWS]:
        for separator in _SEPARATORS:
            if is_header(line.split(separator)):
                return separator
    return None


def _names(row: Row) -> list[str]:
    return [str(cell).strip().strip('"').lower().replace(" ", "_") for cell in row]


def is_header(row: Row) -> bool:
    """That of either form."""
    names = set(_names(row))
    is_long = names & {"action", "actual_time"} and names & {"unit", "time", "value", "failed"}
    return bool(is_long) or by_unit.is_header(row)


def tables_in(content: bytes) -> Iterator[Iterable[Row]]:
    """The rows of each table of a file that could be a run sheet."""
    if holds_workbook(content):
        from python_calamine import CalamineWorkbook

        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in book.sheet_names:
            yield book.get_sheet_by_name(name).to_python()
    elif separator := separator_of_sheet(content[:HEAD_BYTES]):
        yield csv.reader(io.StringIO(decode(content)[0]), delimiter=separator)


def is_blank_sheet(content: bytes) -> bool:
    """Whether it is a run sheet in which nothing has been written. In doubt, it is not."""
    if holds_workbook(content):
        return _is_blank_workbook(content)
    try:
        return any(map(_is_blank, tables_in(content)))
    except (InputError, csv.Error):
        return False


def _is_blank_workbook(content: bytes) -> bool:
    from zipfile import BadZipFile, ZipFile

    from python_calamine import CalamineError, CalamineWorkbook

    try:
        names = tuple(CalamineWorkbook.from_filelike(io.BytesIO(content)).sheet_names)
        if names not in (SHEETS, (*SHEETS, by_unit.SHEET)):
            return False
        # A comment or a picture is in no cell. An .xls or .ods file fails here, and was saved by the lab in any case.
        parts = ZipFile(io.BytesIO(content)).namelist()
        if "xl/workbook.xml" not in parts or any(map(_ATTACHMENT.search, parts)):
            return False
        rows, instructions, *units = tables_in(content)
    except (CalamineError, BadZipFile):
        return False
    return all(map(_is_blank, [rows, *units])) and _are_blank_instructions(list(instructions))


def _are_blank_instructions(rows: list[Row]) -> bool:
    """They have two columns, and end with the lines to fill in."""
    if not rows or len(rows[0]) != 2 or rows[-1][0] not in HAND_WRITTEN:
        return False
    return all(text == "" for label, text in rows if label in HAND_WRITTEN)


def _is_blank(table: Iterable[Row]) -> bool:
    rows = iter(table)
    header = list(next(rows, []))
    if by_unit.is_header(header):
        return _are_blank_units(header, list(rows))
    if not {"unit", "time", "action"} <= set(header):
        return False
    unit = header.index("unit")
    first = header.index("action") + 1
    if not set(header[: header.index("time")]) <= _BEFORE_TIME:
        return False
    if not header[first:] or not set(header[first:]) <= {*TO_FILL_IN, CRITERION}:
        return False
    for number, row in enumerate(rows):
        entries = list(row[first:])
        if number == 0 and header[-1] == CRITERION and len(row) == len(header):
            entries.pop()
        if any(entry not in ("", KEPT_NOTE) for entry in entries):
            return False
        # The sheet gives new units numbers, over which the lab may have written its own labels.
        if len(row) > unit and KEPT_NOTE not in entries and not _UNIT_NUMBER.fullmatch(str(row[unit])):
            return False
    return True


def _are_blank_units(header: list[Any], rows: list[Row]) -> bool:
    """The form with a row for each unit."""
    names = [by_unit.split(cell)[0] for cell in header]
    if names[:2] != [by_unit.UNIT, by_unit.SERIAL] or by_unit.POSITION not in names:
        return False
    if any(len(row) != len(header) for row in rows):
        return False
    position = names.index(by_unit.POSITION)
    # The factor's is the only column before the position that has a name of the user's.
    if len([name for name in names[2:position] if name != by_unit.CHAMBER]) > 1:
        return False
    for number, row in enumerate(rows):
        cells = dict(zip(names, row, strict=True))
        is_unit = row[0] != by_unit.ACTUAL_TIME
        is_renamed = is_unit and not cells.get(by_unit.AGE) and not _UNIT_NUMBER.fullmatch(str(row[0]))
        if is_renamed or row[1] != "":
            return False
        for place in range(position + 1, len(names)):
            name = names[place]
            if name in by_unit.SCHEDULE or (name == CRITERION and number == 0):
                continue
            if is_unit and place < names.index(by_unit.END):
                is_as_written = _SETTINGS.fullmatch(str(row[place])) is not None
            else:
                is_as_written = row[place] in ("", by_unit.NOT_DUE)
            if not is_as_written:
                return False
    return True
