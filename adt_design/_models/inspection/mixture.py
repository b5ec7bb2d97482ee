"""One reading given the one before it, in units of the increment's standard deviation.

Less the mean increment, the reading is W = ρ·B + ε. Here ρ is the previous level, B = 1 − z ~ Beta(v, u) is the share
of it that the inspection left, and ε is standard normal. The likelihood, its derivatives and the E-step all follow
from the density of W and the moments of ε given W.

A rule with fixed nodes in B misses the narrow normal when ρ is large. In logit B the integrand always has one peak
and no singularity, so the trapezoid rule is centred on that peak and stretched towards the tails.
"""

import math

import numpy as np

from ..._kernels.jit import Floats, kernel, summing_kernel
from ..._kernels.special import LOG_ROOT_TWO_PI
from ..._kernels.vectorized import exp, log

LOG_DENSITY, MEAN, VARIANCE, THIRD, FOURTH = range(5)
"""The rows of `noise_given`. The last three are central moments."""

_STEP = 0.5
_STRETCH = 4.0
_AT_ONCE = 16
_OFFSETS = _STRETCH * np.sinh(np.arange(1 + 5 * _AT_ONCE) * _STEP / _STRETCH)
_WEIGHTS = _STEP * np.cosh(np.arange(len(_OFFSETS)) * _STEP / _STRETCH)
# A broad peak can still end in a cliff about this wide, where the normal cuts it off.
_WIDEST = 0.4


def noise_given(reading: Floats, level: Floats, u: float, v: float) -> Floats:
    """The log density of each W = `reading` at ρ = `level`, and the moments of ε given it: [moment, reading]."""
    out = np.empty((5, len(reading)))
    _fill(np.ascontiguousarray(reading), np.ascontiguousarray(level), float(u), float(v), out)
    return out


@kernel
def log_beta(u: float, v: float) -> float:
    return math.lgamma(u) + math.lgamma(v) - math.lgamma(u + v)


@kernel
def _fill(readings: Floats, levels: Floats, u: float, v: float, out: Floats) -> None:
    normalizer = log_beta(u, v)
    for row in range(len(readings)):
        for moment, value in enumerate(integrate(readings[row], levels[row], u, v)):
            out[moment, row] = value
        out[LOG_DENSITY, row] -= normalizer


@kernel
def _peak(reading: float, level: float, u: float, v: float) -> float:
    """The B ≤ 1/2 at which the integrand peaks: the root of a concave function, by Newton steps from the right."""
    linear = level * reading - u
    root = math.sqrt(linear * linear + 4 * v * level * level)
    share = min(0.5, 2 * v / (root - linear) if linear <= 0 else (root + linear) / (2 * level * level))
    for _ in range(20):
        value = v - u * share / (1 - share) + level * share * (reading - level * share)
        change = value / (level * (reading - 2 * level * share) - u / ((1 - share) * (1 - share)))
        share -= change
        if change < 1e-9 * share:
            break
    return share


@summing_kernel
def _sum_nodes(
    start: int, side: float, share: float, noise: float, spread: float, u: float, v: float
) -> tuple[float, float, float, float, float, int]:
    """Some nodes' sums for the moments 0 to 4 of ε about `noise`, and how many of those nodes add nothing."""
    total = first = second = third = fourth = 0.0
    spent = 0
    for index in range(_AT_ONCE):
        node = np.uint64(start + index)
        offset = side * _OFFSETS[node]
        growth = exp(max(min(offset, 700.0), -700.0)) - 1
        shift = -spread * (growth / (1 + share * growth))
        exponent = v * offset - (u + v) * log(1 + share * growth) - shift * (noise + shift / 2)
        counts = (exponent > -32) & (offset <= 700)
        term = _WEIGHTS[node] * exp(exponent if counts else 0.0) * counts
        spent += 1 - counts
        total += term
        first += term * shift
        second += term * shift * shift
        third += term * shift * shift * shift
        fourth += term * shift * shift * shift * shift
    return total, first, second, third, fourth, spent


@kernel
def integrate(reading: float, level: float, u: float, v: float) -> tuple[float, float, float, float, float]:
    """One column of `noise_given`, but for the beta distribution's constant, `log_beta`."""
    if 2 * (v - u) + level * (reading - level / 2) > 0:
        # Work with 1 − B, which keeps its digits when the peak is near B = 1.
        reading, level, u, v = reading - level, -level, v, u
    share = _peak(reading, level, u, v)
    noise = reading - level * share
    spread = level * share * (1 - share)
    width = min(_WIDEST, 1 / math.sqrt(v * (1 - share) * (1 - share) + u * share * share + spread * spread))
    total = _WEIGHTS[0]
    first = 0.0
    second = 0.0
    third = 0.0
    fourth = 0.0
    for side in (-width, width):
        for start in range(1, len(_OFFSETS), _AT_ONCE):
            sums = _sum_nodes(start, side, share, noise, spread, u, v)
            total += sums[0]
            first += sums[1]
            second += sums[2]
            third += sums[3]
            fourth += sums[4]
            if sums[5]:
                break
    first /= total
    second /= total
    third /= total
    fourth /= total
    height = v * math.log(share) + u * math.log1p(-share) - noise * noise / 2 - LOG_ROOT_TWO_PI
    return (
        height + math.log(total * width),
        noise + first,
        second - first * first,
        third - first * (3 * second - 2 * first * first),
        fourth - first * (4 * third - first * (6 * second - 3 * first * first)),
    )
