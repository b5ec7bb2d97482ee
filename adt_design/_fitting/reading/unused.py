"""Columns that were not used. Most are harmless; those that could change the answer get a warning."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._kernels.jit import Floats
from ..._wording import data_columns as say
from ..._wording.data_cells import may_name_time_unit
from ..._wording.finding import Finding
from .columns import Columns
from .detectors import holds_measures
from .header_text import split_header, stem, words
from .layout import counts_rows
from .number_reader import NumberReader
from .numbers import START, finite_numbers, holds_numbers, parse, rough_numbers
from .resolver import restates
from .roles import PLACE
from .summaries import sums_up
from .table import Column, is_error
from .units import fits, read_unit

_STRESS = re.compile(r"\b(temp\w*|volt\w*|humidity|rh|current|load|pressure|stress)\b")
_SURVIVORS = re.compile(
    r"\b(surviv\w*|suspen\w*|censored|removed|withdrawn|at risk|remaining|passed|passing|unfailed|alive|still)\b"
)
_SPREAD = re.compile(r"\b(sd|s d|st(an)?d(ard)?|st ?dev|sem)\b")
_EXCLUDES = re.compile(r"\b(exclud\w*|includ\w*|omit\w*|ignore\w*|(in)?valid|outlier|reject\w*|discard\w*)\b")


def unused_columns(frame: pd.DataFrame, read: NumberReader) -> Iterator[Finding]:
    for column in read.columns.free:
        if len(column.present) and (doubt := _by_header(column, read) or _by_numbers(column, frame, read)):
            yield doubt


def _by_header(column: Column, read: NumberReader) -> Finding | None:
    columns = read.columns
    header = words(column.header)
    varies = len(column.present) > 1
    if _EXCLUDES.search(header) and len(column.cells) > 1:
        return say.may_exclude_rows(column.header)
    if columns.roles.life and varies and re.search(r"\b(mode|cause|mechanism)s?\b", header):
        return say.may_be_modes(column.header)
    if columns.roles.life and not varies and "time" in read.bare and holds_measures(column, columns):
        unit = read_unit(column.present[0])
        if not (unit.known or any(map(unit.same_as, columns.roles.units.values()))):
            return may_name_time_unit(column.header, read.time_unit)
    if header == "actual time" and "time" in columns.taken and "time" not in columns.roles.stated:
        return say.may_be_actual_time(column.header)
    if columns.layout == "long" and _SPREAD.search(header) and any(sums_up(each.header) for each in columns.readings):
        return say.readings_may_be_means(column.header)
    return None


def _by_numbers(column: Column, frame: pd.DataFrame, read: NumberReader) -> Finding | None:
    columns = read.columns
    header = words(column.header)
    if not holds_numbers(column) or (sums_up(column.header) and not columns.roles.life) or counts_rows(column):
        return None
    if is_error(column.header) or not (column.named or PLACE.search(header)):
        return say.numbers_without_header(column.header)
    numbers = finite_numbers(column, read.mark(column), 1000)
    time = columns.taken.get("time")
    if time and len(numbers) and _completes_the_time(column, numbers, time, read):
        return say.may_be_rest_of_time(column.header, time.header)
    if not len(numbers) or (time and restates(column, time)):
        return None
    if columns.layout == "unit-columns" and PLACE.fullmatch(header) and (numbers % 1).any():
        return say.may_hold_readings(column.header, columns.layout)
    if PLACE.search(header):
        return None
    unit = split_header(column.header)[1]
    if not (_STRESS.search(header) or (unit and unit.is_temperature)):
        return (_role_in_life if columns.roles.life else _role_in_readings)(column, numbers, frame, read)
    # A second column of a stress that the scenario has, or a room's temperature that wavers, is only a record.
    known = any(columns.roles.is_usual(name, word) for name in columns.roles.stress_names for word in header.split())
    known |= bool(re.search(r"\b(room|lab)\b", header))
    if not known and 2 * len(numbers) <= len(column.codes) and np.ptp(numbers) > 0.1 * np.abs(numbers).max():
        return say.may_be_a_stress(column.header)
    return None


def _whole(numbers: Floats) -> bool:
    return bool((numbers >= 0).all() and (numbers % 1 == 0).all() and numbers.max() > 1)


def _completes_the_time(column: Column, numbers: Floats, time: Column, read: NumberReader) -> bool:
    """Whether the column is as the minutes beside whole hours."""
    name, own = split_header(column.header)
    unit = read.stated(time, "time")
    if name or len(numbers) < 2 or not (own and unit and own.dimension == unit.dimension == "time"):
        return False
    return max(numbers.max(), 1) * own.size < unit.size and not (finite_numbers(time, read.mark(time), 1000) % 1).any()


def _precedes_the_time(column: Column, columns: Columns, read: NumberReader) -> bool:
    """Whether the numbers are of the size of the times, and never after them."""
    if "time" not in columns.taken or "time_high" in columns.taken or "time_low" in columns.roles.stated:
        return False
    own, time = (parse(each, read.mark(each))[0][each.codes] for each in (column, columns.taken["time"]))
    return bool(not (own > time).any() and (own < time).any() and 4 * (own >= time / 4).sum() > np.isfinite(own).sum())


def _may_count(column: Column, frame: pd.DataFrame, columns: Columns) -> bool:
    """Counts go with grouped data. Labels such as a coil's number are each used about equally often."""
    uses = np.bincount(column.codes)
    if len(uses) > 1 and uses.min() == uses.max() > 1:
        return False
    exact = frame[frame["time_low"] == frame["time_high"]]
    single = np.isin(exact["row"], columns.rows[rough_numbers(column) == 1])
    return bool(2 * single.sum() >= len(exact) or exact["time_low"].duplicated().any())


