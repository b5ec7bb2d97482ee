"""The gamma process: an increment is Gamma(shape e^log_shape · ΔΛ, scale e^log_scale), with Λ(t) = t^time_power.

A unit has failed by t when its degradation exceeds the threshold D: P(T ≤ t) = Q(e^log_shape · Λ(t), D / scale). An
increment below the gauge's resolution is known only to be below it. In data that are rounded to the resolution, a
change of a few steps counts with the probability of showing as just that many.

An exactly read increment of shape A has the information K = [[A²ψ′(A), A], [A, A]] on (ln shape, ln scale), where ψ′ is
the trigamma function. Increments are independent, so a unit's information is Σ JᵀKJ, with J the Jacobian of those two
in θ.

References
----------
The LED paper, Entropy 17(5), 2015, doi:10.3390/e17052556, sections 2.1 to 2.3 and 3.2.
Limon, PhD dissertation, North Dakota State University, 2018, chapters 4 and 6, for two stresses.
"""

import math
from typing import Any

import numpy as np
from pydantic import Field

from .._inputs.stress import Stress
from .._kernels.information import Histories, add_pair, clock
from .._kernels.intervals import runs_of, width_of
from .._kernels.jit import Floats, Integers, allocating_kernel, kernel
from .._kernels.likelihood import clock_between
from .._kernels.special import digamma, gamma_tail, trigamma
from .base import Gauge, Memory, Model
from .observations import Readings, Sample, accumulate, rough_moments
from .parameters import PREDICTOR_REMEDY, TIME_POWER, DegradationTable, Predictor, Quantity, Role, read_quantities
from .rounding import FEW_STEPS, Term, few_steps, step_limits, step_term

SHAPE, SCALE, POWER = range(3)
# Below this shape, rounding swamps the censored information, which by then is proportional to the shape.
_TINY_SHAPE = 1e-7
# For each stress. With fewer, `_tabulate` would spend more on its matrices than they save.
_MANY_SCHEDULES = 8


class _GammaTable(DegradationTable):
    log_shape: Predictor = Field(description=PREDICTOR_REMEDY)
    log_scale: Predictor = Field(description=PREDICTOR_REMEDY)


