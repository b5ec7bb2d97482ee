"""`pareto`: the plans that no other beats in both cost and variance."""

import math
import numbers
from collections.abc import Callable

import numpy as np

from ..._errors import InputError, NoPlanError, suggest
from ..._inputs.section import refuse
from ..._kernels.jit import Floats, Integers
from ..._planning.optimization import best_plan, check_seed
from ..._planning.optimizers.auto import exact_applies
from ..._planning.optimizers.exact import require_tables
from ..._planning.optimizers.nsga2 import non_dominated, search_front
from ..._planning.problem import Problem
from ..._scenario import Scenario, require_scenario
from ..progress import progress_bar
from .result import Front, Point
from .trade import Trade
from .walk import MOST_POINTS, Walk

_OPTIMIZERS = ("auto", "exact", "nsga2")
_RUNGS = 40


def pareto(
    scenario: Scenario,
    optimizer: str = "auto",
    seed: int = 0,
    *,
    duration: bool = False,
    max_points: int | None = None,
    max_cost: float | None = None,
    progress: bool | None = None,
) -> Front:
    """The front of cost against variance, and with `duration` against the length of the test too.

    "exact" proves every point and finds them all. "auto" does the same where that is quick, proves fewer points where
    it is not, and uses "nsga2" where the exact search does not apply. `max_points` spreads that many over the front.

    The front ends at `max_cost`: by default goal.budget, or else the cost of the scenario's own plan, doubled for a
    goal of precision. `progress` shows a bar; by default, only on a terminal.
    """
    require_scenario(scenario)
    if optimizer not in _OPTIMIZERS:
        refuse("optimizer", optimizer, f"it cannot find a front. {suggest(optimizer, _OPTIMIZERS)}")
    check_seed(seed)
    if max_points is not None and not (isinstance(max_points, numbers.Integral) and 2 <= max_points <= MOST_POINTS):
        refuse("max_points", max_points, f"it should be an int from 2 to {MOST_POINTS:,}.")
    if max_cost is not None and not (isinstance(max_cost, numbers.Real) and 0 < max_cost < math.inf):
        refuse("max_cost", max_cost, "it should be a number above 0.")
    trade = Trade.of(scenario, seed, max_cost and float(max_cost))
    with progress_bar("Plans on the front", None, show=progress) as count:
        if scenario._test.rule == "near_optimal":
            name, points, complete = *_by_budget(trade, optimizer, duration, max_points or _RUNGS, count), False
        else:
            name, points, complete = _search(trade, optimizer, duration, max_points, count)
    if not points:
        # This says why there is no plan, where that can be known.
        trade.best(trade.max_cost)
        raise NoPlanError(f"The optimizer {name} found no plan, though one exists. Try 'exact', or another seed.")
    objectives = np.array([(point.cost, point.value, point.plan.duration)[: 2 + duration] for point in points])
    kept = non_dominated(objectives)
    if max_points and len(kept) > max_points:
        kept = kept[_spread(objectives[kept], max_points)]
    return Front(trade, tuple(points[index] for index in kept), name, complete, bool(duration))


def _search(
    trade: Trade, optimizer: str, timed: bool, max_points: int | None, count: Callable[[], None]
) -> tuple[str, list[Point], bool]:
    problem = trade.problem()
    problem._require_estimable()
    if optimizer == "exact" or (optimizer == "auto" and exact_applies(problem)):
        require_tables(problem, "exact")
        walk = Walk(problem, optimizer == "auto", count)
        (walk.costs_and_durations if timed else walk.costs)(max_points)
        if walk.found or walk.complete:
            found = walk.found.values()
            choices = np.array([each.choice for each in found])
            return "exact", _points(trade, problem, choices, [each.gap for each in found]), walk.complete
    choices = search_front(problem, trade.seed, bool(timed))
    return "nsga2", _points(trade, problem, choices, [None] * len(choices)), False


def _points(trade: Trade, problem: Problem, choices: Integers, gaps: list[float | None]) -> list[Point]:
    if not len(choices):
        return []
    scores = problem.evaluate(choices)
    variances = Problem(problem._space, trade.nominal).evaluate(choices).variance
    return [
        Point(problem.plan(choice), float(f"{cost:.14g}"), float(variance), float(value), gap)
        for choice, cost, variance, value, gap in zip(
            choices, scores.cost, variances, scores.variance, gaps, strict=True
        )
    ]


def _by_budget(
    trade: Trade, optimizer: str, timed: bool, rungs: int, count: Callable[[], None]
) -> tuple[str, list[Point]]:
    """The rule near_optimal defines a plan for each budget, and no set of plans to search."""
    if optimizer == "nsga2" or timed:
        raise InputError(
            'test.rule = "near_optimal" picks one plan for each budget, so there is nothing for nsga2 or for a third '
            'objective to choose from. Use the optimizer auto without the duration, or rule = "compromise".'
        )
    points: list[Point] = []
    for rung in range(rungs, 0, -1):
        try:
            result = best_plan(trade.within(trade.max_cost * rung / rungs), optimizer, trade.seed)
        except (InputError, NoPlanError):
            if not points:
                raise
            continue
        points.append(Point(result.plan, result.cost, result.variance, result.variance, None))
        count()
    return optimizer, points


def _spread(objectives: Floats, count: int) -> list[int]:
    """The most precise plan, and then each time the one that lies furthest from those chosen."""
    places = np.sqrt(np.delete(objectives, 1, axis=1))
    places /= np.maximum(np.ptp(places, axis=0), 1e-300)
    chosen, distances = [int(objectives[:, 1].argmin())], np.full(len(places), np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, np.linalg.norm(places - places[chosen[-1]], axis=1))
        chosen.append(int(distances.argmax()))
    return sorted(chosen)
