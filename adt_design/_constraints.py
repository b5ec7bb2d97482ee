"""The limits that a plan must keep.

Each is one class, which hands its limit to the search, warns of a given plan that breaks it, and says when it may be
why there is no plan. The compiled search enforces them in `_search/narrowing.py`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import Caution
from ._inputs.aims import Goal, by_level
from ._inputs.conditions import Region
from ._inputs.lab import WEEKDAYS, Calendar, Lab
from ._inputs.offer import ROUNDING
from ._inputs.plan import Plan, intervals_of
from ._inputs.section import refuse
from ._inputs.stress import Stress
from ._inputs.test import Test, TestTable
from ._kernels.jit import Floats
from ._models.base import Model
from ._wording import limits as say
from ._wording.finding import Changes

BUDGET_ROUNDING = 1e-12
LEAST_GROUP = 3
"""A group of fewer units is a token."""


class Assessed(NamedTuple):
    """A plan with the figures that constraints are about."""

    plan: Plan
    cost: float
    failures: Sequence[float]
    """The number expected at each level of the new groups."""
    histories: Plan
    """With the groups that are kept on from their own start."""


class Constraint:
    code: ClassVar[str]
    """Of its warning."""
    subject: ClassVar[str] = ""
    """What a plan must fit, for a limit that can be `loosened`."""

    def impose(self, rules: Any) -> None:
        """Write the limit into the search's record of rules, which counts units in sets of `labels`."""

    def breach(self, assessed: Assessed) -> str | None:
        """How the plan breaks the limit, and the remedy; None if it keeps it."""
        raise NotImplementedError

    def explain(self) -> str | None:
        """The message for a search that found no plan, if this limit is the likely cause."""
        return None

    def loosened(self) -> Iterator[Changes]:
        """Changes to the scenario that loosen the limit, the least first. They are tried when there is no plan."""
        return iter(())

    def least_change(self, has_plan: Callable[[Changes], object]) -> Changes | None:
        """The least loosening with which there is a plan. None if this limit is not what stands in the way."""
        ladder = list(self.loosened())
        if not ladder or not has_plan(ladder[-1]):
            return None
        rung = next(index for index, changes in enumerate(ladder) if changes is ladder[-1] or has_plan(changes))
        tight = ladder[rung - 1] if rung else None
        loose = ladder[rung]
        while middle := self.between(tight, loose):
            if has_plan(middle):
                loose = middle
            else:
                tight = middle
        return loose

    def between(self, tight: Changes | None, loose: Changes) -> Changes | None:
        """A change halfway between two that `loosened` gave, if there is one. `tight` is None for no change."""
        return None

    def warning(self, assessed: Assessed) -> Caution | None:
        if message := self.breach(assessed):
            return Caution(self.code, message)
        return None


@dataclass(frozen=True)
class MaxStress(Constraint):
    """The search needs no rule for it, since no setting on offer lies beyond."""

    stresses: tuple[Stress, ...]
    code = "beyond_max"

    def breach(self, assessed: Assessed) -> str | None:
        for stress in self.stresses:
            harshest = max(step.stress[stress.name] for _, step in assessed.plan.levels())
            if harshest > stress.max and stress.standardize(harshest) > 1 + ROUNDING:
                return say.beyond_max(stress.label(harshest), stress.name).about(f"stress.{stress.name}.max")
        return None


@dataclass(frozen=True)
class Budget(Constraint):
    """A search is given its budget apart from the other rules, since fronts and least-cost goals move it."""

    limit: float
    code = "over_budget"

    def breach(self, assessed: Assessed) -> str | None:
        if assessed.cost <= self.limit * (1 + 2 * BUDGET_ROUNDING):
            return None
        return say.over_budget(assessed.cost, self.limit).about("goal.budget", {"goal.budget": assessed.cost})


@dataclass(frozen=True)
class MaxDuration(Constraint):
    limit: float
    code = "too_long"

    def impose(self, rules: Any) -> None:
        rules["max_duration"] = self.limit * (1 + ROUNDING)

    def breach(self, assessed: Assessed) -> str | None:
        if (duration := assessed.plan.duration) <= self.limit * (1 + 2 * ROUNDING):
            return None
        return say.too_long(duration, self.limit).about("test.max_duration", {"test.max_duration": duration})


@dataclass(frozen=True)
class MaxUnits(Constraint):
    limit: float
    code = "too_many_units"

    def impose(self, rules: Any) -> None:
        rules["max_units"] = self.limit / rules["labels"]

    def breach(self, assessed: Assessed) -> str | None:
        if (units := assessed.plan.units) <= self.limit:
            return None
        return say.too_many_units(units, self.limit).about("test.max_units", {"test.max_units": units})


