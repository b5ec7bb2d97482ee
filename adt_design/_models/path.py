"""The path of destructive tests: g(y) = g(initial) ± e^log_drift · Λ(t) + sigma · N(0, 1), one reading a unit.

g is the identity or the logarithm, and the sign is that of threshold − initial. A unit keeps its rank as it ages, so
P(T ≤ t) is the probability that a reading at t lies beyond the threshold. The gauge adds resolution² / 12 to the
variance of a reading, which under the logarithm is divided by the square of the typical reading.
"""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field

from .._inputs.aims import Target
from .._inputs.plan import Group
from .._inputs.section import Number, Positive, refuse
from .._inputs.stress import Stress
from .._inputs.test import Test
from .._kernels.information import Paths, add_pair, clock, gauss_legendre
from .._kernels.jit import Floats, allocating_kernel
from .base import Gauge, Model
from .parameters import PREDICTOR_REMEDY, ModelTable, Predictor, Quantity

INITIAL, DRIFT, SIGMA, POWER = range(4)
_NODES, _WEIGHTS = gauss_legendre(96)


class _Table(ModelTable):
    initial: Number = Field(description="Give the typical reading of a new unit.")
    threshold: Number = Field(description="Give the reading at which a unit has failed.")
    log_drift: Predictor = Field(description=PREDICTOR_REMEDY)
    sigma: Positive = Field(description="Give the scatter among units, on the transformed scale.")
    time_power: Positive | None = None
    transform: Literal["log", "identity"] = "identity"


class DegradationPath(Model):
    def __init__(self, table: _Table, stresses: tuple[Stress, ...], gauge: Gauge) -> None:
        quantities = (
            Quantity("initial", table.initial),
            Quantity("log_drift", table.log_drift, logarithm=True),
            Quantity("sigma", table.sigma),
            Quantity("time_power", table.time_power, default=1.0),
        )
        super().__init__(table, quantities, stresses, gauge)
        self.threshold = table.threshold
        self.log_transform = table.transform == "log"
        self.sign = math.copysign(1.0, table.threshold - table.initial)
        if table.threshold == table.initial:
            refuse(
                "model.threshold",
                table.threshold,
                "it equals model.initial. Give the reading at which a unit has failed.",
            )
        for name, value in (("initial", table.initial), ("threshold", table.threshold)):
            if self.log_transform and value <= 0:
                refuse(f"model.{name}", value, 'transform = "log" needs readings above 0. Leave the transform out.')

    def fill_information(self, paths: Paths, out: Floats) -> None:
        _information(paths, self.log_transform, self.sign, self.gauge.resolution**2 / 12, out)

    def margin(self, values: Floats) -> Floats:
        """The distance from a new unit to the threshold, on the transformed scale."""
        initial = values[..., INITIAL]
        return self.sign * (np.log(self.threshold / initial) if self.log_transform else self.threshold - initial)

    def pace(self, values: Floats) -> Floats:
        return np.exp(values[..., DRIFT]) / self.margin(values)

    def tails(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        from scipy.special import ndtr

        z = (np.exp(values[..., DRIFT]) * time ** values[..., POWER] - self.margin(values)) / values[..., SIGMA]
        return ndtr(z), ndtr(-z)

    def quantile(self, values: Floats, p: float) -> Floats:
        from scipy.special import ndtri

        age = (self.margin(values) + values[..., SIGMA] * ndtri(p)) * np.exp(-values[..., DRIFT])
        return np.where(age > 0, age, np.nan) ** (1 / values[..., POWER])

    def mean_life(self, values: Floats) -> Floats:
        margin, sigma, drift, power = (
            array[..., None]
            for array in (self.margin(values), values[..., SIGMA], np.exp(values[..., DRIFT]), values[..., POWER])
        )
        # Units that start beyond the threshold live for no time. Squaring the nodes smooths the root at that end.
        low = np.maximum(-margin / sigma, -9.0)
        z = low + (12 - low) * _NODES**2
        weights = 2 * _NODES * _WEIGHTS * (12 - low) * np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi)
        return np.asarray((weights * ((margin + sigma * z) / drift) ** (1 / power)).sum(axis=-1))

    def check(self, test: Test, target: Target) -> None:
        super().check(test, target)
        if test.kind != "destructive":
            remedy = 'Use kind = "destructive", or a process model (wiener, gamma, inverse_gaussian).'
            refuse("test.kind", test.kind, f"the path model has one reading a unit. {remedy}")

    def check_group(self, group: Group, key: str) -> None:
        readings = [step.readings for step in group.steps]
        if readings != [1]:
            refuse(
                f"The readings of {key}",
                readings,
                "the path model has one reading a unit. Give one step with 1 reading.",
            )


def build(table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge) -> Model:
    return DegradationPath(_Table.read(table, "model"), stresses, gauge)


@allocating_kernel
def _information(paths: Paths, log_transform: bool, sign: float, rounding: float, out: Floats) -> None:
    size = paths.jacobian.shape[3]
    d_mean, d_variance = np.empty(size), np.empty(size)
    for row in range(len(out)):
        values, jacobian = paths.values[paths.stress[row], 0], paths.jacobian[paths.stress[row], 0]
        duration = paths.durations[paths.schedule[row], 0]
        growth, slope = clock(0.0, duration, values[POWER]) if duration > 0 else (0.0, 0.0)
        change = sign * math.exp(values[DRIFT]) * growth
        gauge = rounding
        if log_transform and rounding > 0:
            gauge *= math.exp(min(-2 * change, 300.0)) / values[INITIAL] ** 2
        for i in range(size):
            d_mean[i] = jacobian[INITIAL, i] / (values[INITIAL] if log_transform else 1.0)
            d_mean[i] += change * (jacobian[DRIFT, i] + slope * jacobian[POWER, i])
            d_variance[i] = 2 * values[SIGMA] * jacobian[SIGMA, i]
        variance = values[SIGMA] ** 2 + gauge
        add_pair(out, row, d_mean, d_variance, 1 / variance, 0.0, 0.5 / variance**2)
