"""What is looked at once the data are read. A check can only warn: it changes nothing, and stops nothing."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np

from ..._errors import Caution
from ..._setup import Setup
from ..._wording import data_cells as say
from ..._wording import data_columns, data_files, data_lives, data_readings, unit_form
from ..._wording.finding import Finding
from .dates import DAY, ORDERS, holds_dates, holds_times_of_day, instants, seconds_in
from .detectors import holds_clock
from .header_text import SETTING_WORDS, stated_unit, words
from .life import statuses
from .notes import noted
from .parser import Parsed
from .questions import far_stresses, times_like_dates
from .roles import Holds, Roles
from .settings import pooled_headings
from .status import Status, holds_flags, role_by_legend, speaks_of_survival
from .summaries import possible_summaries
from .survivors import unlisted_survivors
from .table import NOT_AVAILABLE
from .units import fits, given_unit, is_physical, read_unit
from .unused import unused_columns

Findings = Iterator[Finding]
Check = Callable[[Parsed], Iterable[Finding]]

_PLAIN_WORDS = re.compile(
    r"\b(\w*(time|zeit|dauer)(s|stamp|points?|punkt|raum|\d+)?"
    r"|t|age|duration|life|ttf|temps|tiempo|test|elapsed|total|ag(e?ing|ed)|exposure|operating"
    r"|inspect\w*|fail\w*|to|on|at|in|of|or|number|state|end|start|stop|begin|last|good|low\w*|high|upper|left|right"
    r"|from|[flrsu]|lo|hi|interval|bound|limit|endpoint|suspension|removal|column|\d+|the|row|headers|actual"
    r"|ok|seen|known|found|working|alive|running|pass\w*|functional|intact|check\w*|read|out|readout|prev\w*|prior"
    r"|preceding|until|run|survival|censor\w*|first|point|storage|service|stress|cumulative|poh|nf|t[\dlu])\b"
)
_FUNCTION = re.compile(
    r"(?i)(?<![a-z])(sqrt|square root|ln|lg|log(10|(?= ?\()|(?=[ _](time|life|hours|cycles))))(?![a-z])|√"
)
_PLURAL = re.compile(r"(?i)[a-z]{3,}s|tage|wochen|monate|jahre|minuten|stunden")
_AMOUNT = re.compile(r"(?i).*\d|two|three|four|five|six|seven|eight|nine|ten|twelve|few|several|many|some|working")
_INSPECTION = re.compile(r"\b(inspect\w*|read ?(out|point)|check\w*|found)\b")
_DATE_OR_TIME = re.compile(r"(reading |measurement |test )?(date|time|datum|timestamp|date time)")


def run_checks(parsed: Parsed) -> tuple[list[str], list[Caution]]:
    """The plain notes, and the warnings."""
    checks = (*_ALL, *(_LIFE if parsed.columns.roles.life else _DEGRADATION))
    warned = {finding: code for code, check in checks for finding in check(parsed)}
    notes: list[str] = [note for note in dict.fromkeys(parsed.read.notes) if note not in warned]
    # Only the user can know that a unit of time is wrong.
    notes.append(say.last_time(_times(parsed).max(), parsed.setup.time_unit))
    return notes, [Caution(code, finding) for finding, code in warned.items()]


def _if_noted(*kinds: Callable[..., Finding]) -> Check:
    """The check for what only an earlier stage could see, such as the rows that it left out."""
    return lambda parsed: noted(parsed.read.notes, *(kind.__name__ for kind in kinds))


def _times(parsed: Parsed) -> np.ndarray:
    frame = parsed.frame
    times = np.concatenate([frame[name].to_numpy() for name in ("time", "time_low", "time_high") if name in frame])
    return np.asarray(times[np.isfinite(times)])


def _time_is_sure(parsed: Parsed) -> bool:
    return "time" in (*parsed.read.given, *parsed.read.self_described)


def _summaries(parsed: Parsed) -> Findings:
    if parsed.spec.skip_columns and parsed.stated.skip_columns is None:
        yield data_columns.summary_columns_left_out(parsed.spec.skip_columns)
    if parsed.stated.skip_rows is None:
        yield from possible_summaries(parsed.columns)


def _pooled_levels(parsed: Parsed) -> Findings:
    roles = parsed.columns.roles
    for stress in roles.stresses:
        if stress.name in parsed.spec.stresses and (headings := pooled_headings(parsed.columns.table, stress, roles)):
            yield data_columns.pooled_levels(stress.name, list(headings), list(headings.values()))


def _hidden_columns(parsed: Parsed) -> Findings:
    used = dict.fromkeys((*parsed.columns.taken.values(), *parsed.columns.readings))
    if hidden := [column.header for column in used if column.hidden]:
        yield data_columns.hidden_columns(hidden)


def _error_cells(parsed: Parsed) -> Findings:
    columns = parsed.columns
    for column in dict.fromkeys((*columns.readings, *columns.holding(Holds.READING).values())):
        if lost := [cell for cell in column.cells[column.is_missing] if cell in NOT_AVAILABLE]:
            yield say.error_cells(columns.rows[np.isin(column.cells, lost)[column.codes]], column.subject, lost[0])


def _overruled_headers(parsed: Parsed) -> Findings:
    """The scenario's units may have been written for another file."""
    columns = parsed.columns
    for role, label in parsed.setup.data.units.items():
        column = columns.time if role == "time" else columns.taken.get(role)
        own = column and stated_unit(column.header, role, columns.roles.units[role])
        given = given_unit(label)
        is_in_force = parsed.stated.units.get(role) == label
        if column and own and own.known and given.known and is_in_force and not own.same_as(given):
            yield say.unit_overruled(column.header, own.label, label)


