"""One reading given the one before it, in units of the increment's standard deviation.

Less the mean increment, the reading is W = ρ·B + ε. Here ρ is the previous level, B = 1 − z ~ Beta(v, u) is the share
of it that the inspection left, and ε is standard normal. The likelihood, its derivatives and the E-step all follow
from the density of W and the moments of ε given W.

A rule with fixed nodes in B misses the narrow normal when ρ is large. In logit B the integrand always has one peak
and no singularity, so the trapezoid rule is centred on that peak and stretched towards the tails.
"""

import math

import numpy as np

from ..._kernels.jit import Floats, kernel
from ..._kernels.special import LOG_ROOT_TWO_PI

LOG_DENSITY, MEAN, VARIANCE, THIRD, FOURTH = range(5)
"""The columns of `noise_given`. The last three are central moments."""

_STEP, _STRETCH = 0.5, 4.0
_OFFSETS = _STRETCH * np.sinh(np.arange(80) * _STEP / _STRETCH)
_WEIGHTS = _STEP * np.cosh(np.arange(80) * _STEP / _STRETCH)
# A broad peak can still end in a cliff about this wide, where the normal cuts it off.
_WIDEST = 0.4


def noise_given(reading: Floats, level: Floats, u: float, v: float) -> Floats:
    """The log density of each W = `reading` at ρ = `level`, and the moments of ε given it: [column, reading]."""
    out = np.empty((5, len(reading)))
    log_beta = math.lgamma(u) + math.lgamma(v) - math.lgamma(u + v)
    _integrate(np.ascontiguousarray(reading), np.ascontiguousarray(level), float(u), float(v), out)
    out[LOG_DENSITY] -= log_beta + LOG_ROOT_TWO_PI
    return out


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


@kernel
def _integrate(readings: Floats, levels: Floats, removed: float, kept: float, out: Floats) -> None:
    for row in range(len(readings)):
        reading, level, u, v = readings[row], levels[row], removed, kept
        if 2 * (v - u) + level * (reading - level / 2) > 0:
            # Work with 1 − B, which keeps its digits when the peak is near B = 1.
            reading, level, u, v = reading - level, -level, v, u
        share = _peak(reading, level, u, v)
        noise, spread = reading - level * share, level * share * (1 - share)
        width = min(_WIDEST, 1 / math.sqrt(v * (1 - share) * (1 - share) + u * share * share + spread * spread))
        total, first, second, third, fourth = _WEIGHTS[0], 0.0, 0.0, 0.0, 0.0
        for side in (-width, width):
            for node in range(1, len(_OFFSETS)):
                offset = side * _OFFSETS[node]
                growth = math.expm1(min(offset, 700.0))
                shift = -spread * growth / (1 + share * growth)
                exponent = v * offset - (u + v) * math.log1p(share * growth) - shift * (noise + shift / 2)
                if not exponent > -32 or offset > 700:
                    break
                term = _WEIGHTS[node] * math.exp(exponent)
                total += term
                first += term * shift
                second += term * shift * shift
                third += term * shift * shift * shift
                fourth += term * shift * shift * shift * shift
        first, second, third, fourth = first / total, second / total, third / total, fourth / total
        height = v * math.log(share) + u * math.log1p(-share) - noise * noise / 2
        out[LOG_DENSITY, row] = height + math.log(total * width)
        out[MEAN, row] = noise + first
        out[VARIANCE, row] = second - first * first
        out[THIRD, row] = third - first * (3 * second - 2 * first * first)
        out[FOURTH, row] = fourth - first * (4 * third - first * (6 * second - 3 * first * first))
