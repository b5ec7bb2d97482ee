"""What the models' information kernels share.

A symmetric matrix is stored packed: its lower triangle, row by row.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from .intervals import Intervals, runs_of, width_of
from .jit import Floats, Integers, inlined_kernel, kernel


class Histories(NamedTuple):
    """What units go through. History n pairs the stresses `stress[n]` with the schedule `schedule[n]`."""

    values: Floats
    """The model's quantities: [stress, step, quantity]."""
    jacobian: Floats
    """Their derivatives in the estimated parameters: [stress, step, quantity, parameter]."""
    intervals: Intervals
    """A schedule that starts after time 0 is a piece of a longer one, which only a model without history is given."""
    stress: Integers
    schedule: Integers


def gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def unpack(packed: Floats) -> Floats:
    """Full symmetric matrices from packed ones, along the last axis."""
    return packed.take(_packed_places(math.isqrt(2 * packed.shape[-1])), axis=-1)


@functools.cache
def _packed_places(size: int) -> Integers:
    index = np.arange(size)
    larger = np.maximum.outer(index, index)
    return larger * (larger + 1) // 2 + np.minimum.outer(index, index)


@kernel
def carry_on(histories: Histories, row: int, out: Floats) -> float:
    """If the history before this one is its beginning, start from that one's information and return its end; else 0.

    A search lists histories in that order, which makes a table's cost linear in the readings and not quadratic.
    """
    if row == 0 or histories.stress[row] != histories.stress[row - 1]:
        return 0.0
    intervals = histories.intervals
    first, stop = runs_of(intervals, histories.schedule[row - 1])
    own, own_stop = runs_of(intervals, histories.schedule[row])
    if stop - first > own_stop - own or not intervals.end[stop - 1] > intervals.start[stop - 1]:
        return 0.0
    for run in range(first, stop):
        if not _begins(intervals, run, own + run - first) or (
            run < stop - 1 and intervals.end[run] != intervals.end[own + run - first]
        ):
            return 0.0
    for position in range(out.shape[1]):
        out[row, position] = out[row - 1, position]
    return intervals.end[stop - 1]


@inlined_kernel
def _begins(intervals: Intervals, run: int, longer: int) -> bool:
    """Whether one run is the beginning of another, or all of it."""
    if intervals.step[run] != intervals.step[longer] or intervals.start[run] != intervals.start[longer]:
        return False
    if intervals.end[run] > intervals.end[longer]:
        return False
    if intervals.readings[run] == 0 or intervals.readings[longer] == 0:
        return intervals.readings[run] == intervals.readings[longer]
    return abs(width_of(intervals, run) - width_of(intervals, longer)) <= 1e-14 * intervals.end[run]


@kernel
def clock(start: float, interval: float, power: float) -> tuple[float, float]:
    """The growth of Λ(t) = t^power over an interval, and the derivative of its logarithm in the power."""
    if start == 0:
        return interval**power, math.log(interval)
    log_ratio = math.log1p(interval / start)
    growth = math.expm1(power * log_ratio)
    return start**power * growth, math.log(start) + log_ratio * (1 + 1 / growth)


@inlined_kernel
def speed_of(log_speed: float) -> float:
    """How many times as fast as Λ a unit's own clock runs. Mostly it does not differ, which spares the exponential."""
    return math.exp(log_speed) if log_speed != 0 else 1.0


@inlined_kernel
def add_outer(out: Floats, row: int, gradient: Floats, weight: float) -> None:
    """Add weight · g gᵀ to the packed matrix `out[row]`."""
    position = 0
    for i in range(len(gradient)):
        scaled = weight * gradient[i]
        for j in range(i + 1):
            out[row, position] += scaled * gradient[j]
            position += 1


@inlined_kernel
def add_pair(out: Floats, row: int, first: Floats, second: Floats, k11: float, k12: float, k22: float) -> None:
    """Add JᵀKJ to the packed matrix `out[row]`, where J's rows are `first` and `second`."""
    position = np.uint64(0)
    for i in range(np.uint64(len(first))):
        along_first = k11 * first[i] + k12 * second[i]
        along_second = k12 * first[i] + k22 * second[i]
        for j in range(np.uint64(i + np.uint64(1))):
            out[np.uint64(row), position] += along_first * first[j] + along_second * second[j]
            position += np.uint64(1)
