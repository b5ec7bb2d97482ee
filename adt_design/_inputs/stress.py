"""A stress, its acceleration law, and the standardized scale x: 0 at the use condition and 1 at the harshest level."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, StrictBool

from .._errors import InputError
from .._wording import conditions as say
from .offer import ROUNDING, Offer
from .section import Number, Positive, Section, refuse

MOST_STRESSES = 4
MOST_SETTINGS = 100_000
BOLTZMANN = 8.617333262e-5
"""In eV per kelvin."""

# kelvin = (value + offset) × factor
KELVIN = {"C": (273.15, 1.0), "K": (0.0, 1.0), "F": (459.67, 5 / 9)}
RESERVED_NAMES = ("intercept", "units", "share")
_LARGEST_BEND = 2
"""A larger one is a percentage that was meant as a share."""
_DEFAULT_GRID = np.arange(101) / 100


class _StressTable(Section):
    law: Literal["arrhenius", "power", "linear"] = Field(description='Write, for example, law = "arrhenius".')
    unit: str = Field("", description='Write a label in quotes, such as "C".')
    use: Number = Field(description="Give the stress at the use condition.")
    max: Number = Field(description="Give the harshest level at which the failure mechanism stays the same.")
    min: Number | None = Field(None, description="Give the mildest level that the test may use.")
    step: Positive | None = Field(None, description="Give the smallest change that the chamber can be set to.")
    bend: Annotated[Number, Field(ge=0, le=_LARGEST_BEND)] | None = Field(
        None, description="Give the share by which the law's constant in use may differ from that at max, such as 0.25."
    )
    per_unit: StrictBool = Field(
        False, description="Write true for a stress that is set on each unit, and not by its chamber."
    )


def temperature_scale(unit: str) -> str | None:
    """C, K or F for a unit written with or without a degree sign; None for any other."""
    letter = unit.replace("℃", "C").replace("℉", "F").strip(" °º˚").upper()
    return letter if letter in KELVIN else None


@dataclass(frozen=True)
class Stress:
    name: str
    law: str
    unit: str
    use: float
    max: float
    min: float
    step: float | None
    bend: float | None = None
    per_unit: bool = False
    """Whether it is set on each unit, so that units with other values of it can share a chamber."""
    only: tuple[float, ...] = ()
    """The settings that the lab's conditions leave, where they limit them."""

    @classmethod
    def read(cls, name: str, written: Any) -> "Stress":
        key = f"stress.{name}"
        if not name.strip() or name in RESERVED_NAMES or "." in name or "*" in name:
            raise InputError(say.bad_stress_name(key, RESERVED_NAMES))
        table = _StressTable.read(written, key)
        lowest = table.use if table.min is None else table.min
        stress = cls(name, table.law, table.unit, table.use, table.max, lowest, table.step, table.bend, table.per_unit)
        if stress.law == "arrhenius" and temperature_scale(stress.unit) is None:
            refuse(f"{key}.unit", stress.unit, say.temperature_scale_missing())
        if stress.max <= stress.use:
            refuse(f"{key}.max", stress.max, say.max_not_above_use(stress.use))
        if stress.min > stress.max:
            refuse(f"{key}.min", stress.min, say.min_above_max(stress.max))
        stress.check(stress.use, f"{key}.use")
        stress.check(stress.min, f"{key}.min")
        if stress.step and (stress.max - stress.min) / stress.step > MOST_SETTINGS:
            refuse(f"{key}.step", stress.step, say.too_many_settings(MOST_SETTINGS))
        return stress

    def check(self, value: float, key: str) -> None:
        """Refuse a value at which the law is not defined."""
        if self.law == "power" and value <= 0:
            refuse(key, value, say.power_law_not_positive())
        if self.law == "arrhenius" and self.kelvin(value) <= 0:
            refuse(key, value, say.below_absolute_zero(self.unit))

    def kelvin(self, value: Any) -> Any:
        offset, factor = KELVIN[temperature_scale(self.unit) or "K"]
        return (value + offset) * factor

    def transform(self, value: Any) -> Any:
        """The scale on which the law is a straight line."""
        if self.law == "arrhenius":
            return -1 / self.kelvin(value)
        return np.log(value) if self.law == "power" else value

    @cached_property
    def span(self) -> float:
        """The length of one unit of x on the law's own scale."""
        return float(self.transform(self.max) - self.transform(self.use))

    def standardize(self, value: ArrayLike) -> NDArray[np.float64]:
        return np.asarray((self.transform(np.asarray(value, dtype=float)) - self.transform(self.use)) / self.span)

    def value_at(self, x: ArrayLike) -> NDArray[np.float64]:
        """The stress in the user's units at standardized `x`."""
        line = self.transform(self.use) + np.asarray(x, dtype=float) * self.span
        if self.law == "arrhenius":
            offset, factor = KELVIN[temperature_scale(self.unit) or "K"]
            line = -1 / line / factor - offset
        value = np.exp(line) if self.law == "power" else line
        return np.where(np.equal(x, 0), self.use, np.where(np.equal(x, 1), self.max, value))

    def settings(self, offer: Offer | None = None) -> NDArray[np.float64]:
        """The values that a level may take, rising: all that the chamber can be set to, or those that `offer` names."""
        if offer is not None and offer.listed:
            return np.array(offer.listed)
        low = self.min if offer is None or offer.min is None else offer.min
        high = self.max if offer is None or offer.max is None else offer.max
        slack = ROUNDING * (self.max - self.min)
        if offer is not None and offer.step:
            return Offer(offer.key, (), low, high, offer.step).values()
        if self.only or self.step:
            grid = np.array(self.only)
            if not self.only:
                grid = Offer(f"stress.{self.name}", (), self.min, self.max, self.step).values()
                grid = np.append(grid[grid < self.max - slack], self.max)
            return grid[(grid >= low - slack) & (grid <= high + slack)]
        grid = self.value_at(_DEFAULT_GRID)
        inside = grid[(grid > low + slack) & (grid < high - slack)]
        return np.concatenate(([low], inside, [high] if high > low else []))

    def halfway(self, low: NDArray[np.float64], high: float) -> NDArray[np.float64]:
        """The values halfway in x from each of `low` to `high`; the nearest settings if the chamber has only some."""
        x = (self.standardize(low) + self.standardize(high)) / 2
        middle = self.value_at(x)
        if not (self.step or self.only):
            return middle
        grid = self.settings()
        return grid[np.searchsorted((grid[1:] + grid[:-1]) / 2, middle - ROUNDING * (self.step or self.max - self.min))]

    def label(self, value: float) -> str:
        """A setting as people say it: "40 mA", or "x = 0.3" where there is no unit."""
        return f"{value:.5g} {self.unit}" if self.unit else f"{self.name} = {value:.5g}"


def setting_of(stresses: tuple[Stress, ...], x: NDArray[np.float64]) -> dict[str, float]:
    """A level in the user's units, without any label that follows its stresses."""
    return {each.name: float(f"{each.value_at(x[index]):.10g}") for index, each in enumerate(stresses)}


def read_stresses(written: dict[str, Any]) -> tuple[Stress, ...]:
    if len(written) > MOST_STRESSES:
        raise InputError(say.too_many_stresses(len(written), MOST_STRESSES))
    if written and not any(isinstance(table, dict) for table in written.values()):
        raise InputError(say.stress_without_name())
    return tuple(Stress.read(name, table) for name, table in written.items())
