"""The cheapest pass-or-fail plan, or why there is none."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ..._errors import InputError, NoPlanError, TooLarge
from ..._inputs.plan import Plan
from ..._inputs.section import refuse
from ..._search.lengths import no_schedule, shortest_length
from ..._setup import Setup
from ..._wording import pass_or_fail as say
from .chances import Requirement
from .search import MOST_FAILURES, PassOrFailSearch
from .space import FAILURES, PassOrFailSpace

_GROWTH = 16
_MOST_GROWTHS = 8


class CheapestPlan(NamedTuple):
    plan: Plan
    failures: int
    cost: float
    proven: bool


def cheapest_plan(setup: Setup) -> CheapestPlan:
    requirement = Requirement.of(setup)
    _check_search(setup)
    goal = requirement.goal
    if goal.probability and requirement.margin <= 1 + 1e-9 and goal.confidence + goal.probability > 1:
        raise NoPlanError(say.product_no_better_than_required())
    search, complete = _search(setup, requirement)
    if search.best is None:
        raise _explain(setup, search, complete)
    return _found(search, complete)


def _check_search(setup: Setup) -> None:
    test = setup.test
    if test.kind != "constant":
        refuse("test.kind", test.kind, say.pass_or_fail_is_constant())
    if test.rule in ("equal_failures", "near_optimal"):
        refuse("test.rule", test.rule, say.rule_serves_an_estimate())
    if most := max(setup.constraints.min_failures.limits):
        refuse("test.min_failures", most, say.pass_or_fail_with_min_failures())
    if setup.goal.robust:
        refuse("goal.robust", setup.goal.robust, say.pass_or_fail_with_robust())


def _found(search: PassOrFailSearch, complete: bool) -> CheapestPlan:
    assert search.best is not None
    plan = search.space.plan(search.best)
    return CheapestPlan(
        plan,
        int(search.best[FAILURES]),
        float(search.rank[0]),
        search.finished and complete and not search.space.coarse,
    )


def _search(setup: Setup, requirement: Requirement) -> tuple[PassOrFailSearch, bool]:
    """The search, and whether it was offered every schedule that could matter."""
    budget = setup.constraints.budget.limit
    cost = setup.cost
    try:
        space = PassOrFailSpace(setup, budget)
    except InputError:
        if cost.free:
            raise
    else:
        return PassOrFailSearch(space, requirement).run(), True
    # Only their cost bounds the schedules. Offer more until the rest would cost more than the best plan does.
    readings, duration = map(max, zip(*(shortest_length(setup, each) for each in setup.test.schedules), strict=True))
    floor = (cost.operation + max(cost.chamber)) * duration + max(cost.measurement) * readings
    allowance = min(_GROWTH**2 * floor or 1.0, budget)
    search = PassOrFailSearch(PassOrFailSpace(setup, allowance), requirement).run()
    for _ in range(_MOST_GROWTHS):
        needed = min(search.rank[0], budget) - cost.unit * search.space.totals[0]
        if needed <= allowance:
            return search, True
        allowance = min(_GROWTH * allowance, needed)
        try:
            wider = PassOrFailSearch(PassOrFailSpace(setup, allowance), requirement, search.effort).run()
        except TooLarge:
            break
        if not wider.finished and wider.rank[0] >= search.rank[0]:
            break
        search = wider
    return search, False


def _attempt(setup: Setup, changes: dict[str, Any], **goal: float | None) -> CheapestPlan | None:
    """The plan with these changes to the scenario, and to the keys of its goal."""
    try:
        changed = setup.replace(changes)
        requirement = Requirement.of(changed)
        search, complete = _search(changed, replace(requirement, goal=requirement.goal.model_copy(update=goal)))
    except (InputError, NoPlanError):
        return None
    return None if search.best is None else _found(search, complete)


def _explain(setup: Setup, search: PassOrFailSearch, complete: bool) -> NoPlanError:
    budget = setup.goal.budget
    goal = search.goal
    if budget and (found := _attempt(setup, {"goal.budget": None})):
        return NoPlanError(
            say.budget_too_small_to_demonstrate(budget, found.proven, found.cost).about(
                "goal.budget", {"goal.budget": found.cost}
            )
        )
    if search.space.empty:
        return no_schedule()
    certain = search.finished and complete
    if goal.probability and goal.failures is not None and (found := _attempt(setup, {}, failures=None)):
        return NoPlanError(
            say.too_few_failures_allowed(certain, goal.failures, found.failures, found.plan.units).about(
                "goal.demonstrate.failures", {"goal.demonstrate.failures": found.failures}
            )
        )
    for changes in _loosened(setup):
        if found := _attempt(setup, changes):
            return NoPlanError(
                say.demonstration_needs_change(
                    certain, found.plan.units, found.plan.duration, setup.time_unit, changes
                ).about(next(iter(changes)), changes)
            )
    if goal.probability and _attempt(setup, {}, probability=None):
        return NoPlanError(say.too_unlikely_to_pass(certain, goal.failures is None, MOST_FAILURES))
    if _attempt(setup, {}, probability=None, failures=None, confidence=1e-300) is None:
        return NoPlanError(say.no_demonstration_keeps_rules())
    return NoPlanError(say.too_little_confidence(certain, search.space.totals[-1]))


def _loosened(setup: Setup) -> Iterator[dict[str, Any]]:
    """Changes that each lift one limit, the least first."""
    for constraint in setup.constraints:
        if changes := constraint.least_change(partial(_attempt, setup)):
            yield changes
    test = setup.tables.get("test", {})
    if limits := {f"test.{key}": None for key in ("units", "max_units") if key in test}:
        yield limits
    if setup.constraints.max_duration.limit < math.inf:
        yield {"test.max_duration": None}
