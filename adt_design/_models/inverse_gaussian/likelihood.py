"""The log-likelihood of inverse Gaussian data, with its gradient.

With c = 1 / drift, which the kernel calls the `centre`, an increment y over the growth g of the clock has

    ln f = ln(g) + ln(lambda / 2π) / 2 − 3 ln(y) / 2 − lambda · (c y − g)² / 2y.

That is quadratic in c. So a unit's normal draw u, which is added to c, multiplies its likelihood by exp(−pull · u −
mass · u² / 2), with pull = lambda · Σ (c y − g) and mass = lambda · Σ y. The mean of that over the truncated normal is
closed.
"""

import math

import numpy as np

from ..._kernels.information import speed_of
from ..._kernels.jit import Floats, Integers, allocating_kernel, kernel
from ..._kernels.likelihood import clock_between, log_normal_cdf_slope
from ..._kernels.special import LOG_ROOT_TWO_PI, mills_ratio
from ..observations import Readings
from ..rounding import FEW_STEPS, Term, few_steps, step_limits, step_term
from .information import DRIFT, LAMBDA, POWER, SPEED, SPREAD


@kernel
def _tail_term(mean: float, shape: float, limit: float, above: bool) -> Term:
    """ln P(Y > limit) or ln P(Y ≤ limit) for Y ~ IG(mean, shape), and its derivatives in ln mean and ln shape."""
    root = math.sqrt(shape / limit)
    sign = -1.0 if above else 1.0
    direct = root * (limit / mean - 1)
    reflected = mills_ratio(root * (limit / mean + 1))
    log_direct, slope = log_normal_cdf_slope(sign * direct)
    # The density at `direct` over the probability, signed.
    ratio = sign * slope / (1 + sign * slope * reflected)
    in_mean = -2 * shape / mean * reflected * ratio
    return log_direct + math.log1p(sign * slope * reflected), in_mean, -in_mean - root * ratio


@kernel
def _gauge_term(mean: float, shape: float, limit: float, above: bool, rounded: int) -> Term:
    """A term of `step_term`: the tail of an increment beyond `limit`, or the integral of that tail."""
    if not limit > 0:
        whole = (math.log(mean), 1.0, 0.0) if rounded == 2 else (0.0, 0.0, 0.0)
        return whole if above else (-math.inf, 0.0, 0.0)
    if rounded < 2:
        return _tail_term(mean, shape, limit, above)
    root = math.sqrt(shape / limit)
    sign = -1.0 if above else 1.0
    log_direct, slope = log_normal_cdf_slope(sign * root * (limit / mean - 1))
    reflected = slope * mills_ratio(root * (limit / mean + 1))
    gap = sign * (limit - mean) + (limit + mean) * reflected
    in_shape = 2 * (shape / mean * (limit + mean) * reflected - slope * root * limit)
    return log_direct + math.log(gap), (mean * (reflected - sign) - in_shape) / gap, in_shape / gap


@kernel
def _few_steps_term(mean: float, shape: float, steps: int, resolution: float, rounded: int) -> Term:
    above = steps * resolution > mean
    near, middle, far = step_limits(steps, rounded, above)
    first = _gauge_term(mean, shape, near * resolution, above, rounded)
    second = _gauge_term(mean, shape, middle * resolution, above, rounded)
    return step_term(
        first, second, _gauge_term(mean, shape, far * resolution, above, rounded), steps, resolution, rounded
    )


@kernel
def _draw_term(mass: float, pull: float, spread: float, floor: float) -> tuple[float, float, float, float, float]:
    """ln E[exp(−pull · u − mass · u²/2)] for u ~ N(0, spread²) above −floor, and its derivatives in the four."""
    sd = abs(spread)
    shrink = 1 / (1 + sd * sd * mass)
    variance = sd * sd * shrink
    mean = -pull * variance
    term = 0.5 * (math.log(shrink) - pull * mean)
    in_mass = -0.5 * (variance + mean * mean)
    in_pull = -mean
    in_floor = 0.0
    in_sd = sd * shrink * (pull * pull * shrink - mass)
    if min(floor / sd, (floor + mean) / math.sqrt(variance)) < 9:
        root = math.sqrt(variance)
        posterior, lift = log_normal_cdf_slope((floor + mean) / root)
        prior, prior_lift = log_normal_cdf_slope(floor / sd)
        term += posterior - prior
        in_variance = -0.5 * lift * (floor / variance + pull) / root
        in_mass -= in_variance * variance * variance
        in_pull -= lift * root
        in_sd += in_variance * 2 * sd * shrink * shrink + prior_lift * floor / (sd * sd)
        in_floor = lift / root - prior_lift / sd
    return term, in_mass, in_pull, in_sd if spread > 0 else -in_sd, in_floor


