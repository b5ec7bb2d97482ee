"""Finding the header among a file's rows, lining it up with the columns, and setting aside rows that hold no data."""

import re
from collections.abc import Callable
from dataclasses import replace
from statistics import median_low
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._wording import data_files as say
from .notes import Notes
from .numbers import holds_numbers, is_number, suffix_of
from .roles import Roles
from .settings import find_banner, stacked
from .summaries import SUMMARY, note_skipped
from .table import ERROR, Column, Table, as_text
from .units import read_unit
from .units_above import join_split_header, split_corner, take_units

_SEARCHED_ROWS = 150


def with_headers(grid: Table, roles: Roles, notes: Notes) -> Table:
    """The rows below the header, in columns that carry their headers."""
    top = _top(grid)
    join_split_header(top, roles)
    place = _find_header(top, roles.names_a_role)
    headers = [as_text(cell) for cell in top[place]]
    headers[0] = headers[0].removeprefix("# ")
    headers = split_corner(headers, roles)
    repeats = np.logical_and.reduce([(column.cells == column.cell(place))[column.codes] for column in grid.columns])
    if above := [row for index, row in top.items() if index < place]:
        headers = take_units(above[-1], headers, roles, notes)
    remarks = _titles(grid, top, place)
    if titles := [row for row, text in remarks if text]:
        notes.append(say.header_row(grid.rows[place], titles))
    if _is_row_of_units(below := top.get(place + 1, [])):
        place += 1
        headers = [
            f"{header} ({unit.strip('()[]')})" if unit.strip("-()[]") and suffix_of(header) != unit else header
            for header, unit in zip(headers, below, strict=True)
        ]
        notes.append(say.units_row(grid.rows[place]))
    keep = np.arange(len(grid.rows)) > place
    if (repeats & keep).any():
        notes.append(say.repeated_headers(grid.rows[repeats & keep]))
    body = data_rows(grid.take(keep & ~repeats), notes, alone_is_remark=sum(map(bool, headers)) > 1)
    columns = [
        column.headed(header, number)
        for number, (header, column) in enumerate(_line_up(headers, body, notes), 1)
        if header or column.filled.any()
    ]
    return replace(body, columns=columns, remarks=(*remarks, *body.remarks))


def _top(grid: Table) -> dict[int, list[Any]]:
    return {index: grid.row(index) for index in np.flatnonzero(_cells_filled(grid))[:_SEARCHED_ROWS].tolist()}


def _titles(grid: Table, top: dict[int, list[Any]], header: int) -> list[tuple[int, str]]:
    above = {int(grid.rows[index]): row for index, row in top.items() if index < header}
    return [(number, " ".join(as_text(cell) for cell in row if cell != "")) for number, row in above.items()]


def under_banner(grid: Table, roles: Roles, notes: Notes) -> Table | None:
    """The readings, stacked, if stresses are written over the columns of units."""
    if roles.life or not (banner := find_banner(top := _top(grid), roles)):
        return None
    headers = grid.rows[banner.first : banner.last + 1]
    notes.append(say.header_rows(headers))
    body = data_rows(grid.take(slice(banner.last + 1, None)), notes, alone_is_remark=True)
    columns = [
        column.headed(header, number)
        for number, (header, column) in enumerate(zip(banner.headers, body.columns, strict=True), 1)
    ]
    remarks = (*_titles(grid, top, banner.first), *body.remarks)
    return stacked(replace(body, columns=columns, remarks=remarks), banner, roles, notes)


def data_rows(table: Table, notes: Notes, alone_is_remark: bool = False) -> Table:
    """The table without blank rows, remarks and totals."""
    filled = _cells_filled(table)
    keep = filled > 0
    if keep.any():
        if len(blank := table.rows[~keep & (table.rows < table.rows[keep][-1])]):
            notes.append(say.blank_rows(blank))
        first = next(column for column in table.columns if column.filled.any())
        # Among labels, "Max" or "min" may be data. Such rows are judged once the columns have their roles.
        plain = table.separator == " " or holds_numbers(first)
        aside = first.matches(SUMMARY) if plain and re.search(r"[^\W\d]", first.text) else np.zeros_like(keep)
        doubtful = (filled == 1) & first.filled & alone_is_remark
        if "#" in first.text:
            aside |= first.matches(re.compile(r"#+ \D"))
            doubtful |= first.matches(re.compile(r"#\D"))
            doubtful &= ~first.matches(ERROR)
        # Beside numbers, "#DIV/0!" or "#A" is a cell of data and no comment.
        for index in np.flatnonzero(doubtful).tolist():
            aside[index] |= not any(map(is_number, table.row(index)))
        if aside.any():
            note_skipped(first, aside, table.rows, notes)
            table = replace(table, remarks=tuple(_remark(table, first, at) for at in np.flatnonzero(aside).tolist()))
        keep &= ~aside
    if not keep.any():
        raise InputError(say.no_rows_below_header())
    return table if keep.all() else table.take(keep)


