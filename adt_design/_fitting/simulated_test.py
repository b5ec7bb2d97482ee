"""A plan carried out on simulated units, as the lab would see it: rounded readings, inspections and an end."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._inputs.plan import Batch, Group, GroupOfLabel, Plan
from .._kernels.jit import Floats, Integers
from .._models.base import Model
from .._models.observations import Failures, Layout, Observations, Readings, Sample, log_of_change
from .._wording import studies as say
from .maximize import Likelihood

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 2_000_000
_BATCH_RUNS = 250
_BATCH_ROWS = 250_000

Draw = Callable[[np.random.Generator, int], Floats]
"""Gives so many sets of true values: [run, parameter]."""


@dataclass(frozen=True)
class _SimulatedSchedule:
    """What one group goes through. Its rows are its readings, or for life its steps."""

    units: int
    stress: Floats
    """[row, stress], in the user's units."""
    x: Floats
    times: Floats
    """[row + 1]"""
    looks: Floats
    """The start, and the end of each interval of the schedule: [interval + 1]."""
    inspected: NDArray[np.bool_]
    """[interval]: False where units are monitored continuously."""

    @classmethod
    def of(cls, group: Group, model: Model) -> "_SimulatedSchedule":
        x, intervals, _ = Batch.of([group], model.stresses)
        looks, steps = intervals.spelt_out(0)
        inspected = np.array([step.readings > 0 for step in group.steps])[steps]
        stress = np.array([[step.stress[each.name] for each in model.stresses] for step in group.steps])
        rows = np.flatnonzero(np.diff(steps, prepend=-1)) if model.observes_failures else np.arange(len(steps))
        if model.gauge.reads_start and not (model.observes_changes or model.destructive) and looks[-1] > 0:
            # The reading at time 0 is then a row like any other.
            rows = np.append(0, rows)
        return cls(
            group.units, stress[steps[rows]], x[0, steps[rows]], np.append(looks[rows], looks[-1]), looks, inspected
        )


def _by_label(group: Group, model: Model) -> list[Group]:
    if model.factor is None or isinstance(group, GroupOfLabel):
        return [group]
    sizes = map(len, np.array_split(np.arange(group.units), model.label_count))
    return [GroupOfLabel(units=size, steps=group.steps, label=label) for label, size in enumerate(sizes) if size]


def count_observations(model: Model, plan: Plan) -> int:
    return sum(group.units * (1 if model.observes_failures else step.readings) for group, step in plan.levels())


