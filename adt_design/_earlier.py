"""A test that has been carried out, or is under way: the information in hand, and the units that could be kept on."""

import copy
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ._errors import Caution, InputError
from ._inputs.offer import tidy
from ._inputs.plan import Batch, Group, Plan, intervals_of
from ._kernels.information import unpack
from ._kernels.intervals import Intervals
from ._kernels.jit import Floats
from ._models.base import Model
from ._models.observations import Observations
from ._models.variance import group_information
from ._wording import earlier_tests as say

STILL_ON_TEST = 0.95
"""A unit that was last seen before this share of its condition's time has left the test."""
_MOST_HISTORIES = 8


class Running(NamedTuple):
    """The units that are on test at one condition."""

    stress: dict[str, float]
    age: float
    units: int
    groups: list[int]
    """Their places in the earlier plan, the largest first."""


@dataclass(frozen=True, eq=False)
class Earlier:
    plan: Plan
    """As it was carried out, or as its data show it."""
    on_test: tuple[int, ...]
    """The units of each group that could be kept on. A plan does not say which have failed, so it gives them all."""
    written: dict[str, Any]
    """The scenario's tables, before any estimates replaced their planning values."""
    data: Observations | None = None
    """What it has shown, if more than its plan was given."""
    fitted: bool = False
    """Whether the planning values are now the estimates from the data."""
    observed: tuple[Model, Floats] | None = None
    """The model at those estimates, and the packed information that was observed there."""
    shown: bool | None = None
    """Whether the data already show what `goal.demonstrate` requires."""
    warnings: tuple[Caution, ...] = ()
    labels: tuple[tuple[str, ...], ...] = ()
    """What the data call the units of each group, where their readings are followed."""
    data_files: tuple[str, ...] = ()
    """The files of its data, which no output may replace."""

    def check_gauge(self, model: Model, reads_start: bool) -> None:
        """Refuse an earlier test that read its units otherwise than the added one, where that changes what it tells."""
        if reads_start == model.gauge.reads_start:
            return
        other = copy.copy(model)
        other.gauge = replace(model.gauge, reads_start=reads_start)
        if not np.allclose(self._expected(model), self._expected(other), rtol=1e-9, atol=0):
            first, kind = ("from their start", "constant") if reads_start else ("only once", "destructive")
            raise InputError(say.earlier_test_read_otherwise(first, kind))

    @property
    def next_unit(self) -> int:
        """The first number that no unit has."""
        numbers = (int(label) for group in self.labels for label in group if label.isdecimal() and len(label) < 10)
        return 1 + max(self.plan.units, *numbers, 0)

    def labels_of(self, kept: Group) -> list[str]:
        """Those of a group that is kept on; none if they are not known, or if only some of them stay."""
        labels = [label for index in self.running_for(kept).groups if self.labels for label in self.labels[index]]
        return labels if len(labels) == kept.units else []

    def information(self, model: Model, kept: tuple[Group, ...] = ()) -> Floats:
        """M₀, packed, with what the groups that are kept on will add."""
        total = self._so_far(model)
        for group in kept:
            running = self.running_for(group)
            total = total + self.further_information(model, running, intervals_of([group]))[0] * (
                group.units / running.units
            )
        return np.asarray(total)

    def _expected(self, model: Model) -> Floats:
        return np.asarray(group_information(model, self.plan.batches(model.stresses)).sum(axis=0))

    def _so_far(self, model: Model) -> Floats:
        """Away from the estimates, the observed information moves as the expected one does."""
        if self.observed and np.array_equal(model.theta, self.observed[0].theta):
            return self.observed[1]
        expected = self._expected(model)
        if self.observed and len(expected) == len(self.observed[1]):
            with suppress(np.linalg.LinAlgError):
                here, there = (
                    np.linalg.cholesky(unpack(each)) for each in (expected, self._expected(self.observed[0]))
                )
                carry = np.linalg.solve(there.T, here.T).T
                return np.asarray((carry @ unpack(self.observed[1]) @ carry.T)[np.tril_indices(len(carry))])
        return expected

    @cached_property
    def running(self) -> list[Running]:
        """From low stress to high."""
        conditions: dict[tuple[tuple[str, float], ...], list[int]] = {}
        for index, (group, units) in enumerate(zip(self.plan.groups, self.on_test, strict=True)):
            if units and group.duration > 0:
                conditions.setdefault(tuple(sorted(group.steps[-1].stress.items())), []).append(index)
        found = []
        for condition, places in sorted(conditions.items()):
            age = tidy(max(self.plan.groups[index].duration for index in places))
            places = [index for index in places if self.plan.groups[index].duration >= STILL_ON_TEST * age]
            places.sort(key=lambda index: -self.on_test[index])
            found.append(Running(dict(condition), age, sum(self.on_test[index] for index in places), places))
        return found

    def running_for(self, kept: Group) -> Running:
        """The units that a group with an `age` stands for."""
        step = kept.steps[0]
        for running in self.running:
            settings = [(value, step.stress[name]) for name, value in running.stress.items()]
            alike = all(np.isclose(*pair, rtol=1e-6) for pair in [(running.age, kept.age or 0.0), *settings])
            if alike and kept.units <= running.units and len(kept.steps) == 1:
                return running
        offers = [(each.units, each.age, each.stress) for each in self.running[:8]]
        raise InputError(say.kept_units_not_on_test(kept.units, kept.age, step.stress, offers))

    def further_information(self, model: Model, running: Running, schedules: Intervals) -> Floats:
        """[schedule, packed]: what all those units add, on each schedule of one step that counts from today."""
        total = np.zeros(1)
        places = running.groups[: _MOST_HISTORIES * model.label_count]
        for index in places:
            x, so_far, _ = Batch.of([self.plan.groups[index]], model.stresses)
            longer = model.information(x.repeat(schedules.schedules, axis=0), so_far.followed_by(schedules))
            total = total + (longer - model.information(x, so_far)) * self.on_test[index] / self.survival(model, index)
        return total * running.units / sum(self.on_test[index] for index in places)

    def survival(self, model: Model, index: int) -> float:
        """For a group whose units on test are known to have survived, the chance of that; otherwise 1."""
        if not (self.data is not None and model.observes_failures):
            return 1.0
        x, intervals, _ = Batch.of([self.plan.groups[index]], model.stresses)
        return max(1 - float(model.failed_on(x, intervals)[0, -1]), 1e-9)

    def history(self, group: Group) -> Group:
        """A group of a plan as its units live it: one that is kept on begins with what they have been through."""
        if group.age is None:
            return group
        return _continued(self.plan.groups[self.running_for(group).groups[0]], group, group.units)

    def continued(self, plan: Plan) -> list[tuple[int, Group]]:
        """The earlier groups that the plan keeps on: the place of each, and its whole history."""
        found = []
        for kept in plan.kept_groups:
            running = self.running_for(kept)
            for index in running.groups:
                group = self.plan.groups[index]
                found.append((index, _continued(group, kept, max(round(group.units * kept.units / running.units), 1))))
        return found

    def joined(self, plan: Plan) -> Plan:
        """The earlier test and the plan as one."""
        groups = [[group] for group in self.plan.groups]
        for index, kept in self.continued(plan):
            group = self.plan.groups[index]
            groups[index] = [kept]
            if kept.units < group.units:
                groups[index].insert(0, group.model_copy(update={"units": group.units - kept.units}))
        return Plan(groups=(*(group for parts in groups for group in parts), *plan.new_groups))


def _continued(group: Group, kept: Group, units: int) -> Group:
    step = kept.steps[0]
    times = step.times and tuple(group.duration + time for time in step.times)
    return group.model_copy(update={"units": units, "steps": (*group.steps, step.model_copy(update={"times": times}))})
