"""The rules on timetables.

A *node* is a place on a grid of times, and node 0 is the start. The k-th reading is at node k + s_k, where s_k counts
the times that were skipped before it. So the times rise exactly when 0 ≤ s_1 ≤ s_2 ≤ …, which bounds on single
variables can express. The other variables count the readings that have been taken by the end of each step.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernels.jit import Floats, Integers, inlined_kernel, kernel, record_type
from ..costs import least_cost, time_shares_hold
from ..rules import LENGTH, Rules, copy, fixed
from ..work import Work

TIMETABLE = record_type(
    ("first_variable", "i8"),
    ("steps", "i8"),
    ("first_entry", "i8"),
    ("entries", "i8"),
    ("listed", "?"),
    # Whether its steps are evenly read, and so meet their shares of the time to within rounding.
    ("rounds_shares", "?"),
    # On a grid: whether the search picks the times, how many at most, and one more than it can skip.
    ("picks", "?"),
    ("most_readings", "i8"),
    ("width", "i8"),
)
Timetable = Any
_MOST_SCANNED = 256


class TimetableSpace(NamedTuple):
    rules: Rules
    x: Floats
    totals: Integers
    timetables: Any
    timetable_of: Integers
    """[level]"""
    readings: Integers
    """[entry, step]. An entry is a listed schedule or a node."""
    durations: Floats
    """[entry, step]; for a node, its time."""
    may_end: NDArray[np.bool_]
    """[entry]: whether a test may end at this node."""
    offered: NDArray[np.bool_]
    """[timetable, step, readings]: whether a step may have so many. After the steps comes the whole test."""


@inlined_kernel
def count_variable(timetable: Timetable, step: int) -> int:
    """That of the readings by the end of a step."""
    return timetable.first_variable + step


@inlined_kernel
def skip_variable(timetable: Timetable, reading: int) -> int:
    return timetable.first_variable + timetable.steps + reading - 1


@inlined_kernel
def skips(timetable: Timetable, low: Integers, high: Integers, reading: int) -> tuple[int, int]:
    """The fewest and the most times skipped before a reading."""
    if reading == 0 or not timetable.picks:
        return 0, 0
    variable = skip_variable(timetable, reading)
    return low[variable], min(high[variable], timetable.entries - 1 - reading)


@inlined_kernel
def end_nodes(timetable: Timetable, low: Integers, high: Integers, step: int) -> tuple[int, int]:
    """The earliest and the latest node at which a step ends."""
    if step < 0:
        return 0, 0
    fewest = low[count_variable(timetable, step)]
    most = high[count_variable(timetable, step)]
    return fewest + skips(timetable, low, high, fewest)[0], most + skips(timetable, low, high, most)[1]


@inlined_kernel
def time_at(space: TimetableSpace, timetable: Timetable, node: int) -> float:
    return space.durations[timetable.first_entry + min(node, timetable.entries - 1), 0]


@kernel
def set_lengths(
    space: TimetableSpace, work: Work, index: int, low: Integers, high: Integers, readings: int, entry: int
) -> None:
    """The least lengths of a timetable's levels, if it takes this listed entry, or so many readings up to this node."""
    rules = space.rules
    timetable = space.timetables[index]
    if rules.stepped and not timetable.listed:
        _set_step_lengths(space, work, low, high, readings, time_at(space, timetable, entry))
        return
    for level in range(rules.levels):
        if space.timetable_of[level] == index:
            step = level if rules.stepped else 0
            if timetable.listed:
                work.readings[level] = space.readings[timetable.first_entry + entry, step]
            else:
                work.readings[level] = readings
            work.duration[level] = space.durations[timetable.first_entry + entry, step]


@kernel
def _set_step_lengths(
    space: TimetableSpace, work: Work, low: Integers, high: Integers, readings: int, time: float
) -> None:
    """Each step takes the least that the box allows, and what is left of the test goes where it costs least."""
    rules = space.rules
    timetable = space.timetables[0]
    cheapest_reading = cheapest_time = 0
    for step in range(rules.levels):
        before = high[count_variable(timetable, step - 1)] if step else 0
        start = time_at(space, timetable, end_nodes(timetable, low, high, step - 1)[1])
        work.readings[step] = max(low[count_variable(timetable, step)] - before, 1)
        work.duration[step] = max(time_at(space, timetable, end_nodes(timetable, low, high, step)[0]) - start, 0.0)
        readings -= work.readings[step]
        time -= work.duration[step]
        if rules.measurement_cost[step] < rules.measurement_cost[cheapest_reading]:
            cheapest_reading = step
        if rules.chamber_cost[step] < rules.chamber_cost[cheapest_time]:
            cheapest_time = step
    work.readings[cheapest_reading] += max(readings, 0)
    work.duration[cheapest_time] += max(time, 0.0)


