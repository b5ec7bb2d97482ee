"""The best plan for a scenario's goal."""

import math
import numbers
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import InputError
from .._inputs.section import refuse
from .._kernels.space import WIDEST_SPREAD
from .._scenario import Scenario
from .evaluation import assess_plan, evaluate
from .optimizers.auto import resolve
from .problem import Objective, Optimizer
from .result import Result, Robustness
from .rules import with_rule
from .solving import solve
from .uncertainty import extreme_points, sample_points
from .variance import inverse_information


def optimize(scenario: Scenario, optimizer: str | Optimizer = "auto", seed: int = 0) -> Result:
    """The best plan that [test] offers for the goal.

    `optimizer` is "auto", "exact", "grid", "ga", or an object with a method `solve(problem, seed)`.
    Under "exact" and "auto", Ctrl-C returns the best plan so far, with the gap that has been proven.
    """
    return best_plan(scenario, optimizer, seed, settle=True)


def best_plan(scenario: Scenario, optimizer: Any = "auto", seed: int = 0, settle: bool = False) -> Result:
    """`optimize` as a step of something longer, which Ctrl-C should stop."""
    chosen = resolve(optimizer)
    check_seed(seed)
    if scenario._goal.robust:
        return _robust_plan(scenario, chosen, seed, settle)
    objective, ratio = Objective.of([scenario]), None
    if scenario._test.rule == "near_optimal":
        two_levels = solve(with_rule(scenario, "optimal").replace({"test.min_failures": None}), objective, chosen, seed)
        limit = two_levels.variance * scenario._test.max_variance_ratio
        answer = solve(scenario, replace(objective, aim=WIDEST_SPREAD, scales=np.array([limit])), chosen, seed, settle)
        ratio = answer.variance * scenario._test.max_variance_ratio
        answer = answer if two_levels.gap == 0 else replace(answer, gap=None)
    else:
        answer = solve(scenario, objective, chosen, seed, settle)
    result = assess_plan(scenario, answer.plan, *objective.target(0))
    return replace(result, optimizer=answer.optimizer, gap=answer.gap, variance_ratio=ratio)


def check_seed(seed: Any) -> None:
    if not (isinstance(seed, numbers.Integral) and 0 <= int(seed) < 2**32):
        refuse("seed", seed, "it should be a whole number from 0 to 4294967295.")


def _robust_plan(scenario: Scenario, optimizer: Optimizer | None, seed: int, settle: bool) -> Result:
    goal = scenario._goal
    worst_case = goal.robust == "worst_case"
    points = extreme_points(scenario, seed) if worst_case else sample_points(scenario, seed)
    nominal = solve(scenario, Objective.of([scenario]), optimizer, seed)
    objective, gaps = Objective.of(points, worst_case), []
    measure = "variance over the largest that the goal allows" if goal.least_cost else "variance"
    if worst_case and not goal.least_cost:
        own = [solve(point, Objective.of([point]), optimizer, seed) for point in points]
        objective, gaps = (
            replace(objective, scales=np.array([answer.variance for answer in own])),
            [answer.gap for answer in own],
        )
        measure = "variance over the least possible"
    answer = solve(scenario, objective, optimizer, seed, settle)
    gap = None
    if answer.gap is not None and None not in gaps:
        gap = (1 + answer.gap) * (1 + max(filter(None, gaps), default=0.0)) - 1
    ratios = (
        np.array([_variance(point, nominal.plan, objective, index) for index, point in enumerate(points)])
        / objective.scales
    )
    robustness = Robustness(
        kind=goal.robust or "",
        points=len(points),
        measure=f"{'worst' if worst_case else 'geometric mean'} {measure}",
        value=answer.variance,
        nominal_value=float(ratios.max() if worst_case else np.exp(np.log(ratios).mean())),
        nominal_plan=nominal.plan,
    )
    return replace(evaluate(scenario, answer.plan), optimizer=answer.optimizer, gap=gap, robustness=robustness)


def _variance(point: Scenario, plan: Any, objective: Objective, index: int) -> float:
    try:
        return inverse_information(point, plan).variance(objective.target(index)[1])
    except InputError:
        return math.inf
