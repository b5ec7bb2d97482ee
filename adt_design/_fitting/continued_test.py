"""The rest of a test that is under way, simulated many times. The data in hand stay as they are in every run.

The truth of each run is drawn from what those data allow: their likelihood, with a flat prior on the coefficients and
on the logarithms of the positive numbers. In a life test the coefficients have Jeffreys' prior for counts of failures.
A flat one would put much of its weight on endless lives at a level that has seen few. The normal approximation is poor
after a few failures, so each draw from it is the start of a short Metropolis chain.

What a kept unit will show depends on its past. So it is simulated from its start, and its run has the likelihood

    L(data in hand) · L(simulated past and future) / L(simulated past),

in which the ratio is the likelihood of a future given a past like the real one.
"""

import numpy as np

from .._inputs.plan import Batch, Group, Plan
from .._kernels.intervals import by_step
from .._kernels.jit import Floats, Integers
from .._models.base import Model
from .._models.observations import Failures, Observations
from .maximize import Ascent, Likelihood, Status, maximize, spread_parameters
from .refit import take_rows, unit_of_row
from .simulated_test import Draw, SimulatedTest

_METROPOLIS_STEPS = 80
_MOST_ROWS = 2000
"""Larger data have a likelihood that is near enough to normal."""


class ContinuedTest(SimulatedTest):
    keeps_data = True

    def __init__(
        self, model: Model, groups: list[tuple[Group, float]], in_hand: Observations, seed: int, draw: Draw | None
    ) -> None:
        """`groups` are those to come, each from its own start and with the age that it has today."""
        super().__init__(model, Plan(groups=tuple(group for group, _ in groups)), seed, draw)
        self.in_hand = in_hand
        self.ages = np.repeat([age for _, age in groups], [group.units for group, _ in groups])

    def likelihood(self, model: Model, data: Observations) -> Likelihood:
        return _ContinuedLikelihood(model, data, self.in_hand, self._past(data))

    def _past(self, data: Observations) -> Observations | None:
        if not self.ages.any():
            return None
        today = self.ages * (1 + 1e-9)
        if isinstance(data, Failures):
            has_failed = data.high <= today
            low = np.where(has_failed, data.low, self.ages)
            return Failures(data.layout, low, np.where(has_failed, data.high, np.inf), data.weight * (self.ages > 0))
        today = today[unit_of_row(data.layout)]
        return take_rows(data, (today > 0) & (data.layout.end[data.layout.cell] <= today))


class _ContinuedLikelihood(Likelihood):
    def __init__(self, model: Model, data: Observations, in_hand: Observations, past: Observations | None) -> None:
        super().__init__(model, data)
        self.in_hand = Likelihood(model, in_hand)
        self.past = None if past is None else Likelihood(model, past)

    def of_data(self, theta: Floats, runs: Integers) -> tuple[Floats, Floats]:
        simulated = super().of_data(theta, runs)
        real = self.in_hand.of_data(theta, np.zeros_like(runs))
        past = self.past.of_data(theta, runs) if self.past else (0.0, 0.0)
        return real[0] + simulated[0] - past[0], real[1] + simulated[1] - past[1]


def posterior(model: Model, data: Observations, plan: Plan) -> Draw | None:
    """Draws from what the data of this plan allow; None if they have no maximum near the model's planning values."""
    likelihood = Likelihood(model, data)
    found = maximize(likelihood, model.theta[None], np.zeros(1, dtype=np.int64))
    if found.status[0] != Status.CONVERGED:
        return None
    batches = plan.batches(model.stresses)
    steps = _METROPOLIS_STEPS if len(data.layout.cell) <= _MOST_ROWS else 0

    @np.errstate(all="ignore")
    def draw(random: np.random.Generator, count: int) -> Floats:
        coordinates = Ascent(likelihood, found.theta, np.zeros(1, dtype=np.int64))
        same = np.zeros(count, dtype=np.int64)
        slope = np.maximum(np.abs(coordinates.theta(same[:1], coordinates.point)[1][0]), 1e-300)
        slope[coordinates.angle] = np.maximum(slope[coordinates.angle], 1e-3)
        root = np.linalg.cholesky(found.covariance[0] / np.outer(slope, slope))

        def normal() -> Floats:
            return random.standard_normal((count, len(slope))) @ root.T

        def log_posterior(point: Floats) -> Floats:
            return coordinates.evaluate(same, point)[0] + _log_prior(model, batches, coordinates.theta(same, point)[0])

        point = coordinates.point + normal()
        if steps:
            # The usual length of step for a random walk.
            reach = 2.4 / np.sqrt(len(slope))
            height = log_posterior(point)
            for _ in range(steps):
                trial = point + reach * normal()
                reached = log_posterior(trial)
                taken = reached - height > np.log(random.random(count))
                point[taken] = trial[taken]
                height[taken] = reached[taken]
        theta = coordinates.theta(same, point)[0]
        signs = np.where(spread_parameters(model) & (theta < 0), -1.0, 1.0)
        # A correlation turns over with each of its spreads.
        signs[:, coordinates.angle] = signs.prod(axis=1, keepdims=True)
        return np.asarray(theta * signs)

    return draw


def _log_prior(model: Model, batches: list[Batch], theta: Floats) -> Floats:
    """Half the logarithm of det Σ (expected failures) · x xᵀ, over the levels; 0 for degradation."""
    rate = model.rate_quantity
    columns = [each.quantity == rate and each in model.without_prior for each in model.estimated]
    if not (model.observes_failures and any(columns)):
        return np.zeros(len(theta))
    information = np.zeros((len(theta), sum(columns), sum(columns)))
    for x, intervals, units in batches:
        failing = by_step(model.failed_at(x, intervals.lengths(x.shape[1])[0], theta[:, None, None]))
        design = model.jacobian(x)[..., rate, columns]
        information += np.einsum("ngs,gsi,gsj->nij", failing * units[:, None], design, design)
    return np.asarray(np.linalg.slogdet(np.nan_to_num(information))[1] / 2)
