"""The Fisher information of a unit whose inspections remove a hidden share of its level.

Readings form a Markov chain, so the information is a sum over readings of E[JᵀK(ρ)J]. K is the 2 × 2 information on
the increment's mean and log variance, given that the previous level is ρ standard deviations; it is tabulated once for
each reduction. The moments of the level follow an exact recurrence, and give a Gauss rule for the expectation.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..._kernels.information import Histories, add_pair, carry_on, clock, gauss_legendre
from ..._kernels.intervals import readings_by, runs_of, width_of
from ..._kernels.jit import Floats, allocating_kernel, kernel
from ..._kernels.special import trigamma
from .mixture import LOG_DENSITY, MEAN, VARIANCE, noise_given

DRIFT, SIGMA, POWER, RATE_INCREASE, U, V = range(6)

_NODES = 5
_MOMENTS = 2 * _NODES
_BINOMIAL = np.array([[math.comb(n, k) for k in range(_MOMENTS)] for n in range(_MOMENTS)], dtype=float)
# The table is even in asinh(ρ / 2) and ends near ρ = 10⁶. Beyond that K follows a power of ρ.
_SPACING = 1 / 6
_ROWS = 84
_PANEL_NODES, _PANEL_WEIGHTS = gauss_legendre(6)
_ABOUT_THE_MEAN = np.array([-20, -13, -8, -5, -3, -1.5, 0, 1.5, 3, 5, 8, 13, 20])


class Reduction(NamedTuple):
    """What the kernel needs to know of B, the share that an inspection leaves."""

    mean: float
    mixed: Floats
    """E[B^j (B − mean)^i] at [j, i]."""
    table: Floats
    """ln K₁₁, the correlation K₁₂ / √(K₁₁K₂₂) and ln K₂₂: [row, 3]. Row 1 is ρ = 0, and row 0 mirrors row 2."""
    on_shapes: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The information on (u, v) in one reduction that is seen."""


@functools.lru_cache(maxsize=256)
def tabulate(u: float, v: float, observed: bool) -> Reduction:
    mean = v / (u + v)
    mixed = np.zeros((_MOMENTS, _MOMENTS))
    mixed[0, 0] = 1.0
    for n in range(1, _MOMENTS - 1):
        mixed[0, n + 1] = n / (u + v + n) * ((1 - 2 * mean) * mixed[0, n] + mean * (1 - mean) * mixed[0, n - 1])
    for j in range(1, _MOMENTS):
        mixed[j, :-j] = mixed[j - 1, 1 : _MOMENTS + 1 - j] + mean * mixed[j - 1, :-j]
    if observed:
        both = trigamma(u + v)
        normal = np.tile((0.0, 0.0, math.log(0.5)), (_ROWS + 1, 1))
        return Reduction(mean, mixed, normal, (trigamma(u) - both, -both, trigamma(v) - both))
    rows = [_given_level(2 * math.sinh(row * _SPACING), u, v, mean, mixed[0, 2]) for row in range(_ROWS)]
    return Reduction(mean, mixed, np.array([np.multiply(rows[1], (1, -1, 1)), *rows]))


def _given_level(level: float, u: float, v: float, mean: float, variance: float) -> tuple[float, float, float]:
    """One row of the table. The density of W bends within a few units of 0 and of ρ, and about its own mean."""
    inward = np.concatenate(([-7.5, -4, -2, 0, 2], 4.0 ** np.arange(1, math.log(level + 4, 4))))
    middle = level * mean + math.sqrt(1 + level**2 * variance) * _ABOUT_THE_MEAN
    edges = np.unique(np.clip(np.concatenate((inward, level - inward, middle)), -7.5, level + 7.5))
    widths = np.diff(edges)[:, None]
    reading = (edges[:-1, None] + widths * _PANEL_NODES).ravel()
    noise = noise_given(reading, np.full(len(reading), level), u, v)
    weight = (widths * _PANEL_WEIGHTS).ravel() * np.exp(noise[LOG_DENSITY])
    on_mean = noise[MEAN]
    on_variance = (noise[VARIANCE] + noise[MEAN] ** 2 - 1) / 2
    k11 = weight @ on_mean**2
    k12 = weight @ (on_mean * on_variance)
    k22 = weight @ on_variance**2
    return math.log(k11), k12 / math.sqrt(k11 * k22), math.log(k22)


