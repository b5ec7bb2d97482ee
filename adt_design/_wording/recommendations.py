"""A recommendation's surprises, reasons, shortcomings and remedies."""

from collections.abc import Sequence
from typing import Any

from .finding import about, finding
from .phrases import listed, settings_text, share_text, unit_for


@finding
def lasts_twice_as_long() -> str:
    return "the product lasts twice as long as guessed"


@finding
def lasts_half_as_long() -> str:
    return "the product lasts half as long as guessed"


@finding
def effect_differs(stress: str, change: float) -> str:
    if change <= -1:
        return f"{stress} has the opposite effect"
    direction = "less" if change < 0 else "more"
    return f"{stress} has {abs(change):.0%} {direction} effect than guessed"


@finding
def most_never_fail() -> str:
    return "most units never fail"


@finding
def life_differs(ratio: float) -> str:
    return f"the product lasts {ratio:,g} times as long as guessed"


@finding
def value_differs(name: str, value: float) -> str:
    return f"its {name} is {value:.3g}"


@finding
def several_surprises(clauses: Sequence[str]) -> str:
    return listed(clauses) if clauses else "the guesses are about right"


@finding
def rarely_passes(exact: float) -> str:
    return f"Even if the guesses are right, it passes only {exact:.0%} of the time."


@finding
def passes_otherwise_in_simulation(passing: float | None, exact: float) -> str:
    return f"It passes in {passing:.1%} of simulated tests, and {exact:.1%} is promised."


@finding
def no_token_group(least_group: int) -> str:
    return f"Every group has at least {least_group} units."


@finding
def takes_model_as_known() -> str:
    return "A pass-or-fail test takes the acceleration and the shape as known, and cannot check them."


@finding
def larger_test_is_sound(duration: float, units: int, time_unit: str, changes: dict[str, Any]) -> str:
    length = f"{duration:,.10g}"
    size = f"{units:,} units for {length} {unit_for(length, time_unit)}".strip()
    return f"A larger test is sound: set {settings_text(changes)}. It takes {size}."


@finding
def too_few_readings_to_fit() -> str:
    return "It has too few readings to fit the model."


@finding
def often_no_estimate(no_estimate: float) -> str:
    return f"It gives no estimate in {share_text(no_estimate)} of simulated tests, even if the guesses are right."


@finding
def often_no_estimate_if_wrong(surprise: str, no_estimate_if_wrong: float) -> str:
    return f"If {surprise}, it gives no estimate in {share_text(no_estimate_if_wrong)} of simulated tests."


@finding
def wider_than_promised(has_strays: bool, widening: float | None) -> str:
    if has_strays:
        doubt = ", and a few stray so far that it may be more"
    else:
        doubt = ""
    return f"Its simulated estimates spread {widening:.2f} times as widely as its standard error says{doubt}."


@finding
def misses_the_goal(probability: float | None, asked: float | None) -> str:
    return f"It meets the goal in {probability:.1%} of simulated tests, and {asked:.1%} is asked."


@finding
def costs_as_optimum(cost: float) -> str:
    return f"This plan costs {cost:,.6g}, as the optimum does."


@finding
def costs_otherwise(cost: float, other: str, optimum_cost: float) -> str:
    return f"This plan costs {cost:,.6g}, where the optimum{other} costs {optimum_cost:,.6g}."


@finding
def generalized_variance_ratio(ratio: float) -> str:
    return f"This plan's generalized variance is {ratio:.3g} times the optimum's."


@finding
def error_beside_optimum(cv: float, other: str, optimum_cv: float) -> str:
    return f"This plan's standard error is {cv:.1%}, where the optimum{other} has {optimum_cv:.1%} on paper."


@finding
def other_levels(are_as_many: bool, are_fewer: bool) -> str:
    if are_as_many:
        return ""
    return " with its fewer levels" if are_fewer else " with its extra levels"


@finding
def optimum_cannot_be_fitted() -> str:
    return "The optimum has too few readings to fit the model."


@finding
def optimum_gives_no_estimate(no_estimate: float, trial_no_estimate: float) -> str:
    return (
        f"The optimum gives no estimate in {share_text(no_estimate)} of simulated tests, and this plan in "
        f"{share_text(trial_no_estimate)}."
    )


@finding
def optimum_gives_no_estimate_if_wrong(
    surprise: str, no_estimate_if_wrong: float, trial_no_estimate_if_wrong: float
) -> str:
    return (
        f"If {surprise}, the optimum gives no estimate in {share_text(no_estimate_if_wrong)} of simulated tests. "
        f"Under its own worst surprise, that happens to this plan in {share_text(trial_no_estimate_if_wrong)}."
    )


