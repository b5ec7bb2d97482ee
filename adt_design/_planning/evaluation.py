"""What a given plan costs and what it will tell."""

import math
from typing import Any

import numpy as np

from .._errors import InputError
from .._inputs.aims import by_level
from .._inputs.plan import Batch, Plan
from .._kernels.jit import Floats
from .._models.target import planned_target, target_interval
from .._scenario import Scenario, require_scenario
from .result import LevelOutcome, Result
from .variance import failure_probabilities, invert
from .warnings import Evidence, list_warnings


def evaluate(scenario: Scenario, plan: Any) -> Result:
    """The cost and precision of a plan, which need not be one that [test] offers.

    `plan` is a Plan, a result, the dictionary of either, or the path of a saved one.
    """
    require_scenario(scenario)
    return assess_plan(scenario, scenario._plan(plan), *target_of(scenario))


def target_of(scenario: Scenario) -> tuple[float, Floats] | tuple[None, None]:
    """The estimate and its gradient under the planning values; the target `parameters` has neither."""
    return (None, None) if scenario._target.kind == "parameters" else planned_target(scenario._model, scenario._target)


def assess_plan(scenario: Scenario, plan: Plan, estimate: float | None, gradient: Floats | None) -> Result:
    batches = plan.batches(scenario._stresses)
    inverse = invert(scenario._model, batches)
    x = np.concatenate([batch.x.reshape(-1, len(scenario._stresses)) for batch in batches])
    with np.errstate(over="ignore"):
        variance = inverse.variance(gradient)
    if not 0 < variance < math.inf:
        raise InputError(
            "This plan's variance is beyond the range of numbers. Check the values in [model] and the plan's times."
        )
    cv = None if estimate is None else math.sqrt(variance) / estimate
    breakdown, levels = cost_breakdown(scenario, plan), _level_outcomes(scenario, plan, batches, x)
    cost = total_cost(breakdown)
    return Result(
        scenario=scenario,
        plan=plan,
        estimate=estimate,
        variance=variance,
        cv=cv,
        cost=cost,
        cost_breakdown=breakdown,
        interval=None if estimate is None else target_interval(scenario._target, estimate, variance),
        probability=scenario._goal.probability_at(cv, estimate) if cv and estimate else None,
        levels=levels,
        warnings=list_warnings(
            Evidence(scenario, plan, batches, x, levels, inverse, estimate, gradient, variance, cost)
        ),
    )


def cost_breakdown(scenario: Scenario, plan: Plan) -> dict[str, float]:
    prices, levels = scenario._cost, list(plan.levels())
    measurement = by_level(prices.measurement, len(levels), "cost.measurement")
    chamber = by_level(prices.chamber, len(levels), "cost.chamber")
    amounts = {
        "unit": prices.unit * plan.units,
        "measurement": sum(
            price * group.units * step.readings for price, (group, step) in zip(measurement, levels, strict=True)
        ),
        "operation": prices.operation * plan.duration,
        "chamber": sum(price * step.duration for price, (_, step) in zip(chamber, levels, strict=True)),
    }
    return {name: float(f"{amount:.15g}") for name, amount in amounts.items()}


def total_cost(breakdown: dict[str, float]) -> float:
    return float(f"{sum(breakdown.values()):.14g}")


def _level_outcomes(scenario: Scenario, plan: Plan, batches: list[Batch], x: Floats) -> tuple[LevelOutcome, ...]:
    model = scenario._model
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
        )
        for (number, units, step), factor, failing in zip(
            steps, factors, failure_probabilities(model, batches).tolist(), strict=True
        )
    )
