"""Stresses without a column of their own: over the columns of units, over blocks of rows, or within conditions."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._inputs.stress import Stress
from .dates import is_date, seconds_in
from .header_text import split_header
from .numbers import START, is_number, suffix_of
from .roles import Roles
from .summaries import sums_up
from .table import Column, Table, as_text
from .units import fits, read_unit

_NUMBER = r"(?<![\d.,])(?:(?<!\w)-)?\d+(?:[.,]\d+)?"
SETTING = re.compile(rf"({_NUMBER}) ?(%(?: ?RH)?|(?:°|deg\w*\.?)? ?[^\W\d_]+(?:/[^\W\d_]+2?)?)")
_MOST_CONDITIONS = 100
UNSTRESSED = re.compile(r"(?i)(?<![a-z])(controls?|ctrl|ref|references?|ambient|room|rt|un(aged|stressed))(?![a-z])")


def setting_in(cell: Any, stress: Stress, roles: Roles) -> str | None:
    """The setting that a text gives, such as the "80 °C" of "Oven 2, 80 °C", or the "80" of "Temp = 80"."""
    text = as_text(cell)[:200]
    own = read_unit(stress.unit)
    found = [f"{number} {unit}" for number, unit in SETTING.findall(text) if read_unit(unit).dimension == own.dimension]
    # A rarer unit, such as ksi, counts only at the start of a text, so that titles do not load Pint.
    if not found and (first := SETTING.match(text)) and len(first[2]) > 2 and fits(read_unit(first[2]), own):
        found = [f"{first[1]} {first[2]}"]
    if stress.unit and found:
        return found[0] if len(found) == 1 else None
    named = re.fullmatch(rf"(\D+?)[ =:]*({_NUMBER})", text)
    if named and roles.is_usual(stress.name, named[1]):
        unit = split_header(named[1])[1]
        return f"{named[2]} {unit.label}" if unit else named[2]
    return None


def from_headings(table: Table, stress: Stress, roles: Roles) -> dict[int, str]:
    """By row, the settings in titles and remarks, if they differ."""
    found = {row: setting for row, text in table.remarks if (setting := setting_in(text, stress, roles))}
    return found if len({*found.values()}) > 1 else {}


def under_headings(table: Table, stress: Stress, roles: Roles) -> Column | None:
    """A column of the heading above each row. None unless each heading has rows, and each row a heading."""
    headings = from_headings(table, stress, roles)
    starts = sorted(headings)
    block = np.searchsorted(starts, table.rows) - 1
    if not headings or not np.array_equal(np.unique(block), np.arange(len(starts))):
        return None
    return Column.listing([headings[row] for row in starts], stress.name).take(block)


def conditions_in(column: Column, stress: Stress, roles: Roles) -> Column | None:
    """The settings out of a column of whole conditions, such as "85C/85%RH", if every cell has one."""
    if len(column.cells) > _MOST_CONDITIONS:
        return None
    settings = [setting_in(cell, stress, roles) for cell in column.cells]
    if not all(settings):
        return None
    return Column.listing(settings, stress.name).take(column.codes)


def bare_headings(table: Table, roles: Roles) -> Iterator[tuple[int, str, bool]]:
    """The remarks between rows of data that give no setting: their row, their text, and whether they head a block."""
    if not table.remarks:
        return
    rows = np.unique(table.rows)
    # Remarks with no data between them stand over the same block.
    blocks = np.searchsorted(rows, [row for row, _ in table.remarks]).tolist()
    remarks = list(zip(blocks, table.remarks, strict=True))
    settled = {block for block, (_, text) in remarks if any(setting_in(text, each, roles) for each in roles.stresses)}
    for block, (row, text) in remarks:
        is_control = UNSTRESSED.search(text) is not None
        if 0 < block < len(rows) and block not in settled and (is_control or not sums_up(text)):
            yield row, text, is_control or (rows[block] - rows[block - 1] > 2 and not text.startswith("#"))


def pooled_headings(table: Table, stress: Stress, roles: Roles) -> dict[int, str]:
    """By row, the headings which show that the rows are not all at the one value that a flag gives."""
    if headings := from_headings(table, stress, roles):
        return headings
    has_settings = any(setting_in(text, each, roles) for _, text in table.remarks for each in roles.stresses)
    return {row: text for row, text, _ in bare_headings(table, roles) if has_settings or UNSTRESSED.search(text)}


def is_time(cell: Any) -> bool:
    return suffix_of(cell) is not None or is_date(cell) or seconds_in(cell) is not None or bool(START.fullmatch(cell))


def settings_in_row(row: list[Any], roles: Roles) -> dict[str, tuple[str, list[Any]]]:
    """The stresses of which the row holds nothing but settings, after a caption or a header or two."""
    filled = [(place, cell) for place, cell in enumerate(row) if cell != ""]
    found = {}
    for stress in roles.stresses:
        if stress.name in roles.stated:
            continue
        # After "Sample, Temp", numbers are the times of a column for each time.
        leading = [cell for _, cell in filled[:2] if not (isinstance(cell, str) and roles.may_be_time(cell))][:1]
        caption = next((cell for cell in leading if isinstance(cell, str) and _names(stress, cell, roles)), "")
        if not caption and any(suffix_of(cell) == "" for _, cell in filled):
            continue
        cells = {
            place: cell if caption and is_number(cell) else setting_in(cell, stress, roles) for place, cell in filled
        }
        others = [row[place] for place, setting in cells.items() if setting is None]
        if len(cells) - len(others) < 2 or not all(isinstance(cell, str) and not is_time(cell) for cell in others):
            continue
        spread: list[Any] = []
        for place in range(len(row)):
            setting = cells.get(place, spread[-1] if spread else None)
            spread.append("" if setting is None else setting)
        found[stress.name] = (caption or stress.name, spread)
    return found


def _names(stress: Stress, text: str, roles: Roles) -> bool:
    return not re.search(r"\d", text) and roles.is_usual(stress.name, text)
