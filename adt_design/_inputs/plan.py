"""A plan: which units go to which stresses, for how long, and how often they are read."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, SerializerFunctionWrapHandler, field_validator, model_serializer, model_validator

from .._display import html_table, printable, short_repr, spaced_out
from .._errors import InputError
from .._files import PathLike, read_text
from .._kernels.intervals import Intervals
from .._wording import scenarios as say
from .offer import ROUNDING, tidy
from .schedule import MOST_READINGS, MOST_TIMES
from .section import Count, NonNegative, Number, Positive, Section, Whole, check_format, plain
from .stress import Stress

if TYPE_CHECKING:
    import pandas as pd


class _Sparse(Section):
    @model_serializer(mode="wrap")
    def _without_absent_keys(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in write(self).items() if value is not None}


class Step(_Sparse):
    """A stay at one stress level, with its readings.

    Attributes
    ----------
    stress
        The value of each stress, in the scenario's units.
    duration
        The time at this level.
    readings
        How many readings or inspections there are. The last is at the end, and 0 means continuous monitoring.
    times
        The times of the readings since the start of the test. None where they are evenly spaced.
    """

    stress: dict[str, Number] = Field({}, description='Give each stress its value: {"temperature": 85}.')
    duration: NonNegative = Field(description="Give the time at this level.")
    readings: Annotated[Whole, Field(le=MOST_READINGS, description="Give the number of readings at this level.")] = 0
    times: tuple[NonNegative, ...] | None = Field(
        None, min_length=1, description="List the times of the readings since the start of the test."
    )


class Group(_Sparse):
    """Units that pass through the same steps together.

    Attributes
    ----------
    units
        How many units there are.
    steps
        One step in a constant-stress test, and several in a step-stress test.
    age
        For units that are kept on from an earlier test, how long they have run. Their step and its times then count
        from today. None for new units.
    """

    units: Count = Field(description="Give the number of units in the group.")
    steps: tuple[Step, ...] = Field(min_length=1, description="List the levels that the group passes through.")
    age: Positive | None = Field(None, description="Give the time for which these units have been on test already.")

    @field_validator("steps", mode="before")
    @classmethod
    def _complete(cls, steps: Any) -> Any:
        """A step's `times` imply its readings and its duration."""
        if not isinstance(steps, list):
            return steps
        start = 0.0
        completed = []
        for step in steps:
            with suppress(TypeError, LookupError):
                step = {"duration": max(tidy(step["times"][-1] - start), 0), "readings": len(step["times"]), **step}
            with suppress(TypeError, LookupError):
                start += step["duration"]
            completed.append(step)
        return completed

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        start = 0.0
        for index, step in enumerate(self.steps):
            if step.times and (cause := _fault_in_times(step.times, start, start + step.duration, step.readings)):
                raise ValueError(say.bad_step_times(f"steps.{index}.times", step.times, cause))
            start += step.duration
        return self

    @property
    def duration(self) -> float:
        """The time of all its steps together."""
        return sum(step.duration for step in self.steps)


class GroupOfLabel(Group):
    """Units that all have one label, as data may show them. No plan of a user's has such a group."""

    label: int


def _fault_in_times(times: tuple[float, ...], start: float, end: float, readings: int) -> str | None:
    if len(times) > MOST_TIMES:
        return say.too_many_step_times(len(times), MOST_TIMES)
    if any(later <= earlier for earlier, later in pairwise(times)):
        return say.times_do_not_rise()
    if times[-1] > end * (1 + ROUNDING):
        return say.times_past_step(end)
    if times[0] <= start < end:
        return say.times_before_step(start)
    if times[-1] < end * (1 - ROUNDING):
        return say.times_end_early(end)
    return None if readings == len(times) else say.times_miscounted(readings, len(times))


