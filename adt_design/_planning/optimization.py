"""The best plan for a scenario's goal."""

import numbers
from dataclasses import replace
from typing import Any

import numpy as np

from .._inputs.section import refuse
from .._kernels.space import WIDEST_SPREAD
from .._scenario import Scenario, require_scenario
from .evaluation import assess_plan
from .optimizers.auto import resolve
from .problem import Objective, Optimizer
from .result import Result
from .robustness import robust_plan
from .rules import with_rule
from .solving import solve


def optimize(scenario: Scenario, optimizer: str | Optimizer = "auto", seed: int = 0) -> Result:
    """The best plan that [test] offers for the goal.

    `optimizer` is "auto", "exact", "grid", "ga", or an object with a method `solve(problem, seed)`.
    Under "exact" and "auto", Ctrl-C returns the best plan so far, with the gap that has been proven.
    """
    return best_plan(scenario, optimizer, seed, settle=True)


def best_plan(scenario: Scenario, optimizer: Any = "auto", seed: int = 0, settle: bool = False) -> Result:
    """`optimize` as a step of something longer, which Ctrl-C should stop."""
    require_scenario(scenario)
    chosen = resolve(optimizer)
    check_seed(seed)
    if scenario._goal.robust:
        return robust_plan(scenario, chosen, seed, settle)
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
