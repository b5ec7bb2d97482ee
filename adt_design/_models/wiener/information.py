"""The Fisher information of the Wiener process.

An increment that is normal with the mean m and the variance v has the information ∇m ∇mᵀ / v + ∇ln v ∇ln vᵀ / 2.
Without a random drift or an error of reading the increments are independent, and a unit's information is the sum of
those. Otherwise its readings are one multivariate normal, which a Kalman filter turns into independent innovations.
"""

import math

import numpy as np

from ..._kernels.information import Histories, add_outer, add_pair, carry_on, clock, speed_of
from ..._kernels.intervals import readings_by, runs_of, width_of
from ..._kernels.jit import Floats, allocating_kernel, kernel

DRIFT, SIGMA, POWER, DRIFT_CV, ERROR_SD, SPEED = range(6)


@kernel
def _increment_moments(
    values: Floats,
    jacobian: Floats,
    log_link: bool,
    growth: float,
    slope: float,
    d_mean: Floats,
    d_log_variance: Floats,
) -> tuple[float, float]:
    """The mean and variance of an increment. Fills the gradients of the mean and of the variance's logarithm."""
    drift = math.exp(values[DRIFT]) if log_link else values[DRIFT]
    growth *= speed_of(values[SPEED])
    for i in range(len(d_mean)):
        d_clock = slope * jacobian[POWER, i] + jacobian[SPEED, i]
        d_mean[i] = growth * ((drift if log_link else 1.0) * jacobian[DRIFT, i] + drift * d_clock)
        d_log_variance[i] = 2 * jacobian[SIGMA, i] / values[SIGMA] + d_clock
    return drift * growth, values[SIGMA] ** 2 * growth


@kernel
def plain_information(histories: Histories, log_link: bool, stationary: bool, work: Floats, out: Floats) -> None:
    d_mean = work[0]
    d_log_variance = work[1]
    for row in range(len(out)):
        stress = histories.stress[row]
        intervals = histories.intervals
        for run in range(*runs_of(intervals, histories.schedule[row])):
            step = intervals.step[run]
            width = width_of(intervals, run)
            readings = intervals.readings[run]
            if width == 0:
                continue
            values = histories.values[stress, step]
            jacobian = histories.jacobian[stress, step]
            repeats = readings if stationary else 1
            for reading in range(1 if stationary else readings):
                start = intervals.start[run] + reading * width
                if stationary:
                    growth = width
                    slope = 0.0
                else:
                    growth, slope = clock(start, width, values[POWER])
                _, variance = _increment_moments(values, jacobian, log_link, growth, slope, d_mean, d_log_variance)
                add_pair(out, row, d_mean, d_log_variance, repeats / variance, 0.0, repeats / 2)


