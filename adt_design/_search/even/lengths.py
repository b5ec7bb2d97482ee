"""The rules on the lengths of evenly read levels.

The lengths of one interval rise with their index, and so does their cost. The longest that a box can afford is
therefore found by bisection. In a step test, a step with the share s of the time lasts s / (1 − s) times as long as the
others together, rounded to a length on offer.
"""

from typing import Any, NamedTuple

from ..._kernels.jit import Floats, Integers, inlined_kernel, kernel
from ..costs import least_cost, time_shares_hold
from ..rules import INTERVAL, LENGTH, UNITS, Rules, copy, fixed
from ..work import Work


class EvenSpace(NamedTuple):
    rules: Rules
    x: Floats
    totals: Integers
    first: Integers
    """Interval t has the lengths first[t] up to first[t + 1], rising."""
    readings: Integers
    durations: Floats


@inlined_kernel
def length_count(space: EvenSpace, interval: int) -> int:
    return space.first[interval + 1] - space.first[interval]


@inlined_kernel
def length_at(space: EvenSpace, choice: Integers, level: int) -> int:
    return space.first[choice[INTERVAL]] + choice[space.rules.length_variable[level]]


@inlined_kernel
def least_lengths(space: EvenSpace, work: Work, low: Integers, high: Integers) -> None:
    for level in range(space.rules.levels):
        length = length_at(space, low, level)
        work.readings[level] = space.readings[length]
        work.duration[level] = space.durations[length]


@kernel
def _is_affordable(space: EvenSpace, work: Work, choice: Integers, budget: float) -> bool:
    least_lengths(space, work, choice, choice)
    return least_cost(space.rules, work, choice) <= budget


@kernel
def _time_share(space: EvenSpace, choice: Integers, level: int) -> int:
    """The length that its share gives a step beside the other steps of `choice`: the nearest, or rounded down."""
    rules = space.rules
    others = 0.0
    for other in range(rules.levels):
        if other != level:
            others += space.durations[length_at(space, choice, other)]
    start = space.first[choice[INTERVAL]]
    count = length_count(space, choice[INTERVAL])
    allowed = others * rules.share[level] / (1 - rules.share[level]) * (1 + 1e-9)
    low = 0
    high = count - 1
    while low < high:
        middle = (low + high + 1) // 2
        if space.durations[start + middle] <= allowed:
            low = middle
        else:
            high = middle - 1
    if rules.share_rounding > 0 and low + 1 < count:
        return low + (space.durations[start + low] + space.durations[start + low + 1] <= 2 * allowed)
    return low


@kernel
def narrow(space: EvenSpace, work: Work, low: Integers, high: Integers, budget: float) -> bool:
    rules = space.rules
    if low[INTERVAL] < high[INTERVAL]:
        return True
    for variable in range(rules.first_schedule, rules.first_stress):
        high[variable] = min(high[variable], length_count(space, low[INTERVAL]) - 1)
        if low[variable] > high[variable]:
            return False
    for level in range(rules.levels):
        if rules.stepped and rules.share[level] > 0:
            variable = rules.length_variable[level]
            shortest = _time_share(space, low, level)
            longest = _time_share(space, high, level)
            low[variable] = max(low[variable], shortest)
            high[variable] = min(high[variable], longest)
            if low[variable] > high[variable]:
                return False
    if not _is_affordable(space, work, low, budget):
        return False
    for variable in range(rules.first_schedule, rules.first_stress):
        shortest = affordable = low[variable]
        while affordable < high[variable]:
            middle = low[variable] = (affordable + high[variable] + 1) // 2
            if _is_affordable(space, work, low, budget):
                affordable = middle
            else:
                high[variable] = middle - 1
        low[variable] = shortest
    if not (rules.stepped and fixed(low, high, rules.first_schedule, rules.first_stress)):
        return True
    # The nearest length on offer can still be far from the share.
    least_lengths(space, work, low, low)
    return time_shares_hold(rules, work)


@kernel
def repair(space: EvenSpace, work: Work, choice: Integers, low: Integers, high: Integers, budget: float) -> None:
    rules = space.rules
    corner = work.trial_low[: len(low)]
    copy(low, corner)
    while True:
        make_readable(space, choice)
        if rules.stepped:
            _apply_time_shares(space, choice, low, high)
        corner[INTERVAL] = choice[INTERVAL]
        for variable in range(rules.first_schedule, rules.first_stress):
            corner[variable] = choice[variable]
        if _is_affordable(space, work, corner, budget):
            return
        longest = -1
        for level in range(rules.levels):
            variable = rules.length_variable[level]
            free = choice[variable] > low[variable] and not (rules.stepped and rules.share[level] > 0)
            if free and (longest < 0 or choice[variable] > choice[longest]):
                longest = variable
        if longest < 0 and choice[INTERVAL] == low[INTERVAL]:
            return
        longest = max(longest, INTERVAL)
        choice[longest] -= 1 + (choice[longest] - low[longest]) // 16


@inlined_kernel
def make_readable(space: EvenSpace, choice: Integers) -> None:
    for variable in range(space.rules.first_schedule, space.rules.first_stress):
        choice[variable] = min(choice[variable], length_count(space, choice[INTERVAL]) - 1)


@kernel
def _apply_time_shares(space: EvenSpace, choice: Integers, low: Integers, high: Integers) -> None:
    """Each share depends on the other steps, so they take a few rounds to agree."""
    rules = space.rules
    last = length_count(space, choice[INTERVAL]) - 1
    for _ in range(4):
        for level in range(rules.levels):
            if rules.share[level] > 0:
                variable = rules.length_variable[level]
                choice[variable] = min(max(_time_share(space, choice, level), low[variable]), high[variable], last)


@inlined_kernel
def value_range(space: EvenSpace, choice: Integers, low: Integers, high: Integers, variable: int) -> tuple[int, int]:
    if variable < space.rules.first_schedule:
        return low[variable], high[variable]
    return low[variable], min(high[variable], length_count(space, choice[INTERVAL]) - 1)


@inlined_kernel
def splits_early(space: Any, low: Integers, high: Integers, variable: int) -> bool:
    return space.rules.meaning[variable] == LENGTH


@inlined_kernel
def deal_units(space: Any, work: Work, choice: Integers, low: Integers, high: Integers) -> None:
    """Nothing to do: all of a level's units have the same schedule."""


@kernel
def list_loads(space: Any, work: Work, low: Integers, high: Integers) -> int:
    for level in range(space.rules.levels):
        work.load_level[level] = level
        work.load_units[level] = low[UNITS + level]
        work.load_time[level] = work.duration[level]
    return space.rules.levels
