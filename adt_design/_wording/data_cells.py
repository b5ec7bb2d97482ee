"""The cells of a data file: numbers, units, times and dates."""

from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from .finding import Finding, about, finding
from .phrases import cells_named, flag, quoted, rows_named, show


@finding
def doubtful_mark(column: str, doubtful: str) -> str:
    return (
        f"In {column}, the mark in {show(doubtful)} may be a decimal mark or group thousands. Name the decimal mark "
        f"with {flag('decimal', '.')} or {flag('decimal', ',')}."
    )


@finding
def two_decimal_marks(column: str, mark: str, other_column: str, doubtful: str) -> str:
    other = "," if mark == "." else "."
    return (
        f"The file may have two decimal marks: {column} has {show(mark)}, and {other_column} has {show(other)} in "
        f"{show(doubtful)}. If that is a decimal mark, give {flag('decimal', other)}; if it groups thousands, give "
        f"{flag('decimal', mark)}."
    )


@finding
def decimal_mark(mark_name: str, own: Iterable[object]) -> str:
    return f"The decimal mark is a {mark_name}{f', but not in {quoted(own)}' if own else ''}."


@finding
def readings_in_several_units(headers: Iterable[object], units: Iterable[object]) -> str:
    return (
        f"By {quoted(headers)}, the readings are in {quoted(unit or 'no unit' for unit in units)}. They are never "
        f"converted: keep one quantity, written in one format and in the unit of model.threshold."
    )


@finding
def number_unlike_others() -> tuple[str, str]:
    cause = "a number like the others"
    advice = "Write all the column's numbers in one unit and format, or leave the cell blank if it is missing."
    return cause, advice


@finding
def suffix_dropped(usual: Any) -> str:
    return f"Read the numbers that end in {show(usual)} as they stand, without it."


@finding
def logger_code(blank_is_a_survivor: bool) -> tuple[str, str]:
    meaning = "a survivor" if blank_is_a_survivor else "an overload or a gap"
    return "a measurement", f"It looks like a code for {meaning}. {_write_a_number(blank_is_a_survivor)}"


@finding
def error_cells(row_numbers: ArrayLike, column: str, lost: Any) -> str:
    rows = rows_named(row_numbers)
    return f"{column} has {lost} in {rows}, which is left out as a missing reading. If a formula failed there, mend it."


@finding
def other_decimal_mark(mark_name: str) -> tuple[str, str]:
    return "a number like the others", f"They have a decimal {mark_name}: write this one as they are."


@finding
def unit_wanted(target: str) -> tuple[str, str]:
    return f"a unit like {target}", "Write one that is, and convert the number."


@finding
def status_after_time(may_be_seconds: bool, suffix: Any) -> tuple[str, str]:
    if may_be_seconds:
        seconds = " If it means seconds, write sec, and give every number its unit."
    else:
        seconds = ""
    remedy = f"If {suffix} is a status, move it to a column named status, with F or S in every row."
    return "a time like the others", remedy + seconds


@finding
def unit_after_some(suffix: Any, role: str, target: str) -> tuple[str, str]:
    cause = "a plain number like the others"
    advice = (
        f"If the numbers without a unit are in {suffix} too, give {flag('unit', suffix, role)}; if they are in "
        f"{target}, give {flag('unit', target, role)}."
    )
    return cause, advice


@finding
def unit_overruled(header: str, own: str, given: str) -> str:
    return (
        f"{show(header)} is in {own} by the file, but is read in {given}, as given. Leave that out of --unit and "
        f"[data] to have it converted."
    )


@finding
def unit_contradicted(header: str, stated: str, other: Any) -> str:
    return f"{show(header)} is in {stated} by its header, but {show(other)} says otherwise. Mend the one that is wrong."


@finding
def function_in_header(column: str, role: str, found: str) -> str:
    return (
        f"{column} is read as the plain {role}, but {show(found)} may be a function of it. If it is, give a column "
        f"of the {role} itself."
    )


@finding
def word_may_be_unit(column: str, word: str, role: str, target: str, is_temperature: bool) -> str:
    remedy = _give_the_unit(role, target, is_temperature)
    return f"{column} is read in {target}, but {show(word)} may be another unit. {remedy}"


@finding
def may_name_time_unit(header: str, target: str) -> str:
    return f"{show(header)} is not used, but may name the unit of time. {_give_the_unit('time', target, False)}"


