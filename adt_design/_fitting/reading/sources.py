"""The cells of a text file, a workbook or a DataFrame, before any of them has a meaning."""

import csv
import io
import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._files import decode
from ..._wording import data_files as say
from .notes import Notes
from .numbers import is_number, measured_mark
from .table import MISSING, NOT_AVAILABLE, Column, Table, as_text, check_size, clean
from .units import is_measured
from .workbook import SIGNATURES, from_workbook

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "vertical bars", ",": "commas", " ": "spaces"}
_GLUED = re.compile(r"\d[\t;|]|[\t;|]\d|\d[ ,]+-?\d")
_SAMPLE_LINES = 200
_HEAD_ROWS = 400


def from_frame(frame: pd.DataFrame) -> Table:
    check_size(*frame.shape)
    if frame.columns.nlevels > 1:
        raise InputError(say.several_header_levels())
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    series = [(name, frame.index.get_level_values(name)) for name in levels] + list(frame.items())
    try:
        columns = [Column.of(values, as_text(clean(name))) for name, values in series]
    except TypeError:
        raise InputError(say.cells_not_plain()) from None
    return Table(columns, np.arange(1, len(frame) + 1))


def from_file(content: bytes, sheet: str | int | None, encoding: str | None, notes: Notes) -> Table:
    """Every row of the file, titles and headers included. The content tells the format, not the name."""
    if content.startswith(SIGNATURES):
        return from_workbook(content, sheet, notes)
    if sheet is not None:
        raise InputError(say.text_has_no_sheets())
    text, found = decode(content, encoding)
    table = _from_text(text)
    notes.append(say.read_as_text(found, _SEPARATORS[table.separator]))
    if encoding is None and not found.startswith("utf"):
        notes.append(say.encoding_guessed())
    return table


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.strip().replace("\t", " ")
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _find_separator(lines: list[str]) -> str:
    """The first that cuts most lines into whole cells; failing that, the one that lays bare the most numbers."""

    def cut(separator: str) -> list[list[str]]:
        return [[clean(cell[:50]) for cell in _split(line[:2000], separator)] for line in lines if line.strip()]

    def merit(separator: str) -> tuple[bool, int]:
        rows = [[*map(is_number, row)] for row in cut(separator)]
        return any(len(row) > 1 and not all(row) for row in rows), sum(map(sum, rows))

    for separator in list(_SEPARATORS)[:-1]:
        rows = cut(separator) if any(separator in line for line in lines) else []
        whole = [row for row in rows if len(row) > 1 and any(map(is_measured, row)) and not any(map(_is_glued, row))]
        headed = any(
            sum(bool(re.match(r"[^\W\d]", cell)) for cell in row) > (separator == ",") for row in rows if len(row) > 1
        )
        if headed and 2 * len(whole) > len(rows):
            return separator
    return max(_SEPARATORS, key=merit)


def _is_glued(cell: str) -> bool:
    return _GLUED.search(cell) is not None and not is_measured(cell)


def _from_text(text: str) -> Table:
    text = text.rstrip("\n")
    check_size(text.count("\n"))
    if not text.strip():
        raise InputError(say.empty_file())
    if declared := re.match(r'(?i)"?sep=([\t;|,])"?[\t;|,]*(?=\n)', text):
        text = text[declared.end() :]
    lines = text.split("\n", _SAMPLE_LINES)
    sample = lines[:_SAMPLE_LINES]
    separator = declared[1] if declared else _find_separator(sample)
    widths = Counter(len(_split(line, separator)) for line in sample if line.strip())
    if separator == " ":
        usual = widths.most_common(1)[0][0]
        text = "\n".join([_quote_phrases(line, usual) for line in sample] + lines[_SAMPLE_LINES:])
    del lines
    width = max(widths, default=1)
    columns = _parse(text, separator, width)
    return Table(
        columns,
        np.arange(1, len(columns[0].codes) + 1),
        separator,
        ragged=len(widths) > 1 or len(columns) > width,
        quoted_start=text.startswith('"', text.rfind("\n") + 1),
    )


def _quote_phrases(line: str, width: int) -> str:
    """In columns lined up with spaces, keep "Sample ID" or "Time (h)" as one cell."""
    if '"' not in line and len(line.split()) > width:
        for gap in (r"\s{2,}|\t", r"\s+(?![\s(\[])"):
            if len(cells := re.split(gap, line.strip())) == width:
                return " ".join(f'"{cell}"' for cell in cells)
    return line


def _parse(text: str, separator: str, width: int) -> list[Column]:
    lines = text.count("\n")
    while True:
        check_size(lines, width)
        # A first line of full width keeps pandas from taking the table's shape from a title.
        content = f"{separator.join('0' * width)}\n{text}".encode(errors="replace")
        try:
            quick = _parse_long(content, separator) if lines > 10 * _HEAD_ROWS else None
            return quick or _read_csv(content, separator)
        except pd.errors.ParserError as pandas_error:
            if longer := re.search(r"saw (\d+)", str(pandas_error)):
                width = max(int(longer[1]), width + width // 2)
                continue
            place = re.search(r"row (\d+)", str(pandas_error))
            raise InputError(say.open_quote(int(place[1]) if place else None)) from None


def _parse_long(content: bytes, separator: str) -> list[Column] | None:
    """Below the head, read measurements straight into numbers, which saves a string for each. None if that fails."""
    head = _read_csv(content, separator, nrows=_HEAD_ROWS + 1)
    samples = [column.cells[column.codes[_SAMPLE_LINES:]] for column in head]
    marks = [measured_mark([cell for cell in sample if cell not in MISSING]) for sample in samples]
    if len(found := {*marks} - {None}) != 1:
        return None
    # Between spaces, a blank is a slipped cell and must not pass for NA.
    blanks = [""] if separator == " " else list(MISSING - NOT_AVAILABLE)
    try:
        tail = _read_csv(
            content,
            separator,
            skiprows=range(1, _HEAD_ROWS + 1),
            dtype={place: float if mark else object for place, mark in enumerate(marks)},
            na_filter=True,
            na_values={place: blanks for place, mark in enumerate(marks) if mark},
            decimal=found.pop(),
        )
    except ValueError:
        return None
    return [
        Column.stack((top, rest)) if mark else _joined(top, rest)
        for top, rest, mark in zip(head, tail, marks, strict=True)
    ]


def _joined(top: Column, rest: Column) -> Column:
    both = Column.stack((top, rest))
    codes, cells = pd.factorize(both.cells)
    return Column("", cells, np.full(len(cells), np.nan), codes[both.codes])


def _read_csv(content: bytes, separator: str, **options: Any) -> list[Column]:
    frame = pd.read_csv(
        io.BytesIO(content),
        sep=r"\s+" if separator == " " else separator,
        header=None,
        keep_default_na=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
        **{"dtype": object, "na_filter": False} | options,
    )
    return [Column.of(values.to_numpy()[1:]) for _, values in frame.items()]