@kernel
def least_lengths(space: TimetableSpace, work: Work, low: Integers, high: Integers) -> None:
    for index in range(len(space.timetables)):
        timetable = space.timetables[index]
        if not timetable.listed:
            last = timetable.steps - 1
            node = min(end_nodes(timetable, low, high, last)[0], timetable.entries - 1)
            set_lengths(space, work, index, low, high, low[count_variable(timetable, last)], node)
            continue
        first = low[timetable.first_variable]
        stop = high[timetable.first_variable] + 1
        # After the listed schedules comes one more entry, with the least lengths of them all. It spares a long scan.
        set_lengths(space, work, index, low, high, 0, first if stop - first <= _MOST_SCANNED else timetable.entries)
        for level in range(space.rules.levels):
            if space.timetable_of[level] == index and stop - first <= _MOST_SCANNED:
                step = level if space.rules.stepped else 0
                for entry in range(timetable.first_entry + first + 1, timetable.first_entry + stop):
                    work.readings[level] = min(work.readings[level], space.readings[entry, step])
                    work.duration[level] = min(work.duration[level], space.durations[entry, step])


@kernel
def _is_affordable(space: TimetableSpace, work: Work, low: Integers, high: Integers, budget: float) -> bool:
    least_lengths(space, work, low, high)
    return least_cost(space.rules, work, low) <= budget


@kernel
def shared_end(rules: Rules, times: Floats, step: int, before: int, after: int, total: float) -> int:
    """The node at which the shares of a test of `total` time end a step; −1 if they leave it free.

    A step with a share runs from the node `before` to the time nearest to its share. The steps after the last free one
    count back from the end instead, and `after` is where the next one ends.
    """
    free = rules.levels - 1
    while rules.share[free] > 0:
        free -= 1
    if step >= free:
        return min(_nearest(times, times[after] - rules.share[step + 1] * total, 0.5), after - 1)
    if rules.share[step] == 0:
        return -1
    return max(_nearest(times, times[before] + rules.share[step] * total, rules.share_rounding), before + 1)


@kernel
def _nearest(times: Floats, time: float, rounding: float) -> int:
    """With no `rounding`, the last of the times that is not later."""
    low = 0
    high = len(times) - 1
    while low < high:
        middle = (low + high + 1) // 2
        reached = times[middle] - rounding * (times[middle] - times[middle - 1]) <= time + 1e-9 * times[middle]
        if reached:
            low = middle
        else:
            high = middle - 1
    return low


@kernel
def _narrow_to_shares(space: TimetableSpace, low: Integers, high: Integers) -> bool:
    rules = space.rules
    timetable = space.timetables[0]
    times = space.durations[: timetable.entries, 0]
    soonest, latest = end_nodes(timetable, low, high, rules.levels - 1)
    for step in range(rules.levels - 1):
        before = end_nodes(timetable, low, high, step - 1)
        after = end_nodes(timetable, low, high, step + 1)
        # An end rises with the total where it counts from the start, and falls with it where it counts back.
        first = min(
            shared_end(rules, times, step, before[0], after[0], times[soonest]),
            shared_end(rules, times, step, before[0], after[0], times[latest]),
        )
        last = max(
            shared_end(rules, times, step, before[1], after[1], times[soonest]),
            shared_end(rules, times, step, before[1], after[1], times[latest]),
        )
        variable = count_variable(timetable, step)
        offset = 0
        if last < 0 or (timetable.picks and low[variable] < high[variable]):
            continue
        if timetable.picks:
            offset = low[variable]
            variable = skip_variable(timetable, offset)
        low[variable] = max(low[variable], first - offset)
        high[variable] = min(high[variable], last - offset)
        if low[variable] > high[variable]:
            return False
    return True


