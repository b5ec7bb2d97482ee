"""Evidence for the roles of columns. A detector only proposes, and `resolver.py` decides."""

import re
from collections.abc import Callable, Iterator
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from ..sheet_actions import ACTIONS
from .columns import SHEET_NOTES, Columns
from .dates import holds_dates, holds_times_of_day, seconds_in, serial_kind
from .header_text import header_unit, lettered, split_header, stated_unit, timed_series, words
from .numbers import START, finite_numbers, holds_numbers, rough_numbers, suffix_of
from .roles import HIGH, LOW, NUMBER, START_AND_END, is_plain
from .settings import conditions_in, under_headings
from .status import holds_flags, holds_status_words, role_by_header
from .table import Column, as_text
from .units import fits, is_physical, read_unit


class Evidence(IntEnum):
    """The surest first."""

    PATTERN = auto()
    """It is one of a set of columns that a program writes."""
    PLAIN_NAME = auto()
    LEGEND = auto()
    NAME_AND_UNIT = auto()
    NAME = auto()
    UNIT = auto()
    HINT = auto()
    CLOCK = auto()
    CONDITIONS = auto()
    """It holds settings within other text, and so may serve several roles."""


class Proposal(NamedTuple):
    evidence: Evidence
    role: str
    column: Column


Proposals = Iterator[Proposal]
Detector = Callable[[Columns], Proposals]

_DATE = re.compile(r"\b(date|datum|datetime|timestamp|time stamp|epoch|unix|fecha)\b")
_STARTED = re.compile(r"\b(start\w*|begin\w*|install\w*|loaded|load|in service|date in|time in|placed)\b")
_ELAPSED = re.compile(r"\b(elapsed|duration|age|life|hours|ttf|dauer)\b")
_GROUP = re.compile(r"\b(subset|group|batch|lot|chamber|oven|test|run|mode|operator)\b")
_MEASURE = re.compile(r"\b(units?|uom|einheit(en)?|scale)\b( of( measure(ment)?)?\b)?|einheit$")
_OUTCOMES = "fail(ure|ed)?", "suspen(sion|ded)|censor(ing|ed)?|surviv(al|or|ed)|remov(al|ed)|run ?out"


def holds_calendar(column: Column) -> bool:
    """Whether the cells are dates, or numbers that a header such as "Date" shows to be dates."""
    if holds_dates(column):
        return True
    return bool(_DATE.search(words(column.header)) and serial_kind(finite_numbers(column, ".", 20)))


def holds_clock(column: Column) -> bool:
    return not _ELAPSED.search(words(column.header)) and holds_times_of_day(column)


def _ordinary(columns: Columns) -> list[Column]:
    """The free columns that have a header, and hold no dates, times of day or units of measure."""
    named = [column for column in columns.free if column.named]
    return [each for each in named if not (holds_calendar(each) or holds_clock(each) or holds_measures(each, columns))]


def _named(columns: Columns, *roles: str) -> list[Column]:
    return [each for each in _ordinary(columns) if any(columns.roles.is_usual(role, each.header) for role in roles)]


def run_sheet(columns: Columns) -> Proposals:
    own = {words(column.header): column for column in columns.free}
    action = columns.taken.get("sheet_action") or own.get("action")
    is_sheet = action is not None and bool(ACTIONS & {words(as_text(cell)) for cell in action.present[:50]})
    is_sheet &= bool({"date", "actual time", *SHEET_NOTES} & {*own}) or "sheet_action" in columns.taken
    for role, header in (("sheet_action", "action"), ("planned_date", "date"), ("actual_time", "actual time")):
        if header in own and (is_sheet or (role == "planned_date" and "actual_time" in columns.taken)):
            yield Proposal(Evidence.PATTERN, role, own[header])
    # A run sheet writes this where a stress or the factor has the name of one of its own columns.
    for name in filter(None, [*columns.roles.stress_names, columns.roles.factor]):
        for column in columns.free:
            if column.header.casefold() in (f"stress.{name}".casefold(), f"factor.{name}".casefold()):
                yield Proposal(Evidence.PATTERN, name, column)


