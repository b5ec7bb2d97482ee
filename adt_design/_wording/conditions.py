"""Errors in the stresses, the conditions of use and of test, and the lab."""

from collections.abc import Sequence
from typing import Any

from .finding import about, finding
from .phrases import suggest


@finding
def no_conditions() -> str:
    return "it offers nothing. List the settings that the chambers can hold."


@about("test.forbidden")
@finding
def everything_forbidden(is_listed: bool) -> str:
    what = "test.conditions" if is_listed else "the stresses' ranges"
    return f"test.forbidden covers every setting in {what}, so no level is left. Make its boxes smaller."


@finding
def conditions_without_stress() -> str:
    return "the scenario has no stress. Add a table [stress.NAME], or leave it out."


@finding
def too_many_entries(key: str, count: int, most: int) -> str:
    return f"{key} has {count:,} entries, and the limit is {most}. List fewer."


@finding
def no_such_stress(name: Any, names: Sequence[str]) -> str:
    return f"the scenario has no such stress. {suggest(name, names)}"


@finding
def condition_incomplete(key: str) -> str:
    return f"{key} is missing. A condition gives every stress its value."


@finding
def condition_not_a_number() -> str:
    return "a condition gives a stress one number."


@finding
def bad_forbidden_range() -> str:
    return "give one number, or the ends of a range: { min = …, max = … }."


@about("lab.start")
@finding
def start_date_missing() -> str:
    return "lab.start is missing, and working times need it. Write start = 2027-03-04T09:00:00."


@finding
def calendar_needs_time_unit() -> str:
    return 'a calendar needs a unit of time. Use one such as "h", "days", "weeks" or "months", or leave out lab.start.'


@finding
def bad_working_hours() -> str:
    return "give the hours of opening and of closing, such as [8, 17]."


@finding
def start_when_closed() -> str:
    return "the lab is not working then. Start in its working days and hours."


@finding
def unknown_weekday(name: str, weekdays: Sequence[str]) -> str:
    return f"that is no day of the week. {suggest(name, weekdays)}"


@finding
def bad_date() -> str:
    return "write a date as year, month and day: 2027-03-04, or 2027-03-04T09:00:00 with the time."


@about("target.profile")
@finding
def profile_too_long(count: int, most_conditions: int) -> str:
    return f"target.profile has {count:,} conditions, and the limit is {most_conditions:,}. Merge near ones."


@finding
def profile_share_missing(key: str) -> str:
    return f"{key}.share is missing. Give the share of the life spent there, such as 0.6."


@finding
def bad_profile_share() -> str:
    return "it is a share of the life. Give a fraction from 0 to 1."


@finding
def no_such_profile_key(name: str, names: Sequence[str]) -> str:
    return f"the scenario has no such stress. {suggest(name, ['share', *names])}"


@about("target.profile")
@finding
def profile_shares_do_not_add_up(is_over: bool, total: float) -> str:
    if is_over:
        remedy = "Divide each by that sum"
    else:
        remedy = "Add the rest of the life as another condition"
    return f"The shares of target.profile add up to {total:.6g}, and not to 1. {remedy}."


@finding
def bad_stress_name(key: str, reserved: Sequence[str]) -> str:
    return f"[{key}]: a stress's name cannot hold . or *, or be {', '.join(reserved)}. Rename it."


@finding
def temperature_scale_missing() -> str:
    return 'the Arrhenius law needs the temperature scale. Write unit = "C", "K" or "F".'


@finding
def max_not_above_use(use: float) -> str:
    return (
        f"it must be above use = {use:g}. Give the harshest level that the test may use. If less of it is harsher, "
        f"as of a cycle's time, use its reciprocal, such as a frequency."
    )


@finding
def min_above_max(highest: float) -> str:
    return f"it is above max = {highest:g}. Lower it."


@finding
def too_many_settings(most_settings: int) -> str:
    return f"that makes more than {most_settings:,} settings. Use a larger step."


@finding
def power_law_not_positive() -> str:
    return 'the power law needs a stress above 0. Raise it, or use law = "linear".'


@finding
def below_absolute_zero(unit: str) -> str:
    return f"that is not above absolute zero in {unit}. Check the value and the unit."


@about("stress")
@finding
def too_many_stresses(count: int, most_stresses: int) -> str:
    return f"The scenario has {count} stresses. Give up to {most_stresses} tables [stress.NAME]."


@about("stress")
@finding
def stress_without_name() -> str:
    return "[stress] needs a name. Write, for example, [stress.temperature]."


@about("lab.start")
@finding
def no_working_time(time: float, date: str) -> str:
    return (
        f"No reading time falls in the working times of [lab]: the first, {time:g}, is {date}. Move lab.start, or "
        f"offer other times."
    )


@finding
def tables_wanted(stress: str, highest: float, is_range: bool) -> str:
    example = f"{{ min = {highest:g} }}" if is_range else f"{highest:g}"
    return f"write a list of tables, such as [{{ {stress} = {example} }}]."


@finding
def condition_out_of_range(limit: str, end: float, value: float, is_default: bool) -> str:
    default = ", which is `use` by default" if is_default else ""
    return f"it lies beyond {limit} = {end:g}{default}. Drop the condition, or set {limit} = {value:g}."
