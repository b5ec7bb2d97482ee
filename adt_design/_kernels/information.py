"""What the models' information kernels share.

A symmetric matrix is stored packed: its lower triangle, row by row.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import Floats, Integers, inlined_kernel, kernel


class Paths(NamedTuple):
    """The histories whose information is wanted. History n pairs stress `stress[n]` with schedule `schedule[n]`."""

    values: Floats
    """The model's quantities: [stress, step, quantity]."""
    jacobian: Floats
    """Their derivatives in the estimated parameters: [stress, step, quantity, parameter]."""
    start: Floats
    """The clock when the first step begins: [schedule]. Above 0 only for models with independent increments."""
    durations: Floats
    """[schedule, step]"""
    readings: Integers
    """[schedule, step]"""
    stress: Integers
    schedule: Integers


def gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def unpack(packed: Floats) -> Floats:
    """Full symmetric matrices from packed ones, along the last axis."""
    size = math.isqrt(2 * packed.shape[-1])
    index = np.arange(size)
    larger = np.maximum.outer(index, index)
    return packed[..., larger * (larger + 1) // 2 + np.minimum.outer(index, index)]


@kernel
def carry_on(paths: Paths, row: int, out: Floats) -> bool:
    """If this history is the one before it with a longer last step, start its information from that one's.

    A search lists histories in that order, which makes a table's cost linear in the readings and not quadratic.
    """
    if row == 0 or paths.stress[row] != paths.stress[row - 1]:
        return False
    now, before, last = paths.schedule[row], paths.schedule[row - 1], paths.durations.shape[1] - 1
    for step in range(last):
        if (
            paths.durations[now, step] != paths.durations[before, step]
            or paths.readings[now, step] != paths.readings[before, step]
        ):
            return False
    duration, readings = paths.durations[before, last], paths.readings[before, last]
    uneven = abs(duration * paths.readings[now, last] - paths.durations[now, last] * readings)
    if not (0 < duration < paths.durations[now, last] and uneven <= 1e-14 * duration * paths.readings[now, last]):
        return False
    for position in range(out.shape[1]):
        out[row, position] = out[row - 1, position]
    return True


@kernel
def clock(start: float, interval: float, power: float) -> tuple[float, float]:
    """The growth of Λ(t) = t^power over an interval, and the derivative of its logarithm in the power."""
    if start == 0:
        return interval**power, math.log(interval)
    log_ratio = math.log1p(interval / start)
    growth = math.expm1(power * log_ratio)
    return start**power * growth, math.log(start) + log_ratio * (1 + 1 / growth)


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
