"""Files whose columns stand in blocks, one for each stress level or unit. The blocks are put one below another."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._inputs.data import DataSpec
from ..._wording import data_columns as say
from .columns import find, name_in
from .header_text import header_unit, lettered, split_header, stem
from .notes import Notes
from .numbers import holds_numbers, is_number, rough_numbers
from .roles import Roles
from .settings import SETTING, UNSTRESSED, is_time, settings_in_row
from .summaries import summary_columns, sums_up
from .table import Column, Table, as_text, stacking_indices
from .units import read_unit

_SEARCHED_ROWS = 12

Settings = dict[str, tuple[str, list[Any]]]
"""By role, the header of a column to be made, and its cell for each block."""


class Banner(NamedTuple):
    """Rows of headers, of which some give the stress of the columns below."""

    first: int
    last: int
    headers: list[str]
    settings: Settings
    """For each stress, a header for it and the setting over each column, which is "" before the first."""


def find_banner(top: dict[int, list[Any]], roles: Roles) -> Banner | None:
    places = list(top)[:_SEARCHED_ROWS]
    bands = [settings_in_row(top[place], roles) for place in places]
    first = next((index for index, band in enumerate(bands) if band), len(bands))
    last = next((index for index in range(first, len(bands)) if not bands[index]), 0) - 1
    if last < 0:
        return None
    rows = [top[place] for place in places[first : last + 1]]
    settings = {name: each for band in bands[first : last + 1] for name, each in band.items()}
    below = top[places[last + 1]]
    margin = min(next(place for place, cell in enumerate(row) if cell != "") for row in (*rows, below))
    captions = {caption for caption, _ in settings.values()}
    if not is_time(below[margin]):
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
    in_a_column = any(roles.is_usual(name, header) for name in settings for header in headers if header.isalpha())
    # Where each time has a "value" or a "unit" beside it, the blocks are whole tables.
    in_a_column |= any(sum(roles.is_usual(role, header) for header in headers) > 1 for role in ("unit", "value"))
    if in_a_column or not any(map(roles.may_be_time, headers)):
        return None
    return Banner(places[first], places[last], headers, settings)


def _is_unit_of_time(cell: Any) -> bool:
    return isinstance(cell, str) and read_unit(cell.strip("()[]")).dimension == "time"


def under_banner(
    table: Table, banner: Banner, roles: Roles, stated: DataSpec, notes: Notes
) -> tuple[Table, list[str] | None]:
    """A row for each reading, and the columns that were left out. Each unit takes the times to its left."""
    times = [column for column in table.columns if roles.may_be_time(column.header)]
    series = lettered(column.header for column in table.columns)
    times = [column for column in times if column.header not in series] or times
    # Under a setting, a header that only looks like a unit of time is a unit's label, unless the first block has it.
    start = min(next(place for place, cell in enumerate(cells) if cell != "") for _, cells in banner.settings.values())
    times = [column for column in times if column.place <= start] or times
    times = [column for column in table.columns if column.header.casefold() == times[-1].header.casefold()]
    rest = [column for column in _others(_not_skipped(table, stated), times) if column.filled.any()]
    levels = {column: tuple(cells[column.place] for _, cells in banner.settings.values()) for column in rest}
    units = [column for column in rest if "" not in levels[column] and holds_numbers(column)]
    shared = _others(rest, units)
    bare = [each.header for each in shared if holds_numbers(each) and not roles.names_a_role(each.header)]
    if (bare := [header for header in bare if not sums_up(header)]) or not units:
        raise InputError(say.no_stress_above(bare))
    skipped = stated.skip_columns
    if skipped is None:
        summaries = summary_columns(units, pd.Series([levels[column] for column in units]).factorize()[0])
        skipped = [name_in(table, column) for column in summaries] or None
        units = [column for column in units if column not in summaries]
        if _is_unlike(units[-1], units[:-1]):
            raise InputError(say.column_may_be_no_unit(units[-1].header, [*(skipped or ()), name_in(table, units[-1])]))
    controls = [place for place, column in enumerate(units) if UNSTRESSED.search(column.header)]
    if controls and controls[0] and levels[units[controls[0]]] == levels[units[controls[0] - 1]]:
        notes.append(say.controls_under_a_stress([units[place].header for place in controls]))
    to_the_left = np.searchsorted([time.place for time in times], [column.place for column in units]) - 1
    pairs = zip(to_the_left.clip(min=0), units, strict=True)
    blocks = [[times[place], replace(column, header="value")] for place, column in pairs]
    made: Settings = {"unit": ("unit", [column.header for column in units])}
    for name, (caption, cells) in banner.settings.items():
        made[name] = caption, [cells[column.place] for column in units]
    return _stacked(replace(table, made={"value": "value"}), blocks, made, shared, "unit-columns", notes), skipped


def _is_unlike(last: Column, units: Sequence[Column]) -> bool:
    """Whether the last column, to which a setting only spreads, has neither the others' header nor their numbers."""
    if not units or stem(last.header) in {stem(column.header) for column in units}:
        return False
    values = np.column_stack([rough_numbers(column) for column in units])
    own = rough_numbers(last)
    read = np.isfinite(own) & np.isfinite(values).any(axis=1)
    if not read.any():
        return False
    least = np.nanmin(values[read], axis=1)
    most = np.nanmax(values[read], axis=1)
    # Units start alike. Later on, a unit may stray as far as the readings range.
    slack = np.full(len(least), np.nanmax(values) - np.nanmin(values))
    slack[0] = most[0] - least[0] + 0.1 * max(slack[0], abs(most[0]))
    return bool(((own[read] < least - slack) | (own[read] > most + slack)).any())


