"""What a unit has been through, and the distribution of the life that it has left.

A unit of age t that must rise by a further distance survives a further time s if it does not do so while the clock
grows by Λ(t + s) − Λ(t). Its outlook is a mixture of such laws over what is unknown, or a sample of simulated lives.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..._kernels.jit import Floats
from .. import lifetime


@dataclass(frozen=True)
class History:
    """One unit's readings. Every array begins with its start: time 0 and level 0."""

    time: Floats
    level: Floats
    """The change since the start, towards failure."""
    after: Floats
    """The level just after the inspection; NaN where it was not seen."""
    x: Floats
    """[reading, stress]: the standardized stress up to that reading."""
    threshold: float

    @property
    def failed(self) -> bool:
        return bool(self.level.max() >= self.threshold)

    def until(self, reading: int) -> "History":
        time, level, after, x = (array[: reading + 1] for array in (self.time, self.level, self.after, self.x))
        return History(time, level, after, x, self.threshold)


class Outlook(Protocol):
    """Times count from the last reading. NaN stands for a time that does not exist or cannot be told."""

    def reliability(self, time: Floats) -> Floats: ...

    def quantiles(self, p: Floats) -> Floats: ...

    def mean(self) -> float: ...


@dataclass(frozen=True)
class Mixture:
    """A weighted sum of laws that each have a closed form."""

    weights: Floats
    cdf_and_sf: Callable[[Floats], tuple[Floats, Floats]]
    """The chances of having failed and of having survived [..., component], for the growth of Λ [..., 1]."""
    typical_growth: float
    now: float
    power: float
    has_mean: bool = True

    def reliability(self, time: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(time > 0, self._cdf_and_sf(np.empty(0), time)[1], 1.0)

    def quantiles(self, p: Floats) -> Floats:
        return lifetime.solve_quantile(self._cdf_and_sf, np.empty(0), p, self._log_guess())

    def mean(self) -> float:
        if self.has_mean:
            return float(lifetime.integrate_mean(self._cdf_and_sf, np.empty(0), self._log_guess()))
        return np.nan

    def _cdf_and_sf(self, _: Floats, time: Floats) -> tuple[Floats, Floats]:
        failed, survived = self.cdf_and_sf(np.clip(growth_over(self.now, time, self.power), 1e-300, 1e150)[..., None])
        return failed @ self.weights, survived @ self.weights

    def _log_guess(self) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(np.log(time_for(self.now, np.asarray(self.typical_growth), self.power)))


@dataclass(frozen=True)
class Simulated:
    lives: Floats
    """Sorted, and infinite for the paths that were still working at the `horizon`."""
    horizon: float = np.inf

    def reliability(self, time: Floats) -> Floats:
        survived = 1 - np.searchsorted(self.lives, time, side="right") / len(self.lives)
        return np.where((time > self.horizon) & (survived > 0), np.nan, survived)

    def quantiles(self, p: Floats) -> Floats:
        times = np.quantile(self.lives, p, method="inverted_cdf")
        return np.where(np.isfinite(times), times, np.nan)

    def mean(self) -> float:
        return float(self.lives.mean()) if np.isfinite(self.lives[-1]) else np.nan

    def mean_error(self) -> float:
        if np.isfinite(self.lives[-1]):
            return float(self.lives.std() / np.sqrt(len(self.lives)))
        return np.nan


FAILED = Simulated(np.zeros(1))


def growth_over(now: float, time: Floats, power: float) -> Floats:
    """Λ(now + time) − Λ(now)."""
    if now == 0:
        return time**power
    return now**power * np.expm1(power * np.log1p(time / now))


def time_for(now: float, growth: Floats, power: float) -> Floats:
    """The time from now in which Λ grows that much."""
    if now == 0:
        return growth ** (1 / power)
    return now * np.expm1(np.log1p(growth / now**power) / power)
