"""The columns of a table of information.

A plan's information is a sum over *parts*: its levels, or the whole of a step test in which a step's information
depends on those before it. A part's stresses pick a column. Every table has `first_column` [part], and `strides`
[part, variable], which say how far each variable moves a part's column. Where the rules limit wear, its `latest`
[column, step] is the time after which units may not be read.
"""

from typing import Any

from .._kernels.jit import Floats, Integers, inlined_kernel, kernel
from .rules import Rules
from .work import Work

Table = Any


@kernel
def column_of(rules: Rules, table: Table, choice: Integers, part: int) -> int:
    column = table.first_column[part]
    for variable in range(rules.first_stress, len(choice)):
        column += table.strides[part, variable] * choice[variable]
    return column


@kernel
def set_stresses(rules: Rules, table: Table, part: int, column: int, choice: Integers) -> None:
    """The reverse of `column_of`."""
    column -= table.first_column[part]
    for variable in range(rules.first_stress, len(choice)):
        if table.strides[part, variable]:
            choice[variable], column = divmod(column, table.strides[part, variable])


@kernel
def list_columns(rules: Rules, table: Table, work: Work, low: Integers, high: Integers, columns: Integers) -> None:
    """Fill `columns` with those of each part within the box, one part after another."""
    count = 0
    for part in range(len(table.first_column)):
        start = count
        columns[count] = column_of(rules, table, low, part)
        count += 1
        for variable in range(len(low) - 1, rules.first_stress - 1, -1):
            stride = table.strides[part, variable]
            so_far = count
            if stride == 0:
                continue
            for step in range(1, high[variable] - low[variable] + 1):
                for index in range(start, so_far):
                    columns[count] = columns[index] + step * stride
                    count += 1
        work.column_end[part + 1] = count


@inlined_kernel
def clear(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = 0.0


@inlined_kernel
def add_multiple(weight: float, values: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] += weight * values[i]


@inlined_kernel
def reset_failing(rules: Rules, work: Work) -> None:
    for level in range(rules.levels):
        work.least_failing[level] = 1.0
        work.most_failing[level] = 0.0


@inlined_kernel
def widen_failing(work: Work, level: int, probability: float) -> None:
    work.least_failing[level] = min(work.least_failing[level], probability)
    work.most_failing[level] = max(work.most_failing[level], probability)