def side_by_side(table: Table, roles: Roles, stated: DataSpec, notes: Notes) -> Table | None:
    """Tables under the same headers, each with its own times. The rows above them may give stresses and labels."""
    columns = _not_skipped(table, stated)
    picks_one = sum(column.header == stated.columns.get("time") for column in columns) == 1
    blocks = _repeated_blocks(columns, roles)
    if stated.layout not in (None, "side-by-side") or (picks_one and not stated.layout) or not blocks:
        return None
    shared = _others(columns, [column for block in blocks for column in block])
    blocks = [block for block in blocks if any(column.filled.any() for column in block)]
    headers = [column.header for column in (*blocks[0], *shared)]
    made = _settings_above(table, blocks, headers, roles, notes)
    if len(blocks[0]) == 1 and not (roles.life and made):
        return None
    if not roles.life and "unit" not in roles.stated and not any(roles.is_usual("unit", each) for each in headers):
        titles = [_over(blocks, cells) for _, cells in table.above]
        titles += [[block[-1].header for block in blocks], [f"table {place + 1}" for place in range(len(blocks))]]
        distinct = (each for each in titles if len({*each} - {""}) == len(each) and not is_number(each[0]))
        made["unit"] = "unit", next(distinct)
    place = next(place for place, column in enumerate(blocks[0]) if roles.may_be_time(_name(column)))
    units = [header_unit(block[place].header, roles.time_unit) for block in blocks]
    if len({_name(block[place]) for block in blocks}) > 1:
        made["time_unit"] = "time_unit", [unit.label for unit in units if unit]
        blocks[0][place] = replace(blocks[0][place], header="time")
    return _stacked(table, blocks, made, shared, "side-by-side", notes)


def _name(column: Column) -> str:
    """ "Time 2" and "time.1" repeat "Time"."""
    return re.sub(r"[ ._#]*\d+$", "", column.header).casefold() if column.named else ""


def _repeated_blocks(columns: list[Column], roles: Roles) -> list[list[Column]]:
    """Each column of times with the neighbours that they all have."""
    names = list(map(_name, columns))
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(name, []).append(place)
    times = next((each for name, each in places.items() if name and len(each) > 1 and roles.may_be_time(name)), None)
    if times is None:
        # Each table may count its times in a unit of its own.
        times = [place for place, name in enumerate(names) if name and roles.may_be_time(name)]
        if len(times) < 2 or not all(header_unit(columns[time].header, roles.time_unit) for time in times):
            return []

    def repeats(offset: int) -> bool:
        inside = times[0] + offset >= 0 and times[-1] + offset < len(names)
        return inside and names[times[0] + offset] != "" and len({names[time + offset] for time in times}) == 1

    period = min(np.diff(times))
    first = 0
    last = 0
    while last - first + 1 < period and repeats(first - 1):
        first -= 1
    while last - first + 1 < period and repeats(last + 1):
        last += 1
    return [columns[time + first : time + last + 1] for time in times]


