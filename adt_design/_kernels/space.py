"""The plans on offer as vectors of whole numbers: how they are laid out, and what they cost.

A *choice* is one plan: the interval's index, the units in all, the units of each group, the index of each length
(a level's readings and duration), and the index of each stress setting. A *box* is all choices between two vectors.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .jit import Floats, Integers, inlined_kernel, kernel

INTERVAL, TOTAL, UNITS = range(3)
LEAST_VARIANCE, LEAST_COST, WIDEST_SPREAD = range(3)
_LEVELS, _STRESSES = 32, 4

RULES = np.dtype(
    [
        ("aim", "i8"),
        ("budget", "f8"),
        ("least_precision", "f8"),
        ("levels", "i8"),
        ("groups", "i8"),
        ("stresses", "i8"),
        ("first_length", "i8"),
        ("first_stress", "i8"),
        ("length_variable", "i8", _LEVELS),
        # Level l has stress s at x[x_start[l, s] + choice[stress_variable[l, s]]].
        ("stress_variable", "i8", (_LEVELS, _STRESSES)),
        ("x_start", "i8", (_LEVELS, _STRESSES)),
        # Rows of (lower level, upper level, stress, whether they must differ).
        ("rising", "i8", (_LEVELS * _STRESSES, 4)),
        ("rising_count", "i8"),
        ("unit_cost", "f8"),
        ("operation_cost", "f8"),
        ("measurement_cost", "f8", _LEVELS),
        ("chamber_cost", "f8", _LEVELS),
        ("max_duration", "f8"),
        ("total_start", "i8"),
        ("total_step", "i8"),
        ("least_units", "i8"),
        # A share of 0 leaves the level free. It is a share of the units, or of the time in a step test.
        ("share", "f8", _LEVELS),
        ("share_rounding", "f8"),
        ("min_failures", "f8", _LEVELS),
        ("stepped", "?"),
        ("destructive", "?"),
        ("sorted_levels", "?"),
        ("shared_units", "?"),
        ("equal_failures", "?"),
        ("counts_failures", "?"),
    ],
    align=True,
)


class Space(NamedTuple):
    rules: Any
    """An array of one RULES record, which kernels pass on as a single pointer."""
    x: Floats
    first: Integers
    """Interval t has the lengths first[t] to first[t + 1], rising."""
    readings: Integers
    durations: Floats
    totals: Integers
    """The numbers of units on offer; empty where they form a range."""


@inlined_kernel
def copy(source: Any, target: Any) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def fixed(low: Integers, high: Integers, start: int, stop: int) -> bool:
    for i in range(start, stop):  # noqa: SIM110 - Numba compiles no generator
        if low[i] != high[i]:
            return False
    return True


@inlined_kernel
def advance(choice: Integers, low: Integers, high: Integers, start: int, stop: int) -> bool:
    """Step the variables from `start` to `stop` like an odometer. False once they have come full circle."""
    for i in range(stop - 1, start - 1, -1):
        if choice[i] < high[i]:
            choice[i] += 1
            return True
        choice[i] = low[i]
    return False


@kernel
def stress_at(space: Space, choice: Integers, level: int, stress: int) -> float:
    rules = space.rules[0]
    return space.x[rules.x_start[level, stress] + choice[rules.stress_variable[level, stress]]]


@inlined_kernel
def length_at(space: Space, choice: Integers, level: int) -> int:
    return space.first[choice[INTERVAL]] + choice[space.rules[0].length_variable[level]]


@inlined_kernel
def schedule_cost(space: Space, choice: Integers, unit_costs: Floats) -> float:
    """The cost that does not depend on the units, infinite if the test is too long. Fills each group's cost a unit."""
    rules = space.rules[0]
    for group in range(rules.groups):
        unit_costs[group] = rules.unit_cost
    cost = time = 0.0
    for level in range(rules.levels):
        length = space.first[choice[INTERVAL]] + choice[rules.length_variable[level]]
        duration = space.durations[length]
        unit_costs[0 if rules.stepped else level] += rules.measurement_cost[level] * space.readings[length]
        cost += rules.chamber_cost[level] * duration
        time = time + duration if rules.stepped else max(time, duration)
    return cost + rules.operation_cost * time if time <= rules.max_duration else math.inf


@kernel
def least_cost(space: Space, choice: Integers, unit_costs: Floats) -> float:
    """The cost of a plan. Given a box's low corner, whose total may exceed its groups, the least cost in the box."""
    cost, rest, cheapest = schedule_cost(space, choice, unit_costs), choice[TOTAL], math.inf
    for group in range(space.rules[0].groups):
        cost += choice[UNITS + group] * unit_costs[group]
        rest -= choice[UNITS + group]
        cheapest = min(cheapest, unit_costs[group])
    return cost + max(rest, 0) * cheapest


@inlined_kernel
def total_at_most(space: Space, units: int) -> int:
    """The largest number of units on offer that is at most `units`; below all of them if there is none."""
    rules = space.rules[0]
    if len(space.totals) == 0:
        return units if rules.total_step == 1 else units - (units - rules.total_start) % rules.total_step
    for index in range(len(space.totals) - 1, -1, -1):
        if space.totals[index] <= units:
            return space.totals[index]
    return -1


@kernel
def total_at_least(space: Space, units: int) -> int:
    rules = space.rules[0]
    if len(space.totals) == 0:
        return units + (rules.total_start - units) % rules.total_step
    for total in space.totals:
        if total >= units:
            return total
    return 1 << 40
