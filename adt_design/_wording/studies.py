"""Fronts and simulations."""

from collections.abc import Mapping, Sequence

from .finding import about, finding
from .phrases import suggest


@finding
def no_front_for_pass_or_fail() -> str:
    return "Use `sweep` over test.duration or goal.demonstrate.failures to see what each costs."


@about("cost")
@finding
def front_needs_costs() -> str:
    return (
        "Nothing in this scenario has a cost, so there is no front of cost against variance. Add [cost] and a "
        "goal.budget, and leave test.units free; unit = 1 counts the units."
    )


@about("goal.budget")
@finding
def front_has_no_end() -> str:
    return (
        "The earlier test meets the goal, so nothing says where the front should end. Give max_cost (--max-cost), "
        "or a goal.budget."
    )


@finding
def nothing_within_budget(cost: float, budget: float) -> str:
    return f"The cheapest plan on the front costs {cost:.10g}, over {budget:.10g}."


@finding
def bad_share_of_budget() -> str:
    return "it should be a number above 0. A share of 0.2 is 20% more."


@finding
def bad_least_gain() -> str:
    return "it should be a share between 0 and 1, such as 0.05."


@finding
def optimizer_finds_no_front(optimizer: str, optimizers: Sequence[str]) -> str:
    return f"it cannot find a front. {suggest(optimizer, optimizers)}"


@finding
def bad_max_points(most_points: int) -> str:
    return f"it should be an int from 2 to {most_points:,}."


@finding
def bad_max_cost() -> str:
    return "it should be a number above 0."


@finding
def front_is_empty(name: str) -> str:
    return f"The optimizer {name} found no plan, though one exists. Try 'exact', or another seed."


@about("test.extend")
@finding
def extended_front_is_by_budget() -> str:
    return (
        "Under test.extend the front is the best plan at each of a series of budgets, so there is nothing for nsga2 "
        "or for a third objective to choose from. Use the optimizer auto without the duration, or set test.extend = "
        "false."
    )


@about("test.rule")
@finding
def near_optimal_front_is_by_budget() -> str:
    return (
        'test.rule = "near_optimal" picks one plan for each budget, so there is nothing for nsga2 or for a third '
        'objective to choose from. Use the optimizer auto without the duration, or rule = "compromise".'
    )


@finding
def not_a_whole_number_in(least: int, most: int) -> str:
    return f"give a whole number from {least} to {most:,}."


@finding
def bad_truth() -> str:
    return 'give a dictionary of scenario keys, such as {"model.sigma": 0.8}.'


@finding
def truth_outside_model() -> str:
    return "only keys of [model] have true values. Change the others in the scenario."


@finding
def truth_of_another_kind(kind: str) -> str:
    return f"the {kind} model cannot be fitted to its data."


@finding
def run_too_large(rows: int, most_rows: int) -> str:
    return (
        f"One run of the plan has {rows:,} observations, and a simulation's limit is {most_rows:,}. At that size "
        f"`evaluate` is accurate; or simulate fewer units."
    )


@finding
def wider_than_predicted(widening: float) -> str:
    return (
        f"The estimates spread {widening:.2f} times as widely as predicted. Go by the simulation, or plan a larger "
        f"test."
    )


@finding
def biased(factor: float) -> str:
    return f"The typical estimate is {factor:.3g} times the true value."


@finding
def low_coverage(coverage: float) -> str:
    return f"The 95% interval holds the true value in only {coverage:.0%} of the fitted runs."


@finding
def low_likelihood_coverage(coverage: float) -> str:
    return (
        f"The 95% likelihood interval holds the true value in only {coverage:.1%} of the fitted runs. Plan a larger "
        f"test."
    )


@finding
def passes_less_often(passed: float, promised: float) -> str:
    return f"Only {passed:.1%} of the runs show the requirement, where the plan promises {promised:.0%}."


@finding
def no_such_run(last: int) -> str:
    return f"give a whole number from 0 to {last}."


FAILED_FIT_CAUSES = {
    "no_failures": "had no failures",
    "unidentified": "could not identify the model, as when a level shows no failure or no change",
    "not_converged": "did not converge, as when a level has too few readings for its parameters",
    "no_estimate": "gave no usable life, as when the fitted drift in use is not above 0",
}


@finding
def failed_fits(runs: int, causes: Mapping[str, int]) -> str:
    counts = "; ".join(f"{count:,} {FAILED_FIT_CAUSES[cause]}" for cause, count in causes.items())
    return (
        f"{sum(causes.values()):,} of {runs:,} runs could not be fitted: {counts}. The figures leave them out, and "
        f"so flatter the plan."
    )
