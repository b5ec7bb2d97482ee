"""Plans that are chosen over [uncertainty], and not at the planning values alone."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._inputs.plan import Plan
from .._kernels.jit import Floats
from .._search.objective import Objective
from .._search.problem import Optimizer
from .._search.watch import share_of_time
from .._setup import Setup
from .evaluation import evaluate_plan
from .extension import solve_onward
from .limits import check_limits
from .result import Result, Robustness
from .uncertainty import extreme_points, sample_points


class RobustObjective(NamedTuple):
    objective: Objective
    points: list[Setup]
    measure: str
    gap: float | None
    """The largest gap of the points' own optima, against which a worst case is measured."""


def robust_objective(setup: Setup, optimizer: Optimizer | None, seed: int) -> RobustObjective:
    worst_case = setup.goal.robust == "worst_case"
    points = (extreme_points if worst_case else sample_points)(setup, seed)
    objective = Objective.of(points, worst_case)
    measure = f"{'worst' if worst_case else 'geometric mean'} variance"
    if setup.goal.least_cost:
        return RobustObjective(objective, points, f"{measure} over the largest that the goal allows", 0.0)
    if not worst_case:
        return RobustObjective(objective, points, measure, 0.0)
    optima = []
    for index, point in enumerate(points):
        # The search over all the points comes after these, and gets as much time as they do together.
        with share_of_time(1 / (2 * len(points) - index)):
            optima.append(solve_onward(point, Objective.of([point]), optimizer, seed))
    gaps = [answer.gap for answer in optima if answer.gap is not None]
    objective = replace(objective, scales=np.array([answer.variance for answer in optima]))
    return RobustObjective(
        objective, points, f"{measure} over the least possible", max(gaps) if len(gaps) == len(optima) else None
    )


def robust_plan(setup: Setup, optimizer: Optimizer | None, seed: int) -> Result:
    with share_of_time(0.15):
        nominal = check_limits(setup, solve_onward(setup, Objective.of([setup]), optimizer, seed).plan)
    objective, points, measure, points_gap = robust_objective(setup, optimizer, seed)
    answer = solve_onward(setup, objective, optimizer, seed)
    ratios = [
        _variance(point, nominal, objective.target(index)[1]) for index, point in enumerate(points)
    ] / objective.scales
    nominal_value = float(ratios.max() if objective.worst_case else np.exp(np.log(ratios).mean()))
    if nominal == answer.plan:
        nominal_value = answer.variance
    result = evaluate_plan(setup, answer.plan)
    return replace(
        result,
        warnings=(*result.warnings, *answer.warnings),
        optimizer=answer.optimizer,
        gap=None if answer.gap is None or points_gap is None else (1 + answer.gap) * (1 + points_gap) - 1,
        robustness=Robustness(setup.goal.robust or "", len(points), measure, answer.variance, nominal_value, nominal),
    )


def _variance(point: Setup, plan: Plan, gradient: Floats | None) -> float:
    try:
        return point.invert(plan).variance(gradient)
    except InputError:
        return math.inf
