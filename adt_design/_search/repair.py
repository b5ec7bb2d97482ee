"""Turning any vector into a nearby plan that keeps the rules, and ranking batches of plans.

Heuristics propose vectors that seldom meet the budget. A repair settles the stresses first, since the limit on wear
depends on them. It then shortens the schedules until the fewest units can afford them. Last, it buys as many units as
the money allows, in the proportions that were proposed: with those fixed, precision only grows with the total.
"""

import math

from .._kernels.jit import Floats, Integers, inlined_kernel, kernel
from .chambers import find_conditions, plan_cost
from .costs import schedule_cost
from .knapsack import share_out
from .narrowing import keeps_rules, narrow_units
from .ranking import fill_rank
from .rules import TOTAL, UNITS, Rules, Space, chambers_for, copy, stress_at, total_at_least, total_at_most
from .schedules import deal_units, least_lengths, make_readable, repair_schedules
from .settings import repair_settings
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
            lower = rules.rising[pair, 0]
            upper = rules.rising[pair, 1]
            stress = rules.rising[pair, 2]
            below = rules.stress_variable[lower, stress]
            above = rules.stress_variable[upper, stress]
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
def repair_stresses(space: Space, work: Work, choice: Integers, low: Integers, high: Integers) -> None:
    """Move `choice` into the box, and put its levels in order and at allowed settings."""
    for i in range(len(choice)):
        choice[i] = min(max(choice[i], low[i]), high[i])
    _sort_levels(space, choice, low, high)
    if space.rules.condition_count or space.rules.box_count:
        repair_settings(space, work, choice, low, high)
        _swap_into_order(space, choice, low, high)
    if space.rules.has_per_unit:
        _share_chambers(space, work, choice, low, high)
        _swap_into_order(space, choice, low, high)


@inlined_kernel
def _way_to(space: Space, choice: Integers, low: Integers, high: Integers, level: int, other: int) -> float:
    """How far a level is from the chamber of another; infinite if it cannot go there."""
    rules = space.rules
    distance = 0.0
    for stress in range(rules.stresses):
        gap = abs(stress_at(space, choice, level, stress) - stress_at(space, choice, other, stress))
        if gap < 1e-12 or rules.per_unit[stress]:
            continue
        own = rules.stress_variable[level, stress]
        is_alike = rules.x_start[level, stress] == rules.x_start[other, stress]
        is_on_offer = is_alike and low[own] <= choice[rules.stress_variable[other, stress]] <= high[own]
        distance += gap if is_on_offer else math.inf
    return distance


@kernel
def _share_chambers(space: Space, work: Work, choice: Integers, low: Integers, high: Integers) -> None:
    """Join the nearest conditions until the lab has a chamber for each."""
    rules = space.rules
    for _ in range(rules.levels):
        if find_conditions(space, work, choice, choice) <= rules.chambers:
            return
        nearest = math.inf
        leaving = host = -1
        for level in range(rules.levels):
            for other in range(rules.levels):
                # Of two that are equally near, the first level stays, since it is the nearest to use.
                distance = _way_to(space, choice, low, high, level, other) + (1e-9 if level == 0 else 0.0)
                if work.condition[level] != work.condition[other] and distance < nearest:
                    nearest = distance
                    leaving = work.condition[level]
                    host = other
        if host < 0:
            return
        for level in range(rules.levels):
            if work.condition[level] == leaving and _way_to(space, choice, low, high, level, host) < math.inf:
                for stress in range(rules.stresses):
                    if not rules.per_unit[stress] and rules.x_start[level, stress] == rules.x_start[host, stress]:
                        choice[rules.stress_variable[level, stress]] = choice[rules.stress_variable[host, stress]]


@kernel
def _swap_into_order(space: Space, choice: Integers, low: Integers, high: Integers) -> None:
    """Move whole settings between levels that have the same ones on offer, which keeps each allowed."""
    rules = space.rules
    if not rules.sorted_levels or rules.levels < 2:
        return
    # A bubble sort, which so many comparisons of neighbours are enough to finish.
    for turn in range(rules.levels * rules.levels):
        upper = 1 + turn % (rules.levels - 1)
        rise = 0
        swappable = True
        for stress in range(rules.stresses):
            below = rules.stress_variable[upper - 1, stress]
            above = rules.stress_variable[upper, stress]
            swappable &= rules.x_start[upper - 1, stress] == rules.x_start[upper, stress]
            swappable &= low[below] <= choice[above] <= high[below]
            swappable &= low[above] <= choice[below] <= high[above]
            if rise == 0:
                rise = choice[above] - choice[below]
        if swappable and rise < 0:
            for stress in range(rules.stresses):
                _swap(choice, rules.stress_variable[upper - 1, stress], rules.stress_variable[upper, stress])


