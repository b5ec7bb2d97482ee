"""Stresses without a column of their own: over the columns of units, over blocks of rows, or within conditions."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._errors import InputError
from ..._inputs.stress import Stress
from ..._wording import data_columns as say
from ..._wording.phrases import show
from .dates import is_date, seconds_in
from .header_text import lettered, split_header
from .notes import Notes, warn
from .numbers import START, holds_numbers, is_number, suffix_of
from .roles import Roles
from .summaries import sums_up
from .table import Column, Table, as_text, stacking_indices
from .units import read_unit

_NUMBER = r"(?<![\d.,])(?:(?<!\w)-)?\d+(?:[.,]\d+)?"
_SETTING = re.compile(rf"({_NUMBER}) ?(%(?: ?RH)?|(?:°|deg\w*\.?)? ?[^\W\d_]+(?:/[^\W\d_]+)?)")
_SEARCHED_ROWS = 12
_MOST_CONDITIONS = 100
_UNSTRESSED = re.compile(r"(?i)(?<![a-z])(controls?|ctrl|ref|references?|ambient|room|rt|un(aged|stressed))(?![a-z])")


def setting_in(cell: Any, stress: Stress, roles: Roles) -> str | None:
    """The setting that a text gives, such as the "80 °C" of "Oven 2, 80 °C", or the "80" of "Temp = 80"."""
    text = as_text(cell)[:200]
    dimension = read_unit(stress.unit).dimension
    found = [f"{number} {unit}" for number, unit in _SETTING.findall(text) if read_unit(unit).dimension == dimension]
    if stress.unit and found:
        return found[0] if len(found) == 1 else None
    named = re.fullmatch(rf"(\D+?)[ =:]*({_NUMBER})", text)
    if named and roles.is_synonym(stress.name, named[1]):
        unit = split_header(named[1])[1]
        return f"{named[2]} {unit.label}" if unit else named[2]
    return None


def from_headings(table: Table, stress: Stress, roles: Roles) -> dict[int, str]:
    """By row, the settings in titles and remarks, if they differ."""
    found = {row: setting for row, text in table.remarks if (setting := setting_in(text, stress, roles))}
    return found if len({*found.values()}) > 1 else {}


def under_headings(headings: dict[int, str], rows: np.ndarray, stress: Stress, notes: Notes) -> Column | None:
    """A column of the heading above each row. None unless each heading has rows, and each row a heading."""
    starts = sorted(headings)
    block = np.searchsorted(starts, rows) - 1
    if not headings or not np.array_equal(np.unique(block), np.arange(len(starts))):
        return None
    notes.append(say.stress_from_headings(stress.name, starts))
    return Column.of(np.array([headings[row] for row in starts], dtype=object), stress.name).take(block)


def from_conditions(roles: Roles, stress: Stress, notes: Notes) -> Column | None:
    """The stress out of a column of whole conditions, such as "85C/85%RH", if just one column gives it for all rows."""
    found = []
    for column in (each.filled_down() for each in roles.free if len(each.cells) <= _MOST_CONDITIONS):
        settings = [setting_in(cell, stress, roles) for cell in column.cells]
        if all(settings):
            found.append(Column.of(np.array(settings, dtype=object), column.header).take(column.codes))
    if len(found) != 1:
        return None
    notes.append(say.stress_from_conditions(stress.name, found[0].header))
    return replace(found[0], header=stress.name)


def check_headings(table: Table, stress: Stress, roles: Roles, notes: Notes, given: bool) -> None:
    """A heading that gives no setting must not pass for part of the block above. `given` is for a flag's stress."""
    if not table.remarks:
        return
    rows = np.unique(table.rows)
    # Remarks with no data between them stand over the same block.
    blocks = np.searchsorted(rows, [row for row, _ in table.remarks]).tolist()
    remarks = list(zip(blocks, table.remarks, strict=True))
    settled = {block for block, (_, text) in remarks if any(setting_in(text, each, roles) for each in roles.stresses)}
    for block, (row, text) in remarks:
        if block in settled or block in (0, len(rows)) or (sums_up(text) and not _UNSTRESSED.search(text)):
            continue
        if given:
            if settled or _UNSTRESSED.search(text):
                warn(notes, "pooled_levels", say.heading_overruled(row, text, stress.name))
                return
        elif _UNSTRESSED.search(text) or (rows[block] - rows[block - 1] > 2 and not text.startswith("#")):
            raise InputError(say.heading_not_used(row, text, stress.name))
        else:
            warn(notes, "assumed_stress", say.heading_not_read(row, text, stress.name))


class Banner(NamedTuple):
    """Rows of headers, of which some give the stress of the columns below."""

    first: int
    last: int
    headers: list[str]
    settings: dict[str, tuple[str, list[Any]]]
    """For each stress, a header for it and the setting over each column, which is "" before the first."""


