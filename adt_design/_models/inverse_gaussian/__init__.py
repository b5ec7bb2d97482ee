"""The inverse Gaussian process: an increment is IG(mean drift · ΔΛ, shape lambda · ΔΛ²), with Λ(t) = t^time_power.

With `inverse_drift_sd`, a unit's 1/drift is e^−log_drift plus one normal draw, truncated so that the drift is positive
at every stress that the unit meets. An increment below the gauge's resolution is known only to be below it. In data
that are rounded to the resolution, a change of a few steps counts with the probability of showing as that many.

The path only rises, so P(life ≤ t) = P(Y(t) > threshold).

References
----------
Sivanesan and Elangovan, International Journal of Current Advanced Research 6(10), 2017, for the model with a random
    drift under step stress. Its information is derived afresh here.
"""

import math
from typing import Any

import numpy as np
from pydantic import Field

from ..._errors import InputError
from ..._inputs.aims import Target
from ..._inputs.plan import Group
from ..._inputs.section import Positive, refuse
from ..._inputs.stress import Stress
from ..._inputs.test import Test
from ..._kernels.information import Histories, gauss_legendre
from ..._kernels.jit import Floats, Integers
from ..._wording import models as say
from ..base import Gauge, Memory, Model
from ..lifetime import solve_nearby
from ..observations import Readings, Sample, accumulate, rough_moments
from ..parameters import (
    LOG_DRIFT,
    PREDICTOR_REMEDY,
    TIME_POWER,
    DegradationTable,
    Predictor,
    Quantity,
    Role,
    read_quantities,
)
from ..time_acceleration import LOG_SPEED, Accelerates, TimeAcceleration, other_acceleration
from .information import DRAW_NODES, DRIFT, LAMBDA, POWER, SPEED, SPREAD, plain_information, random_drift_information
from .likelihood import likelihood

MOST_RANDOM_STEPS = 4
"""The information under random drift is an integral with one dimension for each step."""

_LIFE_NODES, _LIFE_WEIGHTS = gauss_legendre(32)


class _InverseGaussianTable(DegradationTable):
    log_drift: Predictor = Field(description=PREDICTOR_REMEDY)
    lambda_: Positive = Field(alias="lambda", description="Give the shape: the variance over Λ = 1 is drift³ / lambda.")
    inverse_drift_sd: Positive | None = Field(
        None, description="Give the spread of 1/drift among units, or leave it out."
    )
    accelerates: Accelerates = "drift"


