"""The inverse Gaussian process: an increment is IG(mean drift · ΔΛ, shape lambda · ΔΛ²), with Λ(t) = t^time_power.

With `inverse_drift_sd`, a unit's 1/drift is e^−log_drift plus one normal draw, truncated so that the drift is positive
at every stress that the unit meets. An increment below the gauge's resolution is known only to be below it.
In data that are rounded to the resolution, a change of a few steps counts with the probability of showing as that many.
"""

import math
from typing import Any

import numpy as np
from pydantic import Field

from .._errors import InputError
from .._inputs.aims import Target
from .._inputs.plan import Group
from .._inputs.section import Positive, refuse
from .._inputs.stress import Stress
from .._inputs.test import Test
from .._kernels.information import Paths, add_outer, add_pair, clock, gauss_legendre
from .._kernels.jit import Floats, Integers, allocating_kernel, kernel
from .._kernels.likelihood import clock_between, log_normal_cdf_slope
from .._kernels.special import LOG_ROOT_TWO_PI, mills_ratio, normal_cdf, normal_density
from .base import Gauge, Memory, Model
from .observations import Readings, Sample, accumulate, rough_moments
from .parameters import PREDICTOR_REMEDY, DegradationTable, Predictor, Quantity
from .rounding import FEW_STEPS, Term, few_steps, step_limits, step_term

DRIFT, LAMBDA, POWER, SPREAD = range(4)
MOST_RANDOM_STEPS = 4
"""The information under random drift is an integral with one dimension for each step."""

_NODES, _WEIGHTS = gauss_legendre(12)
_DRAW_NODES, _DRAW_WEIGHTS = gauss_legendre(28)
_LIFE_NODES, _LIFE_WEIGHTS = gauss_legendre(32)


class _Table(DegradationTable):
    log_drift: Predictor = Field(description=PREDICTOR_REMEDY)
    lambda_: Positive = Field(alias="lambda", description="Give the shape: the variance over Λ = 1 is drift³ / lambda.")
    inverse_drift_sd: Positive | None = Field(
        None, description="Give the spread of 1/drift among units, or leave it out."
    )


