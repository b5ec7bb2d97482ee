"""Columns that were not used. Most are harmless; those that could change the answer are put to the user."""

import re

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._kernels.jit import Floats
from ..._wording import data_columns as say
from .header_text import split_header, words
from .layout import counts_rows, stem
from .notes import warn
from .number_reader import NumberReader
from .numbers import START, finite_numbers, holds_numbers, parse
from .roles import Roles
from .summaries import sums_up
from .synonyms import PLACE
from .table import Column, is_error
from .units import read_unit

_MAY_COUNT = {"number", "num", "n", "count", "counts", "frequency", "weight", "weights", "units", "failures", "anzahl"}
_MAY_COUNT |= {"size", "specimens", "samples", "devices", "pcs", "qty", "quantity", "replicates"}
_STRESS = re.compile(r"\b(temp\w*|volt\w*|humidity|rh|current|load|pressure|stress)\b")
_SURVIVORS = re.compile(
    r"\b(surviv\w*|suspen\w*|censored|removed|withdrawn|at risk|remaining|passed|passing|unfailed|alive|still)\b"
)
_SPREAD = re.compile(r"\b(sd|s d|st(an)?d(ard)?|st ?dev|sem)\b")
_EXCLUDES = re.compile(r"\b(exclud\w*|includ\w*|omit\w*|ignore\w*|(in)?valid|outlier|reject\w*|discard\w*)\b")


def ask_about_counts(roles: Roles) -> None:
    for column in roles.free if roles.is_open("count") else ():
        header = words(column.header)
        # "Lot size" counts units, and "Lot number" does not.
        hints = {*header.split()} - ({"number", "num"} if PLACE.search(header) else set())
        measured = hints & {"size", "frequency", "weight"} and split_header(column.header)[1]
        if _MAY_COUNT & hints and holds_numbers(column) and not measured:
            raise InputError(say.possible_count(column.header, _count_remedy(roles, column)))


def _count_remedy(roles: Roles, column: Column) -> str:
    return say.count_or_not(roles.name(column))


def account_for_unused(frame: pd.DataFrame, roles: Roles, layout: str, read: NumberReader) -> None:
    for column in roles.free:
        if len(column.present) and (doubt := _possible_role(column, frame, roles, layout, read)):
            warn(read.notes, "unused_column", say.column_in_doubt(column.header, doubt))
    used = dict.fromkeys((*roles.taken.values(), *roles.readings))
    if hidden := [column.header for column in used if column.hidden]:
        warn(read.notes, "hidden_columns", say.hidden_columns(hidden))


def _possible_role(column: Column, frame: pd.DataFrame, roles: Roles, layout: str, read: NumberReader) -> str | None:
    header = words(column.header)
    varies = len(column.present) > 1
    if _EXCLUDES.search(header) and len(column.cells) > 1:
        return say.may_exclude_rows()
    if roles.life and varies and re.search(r"\b(mode|cause|mechanism)s?\b", header):
        return say.may_be_modes()
    if roles.life and column in roles.unattached and not varies and _may_be_unit_of_time(column, roles, read):
        return say.may_be_time_unit(read.time_unit)
    if layout == "long" and _SPREAD.search(header) and any(sums_up(each.header) for each in roles.readings):
        return say.may_be_spread_of_means()
    if not holds_numbers(column) or (sums_up(column.header) and not roles.life) or counts_rows(column):
        return None
    if is_error(column.header) or not (column.named or PLACE.search(header)):
        return say.numbers_without_header()
    numbers = finite_numbers(column, read.mark(column), 1000)
    if len(numbers) and _completes_the_time(column, numbers, roles, read):
        return say.may_be_rest_of_time(roles.taken["time"].header)
    if PLACE.search(header) or not len(numbers):
        return None
    doubt = (
        _possible_role_in_life(column, numbers, roles, read)
        if roles.life
        else _possible_role_in_readings(column, numbers, frame, roles, layout)
    )
    unit = split_header(column.header)[1]
    stress = _STRESS.search(header) or (unit and unit.dimension == "temperature")
    # A second column of a stress that the scenario has, or a room's temperature that wavers, is only a record.
    known = any(roles.is_synonym(name, word) for name in roles.stress_names for word in header.split())
    known |= bool(re.search(r"\b(room|lab)\b", header))
    if stress and not known and 2 * len(numbers) <= len(column.codes) and np.ptp(numbers) > 0.1 * np.abs(numbers).max():
        return say.may_be_a_stress()
    return None if stress else doubt


