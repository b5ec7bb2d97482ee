"""Why a search is refused, or finds no plan."""

from collections.abc import Iterable, Sequence
from typing import Any

from .finding import about, finding
from .phrases import show_changes, suggest


@finding
def no_rules_for_pass_or_fail() -> str:
    return "Set test.rule or test.levels yourself, and compare the costs."


@about("test.units")
@finding
def no_total_on_offer(all_pinned: bool, count: int) -> str:
    return (
        f"The levels need {'' if all_pinned else 'at least '}{count:,} units, and test.units and test.max_units "
        f"offer no such total. Change one of them, or use fewer levels."
    )


@about("cost.unit")
@finding
def units_are_free() -> str:
    return (
        "Time has a cost and units have none, so the search would take units without end. Set test.units or "
        "test.max_units, or give a cost.unit."
    )


@finding
def variance_overflows() -> str:
    return "This plan's variance is beyond the range of numbers. Check the values in [model] and the plan's times."


@finding
def plan_breaks_limit(breach: str) -> str:
    return (
        f"The search found a plan that breaks a limit, which is a fault in adt-design. Please report it with the "
        f"scenario. {breach}"
    )


@finding
def pass_or_fail_has_own_search() -> str:
    return "a pass-or-fail test has a search of its own, with no variance to minimize. Leave the optimizer out."


@finding
def bad_seed() -> str:
    return "it should be a whole number from 0 to 4294967295."


@finding
def no_region_for_pass_or_fail() -> str:
    return "Use `sweep` over the stress or test.duration to see the cost."


@finding
def region_after_another_test() -> str:
    return "A plan made after another test has no near-optimal region. Use `evaluate` on changes to it."


@finding
def no_such_stress_to_move(stress: str, names: Sequence[str]) -> str:
    return f"The scenario has no stress {stress!r} to move. {suggest(stress, names)}"


@finding
def region_without_stress() -> str:
    return "The scenario has no stress, so there is no level to move. Add a table [stress.NAME]."


@about("test.levels")
@finding
def region_of_one_level() -> str:
    return "A plan with one level has no low stress to trade against another. Set test.levels = 2 or more."


@about("test")
@finding
def coarse_search() -> tuple[str, str]:
    cause = (
        "The goal leaves too many schedules to search them all, so only some were tried, and a somewhat cheaper "
        "plan may exist."
    )
    advice = "For a proof, give test.interval, test.readings or test.duration a larger step or a max."
    return cause, advice


@finding
def bad_solution(name: str) -> str:
    return f"The optimizer {name} must return None, or a Solution(choice, gap) whose gap is None or at least 0."


@finding
def solution_breaks_a_rule(name: str) -> str:
    return f"The optimizer {name} returned a choice that breaks a rule. Return one whose violation is 0, or None."


@about("cost")
@finding
def nothing_has_a_cost() -> str:
    return (
        "The goal asks for the cheapest plan, and nothing has a cost. Add [cost]; unit = 1 asks for the fewest units."
    )


@finding
def no_plan_found(is_too_large: bool) -> str:
    remedy = "Try the optimizer 'exact', or another seed."
    if is_too_large:
        remedy = (
            "There are too many plans to search them all: give the stresses or the times a larger step, or try "
            "another seed."
        )
    return f"The optimizer found no plan that meets the goal, though one may exist. {remedy}"


@finding
def budget_too_small(budget: float, gap: float | None, cost: float) -> str:
    return (
        f"goal.budget = {budget:.10g} is too small: the cheapest plan{' found' if gap != 0 else ''} costs "
        f"{cost:.10g}. Raise the budget, or offer smaller plans in [test]."
    )


@about("test")
@finding
def no_plan_keeps_rules() -> str:
    return (
        "No plan keeps every rule of [test] and can estimate the model. Check that the levels can rise from low to "
        "high, that their shares fit the units or the times on offer, and that the test is long enough to see "
        "something."
    )


@finding
def limit_binds(limit: str, changes: dict[str, Any], floor_binds_too: bool, key: str) -> str:
    message = f"No plan fits {limit}. There is one {show_changes(changes)}."
    if floor_binds_too:
        message += f" There is also one without {key}, so lower that, or test longer or with more units."
    return message


@about("test.max_variance_ratio")
@finding
def variance_ratio_out_of_reach(ratio: float, reached: float) -> str:
    return (
        f"test.max_variance_ratio = {ratio:g} is out of reach: the best three-level plan has {reached:.5g} times the "
        f"variance of the best two-level one. Raise it, or free a level."
    )


@about("goal")
@finding
def precision_out_of_reach(
    excess: float,
    budget: float | None,
    most_units: int | None,
    most_readings: int | None,
    is_proven: bool,
    size_limit: str,
) -> str:
    """The limits are those that the best plan has reached, and `size_limit` is the error of a search cut short."""
    within = ""
    if budget is not None:
        within += f" that costs up to {budget:.4g}"
    if most_units:
        within += f" within the limit of {most_units:,} units"
    if most_readings:
        within += f" within the limit of {most_readings:,} readings"
    shortfall = f"a standard error {excess:.3g} times what the goal allows"
    if size_limit:
        return (
            f"The search found no plan{within} that is precise enough, though one may exist: its best has "
            f"{shortfall}. It met a limit of its own. {size_limit} Or ask for less in [goal]."
        )
    best = "the best" if is_proven else "the best found"
    return (
        f"No plan{within} is precise enough: {best} has {shortfall}. Ask for less in [goal], or allow more units, "
        f"time or money."
    )