@dataclass(frozen=True)
class MinUnits(Constraint):
    limit: int
    exempt: frozenset[int]
    """The sizes that level tables ask for by name."""
    code = "small_group"

    def impose(self, rules: Any) -> None:
        rules["min_units"] = math.ceil(self.limit / rules["labels"])

    def breach(self, assessed: Assessed) -> str | None:
        fewest = min({group.units for group in assessed.plan.groups} - self.exempt, default=self.limit)
        if fewest >= self.limit:
            return None
        return say.small_group(fewest, self.limit).about(
            "test.min_units_per_level", {"test.min_units_per_level": fewest}
        )


@dataclass(frozen=True)
class MinFailures(Constraint):
    limits: tuple[float, ...]
    """One for each level."""
    key: ClassVar[str] = "test.min_failures"
    code = "below_min_failures"

    def impose(self, rules: Any) -> None:
        rules["min_failures"][: len(self.limits)] = np.divide(self.limits, rules["labels"])
        rules["counts_failures"] |= any(self.limits)

    def breach(self, assessed: Assessed) -> str | None:
        failures = assessed.failures
        # A list by level says nothing of a plan with another number of levels.
        limits = self.limits
        if len(limits) != len(failures):
            limits = (min(limits),) * len(failures)
        for level, (expected, limit) in enumerate(zip(failures, limits, strict=True), 1):
            if expected < limit * (1 - 1e-6):
                return say.below_min_failures(expected, f"{expected:.3g}" != "1", level, self.key, limit)
        return None

    def explain(self) -> str | None:
        if not any(self.limits):
            return None
        return say.too_few_fail(self.key, max(self.limits))


@dataclass(frozen=True)
class AllowedSettings(Constraint):
    region: Region
    stresses: tuple[Stress, ...]
    code = "setting_not_allowed"
    subject = "the settings that test.conditions and test.forbidden allow"

    def impose(self, rules: Any) -> None:
        if self.region:
            conditions = self.region.conditions
            boxes = self.region.forbidden
            conditions = conditions[~self.region.is_forbidden(conditions)]
            rules["condition_count"] = len(conditions)
            rules["box_count"] = len(boxes)
            rules["conditions"][: len(conditions), : len(self.stresses)] = conditions
            rules["forbidden"][: len(boxes), : len(self.stresses)] = boxes

    def breach(self, assessed: Assessed) -> str | None:
        if self.region:
            for _, step in assessed.plan.levels():
                x = np.array([stress.standardize(step.stress[stress.name]) for stress in self.stresses])
                if step.duration and not self.region.allows(x):
                    return say.setting_not_allowed(
                        [stress.label(step.stress[stress.name]) for stress in self.stresses],
                        self.region.is_forbidden(x),
                    )
        return None

    def loosened(self) -> Iterator[Changes]:
        for key, table in (("test.forbidden", self.region.forbidden), ("test.conditions", self.region.conditions)):
            if len(table):
                yield {key: None}
        if self.region:
            yield {"test.forbidden": None, "test.conditions": None}


@dataclass(frozen=True)
class MaxDegradation(Constraint):
    """Under step stress, each step uses up the share that it takes of its own latest time, on the clock Λ."""

    limit: float | None
    model: Model
    key: ClassVar[str] = "test.max_degradation"
    code = "past_max_degradation"
    subject = "within test.max_degradation"

    def __post_init__(self) -> None:
        if self.limit is not None and self.model.observes_failures:
            refuse(self.key, self.limit, say.wear_limit_in_a_life_test())
        if self.limit is not None and not (self.limit - self._start) / (self.model.threshold - self._start) > 0:
            refuse(self.key, self.limit, say.wear_limit_already_passed(self._start, self.model.threshold))

    @property
    def _start(self) -> float:
        return self.model.start_in_use()

    def latest(self, x: Floats) -> Floats:
        """The time at which the median path of some label passes the limit, at the stresses x [..., stress]."""
        distinct, which = np.unique(x.reshape(math.prod(x.shape[:-1]), x.shape[-1]), axis=0, return_inverse=True)
        times = np.array(
            [one.median_passage(one.values(distinct), self.limit or 0.0) for one in self.model.each_label(x)]
        )
        soonest = np.where(times > 0, times * (1 + ROUNDING), np.inf).min(axis=0)
        return np.asarray(soonest[which.ravel()].reshape(x.shape[:-1]))

    def impose(self, rules: Any) -> None:
        if self.limit is not None:
            rules["limits_wear"] = True
            rules["time_power"] = self.model.time_power(self.model.values_in_use())

    def allows(self, x: Floats, durations: Floats) -> NDArray[np.bool_]:
        """For each group, from its stresses x [group, step, stress] and its durations [group, step]."""
        if self.limit is None:
            return np.full(len(durations), True)
        power = float(self.model.time_power(self.model.values_in_use()))
        growth = np.diff(durations.cumsum(axis=1) ** power, prepend=0.0)
        return np.asarray((growth / self.latest(x) ** power).sum(axis=1) <= 1 + ROUNDING)

    def breach(self, assessed: Assessed) -> str | None:
        if self.limit is not None:
            for x, intervals, _ in assessed.histories.batches(self.model.stresses):
                if not self.allows(x, intervals.lengths(x.shape[1])[0]).all():
                    return say.past_max_degradation(self.key, self.limit)
        return None

    def loosened(self) -> Iterator[Changes]:
        if self.limit is not None:
            for factor in (1.25, 1.5, 2, 3, 5, 10):
                yield {self.key: float(f"{self._start + (self.limit - self._start) * factor:.4g}")}
            yield {self.key: None}

    def between(self, tight: Changes | None, loose: Changes) -> Changes | None:
        near = tight[self.key] if tight else self.limit
        far = loose[self.key]
        if near is None or far is None:
            return None
        # The change from the start is given to three digits.
        change = float(f"{(near + far) / 2 - self._start:.3g}")
        middle = float(f"{self._start + change:.6g}")
        if min(near, far) < middle < max(near, far):
            return {self.key: middle}
        return None


