"""The table of one unit's information on even schedules.

A part's stresses pick a column, and its length picks a row. What a row holds depends on the model's memory:

    REPEATED     stationary increments     one reading, so m readings have m times that
    CUMULATIVE   independent increments    the first m readings, so a step's are a difference of two rows
    LISTED       any other constant level  one whole length
    WHOLE        any other step test       all the steps together
"""

from typing import NamedTuple

from ..._kernels.jit import Floats, Integers, inlined_kernel, kernel
from ..columns import clear, column_of, list_columns, reset_failing, widen_failing
from ..rules import INTERVAL, advance, copy, group_at
from ..work import Work
from .lengths import EvenSpace, length_at, length_count

REPEATED, CUMULATIVE, LISTED, WHOLE = range(4)


class EvenTable(NamedTuple):
    """The rows of a block: consecutive intervals, or some values of the first length at one interval."""

    layout: int
    first_interval: int
    first_row: Integers
    """[interval − first_interval]. Below 0 where the block leaves out the shortest lengths."""
    first_column: Integers
    strides: Integers
    information: Floats
    """[row, column, packed matrices]"""
    latest: Floats
    failing: Floats
    """The probability of failing at each level of the part, where the rules need it: [row, column, level]."""


class EvenBuffers(NamedTuple):
    columns: Integers
    information: Floats
    unit_information: Floats
    sensitivities: Floats
    """[column]"""
    stamps: Integers
    """Which hyperplane and row each of `sensitivities` belongs to. Parts that share columns then share the work."""


@inlined_kernel
def rows_of(
    space: EvenSpace, table: EvenTable, shortest: Integers, longest: Integers, part: int
) -> tuple[int, int, float]:
    """(row, earlier row to subtract or −1, repeats) for a part of a plan, which is passed twice.

    Under the first two layouts, two corners give the most information that any schedule between them has.
    """
    rules = space.rules
    interval = shortest[INTERVAL]
    row = table.first_row[interval - table.first_interval]
    if table.layout == REPEATED:
        return row, -1, float(space.readings[length_at(space, longest, part)])
    if table.layout == LISTED:
        return row + shortest[rules.length_variable[part]], -1, 1.0
    if table.layout == WHOLE:
        index = 0
        for variable in range(rules.first_schedule, rules.first_stress):
            index = index * length_count(space, interval) + shortest[variable]
        return row + index, -1, 1.0
    start = 0
    end = space.readings[length_at(space, longest, part)]
    if rules.stepped:
        for earlier in range(part):
            start += space.readings[length_at(space, shortest, earlier)]
            end += space.readings[length_at(space, longest, earlier)]
    last = table.first_row[interval - table.first_interval + 1] - 1
    return min(row + end - 1, last), min(row + start - 1, last) if start else -1, 1.0


@inlined_kernel
def row_variables(space: EvenSpace, table: EvenTable, part: int) -> tuple[int, int]:
    """The variables whose values must be tried one by one to meet all of a part's rows."""
    rules = space.rules
    if table.layout == LISTED:
        return rules.length_variable[part], rules.length_variable[part] + 1
    return rules.first_schedule, rules.first_stress if table.layout == WHOLE else rules.first_schedule


@inlined_kernel
def clip_lengths(
    space: EvenSpace, interval: int, low: Integers, high: Integers, shortest: Integers, longest: Integers
) -> bool:
    """The lengths of the box that this interval has. False if there are none."""
    shortest[INTERVAL] = longest[INTERVAL] = interval
    for variable in range(space.rules.first_schedule, space.rules.first_stress):
        shortest[variable] = low[variable]
        longest[variable] = min(high[variable], length_count(space, interval) - 1)
        if shortest[variable] > longest[variable]:
            return False
    return True


@kernel
def add_part(information: Floats, row: int, earlier_row: int, column: int, weight: float, out: Floats) -> None:
    for i in range(len(out)):
        earlier = information[earlier_row, column, i] if earlier_row >= 0 else 0.0
        out[i] += weight * (information[row, column, i] - earlier)


@kernel
def unit_information(space: EvenSpace, table: EvenTable, choice: Integers, out: Floats) -> None:
    for group in range(space.rules.groups):
        clear(out[group])
    for part in range(len(table.first_column)):
        row, earlier_row, repeats = rows_of(space, table, choice, choice, part)
        column = column_of(space.rules, table, choice, part)
        add_part(table.information, row, earlier_row, column, repeats, out[group_at(space.rules, part)])


@kernel
def failing_range(
    space: EvenSpace, table: EvenTable, work: Work, columns: Integers, low: Integers, high: Integers
) -> None:
    shortest = work.shortest[: len(low)]
    longest = work.longest[: len(low)]
    cursor = work.cursor[: len(low)]
    list_columns(space.rules, table, work, low, high, columns)
    reset_failing(space.rules, work)
    for interval in range(low[INTERVAL], high[INTERVAL] + 1):
        if not clip_lengths(space, interval, low, high, shortest, longest):
            continue
        for part in range(len(table.first_column)):
            start, stop = row_variables(space, table, part)
            copy(shortest, cursor)
            more = True
            while more:
                row = rows_of(space, table, cursor, cursor, part)[0]
                for column in columns[work.column_end[part] : work.column_end[part + 1]]:
                    for level in range(table.failing.shape[2]):
                        widen_failing(work, part + level, table.failing[row, column, level])
                more = advance(cursor, shortest, longest, start, stop)