@allocating_kernel
def likelihood(
    data: Readings, values: Floats, runs: Integers, resolution: float, out: Floats, gradient: Floats
) -> None:
    layout = data.layout
    size = len(layout.level)
    growths = np.empty(size)
    slopes = np.empty(size)
    centres = np.empty(size)
    constants = np.empty(size)
    # The terms of small changes, worked out when they are first met.
    small = np.empty((size if resolution > 0 else 0, FEW_STEPS if data.rounded else 1, 3))
    for n in range(len(runs)):
        small.fill(math.nan)
        run = runs[n]
        shape = values[n, 0, LAMBDA]
        spread = values[n, 0, SPREAD]
        for cell in range(size):
            growths[cell], slopes[cell] = clock_between(layout.start[cell], layout.end[cell], values[n, 0, POWER])
            growths[cell] *= speed_of(values[n, layout.level[cell], SPEED])
            centres[cell] = math.exp(-values[n, layout.level[cell], DRIFT])
            constants[cell] = 0.5 * math.log(shape) + math.log(growths[cell]) - LOG_ROOT_TWO_PI
        for unit in range(len(data.start_read)):
            mass = 0.0
            pull = 0.0
            fastest = layout.cell[layout.first[unit]]
            for row in range(layout.first[unit], layout.first[unit + 1]):
                cell = layout.cell[row]
                change = data.value[run, row] - data.previous[run, row]
                growth = growths[cell]
                centre = centres[cell]
                if centre < centres[fastest]:
                    fastest = cell
                if layout.end[cell] == layout.start[cell]:
                    continue
                steps = few_steps(change, resolution, data.rounded)
                if data.bound[row] != 0:
                    limit = max(change, resolution)
                    term, in_mean, in_shape = _tail_term(growth / centre, shape * growth**2, limit, data.bound[row] > 0)
                elif steps >= 0:
                    if math.isnan(small[cell, steps, 0]):
                        found = _few_steps_term(growth / centre, shape * growth**2, steps, resolution, data.rounded)
                        small[cell, steps, 0], small[cell, steps, 1], small[cell, steps, 2] = found
                    term = small[cell, steps, 0]
                    in_mean = small[cell, steps, 1]
                    in_shape = small[cell, steps, 2]
                else:
                    log_change = data.log_change[run, row]
                    if not (change > 1e-6 * data.value[run, row]):
                        change = math.exp(log_change)
                    residual = centre * change - growth
                    misfit = 0.5 * shape * residual * residual / change
                    term = constants[cell] - 1.5 * log_change - misfit
                    in_mean = shape * residual * centre
                    in_shape = 0.5 - misfit
                    mass += shape * change
                    pull += shape * residual
                out[n] += term
                gradient[n, layout.level[cell], DRIFT] += in_mean
                gradient[n, 0, LAMBDA] += in_shape / shape
                gradient[n, 0, POWER] += slopes[cell] * (in_mean + 2 * in_shape)
                gradient[n, layout.level[cell], SPEED] += in_mean + 2 * in_shape
            if spread == 0:
                continue
            term, in_mass, in_pull, in_spread, in_floor = _draw_term(mass, pull, spread, centres[fastest])
            out[n] += term
            gradient[n, 0, SPREAD] += in_spread
            gradient[n, 0, LAMBDA] += (in_mass * mass + in_pull * pull) / shape
            gradient[n, layout.level[fastest], DRIFT] -= in_floor * centres[fastest]
            for row in range(layout.first[unit], layout.first[unit + 1]):
                cell = layout.cell[row]
                change = data.value[run, row] - data.previous[run, row]
                gradient[n, layout.level[cell], DRIFT] -= in_pull * shape * centres[cell] * change
                gradient[n, 0, POWER] -= in_pull * shape * growths[cell] * slopes[cell]
                gradient[n, layout.level[cell], SPEED] -= in_pull * shape * growths[cell]
