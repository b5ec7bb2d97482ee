"""The Fisher information of a unit on a path: ∇μᵀV⁻¹∇μ + tr(V⁻¹ ∂V V⁻¹ ∂V) / 2. moments.py has the notation."""

import math

import numpy as np

from ..._kernels.information import Histories, add_pair, carry_on, clock
from ..._kernels.intervals import readings_by, runs_of, width_of
from ..._kernels.jit import Floats, allocating_kernel, kernel
from .moments import (
    CORRELATION,
    DRIFT,
    DRIFT_CV,
    INITIAL,
    INITIAL_SD,
    PLATEAU,
    POWER,
    SIGMA,
    Square,
    dot,
    levelled,
    product,
    rounding_variance,
    shrinkage,
    times,
    trace_of_product,
    unit_covariance,
)


@allocating_kernel
def add_information(
    histories: Histories, log_transform: bool, sign: float, rounding: float, reads_start: bool, out: Floats
) -> None:
    """`row` is (1, m, ∇m) for one reading, and sums[k] adds up its squares with the weights w^(k + 1)."""
    size = histories.jacobian.shape[3]
    intervals = histories.intervals
    d_wear = np.empty(size)
    row = np.empty(size + 2)
    sums = np.empty((3, size + 2, size + 2))
    work = np.empty((3, size))
    wear = 0.0
    for history in range(len(out)):
        stress = histories.stress[history]
        first, stop = runs_of(intervals, histories.schedule[history])
        values = histories.values[stress, 0]
        jacobian = histories.jacobian[stress, 0]
        origin = math.log(values[INITIAL]) if log_transform else values[INITIAL]
        once = not reads_start and stop == first + 1 and intervals.readings[first] == 1
        done = carry_on(histories, history, out) if reads_start else 0.0
        if done == 0:
            wear = 0.0
            d_wear.fill(0.0)
            if not once:
                sums.fill(0.0)
            if reads_start:
                _fill_row(values, jacobian, sign, wear, d_wear, row)
                _add_reading(sums, row, values[SIGMA] ** 2 + rounding_variance(rounding, log_transform, origin))
        noise = 0.0
        for run in range(first, stop):
            step = intervals.step[run]
            width = width_of(intervals, run)
            drift = math.exp(histories.values[stress, step, DRIFT])
            d_log_drift = histories.jacobian[stress, step, DRIFT]
            for reading in range(readings_by(intervals, run, done), intervals.readings[run]):
                if width > 0:
                    growth, slope = clock(intervals.start[run] + reading * width, width, values[POWER])
                    wear += drift * growth
                    for i in range(size):
                        d_wear[i] += drift * growth * (d_log_drift[i] + slope * jacobian[POWER, i])
                elif reads_start:
                    continue
                _fill_row(values, jacobian, sign, wear, d_wear, row)
                noise = values[SIGMA] ** 2 + rounding_variance(rounding, log_transform, origin + row[1])
                if not once:
                    _add_reading(sums, row, noise)
        for i in range(size):
            work[0, i] = jacobian[INITIAL, i] / (values[INITIAL] if log_transform else 1.0)
        if once:
            _add_one_reading(values, jacobian, row, noise, work[0], work[1], work[2], out, history)
        else:
            _fill_from_sums(values, jacobian, sums, work[0], out[history])


@kernel
def _fill_row(values: Floats, jacobian: Floats, sign: float, wear: float, d_wear: Floats, row: Floats) -> None:
    change, in_wear, in_plateau = levelled(wear, values[PLATEAU])
    row[0] = 1.0
    row[1] = sign * change
    for i in range(len(d_wear)):
        row[2 + i] = sign * (in_wear * d_wear[i] + in_plateau * jacobian[PLATEAU, i])


@kernel
def _add_reading(sums: Floats, row: Floats, noise: float) -> None:
    """Only the upper triangle, and of the higher powers only the rows of Z."""
    weight = 1.0
    for power in range(3):
        weight /= noise
        for i in range(2 if power else len(row)):
            for j in range(i, len(row)):
                sums[power, i, j] += weight * row[i] * row[j]