def _words_in_headers(parsed: Parsed) -> Findings:
    """A header may name a unit that we do not know, or a root or a logarithm that was made for a plot."""
    columns = parsed.columns
    for role, column in columns.holding(Holds.TIME, Holds.SETTING).items():
        role = role if role in columns.roles.stress_names else "time"
        target = columns.roles.units[role].label
        function = _FUNCTION.search(column.header)
        if function and role not in parsed.read.given and not _FUNCTION.search(f"{role} {target}"):
            yield say.function_in_header(column.subject, role, function[0])
    for role, column in parsed.read.bare.items():
        own = columns.roles.units[role]
        left = _odd_words(words(column.header), role, columns.roles)
        if left and own.label and len(words(column.header)) > 1:
            yield say.word_may_be_unit(column.subject, " ".join(left), role, own.label, own.is_temperature)


def _odd_words(header: str, role: str, roles: Roles) -> list[str]:
    """A stress's unit follows its name, or whatever else the lab calls it, as in "amplitude_psig"."""
    if role == "time":
        return _PLAIN_WORDS.sub("", header).split()
    name = words(role)
    if name not in header and is_physical(roles.units[role]) and not roles.is_usual(role, header):
        name = header.partition(" ")[0]
    return [word for word in header.partition(f"{name} ")[2].split() if not SETTING_WORDS.fullmatch(word)]


def _units_in_titles(parsed: Parsed) -> Findings:
    """A title or a comment such as "times in days" is too loose to act on, and too telling to pass over."""
    for role in parsed.read.bare:
        own = parsed.columns.roles.units[role]
        for row, text in parsed.columns.table.remarks[:100]:
            units = map(read_unit, _possible_units(text[:300]))
            if role != "time":
                units = map(read_unit, re.findall(r"(?:\bin |[(\[])([^\W\d_]{2,4}(?:/\w+)?)\b", text[:300]))
            if unit := next((unit for unit in units if fits(unit, own) and not unit.same_as(own)), None):
                yield say.remark_names_a_unit(row, unit.label, own.label, role)
                break


def _possible_units(text: str) -> list[str]:
    found = re.findall(r"(?i)(?:\bin\b|\bunits?\b[ :=]*|[(\[:=]) ?([^\W\d_]+)\b", text)
    parts = re.findall(r"[^\s()\[\],:;/\\-]+", text)
    if all(read_unit(part).known for part in parts):
        return found + [part for part in parts if len(part) > 1 or part.islower()]
    # "Days on test" names a unit, and "aged for 50 days" a length of time.
    return found + [
        part for before, part in pairwise(["", *parts]) if _PLURAL.fullmatch(part) and not _AMOUNT.fullmatch(before)
    ]


