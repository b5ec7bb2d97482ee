"""The most that any plan in a box can score on a plane W, which by `criterion` bounds its precision.

A plan's score is the sum of its units' scores. So each part takes its best stress, and the units go to the groups by a
fractional knapsack. Intervals, and a length that all levels share, are visited one by one; lengths that differ by
level are charged at their shortest and credited at their best.
"""

import math
from typing import NamedTuple

import numpy as np

from .criterion import inner
from .jit import Floats, Integers, inlined_kernel, kernel
from .space import INTERVAL, LEAST_COST, TOTAL, UNITS, Space, advance, copy, schedule_cost, total_at_most
from .table import LISTED, REPEATED, Table, add_part, column_of, rows_of

_SHORTEST, _LONGEST, _CURSOR, _KEPT_LOW, _KEPT_HIGH, _ENDS, _FOUND, _BEST = 0, 1, 2, 3, 4, 5, 6, 9
_ROW, _MINUS, _COLUMN = range(3)
_UNIT_COST, _ONES, _SCORE, _ONCE, _AMOUNT, _OTHER, _MULTIPLIER, _BEST_AMOUNT, _BEST_MULTIPLIER = range(9)
WORK, _PLANE = range(2)


class Scratch(NamedTuple):
    integers: Integers
    floats: Floats
    columns: Integers
    """The columns of each part within the box, one part after another."""
    scores: Floats
    stamps: Integers
    """Which plane and row each of `scores` belongs to. Parts that share columns then share the work."""
    counters: Integers


def make_scratch(variables: int, columns: int, parts: int) -> Scratch:
    return Scratch(
        np.zeros((12, variables), np.int64),
        np.ones((9, variables)),
        np.empty(columns * parts, np.int64),
        np.empty(columns),
        np.full(columns, -1),
        np.zeros(2, np.int64),
    )


@kernel
def list_columns(space: Space, table: Table, scratch: Scratch, low: Integers, high: Integers) -> None:
    count = 0
    for part in range(len(table.first_column)):
        start = count
        scratch.columns[count] = column_of(space, table, low, part)
        count += 1
        for variable in range(len(low) - 1, space.rules[0].first_stress - 1, -1):
            stride, so_far = table.strides[part, variable], count
            for step in range(1, high[variable] - low[variable] + 1 if stride else 0):
                for index in range(start, so_far):
                    scratch.columns[count] = scratch.columns[index] + step * stride
                    count += 1
        scratch.integers[_ENDS, part + 1] = count


@inlined_kernel
def _clip_lengths(
    space: Space, interval: int, low: Integers, high: Integers, shortest: Integers, longest: Integers
) -> bool:
    rules = space.rules[0]
    shortest[INTERVAL] = longest[INTERVAL] = interval
    for variable in range(rules.first_length, rules.first_stress):
        shortest[variable] = low[variable]
        longest[variable] = min(high[variable], space.first[interval + 1] - space.first[interval] - 1)
        if shortest[variable] > longest[variable]:
            return False
    return True


@inlined_kernel
def _length_variables(space: Space, table: Table, part: int) -> tuple[int, int]:
    """The variables whose values must be tried one by one to find a part's best row."""
    rules = space.rules[0]
    if table.layout == LISTED:
        return rules.length_variable[part], rules.length_variable[part] + 1
    return rules.first_length, rules.first_stress if table.layout > LISTED else rules.first_length


@kernel
def failing_range(
    space: Space, table: Table, scratch: Scratch, low: Integers, high: Integers, least: Floats, most: Floats
) -> None:
    """The least and the greatest probability of failure that each level has in the box."""
    integers = scratch.integers
    shortest, longest, cursor = integers[_SHORTEST], integers[_LONGEST], integers[_CURSOR]
    list_columns(space, table, scratch, low, high)
    for level in range(space.rules[0].levels):
        least[level], most[level] = 1.0, 0.0
    for interval in range(low[INTERVAL], high[INTERVAL] + 1):
        for part in range(
            len(table.first_column) if _clip_lengths(space, interval, low, high, shortest, longest) else 0
        ):
            start, stop = _length_variables(space, table, part)
            copy(shortest, cursor)
            more = True
            while more:
                row = rows_of(space, table, cursor, cursor, part)[0]
                for index in range(integers[_ENDS, part], integers[_ENDS, part + 1]):
                    for level in range(table.failing.shape[2]):
                        failing = table.failing[row, scratch.columns[index], level]
                        least[part + level] = min(least[part + level], failing)
                        most[part + level] = max(most[part + level], failing)
                more = advance(cursor, shortest, longest, start, stop)


