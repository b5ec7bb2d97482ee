"""Solving one objective over a scenario's plans, and saying why when there is no plan."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._errors import Caution, InputError, NoPlanError, TooLarge, finding_of
from .._inputs.plan import Plan
from .._inputs.schedule import MOST_READINGS
from .._inputs.test import MOST_UNITS
from .._search.design_problem import DesignProblem
from .._search.lengths import no_schedule
from .._search.objective import Objective
from .._search.optimizers.auto import exact_applies, run
from .._search.optimizers.stopping import Undecided
from .._search.plans import plan_space
from .._search.problem import Optimizer, Solution
from .._search.rules import LEAST_COST, LEAST_VARIANCE, WIDEST_SPREAD
from .._search.space import PlanSpace
from .._search.watch import share_of_time
from .._setup import Setup
from .._wording import searches as say

_ANY_BUDGET = 1e290
_ANY_VARIANCE = 1e60
_MOST_GROWTHS = 16
_HEADROOM = 1.25
"""Over the cost of a known plan. It lets a heuristic optimizer find its first."""


@dataclass(frozen=True)
class Answer:
    plan: Plan
    optimizer: str
    gap: float | None
    variance: float
    """By the objective's own measure."""
    cost: float
    coarse: bool = False
    """Whether there were too many schedules, so that only some were searched."""

    @property
    def warnings(self) -> tuple[Caution, ...]:
        if not self.coarse:
            return ()
        return (Caution("coarse_search", say.coarse_search()),)


def make_problem(setup: Setup, objective: Objective) -> DesignProblem:
    """The search that the scenario asks for. Raises NoPlanError if it has no schedule at all."""
    problem = _problem(setup, objective, setup.goal.budget)
    if problem is None:
        raise _explain(setup, objective, None)
    return problem


def solve(setup: Setup, objective: Objective, optimizer: Optimizer | None, seed: int) -> Answer:
    problem = make_problem(setup, objective)
    name, solution = run(optimizer, problem, seed)
    if solution is None:
        raise _explain(setup, objective, problem, proven=name in ("exact", "grid"))
    return answer_of(problem, name, solution)


def answer_of(problem: DesignProblem, name: str, solution: Solution) -> Answer:
    if not isinstance(solution, Solution) or not (solution.gap is None or 0 <= solution.gap < math.inf):
        raise InputError(say.bad_solution(name))
    scores = problem.evaluate(solution.choice)
    if scores.violation[0] > 1e-9:
        raise InputError(say.solution_breaks_a_rule(name))
    choice = problem.plainest(np.rint(solution.choice).astype(np.int64).ravel())
    return Answer(
        problem.space.plan(choice),
        name,
        solution.gap,
        float(scores.variance[0]),
        float(scores.cost[0]),
        problem.space.coarse,
    )


def _problem(setup: Setup, objective: Objective, budget: float | None) -> DesignProblem | None:
    if objective.aim == LEAST_COST:
        space = _space_with_a_plan(setup, objective, budget or _ANY_BUDGET)
    else:
        space = plan_space(setup, budget or math.inf)
    return None if space.empty else DesignProblem(space, objective)


def _space_with_a_plan(setup: Setup, objective: Objective, most: float) -> PlanSpace:
    """Raise the budget until a sample holds a plan that is precise enough. The cheapest plan can cost no more."""
    prices = setup.cost
    if prices.free:
        raise InputError(say.nothing_has_a_cost())
    space = plan_space(setup, 0.0)
    budget = 4 * (space.cost_floor or max(prices.unit, prices.operation, *prices.measurement, *prices.chamber))
    limit = ""
    for growth in range(_MOST_GROWTHS + 1):
        # Only a space that stays small whatever the budget can be offered any.
        if growth == _MOST_GROWTHS and not limit:
            budget = most
        else:
            budget = min(budget, most)
        try:
            space, limit = _listed_space(setup, budget, limit)
        except TooLarge as error:
            if space.empty:
                raise
            space.limit = finding_of(error)
            break
        shortfall = math.inf
        if not space.empty:
            problem = DesignProblem(space, objective)
            scores = problem.evaluate(problem.sample(48))
            if (scores.violation == 0).any():
                enough = min(budget, _HEADROOM * scores.cost[scores.violation == 0].min())
                return _whole_space(_listed_space(setup, enough, limit)[0], objective)
            shortfall = scores.variance.min()
            if shortfall == math.inf and growth >= _MOST_GROWTHS // 4:
                problem.require_estimable()
        if budget == most:
            break
        budget *= min(max(1.5 * shortfall, 2.0), 8.0)
    return _whole_space(space, objective)


