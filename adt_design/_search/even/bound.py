"""The highest total sensitivity of the evenly read plans in a box.

For a hyperplane W, one unit of a group has the sensitivity Σ_parts ⟨W, I(x, length)⟩. Each part takes the x in the box
that maximizes its own term, and `knapsack` then deals the units to the groups. Intervals, and a length that all levels
share, are visited one by one. Lengths that differ by level are charged at their shortest and credited at their most
sensitive. Ignoring the order of the levels, and mixing lengths in that way, can only raise the maximum, so it remains a
bound.
"""

import math

import numpy as np

from ..._kernels.jit import Floats, Integers, inlined_kernel, kernel
from ..columns import clear, list_columns, set_stresses
from ..criterion import inner
from ..knapsack import afford, allocate, begin, fix_units, heaviest_group, is_best, reaches, write_point
from ..rules import INTERVAL, advance, copy, group_at
from ..work import Work
from .lengths import EvenSpace, least_lengths, length_count
from .lookup import REPEATED, EvenBuffers, EvenTable, add_part, clip_lengths, row_variables, rows_of


@inlined_kernel
def _best_column(
    information: Floats, work: Work, buffers: EvenBuffers, hyperplane: Floats, part: int, row: int, earlier_row: int
) -> tuple[float, int]:
    columns = buffers.columns[work.column_end[part] : work.column_end[part + 1]]
    stamp = work.first_stamp + row
    best = 0.0
    chosen = columns[0]
    entries = information[row]
    for index in range(len(columns)):
        column = np.uint64(columns[index])
        if buffers.stamps[column] != stamp:
            buffers.sensitivities[column] = inner(hyperplane, entries[column])
            buffers.stamps[column] = stamp
        sensitivity = buffers.sensitivities[column]
        if earlier_row >= 0:
            sensitivity -= inner(hyperplane, information[earlier_row, column])
        if sensitivity > best:
            best = sensitivity
            chosen = columns[index]
    work.effort += len(columns) * (3 + len(hyperplane) // 4) + 20
    return best, chosen


@inlined_kernel
def _best_entry(
    space: EvenSpace,
    table: EvenTable,
    work: Work,
    buffers: EvenBuffers,
    hyperplane: Floats,
    shortest: Integers,
    longest: Integers,
    part: int,
) -> None:
    """Find the row and the column at which a part is most sensitive."""
    row, earlier_row, _ = rows_of(space, table, shortest, longest, part)
    start, stop = row_variables(space, table, part)
    cursor = work.cursor[: len(shortest)]
    best = -1.0
    copy(shortest, cursor)
    while True:
        sensitivity, column = _best_column(table.information, work, buffers, hyperplane, part, row, earlier_row)
        if sensitivity > best:
            best = sensitivity
            work.row[part] = row
            work.column[part] = column
        if not advance(cursor, shortest, longest, start, stop):
            break
        row = rows_of(space, table, cursor, cursor, part)[0]
    work.part_sensitivity[part] = best
    work.earlier_row[part] = earlier_row


@inlined_kernel
def _sum_parts(space: EvenSpace, table: EvenTable, work: Work, longest: Integers) -> None:
    """Each group's highest sensitivity for one unit."""
    for group in range(space.rules.groups):
        work.unit_sensitivity[group] = 0.0
    for part in range(len(table.first_column)):
        if table.layout == REPEATED:
            repeats = rows_of(space, table, longest, longest, part)[2]
        else:
            repeats = 1.0
        work.repeats[part] = repeats
        work.unit_sensitivity[group_at(space.rules, part)] += repeats * work.part_sensitivity[part]


@inlined_kernel
def _keep_entries(table: EvenTable, work: Work, longest: Integers) -> None:
    copy(longest, work.best_choice)
    for part in range(len(table.first_column)):
        work.best_row[part] = work.row[part]
        work.best_earlier_row[part] = work.earlier_row[part]
        work.best_column[part] = work.column[part]
        work.best_repeats[part] = work.repeats[part]


@kernel
def highest_sensitivity(
    space: EvenSpace,
    table: EvenTable,
    work: Work,
    buffers: EvenBuffers,
    hyperplane: Floats,
    low: Integers,
    high: Integers,
    budget: float,
    needed: float,
) -> None:
    rules = space.rules
    shortest = work.shortest[: len(low)]
    longest = work.longest[: len(low)]
    length = rules.first_schedule
    shared = rules.first_stress == length + 1
    # The intervals and the first lengths that can still reach what is needed.
    first_interval = high[INTERVAL]
    last_interval = low[INTERVAL]
    first_length = high[length]
    last_length = low[length]
    list_columns(rules, table, work, low, high, buffers.columns)
    begin(work, low, high)
    for interval in range(low[INTERVAL], high[INTERVAL] + 1):
        if not clip_lengths(space, interval, low, high, shortest, longest):
            continue
        for index in range(low[length], (longest[length] if shared else low[length]) + 1):
            if shared:
                shortest[length] = longest[length] = index
            least_lengths(space, work, shortest, longest)
            if not afford(space, work, low, high, budget):
                break
            if index == low[length] or table.layout != REPEATED:
                for part in range(len(table.first_column)):
                    _best_entry(space, table, work, buffers, hyperplane, shortest, longest, part)
            _sum_parts(space, table, work, longest)
            total = allocate(rules, work, low, high)
            work.effort += 60
            if is_best(rules, work, low, total):
                _keep_entries(table, work, longest)
            if reaches(rules, work, low, high, total, needed):
                first_interval = min(first_interval, interval)
                last_interval = interval
                first_length = min(first_length, index)
                last_length = max(last_length, longest[length])
    work.first_stamp += len(table.information)
    if work.cheapest == math.inf:
        return
    if low[INTERVAL] == high[INTERVAL] and (low[length] == high[length] or not shared):
        fix_units(rules, work, low, high, needed)
    low[INTERVAL] = first_interval
    high[INTERVAL] = last_interval
    low[length] = first_length
    high[length] = last_length


@kernel
def support_point(
    space: EvenSpace,
    table: EvenTable,
    work: Work,
    buffers: EvenBuffers,
    hyperplane: Floats,
    low: Integers,
    high: Integers,
    point: Floats,
    information: Floats,
) -> None:
    rules = space.rules
    choice = work.best_choice[: len(low)]
    clear(information)
    heaviest = heaviest_group(rules, work)
    parts = len(table.first_column)
    interval = choice[INTERVAL]
    # Parts may share a variable and disagree on it. The heaviest comes last, and so decides.
    for turn in range(parts):
        part = (heaviest + 1 + turn) % parts
        row = work.best_row[part]
        column = work.best_column[part]
        weight = work.best_units[group_at(rules, part)] * work.best_repeats[part]
        add_part(table.information, row, work.best_earlier_row[part], column, weight, information)
        set_stresses(rules, table, part, column, choice)
        row -= table.first_row[interval - table.first_interval]
        start, stop = row_variables(space, table, part)
        for variable in range(stop - 1, start - 1, -1):
            row, choice[variable] = divmod(row, length_count(space, interval))
    write_point(rules, work, point)