@inlined_kernel
def _best_column(
    information: Floats, scratch: Scratch, plane: Floats, part: int, row: int, minus: int
) -> tuple[float, int]:
    start, stop = scratch.integers[_ENDS, part], scratch.integers[_ENDS, part + 1]
    stamp = scratch.counters[_PLANE] + row
    best, chosen = 0.0, scratch.columns[start]
    for index in range(start, stop):
        column = scratch.columns[index]
        if scratch.stamps[column] != stamp:
            scratch.scores[column], scratch.stamps[column] = inner(plane, information[row, column]), stamp
        score = scratch.scores[column] - (inner(plane, information[minus, column]) if minus >= 0 else 0.0)
        if score > best:
            best, chosen = score, column
    scratch.counters[WORK] += (stop - start) * (3 + len(plane) // 4) + 20
    return best, chosen


@inlined_kernel
def _score_parts(space: Space, table: Table, scratch: Scratch, plane: Floats, fresh: bool) -> None:
    """Each group's best score for one unit. `fresh` says that the interval has changed since the last call."""
    rules, integers, floats = space.rules[0], scratch.integers, scratch.floats
    shortest, longest, cursor = integers[_SHORTEST], integers[_LONGEST], integers[_CURSOR]
    for group in range(rules.groups):
        floats[_SCORE, group] = 0.0
    for part in range(len(table.first_column)):
        row, minus, multiplier = rows_of(space, table, shortest, longest, part)
        if fresh or table.layout != REPEATED:
            best, column = _best_column(table.information, scratch, plane, part, row, minus)
            start, stop = _length_variables(space, table, part)
            copy(shortest, cursor)
            while advance(cursor, shortest, longest, start, stop):
                other_row = rows_of(space, table, cursor, cursor, part)[0]
                score, other_column = _best_column(table.information, scratch, plane, part, other_row, minus)
                if score > best:
                    best, row, column = score, other_row, other_column
            floats[_ONCE, part] = best
            integers[_FOUND + _ROW, part], integers[_FOUND + _MINUS, part], integers[_FOUND + _COLUMN, part] = (
                row,
                minus,
                column,
            )
        floats[_MULTIPLIER, part] = multiplier
        floats[_SCORE, 0 if rules.stepped else part] += multiplier * floats[_ONCE, part]


@inlined_kernel
def _knapsack(
    floats: Floats,
    groups: int,
    low: Integers,
    high: Integers,
    price: int,
    use: int,
    gain: int,
    capacity: float,
    amount: int,
) -> tuple[float, float]:
    """Add units in order of score over price until `capacity` of `use` is gone. Arguments name rows of `floats`.

    Returns the gain, and the score over price of the first group left unfilled.
    """
    for group in range(groups):
        floats[amount, group] = 0.0
    total = 0.0
    while True:
        chosen = -1
        for group in range(groups):
            if floats[amount, group] == 0 and high[UNITS + group] > low[UNITS + group] and floats[_SCORE, group] > 0:  # noqa: SIM102
                if (
                    chosen < 0
                    or floats[_SCORE, group] * floats[price, chosen] > floats[_SCORE, chosen] * floats[price, group]
                ):
                    chosen = group
        if chosen < 0:
            return total, 0.0
        room = float(high[UNITS + chosen] - low[UNITS + chosen])
        if room * floats[use, chosen] > capacity:
            floats[amount, chosen] = capacity / floats[use, chosen] if capacity > 0 else 0.0
            return total + floats[amount, chosen] * floats[gain, chosen], floats[_SCORE, chosen] / floats[price, chosen]
        floats[amount, chosen] = room
        total, capacity = total + room * floats[gain, chosen], capacity - room * floats[use, chosen]


@kernel
def _fix_units(
    floats: Floats, groups: int, low: Integers, high: Integers, price: int, rate: float, excess: float
) -> None:
    """Each unit moved against the knapsack's order loses score at a known rate, and only `excess` can be lost."""
    for group in range(groups):
        variable, reduced = UNITS + group, floats[_SCORE, group] - rate * floats[price, group]
        if abs(reduced) * (high[variable] - low[variable]) > excess:
            reach = int(excess / abs(reduced) + 1e-6)
            if reduced < 0:
                high[variable] = low[variable] + reach
            else:
                low[variable] = high[variable] - reach


@kernel
def best_score(
    space: Space, table: Table, scratch: Scratch, plane: Floats, low: Integers, high: Integers, pick: Integers
) -> tuple[float, float]:
    """The highest score in the box, and the least cost of a plan that scores `least_precision`.

    Narrows the box to where that is reached, and leaves the best schedule in `pick` for `extreme_plan`.
    """
    rules, integers, floats = space.rules[0], scratch.integers, scratch.floats
    shortest, longest, kept_low, kept_high = (
        integers[_SHORTEST],
        integers[_LONGEST],
        integers[_KEPT_LOW],
        integers[_KEPT_HIGH],
    )
    groups, length, needed = rules.groups, rules.first_length, rules.least_precision
    shared = rules.first_stress == length + 1
    list_columns(space, table, scratch, low, high)
    for variable in (INTERVAL, TOTAL, length):
        kept_low[variable], kept_high[variable] = high[variable], low[variable]
    best, cheapest, schedules, price, rate = 0.0, math.inf, 0, _ONES, 0.0
    for interval in range(low[INTERVAL], high[INTERVAL] + 1):
        if not _clip_lengths(space, interval, low, high, shortest, longest):
            continue
        for index in range(low[length], (longest[length] if shared else low[length]) + 1):
            if shared:
                shortest[length] = longest[length] = index
            cost = schedule_cost(space, shortest, floats[_UNIT_COST])
            fewest, lowest_price, highest_price = 0, math.inf, 0.0
            for group in range(groups):
                fewest, cost = fewest + low[UNITS + group], cost + low[UNITS + group] * floats[_UNIT_COST, group]
                if high[UNITS + group] > low[UNITS + group]:
                    lowest_price = min(lowest_price, floats[_UNIT_COST, group])
                    highest_price = max(highest_price, floats[_UNIT_COST, group])
            spare = rules.budget * (1 + 1e-14) - cost
            if not spare >= 0:
                break
            most = total_at_most(
                space, int(min(float(high[TOTAL]), fewest + (spare / lowest_price if lowest_price else 1e9)))
            )
            if most < max(low[TOTAL], fewest):
                break
            _score_parts(space, table, scratch, plane, index == low[length])
            base = highest_score = 0.0
            for group in range(groups):
                base += low[UNITS + group] * floats[_SCORE, group]
                highest_score = max(highest_score, floats[_SCORE, group])
            schedules, price, amount = schedules + 1, _ONES, _AMOUNT
            gain, rate = _knapsack(floats, groups, low, high, _ONES, _ONES, _SCORE, float(most - fewest), _AMOUNT)
            if highest_price > lowest_price:
                by_cost, other_rate = _knapsack(
                    floats, groups, low, high, _UNIT_COST, _UNIT_COST, _SCORE, spare, _OTHER
                )
                if by_cost < gain:
                    gain, rate, price, amount = by_cost, other_rate, _UNIT_COST, _OTHER
            if base + gain > best:
                best = base + gain
                copy(longest, pick)
                for part in range(len(table.first_column)):
                    floats[_BEST_MULTIPLIER, part] = floats[_MULTIPLIER, part]
                    floats[_BEST_AMOUNT, part] = low[UNITS + part] + floats[amount, part] if part < groups else 0.0
                    for field in range(3):
                        integers[_BEST + field, part] = integers[_FOUND + field, part]
            if base + gain < needed or base + gain == 0:
                continue
            least = max(low[TOTAL], fewest + math.ceil(max(needed - base, 0.0) / highest_score - 1e-7))
            for variable, lowest, highest in (
                (INTERVAL, interval, interval),
                (TOTAL, least, most),
                (length, index, longest[length]),
            ):
                kept_low[variable], kept_high[variable] = (
                    min(kept_low[variable], lowest),
                    max(kept_high[variable], highest),
                )
            extra = (least - fewest) * lowest_price if least > fewest else 0.0
            if rules.aim == LEAST_COST and highest_price > lowest_price:
                extra = max(
                    extra,
                    _knapsack(floats, groups, low, high, _UNIT_COST, _SCORE, _UNIT_COST, needed - base, _OTHER)[0],
                )
            cheapest = min(cheapest, cost + extra)
    scratch.counters[_PLANE] += len(table.information)
    scratch.counters[WORK] += 60 * schedules + 100
    if cheapest < math.inf:
        if low[INTERVAL] == high[INTERVAL] and (low[length] == high[length] or not shared):
            _fix_units(floats, groups, low, high, price, rate, best - needed)
        for variable in (INTERVAL, TOTAL, length):
            low[variable], high[variable] = kept_low[variable], kept_high[variable]
    return best, cheapest


@kernel
def extreme_plan(
    space: Space, table: Table, scratch: Scratch, pick: Integers, units: Floats, information: Floats
) -> None:
    """The fractional plan that reached the last `best_score`: its information, its units, and the rest of `pick`."""
    rules, integers, floats = space.rules[0], scratch.integers, scratch.floats
    for i in range(len(information)):
        information[i] = 0.0
    heaviest = 0
    for group in range(rules.groups):
        units[group] = floats[_BEST_AMOUNT, group]
        heaviest = group if units[group] > units[heaviest] else heaviest
    parts, interval = len(table.first_column), pick[INTERVAL]
    # Parts may share a variable and disagree on it. The heaviest comes last, and so decides.
    for turn in range(parts):
        part = (heaviest + 1 + turn) % parts
        row, minus, column = (
            integers[_BEST + _ROW, part],
            integers[_BEST + _MINUS, part],
            integers[_BEST + _COLUMN, part],
        )
        weight = units[0 if rules.stepped else part] * floats[_BEST_MULTIPLIER, part]
        add_part(table.information, row, minus, column, weight, information)
        column -= table.first_column[part]
        for variable in range(rules.first_stress, len(pick)):
            if table.strides[part, variable]:
                pick[variable], column = divmod(column, table.strides[part, variable])
        row -= table.first_row[interval - table.first_interval]
        start, stop = _length_variables(space, table, part)
        for variable in range(stop - 1, start - 1, -1):
            row, pick[variable] = divmod(row, space.first[interval + 1] - space.first[interval])
