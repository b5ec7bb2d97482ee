"""The table [test]: the plans to choose from."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, StrictBool

from .._errors import InputError
from .._wording import test_table as say
from .aims import ByLevel
from .offer import ROUNDING, Offer
from .schedule import KEYS, Schedule
from .section import Count, Number, Positive, Probability, Section, refuse
from .stress import Stress

MOST_LEVELS = 32
MOST_UNITS = 1_000_000
HALFWAY_RULES = ("compromise", "equal", "4:2:1", "equal_failures")
RATIOS = {"equal": (1, 1, 1), "4:2:1": (4, 2, 1)}
THREE_LEVEL_RULES = (*HALFWAY_RULES, "near_optimal")


class TestTable(Section):
    kind: Literal["constant", "step", "destructive"] | None = None
    levels: Any = None
    rule: Literal["optimal", "factorial", "compromise", "equal", "4:2:1", "equal_failures", "near_optimal"] = "optimal"
    middle_share: Probability = Field(0.2, description="Give the middle level's share as a fraction, such as 0.2.")
    max_variance_ratio: Annotated[Number, Field(ge=1, description="Write 1.1 to give up 10% of the precision.")] = 1.1
    units: Any = None
    min_units_per_level: Count | None = None
    times: Any = None
    interval: Any = None
    readings: Any = None
    duration: Any = None
    same_duration: StrictBool | None = Field(None, description="Write true or false.")
    conditions: Any = None
    forbidden: Any = None
    max_degradation: Number | None = Field(None, description="Give it as model.threshold is given.")
    max_units: Count | None = None
    max_duration: Positive | None = None
    extend: StrictBool = Field(False, description="Write true to offer keeping the units of an earlier test on.")
    min_failures: ByLevel = (0.0,)
    resolution: Positive | None = Field(
        None, description="Give the smallest change that the gauge shows, or leave it out."
    )


class _Allocation(Section):
    units: Count | None = None
    share: Probability | None = Field(None, description="Give the level's share as a fraction, such as 0.25.")


@dataclass(frozen=True)
class Level:
    """What the user fixes or limits of one level. A stress that `stress` lacks is free."""

    stress: dict[str, Offer]
    units: int | None = None
    share: float | None = None
    schedule: Schedule | None = None
    """Its own keys, as they were written."""


@dataclass(frozen=True)
class Test:
    kind: str
    rule: str
    levels: tuple[Level, ...]
    """One for each level; under the factorial rule, one for each value that a stress takes."""
    level_count: int
    middle_share: float
    max_variance_ratio: float
    units: Offer
    schedule: Schedule
    same_duration: bool
    resolution: float | None
    completed: bool = False
    """Whether the levels' schedules already hold all that they take from [test]."""

    @classmethod
    def of(cls, table: TestTable, kind: str, stresses: tuple[Stress, ...], fewest_levels: int) -> "Test":
        """`fewest_levels` serves where the table has no `levels`."""
        written = {name: getattr(table, name) for name in KEYS}
        duration = None if table.duration is None else Offer.read(table.duration, "test.duration", 0)
        longest = min(table.max_duration or math.inf, duration.highest if duration else math.inf)
        schedule = Schedule.read(written, "test", kind == "destructive", longest)
        levels = _read_levels(table, kind, stresses, fewest_levels)
        level_count = len(levels) ** len(stresses) if table.rule == "factorial" and stresses else len(levels)
        if level_count > MOST_LEVELS:
            refuse("test.levels", table.levels, say.too_many_levels(level_count, MOST_LEVELS))
        test = cls(
            kind=kind,
            rule=table.rule,
            levels=levels,
            level_count=level_count,
            middle_share=table.middle_share,
            max_variance_ratio=table.max_variance_ratio,
            units=Offer.read({} if table.units is None else table.units, "test.units", 1, whole=True),
            schedule=schedule,
            same_duration=kind == "constant" if table.same_duration is None else table.same_duration,
            resolution=table.resolution,
        )
        test._check_schedules(table)
        test._check_allocation(table)
        if level_count > 1 and not stresses and (kind != "destructive" or test.has_pulls):
            raise InputError(say.levels_without_stress(level_count))
        return test

    @property
    def crossed(self) -> tuple[Level, ...]:
        """One for each level. Tables that a factorial rule crosses say nothing of units or times."""
        return self.levels if len(self.levels) == self.level_count else (Level({}),) * self.level_count

    @cached_property
    def schedules(self) -> tuple[Schedule, ...]:
        """For each level, what its own keys and those of [test] offer."""
        stepped = self.kind == "step"
        if self.completed:
            return tuple(level.schedule or self.schedule for level in self.crossed)
        return tuple(
            level.schedule.within(self.schedule, stepped) if level.schedule else self.schedule for level in self.crossed
        )

    @property
    def has_pulls(self) -> bool:
        """Whether a level is a condition whose units are dealt to several pull times."""
        return self.kind == "destructive" and any(schedule.times for schedule in self.schedules)

    @property
    def spreads_freely(self) -> bool:
        """Whether it is the rule near_optimal with no level pinned or limited."""
        return self.rule == "near_optimal" and not any(level.stress for level in self.levels[:2])

    def _check_schedules(self, table: TestTable) -> None:
        if self.schedule.times:
            self.schedule.check_overrun("test.times", table.times)
            self.schedule.check_times("test.times", self.level_count if self.kind == "step" else 1)
        for index, level in enumerate(self.levels):
            if not level.schedule:
                continue
            if len(self.levels) < self.level_count:
                refuse("test.rule", self.rule, say.factorial_with_schedules())
            key = f"test.levels.{index}.times" if level.schedule.times else "test.times"
            schedule = self.schedules[index]
            if level.schedule.times and self.kind != "step":
                schedule.check_overrun(key, table.levels[index]["times"])
            if schedule.times:
                # A later step's duration counts from a start that the search has yet to choose.
                (replace(schedule, duration=None) if self.kind == "step" and index else schedule).check_times(key)

    def _check_allocation(self, table: TestTable) -> None:
        if self.units.lowest > MOST_UNITS:
            refuse("test.units", table.units, say.too_many_units_on_offer(MOST_UNITS))
        if self.kind == "step" and self.rule in ("factorial", "equal_failures"):
            refuse("test.rule", self.rule, say.rule_needs_groups())
        for name, offer in self.levels[2].stress.items() if self.rule in HALFWAY_RULES else ():
            if len(offer.listed) != 1 and name not in self.levels[1].stress:
                refuse("test.rule", self.rule, say.halfway_needs_fixed_top(offer.key, name))
        for index, level in enumerate(self.levels):
            key = f"test.levels.{index}"
            if level.units is not None and self.kind == "step":
                refuse(f"{key}.units", level.units, say.units_of_a_step())
            if (level.units or level.share) and self.rule not in ("optimal", "near_optimal"):
                refuse("test.rule", self.rule, say.rule_and_allocation(key))
            if level.units and level.share:
                raise InputError(say.units_and_share(key))
        shares = [level.share or 0.0 for level in self.levels]
        if (all(shares) and abs(sum(shares) - 1) > 0.011) or (not all(shares) and sum(shares) >= 1):
            refuse("test.levels", shares, say.shares_do_not_add_up())


