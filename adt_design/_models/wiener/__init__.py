"""The Wiener process: an increment is N(drift · ΔΛ, sigma² · ΔΛ), with Λ(t) = t^time_power.

With `drift_cv`, a unit's drift is the model's times N(1, drift_cv²). Each reading, the one at time 0 included, has an
independent error of variance measurement_sd² + resolution² / 12. Life is the first passage of the true path.

With the threshold D and no random drift, Λ(life) is inverse Gaussian with the mean D / drift and the shape D² / sigma².

References
----------
Yang, Contributions to Planning and Analysis of Accelerated Testing, National University of Singapore, 2004,
    chapters 3 and 4.
"""

import math
from typing import Any

import numpy as np
from pydantic import Field

from ..._errors import InputError
from ..._inputs.aims import Target
from ..._inputs.section import Positive, refuse
from ..._inputs.stress import Stress
from ..._inputs.test import Test
from ..._kernels.information import Histories
from ..._kernels.jit import Floats, Integers
from ..._wording import models as say
from ..base import Gauge, Memory, Model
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
from .information import DRIFT, DRIFT_CV, ERROR_SD, POWER, SIGMA, SPEED, filtered_information, plain_information
from .likelihood import add_likelihood


class WienerTable(DegradationTable):
    drift: Predictor | None = Field(None, description=PREDICTOR_REMEDY)
    log_drift: Predictor | None = Field(None, description=PREDICTOR_REMEDY)
    sigma: Positive = Field(description="Give the standard deviation of the change over one time unit.")
    drift_cv: Positive | None = Field(
        None, description="Give the drift's relative spread among units, or leave it out."
    )
    measurement_sd: Positive | None = Field(None, description="Give the error of one reading, or leave it out.")
    accelerates: Accelerates = "drift"


class WienerProcess(Model):
    description = "Degradation is a Wiener process"
    unit_effects = ("drift_cv",)

    def __init__(self, table: WienerTable, stresses: tuple[Stress, ...], gauge: Gauge) -> None:
        if (table.drift is None) == (table.log_drift is None):
            raise InputError(say.drift_missing(PREDICTOR_REMEDY))
        self.log_link = table.drift is None
        log_drift, drift, *others = read_quantities(quantities(table.kind), table)
        super().__init__(table, (log_drift if self.log_link else drift, *others), stresses, gauge)
        self.threshold = table.threshold
        self.correlated = bool(table.drift_cv or table.measurement_sd or gauge.resolution)
        """Whether a unit's increments depend on each other."""
        self.spreads = ("drift_cv", "measurement_sd", *(["sigma"] if table.measurement_sd or gauge.resolution else []))
        if table.drift is not None and table.drift["intercept"] <= 0:
            refuse("model.drift.intercept", table.drift["intercept"], say.no_wear_in_use())

    @property
    def memory(self) -> Memory:
        if self.correlated:
            return Memory.HISTORY
        if self.quantities[POWER].written is None:
            return Memory.NONE
        return Memory.CLOCK

    def effort(self, steps: int, readings: float) -> float:
        return (700.0 if self.correlated else 100.0) * readings

    def fill_information(self, histories: Histories, out: Floats) -> None:
        if self.correlated:
            filtered_information(histories, self.log_link, self.gauge.resolution**2 / 12, self.gauge.reads_start, out)
        else:
            plain_information(histories, self.log_link, self.memory is Memory.NONE, np.empty((2, len(self.theta))), out)

    def fill_likelihood(self, data: Readings, values: Floats, runs: Integers, out: Floats, gradient: Floats) -> None:
        add_likelihood(data, values, runs, self.log_link, self.gauge.resolution**2 / 12, out, gradient)

    def guess(self, data: Readings, power: float) -> Floats:
        drift, variance = rough_moments(data, power)
        sigma = math.sqrt(np.nanmean(variance))
        values = np.full((len(drift), len(self.quantities)), np.nan)
        values[:, DRIFT] = np.log(drift) if self.log_link else drift
        values[:, SIGMA] = sigma
        values[:, POWER] = power
        values[:, DRIFT_CV] = 0.3
        values[:, ERROR_SD] = 0.4 * sigma * math.sqrt(data.layout.growth(power).mean())
        return values

    def guess_spread(self, log_rate: float, log_distance: float, log_cv: float) -> tuple[float, float]:
        return log_rate, log_cv + (log_distance + log_rate) / 2

    def sample(self, values: Floats, times: Floats, units: int, random: np.random.Generator) -> Sample:
        growth = np.diff(times ** values[0, POWER]) * np.exp(values[:, SPEED])
        mean = self.drift(values) * growth * random.normal(1.0, values[0, DRIFT_CV], (units, 1))
        levels = accumulate(mean + values[:, SIGMA] * np.sqrt(growth) * random.standard_normal(mean.shape))
        if values[0, ERROR_SD]:
            levels += random.normal(0.0, values[0, ERROR_SD], levels.shape)
        return Sample(levels)

    def drift(self, values: Floats) -> Floats:
        return np.exp(values[..., DRIFT]) if self.log_link else values[..., DRIFT]

    def damage_rate(self, values: Floats) -> Floats:
        return self.drift(values) / self.threshold

    def cdf_and_sf(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        from scipy.special import erfcx, log_ndtr, ndtr

        drift = self.drift(values)
        diffusion = values[..., SIGMA] ** 2
        age = time ** values[..., POWER]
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
        damage_rate = self.damage_rate(values)
        if self.quantities[POWER].written is None:
            life = 1 / damage_rate
        else:
            life = super().mean_life(values)
        return np.where(damage_rate > 0, life, np.nan)

    def check(self, test: Test, target: Target) -> None:
        super().check(test, target)
        if target.kind == "mean" and self.quantities[DRIFT_CV].written:
            refuse("target.kind", "mean", say.random_drift_has_no_mean())


class TimeAcceleratedWiener(TimeAcceleration, WienerProcess):
    spread_power = 0.5


def quantities(kind: str) -> tuple[Quantity, ...]:
    return (
        LOG_DRIFT,
        Quantity("drift", Role.RATE, "rate of wear"),
        Quantity("sigma", Role.SPREAD, "scatter of the wear"),
        TIME_POWER,
        Quantity("drift_cv", Role.SPREAD, "scatter of the rate among units", default=0.0),
        Quantity("measurement_sd", Role.SPREAD, "error of a reading", default=0.0),
        LOG_SPEED,
    )


def build(table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge) -> Model:
    read = WienerTable.read(table, "model")
    return (TimeAcceleratedWiener if read.accelerates == "time" else WienerProcess)(read, stresses, gauge)


def rivals_for_changes(threshold: float, predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    plain = {"kind": "wiener", "threshold": threshold, "log_drift": predictor, "sigma": 1.0}
    extras = {f"wiener with log_drift, {name}": plain | {name: 1.0} for name in ("drift_cv", "measurement_sd")}
    if len(predictor) > 1:
        timed = {"wiener with accelerates = time": plain | {"accelerates": "time"}}
    else:
        timed = {}
    return {"wiener with log_drift": plain, **extras, **timed}


def rivals(model: Model, table: dict[str, Any], predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    if isinstance(model, WienerProcess):
        return other_acceleration(model, table, predictor)
    return {}
