"""What the search asks of a kind of schedule. Each call goes to the kernel for the class of `space`."""

from collections.abc import Callable
from typing import Any

from .._kernels.jit import by_first_argument
from .even import bound as even_bound
from .even import lengths as even
from .even import lookup as even_lookup
from .pulls import bound as pull_bound
from .pulls import lengths as pulls
from .timetables import bound as timetable_bound
from .timetables import lengths as timetables
from .timetables import lookup as timetable_lookup


def _for_each_kind(*kernels: Callable[..., Any]) -> Callable[..., Any]:
    kinds = (even.EvenSpace, timetables.TimetableSpace, pulls.PullSpace)
    return by_first_argument(dict(zip(kinds, kernels, strict=True)))


least_lengths = _for_each_kind(even.least_lengths, timetables.least_lengths, pulls.least_lengths)
"""(space, work, low, high): fill each level's `readings` and `duration`, so that no plan in the box costs less."""

narrow_schedules = _for_each_kind(even.narrow, timetables.narrow, pulls.narrow)
"""(space, work, low, high, budget): drop schedules that break a rule or the budget. False if none is left."""

repair_schedules = _for_each_kind(even.repair, timetables.repair, pulls.repair)
"""(space, work, choice, low, high, budget): move to nearby schedules in the box that the fewest units can afford."""

make_readable = _for_each_kind(even.make_readable, timetables.make_readable, pulls.make_readable)
"""(space, choice): make the least change that gives a vector within the bounds a meaning, whatever rules it breaks."""

deal_units = _for_each_kind(even.deal_units, even.deal_units, pulls.deal_units)
"""(space, work, choice, low, high): deal each level's units to its schedules, in the proportions that they have."""

list_loads = _for_each_kind(even.list_loads, even.list_loads, pulls.list_loads)
"""(space, work, low, high): list the least loads of a box, given its least lengths. Returns how many there are."""

value_range = _for_each_kind(even.value_range, timetables.value_range, pulls.value_range)
"""(space, choice, low, high, variable): the first and the last value, given the earlier variables of the schedules."""

splits_early = _for_each_kind(even.splits_early, timetables.splits_early, even.splits_early)
"""(space, low, high, variable): whether to branch on it along with the stresses, and before the units."""

unit_information = _for_each_kind(
    even_lookup.unit_information, timetable_lookup.unit_information, pull_bound.unit_information
)
"""(space, table, choice, out): the information of one unit of each group."""

failing_range = _for_each_kind(even_lookup.failing_range, timetable_lookup.failing_range, pull_bound.failing_range)
"""(space, table, work, columns, low, high): fill `least_failing` and `most_failing` for the box."""

highest_sensitivity = _for_each_kind(
    even_bound.highest_sensitivity, timetable_bound.highest_sensitivity, pull_bound.highest_sensitivity
)
"""(space, table, work, buffers, hyperplane, low, high, budget, needed): the bound.

It sets `highest`, which no plan in the box exceeds in precision, and `cheapest`, which none of the `needed` precision
undercuts. It also narrows the box to where that precision may be reached.
"""

support_point = _for_each_kind(even_bound.support_point, timetable_bound.support_point, pull_bound.support_point)
"""(space, table, work, buffers, hyperplane, low, high, point, information): the relaxed plan that set `highest`."""
