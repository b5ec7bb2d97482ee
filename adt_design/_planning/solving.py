"""Solving one objective over a scenario's plans, and saying why when there is no plan."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._display import listed
from .._errors import InputError, NoPlanError, TooLarge
from .._inputs.plan import Plan
from .._inputs.section import show
from .._inputs.test import MOST_UNITS
from .._search.lengths import no_schedule
from .._search.objective import Objective
from .._search.optimizers.auto import run
from .._search.optimizers.exact import Interrupted
from .._search.plans import plan_space
from .._search.problem import Optimizer, Problem, Solution
from .._search.rules import LEAST_COST, LEAST_VARIANCE, WIDEST_SPREAD
from .._search.space import PlanSpace
from .._setup import Setup

_ANY_BUDGET = 1e290
_ANY_VARIANCE = 1e60
_MOST_GROWTHS = 16


@dataclass(frozen=True)
class Answer:
    plan: Plan
    optimizer: str
    gap: float | None
    variance: float
    """By the objective's own measure."""
    cost: float


def make_problem(setup: Setup, objective: Objective) -> Problem:
    """The search that the scenario asks for. Raises NoPlanError if it has no schedule at all."""
    problem = _problem(setup, objective, setup.goal.budget)
    if problem is None:
        raise _explain(setup, objective, None)
    return problem


def solve(
    setup: Setup, objective: Objective, optimizer: Optimizer | None, seed: int, interruptible: bool = False
) -> Answer:
    """With `interruptible`, Ctrl-C gives the best plan so far in place of an exception."""
    problem = make_problem(setup, objective)
    try:
        name, solution = run(optimizer, problem, seed)
    except Interrupted as stop:
        if not interruptible:
            raise
        name, solution = "exact", stop.solution
    if solution is None:
        raise _explain(setup, objective, problem, proven=name in ("exact", "grid"))
    return _answer(problem, name, solution)


def _answer(problem: Problem, name: str, solution: Solution) -> Answer:
    if not isinstance(solution, Solution) or not (solution.gap is None or 0 <= solution.gap < math.inf):
        raise InputError(
            f"The optimizer {name} must return None, or a Solution(choice, gap) whose gap is None or at least 0."
        )
    scores = problem.evaluate(solution.choice)
    if scores.violation[0] > 1e-9:
        raise InputError(
            f"The optimizer {name} returned a choice that breaks a rule. Return one whose violation is 0, or None."
        )
    choice = problem._plainest(np.rint(solution.choice).astype(np.int64).ravel())
    return Answer(problem.plan(choice), name, solution.gap, float(scores.variance[0]), float(scores.cost[0]))


def _problem(setup: Setup, objective: Objective, budget: float | None) -> Problem | None:
    if objective.aim == LEAST_COST:
        space = _space_with_a_plan(setup, objective, budget or _ANY_BUDGET)
    else:
        space = plan_space(setup, budget or math.inf)
    return None if space.empty else Problem(space, objective)


def _space_with_a_plan(setup: Setup, objective: Objective, most: float) -> PlanSpace:
    """Raise the budget until a sample holds a plan that is precise enough. The cheapest plan can cost no more."""
    prices = setup.cost
    if prices.free:
        raise InputError(
            "The goal asks for the cheapest plan, and nothing has a cost. "
            "Add [cost]; unit = 1 asks for the fewest units."
        )
    space = plan_space(setup, 0.0)
    budget = 4 * (space.cost_floor or max(prices.unit, prices.operation, *prices.measurement, *prices.chamber))
    for growth in range(_MOST_GROWTHS + 1):
        budget = most if growth == _MOST_GROWTHS else min(budget, most)
        try:
            space = plan_space(setup, budget)
        except TooLarge:
            if space.empty:
                raise
            break
        shortfall = math.inf
        if not space.empty:
            problem = Problem(space, objective)
            scores = problem.evaluate(problem._sample(48))
            if (scores.violation == 0).any():
                # A little headroom lets a heuristic optimizer find its first plan.
                return plan_space(setup, min(budget, 1.25 * scores.cost[scores.violation == 0].min()))
            shortfall = scores.variance.min()
            if shortfall == math.inf and growth >= _MOST_GROWTHS // 4:
                problem._require_estimable()
        if budget == most:
            break
        budget *= min(max(1.5 * shortfall, 2.0), 8.0)
    return space


