"""The exact lower bound of a life model whose shape and acceleration are known, from the number of failures.

Where the units of each history were stopped at one time, the count is a sum of binomials, as in the plan of a
pass-or-fail test. Otherwise the units' cumulative hazards add up to the time of a Poisson process, which gives the
chi-square rule. With no failures the two agree. Where survivors were stopped at different times, the count as if
all had stopped with the first holds too, and the higher bound is taken, so that a longer survival never shows less.
"""

from collections.abc import Callable

import numpy as np

from .._errors import InputError
from .._kernels.jit import Floats, Integers
from .._models.base import Model
from .._models.counts import at_most
from .._models.estimate import log_likelihood_at
from .._models.observations import Failures
from .._wording import fits as say

_MOST_HISTORIES = 200


def lowest_scale(model: Model, chance: Callable[[Floats], float], confidence: float) -> Floats:
    """The model's one parameter at its lower bound, as theta. `chance` is that of `chance_of_as_few`."""
    from scipy.optimize import brentq

    def surplus(value: float) -> float:
        with np.errstate(all="ignore"):
            return chance(np.array([value])) - (1 - confidence)

    for reach in 2.0 ** np.arange(9):
        low = model.theta[0] - reach
        high = model.theta[0] + reach
        if surplus(low) < 0 < surplus(high):
            return np.array([brentq(surplus, low, high, xtol=1e-13)])
    raise InputError(say.no_time_on_test())


def chance_of_as_few(model: Model, data: Failures, counted: bool) -> Callable[[Floats], float]:
    """As a function of theta, the chance of a result at least as good as the one that was seen.

    `counted` is for a test that was planned as a count.
    """
    from scipy.special import gammaincc

    failed = np.isfinite(data.high[0])
    weight = data.weight[0]
    failures = int(weight[failed].sum())
    timed = bool((data.low == data.high)[0, failed].all())
    working = data._replace(high=np.full(data.high.shape, np.inf))
    events = failures + (0 if timed and failures == weight.sum() else 1)

    def chi_square(theta: Floats) -> float:
        return float(gammaincc(events, -log_likelihood_at(model, working, theta)))

    # Once most units have failed, their times say much more than their number.
    by_times = timed and 2 * failures > weight.sum() and not counted
    if not failures or by_times or (survivor := _survivors_alike(data)) is None:
        return chi_square
    kept, history = np.unique(survivor, return_inverse=True)
    units = np.bincount(history, weight).astype(np.int64)
    end = data.low[0, survivor]

    def binomial(theta: Floats) -> float:
        failing = np.array([_failure_probability(model, data, unit, theta) for unit in kept])
        return float(at_most(failures, units, failing, 1 - failing))

    same_end = np.where(failed, data.high[0] <= end, data.low[0] == end)[weight > 0].all()
    return binomial if same_end else lambda theta: min(binomial(theta), chi_square(theta))


def _survivors_alike(data: Failures) -> Integers | None:
    """For each unit, the first survivor to stop of those that share its stresses; None if some unit has none."""
    layout = data.layout
    alive = np.flatnonzero(np.isinf(data.high[0]) & (data.weight[0] > 0))
    opening = layout.row_level[layout.first[:-1]]
    lengths = np.diff(layout.first)
    by_level = np.full(len(layout.x), -1)
    alive = alive[np.argsort(data.low[0, alive], kind="stable")]
    levels, first = np.unique(opening[alive], return_index=True)
    by_level[levels] = alive[first]
    survivor = by_level[opening]
    if (survivor < 0).any() or (by_level >= 0).sum() > _MOST_HISTORIES:
        return None
    if (layout.row_level == opening.repeat(lengths)).all():
        return survivor
    if (lengths > lengths[survivor]).any():
        return None
    twin = np.arange(len(layout.cell)) + np.repeat(layout.first[survivor] - layout.first[:-1], lengths)
    same_steps = all(
        (column[layout.cell] == column[layout.cell[twin]]).all() for column in (layout.level, layout.start)
    )
    return survivor if same_steps else None


def _failure_probability(model: Model, data: Failures, survivor: int, theta: Floats) -> float:
    layout = data.layout
    cells = layout.cell[layout.first[survivor] : layout.first[survivor + 1]]
    durations = np.diff(layout.start[cells], append=data.low[0, survivor])
    return float(model.failed_by(model.values(layout.x[layout.level[cells]], theta), durations)[-1])