@allocating_kernel
def fill(
    histories: Histories, log_link: bool, rounding: tuple[float, float], reduction: Reduction, out: Floats
) -> None:
    """`rounding` is the variance that the gauge adds to the first increment, and to each later one."""
    size = histories.jacobian.shape[3]
    intervals = histories.intervals
    d_mean = np.empty(size)
    d_log_variance = np.empty(size)
    moments = np.empty(_MOMENTS)
    work = np.empty((6, _MOMENTS))
    count = 0
    level = 0.0
    unit = 1.0
    for row in range(len(out)):
        stress = histories.stress[row]
        done = carry_on(histories, row, out)
        if done == 0:
            count = 0
            level = 0.0
            moments.fill(0.0)
            moments[0] = 1.0
        for run in range(*runs_of(intervals, histories.schedule[row])):
            step = intervals.step[run]
            width = width_of(intervals, run)
            if width == 0:
                continue
            values = histories.values[stress, step]
            jacobian = histories.jacobian[stress, step]
            drift = math.exp(values[DRIFT]) if log_link else values[DRIFT]
            for reading in range(readings_by(intervals, run, done), intervals.readings[run]):
                growth, slope = clock(intervals.start[run] + reading * width, width, values[POWER])
                count += 1
                rate = drift + values[RATE_INCREASE] * count
                diffusion = values[SIGMA] * values[SIGMA] * growth
                variance = diffusion + (rounding[0] if count == 1 else rounding[1])
                sd = math.sqrt(variance)
                for i in range(size):
                    d_clock = slope * jacobian[POWER, i]
                    d_rate = (drift if log_link else 1.0) * jacobian[DRIFT, i] + count * jacobian[RATE_INCREASE, i]
                    d_mean[i] = (d_rate + rate * d_clock) * growth / sd
                    d_log_variance[i] = (2 * jacobian[SIGMA, i] / values[SIGMA] + d_clock) * diffusion / variance
                if count == 1:
                    # The level is kept in this unit, so that its ninth moment stays within range.
                    unit = sd
                    k11 = 1.0
                    k12 = 0.0
                    k22 = 0.5
                else:
                    k11, k12, k22 = _expected(level, moments, unit / sd, reduction.table, work)
                add_pair(out, row, d_mean, d_log_variance, k11, k12, k22)
                if reduction.on_shapes[0] > 0:
                    uu, uv, vv = reduction.on_shapes
                    add_pair(out, row, jacobian[U], jacobian[V], uu, uv, vv)
                _advance(level, moments, reduction.mixed, variance / (unit * unit))
                level = level * reduction.mean + rate * growth / unit


@kernel
def _advance(mean: float, moments: Floats, mixed: Floats, variance: float) -> None:
    """Turn the central moments of a level into those of B × level + N(0, variance)."""
    for n in range(_MOMENTS - 1, 1, -1):
        moment = 0.0
        power = 1.0
        for j in range(n, -1, -1):
            moment += _BINOMIAL[n, j] * mixed[j, n - j] * power * moments[j]
            power *= mean
        moments[n] = moment
    for n in range(_MOMENTS - 1, 1, -1):
        normal = 1.0
        for j in range(2, n + 1, 2):
            normal *= (j - 1) * variance
            moments[n] += _BINOMIAL[n, j] * normal * moments[n - j]


