"""What a plan costs, given the readings and the duration of each level in `work`.

    cost = Σ_groups n × (unit + Σ_its levels measurement × readings)
           + Σ_levels chamber × duration + operation × the length of the test.

The length is the sum of the durations in a step test, and their maximum otherwise. The cost rises with every variable
but the stresses, so the low corner of a box has its least cost. A plan that lasts too long costs infinitely much.

References
----------
The LED paper, Entropy 17(5), 2015, doi:10.3390/e17052556, section 3.3, for the terms of units, readings and
    operation.
"""

import math

from .._kernels.jit import Integers, inlined_kernel, kernel
from .rules import TOTAL, UNITS, Rules, group_at
from .work import Work

COST_ROUNDING = 1e-14
_SHARE_SLACK = 0.02


@kernel
def _is_too_late(rules: Rules, work: Work, time: float) -> bool:
    """A step test cannot last longer than its mildest step would alone."""
    latest = 0.0
    for level in range(rules.levels):
        latest = max(latest, work.latest[level])
        if not rules.stepped and work.duration[level] > work.latest[level]:
            return True
    return time > latest


@inlined_kernel
def schedule_cost(rules: Rules, work: Work) -> float:
    """The cost that does not depend on the units, infinite if the test is too long. Fills each group's `unit_cost`."""
    for group in range(rules.groups):
        work.unit_cost[group] = rules.unit_cost
    cost = rules.settled_cost
    time = 0.0
    for level in range(rules.levels):
        work.unit_cost[group_at(rules, level)] += rules.measurement_cost[level] * work.readings[level]
        cost += rules.chamber_cost[level] * work.duration[level]
        if rules.stepped:
            time += work.duration[level]
        else:
            time = max(time, work.duration[level])
    if rules.limits_wear and _is_too_late(rules, work, time):
        return math.inf
    if time <= rules.max_duration:
        return cost + rules.operation_cost * max(time, rules.settled_time)
    return math.inf


@kernel
def least_cost(rules: Rules, work: Work, choice: Integers) -> float:
    """The cost of a plan. Given a box's low corner, whose total may exceed its groups, the least cost in the box."""
    cost = schedule_cost(rules, work)
    rest = choice[TOTAL]
    cheapest = math.inf
    for group in range(rules.groups):
        cost += choice[UNITS + group] * work.unit_cost[group]
        rest -= choice[UNITS + group]
        cheapest = min(cheapest, work.unit_cost[group])
    return cost + max(rest, 0) * cheapest


@kernel
def time_shares_hold(rules: Rules, work: Work) -> bool:
    """Whether each evenly read step has about its share of the time: to within a reading, or 2 percentage points."""
    time = 0.0
    for level in range(rules.levels):
        time += work.duration[level]
    for level in range(rules.levels):
        duration = work.duration[level]
        readings = work.readings[level]
        if readings:
            rounding = (1 - rules.share_rounding) * duration / readings
        else:
            rounding = 0.0
        allowed = max(rounding, _SHARE_SLACK * time) * (1 + 1e-9)
        if rules.share[level] > 0 and abs(duration - rules.share[level] * time) > allowed:
            return False
    return True
