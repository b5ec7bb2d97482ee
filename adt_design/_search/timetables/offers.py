"""The schedules that a timetable offers: a grid of times to pick from, or a list.

There are C(n, m) ways to pick m of n times. A grid stands for them all without listing them. A list is used where a
model or the steps' own schedules allow no grid.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations

import numpy as np
from numpy.typing import NDArray

from ..._errors import TooLarge
from ..._inputs.lab import Calendar
from ..._inputs.offer import ROUNDING, Offer, tidy
from ..._inputs.schedule import MOST_PICKS, Schedule
from ..._inputs.test import Test
from ..._kernels.intervals import Intervals
from ..._kernels.jit import Floats, Integers, record
from ..._wording import searches as say
from ..costs import time_shares_hold
from ..rules import Rules
from ..skipping import Lengths
from ..work import WORK
from .lengths import shared_end

MOST_LISTED = 200_000


@dataclass(frozen=True)
class TimeGrid:
    times: Floats
    """[node]: the start, and then the times on offer."""
    may_end: NDArray[np.bool_]
    """[node]"""
    offered: NDArray[np.bool_]
    """[step, readings]: whether a step may have so many. After the steps comes the whole test."""
    picks: bool
    """False where every time is read, up to the end."""

    @classmethod
    def of(cls, schedule: Schedule, by_step: Sequence[Offer | None], longest: float) -> "TimeGrid":
        """`by_step` has the readings that each step's own table offers."""
        if schedule.readings is None and all(by_step):
            schedule = replace(schedule, readings=Offer("test.readings", (), None, MOST_PICKS))
        times = tuple(time for time in schedule.times if time <= longest * (1 + ROUNDING))
        may_end = np.trim_zeros(np.append(False, replace(schedule, times=times).ends() if times else ()), "b")
        counts = np.arange(len(may_end))
        if schedule.readings:
            total = schedule.readings.holds(counts) & (counts <= MOST_PICKS)
        else:
            total = may_end > 0
        offered = np.array([*(offer.holds(counts) if offer else counts > 0 for offer in by_step), total])
        fewest = sum(int(row.argmax()) if row.any() else len(counts) for row in offered[:-1])
        most = sum(counts[row].max(initial=0) for row in offered[:-1])
        offered[-1] &= (counts >= max(fewest, 1)) & (counts <= most)
        offered = offered[:, : counts[offered[-1]].max(initial=0) + 1]
        return cls(np.array([0.0, *times])[: len(may_end)], may_end > 0, offered, schedule.readings is not None)

    def __len__(self) -> int:
        """Its entries; 0 if it offers no schedule."""
        return len(self.times) if len(self.counts) else 0

    @property
    def steps(self) -> int:
        return len(self.offered) - 1

    @property
    def counts(self) -> Integers:
        """The readings that the whole test may have."""
        return np.flatnonzero(self.offered[-1])

    @property
    def width(self) -> int:
        """One more than the times that a schedule can skip."""
        return len(self.times) - int(self.counts[0]) if self.picks else 1

    def count_schedules(self) -> float:
        """At most."""
        ends = np.flatnonzero(self.may_end).tolist()
        ways = (
            math.comb(count - 1, self.steps - 1)
            * (sum(math.comb(end - 1, count - 1) for end in ends) if self.picks else 1)
            for count in self.counts.tolist()
        )
        return float(min(sum(ways), 10**200))

    def intervals(self) -> tuple[Intervals, Integers]:
        """Every interval that a schedule can have, and for each node the row that one from node 0 would have."""
        nodes = np.arange(len(self.times))
        earliest = np.maximum(nodes - self.width, 0)
        sizes = nodes - earliest
        offsets = sizes.cumsum() - sizes - earliest
        ends = nodes.repeat(sizes)
        starts = self.times[np.arange(len(ends)) - offsets[ends]]
        return Intervals.at_times(self.times[ends, None], np.ones((len(ends), 1), np.int64), starts), offsets

    def listed(self, rules: Rules) -> "ListedSchedules":
        parts = []
        for count in self.counts.tolist():
            nodes = np.arange(1, count + 1)[None]
            if self.picks:
                ends = np.flatnonzero(self.may_end).tolist()
                picked = ((*earlier, end) for end in ends for earlier in combinations(range(1, end), count - 1))
                nodes = np.fromiter(chain.from_iterable(picked), np.int64).reshape(-1, count)
            for cuts in combinations(range(1, count), self.steps - 1):
                readings = np.diff([0, *cuts, count])
                if self.offered[np.arange(self.steps), readings].all():
                    kept = nodes[_keep_shares(rules, self.times, nodes[:, readings.cumsum() - 1])]
                    parts.append(Intervals.at_times(self.times[kept], np.tile(readings, (len(kept), 1))))
        return ListedSchedules(Intervals.concatenate(parts or [_NOTHING]))


