"""Turning any vector into a nearby plan that keeps the rules, and scoring batches of plans."""

import math

import numpy as np

from .jit import Floats, Integers, allocating_kernel, kernel
from .narrowing import narrow, narrow_units, time_share
from .ranking import fill_rank
from .space import (
    INTERVAL,
    TOTAL,
    UNITS,
    Space,
    copy,
    least_cost,
    schedule_cost,
    stress_at,
    total_at_least,
    total_at_most,
)


@kernel
def _swap(choice: Integers, first: int, second: int) -> None:
    choice[first], choice[second] = choice[second], choice[first]


@kernel
def _sort_levels(space: Space, choice: Integers, low: Integers, high: Integers) -> None:
    rules = space.rules[0]
    for sweep in range(rules.levels):
        moved = False
        for pair in range(rules.rising_count):
            lower, upper, stress = rules.rising[pair, 0], rules.rising[pair, 1], rules.rising[pair, 2]
            below, above = rules.stress_variable[lower, stress], rules.stress_variable[upper, stress]
            margin = 1e-12 if rules.rising[pair, 3] else -1e-12
            if stress_at(space, choice, upper, stress) >= stress_at(space, choice, lower, stress) + margin:
                continue
            moved = True
            alike = rules.x_start[lower, stress] == rules.x_start[upper, stress]
            if alike and low[below] <= choice[above] < choice[below] <= high[above]:
                _swap(choice, below, above)
                continue
            while stress_at(space, choice, upper, stress) < stress_at(space, choice, lower, stress) + margin:
                if choice[above] < high[above] - (rules.levels - 1 - upper if sweep else 0):
                    choice[above] += 1
                elif choice[below] > low[below]:
                    choice[below] -= 1
                else:
                    break
        if not moved:
            return


@kernel
def repair_layout(
    space: Space, choice: Integers, low: Integers, high: Integers, corner: Integers, unit_costs: Floats
) -> None:
    """Move `choice` into the box, put its levels in order, and shorten it until the fewest units can afford it."""
    rules = space.rules[0]
    for i in range(len(choice)):
        choice[i] = min(max(choice[i], low[i]), high[i])
    _sort_levels(space, choice, low, high)
    copy(low, corner)
    while True:
        lengths = space.first[choice[INTERVAL] + 1] - space.first[choice[INTERVAL]]
        for variable in range(rules.first_length, rules.first_stress):
            choice[variable] = min(choice[variable], lengths - 1)
        for sweep in range(4 * rules.levels if rules.stepped else 0):
            level = sweep % rules.levels
            if rules.share[level] > 0:
                variable = rules.length_variable[level]
                choice[variable] = min(
                    max(time_share(space, choice, level), low[variable]), high[variable], lengths - 1
                )
        corner[INTERVAL] = choice[INTERVAL]
        for variable in range(rules.first_length, rules.first_stress):
            corner[variable] = choice[variable]
        if least_cost(space, corner, unit_costs) <= rules.budget:
            return
        longest = -1
        for level in range(rules.levels):
            variable = rules.length_variable[level]
            free = choice[variable] > low[variable] and not (rules.stepped and rules.share[level] > 0)
            if free and (longest < 0 or choice[variable] > choice[longest]):
                longest = variable
        if longest < 0 and choice[INTERVAL] == low[INTERVAL]:
            return
        longest = max(longest, INTERVAL)
        choice[longest] -= 1 + (choice[longest] - low[longest]) // 16


