"""What `fit`'s bounds would say of each simulated run. It costs more than the fits, so it is done only on demand."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from .._fitting.claims import claim_that, excess
from .._fitting.exact import chance_of_as_few
from .._fitting.maximize import Likelihood, Maxima, Status, maximize
from .._fitting.profile import signed_roots
from .._kernels.jit import Floats, Integers
from .._models.observations import Failures, Observations
from .._setup import Setup
from .simulated_test import SimulatedTest, one_run


class SimulatedBounds:
    """The runs of `test` again, with their estimates theta [run, parameter]. `start` holds the true values."""

    def __init__(self, setup: Setup, test: SimulatedTest, theta: Floats, start: Floats, workers: int) -> None:
        self.setup, self.test, self.theta, self.start, self.workers = setup, test, theta, start, workers

    def roots(self, value: float) -> Floats:
        """For each run, the signed root of the claim that the target is `value`; NaN where it cannot be found."""
        model = self.setup.model
        claim = claim_that(self.setup.target, value, model.use)

        def roots_of(data: Observations, theta: Floats, runs: Integers) -> Floats:
            likelihood, roots = Likelihood(model, data), np.full(len(runs), np.nan)
            # The fits kept no covariance, and one step from their maxima gives it back.
            found = maximize(likelihood, theta, runs)
            if (good := found.status == Status.CONVERGED).any():
                kept = Maxima(*(array[good] for array in found))
                roots[good] = signed_roots(likelihood, kept, runs[good], claim, self.start)
            return roots

        return self._for_runs(roots_of, np.isfinite(self.theta[:, 0]))

    def shown(self, required: float, confidence: float) -> NDArray[np.bool_]:
        """For each run, whether its lower bound reaches the required value."""
        from scipy.optimize import brentq

        model = self.setup.model
        if not model.estimates_only_scale:
            return self.roots(required) >= NormalDist().inv_cdf(confidence)
        claim = claim_that(self.setup.target, required, model.use)[None]
        scale = brentq(lambda value: np.tanh(excess(model, np.array([[value]]), claim)[0]), -300, 300, xtol=1e-13)

        def chances(data: Observations, theta: Floats, runs: Integers) -> Floats:
            each = (one_run(data, run) for run in runs)
            return np.array(
                [chance_of_as_few(model, run)(np.array([scale])) for run in each if isinstance(run, Failures)]
            )

        return self._for_runs(chances, np.ones(len(self.theta), dtype=bool)) <= (1 - confidence) * (1 + 1e-11)

    def _for_runs(self, work: Callable[[Observations, Floats, Integers], Floats], wanted: NDArray[np.bool_]) -> Floats:
        size, out = self.test.batch_size, np.full(len(wanted), np.nan)

        def fill(data: Observations, first: int, runs: Integers) -> None:
            try:
                out[first + runs] = work(data, self.theta[first + runs], runs)
            except (ArithmeticError, np.linalg.LinAlgError):
                # One bad run spares the others.
                for half in np.array_split(runs, 2) if len(runs) > 1 else ():
                    fill(data, first, half)

        def fill_batch(first: int) -> None:
            if len(runs := np.flatnonzero(wanted[first : first + size])):
                fill(self.test.batch(first // size), first, runs)

        pool = ThreadPoolExecutor(self.workers)
        try:
            list(pool.map(fill_batch, range(0, len(wanted), size)))
        finally:
            pool.shutdown(cancel_futures=True)
        return out
