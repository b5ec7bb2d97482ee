"""The best plan so far, and the local search that improves it. Nothing here bears on a proof, only on its speed."""

import math
from typing import NamedTuple

import numpy as np

from .criterion import Criterion, precision
from .jit import Floats, Integers, kernel
from .ranking import TIE, fill_rank, keep_better
from .repair import keeps_rules, repair_layout, repair_units
from .space import LEAST_COST, LEAST_VARIANCE, TOTAL, UNITS, Space, copy, least_cost
from .table import Table, plan_failing, plan_information

_CORNERS, _TRIAL = 0, 2
_ROWS, _FAILING = 0, 2


class Incumbent(NamedTuple):
    choice: Integers
    ranks: Floats
    """Its rank, infinite until a plan is found, and a scratch row."""
    information: Floats
    """Of the plan that was tried last."""
    integers: Integers
    floats: Floats


def make_incumbent(variables: int, packed: int) -> Incumbent:
    return Incumbent(
        np.zeros(variables, np.int64),
        np.full((2, 4), np.inf),
        np.zeros(packed),
        np.zeros((3, variables), np.int64),
        np.zeros((3, variables)),
    )


@kernel
def offer(space: Space, incumbent: Incumbent, choice: Integers, value: float, failing: Floats) -> bool:
    """Keep a choice of precision `value` if it is the best plan yet, and raise the bar that others must clear."""
    rules, unit_costs = space.rules[0], incumbent.floats[_ROWS]
    if not (
        value >= rules.least_precision
        and value > 0
        and keeps_rules(space, choice, failing, incumbent.integers, unit_costs)
    ):
        return False
    cost = least_cost(space, choice, unit_costs)
    fill_rank(space, choice, choice, value, cost, incumbent.ranks[1])
    if not keep_better(choice, incumbent.ranks[1], incumbent.choice, incumbent.ranks[0]):
        return False
    if rules.aim == LEAST_VARIANCE:
        rules.least_precision = value * (1 - 2 * TIE)
    elif rules.aim == LEAST_COST:
        rules.budget = min(rules.budget, cost * (1 + 2 * TIE))
    return True


@kernel
def try_near(
    space: Space,
    table: Table,
    criterion: Criterion,
    incumbent: Incumbent,
    choice: Integers,
    low: Integers,
    high: Integers,
) -> bool:
    """Repair `choice` within the box and offer it. True if it is the best plan yet."""
    rules, failing = space.rules[0], incumbent.floats[_FAILING]
    repair_layout(space, choice, low, high, incumbent.integers[_CORNERS], incumbent.floats[_ROWS])
    plan_failing(space, table, choice, failing)
    most, improved = high[TOTAL], False
    while True:
        repair_units(space, choice, most, low, high, failing, incumbent.integers, incumbent.floats)
        plan_information(space, table, choice, incumbent.information)
        value = precision(criterion, incumbent.information)
        improved |= offer(space, incumbent, choice, value, failing)
        if rules.aim != LEAST_COST or value <= rules.least_precision:
            return improved
        # More precise than it need be: precision grows in proportion to the units.
        fewer = math.ceil(choice[TOTAL] * rules.least_precision / value)
        if fewer >= min(most, choice[TOTAL]):
            return improved
        most = fewer


@kernel
def polish(
    space: Space, table: Table, criterion: Criterion, incumbent: Incumbent, low: Integers, high: Integers
) -> int:
    """Move one variable of the best plan at a time, in halving steps, while that helps. Returns the plans tried."""
    rules, trial = space.rules[0], incumbent.integers[_TRIAL]
    tried, improved = 0, True
    # The search itself finishes the job sooner than further sweeps would.
    while improved and tried < 15 * len(low):
        improved = False
        for variable in range(len(low)):
            step = 0 if variable == TOTAL else high[variable] - low[variable]
            if UNITS <= variable < rules.first_length:
                step = min(step, incumbent.choice[TOTAL]) if rules.groups > 1 else 0
            while step > 0:
                for sign in (-1, 1):
                    if incumbent.choice[variable] != (low[variable] if sign < 0 else high[variable]):
                        copy(incumbent.choice, trial)
                        trial[variable] += sign * step
                        improved |= try_near(space, table, criterion, incumbent, trial, low, high)
                        tried += 1
                step //= 2
    return tried
