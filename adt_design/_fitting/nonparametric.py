"""The share that has failed by each time, with no model: Kaplan and Meier's estimate, or Turnbull's for intervals."""

from typing import NamedTuple

import numpy as np

from .._kernels.jit import Floats

_MOST_WORK = 2e8
"""Iterations times units."""


class Steps(NamedTuple):
    """The estimate rises by `mass` somewhere from `start` to `end`, which are equal for a failure at a known time."""

    start: Floats
    end: Floats
    mass: Floats

    def plotting_positions(self) -> tuple[Floats, Floats]:
        """Times and shares: the middle of each jump at a known time, and the top of any other."""
        share = np.cumsum(self.mass) - np.where(self.start == self.end, self.mass / 2, 0.0)
        shown = np.isfinite(self.end) & (self.mass > 1e-7) & (share < 1 - 1e-7)
        return self.end[shown], share[shown]


def estimate_steps(low: Floats, high: Floats, weight: Floats) -> Steps:
    """For units that failed after `low` and by `high`: at `low` if the two are equal, and not at all if it is inf."""
    exact = low == high
    if not (exact | np.isinf(high)).all():
        return _turnbull(low, high, weight)
    times, place = np.unique(low, return_inverse=True)
    failures = np.bincount(place, weight * exact)
    at_risk = np.cumsum(np.bincount(place, weight)[::-1])[::-1]
    mass = -np.diff(np.cumprod(1 - failures / at_risk), prepend=1.0)
    return Steps(times[failures > 0], times[failures > 0], mass[failures > 0])


def _turnbull(low: Floats, high: Floats, weight: Floats) -> Steps:
    # At one time, a failure at that time opens first, then intervals close, and then later ones open.
    times = np.concatenate((low, high))
    kinds = np.concatenate((np.where(low == high, 0, 2), np.ones(len(high), dtype=int)))
    ends, rank = np.unique(np.column_stack((times, kinds)), axis=0, return_inverse=True)
    # Only an opening that is followed at once by a closing can hold any mass.
    innermost = np.flatnonzero((ends[:-1, 1] != 1) & (ends[1:, 1] == 1))
    spans = np.searchsorted(innermost, rank.reshape(2, -1))
    (first, stop), alike = np.unique(spans, axis=1, return_inverse=True)
    weight = np.bincount(alike.ravel(), weight) / weight.sum()
    size = len(innermost)
    mass = np.full(size, 1 / size)
    for _ in range(int(np.clip(_MOST_WORK / len(weight), 100, 20_000))):
        total = np.concatenate(([0.0], np.cumsum(mass)))
        pull = weight / (total[stop] - total[first])
        change = mass * (np.cumsum(np.bincount(first, pull, size + 1) - np.bincount(stop, pull, size + 1))[:-1] - 1)
        mass += change
        if np.abs(change).max() < 1e-10:
            break
    return Steps(ends[innermost, 0], ends[innermost + 1, 0], mass)
