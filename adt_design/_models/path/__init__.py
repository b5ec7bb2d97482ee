"""A path of degradation: g(y) = g(initial) + a ± (1 + b) · h(t) + sigma · N(0, 1).

g is the identity or the logarithm, and the sign is that of threshold − initial. With u = e^log_drift · Λ(t), summed
over the steps, h is u, or plateau · (1 − exp(−u / plateau)). The gauge adds resolution² / 12 to the variance of a
reading, which under the logarithm is divided by the square of the typical reading.

Without a and b, a unit is read once and keeps its rank as it ages, so P(T ≤ t) is the probability that a reading at t
lies beyond the threshold. With them it is a mixed-effects model (Lu and Meeker, 1993): a unit keeps its normal a and b,
sigma is the gauge's noise, and P(T ≤ t) is the probability that the path without noise lies beyond the threshold.
"""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from ..._errors import InputError
from ..._inputs.aims import Target
from ..._inputs.plan import Group
from ..._inputs.section import Number, Positive, refuse
from ..._inputs.stress import Stress
from ..._inputs.test import Test
from ..._kernels.information import Histories, gauss_legendre
from ..._kernels.jit import Floats, Integers
from ..._wording import models as say
from ..base import Gauge, Model
from ..observations import Readings, Sample
from ..parameters import LOG_DRIFT, PREDICTOR_REMEDY, TIME_POWER, ModelTable, Predictor, Quantity, Role, read_quantities
from .information import add_information
from .likelihood import add_likelihood
from .moments import CORRELATION, DRIFT, DRIFT_CV, INITIAL, INITIAL_SD, PLATEAU, POWER, SIGMA

_NODES, _WEIGHTS = gauss_legendre(96)
_UNIT_TERMS = {"initial_sd": 1.0, "drift_cv": 0.2, "correlation": 0.0}
"""With numbers for a rival's table."""


class _PathTable(ModelTable):
    initial: Number = Field(description="Give the typical reading of a new unit.")
    threshold: Number = Field(description="Give the reading at which a unit has failed.")
    log_drift: Predictor = Field(description=PREDICTOR_REMEDY)
    sigma: Positive = Field(description="Give the scatter of the readings, on the transformed scale.")
    time_power: Positive | None = None
    transform: Literal["log", "identity"] = "identity"
    initial_sd: Positive | None = Field(
        None, description="Give the spread of the start among units, on the transformed scale, or leave it out."
    )
    drift_cv: Positive | None = Field(None, description="Give the rate's relative spread among units, or leave it out.")
    correlation: Annotated[Number, Field(ge=-1, le=1)] | None = Field(
        None, description="Give the correlation of a unit's start and its rate, from -1 to 1."
    )
    plateau: Positive | None = Field(
        None, description="Give the size of the change at which the path levels off, on the transformed scale."
    )


