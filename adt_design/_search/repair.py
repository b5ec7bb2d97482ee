"""Turning any vector into a nearby plan that keeps the rules, and ranking batches of plans."""

import math

from .._kernels.jit import Floats, Integers, inlined_kernel, kernel
from .costs import least_cost, schedule_cost
from .knapsack import share_out
from .narrowing import keeps_rules, narrow_units
from .ranking import fill_rank
from .rules import TOTAL, UNITS, Space, copy, stress_at, total_at_least, total_at_most
from .schedules import deal_units, least_lengths, make_readable, repair_schedules
from .work import Work


@kernel
def _swap(choice: Integers, first: int, second: int) -> None:
    choice[first], choice[second] = choice[second], choice[first]


@kernel
def _sort_levels(space: Space, choice: Integers, low: Integers, high: Integers) -> None:
    rules = space.rules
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
def repair_layout(space: Space, work: Work, choice: Integers, low: Integers, high: Integers, budget: float) -> None:
    """Move `choice` into the box, put its levels in order, and shorten it until the fewest units can afford it."""
    for i in range(len(choice)):
        choice[i] = min(max(choice[i], low[i]), high[i])
    _sort_levels(space, choice, low, high)
    repair_schedules(space, work, choice, low, high, budget)


@kernel
def repair_units(
    space: Space, work: Work, choice: Integers, most: int, low: Integers, high: Integers, budget: float
) -> None:
    """Buy as many units as the budget allows, up to `most`, in the proportions of `choice`."""
    rules, fewest, largest = space.rules, work.trial_low[: len(low)], work.trial_high[: len(low)]
    least_lengths(space, work, choice, choice)
    spare = budget - schedule_cost(rules, work)
    units = spent = 0.0
    for group in range(rules.groups):
        wanted = work.wanted[UNITS + group] = choice[UNITS + group]
        units, spent = units + wanted, spent + wanted * work.unit_cost[group]
    total = min(most, high[TOTAL])
    if spent > 0:
        total = int(max(0.0, min(float(total), spare * units / spent + 1)))
    for _ in range(12):
        total = choice[TOTAL] = max(total_at_most(space, total), total_at_least(space, low[TOTAL]))
        for variable in range(UNITS, rules.first_schedule):
            fewest[variable], largest[variable] = low[variable], high[variable]
        fewest[TOTAL] = largest[TOTAL] = total
        if not narrow_units(space, work, fewest, largest):
            break
        share_out(total, choice, work, fewest, largest, UNITS, rules.first_schedule)
        excess = least_cost(rules, work, choice) - budget
        if not 0 < excess < math.inf or spent == 0 or total <= low[TOTAL]:
            break
        total -= max(1, int(min(excess * units / spent, 1e12)))
    deal_units(space, work, choice, low, high)


@inlined_kernel
def _set_failing(work: Work, failing: Floats) -> None:
    copy(failing, work.least_failing)
    copy(failing, work.most_failing)


@kernel
def repair_layouts(space: Space, work: Work, choices: Integers, low: Integers, high: Integers) -> None:
    for row in range(len(choices)):
        repair_layout(space, work, choices[row], low, high, space.rules.budget)


@kernel
def repair_all_units(
    space: Space, work: Work, choices: Integers, most: Integers, low: Integers, high: Integers, failing: Floats
) -> None:
    for row in range(len(choices)):
        _set_failing(work, failing[row])
        repair_units(space, work, choices[row], most[row], low, high, space.rules.budget)


@kernel
def make_all_readable(space: Space, choices: Integers) -> None:
    for row in range(len(choices)):
        make_readable(space, choices[row])


@kernel
def assess(
    space: Space,
    work: Work,
    choices: Integers,
    failing: Floats,
    precision: Floats,
    cost: Floats,
    kept: Floats,
    rank: Floats,
) -> None:
    """Fill each plan's cost, whether it keeps the rules, and its rank."""
    for row in range(len(choices)):
        choice = choices[row]
        _set_failing(work, failing[row])
        least_lengths(space, work, choice, choice)
        cost[row] = least_cost(space.rules, work, choice)
        kept[row] = keeps_rules(space, work, choice, space.rules.budget)
        fill_rank(space, choice, choice, precision[row], cost[row], rank[row])
