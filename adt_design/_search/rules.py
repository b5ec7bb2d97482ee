"""A plan as a vector of whole numbers, and the rules that stay fixed during a search.

A *choice* is one plan: the index of its interval, the units in all, the units of each group, the variables of its
schedules, and the index of each stress setting. A *box* is all the choices between two vectors, `low` and `high`.
"""

from typing import Any

from .._inputs.conditions import MOST_BOXES, MOST_CONDITIONS
from .._inputs.stress import MOST_STRESSES
from .._inputs.test import MOST_LEVELS
from .._kernels.jit import Integers, inlined_kernel, kernel, record_type

INTERVAL, TOTAL, UNITS = range(3)
"""Places in a choice. The interval stays 0 where the levels do not share one."""
MOST_VARIABLES = 1024

LEAST_VARIANCE, LEAST_COST, WIDEST_SPREAD = range(3)
LENGTH, COUNT, TIME, SETTING = range(4)
"""What a variable stands for: how long or how often, a number of units, a picked time, or a stress."""

RULES = record_type(
    ("aim", "i8"),
    # Under WIDEST_SPREAD, whether the middle level must also keep away from the top.
    ("spreads_both_gaps", "?"),
    ("budget", "f8"),
    ("least_precision", "f8"),
    # Settled before the search: the precision with no plan, and the cost and the time of units that are kept on.
    ("precision_in_hand", "f8"),
    ("settled_cost", "f8"),
    ("settled_time", "f8"),
    # Whether a search must visit plans that tie in every respect, and so always returns the same one of them.
    ("visits_ties", "?"),
    # The layout of a choice.
    ("levels", "i8"),
    # What the search calls a unit is a set of one unit of each label. Its prices and its limits are per set.
    ("labels", "i8"),
    ("groups", "i8"),
    ("stresses", "i8"),
    ("stepped", "?"),
    ("reads_once", "?"),
    ("first_schedule", "i8"),
    ("first_stress", "i8"),
    ("meaning", "i1", MOST_VARIABLES),
    # The one group that a variable belongs to, or −1.
    ("group_of", "i1", MOST_VARIABLES),
    ("length_variable", "i8", MOST_LEVELS),
    # Level l has stress s at x[x_start[l, s] + choice[stress_variable[l, s]]].
    ("stress_variable", "i8", (MOST_LEVELS, MOST_STRESSES)),
    ("x_start", "i8", (MOST_LEVELS, MOST_STRESSES)),
    # The order of the levels. Rows of (lower level, upper level, stress, whether they must differ).
    ("rising", "i8", (MOST_LEVELS * MOST_STRESSES, 4)),
    ("rising_count", "i8"),
    ("sorted_levels", "?"),
    ("levels_may_share_stress", "?"),
    # Prices.
    ("unit_cost", "f8"),
    ("operation_cost", "f8"),
    ("measurement_cost", "f8", MOST_LEVELS),
    ("chamber_cost", "f8", MOST_LEVELS),
    # The totals on offer, where they form a range.
    ("total_start", "i8"),
    ("total_step", "i8"),
    # A share of 0 leaves the level free. It is a share of the units, or of the time in a step test.
    ("share", "f8", MOST_LEVELS),
    ("share_rounding", "f8"),
    ("shared_units", "?"),
    ("equal_failures", "?"),
    # The constraints.
    ("max_duration", "f8"),
    ("max_units", "f8"),
    ("min_units", "i8"),
    ("min_failures", "f8", MOST_LEVELS),
    ("counts_failures", "?"),
    ("limits_wear", "?"),
    ("time_power", "f8"),
    ("condition_count", "i8"),
    ("conditions", "f8", (MOST_CONDITIONS, MOST_STRESSES)),
    ("box_count", "i8"),
    ("forbidden", "f8", (MOST_BOXES, MOST_STRESSES, 2)),
    ("has_lab", "?"),
    # Whether levels can share a chamber, by having the same stresses or by differing only in those that are `per_unit`.
    ("shares_chambers", "?"),
    ("per_unit", "i1", MOST_STRESSES),
    ("has_per_unit", "?"),
    ("chambers", "i8"),
    ("slots", "i8"),
    # `chamber_cost` charges each level one chamber, or nothing where levels may share one. These are the real prices.
    ("lab_chamber_cost", "f8", MOST_LEVELS),
    ("least_chamber_cost", "f8"),
)

Rules = Any
Space = Any
"""A NamedTuple of one kind of schedule. Each has `rules`, the standardized settings `x`, and `totals`: the numbers of
units on offer, empty where they form a range."""


@inlined_kernel
def copy(source: Any, target: Any) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def fixed(low: Integers, high: Integers, start: int, stop: int) -> bool:
    for i in range(start, stop):  # noqa: SIM110 - Numba compiles no generator
        if low[i] != high[i]:
            return False
    return True


@inlined_kernel
def advance(choice: Integers, low: Integers, high: Integers, start: int, stop: int) -> bool:
    """Step the variables from `start` to `stop` like an odometer. False once they have come full circle."""
    for i in range(stop - 1, start - 1, -1):
        if choice[i] < high[i]:
            choice[i] += 1
            return True
        choice[i] = low[i]
    return False


@inlined_kernel
def chambers_for(rules: Rules, units: int) -> int:
    """Those that hold so many units at one condition."""
    return (units + rules.slots - 1) // rules.slots


@inlined_kernel
def group_at(rules: Rules, level: int) -> int:
    return 0 if rules.stepped else level


@inlined_kernel
def stress_at(space: Space, choice: Integers, level: int, stress: int) -> float:
    return space.x[space.rules.x_start[level, stress] + choice[space.rules.stress_variable[level, stress]]]


@inlined_kernel
def total_at_most(space: Space, units: int) -> int:
    """The largest number of units on offer that is at most `units`; below all of them if there is none."""
    rules = space.rules
    if len(space.totals) == 0:
        if rules.total_step == 1:
            return units
        return units - (units - rules.total_start) % rules.total_step
    for index in range(len(space.totals) - 1, -1, -1):
        if space.totals[index] <= units:
            return space.totals[index]
    return -1


@kernel
def total_at_least(space: Space, units: int) -> int:
    if len(space.totals) == 0:
        return units + (space.rules.total_start - units) % space.rules.total_step
    for total in space.totals:
        if total >= units:
            return total
    return 1 << 40
