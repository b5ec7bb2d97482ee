"""`accelerates = "time"`: stress speeds up a whole process, its scatter included, and not only its drift.

A unit at a stress is then a unit in use whose clock Λ runs r times as fast, with r the drift over that in use. The
process itself sees the drift in use as its first quantity, and ln r as its last.
"""

from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from .._kernels.information import Histories
from .._kernels.jit import Floats, Integers
from .base import Model
from .observations import Readings, Sample
from .parameters import Quantity, Role

Accelerates = Annotated[Literal["drift", "time"], Field(description="Say what stress speeds up.")]
LOG_SPEED = Quantity("log_speed", Role.OTHER, "speed of the clock", logarithm=True, default=0.0)
_DRIFT = 0
_SPREAD = 1
_LAST = -1


class TimeAcceleration(Model):
    """It goes before a process among a class's bases. To all other code, the last quantity is the drift in use."""

    spread_power: ClassVar[float]
    """The power of r that the process's second quantity would have to follow, if only the drift were accelerated."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.logarithm = self.quantities[_DRIFT].logarithm
        self.quantities = (*self.quantities[:_LAST], replace(LOG_SPEED, logarithm=self.logarithm))
        self.description += " that stress speeds up as a whole, its scatter included"

    def jacobian(self, x: Floats) -> Floats:
        jacobian = super().jacobian(x)
        jacobian[..., _LAST, :] = super().jacobian(self._in_use(x))[..., _DRIFT, :]
        return jacobian

    def offset(self, x: Floats) -> Floats:
        offset = super().offset(x)
        offset[..., _LAST] = super().offset(self._in_use(x))[..., _DRIFT]
        return offset

    def _in_use(self, x: Floats) -> Floats:
        """The same units, with any labels that they have, at the use condition."""
        is_label = np.arange(x.shape[-1]) >= len(self.stresses)
        if is_label.any():
            return np.asarray(x * is_label)
        return np.zeros(x.shape[-1])

    @np.errstate(all="ignore")
    def _on_the_clock(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The values that the process sees, and the derivatives of ln r in the drift and in the drift in use."""
        drift = values[..., _DRIFT]
        in_use = values[..., _LAST]
        seen = values.copy()
        seen[..., _DRIFT] = in_use
        if self.logarithm:
            seen[..., _LAST] = drift - in_use
        else:
            seen[..., _LAST] = np.log(drift / in_use)
        ones = np.ones(drift.shape)
        if self.logarithm:
            return (seen, ones, -ones)
        return (seen, 1 / drift, -1 / in_use)

    def fill_information(self, histories: Histories, out: Floats) -> None:
        values, by_drift, by_use = self._on_the_clock(histories.values)
        d_drift = histories.jacobian[..., _DRIFT, :]
        d_use = histories.jacobian[..., _LAST, :]
        jacobian = histories.jacobian.copy()
        jacobian[..., _DRIFT, :] = d_use
        jacobian[..., _LAST, :] = by_drift[..., None] * d_drift + by_use[..., None] * d_use
        super().fill_information(histories._replace(values=values, jacobian=jacobian), out)  # type: ignore[safe-super]

    @np.errstate(all="ignore")
    def fill_likelihood(self, data: Readings, values: Floats, runs: Integers, out: Floats, gradient: Floats) -> None:
        seen, by_drift, by_use = self._on_the_clock(values)
        own = np.zeros(gradient.shape)
        super().fill_likelihood(data, seen, runs, out, own)
        in_log_speed = own[..., _LAST].copy()
        own[..., _LAST] = own[..., _DRIFT] + by_use * in_log_speed
        own[..., _DRIFT] = by_drift * in_log_speed
        gradient += own

    def guess(self, data: Readings, power: float) -> Floats:
        values = super().guess(data, power)
        if self.logarithm:
            log_drift = values[:, _DRIFT]
        else:
            log_drift = np.log(values[:, _DRIFT])
        if (seen := np.isfinite(log_drift)).any():
            x = data.layout.x[seen, : len(self.stresses)]
            slopes = np.linalg.lstsq(x - x.mean(axis=0), log_drift[seen])[0]
            values[:, _SPREAD] *= np.exp(-self.spread_power * x.mean(axis=0) @ slopes)
        return values

    def sample(self, values: Floats, times: Floats, units: int, random: np.random.Generator) -> Sample:
        return super().sample(self._on_the_clock(values)[0], times, units, random)

    def cdf_and_sf(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        seen = self._on_the_clock(values)[0]
        age = time * np.exp(seen[..., _LAST] / self.time_power(values))
        return super().cdf_and_sf(seen, age)  # type: ignore[safe-super]

    def mixed(self, values: Floats, shares: Floats) -> Floats:
        return Model.mixed(self, values, shares)

    def mixing_error(self, values: Floats, shares: Floats) -> float:
        return 0.0


def other_acceleration(model: Model, table: dict[str, Any], predictor: dict[str, float]) -> dict[str, dict[str, Any]]:
    """A process's own table, with stress speeding up what it does not now."""
    other = "drift" if isinstance(model, TimeAcceleration) else "time"
    if len(predictor) > 1:
        return {f"{model.kind} with accelerates = {other}": table | {"accelerates": other}}
    return {}
