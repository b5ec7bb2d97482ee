"""The chambers that a plan takes in a lab, and what those cost beyond what `costs` charges.

A condition with n units takes ⌈n / slots⌉ chambers, and each is paid for until its last unit leaves. Loading the
longest stays first gives the least cost. The number and the cost both rise with the units and the times, and fall as
levels share a condition. So a box's low corner gives the least of each, if all levels that may still share a condition
are taken to. A condition is the values of the stresses that are not `per_unit`.
"""

import math

from .._kernels.jit import Integers, inlined_kernel, kernel
from .costs import least_cost
from .rules import INTERVAL, TOTAL, Space, chambers_for, fixed, stress_at
from .schedules import least_lengths, list_loads
from .work import Work


@inlined_kernel
def _may_meet(space: Space, low: Integers, high: Integers, level: int, other: int) -> bool:
    """Whether two levels can have the same value of every stress that a chamber sets."""
    meets = True
    for stress in range(space.rules.stresses):
        above = stress_at(space, low, level, stress) - stress_at(space, high, other, stress)
        below = stress_at(space, low, other, stress) - stress_at(space, high, level, stress)
        meets &= space.rules.per_unit[stress] != 0 or max(above, below) < 1e-12
    return meets


@kernel
def find_conditions(space: Space, work: Work, low: Integers, high: Integers) -> int:
    """Give levels that may share a chamber the same `work.condition`, and count the conditions."""
    rules = space.rules
    count = rules.levels
    for level in range(rules.levels):
        work.condition[level] = level
        for other in range(level if rules.shares_chambers else 0):
            joined = work.condition[other]
            if joined != work.condition[level] and _may_meet(space, low, high, level, other):
                count -= 1
                for each in range(level):
                    if work.condition[each] == joined:
                        work.condition[each] = level
    return count


@kernel
def _pack(space: Space, work: Work, loads: int, condition: int, settled: bool) -> tuple[int, float]:
    """Fill one condition's chambers, the longest stays first. Returns how many that takes, and their cost."""
    rules = space.rules
    chambers = 0
    free = 0
    cost = 0.0
    while True:
        longest = -1
        for load in range(loads):
            waiting = work.load_units[load] > 0 and work.condition[work.load_level[load]] == condition
            if waiting and (longest < 0 or work.load_time[load] > work.load_time[longest]):
                longest = load
        if longest < 0:
            return chambers, cost
        units = work.load_units[longest]
        work.load_units[longest] = 0
        if work.load_time[longest] > 0:
            opened = chambers_for(rules, max(units - free, 0))
            if settled:
                price = rules.lab_chamber_cost[work.load_level[longest]]
            else:
                price = rules.least_chamber_cost
            chambers += opened
            free = free + opened * rules.slots - units
            cost += opened * price * work.load_time[longest]


@kernel
def further_cost(space: Space, work: Work, low: Integers, high: Integers) -> float:
    """The least in a box, and infinite if it takes too many chambers. It fills the levels' least lengths."""
    rules = space.rules
    least_lengths(space, work, low, high)
    if not rules.has_lab:
        return 0.0
    charged = 0.0
    for level in range(rules.levels):
        charged += rules.chamber_cost[level] * work.duration[level]
    if rules.stepped:
        chambers = chambers_for(rules, low[TOTAL])
        cost = chambers * charged
    else:
        chambers = 0
        cost = 0.0
        loads = list_loads(space, work, low, high)
        settled = not rules.shares_chambers or fixed(low, high, rules.first_stress, len(low))
        find_conditions(space, work, low, high)
        for level in range(rules.levels):
            taken, price = _pack(space, work, loads, level, settled)
            chambers += taken
            cost += price
    if chambers > rules.chambers:
        return math.inf
    # The shortest length of one interval says nothing of another's.
    if low[INTERVAL] == high[INTERVAL]:
        return max(cost - charged, 0.0)
    return 0.0


@inlined_kernel
def plan_cost(space: Space, work: Work, choice: Integers) -> float:
    return further_cost(space, work, choice, choice) + least_cost(space.rules, work, choice)