def _role_in_life(column: Column, numbers: Floats, frame: pd.DataFrame, read: NumberReader) -> Finding | None:
    columns = read.columns
    header = words(column.header)
    if re.search(r"\b(start|entry|entered|truncat\w*|prior)\b", header) and numbers.any():
        return say.may_be_entry(column.header, columns.name(column))
    if _SURVIVORS.search(header) and _whole(numbers):
        return say.may_count_survivors(column.header)
    if _precedes_the_time(column, columns, read):
        return columns.may_have("time_low", column)
    # A row with a serial number is one unit.
    serial = "unit" in columns.taken and re.match(r"(serial|s ?n)\b", words(columns.taken["unit"].header))
    unit = split_header(column.header)[1]
    if columns.is_open("count") and not (serial or unit) and _whole(numbers) and _may_count(column, frame, columns):
        return columns.may_have("count", column)
    is_alone = "time_high" not in columns.taken and "time" not in columns.roles.stated
    if is_alone and columns.roles.may_be_time(column.header) and (not unit or fits(unit, columns.roles.time_unit)):
        return say.may_end_an_interval(column.header)
    return None


def _role_in_readings(column: Column, numbers: Floats, frame: pd.DataFrame, read: NumberReader) -> Finding | None:
    columns = read.columns
    header = words(column.header)
    # Under any header, a few numbers of the readings' size may be the start that the units lack.
    level = frame["value"].iloc[0]
    lacking = frame["time"].min() > 0 and len(numbers) <= frame["unit"].nunique() < len(frame)
    is_alike = lacking and np.abs(numbers - level).min() < 0.2 * abs(level)
    if (START.match(header) or is_alike) and "baseline" not in columns.roles.stated:
        return columns.may_have("baseline", column)
    if re.fullmatch(r"n|counts?|qty|quantity|freq|sample size|(number|no) of \w+", header) and _whole(numbers):
        return say.readings_may_be_means(column.header)
    stems = {stem(each.header).rstrip(" _.#") for each in (column, columns.readings[0])}
    if columns.layout != "long" or (len(stems) == 1 and "value" not in columns.roles.stated):
        return say.may_hold_readings(column.header, columns.layout)
    return None
