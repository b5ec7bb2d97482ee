"""The rules that a plan must keep, applied to a whole box of choices at once."""

import math
from typing import Any

from .jit import Floats, Integers, kernel
from .space import INTERVAL, TOTAL, UNITS, Space, fixed, least_cost, length_at, stress_at, total_at_least, total_at_most

_SHARE_SLACK = 0.02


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
