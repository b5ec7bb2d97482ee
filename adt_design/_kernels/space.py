"""The plans on offer as vectors of whole numbers: what they cost, and which rules they must keep.

A *choice* is one plan: the interval's index, the units in all, the units of each group, the index of each length
(a level's readings and duration), and the index of each stress setting. A *box* is all choices between two vectors.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .jit import Floats, Integers, inlined_kernel, kernel

INTERVAL, TOTAL, UNITS = range(3)
LEAST_VARIANCE, LEAST_COST, WIDEST_SPREAD = range(3)
TIE = 1e-10
"""Relative difference below which two plans tie."""
_LEVELS, _STRESSES = 32, 4
_SHARE_SLACK = 0.02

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


@kernel
def _narrow_share(rules: Any, low: Integers, high: Integers, group: int, least: float, most: float) -> None:
    rounding, variable = rules.share_rounding + 1e-9, UNITS + group
    low[variable] = max(low[variable], int(least * low[TOTAL] + rounding))
    high[variable] = min(high[variable], max(rules.least_units, int(most * high[TOTAL] + rounding)))


@kernel
def narrow_units(space: Space, low: Integers, high: Integers, least_failing: Floats, most_failing: Floats) -> bool:
    """Tighten the units of a box, given each level's range of failure probability. False if nothing is left."""
    rules = space.rules[0]
    low[TOTAL], high[TOTAL] = total_at_least(space, low[TOTAL]), total_at_most(space, high[TOTAL])
    for level in range(rules.levels):
        variable = UNITS + (0 if rules.stepped else level)
        if rules.min_failures[level] > 0:
            needed = rules.min_failures[level] * (1 - 1e-9) / max(most_failing[level], 1e-15)
            low[variable] = max(low[variable], math.ceil(min(needed, 1e12)))
        if rules.equal_failures and level > 0:
            least = most = 1.0
            for other in range(rules.levels):
                if other != level:
                    least += most_failing[level] / max(least_failing[other], 1e-300)
                    most += least_failing[level] / max(most_failing[other], 1e-300)
            _narrow_share(rules, low, high, level, 1 / least, 1 / most)
        elif rules.share[level] > 0 and not rules.stepped:
            _narrow_share(rules, low, high, level, rules.share[level], rules.share[level])
    fewest = most_units = 0
    for variable in range(UNITS, UNITS + rules.groups):
        if low[variable] > high[variable]:
            return False
        fewest, most_units = fewest + low[variable], most_units + high[variable]
    low[TOTAL] = total_at_least(space, max(low[TOTAL], fewest))
    high[TOTAL] = total_at_most(space, min(high[TOTAL], most_units))
    for variable in range(UNITS, UNITS + rules.groups):
        least_units, largest = low[variable], high[variable]
        low[variable] = max(least_units, low[TOTAL] - (most_units - largest))
        high[variable] = min(largest, high[TOTAL] - (fewest - least_units))
    return low[TOTAL] <= high[TOTAL]


@kernel
def narrow_stresses(space: Space, low: Integers, high: Integers) -> bool:
    """Tighten the stresses of a box so that its levels can rise. False if they cannot."""
    rules = space.rules[0]
    for sweep in range(2 * rules.rising_count):
        pair = sweep if sweep < rules.rising_count else 2 * rules.rising_count - 1 - sweep
        lower, upper, stress = rules.rising[pair, 0], rules.rising[pair, 1], rules.rising[pair, 2]
        below, above = rules.stress_variable[lower, stress], rules.stress_variable[upper, stress]
        from_below, from_above = rules.x_start[lower, stress], rules.x_start[upper, stress]
        margin = 1e-12 if rules.rising[pair, 3] else -1e-12
        while (
            low[above] <= high[above] and space.x[from_above + low[above]] < space.x[from_below + low[below]] + margin
        ):
            low[above] += 1
        if low[above] > high[above]:
            return False
        while (
            low[below] <= high[below] and space.x[from_below + high[below]] > space.x[from_above + high[above]] - margin
        ):
            high[below] -= 1
        if low[below] > high[below]:
            return False
    return True


@kernel
def time_share(space: Space, choice: Integers, level: int) -> int:
    """The length that its share gives a step beside the other steps of `choice`: the nearest, or rounded down."""
    rules = space.rules[0]
    others = 0.0
    for other in range(rules.levels):
        if other != level:
            others += space.durations[length_at(space, choice, other)]
    start = space.first[choice[INTERVAL]]
    allowed = others * rules.share[level] / (1 - rules.share[level]) * (1 + 1e-9)
    low, high = 0, space.first[choice[INTERVAL] + 1] - start - 1
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if space.durations[start + middle] <= allowed else (low, middle - 1)
    if rules.share_rounding > 0 and start + low + 1 < space.first[choice[INTERVAL] + 1]:
        return low + (space.durations[start + low] + space.durations[start + low + 1] <= 2 * allowed)
    return low


