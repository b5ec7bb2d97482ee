"""The table [lab]: its chambers and its calendar."""

import calendar
import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from .._errors import InputError
from .._wording import conditions as say
from .._wording import factors
from .factor import Factor
from .plan import Plan, Step
from .section import Count, Number, Section, refuse
from .stress import Stress
from .time_units import seconds_in

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_DAY = 86_400
_MONTH = 365.25 / 12 * 86_400
_LONGEST = 1000 * 12 * _MONTH


class _LabTable(Section):
    chambers: Count | None = Field(None, description="Give the number of chambers that can run at once.")
    slots: Count | None = Field(None, description="Give the number of units that one chamber holds.")
    start: Any = None
    working_days: tuple[str, ...] | None = Field(None, min_length=1, description='Write ["Mon", "Tue", "Wed"].')
    working_hours: tuple[Annotated[Number, Field(ge=0, le=24)], ...] | None = Field(
        None, description="Give the hours of opening and closing, such as [8, 17]."
    )
    closed: tuple[Any, ...] = Field((), description="List dates, such as [2027-12-24, 2027-12-31].")


@dataclass(frozen=True)
class Calendar:
    """Dates are on the lab's own clock, with no change for summer time."""

    start: dt.datetime
    seconds: float
    """In one unit of the scenario's time."""
    working_days: tuple[int, ...]
    """Monday is 0."""
    working_hours: tuple[float, float]
    closed: tuple[dt.date, ...]

    def dates(self, times: ArrayLike) -> NDArray[np.datetime64]:
        """To the second. Whole months and years are those of the calendar, so they keep the day and the hour."""
        elapsed = np.minimum(np.asarray(times, dtype=float) * self.seconds, _LONGEST)
        start: Any = np.datetime64(self.start, "s")
        if self.seconds >= _MONTH:
            months, which = np.unique(np.floor(elapsed / _MONTH + 1e-9), return_inverse=True)
            start = np.array([self._months_on(int(count)) for count in months], "datetime64[s]")[which].reshape(
                elapsed.shape
            )
            elapsed = elapsed - months[which].reshape(elapsed.shape) * _MONTH
        return np.asarray(start + np.rint(elapsed).astype("timedelta64[s]"))

    def _months_on(self, count: int) -> dt.datetime:
        year, month = divmod(12 * self.start.year + self.start.month - 1 + count, 12)
        return self.start.replace(year, month + 1, min(self.start.day, calendar.monthrange(year, month + 1)[1]))

    def is_open(self, times: ArrayLike) -> NDArray[np.bool_]:
        dates = self.dates(times)
        days = dates.astype("datetime64[D]")
        hours = (dates - days).astype(float) / 3600
        week = [day in self.working_days for day in range(7)]
        in_hours = (hours >= self.working_hours[0]) & (hours <= self.working_hours[1])
        return np.asarray(in_hours & np.is_busday(days, week, list(self.closed)))

    def next_open(self, time: float) -> float | None:
        """The same hour of the next working day, or else the next working hour; None if that is over a month off."""
        hours = np.concatenate((24 * np.arange(1, 32), np.arange(1, 24 * 31)))
        digits = max(0, round(np.log10(self.seconds / 3600) + 1.49)) if self.seconds > 3600 else 0
        later = np.round(time + hours * 3600 / self.seconds, digits)
        return next(iter(later[self.is_open(later)].tolist()), None)

    def label(self, time: float) -> str:
        """Such as "Sat 2027-03-06 09:00"."""
        date = dt.datetime.fromisoformat(str(self.dates(time)))
        return f"{WEEKDAYS[date.weekday()]} {date:%Y-%m-%d %H:%M}"


class Chamber(NamedTuple):
    """One chamber's load. The units that stay longest are packed together, which frees the others soonest."""

    units: tuple[tuple[int, int], ...]
    """Pairs of a group's index and how many of its units are here."""
    group: int
    """The index of the group that leaves last, and whose steps it follows."""