def names(columns: Columns) -> Proposals:
    """Plain names, usual names and units."""
    roles = columns.roles
    ordinary = _ordinary(columns)
    headers = [column.header for column in columns.table.columns]
    series = lettered(headers).union(*timed_series(headers))
    headed = _under_headings(columns)
    for column in ordinary:
        header = column.header
        for role in roles.named:
            is_usual = roles.is_usual(role, header) and not _is_stray_end(columns, role, header)
            has_unit = header not in series and roles.has_unit(role, header)
            if is_plain(role, header):
                yield Proposal(Evidence.PLAIN_NAME, role, column)
            elif role == "time" and (is_usual or has_unit):
                yield Proposal(_evidence_of_time(columns, header, is_usual), role, column)
            elif is_usual:
                yield Proposal(Evidence.NAME, role, column)
            elif role in headed:
                continue
            elif has_unit:
                yield Proposal(Evidence.UNIT, role, column)
            elif _holds_settings(columns, role, column) and not any(roles.may_be(role, c.header) for c in ordinary):
                yield Proposal(Evidence.NAME, role, column)


def _under_headings(columns: Columns) -> list[str]:
    """The stresses that stand over the blocks of rows, and so take no column on slight evidence."""
    return [each.name for each in columns.roles.stresses if under_headings(columns.table, each, columns.roles)]


def _evidence_of_time(columns: Columns, header: str, is_usual: bool) -> Evidence:
    wanted = columns.roles.time_unit
    unit = header_unit(header, wanted)
    if unit and unit.known and wanted.label and unit.dimension != wanted.dimension:
        return Evidence.HINT  # Hours beside cycles are no rival, if the scenario counts cycles.
    if is_usual and unit:
        return Evidence.NAME_AND_UNIT
    if is_usual or not split_header(header)[0]:
        return Evidence.NAME
    return Evidence.UNIT


def _is_stray_end(columns: Columns, role: str, header: str) -> bool:
    """Words such as Low and High, or L and R, are the ends of an interval only as a pair, and in place of a time."""
    other = {"time_low": "time_high", "time_high": "time_low"}.get(role)
    name, unit = split_header(header)
    if other is None or not re.fullmatch(f"{LOW}|{HIGH}", name):
        return False
    if unit and unit.dimension == columns.roles.time_unit.dimension:
        return False
    times = [each for each in _named(columns, "time") if not each.is_missing.any()]
    return bool(times) or not (other in columns.taken or _named(columns, other))


def _holds_settings(columns: Columns, role: str, column: Column) -> bool:
    """Whether the cells are settings of the stress, such as "65C", whatever the header says."""
    if role not in columns.roles.stress_names or not 0 < len(column.present) <= 100:
        return False
    dimension = columns.roles.units[role].dimension
    suffixes = map(suffix_of, column.present)
    return dimension != "%" and all(suffix and read_unit(suffix).dimension == dimension for suffix in suffixes)


def start_and_end(columns: Columns) -> Proposals:
    """Minitab's and JMP's intervals. Beside a status, the two are a stretch that a unit lived through."""
    ordinary = _ordinary(columns) if columns.roles.life and "time" not in columns.taken else []
    starts, ends = ([c for c in ordinary if re.fullmatch(each, split_header(c.header)[0])] for each in START_AND_END)
    if len(starts) != 1 or len(ends) != 1 or any(is_plain("time", column.header) for column in ordinary):
        return
    frequencies = [column for column in ordinary if is_plain("frequency", column.header)]
    counted = bool(frequencies or _named(columns, "count")) and not _named(columns, "failed", "censored")
    if counted or starts[0].is_missing.any() or ends[0].is_missing.any():
        yield Proposal(Evidence.PATTERN, "time_low", starts[0])
        yield Proposal(Evidence.PATTERN, "time_high", ends[0])
        yield from (Proposal(Evidence.HINT, "count", column) for column in frequencies)


def survivor_times(columns: Columns) -> Proposals:
    """One column for the times of failures, and another for those of survivors."""
    if not columns.roles.life or {"time", "time_low", "time_high", "failed", "censored"} & {*columns.roles.stated}:
        return
    failures, survivors = ([each for each in columns.free if _holds_times_of(each, word)] for word in _OUTCOMES)
    rivals = {*_named(columns, "time", "failed", "censored")} - {*failures, *survivors}
    if len(failures) == len(survivors) == 1 and not rivals:
        yield Proposal(Evidence.PATTERN, "time", failures[0])
        yield Proposal(Evidence.PATTERN, "survivor_time", survivors[0])


