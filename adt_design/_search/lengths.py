"""The evenly spaced schedules on offer.

A level that is read m times at the interval d lasts m · d. The pair of m and that duration is a *length*. For each
interval this module lists the lengths that [test] offers and that the budget might pay for. A length is left out only
if even the fewest units cannot afford it, so no plan within the budget is lost. A monitored life has m = 0 and no
interval.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, NoPlanError, TooLarge
from .._inputs.offer import ROUNDING, Offer
from .._inputs.schedule import MOST_READINGS, MOST_TIMES, Schedule
from .._kernels.intervals import by_step
from .._kernels.jit import Floats
from .._setup import Setup
from .._wording import searches as say
from .skipping import NO_LENGTHS, Lengths, merged, with_skipping, without_skipping

MOST_SCHEDULES = 3_000_000
_COARSE_VALUES = 400
_Values = Callable[[Offer, float], Floats]


def _too_many(count: float) -> TooLarge:
    return TooLarge(say.too_many_schedules(count, MOST_SCHEDULES))


@dataclass(frozen=True)
class Prices:
    """A floor under the cost of any plan that has a level of a given length: fixed + reading · m + time · duration."""

    fixed: float
    reading: float
    time: float


def shortest_length(setup: Setup, schedule: Schedule) -> tuple[float, float]:
    """Floors under the readings and the duration of a level."""
    readings = _readings(setup, schedule)
    duration = schedule.duration
    interval = schedule.interval
    if schedule.times:
        return readings.lowest, schedule.times[0]
    if interval is None:
        return readings.lowest, duration.lowest if duration else 0.0
    if duration is None:
        least = 0.0
    else:
        if duration.listed or duration.step:
            least = duration.lowest
        else:
            least = duration.min or 0.0
    return max(readings.lowest, 1), max(least, interval.lowest * max(readings.lowest, 1))


def _readings(setup: Setup, schedule: Schedule) -> Offer:
    if setup.test.kind == "destructive":
        return Offer("test.readings", (1.0,))
    monitored = setup.model.observes_failures and not (schedule.interval or schedule.times)
    return schedule.readings or Offer("test.readings", (0.0,) if monitored else ())


def list_lengths(
    setup: Setup, schedule: Schedule, prices: Prices, budget: float, longest: float, coarse: bool = False
) -> Lengths:
    """Every even schedule that `budget` might pay for, none lasting over `longest`."""
    values = _some_values if coarse else Offer.values
    lengths = _affordable(setup, schedule, prices, budget, longest, values)
    # A later step's dates depend on when it begins, so `timetables` applies the calendar to a step test.
    if setup.calendar is None or setup.test.kind == "step":
        return lengths
    unskipped = without_skipping(lengths, setup.calendar)
    try:
        planned = lengths_before_skipping(setup, schedule, prices, budget, longest, coarse)
        skipping = with_skipping(planned, setup.calendar, schedule.duration)
    except TooLarge:
        return replace(unskipped, coarse=True)
    cost = prices.fixed + prices.reading * skipping.readings + prices.time * skipping.durations
    return merged(skipping.where(cost <= budget * (1 + ROUNDING)), unskipped.where(unskipped.readings > MOST_TIMES))


def lengths_before_skipping(
    setup: Setup, schedule: Schedule, prices: Prices, budget: float, longest: float, coarse: bool
) -> Lengths:
    """The schedules from which a calendar may take readings. A skipped reading is free, so their price is no bound."""
    readings = _readings(setup, schedule)
    counts = tuple(readings.values(MOST_TIMES).tolist())
    if not counts:
        return NO_LENGTHS
    schedule = replace(schedule, readings=Offer(readings.key, counts))
    values = _some_values if coarse else Offer.values
    return _affordable(setup, schedule, replace(prices, reading=0.0), budget, longest, values)


def _some_values(offer: Offer, ceiling: float) -> Floats:
    """Values on offer in about equal ratios. The best plan changes little with a few percent more or less of any."""
    step = offer.step or 1.0
    steps = (min(offer.highest, ceiling) - offer.lowest) / step
    if offer.listed or steps < _COARSE_VALUES:
        return offer.values(ceiling)
    last = np.floor(steps * (1 + ROUNDING) if steps < 1e6 else steps)
    return np.asarray(offer.lowest + step * np.unique(np.rint(np.geomspace(1, last + 1, _COARSE_VALUES)) - 1))


def _affordable(
    setup: Setup, schedule: Schedule, prices: Prices, budget: float, longest: float, values: _Values
) -> Lengths:
    readings = _readings(setup, schedule)
    spare = budget * (1 + ROUNDING) - prices.fixed
    destructive = setup.test.kind == "destructive"
    longest = min(
        longest,
        schedule.duration.highest if schedule.duration else math.inf,
        spare / prices.time if prices.time else math.inf,
    )
    most_readings = min(readings.highest, spare / prices.reading if prices.reading else math.inf)
    steps = setup.test.level_count if setup.test.kind == "step" else 1
    most_readings = min(most_readings, setup.model.most_readings / steps)
    if schedule.interval is not None:
        return _by_interval(
            schedule.interval, readings, schedule.duration, prices, spare, longest, most_readings, values
        )
    if schedule.duration is None:
        takes_interval = not (setup.model.observes_failures or destructive)
        raise InputError(say.duration_missing(takes_interval, schedule.readings_look_like_times))
    _require_bound(longest, "test.duration")
    _require_bound(most_readings, "test.readings", has_interval=False)
    durations = values(schedule.duration, longest)
    counts = values(readings, min(most_readings, MOST_READINGS)).astype(np.int64)
    if not destructive:
        durations = durations[durations > 0]
    if len(durations) * len(counts) > MOST_SCHEDULES:
        raise _too_many(len(durations) * len(counts))
    counts, durations = pairs(counts, durations)
    affordable = prices.reading * counts + prices.time * durations <= spare
    counts = counts[affordable]
    durations = durations[affordable]
    intervals = np.where(counts > 0, durations / np.maximum(counts, 1), 0.0) * (not destructive)
    order = intervals.argsort(kind="stable")
    starts = by_step(intervals[order]) > ROUNDING * intervals[order]
    starts[:1] = True
    order = order[np.lexsort((durations[order], starts.cumsum()))]
    first = np.concatenate((starts.nonzero()[0], [len(order)]))
    return Lengths(intervals[order][starts], first, counts[order], durations[order])


def pairs(outer: NDArray[Any], inner: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each of the first with each of the second."""
    return outer.repeat(len(inner)), inner[None].repeat(len(outer), axis=0).ravel()