class InverseGaussianProcess(Model):
    monotone = True
    spreads = ("inverse_drift_sd",)

    def __init__(self, table: _Table, stresses: tuple[Stress, ...], gauge: Gauge) -> None:
        quantities = (
            Quantity("log_drift", table.log_drift, logarithm=True),
            Quantity("lambda", table.lambda_),
            Quantity("time_power", table.time_power, default=1.0),
            Quantity("inverse_drift_sd", table.inverse_drift_sd),
        )
        super().__init__(table, quantities, stresses, gauge)
        self.threshold = table.threshold

    @property
    def memory(self) -> Memory:
        return Memory.NONE if self.quantities[POWER].written is None else Memory.CLOCK

    def effort(self, steps: int, readings: float) -> float:
        return (1500.0 if self.gauge.resolution else 100.0) * readings

    def fill_information(self, paths: Paths, out: Floats) -> None:
        _information(paths, self.memory is Memory.NONE, self.gauge.resolution, out)

    def fill_likelihood(self, data: Readings, values: Floats, runs: Integers, out: Floats, gradient: Floats) -> None:
        _likelihood(data, values, runs, self.gauge.resolution, out, gradient)

    def guess(self, data: Readings, power: float) -> Floats:
        drift, variance = rough_moments(data, power)
        shape = np.exp(np.nanmean(np.log(drift**3 / variance)))
        return np.column_stack(np.broadcast_arrays(np.log(drift), shape, power, 0.2 / np.nanmax(drift[variance > 0])))

    def sample(self, values: Floats, times: Floats, units: int, random: np.random.Generator) -> Sample:
        from scipy.special import ndtr, ndtri

        growth, spread = np.diff(times ** values[0, POWER]), values[0, SPREAD]
        inverse_drift = np.exp(-values[:, DRIFT])
        if spread:
            share = (1 - random.random((units, 1))) * ndtr(inverse_drift.min() / spread)
            inverse_drift = inverse_drift - spread * ndtri(share)
        size = (units, len(growth))
        # The two roots of Michael, Schucany and Haas are mean · e^±u. This form stays exact when they lie far apart.
        with np.errstate(divide="ignore", invalid="ignore"):
            root = np.sqrt(values[:, LAMBDA] * growth * inverse_drift)
            u = 2 * np.arcsinh(np.abs(random.standard_normal(size)) / (2 * root))
            u = np.where(random.random(size) * (1 + np.exp(-u)) < 1, -u, u)
            log_change = np.log(growth / inverse_drift) + u
        return Sample(accumulate(np.exp(log_change)), log_change)

    def pace(self, values: Floats) -> Floats:
        return np.exp(values[..., DRIFT]) / self.threshold

    def tails(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        return self._tails_given(np.exp(-values[..., DRIFT]), values[..., LAMBDA], time ** values[..., POWER])

    def _tails_given(self, inverse_drift: Floats, shape: Floats, age: Floats) -> tuple[Floats, Floats]:
        from scipy.special import erfcx, ndtr

        root = np.sqrt(shape / self.threshold)
        direct, mirror = root * (age - self.threshold * inverse_drift), root * (age + self.threshold * inverse_drift)
        # e^(2·lambda·Λ/drift) · Φ(−mirror), in a form that cannot overflow.
        reflected = 0.5 * np.exp(-0.5 * direct**2) * erfcx(mirror / math.sqrt(2))
        return np.maximum(ndtr(direct) - reflected, 0), ndtr(-direct) + reflected


class RandomDriftProcess(InverseGaussianProcess):
    @property
    def memory(self) -> Memory:
        return Memory.HISTORY

    def effort(self, steps: int, readings: float) -> float:
        return 100.0 * (readings + len(_DRAW_NODES) * 15**steps)

    def fill_information(self, paths: Paths, out: Floats) -> None:
        _random_drift_information(paths, out)

    def tails(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        centre, spread, shape, age = (
            array[..., None, None]
            for array in np.broadcast_arrays(
                np.exp(-values[..., DRIFT]), values[..., SPREAD], values[..., LAMBDA], time ** values[..., POWER]
            )
        )
        # A unit with 1/drift = age/threshold is just failing. Panels meet around it, where the integrand turns.
        low, high = np.maximum(centre - 8.5 * spread, 0), centre + 8.5 * spread
        turn = age / self.threshold + np.array([[-8.0], [0.0], [8.0]]) / np.sqrt(shape * self.threshold)
        edges = np.concatenate((low, np.clip(turn, low, high), high), axis=-2)
        widths = np.diff(edges, axis=-2)
        inverse_drift = edges[..., :-1, :] + widths * _LIFE_NODES
        weights = widths * _LIFE_WEIGHTS * np.exp(-0.5 * ((inverse_drift - centre) / spread) ** 2)
        weights /= weights.sum(axis=(-2, -1), keepdims=True)
        failed, survived = self._tails_given(inverse_drift, shape, age)
        return (weights * failed).sum(axis=(-2, -1)), (weights * survived).sum(axis=(-2, -1))

    def check(self, test: Test, target: Target) -> None:
        super().check(test, target)
        if test.resolution:
            reason = "with model.inverse_drift_sd, increments below it have no closed likelihood"
            refuse(
                "test.resolution", test.resolution, f"{reason}. Leave one out, or use the wiener model with drift_cv."
            )
        if test.kind == "step":
            _check_steps("test.levels", test.level_count)

    def check_data(self, data: Readings) -> None:
        if data.bound.any():
            raise InputError("With model.inverse_drift_sd, censored readings have no closed likelihood. Leave it out.")

    def check_group(self, group: Group, key: str) -> None:
        super().check_group(group, key)
        _check_steps(f"The number of {key}.steps", len(group.steps))


def _check_steps(key: str, steps: int) -> None:
    if steps > MOST_RANDOM_STEPS:
        refuse(key, steps, f"with model.inverse_drift_sd the limit is {MOST_RANDOM_STEPS} steps. Use fewer.")


def build(table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge) -> Model:
    checked = _Table.read(table, "model")
    return (RandomDriftProcess if checked.inverse_drift_sd else InverseGaussianProcess)(checked, stresses, gauge)


def rivals(model: Model, table: dict[str, Any], predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    if not model.is_process:
        return {}
    plain = {"kind": "inverse_gaussian", "threshold": table["threshold"], "log_drift": predictor, "lambda": 1.0}
    return {"inverse_gaussian": plain, "inverse_gaussian with inverse_drift_sd": plain | {"inverse_drift_sd": 1.0}}


@kernel
def below(mean: float, shape: float, limit: float) -> tuple[float, float, float]:
    """P(Y ≤ limit) for Y ~ IG(mean, shape), and its derivatives in ln mean and ln shape."""
    root = math.sqrt(shape / limit)
    density = normal_density(root * (limit / mean - 1))
    reflected = density * mills_ratio(root * (limit / mean + 1))
    in_mean = -2 * shape / mean * reflected
    return normal_cdf(root * (limit / mean - 1)) + reflected, in_mean, -in_mean - density * root


@kernel
def _tail_term(mean: float, shape: float, limit: float, above: bool) -> Term:
    """ln P(Y > limit) or ln P(Y ≤ limit) for Y ~ IG(mean, shape), and its derivatives in ln mean and ln shape."""
    root, sign = math.sqrt(shape / limit), -1.0 if above else 1.0
    direct, reflected = root * (limit / mean - 1), mills_ratio(root * (limit / mean + 1))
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
    root, sign = math.sqrt(shape / limit), -1.0 if above else 1.0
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
    in_mass, in_pull, in_floor = -0.5 * (variance + mean * mean), -mean, 0.0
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
def _likelihood(
    data: Readings, values: Floats, runs: Integers, resolution: float, out: Floats, gradient: Floats
) -> None:
    layout = data.layout
    size = len(layout.level)
    growths, slopes, centres, constants = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    # The terms of small changes, worked out when they are first met.
    small = np.empty((size if resolution > 0 else 0, FEW_STEPS if data.rounded else 1, 3))
    for n in range(len(runs)):
        small.fill(math.nan)
        run, shape, spread = runs[n], values[n, 0, LAMBDA], values[n, 0, SPREAD]
        for cell in range(size):
            growths[cell], slopes[cell] = clock_between(layout.start[cell], layout.end[cell], values[n, 0, POWER])
            centres[cell] = math.exp(-values[n, layout.level[cell], DRIFT])
            constants[cell] = 0.5 * math.log(shape) + math.log(growths[cell]) - LOG_ROOT_TWO_PI
        for unit in range(len(data.start_read)):
            mass, pull, fastest = 0.0, 0.0, layout.cell[layout.first[unit]]
            for row in range(layout.first[unit], layout.first[unit + 1]):
                cell, change = layout.cell[row], data.value[run, row] - data.previous[run, row]
                growth, centre = growths[cell], centres[cell]
                fastest = cell if centre < centres[fastest] else fastest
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
                    term, in_mean, in_shape = small[cell, steps, 0], small[cell, steps, 1], small[cell, steps, 2]
                else:
                    log_change = data.log_change[run, row]
                    change = change if change > 1e-6 * data.value[run, row] else math.exp(log_change)
                    residual = centre * change - growth
                    misfit = 0.5 * shape * residual * residual / change
                    term = constants[cell] - 1.5 * log_change - misfit
                    in_mean, in_shape = shape * residual * centre, 0.5 - misfit
                    mass += shape * change
                    pull += shape * residual
                out[n] += term
                gradient[n, layout.level[cell], DRIFT] += in_mean
                gradient[n, 0, LAMBDA] += in_shape / shape
                gradient[n, 0, POWER] += slopes[cell] * (in_mean + 2 * in_shape)
            if spread == 0:
                continue
            term, in_mass, in_pull, in_spread, in_floor = _draw_term(mass, pull, spread, centres[fastest])
            out[n] += term
            gradient[n, 0, SPREAD] += in_spread
            gradient[n, 0, LAMBDA] += (in_mass * mass + in_pull * pull) / shape
            gradient[n, layout.level[fastest], DRIFT] -= in_floor * centres[fastest]
            for row in range(layout.first[unit], layout.first[unit + 1]):
                cell, change = layout.cell[row], data.value[run, row] - data.previous[run, row]
                gradient[n, layout.level[cell], DRIFT] -= in_pull * shape * centres[cell] * change
                gradient[n, 0, POWER] -= in_pull * shape * growths[cell] * slopes[cell]


@kernel
def censored_information(mean: float, shape: float, limit: float) -> tuple[float, float, float]:
    """The information on (ln mean, ln shape) when values below `limit` cannot be told apart.

    In u = ln(Y / mean), w = 2√(shape/mean) · sinh(u/2) is close to standard normal, which sets the range to integrate.
    """
    ratio = shape / mean
    probability, in_mean, in_shape = below(mean, shape, limit)
    if probability < 1e-15:
        return ratio, 0.0, 0.5
    k11, k12, k22 = in_mean * in_mean / probability, in_mean * in_shape / probability, in_shape * in_shape / probability
    root, low = math.sqrt(ratio), math.log(limit / mean)
    first = 2 * root * math.sinh(low / 2)
    last = math.sqrt(max(first, 0.0) ** 2 + 72)
    high = 2 * math.asinh(last / (2 * root))
    panels = 2 + int(max((high - low) / 2.5, (last - first) / 4))
    width = (high - low) / panels
    for panel in range(panels):
        for node in range(len(_NODES)):
            half = math.exp((low + (panel + _NODES[node]) * width) / 2)
            w = root * (half - 1 / half)
            weight = width * _WEIGHTS[node] * root / half * normal_density(w)
            in_mean, in_shape = ratio * (half * half - 1), (1 - w * w) / 2
            k11 += weight * in_mean * in_mean
            k12 += weight * in_mean * in_shape
            k22 += weight * in_shape * in_shape
    return k11, k12, k22


@allocating_kernel
def _information(paths: Paths, stationary: bool, resolution: float, out: Floats) -> None:
    size = paths.jacobian.shape[3]
    log_mean, log_shape = np.empty(size), np.empty(size)
    for row in range(len(out)):
        stress, schedule = paths.stress[row], paths.schedule[row]
        time = paths.start[schedule]
        for step in range(paths.values.shape[1]):
            values, jacobian = paths.values[stress, step], paths.jacobian[stress, step]
            duration, readings = paths.durations[schedule, step], paths.readings[schedule, step]
            if duration == 0:
                continue
            interval, repeats, drift = duration / readings, readings if stationary else 1, math.exp(values[DRIFT])
            for reading in range(1 if stationary else readings):
                growth, slope = (
                    (interval, 0.0) if stationary else clock(time + reading * interval, interval, values[POWER])
                )
                mean, shape = drift * growth, values[LAMBDA] * growth**2
                k11, k12, k22 = (
                    censored_information(mean, shape, resolution) if resolution > 0 else (shape / mean, 0.0, 0.5)
                )
                for i in range(size):
                    log_mean[i] = jacobian[DRIFT, i] + slope * jacobian[POWER, i]
                    log_shape[i] = jacobian[LAMBDA, i] / values[LAMBDA] + 2 * slope * jacobian[POWER, i]
                add_pair(out, row, log_mean, log_shape, repeats * k11, repeats * k12, repeats * k22)
            time += duration


# Columns of the table that describes a unit's steps under random drift.
_CENTRE, _GROWTH, _SLOPE, _TOTAL, _NODE, _COUNT, _REACH = range(7)


@allocating_kernel
def _random_drift_information(paths: Paths, out: Floats) -> None:
    """A step's total is sufficient for the unit's drift. So the information is that of the totals, by quadrature, plus
    that of the increments given the totals, in closed form.
    """
    size, steps = paths.jacobian.shape[3], paths.values.shape[1]
    table, score = np.empty((steps, 7)), np.empty(size)
    for row in range(len(out)):
        values, jacobian = paths.values[paths.stress[row]], paths.jacobian[paths.stress[row]]
        durations, readings = paths.durations[paths.schedule[row]], paths.readings[paths.schedule[row]]
        shape, power, spread = values[0, LAMBDA], values[0, POWER], values[0, SPREAD]
        fastest = 0
        for step in range(steps):
            table[step, _CENTRE] = math.exp(-values[step, DRIFT])
            fastest = step if table[step, _CENTRE] < table[fastest, _CENTRE] else fastest
        cut = table[fastest, _CENTRE] / spread
        time = 0.0
        for step in range(steps):
            table[step, _GROWTH] = table[step, _SLOPE] = 0.0
            if durations[step] == 0:
                continue
            table[step, _GROWTH], table[step, _SLOPE] = clock(time, durations[step], power)
            inverse_drift = table[step, _CENTRE] + spread * normal_density(cut) / normal_cdf(cut)
            interval = durations[step] / readings[step]
            for reading in range(readings[step] + 1 if readings[step] > 1 else 0):
                whole = reading == readings[step]
                growth, slope = table[step, _GROWTH], table[step, _SLOPE]
                if not whole:
                    growth, slope = clock(time + reading * interval, interval, power)
                sign = -1.0 if whole else 1.0
                for i in range(size):
                    score[i] = jacobian[0, LAMBDA, i] / shape + 2 * slope * jacobian[0, POWER, i]
                add_pair(
                    out, row, jacobian[0, POWER], score, sign * shape * growth * inverse_drift * slope**2, 0.0, sign / 2
                )
            time += durations[step]
        low = -min(cut, 6.0)
        for node in range(len(_DRAW_NODES) if time > 0 else 0):
            draw = low + (6.0 - low) * _DRAW_NODES[node]
            weight = (6.0 - low) * _DRAW_WEIGHTS[node] * normal_density(draw) / normal_cdf(cut)
            _add_totals(out, row, table, values, jacobian, fastest, draw * spread, weight, score)


@kernel
def _add_totals(
    out: Floats,
    row: int,
    table: Floats,
    values: Floats,
    jacobian: Floats,
    fastest: int,
    draw: float,
    weight: float,
    score: Floats,
) -> None:
    """Add E[score scoreᵀ] over the steps' totals, given this draw, by the trapezoid rule in their logarithms."""
    shape, steps = values[0, LAMBDA], len(table)
    for step in range(steps):
        table[step, _NODE], table[step, _COUNT] = 0, 1
        if table[step, _GROWTH] > 0:
            ratio = shape * table[step, _GROWTH] * (table[step, _CENTRE] + draw)
            table[step, _REACH] = 2 * math.asinh(3.25 / math.sqrt(ratio))
            table[step, _COUNT] = max(15, int(3 * table[step, _REACH]))
    while True:
        product = weight
        for step in range(steps):
            if table[step, _GROWTH] > 0:
                inverse_drift, width = table[step, _CENTRE] + draw, 2 * table[step, _REACH] / table[step, _COUNT]
                half = math.exp(((table[step, _NODE] + 0.5) * width - table[step, _REACH]) / 2)
                root = math.sqrt(shape * table[step, _GROWTH] * inverse_drift)
                product *= width * root / half * normal_density(root * (half - 1 / half))
                table[step, _TOTAL] = table[step, _GROWTH] / inverse_drift * half * half
        if product > 1e-14:
            _totals_score(table, values, jacobian, fastest, score)
            add_outer(out, row, score, product)
        step = 0
        while step < steps and table[step, _NODE] + 1 == table[step, _COUNT]:
            table[step, _NODE] = 0
            step += 1
        if step == steps:
            return
        table[step, _NODE] += 1


@kernel
def _totals_score(table: Floats, values: Floats, jacobian: Floats, fastest: int, score: Floats) -> None:
    """The score of the steps' totals: the complete score, averaged over the draw's posterior, a truncated normal."""
    shape, spread, floor = values[0, LAMBDA], values[0, SPREAD], table[fastest, _CENTRE]
    precision, pull = 1 / spread**2, 0.0
    for step in range(len(table)):
        if table[step, _GROWTH] > 0:
            precision += shape * table[step, _TOTAL]
            pull -= shape * (table[step, _CENTRE] * table[step, _TOTAL] - table[step, _GROWTH])
    sd = 1 / math.sqrt(precision)
    cut = (pull / precision + floor) / sd
    lift = 1 / mills_ratio(-cut) if cut < 8 else 0.0
    mean, variance = pull / precision + sd * lift, sd * sd * (1 - lift * (cut + lift))
    prior_lift = normal_density(floor / spread) / normal_cdf(floor / spread)
    in_floor = (mean / spread - prior_lift) / spread
    in_spread = ((mean * mean + variance) / spread**2 - 1 + prior_lift * floor / spread) / spread
    in_shape = in_power = 0.0
    for i in range(len(score)):
        score[i] = 0.0
    for step in range(len(table)):
        growth, total, centre = table[step, _GROWTH], table[step, _TOTAL], table[step, _CENTRE]
        if growth > 0:
            residual = (centre + mean) * total - growth
            in_shape += 0.5 / shape - 0.5 * (residual * residual / total + variance * total)
            in_power += table[step, _SLOPE] * (1 + shape * growth * residual / total)
            # The hidden variable is the fastest step's 1/drift, whose support does not move with the parameters.
            for i in range(len(score)):
                score[i] += shape * residual * (centre * jacobian[step, DRIFT, i] - floor * jacobian[fastest, DRIFT, i])
    for i in range(len(score)):
        score[i] += in_shape * jacobian[0, LAMBDA, i] + in_power * jacobian[0, POWER, i]
        score[i] += in_spread * jacobian[0, SPREAD, i] - in_floor * floor * jacobian[fastest, DRIFT, i]
