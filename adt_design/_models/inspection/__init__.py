"""The Wiener process with inspection effects (Zhao, Chen, Gaudoin and Doyen, 2021).

Each inspection removes a share z ~ Beta(u, v) of the level, which is the change since the start. Before the k-th
inspection the drift is drift(x) + rate_increase · k, so a reading is

    y[k] = (1 − z) · y[k−1] + (drift + rate_increase · k) · ΔΛ + sigma · √ΔΛ · N(0, 1).

Life is that of a unit in service that is never inspected: the first passage of a Wiener path with drift(x) alone.
"""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ..._inputs.aims import Target
from ..._inputs.plan import Group
from ..._inputs.section import Number, Section, refuse
from ..._inputs.stress import Stress
from ..._inputs.test import Test
from ..._kernels.information import Paths
from ..._kernels.jit import Floats
from ..base import Gauge, Model
from ..parameters import Quantity
from ..wiener import WienerProcess, WienerTable
from .information import POWER, RATE_INCREASE, SIGMA, fill, tabulate

_Shape = Annotated[Number, Field(ge=0.05, le=10_000)]


class _Effect(Section):
    reduction: tuple[_Shape, _Shape] = Field(
        description="Give [u, v], for a share Beta(u, v) of the level that each inspection removes."
    )
    rate_increase: Number = Field(description="Give what each inspection adds to the drift, or 0.")


class _Table(WienerTable):
    inspection: _Effect = Field(description="Write inspection = { reduction = [2, 3], rate_increase = 0.1 }.")


class InspectedWiener(Model):
    def __init__(self, table: _Table, stresses: tuple[Stress, ...], gauge: Gauge) -> None:
        for key in ("drift_cv", "measurement_sd"):
            if getattr(table, key):
                reason = "with it a reading depends on all earlier ones, and model.inspection allows only for the last"
                refuse(f"model.{key}", getattr(table, key), f"{reason}. Leave out one of the two.")
        self.uninspected = WienerProcess(table.model_copy(update={"known": ()}), stresses, gauge)
        increase = Quantity("inspection.rate_increase", table.inspection.rate_increase)
        super().__init__(table, (*self.uninspected.quantities[:RATE_INCREASE], increase), stresses, gauge)
        self.threshold = table.threshold
        self.reduction = table.inspection.reduction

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

    def fill_information(self, paths: Paths, out: Floats) -> None:
        fill(paths, self.uninspected.log_link, self.rounding, tabulate(*self.reduction), out)

    def drift(self, values: Floats) -> Floats:
        return self.uninspected.drift(values)

    def pace(self, values: Floats) -> Floats:
        return self.uninspected.pace(values)

    def tails(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        return self.uninspected.tails(self._without_inspection(values), time)

    def mean_life(self, values: Floats) -> Floats:
        return self.uninspected.mean_life(self._without_inspection(values))

    def _without_inspection(self, values: Floats) -> Floats:
        plain = np.zeros((*values.shape[:-1], len(self.uninspected.quantities)))
        plain[..., :RATE_INCREASE] = values[..., :RATE_INCREASE]
        return plain

    def check(self, test: Test, target: Target) -> None:
        super().check(test, target)
        if test.kind == "destructive":
            reason = "it reads each unit once, so no reading follows an inspection"
            refuse("test.kind", test.kind, f"{reason}. Leave out model.inspection.")
        if test.interval:
            self._check_gauge(0.0, test.interval.lowest)

    def check_group(self, group: Group, key: str) -> None:
        super().check_group(group, key)
        start = 0.0
        for index, step in enumerate(group.steps):
            if step.duration == 0:
                refuse(f"{key}.steps.{index}.duration", 0, "inspections need time between them. Raise it above 0.")
            interval = step.duration / step.readings
            self._check_gauge(start, interval)
            start += step.duration
            self._check_gauge(start - interval, interval)

    def _check_gauge(self, start: float, interval: float) -> None:
        """Rounding counts as independent noise in each increment, which holds only while it is the lesser noise."""
        if not self.gauge.resolution:
            return
        values = self.values(np.zeros(len(self.stresses)))
        sd = values[SIGMA] * np.sqrt((start + interval) ** values[POWER] - max(start, 0.0) ** values[POWER])
        if self.gauge.resolution > sd:
            refuse(
                "test.resolution",
                self.gauge.resolution,
                f"with model.inspection the gauge must resolve the standard deviation of an increment, which is "
                f"{sd:.3g} for readings {interval:g} apart. Read less often, or use a finer gauge.",
            )


def build(table: dict[str, Any], stresses: tuple[Stress, ...], gauge: Gauge) -> Model:
    return InspectedWiener(_Table.read(table, "model"), stresses, gauge)
