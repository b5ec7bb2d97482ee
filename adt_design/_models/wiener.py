"""The Wiener process: an increment is N(drift · ΔΛ, sigma² · ΔΛ), with Λ(t) = t^time_power.

With `drift_cv`, a unit's drift is the model's times N(1, drift_cv²). Each reading, the one at time 0 included, has an
independent error of variance measurement_sd² + resolution² / 12. Life is the first passage of the true path.
"""

import math
from typing import Any

import numpy as np
from pydantic import Field

from .._errors import InputError
from .._inputs.aims import Target
from .._inputs.section import Positive, refuse
from .._inputs.stress import Stress
from .._inputs.test import Test
from .._kernels.information import Paths, add_outer, add_pair, clock
from .._kernels.jit import Floats, Integers, allocating_kernel, kernel
from .._kernels.likelihood import clock_between, normal_term
from .._kernels.special import LOG_ROOT_TWO_PI
from .base import Gauge, Memory, Model
from .observations import Readings, Sample, accumulate, rough_moments
from .parameters import PREDICTOR_REMEDY, DegradationTable, Predictor, Quantity

DRIFT, SIGMA, POWER, DRIFT_CV, ERROR_SD = range(5)


class WienerTable(DegradationTable):
    drift: Predictor | None = Field(None, description=PREDICTOR_REMEDY)
    log_drift: Predictor | None = Field(None, description=PREDICTOR_REMEDY)
    sigma: Positive = Field(description="Give the standard deviation of the change over one time unit.")
    drift_cv: Positive | None = Field(
        None, description="Give the drift's relative spread among units, or leave it out."
    )
    measurement_sd: Positive | None = Field(None, description="Give the error of one reading, or leave it out.")


