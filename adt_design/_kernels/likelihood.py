"""What the models' likelihood kernels share."""

import math

from .information import clock
from .jit import kernel
from .special import LOG_ROOT_TWO_PI, log_normal_cdf


@kernel
def clock_between(start: float, end: float, power: float) -> tuple[float, float]:
    """Like `clock`, for an interval that may be empty."""
    return clock(start, end - start, power) if end > start else (0.0, 0.0)


@kernel
def log_normal_cdf_slope(z: float) -> tuple[float, float]:
    """ln Φ(z) and its derivative."""
    logarithm = log_normal_cdf(z)
    return logarithm, math.exp(-0.5 * z * z - LOG_ROOT_TWO_PI - logarithm) if z > -1e4 else -z


@kernel
def normal_term(residual: float, variance: float, bound: int) -> tuple[float, float, float]:
    """The log-likelihood of a normal reading, and its derivatives in the mean and in the variance.

    With `bound` 1 the truth is at least the reading, and with −1 at most.
    """
    sd = math.sqrt(variance)
    z = residual / sd
    if bound == 0:
        return -0.5 * z * z - math.log(sd) - LOG_ROOT_TWO_PI, z / sd, 0.5 * (z * z - 1) / variance
    logarithm, slope = log_normal_cdf_slope(-bound * z)
    return logarithm, bound * slope / sd, 0.5 * bound * slope * z / variance
