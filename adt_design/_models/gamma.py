"""The gamma process: an increment is Gamma(shape e^log_shape · ΔΛ, scale e^log_scale), with Λ(t) = t^time_power.

A unit has failed by t when its degradation exceeds the threshold D: P(T ≤ t) = Q(e^log_shape · Λ(t), D / scale).
An increment below the gauge's resolution is known only to be below it.
"""

import math
from typing import Any

import numpy as np
from pydantic import Field

from .._inputs.stress import Stress
from .._kernels.information import Paths, add_pair, clock
from .._kernels.jit import Floats, allocating_kernel, kernel
from .._kernels.special import digamma, gamma_tail, trigamma
from .base import Gauge, Memory, Model
from .parameters import PREDICTOR_REMEDY, DegradationTable, Predictor, Quantity

SHAPE, SCALE, POWER = range(3)
# Below this shape, rounding swamps the censored information, which by then is proportional to the shape.
_TINY_SHAPE = 1e-7


class _Table(DegradationTable):
    log_shape: Predictor = Field(description=PREDICTOR_REMEDY)
    log_scale: Predictor = Field(description=PREDICTOR_REMEDY)


class GammaProcess(Model):
    monotone = True

    def __init__(self, table: _Table, stresses: tuple[Stress, ...], gauge: Gauge) -> None:
        quantities = (
            Quantity("log_shape", table.log_shape, logarithm=True),
            Quantity("log_scale", table.log_scale, logarithm=True),
            Quantity("time_power", table.time_power, default=1.0),
        )
        super().__init__(table, quantities, stresses, gauge)
        self.threshold = table.threshold

    @property
    def memory(self) -> Memory:
        return Memory.NONE if self.quantities[POWER].written is None else Memory.CLOCK

    def fill_information(self, paths: Paths, out: Floats) -> None:
        _information(paths, self.memory is Memory.NONE, self.gauge.resolution, out)

    def tails(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        from scipy.special import gammainc, gammaincc

        shape = np.exp(values[..., SHAPE]) * time ** values[..., POWER]
        limit = self.threshold * np.exp(-values[..., SCALE])
        return gammaincc(shape, limit), gammainc(shape, limit)

    def pace(self, values: Floats) -> Floats:
        return np.exp(values[..., SHAPE] + values[..., SCALE]) / self.threshold


def build(table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge) -> Model:
    return GammaProcess(_Table.read(table, "model"), stresses, gauge)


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


@allocating_kernel
def _information(paths: Paths, stationary: bool, resolution: float, out: Floats) -> None:
    values, jacobian = paths.values, paths.jacobian
    log_shape = np.empty(jacobian.shape[3])
    for row in range(len(out)):
        stress, schedule = paths.stress[row], paths.schedule[row]
        time = paths.start[schedule]
        for step in range(values.shape[1]):
            duration, readings = paths.durations[schedule, step], paths.readings[schedule, step]
            if duration == 0:
                continue
            interval = duration / readings
            rate = math.exp(values[stress, step, SHAPE])
            limit = resolution * math.exp(-values[stress, step, SCALE]) if resolution > 0 else 0.0
            repeats = readings if stationary else 1
            for reading in range(1 if stationary else readings):
                growth, slope = interval, 0.0
                if not stationary:
                    growth, slope = clock(time + reading * interval, interval, values[stress, step, POWER])
                shape = rate * growth
                if limit > 0:
                    k11, k12, k22 = censored_information(shape, limit)
                else:
                    k11, k12, k22 = 1 + shape * shape * trigamma(shape + 1), shape, shape
                for i in range(len(log_shape)):
                    log_shape[i] = jacobian[stress, step, SHAPE, i] + slope * jacobian[stress, step, POWER, i]
                add_pair(
                    out, row, log_shape, jacobian[stress, step, SCALE], repeats * k11, repeats * k12, repeats * k22
                )
            time += duration
