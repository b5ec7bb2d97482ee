"""Life distributions: ln life = location + sigma · Z, with Z smallest extreme value (Weibull; exponential where sigma
is 1) or normal (lognormal).

Under step stress exposure accumulates: F(t) = Φ(ln(Σ time in step / e^location) / sigma). A test ends at a fixed time.
Inspected data are multinomial over the intervals; continuously monitored data carry E[∇ln h ∇ln hᵀ] over the failures,
h the hazard.

In the kernels, *exposure* is Σ time in step / e^location, z is its logarithm over sigma, and a name that begins with
`in_` or `d_` is a derivative.

References
----------
Yang, Contributions to Planning and Analysis of Accelerated Testing, National University of Singapore, 2004, chapter
    2, for constant stress with a fixed end.
"""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
from pydantic import Field

from .._errors import InputError
from .._inputs.aims import Target
from .._inputs.plan import Group
from .._inputs.section import Positive, Probability, Section, refuse
from .._inputs.stress import Stress
from .._inputs.test import Test
from .._kernels.information import Histories, add_outer, carry_on, gauss_legendre
from .._kernels.intervals import readings_by, runs_of
from .._kernels.jit import Floats, Integers, allocating_kernel, kernel
from .._kernels.likelihood import log_normal_cdf_slope
from .._kernels.special import LOG_ROOT_TWO_PI, mills_ratio, normal_cdf, normal_density
from .._wording import models as say
from .base import Gauge, Memory, Model
from .observations import Failures, Layout, Sample
from .parameters import PREDICTOR_REMEDY, ModelTable, Predictor, Quantity, Role

LOCATION, SIGMA = range(2)
_NODES, _WEIGHTS = gauss_legendre(10)
_NAMES = {"weibull": "a Weibull", "lognormal": "a lognormal", "exponential": "an exponential"}
_FRACTION = "Give the share that fails by that time, above 0 and below 1; for nearly all, write 0.999."


class _FailureProbability(Section):
    use: Probability = Field(description=_FRACTION)
    max: Probability = Field(description=_FRACTION)
    by: Positive = Field(description="Give the time by which those shares have failed.")


class _LifeTable(ModelTable):
    location: Predictor | None = Field(None, description=PREDICTOR_REMEDY)
    failure_probability: _FailureProbability | None = None
    sigma: Positive | None = Field(None, description="Give the scale of ln life; for Weibull it is 1 / shape.")