@finding
def bad_choice(count: int, shape: tuple[Any, ...]) -> str:
    return f"A choice is {count} finite numbers; the optimizer gave an array of shape {shape}."


@about("test")
@finding
def too_many_schedules(count: float, most_schedules: int) -> str:
    return (
        f"[test] and [goal] leave {count:.3g} schedules to choose from, and the limit is {most_schedules:,}. Give "
        f"test.interval or test.duration a larger step or a max, or limit test.readings."
    )


@about("test.interval")
@finding
def monitoring_with_interval() -> str:
    return "test.readings = 0 is continuous monitoring, which has no test.interval. Leave one of them out."


@about("test")
@finding
def no_schedule() -> str:
    return (
        "No schedule fits [test]: a level's duration must be its readings times the interval, and the whole test "
        "must stay within test.max_duration. Widen test.times, test.interval, test.readings, test.duration or "
        "test.max_duration."
    )


@finding
def requirement_above_planned_life(life: float | None, planned: float, key: str = "goal.demonstrate.life") -> str:
    return (
        f"{key} = {life:g} is not below the {planned:.5g} that the planning values give, so no test "
        f"can be expected to show it. Require less, or improve the product."
    )


@finding
def unknown_optimizer(optimizer: str, names: Sequence[str]) -> str:
    return f"unknown optimizer. {suggest(optimizer, names)}"


@finding
def not_an_optimizer(names: Iterable[str]) -> str:
    return f"give one of {', '.join(names)}, or an object with a method solve(problem, seed)."


@finding
def not_a_number_from_zero() -> str:
    return "it should be a number, 0 or more."


@finding
def not_a_whole_number_from(least: int) -> str:
    return f"it should be a whole number, {least} or more."


@finding
def bad_thread_count() -> str:
    return "it should be a whole number, 1 or more."


@finding
def not_above_zero() -> str:
    return "it should be a number above 0."


@finding
def grid_too_large(plans: float) -> str:
    return (
        f"This test offers over {plans:.1g} plans, and visiting them all could take hours. Use the optimizer "
        f"'exact', which proves the same answer, or offer fewer stresses, times or units."
    )


@finding
def undecided() -> str:
    return "The search stopped before it found a plan, though one may exist. Give it more time."


@finding
def level_without_pulls(level: int) -> str:
    return f"test.levels.{level} has no pull times. Give it times, or give test.times for all."


@finding
def too_many_pulls(key: str, most_pulls: int) -> str:
    return f"{key} offers over {most_pulls} pull times. Give it a larger step."


@finding
def too_many_dates(most_dates: int) -> str:
    return f"The schedules have over {most_dates:,} dates to check against the calendar. Offer fewer."


@about("test")
@finding
def too_many_variables(count: int, most_variables: int) -> str:
    return (
        f"The levels and their times make {count:,} things to choose, and the limit is {most_variables:,}. Offer "
        f"fewer times or levels, or let the levels share their times."
    )


@about("test.units")
@finding
def units_unbounded() -> str:
    return (
        "Nothing bounds the number of units, so the search has no end. Set test.units or test.max_units, or give a "
        "goal.budget and a cost.unit."
    )


@about("test.same_duration")
@finding
def share_with_same_duration() -> str:
    return "In a step test a level's share is one of time, so test.same_duration cannot be true. Leave it out."


@about("test.levels")
@finding
def too_many_step_schedules(most_listed: int) -> str:
    return (
        f"The steps' own schedules combine in over {most_listed:,} ways, which is the limit. Give each level fewer "
        f"durations, readings or times, or set test.max_duration."
    )


@about("test.duration")
@finding
def duration_missing(takes_interval: bool, readings_look_like_times: bool) -> str:
    if takes_interval:
        needed = "test.interval or test.duration"
    else:
        needed = "test.duration"
    if readings_look_like_times:
        return f"{needed} is missing. If test.readings lists the times of readings, call it test.times."
    return (
        f"{needed} is missing. Give a time, a list of times, or a range such as {{ min = 24, step = 24 }}; or list "
        f"test.times."
    )


@finding
def unbounded(key: str, has_interval: bool) -> str:
    if has_interval:
        remedy = f"{key} a max, set test.max_duration"
    else:
        remedy = f"{key} a number or a max, give test.interval"
    price = "cost.measurement" if key == "test.readings" else "cost.operation"
    return (
        f"Nothing bounds the {key.removeprefix('test.')}, so the search has no end. Give {remedy}, or give a "
        f"goal.budget and a {price}."
    )


@about("test")
@finding
def tables_too_large(optimizer: str, needs_every_schedule: bool) -> str:
    cause = f"This test offers too many stresses and schedules for the optimizer {optimizer!r} to tabulate."
    if needs_every_schedule:
        cause = (
            f"Here a reading's information depends on a unit's past, so a proof must list every choice of times, and "
            f"there are too many for the optimizer {optimizer!r}."
        )
    return f"{cause} Give the stresses or the times a larger step, fix some levels, or use the optimizer 'auto'."
