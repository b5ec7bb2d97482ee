"""Plans that are chosen over [uncertainty], and not at the planning values alone."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._inputs.plan import Plan
from .._kernels.jit import Floats
from .._scenario import Scenario
from .evaluation import evaluate
from .problem import Objective, Optimizer
from .result import Result, Robustness
from .solving import solve
from .uncertainty import extreme_points, sample_points
from .variance import inverse_information


class RobustObjective(NamedTuple):
    objective: Objective
    points: list[Scenario]
    measure: str
    gap: float | None
    """The largest gap of the points' own optima, against which a worst case is measured."""


def robust_objective(scenario: Scenario, optimizer: Optimizer | None, seed: int) -> RobustObjective:
    worst_case = scenario._goal.robust == "worst_case"
    points = (extreme_points if worst_case else sample_points)(scenario, seed)
    objective, measure = Objective.of(points, worst_case), f"{'worst' if worst_case else 'geometric mean'} variance"
    if scenario._goal.least_cost:
        return RobustObjective(objective, points, f"{measure} over the largest that the goal allows", 0.0)
    if not worst_case:
        return RobustObjective(objective, points, measure, 0.0)
    optima = [solve(point, Objective.of([point]), optimizer, seed) for point in points]
    gaps = [answer.gap for answer in optima if answer.gap is not None]
    objective = replace(objective, scales=np.array([answer.variance for answer in optima]))
    return RobustObjective(
        objective, points, f"{measure} over the least possible", max(gaps) if len(gaps) == len(optima) else None
    )


def robust_plan(scenario: Scenario, optimizer: Optimizer | None, seed: int, settle: bool) -> Result:
    nominal = solve(scenario, Objective.of([scenario]), optimizer, seed).plan
    objective, points, measure, points_gap = robust_objective(scenario, optimizer, seed)
    answer = solve(scenario, objective, optimizer, seed, settle)
    ratios = [
        _variance(point, nominal, objective.target(index)[1]) for index, point in enumerate(points)
    ] / objective.scales
    nominal_value = float(ratios.max() if objective.worst_case else np.exp(np.log(ratios).mean()))
    if nominal == answer.plan:
        nominal_value = answer.variance
    return replace(
        evaluate(scenario, answer.plan),
        optimizer=answer.optimizer,
        gap=None if answer.gap is None or points_gap is None else (1 + answer.gap) * (1 + points_gap) - 1,
        robustness=Robustness(
            scenario._goal.robust or "", len(points), measure, answer.variance, nominal_value, nominal
        ),
    )


def _variance(point: Scenario, plan: Plan, gradient: Floats | None) -> float:
    try:
        return inverse_information(point, plan).variance(gradient)
    except InputError:
        return math.inf
