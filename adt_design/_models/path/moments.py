"""What a path's information and likelihood share.

A unit's readings are normal, with covariance V = W⁻¹ + Z G Zᵀ. W is diagonal, with 1 / each reading's own variance.
Z has a row (1, m) for each reading whose typical change is m, and G is the covariance of the unit's a and b. With
S = ZᵀWZ, F = (I + SG)⁻¹ and K = GF, Woodbury's identity gives V⁻¹ = W − W Z K ZᵀW. So the work is on 2 × 2 matrices,
which are tuples here, and its time is in proportion to the readings.
"""

import math

from ..._kernels.jit import Floats, inlined_kernel, kernel

INITIAL, DRIFT, SIGMA, POWER, INITIAL_SD, DRIFT_CV, CORRELATION, PLATEAU = range(8)

Pair = tuple[float, float]
Square = tuple[float, float, float, float]
"""Row by row."""


@inlined_kernel
def dot(left: Pair, right: Pair) -> float:
    return left[0] * right[0] + left[1] * right[1]


@inlined_kernel
def times(matrix: Square, vector: Pair) -> Pair:
    return matrix[0] * vector[0] + matrix[1] * vector[1], matrix[2] * vector[0] + matrix[3] * vector[1]


@kernel
def product(left: Square, right: Square) -> Square:
    first = times(left, (right[0], right[2]))
    second = times(left, (right[1], right[3]))
    return first[0], second[0], first[1], second[1]


@inlined_kernel
def trace_of_product(left: Square, right: Square) -> float:
    return left[0] * right[0] + left[1] * right[2] + left[2] * right[1] + left[3] * right[3]


@kernel
def unit_covariance(values: Floats) -> Square:
    """G"""
    both = values[CORRELATION] * values[INITIAL_SD] * values[DRIFT_CV]
    return values[INITIAL_SD] ** 2, both, both, values[DRIFT_CV] ** 2


@kernel
def shrinkage(sums: Square, covariance: Square) -> tuple[Square, float]:
    """F, and the determinant of its inverse."""
    a, b, c, d = product(sums, covariance)
    determinant = (1 + a) * (1 + d) - b * c
    return ((1 + d) / determinant, -b / determinant, -c / determinant, (1 + a) / determinant), determinant


@inlined_kernel
def levelled(wear: float, plateau: float) -> tuple[float, float, float]:
    """h, and its derivatives in u = `wear` and in the plateau, which is 0 for none."""
    if plateau == 0:
        return wear, 1.0, 0.0
    share = -math.expm1(-wear / plateau)
    return plateau * share, 1 - share, share - (1 - share) * wear / plateau


@inlined_kernel
def rounding_variance(rounding: float, log_transform: bool, mean: float) -> float:
    """What the gauge adds to the variance of a transformed reading with this mean."""
    if log_transform and rounding > 0:
        return rounding * math.exp(min(-2 * mean, 300.0))
    return rounding
