"""The exact lower bound of a life model whose shape and acceleration are known, from the number of failures.

Where the units of each history were stopped at one time, the count is a sum of binomials, as in the plan of a
pass-or-fail test. Otherwise the units' cumulative hazards add up to the time of a Poisson process, which gives the
chi-square rule. With no failures the two agree.
"""

from collections.abc import Callable

import numpy as np

from .._errors import InputError
from .._kernels.jit import Floats, Integers
from .._models.base import Model
from .._models.counts import at_most
from .._models.estimate import log_likelihood_at
from .._models.observations import Failures

_MOST_HISTORIES = 200


def lowest_scale(model: Model, data: Failures, confidence: float) -> Floats:
    """The model's one parameter at its lower bound, as theta."""
    from scipy.optimize import brentq

    chance = _chance_of_as_few(model, data)

    def surplus(value: float) -> float:
        with np.errstate(all="ignore"):
            return chance(np.array([value])) - (1 - confidence)

    for reach in 2.0 ** np.arange(9):
        low, high = model.theta[0] - reach, model.theta[0] + reach
        if surplus(low) < 0 < surplus(high):
            return np.array([brentq(surplus, low, high, xtol=1e-13)])
    raise InputError("No unit is known to have worked for any time, so the data bound no life. Check the time column.")


def _chance_of_as_few(model: Model, data: Failures) -> Callable[[Floats], float]:
    """As a function of theta, the chance of a result at least as good as the one that was seen."""
    from scipy.special import gammaincc

    failed, weight = np.isfinite(data.high[0]), data.weight[0]
    failures, timed = int(weight[failed].sum()), bool((data.low == data.high)[0, failed].all())
    # Once most units have failed, their times say much more than their number.
    survivor = None if not failures or (timed and 2 * failures > weight.sum()) else _survivors_alike(data)
    if survivor is not None:
        kept, history = np.unique(survivor, return_inverse=True)
        units = np.bincount(history, weight).astype(np.int64)

        def binomial(theta: Floats) -> float:
            failing = np.array([_failure_probability(model, data, unit, theta) for unit in kept])
            return float(at_most(failures, units, failing, 1 - failing))

        return binomial
    working = data._replace(high=np.full(data.high.shape, np.inf))
    events = failures + (0 if timed and failures == weight.sum() else 1)
    return lambda theta: float(gammaincc(events, -log_likelihood_at(model, working, theta)))


def _survivors_alike(data: Failures) -> Integers | None:
    """For each unit, a survivor that shows what it would have gone through; None if the data leave that open."""
    layout, alive = data.layout, np.flatnonzero(np.isinf(data.high[0]) & (data.weight[0] > 0))
    opening, lengths = layout.row_level[layout.first[:-1]], np.diff(layout.first)
    by_level = np.full(len(layout.x), -1)
    by_level[opening[alive]] = alive
    survivor = by_level[opening]
    if (survivor < 0).any() or (by_level >= 0).sum() > _MOST_HISTORIES or (lengths > lengths[survivor]).any():
        return None
    twin = np.arange(len(layout.cell)) + np.repeat(layout.first[survivor] - layout.first[:-1], lengths)
    same_steps = all(
        (column[layout.cell] == column[layout.cell[twin]]).all() for column in (layout.level, layout.start)
    )
    end = data.low[0, survivor]
    same_end = np.where(np.isinf(data.high[0]), data.low[0] == end, data.high[0] <= end).all()
    return survivor if same_steps and same_end else None


def _failure_probability(model: Model, data: Failures, survivor: int, theta: Floats) -> float:
    layout = data.layout
    cells = layout.cell[layout.first[survivor] : layout.first[survivor + 1]]
    durations = np.diff(layout.start[cells], append=data.low[0, survivor])
    return float(model.failed_by(model.values(layout.x[layout.level[cells]], theta), durations)[-1])