def _may_be_unit_of_time(column: Column, roles: Roles, read: NumberReader) -> bool:
    """Whether a column of units names one that we do not know, while nothing states that of the time."""
    time = roles.taken.get("time") or roles.taken["time_low"]
    unit = read_unit(column.present[0])
    stated = "time" in (*read.units, *read.measures, *read.self_described) or read.stated(time, "time")
    own = (read.time_unit, *(stress.unit for stress in roles.stresses))
    return not (stated or unit.known or any(unit.same_as(read_unit(label)) for label in own))


def _whole(numbers: Floats) -> bool:
    return bool((numbers >= 0).all() and (numbers % 1 == 0).all() and numbers.max() > 1)


def _share_of_time_unit(column: Column, roles: Roles, read: NumberReader) -> float:
    """The size of the column's unit of time in that of the time; NaN unless both headers state one."""
    own = split_header(column.header)[1]
    time = roles.taken.get("time")
    unit = read.stated(time, "time") if time else None
    return own.size / unit.size if own and unit and own.dimension == unit.dimension == "time" else np.nan


def _completes_the_time(column: Column, numbers: Floats, roles: Roles, read: NumberReader) -> bool:
    """Whether the column is as the minutes beside whole hours."""
    share = _share_of_time_unit(column, roles, read)
    if not (share < 1 and len(numbers) > 1 and numbers.max() * share < 1) or split_header(column.header)[0]:
        return False
    return not (finite_numbers(roles.taken["time"], read.mark(roles.taken["time"]), 1000) % 1).any()


def _restates_the_time(column: Column, roles: Roles, read: NumberReader) -> bool:
    """Whether the column is the time again, rounded in another unit."""
    share = _share_of_time_unit(column, roles, read)
    if np.isnan(share) or share == 1:
        return False
    own, time = (parse(each, read.mark(each))[0][each.codes] for each in (column, roles.taken["time"]))
    return bool((np.abs(own * share - time) <= max(share, 1) * 0.51).all())


def _precedes_the_time(column: Column, roles: Roles, read: NumberReader) -> bool:
    """Whether the numbers are of the size of the times, and never after them."""
    if "time" not in roles.taken or "time_high" in roles.taken or "time_low" in roles.chosen:
        return False
    own, time = (parse(each, read.mark(each))[0][each.codes] for each in (column, roles.taken["time"]))
    return bool(not (own > time).any() and (own < time).any() and 4 * (own >= time / 4).sum() > np.isfinite(own).sum())


def _possible_role_in_life(column: Column, numbers: Floats, roles: Roles, read: NumberReader) -> str | None:
    header = words(column.header)
    if re.search(r"\b(start|entry|entered|truncat\w*|prior)\b", header) and numbers.any():
        return say.may_be_entry(roles.name(column))
    if _SURVIVORS.search(header) and _whole(numbers):
        return say.may_count_survivors()
    if _restates_the_time(column, roles, read):
        return None
    if _precedes_the_time(column, roles, read):
        return say.may_be_last_seen(roles.name(column))
    # A row with a serial number is one unit.
    serial = "unit" in roles.taken and re.match(r"(serial|s ?n)\b", words(roles.taken["unit"].header))
    if roles.is_open("count") and not serial and _whole(numbers) and split_header(column.header)[1] is None:
        return say.may_count_units(_count_remedy(roles, column))
    if roles.may_be_time(column.header) and "time_high" not in roles.taken and "time" not in roles.chosen:
        return say.may_end_an_interval()
    return None


def _possible_role_in_readings(
    column: Column, numbers: Floats, frame: pd.DataFrame, roles: Roles, layout: str
) -> str | None:
    header = words(column.header)
    # Under any header, a few numbers of the readings' size may be the start that the units lack.
    level = frame["value"].iloc[0]
    lacking = frame["time"].min() > 0 and len(numbers) <= frame["unit"].nunique() < len(frame)
    fits = lacking and np.abs(numbers - level).min() < 0.2 * abs(level)
    if (START.match(header) or fits) and "baseline" not in roles.chosen:
        return say.may_be_starts(roles.name(column))
    if re.fullmatch(r"n|counts?|qty|quantity|freq|sample size|(number|no) of \w+", header) and _whole(numbers):
        return say.may_count_readings()
    if layout != "long":
        return say.may_hold_readings(layout)
    value = roles.readings[0]
    if "value" not in roles.chosen and re.sub(r"[ _.#]*$", "", stem(column)) == re.sub(r"[ _.#]*$", "", stem(value)):
        return say.may_hold_more_readings()
    return None