@kernel
def _deal_chambers(rules: Rules, work: Work, fewest: Integers, largest: Integers) -> None:
    """Give each further chamber to the group with most units wanting one, and cap the groups at what they then hold."""
    spare = rules.chambers
    scale = 0.0
    for group in range(rules.groups):
        work.load_units[group] = chambers_for(rules, fewest[UNITS + group]) * rules.slots
        spare -= work.load_units[group] // rules.slots
        scale += work.wanted[UNITS + group]
    scale = largest[TOTAL] / scale
    for _ in range(min(spare, largest[TOTAL] // rules.slots + rules.groups)):
        chosen = 0
        most = -math.inf
        for group in range(rules.groups):
            wanting = work.wanted[UNITS + group] * scale - work.load_units[group]
            if work.load_units[group] < largest[UNITS + group] and wanting > most:
                chosen = group
                most = wanting
        work.load_units[chosen] += rules.slots
    for group in range(rules.groups):
        largest[UNITS + group] = min(largest[UNITS + group], work.load_units[group])


@kernel
def repair_units(
    space: Space, work: Work, choice: Integers, most: int, low: Integers, high: Integers, budget: float
) -> None:
    """Buy as many units as the budget allows, up to `most`, in the proportions of `choice`."""
    rules = space.rules
    fewest = work.trial_low[: len(low)]
    largest = work.trial_high[: len(low)]
    least_lengths(space, work, choice, choice)
    spare = budget - schedule_cost(rules, work)
    units = spent = 0.0
    for group in range(rules.groups):
        wanted = work.wanted[UNITS + group] = choice[UNITS + group]
        units += wanted
        spent += wanted * work.unit_cost[group]
    total = min(most, high[TOTAL])
    if rules.has_lab and not rules.reads_once:
        total = min(total, rules.chambers * rules.slots)
    if spent > 0:
        total = int(max(0.0, min(float(total), spare * units / spent + 1)))
    for _ in range(12):
        total = choice[TOTAL] = max(total_at_most(space, total), total_at_least(space, low[TOTAL]))
        for variable in range(UNITS, rules.first_schedule):
            fewest[variable] = low[variable]
            largest[variable] = high[variable]
        fewest[TOTAL] = largest[TOTAL] = total
        if not narrow_units(space, work, fewest, largest):
            break
        has_own_chambers = rules.has_lab and not (rules.reads_once or rules.shares_chambers)
        if has_own_chambers and rules.chambers * rules.slots < total + rules.groups * rules.slots:
            _deal_chambers(rules, work, fewest, largest)
        share_out(total, choice, work, fewest, largest, UNITS, rules.first_schedule)
        deal_units(space, work, choice, low, high)
        excess = plan_cost(space, work, choice) - budget
        if not excess > 0 or total <= low[TOTAL] or not (rules.has_lab or (excess < math.inf and spent > 0)):
            break
        total -= max(1, int(min(excess * units / spent, total / 8 if rules.has_lab else 1e12)))


@inlined_kernel
def _set_levels(work: Work, failing: Floats, latest: Floats) -> None:
    copy(failing, work.least_failing)
    copy(failing, work.most_failing)
    copy(latest, work.latest)


@kernel
def repair_all_stresses(space: Space, work: Work, choices: Integers, low: Integers, high: Integers) -> None:
    for row in range(len(choices)):
        repair_stresses(space, work, choices[row], low, high)


@kernel
def repair_all_schedules(
    space: Space, work: Work, choices: Integers, low: Integers, high: Integers, latest: Floats
) -> None:
    for row in range(len(choices)):
        copy(latest[row], work.latest)
        repair_schedules(space, work, choices[row], low, high, space.rules.budget)


@kernel
def repair_all_units(
    space: Space,
    work: Work,
    choices: Integers,
    most: Integers,
    low: Integers,
    high: Integers,
    failing: Floats,
    latest: Floats,
) -> None:
    for row in range(len(choices)):
        _set_levels(work, failing[row], latest[row])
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
    latest: Floats,
    precision: Floats,
    cost: Floats,
    kept: Floats,
    rank: Floats,
) -> None:
    """Fill each plan's cost, whether it keeps the rules, and its rank."""
    for row in range(len(choices)):
        choice = choices[row]
        _set_levels(work, failing[row], latest[row])
        cost[row] = plan_cost(space, work, choice)
        kept[row] = keeps_rules(space, work, choice, space.rules.budget)
        fill_rank(space, choice, choice, precision[row], cost[row], rank[row])