@kernel
def _narrow_counts(space: TimetableSpace, index: int, low: Integers, high: Integers) -> bool:
    timetable = space.timetables[index]
    first = timetable.first_variable
    last = count_variable(timetable, timetable.steps - 1)
    for variable in range(first + 1, last + 1):
        low[variable] = max(low[variable], low[variable - 1] + 1)
    while low[last] <= high[last] and not space.offered[index, timetable.steps, low[last]]:
        low[last] += 1
    while low[last] <= high[last] and not space.offered[index, timetable.steps, high[last]]:
        high[last] -= 1
    for variable in range(last, first - 1, -1):
        if variable < last:
            high[variable] = min(high[variable], high[variable + 1] - 1)
        if low[variable] > high[variable]:
            return False
    for step in range(timetable.steps):
        variable = first + step
        if step > 0 and low[variable - 1] < high[variable - 1]:
            break
        before = low[variable - 1] if step else 0
        while low[variable] <= high[variable] and not space.offered[index, step, low[variable] - before]:
            low[variable] += 1
        while low[variable] <= high[variable] and not space.offered[index, step, high[variable] - before]:
            high[variable] -= 1
        if low[variable] > high[variable]:
            return False
    return True


@kernel
def _narrow_skips(space: TimetableSpace, timetable: Timetable, low: Integers, high: Integers) -> bool:
    """Only the readings that every plan in the box takes. Once their number is fixed, the others rest at 0."""
    count = count_variable(timetable, timetable.steps - 1)
    first = skip_variable(timetable, 1)
    last = skip_variable(timetable, low[count])
    for variable in range(first + 1, last + 1):
        low[variable] = max(low[variable], low[variable - 1])
    high[last] = skips(timetable, low, high, low[count])[1]
    if low[count] == high[count]:
        entry = timetable.first_entry + low[count]
        while low[last] <= high[last] and not space.may_end[entry + low[last]]:
            low[last] += 1
        while low[last] <= high[last] and not space.may_end[entry + high[last]]:
            high[last] -= 1
        for variable in range(last + 1, first + timetable.most_readings):
            low[variable] = high[variable] = 0
    for variable in range(last, first - 1, -1):
        if variable < last:
            high[variable] = min(high[variable], high[variable + 1])
        if low[variable] > high[variable]:
            return False
    return True


@kernel
def _trim_to_budget(
    space: TimetableSpace, work: Work, low: Integers, high: Integers, variable: int, budget: float
) -> None:
    lowest = low[variable]
    while high[variable] > lowest:
        low[variable] = high[variable]
        if _is_affordable(space, work, low, high, budget):
            break
        high[variable] -= 1
    low[variable] = lowest


@kernel
def narrow(space: TimetableSpace, work: Work, low: Integers, high: Integers, budget: float) -> bool:
    rules = space.rules
    work.effort += 100 + 5 * len(low)
    for index in range(len(space.timetables)):
        timetable = space.timetables[index]
        if timetable.listed:
            _trim_to_budget(space, work, low, high, timetable.first_variable, budget)
            continue
        count = count_variable(timetable, timetable.steps - 1)
        _trim_to_budget(space, work, low, high, count, budget)
        if not _narrow_counts(space, index, low, high):
            return False
        if timetable.picks and low[count] == high[count]:
            _trim_to_budget(space, work, low, high, skip_variable(timetable, low[count]), budget)
        if timetable.picks and not _narrow_skips(space, timetable, low, high):
            return False
        if rules.stepped and not _narrow_to_shares(space, low, high):
            return False
    if not _is_affordable(space, work, low, high, budget):
        return False
    chosen = fixed(low, high, rules.first_schedule, rules.first_stress)
    return not (chosen and space.timetables[0].rounds_shares) or time_shares_hold(rules, work)


@kernel
def repair(space: TimetableSpace, work: Work, choice: Integers, low: Integers, high: Integers, budget: float) -> None:
    """Fix one variable after another, each as near as the rules then allow: the test's length first."""
    least = work.trial_low[: len(low)]
    most = work.trial_high[: len(low)]
    copy(low, least)
    copy(high, most)
    possible = True
    for index in range(len(space.timetables)):
        timetable = space.timetables[index]
        first = timetable.first_variable
        last = first if timetable.listed else count_variable(timetable, timetable.steps - 1)
        for variable in range(last, first - 1, -1):
            possible = _fix_near(space, work, choice, least, most, variable, budget, possible)
        if timetable.picks:
            last = skip_variable(timetable, most[first + timetable.steps - 1])
            first = skip_variable(timetable, 1)
            _sort(choice, first, last + 1)
            for variable in range(last, first - 1, -1):
                possible = _fix_near(space, work, choice, least, most, variable, budget, possible)
    # Even a choice that breaks a rule must have rising times, so that its information can be worked out.
    for variable in range(space.rules.first_schedule, space.rules.first_stress):
        choice[variable] = most[variable] if possible else low[variable]
    make_readable(space, choice)


