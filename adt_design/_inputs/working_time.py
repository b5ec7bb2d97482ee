"""A test's times, less those at which the lab is not working."""

import math
from dataclasses import replace

import numpy as np

from .._errors import NoPlanError
from .._wording import conditions as say
from .lab import Calendar
from .offer import ROUNDING, Offer, tidy
from .plan import Plan, intervals_of
from .schedule import MOST_TIMES, Schedule
from .test import Test


def in_working_time(test: Test, calendar: Calendar, longest: float) -> tuple[Test, list[float]]:
    """The test, and the times that it would have read for certain and now skips.

    Readings at one fixed interval become a list of times. Where there is a choice of intervals, the search skips the
    closed times of each, and `skipped_in` finds those of the plan that it chose.
    """
    skipped: set[float] = set()

    def kept(schedule: Schedule, steps: int = 1) -> Schedule:
        listed = schedule if schedule.times else _as_times(schedule, steps, longest)
        is_open = calendar.is_open(listed.times)
        if is_open.all():
            return schedule
        if not listed.readings:
            last = listed.duration.highest if listed.duration else math.inf
            skipped.update(time for time in np.array(listed.times)[~is_open].tolist() if time <= last)
        times = tuple(np.array(listed.times)[is_open].tolist())
        if not any(times):
            raise NoPlanError(say.no_working_time(listed.times[0], calendar.label(listed.times[0])))
        return replace(listed, times=times)

    if test.kind != "step":
        levels = [
            replace(level, schedule=level.schedule and kept(own))
            for level, own in zip(test.levels, test.schedules, strict=False)
        ]
        is_shared = not all(level.schedule for level in levels)
        whole = kept(test.schedule) if is_shared else Schedule()
        return replace(test, schedule=whole, levels=tuple(levels), completed=True), sorted(skipped)
    levels = [
        replace(level, schedule=kept(own) if (own := level.schedule) and own.times else own) for level in test.levels
    ]
    if test.schedule.times or any(level.schedule for level in levels):
        whole = kept(test.schedule) if test.schedule.times else test.schedule
    else:
        whole = kept(test.schedule, test.level_count)
        if whole.times and (length := _durations(test.schedule)):
            # Beside `times`, a duration is the whole test's, so each step now has its own.
            levels = [replace(level, schedule=Schedule(duration=length)) for level in levels]
    return replace(test, schedule=whole, levels=tuple(levels)), sorted(skipped)


def _interval(schedule: Schedule) -> float | None:
    """The one interval that it offers."""
    if schedule.interval:
        return schedule.interval.lowest if len(schedule.interval.listed) == 1 else None
    counts, durations = (offer.listed if offer else () for offer in (schedule.readings, schedule.duration))
    return durations[0] / counts[0] if len(counts) == len(durations) == 1 and counts[0] > 1 else None


def _durations(schedule: Schedule) -> Offer | None:
    """Those of a level with one interval, whichever key gives them."""
    readings = schedule.readings
    interval = _interval(schedule) or 0.0
    if readings is None or (schedule.duration and schedule.duration.listed):
        return schedule.duration
    if readings.listed:
        return Offer(readings.key, tuple(count * interval for count in readings.listed))
    longest = min(readings.highest * interval, schedule.duration.highest if schedule.duration else math.inf)
    step = (readings.step or 1) * interval
    return Offer(readings.key, (), readings.lowest * interval, longest if longest < math.inf else None, step)


def _as_times(schedule: Schedule, steps: int, longest: float) -> Schedule:
    """Readings at one interval as a list of times; with no times if there are several intervals."""
    if (interval := _interval(schedule)) is None:
        return Schedule()
    durations = _durations(schedule)
    count = min(longest, steps * durations.highest if durations else math.inf) / interval
    if count > MOST_TIMES and count < math.inf:
        return Schedule()
    times = tuple(map(tidy, interval * np.arange(1, math.floor(min(count, MOST_TIMES) + 1e-9) + 1)))
    return Schedule(times, duration=durations if durations and steps == 1 else Offer("test.duration"))


def skipped_in(plan: Plan, calendar: Calendar) -> list[float]:
    """The times that are missing from groups which would be read evenly if the lab never closed."""
    skipped: set[float] = set()
    for group in plan.groups:
        if not any(step.times for step in group.steps):
            continue
        times = intervals_of([group]).spelt_out(0)[0][1:]
        shortest = np.diff(times, prepend=0.0).min()
        # A lab that opens at only some hours may skip even within the shortest gap.
        for interval in shortest / np.arange(1, 25):
            places = np.rint(times / interval)
            if places[-1] <= MOST_TIMES and np.allclose(places * interval, times, rtol=ROUNDING, atol=0):
                missing = interval * np.setdiff1d(np.arange(1, places[-1]), places)
                if not calendar.is_open(missing).any():
                    skipped.update(map(tidy, missing))
                break
    return sorted(skipped)