def _explain(setup: Setup, objective: Objective, problem: Problem | None, proven: bool = True) -> NoPlanError:
    if problem is not None and not proven:
        problem._require_estimable()
        return NoPlanError(
            "The optimizer found no plan that meets the goal, though one may exist. "
            "Try the optimizer 'exact', or another seed."
        )
    if binding := _binding_limit(setup, objective):
        return binding
    budget = setup.goal.budget
    if problem is not None and objective.aim != LEAST_VARIANCE:
        best = _attempt(Problem(problem._space, replace(objective, aim=LEAST_VARIANCE)))
        if best is not None:
            return _out_of_reach(setup, objective, problem._space.budget, best)
    if budget is not None and not setup.cost.free:
        any_plan = replace(objective, aim=LEAST_COST, scales=_ANY_VARIANCE * objective.estimates**2)
        problem = _problem(setup, any_plan, None)
        cheapest = None if problem is None else _attempt(problem)
        if cheapest is not None:
            return NoPlanError(
                f"goal.budget = {budget:.10g} is too small: the cheapest plan costs {cheapest.cost:.10g}. "
                "Raise the budget, or offer smaller plans in [test]."
            )
    if problem is None:
        return no_schedule()
    problem._require_estimable()
    for constraint in setup.constraints:
        if cause := constraint.explain():
            return NoPlanError(cause)
    return NoPlanError(
        "No plan keeps every rule of [test] and can estimate the model. Check that the levels can rise from low to "
        "high, that their shares fit the units or the times on offer, and that the test is long enough to see "
        "something."
    )


def _binding_limit(setup: Setup, objective: Objective) -> NoPlanError | None:
    """A limit of the lab without which there is a plan, with the least change that gives one."""
    for constraint in setup.constraints:
        loosened = list(constraint.loosened())
        if not loosened or not _has_plan(setup, loosened[-1], objective):
            continue
        changes = next(changes for changes in loosened if _has_plan(setup, changes, objective))
        words = [f"without {key}" if value is None else f"with {key} = {show(value)}" for key, value in changes.items()]
        return NoPlanError(f"No plan fits {constraint.subject}. There is one {listed(words)}.")
    return None


def _has_plan(setup: Setup, changes: dict[str, Any], objective: Objective) -> bool:
    try:
        problem = _problem(setup.replace(changes), objective, setup.goal.budget)
        return problem is not None and _attempt(problem) is not None
    except (InputError, NoPlanError):
        return False


def _attempt(problem: Problem) -> Answer | None:
    name, solution = run(None, problem, 0)
    return solution and _answer(problem, name, solution)


def _out_of_reach(setup: Setup, objective: Objective, budget: float, best: Answer) -> NoPlanError:
    if objective.aim == WIDEST_SPREAD:
        ratio = setup.test.max_variance_ratio
        return NoPlanError(
            f"test.max_variance_ratio = {ratio:g} is out of reach: the best three-level plan has "
            f"{best.variance * ratio:.5g} times the variance of the best two-level one. Raise it, or free a level."
        )
    within = f" that costs up to {budget:.4g}" if budget < _ANY_BUDGET else ""
    within += f" within the limit of {MOST_UNITS:,} units" if best.plan.units == MOST_UNITS else ""
    return NoPlanError(
        f"No plan{within} is precise enough: the best has a standard error {math.sqrt(best.variance):.3g} times what "
        "the goal allows. Ask for less in [goal], or allow more units, time or money."
    )