class SimulatedTest:
    """Runs come in batches whose size and random numbers depend on the plan and the seed alone."""

    keeps_data = False
    """Whether each run is fitted together with real data."""

    def __init__(self, model: Model, plan: Plan, seed: int, draw: Draw | None = None) -> None:
        """With `draw`, each run has true values of its own."""
        rows = count_observations(model, plan)
        if rows > MOST_ROWS:
            raise InputError(say.run_too_large(rows, MOST_ROWS))
        self.model = model
        self.seed = seed
        self.draw = draw
        self._truths: dict[int, Floats] = {}
        self.from_start = model.gauge.reads_start and model.observes_changes
        """Whether readings count from one of each unit at time 0."""
        self.batch_size = min(max(_BATCH_ROWS // rows, 1), _BATCH_RUNS)
        self.schedules = [
            _SimulatedSchedule.of(part, model) for group in plan.groups for part in _by_label(group, model)
        ]
        lengths = np.repeat([len(each.x) for each in self.schedules], [each.units for each in self.schedules])
        self.layout = Layout.of(
            np.concatenate(([0], np.cumsum(lengths))),
            np.concatenate([np.tile(each.x, (each.units, 1)) for each in self.schedules]),
            np.concatenate([np.tile(each.times[:-1], each.units) for each in self.schedules]),
            np.concatenate([np.tile(each.times[1:], each.units) for each in self.schedules]),
        )

    def truths(self, index: int) -> Floats | None:
        """θ [run, parameter] of a batch; None if all its runs have the model's own."""
        if self.draw and index not in self._truths:
            self._truths[index] = self.draw(np.random.default_rng([self.seed, index, 1]), self.batch_size)
        return self._truths.get(index)

    def likelihood(self, model: Model, data: Observations) -> Likelihood:
        """By which a model is fitted to runs of this test."""
        return Likelihood(model, data)

    def _sample(self, schedule: _SimulatedSchedule, truths: Floats | None, random: np.random.Generator) -> Sample:
        model = self.model
        if truths is None:
            return model.sample(model.values(schedule.x), schedule.times, self.batch_size * schedule.units, random)
        runs = [
            model.sample(values, schedule.times, schedule.units, random)
            for values in model.values(schedule.x, truths[:, None])
        ]
        parts: Any = (None if each[0] is None else np.concatenate(each) for each in zip(*runs, strict=True))
        return Sample(*parts)

    def batch(self, index: int) -> Observations:
        random = np.random.default_rng([self.seed, index])
        model = self.model
        groups = []
        with np.errstate(all="ignore"):
            for each in self.schedules:
                sample = self._sample(each, self.truths(index), random)
                seen = self._inspect(each, sample.value) if model.observes_failures else self._read(sample, random)
                groups.append([array.reshape(self.batch_size, -1) for array in seen])
        arrays = [np.concatenate(parts, axis=1) for parts in zip(*groups, strict=True)]
        if model.observes_failures:
            return Failures(self.layout, *arrays)
        value, previous, log_change, after = arrays
        exact = np.zeros(len(self.layout.cell), dtype=np.int64)
        start_read = np.full(len(self.layout.first) - 1, self.from_start)
        rounded = 1 + self.from_start if model.gauge.resolution else 0
        return Readings(self.layout, value, previous, log_change, after, exact, start_read, rounded)

    def _read(self, sample: Sample, random: np.random.Generator) -> tuple[Floats, ...]:
        resolution = self.model.gauge.resolution
        reads_start = self.from_start
        value = sample.value.copy()
        after = np.full(value[:, 1:].shape, np.nan) if sample.after is None else sample.after
        if not reads_start:
            value[:, 0] = 0.0
        if resolution:
            # A new unit lies anywhere between two marks of the gauge.
            offset = random.random((len(value), 1)) if reads_start else 0.0
            value, after = (np.rint(levels / resolution + offset) for levels in (value, after))
        value, after = ((levels - value[:, :1]) * (resolution or 1.0) for levels in (value, after))
        log_change = log_of_change(np.diff(value)) if resolution or sample.log_change is None else sample.log_change
        return value[:, 1:], value[:, :-1], log_change, after

    def _inspect(self, schedule: _SimulatedSchedule, lives: Floats) -> tuple[Floats, ...]:
        lives = np.sort(lives.reshape(self.batch_size, -1))
        times = schedule.looks
        interval = np.clip(np.searchsorted(times, lives) - 1, 0, len(times) - 2)
        low, high = (np.where(schedule.inspected[interval], times[interval + end], lives) for end in (0, 1))
        survived = lives > times[-1]
        low = np.where(survived, times[-1], low)
        high = np.where(survived, np.inf, high)
        # The first of equal outcomes stands for them all, which spares the likelihood most of its work.
        opens = np.ones(lives.shape, dtype=bool)
        opens[:, 1:] = (low[:, 1:] != low[:, :-1]) | (high[:, 1:] != high[:, :-1])
        weight = np.zeros(lives.shape)
        weight[opens] = np.diff(np.flatnonzero(opens), append=opens.size)
        return low, high, weight

    def frame(self, run: int) -> "pd.DataFrame":
        """One run in the plain columns that `fit` reads."""
        import pandas as pd

        data = one_run(self.batch(run // self.batch_size), run % self.batch_size)
        layout = self.layout
        unit = np.repeat(np.arange(len(layout.first) - 1), np.diff(layout.first))
        start = layout.start[layout.cell]
        end = layout.end[layout.cell]
        stress = np.concatenate([np.tile(each.stress, (each.units, 1)) for each in self.schedules])
        stresses: dict[str, Any] = {each.name: stress[:, index] for index, each in enumerate(self.model.stresses)}
        if factor := self.model.factor:
            stresses[factor.name] = np.array(factor.labels, dtype=object)[layout.x[layout.row_level, -1].astype(int)]
        if isinstance(data, Failures):
            return self._life_frame(data, unit, start, end, stresses)
        columns = {"value": data.value[0]} | ({} if np.isnan(data.after).all() else {"value_after": data.after[0]})
        if resolution := self.model.gauge.resolution:
            columns = {name: column.round(9 - int(np.log10(resolution))) + 0.0 for name, column in columns.items()}
        frame = pd.DataFrame({"unit": unit + 1, "time": end, **columns, **stresses})
        if self.from_start:
            starts = frame.iloc[layout.first[:-1]].assign(time=0.0, **dict.fromkeys(columns, np.nan)).assign(value=0.0)
            frame = pd.concat((starts, frame)).sort_values("unit", kind="stable")
        return frame.drop_duplicates(["unit", "time"]).reset_index(drop=True)

    def _life_frame(
        self, data: Failures, unit: Integers, start: Floats, end: Floats, stresses: dict[str, Floats]
    ) -> "pd.DataFrame":
        import pandas as pd

        low = data.low[0, unit]
        high = data.high[0, unit]
        weight = data.weight[0, unit]
        passed = high > end
        low = np.where(passed, end, low)
        high = np.where(passed, np.nan, high)
        columns: dict[str, Any] = {"time_low": low, "time_high": high}
        if not any(each.inspected.any() for each in self.schedules):
            columns = {"time": low}
        columns |= {"failed": (~passed).astype(int), "count": weight.astype(int)}
        kept = (weight > 0) & (start < data.high[0, unit]) & (end > start)
        if len(unit) > len(data.low[0]):
            columns = {"unit": np.unique(unit * kept, return_inverse=True)[1] + 1, **columns}
        return pd.DataFrame(columns | stresses)[kept].reset_index(drop=True)


def one_run(data: Observations, run: int) -> Observations:
    """The data of a single run of a batch."""
    fields: Any = (field[run, None] if isinstance(field, np.ndarray) and field.ndim == 2 else field for field in data)
    return type(data)(*fields)
