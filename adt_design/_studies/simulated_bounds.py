"""The profile likelihood of each simulated run. It costs as much as the fits, so it is worked out only on demand."""

import numpy as np

from .._fitting.claims import claim_that
from .._fitting.maximize import Likelihood, Maxima, Status, maximize
from .._fitting.profile import signed_roots
from .._kernels.jit import Floats, Integers
from .._kernels.threads import thread_pool
from .._setup import Setup
from .simulated_test import SimulatedTest


class SimulatedBounds:
    """The runs of `test` again, with their estimates theta [run, parameter]. `start` holds the true values."""

    def __init__(self, setup: Setup, test: SimulatedTest, theta: Floats, start: Floats, workers: int) -> None:
        self.setup = setup
        self.test = test
        self.theta = theta
        self.start = start
        self.workers = workers

    def roots(self, value: float) -> Floats:
        """For each run, the signed root of the claim that the target is `value`; NaN where it cannot be found."""
        model = self.setup.model
        size = self.test.batch_size
        claim = claim_that(self.setup.target, value, model.use)

        def batch(first: int) -> Floats:
            theta = self.theta[first : first + size]
            roots = np.full(len(theta), np.nan)
            runs = np.flatnonzero(np.isfinite(theta[:, 0]))
            if len(runs):
                roots[runs] = self._roots(Likelihood(model, self.test.batch(first // size)), theta[runs], runs, claim)
            return roots

        with thread_pool(self.workers) as pool:
            return np.concatenate(list(pool.map(batch, range(0, len(self.theta), size))))

    def _roots(self, likelihood: Likelihood, theta: Floats, runs: Integers, claim: Floats) -> Floats:
        roots = np.full(len(runs), np.nan)
        try:
            # The fits kept no covariance, and one step from their maxima gives it back.
            found = maximize(likelihood, theta, runs)
            if (good := found.status == Status.CONVERGED).any():
                kept = Maxima(*(array[good] for array in found))
                roots[good] = signed_roots(likelihood, kept, runs[good], claim, self.start)
        except (ArithmeticError, ValueError):
            # One bad run spares the others.
            for half in np.array_split(np.arange(len(runs)), 2) if len(runs) > 1 else ():
                roots[half] = self._roots(likelihood, theta[half], runs[half], claim)
        return roots
