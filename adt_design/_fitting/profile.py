"""Confidence limits by profile likelihood: how far a claim can move before the data reject it.

The *root* of a claim is the square root of twice the drop in log-likelihood that holding to it costs. It is about
standard normal where the claim is true, so a limit lies where the root reaches a normal quantile.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.jit import Floats, Integers
from .._models.estimate import Estimate
from .claims import excess
from .constrained import THOROUGH, Constrained, Patience, Position
from .maximize import Likelihood, Maxima

_MOST_TRIALS = 60
_MOST_STRAYS = 3
_CLOSE = 1e-3
"""In the root. One more secant step, which is not tried, then leaves about the square of it."""


class SoughtLimit(NamedTuple):
    """A limit to look for, by moving one entry of a claim away from its estimate."""

    claim: Floats
    """That the estimate is the truth."""
    entry: int
    z: float
    """The root at the limit; below 0 for one that lies below the estimate."""
    edge: float
    """The value of the entry beyond which the limit counts as infinite."""


@np.errstate(all="ignore")
def find_limits(
    likelihood: Likelihood, found: Estimate, limits_sought: list[SoughtLimit]
) -> tuple[Floats, NDArray[np.bool_]]:
    """The entries at the limits, and whether each search was finished. One that was not is infinite, to be safe."""
    claims, entry, z, edge = map(np.array, zip(*limits_sought, strict=True))
    count = len(z)
    every = np.arange(len(z))
    theta = np.tile(found.theta, (count, 1))
    covariance = np.tile(found.covariance, (count, 1, 1))
    fits = Constrained(likelihood, theta, covariance, np.zeros(count, dtype=np.int64))
    along = np.sign(z)[:, None] * np.eye(claims.shape[1])[entry]
    goal = np.abs(z)
    farthest = np.sign(z) * (edge - claims[every, entry])
    position = fits.origin.take(every)

    # Distances from the estimate: the farthest that is accepted, the nearest that is not, and the last one tried.
    inside = np.zeros(count)
    outside = np.full(count, np.inf)
    last = np.zeros(count)
    last_root = np.zeros(count)
    trial = np.minimum(_first_distance(fits, theta, claims, along, goal), farthest)
    distance = np.where(goal == 0, 0.0, np.inf)
    active = np.flatnonzero((goal > 0) & (farthest > 0))
    beyond = np.abs(excess(fits.model, theta, claims)) > 1e-3
    strays = np.zeros(count, dtype=np.int64)
    for _ in range(_MOST_TRIALS):
        if not len(active):
            break
        at = trial[active]
        aim = goal[active]
        attained, settled, reached = fits.maximize(
            active, claims[active] + at[:, None] * along[active], position.take(active)
        )
        root = _root(found.log_likelihood, attained)
        accepted = root < aim
        position.point[active[accepted]], position.metric[active[accepted]] = reached.take(np.flatnonzero(accepted))
        inside[active[accepted]] = at[accepted]
        outside[active[~accepted]] = at[~accepted]
        secant = at + (aim - root) * (at - last[active]) / (root - last_root[active])
        close = settled & (np.abs(root - aim) < _CLOSE) & (np.abs(secant - at) < 0.01 * at)
        distance[active[close]] = secant[close]
        last[active[settled]] = at[settled]
        last_root[active[settled]] = root[settled]

        low = inside[active]
        high = outside[active]
        # A bracket that closes on no root was set by a search that went astray, so that point is tried again.
        astray = ~close & (high - low < np.where(np.abs(root - aim) < 0.1, 1e-4, 0.02) * low)
        strays[active] += astray
        high = outside[active] = np.where(astray, np.inf, high)
        usable = settled & (low < secant) & (secant < high)
        onward = np.where(np.isfinite(high), (low + high) / 2, np.where(astray, 1.1, 2.0) * low)
        trial[active] = np.minimum(np.where(usable, np.minimum(secant, 3 * at), onward), farthest[active])
        # On a likelihood with rounding noise, a closed bracket near the root is as good as it gets.
        ended = astray & settled & (np.abs(root - aim) < 0.05)
        # So it is where the estimate lies beyond the range of numbers, and even the end of that range is rejected.
        ended |= beyond[active] & settled & (high < 0.05)
        distance[active[ended]] = at[ended]
        strays[active[ended]] = 0
        active = active[~ended & ~close & (low < farthest[active]) & (strays[active] < _MOST_STRAYS)]
    finished = ~np.isin(every, active) & (strays < _MOST_STRAYS)
    return claims[every, entry] + np.where(goal > 0, np.sign(z) * distance, 0.0), finished


def _first_distance(fits: Constrained, theta: Floats, claims: Floats, along: Floats, goal: Floats) -> Floats:
    """The large-sample limit, but no leap. From a tail that has underflowed, most of the way back."""
    normal = fits.normal(np.arange(len(goal)), claims, fits.origin.point)
    error = np.sqrt(np.einsum("ni,nij,nj->n", normal, fits.origin.metric, normal))
    here, beside = (excess(fits.model, theta, claims + shift * along) for shift in (0.0, 1e-6))
    distance = goal * error * 1e-6 / np.abs(beside - here)
    return np.where(np.isfinite(here), np.where(distance > 0, np.minimum(distance, 2.0), 2.0), 25.0)


def _root(highest: Floats | float, attained: Floats) -> Floats:
    return np.sqrt(2 * np.maximum(highest - attained, 0.0))


@np.errstate(all="ignore")
def signed_roots(
    likelihood: Likelihood,
    found: Maxima,
    runs: Integers,
    claim: Floats,
    other_start: Floats,
    patience: Patience = THOROUGH,
) -> Floats:
    """For each fitted run the root of its claim, or of one for all: above 0 where the estimate is better than claimed.

    A claim that seems rejected is tried from the parameters `other_start` too. NaN where no search could meet it.
    """
    every = np.arange(len(runs))
    claims = np.broadcast_to(claim, (len(runs), claim.shape[-1]))
    fits = Constrained(likelihood, found.theta, found.covariance, runs, patience)
    attained, settled, _ = fits.maximize(every, claims, fits.origin)
    is_doubtful = ~settled
    if patience.restarts:
        is_doubtful |= _root(found.log_likelihood, attained) > 1.2
    if len(again := np.flatnonzero(is_doubtful)):
        point = fits.point(again, np.tile(other_start, (len(again), 1)))
        second = fits.maximize(again, claims[again], Position(point, fits.origin.metric[again]))[0]
        attained[again] = np.maximum(attained[again], second)
    roots = np.sign(excess(likelihood.model, found.theta, claims)) * _root(found.log_likelihood, attained)
    return np.where(np.isfinite(attained), roots, np.nan)