def _keep_shares(rules: Rules, times: Floats, ends: Integers) -> NDArray[np.bool_]:
    """Which of the nodes [schedule, step] at which steps end give each step its share of the time."""
    steps = ends.shape[1]
    if steps == 1 or not rules["share"].any():
        return np.ones(len(ends), dtype=bool)
    distinct, which = np.unique(ends, axis=0, return_inverse=True)
    kept = [
        all(
            shared_end(rules, times, step, nodes[step], nodes[step + 2], times[nodes[-1]]) in (-1, nodes[step + 1])
            for step in range(steps - 1)
        )
        for nodes in np.pad(distinct, ((0, 0), (1, 0))).tolist()
    ]
    return np.array(kept, dtype=bool)[which.ravel()]


_NOTHING = Intervals.even(np.zeros((0, 1)), np.zeros((0, 1), np.int64))


@dataclass(frozen=True)
class ListedSchedules:
    schedules: Intervals
    pieces: Intervals | None = None
    """Schedules of one step that the listed ones are made of, whose information adds up if the model has no history."""
    piece_of: Integers | None = None
    """[schedule, step]"""
    repeats: Floats | None = None
    """[schedule]: how often its piece is repeated."""
    rounds_shares: bool = False
    """Whether steps have times of their own, and so meet their shares of the time to within rounding."""

    def __len__(self) -> int:
        return self.schedules.schedules

    @classmethod
    def of_lengths(cls, lengths: Lengths, stationary: bool) -> "ListedSchedules":
        """`stationary` says that all the readings of a level tell the same."""
        schedules = lengths.schedules(np.arange(len(lengths.readings)))
        if not stationary or lengths.open_times:
            return cls(schedules)
        one_reading = Intervals.even(lengths.intervals[:, None], np.ones((len(lengths.intervals), 1), np.int64))
        return cls(schedules, one_reading, lengths.interval_of[:, None], lengths.readings.astype(float))

    @classmethod
    def union(cls, parts: Sequence["ListedSchedules"], rules: Rules) -> "ListedSchedules":
        """The step tests of all the parts, each of which has met the shares of the time in its own way."""
        steps = int(rules["levels"])
        kept = [_NOTHING]
        for part in filter(None, parts):
            holds = np.full(len(part), True)
            if part.rounds_shares and rules["share"].any():
                holds[:] = [_shares_hold(rules, *each) for each in zip(*part.schedules.lengths(steps), strict=True)]
            kept.append(part.schedules.take(np.flatnonzero(holds)))
        schedules = Intervals.concatenate(kept)
        return cls(schedules, *_distinct_steps(schedules, steps))


def _shares_hold(rules: Rules, durations: Floats, readings: Integers) -> bool:
    work = record(WORK)
    work["duration"][: len(durations)] = durations
    work["readings"][: len(readings)] = readings
    return time_shares_hold(rules, work)


def _distinct_steps(schedules: Intervals, steps: int) -> tuple[Intervals, Integers]:
    """The steps that the schedules are made of, each as a schedule of its own; and which they are [schedule, step]."""
    place = np.arange(schedules.schedules).repeat(np.diff(schedules.first)) * steps + schedules.step
    first = np.searchsorted(place, np.arange(schedules.schedules * steps + 1))
    every = schedules._replace(first=first, step=np.zeros_like(schedules.step))
    distinct, which = every.distinct()
    return every.take(distinct), which.reshape(-1, steps)


Runs = tuple[tuple[float, int], ...]
"""A step's schedule, as the end and the readings of each run."""


