"""The columns of a data file: which has which role, and those that are not used."""

from collections.abc import Iterable, Sequence

from numpy.typing import ArrayLike

from .finding import finding
from .phrases import flag, quoted, rows_named, show, suggest

_UNITS_AS_COLUMNS = f"; if each column is a unit, give {flag('layout', 'unit-columns')}"
_DOES = {
    "count": "count the units of each row",
    "baseline": "hold the readings at time 0",
    "time_low": "hold the last time that each unit was seen working",
    "time_unit": "hold the unit of the times",
}


@finding
def several_series(names: Iterable[object]) -> str:
    return f"{quoted(names)} each begin a series of readings over time. Keep the columns of one quantity."


@finding
def times_or_units(timed: Sequence[str], others: Sequence[str], starts_at_zero: bool) -> str:
    unclear = f", since {quoted(others)} has no role" if others else ""
    words = (
        f"The headers {quoted(timed)} may be times or units{unclear}. If they are times, give "
        f"{flag('layout', 'time-columns')}; if units, give {flag('column', 'HEADER', 'time')}."
    )
    if others and not starts_at_zero:
        words += f" Name a column of readings at time 0 as with {flag('column', others[0], 'baseline')}."
    return words


@finding
def stress_named_like_a_role(stress: str) -> str:
    return f"[stress.{stress}] has the name of another column of data. Rename the stress."


@finding
def several_candidates(headers: Iterable[object], role: str, name: str, may_be_units: bool) -> str:
    return (
        f"{quoted(headers)} could each be the column for {role}. Choose one, as with "
        f"{flag('column', name, role)}{_UNITS_AS_COLUMNS if may_be_units else ''}."
    )


@finding
def may_have_role(header: str, name: str, role: str) -> str:
    return (
        f"{show(header)} is not used, but may {_DOES.get(role, f'hold the {role}')}. If it does, give "
        f"{flag('column', name, role)}; if not, give {flag('column', '', role)}."
    )


@finding
def no_column(role: str, headers: Iterable[object], is_stress: bool, life: bool) -> str:
    otherwise = ""
    if is_stress:
        otherwise = f"; if the whole test ran at one value, give {flag('stress', 'VALUE', role)}"
    elif role == "time" and life:
        otherwise = ", or the ends of an interval as time_low and time_high"
    elif role == "time":
        otherwise = '; if each time has a column, write headers such as "500 h" or "7 days"'
    elif role == "unit":
        otherwise = f"; if each row is a unit of its own, give {flag('column', '', role)}{_UNITS_AS_COLUMNS}"
    elif role == "failed":
        otherwise = (
            f", or with {flag('column', 'HEADER', 'censored')} if a 1 in it marks a survivor; if every unit failed, "
            f"give {flag('column', '', role)}"
        )
    return (
        f"No column was found for {role} among {quoted(headers)}. Name it with "
        f"{flag('column', 'HEADER', role)}{otherwise}."
    )


@finding
def no_such_column(header: str, role: str, headers: Sequence[str]) -> str:
    return f"There is no column {show(header)} for {role}. {suggest(header, headers)}"


@finding
def column_for_two_roles(header: str) -> str:
    return f"The column {show(header)} is named for two roles. Give each role its own column."


@finding
def role_in_doubt(header: str, role: str, both: str) -> str:
    return (
        f"{show(header)} could be the column for {role} or for {both}. Say which, as with "
        f"{flag('column', header, role)}."
    )


@finding
def stress_from_headings(stress: str) -> str:
    return f"Took {stress} from the headings over the blocks of rows."


@finding
def heading_not_used(row: int, text: str, stress: str, is_refused: bool) -> str:
    outcome = "" if is_refused else " The rows below it are taken at that of the block above."
    return (
        f"Row {row} has {show(text)}, which may head a block of rows, but gives no {stress}.{outcome} Write its "
        f"setting in its place, as {show(f'{stress} = NUMBER')}, or delete the row if it is only a remark."
    )


@finding
def pooled_levels(name: str, rows: ArrayLike, headings: Iterable[object]) -> str:
    return (
        f"Every row is taken at one {name}, but blocks of rows are headed {quoted(headings)} in {rows_named(rows)}. "
        f"If the rows differ in it, give it a column."
    )


@finding
def no_stress_above(bare: Iterable[object]) -> str:
    return (
        f"No stress stands over {quoted(bare) or 'the readings'}. Write each setting over the first of its columns, "
        f"or merge it over them all; delete a column that is no unit."
    )


@finding
def controls_under_a_stress(headers: Iterable[object]) -> str:
    return (
        f"{quoted(headers)} may be unstressed, but takes the setting to its left. Write its own setting over it, or "
        f"delete it."
    )


