"""The highest total sensitivity that the units of a box can reach under one schedule.

Let one unit of group g have the sensitivity s_g and the price c_g. The bound is the linear program

    maximize Σ n_g s_g  over  low_g ≤ n_g ≤ high_g,  Σ n_g ≤ N,  Σ n_g c_g ≤ the money left.

With either sum alone it is a fractional knapsack, which filling the groups in order of s_g, or of s_g / c_g, solves.
Dropping a constraint only raises the optimum, so the smaller of those two is a bound.

A bound calls `begin`, and then for each schedule `afford`, `allocate` and `reaches`.
"""

import math

from .._kernels.jit import Floats, Integers, inlined_kernel, kernel
from .costs import COST_ROUNDING, schedule_cost
from .rules import LEAST_COST, TOTAL, UNITS, Rules, Space, total_at_most
from .work import Work


@inlined_kernel
def begin(work: Work, low: Integers, high: Integers) -> None:
    work.highest = 0.0
    work.cheapest = math.inf
    work.least_total = high[TOTAL]
    work.most_total = low[TOTAL]


@inlined_kernel
def afford(space: Space, work: Work, low: Integers, high: Integers, budget: float) -> bool:
    """What the levels' lengths in `work` leave for units beyond the box's fewest. False if they leave too little."""
    cost = schedule_cost(space.rules, work)
    fewest = 0
    lowest = math.inf
    highest = 0.0
    for group in range(space.rules.groups):
        price = work.unit_cost[group]
        fewest += low[UNITS + group]
        cost += low[UNITS + group] * price
        if high[UNITS + group] > low[UNITS + group]:
            lowest = min(lowest, price)
            highest = max(highest, price)
    spare = budget * (1 + COST_ROUNDING) - cost
    if not spare >= 0:
        return False
    most = total_at_most(space, int(min(float(high[TOTAL]), fewest + (spare / lowest if lowest else 1e9))))
    work.fewest_units = fewest
    work.most_units = most
    work.committed_cost = cost
    work.spare_money = spare
    work.lowest_price = lowest
    work.highest_price = highest
    return most >= max(low[TOTAL], fewest)


@inlined_kernel
def _price(work: Work, group: int, by_money: bool) -> float:
    return work.unit_cost[group] if by_money else 1.0


@inlined_kernel
def _sort_groups(rules: Rules, work: Work, low: Integers, high: Integers, by_money: bool) -> int:
    """Put the groups that can gain by more units into `order`, by falling sensitivity over price. Returns how many."""
    count = 0
    for group in range(rules.groups):
        sensitivity = work.unit_sensitivity[group]
        place = count
        if high[UNITS + group] == low[UNITS + group] or not sensitivity > 0:
            continue
        while place > 0:
            other = work.order[place - 1]
            # The two ratios are compared by their cross products, since a price may be 0.
            own = sensitivity * _price(work, other, by_money)
            if own <= work.unit_sensitivity[other] * _price(work, group, by_money):
                break
            work.order[place] = other
            place -= 1
        work.order[place] = group
        count += 1
    return count


@inlined_kernel
def _fill(rules: Rules, work: Work, low: Integers, high: Integers, by_money: bool) -> float:
    """Add units in that order until the spare units, or the spare money, are gone. Returns the sensitivity gained."""
    for group in range(rules.groups):
        work.added_units[group] = 0.0
    if by_money:
        capacity = work.spare_money
    else:
        capacity = float(work.most_units - work.fewest_units)
    gain = 0.0
    work.limited_by_money = by_money
    work.marginal_rate = 0.0
    for place in range(_sort_groups(rules, work, low, high, by_money)):
        group = work.order[place]
        room = float(high[UNITS + group] - low[UNITS + group])
        price = _price(work, group, by_money)
        if room * price > capacity:
            work.added_units[group] = max(capacity, 0.0) / price
            work.marginal_rate = work.unit_sensitivity[group] / price
            return gain + work.added_units[group] * work.unit_sensitivity[group]
        work.added_units[group] = room
        gain += room * work.unit_sensitivity[group]
        capacity -= room * price
    return gain


@kernel
def _fill_by_tighter_limit(rules: Rules, work: Work, low: Integers, high: Integers, by_count: float) -> float:
    by_money = _fill(rules, work, low, high, True)
    if by_money < by_count:
        return by_money
    return _fill(rules, work, low, high, False)


@inlined_kernel
def allocate(rules: Rules, work: Work, low: Integers, high: Integers) -> float:
    """The highest total sensitivity, given each group's `unit_sensitivity`."""
    committed = top = 0.0
    for group in range(rules.groups):
        committed += low[UNITS + group] * work.unit_sensitivity[group]
        top = max(top, work.unit_sensitivity[group])
    work.committed_sensitivity = committed
    work.top_sensitivity = top
    gain = _fill(rules, work, low, high, False)
    if work.highest_price > work.lowest_price:
        gain = _fill_by_tighter_limit(rules, work, low, high, gain)
    return committed + gain


