"""Data that do not make observations: starts, paths, joined tests and pilots."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from .finding import finding
from .phrases import rows_named


@finding
def earlier_data_are_a_plan(earlier: Any) -> str:
    return f"{earlier} is a plan, and a fit needs results. Give the earlier test's data file."


@finding
def in_earlier_data(inner: str) -> str:
    return f"In the earlier data: {inner}"


@finding
def same_labels(rows: ArrayLike) -> str:
    return (
        f"The units of {rows_named(rows)} have the labels of earlier survivors, and are taken to be those, kept on. "
        f"If they are new units, give them other labels."
    )


@finding
def tests_joined(count: int) -> str:
    return f"The two tests are fitted together. Units that were kept on from the earlier one: {count:,}."


@finding
def run_sheet_needs_no_flags() -> str:
    return "This is a run sheet, so the flags for reading are not used."


@finding
def earlier_data_repeated() -> str:
    return (
        "The data repeat every result of the earlier test, which would then count twice. If they hold both tests "
        "already, leave out `after` (--after)."
    )


@finding
def kept_row_has_a_count() -> tuple[str, str]:
    return "The count is not 1", "Give each unit that is kept on a row of its own."


@finding
def too_many_kept(settings: Iterable[str], kept: int, on_test: float) -> str:
    place = " and ".join(settings) or "the use condition"
    return (
        f"At {place} the data keep on more units ({kept:,}) than the earlier data have on test ({on_test:,}). Give "
        f"the earlier data that the plan was made after."
    )


@finding
def kept_unit_goes_back() -> tuple[str, str]:
    cause = "A unit that is kept on has a time that is no later than its last in the earlier data"
    advice = "Count from its own start."
    return cause, advice


@finding
def no_rows() -> str:
    return "The data have no rows. Check that it is the right file."


@finding
def bad_direction(direction: str) -> str:
    return f"--direction {direction}: write rising or falling."


@finding
def bad_baseline(baseline: float) -> str:
    return f"--baseline {baseline}: give the reading of a new unit as a number."


@finding
def baseline_does_not_apply(kind: str) -> str:
    return f"--baseline and --direction do not apply to the {kind} model. Leave them out."


@finding
def unit_from_earlier_test(observes_failures: bool, label: Any) -> str:
    if observes_failures:
        relabel = ""
    else:
        relabel = ", and give each such unit the label that it has there"
    return f'The unit "{label}" is from an earlier test. Give that test\'s data as `after` (--after){relabel}.'


@finding
def negative_time() -> tuple[str, str]:
    return "The time is below 0", "Count time from the start of the test."


@finding
def failure_at_start() -> tuple[str, str]:
    return "A unit fails at time 0", "Give the time by which it had failed, or leave it out."


@finding
def interval_reversed() -> tuple[str, str]:
    return "An interval ends before it starts", "Swap its ends."


@finding
def rows_after_failure() -> tuple[str, str]:
    return "A unit has later rows but fails", "Give each unit its own label."


@finding
def stress_changes() -> tuple[str, str]:
    cause = "A unit's stress changes"
    advice = "For step stress, add model.initial_sd and model.drift_cv, or use a process model."
    return cause, advice


@finding
def starts_were_set(start: float | None) -> str:
    return f"Every reading at time 0 is {start:g}, so those are taken to be set and not measured, and are left out."


@finding
def readings_of_few_units(readings: int, units: float, kind: str) -> str:
    return (
        f"The {readings:,} readings come from {units:,} units, but the {kind} model takes each for another unit, so "
        f"the standard errors are too small. Add model.initial_sd and model.drift_cv."
    )


@finding
def read_twice() -> tuple[str, str]:
    return "A unit is read twice at one time", "Keep one reading, or their mean."


@finding
def no_reading_after_start() -> str:
    return "No unit has a reading after its start, so the data show no change. Check the time column."


@finding
def censored_within_path() -> tuple[str, str]:
    cause = "A reading within a path is censored"
    advice = "Only a unit with one reading after its start may have a censored one. Leave the others out."
    return cause, advice


@finding
def direction_taken(sign: int) -> str:
    return f"Degradation is a {'rise' if sign > 0 else 'fall'} in the readings; --direction can say otherwise."


@finding
def changes_lost_in_digits(count: float) -> str:
    return f"{count:,} changes are lost in the last digits of computed readings, and count as that small."


@finding
def start_from_baseline(only_some: bool, late: int, count: int, baseline: float) -> str:
    which = f"{late:,} of the {count:,} units" if only_some else "The units"
    return f"{which} have no reading at time 0, and start from the baseline {baseline:g}."


@finding
def baseline_not_used() -> str:
    return "The baseline is not used: every unit has a reading at time 0."


@finding
def baseline_assumed(only_some: bool, late: int, count: int, some_read: Any, baseline: float) -> str:
    which = f"{late:,} of the {count:,} units" if only_some else "The units"
    if some_read:
        source = ", the mean at time 0, as if that were exact"
    else:
        source = ""
    return (
        f"{which} have no reading at time 0, and are taken to start from {baseline:g}{source}. Give --baseline to "
        f"confirm or change that."
    )


@finding
def no_start_reading(only_some: bool, late: int, count: int, idle: int) -> str:
    which = f"{late:,} of the {count:,} units" if only_some else "The units"
    return (
        f"{which} have no reading at time 0, so only changes after their first reading "
        f"count{f', and {idle:,} with a single reading add nothing' if idle else ''}. If the reading of a new unit "
        f"is known, give it as --baseline."
    )


@finding
def change_of_stress_unread(rows: ArrayLike) -> str:
    return (
        f"The reading at the change of stress seems to be missing before {rows_named(rows)}, so the whole interval "
        f"counts at the later stress. To leave it out, give the unit another label from that row on."
    )


@finding
def effect_from_guess(use: float, by: float, within: float) -> str:
    return (
        f"The effect of stress comes from the guess that {100 * use:.3g}% fail in use by {by:,.10g}, not from the "
        f"data. The intervals allow its odds to be off by a factor of {within:g} (--within)."
    )


@finding
def guess_not_needed() -> str:
    return "The data show the effect of stress themselves. Leave out the guessed failure probability."


@finding
def guess_not_enough(count: int) -> str:
    return (
        f"A guessed failure probability fixes one stress term, but the data leave {count} open. Leave the others "
        f"out, or list them in model.known."
    )


@finding
def guess_adds_nothing() -> str:
    return (
        "The data already fix the model at the use condition, so a guess about it adds nothing. Add data at a "
        "higher stress."
    )


@finding
def guess_out_of_reach(use: float, by: float) -> str:
    return (
        f"With the scatter that the data show, no effect of stress makes {100 * use:.3g}% fail in use by {by:,.10g}. "
        f"Check the guess and model.threshold."
    )