@kernel
def _fix_near(
    space: TimetableSpace,
    work: Work,
    choice: Integers,
    low: Integers,
    high: Integers,
    variable: int,
    budget: float,
    possible: bool,
) -> bool:
    if not (possible and narrow(space, work, low, high, budget)):
        return False
    high[variable] = max(min(choice[variable], high[variable]), low[variable])
    if low[variable] < high[variable] and not narrow(space, work, low, high, budget):
        return False
    low[variable] = high[variable]
    return True


@kernel
def _sort(values: Integers, start: int, stop: int) -> None:
    for end in range(start + 1, stop):
        place = end
        while place > start and values[place - 1] > values[place]:
            values[place - 1], values[place] = values[place], values[place - 1]
            place -= 1


@kernel
def make_readable(space: TimetableSpace, choice: Integers) -> None:
    for index in range(len(space.timetables)):
        timetable = space.timetables[index]
        if timetable.listed:
            continue
        count = skipped = 0
        for step in range(timetable.steps):
            most = timetable.most_readings - (timetable.steps - 1 - step)
            count = choice[count_variable(timetable, step)] = min(
                max(choice[count_variable(timetable, step)], count + 1), most
            )
        if timetable.picks:
            for reading in range(1, timetable.most_readings + 1):
                variable = skip_variable(timetable, reading)
                skipped = min(max(choice[variable], skipped), timetable.entries - 1 - count)
                choice[variable] = skipped if reading <= count else 0


@kernel
def value_range(
    space: TimetableSpace, choice: Integers, low: Integers, high: Integers, variable: int
) -> tuple[int, int]:
    timetable = _timetable_with(space, variable)
    place = variable - timetable.first_variable
    if place <= 0:
        return low[variable], high[variable]
    if place < timetable.steps:
        return max(low[variable], choice[variable - 1] + 1), high[variable]
    count = choice[count_variable(timetable, timetable.steps - 1)]
    reading = place - timetable.steps + 1
    if reading > count:
        return 0, 0
    return choice[variable - 1] if reading > 1 else 0, min(high[variable], timetable.entries - 1 - count)


@kernel
def _timetable_with(space: TimetableSpace, variable: int) -> Timetable:
    index = len(space.timetables) - 1
    while index > 0 and space.timetables[index].first_variable > variable:
        index -= 1
    return space.timetables[index]


@kernel
def splits_early(space: TimetableSpace, low: Integers, high: Integers, variable: int) -> bool:
    """Whether to branch on a variable before the units.

    The longest path finds the best picked times by itself, so they are usually split last. There are two exceptions.
    The time that ends a step is split early if a price, a share or a floor on failures depends on it. And all the times
    are split early if the box has fewer schedules than stress settings.
    """
    rules = space.rules
    timetable = _timetable_with(space, variable)
    if rules.meaning[variable] == LENGTH:
        return True
    if not timetable.picks or variable < timetable.first_variable:
        return False
    if not fixed(low, high, timetable.first_variable, skip_variable(timetable, 1)):
        return False
    priced = rules.operation_cost > 0
    several = rules.stepped or len(space.timetables) > 1
    for level in range(rules.levels):
        priced = priced or rules.chamber_cost[level] > 0 or (rules.stepped and rules.share[level] > 0)
    for step in range(timetable.steps):
        ends_step = variable == skip_variable(timetable, low[count_variable(timetable, step)])
        if ends_step and (rules.counts_failures or (priced and several)):
            return True
    schedules = settings = 1.0
    for reading in range(1, low[count_variable(timetable, timetable.steps - 1)] + 1):
        fewest, most = skips(timetable, low, high, reading)
        schedules *= (most - fewest + reading) / reading
    for stress in range(rules.first_stress, len(low)):
        settings *= high[stress] - low[stress] + 1
    return not several and schedules < settings