def _unused(header: str) -> str:
    return f"{show(header)} is not used, but it"


@finding
def hidden_columns(hidden: Iterable[object]) -> str:
    return (
        f"The sheet hides {quoted(hidden)}. Hidden columns are read like the others, as a CSV export would hold "
        f"them. To leave one out, delete it."
    )


@finding
def may_exclude_rows(header: str) -> str:
    return f"{_unused(header)} may mark rows to leave out. All rows are fitted: delete those that should not be."


@finding
def may_be_modes(header: str) -> str:
    return (
        f"{_unused(header)} may tell modes of failure apart, and all are fitted as one. To fit one, mark the others "
        f"censored."
    )


@finding
def numbers_without_header(header: str) -> str:
    return f"{_unused(header)} holds numbers under no header. Give it one, or delete it."


@finding
def may_be_rest_of_time(header: str, time_header: str) -> str:
    return f"{_unused(header)} may be the rest of the time in {show(time_header)}. If it is, add the two up."


@finding
def may_be_a_stress(header: str) -> str:
    return f"{_unused(header)} may be a stress, and its levels are pooled. Add it to the scenario, or fit each alone."


@finding
def may_be_entry(header: str, name: str) -> str:
    return (
        f"{_unused(header)} may be the time at which each unit came under test, and all are fitted as watched from "
        f"time 0. If it is a clock's reading at the start, give {flag('column', name, 'start')}; if it opens the "
        f"interval of failure, name the two ends time_low and time_high."
    )


@finding
def may_count_survivors(header: str) -> str:
    return f"{_unused(header)} may count survivors. Give them rows of their own, with their number as the count."


@finding
def may_end_an_interval(header: str) -> str:
    return f"{_unused(header)} may be an end of an interval. If so, name the two ends time_low and time_high."


@finding
def readings_may_be_means(header: str) -> str:
    return f"{_unused(header)} shows that each reading may be a mean. A row is fitted as one unit: give each its own."


@finding
def may_hold_readings(header: str, layout: str) -> str:
    remedy = "give it a header like the other units'"
    if layout == "time-columns":
        remedy = "give it its time"
    elif layout == "long":
        remedy = f"give each a row of its own{_UNITS_AS_COLUMNS}"
    return f"{_unused(header)} may hold readings. If it does, {remedy}."


@finding
def header_repeated(header: str, names: Iterable[object]) -> str:
    return f"Several columns have the header {show(header)}. Name one by its number: {quoted(names)}."


@finding
def no_such_value(header: str, value: str, values: Sequence[str]) -> str:
    return f"No row has {show(value)} under {show(header)}. {suggest(value, values)}"


@finding
def no_row_selected(headers: Sequence[str]) -> str:
    return f"No row has a wanted value under each of {quoted(headers)}. Widen --where (Python: where)."


@finding
def column_may_be_no_unit(header: str, names: Sequence[str]) -> str:
    others = ", ".join(map(show, names[:-1]))
    return (
        f"{show(header)} stands under a setting, but has neither a header nor numbers like the units'. If it is no "
        f"unit, write skip_columns = [{', '.join(map(show, names))}] under [data] in the scenario; if it is one, write "
        f"skip_columns = [{others}]."
    )


@finding
def blocks_stacked(count: int, roles: Sequence[str]) -> str:
    taken = f", and took {' and '.join(roles)} from the cells over them" if roles else ""
    return f"Put {count:,} blocks of columns one below another{taken}."


@finding
def settings_without_caption(row: int, stress: str, settings: Iterable[object]) -> str:
    return (
        f"Took {stress} from row {row}, whose {quoted(settings)} are the only numbers over the tables that fit its "
        f"range. Write their unit after them to be sure."
    )


@finding
def may_be_actual_time(header: str) -> str:
    return f"{_unused(header)} may hold truer times. If so, put its unit in its header, and name it as the time."


@finding
def possible_time(header: str, name: str) -> str:
    return (
        f"No header names the time. If {show(header)} holds it, give {flag('column', name, 'time')}; otherwise name "
        f"its column in the same way."
    )


@finding
def summary_columns_left_out(names: Sequence[str]) -> str:
    return (
        f"Left out {quoted(names)} as summaries of other columns. To confirm that, write skip_columns = "
        f"[{', '.join(map(show, names))}] under [data] in the scenario; to fit them, write skip_columns = []."
    )


@finding
def status_beside_levels(header: str) -> str:
    return f"{show(header)} stands beside the lives of several levels. Give each its own two columns, time and status."


@finding
def no_header_is_a_time() -> str:
    return 'No header is a time. Write times such as 500 or "500 h" above the readings.'
