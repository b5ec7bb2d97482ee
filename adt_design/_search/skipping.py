"""Evenly spaced schedules under a calendar.

A schedule with the interval d reads at d, 2d, 3d and so on, and skips each of those times at which the lab is closed.
A longer schedule at one interval therefore still begins with every shorter one, which the even search relies on.
A plan lists at most MOST_TIMES times, so a schedule with more readings is on offer only if it skips none.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._errors import TooLarge
from .._inputs.lab import Calendar
from .._inputs.offer import ROUNDING, Offer
from .._kernels.intervals import Intervals
from .._kernels.jit import Floats, Integers
from .._wording import searches as say

_MOST_DATES = 5_000_000


@dataclass(frozen=True)
class Lengths:
    """For each interval between readings, the lengths that a level may have, from the shortest."""

    intervals: Floats
    """0 where there is none, as in continuous monitoring."""
    first: Integers
    """[interval + 1]: where the lengths of each interval begin."""
    readings: Integers
    durations: Floats
    open_times: tuple[Floats, ...] | None = None
    """For each interval, the times that are read, if any schedule skips one. They are empty where none does."""
    coarse: bool = False
    """Whether there were too many schedules to list those that skip readings."""

    @property
    def counts(self) -> Integers:
        """Of the lengths of each interval."""
        return self.first[1:] - self.first[:-1]

    @property
    def interval_of(self) -> Integers:
        """[length]"""
        return np.arange(len(self.intervals)).repeat(self.counts)

    def where(self, kept: NDArray[np.bool_]) -> "Lengths":
        """Only these lengths, and the intervals that still have one."""
        sizes = np.bincount(self.interval_of[kept], minlength=len(self.intervals))
        used = np.flatnonzero(sizes)
        times = self.open_times and tuple(self.open_times[interval] for interval in used)
        first = np.append(0, sizes[used].cumsum())
        return Lengths(self.intervals[used], first, self.readings[kept], self.durations[kept], times)

    def times(self, interval: int, readings: int) -> Floats:
        """The first so many readings at an interval."""
        if self.open_times and len(self.open_times[interval]):
            return self.open_times[interval][:readings]
        return self.intervals[interval] * np.arange(1, readings + 1)

    def schedules(self, lengths: Integers) -> Intervals:
        """A schedule of one step for each of these lengths."""
        even = Intervals.even(self.durations[lengths, None], self.readings[lengths, None])
        if not self.open_times:
            return even
        interval = np.searchsorted(self.first, lengths, side="right") - 1
        skips = self.durations[lengths] > self.readings[lengths] * self.intervals[interval] * (1 + ROUNDING)
        skips &= self.readings[lengths] > 0
        parts = [even]
        order = np.arange(len(lengths))
        for own in np.unique(interval[skips]):
            rows = np.flatnonzero(skips & (interval == own))
            readings = self.readings[lengths[rows], None]
            times = np.tile(self.times(own, readings.max()), (len(rows), 1))
            order[rows] = sum(part.schedules for part in parts) + np.arange(len(rows))
            parts.append(Intervals.at_times(times, readings))
        return Intervals.concatenate(parts).take(order)


NO_LENGTHS = Lengths(np.zeros(0), np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0))


def without_skipping(lengths: Lengths, calendar: Calendar) -> Lengths:
    """The schedules whose readings all fall in working time. Monitoring can end with nobody there."""
    needed = lengths.readings[lengths.first[1:] - 1]
    open_readings = np.zeros(len(lengths.intervals))
    waiting = np.arange(len(lengths.intervals))
    count = 16
    # Most intervals soon meet a closed time, so each round looks further ahead for those that are left.
    while len(waiting):
        ahead = lengths.intervals[waiting, None] * (open_readings[waiting, None] + np.arange(1, count + 1))
        is_open = calendar.is_open(ahead)
        open_readings[waiting] += is_open.cumprod(axis=1).sum(axis=1)
        waiting = waiting[is_open.all(axis=1) & (open_readings[waiting] < needed[waiting])]
        count = max(min(2 * count, 1_000_000 // max(len(waiting), 1)), 1)
    can_end = calendar.is_open(lengths.durations) | (lengths.readings == 0)
    return lengths.where((lengths.readings <= open_readings[lengths.interval_of]) & can_end)


def with_skipping(planned: Lengths, calendar: Calendar, duration: Offer | None) -> Lengths:
    """Each schedule less its readings in closed time. One whose last reading is skipped ends at the one before."""
    needed = planned.readings[planned.first[1:] - 1]
    if needed.sum() > _MOST_DATES:
        raise TooLarge(say.too_many_dates(_MOST_DATES))
    starts = needed.cumsum() - needed
    owner = np.arange(len(needed)).repeat(needed)
    times = planned.intervals[owner] * (np.arange(len(owner)) - starts[owner] + 1)
    # A destructive test has no interval, and monitoring has no readings.
    is_open = calendar.is_open(times) & (times > 0)
    open_before = np.append(0, is_open.cumsum())
    own_start = starts[planned.interval_of]
    taken = open_before[own_start + planned.readings] - open_before[own_start]
    is_spaced = planned.intervals[planned.interval_of] > 0
    last_time = np.append(0.0, times[is_open])[open_before[own_start + planned.readings]]

    readings = np.where(is_spaced, taken, planned.readings)
    durations = np.where(is_spaced & (taken < planned.readings), last_time, planned.durations)
    is_new = np.diff(readings, prepend=-1) != 0
    is_new[planned.first[:-1]] = True
    kept = np.where(is_spaced, (taken > 0) & is_new, calendar.is_open(durations) | (readings == 0))
    if duration and not (duration.listed or duration.step):
        kept &= duration.holds(durations)

    open_times = tuple(
        own[mask] if not mask.all() and own.any() else own[:0]
        for own, mask in zip(np.split(times, starts[1:]), np.split(is_open, starts[1:]), strict=True)
    )
    return Lengths(planned.intervals, planned.first, readings, durations, open_times).where(kept)


def merged(skipping: Lengths, longer: Lengths) -> Lengths:
    """Both lists as one. The schedules in `longer` skip nothing, and outlast the others at their interval."""
    intervals = np.union1d(skipping.intervals, longer.intervals)
    owner = np.concatenate([intervals.searchsorted(each.intervals)[each.interval_of] for each in (skipping, longer)])
    order = owner.argsort(kind="stable")
    first = np.append(0, np.bincount(owner, minlength=len(intervals)).cumsum())
    readings = np.append(skipping.readings, longer.readings)[order]
    durations = np.append(skipping.durations, longer.durations)[order]
    by_interval = dict(zip(skipping.intervals.tolist(), skipping.open_times or (), strict=False))
    open_times = tuple(by_interval.get(interval, np.zeros(0)) for interval in intervals.tolist())
    skips = (durations > readings * intervals[owner[order]] * (1 + ROUNDING)) & (intervals[owner[order]] > 0)
    return Lengths(intervals, first, readings, durations, open_times if skips.any() else None)
