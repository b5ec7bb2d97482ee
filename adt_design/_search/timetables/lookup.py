"""The table of one unit's information on timetables.

Where a unit's information is a sum over its intervals, Σ_k I(x, t_(k−1), t_k), a grid of times needs a row only for
each pair of times. A listed schedule has a row for each of its steps, or one for them all.
"""

from typing import NamedTuple

from ..._kernels.jit import Floats, Integers, inlined_kernel, kernel
from ..columns import add_multiple, clear, column_of, list_columns, reset_failing, widen_failing
from ..rules import group_at
from ..work import Work
from .lengths import Timetable, TimetableSpace, count_variable, end_nodes, skips


class TimetableTable(NamedTuple):
    first_column: Integers
    strides: Integers
    rows: Integers
    """[entry, step]: a listed schedule's row. For a node, that of the interval from node 0; from node i, i rows on."""
    repeats: Floats
    """[entry]: how often a listed schedule repeats its row."""
    information: Floats
    """[column, row, packed matrices]"""
    latest: Floats
    failing: Floats
    """The probability of failing at each level of the part, where the rules need it: [column, entry, level]."""


class TimetableBuffers(NamedTuple):
    """An *ending* is how a schedule ends: a listed entry, or readings × the timetable's width + times skipped."""

    columns: Integers
    information: Floats
    unit_information: Floats
    gains: Floats
    """[row]: the sensitivity of each row, at the stress at hand."""
    arriving: Floats
    """[ending]: the longest path that ends so, at the stress at hand."""
    leaving: Floats
    """[times skipped]: the longest paths that one more reading may extend."""
    ended: Floats
    """[part, ending]: the highest sensitivity of one unit from the start to the end of the part."""
    ended_column: Integers
    """[part, ending]: the column with which it does so; where groups keep one schedule, the corner of their shares."""
    column_best: Floats
    """Like `columns`: the longest of all paths at each."""
    shares: Floats
    """[corner, group]: the corners of the groups' shares of the units."""


@inlined_kernel
def step_of(space: TimetableSpace, part: int) -> int:
    return part if space.rules.stepped else 0


@inlined_kernel
def interval_row(table: TimetableTable, timetable: Timetable, before: int, node: int) -> int:
    return table.rows[timetable.first_entry + node, 0] + before


@kernel
def unit_information(space: TimetableSpace, table: TimetableTable, choice: Integers, out: Floats) -> None:
    for group in range(space.rules.groups):
        clear(out[group])
    for part in range(len(table.first_column)):
        timetable = space.timetables[space.timetable_of[part]]
        step = step_of(space, part)
        rows = table.information[column_of(space.rules, table, choice, part)]
        own = out[group_at(space.rules, part)]
        if timetable.listed:
            entry = timetable.first_entry + choice[timetable.first_variable]
            add_multiple(table.repeats[entry], rows[table.rows[entry, step]], own)
            continue
        before = end_nodes(timetable, choice, choice, step - 1)[0]
        earlier = 0
        if step > 0:
            earlier = choice[count_variable(timetable, step - 1)]
        for reading in range(earlier + 1, choice[count_variable(timetable, step)] + 1):
            node = reading + skips(timetable, choice, choice, reading)[0]
            add_multiple(1.0, rows[interval_row(table, timetable, before, node)], own)
            before = node


@kernel
def failing_range(
    space: TimetableSpace, table: TimetableTable, work: Work, columns: Integers, low: Integers, high: Integers
) -> None:
    list_columns(space.rules, table, work, low, high, columns)
    reset_failing(space.rules, work)
    for part in range(len(table.first_column)):
        timetable = space.timetables[space.timetable_of[part]]
        first = low[timetable.first_variable]
        last = high[timetable.first_variable]
        if not timetable.listed:
            first, last = end_nodes(timetable, low, high, 0)
        for column in columns[work.column_end[part] : work.column_end[part + 1]]:
            for entry in range(timetable.first_entry + first, timetable.first_entry + last + 1):
                for level in range(table.failing.shape[2]):
                    widen_failing(work, part + level, table.failing[column, entry, level])