@dataclass(frozen=True)
class Lab:
    chambers: int | None
    slots: int | None
    """Those that can be filled with equal numbers of each label."""
    calendar: Calendar | None
    per_unit: frozenset[str]
    """The stresses that a chamber does not set."""

    @classmethod
    def read(cls, written: Any, time_unit: str, stresses: Sequence[Stress], factor: Factor | None) -> "Lab | None":
        """A stress that is set on each unit implies a lab, with as many chambers as are wanted."""
        per_unit = frozenset(stress.name for stress in stresses if stress.per_unit)
        if written is None and not per_unit:
            return None
        table = _LabTable.read(written or {}, "lab")
        slots = table.slots
        if slots and factor:
            if slots < len(factor.labels):
                refuse("lab.slots", slots, factors.slots_below_labels(len(factor.labels)))
            slots -= slots % len(factor.labels)
        if table.start is None and (table.working_days or table.working_hours or table.closed):
            raise InputError(say.start_date_missing())
        return cls(table.chambers, slots, None if table.start is None else _read_calendar(table, time_unit), per_unit)

    def load(self, plan: Plan) -> list[Chamber]:
        """The chambers that a plan takes. Groups at one constant condition share, whatever is set on each unit.

        Units that are read new need none, and those that are kept on have theirs already.
        """
        conditions: dict[Any, list[int]] = {}
        for index, group in enumerate(plan.groups):
            if group.duration > 0 and group.age is None:
                steps = [(self._set_by_chamber(step), step.duration * (len(group.steps) > 1)) for step in group.steps]
                conditions.setdefault(repr(steps), []).append(index)
        return [chamber for groups in conditions.values() for chamber in self._pack(plan, groups)]

    def _set_by_chamber(self, step: Step) -> list[tuple[str, float]]:
        return sorted((name, value) for name, value in step.stress.items() if name not in self.per_unit)

    def _pack(self, plan: Plan, groups: Sequence[int]) -> list[Chamber]:
        loads: list[list[tuple[int, int]]] = []
        free = 0
        for index in sorted(groups, key=lambda index: -plan.groups[index].duration):
            waiting = plan.groups[index].units
            while waiting:
                if not free:
                    loads.append([])
                    free = self.slots or plan.units
                taken = min(waiting, free)
                loads[-1].append((index, taken))
                waiting = waiting - taken
                free = free - taken
        return [Chamber(tuple(load), load[0][0]) for load in loads]


def dates_as_text(value: Any) -> Any:
    """TOML has dates and JSON has none, and a scenario is saved as both."""
    if isinstance(value, dict):
        return {key: dates_as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(dates_as_text, value))
    return value.isoformat() if isinstance(value, dt.date | dt.time) else value


def _read_calendar(table: _LabTable, time_unit: str) -> Calendar:
    seconds = seconds_in(time_unit)
    if seconds is None:
        refuse("time_unit", time_unit, say.calendar_needs_time_unit())
    hours = table.working_hours or (0.0, 24.0)
    if len(hours) != 2 or hours[0] >= hours[1]:
        refuse("lab.working_hours", list(hours), say.bad_working_hours())
    start = _read_date(table.start, "lab.start")
    if not isinstance(start, dt.datetime):
        start = dt.datetime.combine(start, dt.time()) + dt.timedelta(hours=hours[0])
    days = tuple(map(_read_weekday, table.working_days or WEEKDAYS[:5]))
    closed = [_read_date(date, f"lab.closed.{index}") for index, date in enumerate(table.closed)]
    dates = tuple(date.date() if isinstance(date, dt.datetime) else date for date in closed)
    read = Calendar(start.replace(tzinfo=None), seconds, days, (hours[0], hours[1]), dates)
    if not read.is_open(0.0):
        refuse("lab.start", read.label(0.0), say.start_when_closed())
    return read


def _read_weekday(name: str) -> int:
    whole = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    for day, full in enumerate(whole):
        if len(name.strip()) >= 2 and full.startswith(name.strip().lower()):
            return day
    refuse("lab.working_days", name, say.unknown_weekday(name, WEEKDAYS))


def _read_date(written: Any, key: str) -> dt.date:
    date = written
    if isinstance(written, str):
        try:
            date = (dt.date if len(written.strip()) <= 10 else dt.datetime).fromisoformat(written.strip())
        except ValueError:
            date = None
    if not isinstance(date, dt.date) or not 1900 < date.year < 3000:
        refuse(key, written, say.bad_date())
    return date
