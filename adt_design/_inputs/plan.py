"""A plan: which units go to which stresses, for how long, and how often they are read."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from .._errors import InputError
from .._files import PathLike, read_text
from .section import Count, NonNegative, Number, Section, Whole, check_format, plain
from .stress import Stress
from .test import MOST_READINGS


class Step(Section):
    """A stay at one level. Readings are evenly spaced, the last at its end; 0 readings is continuous watching."""

    stress: dict[str, Number] = Field(description='Give each stress its value: {"temperature": 85}.')
    duration: NonNegative = Field(description="Give the time at this level.")
    readings: Annotated[Whole, Field(le=MOST_READINGS, description="Give the number of readings at this level.")] = 0


class Group(Section):
    """Units that pass through the same steps together."""

    units: Count = Field(description="Give the number of units in the group.")
    steps: tuple[Step, ...] = Field(min_length=1, description="List the levels that the group passes through.")

    @property
    def duration(self) -> float:
        return sum(step.duration for step in self.steps)

    def arrays(
        self, stresses: tuple[Stress, ...]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.int64]]:
        """Standardized stress [step, stress], duration [step] and readings [step]."""
        batch = Batch.of([self], stresses)
        return batch.x[0], batch.durations[0], batch.readings[0]


class Batch(NamedTuple):
    """Groups with the same number of steps, as arrays [group, step, ...]."""

    x: NDArray[np.float64]
    durations: NDArray[np.float64]
    readings: NDArray[np.int64]
    units: NDArray[np.int64]

    @classmethod
    def of(cls, groups: Sequence[Group], stresses: tuple[Stress, ...]) -> "Batch":
        x = np.empty((len(groups), len(groups[0].steps), len(stresses)))
        for index, stress in enumerate(stresses):
            x[..., index] = stress.standardize([[step.stress[stress.name] for step in group.steps] for group in groups])
        durations = np.array([[step.duration for step in group.steps] for group in groups])
        readings = np.array([[step.readings for step in group.steps] for group in groups], dtype=np.int64)
        return cls(x, durations, readings, np.array([group.units for group in groups], dtype=np.int64))


class Plan(Section):
    """One shape for every kind of test. Groups and their steps run from low stress to high."""

    groups: tuple[Group, ...] = Field(
        min_length=1, description="List the groups of units, as `plan --json` prints them."
    )

    @classmethod
    def from_dict(cls, written: Mapping[str, Any]) -> "Plan":
        """Read a plan's dictionary, or that of a result that holds one."""
        table = plain(written)
        if isinstance(table, dict) and "plan" in table:
            check_format(table)
            table = table["plan"]
        return cls.read(table, "plan")

    @classmethod
    def load(cls, path: PathLike) -> "Plan":
        """Read a plan, or a saved result, from a JSON file."""
        try:
            return cls.from_dict(json.loads(read_text(path)))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"{path} is not JSON: {error}. Give a file that `adt-design plan --json` wrote.") from None

    @classmethod
    def of(cls, given: Any) -> "Plan":
        """The plan in whatever holds one: a Plan, a result, the dictionary of either, or the path of a saved one."""
        given = getattr(given, "plan", given)
        if isinstance(given, Plan):
            return given
        return cls.load(given) if isinstance(given, str) or hasattr(given, "__fspath__") else cls.from_dict(given)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    @property
    def units(self) -> int:
        return sum(group.units for group in self.groups)

    @property
    def duration(self) -> float:
        """The time of the whole test: groups run side by side, and steps one after another."""
        return max(group.duration for group in self.groups)

    def batches(self, stresses: tuple[Stress, ...]) -> list[Batch]:
        """All groups, in order."""
        return [Batch.of(list(run), stresses) for _, run in groupby(self.groups, lambda group: len(group.steps))]

    def levels(self) -> Iterator[tuple[Group, Step]]:
        """Every step of every group, low to high."""
        return ((group, step) for group in self.groups for step in group.steps)
