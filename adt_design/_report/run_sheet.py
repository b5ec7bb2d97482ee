"""The run sheet: which units go to which setting, and when each is read."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._display import FORMAT, Tabular, strict
from .._errors import InputError, TooLarge
from .._files import PathLike, read_text
from .._inputs.plan import Plan, Step, intervals_of
from .._kernels.jit import Floats
from .._scenario import Scenario, setup_of
from .._setup import Setup

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 1_000_000
"""A little under what a spreadsheet opens."""


@dataclass(frozen=True, eq=False)
class Stay:
    """One group at one level."""

    group: int
    """Counted from 1, as the units are."""
    units: range
    step: Step
    clock: Floats
    """When it begins and when each of its intervals ends, on the clock of the whole test."""
    first: bool
    last: bool
    reads_start: bool
    """Whether it opens with a reading of the starting level, which the plan does not count."""

    @property
    def start(self) -> float:
        return float(self.clock[0])

    @property
    def end(self) -> float:
        return float(self.clock[-1])

    @property
    def visits(self) -> int:
        return self.reads_start + max(self.step.readings, 1)

    def times(self) -> Floats:
        """When its units are read; for units that are monitored, when that ends."""
        return np.array([float(f"{time:.12g}") for time in self.clock[0 if self.reads_start else 1 :]])


def list_stays(setup: Setup, plan: Plan) -> list[Stay]:
    model, stays, next_unit, intervals = setup.model, [], 1, intervals_of(plan.groups)
    reads_start = model.gauge.reads_start and not model.observes_failures
    for number, group in enumerate(plan.groups, 1):
        units, (times, steps) = range(next_unit, next_unit + group.units), intervals.spelt_out(number - 1)
        edges = np.searchsorted(steps, np.arange(len(group.steps) + 1))
        for index, step in enumerate(group.steps):
            first, last, clock = index == 0, index == len(group.steps) - 1, times[edges[index] : edges[index + 1] + 1]
            stays.append(Stay(number, units, step, clock, first, last, reads_start and first))
        next_unit = units.stop
    return stays


def count_rows(stays: list[Stay]) -> int:
    return sum(len(stay.units) * stay.visits for stay in stays)


@dataclass(frozen=True)
class RunSheet(Tabular):
    plan: Plan
    _setup: Setup = field(repr=False, compare=False)
    _stays: list[Stay] = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        levels = [
            {
                "group": stay.group,
                "first_unit": stay.units[0],
                "last_unit": stay.units[-1],
                "stress": dict(stay.step.stress),
                "start": stay.start,
                "action": self._action(stay),
                "times": stay.times(),
            }
            for stay in self._stays
        ]
        return dict(strict({"format": FORMAT, "plan": self.plan.to_dict(), "levels": levels}))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each unit at each of its times, in the order of the work. The last column is left to fill in."""
        import pandas as pd

        blank = "failed" if self._setup.model.observes_failures else "value"
        own, parts = ("unit", "time", "action", blank), []
        for stay in self._stays:
            times = np.repeat(stay.times(), len(stay.units))
            stresses = {
                f"stress.{stress.name}" if stress.name in own else stress.name: stay.step.stress[stress.name]
                for stress in self._setup.stresses
            }
            starting = np.arange(len(times)) < stay.reads_start * len(stay.units)
            actions = np.where(starting, "read before stress", self._action(stay))
            units = np.tile(stay.units, stay.visits)
            parts.append(pd.DataFrame({"unit": units, "time": times, **stresses, "action": actions, blank: np.nan}))
        return pd.concat(parts).sort_values(["time", "unit"], kind="stable", ignore_index=True)

    def to_csv(self, path: PathLike | None = None) -> str:
        """The sheet as CSV text, also written to `path` unless that would erase results."""
        if path is not None:
            protect_results(path)
        return super().to_csv(path)

    def _action(self, stay: Stay) -> str:
        from .._fitting.reading.inspection_log import INSPECT, WATCH

        if self._setup.model.observes_failures:
            return INSPECT if stay.step.readings else WATCH
        return "read" if self._setup.model.gauge.reads_start else "read destructively"


def protect_results(path: PathLike) -> None:
    """Refuse to replace any file but a run sheet whose last column is still blank."""
    if not os.path.isfile(path):
        return
    lines = read_text(path, most_bytes=200 * MOST_ROWS).splitlines()
    if lines and not (
        lines[0].endswith((",action,value", ",action,failed")) and all(line.endswith(",") for line in lines[1:])
    ):
        raise InputError(f"{path} is not a blank run sheet, and may hold results. Choose another file, or delete it.")


def run_sheet(scenario: Scenario, plan: Any) -> RunSheet:
    """Every reading of every unit of a plan. `plan` is a Plan, a result, the dictionary of either, or a saved one."""
    setup = setup_of(scenario)
    checked = setup.check_plan(plan)
    stays = list_stays(setup, checked)
    if (rows := count_rows(stays)) > MOST_ROWS:
        raise TooLarge(
            f"The run sheet would have {rows:,} rows, and the limit is {MOST_ROWS:,}. "
            "Use fewer units or readings, or work from the plan itself (`adt-design plan --json`)."
        )
    return RunSheet(checked, setup, stays)
