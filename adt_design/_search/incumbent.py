"""The best plan so far, and the local search that improves it.

A box is dropped only when its bound is below the incumbent's precision, so a good plan found early saves most of the
search. Each box offers the whole plan that lies nearest to its design measure. A plan that becomes the incumbent is
then improved by moving one variable at a time. Nothing here bears on a proof, only on its speed.
"""

import math
from typing import Any

from .._kernels.jit import Floats, Integers, inlined_kernel, kernel, record, record_type
from .chambers import plan_cost
from .columns import Table, add_multiple
from .criterion import Criterion, precision
from .narrowing import keeps_rules
from .ranking import TIE, fill_rank, keep_better
from .repair import repair_stresses, repair_units
from .rules import COUNT, LEAST_COST, LEAST_VARIANCE, MOST_VARIABLES, TOTAL, UNITS, Rules, Space, copy
from .schedules import failing_range, repair_schedules, unit_information
from .settings import set_latest
from .work import Buffers, Work

INCUMBENT = record_type(
    ("choice", "i8", MOST_VARIABLES),
    # Infinite until a plan is found.
    ("rank", "f8", 4),
    ("trial_rank", "f8", 4),
    # What a plan must meet to count: at first the rules' own limits, and then what would tie with this plan.
    ("budget", "f8"),
    ("least_precision", "f8"),
)
Incumbent = Any


def make_incumbent(rules: Rules) -> Incumbent:
    incumbent = record(INCUMBENT)
    incumbent["rank"][:] = math.inf
    incumbent["budget"] = rules["budget"]
    incumbent["least_precision"] = rules["least_precision"]
    return incumbent


@inlined_kernel
def sum_information(criterion: Criterion, choice: Integers, unit_information: Floats, out: Floats) -> None:
    """M = M₀ + Σ units × the information of one."""
    copy(criterion.in_hand, out)
    for group in range(len(unit_information)):
        add_multiple(float(choice[UNITS + group]), unit_information[group], out)


@kernel
def plan_information(space: Space, table: Table, criterion: Criterion, buffers: Buffers, choice: Integers) -> None:
    unit_information(space, table, choice, buffers.unit_information)
    sum_information(criterion, choice, buffers.unit_information, buffers.information)


@kernel
def offer(space: Space, work: Work, incumbent: Incumbent, choice: Integers, value: float) -> bool:
    """Keep a choice of precision `value` if it is the best plan yet, and raise the bar that others must clear."""
    if not (value >= incumbent.least_precision and value > 0 and keeps_rules(space, work, choice, incumbent.budget)):
        return False
    cost = plan_cost(space, work, choice)
    fill_rank(space, choice, choice, value, cost, incumbent.trial_rank[:])
    if not keep_better(choice, incumbent.trial_rank[:], incumbent.choice[: len(choice)], incumbent.rank[:]):
        return False
    if space.rules.aim == LEAST_VARIANCE:
        incumbent.least_precision = value * (1 - 2 * TIE)
    elif space.rules.aim == LEAST_COST:
        incumbent.budget = min(incumbent.budget, cost * (1 + 2 * TIE))
    return True


@kernel
def try_near(
    space: Space,
    table: Table,
    criterion: Criterion,
    work: Work,
    buffers: Buffers,
    incumbent: Incumbent,
    choice: Integers,
    low: Integers,
    high: Integers,
) -> bool:
    """Repair `choice` within the box and offer it. True if it is the best plan yet."""
    repair_stresses(space, work, choice, low, high)
    if space.rules.limits_wear:
        set_latest(space.rules, table, work, buffers.columns, choice, choice)
    repair_schedules(space, work, choice, low, high, incumbent.budget)
    work.effort += 400 + 10 * len(buffers.information)
    most = high[TOTAL]
    improved = False
    while True:
        if space.rules.counts_failures:
            failing_range(space, table, work, buffers.columns, choice, choice)
        repair_units(space, work, choice, most, low, high, incumbent.budget)
        if space.rules.counts_failures:
            # Dealing units to pulls moves a level's probability of failure.
            failing_range(space, table, work, buffers.columns, choice, choice)
        plan_information(space, table, criterion, buffers, choice)
        value = precision(criterion, buffers.information)
        improved |= offer(space, work, incumbent, choice, value)
        if space.rules.aim != LEAST_COST or value <= incumbent.least_precision:
            return improved
        # More precise than it need be. Precision is concave in the units, so it lies above this line.
        before = min(space.rules.precision_in_hand, incumbent.least_precision)
        fewer = math.ceil(choice[TOTAL] * (incumbent.least_precision - before) / (value - before))
        if fewer >= min(most, choice[TOTAL]):
            return improved
        most = fewer


@kernel
def improve_incumbent(
    space: Space,
    table: Table,
    criterion: Criterion,
    work: Work,
    buffers: Buffers,
    incumbent: Incumbent,
    low: Integers,
    high: Integers,
) -> None:
    """Move one variable of the best plan at a time, in halving steps, while that helps."""
    rules = space.rules
    trial = work.trial[: len(low)]
    best = incumbent.choice[: len(low)]
    tried = 0
    improved = True
    # The search itself finishes the job sooner than further sweeps would.
    while improved and tried < 15 * len(low):
        improved = False
        for variable in range(len(low)):
            if variable == TOTAL or (variable == UNITS and rules.groups == 1):
                step = 0
            else:
                step = high[variable] - low[variable]
            if rules.meaning[variable] == COUNT:
                step = min(step, best[TOTAL])
            while step > 0:
                for sign in (-1, 1):
                    if best[variable] != (low[variable] if sign < 0 else high[variable]):
                        copy(best, trial)
                        trial[variable] += sign * step
                        improved |= try_near(space, table, criterion, work, buffers, incumbent, trial, low, high)
                        tried += 1
                step //= 2
