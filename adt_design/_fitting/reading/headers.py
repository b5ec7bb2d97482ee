"""Finding the header among a file's rows, lining it up with the columns, and setting aside rows that hold no data."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from statistics import median_low
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._inputs.data import DataSpec
from ..._unit_headers import is_header
from ..._wording import data_files as say
from ..._wording import data_readings as say_rows
from .header_text import words
from .notes import Notes
from .numbers import holds_numbers, is_number, suffix_of
from .roles import Roles
from .stacking import find_banner, level_columns, side_by_side, under_banner
from .status import STATUS_WORDS
from .summaries import COMMENT, SUMMARY, is_summary_label
from .table import ERROR, Column, Table, as_text
from .units import is_measured, read_unit
from .units_above import join_split_header, split_corner, take_units

_SEARCHED_ROWS = 150


def under_headers(grid: Table, roles: Roles, stated: DataSpec, notes: Notes) -> tuple[Table, dict[str, Any]]:
    """The file's one table, and the keys of the spec that were settled on the way."""
    top = _top(grid, stated)
    banner = None
    if not roles.life and stated.layout != "side-by-side":
        banner = find_banner(top, roles)
    if banner and stated.header_row in (None, grid.rows[banner.last]):
        notes.append(say.header_row(grid.rows[banner.first : banner.last + 1], []))
        body = data_rows(grid.take(slice(banner.last + 1, None)), stated, notes, alone_is_remark=True)
        pairs = zip(banner.headers, body.columns, strict=True)
        columns = [column.headed(header, number) for number, (header, column) in enumerate(pairs, 1)]
        table = replace(body, columns=columns, remarks=(*_titles(grid, top, banner.first), *body.remarks))
        table, skipped = under_banner(table, banner, roles, stated, notes)
        return table, {"header_row": int(grid.rows[banner.last]), "skip_columns": skipped}
    join_split_header(top, roles)
    if stated.header_row is None:
        place = _find_header(top, cache(roles.names_a_role))
    elif (place := int(np.searchsorted(grid.rows, stated.header_row))) not in top:
        raise InputError(say.header_row_empty(stated.header_row))
    table = _with_headers(grid, top, place, roles, stated, notes)
    table = side_by_side(table, roles, stated, notes) or level_columns(table, roles, stated, notes) or table
    if stated.layout in ("side-by-side", "level-columns") and not table.stacked:
        raise InputError(say.no_blocks(str(stated.layout)))
    return table, {"header_row": int(grid.rows[place])}


def holds_run_sheet(table: Table) -> bool:
    """Whether a DataFrame's headers, or the first of a file's rows, are those of a run sheet."""
    rows = [[column.header for column in table.columns], *map(table.row, range(min(len(table.rows), 10)))]
    return any({"action", "actual time"} <= {words(as_text(cell)) for cell in row} or is_header(row) for row in rows)


def _with_headers(
    grid: Table, top: dict[int, list[Any]], place: int, roles: Roles, stated: DataSpec, notes: Notes
) -> Table:
    """The rows below the header, in columns that carry their headers."""
    headers = [as_text(cell) for cell in top[place]]
    headers[0] = headers[0].removeprefix("# ")
    headers = split_corner(headers, roles)
    repeats = np.ones(len(grid.rows), dtype=bool)
    for column in grid.columns:
        repeats[repeats] = column.cells[column.codes[repeats]] == column.cell(place)
    if above := tuple((int(grid.rows[index]), row) for index, row in top.items() if index < place):
        bare = headers
        headers = take_units(above[-1][1], bare, roles, notes)
        if headers != bare:
            notes.append(say.units_row(above[-1][0]))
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
    body = data_rows(grid.take(keep & ~repeats), stated, notes, alone_is_remark=sum(map(bool, headers)) > 1)
    columns = [
        column.headed(header, number)
        for number, (header, column) in enumerate(_line_up(headers, body, notes), 1)
        if header or column.filled.any()
    ]
    return replace(body, columns=columns, remarks=(*remarks, *body.remarks), above=above)


def _top(grid: Table, stated: DataSpec) -> dict[int, list[Any]]:
    """The rows among which the header is."""
    filled = np.flatnonzero((grid.cells_filled > 0) & ~np.isin(grid.rows, stated.skip_rows or ()))
    end = _SEARCHED_ROWS + int(np.searchsorted(grid.rows[filled], stated.header_row or 0))
    return {index: grid.row(index) for index in filled[:end][-2 * _SEARCHED_ROWS :].tolist()}


def _titles(grid: Table, top: dict[int, list[Any]], header: int) -> list[tuple[int, str]]:
    return [(int(grid.rows[index]), _as_line(row)) for index, row in top.items() if index < header]


def _as_line(row: list[Any]) -> str:
    return " ".join(as_text(cell) for cell in row if cell != "")


