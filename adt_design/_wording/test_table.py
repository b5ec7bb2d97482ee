"""Errors in the table [test]."""

from collections.abc import Mapping, Sequence
from typing import Any

from .finding import about, finding
from .phrases import show, suggest


@finding
def range_reversed() -> str:
    return "max is below min. Swap them."


@finding
def bad_offer() -> str:
    return "write a finite number, a list of numbers, or a range { min, max, step }."


@finding
def offer_too_low(least: float) -> str:
    return f"it cannot be below {least:g}. Raise it."


@finding
def count_is_not_whole() -> str:
    return "it is a count. Use whole numbers."


@finding
def too_many_values(key: str, steps: float, most_values: int) -> str:
    return f"{key} offers {steps:.3g} values, and the limit is {most_values:,}. Give it a larger step or a lower max."


@finding
def interval_not_positive() -> str:
    return "the time between readings must be above 0. Raise it."


@finding
def too_many_readings(most_readings: int) -> str:
    return f"the limit is {most_readings:,} readings a level. Use fewer."


@finding
def no_duration() -> str:
    return "the test needs some time. Raise it above 0."


@finding
def destructive_with_readings() -> str:
    return "a destructive test reads each unit once. Leave it out."


@finding
def destructive_with_interval(key: str) -> str:
    return f"a destructive test reads each unit once. Give the pull times as {key}.times, or as {key}.duration."


@finding
def times_and_interval(key: str) -> str:
    return f"{key}.times says when to read already. Keep one of the two."


@finding
def no_time_ends_the_test(key: str) -> str:
    return f"none of them ends the test within {key}. Change one of the two."


@finding
def monitoring_with_times(key: str) -> str:
    return f"that is continuous monitoring, which has no {key}. Leave one of them out."


@finding
def too_few_times(key: str, usable: int, is_cut_short: bool) -> str:
    return (
        f"{key} offers only {usable:,}{' within the duration' if is_cut_short else ''}. Offer more times, or pick "
        f"fewer."
    )


@finding
def too_many_picks(most_picks: int) -> str:
    return f"the search picks at most {most_picks} times. Give it a lower max, or leave it out to read at every time."


@finding
def fewer_times_than_steps(key: str, steps: int, readings_key: str | None) -> str:
    keys = f"{key} and {readings_key}" if readings_key else key
    return f"each of the {steps} steps ends with a reading. Offer more in {keys}, or use fewer levels."


@finding
def times_past_duration(last: float, key: str, highest: float) -> str:
    return f"{last:g} lies past {key} = {highest:g}. Drop the later times, or make the duration one of the times."


@finding
def offer_fewer_times(destructive: bool) -> str:
    return "Give a larger step or a shorter list" + (", or test.interval for even readings" if not destructive else "")


@finding
def too_many_times(key: str, count: float, most: int, remedy: str) -> str:
    return f"{key} offers {count:,.0f} times, and the limit is {most:,}. {remedy}."


@finding
def times_must_rise(later: Any, earlier: Any) -> str:
    return (
        f"{show(later)} follows {show(earlier)}, and the times must rise. Count each from the start of the test, and "
        f"list it once."
    )


@finding
def times_without_end() -> str:
    return "the range has no end. Give it a max, or set test.duration."


@finding
def no_time_in_the_test() -> str:
    return "no time lies after the start and within the test. Add later ones, or test longer."


@finding
def too_many_levels(level_count: int, most_levels: int) -> str:
    return f"that makes {level_count} levels, and the limit is {most_levels}. Use fewer."


@about("test.levels")
@finding
def levels_without_stress(level_count: int) -> str:
    return (
        f"The test has {level_count} levels, and the scenario has no stress for them to differ in. Add a table "
        f"[stress.NAME], or leave out test.levels, test.rule and test.kind."
    )


@finding
def factorial_with_schedules() -> str:
    return (
        'with several stresses it crosses the level tables, so they cannot have schedules. Use rule = "optimal" '
        "with a table for each level."
    )


@finding
def too_many_units_on_offer(most_units: int) -> str:
    return f"the limit is {most_units:,} units. Use fewer."


@finding
def rule_needs_groups() -> str:
    return 'it shares units among groups, and a step test has one group. Use kind = "constant".'


@finding
def halfway_needs_fixed_top(key: str, name: str) -> str:
    return (
        f"the middle level lies halfway to the top, so {key} must be one value. Fix it, or give the middle level its "
        f"own {name}."
    )


@finding
def units_of_a_step() -> str:
    return "in a step test all units pass through every level. Use test.units."


@finding
def rule_and_allocation(key: str) -> str:
    return f'it shares out the units itself, and so does {key}. Use rule = "optimal".'


@finding
def units_and_share(key: str) -> str:
    return f"{key} has both units and share. Keep one."


@finding
def shares_do_not_add_up() -> str:
    return "the shares must add up to 1, or leave some for the levels without one."


@finding
def rule_has_three_levels(rule: str) -> str:
    return f'rule = "{rule}" has three levels. Leave levels out, or give three.'


@finding
def unknown_level_key(name: str, valid: Sequence[str]) -> str:
    return f"unknown key. {suggest(name, valid)}"


@finding
def level_out_of_range(lowest: float, highest: float, name: str) -> str:
    return f"it lies outside {lowest:g} to {highest:g}. Move it, or widen [stress.{name}]."


@finding
def no_setting_in_range(name: str) -> str:
    return f"no setting of stress.{name}.step lies in it. Widen it."


@finding
def bad_levels(most: int, top: Mapping[str, float]) -> str:
    example = ", ".join(["{}", *(f"{{ {name} = {value:g} }}" for name, value in top.items())])
    return f"write a count from 1 to {most}, or one table for each level: [{example}]."
