"""The rules on pulls.

Let n_lt be the units of level l that are pulled at the time t. Then Σ_t n_lt is the level's units, each n_lt is 0 or at
least the smallest group, and the level's last pull is the latest t with n_lt > 0. The last pull has a variable of its
own, because the cost of time depends on it alone.
"""

from typing import NamedTuple

from ..._kernels.jit import Floats, Integers, inlined_kernel, kernel
from ..costs import least_cost
from ..knapsack import share_out
from ..rules import TOTAL, UNITS, Rules, copy
from ..work import Work


class PullSpace(NamedTuple):
    rules: Rules
    x: Floats
    totals: Integers
    first_pull: Integers
    """[level + 1]: level l's pulls are the variables from first_pull[l] up to first_pull[l + 1], in order of time."""
    times: Floats
    """[variable]"""


@inlined_kernel
def last_pull(space: PullSpace, choice: Integers, level: int) -> int:
    """Its variable."""
    return space.first_pull[level] + choice[space.rules.length_variable[level]]


@inlined_kernel
def least_lengths(space: PullSpace, work: Work, low: Integers, high: Integers) -> None:
    for level in range(space.rules.levels):
        work.readings[level] = 1
        work.duration[level] = space.times[last_pull(space, low, level)]


@kernel
def _is_affordable(space: PullSpace, work: Work, choice: Integers, budget: float) -> bool:
    least_lengths(space, work, choice, choice)
    return least_cost(space.rules, work, choice) <= budget


@kernel
def _narrow_last(space: PullSpace, work: Work, low: Integers, high: Integers, level: int, budget: float) -> bool:
    """The last pull is the latest that has units."""
    first = space.first_pull[level]
    variable = space.rules.length_variable[level]
    fewest = space.rules.min_units
    for pull in range(first, space.first_pull[level + 1]):
        if low[pull] > 0:
            low[variable] = max(low[variable], pull - first)
    earliest = high[variable] + 1
    latest = -1
    for index in range(low[variable], high[variable] + 1):
        low[variable] = index
        if high[first + index] >= fewest and _is_affordable(space, work, low, budget):
            earliest = min(earliest, index)
            latest = index
    if latest < 0:
        return False
    low[variable] = earliest
    high[variable] = latest
    if earliest == latest:
        low[first + latest] = max(low[first + latest], fewest)
    for pull in range(first + latest + 1, space.first_pull[level + 1]):
        high[pull] = 0
    return True


@kernel
def _narrow_pulls(space: PullSpace, low: Integers, high: Integers, level: int) -> bool:
    """A level's pulls add up to its units."""
    first = space.first_pull[level]
    stop = space.first_pull[level + 1]
    units = UNITS + level
    fewest = most = 0
    for pull in range(first, stop):
        low[pull] = max(low[pull], space.rules.min_units) if low[pull] > 0 else 0
        if not (high[pull] >= space.rules.min_units):
            high[pull] = 0
        if low[pull] > high[pull]:
            return False
        fewest += low[pull]
        most += high[pull]
    low[units] = max(low[units], fewest)
    high[units] = min(high[units], most)
    if low[units] > high[units]:
        return False
    for pull in range(first, stop):
        least = low[pull]
        largest = high[pull]
        low[pull] = max(least, low[units] - (most - largest))
        high[pull] = min(largest, high[units] - (fewest - least))
    return True


@kernel
def narrow(space: PullSpace, work: Work, low: Integers, high: Integers, budget: float) -> bool:
    for level in range(space.rules.levels):
        if not (_narrow_last(space, work, low, high, level, budget) and _narrow_pulls(space, low, high, level)):
            return False
    return True


@kernel
def repair(space: PullSpace, work: Work, choice: Integers, low: Integers, high: Integers, budget: float) -> None:
    """Bring each level's last pull forward to one that the fewest units can afford."""
    corner = work.trial_low[: len(low)]
    copy(low, corner)
    for level in range(space.rules.levels):
        variable = space.rules.length_variable[level]
        corner[variable] = choice[variable]
        while corner[variable] > low[variable] and not _is_affordable(space, work, corner, budget):
            corner[variable] -= 1
        choice[variable] = corner[variable]
    make_readable(space, choice)


@kernel
def make_readable(space: PullSpace, choice: Integers) -> None:
    for level in range(space.rules.levels):
        last = last_pull(space, choice, level)
        choice[last] = max(choice[last], 1)
        for pull in range(last + 1, space.first_pull[level + 1]):
            choice[pull] = 0


@kernel
def deal_units(space: PullSpace, work: Work, choice: Integers, low: Integers, high: Integers) -> None:
    fewest = space.rules.min_units
    least = work.trial_low[: len(low)]
    most = work.trial_high[: len(low)]
    for level in range(space.rules.levels):
        first = space.first_pull[level]
        last = last_pull(space, choice, level)
        units = choice[UNITS + level]
        asked = spare = 0
        for pull in range(first, last + 1):
            if low[pull] > 0 or pull == last:
                least[pull] = max(low[pull], fewest)
            else:
                least[pull] = 0
            asked += choice[pull]
            spare -= least[pull]
        spare += units
        for pull in range(first, last + 1):
            work.wanted[pull] = choice[pull]
            # A pull that would get under half of the smallest group gets none.
            if least[pull] == 0 and 2 * choice[pull] * units >= fewest * asked and min(spare, high[pull]) >= fewest:
                least[pull] = fewest
                spare -= fewest
            most[pull] = max(high[pull], least[pull]) if least[pull] else 0
        share_out(units, choice, work, least, most, first, last + 1)


@kernel
def value_range(space: PullSpace, choice: Integers, low: Integers, high: Integers, variable: int) -> tuple[int, int]:
    rules = space.rules
    dealt = 0
    if UNITS <= variable < rules.first_schedule:
        for pull in range(space.first_pull[variable - UNITS], space.first_pull[variable - UNITS + 1]):
            dealt += choice[pull]
        return max(dealt, low[variable]), min(dealt, high[variable])
    if variable < space.first_pull[0]:
        return low[variable], high[variable]
    level = rules.group_of[variable]
    if variable > last_pull(space, choice, level):
        return low[variable], 0
    for pull in range(space.first_pull[0], variable):
        dealt += choice[pull]
    if variable == last_pull(space, choice, level):
        least = max(low[variable], rules.min_units)
    else:
        least = low[variable]
    return least, min(high[variable], high[TOTAL] - dealt)


@kernel
def list_loads(space: PullSpace, work: Work, low: Integers, high: Integers) -> int:
    loads = 0
    for level in range(space.rules.levels):
        first = space.first_pull[level]
        last = last_pull(space, low, level)
        aged = first + (space.times[first] == 0)
        # Units that are not dealt yet may be read new, as far as that pull has room, and otherwise leave soonest.
        waiting = low[UNITS + level] - (high[first] if aged > first else 0)
        has_last = False
        for pull in range(space.first_pull[level + 1] - 1, aged - 1, -1):
            units = max(low[pull], 1 if pull == last and not has_last else 0, waiting if pull == aged else 0)
            work.load_level[loads] = level
            work.load_units[loads] = units
            work.load_time[loads] = space.times[pull]
            loads += 1
            waiting -= units
            has_last = has_last or units > 0
    return loads