def find_banner(top: dict[int, list[Any]], roles: Roles) -> Banner | None:
    places = list(top)[:_SEARCHED_ROWS]
    bands = {place: band for place in places if (band := _band(top[place], roles))}
    if not bands:
        return None
    first = last = places.index(min(bands))
    while last + 1 < len(places) and places[last + 1] in bands:
        last += 1
    if last + 1 == len(places):
        return None
    rows = [top[place] for place in places[first : last + 1]]
    settings = {name: each for place in places[first : last + 1] for name, each in bands[place].items()}
    below = top[places[last + 1]]
    margin = min(next(place for place, cell in enumerate(row) if cell != "") for row in (*rows, below))
    captions = {caption for caption, _ in settings.values()}
    if not _is_time(below[margin]):
        labels = below
        last = last + 1
    elif first and all(row[margin] == "" or row[margin] in captions for row in rows):
        labels = top[places[first - 1]]
        first = first - 1
    else:
        # The settings are the only headers, so those that repeat cannot be labels.
        alike = [cell == "" or rows[-1].count(cell) > 1 for cell in rows[-1]]
        labels = [f"column {place + 1}" if alike[place] else cell for place, cell in enumerate(rows[-1])]
    headers = [as_text(cell) for cell in labels]
    for place, header in enumerate(headers):
        if not header and not any(cells[place] for _, cells in settings.values()):
            headers[place] = next((as_text(row[place]) for row in rows if row[place] not in ("", *captions)), "")
        elif header and (over := [row[place] for row in rows if _is_unit_of_time(row[place])]):
            headers[place] = header if split_header(header)[1] else f"{header} ({over[0].strip('()[]')})"
    in_a_column = any(roles.is_synonym(name, header) for name in settings for header in headers if header.isalpha())
    if in_a_column or not any(map(roles.may_be_time, headers)):
        return None
    return Banner(places[first], places[last], headers, settings)


def _is_unit_of_time(cell: Any) -> bool:
    return isinstance(cell, str) and read_unit(cell.strip("()[]")).dimension == "time"


def _is_time(cell: Any) -> bool:
    return suffix_of(cell) is not None or is_date(cell) or seconds_in(cell) is not None or bool(START.fullmatch(cell))


def _band(row: list[Any], roles: Roles) -> dict[str, tuple[str, list[Any]]]:
    """The stresses of which the row holds nothing but settings, after a caption or a header or two."""
    filled = [(place, cell) for place, cell in enumerate(row) if cell != ""]
    found = {}
    for stress in roles.stresses:
        if stress.name in roles.chosen:
            continue
        # After "Sample, Temp", numbers are the times of a column for each time.
        leading = [cell for _, cell in filled[:2] if not (isinstance(cell, str) and roles.may_be_time(cell))][:1]
        caption = next((cell for cell in leading if isinstance(cell, str) and _names(stress, cell, roles)), "")
        cells = {
            place: cell if caption and is_number(cell) else setting_in(cell, stress, roles) for place, cell in filled
        }
        others = [row[place] for place, setting in cells.items() if setting is None]
        if len(cells) - len(others) < 2 or not all(isinstance(cell, str) and not _is_time(cell) for cell in others):
            continue
        spread: list[Any] = []
        for place in range(len(row)):
            setting = cells.get(place, spread[-1] if spread else None)
            spread.append("" if setting is None else setting)
        found[stress.name] = (caption or stress.name, spread)
    return found


def _names(stress: Stress, text: str, roles: Roles) -> bool:
    return not re.search(r"\d", text) and roles.is_synonym(stress.name, text)


def _starts_a_block(banner: Banner, place: int) -> bool:
    return not place or any(cells[place] != cells[place - 1] for _, cells in banner.settings.values())


def stacked(table: Table, banner: Banner, roles: Roles, notes: Notes) -> Table:
    """A row for each reading, from columns that carry the banner's headers. Each takes the times to its left."""
    times = [column for column in table.columns if roles.may_be_time(column.header)]
    series = lettered(column.header for column in table.columns)
    times = [column for column in times if column.header not in series] or times
    # Under a setting, a header that only looks like a unit of time is a unit's label, unless the first block has it.
    start = min(next(place for place, cell in enumerate(cells) if cell != "") for _, cells in banner.settings.values())
    times = [column for column in times if table.columns.index(column) <= start] or times
    times = [column for column in table.columns if column.header == times[-1].header]
    units: list[tuple[int, Column, Column]] = []
    shared = []
    time = times[0]
    for place, column in enumerate(table.columns):
        if column in times:
            time = column
        elif not all(cells[place] != "" for _, cells in banner.settings.values()) or not holds_numbers(column):
            shared += [column] if column.filled.any() else []
        elif not sums_up(column.header):
            units.append((place, column, time))
    bare = [each.header for each in shared if holds_numbers(each) and not roles.names_a_role(each.header)]
    if (bare := [header for header in bare if not sums_up(header)]) or not units:
        raise InputError(say.no_stress_above(bare))
    controls = [(place, column.header) for place, column, _ in units if _UNSTRESSED.search(column.header)]
    if controls and not _starts_a_block(banner, controls[0][0]):
        warn(notes, "assumed_stress", say.controls_under_a_stress([header for _, header in controls]))
    each_row, each_unit = stacking_indices(len(table.rows), len(units))

    def repeated(cells: list[Any], header: str) -> Column:
        return Column.of(np.array(cells, dtype=object), header).take(each_unit)

    columns = [
        repeated([column.header for _, column, _ in units], "unit"),
        Column.stack([time for _, _, time in units]),
        replace(Column.stack([column for _, column, _ in units]), header="value"),
        *(repeated([cells[place] for place, _, _ in units], caption) for caption, cells in banner.settings.values()),
        *(column.take(each_row) for column in shared),
    ]
    notes.append(say.units_stacked([column.header for _, column, _ in units], map(show, banner.settings)))
    return replace(table, columns=columns, rows=table.rows[each_row], stacked=True)
