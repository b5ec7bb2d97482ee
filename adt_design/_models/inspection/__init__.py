"""The Wiener process with inspection effects (Zhao, Chen, Gaudoin and Doyen, 2021).

Each inspection removes a share z ~ Beta(u, v) of the level, which is the change since the start. Before the k-th
inspection the drift is drift(x) + rate_increase · k, so a reading is

    y[k] = (1 − z) · y[k−1] + (drift + rate_increase · k) · ΔΛ + sigma · √ΔΛ · N(0, 1).

With `observed`, the level just after each inspection is read too, and u and v are parameters; otherwise they are given.
Life is that of a unit in service that is never inspected: the first passage of a Wiener path with drift(x) alone.

References
----------
Zhao, Chen, Gaudoin and Doyen, European Journal of Operational Research 292(3), 2021, section 3.2.
"""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, StrictBool

from ..._errors import InputError
from ..._inputs.aims import Target
from ..._inputs.plan import Group, intervals_of
from ..._inputs.section import Number, Section, refuse
from ..._inputs.stress import Stress
from ..._inputs.test import Test
from ..._kernels.information import Histories
from ..._kernels.intervals import Intervals
from ..._kernels.jit import Floats, Integers
from ..._wording import models as say
from ..base import Gauge, Model
from ..observations import Readings, Sample
from ..parameters import Quantity, Role
from ..wiener import WienerProcess, WienerTable
from .information import DRIFT, POWER, RATE_INCREASE, SIGMA, U, V, fill, tabulate
from .likelihood import fill_likelihood, inspection_numbers, level_before, regress, removed_shares
from .passage import first_passages

MOST_INSPECTIONS = 5000
_FAILURE_STEPS = 200_000

_Shape = Annotated[Number, Field(ge=0.05, le=10_000)]


class _Effect(Section):
    reduction: tuple[_Shape, _Shape] = Field(
        description="Give [u, v], for a share Beta(u, v) of the level that each inspection removes."
    )
    rate_increase: Number = Field(description="Give what each inspection adds to the drift, or 0.")
    observed: StrictBool = Field(False, description="Write true if the level is also read just after each inspection.")


class _InspectedTable(WienerTable):
    inspection: _Effect = Field(description="Write inspection = { reduction = [2, 3], rate_increase = 0.1 }.")