@finding
def no_unit_to_convert_to(role: str, unit: str) -> str:
    key = "time_unit" if role == "time" else f"stress.{role}.unit"
    return f"The scenario has no {key} to convert {show(unit)} to. Write one in it."


@finding
def left_in_its_unit(subject: str, unit: str, role: str) -> str:
    return f"{subject} is left in {unit}, since the scenario gives {role} no unit."


@finding
def not_convertible(subject: str, unit: str, role: str, target: str, is_temperature: bool) -> str:
    return (
        f"{subject} is in {show(unit)}, which cannot be converted to the scenario's {show(target)}. Change the "
        f"scenario's unit, or say what the file's is. {_give_the_unit(role, target, is_temperature)}"
    )


@finding
def converted(dimension: str, ratio: float, role: str, unit: str, target: str) -> str:
    factor = "" if dimension == "temperature" else f" (× {ratio:.6g})"
    return f"Converted {role} from {unit} to {target or 'plain numbers'}{factor}."


def _give_the_unit(role: str, target: str, is_temperature: bool) -> str:
    if is_temperature:
        return f"Give C, F or K with {flag('unit', 'SCALE', role)}."
    return (
        f"Give its size with {flag('unit', f'NUMBER {target}', role)}, or, only if the numbers are in {target} as "
        f"they stand, {flag('unit', target, role)}."
    )


@about("model.threshold")
@finding
def readings_look_like_shares(threshold: float) -> str:
    return (
        f"The readings fall from about 1, as shares do, but model.threshold is {threshold:g}. Readings are never "
        f"converted: put the two on one scale."
    )


@finding
def times_may_be_hours(last: float, time_unit: str) -> str:
    return (
        f"{last_time(last, time_unit)} That is under a day: if the file counts thousands of hours, give "
        f"{flag('unit', 'kh', 'time')}. If it counts hours, give {flag('unit', time_unit, 'time')}."
    )


@finding
def clock_ran_before(least: float, last: float) -> str:
    return (
        f"The readings are all between {least:g} and {last:g}, long after time 0. If that is a clock which ran "
        f"before the test, subtract its reading at the start, or give that in a column named start."
    )


@finding
def last_time(last: float, time_unit: str) -> str:
    return f"The last time is {last:,.6g} {time_unit}".strip() + "."


@finding
def remark_names_a_unit(row: int, label: str, own: str, role: str) -> str:
    remedy = flag("unit", label, role)
    return f"Row {row} speaks of {label}, but {role} is read in {own}. If it is in {label}, give {remedy}."


@finding
def time_is_negative(column: str) -> tuple[str, str]:
    return f"{column} is negative", "Count time from the test's start."


@finding
def dates_without_a_start(column: str) -> str:
    return (
        f"{column} holds dates, and nothing tells when each unit started. Add a column named start with that date, "
        f"or name one with {flag('column', 'HEADER', 'start')}; or give the time since the start of the test."
    )


@finding
def only_one_date(column: str) -> str:
    return f"{column} holds only one date. Give the time since the start of the test."


@finding
def looks_like_a_clock(column: str, time_unit: str) -> str:
    return (
        f"{column} is read as elapsed time, but looks like the time of day. If it is, add a column with the date; if "
        f"not, give {flag('unit', time_unit or 'h', 'time')}."
    )


@finding
def date_serials(life: bool, unit: str, column: str, least: float, largest: float, kind: str, is_refused: bool) -> str:
    outcome = "" if is_refused else " They are read as elapsed time."
    start = "add a column named start with the date of the start, and " if life else ""
    return (
        f"{column} runs from {least:.12g} to {largest:.12g}, which look like {kind}.{outcome} If they are dates, "
        f"{start}give {flag('unit', 'date', 'time')}; if they are elapsed time, give {flag('unit', unit, 'time')}."
    )


@finding
def header_times_are_shared() -> str:
    return (
        "Times as headers serve all rows, which cannot have units or starts of their own. Use a row for each reading."
    )


@about("time_unit")
@finding
def times_not_countable(column: str, time_unit: str) -> str:
    return (
        f"{column} holds dates or durations, which cannot be counted in the scenario's time_unit, {show(time_unit)}. "
        f'Write one such as time_unit = "h", or give the elapsed time as numbers.'
    )


@finding
def day_or_month_first(column: str, example: Any) -> str:
    return (
        f"The dates in {column}, such as {show(example)}, may have the day or the month first. If the day, give "
        f"{flag('unit', 'dmy', 'time')}; if the month, {flag('unit', 'mdy', 'time')}."
    )


