"""Tables of one unit's information, through which a search sees any model.

A plan's information is a sum over *parts*: its levels, or the whole path of a step test in which a step's information
depends on those before it. A part's stresses pick a column, and its schedule a row.
"""

from typing import NamedTuple

from .jit import Floats, Integers, inlined_kernel, kernel
from .space import INTERVAL, UNITS, Space, length_at

# A row holds one reading, to be repeated; the first so many readings, to be differenced; one length; or a whole path.
REPEATED, CUMULATIVE, LISTED, WHOLE = range(4)


class Table(NamedTuple):
    """The rows of a block: consecutive intervals, or some values of the first length at one interval."""

    layout: int
    first_interval: int
    first_row: Integers
    """[interval − first_interval]. Below 0 where the block leaves out the shortest lengths."""
    first_column: Integers
    """[part]"""
    strides: Integers
    """How far each variable moves a part's column: [part, variable]."""
    information: Floats
    """[row, column, packed matrices]"""
    failing: Floats
    """The probability of failing at each level of the part, where the rules need it: [row, column, level]."""


@kernel
def column_of(space: Space, table: Table, choice: Integers, part: int) -> int:
    column = table.first_column[part]
    for variable in range(space.rules[0].first_stress, len(choice)):
        column += table.strides[part, variable] * choice[variable]
    return column


@inlined_kernel
def rows_of(space: Space, table: Table, shortest: Integers, longest: Integers, part: int) -> tuple[int, int, float]:
    """(row, row to subtract or −1, multiplier) for a part of a plan, which is passed twice.

    Under the first two layouts, two corners give the most information that any schedule between them has.
    """
    rules = space.rules[0]
    interval = shortest[INTERVAL]
    row = table.first_row[interval - table.first_interval]
    if table.layout == REPEATED:
        return row, -1, float(space.readings[length_at(space, longest, part)])
    if table.layout == LISTED:
        return row + shortest[rules.length_variable[part]], -1, 1.0
    if table.layout == WHOLE:
        index = 0
        for variable in range(rules.first_length, rules.first_stress):
            index = index * (space.first[interval + 1] - space.first[interval]) + shortest[variable]
        return row + index, -1, 1.0
    start, end = 0, space.readings[length_at(space, longest, part)]
    for earlier in range(part if rules.stepped else 0):
        start += space.readings[length_at(space, shortest, earlier)]
        end += space.readings[length_at(space, longest, earlier)]
    last = table.first_row[interval - table.first_interval + 1] - 1
    return min(row + end - 1, last), min(row + start - 1, last) if start else -1, 1.0


@kernel
def add_part(information: Floats, row: int, minus: int, column: int, weight: float, out: Floats) -> None:
    for i in range(len(out)):
        out[i] += weight * (information[row, column, i] - (information[minus, column, i] if minus >= 0 else 0.0))


@kernel
def plan_information(space: Space, table: Table, choice: Integers, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = 0.0
    for part in range(len(table.first_column)):
        row, minus, multiplier = rows_of(space, table, choice, choice, part)
        units = choice[UNITS + (0 if space.rules[0].stepped else part)]
        add_part(table.information, row, minus, column_of(space, table, choice, part), units * multiplier, out)


@kernel
def plan_failing(space: Space, table: Table, choice: Integers, out: Floats) -> None:
    """Each level's probability of failure, where the rules need it."""
    for part in range(len(table.first_column) if space.rules[0].counts_failures else 0):
        row, column = rows_of(space, table, choice, choice, part)[0], column_of(space, table, choice, part)
        for level in range(table.failing.shape[2]):
            out[part + level] = table.failing[row, column, level]