def _read_levels(table: TestTable, kind: str, stresses: tuple[Stress, ...], fewest: int) -> tuple[Level, ...]:
    written = table.levels
    if written is None:
        written = 3 if table.rule in THREE_LEVEL_RULES else fewest
    if type(written) in (int, float) and written in range(1, MOST_LEVELS + 1):
        written = [{}] * int(written)
    if not isinstance(written, list) or not written or not all(isinstance(level, dict) for level in written):
        refuse(
            "test.levels", written, say.bad_levels(MOST_LEVELS, {stress.name: stress.max for stress in stresses[:1]})
        )
    # A count of 2 is only the default spelt out, so changing the rule alone is enough.
    if table.rule in THREE_LEVEL_RULES and table.levels == 2:
        written = [{}] * 3
    if table.rule in THREE_LEVEL_RULES and len(written) != 3:
        refuse("test.levels", table.levels, say.rule_has_three_levels(table.rule))
    return tuple(
        _read_level(level, f"test.levels.{index}", kind, stresses, table.max_duration or math.inf)
        for index, level in enumerate(written)
    )


def _read_level(written: dict[str, Any], key: str, kind: str, stresses: tuple[Stress, ...], longest: float) -> Level:
    by_name = {stress.name: stress for stress in stresses}
    # A stress may bear the name of a schedule's key, and then it is the stress that is meant.
    timing = {name: value for name, value in written.items() if name in KEYS and name not in by_name}
    offers = {}
    for name, value in written.items():
        if name in _Allocation.model_fields or name in timing:
            continue
        if name not in by_name:
            refuse(f"{key}.{name}", value, say.unknown_level_key(name, [*by_name, *_Allocation.model_fields, *KEYS]))
        stress = by_name[name]
        offer = offers[name] = Offer.read(value, f"{key}.{name}")
        slack = ROUNDING * (stress.max - stress.use)
        named = [*offer.listed, *(limit for limit in (offer.min, offer.max) if limit is not None)]
        if not all(stress.min - slack <= setting <= stress.max + slack for setting in named):
            refuse(offer.key, value, say.level_out_of_range(stress.min, stress.max, name))
        if not len(stress.settings(offer)):
            refuse(offer.key, value, say.no_setting_in_range(name))
    if len(offers) == len(written):
        return Level(offers)
    allocation = _Allocation.read({name: written[name] for name in _Allocation.model_fields if name in written}, key)
    schedule = Schedule.read(timing, key, kind == "destructive", longest) if timing else None
    return Level(offers, allocation.units, allocation.share, schedule)