@kernel
def _covariance_slope(values: Floats, jacobian: Floats, i: int) -> Square:
    """∂G"""
    start = values[INITIAL_SD]
    rate = values[DRIFT_CV]
    d_start = jacobian[INITIAL_SD, i]
    d_rate = jacobian[DRIFT_CV, i]
    both = jacobian[CORRELATION, i] * start * rate + values[CORRELATION] * (d_start * rate + start * d_rate)
    return 2 * start * d_start, both, both, 2 * rate * d_rate


@kernel
def _add_one_reading(
    values: Floats,
    jacobian: Floats,
    row: Floats,
    noise: float,
    d_origin: Floats,
    d_mean: Floats,
    d_variance: Floats,
    out: Floats,
    history: int,
) -> None:
    z = (1.0, row[1])
    spread = times(unit_covariance(values), z)
    for i in range(len(d_mean)):
        d_mean[i] = d_origin[i] + row[2 + i]
        d_variance[i] = 2 * values[SIGMA] * jacobian[SIGMA, i] + 2 * spread[1] * row[2 + i]
        d_variance[i] += dot(z, times(_covariance_slope(values, jacobian, i), z))
    variance = noise + dot(z, spread)
    add_pair(out, history, d_mean, d_variance, 1 / variance, 0.0, 0.5 / variance**2)


@kernel
def _corner(sums: Floats) -> Square:
    return sums[0, 0], sums[0, 1], sums[0, 1], sums[1, 1]


@kernel
def _fill_from_sums(values: Floats, jacobian: Floats, sums: Floats, d_origin: Floats, out: Floats) -> None:
    """With m′ = ∂m and g the second column of G, ∂V = ∂sigma² I + Z ∂G Zᵀ + m′(Zg)ᵀ + Zg m′ᵀ."""
    covariance = unit_covariance(values)
    second = _corner(sums[1])
    f = shrinkage(_corner(sums[0]), covariance)[0]
    k = product(covariance, f)
    g = (covariance[1], covariance[3])
    # ZᵀV⁻¹Z, ZᵀV⁻²Z and tr V⁻².
    p = product(f, _corner(sums[0]))
    p2 = product(product(f, second), (f[0], f[2], f[1], f[3]))
    ks = product(k, second)
    trace = second[0] - 2 * trace_of_product(k, _corner(sums[2])) + trace_of_product(ks, ks)
    pg = times(p, g)
    position = 0
    for i in range(len(d_origin)):
        d_i = _covariance_slope(values, jacobian, i)
        s_i = (sums[0, 0, 2 + i], sums[0, 1, 2 + i])
        p_i = times(f, s_i)
        noise_i = 2 * values[SIGMA] * jacobian[SIGMA, i]
        for j in range(i + 1):
            d_j = _covariance_slope(values, jacobian, j)
            s_j = (sums[0, 0, 2 + j], sums[0, 1, 2 + j])
            p_j = times(f, s_j)
            noise_j = 2 * values[SIGMA] * jacobian[SIGMA, j]
            changes = sums[0, 2 + j, 2 + i] - dot(s_i, times(k, s_j))
            total = changes + d_origin[i] * (d_origin[j] * p[0] + p_j[0]) + d_origin[j] * p_i[0]
            total += 0.5 * trace_of_product(product(d_i, p), product(d_j, p))
            total += dot(pg, times(d_i, p_j)) + dot(pg, times(d_j, p_i))
            total += dot(g, p_i) * dot(g, p_j) + dot(g, pg) * changes + 0.5 * noise_i * noise_j * trace
            for noise, other, d_other, s_other in ((noise_i, j, d_j, s_j), (noise_j, i, d_i, s_i)):
                if noise != 0:
                    shrunk = times(second, times(k, s_other))
                    p2_other = times(f, (sums[1, 0, 2 + other] - shrunk[0], sums[1, 1, 2 + other] - shrunk[1]))
                    total += noise * (0.5 * trace_of_product(d_other, p2) + dot(g, p2_other))
            out[position] = total
            position += 1
