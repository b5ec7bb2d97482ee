"""Telling a blank run sheet, which may be replaced, from a file that may hold results."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._files import PathLike, decode, read_bytes
from .._wording import commands as say

_MOST_BYTES = 300_000_000
SHEETS = ("Run sheet", "Instructions")
TO_FILL_IN = ("value", "failed", "actual_time", "notes")
CRITERION = "criterion"
HAND_WRITTEN = ("Started on", "Run by", "Equipment", "Failure check")
"""The rows of the instructions that are left to fill in."""


def is_workbook(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def protect_results(path: PathLike) -> None:
    """Refuse to replace any file but a run sheet in which nothing has been written."""
    if not os.path.isfile(path):
        return
    content = read_bytes(path, _MOST_BYTES)
    try:
        if content.startswith(b"PK\x03\x04"):
            blank = _is_blank_workbook(content)
        else:
            blank = not content or _is_blank(csv.reader(io.StringIO(decode(content)[0])))
    except (InputError, csv.Error):
        blank = False
    if not blank:
        raise InputError(say.sheet_may_hold_results(path))


def _is_blank_workbook(content: bytes) -> bool:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if tuple(book.sheet_names) != SHEETS:
            return False
        rows, instructions = (book.get_sheet_by_name(name).to_python() for name in SHEETS)
    except CalamineError:
        return False
    return _is_blank(rows) and not any(any(row[1:]) for row in instructions if row[0] in HAND_WRITTEN)


def _is_blank(table: Iterable[Sequence[Any]]) -> bool:
    rows = iter(table)
    header = list(next(rows, []))
    if "action" not in header:
        return False
    first = header.index("action") + 1
    if not header[first:] or not set(header[first:]) <= {*TO_FILL_IN, CRITERION}:
        return False
    last = len(header) - (header[-1] == CRITERION)
    return all(cell == "" for row in rows for cell in (*row[first:last], *row[len(header) :]))