def _holds_times_of(column: Column, word: str) -> bool:
    name, unit = split_header(column.header)
    timed = re.fullmatch(f"({word}) (times?|at|after)|times? ((to|of|at) )?({word})", name)
    in_time = unit is not None and unit.dimension in ("time", "cycles") and re.fullmatch(f"((to|at) )?({word})", name)
    return bool(timed or in_time) and (holds_numbers(column) or not len(column.present)) and not holds_flags(column)


def hints(columns: Columns) -> Proposals:
    """A legend in a header, a header such as "Motor no.", or words such as "suspended" in the cells."""
    life = columns.roles.life
    has_intervals = "time_high" in columns.taken or (life and bool(_named(columns, "time_high")))
    for column in _ordinary(columns):
        if life and (role := role_by_header(column.header)) and holds_flags(column):
            yield Proposal(Evidence.LEGEND, role, column)
        if _labels_units(column, columns):
            yield Proposal(Evidence.HINT, "unit", column)
        # Beside a column of lives for each level, a row is of several units, and so has no one status.
        if columns.table.stacked != "level-columns" and holds_status_words(
            column, must_name_censoring=has_intervals or not life
        ):
            yield Proposal(Evidence.HINT, "failed" if life else "censored", column)


def _labels_units(column: Column, columns: Columns) -> bool:
    header = words(column.header)
    if columns.roles.is_usual("unit", column.header):
        return True
    return bool(re.search(f". {NUMBER}$", header)) and not (columns.roles.life and _GROUP.search(header))


def dates(columns: Columns) -> Proposals:
    """Where there is no elapsed time, the time comes from a date, its time of day and the date of the start."""
    if columns.time is not None and not holds_calendar(columns.time):
        return
    calendars = [column for column in columns.free if holds_calendar(column)]
    clocks = [column for column in columns.free if holds_clock(column) and column not in calendars]
    starts = [column for column in calendars if _STARTED.search(words(column.header))]
    if columns.time is not None or len(calendars) > len(starts):
        yield from (Proposal(Evidence.NAME, "start", column) for column in starts)
    for column in calendars:
        for role in ("time_low", "time_high"):
            if columns.roles.is_usual(role, column.header):
                yield Proposal(Evidence.NAME, role, column)
        yield Proposal(Evidence.HINT, "time", column)
    if columns.time is None and not calendars:
        yield from (Proposal(Evidence.CLOCK, "time", column) for column in clocks)
    elif len(clocks) == 1:
        after_a_date = holds_calendar(_before(clocks[0], columns))
        if after_a_date or re.search("time|clock|zeit|heure|hora", words(clocks[0].header)):
            yield Proposal(Evidence.CLOCK, "time_of_day", clocks[0])


def _before(column: Column, columns: Columns) -> Column:
    every = columns.table.columns
    return every[max(every.index(column) - 1, 0)]


def rare_units(columns: Columns) -> Proposals:
    """For the time or a stress that still has no column, a header with a unit such as ksi or miles."""
    roles = columns.roles
    for role, own in roles.units.items():
        if not columns.is_open(role) or not is_physical(own) or role in _under_headings(columns):
            continue
        for column in filter(holds_numbers, _ordinary(columns)):
            if (unit := stated_unit(column.header, role, own)) and not unit.known and fits(unit, own):
                yield Proposal(Evidence.UNIT, role, column)


def first_readings(columns: Columns) -> Proposals:
    """A column such as "Initial" holds the readings at time 0. One named "start" may hold a clock's reading instead."""
    roles = columns.roles
    numeric = [] if roles.life else [column for column in columns.free if holds_numbers(column)]
    found = [column for column in numeric if START.match(words(column.header))]
    found = [column for column in found if not (roles.may_be_time(column.header) or "time" in words(column.header))]
    others = [columns.taken["value"]] if "value" in columns.taken else [each for each in numeric if each not in found]
    by_rows = columns.time is None or bool({"unit", "value"} & {*columns.taken})
    for column in columns.free if columns.time and not roles.life else ():
        if is_plain("start", column.header) and len(column.present) and seconds_in(column.present[0]) is not None:
            yield Proposal(Evidence.PLAIN_NAME, "start", column)
    for column in found:
        if is_plain("start", column.header) and columns.time and _holds_clock_readings(column, columns.time, others):
            yield Proposal(Evidence.PLAIN_NAME, "start", column)
        elif len(found) == 1 and others and by_rows:
            yield Proposal(Evidence.NAME, "baseline", column)


