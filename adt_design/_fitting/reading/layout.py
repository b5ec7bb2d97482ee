"""The layout of degradation data: a row for each reading, a column for each unit, or a column for each time."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._inputs.data import DataSpec
from ..._wording import data_columns as say
from .columns import Columns
from .dates import holds_dates
from .detectors import Evidence, Proposal, Proposals, holds_measures
from .header_text import split_header, stem, time_in, time_within, timed_series, words
from .numbers import START, holds_numbers
from .roles import PLACE, Holds
from .summaries import SUMMARY, summary_columns, sums_up
from .table import HEADER_ROW, Column, as_text


def propose_layout(columns: Columns, stated: DataSpec) -> tuple[str, list[Column]]:
    """The layout, and the columns among those of units that only sum them up."""
    layout = "long" if columns.table.stacked else stated.layout
    if layout is None and "value" not in columns.taken and "time" not in columns.taken:
        timed = _timed(columns)
        if len(timed) > 1:
            _check_times(columns, timed)
            layout = "time-columns"
    if layout is None and {"value", "unit"} & {*columns.taken}:
        layout = "long"
    if layout not in (None, "unit-columns"):
        return str(layout), []
    units = _units(columns)
    summaries = summary_columns(units) if stated.skip_columns is None else []
    if layout or _are_a_series([column for column in units if column not in summaries]):
        return "unit-columns", summaries
    return "long", []


def readings_in(columns: Columns, layout: str) -> list[Column]:
    if layout == "time-columns":
        if not (timed := _timed(columns)):
            raise InputError(say.no_header_is_a_time())
        return timed
    if "time" not in columns.taken:
        # Units share their times, and seldom their readings.
        shared = [each for each in _units(columns) if 1 < len(each.present) <= len(columns.rows) / 2]
        if len(shared) == 1:
            raise InputError(say.possible_time(shared[0].header, columns.name(shared[0])))
        raise columns.missing("time")
    if layout == "unit-columns":
        # A column of words under a unit's header is an error to be named, and no column to pass over.
        stems = {stem(column.header) for column in _units(columns) if not START.match(column.header)}
        readings = [column for column in columns.free if column.named and stem(column.header) in stems]
    else:
        readings = [columns.taken["value"]] if "value" in columns.taken else []
    if not readings:
        raise columns.missing("value")
    return readings


def _units(columns: Columns) -> list[Column]:
    """Beside the units, "Step" or "Oven" says where they were read. "Oven 2" may be one of them."""
    numeric = [column for column in columns.free if column.named and holds_numbers(column)]
    return [column for column in numeric if not PLACE.fullmatch(words(column.header))]


def _timed(columns: Columns) -> list[Column]:
    """The columns whose headers are times, or failing those, have times within them."""
    named = [column for column in columns.free if column.named and not sums_up(column.header)]
    headers = {column.header for column in named if time_in(column.header)}
    if len(headers) < 2:
        series = timed_series(column.header for column in named)
        if len(series) > 1:
            raise InputError(say.several_series([each[0] for each in series]))
        headers.update(*series)
    return [column for column in named if column.header in headers]


def _check_times(columns: Columns, timed: list[Column]) -> None:
    """Numbers as headers may be units' labels beside a time column whose name we don't know."""
    used = {*timed}
    numeric = [column for column in columns.free if column.named and column not in used and holds_numbers(column)]
    others = [
        each.header for each in numeric if not (counts_rows(each) or START.match(each.header) or sums_up(each.header))
    ]
    headers = [column.header for column in timed]
    counting = headers == [str(number + 1) for number in range(len(timed))]
    if others or (counting and "unit" not in columns.taken):
        starts_at_zero = bool(re.match(r"0(?![\d.,])", time_in(headers[0]) or ""))
        raise InputError(say.times_or_units(headers, others, starts_at_zero))


def _are_a_series(units: list[Column]) -> bool:
    """Whether the headers count units, as 1, 2, 3 or "LED A", "LED B" do, and as "24 h", "48 h" do not."""
    stems = {re.sub(r"[a-z]?#", "#", stem(column.header)) for column in units}
    if len(units) < 2 or len(stems) > 1 or "#" not in stems.pop():
        return False
    return not all(time_in(column.header) and re.match(r"\d.* ", column.header) for column in units)


def _left(columns: Columns) -> list[Column]:
    """ "Total loss" or "Mean diameter" may well be the reading, and "Count" if nothing else can be."""
    every = [column for column in columns.free if column.named and not holds_measures(column, columns)]
    others = [column for column in every if not SUMMARY.match(column.header)]
    return others if any(map(holds_numbers, others)) or "value" in columns.taken else every


def last_labels(columns: Columns) -> Proposals:
    """The only column left that could name the units."""
    left = _left(columns)
    if columns.layout == "time-columns":
        timed = {*_timed(columns)}
        worded = [column for column in left if column not in timed and not holds_numbers(column)]
        # Labels tell apart the rows of each stress level.
        levels = [column.filled_down().codes for column in columns.holding(Holds.SETTING).values()]
        found = [each for each in worded if not pd.MultiIndex.from_arrays([each.codes, *levels]).has_duplicates][:1]
    else:
        found = [column for column in left if _holds_labels(column)]
    if len(found) == 1 and (len(left) > 1 or "value" in columns.taken):
        yield Proposal(Evidence.HINT, "unit", found[0])


def last_readings(columns: Columns) -> Proposals:
    """The columns left that could hold the readings."""
    numeric = [column for column in _left(columns) if holds_numbers(column)]
    found = [column for column in numeric if len(column.present) > 1 and not counts_rows(column)] or numeric
    if columns.is_open("value") and "time" in columns.taken:
        yield from (Proposal(Evidence.HINT, "value", column) for column in found)


def _holds_labels(column: Column) -> bool:
    cells = column.present
    if not 1 < len(cells) <= len(column.codes) / 2 or split_header(column.header)[1] or holds_dates(column):
        return False
    return not holds_numbers(column) or all(as_text(cell).isdecimal() for cell in cells)


def counts_rows(column: Column) -> bool:
    first = [as_text(column.cell(index)) for index in range(min(len(column.codes), 100))]
    return len(first) > 3 and any(first == list(map(str, np.arange(len(first)) + start)) for start in (0, 1))


def header_times(readings: Sequence[Column]) -> Column:
    """The times that stand as headers, as a column of their own."""
    times = [time_in(column.header) or (time_within(column.header) or [None])[0] for column in readings]
    return Column.listing(times, HEADER_ROW)