def _remark(table: Table, index: int) -> tuple[int, str]:
    text = as_text(table.first.cell(index))
    if text.startswith("#"):  # Its commas have parted it into cells.
        text = _as_line(table.row(index))
    return int(table.rows[index]), text


def data_rows(table: Table, stated: DataSpec, notes: Notes, alone_is_remark: bool = False) -> Table:
    """The table without blank rows, remarks and the rows that the user skips."""
    filled = table.cells_filled
    keep = filled > 0
    if not keep.any():
        raise InputError(say.no_rows_below_header())
    if len(blank := table.rows[~keep & (table.rows < table.rows[keep][-1])]):
        notes.append(say.blank_rows(blank))
    if (skipped := keep & np.isin(table.rows, stated.skip_rows or ())).any():
        notes.append(say.rows_skipped(table.rows[skipped]))
        # The rows may have been numbered for another file.
        full = skipped & np.isin(filled, filled[keep & ~skipped])
        whole = [at for at in np.flatnonzero(full).tolist() if not any(map(is_summary_label, table.row(at)))]
        if whole:
            notes.append(say.complete_rows_skipped(table.rows[whole]))
        keep &= ~skipped
    first = table.first
    doubtful = (filled == 1) & first.filled & alone_is_remark
    marked = np.zeros_like(keep)
    if (table.separator == " " or holds_numbers(first)) and re.search(r"[^\W\d]", first.text):
        marked |= first.matches(SUMMARY)
    if "#" in first.text:
        marked |= first.matches(COMMENT)
        doubtful |= first.matches(re.compile(r"#\D"))
        doubtful &= ~first.matches(ERROR)
    # A total or a comment with as many cells as a row of data is judged once the columns have their roles.
    aside = marked & ~np.isin(filled, filled[~marked]) if marked.any() else marked
    # Beside numbers, "#DIV/0!" or "#A" is a cell of data and no comment.
    for index in np.flatnonzero(doubtful).tolist():
        aside[index] |= not any(map(is_number, table.row(index)))
    if (aside := aside & keep).any():
        notes.append(say_rows.remarks_skipped(table.rows[aside], first.take(aside).cells))
        table = replace(table, remarks=tuple(_remark(table, at) for at in np.flatnonzero(aside).tolist()))
    keep &= ~aside
    if not keep.any():
        raise InputError(say.no_rows_below_header())
    return table if keep.all() else table.take(keep)


def _find_header(top: dict[int, list[Any]], names_a_role: Callable[[str], bool]) -> int:
    cells = {index: [cell for cell in row if cell != ""] for index, row in top.items()}
    texts = {index: [c for c in row if isinstance(c, str) and not is_number(c)] for index, row in cells.items()}
    usual = median_low([len(row) for row in cells.values() if any(map(is_number, row))] or [1])

    def named(index: int) -> int:
        row = cells.get(index, [])
        # "24 h" and "80 °C" are no headers of roles. Nor, among numbers, is a unit's status such as "Failed".
        only_text = len(texts.get(index, [])) == len(row)
        telling = {text for text in texts.get(index, []) if only_text or words(text) not in STATUS_WORDS}
        return sum(names_a_role(text) for text in telling if not read_unit(suffix_of(text) or "").known)

    def merit(index: int) -> tuple[bool, int, bool, bool]:
        row = cells[index]
        only_text = len(texts[index]) == len(row)
        roles = named(index)
        below_a_header = len({*row}) < len(row) and _is_row_of_units(row) and named(index - 1) > 0
        above_a_header = (
            only_text and all(read_unit(text.strip("()[]")).known for text in {*row}) and len({*row}) == 1 < len(row)
        )
        # A comment is the header only if no other row of names follows it.
        is_comment = str(row[0]).startswith("#") and (len(row) > usual + 1 or _holds_names(cells.get(index + 1, [])))
        if below_a_header or above_a_header or is_comment:
            roles = 0
        return 2 * len(row) > usual and bool(texts[index]), roles, len(row) >= usual - 1, only_text

    best = max(cells, key=merit, default=None)
    if best is None or not merit(best)[0]:
        raise InputError(say.no_header())
    return best


def _holds_names(row: list[Any]) -> bool:
    return len(row) > 1 and not any(map(is_measured, row)) and not _is_row_of_units(row)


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
        width += 1
    if body.ragged and beyond:
        rows = body.rows[np.logical_or.reduce([column.filled for column in beyond])]
        stray = beyond[0].cell(int(beyond[0].filled.argmax()))
        raise InputError(say.more_cells_than_headers(rows, stray))
    if body.separator == " " and (short := body.cells_filled < width).any():
        raise InputError(say.fewer_cells_than_headers(width, body.rows[short]))
    return list(zip(headers, columns, strict=True))


def _holds_row_names(column: Column, body: Table) -> bool:
    if len(column.cells) < len(column.codes):
        return False
    return body.quoted_start or column.cells[column.codes].tolist() == list(map(str, range(1, len(column.codes) + 1)))