@inlined_kernel
def is_best(rules: Rules, work: Work, low: Integers, total: float) -> bool:
    """Whether this total sensitivity is the highest so far. If so it is kept, with its units."""
    if not total > work.highest:
        return False
    work.highest = total
    for group in range(rules.groups):
        work.best_units[group] = low[UNITS + group] + work.added_units[group]
    return True


@kernel
def _cost_of_gain(rules: Rules, work: Work, low: Integers, high: Integers, gain: float) -> float:
    """The least that added units cost which add so much sensitivity."""
    cost = 0.0
    for place in range(_sort_groups(rules, work, low, high, True)):
        group = work.order[place]
        units = min(float(high[UNITS + group] - low[UNITS + group]), max(gain, 0.0) / work.unit_sensitivity[group])
        cost += units * work.unit_cost[group]
        gain -= units * work.unit_sensitivity[group]
    return cost


@inlined_kernel
def reaches(rules: Rules, work: Work, low: Integers, high: Integers, total: float, needed: float) -> bool:
    """Whether this schedule can reach the `needed` precision. If so, note the units and the cost that it takes."""
    if total < needed or total == needed == 0:
        return False
    gain = max(needed - work.committed_sensitivity, 0.0)
    least = max(low[TOTAL], work.fewest_units + (math.ceil(gain / work.top_sensitivity - 1e-7) if gain else 0))
    work.least_total = min(work.least_total, least)
    work.most_total = max(work.most_total, work.most_units)
    if least > work.fewest_units:
        extra = (least - work.fewest_units) * work.lowest_price
    else:
        extra = 0.0
    if rules.aim == LEAST_COST and work.highest_price > work.lowest_price:
        extra = max(extra, _cost_of_gain(rules, work, low, high, gain))
    work.cheapest = min(work.cheapest, work.committed_cost + extra)
    return True


@kernel
def fix_units(rules: Rules, work: Work, low: Integers, high: Integers, needed: float) -> None:
    """Reduced-cost fixing, in a box with one schedule's price.

    Each unit moved against the knapsack's order loses sensitivity at a known rate, and only the excess can be lost.
    """
    excess = work.highest - needed
    for group in range(rules.groups):
        variable = UNITS + group
        reduced = work.unit_sensitivity[group] - work.marginal_rate * _price(work, group, work.limited_by_money)
        if abs(reduced) * (high[variable] - low[variable]) > excess:
            reach = int(excess / abs(reduced) + 1e-6)
            if reduced < 0:
                high[variable] = low[variable] + reach
            else:
                low[variable] = high[variable] - reach


@kernel
def share_out(total: int, choice: Integers, work: Work, low: Integers, high: Integers, start: int, stop: int) -> None:
    """Give `total` to the variables from `start` up to `stop`, in proportion to `wanted` and within their limits."""
    rest = total
    weight = 0.0
    for variable in range(start, stop):
        if low[variable] == high[variable]:
            rest -= low[variable]
        else:
            weight += work.wanted[variable]
    scale = rest / max(weight, 1e-280)
    rest = total
    for variable in range(start, stop):
        choice[variable] = min(max(int(min(work.wanted[variable] * scale + 0.5, 1e15)), low[variable]), high[variable])
        rest -= choice[variable]
    while rest != 0:
        chosen = -1
        most = -math.inf
        sign = 1 if rest > 0 else -1
        for variable in range(start, stop):
            short = (work.wanted[variable] * scale - choice[variable]) * sign
            if choice[variable] != (high[variable] if rest > 0 else low[variable]) and short > most:
                chosen = variable
                most = short
        if chosen < 0:
            return
        step = sign * (1 + abs(rest) // 2 if abs(rest) > 2 else 1)
        step = min(max(step, low[chosen] - choice[chosen]), high[chosen] - choice[chosen])
        choice[chosen] += step
        rest -= step


@inlined_kernel
def heaviest_group(rules: Rules, work: Work) -> int:
    heaviest = 0
    for group in range(rules.groups):
        if work.best_units[group] > work.best_units[heaviest]:
            heaviest = group
    return heaviest


@inlined_kernel
def write_point(rules: Rules, work: Work, point: Floats) -> None:
    """`best_choice`, with the fractional `best_units`."""
    for variable in range(len(point)):
        point[variable] = work.best_choice[variable]
    for group in range(rules.groups):
        point[UNITS + group] = work.best_units[group]
