"""A quantity of the test as the user offers it: one number, a list, or a range."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import TooLarge
from .._wording import test_table as say
from .section import Number, Positive, Section, refuse

ROUNDING = 1e-9
"""Relative difference below which two times, costs or variances are the same."""

MOST_VALUES = 2_000_000


def tidy(value: float) -> float:
    """Without the last digits' rounding error, so that 0.7 is not 0.7000000000000001."""
    return float(f"{value:.13g}")


class _Range(Section):
    min: Number | None = None
    max: Number | None = None
    step: Positive | None = None


@dataclass(frozen=True)
class Offer:
    """Either `listed` values, or a range whose absent parts are left to the defaults and the goal."""

    key: str
    listed: tuple[float, ...] = ()
    min: float | None = None
    max: float | None = None
    step: float | None = None

    @classmethod
    def read(cls, written: Any, key: str, least: float = -math.inf, whole: bool = False) -> "Offer":
        if isinstance(written, dict):
            limits = _Range.read(written, key)
            offer = cls(key, (), limits.min, limits.max, limits.step)
            numbers = [value for value in (limits.min, limits.max) if value is not None]
            if numbers != sorted(numbers):
                refuse(key, written, say.range_reversed())
        else:
            numbers = written if isinstance(written, list) else [written]
            if not numbers or not all(type(value) in (int, float) and abs(value) < 1e300 for value in numbers):
                refuse(key, written, say.bad_offer())
            offer = cls(key, tuple(sorted(set(map(float, numbers)))))
        if any(value < least for value in numbers):
            refuse(key, written, say.offer_too_low(least))
        if whole and any(value % 1 for value in [*numbers, offer.step or 1]):
            refuse(key, written, say.count_is_not_whole())
        return offer

    @property
    def lowest(self) -> float:
        if self.listed:
            return self.listed[0]
        return self.min if self.min is not None else self.step or 1.0

    @property
    def highest(self) -> float:
        if self.listed:
            return self.listed[-1]
        return math.inf if self.max is None else self.max

    def values(self, ceiling: float = math.inf) -> NDArray[np.float64]:
        """Every value on offer up to `ceiling`, rising. A range without a step has a step of 1."""
        if self.listed:
            return np.array([value for value in self.listed if value <= ceiling * (1 + ROUNDING)])
        step = self.step or 1.0
        steps = max((min(self.highest, ceiling) - self.lowest) / step, -1.0)
        if steps >= MOST_VALUES:
            raise TooLarge(say.too_many_values(self.key, steps, MOST_VALUES))
        return self.lowest + step * np.arange(max(0, math.floor(steps * (1 + ROUNDING) + ROUNDING) + 1))

    def holds(self, values: NDArray[Any]) -> NDArray[np.bool_]:
        """Which of `values` are on offer. Here a range without a step only limits."""
        if self.listed:
            listed = np.array(self.listed)
            nearest = listed[np.searchsorted(listed, values * (1 - ROUNDING)).clip(max=len(listed) - 1)]
            return np.abs(nearest - values) <= ROUNDING * values
        within = (values >= (self.min or 0.0) * (1 - ROUNDING)) & (values <= self.highest * (1 + ROUNDING))
        if self.step is None:
            return within
        steps = (values - self.lowest) / self.step
        return within & (np.abs(steps - np.rint(steps)) <= ROUNDING * (1 + steps))
