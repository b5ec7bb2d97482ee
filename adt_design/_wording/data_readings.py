"""Readings of wear, units' labels, summary rows and run sheets."""

from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from .finding import finding
from .phrases import flag, quoted, rows_named, show


def _fitted(key: str) -> str:
    return f"They are fitted as data. Delete any that is not, or list it as {key} under [data] in the scenario."


@finding
def missing_readings(missing: float, rows: ArrayLike) -> str:
    return f"Left out {missing:,} missing reading{'s' if missing > 1 else ''}, in {rows_named(rows)}."


@finding
def each_reading_a_unit() -> str:
    return "Each reading is of a unit of its own."


@finding
def destructive_label_repeats() -> str:
    return (
        f"The test is destructive, yet a label has readings at several times; they are taken as one unit's. If each "
        f"is of another unit, give {flag('column', '', 'unit')}."
    )


@finding
def role_needs_long_layout(header: str) -> str:
    return f"{show(header)} needs a row for each reading. Lay the data out so."


@finding
def reading_censored_below() -> tuple[str, str]:
    return "A reading is left- or interval-censored", "Only exact and right are fitted."


@finding
def censored_readings(count: float) -> str:
    return f"Right-censored readings, whose true value is at least the one written: {count:,}."


@finding
def stress_blank_at_start(stress: str, rows: ArrayLike) -> str:
    return f"{stress} is blank at time 0, where it has no effect, in {rows_named(rows)}."


@finding
def starts_repeated(count: int, rows: ArrayLike) -> str:
    return (
        f"The same readings at time 0 stand under several stress levels. They count once: left out {count:,} copies, "
        f"in {rows_named(rows)}."
    )


@finding
def filled_down(header: str) -> str:
    return f"{show(header)} is written once for each block of rows, and was filled down."


@finding
def blank_taken_from_above(header: str, rows: ArrayLike) -> str:
    return f"{show(header)} is blank in {rows_named(rows)}, and was taken from the row above. Fill it in to be sure."


@finding
def unit_at_several_stresses(label: Any, rows: ArrayLike) -> str:
    return (
        f"Unit {show(label)} is at several stresses over the same times, in {rows_named(rows)}. In a step test, "
        f"count time from the start of the test. If these are different units, give them different labels, or set "
        f'test.kind = "constant".'
    )


@finding
def labels_reused(name: Any) -> str:
    return f"Each stress reuses the labels for other units, now named like {show(name)}."


@finding
def stepped_units(stepped: float) -> str:
    return f"Units that pass through several stress levels: {stepped:,}."


@finding
def repeated_readings(unit: Any, readings: Any, time: float, rows: ArrayLike, has_others: bool, repeats: int) -> str:
    return (
        f"Unit {show(unit)} has {readings} readings at time {time:g}, in {rows_named(rows)}. Keep one, or give "
        f"different units different labels."
    ) + (f" There are {repeats:,} such repeats in all." if has_others else "")


@finding
def sheet_without_readings() -> str:
    return "The run sheet has no row for a reading. Check that it is whole."


@finding
def idle_rows(rows: ArrayLike) -> str:
    return f"Skipped {rows_named(rows)}, where units are loaded or their stress changes."


@finding
def unknown_action(inspect: str, watch: str) -> tuple[str, str]:
    cause = "The action is unknown"
    advice = f"Write {inspect} if a failure there was found at an inspection, or {watch} if it has an actual_time."
    return cause, advice


@finding
def sheet_times_disagree(header: str, time_header: str, rows: ArrayLike) -> str:
    return (
        f"{show(header)} disagrees with {show(time_header)} in {rows_named(rows)}, and the time is used. If the work "
        f"was done on another date, keep the planned one and write that under actual_time."
    )


@finding
def entries_not_due(rows: ArrayLike) -> str:
    return (
        f"The entries in {rows_named(rows)} are not used, since no reading is due when units are loaded or their "
        f"stress changes. Move each to the row of its reading."
    )


@finding
def planned_time_missing() -> tuple[str, str]:
    return "The planned time is missing", "Give it, even beside an actual_time."


