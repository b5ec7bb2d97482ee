"""The rules that a plan must keep, applied to a whole box of choices at once.

Each rule tightens the bounds of the variables that it joins, as in constraint propagation. From Σ n_g = N, for example,
it follows that n_g ≥ low(N) − Σ high(n_h) over the other groups h. A level that must expect f failures, with a
probability of failure of at most p in the box, needs n_g ≥ f / p.

No choice that keeps the rules is ever lost, and a box of one choice survives only if that choice keeps them all. So the
same code prunes the search and judges a plan.
"""

import math

from .._kernels.jit import Integers, kernel
from .chambers import further_cost
from .costs import least_cost
from .rules import (
    TOTAL,
    UNITS,
    Rules,
    Space,
    chambers_for,
    copy,
    fixed,
    group_at,
    stress_at,
    total_at_least,
    total_at_most,
)
from .schedules import least_lengths, narrow_schedules
from .settings import narrow_settings, steps_end_in_time
from .work import Work


@kernel
def _narrow_share(rules: Rules, low: Integers, high: Integers, group: int, least: float, most: float) -> None:
    rounding = rules.share_rounding + 1e-9
    variable = UNITS + group
    low[variable] = max(low[variable], int(least * low[TOTAL] + rounding))
    high[variable] = min(high[variable], max(rules.min_units, int(most * high[TOTAL] + rounding)))


@kernel
def _narrow_to_chambers(rules: Rules, low: Integers, high: Integers) -> None:
    """A group can have the chambers that the others leave."""
    high[TOTAL] = min(high[TOTAL], rules.chambers * rules.slots)
    if rules.shares_chambers:
        return
    spare = rules.chambers
    for variable in range(UNITS, UNITS + rules.groups):
        spare -= chambers_for(rules, low[variable])
    for variable in range(UNITS, UNITS + rules.groups):
        high[variable] = min(high[variable], (spare + chambers_for(rules, low[variable])) * rules.slots)


@kernel
def narrow_units(space: Space, work: Work, low: Integers, high: Integers) -> bool:
    """Tighten the units of a box, given each level's range of failure probability. False if nothing is left."""
    rules = space.rules
    least_failing = work.least_failing
    most_failing = work.most_failing
    low[TOTAL] = total_at_least(space, low[TOTAL])
    high[TOTAL] = total_at_most(space, high[TOTAL])
    for level in range(rules.levels):
        variable = UNITS + group_at(rules, level)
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
    if rules.has_lab and not rules.reads_once:
        _narrow_to_chambers(rules, low, high)
    fewest = most_units = 0
    for variable in range(UNITS, UNITS + rules.groups):
        if low[variable] > high[variable]:
            return False
        fewest += low[variable]
        most_units += high[variable]
    low[TOTAL] = total_at_least(space, max(low[TOTAL], fewest))
    high[TOTAL] = total_at_most(space, min(high[TOTAL], most_units))
    for variable in range(UNITS, UNITS + rules.groups):
        least_units = low[variable]
        largest = high[variable]
        low[variable] = max(least_units, low[TOTAL] - (most_units - largest))
        high[variable] = min(largest, high[TOTAL] - (fewest - least_units))
    return low[TOTAL] <= high[TOTAL]


@kernel
def narrow_stresses(space: Space, low: Integers, high: Integers) -> bool:
    """Tighten the stresses of a box so that its levels can rise. False if they cannot."""
    rules = space.rules
    for sweep in range(2 * rules.rising_count):
        if sweep < rules.rising_count:
            pair = sweep
        else:
            pair = 2 * rules.rising_count - 1 - sweep
        lower = rules.rising[pair, 0]
        upper = rules.rising[pair, 1]
        stress = rules.rising[pair, 2]
        below = rules.stress_variable[lower, stress]
        above = rules.stress_variable[upper, stress]
        from_below = rules.x_start[lower, stress]
        from_above = rules.x_start[upper, stress]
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
def levels_in_order(space: Space, work: Work, choice: Integers) -> bool:
    """Whether all levels differ and, where their order is not the user's own, stand in the one order that counts.

    `work` has their durations.
    """
    rules = space.rules
    for upper in range(1, rules.levels):
        for lower in range(upper):
            rise = 0.0
            for stress in range(rules.stresses):
                if abs(rise) < 1e-12:
                    rise = stress_at(space, choice, upper, stress) - stress_at(space, choice, lower, stress)
            if abs(rise) < 1e-12 and rules.levels_may_share_stress and work.duration[upper] != work.duration[lower]:
                rise = 1.0 if work.duration[upper] > work.duration[lower] else -1.0
            if abs(rise) < 1e-12 or (rise < 0 and rules.sorted_levels):
                return False
    return True


@kernel
def narrow(space: Space, work: Work, low: Integers, high: Integers, budget: float) -> bool:
    """Drop from a box only choices that break a rule. False if it is empty; for a single choice that is exact."""
    rules = space.rules
    if not (narrow_stresses(space, low, high) and narrow_units(space, work, low, high)):
        return False
    if (rules.condition_count or rules.box_count) and not narrow_settings(space, work, low, high):
        return False
    if not narrow_schedules(space, work, low, high, budget):
        return False
    if rules.has_lab and not _fits_the_lab(space, work, low, high, budget):
        return False
    if not (fixed(low, high, 0, TOTAL) and fixed(low, high, rules.first_schedule, rules.first_stress)):
        return True
    least_lengths(space, work, low, low)
    if rules.limits_wear and rules.stepped and not steps_end_in_time(rules, work):
        return False
    return not fixed(low, high, rules.first_stress, len(low)) or levels_in_order(space, work, low)


@kernel
def _fits_the_lab(space: Space, work: Work, low: Integers, high: Integers, budget: float) -> bool:
    further = further_cost(space, work, low, high)
    return further == 0 or (further < math.inf and further + least_cost(space.rules, work, low) <= budget)


@kernel
def keeps_rules(space: Space, work: Work, choice: Integers, budget: float) -> bool:
    """Whether a choice within the space's bounds is a plan on offer, within the budget."""
    low = work.trial_low[: len(choice)]
    high = work.trial_high[: len(choice)]
    copy(choice, low)
    copy(choice, high)
    return narrow(space, work, low, high, budget)
