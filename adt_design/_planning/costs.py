"""What a given plan costs."""

from typing import Any

import numpy as np

from .._inputs.aims import by_level
from .._inputs.plan import Plan
from .._setup import Setup


def cost_breakdown(setup: Setup, plan: Plan) -> dict[str, float]:
    prices = setup.cost
    new = Plan(groups=plan.new_groups) if plan.kept_groups else plan
    amounts = {
        "unit": prices.unit * plan.units,
        "measurement": 0.0,
        "operation": prices.operation * plan.duration,
        "chamber": 0.0,
    }
    if new.groups:
        levels = setup.levels_of(new)
        measurement = by_level(prices.measurement, max(levels) + 1, "cost.measurement")
        chamber = by_level(prices.chamber, max(levels) + 1, "cost.chamber")
        for level, (group, step) in zip(levels, new.levels(), strict=True):
            amounts["measurement"] += measurement[level] * group.units * step.readings
        amounts["chamber"] = sum(price * time for price, time in zip(chamber, chamber_times(setup, new), strict=True))
    for group in plan.kept_groups:
        reading, chambers = cost_of_keeping(setup, group.units, group.steps[0].readings, group.duration)
        amounts["measurement"] = amounts["measurement"] + reading
        amounts["chamber"] = amounts["chamber"] + chambers
    return {name: float(f"{amount:.15g}") for name, amount in amounts.items()}


def cost_of_keeping(setup: Setup, units: int, readings: Any, duration: Any) -> tuple[Any, Any]:
    """That of reading the units of one condition, and of their chambers. Of prices by level, the highest holds."""
    chambers = _chambers_kept(setup, units)
    return max(setup.cost.measurement) * units * readings, max(setup.cost.chamber) * chambers * duration


def _chambers_kept(setup: Setup, units: int) -> int:
    if setup.lab and setup.lab.slots:
        return -(-units // setup.lab.slots)
    return 1


def chamber_times(setup: Setup, plan: Plan) -> list[float]:
    """For each level, the time of its chambers: each until its last unit leaves. Without [lab], a level has one."""
    levels = setup.levels_of(plan)
    times = [0.0] * (max(levels, default=0) + 1)
    if setup.lab:
        firsts = np.cumsum([0, *(len(group.steps) for group in plan.groups)])
        for chamber in setup.lab.load(plan):
            for index, step in enumerate(plan.groups[chamber.group].steps):
                times[levels[firsts[chamber.group] + index]] += step.duration
        for index, group in enumerate(plan.groups):
            if group.age is not None:
                times[levels[firsts[index]]] += _chambers_kept(setup, group.units) * group.duration
        return times
    for level, (_, step) in zip(levels, plan.levels(), strict=True):
        times[level] = max(times[level], step.duration)
    return times


def total_cost(breakdown: dict[str, float]) -> float:
    return float(f"{sum(breakdown.values()):.14g}")