def _short_test(parsed: Parsed) -> Findings:
    unit = parsed.columns.roles.time_unit
    last = _times(parsed).max()
    in_hours = unit.dimension == "time" and unit.size == 3600
    if in_hours and 0 < last < 24 and not (_time_is_sure(parsed) or _may_be_short(parsed.setup)):
        yield say.times_may_be_hours(last, unit.label)


def _may_be_short(setup: Setup) -> bool:
    """Whether the scenario itself plans a test of a few days at most."""
    for schedule in setup.test.schedules:
        interval = schedule.interval
        readings = schedule.readings
        longest = interval.highest * readings.highest if interval and readings else np.inf
        if min(longest, schedule.duration.highest if schedule.duration else np.inf, *schedule.times[-1:]) <= 100:
            return True
    return False


def _times_of_day(parsed: Parsed) -> Findings:
    """The time looks like a clock's, or counts whole days beside one."""
    columns = parsed.columns
    time = columns.time
    if time is None or "time" in parsed.read.given or columns.has("start"):
        return
    if holds_clock(time) and min(seconds_in(cell) or 0 for cell in time.present) > 0:
        yield say.looks_like_a_clock(time.subject, parsed.read.time_unit)
    stated = parsed.read.stated(time, "time")
    if not stated or stated.size < DAY or (_times(parsed) * columns.roles.time_unit.size % DAY).any():
        return
    for column in columns.free:
        if _DATE_OR_TIME.fullmatch(words(column.header)) and holds_times_of_day(column) and len(column.present) > 1:
            yield say.clock_not_used(time.header, column.header)


def _dates_beside_times(parsed: Parsed) -> Findings:
    """Dates beside the elapsed time are not needed, but they can show that it is on another scale."""
    columns = parsed.columns
    unit = columns.roles.time_unit
    times = parsed.frame["time"].to_numpy()
    span = np.ptp(times) * unit.size
    if unit.dimension != "time" or "time" in parsed.read.given or not span or columns.time is None:
        return
    ends = [int(np.argmax(columns.rows == row)) for row in parsed.frame["row"].iloc[[times.argmin(), times.argmax()]]]
    for column in columns.free:
        if _DATE_OR_TIME.fullmatch(words(column.header)) and holds_dates(column):
            spans = [each for order in ORDERS if (each := np.ptp(instants(column.take(ends), order))) > 0]
            if spans and all(each > 5 * span + DAY or span > 5 * (each + DAY) for each in spans):
                yield say.spans_disagree(columns.time.header, span / DAY, column.header, spans[0] / DAY)


def _late_start(parsed: Parsed) -> Findings:
    times = _times(parsed)
    if not _time_is_sure(parsed) and 0 < 5 * np.ptp(times) < times.min() and not parsed.frame["unit"].is_unique:
        yield say.clock_ran_before(times.min(), times.max())


def _readings_as_shares(parsed: Parsed) -> Findings:
    """Readings that fall from 1 and stay above 0 are shares, and cannot reach a threshold that is in percent."""
    threshold = parsed.setup.tables["model"].get("threshold")
    values = parsed.frame["value"].to_numpy()
    if not isinstance(threshold, int | float) or threshold <= 2 or values.min() < 0 or values.max() > 1.1:
        return
    new = parsed.frame["time"].to_numpy() == parsed.frame["time"].min()
    if not new.all() and values[new].mean() > max(0.9, values[~new].mean()):
        yield say.readings_look_like_shares(threshold)


def _inverted_status(parsed: Parsed) -> Findings:
    """A header such as "Pass", or a legend, may give 1 the other meaning than it is read with."""
    columns = parsed.columns
    remarks = columns.table.remarks
    for role, other in (("failed", "censored"), ("censored", "failed")):
        column = columns.taken.get(role)
        if column is None or not holds_flags(column):
            continue
        texts = [column.header, *(text[:500] for _, text in (*remarks[:100], *remarks[-100:]))]
        if role == "failed" and speaks_of_survival(column.header):
            yield data_lives.legend_disagrees(column.header, role, column.header, columns.name(column), other)
        if legend := next((text for text in texts if role_by_legend(text) == other), None):
            yield data_lives.legend_disagrees(column.header, role, legend, columns.name(column), other)


