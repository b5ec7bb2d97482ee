"""The form with a row for each unit as the page prints it, in tables that fit the width of a sheet of paper."""

from datetime import datetime
from itertools import groupby
from typing import Any, NamedTuple

from ... import _unit_headers as headers
from ..unit_form import UnitForm
from ..words import number

MOST_CELLS = 6_000
_MOST_READINGS = 7
_ON_THE_CARDS = (headers.START_DATE, headers.INSPECTIONS)


class Header(NamedTuple):
    text: str
    day: str
    is_entry: bool


class UnitTable(NamedTuple):
    caption: str
    """What all its rows share."""
    header: list[Header]
    rows: list[list[str]]


def unit_tables(form: UnitForm, label_header: str | None) -> list[UnitTable]:
    """A table for each chamber, or each condition. The list is empty if they would be too long to print."""
    frame = form.frame
    if len(frame) * len(form.entries) > MOST_CELLS:
        return []
    rows: list[dict[str, Any]] = frame.to_dict("records")
    late = [rows.pop()] if rows[-1][headers.UNIT] == headers.ACTUAL_TIME else []
    own = [headers.UNIT, headers.POSITION, label_header, *form.entries]
    left_out = [name for name in frame if headers.split(name)[0] in _ON_THE_CARDS]
    planned = [name for name in frame if name not in (*own, *left_out)]
    is_pulled = headers.VALUE in frame
    by = [name for name in planned if _parts_the_tables(name, is_pulled, headers.CHAMBER in frame)]
    tables = []
    for _, block in groupby(rows, lambda row: [row[name] for name in by]):
        tables += _tables_of(form, list(block), late, planned)
    return tables


def _parts_the_tables(header: str, is_pulled: bool, has_chambers: bool) -> bool:
    name = headers.split(header)[0]
    if name in (headers.CHAMBER, headers.AGE):
        return True
    if name in headers.SCHEDULE:
        return is_pulled
    return not has_chambers


def _tables_of(
    form: UnitForm, rows: list[dict[str, Any]], late: list[dict[str, Any]], planned: list[str]
) -> list[UnitTable]:
    shared = [name for name in planned if len({row[name] for row in rows}) == 1]
    caption = " · ".join(f"{name}: {_text(rows[0][name])}" for name in shared if rows[0][name] is not None)
    names = [name for name in form.frame if name not in shared and headers.split(name)[0] not in _ON_THE_CARDS]
    names = [name for name in names if name in form.entries or any(row[name] is not None for row in rows)]
    readings = [name for name in names if headers.VALUE_AT.fullmatch(name)]
    due = [name for name in readings if any(row[name] != headers.NOT_DUE for row in rows)]
    fixed = [name for name in names if name not in (*readings, headers.NOTES)]
    if not due:
        return [_table(form, caption, [*fixed, headers.NOTES], rows)]
    tables = []
    for start in range(0, len(due), _MOST_READINGS):
        # The serial number is written once.
        first = fixed if start == 0 else [name for name in fixed if name != headers.SERIAL]
        tables.append(_table(form, caption, [*first, *due[start : start + _MOST_READINGS]], rows + late))
    return tables


def _table(form: UnitForm, caption: str, names: list[str], rows: list[dict[str, Any]]) -> UnitTable:
    header = [_header(name, name in form.entries) for name in names]
    cells = [[_text(row[name]) for name in names] for row in rows]
    return UnitTable(caption, header, cells)


def _header(name: str, is_entry: bool) -> Header:
    if reading := headers.VALUE_AT.fullmatch(name):
        return Header(f"value at {number(float(reading['time']), 6)} {reading['unit']}", reading["day"] or "", True)
    return Header(name, "", is_entry)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return number(value, 8)
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return "" if value is None else str(value)