@finding
def optimum_spreads_more(spread: float, trial_spread: float) -> str:
    return (
        f"In simulation the optimum's estimates spread by {share_text(spread)}, and these by "
        f"{share_text(trial_spread)}."
    )


@finding
def optimum_breaks_its_promise(widening: float) -> str:
    return f"In simulation the optimum's estimates spread {widening:.2f} times as widely as it promises."


@finding
def optimum_meets_goal_less(probability: float, trial_probability: float) -> str:
    return (
        f"The optimum meets the goal in {probability:.1%} of simulated tests, and this plan in {trial_probability:.1%}."
    )


@finding
def optimum_has_token_group(least_group: int, smallest: int) -> str:
    return f"Every group has at least {least_group} units, where the optimum has a group of {smallest}."


@finding
def optimum_reads_past_failure(most_damage: float) -> str:
    return (
        f"It reads no unit far past failure. The optimum goes to {most_damage:.2g} times the change at failure. If "
        f"the model holds that far, say so with test.max_degradation."
    )


@finding
def has_enough_readings() -> str:
    return "Every group has enough readings for the parameters that rest on it."


@finding
def suits_the_gauge() -> str:
    return "It does not rest on changes too small for the gauge, as the optimum does."


@finding
def reads_no_failed_unit() -> str:
    return "It does not count on reading units after they have failed, as the optimum does."


@finding
def has_spare_level(chance_seen: float | None) -> str:
    if chance_seen is not None and chance_seen >= 0.8:
        return (
            f"It has a level to spare, which would show a bend of a quarter in the law {chance_seen:.0%} of the time."
        )
    return "It has a level to spare. That guards against a gross fault at one level, and will seldom show a bend."


@finding
def error_under_a_bend(bend: float, cv: float, optimum_cv: float) -> str:
    opening = f"If the law bends by {bend:.0%}, its error is {cv:.1%} in all, and the optimum's is {optimum_cv:.1%}."
    return f"{opening} The plan was chosen for that." if cv < optimum_cv else opening


@finding
def has_several_times() -> str:
    return "It reads units at several times, so that the shape of the path can be compared with the model's."


@finding
def pulls_are_one_level() -> str:
    return "Pulls at one condition count as one level."


@about("test.resolution")
@finding
def gauge_assumed(cv: float | None, resolution: float | None) -> str:
    effect = f", with which the standard error is {cv:.1%}" if cv else ""
    return (
        f"The scenario has no test.resolution, so a gauge that shows changes of {resolution:g} was assumed{effect}. "
        f"Give your own."
    )


@finding
def has_no_spare_level(reason: str) -> str:
    return f"It has no level to spare, so even a gross fault in the law would go unseen. {reason}"


@finding
def has_token_group(least_group: int) -> str:
    return f"It has a group of under {least_group} units, since the scenario allows no larger one."


@finding
def reads_no_new_unit() -> str:
    return "It reads no unit new. Offer the time 0 in test.times or test.duration, to check the starting value."


@finding
def too_large_to_simulate() -> str:
    return "It is too large to simulate. At that size the standard error can be trusted."


@finding
def no_spare_chamber() -> str:
    return "The lab has no chamber for another level."


@finding
def levels_are_written() -> str:
    return "The scenario fixes its levels. Leave test.levels out to allow one more."


@finding
def levels_are_fixed() -> str:
    return "The scenario's rule, or its lists by level, fix the levels."


@finding
def no_spare_level_found() -> str:
    return "No plan with another level was found that holds up as well and is nearly as precise."


@finding
def moved_readings() -> str:
    return "the skipped readings on working days"


@finding
def more_units_and_time() -> str:
    return "more units and more time"


@finding
def sound_with(way: str, changes: dict[str, Any]) -> str:
    return f"With {way} a plan is sound: set {settings_text(changes)}."


@finding
def can_stop() -> str:
    return "The data so far meet the goal, so the test can stop."


@finding
def is_the_optimum() -> str:
    return "It is the optimum itself: nothing within the scenario's limits is fitter to run."


@finding
def odds_are_limited(cost_multiple: float, falls_short: float | None) -> str:
    cause = "The data so far leave much open."
    if falls_short is not None and falls_short >= 0.01:
        cause = f"The data so far leave a chance of {falls_short:.0%} that the product itself falls short."
    return (
        f"{cause} No plan with those odds was found at up to {cost_multiple} times the optimum's cost. You can go on "
        "with this one, and plan again when more data are in."
    )


@finding
def lower_odds() -> str:
    return "lower odds"
