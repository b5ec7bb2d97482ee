"""Yang's closed-form estimates for a Wiener process (2004, chapter 3): regress ln(change / time) on the stress.

The mean of a logarithm lies below the logarithm of the mean, by about half the squared cv of an increment, so the
drift comes out too low and the life too long, however many readings there are.
"""

import math

import numpy as np

from ..._errors import Caution, InputError
from ..._wording import fits as say
from ..base import Model
from ..estimate import Estimate, check_design, log_likelihood_at
from ..observations import Observations, Readings
from . import DRIFT, POWER, SIGMA, WienerProcess


def estimate(model: Model, data: Observations) -> Estimate:
    if not (
        isinstance(model, WienerProcess)
        and isinstance(data, Readings)
        and model.log_link
        and not model.correlated
        and all(parameter.quantity != POWER for parameter in model.estimated)
    ):
        raise InputError(say.least_squares_needs_plain_wiener())
    layout = data.layout
    change = data.changes
    check_design(model, layout.x)
    if not (change > 0).all():
        raise InputError(say.least_squares_needs_rises((~(change > 0)).sum(), len(change)))
    count = len(change)
    slopes = np.array([parameter.quantity == DRIFT for parameter in model.estimated])
    if count <= len(slopes):
        raise InputError(say.least_squares_needs_more(count, len(slopes)))
    growth = layout.growth(model.values(layout.x)[0, POWER])
    design = model.jacobian(layout.x)[layout.row_level, DRIFT][:, slopes]
    response = np.log(change / growth) - model.offset(layout.x)[layout.row_level, DRIFT]
    inverse = np.linalg.inv(design.T @ design)
    theta = model.theta.copy()
    covariance = np.zeros((len(slopes), len(slopes)))
    theta[slopes] = inverse @ (design.T @ response)
    residual = response - design @ theta[slopes]
    # The logarithms scatter more where the drift is lower, so the covariance is a sandwich.
    influence = (design * residual[:, None]) @ inverse
    covariance[np.ix_(slopes, slopes)] = influence.T @ influence * count / (count - slopes.sum())
    mean = model.drift(model.values(layout.x, theta))[layout.row_level] * growth
    diffusion = ((change - mean) ** 2 / growth).sum() / (count - 1)
    theta[~slopes] = math.sqrt(diffusion)
    covariance[~slopes, ~slopes] = diffusion / (2 * (count - 1))

    noisiest = float((diffusion * growth / mean**2).max())
    use = model.values_in_use(theta)
    passage = _passage_intervals(float(1 / model.damage_rate(use)), float((model.threshold / use[SIGMA]) ** 2), count)
    log_likelihood = log_likelihood_at(model, data, theta)
    return Estimate(
        theta,
        covariance,
        log_likelihood,
        warnings=(Caution("biased_method", say.least_squares_is_biased(-math.expm1(-noisiest / 2))),),
        details=passage,
    )


def _passage_intervals(mean: float, shape: float, count: int) -> dict[str, dict[str, object]]:
    """Yang's (3.14): 95% limits for the mean and shape of the inverse Gaussian life, as if from `count` lives."""
    from scipy.special import chdtri, fdtri

    half = math.sqrt(fdtri(1, count - 1, 0.95) / ((count - 1) * mean * shape))
    limits = [1 / (1 / mean + half), 1 / (1 / mean - half) if half < 1 / mean else math.inf]
    return {
        "yang_mean": {"estimate": mean, "interval": limits},
        "yang_shape": {"estimate": shape, "interval": (shape * chdtri(count - 1, [0.975, 0.025]) / count).tolist()},
    }
