"""Plain enumeration of the plans, with no bound: the check on the bounded search."""

import math

import numpy as np

from .criterion import Criterion, precision
from .incumbent import Incumbent, offer
from .jit import Floats, Integers, allocating_kernel, kernel
from .narrowing import levels_in_order, narrow_units
from .space import INTERVAL, TOTAL, UNITS, Space, advance, copy, schedule_cost, total_at_most
from .table import Table, add_part, column_of, plan_failing, rows_of

_SETTING_UP = 5
"""Starting on a total takes about as long as this many plans."""


@kernel
def _most_units(space: Space, choice: Integers, high: Integers, unit_costs: Floats) -> int:
    """The most units that the schedule of `choice` leaves money for."""
    rules = space.rules[0]
    spare, cheapest = rules.budget * (1 + 1e-14) - schedule_cost(space, choice, unit_costs), math.inf
    for group in range(rules.groups):
        cheapest = min(cheapest, unit_costs[group])
    if not spare >= 0:
        return 0
    return total_at_most(space, int(min(float(high[TOTAL]), spare / cheapest)) if cheapest else high[TOTAL])


@kernel
def _start_interval(
    space: Space, interval: int, low: Integers, high: Integers, choice: Integers, last: Integers
) -> None:
    rules = space.rules[0]
    copy(low, choice)
    copy(high, last)
    choice[INTERVAL] = interval
    for variable in range(rules.first_length, rules.first_stress):
        last[variable] = min(high[variable], space.first[interval + 1] - space.first[interval] - 1)


@allocating_kernel
def count_allocations(
    space: Space, low: Integers, high: Integers, free_groups: int, counts: Floats, limit: float
) -> None:
    """Estimate for each interval the pairs of a schedule and an allocation, stopping once they add up to `limit`."""
    rules = space.rules[0]
    choice, last, unit_costs = np.empty(len(low), np.int64), np.empty(len(low), np.int64), np.empty(len(low))
    for interval in range(len(counts)):
        _start_interval(space, interval, low, high, choice, last)
        more = True
        while more and limit > 0:
            most = _most_units(space, choice, high, unit_costs)
            totals = float(len(space.totals)) if len(space.totals) else (most - low[TOTAL]) // rules.total_step + 1.0
            ways = 1.0
            for taken in range(1, free_groups):
                ways *= max(most - taken, 1) / taken
            alike = not rules.shared_units
            for group in range(rules.groups):
                alike = alike and unit_costs[group] == unit_costs[0]
            # The largest total is mostly the only one visited. Over all of them, the ways average a share of its.
            visited = 1.0 if alike else max(totals / free_groups, 1.0)
            added = 1 + (visited * (ways + _SETTING_UP) if most >= low[TOTAL] else 0.0)
            counts[interval], limit = counts[interval] + added, limit - added
            more = advance(choice, low, last, rules.first_length, rules.first_stress)


@allocating_kernel
def enumerate_plans(
    space: Space,
    table: Table,
    criterion: Criterion,
    incumbent: Incumbent,
    low: Integers,
    high: Integers,
    interval: int,
    share: int,
    shares: int,
) -> None:
    """Offer the plans of one interval, or one of `shares` equal shares of them.

    Another unit never lowers the precision. So where no rule ties the groups to the total, totals are visited from the
    largest down, until one has no plan that is precise enough to count.
    """
    rules, size = space.rules[0], len(low)
    choice, last = np.empty(size, np.int64), np.empty(size, np.int64)
    fewest, largest = np.empty(size, np.int64), np.empty(size, np.int64)
    unit_costs, failing = np.empty(size), np.zeros(size)
    information, one_unit = incumbent.information, np.empty((rules.groups, len(incumbent.information)))
    final, more = UNITS + rules.groups - 1, True
    _start_interval(space, interval, low, high, choice, last)
    # Shares go by the leading variables, not by a count: each thread lowers its own budget, and so skips other plans.
    leading, combinations = rules.first_length, 1
    while leading < size and combinations < 8 * shares:
        leading, combinations = leading + 1, combinations * (last[leading] + 1)
    while more:
        turn = 0
        for variable in range(rules.first_length, leading):
            turn = turn * (last[variable] + 1) + choice[variable]
        total = _most_units(space, choice, high, unit_costs) if turn % shares == share else -1
        if total < low[TOTAL]:
            for variable in range(rules.first_stress if turn % shares == share else leading, size):
                choice[variable] = last[variable]
        elif levels_in_order(space, choice):
            one_unit.fill(0.0)
            for part in range(len(table.first_column)):
                row, minus, multiplier = rows_of(space, table, choice, choice, part)
                column = column_of(space, table, choice, part)
                add_part(table.information, row, minus, column, multiplier, one_unit[0 if rules.stepped else part])
            plan_failing(space, table, choice, failing)
            promising = True
            while total >= low[TOTAL] and promising:
                for variable in range(UNITS, final + 1):
                    fewest[variable], largest[variable] = low[variable], high[variable]
                fewest[TOTAL] = largest[TOTAL] = choice[TOTAL] = total
                allocating = narrow_units(space, fewest, largest, failing, failing)
                promising = rules.shared_units or not allocating
                for variable in range(UNITS, final):
                    choice[variable] = fewest[variable]
                while allocating:
                    choice[final] = total
                    for variable in range(UNITS, final):
                        choice[final] -= choice[variable]
                    if fewest[final] <= choice[final] <= largest[final]:
                        for i in range(len(information)):
                            entry = 0.0
                            for group in range(rules.groups):
                                entry += choice[UNITS + group] * one_unit[group, i]
                            information[i] = entry
                        value = precision(criterion, information)
                        if value >= rules.least_precision and value > 0:
                            offer(space, incumbent, choice, value, failing)
                            promising = True
                    elif choice[final] < fewest[final]:
                        choice[final - 1] = largest[final - 1]
                    allocating = advance(choice, fewest, largest, UNITS, final)
                total = total_at_most(space, total - 1)
        more = advance(choice, low, last, rules.first_length, size)