class WienerProcess(Model):
    def __init__(self, table: WienerTable, stresses: tuple[Stress, ...], gauge: Gauge) -> None:
        if (table.drift is None) == (table.log_drift is None):
            raise InputError(f"A Wiener model needs one of model.drift and model.log_drift. {PREDICTOR_REMEDY}")
        self.log_link = table.drift is None
        quantities = (
            Quantity("log_drift", table.log_drift, logarithm=True) if self.log_link else Quantity("drift", table.drift),
            Quantity("sigma", table.sigma),
            Quantity("time_power", table.time_power, default=1.0),
            Quantity("drift_cv", table.drift_cv),
            Quantity("measurement_sd", table.measurement_sd),
        )
        super().__init__(table, quantities, stresses, gauge)
        self.threshold = table.threshold
        self.correlated = bool(table.drift_cv or table.measurement_sd or gauge.resolution)
        """Whether a unit's increments depend on each other."""
        self.spreads = ("drift_cv", "measurement_sd", *(["sigma"] if table.measurement_sd or gauge.resolution else []))
        if table.drift is not None and table.drift["intercept"] <= 0:
            remedy = "Give the drift towards the threshold as a number above 0, also for a path that falls."
            refuse(
                "model.drift.intercept", table.drift["intercept"], f"the product would not wear out in use. {remedy}"
            )

    @property
    def memory(self) -> Memory:
        if self.correlated:
            return Memory.HISTORY
        return Memory.NONE if self.quantities[POWER].written is None else Memory.CLOCK

    def effort(self, steps: int, readings: float) -> float:
        return (700.0 if self.correlated else 100.0) * readings

    def fill_information(self, paths: Paths, out: Floats) -> None:
        if self.correlated:
            _filtered_information(paths, self.log_link, self.gauge.resolution**2 / 12, self.gauge.reads_start, out)
        else:
            _information(paths, self.log_link, self.memory is Memory.NONE, out)

    def fill_likelihood(self, data: Readings, values: Floats, runs: Integers, out: Floats, gradient: Floats) -> None:
        _likelihood(data, values, runs, self.log_link, self.gauge.resolution**2 / 12, out, gradient)

    def guess(self, data: Readings, power: float) -> Floats:
        drift, variance = rough_moments(data, power)
        sigma = math.sqrt(np.nanmean(variance))
        values = np.full((len(drift), len(self.quantities)), np.nan)
        values[:, DRIFT] = np.log(drift) if self.log_link else drift
        values[:, SIGMA], values[:, POWER], values[:, DRIFT_CV] = sigma, power, 0.3
        values[:, ERROR_SD] = 0.4 * sigma * math.sqrt(data.layout.growth(power).mean())
        return values

    def sample(self, values: Floats, times: Floats, units: int, random: np.random.Generator) -> Sample:
        growth = np.diff(times ** values[0, POWER])
        mean = self.drift(values) * growth * random.normal(1.0, values[0, DRIFT_CV], (units, 1))
        levels = accumulate(mean + values[:, SIGMA] * np.sqrt(growth) * random.standard_normal(mean.shape))
        if values[0, ERROR_SD]:
            levels += random.normal(0.0, values[0, ERROR_SD], levels.shape)
        return Sample(levels)

    def drift(self, values: Floats) -> Floats:
        return np.exp(values[..., DRIFT]) if self.log_link else values[..., DRIFT]

    def pace(self, values: Floats) -> Floats:
        return self.drift(values) / self.threshold

    def tails(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        from scipy.special import erfcx, log_ndtr, ndtr

        drift, diffusion, age = self.drift(values), values[..., SIGMA] ** 2, time ** values[..., POWER]
        scatter = (drift * values[..., DRIFT_CV]) ** 2
        sd = np.sqrt(age) * np.sqrt(diffusion + scatter * age)
        direct = (drift * age - self.threshold) / sd
        mirror = (drift * age + self.threshold * (1 + 2 * scatter * age / diffusion)) / sd
        reach = self.threshold / diffusion
        # Paths that crossed and came back. The first form cannot overflow; the second serves a drift below 0.
        returned = np.where(
            mirror > 0,
            0.5 * np.exp(-0.5 * direct**2) * erfcx(np.abs(mirror) / math.sqrt(2)),
            np.exp(np.minimum(2 * reach * (drift + scatter * reach) + log_ndtr(-mirror), 0)),
        )
        return ndtr(direct) + returned, np.maximum(ndtr(-direct) - returned, 0)

    def mean_life(self, values: Floats) -> Floats:
        pace = self.pace(values)
        life = 1 / pace if self.quantities[POWER].written is None else super().mean_life(values)
        return np.where(pace > 0, life, np.nan)

    def check(self, test: Test, target: Target) -> None:
        super().check(test, target)
        if target.kind == "mean" and self.quantities[DRIFT_CV].written:
            reason = "with model.drift_cv some units never fail, so the mean life is infinite"
            refuse("target.kind", "mean", f'{reason}. Use kind = "quantile" with p = 0.5.')


def build(table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge) -> Model:
    return WienerProcess(WienerTable.read(table, "model"), stresses, gauge)


def rivals(model: Model, table: dict[str, Any], predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    if not model.is_process:
        return {}
    plain = {"kind": "wiener", "threshold": table["threshold"], "log_drift": predictor, "sigma": 1.0}
    extras = {f"wiener with log_drift, {name}": plain | {name: 1.0} for name in ("drift_cv", "measurement_sd")}
    return {"wiener with log_drift": plain, **extras}


# Columns of the likelihood's tables: one for the cells, and one for the rows.
_GROWTH, _SLOPE, _MEAN, _VARIANCE, _IN_MEAN, _IN_VARIANCE = range(6)
_INVERSE_PIVOT, _SOLVED_RESIDUAL, _SOLVED_MEAN = range(3)


@allocating_kernel
def _likelihood(
    data: Readings, values: Floats, runs: Integers, log_link: bool, rounding: float, out: Floats, gradient: Floats
) -> None:
    layout = data.layout
    cells, rows = np.empty((len(layout.level), 6)), np.empty((len(layout.cell), 3))
    for n in range(len(runs)):
        sigma, cv, error_sd = values[n, 0, SIGMA], values[n, 0, DRIFT_CV], values[n, 0, ERROR_SD]
        for cell in range(len(cells)):
            growth, cells[cell, _SLOPE] = clock_between(layout.start[cell], layout.end[cell], values[n, 0, POWER])
            drift = values[n, layout.level[cell], DRIFT]
            cells[cell, _GROWTH], cells[cell, _MEAN] = growth, growth * (math.exp(drift) if log_link else drift)
            cells[cell, _VARIANCE], cells[cell, _IN_MEAN], cells[cell, _IN_VARIANCE] = sigma * sigma * growth, 0.0, 0.0
        term, in_scatter, in_error = _run_term(data, runs[n], cv * cv, error_sd**2 + rounding, cells, rows)
        out[n] += term
        gradient[n, 0, DRIFT_CV] += 2 * cv * in_scatter
        gradient[n, 0, ERROR_SD] += 2 * error_sd * in_error
        for cell in range(len(cells)):
            growth, mean = cells[cell, _GROWTH], cells[cell, _MEAN]
            in_mean, in_variance = cells[cell, _IN_MEAN], cells[cell, _IN_VARIANCE]
            gradient[n, layout.level[cell], DRIFT] += in_mean * (mean if log_link else growth)
            gradient[n, 0, SIGMA] += in_variance * 2 * sigma * growth
            gradient[n, 0, POWER] += cells[cell, _SLOPE] * (in_mean * mean + in_variance * cells[cell, _VARIANCE])


@kernel
def _run_term(
    data: Readings, run: int, scatter: float, error: float, cells: Floats, rows: Floats
) -> tuple[float, float, float]:
    """A run's log-likelihood and its derivatives in `scatter` and `error`; the others are added to `cells`.

    A unit's increments, with means m, have the covariance T + scatter · m mᵀ. T is tridiagonal, since neighbours share
    a reading's error, so a pass forward factorizes it and a pass back gives the band of its inverse.
    """
    cell_of, value, previous = data.layout.cell, data.value, data.previous
    total = in_scatter = in_error = inverse = constant = 0.0
    last_pivot = math.nan
    for unit in range(len(data.start_read)):
        first, last = data.layout.first[unit], data.layout.first[unit + 1] - 1
        first_errors, cell = 2.0 if data.start_read[unit] else 1.0, cell_of[first]
        if cells[cell, _GROWTH] == 0 and error == 0:
            continue
        if first == last:
            mean = cells[cell, _MEAN]
            variance = cells[cell, _VARIANCE] + scatter * mean * mean + first_errors * error
            term, in_mean, in_variance = normal_term(value[run, first] - mean, variance, data.bound[first])
            total += term
            cells[cell, _IN_MEAN] += in_mean + 2 * scatter * mean * in_variance
            cells[cell, _IN_VARIANCE] += in_variance
            in_scatter += in_variance * mean * mean
            in_error += in_variance * first_errors
            continue
        square = cross = mass = residual = mean = carry = 0.0
        for row in range(first, last + 1):
            cell = cell_of[row]
            pivot = cells[cell, _VARIANCE] + error * (first_errors if row == first else 2 - carry)
            if pivot != last_pivot:
                last_pivot, inverse, constant = pivot, 1 / pivot, 0.5 * math.log(pivot) + LOG_ROOT_TWO_PI
            residual = value[run, row] - previous[run, row] - cells[cell, _MEAN] + carry * residual
            mean = cells[cell, _MEAN] + carry * mean
            rows[row, _INVERSE_PIVOT] = inverse
            rows[row, _SOLVED_RESIDUAL], rows[row, _SOLVED_MEAN] = residual * inverse, mean * inverse
            total -= constant
            square += residual * residual * inverse
            cross += residual * mean * inverse
            mass += mean * mean * inverse
            carry = error * inverse
        shrink = 1 / (1 + scatter * mass)
        draw, draw_variance = scatter * cross * shrink, scatter * shrink
        residual = mean = diagonal = weight = 0.0
        for row in range(last, first - 1, -1):
            carry, next_weight, next_mean = error * rows[row, _INVERSE_PIVOT], weight, mean
            beside = carry * diagonal
            diagonal = rows[row, _INVERSE_PIVOT] + carry * beside
            residual, mean = rows[row, _SOLVED_RESIDUAL] + carry * residual, rows[row, _SOLVED_MEAN] + carry * mean
            weight = residual - draw * mean
            in_variance = 0.5 * (weight * weight - diagonal + draw_variance * mean * mean)
            cells[cell_of[row], _IN_MEAN] += weight * (1 + draw) - draw_variance * mean
            cells[cell_of[row], _IN_VARIANCE] += in_variance
            in_error += in_variance * (first_errors if row == first else 2.0)
            in_error -= weight * next_weight - beside + draw_variance * mean * next_mean
        total -= 0.5 * (square - draw * cross - math.log(shrink))
        in_scatter += 0.5 * shrink * (cross * cross * shrink - mass)
    return total, in_scatter, in_error


@kernel
def increment_moments(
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
    for i in range(len(d_mean)):
        d_clock = slope * jacobian[POWER, i]
        d_mean[i] = growth * ((drift if log_link else 1.0) * jacobian[DRIFT, i] + drift * d_clock)
        d_log_variance[i] = 2 * jacobian[SIGMA, i] / values[SIGMA] + d_clock
    return drift * growth, values[SIGMA] ** 2 * growth


@allocating_kernel
def _information(paths: Paths, log_link: bool, stationary: bool, out: Floats) -> None:
    size = paths.jacobian.shape[3]
    d_mean, d_log_variance = np.empty(size), np.empty(size)
    for row in range(len(out)):
        stress, schedule = paths.stress[row], paths.schedule[row]
        time = paths.start[schedule]
        for step in range(paths.values.shape[1]):
            values, jacobian = paths.values[stress, step], paths.jacobian[stress, step]
            duration, readings = paths.durations[schedule, step], paths.readings[schedule, step]
            if duration == 0:
                continue
            interval, repeats = duration / readings, readings if stationary else 1
            for reading in range(1 if stationary else readings):
                growth, slope = (
                    (interval, 0.0) if stationary else clock(time + reading * interval, interval, values[POWER])
                )
                _, variance = increment_moments(values, jacobian, log_link, growth, slope, d_mean, d_log_variance)
                add_pair(out, row, d_mean, d_log_variance, repeats / variance, 0.0, repeats / 2)
            time += duration


@allocating_kernel
def _filtered_information(paths: Paths, log_link: bool, rounding: float, reads_start: bool, out: Floats) -> None:
    """The information of a unit's correlated readings, in time proportional to their number.

    A Kalman filter tracks the level y and the unit's relative drift u. Its innovations e are independent with
    variance s, so the information is Σ ∇s∇sᵀ / 2s² + E[∇e∇eᵀ] / s. The expectation comes from `moments`: the second
    moments of the vector (1 + û, ∇ŷ, ∇û), which the filter updates linearly.
    """
    size = paths.jacobian.shape[3]
    d_mean, d_log_variance, d_error, d_innovation = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    d_yy, d_yu, d_uu = np.empty(size), np.empty(size), np.empty(size)
    moments, shock = np.empty((1 + 2 * size, 1 + 2 * size)), np.empty((1, 1 + 2 * size))
    for row in range(len(out)):
        stress, schedule = paths.stress[row], paths.schedule[row]
        values, jacobian = paths.values[stress, 0], paths.jacobian[stress, 0]
        error = values[ERROR_SD] ** 2 + rounding
        yy, yu, uu = error if reads_start else 0.0, 0.0, values[DRIFT_CV] ** 2
        for i in range(size):
            d_error[i] = 2 * values[ERROR_SD] * jacobian[ERROR_SD, i]
            d_yy[i], d_yu[i] = d_error[i] if reads_start else 0.0, 0.0
            d_uu[i] = 2 * values[DRIFT_CV] * jacobian[DRIFT_CV, i]
        moments.fill(0.0)
        moments[0, 0] = 1.0
        time = 0.0
        for step in range(paths.values.shape[1]):
            values, jacobian = paths.values[stress, step], paths.jacobian[stress, step]
            duration, readings = paths.durations[schedule, step], paths.readings[schedule, step]
            interval = duration / readings
            for reading in range(readings if duration > 0 or error > 0 else 0):
                growth, slope = (
                    clock(time + reading * interval, interval, values[POWER]) if duration > 0 else (0.0, 0.0)
                )
                mean, variance = increment_moments(values, jacobian, log_link, growth, slope, d_mean, d_log_variance)
                for i in range(size):
                    d_yy[i] += 2 * d_mean[i] * (yu + mean * uu) + mean * (2 * d_yu[i] + mean * d_uu[i])
                    d_yy[i] += variance * d_log_variance[i]
                    d_yu[i] += d_mean[i] * uu + mean * d_uu[i]
                yy += mean * (2 * yu + mean * uu) + variance
                yu += mean * uu
                innovation = yy + error
                gain_y, gain_u = yy / innovation, yu / innovation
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
                yy, yu, uu = gain_y * error, gain_u * error, uu - gain_u * yu
            time += duration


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