@finding
def time_of_day_alone() -> tuple[str, str]:
    cause = "a time that can be placed"
    advice = "A time of day alone could be on any day: write the date with it, or the elapsed time as a number."
    return cause, advice


@finding
def actual_times_taken(header: str, rows: ArrayLike) -> str:
    return f"Took the time from {show(header)} in {rows_named(rows)}."


@finding
def before_the_start(header: str) -> tuple[str, str]:
    return f"{show(header)} lies before the start of the test", "Check its date, or give the elapsed time."


@finding
def dates_without_start(header: str, rows: ArrayLike) -> str:
    return (
        f"{show(header)} has dates in {rows_named(rows)}, but no column named date tells when the test started. Add "
        f"the planned dates, or give the elapsed time."
    )


@finding
def dates_at_planned_hour(rows: ArrayLike) -> str:
    return f"A date alone is taken at the planned time of day, in {rows_named(rows)}."


@finding
def loaded_off_plan(rows: ArrayLike) -> str:
    return (
        f"Units were loaded or their stress changed well off the plan, in {rows_named(rows)}. The fit counts from "
        f"the planned start, and changes the stress at a reading. Give each reading's actual_time as the elapsed "
        f"time since its unit was loaded."
    )


@finding
def actual_time_far_off(rows: ArrayLike) -> str:
    return (
        f"The actual time in {rows_named(rows)} is over three times the planned length of the test. Check its date "
        f"or its unit."
    )


@finding
def start_column_not_used(read_once: bool, header: str) -> str:
    if read_once:
        cause = "a destructive test reads each unit once"
    else:
        cause = "a unit has several readings at time 0, in this column or in a row of its own"
    return (
        f"{show(header)} may hold the readings of new units, but is not used where {cause}. If the readings should "
        f"count from it, subtract it from them or divide them by it."
    )


@finding
def starts_on_another_scale(header: str) -> str:
    return (
        f"{show(header)} may hold the readings at time 0, but is on another scale than the others. If the readings "
        f"are changes from it, give {flag('column', '', 'baseline')} and --baseline with the reading of a new unit; "
        f"if it does hold them, give {flag('column', header, 'baseline')}."
    )


@finding
def own_first_dates() -> str:
    return "Counted time from each unit's first date."


@finding
def starts_assumed(late: Sequence[str]) -> str:
    doubt = "All units are taken to have started on the file's first date."
    if late:
        doubt = f"The units {quoted(late)} are first read later than others, and are taken to have started then."
    return f"{doubt} Otherwise add a column named start, with the date on which each unit went on test."


@finding
def label_through_stresses() -> str:
    return (
        "A label stands at several stresses, one after another, and is taken for one unit that went through them. "
        "If they are different units, give them different labels."
    )


@finding
def remarks_skipped(rows: ArrayLike, cells: Iterable[object]) -> str:
    return f"Skipped remarks or totals in {rows_named(rows)}: {quoted(cells)}."


@finding
def summaries_left_out(header: str, labels: Iterable[object], rows: Sequence[int]) -> str:
    listed = ", ".join(map(str, rows)) if len(rows) <= 30 else "…"
    return (
        f"Left out {rows_named(rows)} as summaries of other rows, with {quoted(labels) or 'a blank'} under "
        f"{show(header)}. To confirm that, write skip_rows = [{listed}] under [data] in the scenario, as "
        f"`adt-design read` prints it; to fit them, write skip_rows = []."
    )


@finding
def summaries_fitted(labels: Iterable[object], header: str, rows: Sequence[int]) -> str:
    """The labels are those of columns if there are no rows."""
    place = f"under {show(header)} in {rows_named(rows)}" if rows else "among the headers"
    return f"{quoted(labels)} {place} may sum up other units. {_fitted('skip_rows' if rows else 'skip_columns')}"


@finding
def rows_are_means(rows: ArrayLike) -> str:
    return f"The numbers in {rows_named(rows)} are the means of the others in their groups. {_fitted('skip_rows')}"
