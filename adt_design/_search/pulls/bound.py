"""The table of one unit's information at each pull, and the highest total sensitivity of the plans in a box.

Each pull takes its level's best stress, whatever the level's other pulls take. Units then go to the most sensitive
pulls: first those that each level must have, and then the rest. The limits on pulls, levels and the total are nested,
so this greedy order gives the maximum. Time is charged up to the earliest last pull.
"""

import math
from typing import NamedTuple

from ..._kernels.jit import Floats, Integers, inlined_kernel, kernel
from ..columns import add_multiple, clear, column_of, list_columns, reset_failing, set_stresses, widen_failing
from ..criterion import inner
from ..knapsack import afford, begin, is_best, reaches, write_point
from ..rules import UNITS, copy, fixed
from ..work import Work
from .lengths import PullSpace, last_pull, least_lengths


class PullTable(NamedTuple):
    first_column: Integers
    strides: Integers
    rows: Integers
    """[variable]: a pull's row."""
    information: Floats
    """[column, row, packed matrices]"""
    latest: Floats
    failing: Floats
    """[column, row, 1], where the rules need it."""


class PullBuffers(NamedTuple):
    columns: Integers
    information: Floats
    unit_information: Floats
    sensitivity: Floats
    """[variable]: of one unit of a pull, at its best column."""
    best_column: Integers
    units: Integers
    """[variable]: the units of each level and each pull, as they are dealt."""


@inlined_kernel
def _units_dealt(space: PullSpace, choice: Integers, level: int) -> int:
    dealt = 0
    for pull in range(space.first_pull[level], space.first_pull[level + 1]):
        dealt += choice[pull]
    return dealt


@kernel
def unit_information(space: PullSpace, table: PullTable, choice: Integers, out: Floats) -> None:
    """The mean over a level's units."""
    for level in range(space.rules.levels):
        column = column_of(space.rules, table, choice, level)
        dealt = _units_dealt(space, choice, level)
        clear(out[level])
        for pull in range(space.first_pull[level], space.first_pull[level + 1]):
            if choice[pull] > 0:
                add_multiple(choice[pull] / dealt, table.information[column, table.rows[pull]], out[level])


@kernel
def failing_range(
    space: PullSpace, table: PullTable, work: Work, columns: Integers, low: Integers, high: Integers
) -> None:
    """Of the mean over a level's units."""
    list_columns(space.rules, table, work, low, high, columns)
    reset_failing(space.rules, work)
    for level in range(space.rules.levels):
        first = space.first_pull[level]
        stop = space.first_pull[level + 1]
        dealt = _units_dealt(space, low, level)
        is_dealt = dealt > 0 and fixed(low, high, first, stop)
        for column in columns[work.column_end[level] : work.column_end[level + 1]]:
            mean = 0.0
            for pull in range(first, stop):
                failing = table.failing[column, table.rows[pull], 0]
                if is_dealt:
                    mean += failing * low[pull] / dealt
                elif high[pull] > 0:
                    widen_failing(work, level, failing)
            if is_dealt:
                widen_failing(work, level, mean)


