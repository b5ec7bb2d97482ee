"""Newton's method on a model's likelihood, for many runs at once.

The likelihood and its gradient are compiled; the Hessian comes from differences of the gradient. The search works in
coordinates that are the logarithms of positive numbers, the arcsine of a correlation, which makes ±1 smooth ends, and
other parameters over their typical size.
"""

from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.jit import Floats, Integers, available_cores
from .._models.base import Model
from .._models.observations import Observations, Readings
from .._models.parameters import Role

_ROWS_A_PIECE = 60_000
"""Large data are summed in pieces that stay in the processor's cache, and that cores can share."""
_MOST_ITERATIONS = 120
_MOST_HALVINGS = 30
_LONGEST_STEP = 3.0
"""In any logarithm."""
_SETTLED = 1e-8
"""Twice the gain in log-likelihood that a further step promises."""
_FLAT = 1e-8
"""The least eigenvalue of the information, scaled to a unit diagonal, that differences can tell from 0."""
_SPIKE = 1e6
"""How many times the usual curvature marks a climb up a spike, as when a level's scatter is fitted to one reading."""


class Status(IntEnum):
    CONVERGED = 0
    UNIDENTIFIED = 1
    """The likelihood is level along some line, or keeps rising towards infinity."""
    NOT_CONVERGED = 2


class Maxima(NamedTuple):
    theta: Floats
    """[run, parameter]"""
    covariance: Floats
    """[run, parameter, parameter], from the observed information; NaN unless the run converged."""
    log_likelihood: Floats
    status: Integers
    loose: NDArray[np.bool_]
    """[run, parameter]: those that the data leave undetermined."""

    def take(self, runs: np.ndarray) -> "Maxima":
        return Maxima._make(array[runs] for array in self)


def correlation_parameters(model: Model) -> NDArray[np.bool_]:
    return np.array([model.quantities[each.quantity].role is Role.CORRELATION for each in model.estimated])


def cosine_of(correlation: Floats) -> Floats:
    """A correlation's slope in its arcsine. It is kept from 0, so that a variance can be carried either way at ±1."""
    return np.sqrt(np.maximum(1 - np.square(correlation), 1e-6))


def spread_parameters(model: Model) -> NDArray[np.bool_]:
    return np.array([parameter.name in model.spreads for parameter in model.estimated])


class Likelihood:
    """The log-likelihood and its gradient in the estimated parameters, with the logarithm of any prior."""

    prior_errors: Floats | None = None
    """[run, key]: for a bootstrap, the scores at which each run's prior is centred."""

    def __init__(self, model: Model, data: Observations) -> None:
        self.model = model
        self.data = data
        self.pieces: list[Readings] = []
        if isinstance(data, Readings) and len(data.value) == 1 and len(data.bound) > 2 * _ROWS_A_PIECE:
            self.pieces = data.pieces(_ROWS_A_PIECE)
        self.offset = model.offset(data.layout.x)
        self.jacobian = model.jacobian(data.layout.x).reshape(self.offset.size, -1)

    def values(self, theta: Floats) -> Floats:
        return self.offset + np.einsum("nk,vk->nv", theta, self.jacobian).reshape(-1, *self.offset.shape)

    def __call__(self, theta: Floats, runs: Integers) -> tuple[Floats, Floats]:
        """For theta [n, parameter] on the runs [n] of the data; −inf where theta is impossible."""
        log_likelihood, gradient = self.of_data(theta, runs)
        if self.model.prior:
            scores, jacobian = self.model.prior.linearize(self.model, theta)
            if self.prior_errors is not None:
                scores = scores - self.prior_errors[runs]
            log_likelihood = log_likelihood - np.square(scores).sum(axis=1) / 2
            gradient = gradient - np.einsum("ns,nsk->nk", scores, jacobian)
        is_possible = np.isfinite(log_likelihood) & np.isfinite(gradient).all(axis=1)
        return np.where(is_possible, log_likelihood, -np.inf), gradient

    def of_data(self, theta: Floats, runs: Integers) -> tuple[Floats, Floats]:
        values = self.values(theta)
        if self.pieces:
            with ThreadPoolExecutor(available_cores()) as pool:
                parts = list(pool.map(lambda piece: self.model.log_likelihood(piece, values, runs), self.pieces))
            log_likelihood, gradient = (np.sum(terms, axis=0) for terms in zip(*parts, strict=True))
        else:
            log_likelihood, gradient = self.model.log_likelihood(self.data, values, runs)
        gradient = np.einsum("nv,vk->nk", gradient.reshape(len(runs), len(self.jacobian)), self.jacobian)
        return log_likelihood, gradient


