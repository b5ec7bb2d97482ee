"""The highest likelihood at which a claim about the life holds, for many claims or runs at once.

The search stays on the surface where the claim holds: it takes a quasi-Newton (BFGS) step along it, and returns to it
by solving one equation. It starts with the fit's own covariance, so large data need only two or three steps.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.jit import Floats, Integers
from .claims import STRESS, excess, values_under
from .maximize import Likelihood, correlation_parameters, cosine_of, spread_parameters

_LONGEST_STEP = 2.0
"""In any logarithm."""
_SETTLED = 1e-7
"""Twice the gain in log-likelihood that a further step promises."""


class Patience(NamedTuple):
    """The most of each that a search may take."""

    iterations: int
    halvings: int
    secants: int
    restarts: int


THOROUGH = Patience(150, 20, 40, 2)
QUICK = Patience(16, 4, 16, 0)
"""For a bootstrap, in which a few hard runs would take all the time. It leaves their roots somewhat too large."""


class Position(NamedTuple):
    """Where searches stand, in logarithms of positive numbers, roots of spreads and arcsines of correlations."""

    point: Floats
    """[n, parameter]"""
    metric: Floats
    """[n, parameter, parameter]: roughly the inverse of the curvature."""

    def take(self, which: Integers) -> "Position":
        return Position(self.point[which], self.metric[which])


class _End(NamedTuple):
    log_likelihood: Floats
    settled: NDArray[np.bool_]
    sure: NDArray[np.bool_]
    """Whether it has settled by the fit's own curvature too."""
    point: Floats
    metric: Floats


