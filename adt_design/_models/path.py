"""The path of destructive tests: g(y) = g(initial) ± e^log_drift · Λ(t) + sigma · N(0, 1), one reading a unit.

g is the identity or the logarithm, and the sign is that of threshold − initial. A unit keeps its rank as it ages, so
P(T ≤ t) is the probability that a reading at t lies beyond the threshold. The gauge adds resolution² / 12 to the
variance of a reading, which under the logarithm is divided by the square of the typical reading.
"""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field

from .._errors import InputError
from .._inputs.aims import Target
from .._inputs.plan import Group
from .._inputs.section import Number, Positive, refuse
from .._inputs.stress import Stress
from .._inputs.test import Test
from .._kernels.information import Histories, add_pair, clock, gauss_legendre
from .._kernels.jit import Floats, Integers, allocating_kernel
from .._kernels.likelihood import clock_between, normal_term
from .base import Gauge, Model
from .observations import Readings, Sample
from .parameters import LOG_DRIFT, PREDICTOR_REMEDY, TIME_POWER, ModelTable, Predictor, Quantity, Role, read_quantities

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
    description = "Readings scatter normally about one degradation path"
    observes_changes = False
    destructive = True

    def __init__(self, table: _Table, stresses: tuple[Stress, ...], gauge: Gauge) -> None:
        super().__init__(table, read_quantities(quantities(table.kind), table), stresses, gauge)
        self.threshold = table.threshold
        self.log_transform = table.transform == "log"
        self.signed = () if self.log_transform else ("initial",)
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

    def fill_information(self, histories: Histories, out: Floats) -> None:
        _information(histories, self.log_transform, self.sign, self.gauge.resolution**2 / 12, out)

    def fill_likelihood(self, data: Readings, values: Floats, runs: Integers, out: Floats, gradient: Floats) -> None:
        _likelihood(data, values, runs, self.log_transform, self.sign, self.gauge.resolution**2 / 12, out, gradient)

    def guess(self, data: Readings, power: float) -> Floats:
        """A line in Λ for each level, all through one initial value."""
        layout, reading = data.layout, np.log(data.value[0]) if self.log_transform else data.value[0]
        age = layout.growth(power)
        squares = layout.by_level(age**2)

        def slopes(amounts: Floats) -> Floats:
            return np.nan_to_num(layout.by_level(age * amounts) / squares)

        lever = 1 - slopes(np.ones(len(age)))[layout.row_level] * age
        initial = lever @ reading / (lever @ lever) if lever @ lever > 1e-6 else reading[np.argmin(age)]
        slope = slopes(reading - initial)
        sigma = max(np.std(reading - initial - slope[layout.row_level] * age), 1e-3 * np.std(reading))
        drift = np.log(np.maximum(self.sign * slope, 0.1 * sigma / np.sqrt(squares)))
        initial = np.exp(initial) if self.log_transform else initial
        return np.column_stack(np.broadcast_arrays(initial, drift, sigma, power))

    def sample(self, values: Floats, times: Floats, units: int, random: np.random.Generator) -> Sample:
        initial, log_drift, sigma, power = values[0]
        change = random.normal(self.sign * np.exp(log_drift) * times**power, sigma, (units, len(times)))
        return Sample(initial * np.exp(change) if self.log_transform else initial + change)

    def check_data(self, data: Readings) -> None:
        if self.log_transform and (data.value <= 0).any():
            raise InputError(
                f'model.transform = "log" needs readings above 0, and the lowest is {data.value.min():g}. '
                "Leave the transform out."
            )

    def fewest_levels(self, read_once: bool) -> int:
        # Each level shows one point of the path.
        return max(len(self.estimated) - self.count(Role.SPREAD), 1) if read_once else self.most_terms

    def margin(self, values: Floats) -> Floats:
        """The distance from a new unit to the threshold, on the transformed scale."""
        initial = values[..., INITIAL]
        return self.sign * (np.log(self.threshold / initial) if self.log_transform else self.threshold - initial)

    def sizes(self, values: Floats) -> Floats:
        sizes, distance = super().sizes(values), np.abs(self.threshold - values[..., INITIAL])
        sizes[..., INITIAL] = np.minimum(distance, sizes[..., INITIAL]) if self.log_transform else distance
        return sizes

    def damage_rate(self, values: Floats) -> Floats:
        return np.exp(values[..., DRIFT]) / self.margin(values)

    def cdf_and_sf(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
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


def quantities(kind: str) -> tuple[Quantity, ...]:
    return (
        Quantity("initial", Role.START, "reading of a new unit"),
        LOG_DRIFT,
        Quantity("sigma", Role.SPREAD, "scatter among units"),
        TIME_POWER,
    )


def build(table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge) -> Model:
    return DegradationPath(_Table.read(table, "model"), stresses, gauge)


def rivals(model: Model, table: dict[str, Any], predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    if not isinstance(model, DegradationPath):
        return {}
    other = "identity" if model.log_transform else "log"
    shared = {key: table[key] for key in ("kind", "initial", "threshold", "sigma")}
    return {f"path with transform {other}": shared | {"log_drift": predictor, "transform": other}}


# Columns of the likelihood's table of cells.
_CHANGE, _SLOPE, _GAUGE = range(3)


@allocating_kernel
def _likelihood(
    data: Readings,
    values: Floats,
    runs: Integers,
    log_transform: bool,
    sign: float,
    rounding: float,
    out: Floats,
    gradient: Floats,
) -> None:
    layout = data.layout
    cells = np.empty((len(layout.level), 3))
    for n in range(len(runs)):
        initial, sigma = values[n, 0, INITIAL], values[n, 0, SIGMA]
        origin = math.log(initial) if log_transform else initial
        for cell in range(len(cells)):
            growth, cells[cell, _SLOPE] = clock_between(0.0, layout.end[cell], values[n, 0, POWER])
            change = cells[cell, _CHANGE] = sign * math.exp(values[n, layout.level[cell], DRIFT]) * growth
            cells[cell, _GAUGE] = rounding * math.exp(min(-2 * (origin + change), 300.0)) if log_transform else rounding
        for row in range(len(layout.cell)):
            cell, reading = layout.cell[row], data.value[runs[n], row]
            reading = math.log(reading) if log_transform else reading
            change, gauge = cells[cell, _CHANGE], cells[cell, _GAUGE]
            term, in_mean, in_variance = normal_term(reading - origin - change, sigma * sigma + gauge, data.bound[row])
            if log_transform:
                # The density is that of the reading itself, so that the two transforms can be compared.
                term -= reading if data.bound[row] == 0 else 0.0
                in_mean -= 2 * gauge * in_variance
            out[n] += term
            gradient[n, 0, INITIAL] += in_mean / initial if log_transform else in_mean
            gradient[n, layout.level[cell], DRIFT] += in_mean * change
            gradient[n, 0, SIGMA] += 2 * sigma * in_variance
            gradient[n, 0, POWER] += in_mean * change * cells[cell, _SLOPE]


@allocating_kernel
def _information(histories: Histories, log_transform: bool, sign: float, rounding: float, out: Floats) -> None:
    size = histories.jacobian.shape[3]
    d_mean, d_variance = np.empty(size), np.empty(size)
    for row in range(len(out)):
        values, jacobian = histories.values[histories.stress[row], 0], histories.jacobian[histories.stress[row], 0]
        duration = histories.intervals.end[histories.intervals.first[histories.schedule[row]]]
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