def maximize(likelihood: Likelihood, starts: Floats, runs: Integers) -> Maxima:
    """Climb from starts [n, parameter], each on its run [n] of the data."""
    with np.errstate(all="ignore"):
        ascent = Ascent(likelihood, starts, runs)
        return ascent.conclude(ascent.settle()[0])


class Ascent:
    """Where each run's climb stands. `which` picks some of those runs."""

    def __init__(self, likelihood: Likelihood, starts: Floats, runs: Integers) -> None:
        model = likelihood.model
        self.likelihood = likelihood
        self.runs = runs
        self.positive = model.positive_parameters
        self.angle = np.flatnonzero(correlation_parameters(model))
        quantity = [parameter.quantity for parameter in model.estimated]
        self.logarithm = self.positive | np.array([model.quantities[index].logarithm for index in quantity])
        size = np.abs(likelihood.values(starts)).max(axis=1)[:, quantity]
        self.scale = np.where(self.logarithm | ~(size > 0), 1.0, size)
        self.point = np.where(self.positive, np.log(starts), starts / self.scale)
        self.point[:, self.angle] = np.arcsin(starts[:, self.angle])
        self.difference = np.full(starts.shape, 1e-5)
        self.labels = np.array([-1 if each.label is None else each.label for each in model.estimated])
        self.moved_together = _moved_together(model)
        self.log_likelihood, self.gradient = self.evaluate(np.arange(len(runs)), self.point)

    def theta(self, which: Integers, point: Floats) -> tuple[Floats, Floats]:
        """The parameters at `point`, and their derivatives in its coordinates."""
        theta = np.where(self.positive, np.exp(point), point * self.scale[which])
        slope = np.where(self.positive, theta, self.scale[which])
        if len(self.angle):
            theta[:, self.angle] = np.sin(point[:, self.angle])
            slope[:, self.angle] = np.cos(point[:, self.angle])
        return theta, slope

    def evaluate(self, which: Integers, point: Floats) -> tuple[Floats, Floats]:
        theta, slope = self.theta(which, point)
        log_likelihood, gradient = self.likelihood(theta, self.runs[which])
        return log_likelihood, gradient * slope

    def information(self, which: Integers, central: bool) -> Floats:
        point = self.point[which]
        size = self.point.shape[1]
        columns = np.empty((len(which), size, size))
        for together in self.moved_together:
            shifts = np.zeros(point.shape)
            shifts[:, together] = self.difference[which][:, together]
            behind = self.evaluate(which, point - shifts)[1] if central else self.gradient[which]
            fall = behind - self.evaluate(which, point + shifts)[1]
            columns[:, together] = fall[:, None] / (shifts[:, together, None] * (1 + central))
        if len(self.moved_together) < size:
            # A label's own parameters meet no other label's, and the shared ones have measured how they meet these.
            labels = self.labels
            columns = np.where(labels[:, None] == labels, columns, 0.0) + _mirrored(columns, labels < 0)
        columns[~np.isfinite(columns)] = 0.0
        # Later differences stay well within a standard error, however sharp the likelihood is.
        self.difference[which] = np.clip(1e-3 / np.sqrt(np.abs(np.einsum("nkk->nk", columns))), 1e-11, 1e-5)
        return (columns + columns.transpose(0, 2, 1)) / 2

    def advance(self, which: Integers, step: Floats) -> NDArray[np.bool_]:
        """Take the steps, halved until they lose nothing. Returns which could be taken."""
        step = step / np.maximum(np.abs(step * self.logarithm).max(axis=1, keepdims=True) / _LONGEST_STEP, 1.0)
        step /= np.abs(step[:, self.angle]).max(axis=1, keepdims=True, initial=1.0)
        moved = np.zeros(len(which), dtype=bool)
        waiting = np.arange(len(which))
        for halvings in range(_MOST_HALVINGS):
            chosen = which[waiting]
            point = self.point[chosen] + step[waiting] / 2**halvings
            log_likelihood, gradient = self.evaluate(chosen, point)
            rounding = 1e-9 + 1e-11 * np.abs(self.log_likelihood[chosen])
            better = log_likelihood >= self.log_likelihood[chosen] - rounding
            taken = chosen[better]
            self.point[taken] = point[better]
            self.log_likelihood[taken] = log_likelihood[better]
            self.gradient[taken] = gradient[better]
            moved[waiting[better]] = True
            waiting = waiting[~better]
            if not len(waiting):
                break
        return moved

    def settle(self, usual_curvature: Floats | float = np.inf) -> tuple[Integers, Integers]:
        """Take Newton steps. Returns the runs that settle, and those given up as climbing a spike without a top."""
        active = np.flatnonzero(np.isfinite(self.log_likelihood))
        settled, unlimited = np.zeros((2, len(self.runs)), dtype=bool)
        for _ in range(_MOST_ITERATIONS):
            if not len(active):
                break
            information = self.information(active, central=False)
            step, eigenvalues, _, _ = newton(information, self.gradient[active])
            promise = np.einsum("nk,nk->n", step, self.gradient[active])
            done = (promise < _SETTLED) & (eigenvalues[:, 0] > -1e-4)
            # A spike is sharp in some directions only, and every step up it gains as much as the last.
            sharp = (np.einsum("nkk->nk", information) > _SPIKE * usual_curvature).any(axis=1)
            spiked = sharp & (eigenvalues[:, 0] < 10 / _SPIKE) & (promise > 0.1)
            moved = self.advance(active, step)
            settled[active[done]] = unlimited[active[spiked]] = True
            active = active[moved & ~done & ~spiked]
        return np.flatnonzero(settled), np.flatnonzero(unlimited)

    def runaway(self, step: Floats, inverse: Floats) -> NDArray[np.bool_]:
        """On the way to infinity the gains die out, but the steps stay long and the standard errors grow."""
        return np.asarray(self.logarithm & ((np.abs(step) > 1e-3) | (np.einsum("nkk->nk", inverse) > 1e6)))

    def conclude(self, settled: Integers) -> Maxima:
        step, eigenvalues, vectors, inverse = newton(self.information(settled, central=True), self.gradient[settled])
        level = (np.abs(vectors) * (eigenvalues < _FLAT)[:, None, :]).max(axis=2) > 0.02
        return self.maxima(settled, inverse, self.runaway(step, inverse) | level)

    def maxima(self, settled: Integers, inverse: Floats, undetermined: NDArray[np.bool_]) -> Maxima:
        """Of all the runs, given the inverse information and the loose parameters of those that have settled."""
        count, size = self.point.shape
        loose = np.zeros((count, size), dtype=bool)
        status = np.full(count, Status.NOT_CONVERGED, dtype=np.int64)
        loose[settled] = undetermined
        status[settled] = np.where(undetermined.any(axis=1), Status.UNIDENTIFIED, Status.CONVERGED)
        theta, slope = self.theta(np.arange(count), self.point)
        sign = np.where(spread_parameters(self.likelihood.model) & (theta < 0), -1.0, 1.0)
        # A correlation turns over with each of its spreads.
        sign[:, self.angle] = sign.prod(axis=1, keepdims=True)
        slope[:, self.angle] = np.copysign(cosine_of(theta[:, self.angle]), slope[:, self.angle])
        covariance = np.full((count, size, size), np.nan)
        covariance[settled] = inverse
        covariance[status != Status.CONVERGED] = np.nan
        covariance *= (sign * slope)[:, :, None] * (sign * slope)[:, None, :]
        return Maxima(sign * theta, covariance, self.log_likelihood, status, loose)