class DegradationPath(Model):
    description = "Readings scatter normally about one degradation path"
    observes_changes = False
    destructive = True

    def __init__(self, table: _PathTable, stresses: tuple[Stress, ...], gauge: Gauge) -> None:
        super().__init__(table, read_quantities(quantities(table.kind), table), stresses, gauge)
        self.threshold = table.threshold
        self.log_transform = table.transform == "log"
        self.levels_off = table.plateau is not None
        if self.levels_off:
            self.description += ". The path levels off"
        self.signed = () if self.log_transform else ("initial",)
        self.sign = math.copysign(1.0, table.threshold - table.initial)
        if table.threshold == table.initial:
            refuse("model.threshold", table.threshold, say.threshold_at_start())
        for name, value in (("initial", table.initial), ("threshold", table.threshold)):
            if self.log_transform and value <= 0:
                refuse(f"model.{name}", value, say.log_needs_positive_values())
        if table.correlation is not None and not (table.initial_sd and table.drift_cv):
            refuse("model.correlation", table.correlation, say.correlation_needs_both())

    def fill_information(self, histories: Histories, out: Floats) -> None:
        reads_start = self.gauge.reads_start and not self.destructive
        rounding = self.gauge.resolution**2 / 12
        add_information(histories, self.log_transform, self.sign, rounding, reads_start, out)

    def fill_likelihood(self, data: Readings, values: Floats, runs: Integers, out: Floats, gradient: Floats) -> None:
        rounding = self.gauge.resolution**2 / 12
        linear = self.quantities[POWER].written is None
        add_likelihood(data, values, runs, self.log_transform, self.sign, rounding, linear, out, gradient)

    def guess(self, data: Readings, power: float) -> Floats:
        """A line in Λ for each level, all through one initial value."""
        layout = data.layout
        reading = np.log(data.value[0]) if self.log_transform else data.value[0]
        age = layout.end[layout.cell] ** power
        squares = layout.by_level(age**2)

        def slopes(amounts: Floats) -> Floats:
            return np.nan_to_num(layout.by_level(age * amounts) / squares)

        lever = 1 - slopes(np.ones(len(age)))[layout.row_level] * age
        if lever @ lever > 1e-6:
            initial = lever @ reading / (lever @ lever)
        else:
            initial = reading[np.argmin(age)]
        slope = slopes(reading - initial)
        change = slope[layout.row_level] * age
        sigma = max(np.std(reading - initial - change), 1e-3 * np.std(reading))
        values = np.full((len(slope), len(self.quantities)), np.nan)
        values[:, INITIAL] = np.exp(initial) if self.log_transform else initial
        values[:, DRIFT] = np.log(np.maximum(self.sign * slope, 0.1 * sigma / np.sqrt(squares)))
        values[:, SIGMA] = sigma
        values[:, POWER] = power
        values[:, PLATEAU] = 2 * np.abs(change).max() + sigma
        if not self.destructive:
            spreads = _rough_spreads(layout.first, change, reading - initial - change, sigma)
            values[:, [SIGMA, INITIAL_SD, DRIFT_CV, CORRELATION]] = *spreads, 0.0
        return values

    def sample(self, values: Floats, times: Floats, units: int, random: np.random.Generator) -> Sample:
        wear = np.cumsum(np.exp(values[:, DRIFT]) * np.diff(times ** values[0, POWER]))
        typical = self.sign * self._change(values[0], np.append(0.0, wear))
        change = random.normal(typical, values[0, SIGMA], (units, len(times)))
        if not self.destructive:
            own, other = random.standard_normal((2, units, 1))
            correlation = values[0, CORRELATION]
            rate = values[0, DRIFT_CV] * (correlation * own + math.sqrt(1 - correlation**2) * other)
            change += values[0, INITIAL_SD] * own + rate * typical
        return Sample(values[0, INITIAL] * np.exp(change) if self.log_transform else values[0, INITIAL] + change)

    def check_data(self, data: Readings) -> None:
        if self.log_transform and (data.value <= 0).any():
            raise InputError(say.log_needs_positive_readings(data.value.min()))

    def fewest_levels(self, read_once: bool) -> int:
        # Each level shows one point of the path, and the variance there.
        scatter = self.count(Role.SPREAD) + self.count(Role.CORRELATION)
        if read_once:
            return max(len(self.free_terms) - scatter, scatter, 1)
        return self.most_terms

    def is_normal_regression(self, data: Readings) -> bool:
        if any(each.term for each in self.estimated):
            return False
        names = {each.keys[0] for each in self.estimated}
        is_line = not self.levels_off and names <= {"initial", "log_drift", "sigma"}
        return self.destructive and is_line and "sigma" in names and not data.bound.any()

    def margin(self, values: Floats) -> Floats:
        """The distance from a new unit to the threshold, on the transformed scale."""
        initial = values[..., INITIAL]
        return self.sign * (np.log(self.threshold / initial) if self.log_transform else self.threshold - initial)

    def _change(self, values: Floats, wear: Floats) -> Floats:
        """h, for u = `wear`."""
        if not self.levels_off:
            return wear
        return -values[..., PLATEAU] * np.expm1(-wear / values[..., PLATEAU])

    def _scatter(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """(A, B, C), for a variance A + 2Bh + Ch² among units of the way made towards failure."""
        none = np.zeros(values.shape[:-1])
        return values[..., SIGMA] ** 2, none, none

    def sizes(self, values: Floats) -> Floats:
        sizes = super().sizes(values)
        distance = np.abs(self.threshold - values[..., INITIAL])
        if self.log_transform:
            sizes[..., INITIAL] = np.minimum(distance, sizes[..., INITIAL])
        else:
            sizes[..., INITIAL] = distance
        sizes[..., CORRELATION] = 1.0
        return sizes

    def damage_rate(self, values: Floats) -> Floats:
        return np.exp(values[..., DRIFT]) / self.margin(values)

    def damage_by(self, values: Floats, durations: Floats) -> Floats:
        margin = self.margin(values)
        return self._change(values, super().damage_by(values, durations) * margin) / margin

    def level_at(self, values: Floats, damage: Floats) -> Floats:
        change = self.sign * self.margin(values) * damage
        if self.log_transform:
            return values[..., INITIAL] * np.exp(change)
        return values[..., INITIAL] + change

    def _score(self, values: Floats, change: Floats) -> Floats:
        start, both, rate = self._scatter(values)
        return (change - self.margin(values)) / np.sqrt(np.maximum(start + change * (2 * both + change * rate), 0.0))

    def cdf_and_sf(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        from scipy.special import ndtr

        with np.errstate(all="ignore"):
            wear = np.minimum(np.exp(values[..., DRIFT]) * time ** values[..., POWER], 1e150)
            z = self._score(values, self._change(values, wear))
        return ndtr(z), ndtr(-z)

    @np.errstate(all="ignore")
    def quantile(self, values: Floats, p: float) -> Floats:
        """From a root of the quadratic in h that `_score` gives, in the form that keeps its digits."""
        from scipy.special import ndtri

        z = ndtri(p)
        margin = self.margin(values)
        start, both, rate = self._scatter(values)
        root = np.sqrt(start + margin * (2 * both + margin * rate) - z * z * (start * rate - both * both))
        if z > 0:
            change = np.where(z * z * rate < 1, (margin + z * z * both + z * root) / (1 - z * z * rate), np.nan)
        else:
            change = (margin * margin - z * z * start) / (margin + z * z * both - z * root)
            change = np.where(margin + z * np.sqrt(start) > 0, change, np.nan)
        if self.levels_off:
            wear = -values[..., PLATEAU] * np.log1p(-change / values[..., PLATEAU])
        else:
            wear = change
        age = wear * np.exp(-values[..., DRIFT])
        return np.where((age > 0) & (age < np.inf), age, np.nan) ** (1 / values[..., POWER])

    def mean_life(self, values: Floats) -> Floats:
        start = np.sqrt(self._scatter(values)[0])
        margin, sd, drift, power = (
            array[..., None] for array in (self.margin(values), start, np.exp(values[..., DRIFT]), values[..., POWER])
        )
        # Units that start beyond the threshold live for no time. Squaring the nodes smooths the root at that end.
        with np.errstate(divide="ignore"):
            low = np.maximum(-margin / sd, -9.0)
        z = low + (12 - low) * _NODES**2
        weights = 2 * _NODES * _WEIGHTS * (12 - low) * np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi)
        return np.asarray((weights * ((margin + sd * z) / drift) ** (1 / power)).sum(axis=-1))

    def why_no_life(self, values: Floats, target: Target) -> str:
        ever = float(self.cdf_and_sf(values, np.asarray(np.inf))[0])
        if target.kind != "quantile" or not ever <= (target.p or 0.0):
            return ""
        if self.levels_off:
            return say.path_levels_off(ever, float(values[PLATEAU]), float(self.margin(values)))
        return say.some_never_wear(ever)

    def check(self, test: Test, target: Target) -> None:
        super().check(test, target)
        for key in ("plateau", "drift_cv"):
            if target.kind == "mean" and any(each.name == key for each in self.parameters):
                refuse("target.kind", "mean", say.path_has_no_mean(key))
        if self.destructive and test.kind != "destructive":
            refuse("test.kind", test.kind, say.path_is_destructive())

    def check_group(self, group: Group, key: str) -> None:
        readings = [step.readings for step in group.steps]
        if self.destructive and readings != [1]:
            refuse(f"{key}.readings", readings, say.path_group_read_twice())
        super().check_group(group, key)


class MixedEffectsPath(DegradationPath):
    description = "Each unit has a degradation path of its own, about which its readings scatter normally"
    destructive = False
    unit_effects = ("initial_sd", "drift_cv")

    def __init__(self, table: _PathTable, stresses: tuple[Stress, ...], gauge: Gauge) -> None:
        super().__init__(table, stresses, gauge)
        # Only a correlation that is free, or 0, can follow a spread through a change of sign.
        if not any(each.name == "correlation" and each.known and each.value for each in self.parameters):
            self.spreads = self.unit_effects

    def effort(self, steps: int, readings: float) -> float:
        return 1200.0 + 150.0 * readings

    def _scatter(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        start = values[..., INITIAL_SD]
        rate = values[..., DRIFT_CV]
        return start**2, self.sign * values[..., CORRELATION] * start * rate, rate**2

    def guess_spread(self, log_rate: float, log_distance: float, log_cv: float) -> tuple[float, float]:
        raise InputError(say.scatter_with_own_paths(math.exp(log_cv)))

    def check_data(self, data: Readings) -> None:
        super().check_data(data)
        readings = np.diff(data.layout.first)
        if data.bound[np.repeat(readings > 1, readings)].any():
            raise InputError(say.censored_in_own_path())
        if readings.max() < 2 and {"sigma", "initial_sd"} <= {each.name for each in self.estimated}:
            raise InputError(say.no_unit_read_twice())


def _rough_spreads(first: Integers, change: Floats, residual: Floats, whole: float) -> tuple[float, float, float]:
    """sigma, initial_sd and drift_cv, from a line through each unit's residuals. `whole` is their spread."""
    count = np.diff(first)

    def centred(amounts: Floats) -> tuple[Floats, Floats]:
        mean = np.add.reduceat(amounts, first[:-1]) / count
        return mean, amounts - mean.repeat(count)

    mean_change, change = centred(change)
    mean_residual, residual = centred(residual)
    squares, products = (np.add.reduceat(change * each, first[:-1]) for each in (change, residual))
    if not (squares.sum() > 0 and count.sum() > 2 * len(count)):
        return whole / 2, whole / 2, 0.2
    slope = np.nan_to_num(products / squares)
    sigma = math.sqrt(np.square(residual - slope.repeat(count) * change).sum() / (count.sum() - 2 * len(count)))
    start = np.std(mean_residual - slope * mean_change)
    rate = math.sqrt(squares @ slope**2 / squares.sum())
    return max(sigma, 1e-6 * whole), max(float(start), 0.1 * sigma), min(max(rate, 0.01), 1.0)


def quantities(kind: str) -> tuple[Quantity, ...]:
    return (
        Quantity("initial", Role.START, "reading of a new unit"),
        LOG_DRIFT,
        Quantity("sigma", Role.SPREAD, "scatter of the readings"),
        TIME_POWER,
        Quantity("initial_sd", Role.SPREAD, "scatter of the start among units", default=0.0),
        Quantity("drift_cv", Role.SPREAD, "scatter of the rate among units", default=0.0),
        Quantity("correlation", Role.CORRELATION, "correlation of start and rate", default=0.0),
        Quantity("plateau", Role.LIMIT, "change at which the path levels off", default=0.0),
    )


def build(table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge) -> Model:
    read = _PathTable.read(table, "model")
    return (MixedEffectsPath if read.initial_sd or read.drift_cv else DegradationPath)(read, stresses, gauge)


def rivals(model: Model, table: dict[str, Any], predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    if not isinstance(model, DegradationPath):
        return {}
    own = {key: value for key, value in table.items() if key not in ("known", "time_power")} | {"log_drift": predictor}
    other = "identity" if model.log_transform else "log"
    straight = {key: own[key] for key in own.keys() - {"plateau"}}
    tables = {f"path with transform {other}": own | {"transform": other}}
    tables |= {"path without plateau": straight} if model.levels_off else {"path with plateau": own | {"plateau": 1.0}}
    if missing := [key for key in _UNIT_TERMS if key not in own]:
        tables[f"path with {', '.join(missing)}"] = _UNIT_TERMS | own
    return tables


def rivals_for_changes(threshold: float, predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    table = {"kind": "path", "initial": 0.0, "threshold": threshold, "log_drift": predictor, "sigma": 1.0}
    return {f"path with {', '.join(_UNIT_TERMS)}": table | _UNIT_TERMS}
