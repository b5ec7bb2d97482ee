"""Schedules as models see them: intervals that each have a start, an end and the stress of one step.

Planning, simulation and the run sheet all take their times from here. Equal intervals in a row are stored as one
*run*, so that a million even readings take no more room, and for some models no more time, than one.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .jit import Floats, Integers, inlined_kernel


class Intervals(NamedTuple):
    first: Integers
    """[schedule + 1]: schedule s has the runs from first[s] up to first[s + 1], in order of time."""
    step: Integers
    """[run]: the step whose stress holds during it."""
    start: Floats
    """[run]: the time since the test began."""
    end: Floats
    readings: Integers
    """[run]: its equal intervals, each of which ends in a reading. 0 is continuous monitoring."""

    @classmethod
    def even(cls, durations: Floats, readings: Integers, start: Floats | float = 0.0) -> "Intervals":
        """Steps that are each read evenly: durations and readings [schedule, step], and the start [schedule]."""
        count, steps = durations.shape
        edges = np.empty((count, steps + 1))
        edges[:, 0] = start
        edges[:, 1:] = durations
        edges.cumsum(axis=1, out=edges)
        return cls(
            np.arange(0, count * steps + 1, steps),
            np.arange(count * steps) % steps,
            edges[:, :-1].flatten(),
            edges[:, 1:].flatten(),
            readings.astype(np.int64).ravel(),
        )

    @classmethod
    def at_times(cls, times: Floats, readings: Integers, start: Floats | float = 0.0) -> "Intervals":
        """A reading at each of the times [schedule, reading], as far as the steps take them.

        Each in turn takes its `readings` [schedule, step].
        """
        step = (np.arange(times.shape[1])[:, None] >= readings.cumsum(axis=1)[:, None, :]).sum(axis=2)
        used = step < readings.shape[1]
        before = np.roll(times, 1, axis=1)
        before[:, 0] = start
        first = np.append(0, used.sum(axis=1).cumsum())
        return cls(first, step[used], before[used], times[used], np.ones(first[-1], np.int64))

    @classmethod
    def concatenate(cls, parts: Sequence["Intervals"]) -> "Intervals":
        """The schedules of all the parts, in one list."""
        firsts, *runs = zip(*parts, strict=True)
        return cls(np.append(0, np.concatenate(list(map(np.diff, firsts))).cumsum()), *map(np.concatenate, runs))

    @property
    def schedules(self) -> int:
        return len(self.first) - 1

    def take(self, schedules: Integers) -> "Intervals":
        sizes = np.diff(self.first)[schedules]
        first = np.append(0, sizes.cumsum())
        runs = np.repeat(self.first[schedules] - first[:-1], sizes) + np.arange(first[-1])
        return Intervals(first, self.step[runs], self.start[runs], self.end[runs], self.readings[runs])

    def distinct(self, labels: Floats | None = None) -> tuple[Integers, Integers]:
        """The first of each set of equal schedules, and for every schedule its place among those.

        With `labels` [schedule, column], schedules are equal only if those are too.
        """
        columns = [self.step, self.start, self.end, self.readings]
        if labels is not None:
            columns += list(labels.repeat(np.diff(self.first), axis=0).T)
        runs = np.column_stack(columns)
        written = runs.tobytes()
        bounds = (self.first * runs.itemsize * len(columns)).tolist()
        places: dict[bytes, int] = {}
        which = [places.setdefault(written[start:stop], len(places)) for start, stop in pairwise(bounds)]
        return np.unique(which, return_index=True)[1], np.array(which, dtype=np.int64)

    def followed_by(self, further: "Intervals") -> "Intervals":
        """This one schedule, with its last step drawn out by each of the schedules `further` in turn."""
        now = self.end[-1]
        later = further._replace(step=further.step + self.step[-1], start=further.start + now, end=further.end + now)
        pairs = np.column_stack((np.zeros(further.schedules, np.int64), np.arange(1, further.schedules + 1)))
        joined = Intervals.concatenate([self, later]).take(pairs.ravel())
        return joined._replace(first=joined.first[::2].copy())

    def as_steps(self, steps: int) -> "Intervals":
        """Schedules of so many steps each, made of these schedules of one step in turn."""
        step = np.repeat(np.arange(self.schedules) % steps, np.diff(self.first))
        return self._replace(first=self.first[::steps].copy(), step=step)

    def lengths(self, steps: int) -> tuple[Floats, Integers]:
        """The duration and the readings of each step: [schedule, step]."""
        if len(self.step) == self.schedules and steps == 1:
            return (self.end - self.start).astype(np.float64)[:, None], self.readings[:, None].copy()
        place = np.repeat(np.arange(self.schedules) * steps, np.diff(self.first)) + self.step
        durations, readings = (
            np.bincount(place, amounts, self.schedules * steps).reshape(-1, steps)
            for amounts in (self.end - self.start, self.readings)
        )
        return durations.astype(np.float64), readings.astype(np.int64)

    def spelt_out(self, schedule: int) -> tuple[Floats, Integers]:
        """One schedule's start and the end of each of its intervals [interval + 1], and their steps [interval].

        A stretch of continuous monitoring is one interval.
        """
        runs = slice(self.first[schedule], self.first[schedule + 1])
        counts = np.maximum(self.readings[runs], 1)
        widths = (self.end[runs] - self.start[runs]) / counts
        place = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        starts = self.start[runs].repeat(counts) + place * widths.repeat(counts)
        return np.append(starts, self.end[runs][-1]), self.step[runs].repeat(counts)


def by_step(totals: Floats) -> Floats:
    """What each step adds, from the totals [..., step] by the end of each."""
    added = totals.copy()
    added[..., 1:] -= totals[..., :-1]
    return added


@inlined_kernel
def runs_of(intervals: Intervals, schedule: int) -> tuple[int, int]:
    return intervals.first[schedule], intervals.first[schedule + 1]


@inlined_kernel
def width_of(intervals: Intervals, run: int) -> float:
    """The length of each of a run's intervals."""
    return (intervals.end[run] - intervals.start[run]) / max(intervals.readings[run], 1)


@inlined_kernel
def readings_by(intervals: Intervals, run: int, time: float) -> int:
    """How many of a run's readings have been taken by `time`, which never lies between two of them."""
    if time <= intervals.start[run]:
        return 0
    if time >= intervals.end[run]:
        return intervals.readings[run]
    return min(int((time - intervals.start[run]) / width_of(intervals, run) + 0.5), intervals.readings[run])