def intervals_of(groups: Sequence[Group]) -> Intervals:
    """A schedule for each group."""
    first = [0]
    runs = []
    for group in groups:
        start = 0.0
        for index, step in enumerate(group.steps):
            for end in step.times or [start + step.duration]:
                runs.append((index, start, end, 1 if step.times else step.readings))
                start = end
        first.append(len(runs))
    return Intervals(np.array(first), *map(np.array, zip(*runs, strict=True)))


def steps_of(intervals: Intervals, schedule: int, settings: Sequence[dict[str, float]]) -> tuple[Step, ...]:
    """The reverse of `intervals_of`, for one schedule with a setting for each step."""
    runs = range(intervals.first[schedule], intervals.first[schedule + 1])
    steps = []
    for stress, (_, grouped) in zip(settings, groupby(runs, intervals.step.item), strict=True):
        own = list(grouped)
        starts, ends, readings = (each[own[0] : own[-1] + 1].tolist() for each in intervals[2:])
        duration = tidy(ends[-1] - starts[0])
        widths = [end - start for start, end in zip(starts, ends, strict=True)]
        times = None if max(widths) - min(widths) <= ROUNDING * duration else tuple(map(tidy, ends))
        steps.append(Step(stress=stress, duration=duration, readings=sum(readings), times=times))
    return tuple(steps)


class Batch(NamedTuple):
    """Groups with the same number of steps, as arrays."""

    x: NDArray[np.float64]
    """The standardized stress: [group, step, stress]. Groups of one label have that as a further column."""
    intervals: Intervals
    """A schedule for each group."""
    units: NDArray[np.int64]

    @classmethod
    def of(cls, groups: Sequence[Group], stresses: tuple[Stress, ...]) -> "Batch":
        x = np.empty((len(groups), len(groups[0].steps), len(stresses)))
        for index, stress in enumerate(stresses):
            x[..., index] = stress.standardize([[step.stress[stress.name] for step in group.steps] for group in groups])
        if labels := [group.label for group in groups if isinstance(group, GroupOfLabel)]:
            x = np.dstack((x, np.array(labels)[:, None] + np.zeros(x.shape[:2])))
        return cls(x, intervals_of(groups), np.array([group.units for group in groups], dtype=np.int64))


def stresses_of(batches: Sequence[Batch], stresses: int) -> NDArray[np.float64]:
    """x [level, stress], for every step of every group."""
    levels = [each.x[..., :stresses].reshape(len(each.x) * each.x.shape[1], stresses) for each in batches]
    return np.concatenate([np.empty((0, stresses)), *levels])


