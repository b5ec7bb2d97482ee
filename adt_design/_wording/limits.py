"""The limits on a plan: how one is broken, and what is wrong with the limit itself."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from .finding import about, finding


@finding
def beyond_max(setting: str, stress: str) -> tuple[str, str]:
    cause = f"{setting} is above stress.{stress}.max, beyond which the product may fail in another way."
    advice = "Lower that level."
    return cause, advice


@finding
def over_budget(cost: float, limit: float) -> tuple[str, str]:
    cause = f"The plan costs {cost:,.10g}, and goal.budget is {limit:,.10g}."
    advice = "Cut the plan, or raise the budget."
    return cause, advice


@finding
def too_long(duration: float, limit: float) -> tuple[str, str]:
    cause = f"The plan lasts {duration:,.10g}, and test.max_duration is {limit:,.10g}."
    advice = "Shorten it, or raise that."
    return cause, advice


@finding
def too_many_units(units: int, limit: float) -> tuple[str, str]:
    cause = f"The plan takes {units:,} units, and test.max_units is {limit:,}."
    advice = "Use fewer, or raise that."
    return cause, advice


@finding
def small_group(fewest: int, limit: int) -> tuple[str, str]:
    cause = f"The smallest group has {fewest}, and test.min_units_per_level is {limit}."
    advice = "Give it more units."
    return cause, advice


@finding
def below_min_failures(expected: float, is_plural: bool, level: int, key: str, limit: float) -> tuple[str, str]:
    cause = f"Level {level} expects {expected:.3g} failure{'s' if is_plural else ''}, and {key} asks for {limit:g}."
    advice = "Give it more units, more time or a higher stress."
    return cause, advice


@finding
def too_few_fail(key: str, least_failures: float) -> str:
    return (
        f"No plan expects {key} = {least_failures:g} at every level: too few units fail. Test longer or with more "
        f"units, or lower it."
    )


@finding
def setting_not_allowed(labels: Sequence[str], is_forbidden: ArrayLike) -> tuple[str, str]:
    place = " and ".join(labels)
    if is_forbidden:
        cause = "lies in test.forbidden"
    else:
        cause = "is not among test.conditions"
    found = f"The level at {place} {cause}."
    advice = "Move it to a setting that the lab allows."
    return found, advice


@finding
def wear_limit_in_a_life_test() -> str:
    return "a life test sees no degradation. Leave it out."


@finding
def wear_limit_already_passed(start: float, threshold: float) -> str:
    return (
        f"a new unit is already past it. Give a value on the same side of {start:g} as model.threshold = {threshold:g}."
    )


@finding
def past_max_degradation(key: str, limit: float | None) -> tuple[str, str]:
    cause = f"A group is read after its median path has passed {key} = {limit:g}."
    advice = "End it sooner, or lower its stress."
    return cause, advice


@finding
def too_many_chambers(slots: int | None, taken: int, chambers: int) -> tuple[str, str]:
    cause = f"The plan takes {taken:,} chambers, and lab.chambers is {chambers:,}."
    advice = f"Use fewer conditions{', or fewer units at one' if slots else ''}."
    return cause, advice


@about("lab.start")
@finding
def lab_closed(time: float, date: str, further: int) -> tuple[str, str]:
    cause = f"The time {time:,.10g} falls on {date}, when the lab is not working."
    if further == 1:
        cause += " So does one more."
    elif further:
        cause += f" So do {further:,} more."
    return cause, "Move the readings, or lab.start."


@finding
def failures_in_a_degradation_test() -> str:
    return "a degradation test counts no failures. Leave it out."
