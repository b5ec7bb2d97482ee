"""The layout of degradation data: a row for each reading, a column for each unit, or a column for each time."""

import re

import numpy as np

from ..._errors import InputError
from ..._wording import data_columns as say
from .dates import holds_dates
from .header_text import split_header, time_in, time_within, timed_series, words
from .numbers import START, holds_numbers, is_number
from .roles import Roles
from .summaries import SUMMARY, sums_up
from .synonyms import PLACE
from .table import HEADER_ROW, Column, as_text

LAYOUTS = {
    "long": "a row for each reading",
    "unit-columns": "a column for each unit",
    "time-columns": "a column for each time",
}


def choose_layout(roles: Roles, wanted: str | None, read_once: bool) -> tuple[str, list[Column]]:
    """The layout and the columns of readings. Roles that no header names go to the only columns that can play them."""
    _find_baseline(roles, wanted)
    named = [column for column in roles.free if column.named and not sums_up(column.header)]
    numeric = [column for column in named if holds_numbers(column)]
    # Beside the units, "Step" or "Oven" says where they were read. "Oven 2" may be one of them.
    units = [column for column in numeric if not PLACE.fullmatch(words(column.header))]
    timed = _timed(roles, named)
    layout = wanted or "long"
    if wanted is None and "value" not in roles.taken:
        if "time" not in roles.taken and len(timed) > 1:
            layout = "time-columns"
            _check_times(roles, timed, [column for column in numeric if column not in timed])
        elif "unit" not in roles.taken and len(units) > 1 and _are_a_series(units):
            layout = "unit-columns"
    if layout == "time-columns":
        if not timed:
            raise InputError(say.no_header_is_a_time())
        if roles.is_open("unit"):
            roles.give("unit", [column for column in named if not (column in timed or holds_numbers(column))][:1])
        return layout, timed
    if "time" not in roles.taken:
        raise roles.missing("time", say.times_as_headers())
    if layout == "unit-columns":
        # A column of words under a unit's header is an error to be named, not a column to pass over.
        stems = {stem(column) for column in units if not START.match(column.header)}
        readings = [column for column in named if stem(column) in stems]
        if not readings:
            raise roles.missing("value")
        return layout, readings
    # Here "Total loss" or "Mean diameter" may well be the reading, and "Count" if nothing else can be.
    every = [column for column in roles.free if column.named]
    named = [column for column in every if not SUMMARY.match(column.header)]
    _complete_long(roles, named if any(map(holds_numbers, named)) or "value" in roles.taken else every, read_once)
    return layout, [roles.taken["value"]]


def _timed(roles: Roles, named: list[Column]) -> list[Column]:
    """The columns whose headers are times, or failing those, have times within them."""
    headers = {column.header for column in named if time_in(column.header)}
    if len(headers) < 2 and "time" not in roles.taken:
        series = timed_series(column.header for column in named)
        if len(series) > 1:
            raise InputError(say.several_series([each[0] for each in series]))
        headers.update(*series)
    return [column for column in named if column.header in headers]


def _find_baseline(roles: Roles, wanted: str | None) -> None:
    """A column such as "Initial" holds each unit's reading at time 0, unless the units are themselves columns."""
    found = [column for column in roles.free if START.match(words(column.header)) and holds_numbers(column)]
    found = [column for column in found if not (roles.may_be_time(column.header) or "time" in words(column.header))]
    by_rows = "unit" in roles.taken or "time" not in roles.taken or "value" in roles.taken
    readings = "value" in roles.taken or any(holds_numbers(column) for column in roles.free if column not in found)
    if roles.wants("baseline") and len(found) == 1 and by_rows and readings and wanted != "unit-columns":
        roles.give("baseline", found)


def _check_times(roles: Roles, timed: list[Column], others: list[Column]) -> None:
    """Numbers as headers may be units' labels beside a time column whose name we don't know."""
    others = [column for column in others if not counts_rows(column) and not START.match(column.header)]
    counting = [column.header for column in timed] == [str(number + 1) for number in range(len(timed))]
    if others or (counting and "unit" not in roles.taken):
        raise InputError(
            say.times_or_units(
                [column.header for column in timed],
                [column.header for column in others],
                bool(re.match(r"0(?![\d.,])", time_in(timed[0].header) or "")),
            )
        )


def stem(column: Column) -> str:
    return "#" if is_number(column.header) else re.sub(r"\d+|\b[A-Za-z]$", "#", column.header)


def _are_a_series(columns: list[Column]) -> bool:
    """Whether the headers count units, as 1, 2, 3 or "LED A", "LED B" do."""
    stems = {re.sub(r"[A-Za-z]?#", "#", stem(column)) for column in columns}
    return len(stems) == 1 and "#" in stems.pop()


def _complete_long(roles: Roles, named: list[Column], read_once: bool) -> None:
    if roles.is_open("unit") and not read_once:
        labels = [column for column in named if _holds_labels(column)]
        if len(labels) == 1 and (len(named) > 1 or "value" in roles.taken):
            roles.give("unit", labels)
    if roles.is_open("value"):
        numeric = [column for column in named if column in roles.free and holds_numbers(column)]
        candidates = [column for column in numeric if len(column.present) > 1 and not counts_rows(column)] or numeric
        if len(candidates) > 1 and "unit" not in roles.taken:
            raise InputError(say.several_value_columns([column.header for column in candidates], candidates[0].header))
        roles.give("value", candidates)
    if "value" not in roles.taken:
        raise roles.missing("value")
    if roles.is_open("unit") and not read_once:
        raise roles.missing("unit", say.units_as_rows_or_columns())


def _holds_labels(column: Column) -> bool:
    cells = column.present
    if not 1 < len(cells) <= len(column.codes) / 2 or split_header(column.header)[1] or holds_dates(column):
        return False
    return not holds_numbers(column) or all(as_text(cell).isdecimal() for cell in cells)


def counts_rows(column: Column) -> bool:
    first = [as_text(column.cell(index)) for index in range(min(len(column.codes), 100))]
    return len(first) > 3 and any(first == list(map(str, np.arange(len(first)) + start)) for start in (0, 1))


def header_times(readings: list[Column]) -> Column:
    """The times that stand as headers, as a column of their own."""
    times = [time_in(column.header) or (time_within(column.header) or [None])[0] for column in readings]
    return Column.of(np.array(times, dtype=object), HEADER_ROW)
