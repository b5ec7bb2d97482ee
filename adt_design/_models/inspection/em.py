"""Zhao, Chen, Gaudoin and Doyen's (2021) estimates for inspection effects whose reductions are hidden.

EM finds a free drift for each stress level, the rate increase and sigma, and Oakes' identity gives their covariance.
The link to stress then maximizes their confidence density, which is generalized least squares on the link's scale. The
free drifts absorb some scatter, which leaves the paper's sigma too small, so it is estimated again under the link.

Here a vector of `free` values holds the drift of each level, then sigma, then the rate increase.

References
----------
Zhao, Chen, Gaudoin and Doyen, European Journal of Operational Research 292(3), 2021, sections 3.4 and 4.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError
from ..._kernels.jit import Floats
from ..._wording import fits as say
from ..base import Model
from ..estimate import Estimate, check_design, log_likelihood_at
from ..observations import Observations, Readings
from ..target import Z_95
from . import InspectedWiener
from .information import DRIFT, POWER, RATE_INCREASE, SIGMA
from .likelihood import inspection_numbers, regress
from .mixture import noise_given

MOST_LEVELS = 200
_MOST_ITERATIONS = 3000
_SETTLED = 1e-6
"""The change in one iteration, in standard errors of complete data, at which EM stops."""


def estimate(model: Model, data: Observations) -> Estimate:
    if not isinstance(model, InspectedWiener) or not isinstance(data, Readings):
        raise InputError(say.em_needs_inspection())
    estimated = {parameter.quantity for parameter in model.estimated}
    if model.observed or model.gauge.resolution or POWER in estimated:
        raise InputError(say.em_needs_hidden_reductions())
    if len(data.layout.x) > MOST_LEVELS:
        raise InputError(say.em_has_too_many_levels(MOST_LEVELS))
    check_design(model, data.layout.x)
    steps = _ExpectationMaximization(model, data, SIGMA in estimated, RATE_INCREASE in estimated)
    link = _Link(model, data.layout.x, steps.moving)
    free, iterations, settled = steps.iterate(steps.start())
    information = steps.information(free)
    errors = np.sqrt(np.diag(_invert(information)))
    theta = link.solve(free, information)
    linked, _, sigma_settled = steps.iterate(link.free_values(theta), sigma_only=True)
    theta[[parameter.quantity == SIGMA for parameter in model.estimated]] = linked[-2]
    covariance = _invert(link.carry(linked, steps.information(linked)))
    log_likelihood = log_likelihood_at(model, data, theta)
    details: dict[str, Any] = {"iterations": iterations, "free_sigma": free[-2], "free_rate_increase": free[-1]}
    details |= _describe_levels(model, data.layout.x, free, errors)
    return Estimate(theta, covariance, log_likelihood, settled and sigma_settled, details=details)


class _ExpectationMaximization:
    def __init__(self, model: InspectedWiener, data: Readings, fits_sigma: bool, fits_increase: bool) -> None:
        self.layout = data.layout
        self.level = data.layout.row_level
        self.value = data.value[0]
        self.previous = data.previous[0]
        self.reduction = model.reduction
        self.planned = model.values(self.layout.x[0])
        self.growth = self.layout.growth(self.planned[POWER])
        self.number = inspection_numbers(self.layout)
        self.moving = np.array([*[True] * len(self.layout.x), fits_sigma, fits_increase])
        """Which of the free values are estimated."""
        if len(self.value) <= self.moving.sum():
            raise InputError(say.em_needs_more_readings(self.moving.sum()))

    def start(self) -> Floats:
        """An M-step from what is known of the reductions without the readings."""
        u, v = self.reduction
        kept = v / (u + v)
        return self._maximize(self.value - kept * self.previous, self.previous**2 * kept * (1 - kept) / (u + v + 1))

    def iterate(self, free: Floats, sigma_only: bool = False) -> tuple[Floats, int, bool]:
        """The free values, the iterations taken, and whether they settled."""
        precision = np.sqrt(np.r_[self.layout.by_level(self.growth), 2 * len(self.value), self.number**2 @ self.growth])
        for iteration in range(1, _MOST_ITERATIONS + 1):
            mean, sd, (_, noise, variance, _, _) = self._expect(free)
            before = free
            free = self._maximize(mean + sd * noise, sd**2 * variance, free if sigma_only else None)
            if (np.abs(free - before) * precision).max() < _SETTLED * free[-2]:
                return free, iteration, True
        return free, _MOST_ITERATIONS, False

    def _mean(self, drifts: Floats, increase: float) -> Floats:
        return (drifts[self.level] + increase * self.number) * self.growth

    def _expect(self, free: Floats) -> tuple[Floats, Floats, Floats]:
        """Each increment's mean and standard deviation, and the moments of its standardized noise given the data."""
        mean = self._mean(free[:-2], free[-1])
        sd = free[-2] * np.sqrt(self.growth)
        if not free[-2] > 1e-9 * np.abs(mean / np.sqrt(self.growth)).max():
            raise InputError(say.em_finds_no_scatter())
        return mean, sd, noise_given((self.value - mean) / sd, self.previous / sd, *self.reduction)

    def _maximize(self, change: Floats, variance: Floats, held: Floats | None = None) -> Floats:
        """The free values from the increments' expectations and variances; with `held`, only sigma changes."""
        fits_sigma, fits_increase = self.moving[-2:]
        known = None if fits_increase else self.planned[RATE_INCREASE]
        if held is None:
            drifts, increase = regress(self.layout, self.growth, change, known)
        else:
            drifts = held[:-2]
            increase = held[-1]
        sigma = np.sqrt(np.mean(((change - self._mean(drifts, increase)) ** 2 + variance) / self.growth))
        return np.array([*drifts, sigma if fits_sigma else self.planned[SIGMA], increase])

    def information(self, free: Floats) -> Floats:
        """Oakes' identity: the curvature of Q, less its cross derivative, the variance of the complete score."""
        _, sd, (_, noise, second, third, fourth) = self._expect(free)
        sigma = free[-2]
        square = second + noise**2
        on_mean = (1 - second) / sd**2
        mixed = (2 * noise - (third + 2 * noise * second)) / (sd * sigma)
        on_sigma = (3 * square - 1 - (fourth - second**2 + 4 * noise * (third + noise * second))) / sigma**2
        slope = self.number * self.growth
        by_level = self.layout.by_level
        upper = np.diag([*by_level(on_mean * self.growth**2), on_sigma.sum(), on_mean @ slope**2])
        upper[:-2, -2] = by_level(mixed * self.growth)
        upper[:-2, -1] = by_level(on_mean * self.growth * slope)
        upper[-2, -1] = mixed @ slope
        return (upper + np.triu(upper, 1).T)[np.ix_(self.moving, self.moving)]