class LifeDistribution(Model):
    observes_failures = True

    def __init__(self, table: _LifeTable, stresses: tuple[Stress, ...], gauge: Gauge) -> None:
        self.normal = table.kind == "lognormal"
        if table.kind == "exponential" and table.sigma is not None:
            refuse("model.sigma", table.sigma, say.exponential_has_no_sigma())
        if table.kind != "exponential" and table.sigma is None:
            raise InputError(say.sigma_missing())
        if (table.location is None) == (table.failure_probability is None):
            raise InputError(say.location_missing())
        location = table.location
        if table.failure_probability:
            location = self._location_from(table.failure_probability, table.sigma or 1.0, stresses)
        centre, spread = quantities(table.kind)
        super().__init__(table, (centre.given(location), spread.given(table.sigma)), stresses, gauge)
        self.description = f"Life has {_NAMES[table.kind]} distribution"

    def _location_from(
        self, given: _FailureProbability, sigma: float, stresses: tuple[Stress, ...]
    ) -> dict[str, float]:
        key = "model.failure_probability"
        if len(stresses) != 1:
            refuse(key, given.model_dump(), say.probabilities_need_one_stress())
        if given.max < given.use:
            refuse(f"{key}.max", given.max, say.probabilities_reversed(given.use))
        use, harshest = (math.log(given.by) - sigma * self.standard_quantile(p) for p in (given.use, given.max))
        return {"intercept": use, stresses[0].name: harshest - use}

    def standard_quantile(self, p: float) -> float:
        if self.normal:
            return NormalDist().inv_cdf(p)
        return math.log(-math.log1p(-p))

    @property
    def memory(self) -> Memory:
        return Memory.EXPOSURE

    def fewest_levels(self, read_once: bool) -> int:
        # Units that are inspected once show one number: the share that has failed.
        return max(len(self.without_prior), 1) if read_once else self.most_terms

    def is_normal_regression(self, data: Failures) -> bool:
        is_timed = (data.low == data.high)[data.weight > 0].all()
        has_steps = len(data.layout.cell) >= len(data.layout.first)
        return bool(self.normal and self.count(Role.SPREAD) and is_timed and not has_steps and not self.use.is_mixed)

    def effort(self, steps: int, readings: float) -> float:
        return 100.0 + 60.0 * readings if readings else 400.0

    def fill_information(self, histories: Histories, out: Floats) -> None:
        _information(histories, self.normal, np.empty((3, len(self.theta))), out)

    def fill_likelihood(self, data: Failures, values: Floats, runs: Integers, out: Floats, gradient: Floats) -> None:
        _likelihood(data, values, runs, self.normal, out, gradient)

    def guess(self, data: Failures, power: float) -> Floats:
        """The exponential model's estimate at each level: the time on test for one failure."""
        layout = data.layout
        rows = np.diff(data.layout.first)
        failed = np.isfinite(data.high[0])
        last = layout.first[1:] - 1
        end = layout.end[layout.cell]
        failures = np.zeros(len(layout.cell))
        end[last] = np.where(failed, (data.low[0] + data.high[0]) / 2, data.low[0])
        failures[last] = failed * data.weight[0]
        time = layout.by_level(np.maximum(end - layout.start[layout.cell], 0) * np.repeat(data.weight[0], rows))
        return np.column_stack((np.log(time / np.maximum(layout.by_level(failures), 0.5)), np.ones(len(time))))

    def sample(self, values: Floats, times: Floats, units: int, random: np.random.Generator) -> Sample:
        if self.normal:
            z = random.standard_normal(units)
        else:
            z = np.log(random.standard_exponential(units))
        exposure = np.exp(values[0, SIGMA] * z)
        damage_rate = self.damage_rate(values)
        before = np.concatenate(([0.0], np.cumsum(damage_rate * np.diff(times))[:-1]))
        step = np.searchsorted(before, exposure, side="right") - 1
        return Sample(times[step] + (exposure - before[step]) / damage_rate[step])

    def check_data(self, data: Failures) -> None:
        if not data.weight[np.isfinite(data.high)].any():
            raise InputError(say.no_failures(data.weight.sum()))

    def damage_rate(self, values: Floats) -> Floats:
        return np.exp(-values[..., LOCATION])

    def cdf_and_sf(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        z = (np.log(time) - values[..., LOCATION]) / values[..., SIGMA]
        if not self.normal:
            return -np.expm1(-np.exp(z)), np.exp(-np.exp(z))
        from scipy.special import ndtr

        return ndtr(z), ndtr(-z)

    def quantile(self, values: Floats, p: float) -> Floats:
        return np.exp(values[..., LOCATION] + values[..., SIGMA] * self.standard_quantile(p))

    def mean_life(self, values: Floats) -> Floats:
        from scipy.special import gammaln

        sigma = values[..., SIGMA]
        return np.exp(values[..., LOCATION] + (sigma**2 / 2 if self.normal else gammaln(1 + sigma)))

    def check(self, test: Test, target: Target) -> None:
        if test.resolution:
            refuse("test.resolution", test.resolution, say.resolution_in_a_life_test())

    def check_group(self, group: Group, key: str) -> None:
        """Any group will do: each step is monitored or inspected."""


def quantities(kind: str) -> tuple[Quantity, ...]:
    sigma = Quantity("sigma", Role.SPREAD, "scatter of life", reciprocal="shape" if kind == "weibull" else None)
    fixed = Quantity("sigma", Role.OTHER, "scatter of life", default=1.0)
    return Quantity("location", Role.LOCATION, "life", logarithm=True), fixed if kind == "exponential" else sigma


def build(table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge) -> Model:
    return LifeDistribution(_LifeTable.read(table, "model"), stresses, gauge)


def rivals(model: Model, table: dict[str, Any], predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    if not model.observes_failures:
        return {}
    tables = {kind: {"kind": kind, "location": predictor, "sigma": 1.0} for kind in ("weibull", "lognormal")}
    return tables | {"exponential": {"kind": "exponential", "location": predictor}}


@allocating_kernel
def _likelihood(data: Failures, values: Floats, runs: Integers, normal: bool, out: Floats, gradient: Floats) -> None:
    layout = data.layout
    damage_rates = np.empty(len(layout.x))
    for n in range(len(runs)):
        run = runs[n]
        sigma = values[n, 0, SIGMA]
        log_sigma = math.log(sigma)
        shape = 1 / sigma
        for level in range(len(damage_rates)):
            damage_rates[level] = math.exp(-values[n, level, LOCATION])
        total = total_in_sigma = 0.0
        for unit in range(len(layout.first) - 1):
            weight = data.weight[run, unit]
            low = data.low[run, unit]
            high = data.high[run, unit]
            if weight == 0:
                continue
            # Most units stay at one level, and have no steps to walk through.
            cell = layout.cell[layout.first[unit]]
            stays = layout.first[unit + 1] == layout.first[unit] + 1
            if stays:
                level = layout.level[cell]
                early = (low - layout.start[cell]) * damage_rates[level]
            else:
                early, level = _expose(layout, unit, low, damage_rates, gradient, n, 0.0)
            z = math.log(early) * shape
            # The derivatives in the logarithms of the exposures at `low` and at `high`.
            if low == high:
                hazard = 0.0 if normal else math.exp(z)
                if normal:
                    term = -0.5 * z * z - LOG_ROOT_TWO_PI
                    slope = -z
                else:
                    term = z - hazard
                    slope = 1 - hazard
                term -= values[n, level, LOCATION] + sigma * z + log_sigma
                in_early = slope * shape - 1
                in_sigma = -(slope * z + 1) * shape
                in_location = -1.0
            else:
                in_location = 0.0
                if high < math.inf:
                    late = _expose(layout, unit, high, damage_rates, gradient, n, 0.0)[0]
                else:
                    late = math.inf
                z_late = math.log(late) / sigma
                term, slope, slope_late = _interval_term(normal, z, z_late)
                in_early = slope / sigma
                in_sigma = -slope * z / sigma if early > 0 else 0.0
                if high < math.inf:
                    in_sigma -= slope_late * z_late / sigma
                    _expose(layout, unit, high, damage_rates, gradient, n, weight * slope_late / sigma / late)
            total += weight * term
            total_in_sigma += weight * in_sigma
            if early > 0 and stays:
                in_location -= in_early
            elif early > 0:
                _expose(layout, unit, low, damage_rates, gradient, n, weight * in_early / early)
            gradient[n, level, LOCATION] += weight * in_location
        out[n] += total
        gradient[n, 0, SIGMA] += total_in_sigma


@kernel
def _expose(
    layout: Layout, unit: int, time: float, damage_rates: Floats, gradient: Floats, n: int, weight: float
) -> tuple[float, int]:
    """A unit's exposure by `time`, and its level then. Adds `weight` times the exposure's derivatives to `gradient`."""
    exposure = 0.0
    row = layout.first[unit]
    while True:
        cell = layout.cell[row]
        level = layout.level[cell]
        row += 1
        final = row == layout.first[unit + 1] or time <= layout.end[cell]
        added = ((time if final else layout.end[cell]) - layout.start[cell]) * damage_rates[level]
        exposure += added
        gradient[n, level, LOCATION] -= weight * added
        if final:
            return exposure, level


@kernel
def _interval_term(normal: bool, low: float, high: float) -> tuple[float, float, float]:
    """ln P(low < Z ≤ high), and its derivatives in the two ends, either of which may be infinite."""
    if not normal:
        early = math.exp(low)
        late = math.exp(high)
        if late - early > 700:
            return -early, -early, 0.0
        odds = 1 / math.expm1(late - early)
        return math.log(-math.expm1(early - late)) - early, -early * (1 + odds), late * odds
    # By symmetry, work in the lower tail, where the logarithms are accurate.
    mirrored = high == math.inf or low > 0
    if mirrored:
        near = -low
        far = -high
    else:
        near = high
        far = low
    if near < math.inf:
        log_near, in_near = log_normal_cdf_slope(near)
    else:
        log_near = 0.0
        in_near = 0.0
    in_far = 0.0
    if far > -math.inf:
        log_far, in_far = log_normal_cdf_slope(far)
        odds = 1 / math.expm1(log_near - log_far)
        log_near -= math.log1p(odds)
        in_near = in_near * (1 + odds)
        in_far = -in_far * odds
    if mirrored:
        return (log_near, -in_near, -in_far)
    return (log_near, in_far, in_near)


@kernel
def standard_law(normal: bool, z: float) -> tuple[float, float, float]:
    """The distribution function, the survival function and the density of Z."""
    if normal:
        return normal_cdf(z), normal_cdf(-z), normal_density(z)
    hazard = math.exp(min(z, 7.0))
    survived = math.exp(-hazard)
    return -math.expm1(-hazard), survived, hazard * survived


@kernel
def _information(histories: Histories, normal: bool, work: Floats, out: Floats) -> None:
    size = work.shape[1]
    earlier = work[0]
    scratch = work[1]
    d_failed = work[2]
    exposure = 0.0
    intervals = histories.intervals
    for row in range(len(out)):
        stress = histories.stress[row]
        done = carry_on(histories, row, out)
        first, stop = runs_of(intervals, histories.schedule[row])
        if done == 0:
            # `earlier` is the gradient of the location, averaged over the exposure so far.
            exposure = intervals.start[first] * math.exp(-histories.values[stress, 0, LOCATION])
            for i in range(size):
                if exposure > 0:
                    earlier[i] = histories.jacobian[stress, 0, LOCATION, i]
                else:
                    earlier[i] = 0.0
        for run in range(first, stop):
            step = intervals.step[run]
            values = histories.values[stress, step]
            jacobian = histories.jacobian[stress, step]
            readings = intervals.readings[run] - readings_by(intervals, run, done)
            added = max(intervals.end[run] - max(intervals.start[run], done), 0.0) * math.exp(-values[LOCATION])
            if added == 0:
                continue
            if readings == 0:
                _add_monitored(out, row, normal, values[SIGMA], jacobian, earlier, exposure, added, scratch)
            else:
                _add_inspected(
                    out, row, normal, values[SIGMA], jacobian, earlier, exposure, added, readings, scratch, d_failed
                )
            exposure += added
            for i in range(size):
                earlier[i] += added / exposure * (jacobian[LOCATION, i] - earlier[i])


@kernel
def _add_inspected(
    out: Floats,
    row: int,
    normal: bool,
    sigma: float,
    jacobian: Floats,
    earlier: Floats,
    exposure: float,
    added: float,
    readings: int,
    scratch: Floats,
    d_failed: Floats,
) -> None:
    """Each interval tries the units still alive: it adds S · ∇q ∇qᵀ / q(1 − q), q the chance of failing in it."""
    failed = 0.0
    survived = 1.0
    for i in range(len(d_failed)):
        d_failed[i] = 0.0
    for reading in range(0 if exposure > 0 else 1, readings + 1):
        reached = exposure + added * reading / readings
        z = math.log(reached) / sigma
        now_failed, now_survived, density = standard_law(normal, z)
        if now_survived < 1e-290:
            return
        for i in range(len(d_failed)):
            d_location = jacobian[LOCATION, i] + exposure / reached * (earlier[i] - jacobian[LOCATION, i])
            d_now = -density * (d_location + z * jacobian[SIGMA, i]) / sigma
            scratch[i] = d_now / now_survived - d_failed[i] / survived
            d_failed[i] = d_now
        mass = now_failed - failed if z < 0 else survived - now_survived
        if reading > 0 and mass > 1e-290:
            add_outer(out, row, scratch, survived * (now_survived / mass))
        failed = now_failed
        survived = now_survived


@kernel
def _add_monitored(
    out: Floats,
    row: int,
    normal: bool,
    sigma: float,
    jacobian: Floats,
    earlier: Floats,
    exposure: float,
    added: float,
    scratch: Floats,
) -> None:
    """Integrate over z, from the end of the step back to its start or to where nothing is left to add."""
    high = min(math.log(exposure + added) / sigma, 8.5 if normal else 3.7)
    if normal:
        low = -math.sqrt(min(high, 0.0) ** 2 + 66)
    else:
        low = min(high, 0.0) - 34
    if exposure > 0:
        low = max(low, math.log(exposure) / sigma)
    while high > low:
        # Panels are as wide as the density's shape allows.
        if normal:
            width = min(2.2, 5 / abs(high - 1e-9))
        else:
            width = 1.5 if high > 0 else 2.5 - 0.7 * max(high, -8.0)
        width = min(width, high - low, 4 / sigma if exposure > 0 else width)
        for node in range(len(_NODES)):
            z = high - width * _NODES[node]
            density = normal_density(z) if normal else math.exp(z - math.exp(z))
            hazard_slope = 1 / mills_ratio(z) - z if normal else 1.0
            share = exposure * math.exp(-sigma * z) if exposure > 0 else 0.0
            for i in range(len(scratch)):
                shift = share * (earlier[i] - jacobian[LOCATION, i])
                d_z = -(jacobian[LOCATION, i] + shift + z * jacobian[SIGMA, i]) / sigma
                scratch[i] = hazard_slope * d_z - jacobian[SIGMA, i] / sigma + shift
            add_outer(out, row, scratch, width * _WEIGHTS[node] * density)
        high = low if width >= high - low else high - width