@kernel
def _expected(mean: float, moments: Floats, scale: float, table: Floats, work: Floats) -> tuple[float, float, float]:
    """E[K(scale × level)], by the Gauss rule of the level's central moments."""
    centres = work[0]
    norms = work[1]
    polynomial = work[2]
    _recurrence(moments, centres, norms, work[3], work[4])
    _expand(centres, norms, polynomial, work[5])
    k11 = k12 = k22 = 0.0
    # The roots are real, so none exceeds the root of their sum of squares.
    node = math.sqrt(polynomial[1] * polynomial[1] - 2 * polynomial[2])
    tolerance = 1e-7 * node
    for degree in range(_NODES, 0, -1):
        # From above, Halley's steps descend on the largest root, which is then divided out.
        for _ in range(60):
            value = 1.0
            slope = 0.0
            bend = 0.0
            for i in range(1, degree + 1):
                bend = bend * node + slope
                slope = slope * node + value
                value = value * node + polynomial[i]
            change = value * slope / (slope * slope - value * bend)
            node -= change
            if not abs(change) > tolerance:
                break
        for i in range(1, degree):
            polynomial[i] += node * polynomial[i - 1]
        previous = 0.0
        current = 1.0
        christoffel = 1.0
        for i in range(1, _NODES):
            ratio = norms[i - 1] / norms[i - 2] if i > 1 else 0.0
            previous, current = current, (node - centres[i - 1]) * current - ratio * previous
            christoffel += current * current / norms[i]
        first, mixed, second = _look_up(table, scale * (mean + node))
        k11 += first / christoffel
        k12 += mixed / christoffel
        k22 += second / christoffel
    return k11, k12, k22


@kernel
def _recurrence(moments: Floats, centres: Floats, norms: Floats, older: Floats, newer: Floats) -> None:
    """Chebyshev's algorithm for the monic orthogonal polynomials pₖ₊₁ = (x − centreₖ) pₖ − (normₖ / normₖ₋₁) pₖ₋₁."""
    for i in range(_MOMENTS):
        older[i] = 0.0
        newer[i] = moments[i]
    centres[0] = 0.0
    norms[0] = 1.0
    ratio = 0.0
    for k in range(1, _NODES):
        for i in range(k, _MOMENTS - k):
            older[i], newer[i] = newer[i], newer[i + 1] - centres[k - 1] * newer[i] - ratio * older[i]
        norms[k] = newer[k]
        centres[k] = newer[k + 1] / norms[k] - older[k] / norms[k - 1]
        ratio = norms[k] / norms[k - 1]


@kernel
def _expand(centres: Floats, norms: Floats, polynomial: Floats, older: Floats) -> None:
    """The coefficients of the last of those polynomials, highest power first."""
    for i in range(_NODES + 1):
        polynomial[i] = older[i] = 0.0
    polynomial[0] = 1.0
    for k in range(_NODES):
        ratio = norms[k] / norms[k - 1] if k else 0.0
        for i in range(k + 1, 0, -1):
            older[i] = polynomial[i]
            polynomial[i] -= centres[k] * polynomial[i - 1] + (ratio * older[i - 2] if i > 1 else 0.0)
        older[0] = 1.0


@kernel
def _look_up(table: Floats, level: float) -> tuple[float, float, float]:
    half = abs(level) / 2
    position = math.log(half + math.sqrt(half * half + 1)) / _SPACING
    row = int(position) if position < _ROWS - 3 else _ROWS - 3
    t = position - row
    if t <= 1:
        a = -t * (t - 1) * (t - 2) / 6
        b = (t + 1) * (t - 1) * (t - 2) / 2
        c = -(t + 1) * t * (t - 2) / 2
        d = (t + 1) * t * (t - 1) / 6
        correlation = a * table[row, 1] + b * table[row + 1, 1] + c * table[row + 2, 1] + d * table[row + 3, 1]
    else:
        a = 0.0
        b = 1 - t
        c = t
        d = 0.0
        correlation = table[row + 2, 1]
    first = math.exp((a * table[row, 0] + b * table[row + 1, 0] + c * table[row + 2, 0] + d * table[row + 3, 0]) / 2)
    second = math.exp((a * table[row, 2] + b * table[row + 1, 2] + c * table[row + 2, 2] + d * table[row + 3, 2]) / 2)
    return first * first, (correlation if level >= 0 else -correlation) * first * second, second * second
