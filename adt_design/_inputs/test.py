"""The table [test]: the plans to choose from."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field, StrictBool

from .._errors import InputError, suggest
from .aims import ByLevel, by_level
from .offer import ROUNDING, Offer
from .section import Count, Number, Positive, Probability, Section, refuse
from .stress import Stress

MOST_LEVELS = 32
MOST_UNITS = 1_000_000
MOST_READINGS = 1_000_000
HALFWAY_RULES = ("compromise", "equal", "4:2:1", "equal_failures")
THREE_LEVEL_RULES = (*HALFWAY_RULES, "near_optimal")


class _TestTable(Section):
    kind: Literal["constant", "step", "destructive"] = "constant"
    levels: Any = None
    rule: Literal["optimal", "factorial", "compromise", "equal", "4:2:1", "equal_failures", "near_optimal"] = "optimal"
    middle_share: Probability = Field(0.2, description="Give the middle level's share as a fraction, such as 0.2.")
    max_variance_ratio: Annotated[Number, Field(ge=1, description="Write 1.1 to give up 10% of the precision.")] = 1.1
    units: Any = None
    min_units_per_level: Count = 1
    interval: Any = None
    readings: Any = None
    duration: Any = None
    same_duration: StrictBool | None = Field(None, description="Write true or false.")
    max_units: Count | None = None
    max_duration: Positive | None = None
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
    min_units_per_level: int
    interval: Offer | None
    readings: Offer | None
    duration: Offer | None
    same_duration: bool
    max_units: int | None
    max_duration: float | None
    min_failures: tuple[float, ...]
    resolution: float | None

    @classmethod
    def read(cls, written: Any, stresses: tuple[Stress, ...]) -> "Test":
        table = _TestTable.read(written, "test")
        levels = _read_levels(table, stresses)
        level_count = len(levels) ** len(stresses) if table.rule == "factorial" else len(levels)
        if level_count > MOST_LEVELS:
            refuse(
                "test.levels",
                table.levels,
                f"that makes {level_count} levels, and the limit is {MOST_LEVELS}. Use fewer.",
            )

        def offer(name: str, whole: bool = False) -> Offer | None:
            value = getattr(table, name)
            return None if value is None else Offer.read(value, f"test.{name}", 0, whole)

        test = cls(
            kind=table.kind,
            rule=table.rule,
            levels=levels,
            level_count=level_count,
            middle_share=table.middle_share,
            max_variance_ratio=table.max_variance_ratio,
            units=Offer.read({} if table.units is None else table.units, "test.units", 1, whole=True),
            min_units_per_level=table.min_units_per_level,
            interval=offer("interval"),
            readings=offer("readings", whole=True),
            duration=offer("duration"),
            same_duration=table.kind == "constant" if table.same_duration is None else table.same_duration,
            max_units=table.max_units,
            max_duration=table.max_duration,
            min_failures=tuple(by_level(table.min_failures, level_count, "test.min_failures")),
            resolution=table.resolution,
        )
        test._check_schedule(table)
        test._check_allocation(table)
        return test

    def _check_schedule(self, table: _TestTable) -> None:
        if self.interval and self.interval.lowest <= 0:
            refuse("test.interval", table.interval, "the time between readings must be above 0. Raise it.")
        if self.readings and self.readings.lowest > MOST_READINGS:
            refuse("test.readings", table.readings, f"the limit is {MOST_READINGS:,} readings a level. Use fewer.")
        if self.duration and self.duration.highest <= 0:
            refuse("test.duration", table.duration, "the test needs some time. Raise it above 0.")
        if self.kind != "destructive":
            return
        if self.readings and self.readings.listed != (1,):
            refuse("test.readings", table.readings, "a destructive test reads each unit once. Leave it out.")
        if self.interval:
            refuse(
                "test.interval",
                table.interval,
                "a destructive test reads each unit once. Give the times as test.duration.",
            )

    def _check_allocation(self, table: _TestTable) -> None:
        if self.units.lowest > MOST_UNITS:
            refuse("test.units", table.units, f"the limit is {MOST_UNITS:,} units. Use fewer.")
        if self.kind == "step" and self.rule in ("factorial", "equal_failures"):
            refuse(
                "test.rule",
                self.rule,
                'it shares units among groups, and a step test has one group. Use kind = "constant".',
            )
        for name, offer in self.levels[2].stress.items() if self.rule in HALFWAY_RULES else ():
            if len(offer.listed) != 1 and name not in self.levels[1].stress:
                refuse(
                    "test.rule",
                    self.rule,
                    f"the middle level lies halfway to the top, so {offer.key} must be one value. Fix it, "
                    f"or give the middle level its own {name}.",
                )
        for index, level in enumerate(self.levels):
            key = f"test.levels.{index}"
            if level.units is not None and self.kind == "step":
                refuse(
                    f"{key}.units", level.units, "in a step test all units pass through every level. Use test.units."
                )
            if (level.units or level.share) and self.rule not in ("optimal", "near_optimal"):
                refuse(
                    "test.rule", self.rule, f'it shares out the units itself, and so does {key}. Use rule = "optimal".'
                )
            if level.units and level.share:
                raise InputError(f"{key} has both units and share. Keep one.")
        shares = [level.share or 0.0 for level in self.levels]
        if (all(shares) and abs(sum(shares) - 1) > 0.011) or (not all(shares) and sum(shares) >= 1):
            refuse("test.levels", shares, "the shares must add up to 1, or leave some for the levels without one.")


def _read_levels(table: _TestTable, stresses: tuple[Stress, ...]) -> tuple[Level, ...]:
    written = table.levels
    if written is None:
        written = 3 if table.rule in THREE_LEVEL_RULES else 2
    if type(written) in (int, float) and written in range(1, MOST_LEVELS + 1):
        written = [{}] * int(written)
    if not isinstance(written, list) or not written or not all(isinstance(level, dict) for level in written):
        example = f"[{{}}, {{ {stresses[0].name} = {stresses[0].max:g} }}]"
        refuse(
            "test.levels", written, f"write a count from 1 to {MOST_LEVELS}, or one table for each level: {example}."
        )
    # A count of 2 is only the default spelt out, so changing the rule alone is enough.
    if table.rule in THREE_LEVEL_RULES and table.levels == 2:
        written = [{}] * 3
    if table.rule in THREE_LEVEL_RULES and len(written) != 3:
        refuse("test.levels", table.levels, f'rule = "{table.rule}" has three levels. Leave levels out, or give three.')
    return tuple(_read_level(level, f"test.levels.{index}", stresses) for index, level in enumerate(written))


def _read_level(written: dict[str, Any], key: str, stresses: tuple[Stress, ...]) -> Level:
    by_name = {stress.name: stress for stress in stresses}
    offers = {}
    for name, value in written.items():
        if name in _Allocation.model_fields:
            continue
        if name not in by_name:
            refuse(f"{key}.{name}", value, f"unknown key. {suggest(name, [*by_name, *_Allocation.model_fields])}")
        stress = by_name[name]
        offer = offers[name] = Offer.read(value, f"{key}.{name}")
        slack = ROUNDING * (stress.max - stress.use)
        named = [*offer.listed, *(limit for limit in (offer.min, offer.max) if limit is not None)]
        if not all(stress.min - slack <= setting <= stress.max + slack for setting in named):
            refuse(
                offer.key,
                value,
                f"it lies outside {stress.min:g} to {stress.max:g}. Move it, or widen [stress.{name}].",
            )
        if not len(stress.settings(offer)):
            refuse(offer.key, value, f"no setting of stress.{name}.step lies in it. Widen it.")
    if len(offers) == len(written):
        return Level(offers)
    allocation = _Allocation.read({name: value for name, value in written.items() if name not in offers}, key)
    return Level(offers, allocation.units, allocation.share)
