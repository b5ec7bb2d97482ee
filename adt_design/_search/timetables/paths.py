"""The most sensitive schedule on a grid of times, as a longest path.

Let g(i, j) = ⟨W, I(x, t_i, t_j)⟩ be the *gain* of reading at the time t_j after t_i. The most that k readings can gain
if the last is at t_j follows the recurrence

    L(k, j) = max over i < j of L(k − 1, i) + g(i, j),  with L(0, 0) = 0.

Here j is written as k + skipped, the number of times passed over. In a step test the paths of one step begin where
those of the step before it end.
"""

import numpy as np

from ..._kernels.jit import Floats, Integers, inlined_kernel, kernel
from ..work import Work
from .lengths import Timetable, count_variable, skips
from .lookup import TimetableBuffers, TimetableTable, interval_row

UNREACHED = -1e300


@inlined_kernel
def readings_in(timetable: Timetable, low: Integers, high: Integers, step: int) -> tuple[int, int]:
    """The first and the last reading of the test that can belong to a step."""
    return low[count_variable(timetable, step - 1)] + 1 if step else 1, high[count_variable(timetable, step)]


@kernel
def add_gains(
    table: TimetableTable,
    timetable: Timetable,
    work: Work,
    gains: Floats,
    hyperplane: Floats,
    low: Integers,
    high: Integers,
    step: int,
    column: int,
    weight: float,
    adding: bool,
) -> None:
    """Set `gains`, or add to them, `weight` times the sensitivity of the intervals that the step can have."""
    first, last = readings_in(timetable, low, high, step)
    information = table.information[column]
    for node in range(first, min(last + timetable.width, timetable.entries)):
        earliest = node
        latest = -1
        for reading in range(max(first, node - timetable.width + 1), min(last, node) + 1):
            fewest, most = skips(timetable, low, high, reading)
            if fewest <= node - reading <= most:
                fewest, most = skips(timetable, low, high, reading - 1)
                earliest = min(earliest, reading - 1 + fewest)
                latest = max(latest, min(reading - 1 + most, node - 1))
        offset = interval_row(table, timetable, 0, node)
        if earliest <= latest:
            rows = slice(offset + earliest, offset + latest + 1)
            _add_sensitivities(hyperplane, information[rows], weight, adding, gains[rows])
        work.effort += max(latest - earliest, 0) * (2 + len(hyperplane) // 3) + 20


@inlined_kernel
def _add_sensitivities(hyperplane: Floats, information: Floats, weight: float, adding: bool, gains: Floats) -> None:
    # Four rows at a time keep the processor busy, where one short sum would make it wait.
    last = np.uint64(len(gains) - 1)
    for first in range(0, len(gains), 4):
        a = np.uint64(first)
        b = min(a + np.uint64(1), last)
        c = min(a + np.uint64(2), last)
        d = min(a + np.uint64(3), last)
        if adding:
            sum_a = gains[a]
            sum_b = gains[b]
            sum_c = gains[c]
            sum_d = gains[d]
        else:
            sum_a = 0.0
            sum_b = 0.0
            sum_c = 0.0
            sum_d = 0.0
        for i in range(np.uint64(len(hyperplane))):
            entry = weight * hyperplane[i]
            sum_a += entry * information[a, i]
            sum_b += entry * information[b, i]
            sum_c += entry * information[c, i]
            sum_d += entry * information[d, i]
        gains[a] = sum_a
        gains[b] = sum_b
        gains[c] = sum_c
        gains[d] = sum_d


@inlined_kernel
def _longest(lengths: Floats, gains: Floats) -> float:
    """Four maxima side by side, for the same reason."""
    a = b = c = d = UNREACHED
    whole = len(lengths) - len(lengths) % 4
    for first in range(0, whole, 4):
        i = np.uint64(first)
        j = np.uint64(first + 1)
        k = np.uint64(first + 2)
        m = np.uint64(first + 3)
        a = max(a, lengths[i] + gains[i])
        b = max(b, lengths[j] + gains[j])
        c = max(c, lengths[k] + gains[k])
        d = max(d, lengths[m] + gains[m])
    for rest in range(whole, len(lengths)):
        a = max(a, lengths[rest] + gains[rest])
    return max(a, b, c, d)


@inlined_kernel
def _entering(
    timetable: Timetable, buffers: TimetableBuffers, high: Integers, part: int, step: int, reading: int, skipped: int
) -> float:
    """The longest path with which the step before can end at this reading."""
    if step == 0:
        return 0.0 if reading == 0 else UNREACHED
    if reading > high[count_variable(timetable, step - 1)]:
        return UNREACHED
    return buffers.ended[part - 1, reading * timetable.width + skipped]


@kernel
def extend_paths(
    table: TimetableTable,
    timetable: Timetable,
    work: Work,
    buffers: TimetableBuffers,
    low: Integers,
    high: Integers,
    part: int,
    step: int,
) -> None:
    """Fill `arriving` with the longest paths that have at least one interval in this step."""
    first, last = readings_in(timetable, low, high, step)
    for reading in range(first, last + 1):
        start, stop = skips(timetable, low, high, reading - 1)
        for skipped in range(start, stop + 1):
            if reading > first:
                within = buffers.arriving[(reading - 1) * timetable.width + skipped]
            else:
                within = UNREACHED
            buffers.leaving[skipped] = max(
                within, _entering(timetable, buffers, high, part, step, reading - 1, skipped)
            )
        fewest, most = skips(timetable, low, high, reading)
        for skipped in range(fewest, most + 1):
            row = interval_row(table, timetable, reading - 1, reading + skipped)
            end = max(min(stop, skipped) + 1, start)
            best = _longest(buffers.leaving[start:end], buffers.gains[row + start : row + end])
            buffers.arriving[reading * timetable.width + skipped] = best
            work.effort += (end - start) // 2 + 10


@kernel
def trace_back(
    table: TimetableTable,
    timetable: Timetable,
    buffers: TimetableBuffers,
    low: Integers,
    high: Integers,
    part: int,
    step: int,
    ending: int,
    nodes: Integers,
) -> int:
    """Follow the path in `arriving` back through the step, into `nodes` [reading]. Returns the ending before it."""
    first = readings_in(timetable, low, high, step)[0]
    reading, skipped = divmod(ending, timetable.width)
    while True:
        nodes[reading] = reading + skipped
        start, stop = skips(timetable, low, high, reading - 1)
        row = interval_row(table, timetable, reading - 1, reading + skipped)
        best = 2 * UNREACHED
        chosen = start
        enters = True
        for before in range(start, min(stop, skipped) + 1):
            if reading > first:
                within = buffers.arriving[(reading - 1) * timetable.width + before]
            else:
                within = UNREACHED
            entering = _entering(timetable, buffers, high, part, step, reading - 1, before)
            if max(within, entering) + buffers.gains[row + before] > best:
                best = max(within, entering) + buffers.gains[row + before]
                chosen = before
                enters = entering >= within
        reading -= 1
        skipped = chosen
        if enters:
            nodes[reading] = reading + skipped
            return reading * timetable.width + skipped