@dataclass(frozen=True)
class Chambers(Constraint):
    lab: Lab | None
    code = "too_many_chambers"
    subject = "in the chambers of lab.chambers and lab.slots"

    def impose(self, rules: Any) -> None:
        if self.lab:
            rules["has_lab"] = True
            rules["chambers"] = self.lab.chambers or 10**9
            rules["slots"] = self.lab.slots // rules["labels"] if self.lab.slots else 10**9

    def breach(self, assessed: Assessed) -> str | None:
        if not (self.lab and self.lab.chambers) or (taken := len(self.lab.load(assessed.plan))) <= self.lab.chambers:
            return None
        return say.too_many_chambers(self.lab.slots, taken, self.lab.chambers).about(
            "lab.chambers", {"lab.chambers": taken}
        )

    def loosened(self) -> Iterator[Changes]:
        if self.lab and self.lab.chambers:
            yield from ({"lab.chambers": self.lab.chambers + more} for more in (1, 2, 3, 4, 6, 8, 16, 32))
            yield {"lab.chambers": None}

    def between(self, tight: Changes | None, loose: Changes) -> Changes | None:
        assert self.lab
        fewer = tight["lab.chambers"] if tight else self.lab.chambers
        more = loose["lab.chambers"]
        if more is None or more - fewer < 2:
            return None
        return {"lab.chambers": (fewer + more) // 2}


@dataclass(frozen=True)
class WorkingTime(Constraint):
    """The search needs no rule for it, since no schedule on offer breaks it."""

    calendar: Calendar | None
    code = "lab_closed"
    subject = "the working times of [lab]"

    def breach(self, assessed: Assessed) -> str | None:
        if self.calendar is None:
            return None
        intervals = intervals_of(assessed.plan.groups)
        visits = []
        for index, group in enumerate(assessed.plan.groups):
            times = intervals.spelt_out(index)[0]
            # Monitoring can end with nobody there.
            visits.append(times if group.steps[-1].readings else times[:-1])
        times = np.unique(np.concatenate(visits))
        if not len(closed := times[~self.calendar.is_open(times)]):
            return None
        return say.lab_closed(closed[0], self.calendar.label(closed[0]), len(closed) - 1)

    def loosened(self) -> Iterator[Changes]:
        if self.calendar is None:
            return
        for days in range(1, 7):
            yield {"lab.start": (self.calendar.start + timedelta(days)).isoformat()}
        hours: Changes = {} if self.calendar.working_hours == (0, 24) else {"lab.working_hours": None}
        closed = {"lab.closed": None} if self.calendar.closed else {}
        yield from [hours] if hours else []
        yield {**hours, **closed, "lab.working_days": list(WEEKDAYS)}


class Constraints(NamedTuple):
    max_stress: MaxStress
    budget: Budget
    max_duration: MaxDuration
    max_units: MaxUnits
    min_units: MinUnits
    min_failures: MinFailures
    chambers: Chambers
    max_degradation: MaxDegradation
    allowed_settings: AllowedSettings
    working_time: WorkingTime

    @classmethod
    def read(
        cls, table: TestTable, goal: Goal, model: Model, region: Region, lab: Lab | None, test: Test
    ) -> "Constraints":
        pinned = [level.units for level in test.crossed]
        if any(table.min_failures) and not model.observes_failures:
            refuse(MinFailures.key, max(table.min_failures), say.failures_in_a_degradation_test())
        return cls(
            MaxStress(model.stresses),
            Budget(goal.budget or math.inf),
            MaxDuration(table.max_duration or math.inf),
            MaxUnits(table.max_units or math.inf),
            MinUnits(
                table.min_units_per_level or (LEAST_GROUP if test.spreads_freely and test.kind != "step" else 1),
                frozenset(filter(None, pinned)),
            ),
            MinFailures(tuple(by_level(table.min_failures, len(pinned), MinFailures.key))),
            Chambers(lab),
            MaxDegradation(table.max_degradation, model),
            AllowedSettings(region, model.stresses),
            WorkingTime(lab.calendar if lab else None),
        )