@kernel
def _time_shares_hold(space: Space, choice: Integers) -> bool:
    """Whether each step has about its share. The nearest length on offer can still be far from it."""
    rules, time = space.rules[0], 0.0
    for level in range(rules.levels):
        time += space.durations[length_at(space, choice, level)]
    for level in range(rules.levels):
        duration, readings = (
            space.durations[length_at(space, choice, level)],
            space.readings[length_at(space, choice, level)],
        )
        rounding = (1 - rules.share_rounding) * duration / readings if readings else 0.0
        if rules.share[level] > 0 and abs(duration - rules.share[level] * time) > max(rounding, _SHARE_SLACK * time) * (
            1 + 1e-9
        ):
            return False
    return True


@kernel
def narrow_lengths(space: Space, low: Integers, high: Integers, unit_costs: Floats) -> bool:
    """Tighten the lengths of a box with one interval to what the budget, the clock and the shares allow."""
    rules = space.rules[0]
    for variable in range(rules.first_length, rules.first_stress):
        high[variable] = min(high[variable], space.first[low[INTERVAL] + 1] - space.first[low[INTERVAL]] - 1)
        if low[variable] > high[variable]:
            return False
    for level in range(rules.levels):
        if rules.stepped and rules.share[level] > 0:
            variable = rules.length_variable[level]
            shortest, longest = time_share(space, low, level), time_share(space, high, level)
            low[variable], high[variable] = max(low[variable], shortest), min(high[variable], longest)
            if low[variable] > high[variable]:
                return False
    if not least_cost(space, low, unit_costs) <= rules.budget:
        return False
    for variable in range(rules.first_length, rules.first_stress):
        shortest = affordable = low[variable]
        while affordable < high[variable]:
            middle = low[variable] = (affordable + high[variable] + 1) // 2
            if least_cost(space, low, unit_costs) <= rules.budget:
                affordable = middle
            else:
                high[variable] = middle - 1
        low[variable] = shortest
    return True


@kernel
def levels_in_order(space: Space, choice: Integers) -> bool:
    """Whether all levels differ and, where their order is not the user's own, stand in the one order that counts."""
    rules = space.rules[0]
    for upper in range(1, rules.levels):
        for lower in range(upper):
            rise = 0.0
            for stress in range(rules.stresses):
                if abs(rise) < 1e-12:
                    rise = stress_at(space, choice, upper, stress) - stress_at(space, choice, lower, stress)
            if abs(rise) < 1e-12 and rules.destructive:
                rise = float(length_at(space, choice, upper) - length_at(space, choice, lower))
            if abs(rise) < 1e-12 or (rise < 0 and rules.sorted_levels):
                return False
    return True


@kernel
def narrow(
    space: Space, low: Integers, high: Integers, least_failing: Floats, most_failing: Floats, unit_costs: Floats
) -> bool:
    """Drop from a box only choices that break a rule. False if it is empty; for a single choice that is exact."""
    rules = space.rules[0]
    if not (narrow_stresses(space, low, high) and narrow_units(space, low, high, least_failing, most_failing)):
        return False
    if low[INTERVAL] < high[INTERVAL]:
        return True
    if not narrow_lengths(space, low, high, unit_costs):
        return False
    if rules.stepped and fixed(low, high, rules.first_length, rules.first_stress) and not _time_shares_hold(space, low):
        return False
    return not fixed(low, high, rules.first_length, len(low)) or levels_in_order(space, low)


@kernel
def widest(space: Space, low: Integers, high: Integers, lower: int, upper: int) -> float:
    """The most by which level `upper` can lie above level `lower` in a box, summed over the stresses."""
    width = 0.0
    for stress in range(space.rules[0].stresses):
        width += stress_at(space, high, upper, stress) - stress_at(space, low, lower, stress)
    return width


@kernel
def fill_rank(space: Space, low: Integers, high: Integers, precision: float, cost: float, rank: Floats) -> None:
    """The best standing that a plan in the box can have: its aim and then its tie-breaks, each the lower the better."""
    rules = space.rules[0]
    variance, width = 1 / precision, widest(space, low, high, 0, rules.levels - 1)
    if rules.aim == WIDEST_SPREAD:
        rank[0], rank[1], rank[2] = rules.stresses - widest(space, low, high, 0, 1), variance, cost
    elif rules.aim == LEAST_COST:
        rank[0], rank[1], rank[2] = cost, variance, 0.0
    else:
        rank[0], rank[1], rank[2] = variance, cost, 0.0
    rank[3] = 2 * rules.stresses - width


@kernel
def compare(rank: Floats, other: Floats) -> int:
    """Below 0 if `rank` is the better, above 0 if `other` is, and 0 for a tie."""
    for i in range(4):
        if abs(rank[i] - other[i]) > TIE * min(abs(rank[i]), abs(other[i])):
            return -1 if rank[i] < other[i] else 1
    return 0


@kernel
def keep_better(choice: Integers, rank: Floats, best: Integers, best_rank: Floats) -> bool:
    """Make `choice` the best if it is. A full tie goes to the lower vector, so the order of a search never matters."""
    order = compare(rank, best_rank)
    for i in range(len(choice)):
        if order == 0:
            order = choice[i] - best[i]
    if order >= 0:
        return False
    copy(choice, best)
    copy(rank, best_rank)
    return True