def _holds_clock_readings(start: Column, time: Column, readings: list[Column]) -> bool:
    """Whether the times count on from these numbers, or at least the readings do not."""
    starts = rough_numbers(start)
    elapsed = rough_numbers(time) - starts
    if np.isnan(elapsed).all() or (elapsed < 0).any():
        return False
    level = np.nanmedian(starts)
    like_readings = any((np.abs(rough_numbers(column) - level) <= abs(level) / 2).any() for column in readings)
    return bool((elapsed == 0).any()) or not like_readings


def conditions(columns: Columns) -> Proposals:
    """For a stress that nothing else gives, a column of whole conditions, such as "85C/85%RH"."""
    for stress in columns.roles.stresses:
        if columns.is_open(stress.name) and stress.name not in _under_headings(columns):
            for column in columns.free:
                if conditions_in(column.filled_down(), stress, columns.roles):
                    yield Proposal(Evidence.CONDITIONS, stress.name, column)


def holds_measures(column: Column, columns: Columns) -> bool:
    """Whether the cells are units of measure, as databases export them. A "Unit" that holds MPa has no labels."""
    cells = column.present
    if (
        not 0 < len(cells) == column.is_text.sum() <= 8
        or not re.search(r"[^\W\d]|%", column.text)
        or holds_numbers(column)
    ):
        return False
    header = words(column.header)
    units = [read_unit(cell) for cell in cells]
    alike = all(unit.known for unit in units) and len({unit.dimension for unit in units}) == 1
    # One letter, such as A, C or F, is more often a label or a status.
    telling = alike and any(len(cell) > 1 or cell in "%hd" for cell in cells)
    if not column.named or header in ("unit", "units"):
        before = _before(column, columns).header
        if all(columns.roles.stress_unit(before, cell) for cell in cells):
            return True
    if not column.named:
        dimensions = ["time", *(unit.dimension for unit in columns.roles.units.values())]
        of_time = [unit for unit in units if unit.dimension == "time" and len(unit.label) > 1]
        summarizes = "min" in map(str.lower, cells) and 2 * column.filled.sum() < len(column.codes)
        return not summarizes and ((telling and units[0].dimension in dimensions) or 2 * len(of_time) >= len(units))
    if header in ("unit", "units"):
        rivals = [other for other in columns.table.columns if other is not column and _labels_units(other, columns)]
        return telling or (any(len(other.present) > len(cells) for other in rivals) and (alike or len(cells) == 1))
    if not _MEASURE.search(header) or _labels_units(column, columns):
        return False
    rest = _MEASURE.sub("", header).strip()
    return alike or columns.roles.names_a_role(rest) or (not rest and header != "scale")


def measures(columns: Columns) -> Proposals:
    for column in columns.free:
        if holds_measures(column, columns) and (role := described_by(column, columns)) not in (None, "value"):
            yield Proposal(Evidence.NAME, f"{role}_unit", column)


def described_by(column: Column, columns: Columns) -> str | None:
    """The role whose unit a column of units gives, by its header, its neighbour or its dimension."""
    roles = columns.roles
    rest = _MEASURE.sub("", words(column.header)).strip() if column.named else ""
    for role in ("time", *roles.stress_names) if rest else ():
        if roles.is_usual(role, rest) or (
            role in columns.taken and split_header(columns.taken[role].header)[0] == rest
        ):
            return role
    if rest and any(split_header(other.header)[0] == rest for other in columns.free):
        return None
    before = _before(column, columns)
    dimensions = [read_unit(cell).dimension for cell in column.present]
    if before in columns.readings and (rest or "time" not in dimensions):
        return "value"
    if "time" in dimensions:
        return "time"
    fitting = [stress.name for stress in roles.stresses if read_unit(stress.unit).dimension == dimensions[0]]
    neighbour = next((role for role, each in columns.taken.items() if each is before), "")
    if neighbour in roles.stress_names and fits(read_unit(column.present[0]), roles.units[neighbour]):
        return neighbour
    if len(fitting) == 1 and (roles.life or dimensions[0] == "temperature"):
        return fitting[0]
    if not roles.life:
        return "value"
    return "time" if neighbour.startswith("time") else None
