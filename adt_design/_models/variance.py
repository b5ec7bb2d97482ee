"""The large-sample covariance of a given plan, or the parameters that it cannot estimate.

The maximum-likelihood estimate has the covariance M⁻¹, with M = M₀ + Σ_groups n_g I_g. Adding the matrices would lose a
group that tells 1e-12 as much as another. So each is factored as FᵀF, the factors are stacked with their columns scaled
to length 1, and M⁻¹ comes from the singular values of the stack. A singular value near 0 names the parameters that the
plan cannot tell apart.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._inputs.plan import Batch
from .._kernels.information import unpack
from .._kernels.intervals import by_step
from .._kernels.jit import Floats
from .._wording import models as say
from .base import Model

_NOISE = 1e-12
_SINGULAR = 1e-9


class Inverse(NamedTuple):
    root: Floats
    """R with M⁻¹ = R Rᵀ."""
    groups: Floats
    """Each group's information: [group, parameter, parameter]."""

    def variance(self, gradient: Floats | None) -> float:
        """That of a target with this gradient; with none, det(M⁻¹)^(1/k)."""
        if gradient is None:
            return float(np.exp(2 * np.linalg.slogdet(self.root)[1] / len(self.root)))
        return float(np.square(gradient @ self.root).sum())


def group_information(model: Model, batches: Sequence[Batch]) -> Floats:
    """Each group's units times the packed information of one. A plan's information is the sum over its groups."""
    none = np.empty((0, len(model.theta) * (len(model.theta) + 1) // 2))
    return np.concatenate(
        [none, *(each.units[:, None] * model.information(each.x, each.intervals) for each in batches)]
    )


def invert(
    model: Model, batches: Sequence[Batch], stands_for_all: bool = False, in_hand: Floats | None = None
) -> Inverse:
    """Works with square roots of the groups' information, so that a level which tells 1e-12 as much is not lost."""
    own = group_information(model, batches)
    groups = unpack(own if in_hand is None else np.vstack((own, in_hand)))
    if not np.isfinite(groups).all():
        raise InputError(say.information_overflows())
    scale = np.sqrt(np.maximum(groups.diagonal(axis1=1, axis2=2), 0))
    divisor = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(groups / divisor[:, :, None] / divisor[:, None, :])
    factors = (
        np.sqrt(np.where(values > _NOISE, values, 0.0))[:, :, None] * vectors.transpose(0, 2, 1) * scale[:, None, :]
    )
    lengths = np.sqrt(np.square(scale).sum(axis=0))
    lengths[lengths == 0] = 1.0
    _, singular, directions = np.linalg.svd(factors.reshape(-1, len(lengths)) / lengths, full_matrices=False)
    if singular[-1] > _SINGULAR:
        return Inverse(directions.T / singular / lengths[:, None], groups[: len(own)])
    lost = np.square(directions[singular <= _SINGULAR]).sum(axis=0) > 1e-4
    names = [parameter.name for parameter, unseen in zip(model.estimated, lost, strict=True) if unseen]
    terms = model.most_terms
    levels = sum(batch.x.shape[0] * batch.x.shape[1] for batch in batches)
    none_fail = model.observes_failures and bool(failure_probabilities(model, batches).min(initial=1.0) < 1e-8)
    raise InputError(say.cannot_estimate(max(terms, levels + 1), none_fail, stands_for_all, names))


def failure_probabilities(model: Model, batches: Sequence[Batch]) -> Floats:
    """For each level, the probability that a unit which starts the test fails while at it."""
    by_level = [np.empty(0)]
    for batch in batches:
        failed = np.maximum.accumulate(model.failed_on(batch.x, batch.intervals), axis=1)
        by_level.append(by_step(failed).ravel())
    return np.concatenate(by_level)
