"""The columns of a data file: which has which role, and those that are not used."""

from collections.abc import Iterable, Sequence

from numpy.typing import ArrayLike

from .finding import finding
from .phrases import flag, quoted, rows_named, show, suggest


@finding
def no_header_is_a_time() -> str:
    return 'No header is a time. Write times such as 500 or "500 h" above the readings.'


@finding
def times_as_headers() -> str:
    return '; if each time has a column, write headers such as "500 h" or "7 days"'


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
def several_value_columns(headers: Iterable[object], header: str) -> str:
    return (
        f"{quoted(headers)} could each hold the readings. Choose one, as with {flag('column', header, 'value')}; if "
        f"each is a unit, give {flag('layout', 'unit-columns')}."
    )


@finding
def units_as_rows_or_columns() -> str:
    return (
        f"; if each row is a unit of its own, give {flag('column', '', 'unit')}; if each column is, give "
        f"{flag('layout', 'unit-columns')}"
    )


@finding
def stress_named_like_a_role(stress: str) -> str:
    return f"[stress.{stress}] has the name of another column of data. Rename the stress."


@finding
def unknown_role(role: str, names: Sequence[str]) -> str:
    return f"--column (Python: columns): {show(role)} is no role. {suggest(role, names)}"


@finding
def several_candidates(headers: Iterable[object], role: str, name: str) -> str:
    return f"{quoted(headers)} could each be the column for {role}. Choose one, as with {flag('column', name, role)}."


@finding
def no_column(role: str, headers: Iterable[object], otherwise: str) -> str:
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
def stress_from_headings(stress: str, starts: ArrayLike) -> str:
    return f"Took {stress} from the headings in {rows_named(starts)}."


@finding
def heading_overruled(row: int, text: str, stress: str) -> str:
    return (
        f"Row {row} has {show(text)}, which may head a block of rows, but gives no {stress}. Every row is taken at "
        f"the one given. If the rows differ in it, give it a column."
    )


@finding
def heading_not_used(row: int, text: str, stress: str) -> str:
    example = show(f"{stress} = NUMBER")
    return (
        f"Row {row} has {show(text)}, which may head a block of rows, but gives no {stress}. Write its setting in "
        f"its place, as {example}, or delete the row if it is only a remark."
    )


@finding
def heading_not_read(row: int, text: str, stress: str) -> str:
    example = show(f"{stress} = NUMBER")
    return (
        f"Row {row} has {show(text)}, which may head a block of rows, but gives no {stress}. The rows below it are "
        f"taken at that of the block above. Write its setting in its place, as {example}, or delete the row if it is "
        f"only a remark."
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


@finding
def possible_count(header: str, name: str) -> str:
    return f"{show(header)} may count the units of each row. {_count_or_not(name)}"


def _count_or_not(name: str) -> str:
    return f"If it does, give {flag('column', name, 'count')}; if not, give {flag('column', '', 'count')}."


@finding
def column_in_doubt(header: str, inner: str) -> str:
    return f"{show(header)} is not used, but {inner}"


@finding
def hidden_columns(hidden: Iterable[object]) -> str:
    return (
        f"The sheet hides {quoted(hidden)}. Hidden columns are read like the others, as a CSV export would hold "
        f"them. To leave one out, delete it."
    )


@finding
def may_exclude_rows() -> str:
    return "it may mark rows to leave out. All rows are fitted: delete those that should not be."


@finding
def may_be_modes() -> str:
    return "it may tell modes of failure apart, and all are fitted as one. To fit one, mark the others censored."


@finding
def may_be_time_unit(time_unit: str) -> str:
    size = flag("unit", f"NUMBER {time_unit}", "time")
    return f"it may give the unit of time. If it does, give its size with {size}."


@finding
def may_be_spread_of_means() -> str:
    return "it shows that each reading may be a mean. Each row is fitted as one unit: give their own readings."


@finding
def numbers_without_header() -> str:
    return "it holds numbers under no header. Give it one, or delete it."


@finding
def may_be_rest_of_time(header: str) -> str:
    return f"it may be the rest of the time in {show(header)}. If it is, add the two up."


@finding
def may_be_a_stress() -> str:
    return "it may be a stress, and its levels are pooled. Add it to the scenario, or fit each level alone."


@finding
def may_be_entry(name: str) -> str:
    return (
        f"it may be the time at which each unit came under test, and all are fitted as watched from time 0. If it is "
        f"a clock's reading at the start, give {flag('column', name, 'start')}; if it opens the interval of failure, "
        f"name the two ends time_low and time_high."
    )


@finding
def may_count_survivors() -> str:
    return "it may count survivors. Give them rows of their own, with their number as the count."


@finding
def may_be_last_seen(name: str) -> str:
    return (
        f"it may be the last time that each unit was seen working, and failures are fitted as exact. If it is, give "
        f"{flag('column', name, 'time_low')}."
    )


@finding
def may_count_units(name: str) -> str:
    return f"it may count the units of each row. {_count_or_not(name)}"


@finding
def may_end_an_interval() -> str:
    return "it may be an end of an interval. If so, name the two ends time_low and time_high."


@finding
def may_be_starts(name: str) -> str:
    return f"it may hold the readings at time 0. If it does, give {flag('column', name, 'baseline')}."


@finding
def may_count_readings() -> str:
    return "it may count the units behind each reading. Each row is fitted as one unit: give their own readings."


@finding
def may_hold_readings(layout: str) -> str:
    if layout == "time-columns":
        kind = "its time"
    else:
        kind = "a header like the other units'"
    return f"it may hold readings. If it does, give it {kind}."


@finding
def may_hold_more_readings() -> str:
    return f"it may hold more readings. Give each a row of its own, or give {flag('layout', 'unit-columns')}."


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
def may_be_actual_time() -> str:
    return "it may hold truer times. If so, write its unit in its header, and name it as the column for time."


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