@allocating_kernel
def filtered_information(histories: Histories, log_link: bool, rounding: float, reads_start: bool, out: Floats) -> None:
    """The information of a unit's correlated readings, in time proportional to their number.

    A Kalman filter tracks the level y and the unit's relative drift u. Its innovations e are independent with
    variance s, so the information is Σ ∇s∇sᵀ / 2s² + E[∇e∇eᵀ] / s. The expectation comes from `moments`: the second
    moments of the vector (1 + û, ∇ŷ, ∇û), which the filter updates linearly.
    """
    size = histories.jacobian.shape[3]
    d_mean = np.empty(size)
    d_log_variance = np.empty(size)
    d_error = np.empty(size)
    d_innovation = np.empty(size)
    d_yy = np.empty(size)
    d_yu = np.empty(size)
    d_uu = np.empty(size)
    moments = np.empty((1 + 2 * size, 1 + 2 * size))
    shock = np.empty((1, 1 + 2 * size))
    intervals = histories.intervals
    yy = yu = uu = 0.0
    for row in range(len(out)):
        stress = histories.stress[row]
        schedule = histories.schedule[row]
        values = histories.values[stress, 0]
        jacobian = histories.jacobian[stress, 0]
        error = values[ERROR_SD] ** 2 + rounding
        done = carry_on(histories, row, out)
        if done == 0:
            yy = error if reads_start else 0.0
            yu = 0.0
            uu = values[DRIFT_CV] ** 2
            for i in range(size):
                d_error[i] = 2 * values[ERROR_SD] * jacobian[ERROR_SD, i]
                d_yy[i] = d_error[i] if reads_start else 0.0
                d_yu[i] = 0.0
                d_uu[i] = 2 * values[DRIFT_CV] * jacobian[DRIFT_CV, i]
            moments.fill(0.0)
            moments[0, 0] = 1.0
        for run in range(*runs_of(intervals, schedule)):
            step = intervals.step[run]
            width = width_of(intervals, run)
            if width == 0 and error == 0:
                continue
            values = histories.values[stress, step]
            jacobian = histories.jacobian[stress, step]
            for reading in range(readings_by(intervals, run, done), intervals.readings[run]):
                start = intervals.start[run] + reading * width
                if width > 0:
                    growth, slope = clock(start, width, values[POWER])
                else:
                    growth = 0.0
                    slope = 0.0
                mean, variance = _increment_moments(values, jacobian, log_link, growth, slope, d_mean, d_log_variance)
                for i in range(size):
                    d_yy[i] += 2 * d_mean[i] * (yu + mean * uu) + mean * (2 * d_yu[i] + mean * d_uu[i])
                    d_yy[i] += variance * d_log_variance[i]
                    d_yu[i] += d_mean[i] * uu + mean * d_uu[i]
                yy += mean * (2 * yu + mean * uu) + variance
                yu += mean * uu
                innovation = yy + error
                gain_y = yy / innovation
                gain_u = yu / innovation
                _predict_moments(moments, d_mean, mean)
                position = 0
                shock[0, 0] = gain_u
                for i in range(size):
                    for j in range(i + 1):
                        out[row, position] += moments[1 + i, 1 + j] / innovation
                        position += 1
                    d_innovation[i] = d_yy[i] + d_error[i]
                    d_gain_y = shock[0, 1 + i] = (d_yy[i] - gain_y * d_innovation[i]) / innovation
                    d_gain_u = shock[0, 1 + size + i] = (d_yu[i] - gain_u * d_innovation[i]) / innovation
                    d_uu[i] -= d_gain_u * yu + gain_u * d_yu[i]
                    d_yy[i] = d_gain_y * error + gain_y * d_error[i]
                    d_yu[i] = d_gain_u * error + gain_u * d_error[i]
                add_outer(out, row, d_innovation, 0.5 / innovation**2)
                _update_moments(moments, shock[0], innovation, error / innovation, gain_u)
                yy = gain_y * error
                uu -= gain_u * yu
                yu = gain_u * error


@kernel
def _predict_moments(moments: Floats, d_mean: Floats, mean: float) -> None:
    """∇ŷ ← ∇ŷ + ∇mean · (1 + û) + mean · ∇û, applied to the rows and then to the columns."""
    size = len(d_mean)
    for i in range(size):
        for other in range(len(moments)):
            moments[1 + i, other] += d_mean[i] * moments[0, other] + mean * moments[1 + size + i, other]
    for other in range(len(moments)):
        for i in range(size):
            moments[other, 1 + i] += d_mean[i] * moments[other, 0] + mean * moments[other, 1 + size + i]


@kernel
def _update_moments(moments: Floats, shock: Floats, innovation: float, kept: float, gain_u: float) -> None:
    """∇û ← ∇û − gain · ∇ŷ and ∇ŷ ← kept · ∇ŷ; then the innovation enters every entry with the weights `shock`."""
    size = len(moments) // 2
    for i in range(size):
        for other in range(len(moments)):
            moments[1 + size + i, other] -= gain_u * moments[1 + i, other]
            moments[1 + i, other] *= kept
    for other in range(len(moments)):
        for i in range(size):
            moments[other, 1 + size + i] -= gain_u * moments[other, 1 + i]
            moments[other, 1 + i] *= kept
        for i in range(len(moments)):
            moments[other, i] += innovation * shock[other] * shock[i]
