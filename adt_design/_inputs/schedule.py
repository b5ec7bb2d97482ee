"""When the units of a level may be read: the keys `times`, `interval`, `readings` and `duration`."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import TooLarge
from .._wording import test_table as say
from .offer import ROUNDING, Offer, tidy
from .section import refuse

KEYS = ("times", "interval", "readings", "duration")
MOST_READINGS = 1_000_000
MOST_TIMES = 1000
MOST_PICKS = 100
MOST_PULLS = 100


@dataclass(frozen=True)
class Schedule:
    """The schedules on offer. What is absent is left to the others and to the goal."""

    times: tuple[float, ...] = ()
    interval: Offer | None = None
    readings: Offer | None = None
    duration: Offer | None = None

    @classmethod
    def read(cls, written: dict[str, Any], key: str, destructive: bool, longest: float) -> "Schedule":
        """The keys of the table at `key`, in a test that lasts no more than `longest`."""
        interval, readings, duration = (
            None if written.get(name) is None else Offer.read(written[name], f"{key}.{name}", 0, name == "readings")
            for name in KEYS[1:]
        )
        if interval and interval.lowest <= 0:
            refuse(interval.key, written["interval"], say.interval_not_positive())
        if readings and readings.lowest > MOST_READINGS:
            refuse(readings.key, written["readings"], say.too_many_readings(MOST_READINGS))
        if duration and duration.highest <= 0 and not (destructive and key != "test"):
            refuse(duration.key, written["duration"], say.no_duration())
        if destructive and readings and readings.listed != (1,):
            refuse(readings.key, written["readings"], say.destructive_with_readings())
        if destructive and interval:
            refuse(interval.key, written["interval"], say.destructive_with_interval(key))
        schedule = cls((), interval, None if destructive else readings, duration)
        if written.get("times") is None:
            return schedule
        if interval:
            refuse(interval.key, written["interval"], say.times_and_interval(key))
        return replace(schedule, times=_read_times(written["times"], f"{key}.times", destructive, longest))

    def within(self, test: "Schedule", stepped: bool) -> "Schedule":
        """A level's own keys, completed by those of [test] that do not contradict them."""
        if test.times and stepped:
            # There the test's readings and duration are those of all the steps together.
            return self if self.times or self.interval else replace(self, times=test.times)
        if self.times and not test.times:
            return self
        if self.interval and test.times:
            limit = None if self.readings else test.duration or Offer("test.times", (), None, test.times[-1])
            return replace(self, duration=self.duration or limit)
        if not test.times and sum(map(bool, (self.interval, self.readings, self.duration))) > 1:
            return self
        merged = Schedule(*(getattr(self, name) or getattr(test, name) for name in KEYS))
        if merged.interval and merged.readings and merged.duration:
            for name in ("readings", "interval", "duration"):
                if not getattr(self, name) and len(getattr(merged, name).listed) == 1:
                    # Any two give the third.
                    return Schedule(**{key: getattr(merged, key) for key in KEYS if key != name})
        return merged

    def check_times(self, key: str, steps: int = 1) -> None:
        """Refuse `times` that leave no schedule for a unit that passes through so many steps."""
        times = self.times
        readings = self.readings
        duration = self.duration
        if duration and (not self.ends().any() or times[self.ends().nonzero()[0][-1]] == 0):
            refuse(key, list(times), say.no_time_ends_the_test(duration.key))
        usable = int(self.ends().nonzero()[0][-1]) + 1
        if readings and readings.lowest == 0:
            refuse(readings.key, 0, say.monitoring_with_times(key))
        if readings and readings.lowest > usable:
            refuse(readings.key, readings.lowest, say.too_few_times(key, usable, usable < len(times)))
        if readings and min(readings.highest, usable) > MOST_PICKS:
            refuse(readings.key, min(readings.highest, usable), say.too_many_picks(MOST_PICKS))
        if min(usable, readings.highest if readings else math.inf) < steps:
            refuse(key, list(times), say.fewer_times_than_steps(key, steps, readings.key if readings else None))

    def check_overrun(self, key: str, written: Any) -> None:
        """Listed times past a fixed duration are a slip, unless the duration is one of them and so cuts the list."""
        if not (isinstance(written, list) and self.duration and len(self.duration.listed) == 1):
            return
        if self.times[-1] > self.duration.highest and not self.duration.holds(np.array(self.times)).any():
            refuse(key, written, say.times_past_duration(self.times[-1], self.duration.key, self.duration.highest))

    def ends(self, start: float = 0.0) -> NDArray[np.bool_]:
        """Which of the times may be the last one read, for a level that begins at `start`."""
        elapsed = np.array(self.times) - start
        duration = self.duration
        if duration is None:
            return np.arange(len(elapsed)) >= (0 if self.readings else len(elapsed) - 1)
        if not (duration.listed or duration.step):
            return (elapsed >= 0) & duration.holds(elapsed.clip(min=0))
        # A duration that falls between two times ends at the earlier one.
        offered = duration.values(max(elapsed[-1], duration.lowest) + (duration.step or duration.highest))
        last = np.searchsorted(elapsed, offered * (1 + ROUNDING), side="right") - 1
        return np.isin(np.arange(len(elapsed)), last) & (elapsed >= 0)

    @property
    def readings_look_like_times(self) -> bool:
        """Such as readings = [24, 168, 500, 1000], which offers a choice between those numbers of readings."""
        counts = self.readings.listed if self.readings and not self.times else ()
        if len(counts) < 2:
            return False
        ends_with_the_test = self.duration is not None and counts[-1] == self.duration.highest
        if len(counts) == 2:
            return ends_with_the_test and counts[-1] >= 24
        return ends_with_the_test or counts[-1] >= max(100, 4 * counts[0])


def _read_times(written: Any, key: str, destructive: bool, longest: float) -> tuple[float, ...]:
    most = MOST_PULLS if destructive else MOST_TIMES
    remedy = say.offer_fewer_times(destructive)

    def too_many(count: float) -> TooLarge:
        return TooLarge(say.too_many_times(key, count, most, remedy))

    if isinstance(written, list) and len(written) > most + 1:
        raise too_many(len(written))
    offer = Offer.read(written, key, 0)
    for earlier, later in pairwise(written if isinstance(written, list) else ()):
        if later <= earlier * (1 + ROUNDING):
            refuse(key, written, say.times_must_rise(later, earlier))
    if not offer.listed:
        if (last := min(offer.highest, longest)) == math.inf:
            refuse(key, written, say.times_without_end())
        if (count := (last - offer.lowest) / (offer.step or 1) + 1) > most + 2:
            raise too_many(count)
    # A unit that survives its reading is read at time 0 in any case.
    times = tuple(tidy(time) for time in offer.listed or offer.values(longest) if time > 0 or destructive)
    if len(times) > most:
        raise too_many(len(times))
    if not any(times):
        refuse(key, written, say.no_time_in_the_test())
    return times