class InverseGaussianProcess(Model):
    description = "Degradation is an inverse Gaussian process"
    monotone = True
    spreads = unit_effects = ("inverse_drift_sd",)

    def __init__(self, table: _InverseGaussianTable, stresses: tuple[Stress, ...], gauge: Gauge) -> None:
        super().__init__(table, read_quantities(quantities(table.kind), table), stresses, gauge)
        self.threshold = table.threshold

    @property
    def memory(self) -> Memory:
        if self.quantities[POWER].written is None:
            return Memory.NONE
        return Memory.CLOCK

    def effort(self, steps: int, readings: float) -> float:
        return (1500.0 if self.gauge.resolution else 100.0) * readings

    def fill_information(self, histories: Histories, out: Floats) -> None:
        plain_information(
            histories, self.memory is Memory.NONE, self.gauge.resolution, np.empty((2, len(self.theta))), out
        )

    def fill_likelihood(self, data: Readings, values: Floats, runs: Integers, out: Floats, gradient: Floats) -> None:
        likelihood(data, values, runs, self.gauge.resolution, out, gradient)

    def guess(self, data: Readings, power: float) -> Floats:
        drift, variance = rough_moments(data, power)
        if not (variance > 0).any():
            return np.full((len(drift), len(self.quantities)), np.nan)
        shape = np.exp(np.nanmean(np.log(drift**3 / variance)))
        spread = 0.2 / np.nanmax(drift[variance > 0])
        return np.column_stack(np.broadcast_arrays(np.log(drift), shape, power, spread, np.nan))

    def guess_spread(self, log_rate: float, log_distance: float, log_cv: float) -> tuple[float, float]:
        return log_rate, 2 * log_rate - log_distance - 2 * log_cv

    def sample(self, values: Floats, times: Floats, units: int, random: np.random.Generator) -> Sample:
        from scipy.special import ndtr, ndtri

        growth = np.diff(times ** values[0, POWER]) * np.exp(values[:, SPEED])
        spread = values[0, SPREAD]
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

    def damage_rate(self, values: Floats) -> Floats:
        return np.exp(values[..., DRIFT]) / self.threshold

    def mixed(self, values: Floats, shares: Floats) -> Floats:
        """The process with the mix's mean and variance. That variance grows with the cube of each drift."""
        mixed = super().mixed(values, shares)
        ratios = np.exp(values[..., DRIFT] - mixed[..., None, DRIFT])
        mixed[..., LAMBDA] /= ratios**3 @ shares
        mixed[..., SPREAD] *= ratios**2 @ shares
        return mixed

    def mixing_error(self, values: Floats, shares: Floats) -> float:
        """By Cornish and Fisher's term for the third cumulant, and by the bend of the drift in a unit's draw."""
        first, second, third, _, fifth = np.exp(np.arange(1, 6)[:, None] * values[:, DRIFT]) @ shares
        skew = (fifth / third - third / first) / (2 * values[0, LAMBDA] * self.threshold)
        return float(skew + values[0, SPREAD] ** 2 * (third / first - (second / first) ** 2)) / values[0, POWER]

    def cdf_and_sf(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        return self._cdf_and_sf_given(np.exp(-values[..., DRIFT]), values[..., LAMBDA], time ** values[..., POWER])

    def _cdf_and_sf_given(self, inverse_drift: Floats, shape: Floats, age: Floats) -> tuple[Floats, Floats]:
        from scipy.special import erfcx, ndtr

        root = np.sqrt(shape / self.threshold)
        direct = root * (age - self.threshold * inverse_drift)
        mirror = root * (age + self.threshold * inverse_drift)
        # e^(2·lambda·Λ/drift) · Φ(−mirror), in a form that cannot overflow.
        reflected = 0.5 * np.exp(-0.5 * direct**2) * erfcx(mirror / math.sqrt(2))
        return np.maximum(ndtr(direct) - reflected, 0), ndtr(-direct) + reflected


class RandomDriftProcess(InverseGaussianProcess):
    @property
    def memory(self) -> Memory:
        return Memory.HISTORY

    def fewest_levels(self, read_once: bool) -> int:
        # One reading has a law with three parameters, and two levels can show all that there are.
        return max(self.most_terms, 1 + (read_once and len(self.without_prior) > 3))

    def effort(self, steps: int, readings: float) -> float:
        return 100.0 * (readings + len(DRAW_NODES) * 15**steps)

    def fill_information(self, histories: Histories, out: Floats) -> None:
        random_drift_information(histories, out)

    def cdf_and_sf(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        from scipy.special import ndtr

        centre, spread, shape, age = (
            array[..., None, None]
            for array in np.broadcast_arrays(
                np.exp(-values[..., DRIFT]), values[..., SPREAD], values[..., LAMBDA], time ** values[..., POWER]
            )
        )
        # A fitted spread can be too small for the nodes to differ.
        spread = np.maximum(spread, 1e-7 * centre)
        # A unit with 1/drift = age/threshold is just failing. Panels meet around it, where the integrand turns.
        failing = age / self.threshold
        variance = spread**2 + 1 / (shape * self.threshold)
        turn = failing + np.array([[-8.0], [0.0], [8.0]]) / np.sqrt(shape * self.threshold)
        # A far tail comes from rare units, so there the panels move to where those are.
        score = (centre - failing) / np.sqrt(variance)
        far = (np.abs(score) > 5) & (np.abs(score) < 40)
        middle = np.where(far, centre + (failing - centre) * spread**2 / variance, centre)
        low = np.maximum(middle - 8.5 * spread, 0)
        high = middle + 8.5 * spread
        edges = np.concatenate((low, np.clip(turn, low, high), high), axis=-2)
        widths = np.diff(edges, axis=-2)
        inverse_drift = edges[..., :-1, :] + widths * _LIFE_NODES
        weights = widths * _LIFE_WEIGHTS * np.exp(-0.5 * ((inverse_drift - centre) / spread) ** 2)
        whole = spread * math.sqrt(2 * math.pi) * ndtr(centre / spread)
        weights /= np.where(far, whole, weights.sum(axis=(-2, -1), keepdims=True))
        tails = self._cdf_and_sf_given(inverse_drift, shape, age)
        failed, survived = ((weights * tail).sum(axis=(-2, -1)) for tail in tails)
        early, late = ((far & side)[..., 0, 0] for side in (score > 0, score < 0))
        return np.where(late, 1 - survived, failed), np.where(early, 1 - failed, survived)

    def nearby_quantiles(self, values: Floats, p: float) -> Floats:
        # The short cut costs the last digits of a gradient, which is worth it only for the many runs of a simulation.
        if values.ndim == 2:
            return self.quantile(values, p)
        return solve_nearby(self.cdf_and_sf, lambda each: self.quantile(each, p), values)

    def check(self, test: Test, target: Target) -> None:
        super().check(test, target)
        if test.resolution:
            refuse("test.resolution", test.resolution, say.random_drift_with_resolution())
        if test.kind == "step":
            _check_steps("test.levels", test.level_count)

    def check_data(self, data: Readings) -> None:
        if data.bound.any():
            raise InputError(say.random_drift_with_censoring())

    def check_group(self, group: Group, key: str) -> None:
        super().check_group(group, key)
        _check_steps(f"{key}.steps", len(group.steps))


class TimeAcceleratedProcess(TimeAcceleration, InverseGaussianProcess):
    spread_power = 2.0


class TimeAcceleratedRandomDrift(TimeAcceleration, RandomDriftProcess):
    spread_power = 2.0


def _check_steps(key: str, steps: int) -> None:
    if steps > MOST_RANDOM_STEPS:
        refuse(key, steps, say.too_many_random_steps(MOST_RANDOM_STEPS))


def quantities(kind: str) -> tuple[Quantity, ...]:
    return (
        LOG_DRIFT,
        Quantity("lambda", Role.SPREAD, "smoothness of the wear"),
        TIME_POWER,
        Quantity("inverse_drift_sd", Role.SPREAD, "scatter of the rate among units", default=0.0),
        LOG_SPEED,
    )


def build(table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge) -> Model:
    checked = _InverseGaussianTable.read(table, "model")
    by_time = checked.accelerates == "time"
    if checked.inverse_drift_sd:
        return (TimeAcceleratedRandomDrift if by_time else RandomDriftProcess)(checked, stresses, gauge)
    return (TimeAcceleratedProcess if by_time else InverseGaussianProcess)(checked, stresses, gauge)


def rivals_for_changes(threshold: float, predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    plain = {"kind": "inverse_gaussian", "threshold": threshold, "log_drift": predictor, "lambda": 1.0}
    tables = {"inverse_gaussian": plain, "inverse_gaussian with inverse_drift_sd": plain | {"inverse_drift_sd": 1.0}}
    if len(predictor) > 1:
        timed = {"inverse_gaussian with accelerates = time": plain | {"accelerates": "time"}}
    else:
        timed = {}
    return tables | timed


def rivals(model: Model, table: dict[str, Any], predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    if isinstance(model, InverseGaussianProcess):
        return other_acceleration(model, table, predictor)
    return {}
