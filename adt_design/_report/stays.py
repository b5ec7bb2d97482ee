"""Which units stay at which setting and in which chamber, and when each is read."""

from dataclasses import dataclass

import numpy as np

from .._inputs.plan import Plan, Step, intervals_of
from .._kernels.jit import Floats
from .._setup import Setup


@dataclass(frozen=True, eq=False)
class Stay:
    """One group at one level."""

    group: int
    """Counted from 1, as the units and the chambers are."""
    units: range
    step: Step
    clock: Floats
    """When it begins and when each of its intervals ends, on the clock of the whole test."""
    first: bool
    last: bool
    reads_start: bool
    """Whether it opens with a reading of the starting level, which the plan does not count."""
    chambers: list[tuple[int, range]]
    """Each chamber with the units in it. None without [lab], or for units that are read new or kept on."""
    age: float = 0.0
    """Of units that are kept on from an earlier test, which have numbers of their own already."""

    @property
    def start(self) -> float:
        return float(f"{self.clock[0]:.12g}")

    @property
    def end(self) -> float:
        return float(f"{self.clock[-1]:.12g}")

    @property
    def visits(self) -> int:
        return self.reads_start + max(self.step.readings, 1)

    def times(self) -> Floats:
        """When its units are read; for units that are monitored, when that ends."""
        return np.array([float(f"{time:.12g}") for time in self.clock[0 if self.reads_start else 1 :]])


def list_stays(setup: Setup, plan: Plan) -> list[Stay]:
    model = setup.model
    stays = []
    intervals = intervals_of(plan.groups)
    next_unit = setup.earlier.next_unit if setup.earlier else 1
    reads_start = model.gauge.reads_start and not model.observes_failures
    loads: list[list[tuple[int, int]]] = [[] for _ in plan.groups]
    for place, chamber in enumerate(setup.lab.load(plan) if setup.lab else [], 1):
        for index, count in chamber.units:
            loads[index].append((place, count))
    for number, (group, load) in enumerate(zip(plan.groups, loads, strict=True), 1):
        units = range(next_unit, next_unit + group.units)
        (times, steps) = intervals.spelt_out(number - 1)
        ends = np.cumsum([count for _, count in load], dtype=int).tolist()
        chambers = [(place, units[end - count : end]) for (place, count), end in zip(load, ends, strict=True)]
        edges = np.searchsorted(steps, np.arange(len(group.steps) + 1))
        for index, step in enumerate(group.steps):
            first = index == 0
            last = index == len(group.steps) - 1
            clock = times[edges[index] : edges[index + 1] + 1]
            opens = reads_start and first and not group.age
            stays.append(Stay(number, units, step, clock, first, last, opens, chambers, group.age or 0.0))
        next_unit = units.stop
    return stays


def count_rows(stays: list[Stay]) -> int:
    """Of the run sheet, where a stay in a chamber opens with a row to load it or to change its stress."""
    return sum(len(stay.units) * (stay.visits + bool(stay.chambers)) for stay in stays)
