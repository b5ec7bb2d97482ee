"""Life data: statuses, counts, intervals and steps."""

from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from .finding import finding
from .phrases import flag, quoted, rows_named, show


@finding
def works_again() -> tuple[str, str]:
    return "A unit works again after it failed", "Check its label and its earlier rows."


@finding
def failure_untimed(rows: ArrayLike) -> str:
    return (
        f"A watched unit failed in {rows_named(rows)}, but has no actual_time. It is fitted as failing at some time "
        f"before the end of that watch. Write the time of its failure under actual_time."
    )


@finding
def zero_counts(rows: ArrayLike) -> str:
    return f"Left out {rows_named(rows)}, where the count is 0."


@finding
def count_not_whole() -> tuple[str, str]:
    return "The count is not a whole number from 0", "Give the number of units."


@finding
def failures_out_of(header: str, size_header: str) -> str:
    return (
        f"{show(header)} may be a number of failures out of {show(size_header)}. If it is, give failures and "
        f"survivors rows of their own, with a status and a count. If a 1 means that all of a row's units failed, "
        f"give {flag('column', header, 'failed')}."
    )


@finding
def statuses_disagree() -> tuple[str, str]:
    return "failed and censored disagree", "Keep one of the two columns."


@finding
def every_row_a_failure() -> str:
    return "No column tells failures from survivors, so every row is a failure."


@finding
def legend_disagrees(header: str, role: str, legend: str, name: str, other: str) -> str:
    return (
        f"A 1 in {show(header)} is read as {role}, but the file says {show(legend)}. If that is right, give "
        f"{flag('column', name, other)}."
    )


@finding
def failures_may_be_inspected(header: str) -> str:
    return (
        f'Failures are fitted as exact, but {show(header)} may be when they were found. If it is, add a column "Last '
        f'OK" with the inspection before; if not, write their status as exact.'
    )


@finding
def survivors_unmarked(rows: ArrayLike) -> str:
    return (
        f"Every row is fitted as a failure, but {rows_named(rows)} share the last time, as survivors would. If they "
        f"are, add a column named failed with 1 or 0; if not, give {flag('column', '', 'failed')}."
    )


@finding
def possible_status(header: str, name: str, survivor_first: bool, is_taken: bool) -> str:
    failure = f"a failure, give {flag('column', name, 'failed')}"
    survivor = f"a survivor, give {flag('column', name, 'censored')}"
    either = f"{survivor}; if {failure}" if survivor_first else f"{failure}; if {survivor}"
    neither = "" if is_taken else f"; if every unit failed, give {flag('column', '', 'failed')}"
    return f"{show(header)} may be the status, but does not say what 1 or yes marks. If it marks {either}{neither}."


@finding
def column_for_each_inspection(timed: Iterable[object]) -> str:
    return (
        f"The headers {quoted(timed)} are times, and life data cannot have a column for each inspection. Give each "
        f"unit, or each group with its count, a row with time_low and time_high."
    )


@finding
def time_wanted() -> tuple[str, str]:
    return "a time", "Write the time. Leave it blank only if the interval is open."


@finding
def blanks_are_failures(header: str) -> str:
    return f"{show(header)} marks only the survivors, so its blanks are failures."


@finding
def status_missing() -> tuple[str, str]:
    return "The status is missing", "Say whether the unit failed, in every row."


@finding
def interval_without_end() -> tuple[str, str]:
    return "A failure's interval has no end", "Give time_low and time_high, equal if it is exact."


@finding
def interval_ends_early() -> tuple[str, str]:
    return "The interval ends before it starts", "Check the two times."


@finding
def survivor_with_two_times() -> tuple[str, str]:
    return "A survivor has two times", "Give the last time seen as time_low, and no time_high."


@finding
def failed_at_time_zero() -> tuple[str, str]:
    return "A unit failed at time 0", "A life model cannot give that: remove it, or give its time."


@finding
def label_is_one_unit() -> str:
    return "Rows with one label are of one unit, with times from the start of the test."


@finding
def labels_used_again() -> str:
    return "Labels are used again at each stress level for other units."


@finding
def rows_are_not_steps(label: Any, rows: ArrayLike) -> str:
    return (
        f"Unit {show(label)} is in {rows_named(rows)}, which are not one unit's steps: each but the last must be a "
        f"survival to its step's end, with one count and times from the start of the test. If they are different "
        f"units, give {flag('column', '', 'unit')}."
    )


@finding
def ambiguous_c(header: str) -> str:
    return (
        f'{show(header)} has only "C" and "S", and C may mean complete or censored. Write F for a failure and S for '
        f"a survivor."
    )


@finding
def unknown_status(header: str, cell: Any, rows: ArrayLike) -> str:
    return (
        f"{show(header)} has {show(cell)} in {rows_named(rows)}, which is no status. Write 1 or 0, or a word such as "
        f"failed, censored, exact, right, left or interval. If it counts units, give failures and survivors rows of "
        f"their own, with a status and a count."
    )


@finding
def time_restarts(header: str, name: str) -> str:
    return (
        f"{show(header)} seems to start anew at each step. Count time from the start of the test and not of the "
        f"step; if it does so already, give {flag('column', name, 'time')}."
    )


@finding
def time_outside_steps(header: str) -> tuple[str, str]:
    cause = f"{show(header)} is not the step that test.levels has at that time"
    advice = "Count time from the start of the test and not of the step, or mend the schedule."
    return cause, advice


@finding
def stresses_from_steps(unwritten: Sequence[str]) -> str:
    return f"Took {' and '.join(unwritten)} from the steps in test.levels."


@finding
def stress_off_schedule() -> tuple[str, str]:
    cause = "The stress is not the one that test.levels has at that time"
    advice = 'Mend the row or the schedule; if each unit stayed at one stress, set test.kind = "constant".'
    return cause, advice


@finding
def earlier_steps_added() -> str:
    return "The units went through the earlier steps as test.levels gives them."


@finding
def no_unit_steps(life: bool) -> str:
    if life:
        remedy = "give each a row for each step that it entered, or fix every step's stress and duration in test.levels"
    else:
        remedy = "give each reading the stress that was in force before it"
    return (
        f"The scenario is of a step test, but no unit changes stress in the data, so each is fitted as if it spent "
        f"all its time at one. If the units went through steps, count time from the start of the test and {remedy}."
    )


@finding
def interval_spans_steps() -> tuple[str, str]:
    cause = "A failure's interval spans a change of stress"
    advice = "Give the last inspection that the unit passed, which cannot lie before the step in which it failed."
    return cause, advice


@finding
def two_time_columns(headers: Iterable[object]) -> str:
    return (
        f"{quoted(headers)} both hold times. Give each unit a row with only one of the two filled in, and state the "
        f"same unit of time in both headers."
    )


@finding
def survivors_in_a_remark(has_survivors: Any, place: str, text: str) -> str:
    if has_survivors:
        lack = "the rows do not match that"
    else:
        lack = "no row is a survivor"
    return (
        f"{place} says {show(text)}, but {lack}. Only rows are fitted: give the survivors rows of their own, with a "
        f"status and a count."
    )


@finding
def log_of_checks(inspected: int, idle_rows: int) -> str:
    note = "The rows are a log of each unit's checks."
    if inspected == 1:
        note += " 1 failure was found at an inspection, and lies between it and the one before."
    elif inspected:
        note += f" {inspected:,} failures were found at an inspection, and lie between it and the one before."
    if idle_rows == 1:
        note += " 1 row after a unit's failure or last entry adds nothing."
    elif idle_rows:
        note += f" {idle_rows:,} rows after a unit's failure or last entry add nothing."
    return note