@finding
def date_wanted() -> tuple[str, str]:
    return "a date", "Write one, such as 2026-03-02 09:00."


@finding
def test_date_wanted() -> tuple[str, str]:
    cause = "the date of a test"
    advice = "It is a number or a duration in a date's format: format the column as numbers, or as [h]:mm."
    return cause, advice


@finding
def clock_not_used(header: str, column_header: str) -> str:
    return (
        f"{show(header)} counts whole days, and the time of day in {show(column_header)} is not used. If it matters, "
        f"give the elapsed time with its fraction of a day."
    )


@finding
def spans_disagree(header: str, days: float, column_header: str, other_days: float) -> str:
    return (
        f"{show(header)} spans {days:.3g} days, but {show(column_header)} spans {other_days:.3g}. Give its unit with "
        f"{flag('unit', 'UNIT', 'time')}, or use the dates with {flag('column', column_header, 'time')}."
    )


@finding
def in_rows(rows: ArrayLike, inner: Finding) -> str:
    """The cause of `inner` is a clause."""
    return f"{inner.cause} in {rows_named(rows)}. {inner.advice}"


@finding
def in_cells(column: str, letters: str, rows: Sequence[int], cell: Any, inner: Finding) -> str:
    """The cause of `inner` is what the cell should have been."""
    others = ""
    if letters:
        others = f" See {cells_named(letters, rows)}."
    elif len(rows) > 1:
        others = f" Also see {rows_named(rows[1:])}."
    return f"{column} has {show(cell)} in row {rows[0]}, which is not {inner.cause}. {inner.advice}{others}"


@finding
def formula_in_cell(wanted: str, is_computed: bool) -> tuple[str, str]:
    if is_computed:
        return wanted, "It is a spreadsheet's error: mend the formula, or type its value."
    return wanted, "It is a formula that was never computed: open the workbook in a spreadsheet, and save it again."


@finding
def upper_limit_in_cell() -> tuple[str, str]:
    cause = "a number"
    advice = (
        "For a failure before that time, write the number alone, and left as its status. A reading below a limit "
        "cannot be fitted as such: write your best value, or leave the cell blank."
    )
    return cause, advice


@finding
def survivor_mark_in_cell(is_certain: bool, in_workbook: bool) -> tuple[str, str]:
    how = "write the number alone, and add a column named censored with 1 in such rows and 0 in the others."
    advice = f"For a survivor or a lower limit, {how}"
    if not is_certain:
        advice = f"If the mark means a survivor or a lower limit, {how} If not, only delete the mark."
    if in_workbook:
        advice += " If the mark comes from the cell's format, clear that."
    return "a number", advice


@finding
def date_for_a_number() -> tuple[str, str]:
    return "a number", "It is a date, which a spreadsheet may have made of a number. Write the number."


@finding
def no_number(blank_is_a_survivor: bool) -> tuple[str, str]:
    return "a number", _write_a_number(blank_is_a_survivor)


def _write_a_number(blank_is_a_survivor: bool) -> str:
    if blank_is_a_survivor:
        return "Write a number, or leave the cell blank for a survivor."
    return "Write a number. Only a missing reading may be blank."


@finding
def cell_missing(role: str) -> tuple[str, str]:
    return f"The {role} is missing", "Fill it in."


@finding
def far_from_the_scenario(column: str, least: float, most: float, lowest: float, highest: float, unit: str) -> str:
    return f"{column} runs from {least:g} to {most:g}, far from the scenario's {lowest:g} to {highest:g} {unit}".strip()


@finding
def stress_out_of_range(doubt: str, stress: str, unit: str, rows: ArrayLike, scale: str | None) -> str:
    if scale:
        confirm = flag("unit", unit, stress)
        return f"{doubt}. If it is in {scale}, give {flag('unit', scale, stress)}; if not, give {confirm}."
    return f"{doubt}. Check {rows_named(rows)}, or widen [stress.{stress}]."


@finding
def other_scale(doubt: str, stress: str, unit: str, factor: float, stated_unit: str | None) -> str:
    remedy = f"multiply it by {factor:g}"
    confirm = f"a wider [stress.{stress}]"
    if unit:
        confirm = flag("unit", stated_unit or unit, stress)
    if unit and not stated_unit:
        if (unit, factor) == ("%", 100):
            label = "fraction"
        else:
            label = f"{factor:g} {unit}"
        remedy = f"give {flag('unit', label, stress)}"
    return f"{doubt}, so it seems to be on another scale. If it is, {remedy}; if not, give {confirm}."
