"""What a given plan costs and what it will tell."""

import math
from typing import Any

import numpy as np

from .._errors import InputError
from .._inputs.aims import by_level
from .._inputs.plan import Batch, Plan
from .._kernels.jit import Floats
from .._models.target import planned_target, target_at, target_interval
from .._models.variance import failure_probabilities, invert
from .._scenario import Scenario, setup_of
from .._setup import Setup
from .demonstration.assessment import PassOrFail
from .plain_warnings import Facts, list_plain_warnings
from .result import LevelOutcome, Result
from .warnings import Evidence, can_be_fitted, list_warnings


def evaluate(scenario: Scenario, plan: Any) -> Result:
    """The cost and precision of a plan, which need not be one that [test] offers.

    `plan` is a Plan, a result, the dictionary of either, or the path of a saved one.
    """
    return evaluate_plan(setup_of(scenario), plan)


def evaluate_plan(setup: Setup, plan: Any) -> Result:
    if setup.counts_failures:
        return _assess_demonstration(setup, setup.check_plan(plan))
    setup.check_requirement()
    return assess_plan(setup, setup.check_plan(plan), *target_of(setup))


def target_of(setup: Setup) -> tuple[float, Floats] | tuple[None, None]:
    """The estimate and its gradient under the planning values; the target `parameters` has neither."""
    return (None, None) if setup.target.kind == "parameters" else planned_target(setup.model, setup.target)


def assess_plan(setup: Setup, plan: Plan, estimate: float | None, gradient: Floats | None) -> Result:
    batches = plan.batches(setup.stresses)
    inverse = invert(setup.model, batches)
    x = np.concatenate([np.concatenate(batch.x) for batch in batches])
    with np.errstate(over="ignore"):
        variance = inverse.variance(gradient)
    if not 0 < variance < math.inf:
        raise InputError(
            "This plan's variance is beyond the range of numbers. Check the values in [model] and the plan's times."
        )
    cv = None if estimate is None else math.sqrt(variance) / estimate
    breakdown, levels = cost_breakdown(setup, plan), _level_outcomes(setup, plan, batches, x)
    cost, probability = total_cost(breakdown), None
    if cv and estimate and setup.goal.least_cost and can_be_fitted(setup.model, plan, inverse):
        probability = setup.goal.probability_at(cv, estimate)
    evidence = Evidence(setup, plan, levels, cost, batches, x, inverse, estimate, gradient, variance, probability)
    return Result(
        scenario=Scenario(setup),
        plan=plan,
        estimate=estimate,
        variance=variance,
        cv=cv,
        cost=cost,
        cost_breakdown=breakdown,
        interval=None if estimate is None else target_interval(setup.target, estimate, variance),
        probability=probability,
        levels=levels,
        warnings=list_warnings(evidence),
    )


def _assess_demonstration(setup: Setup, plan: Plan) -> Result:
    test, batches = PassOrFail(setup, plan), plan.batches(setup.stresses)
    x = np.concatenate([np.concatenate(batch.x) for batch in batches])
    breakdown, levels = cost_breakdown(setup, plan), _level_outcomes(setup, plan, batches, x)
    cost = total_cost(breakdown)
    return Result(
        scenario=Scenario(setup),
        plan=plan,
        estimate=float(target_at(setup.model, setup.target, setup.model.values_in_use())),
        variance=None,
        cv=None,
        cost=cost,
        cost_breakdown=breakdown,
        interval=None,
        probability=test.probability,
        levels=levels,
        warnings=(*test.warnings(), *list_plain_warnings(Facts(setup, plan, levels, cost))),
        allowed_failures=test.allowed,
        demonstration=test.describe(),
    )


def cost_breakdown(setup: Setup, plan: Plan) -> dict[str, float]:
    prices, steps, levels = setup.cost, list(plan.levels()), setup.levels_of(plan)
    measurement = by_level(prices.measurement, max(levels) + 1, "cost.measurement")
    chamber = by_level(prices.chamber, max(levels) + 1, "cost.chamber")
    amounts = {
        "unit": prices.unit * plan.units,
        "measurement": sum(
            measurement[level] * group.units * step.readings for level, (group, step) in zip(levels, steps, strict=True)
        ),
        "operation": prices.operation * plan.duration,
        "chamber": sum(price * time for price, time in zip(chamber, chamber_times(setup, plan), strict=True)),
    }
    return {name: float(f"{amount:.15g}") for name, amount in amounts.items()}


def chamber_times(setup: Setup, plan: Plan) -> list[float]:
    """For each level, the time of its chambers: each until its last unit leaves. Without [lab], a level has one."""
    levels = setup.levels_of(plan)
    times = [0.0] * (max(levels) + 1)
    if setup.lab:
        firsts = np.cumsum([0, *(len(group.steps) for group in plan.groups)])
        for chamber in setup.lab.load(plan):
            for index, step in enumerate(plan.groups[chamber.group].steps):
                times[levels[firsts[chamber.group] + index]] += step.duration
        return times
    for level, (_, step) in zip(levels, plan.levels(), strict=True):
        times[level] = max(times[level], step.duration)
    return times


def total_cost(breakdown: dict[str, float]) -> float:
    return float(f"{sum(breakdown.values()):.14g}")


def _level_outcomes(setup: Setup, plan: Plan, batches: list[Batch], x: Floats) -> tuple[LevelOutcome, ...]:
    model = setup.model
    factors = model.acceleration(x).tolist()
    steps = [(number, group.units, step) for number, group in enumerate(plan.groups, 1) for step in group.steps]
    return tuple(
        LevelOutcome(
            number,
            dict(step.stress),
            units,
            step.duration,
            step.readings,
            factor,
            failing,
            units * failing,
            math.exp(units * math.log1p(-failing)) if failing < 1 else 0.0,
            step.times,
        )
        for (number, units, step), factor, failing in zip(
            steps, factors, failure_probabilities(model, batches).tolist(), strict=True
        )
    )