def _piled_up_failures(parsed: Parsed) -> Findings:
    """Where no column gives the status, rows that pile up at the last time may be those that outlived the test."""
    if not noted(parsed.read.notes, "every_row_a_failure") or {"failed", "censored"} & {*parsed.stated.columns}:
        return
    time = parsed.frame["time_low"].to_numpy()
    last = time == time.max()
    if last.sum() >= 3 and last.sum() > np.unique(time[~last], return_counts=True)[1].max(initial=0):
        yield data_lives.survivors_unmarked(parsed.frame["row"][last])


def _found_failures(parsed: Parsed) -> Findings:
    """The time at which a failure was found is not the time at which it happened."""
    columns = parsed.columns
    column = columns.taken.get("time")
    if column is None or {"time_low", "time_high"} & {*columns.taken} or noted(parsed.read.notes, "log_of_checks"):
        return
    if _INSPECTION.search(words(column.header)) and (statuses(columns) == Status.FAILED).any():
        yield data_lives.failures_may_be_inspected(column.header)


# Every warning of the reader: its code, and what finds it.
_ALL: tuple[tuple[str, Check], ...] = (
    ("hidden_sheet", _if_noted(data_files.hidden_sheets)),
    ("unused_sheet", _if_noted(data_files.other_sheets)),
    ("unchecked_workbook", _if_noted(data_files.old_workbook_format)),
    ("hidden_rows", _if_noted(data_files.hidden_rows)),
    ("hidden_columns", _hidden_columns),
    ("summary_rows", _if_noted(data_files.complete_rows_skipped, data_readings.summaries_left_out)),
    ("summary_rows", _summaries),
    ("filled_down", _if_noted(data_readings.blank_taken_from_above)),
    ("assumed_stress", _if_noted(data_columns.controls_under_a_stress, data_columns.settings_without_caption)),
    ("assumed_stress", _if_noted(data_columns.heading_not_used)),
    ("pooled_levels", _pooled_levels),
    ("stress_out_of_range", lambda parsed: (finding for finding, _ in far_stresses(parsed.frame, parsed.read))),
    ("no_steps", _if_noted(data_lives.no_unit_steps)),
    ("unit_overruled", _if_noted(say.unit_overruled)),
    ("unit_overruled", _overruled_headers),
    ("assumed_unit", _if_noted(say.unit_contradicted)),
    ("assumed_unit", _words_in_headers),
    ("assumed_unit", _units_in_titles),
    ("short_test", _short_test),
    ("times_like_dates", lambda parsed: filter(None, [times_like_dates(parsed.read)])),
    ("time_of_day", _times_of_day),
    ("dates_disagree", _if_noted(data_readings.sheet_times_disagree, unit_form.pull_date_not_used)),
    ("off_schedule", _if_noted(data_readings.loaded_off_plan, data_readings.actual_time_far_off)),
    ("off_schedule", _if_noted(unit_form.seen_while_closed)),
    ("unused_entry", _if_noted(data_readings.entries_not_due)),
    ("unused_column", lambda parsed: unused_columns(parsed.frame, parsed.read)),
)
_LIFE: tuple[tuple[str, Check], ...] = (
    ("inverted_status", _inverted_status),
    ("assumed_failed", _piled_up_failures),
    ("assumed_exact", _found_failures),
    ("untimed_failure", _if_noted(data_lives.failure_untimed)),
    ("unlisted_survivors", lambda parsed: unlisted_survivors(parsed.frame, parsed.columns)),
)
_DEGRADATION: tuple[tuple[str, Check], ...] = (
    ("summary_rows", _if_noted(data_readings.starts_repeated)),
    ("unused_column", _if_noted(data_readings.start_column_not_used, unit_form.readings_without_time)),
    ("assumed_start", _if_noted(data_readings.starts_assumed, data_readings.label_through_stresses)),
    ("error_cells", _error_cells),
    ("readings_off_scale", _readings_as_shares),
    ("late_start", _late_start),
    ("dates_disagree", _dates_beside_times),
)