def _over(blocks: list[list[Column]], cells: list[Any]) -> list[Any]:
    """For each block, the first cell of a row that stands over it."""
    return [next((cells[column.place] for column in block if cells[column.place] != ""), "") for block in blocks]


def _settings_above(
    table: Table, blocks: list[list[Column]], headers: list[str], roles: Roles, notes: Notes
) -> Settings:
    made: Settings = {}
    for stress in roles.stresses:
        if stress.name in roles.stated or any(roles.may_be(stress.name, header) for header in headers):
            continue
        bands = [settings_in_row(cells, roles).get(stress.name) for _, cells in table.above]
        if band := next(filter(None, bands), None):
            made[stress.name] = band[0], [band[1][block[-1].place] for block in blocks]
            continue
        # Numbers without a caption are its settings if they differ, and no other row's lie in its range.
        fitting = []
        for row, cells in table.above:
            numbers = rough_numbers(Column.listing(_over(blocks, cells)))
            if np.ptp(numbers) > 0 and ((numbers >= min(stress.use, stress.min)) & (numbers <= stress.max)).all():
                fitting.append((row, _over(blocks, cells)))
        if len(fitting) == 1 and all(fitting[0][1] != cells for _, cells in made.values()):
            row, settings = fitting[0]
            made[stress.name] = stress.name, settings
            notes.append(say.settings_without_caption(row, stress.name, settings))
    return made


def level_columns(table: Table, roles: Roles, stated: DataSpec, notes: Notes) -> Table | None:
    """A column of lives for each stress level, under its setting."""
    columns = _not_skipped(table, stated)
    if not roles.life or stated.layout not in (None, "level-columns"):
        return None
    bands = settings_in_row([column.header for column in columns], roles)
    places = [
        place for place in range(len(columns)) if bands and all(cells[place] != "" for _, cells in bands.values())
    ]
    shared = [column for place, column in enumerate(columns) if place not in places and column.filled.any()]
    units = {header_unit(SETTING.sub("", columns[place].header), roles.time_unit) for place in places}
    if len(units) != 1 or any(roles.may_be_time(column.header) for column in shared):
        return None
    for column in shared:
        if any(roles.is_usual(role, column.header) for role in ("failed", "censored")):
            raise InputError(say.status_beside_levels(column.header))
    unit = units.pop()
    header = f"time ({unit.label})" if unit else "time"
    made = {name: (caption, [cells[place] for place in places]) for name, (caption, cells) in bands.items()}
    blocks = [[replace(columns[place], header=header)] for place in places]
    return _stacked(replace(table, made={"time": header}), blocks, made, shared, "level-columns", notes)


def _not_skipped(table: Table, stated: DataSpec) -> list[Column]:
    return _others(table.columns, [find(table, header, "skip_columns") for header in stated.skip_columns or ()])


def _others(columns: list[Column], these: list[Column]) -> list[Column]:
    left_out = {*these}
    return [column for column in columns if column not in left_out]


def _stacked(
    table: Table, blocks: list[list[Column]], made: Settings, shared: list[Column], layout: str, notes: Notes
) -> Table:
    """The blocks one below another, without the rows in which a block is empty."""
    each_row, each_block = stacking_indices(len(table.rows), len(blocks))
    own = [Column.stack(parts) for parts in zip(*blocks, strict=True)]
    columns = [Column.listing(cells, header).take(each_block) for header, cells in made.values()]
    columns += [*own, *(column.take(each_row) for column in shared)]
    notes.append(say.blocks_stacked(len(blocks), list(made)))
    headers = {role: header for role, (header, _) in made.items()} | dict(table.made)
    stacked = replace(table, columns=columns, rows=table.rows[each_row], stacked=layout, made=headers)
    filled = np.logical_or.reduce([column.filled for column in own])
    return stacked if filled.all() else stacked.take(filled)