class Plan(Section):
    """Which units go to which stresses, for how long, and when they are read.

    One shape serves every kind of test. A plan prints as a table.

    Attributes
    ----------
    groups
        The groups, from low stress to high. After an earlier test those that are kept on come last, and a plan with
        no groups says to stop.

    Examples
    --------
    >>> import adt_design as adt
    >>> low = adt.Step(stress={"current": 10}, duration=182, readings=26)
    >>> high = adt.Step(stress={"current": 40}, duration=182, readings=26)
    >>> plan = adt.Plan(groups=[adt.Group(units=6, steps=[low]), adt.Group(units=13, steps=[high])])
    >>> print(plan)
    group units current duration readings
        1     6      10      182       26
        2    13      40      182       26
    """

    groups: tuple[Group, ...] = Field(description="List the groups of units, as `plan --json` prints them.")

    @classmethod
    def from_dict(cls, written: Mapping[str, Any]) -> "Plan":
        """Make a plan from a dictionary.

        Parameters
        ----------
        written
            What `to_dict` gives, of a plan or of a result that holds one.

        Returns
        -------
        Plan
            The checked plan.
        """
        table = plain(written)
        if isinstance(table, dict) and "plan" in table:
            check_format(table)
            table = table["plan"]
        return cls.read(table, "plan")

    @classmethod
    def load(cls, path: PathLike) -> "Plan":
        """Read a plan from a file.

        Parameters
        ----------
        path
            The JSON file of a plan, or of a result that holds one.

        Returns
        -------
        Plan
            The checked plan.
        """
        try:
            return cls.from_dict(json.loads(read_text(path)))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(say.plan_not_json(path, error)) from None

    @classmethod
    def of(cls, given: "PlanLike") -> "Plan":
        """Take the plan from whatever holds one.

        Parameters
        ----------
        given
            A `Plan`, a result, the dictionary of either, or the path of its JSON file.

        Returns
        -------
        Plan
            The checked plan.
        """
        held: Any = getattr(given, "plan", given)
        if isinstance(held, Plan):
            return held
        return cls.load(held) if isinstance(held, str) or hasattr(held, "__fspath__") else cls.from_dict(held)

    def to_dict(self) -> dict[str, Any]:
        """The plan in plain values, as it stands in a result's JSON."""
        return self.model_dump(mode="json")

    def to_frame(self) -> "pd.DataFrame":
        """A row for each step of each group. The columns `times` and `age` are there only if some row has them."""
        import pandas as pd

        own = ("group", "units", "duration", "readings", "times", "age")
        frame = pd.DataFrame(
            {
                "group": number,
                "units": group.units,
                **{f"stress.{name}" if name in own else name: value for name, value in step.stress.items()},
                "duration": step.duration,
                "readings": step.readings,
                "times": step.times and spaced_out(step.times),
                "age": group.age,
            }
            for number, group in enumerate(self.groups, 1)
            for step in group.steps
        )
        return frame.dropna(axis="columns", how="all") if self.groups else pd.DataFrame(columns=own[:4])

    @property
    def units(self) -> int:
        """How many new units it takes."""
        return sum(group.units for group in self.new_groups)

    @property
    def new_groups(self) -> tuple[Group, ...]:
        """The groups of new units."""
        return tuple(group for group in self.groups if group.age is None)

    @property
    def kept_groups(self) -> tuple[Group, ...]:
        """The groups that are kept on from an earlier test."""
        return tuple(group for group in self.groups if group.age is not None)

    @property
    def duration(self) -> float:
        """The time of the whole test: groups run side by side, and steps one after another."""
        return max((group.duration for group in self.groups), default=0.0)

    def batches(self, stresses: tuple[Stress, ...]) -> list[Batch]:
        """The new groups as the arrays that the models read. Programs that use plans have no need of it.

        Parameters
        ----------
        stresses
            The model's stresses.

        Returns
        -------
        list of Batch
            One for each run of groups with the same number of steps.
        """
        runs = groupby(self.new_groups, lambda group: (len(group.steps), type(group)))
        return [Batch.of(list(run), stresses) for _, run in runs]

    def levels(self) -> Iterator[tuple[Group, Step]]:
        """Every step with its group, in the order of a result's `levels`."""
        return ((group, step) for group in self.groups for step in group.steps)

    def __repr__(self) -> str:
        return short_repr(self, groups=len(self.groups), units=self.units, duration=self.duration)

    def __str__(self) -> str:
        return printable(self._cells().to_string(index=False)) if self.groups else "No groups: stop the test."

    def _repr_html_(self) -> str:
        return html_table(self._cells()) if self.groups else f"<p>{self}</p>"

    def _cells(self) -> "pd.DataFrame":
        """The table as people write it, with 85 for 85.0 and a dash for what a row lacks."""
        return self.to_frame().fillna(np.nan).map(_cell)


def _cell(value: str | float) -> str:
    return value if isinstance(value, str) else "-" if np.isnan(value) else f"{value:.12g}"


class HasPlan(Protocol):
    """A result that holds a plan, such as a `Result`, a `Simulation` or a `RunSheet`."""

    @property
    def plan(self) -> Plan: ...


PlanLike: TypeAlias = Plan | HasPlan | Mapping[str, Any] | PathLike
"""A plan in any form: a `Plan`, a result that holds one, the dictionary of either, or the path of its JSON file."""