class _Link:
    """On the link's scale, the free values are offset + design · theta."""

    def __init__(self, model: InspectedWiener, x: Floats, moving: NDArray[np.bool_]) -> None:
        jacobian = model.jacobian(x)
        offset = model.offset(x)
        self.design = np.vstack((jacobian[:, DRIFT], jacobian[0, [SIGMA, RATE_INCREASE]]))
        self.offset = np.append(offset[:, DRIFT], offset[0, [SIGMA, RATE_INCREASE]])
        self.logged = np.append(np.full(len(x), model.uninspected.log_link), (False, False))
        self.moving = moving

    def free_values(self, theta: Floats) -> Floats:
        free = self.offset + self.design @ theta
        return np.exp(free, out=free, where=self.logged)

    def carry(self, free: Floats, information: Floats) -> Floats:
        """The information on the parameters, from that on the free values."""
        jacobian = (np.where(self.logged, free, 1.0)[:, None] * self.design)[self.moving]
        return jacobian.T @ information @ jacobian

    def solve(self, free: Floats, information: Floats) -> Floats:
        """The parameters at which the normal density of the free values, on the link's scale, is highest."""
        if not (free[self.logged] > 0).all():
            raise InputError(say.em_drift_not_positive())
        slope = np.where(self.logged, free, 1.0)
        response = slope * (np.log(free, out=free.copy(), where=self.logged) - self.offset)
        jacobian = (slope[:, None] * self.design)[self.moving]
        return _invert(self.carry(free, information)) @ (jacobian.T @ information @ response[self.moving])


def _invert(information: Floats) -> Floats:
    scale = np.sqrt(np.abs(np.outer(np.diag(information), np.diag(information))))
    if not (scale > 0).all() or not np.linalg.eigvalsh(information / scale)[0] > 1e-8:
        raise InputError(say.em_finds_no_maximum())
    return np.asarray(np.linalg.inv(information / scale) / scale)


def _describe_levels(model: Model, x: Floats, free: Floats, errors: Floats) -> dict[str, dict[str, object]]:
    entries: dict[str, dict[str, object]] = {}
    for level, drift, error in zip(x, free, errors, strict=False):
        stresses = [(stress, float(stress.value_at(at))) for stress, at in zip(model.stresses, level, strict=True)]
        entries[f"drift at {', '.join(stress.label(value) for stress, value in stresses)}"] = {
            "stress": {stress.name: float(f"{value:.12g}") for stress, value in stresses},
            "estimate": drift,
            "se": error,
            "interval": [drift - Z_95 * error, drift + Z_95 * error],
        }
    return entries