@kernel
def _rate_pulls(
    space: PullSpace, table: PullTable, work: Work, buffers: PullBuffers, hyperplane: Floats, high: Integers
) -> None:
    for level in range(space.rules.levels):
        columns = buffers.columns[work.column_end[level] : work.column_end[level + 1]]
        work.unit_sensitivity[level] = 0.0
        for pull in range(space.first_pull[level], space.first_pull[level + 1]):
            buffers.sensitivity[pull] = 0.0
            buffers.best_column[pull] = columns[0]
            if high[pull] == 0:
                continue
            for column in columns:
                sensitivity = inner(hyperplane, table.information[column, table.rows[pull]])
                if sensitivity > buffers.sensitivity[pull]:
                    buffers.sensitivity[pull] = sensitivity
                    buffers.best_column[pull] = column
            work.unit_sensitivity[level] = max(work.unit_sensitivity[level], buffers.sensitivity[pull])
            work.effort += len(columns) * (5 + len(hyperplane) // 3) + 20


@kernel
def _deal(space: PullSpace, buffers: PullBuffers, high: Integers, first: int, stop: int, spare: int) -> float:
    """Deal up to `spare` more units to the best of these pulls that have room. Returns the sensitivity gained."""
    units = buffers.units
    gain = 0.0
    while spare > 0:
        best = -1
        for pull in range(first, stop):
            level = UNITS + space.rules.group_of[pull]
            has_room = units[pull] < high[pull] and units[level] < high[level]
            if has_room and (best < 0 or buffers.sensitivity[pull] > buffers.sensitivity[best]):
                best = pull
        if best < 0:
            break
        level = UNITS + space.rules.group_of[best]
        added = min(spare, high[best] - units[best], high[level] - units[level])
        units[best] += added
        units[level] += added
        spare -= added
        gain += added * buffers.sensitivity[best]
    return gain


@kernel
def _allocate(space: PullSpace, work: Work, buffers: PullBuffers, low: Integers, high: Integers) -> float:
    """As `knapsack.allocate` does for groups."""
    levels = space.rules.levels
    first_pull = space.first_pull
    work.committed_sensitivity = work.top_sensitivity = 0.0
    copy(low, buffers.units)
    for level in range(levels):
        dealt = buffers.units[UNITS + level] = _units_dealt(space, low, level)
        for pull in range(first_pull[level], first_pull[level + 1]):
            work.committed_sensitivity += low[pull] * buffers.sensitivity[pull]
        owed = low[UNITS + level] - dealt
        work.committed_sensitivity += _deal(space, buffers, high, first_pull[level], first_pull[level + 1], owed)
        work.top_sensitivity = max(work.top_sensitivity, work.unit_sensitivity[level])
    spare = work.most_units
    for level in range(levels):
        spare -= buffers.units[UNITS + level]
    gain = _deal(space, buffers, high, first_pull[0], first_pull[levels], spare)
    for level in range(levels):
        work.added_units[level] = buffers.units[UNITS + level] - low[UNITS + level]
    return work.committed_sensitivity + gain


@kernel
def _fix_pulls(
    space: PullSpace, work: Work, buffers: PullBuffers, low: Integers, high: Integers, excess: float
) -> None:
    """Reduced-cost fixing. Each unit moved to a pull, or from it, loses at least what the best such exchange does."""
    levels = space.rules.levels
    units = buffers.units
    sensitivity = buffers.sensitivity
    weakest = work.weakest
    strongest = work.strongest
    weakest_of_all = math.inf
    strongest_of_all = 0.0
    spare = work.most_units
    for level in range(levels):
        weakest[level] = math.inf
        strongest[level] = 0.0
        spare -= units[UNITS + level]
        for pull in range(space.first_pull[level], space.first_pull[level + 1]):
            weakest[level] = min(weakest[level], sensitivity[pull] if units[pull] > low[pull] else math.inf)
            strongest[level] = max(strongest[level], sensitivity[pull] if units[pull] < high[pull] else 0.0)
        if units[UNITS + level] > low[UNITS + level]:
            weakest_of_all = min(weakest_of_all, weakest[level])
        if units[UNITS + level] < high[UNITS + level]:
            strongest_of_all = max(strongest_of_all, strongest[level])
    for level in range(levels):
        given_up = weakest[level]
        taken_up = strongest[level]
        if units[UNITS + level] < high[UNITS + level]:
            given_up = 0.0 if spare > 0 else min(given_up, weakest_of_all)
        if units[UNITS + level] > low[UNITS + level]:
            taken_up = max(taken_up, strongest_of_all)
        for pull in range(space.first_pull[level], space.first_pull[level + 1]):
            if given_up > sensitivity[pull]:
                reach = min(excess / (given_up - sensitivity[pull]) + 1e-6, 1e9)
                high[pull] = min(high[pull], units[pull] + int(reach))
            if sensitivity[pull] > taken_up:
                reach = min(excess / (sensitivity[pull] - taken_up) + 1e-6, 1e9)
                low[pull] = max(low[pull], units[pull] - int(reach))


@kernel
def highest_sensitivity(
    space: PullSpace,
    table: PullTable,
    work: Work,
    buffers: PullBuffers,
    hyperplane: Floats,
    low: Integers,
    high: Integers,
    budget: float,
    needed: float,
) -> None:
    list_columns(space.rules, table, work, low, high, buffers.columns)
    least_lengths(space, work, low, high)
    begin(work, low, high)
    if not afford(space, work, low, high, budget):
        return
    _rate_pulls(space, table, work, buffers, hyperplane, high)
    total = _allocate(space, work, buffers, low, high)
    is_best(space.rules, work, low, total)
    if reaches(space.rules, work, low, high, total, needed):
        _fix_pulls(space, work, buffers, low, high, total - needed)


@kernel
def support_point(
    space: PullSpace,
    table: PullTable,
    work: Work,
    buffers: PullBuffers,
    hyperplane: Floats,
    low: Integers,
    high: Integers,
    point: Floats,
    information: Floats,
) -> None:
    choice = work.best_choice[: len(low)]
    units = buffers.units
    clear(information)
    copy(units, choice)
    for level in range(space.rules.levels):
        largest = last_pull(space, low, level)
        variable = space.rules.length_variable[level]
        for pull in range(space.first_pull[level], space.first_pull[level + 1]):
            if units[pull] == 0:
                continue
            add_multiple(
                float(units[pull]), table.information[buffers.best_column[pull], table.rows[pull]], information
            )
            choice[variable] = max(choice[variable], pull - space.first_pull[level])
            if units[pull] > units[largest] and space.times[pull] > 0:
                largest = pull
        set_stresses(space.rules, table, level, buffers.best_column[largest], choice)
    write_point(space.rules, work, point)