class GammaProcess(Model):
    description = "Degradation is a gamma process"
    monotone = True

    def __init__(self, table: _GammaTable, stresses: tuple[Stress, ...], gauge: Gauge) -> None:
        super().__init__(table, read_quantities(quantities(table.kind), table), stresses, gauge)
        self.threshold = table.threshold

    @property
    def memory(self) -> Memory:
        if self.quantities[POWER].written is None:
            return Memory.NONE
        return Memory.CLOCK

    def fill_information(self, histories: Histories, out: Floats) -> None:
        rates = np.exp(histories.values[..., SHAPE])
        stationary = self.memory is Memory.NONE
        if stationary and not self.gauge.resolution and len(out) >= _MANY_SCHEDULES * len(rates):
            terms = np.zeros((rates.shape[1], 2, len(rates), out.shape[1]))
            _tabulate(histories, rates, terms, np.empty((2, len(rates))), out)
        else:
            _information(histories, stationary, self.gauge.resolution, rates, np.empty(len(self.theta)), out)

    def fill_likelihood(self, data: Readings, values: Floats, runs: Integers, out: Floats, gradient: Floats) -> None:
        _likelihood(data, values, runs, self.gauge.resolution, out, gradient)

    def guess(self, data: Readings, power: float) -> Floats:
        mean, variance = rough_moments(data, power)
        scale = np.log(variance / mean)
        if all(parameter.quantity != SCALE or not parameter.term for parameter in self.parameters):
            scale[:] = np.log(np.nansum(variance) / mean[np.isfinite(variance)].sum())
        return np.column_stack((np.log(mean) - scale, scale, np.full(len(mean), power)))

    def guess_spread(self, log_rate: float, log_distance: float, log_cv: float) -> tuple[float, float]:
        log_scale = log_distance + 2 * log_cv
        return log_rate - log_scale, log_scale

    def sample(self, values: Floats, times: Floats, units: int, random: np.random.Generator) -> Sample:
        shape = np.exp(values[:, SHAPE]) * np.diff(times ** values[0, POWER])
        size = (units, len(shape))
        # Gamma(a) = Gamma(a + 1) · U^(1/a), whose logarithm survives shapes at which the increment underflows.
        with np.errstate(divide="ignore"):
            log_change = np.log(random.standard_gamma(shape + 1, size)) - random.standard_exponential(size) / shape
        log_change += values[:, SCALE]
        return Sample(accumulate(np.exp(log_change)), log_change)

    def cdf_and_sf(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        from scipy.special import gammainc, gammaincc

        shape = np.exp(values[..., SHAPE]) * time ** values[..., POWER]
        limit = self.threshold * np.exp(-values[..., SCALE])
        return gammaincc(shape, limit), gammainc(shape, limit)

    def damage_rate(self, values: Floats) -> Floats:
        return np.exp(values[..., SHAPE] + values[..., SCALE]) / self.threshold

    def mixed(self, values: Floats, shares: Floats) -> Floats:
        """The process with the mix's mean and variance, which is exact unless the scale depends on stress."""
        mean, variance = (np.log(_moment(values, shares, order)) for order in (1, 2))
        mixed = values[..., 0, :].copy()
        mixed[..., SHAPE] = 2 * mean - variance
        mixed[..., SCALE] = variance - mean
        return mixed

    def mixing_error(self, values: Floats, shares: Floats) -> float:
        """By Cornish and Fisher's term for the third cumulant."""
        mean, variance, third = (float(_moment(values, shares, order)) for order in (1, 2, 3))
        return (third / variance - variance / mean) / (3 * self.threshold * values[0, POWER])


def _moment(values: Floats, shares: Floats, order: int) -> Floats:
    """The mean over the conditions of shape · scale^order."""
    return np.exp(values[..., SHAPE] + order * values[..., SCALE]) @ shares


def quantities(kind: str) -> tuple[Quantity, ...]:
    return (
        Quantity("log_shape", Role.RATE, "rate of wear", logarithm=True),
        Quantity("log_scale", Role.SPREAD, "size of the jumps", logarithm=True),
        TIME_POWER,
    )


def build(table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge) -> Model:
    return GammaProcess(_GammaTable.read(table, "model"), stresses, gauge)


def rivals_for_changes(threshold: float, predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    plain = {"kind": "gamma", "threshold": threshold, "log_shape": predictor, "log_scale": 0.0}
    return {"gamma with one scale": plain}


@kernel
def _tail_term(shape: float, limit: float, above: bool) -> Term:
    """ln P(W > limit) or ln P(W ≤ limit) for W ~ Gamma(shape, 1), and its derivatives in ln shape and ln scale."""
    # Far from any maximum, and the series would take too long.
    if not (0 < shape < 1e10 and 0 < limit < 1e300):
        return math.nan, 0.0, 0.0
    upper, log_probability, log_mean, _, excess = gamma_tail(shape, limit)
    in_shape = shape * (log_mean - digamma(shape))
    if upper == above:
        return log_probability, in_shape, excess
    odds = 1 / math.expm1(-log_probability)
    return math.log(-math.expm1(log_probability)), -odds * in_shape, -odds * excess


@kernel
def _gauge_term(shape: float, scale: float, limit: float, above: bool, rounded: int) -> Term:
    """A term of `step_term`: the tail of an increment beyond `limit`, or the integral of that tail."""
    if not limit > 0:
        if rounded == 2:
            whole = (math.log(shape * scale), 1.0, 1.0)
        else:
            whole = (0.0, 0.0, 0.0)
        return whole if above else (-math.inf, 0.0, 0.0)
    limit /= scale
    log_tail, in_shape, in_scale = _tail_term(shape, limit, above)
    if rounded < 2:
        return log_tail, in_shape, in_scale
    sign = -1.0 if above else 1.0
    density = -sign * in_scale
    gap = sign * (limit - shape) + density
    in_shape = sign * ((limit - shape) * in_shape - shape) + density * shape * (math.log(limit) - digamma(shape))
    return log_tail + math.log(gap * scale), in_shape / gap, 1 - sign * limit / gap


@kernel
def _few_steps_term(shape: float, scale: float, steps: int, resolution: float, rounded: int) -> Term:
    above = steps * resolution > shape * scale
    near, middle, far = step_limits(steps, rounded, above)
    first = _gauge_term(shape, scale, near * resolution, above, rounded)
    second = _gauge_term(shape, scale, middle * resolution, above, rounded)
    return step_term(
        first, second, _gauge_term(shape, scale, far * resolution, above, rounded), steps, resolution, rounded
    )


# Columns of the likelihood's table of cells. The last ones count the changes of 0, 1, … steps of the gauge.
_SHAPE, _SLOPE, _EXACT, _TOTAL, _LOG_TOTAL, _IN_SHAPE, _IN_SCALE, _STEPS = range(8)


@allocating_kernel
def _likelihood(
    data: Readings, values: Floats, runs: Integers, resolution: float, out: Floats, gradient: Floats
) -> None:
    layout = data.layout
    cells = np.empty((len(layout.level), _STEPS + (FEW_STEPS if data.rounded else 1)))
    for n in range(len(runs)):
        run = runs[n]
        cells.fill(0.0)
        for cell in range(len(cells)):
            growth, cells[cell, _SLOPE] = clock_between(layout.start[cell], layout.end[cell], values[n, 0, POWER])
            cells[cell, _SHAPE] = growth * math.exp(values[n, layout.level[cell], SHAPE])
        for row in range(len(layout.cell)):
            cell = layout.cell[row]
            change = data.value[run, row] - data.previous[run, row]
            steps = few_steps(change, resolution, data.rounded)
            if data.bound[row] != 0:
                limit = max(change, resolution) * math.exp(-values[n, layout.level[cell], SCALE])
                term, in_shape, in_scale = _tail_term(cells[cell, _SHAPE], limit, data.bound[row] > 0)
                out[n] += term
                cells[cell, _IN_SHAPE] += in_shape
                cells[cell, _IN_SCALE] += in_scale
            elif steps >= 0:
                cells[cell, _STEPS + steps] += 1
            else:
                cells[cell, _EXACT] += 1
                cells[cell, _TOTAL] += change
                cells[cell, _LOG_TOTAL] += data.log_change[run, row]
        for cell in range(len(cells)):
            if layout.end[cell] == layout.start[cell]:
                continue
            level = layout.level[cell]
            shape = cells[cell, _SHAPE]
            exact = cells[cell, _EXACT]
            rate = math.exp(-values[n, level, SCALE])
            total = rate * cells[cell, _TOTAL]
            log_total = cells[cell, _LOG_TOTAL] - exact * values[n, level, SCALE]
            out[n] += shape * log_total - cells[cell, _LOG_TOTAL] - total - exact * math.lgamma(shape)
            in_shape = cells[cell, _IN_SHAPE] + shape * (log_total - exact * digamma(shape))
            in_scale = cells[cell, _IN_SCALE] + total - exact * shape
            for steps in range(cells.shape[1] - _STEPS):
                count = cells[cell, _STEPS + steps]
                if count > 0:
                    small = _few_steps_term(shape, 1 / rate, steps, resolution, data.rounded)
                    out[n] += count * small[0]
                    in_shape += count * small[1]
                    in_scale += count * small[2]
            gradient[n, level, SHAPE] += in_shape
            gradient[n, level, SCALE] += in_scale
            gradient[n, level, POWER] += in_shape * cells[cell, _SLOPE]


@kernel
def censored_information(shape: float, limit: float) -> tuple[float, float, float]:
    """The information on (ln shape, ln scale) in W ~ Gamma(shape, 1) when values below `limit` cannot be told apart."""
    thinning = min(1.0, shape / _TINY_SHAPE)
    shape = max(shape, _TINY_SHAPE)
    upper, log_probability, log_mean, log_variance, excess = gamma_tail(shape, limit)
    probability = math.exp(log_probability)
    # The covariance, within that tail, of the score (shape · (ln W − ψ), W − shape).
    c11 = shape * shape * log_variance
    c12 = shape * (1 - excess * (log_mean - math.log(limit)))
    c22 = shape + excess * (1 + limit - shape - excess)
    if upper:
        first = shape * (log_mean - digamma(shape))
        odds = probability / (1 - probability)
        k11 = probability * c11 + odds * first * first
        k12 = probability * c12 + odds * first * excess
        k22 = probability * c22 + odds * excess * excess
    else:
        k11 = 1 + shape * shape * trigamma(shape + 1) - probability * c11
        k12 = shape - probability * c12
        k22 = shape - probability * c22
    return thinning * k11, thinning * k12, thinning * k22


@kernel
def _information(
    histories: Histories, stationary: bool, resolution: float, rates: Floats, log_shape: Floats, out: Floats
) -> None:
    values = histories.values
    jacobian = histories.jacobian
    intervals = histories.intervals
    for row in range(len(out)):
        stress = histories.stress[row]
        for run in range(*runs_of(intervals, histories.schedule[row])):
            step = intervals.step[run]
            width = width_of(intervals, run)
            readings = intervals.readings[run]
            if width == 0:
                continue
            if resolution > 0:
                limit = resolution * math.exp(-values[stress, step, SCALE])
            else:
                limit = 0.0
            repeats = readings if stationary else 1
            for reading in range(1 if stationary else readings):
                growth = width
                slope = 0.0
                if not stationary:
                    growth, slope = clock(intervals.start[run] + reading * width, width, values[stress, step, POWER])
                shape = rates[stress, step] * growth
                if limit > 0:
                    k11, k12, k22 = censored_information(shape, limit)
                else:
                    k11 = 1 + shape * shape * trigamma(shape + 1)
                    k12 = shape
                    k22 = shape
                for i in range(len(log_shape)):
                    log_shape[i] = jacobian[stress, step, SHAPE, i] + slope * jacobian[stress, step, POWER, i]
                add_pair(
                    out, row, log_shape, jacobian[stress, step, SCALE], repeats * k11, repeats * k12, repeats * k22
                )


@kernel
def _tabulate(histories: Histories, rates: Floats, terms: Floats, weights: Floats, out: Floats) -> None:
    """Stationary increments, exactly read, on many schedules. K then has two numbers, each with a matrix by stress.

    Neighbouring rows that share a schedule go through each pass together, on the processor's vector units.
    """
    jacobian = histories.jacobian
    intervals = histories.intervals
    for stress in range(len(rates)):
        for step in range(len(terms)):
            slopes = jacobian[stress, step]
            add_pair(terms[step, 0], stress, slopes[SHAPE], slopes[SCALE], 1.0, 0.0, 0.0)
            add_pair(terms[step, 1], stress, slopes[SHAPE], slopes[SCALE], 0.0, 1.0, 1.0)
    on_shape = weights[0]
    on_scale = weights[1]
    stop = 0
    while stop < len(out):
        start = stop
        schedule = histories.schedule[stop]
        while stop < min(len(out), start + len(on_shape)) and histories.schedule[stop] == schedule:
            stop += 1
        # Unsigned indices spare the checks for negative ones.
        stresses = histories.stress[start:stop]
        rows = out[start:stop]
        count = np.uint64(stop - start)
        for run in range(*runs_of(intervals, schedule)):
            step = intervals.step[run]
            width = width_of(intervals, run)
            readings = intervals.readings[run]
            if width == 0:
                continue
            for n in range(count):
                on_scale[n] = rates[np.uint64(stresses[n]), step] * width
            for n in range(count):
                shape = on_scale[n]
                on_shape[n] = readings * (1 + shape * shape * trigamma(shape + 1))
                on_scale[n] = readings * shape
            for i in range(np.uint64(out.shape[1])):
                for n in range(count):
                    place = np.uint64(stresses[n])
                    rows[n, i] += on_shape[n] * terms[step, 0, place, i] + on_scale[n] * terms[step, 1, place, i]