class Constrained:
    """Fits under claims, near the maxima theta [n, parameter] of the runs [n] of the data."""

    def __init__(
        self, likelihood: Likelihood, theta: Floats, covariance: Floats, runs: Integers, patience: Patience = THOROUGH
    ) -> None:
        self.patience = patience
        self.likelihood = likelihood
        self.model = likelihood.model
        self.runs = runs
        self.positive = self.model.positive_parameters
        self.spread = spread_parameters(self.model)
        self.angle = correlation_parameters(self.model)
        quantities = [self.model.quantities[parameter.quantity] for parameter in self.model.estimated]
        self.logarithm = self.positive | np.array([quantity.logarithm for quantity in quantities])
        others = np.array([not quantity.sets_life for quantity in quantities])
        self.ways_back = ((self.spread | self.angle, 12), (others, patience.secants))
        """The parameters that stay put on the way to a claim, and the steps allowed. The first way costs least, but
        may turn back before it arrives. The second only speeds up or slows down the wear."""
        error = np.sqrt(np.einsum("nkk->nk", covariance))
        # With no scatter at all a life has no distribution to make claims about.
        self.floor = np.where(self.spread, 1e-4 * error, 0.0)
        # A spread is a square, which makes 0 a smooth end. A search that started there would never leave it.
        self.least_start = np.where(self.spread, np.sqrt(0.3 * error), 0.0)
        # So it is with a correlation at ±1.
        self.widest_start = np.pi / 2 - np.minimum(0.3 * error / cosine_of(theta), 0.3)
        point = self.point(np.arange(len(runs)), theta)
        slope = np.where(self.angle, cosine_of(theta), self._slope(point))
        self.origin = Position(point, covariance / slope[:, :, None] / slope[:, None, :])
        self.difference = np.where(self.logarithm, np.minimum(1e-3 * error / slope, 1e-5), 1e-5 * error / slope)

    @np.errstate(all="ignore")
    def point(self, which: Integers, theta: Floats) -> Floats:
        root = np.maximum(np.sqrt(np.maximum(theta - self.floor[which], 0.0)), self.least_start[which])
        angle = np.clip(np.arcsin(theta), -self.widest_start[which], self.widest_start[which])
        return np.select([self.positive, self.spread, self.angle], [np.log(theta), root, angle], theta)

    def theta(self, which: Integers, point: Floats) -> Floats:
        others = np.where(self.angle, np.sin(point), point) if self.angle.any() else point
        return np.where(self.positive, np.exp(point), np.where(self.spread, self.floor[which] + point**2, others))

    @np.errstate(all="ignore")
    def _slope(self, point: Floats) -> Floats:
        return np.where(self.positive, np.exp(point), np.where(self.spread, 2 * point, np.cos(point * self.angle)))

    @np.errstate(all="ignore")
    def maximize(self, which: Integers, claims: Floats, start: Position) -> tuple[Floats, NDArray[np.bool_], Position]:
        """For the searches `which`: the log-likelihoods, whether each has settled, and where they ended.

        One that has not settled is too low, and is −inf where no parameters were found that meet the claim.
        """
        end = self._climb(which, claims, start)
        # What a search has learnt of the curvature can mislead it, so a doubtful one goes on with the fit's own.
        for _ in range(self.patience.restarts):
            if not len(again := np.flatnonzero(~end.sure)):
                break
            found = np.isfinite(end.log_likelihood[again])
            point = np.where(found[:, None], end.point[again], start.point[again])
            second = self._climb(which[again], claims[again], Position(point, self.origin.metric[which[again]]))
            better = second.log_likelihood > end.log_likelihood[again] - 1e-7
            gained = second.log_likelihood > end.log_likelihood[again] + 1e-4
            for array, new in zip(end, second, strict=True):
                array[again[better]] = new[better]
            end.sure[again[~gained]] = True
        return end.log_likelihood, end.settled, Position(end.point, end.metric)

    def _climb(self, which: Integers, claims: Floats, start: Position) -> _End:
        stuck = np.abs(start.point) < self.least_start[which]
        point = np.where(stuck, self.least_start[which], start.point)
        metric = np.where(stuck[:, :, None].any(axis=1, keepdims=True), self.origin.metric[which], start.metric)
        point = self._restore(which, claims, point, self.normal(which, claims, point), metric)
        log_likelihood, gradient = self._evaluate(which, point)
        normal = self.normal(which, claims, point)
        settled = np.zeros(len(which), dtype=bool)
        active = np.flatnonzero(np.isfinite(log_likelihood))
        for _ in range(self.patience.iterations):
            uphill = gradient[active] - _multiplier(gradient[active], normal[active], metric[active]) * normal[active]
            step = _times(metric[active], uphill)
            gain = _dot(step, uphill)
            settled[active[gain < _SETTLED]] = True
            going = gain >= _SETTLED
            active = active[going]
            step = step[going]
            gain = gain[going]
            if not len(active):
                break
            here = Position(point[active], metric[active])
            there, higher, slope = self._advance(
                which[active], claims[active], here, normal[active], step, log_likelihood[active]
            )
            moved = np.isfinite(higher)
            # So small a gain can be lost in the error of the differences.
            settled[active[~moved & (gain < 1e-4)]] = True
            active = active[moved]
            there = there[moved]
            higher = higher[moved]
            slope = slope[moved]
            turned = self.normal(which[active], claims[active], there)
            # Only the turn of the normal counts. Its length is a matter of how the claim is written.
            before, after = (_unit(each, metric[active]) for each in (normal[active], turned))
            bend = gradient[active] - slope - _multiplier(slope, after, metric[active]) * (before - after)
            metric[active] = _learn(metric[active], there - point[active], bend)
            point[active] = there
            log_likelihood[active] = higher
            gradient[active] = slope
            normal[active] = turned
        own = self.origin.metric[which]
        uphill = gradient - _multiplier(gradient, normal, own) * normal
        return _End(log_likelihood, settled, settled & (_dot(_times(own, uphill), uphill) < 1e-4), point, metric)

    def normal(self, which: Integers, claims: Floats, point: Floats) -> Floats:
        """The gradient of the claims' excess. Where a tail has underflowed, that of the typical life stands in."""
        moving = np.flatnonzero(self.model.for_labels().jacobian(claims[:, STRESS:]).any(axis=(0, 1)))
        difference = self.difference[which]
        shifts = np.eye(point.shape[1])[moving, None, :] * difference
        theta = self.theta(which, point + np.stack((shifts, -shifts)))
        change = np.subtract(*excess(self.model, theta, claims))
        if (lost := ~np.isfinite(change).all(axis=0)).any():
            rates = self.model.damage_rate(values_under(self.model, theta[:, :, lost], claims[lost]))
            change[:, lost] = np.log(rates[1] / rates[0])
        normal = np.zeros(point.shape)
        normal[:, moving] = change.T / (2 * difference[:, moving])
        return normal

    def _evaluate(self, which: Integers, point: Floats) -> tuple[Floats, Floats]:
        log_likelihood = np.full(len(which), -np.inf)
        gradient = np.zeros(point.shape)
        if (real := np.isfinite(point).all(axis=1)).any():
            theta = self.theta(which[real], point[real])
            log_likelihood[real], gradient[real] = self.likelihood(theta, self.runs[which[real]])
            gradient[real] *= self._slope(point[real])
        return log_likelihood, gradient

    def _restore(self, which: Integers, claims: Floats, point: Floats, normal: Floats, metric: Floats) -> Floats:
        """The points at which the claims hold, near these; NaN where there is none."""
        restored = np.full(point.shape, np.nan)
        waiting = np.arange(len(point))
        for held, secants in self.ways_back:
            direction = _holding(held, metric[waiting], normal[waiting])
            # Distances are in the fit's standard errors, whatever has been learnt since.
            error = np.sqrt(_dot(_holding(held, self.origin.metric[which[waiting]], normal[waiting]), normal[waiting]))
            direction *= (error / _dot(direction, normal[waiting]))[:, None]
            line = which[waiting], claims[waiting], point[waiting], direction, error
            distance = _solve_rising(partial(self._excess_along, line), len(waiting), secants)
            restored[waiting] = point[waiting] + distance[:, None] * direction
            if not len(waiting := waiting[np.isnan(distance)]):
                break
        return restored

    def _excess_along(self, line: tuple[np.ndarray, ...], rows: Integers, distance: Floats) -> Floats:
        which, claims, point, direction, error = (array[rows] for array in line)
        return np.asarray(excess(self.model, self.theta(which, point + distance[:, None] * direction), claims) / error)

    def _advance(
        self, which: Integers, claims: Floats, here: Position, normal: Floats, step: Floats, floor: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Take the steps, halved until they gain. The new points, log-likelihoods (−inf if none did) and gradients."""
        longest = np.where(self.spread, np.abs(here.point) + self.least_start[which], np.inf)
        longest = np.where(self.logarithm, _LONGEST_STEP, np.where(self.angle, 1.0, longest))
        step = step / np.maximum((np.abs(step) / longest).max(axis=1, keepdims=True), 1.0)
        point = here.point.copy()
        attained = np.full(len(which), -np.inf)
        gradient = np.zeros(step.shape)
        waiting = np.arange(len(which))
        for halvings in range(self.patience.halvings):
            trial = here.point[waiting] + step[waiting] / 2**halvings
            trial = self._restore(which[waiting], claims[waiting], trial, normal[waiting], here.metric[waiting])
            log_likelihood, slope = self._evaluate(which[waiting], trial)
            better = log_likelihood > floor[waiting]
            taken = waiting[better]
            waiting = waiting[~better]
            point[taken] = trial[better]
            attained[taken] = log_likelihood[better]
            gradient[taken] = slope[better]
            if not len(waiting):
                break
        return point, attained, gradient


def _dot(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.einsum("nk,nk->n", left, right))


def _times(matrix: Floats, vector: Floats) -> Floats:
    return np.asarray(np.einsum("nij,nj->ni", matrix, vector))


def _holding(held: NDArray[np.bool_], metric: Floats, normal: Floats) -> Floats:
    """The direction that gains on a claim at least cost with some parameters held; with none, if they all must move."""
    others = metric
    for index in np.flatnonzero(held):
        others = others - others[:, :, [index]] * others[:, [index], :] / others[:, [index]][:, :, [index]]
    direction = _times(others, normal)
    free = _times(metric, normal)
    return np.where((_dot(direction, normal) > 1e-12 * _dot(free, normal))[:, None], direction, free)


def _unit(normal: Floats, metric: Floats) -> Floats:
    return np.asarray(normal / np.sqrt(_dot(_times(metric, normal), normal))[:, None])


def _multiplier(gradient: Floats, normal: Floats, metric: Floats) -> Floats:
    """Lagrange's, as a column."""
    direction = _times(metric, normal)
    return (_dot(direction, gradient) / _dot(direction, normal))[:, None]


def _learn(metric: Floats, step: Floats, bend: Floats) -> Floats:
    """The BFGS update. Where the step met no curvature, the next may be longer."""
    curvature = _dot(step, bend)[:, None, None]
    carry = np.eye(step.shape[1]) - step[:, :, None] * bend[:, None, :] / curvature
    updated = carry @ metric @ carry.transpose(0, 2, 1) + step[:, :, None] * step[:, None, :] / curvature
    return np.where((curvature > 0) & np.isfinite(updated).all(axis=(1, 2), keepdims=True), updated, 2 * metric)


def _solve_rising(function: Callable[[Integers, Floats], Floats], count: int, secants: int) -> Floats:
    """The roots of functions whose slope near 0 is about 1, by secants within a bracket; NaN where none is found."""
    roots = np.full(count, np.nan)
    rows = np.arange(count)
    at = np.zeros(count)
    slope = np.ones(count)
    low = np.full(count, -np.inf)
    high = np.full(count, np.inf)
    before = value_before = np.full(count, np.nan)
    for iteration in range(secants):
        value = function(rows, at)
        done = np.abs(value) < 1e-8
        roots[rows[done]] = at[done]
        # A place with no value ends the search in its direction.
        side = np.where(np.isnan(value), at, value)
        low = np.where(side < 0, at, low)
        high = np.where(side > 0, at, high)
        secant = (value - value_before) / (at - before)
        slope = np.where((secant > 0) & (secant < np.inf), secant, slope / 2 if iteration else slope)
        reach = 4 + 3 * np.abs(at)
        trial = at - np.clip(value / slope, -reach, reach)
        halve = ~((low < trial) & (trial < high)) | ((iteration > 8) & (iteration % 3 == 0) & (high - low < np.inf))
        before = at
        value_before = value
        at = np.where(halve, (low + high) / 2, trial)
        going = ~done & np.isfinite(at)
        if not going.any():
            break
        rows = rows[going]
        at, slope, low, high, before, value_before = np.stack((at, slope, low, high, before, value_before))[:, going]
    return roots
