"""The maxima of many runs of one test, from a start that is near them all.

The runs' likelihoods have much the same curvature. So quasi-Newton (BFGS) steps from its mean take one evaluation each,
where Newton's take one for each parameter too, and a run's own information is worked out once, at the top. A run that
does not plainly reach a single highest point starts again under Newton's method, which gives the verdict.
"""

import numpy as np

from .._kernels.jit import Floats, Integers
from .._models.observations import Failures
from .maximize import Ascent, Likelihood, Maxima, newton

_TYPICAL_RUNS = 16
_MOST_STEPS = 25
_NEAR = 1e-7
"""Twice the gain that a further step promises, at which one Newton step finishes the climb."""
_WELL_POSED = 1e-4
"""The least eigenvalue of the information, scaled to a unit diagonal, for which one-sided differences will do."""


@np.errstate(all="ignore")
def maximize_runs(likelihood: Likelihood, start: Floats, runs: Integers) -> tuple[Maxima, Integers]:
    """The maxima of the runs [n] of the data, and those of the n whose likelihood has no limit."""
    # Always the first runs, so that a result does not depend on which others are asked for.
    data = likelihood.data
    first = np.arange(min(_TYPICAL_RUNS, len(data.low if isinstance(data, Failures) else data.value)))
    typical = Ascent(likelihood, np.tile(start, (len(first), 1)), first).information(first, central=False).mean(axis=0)
    ascent = Ascent(likelihood, np.tile(start, (len(runs), 1)), runs)
    ascent.difference[:] = np.clip(1e-4 / np.sqrt(np.abs(np.diag(typical))), 1e-11, 1e-6)
    near = _climb(ascent, newton(typical[None], np.zeros((1, len(start))))[3][0])

    step, eigenvalues, _, inverse = newton(ascent.information(near, central=False), ascent.gradient[near])
    gain = np.einsum("nk,nk->n", step, ascent.gradient[near]) / 2
    plain = (eigenvalues[:, 0] > _WELL_POSED) & (gain < 5 * _NEAR) & ~ascent.runaway(step, inverse).any(axis=1)
    done = near[plain]
    ascent.point[done] += step[plain]
    ascent.log_likelihood[done] += gain[plain]
    found = ascent.maxima(done, inverse[plain], np.zeros((len(done), len(start)), dtype=bool))

    others = np.setdiff1d(np.arange(len(runs)), done)
    if not len(others):
        return found, others
    ascent = Ascent(likelihood, np.tile(start, (len(others), 1)), runs[others])
    settled, unlimited = ascent.settle(np.abs(np.diag(typical)))
    for array, again in zip(found, ascent.conclude(settled), strict=True):
        array[others] = again
    return found, others[unlimited]


def _climb(ascent: Ascent, typical_inverse: Floats) -> Integers:
    """Take BFGS steps. Returns the runs that come near a top."""
    active = np.flatnonzero(np.isfinite(ascent.log_likelihood))
    inverse = np.tile(typical_inverse, (len(active), 1, 1))
    near = np.zeros(len(ascent.point), dtype=bool)
    for _ in range(_MOST_STEPS):
        step = np.einsum("nij,nj->ni", inverse, ascent.gradient[active])
        arrived = np.einsum("nk,nk->n", step, ascent.gradient[active]) < _NEAR
        near[active[arrived]] = True
        active = active[~arrived]
        inverse = inverse[~arrived]
        step = step[~arrived]
        if not len(active):
            break
        point = ascent.point[active]
        gradient = ascent.gradient[active]
        moved = ascent.advance(active, step)
        inverse = _updated(inverse, ascent.point[active] - point, gradient - ascent.gradient[active])[moved]
        active = active[moved]
    return np.flatnonzero(near)


def _updated(inverse: Floats, step: Floats, fall: Floats) -> Floats:
    """The inverse information, corrected for the fall in the gradient over a step; unchanged where it rose."""
    curvature = np.einsum("nk,nk->n", step, fall)
    weight = np.where(curvature > 0, 1 / curvature, 0.0)[:, None]
    image = np.einsum("nij,nj->ni", inverse, fall)
    side = weight * (step * (1 + weight * np.einsum("nk,nk->n", fall, image)[:, None]) / 2 - image)
    change = step[:, :, None] * side[:, None, :]
    return np.asarray(inverse + change + change.transpose(0, 2, 1))
