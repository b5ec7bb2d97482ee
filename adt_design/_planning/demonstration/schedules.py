"""The schedules on offer to a pass-or-fail test. Only a schedule's end bears on the verdict; its readings just cost."""

from dataclasses import dataclass

import numpy as np

from ..._inputs.aims import by_level
from ..._inputs.offer import ROUNDING, tidy
from ..._inputs.plan import Step, steps_of
from ..._inputs.schedule import Schedule
from ..._kernels.jit import Floats, Integers
from ..._search.lengths import Prices, list_lengths
from ..._search.skipping import Lengths
from ..._setup import Setup


@dataclass(frozen=True)
class Endings:
    """The schedules of some levels, in families within which the durations rise."""

    durations: Floats
    readings: Integers
    fewest_readings: Integers
    """Of this schedule and the later ones of its family."""
    first: Integers
    """Where each family begins, and the last one ends."""
    times: tuple[float, ...] = ()
    """Those on offer, where the scenario lists them."""
    even: tuple[Lengths, Integers] | None = None
    """Otherwise the even schedules on offer, and which of them each of these is."""

    def step(self, index: int, stress: dict[str, float]) -> Step:
        duration = tidy(self.durations[index])
        readings = int(self.readings[index])
        if self.even:
            lengths, which = self.even
            return steps_of(lengths.schedules(which[index : index + 1]), 0, [stress])[0]
        usable = int(np.searchsorted(self.times, duration * (1 + ROUNDING)))
        times = tuple(self.times[(reading + 1) * usable // readings - 1] for reading in range(readings))
        even = np.allclose(np.diff(times, prepend=0.0), duration / readings, rtol=ROUNDING, atol=0)
        return Step(stress=stress, duration=duration, readings=readings, times=None if even else times)


def list_endings(setup: Setup, allowance: float) -> tuple[list[Endings], list[int]]:
    """The choices to be made, and which of them each level follows.

    A schedule is left out only if its time and the readings of one unit alone cost more than `allowance`.
    """
    test = setup.test
    cost = setup.cost
    owners = [index if level.schedule or not test.same_duration else -1 for index, level in enumerate(test.crossed)]
    distinct = list(dict.fromkeys(owners))
    # Levels that end at different times still share one interval, unless some have a schedule of their own.
    by_interval = len(distinct) > 1 and not any(level.schedule for level in test.crossed)
    chamber = min(by_level(cost.chamber, test.level_count, "cost.chamber"))
    prices = Prices(0.0, min(cost.measurement), cost.operation + chamber)
    endings = [
        _endings(setup, test.schedules[owners.index(owner)], prices, allowance, by_interval) for owner in distinct
    ]
    return endings, [distinct.index(owner) for owner in owners]


def _endings(setup: Setup, schedule: Schedule, prices: Prices, allowance: float, by_interval: bool) -> Endings:
    longest = setup.constraints.max_duration.limit
    if schedule.times:
        times = np.array(schedule.times)
        counts = np.arange(1, len(schedule.times) + 1)
        if schedule.readings:
            readings = np.full(len(times), int(schedule.readings.lowest))
        else:
            readings = counts
        kept = schedule.ends() & (readings <= counts) & (times <= longest * (1 + ROUNDING))
        return Endings(times[kept], readings[kept], readings[kept], np.array([0, kept.sum()]), schedule.times)
    lengths = list_lengths(setup, schedule, prices, allowance, longest)
    if by_interval:
        every = np.arange(len(lengths.durations))
        return Endings(lengths.durations, lengths.readings, lengths.readings, lengths.first, even=(lengths, every))
    order = np.argsort(lengths.durations, kind="stable")
    durations = lengths.durations[order]
    starts = np.flatnonzero(np.diff(durations, prepend=-1.0) > ROUNDING * durations)
    # Of the schedules with one duration, only that with the fewest readings can be the cheapest.
    same_duration = np.searchsorted(starts, np.arange(len(order)), side="right")
    cheapest = order[np.lexsort((lengths.readings[order], same_duration))][starts]
    readings = lengths.readings[cheapest]
    fewest = np.minimum.accumulate(readings[::-1])[::-1]
    return Endings(durations[starts], readings, fewest, np.array([0, len(starts)]), even=(lengths, cheapest))