def _moved_together(model: Model) -> list[list[int]]:
    """The parameters of each difference. Labels have no data in common, so one serves the same term of them all."""
    is_joined = bool(model.prior and any(each.label is not None for each in model.prior.parameters))
    groups: dict[object, list[int]] = {}
    for index, each in enumerate(model.estimated):
        key = index if each.label is None or is_joined else (each.quantity, each.term)
        groups.setdefault(key, []).append(index)
    return list(groups.values())


def _mirrored(columns: Floats, is_shared: NDArray[np.bool_]) -> Floats:
    """The entries between shared parameters and the others, on both sides of the diagonal."""
    between = np.where(is_shared[:, None] & ~is_shared, columns, 0.0)
    return np.asarray(between + between.transpose(0, 2, 1))


def observed_information(likelihood: Likelihood, theta: Floats) -> Floats:
    """Of the first run, in the parameters themselves."""
    first = np.zeros(1, dtype=np.int64)
    ascent = Ascent(likelihood, theta[None], first)
    slope = ascent.theta(first, ascent.point)[1][0]
    return np.asarray(ascent.information(first, central=True)[0] / np.outer(slope, slope))


def newton(information: Floats, gradient: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """An uphill step, the eigenvalues and vectors of the information scaled to a unit diagonal, and its inverse."""
    root = np.sqrt(np.abs(np.einsum("nkk->nk", information)))
    root = np.where(root > 1e-100, root, 1.0)
    eigenvalues, vectors = np.linalg.eigh(information / root[:, :, None] / root[:, None, :])
    axes = vectors / root[:, :, None]
    inverse = np.einsum("nik,nk,njk->nij", axes, 1 / np.maximum(np.abs(eigenvalues), _FLAT / 10), axes)
    return np.einsum("nij,nj->ni", inverse, gradient), eigenvalues, vectors, inverse
