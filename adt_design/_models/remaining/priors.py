"""What is believed of a gamma unit's shape α = e^log_shape and rate β = e^−log_scale at the use condition.

The gamma prior on β is conjugate. A normal prior on ln β from [uncertainty] becomes the gamma one with the same mean
and variance of ln β: its weight a solves ψ′(a) = sd² (1 − correlation²).

References
----------
Limon, PhD dissertation, North Dakota State University, 2018, sections 5.1 and 5.2.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma, polygamma

from ..._inputs.aims import Uncertain
from ..._inputs.section import plain, refuse
from ..._kernels.jit import Floats
from ..._wording import remaining_life as say
from ..base import Model
from ..gamma import SCALE, SHAPE

_LARGEST = 1e8
"""Of a gamma prior's first number. It leaves a relative spread of 1e-4, which is as good as none."""


@dataclass(frozen=True)
class Prior:
    """β given α is Gamma(`weight`, mean `rate` · (α / `shape`)^`slope`). An infinite weight makes it known."""

    shape: float
    log_density: Callable[[Floats], Floats] | None
    """Of ln(α / `shape`), but for a constant. None where α is known."""
    rate: float
    weight: float
    slope: float


def read_prior(
    model: Model, uncertainty: dict[str, Uncertain], shape_prior: Any, rate_prior: Any, notes: list[str]
) -> Prior:
    """Each of the two from its argument, else from [uncertainty], else fixed at its planning value."""
    planned = model.values(np.zeros(len(model.stresses)))
    shape_key, scale_key = (_key(uncertainty, name) for name in ("log_shape", "log_scale"))
    used = []
    shape_sd = 0.0
    density = None
    weight = math.inf
    slope = 0.0

    shape = math.exp(planned[SHAPE])
    if shape_prior is not None:
        a, b = _pair(shape_prior, "--shape-prior (Python: shape_prior)")
        shape = a / b
        density = partial(_gamma_log_density, a)
        notes.append(say.shape_prior(a, b, shape))
    elif shape_key:
        log_shape, shape_sd = _moments(uncertainty, shape_key, planned[SHAPE])
        shape = math.exp(log_shape)
        density = partial(_normal_log_density, shape_sd)
        notes.append(say.shape_prior_from_uncertainty(log_shape, shape_sd))
        used.append(shape_key)
    else:
        notes.append(say.shape_fixed(shape))

    rate = math.exp(-planned[SCALE])
    if rate_prior is not None:
        weight, b = _pair(rate_prior, "--rate-prior (Python: rate_prior)")
        rate = weight / b
        notes.append(say.rate_prior(weight, b, rate))
    elif scale_key:
        log_scale, sd = _moments(uncertainty, scale_key, planned[SCALE])
        if shape_sd:
            correlation = _correlation(uncertainty, shape_key, scale_key)
        else:
            correlation = 0.0
        slope = -correlation * sd / shape_sd if correlation else 0.0
        variance = max(sd**2 * (1 - correlation**2), 2 / _LARGEST)
        weight = math.exp(brentq(lambda log_a: polygamma(1, math.exp(log_a)) - variance, -10, math.log(_LARGEST)))
        rate = weight * math.exp(-log_scale - digamma(weight))
        notes.append(say.rate_prior_from_uncertainty(correlation, -correlation, -log_scale, sd))
        used.append(scale_key)
    else:
        notes.append(say.rate_fixed(rate))

    if unused := [key for key in uncertainty if key not in used and key.startswith("model.")]:
        notes.append(say.uncertainty_not_used(unused))
    return Prior(shape, density, rate, weight, slope)


def _pair(given: Any, name: str) -> tuple[float, float]:
    pair = plain(given)
    numbers = isinstance(pair, list) and len(pair) == 2 and all(type(number) in (int, float) for number in pair)
    if not numbers or not (1e-6 <= pair[0] <= _LARGEST and 1e-100 < pair[1] < 1e100):
        refuse(name, pair, say.bad_gamma_prior(_LARGEST))
    return float(pair[0]), float(pair[1])


def _key(uncertainty: dict[str, Uncertain], name: str) -> str:
    """The key of [uncertainty] for this predictor at the use condition, or an empty one."""
    return next((key for key in (f"model.{name}.intercept", f"model.{name}") if key in uncertainty), "")


def _moments(uncertainty: dict[str, Uncertain], key: str, planned: float) -> tuple[float, float]:
    uncertain = uncertainty[key]
    if uncertain.scale == "log":
        refuse(f'uncertainty."{key}".scale', "log", say.already_a_logarithm())
    mean = planned
    sd = uncertain.sd or 0.0
    if uncertain.min is not None and uncertain.max is not None:
        mean = (uncertain.min + uncertain.max) / 2
        sd = (uncertain.max - uncertain.min) / math.sqrt(12)
    if sd > 10 or abs(mean) > 150:
        refuse(f'uncertainty."{key}"', uncertain.model_dump(exclude_defaults=True), say.prior_too_wide())
    return float(mean), max(sd, 1e-8)


def _correlation(uncertainty: dict[str, Uncertain], first: str, second: str) -> float:
    return uncertainty[first].correlation.get(second, uncertainty[second].correlation.get(first, 0.0))


def _gamma_log_density(weight: float, offset: Floats) -> Floats:
    """Of the logarithm of a gamma variable with that shape, at an offset from the logarithm of its mean."""
    return weight * (offset - np.expm1(offset))


def _normal_log_density(sd: float, offset: Floats) -> Floats:
    return -0.5 * (offset / sd) ** 2
