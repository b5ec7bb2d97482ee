"""A simulated test run many times, with the fit of each run."""

from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._inputs.plan import Plan
from .._kernels.jit import Floats, Integers
from .._kernels.threads import thread_pool
from .._models.observations import Failures, Observations
from .._models.target import target_under, target_values
from .._setup import Setup
from .calibration import RUNS, Calibration
from .claims import claim_that
from .estimate import find_starts
from .maximize import Likelihood, Status, maximize
from .profile import signed_roots
from .repeated import maximize_runs
from .simulated_test import SimulatedTest, one_run


class Outcome(IntEnum):
    FITTED = 0
    NO_FAILURES = 1
    UNIDENTIFIED = 2
    NOT_CONVERGED = 3
    NO_ESTIMATE = 4
    PASSED = 5
    """This and the next are the outcomes of a pass-or-fail test, which needs no fit."""
    TOO_MANY_FAILURES = 6


class Runs(NamedTuple):
    """An entry for each run; NaN where it was not fitted."""

    outcome: Integers
    theta: Floats
    error: Floats
    estimate: Floats
    variance: Floats

    @classmethod
    def joined(cls, batches: list["Runs"]) -> "Runs":
        return cls(*map(np.concatenate, zip(*batches, strict=True)))


class SimulatedRuns:
    def __init__(
        self, setup: Setup, whole: Plan, test: SimulatedTest, count: int, workers: int, allowed: int | None
    ) -> None:
        """`whole` is the plan with any earlier test. `allowed` are the failures of a pass-or-fail test."""
        self.setup = setup
        self.whole = whole
        self.test = test
        self.count = count
        self.workers = workers
        self.allowed = allowed
        true_values = {parameter.name: parameter.value for parameter in test.model.parameters}
        self.start = np.array([true_values.get(parameter.name, parameter.value) for parameter in setup.model.estimated])
        self._batches = range(-(-count // test.batch_size))
        # The first batch runs alone, since it may have to compile.
        batches = [self._run_batch(0)]
        with thread_pool(workers) as pool:
            batches += pool.map(self._run_batch, self._batches[1:])
        self.fits = Runs.joined(batches)

    @cached_property
    def true_theta(self) -> Floats:
        """[run, parameter of the true model]"""
        if self.test.draw is None:
            return np.broadcast_to(self.test.model.theta, (self.count, len(self.test.model.theta)))
        return np.concatenate([np.asarray(self.test.truths(index)) for index in self._batches])[: self.count]

    @cached_property
    def true_values(self) -> Floats:
        """[run]: the target; NaN where the truth has none."""
        model = self.test.model
        theta = self.true_theta if self.test.draw else model.theta
        return np.broadcast_to(target_under(model, self.setup.target, theta), self.count)

    @cached_property
    def goal_share(self) -> float | None:
        """The share of the runs that meet a `precision` or `demonstrate` goal. A run with no estimate does not."""
        setup = self.setup
        if self.allowed is not None:
            return float((self.fits.outcome == Outcome.PASSED).mean())
        if setup.goal.precision:
            with np.errstate(all="ignore"):
                errors = np.abs(np.log(self.fits.estimate / self.true_values))
            return float((errors <= np.log(setup.goal.precision.factor)).mean())
        if goal := setup.goal.demonstrate:
            roots = self.roots(np.full(self.count, goal.required(setup.target, setup.time_unit)))
            return float((roots >= self._critical_root(goal.confidence)).mean())
        return None

    @property
    def falls_short(self) -> float | None:
        """The share of the runs whose true value is below a required life or ratio."""
        goal = self.setup.goal.demonstrate
        return float(np.mean(self.true_values < goal.least)) if goal and goal.least else None

    def _critical_root(self, confidence: float) -> float:
        """As `fit` would calibrate it for a typical run. It changes little from one run to the next."""
        setup = self.setup
        fitted = np.flatnonzero(np.isfinite(self.fits.estimate))
        if not len(fitted):
            return np.inf
        theta = np.median(self.fits.theta[fitted], axis=0)
        value = float(target_values(setup.model, setup.target, theta)[0])
        if not 0 < value < np.inf:
            theta = self.fits.theta[fitted[0]]
            value = float(self.fits.estimate[fitted[0]])
        example = SimulatedTest(setup.model.at(theta), self.whole, seed=0)
        example.batch_size = 1
        calibration = Calibration(setup.model, example.batch(0), theta, self.whole, min(max(self.count, 500), RUNS))
        return calibration.critical_roots(claim_that(setup.target, value, setup.model), [confidence])[0]

    def roots(self, values: Floats) -> Floats:
        """For each run, the signed root of the claim that the target is its value; NaN where it cannot be found.

        That costs as much as the fits.
        """
        model = self.setup.model
        size = self.test.batch_size
        usable = np.isfinite(self.fits.theta[:, 0]) & (values > 0) & np.isfinite(values)
        distinct, which = np.unique(np.where(usable, values, 0.5), return_inverse=True)
        claims = np.array([claim_that(self.setup.target, value, model) for value in distinct])[which]

        def of_batch(index: int) -> Floats:
            own = slice(index * size, (index + 1) * size)
            roots = np.full(len(usable[own]), np.nan)
            runs = np.flatnonzero(usable[own])
            if len(runs):
                likelihood = self.test.likelihood(model, self.test.batch(index))
                roots[runs] = self._roots(likelihood, self.fits.theta[own][runs], runs, claims[own][runs])
            return roots

        with thread_pool(self.workers) as pool:
            return np.concatenate(list(pool.map(of_batch, self._batches)))

    def _roots(self, likelihood: Likelihood, theta: Floats, runs: Integers, claims: Floats) -> Floats:
        roots = np.full(len(runs), np.nan)
        try:
            # The fits kept no covariance, and one step from their maxima gives it back.
            found = maximize(likelihood, theta, runs)
            if (good := found.status == Status.CONVERGED).any():
                roots[good] = signed_roots(likelihood, found.take(good), runs[good], claims[good], self.start)
        except (ArithmeticError, ValueError):
            # One bad run spares the others.
            for half in np.array_split(np.arange(len(runs)), 2) if len(runs) > 1 else ():
                roots[half] = self._roots(likelihood, theta[half], runs[half], claims[half])
        return roots

    def _run_batch(self, index: int) -> Runs:
        count = min(self.test.batch_size, self.count - index * self.test.batch_size)
        data = self.test.batch(index)
        if self.allowed is None or not isinstance(data, Failures):
            return self._fit_batch(data, count)
        runs = self._unfitted(count, Outcome.PASSED)
        failures = (data.weight * np.isfinite(data.high))[:count].sum(axis=1)
        runs.outcome[failures > self.allowed] = Outcome.TOO_MANY_FAILURES
        return runs

    def _unfitted(self, count: int, outcome: Outcome) -> Runs:
        theta, error = np.full((2, count, len(self.start)), np.nan)
        return Runs(np.full(count, outcome, dtype=np.int64), theta, error, *np.full((2, count), np.nan))

    def _fit_batch(self, data: Observations, count: int) -> Runs:
        """The first `count` runs of the data. One that breaks the arithmetic is a failed fit, and spares the others."""
        try:
            return self._fit_runs(data, count)
        except InputError:
            raise
        except (ArithmeticError, ValueError):
            if count == 1:
                return self._unfitted(1, Outcome.NOT_CONVERGED)
        return Runs.joined([self._fit_batch(one_run(data, run), 1) for run in range(count)])

    def _fit_runs(self, data: Observations, count: int) -> Runs:
        model = self.setup.model
        runs = self._unfitted(count, Outcome.FITTED)
        outcome, theta, error, estimate, variance = runs
        if not self.test.keeps_data:
            if isinstance(data, Failures):
                outcome[~np.isfinite(data.high[:count]).any(axis=1)] = Outcome.NO_FAILURES
            elif model.monotone and model.gauge.resolution:
                outcome[~data.value[:count].any(axis=1)] = Outcome.UNIDENTIFIED
        tried = np.flatnonzero(outcome == Outcome.FITTED)
        likelihood = self.test.likelihood(model, data)
        found, unlimited = maximize_runs(likelihood, self.start, tried)
        # A run that strays from the true values gets the start that `fit` would find.
        if len(strays := np.setdiff1d(np.flatnonzero(found.status == Status.NOT_CONVERGED), unlimited)):
            starts = np.array([find_starts(Likelihood(model, one_run(data, run)))[0] for run in tried[strays]])
            for array, again in zip(found, maximize(likelihood, starts, tried[strays]), strict=True):
                array[strays] = again
        outcome[tried[found.status == Status.UNIDENTIFIED]] = Outcome.UNIDENTIFIED
        outcome[tried[found.status == Status.NOT_CONVERGED]] = Outcome.NOT_CONVERGED

        good = found.status == Status.CONVERGED
        fitted = tried[good]
        covariance = found.covariance[good]
        theta[fitted] = found.theta[good]
        error[fitted] = np.sqrt(np.einsum("nkk->nk", covariance))
        if self.setup.target.kind != "parameters" and len(fitted):
            estimate[fitted], gradient = target_values(model, self.setup.target, theta[fitted])
            with np.errstate(all="ignore"):
                variance[fitted] = np.einsum("ni,nij,nj->n", gradient, covariance, gradient)
            unusable = (outcome == Outcome.FITTED) & ~((estimate > 0) & np.isfinite(estimate) & (variance < np.inf))
            outcome[unusable] = Outcome.NO_ESTIMATE
            theta[unusable] = error[unusable] = estimate[unusable] = variance[unusable] = np.nan
        return runs
