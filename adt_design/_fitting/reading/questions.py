"""Doubts that are too grave for a warning. Each stops the reading until a flag or `[data]` settles it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._inputs.stress import Stress
from ..._kernels.jit import Floats
from ..._wording import data_cells as say
from ..._wording import data_lives
from ..._wording.finding import Finding
from .dates import serial_kind
from .detectors import described_by, holds_calendar, holds_measures
from .header_text import split_header, words
from .number_reader import ELAPSED, NumberReader
from .numbers import finite_numbers, holds_numbers
from .roles import PLACE
from .status import holds_flags, is_unexplained, speaks_of_survival
from .table import Column, Mask
from .units import Unit, read_unit

_PERCENT = (100.0, 0.01)
_PREFIXES = (1e3, 1e-3, 1e6, 1e-6)
_MAY_COUNT = {"number", "num", "n", "count", "counts", "frequency", "weight", "weights", "units", "failures", "anzahl"}
_MAY_COUNT |= {"size", "specimens", "samples", "devices", "pcs", "qty", "quantity", "replicates"}


def ask_about_columns(read: NumberReader) -> None:
    for question in (_meaning_of_flags, _status, _counts):
        if finding := question(read):
            raise InputError(finding)


def _meaning_of_flags(read: NumberReader) -> Finding | None:
    columns = read.columns
    for role in ("failed", "censored"):
        if (column := columns.taken.get(role)) is None or role in columns.roles.stated:
            continue
        if is_unexplained(column):
            return data_lives.possible_status(column.header, columns.name(column), role == "censored", is_taken=True)
        # In "Sample size 20, Failures 1", the 1 is no status of twenty units.
        size = columns.taken.get("count")
        may_be_tally = words(column.header) == "failures" and holds_numbers(column)
        if size and may_be_tally and words(size.header) != "count" and (read.numbers(size) > 1).any():
            return data_lives.failures_out_of(column.header, size.header)
    return None


def _status(read: NumberReader) -> Finding | None:
    """Without a status every row is a failure, which is assumed only if no other column could say otherwise."""
    columns = read.columns
    settled = {"failed", "censored"} & {*columns.taken, *columns.roles.stated} or "time_high" in columns.taken
    if not columns.roles.life or settled or "time" not in columns.taken or "time_low" in columns.taken:
        return None
    rivals = list(filter(_may_hold_codes, columns.free))
    if flags := sorted(filter(holds_flags, rivals), key=lambda column: not speaks_of_survival(column.header)):
        header = flags[0].header
        return data_lives.possible_status(header, columns.name(flags[0]), speaks_of_survival(header), is_taken=False)
    if rivals:
        raise columns.missing("failed")
    return None


def _may_hold_codes(column: Column) -> bool:
    """Numbers with a unit of measure are no status, and nor are many different ones under no header."""
    if holds_flags(column) or not holds_numbers(column):
        return True
    return not split_header(column.header)[1] if column.named else len(column.present) <= 2


def _counts(read: NumberReader) -> Finding | None:
    columns = read.columns
    for column in columns.free if columns.is_open("count") else ():
        header = words(column.header)
        # "Lot size" counts units, and "Lot number" does not.
        hints = {*header.split()} - ({"number", "num"} if PLACE.search(header) else set())
        measured = hints & {"size", "frequency", "weight"} and split_header(column.header)[1]
        if _MAY_COUNT & hints and holds_numbers(column) and not measured:
            return columns.may_have("count", column)
    return None


def _units_in_cells(read: NumberReader) -> Finding | None:
    """Units of measure in a column that has no role: those of the readings, or perhaps those of the time."""
    columns = read.columns
    own = columns.roles.time_unit
    for column in (each for each in columns.free if 0 < len(each.present) <= 8 and each.is_text.any()):
        units = [read_unit(str(cell)) for cell in column.present]
        if holds_measures(column, columns):
            if len({(unit.dimension, unit.size) for unit in units}) > 1 and described_by(column, columns) == "value":
                return say.readings_in_several_units([column.header], column.present)
        elif all(unit.dimension == own.dimension == "time" for unit in units) and "time" in read.bare:
            is_telling = any(len(unit.label) > 1 or unit.label in "hd" for unit in units)
            if is_telling and not all(map(own.same_as, units)) and columns.is_open("time_unit"):
                return columns.may_have("time_unit", column)
    return None


def times_like_dates(read: NumberReader) -> Finding | None:
    """Lives, and times under a header with a unit, are more likely to be what they seem, and are only warned of."""
    columns = read.columns
    column = columns.time
    if column is None or "time" in read.given or columns.has("start") or holds_calendar(column):
        return None
    if not serial_kind(finite_numbers(column, read.mark(column), 20)):
        return None
    numbers = finite_numbers(column, read.mark(column))
    kind = serial_kind(numbers)
    # Lives that merely fall among such numbers spread more widely than the dates of one test.
    if kind is None or np.ptp(numbers) > 0.1 * numbers.min():
        return None
    stated = read.stated(column, "time")
    is_refused = not (columns.roles.life or stated)
    unit = (stated or columns.roles.time_unit).label or ELAPSED
    return say.date_serials(columns.roles.life, unit, column.subject, numbers.min(), numbers.max(), kind, is_refused)


def near(stress: Stress, values: Floats) -> Mask:
    """Within half the scenario's range of it, both as written and on the law's scale."""
    low = min(stress.use, stress.min)
    slack = (stress.max - stress.use) / 2
    with np.errstate(all="ignore"):
        on_the_law = stress.standardize(values) >= stress.standardize(low) - 0.5 if stress.law == "power" else True
    return (values >= low - slack) & (values <= stress.max + slack) & on_the_law


def far_stresses(frame: pd.DataFrame, read: NumberReader) -> Iterator[tuple[Finding, bool]]:
    """A finding for each stress that leaves the scenario's range, and whether it makes sense only on another scale."""
    aged = frame["time"].to_numpy() > 0 if "time" in frame else np.ones(len(frame), dtype=bool)
    for stress in read.columns.roles.stresses if aged.any() else ():
        name = stress.name
        values = frame[name].to_numpy()[aged]
        if near(stress, np.array([values.min(), values.max()])).all():
            continue
        column = read.columns.taken.get(name)
        own = read.columns.roles.units[name]
        lowest = min(stress.use, stress.min)
        subject = column.mention if column else name
        doubt = say.far_from_the_scenario(subject, values.min(), values.max(), lowest, stress.max, stress.unit)
        scale = None
        if own.is_temperature and name in read.bare:
            scale = next((each for each in "KCF" if near(stress, read_unit(each).convert(values, own)).all()), None)
        elif column and name not in read.given and not own.is_temperature and (factor := _factor(stress, values, own)):
            stated = read.stated(column, name)
            other_unit = stated.label if stated and not stated.same_as(own) else None
            yield say.other_scale(doubt, name, stress.unit, factor, other_unit), True
        rows = frame["row"].to_numpy()[aged][~near(stress, values)]
        is_grave = bool(scale and column and words(column.header) != words(name))
        yield say.stress_out_of_range(doubt, name, stress.unit, rows, scale), is_grave


def _factor(stress: Stress, values: Floats, own: Unit) -> float | None:
    """The power of ten that brings values from far off into the scenario's range."""
    low, high = sorted((abs(min(stress.use, stress.min)), abs(stress.max)))
    is_far = np.abs(values).max() < low / 10 or np.abs(values).min() > 10 * high
    if not is_far or near(stress, values).any():
        return None
    factors = _PERCENT + _PREFIXES if own.dimension == "%" else _PREFIXES + _PERCENT
    return next((factor for factor in factors if near(stress, values * factor).all()), None)


def ask_about_scales(frame: pd.DataFrame, read: NumberReader) -> None:
    """Once the numbers are read, refuse those that may be on another scale."""
    if finding := _units_in_cells(read):
        raise InputError(finding)
    if (finding := times_like_dates(read)) and finding.figures["is_refused"]:
        raise InputError(finding)
    for finding, is_grave in far_stresses(frame, read):
        if is_grave:
            raise InputError(finding)
