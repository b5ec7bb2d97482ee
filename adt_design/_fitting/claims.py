"""Claims about the life, each of which is one equation in the parameters.

"The p quantile is t" and "the reliability at t is 1 − p" are the same claim. It is written on the normal score of the
reliability, which needs no quantile to be solved, keeps both tails, and stays smooth where a quantile is 0 or infinite.
A claim is a row [ln time, score, label, other label, standardized stresses…]. A score of NaN claims that the time is
the mean life, and stresses of NaN stand for a mission profile.

The labels are NaN without a factor. With one, a claim about both labels has the ratio of their lives as its time, and a
claim about neither is about the geometric mean over all.
"""

import math

import numpy as np

from .._inputs.aims import Target
from .._kernels.jit import Floats
from .._models.base import Model

LOG_TIME, SCORE, LABEL, OTHER_LABEL, STRESS = range(5)
LARGEST_SCORE = 37.0
"""Beyond it, the smaller tail is lost to floating point."""
_MEAN_RELIABILITY = -1.0
"""As a claim's label, it says that the geometric mean is of the labels' reliabilities, and not of their lives."""


def normal_score(failed: Floats | float, survived: Floats | float) -> Floats:
    """Φ⁻¹ of the reliability, from whichever tail is smaller."""
    from scipy.special import ndtri

    return np.asarray(np.where(np.less(failed, survived), -ndtri(failed), ndtri(survived)))


def claim_that(target: Target, value: float, model: Model) -> Floats:
    """The claim that the target has this value in use, for the model's `target_labels`."""
    where = [*(*model.target_labels, np.nan, np.nan)[:2], *model.use.x[0] * (np.nan if model.use.is_mixed else 1.0)]
    if target.kind == "reliability":
        if model.factor and not model.target_labels:
            where[0] = _MEAN_RELIABILITY
        return np.array([math.log(target.time or 1.0), float(normal_score(1 - value, value)), *where])
    score = math.nan if target.kind == "mean" or target.p is None else float(normal_score(target.p, 1 - target.p))
    return np.array([math.log(value), score, *where])


def values_under(model: Model, theta: Floats, claims: Floats, labels: Floats | None = None) -> Floats:
    """The model's values [..., n, quantity] at the stresses of claims [n, …], for these labels or their own."""
    x = claims[:, STRESS:]
    is_mixed = np.isnan(x).any(axis=1, keepdims=True)
    conditions = np.broadcast_to(model.use.x, (len(x), *model.use.x.shape))
    if model.factor:
        labels = np.fmax(claims[:, LABEL], 0.0) if labels is None else labels
        x = np.column_stack((x, labels))
        conditions = np.dstack((conditions, labels[:, None] + np.zeros(conditions.shape[:2])))
    values = model.values(x, theta)
    if not is_mixed.any():
        return values
    return np.where(is_mixed, model.mixed(model.values(conditions, theta[..., None, :]), model.use.shares), values)


@np.errstate(all="ignore")
def excess(model: Model, theta: Floats, claims: Floats) -> Floats:
    """How much better than claims [n, …] the product is under theta [..., n, parameter]; 0 where a claim holds."""
    if model.factor is None:
        return _excess_of_one(model, theta, claims)
    theta = np.broadcast_to(theta, (*theta.shape[:-2], len(claims), theta.shape[-1]))
    kinds = np.isfinite(claims[:, [LABEL, OTHER_LABEL]]).sum(axis=1)
    kinds[claims[:, LABEL] == _MEAN_RELIABILITY] = 3
    out = np.empty(theta.shape[:-1])
    for kind, of_kind in enumerate((_excess_of_mean, _excess_of_one, _excess_of_ratio, _excess_of_mean_reliability)):
        if (own := kinds == kind).any():
            out[..., own] = of_kind(model, theta[..., own, :], claims[own])
    return out


def _excess_of_one(model: Model, theta: Floats, claims: Floats) -> Floats:
    values = values_under(model, theta, claims)
    out = np.empty(values.shape[:-1])
    mean = np.isnan(claims[:, SCORE])
    if mean.any():
        out[..., mean] = np.log(model.mean_life(values[..., mean, :])) - claims[mean, LOG_TIME]
    if not mean.all():
        tails = model.cdf_and_sf(values[..., ~mean, :], np.exp(claims[~mean, LOG_TIME]))
        out[..., ~mean] = normal_score(*tails) - claims[~mean, SCORE]
    return out


def _excess_of_ratio(model: Model, theta: Floats, claims: Floats) -> Floats:
    over, under = (log_life(model, theta, claims, claims[:, entry]) for entry in (LABEL, OTHER_LABEL))
    return over - under - claims[:, LOG_TIME]


def _excess_of_mean(model: Model, theta: Floats, claims: Floats) -> Floats:
    labels = [np.full(len(claims), float(label)) for label in range(model.label_count)]
    return np.asarray(np.mean([log_life(model, theta, claims, each) for each in labels], axis=0) - claims[:, LOG_TIME])


def _excess_of_mean_reliability(model: Model, theta: Floats, claims: Floats) -> Floats:
    by_label = [values_under(model, theta, claims, np.full(len(claims), label)) for label in range(model.label_count)]
    log_survived = np.log1p(-model.cdf_and_sf(np.array(by_label), np.exp(claims[:, LOG_TIME]))[0]).mean(axis=0)
    return normal_score(-np.expm1(log_survived), np.exp(log_survived)) - claims[:, SCORE]


def log_life(model: Model, theta: Floats, claims: Floats, labels: Floats) -> Floats:
    """Of the quantile or the mean that each claim is about."""
    from scipy.special import ndtr

    values = values_under(model, theta, claims, labels)
    life = np.empty(values.shape[:-1])
    scores = np.nan_to_num(claims[:, SCORE], nan=np.inf)
    for score in np.unique(scores):
        own = values[..., scores == score, :]
        life[..., scores == score] = model.mean_life(own) if score == np.inf else model.quantile(own, ndtr(-score))
    return np.log(life)
