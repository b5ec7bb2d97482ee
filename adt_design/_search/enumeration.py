"""Plain enumeration of the plans, which is the check on the bounded search.

It loops over schedules, then stress settings, then totals of units from the largest, then the ways to share out a
total. No hyperplane is used. The one short cut is that M grows with every unit, so if no way to share out N units is
precise enough, none with fewer is.

References
----------
The LED paper, Entropy 17(5), 2015, doi:10.3390/e17052556, section 4.2, which enumerates its plans.
"""

import math

from .._kernels.jit import Floats, Integers, kernel
from .columns import Table
from .costs import COST_ROUNDING, schedule_cost
from .criterion import Criterion, precision
from .incumbent import Incumbent, offer, sum_information
from .narrowing import levels_in_order, narrow_units
from .rules import INTERVAL, TOTAL, UNITS, Space, advance, copy, total_at_most
from .schedules import failing_range, least_lengths, narrow_schedules, unit_information, value_range
from .settings import set_latest
from .work import Buffers, Work

_SETTING_UP = 5
"""Starting on a total takes about as long as this many plans."""


@kernel
def _next_schedule(space: Space, choice: Integers, low: Integers, high: Integers, started: bool) -> bool:
    """Step the schedules' variables like an odometer whose wheels depend on those before them. False at the end."""
    first = space.rules.first_schedule
    stop = space.rules.first_stress
    variable = stop - 1 if started else first
    fresh = not started
    while first <= variable < stop:
        least, most = value_range(space, choice, low, high, variable)
        choice[variable] = least if fresh else choice[variable] + 1
        fresh = choice[variable] <= most
        variable += 1 if fresh else -1
    return variable == stop


@kernel
def _most_units(space: Space, work: Work, choice: Integers, low: Integers, high: Integers, budget: float) -> int:
    """The most units that the schedules of `choice` leave money for; 0 if they break a rule."""
    rules = space.rules
    least = work.trial_low[: len(low)]
    most = work.trial_high[: len(low)]
    copy(low, least)
    copy(high, most)
    for variable in range(rules.first_stress):
        if variable == INTERVAL or variable >= rules.first_schedule:
            least[variable] = most[variable] = choice[variable]
    for level in range(rules.levels):
        work.latest[level] = math.inf
    if not narrow_schedules(space, work, least, most, budget):
        return 0
    least_lengths(space, work, choice, choice)
    spare = budget * (1 + COST_ROUNDING) - schedule_cost(rules, work)
    cheapest = math.inf
    for group in range(rules.groups):
        cheapest = min(cheapest, work.unit_cost[group])
    return total_at_most(space, int(min(float(high[TOTAL]), spare / cheapest)) if cheapest else high[TOTAL])


@kernel
def count_allocations(
    space: Space, work: Work, low: Integers, high: Integers, free_groups: int, counts: Floats, limit: float
) -> None:
    """Estimate for each interval the pairs of a schedule and an allocation, stopping once they add up to `limit`."""
    rules = space.rules
    choice = work.trial[: len(low)]
    for interval in range(len(counts)):
        choice[INTERVAL] = interval
        started = False
        while limit > 0 and _next_schedule(space, choice, low, high, started):
            most = _most_units(space, work, choice, low, high, rules.budget)
            started = True
            if len(space.totals):
                totals = float(len(space.totals))
            else:
                totals = (most - low[TOTAL]) // rules.total_step + 1.0
            ways = 1.0
            for taken in range(1, free_groups):
                ways *= max(most - taken, 1) / taken
            alike = not rules.shared_units
            for group in range(rules.groups):
                alike = alike and work.unit_cost[group] == work.unit_cost[0]
            # At equal prices only the largest total is visited. Otherwise all are, and smaller ones have fewer ways.
            visited = 1.0 if alike else max(totals / free_groups, 1.0)
            added = 1 + (visited * (ways + _SETTING_UP) if most >= low[TOTAL] else 0.0)
            counts[interval] += added
            limit -= added


@kernel
def _offer_allocations(
    space: Space,
    criterion: Criterion,
    work: Work,
    buffers: Buffers,
    incumbent: Incumbent,
    choice: Integers,
    low: Integers,
    high: Integers,
) -> bool:
    """Offer every way to share out the total of `choice`. False if a smaller total could do no better.

    Another unit never lowers the precision. So where no rule ties the groups to the total, a total that has no plan
    precise enough to count rules out the smaller ones.
    """
    final = space.rules.first_schedule - 1
    fewest = work.shortest[: len(low)]
    largest = work.longest[: len(low)]
    for variable in range(UNITS, final + 1):
        fewest[variable], largest[variable] = value_range(space, choice, low, high, variable)
    fewest[TOTAL] = largest[TOTAL] = choice[TOTAL]
    if not narrow_units(space, work, fewest, largest):
        return True
    promising = space.rules.shared_units
    more = True
    for variable in range(UNITS, final):
        choice[variable] = fewest[variable]
    while more:
        choice[final] = choice[TOTAL]
        for variable in range(UNITS, final):
            choice[final] -= choice[variable]
        if fewest[final] <= choice[final] <= largest[final]:
            sum_information(criterion, choice, buffers.unit_information, buffers.information)
            value = precision(criterion, buffers.information)
            if value >= incumbent.least_precision and value > 0:
                offer(space, work, incumbent, choice, value)
                promising = True
        elif choice[final] < fewest[final]:
            choice[final - 1] = largest[final - 1]
        more = advance(choice, fewest, largest, UNITS, final)
    return promising


@kernel
def enumerate_plans(
    space: Space,
    table: Table,
    criterion: Criterion,
    work: Work,
    buffers: Buffers,
    incumbent: Incumbent,
    choice: Integers,
    low: Integers,
    high: Integers,
    share: int,
    shares: int,
    by_schedule: bool,
) -> None:
    """Offer one of `shares` equal shares of the plans that have the interval of `choice`.

    With `by_schedule` the schedules are dealt to the shares in turn. Otherwise the stress settings of each are.
    """
    rules = space.rules
    schedules = 0
    while _next_schedule(space, choice, low, high, schedules > 0):
        # Counted whether they are visited or not: each thread lowers its own budget, and so skips other plans.
        turn = schedules
        schedules += 1
        if by_schedule and turn % shares != share:
            continue
        most = _most_units(space, work, choice, low, high, incumbent.budget)
        more = most >= low[TOTAL]
        while more:
            if not by_schedule:
                turn += 1
            if turn % shares == share and levels_in_order(space, work, choice):
                unit_information(space, table, choice, buffers.unit_information)
                if rules.counts_failures:
                    failing_range(space, table, work, buffers.columns, choice, choice)
                if rules.limits_wear:
                    set_latest(rules, table, work, buffers.columns, choice, choice)
                choice[TOTAL] = most
                while choice[TOTAL] >= low[TOTAL] and _offer_allocations(
                    space, criterion, work, buffers, incumbent, choice, low, high
                ):
                    choice[TOTAL] = total_at_most(space, choice[TOTAL] - 1)
            more = advance(choice, low, high, rules.first_stress, len(low))