def _listed_space(setup: Setup, budget: float, limit: str) -> tuple[PlanSpace, str]:
    """The plans within a budget, coarse once a `limit` of size has been met; and that limit."""
    if not limit:
        try:
            return plan_space(setup, budget), ""
        except TooLarge as error:
            limit = finding_of(error)
    space = plan_space(setup, budget, coarse=True)
    space.limit = limit
    return space, limit


def _whole_space(space: PlanSpace, objective: Objective) -> PlanSpace:
    """In place of a coarse space, all that costs no more than its best plan, if that is now little enough to list."""
    if space.coarse and not space.empty:
        with share_of_time(0.3), suppress(Undecided):
            best = _attempt(DesignProblem(space, objective))
            if best:
                for budget in (_HEADROOM * best.cost, best.cost):
                    with suppress(TooLarge):
                        return plan_space(space.setup, min(budget, space.budget))
    return space


def _explain(setup: Setup, objective: Objective, problem: DesignProblem | None, proven: bool = True) -> NoPlanError:
    if problem is not None and not proven:
        problem.require_estimable()
        return NoPlanError(say.no_plan_found(not exact_applies(problem)))
    if binding := _binding_limit(setup, objective):
        return binding
    budget = setup.goal.budget
    if problem is not None and objective.aim != LEAST_VARIANCE:
        best = _attempt(DesignProblem(problem.space, replace(objective, aim=LEAST_VARIANCE)))
        if best is not None:
            return _out_of_reach(setup, objective, problem.space, best)
    if budget is not None and not setup.cost.free:
        any_plan = replace(objective, aim=LEAST_COST, scales=_ANY_VARIANCE * objective.estimates**2)
        problem = _problem(setup, any_plan, None)
        cheapest = None if problem is None else _attempt(problem)
        if cheapest is not None:
            return NoPlanError(
                say.budget_too_small(budget, cheapest.gap, cheapest.cost).about(
                    "goal.budget", {"goal.budget": cheapest.cost}
                )
            )
    if problem is None:
        return no_schedule()
    problem.require_estimable()
    for constraint in setup.constraints:
        if cause := constraint.explain():
            return NoPlanError(cause)
    return NoPlanError(say.no_plan_keeps_rules())


def _binding_limit(setup: Setup, objective: Objective) -> NoPlanError | None:
    """A limit of the lab without which there is a plan, with the least change that gives one."""
    for constraint in setup.constraints:
        changes = constraint.least_change(lambda changes: _has_plan(setup, changes, objective))
        if changes is None:
            continue
        # The lab's limits are often the harder ones to move.
        floor = setup.constraints.min_failures
        return NoPlanError(
            say.limit_binds(
                constraint.subject,
                changes,
                bool(any(floor.limits) and _has_plan(setup, {floor.key: None}, objective)),
                floor.key,
            ).about(next(iter(changes)), changes)
        )
    return None


def _has_plan(setup: Setup, changes: dict[str, Any], objective: Objective) -> bool:
    try:
        problem = _problem(setup.replace(changes), objective, setup.goal.budget)
        return problem is not None and _attempt(problem) is not None
    except (InputError, NoPlanError):
        return False


def _attempt(problem: DesignProblem) -> Answer | None:
    name, solution = run(None, problem, 0)
    return solution and answer_of(problem, name, solution)


def _out_of_reach(setup: Setup, objective: Objective, space: PlanSpace, best: Answer) -> NoPlanError:
    if objective.aim == WIDEST_SPREAD:
        ratio = setup.test.max_variance_ratio
        return NoPlanError(say.variance_ratio_out_of_reach(ratio, best.variance * ratio))
    readings = max(step.readings for group in best.plan.groups for step in group.steps)
    return NoPlanError(
        say.precision_out_of_reach(
            excess=math.sqrt(best.variance),
            budget=space.budget if space.budget < _ANY_BUDGET else None,
            most_units=MOST_UNITS if best.plan.units == MOST_UNITS else None,
            most_readings=MOST_READINGS if readings == MOST_READINGS else None,
            is_proven=best.gap == 0,
            size_limit=space.limit,
        )
    )