def _by_interval(
    interval: Offer,
    readings: Offer,
    duration: Offer | None,
    prices: Prices,
    spare: float,
    longest: float,
    most_readings: float,
    values: _Values,
) -> Lengths:
    if readings.highest == 0:
        raise InputError(say.monitoring_with_interval())
    widest = min(interval.highest, longest / max(readings.lowest, 1))
    _require_bound(widest, "test.interval")
    intervals = values(interval, widest)
    most_readings = min(most_readings, longest / interval.lowest * (1 + ROUNDING))
    _require_bound(most_readings, "test.readings")
    offered = values(readings, min(most_readings, MOST_READINGS)).astype(np.int64)
    offered = offered[offered > 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        most = np.fmin(spare / (prices.reading + prices.time * intervals), longest / intervals * (1 + ROUNDING))
    counts = np.searchsorted(offered, most, side="right")
    if counts.sum() > MOST_SCHEDULES:
        raise _too_many(counts.sum())
    owner = np.repeat(np.arange(len(intervals)), counts)
    taken = offered[np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]]
    durations = taken * intervals[owner]
    if duration is not None:
        held = duration.holds(durations)
        taken = taken[held]
        durations = durations[held]
        counts = np.bincount(owner[held], minlength=len(intervals))
    return Lengths(intervals[counts > 0], np.append(0, np.cumsum(counts[counts > 0])), taken, durations)


def _require_bound(limit: float, key: str, has_interval: bool = True) -> None:
    if limit == math.inf:
        raise InputError(say.unbounded(key, has_interval))


def no_schedule() -> NoPlanError:
    return NoPlanError(say.no_schedule())


def is_fixed(schedule: Schedule) -> bool:
    """Whether it gives a level one number of readings, or one duration."""
    return any(
        offer and len(offer.listed) == 1 and offer.lowest > 0 for offer in (schedule.readings, schedule.duration)
    )