class InspectedWiener(Model):
    description = WienerProcess.description
    needs_start = True
    changed_by_reading = True
    fit_effort = 50.0
    most_readings = MOST_INSPECTIONS
    signed = ("inspection.rate_increase",)

    def __init__(self, table: _InspectedTable, stresses: tuple[Stress, ...], gauge: Gauge) -> None:
        for key in ("drift_cv", "measurement_sd"):
            if getattr(table, key):
                refuse(f"model.{key}", getattr(table, key), say.inspection_with_random_effect())
        if table.accelerates == "time":
            refuse("model.accelerates", "time", say.inspection_with_time_scale())
        self.uninspected = WienerProcess(table.model_copy(update={"known": ()}), stresses, gauge)
        effect = table.inspection
        if effect.observed and gauge.resolution:
            refuse("test.resolution", gauge.resolution, say.resolution_with_observed_reductions())
        increase = Quantity("inspection.rate_increase", Role.RATE, "wear added by an inspection")
        shapes = (
            Quantity(
                f"inspection.reduction.{index}", Role.OTHER, "share removed by an inspection", default=shape
            ).given(shape if effect.observed else None)
            for index, shape in enumerate(effect.reduction)
        )
        own = (*self.uninspected.quantities[:RATE_INCREASE], increase.given(effect.rate_increase), *shapes)
        super().__init__(table, own, stresses, gauge)
        self.threshold = table.threshold
        self.reduction = effect.reduction
        self.observed = effect.observed

    @property
    def rounding(self) -> tuple[float, float]:
        """The variance that the gauge adds to the first increment, and to each later one.

        The errors of the reading, of the one before and of the one at time 0 enter with weights 1, 1 − z and z.
        """
        u, v = self.reduction
        error = self.gauge.resolution**2 / 12
        return 2 * error, error * (1 + (u * (u + 1) + v * (v + 1)) / ((u + v) * (u + v + 1)))

    def effort(self, steps: int, readings: float) -> float:
        return 900.0 * readings

    def fill_information(self, histories: Histories, out: Floats) -> None:
        fill(histories, self.uninspected.log_link, self.rounding, tabulate(*self.reduction, self.observed), out)

    def fill_likelihood(self, data: Readings, values: Floats, runs: Integers, out: Floats, gradient: Floats) -> None:
        fill_likelihood(data, values, runs, self.uninspected.log_link, self.rounding, self.observed, out, gradient)

    def guess(self, data: Readings, power: float) -> Floats:
        """Least squares, with each hidden reduction at its mean."""
        if self.observed:
            u, v = _guess_shapes(data)
        else:
            u, v = self.reduction
        layout = data.layout
        growth = data.layout.growth(power)
        before = level_before(data)
        change = data.value[0] - np.where(np.isnan(before), data.previous[0] * v / (u + v), before)
        drift, increase = regress(layout, growth, change)
        residual = change - (drift[layout.row_level] + increase * inspection_numbers(layout)) * growth
        typical = np.abs(change).sum() / growth.sum()
        drift = np.fmax(drift, 0.05 * typical)
        values = np.empty((len(drift), len(self.quantities)))
        values[:, DRIFT] = np.log(drift) if self.uninspected.log_link else drift
        sigma = max(np.sqrt(np.mean(residual**2 / growth)), 1e-3 * typical * np.sqrt(growth.mean()))
        values[:, SIGMA:] = sigma, power, increase, u, v
        return values

    def sample(self, values: Floats, times: Floats, units: int, random: np.random.Generator) -> Sample:
        growth = np.diff(times ** values[0, POWER])
        changes = random.normal(self._rates(values) * growth, values[:, SIGMA] * np.sqrt(growth), (units, len(growth)))
        kept = random.beta(values[0, V], values[0, U], changes.shape)
        levels = np.zeros((units, len(times)))
        for row in range(len(growth)):
            levels[:, row + 1] = levels[:, row] * kept[:, row - 1] + changes[:, row]
        return Sample(levels, after=levels[:, 1:] * kept if self.observed else None)

    def after_reading(self, levels: Floats, random: np.random.Generator) -> Floats:
        return levels * (1 - random.beta(*self.reduction, levels.shape))

    def guess_spread(self, log_rate: float, log_distance: float, log_cv: float) -> tuple[float, float]:
        return self.uninspected.guess_spread(log_rate, log_distance, log_cv)

    def check_data(self, data: Readings) -> None:
        if data.bound.any() or (data.layout.end == data.layout.start).any():
            raise InputError(say.inspection_needs_exact_readings())
        share = removed_shares(data)
        if len(share) and not self.observed:
            raise InputError(say.value_after_not_expected())
        if self.observed and len(share) < 2:
            raise InputError(say.value_after_missing())
        outside = np.count_nonzero((share <= 0) | (share >= 1))
        if outside:
            raise InputError(say.value_after_out_of_range(int(outside), len(share)))

    def drift(self, values: Floats) -> Floats:
        return self.uninspected.drift(values)

    def damage_rate(self, values: Floats) -> Floats:
        return self.uninspected.damage_rate(values)

    def cdf_and_sf(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        return self.uninspected.cdf_and_sf(self._without_inspection(values), time)

    def mean_life(self, values: Floats) -> Floats:
        return self.uninspected.mean_life(self._without_inspection(values))

    def failed_with_readings(self, values: Floats, intervals: Intervals) -> Floats:
        """The chance under those inspections, from a seeded simulation."""
        return np.array([self._failed_on(own, *intervals.spelt_out(index)) for index, own in enumerate(values)])

    def _failed_on(self, values: Floats, times: Floats, steps: Integers) -> Floats:
        clock = times ** values[0, POWER]
        rows = values[steps]
        levels = np.zeros(int(np.clip(_FAILURE_STEPS / len(rows), 400, 10_000)))
        random = np.random.default_rng(0)
        passages = first_passages(
            self.threshold, levels, self._rates(rows), rows[0, SIGMA], clock, self.reduction, random
        )
        return np.asarray((passages[:, None] <= clock[np.bincount(steps).cumsum()]).mean(axis=0))

    def _rates(self, values: Floats) -> Floats:
        """The drift before each inspection, under values [inspection, quantity]."""
        return self.drift(values) + values[:, RATE_INCREASE] * np.arange(1, len(values) + 1)

    def _without_inspection(self, values: Floats) -> Floats:
        plain = np.zeros((*values.shape[:-1], len(self.uninspected.quantities)))
        plain[..., :RATE_INCREASE] = values[..., :RATE_INCREASE]
        return plain

    def check(self, test: Test, target: Target) -> None:
        super().check(test, target)
        if test.kind == "destructive":
            refuse("test.kind", test.kind, say.inspection_in_destructive_test())
        most = MOST_INSPECTIONS // (test.level_count if test.kind == "step" else 1)
        for schedule in test.schedules:
            if schedule.readings and schedule.readings.lowest > most:
                refuse(schedule.readings.key, schedule.readings.lowest, say.too_many_inspections_on_offer(most))
            if schedule.interval:
                self._check_gauge(np.array([0.0, schedule.interval.lowest]))
            if schedule.times:
                self._check_gauge(np.array([0.0, *schedule.times]))

    def check_group(self, group: Group, key: str) -> None:
        super().check_group(group, key)
        if (count := sum(step.readings for step in group.steps)) > MOST_INSPECTIONS:
            raise InputError(say.too_many_inspections(key, count, MOST_INSPECTIONS))
        for index, step in enumerate(group.steps):
            if step.duration == 0:
                refuse(f"{key}.steps.{index}.duration", 0, say.inspections_need_time())
        self._check_gauge(intervals_of([group]).spelt_out(0)[0])

    def _check_gauge(self, times: Floats) -> None:
        """Rounding counts as independent noise in each increment, which holds only while it is the lesser noise."""
        if not self.gauge.resolution:
            return
        values = self.values_in_use()
        sds = values[SIGMA] * np.sqrt(np.diff(times ** values[POWER]))
        sd = sds.min()
        interval = np.diff(times)[sds.argmin()]
        if self.gauge.resolution > sd:
            refuse("test.resolution", self.gauge.resolution, say.gauge_too_coarse_for_inspection(sd, interval))


class _ObservedReductions(InspectedWiener):
    # Its likelihood covers the levels after inspection too, which other models do not see.
    comparable = False


def _guess_shapes(data: Readings) -> tuple[float, float]:
    share = removed_shares(data)
    size = np.clip(share.mean() * (1 - share.mean()) / max(share.var(), 1e-12) - 1, 0.1, 1e4)
    return size * share.mean(), size * (1 - share.mean())


def build(table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge) -> Model:
    read = _InspectedTable.read(table, "model")
    return (_ObservedReductions if read.inspection.observed else InspectedWiener)(read, stresses, gauge)
