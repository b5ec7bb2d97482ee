"""The work arrays of a search. Each has one purpose, and holds nothing that a later box needs."""

from typing import Any

from .._inputs.stress import MOST_STRESSES
from .._inputs.test import MOST_LEVELS
from .._kernels.jit import record_type
from .rules import MOST_VARIABLES

WORK = record_type(
    # In steps of roughly a nanosecond. A search stops by this and not by the clock, so any machine gets the same plan.
    ("effort", "i8"),
    # Of each level, in the plan at hand or at the least in a box.
    ("readings", "i8", MOST_LEVELS),
    ("duration", "f8", MOST_LEVELS),
    ("unit_cost", "f8", MOST_LEVELS),
    # The range of each level's probability of failure in a box.
    ("least_failing", "f8", MOST_LEVELS),
    ("most_failing", "f8", MOST_LEVELS),
    # The time after which a level's units may not be read, where the rules limit wear.
    ("latest", "f8", MOST_LEVELS),
    # The indices of one level's stresses, and their range.
    ("setting", "i8", MOST_STRESSES),
    ("least_setting", "i8", MOST_STRESSES),
    ("most_setting", "i8", MOST_STRESSES),
    # Units that wait for a chamber, in loads that each leave at one time; and the first level at each one's condition.
    ("load_level", "i8", MOST_VARIABLES),
    ("load_units", "i8", MOST_VARIABLES),
    ("load_time", "f8", MOST_VARIABLES),
    ("condition", "i8", MOST_LEVELS),
    # Part p has the columns from column_end[p] up to column_end[p + 1] of a buffer's list.
    ("column_end", "i8", MOST_LEVELS + 1),
    # `knapsack.afford`: what a schedule leaves for units.
    ("fewest_units", "i8"),
    ("most_units", "i8"),
    ("committed_cost", "f8"),
    ("spare_money", "f8"),
    ("lowest_price", "f8"),
    ("highest_price", "f8"),
    # `knapsack.allocate`: where they go. A unit's price is 1, or its cost if money limits the allocation.
    ("unit_sensitivity", "f8", MOST_LEVELS),
    ("committed_sensitivity", "f8"),
    ("top_sensitivity", "f8"),
    ("order", "i8", MOST_LEVELS),
    ("added_units", "f8", MOST_LEVELS),
    ("limited_by_money", "?"),
    ("marginal_rate", "f8"),
    # The highest total sensitivity in a box, the units that reach it, and what is left of the box.
    ("highest", "f8"),
    ("best_units", "f8", MOST_LEVELS),
    ("cheapest", "f8"),
    ("least_total", "i8"),
    ("most_total", "i8"),
    # The table's entries for each part, under the schedule at hand and under the best one.
    ("part_sensitivity", "f8", MOST_LEVELS),
    ("row", "i8", MOST_LEVELS),
    ("earlier_row", "i8", MOST_LEVELS),
    ("column", "i8", MOST_LEVELS),
    ("repeats", "f8", MOST_LEVELS),
    ("best_row", "i8", MOST_LEVELS),
    ("best_earlier_row", "i8", MOST_LEVELS),
    ("best_column", "i8", MOST_LEVELS),
    ("best_repeats", "f8", MOST_LEVELS),
    ("first_stamp", "i8"),
    # Of timetables: each group's ending, and whether the groups are held to one schedule.
    ("ending", "i8", MOST_LEVELS),
    ("best_ending", "i8", MOST_LEVELS),
    ("together", "?"),
    # The least sensitivity with which one unit of a group can still be part of a plan that counts.
    ("least_useful", "f8", MOST_LEVELS),
    # Of pulls: for each level, the least sensitive pull that can give a unit, and the most sensitive that can take one.
    ("weakest", "f8", MOST_LEVELS),
    ("strongest", "f8", MOST_LEVELS),
    # Vectors like a choice, of which a kernel takes as much as it needs.
    ("shortest", "i8", MOST_VARIABLES),
    ("longest", "i8", MOST_VARIABLES),
    ("cursor", "i8", MOST_VARIABLES),
    ("best_choice", "i8", MOST_VARIABLES),
    ("trial", "i8", MOST_VARIABLES),
    ("trial_low", "i8", MOST_VARIABLES),
    ("trial_high", "i8", MOST_VARIABLES),
    ("wanted", "f8", MOST_VARIABLES),
    # Over the design measure: each variable's mean, and its mean distance from that.
    ("relaxed", "f8", MOST_VARIABLES),
    ("disagreement", "f8", MOST_VARIABLES),
)

Work = Any
Buffers = Any
"""The work arrays whose size depends on the table. Each kind of schedule has its own NamedTuple, with `columns`, the
packed `information` of a plan, and `unit_information` [group, packed]."""
