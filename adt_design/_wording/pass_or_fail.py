"""Pass-or-fail tests: why there is none, and what a given one shows."""

from typing import Any

from .finding import about, finding
from .phrases import rounded_down, show_changes


@about("goal.demonstrate.confidence")
@finding
def not_demonstrated(confidence: float, goal_confidence: float) -> tuple[str, str]:
    cause = (
        f"A pass would show the requirement with only {rounded_down(confidence)} confidence, and the goal asks for "
        f"{100 * goal_confidence:g}%."
    )
    advice = "Test more units, for longer or at a higher stress."
    return cause, advice


@about("goal.demonstrate")
@finding
def unlikely_to_pass(has_no_margin: bool, probability: float | None, chance_of_passing: float) -> tuple[str, str]:
    if has_no_margin:
        remedy = "They make the product no better than the requirement. Check [model], or require less."
    elif probability:
        remedy = f"The goal asks for {100 * probability:g}%. A larger test that allows more failures gives it."
    else:
        remedy = "Allow more failures (goal.demonstrate.failures), or ask for a goal.demonstrate.probability."
    chance = rounded_down(chance_of_passing)
    cause = f"Under the planning values the chance of passing is {chance}."
    return cause, remedy


@about("goal.demonstrate")
@finding
def lives_too_far_apart() -> str:
    return (
        "The planned life and the required one are too far apart to compare. Check [model] and goal.demonstrate, "
        "and their unit of time."
    )


@about("goal.demonstrate")
@finding
def product_no_better_than_required() -> str:
    return (
        "Under the planning values the product is no better than goal.demonstrate requires, so no test can be "
        "expected to show it. Require less, or improve the product."
    )


@finding
def pass_or_fail_is_constant() -> str:
    return (
        'the search for a pass-or-fail test offers constant stress only. Use kind = "constant", with readings = 1 '
        "to inspect only at the end; or `evaluate` a plan of yours."
    )


@finding
def rule_serves_an_estimate() -> str:
    return 'it serves an estimate, and a pass-or-fail test gives none. Use "optimal".'


@finding
def pass_or_fail_with_min_failures() -> str:
    return "a pass-or-fail test passes by having few failures. Leave it out."


@finding
def pass_or_fail_with_robust() -> str:
    return (
        "a pass-or-fail test takes the planning values as known. Leave it out, and write the most cautious "
        "acceleration and shape in [model]."
    )


@finding
def budget_too_small_to_demonstrate(budget: float, proven: bool, cost: float) -> str:
    return (
        f"goal.budget = {budget:.10g} is too small: the cheapest plan{' found' if not proven else ''} costs "
        f"{cost:.10g}. Raise the budget, or ask for less in goal.demonstrate."
    )


@finding
def too_few_failures_allowed(certain: bool, failures: int, found_failures: int, units: int) -> str:
    return (
        f"{'No plan on offer' if certain else 'The search found no plan that'} meets goal.demonstrate. With failures "
        f"= {failures}, a test that gives the confidence is too unlikely to pass. There is one with "
        f"goal.demonstrate.failures = {found_failures}, of {units:,} units."
    )


@finding
def demonstration_needs_change(
    certain: bool, units: int, duration: float, time_unit: str, changes: dict[str, Any]
) -> str:
    size = f"it takes {units:,} units for {duration:,.10g} {time_unit}".strip()
    return (
        f"{'No plan on offer' if certain else 'The search found no plan that'} meets goal.demonstrate. There is one "
        f"{show_changes(changes)}: {size}."
    )


@about("goal.demonstrate.probability")
@finding
def too_unlikely_to_pass(certain: bool, failures_are_free: bool, most_failures: int) -> str:
    if failures_are_free:
        limit = f", with up to {most_failures:,} failures allowed"
    else:
        limit = ""
    return (
        f"{'No plan on offer' if certain else 'The search found no plan that'} meets goal.demonstrate. Those that "
        f"give the confidence are too unlikely to pass{limit}. Lower goal.demonstrate.probability, require less, or "
        f"offer more choices of units, duration and stress."
    )


@about("test")
@finding
def no_demonstration_keeps_rules() -> str:
    return (
        "No plan keeps every rule of [test]. Check that the levels can differ and rise from low to high, and that "
        "their shares fit the units on offer."
    )


@about("goal.demonstrate")
@finding
def too_little_confidence(certain: bool, most_units: float) -> str:
    return (
        f"{'No plan on offer' if certain else 'The search found no plan that'} meets goal.demonstrate. Even the "
        f"largest, of up to {most_units:,} units, gives too little confidence. Allow more units, time or stress, or "
        f"require less."
    )