def list_steps(
    test: Test, rules: Rules, calendar: Calendar | None, even_lengths: Callable[[int], Lengths], longest: float
) -> ListedSchedules:
    """Every way through the steps of a test whose levels have schedules of their own."""
    whole = test.schedule
    count = test.level_count
    longest = min(longest, whole.duration.highest if whole.times and whole.duration else math.inf) * (1 + ROUNDING)
    pieces: list[tuple[float, Runs]] = []
    paths: list[tuple[int, ...]] = [()]
    for level, schedule in enumerate(test.schedules):
        lengths = None if schedule.times else even_lengths(level)
        following: dict[float, range] = {}
        longer: list[tuple[int, ...]] = []
        for path in paths:
            start = pieces[path[-1]][1][-1][0] if path else 0.0
            if start not in following:
                first = len(pieces)
                for runs in _evenly(lengths, start, longest) if lengths else _at_times(test, level, start, longest):
                    pieces.append((start, runs))
                    check_size(len(pieces))
                following[start] = range(first, len(pieces))
            longer += [(*path, piece) for piece in following[start]]
            check_size(len(longer))
        paths = longer
    if not paths:
        return ListedSchedules(_NOTHING)
    ends, readings = np.array([run for _, own in pieces for run in own]).T.copy()
    first_run = np.cumsum([0, *(len(own) for _, own in pieces)])
    starts = np.roll(ends, 1)
    starts[first_run[:-1]] = [start for start, _ in pieces]
    steps = Intervals(first_run, np.zeros(len(ends), np.int64), starts, ends, readings.astype(np.int64))
    piece_of = np.array(paths)
    if whole.times and whole.readings:
        piece_of = piece_of[whole.readings.holds(steps.lengths(1)[1][piece_of, 0].sum(axis=1))]
    if calendar:
        piece_of = piece_of[_in_working_time(steps, piece_of, calendar)]
    if not any(level.schedule for level in test.levels) and not whole.times:
        # Only the calendar keeps this test from the even search, and its steps have one interval as they do there.
        widths = ((ends - starts) / np.where(readings > 0, readings, np.inf))[piece_of]
        piece_of = piece_of[np.ptp(widths, axis=1) <= ROUNDING * widths[:, 0]]
    on_one_grid = bool(whole.times) and all(schedule.times == whole.times for schedule in test.schedules)
    if on_one_grid:
        times = np.array([0.0, *whole.times])
        piece_of = piece_of[_keep_shares(rules, times, np.searchsorted(times, ends[first_run[1:] - 1][piece_of]))]
    return ListedSchedules(steps.take(piece_of.ravel()).as_steps(count), steps, piece_of, rounds_shares=not on_one_grid)


def _in_working_time(steps: Intervals, piece_of: Integers, calendar: Calendar) -> NDArray[np.bool_]:
    """Which schedules need nobody in the lab when it is closed. Monitoring can end with nobody there."""
    is_open = np.array([calendar.is_open(steps.spelt_out(piece)[0]).all() for piece in range(steps.schedules)])
    monitored = steps.readings[steps.first[1:] - 1] == 0
    return np.asarray(is_open[piece_of[:, :-1]].all(axis=1) & (is_open | monitored)[piece_of[:, -1]])


def check_size(count: int) -> None:
    if count > MOST_LISTED:
        raise TooLarge(say.too_many_step_schedules(MOST_LISTED))


def _evenly(lengths: Lengths, start: float, longest: float) -> Iterator[Runs]:
    within = start + lengths.durations <= longest
    for duration, readings in zip(lengths.durations[within].tolist(), lengths.readings[within].tolist(), strict=True):
        yield ((tidy(start + duration), readings),)


def _at_times(test: Test, level: int, start: float, longest: float) -> Iterator[Runs]:
    whole = test.schedule
    own = test.levels[level].schedule
    schedule = test.schedules[level]
    has_own_times = bool(own and own.times)
    is_last = level == test.level_count - 1
    if own is None:
        schedule = Schedule(whole.times)
    readings = schedule.readings
    if readings is None and whole.times and whole.readings and not has_own_times:
        readings = Offer("test.readings", (), None, min(whole.readings.highest, MOST_PICKS) - test.level_count + 1)
    times = np.array(schedule.times)
    if has_own_times and readings is None and times[0] <= start:
        return
    if schedule.duration or has_own_times:
        may_end = schedule.ends(start)
    else:
        may_end = np.ones(len(times), dtype=bool)
    if is_last and not has_own_times and (whole.duration or not (readings or schedule.duration)):
        may_end &= whole.ends()
    later = times > start * (1 + ROUNDING)
    for end in np.flatnonzero(may_end & later & (times <= longest)):
        inside = times[:end][later[:end]].tolist()
        for count in readings.values(len(inside) + 1) if readings else [len(inside) + 1]:
            for picked in combinations(inside, int(count) - 1):
                yield tuple((time, 1) for time in (*picked, float(times[end])))
