"""Claims about the life, each of which is one equation in the parameters.

"The p quantile is t" and "the reliability at t is 1 − p" are the same claim. It is written on the normal score of the
reliability, which needs no quantile to be solved, keeps both tails, and stays smooth where a quantile is 0 or infinite.
A claim is a row [ln time, score, standardized stresses…]. A score of NaN claims that the time is the mean life, and
stresses of NaN stand for a mission profile.
"""

import math

import numpy as np

from .._inputs.aims import Target
from .._inputs.profile import Use
from .._kernels.jit import Floats
from .._models.base import Model

LOG_TIME, SCORE, STRESS = range(3)
LARGEST_SCORE = 37.0
"""Beyond it, the smaller tail is lost to floating point."""


def normal_score(failed: Floats | float, survived: Floats | float) -> Floats:
    """Φ⁻¹ of the reliability, from whichever tail is smaller."""
    from scipy.special import ndtri

    return np.asarray(np.where(np.less(failed, survived), -ndtri(failed), ndtri(survived)))


def claim_that(target: Target, value: float, use: Use) -> Floats:
    """The claim that the target has this value in use."""
    x = use.x[0] * (np.nan if use.is_mixed else 1.0)
    if target.kind == "reliability":
        return np.array([math.log(target.time or 1.0), float(normal_score(1 - value, value)), *x])
    score = math.nan if target.kind == "mean" or target.p is None else float(normal_score(target.p, 1 - target.p))
    return np.array([math.log(value), score, *x])


def values_under(model: Model, theta: Floats, claims: Floats) -> Floats:
    """The model's values [..., n, quantity] at the stresses of claims [n, …]."""
    values = model.values(claims[:, STRESS:], theta)
    mixed = np.isnan(claims[:, STRESS:]).any(axis=1, keepdims=True)
    return np.where(mixed, model.values_in_use(theta), values) if mixed.any() else values


@np.errstate(all="ignore")
def excess(model: Model, theta: Floats, claims: Floats) -> Floats:
    """How much better than claims [n, …] the product is under theta [..., n, parameter]; 0 where a claim holds."""
    values = values_under(model, theta, claims)
    out = np.empty(values.shape[:-1])
    mean = np.isnan(claims[:, SCORE])
    if mean.any():
        out[..., mean] = np.log(model.mean_life(values[..., mean, :])) - claims[mean, LOG_TIME]
    if not mean.all():
        tails = model.cdf_and_sf(values[..., ~mean, :], np.exp(claims[~mean, LOG_TIME]))
        out[..., ~mean] = normal_score(*tails) - claims[~mean, SCORE]
    return out
