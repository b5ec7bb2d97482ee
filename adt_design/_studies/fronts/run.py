"""`pareto`: the plans that no other beats in both cost and variance."""

import math
import numbers
from collections.abc import Callable

import numpy as np

from ..._errors import InputError, NoPlanError
from ..._inputs.section import refuse
from ..._kernels.jit import Floats, Integers, available_cores
from ..._kernels.threads import thread_pool
from ..._planning.after import EarlierTest, setup_after
from ..._planning.limits import check_limits
from ..._planning.optimization import check_seed
from ..._scenario import Scenario
from ..._search.design_problem import DesignProblem
from ..._search.optimizers.auto import exact_applies
from ..._search.optimizers.exact import require_tables
from ..._search.optimizers.nsga2 import non_dominated, search_front
from ..._search.watch import waiting
from ..._wording import studies as say
from ..progress import progress_bar
from .budgets import MOST_POINTS, BudgetSearch
from .objective import FrontObjective, Point
from .result import Front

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
    after: EarlierTest | None = None,
) -> Front:
    """Find the Pareto front of cost against variance: the most precise plan at each cost.

    Parameters
    ----------
    scenario
        The product, the lab and the goal. It needs a `[cost]`.
    optimizer
        "exact" proves every point and finds them all. It uses every core, and finds the same front on any number of
        them. "auto" does the same where that is quick, proves fewer points where it is not, and uses "nsga2" where
        the exact search does not apply.
    seed
        The seed of "nsga2", and of the points of a robust goal.
    duration
        Whether the length of the test is a third objective.
    max_points
        Spread only this many plans over the front.
    max_cost
        Where the front ends. By default that is `goal.budget`, or else the cost of the scenario's own plan, doubled
        for a `precision` or `demonstrate` goal.
    progress
        Whether to show progress on standard error. By default it shows only on a terminal.
    after
        A test so far, as in `optimize`. The costs are those of what is added.

    Returns
    -------
    Front
        The plans by rising cost.

    Examples
    --------
    >>> import adt_design as adt
    >>> front = adt.pareto(adt.Scenario.example("led_gamma"), max_points=5)
    >>> len(front), front.proven
    (5, True)
    >>> print(f"20% more cuts the standard error by {front.what_more_buys(0.2).gain:.0%}")
    20% more cuts the standard error by 12%
    """
    setup = setup_after(scenario, after)
    if optimizer not in _OPTIMIZERS:
        refuse("optimizer", optimizer, say.optimizer_finds_no_front(optimizer, _OPTIMIZERS))
    check_seed(seed)
    if max_points is not None and not (isinstance(max_points, numbers.Integral) and 2 <= max_points <= MOST_POINTS):
        refuse("max_points", max_points, say.bad_max_points(MOST_POINTS))
    if max_cost is not None and not (isinstance(max_cost, numbers.Real) and 0 < max_cost < math.inf):
        refuse("max_cost", max_cost, say.bad_max_cost())
    with waiting(progress=progress):
        objective = FrontObjective.of(setup, seed, max_cost and float(max_cost))
    with progress_bar("Plans on the front", None, show=progress) as count:
        if setup.test.rule == "near_optimal" or objective.keeps_units:
            name, points, complete = *_by_budget(objective, optimizer, duration, max_points or _RUNGS, count), False
        else:
            name, points, complete = _search(objective, optimizer, duration, max_points, count)
    if not points:
        # This says why there is no plan, where that can be known.
        objective.best(objective.max_cost)
        raise NoPlanError(say.front_is_empty(name))
    objectives = np.array([(point.cost, point.value, point.plan.duration)[: 2 + duration] for point in points])
    kept = non_dominated(objectives)
    if max_points and len(kept) > max_points:
        kept = kept[_spread(objectives[kept], max_points)]
    for index in kept:
        check_limits(objective.widest, points[index].plan)
    return Front(objective, tuple(points[index] for index in kept), name, complete, bool(duration))


def _search(
    objective: FrontObjective, optimizer: str, timed: bool, max_points: int | None, count: Callable[[], None]
) -> tuple[str, list[Point], bool]:
    problem = objective.problem()
    problem.require_estimable()
    if optimizer == "exact" or (optimizer == "auto" and exact_applies(problem)):
        require_tables(problem, "exact")
        with thread_pool(available_cores()) as pool:
            budgets = BudgetSearch(problem, optimizer == "auto", count, pool)
            (budgets.costs_and_durations if timed else budgets.costs)(max_points)
        if budgets.found or budgets.complete:
            found = budgets.found.values()
            choices = np.array([each.choice for each in found])
            return "exact", _points(objective, problem, choices, [each.gap for each in found]), budgets.complete
    choices = search_front(problem, objective.seed, bool(timed))
    return "nsga2", _points(objective, problem, choices, [None] * len(choices)), False


def _points(
    objective: FrontObjective, problem: DesignProblem, choices: Integers, gaps: list[float | None]
) -> list[Point]:
    if not len(choices):
        return []
    scores = problem.evaluate(choices)
    variances = DesignProblem(problem.space, objective.nominal).evaluate(choices).variance
    return [
        Point(problem.plan(problem.plainest(choice)), float(f"{cost:.14g}"), float(variance), float(value), gap)
        for choice, cost, variance, value, gap in zip(
            choices, scores.cost, variances, scores.variance, gaps, strict=True
        )
    ]


def _by_budget(
    objective: FrontObjective, optimizer: str, timed: bool, rungs: int, count: Callable[[], None]
) -> tuple[str, list[Point]]:
    """The best plan at each of a ladder of budgets, where the plans on offer are not those of one search."""
    if objective.keeps_units and (optimizer == "nsga2" or timed):
        raise InputError(say.extended_front_is_by_budget())
    if optimizer == "nsga2" or timed:
        raise InputError(say.near_optimal_front_is_by_budget())
    points: list[Point] = []

    def best(rung: int) -> Point | None:
        try:
            return objective.best(objective.max_cost * rung / rungs, optimizer)
        except (InputError, NoPlanError):
            if rung == rungs:
                raise
            return None

    with thread_pool(available_cores()) as pool:
        for point in filter(None, pool.map(best, range(rungs, 0, -1))):
            points.append(point)
            count()
    return optimizer, points


def _spread(objectives: Floats, count: int) -> list[int]:
    """The most precise plan, and then each time the one that lies furthest from those chosen."""
    places = np.sqrt(np.delete(objectives, 1, axis=1))
    places /= np.maximum(np.ptp(places, axis=0), 1e-300)
    chosen = [int(objectives[:, 1].argmin())]
    distances = np.full(len(places), np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, np.linalg.norm(places - places[chosen[-1]], axis=1))
        chosen.append(int(distances.argmax()))
    return sorted(chosen)