def _remark(table: Table, first: Column, index: int) -> tuple[int, str]:
    text = as_text(first.cell(index))
    if text.startswith("#"):  # Its commas have parted it into cells.
        text = " ".join(as_text(cell) for cell in table.row(index) if cell != "")
    return int(table.rows[index]), text


def _cells_filled(table: Table) -> np.ndarray:
    return sum((column.filled for column in table.columns), np.zeros(len(table.rows), dtype=int))


def _find_header(top: dict[int, list[Any]], names_a_role: Callable[[str], bool]) -> int:
    cells = {index: [cell for cell in row if cell != ""] for index, row in top.items()}
    usual = median_low([len(row) for row in cells.values() if any(map(is_number, row))] or [1])

    def merit(index: int) -> tuple[bool, int, bool, bool]:
        row = cells[index]
        texts = [cell for cell in row if isinstance(cell, str) and not is_number(cell)]
        only_text = len(texts) == len(row)
        # Among numbers, "Failed" is a unit's status and no header.
        # Nor are "24 h" and "80 °C", for all their units.
        telling = [text for text in texts if suffix_of(text) is None or not read_unit(suffix_of(text)).known]
        roles = sum(
            names_a_role(text) for text in {*telling} if only_text or not re.match("(?i)fail|cens|susp|surv", text)
        )
        below_a_header = index - 1 in cells and len({*row}) < len(row) and _is_row_of_units(row)
        above_a_header = (
            only_text and all(read_unit(text.strip("()[]")).known for text in {*texts}) and len({*row}) == 1 < len(row)
        )
        if below_a_header or above_a_header or (str(row[0]).startswith("#") and len(row) > usual + 1):
            roles = 0
        return 2 * len(row) > usual and bool(texts), roles, len(row) >= usual - 1, only_text

    best = max(cells, key=merit, default=None)
    if best is None or not merit(best)[0]:
        raise InputError(say.no_header())
    return best


def _is_row_of_units(row: list[Any]) -> bool:
    if not all(isinstance(cell, str) and suffix_of(cell) is None for cell in row):
        return False
    labels = {cell.strip("()[]") for cell in row if cell}
    return labels == {"-"} or any(read_unit(label).known for label in labels)


def _line_up(headers: list[str], body: Table, notes: Notes) -> list[tuple[str, Column]]:
    """Pair headers with columns, mending the slips that affect every row alike and refusing the others."""
    columns = body.columns
    width = max(index for index, header in enumerate(headers) if header) + 1
    used = [column for column in columns if column.filled.any()]
    beyond = [column for column in columns[width:] if column.filled.any()]
    if body.separator == "\t" and beyond and len(used) == sum(map(bool, headers)) and beyond[-1].filled.all():
        notes.append(say.doubled_tab())
        return list(zip(filter(None, headers), used, strict=True))
    if body.ragged and len(beyond) == 1 and beyond[0] is columns[width] and _holds_row_names(columns[0], body):
        notes.append(say.row_names())
        headers = ["", *headers[:-1]]
        beyond = []
        width = width + 1
    if body.ragged and beyond:
        rows = body.rows[np.logical_or.reduce([column.filled for column in beyond])]
        stray = beyond[0].cell(int(beyond[0].filled.argmax()))
        raise InputError(say.more_cells_than_headers(rows, stray))
    if body.separator == " " and (short := _cells_filled(body) < width).any():
        raise InputError(say.fewer_cells_than_headers(width, body.rows[short]))
    return list(zip(headers, columns, strict=True))


def _holds_row_names(column: Column, body: Table) -> bool:
    if len(column.cells) < len(column.codes):
        return False
    return body.quoted_start or column.cells[column.codes].tolist() == list(map(str, range(1, len(column.codes) + 1)))