@kernel
def _share_out(space: Space, choice: Integers, wanted: Floats, low: Integers, high: Integers) -> None:
    """Give out the total in proportion to `wanted`, within each group's limits."""
    groups = space.rules[0].groups
    rest, weight = choice[TOTAL], 0.0
    for group in range(groups):
        if low[UNITS + group] == high[UNITS + group]:
            rest -= low[UNITS + group]
        else:
            weight += wanted[group]
    scale, rest = rest / max(weight, 1e-300), choice[TOTAL]
    for group in range(groups):
        units = int(min(wanted[group] * scale + 0.5, 1e15))
        choice[UNITS + group] = min(max(units, low[UNITS + group]), high[UNITS + group])
        rest -= choice[UNITS + group]
    while rest != 0:
        chosen, most = -1, -math.inf
        for group in range(groups):
            variable = UNITS + group
            short = (wanted[group] * scale - choice[variable]) * (1 if rest > 0 else -1)
            if choice[variable] != (high[variable] if rest > 0 else low[variable]) and short > most:
                chosen, most = variable, short
        if chosen < 0:
            return
        step = (1 + abs(rest) // 2) * (1 if rest > 0 else -1) if abs(rest) > 2 else (1 if rest > 0 else -1)
        step = min(max(step, low[chosen] - choice[chosen]), high[chosen] - choice[chosen])
        choice[chosen] += step
        rest -= step


@kernel
def repair_units(
    space: Space,
    choice: Integers,
    most: int,
    low: Integers,
    high: Integers,
    failing: Floats,
    corners: Integers,
    rows: Floats,
) -> None:
    """Buy as many units as the budget allows, up to `most`, in the proportions of `choice`.

    `corners` and `rows` are two scratch rows each.
    """
    rules = space.rules[0]
    unit_costs, wanted, fewest, largest = rows[0], rows[1], corners[0], corners[1]
    spare = rules.budget - schedule_cost(space, choice, unit_costs)
    units = spent = 0.0
    for group in range(rules.groups):
        wanted[group] = choice[UNITS + group]
        units, spent = units + wanted[group], spent + wanted[group] * unit_costs[group]
    total = min(most, high[TOTAL])
    if spent > 0:
        total = int(max(0.0, min(float(total), spare * units / spent + 1)))
    for _ in range(12):
        total = choice[TOTAL] = max(total_at_most(space, total), total_at_least(space, low[TOTAL]))
        for variable in range(UNITS, UNITS + rules.groups):
            fewest[variable], largest[variable] = low[variable], high[variable]
        fewest[TOTAL] = largest[TOTAL] = total
        if not narrow_units(space, fewest, largest, failing, failing):
            return
        _share_out(space, choice, wanted, fewest, largest)
        excess = least_cost(space, choice, unit_costs) - rules.budget
        if not 0 < excess < math.inf or spent == 0 or total <= low[TOTAL]:
            return
        total -= max(1, int(min(excess * units / spent, 1e12)))


@kernel
def keeps_rules(space: Space, choice: Integers, failing: Floats, corners: Integers, unit_costs: Floats) -> bool:
    """Whether a choice within the space's bounds is a plan on offer, within the budget."""
    copy(choice, corners[0])
    copy(choice, corners[1])
    return narrow(space, corners[0], corners[1], failing, failing, unit_costs)


@allocating_kernel
def repair_layouts(space: Space, choices: Integers, low: Integers, high: Integers) -> None:
    corner, unit_costs = np.empty(len(low), np.int64), np.empty(len(low))
    for row in range(len(choices)):
        repair_layout(space, choices[row], low, high, corner, unit_costs)


@allocating_kernel
def repair_all_units(
    space: Space, choices: Integers, most: Integers, low: Integers, high: Integers, failing: Floats
) -> None:
    corners, rows = np.empty((2, len(low)), np.int64), np.empty((2, len(low)))
    for row in range(len(choices)):
        repair_units(space, choices[row], most[row], low, high, failing[row], corners, rows)


@allocating_kernel
def assess(
    space: Space, choices: Integers, failing: Floats, precision: Floats, cost: Floats, kept: Floats, rank: Floats
) -> None:
    """Fill each plan's cost, whether it keeps the rules, and its rank."""
    corners, unit_costs = np.empty((2, choices.shape[1]), np.int64), np.empty(choices.shape[1])
    for row in range(len(choices)):
        choice = choices[row]
        cost[row] = least_cost(space, choice, unit_costs)
        kept[row] = keeps_rules(space, choice, failing[row], corners, unit_costs)
        fill_rank(space, choice, choice, precision[row], cost[row], rank[row])
