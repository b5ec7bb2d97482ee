"""Special functions for compiled code, accurate far into the tails."""

import math

from .jit import inlined_kernel, kernel

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)


@kernel
def digamma(x: float) -> float:
    total = 0.0
    while x < 10:
        total -= 1 / x
        x += 1
    y = 1 / (x * x)
    series = y * (1 / 12 - y * (1 / 120 - y * (1 / 252 - y * (1 / 240 - y * (1 / 132 - y * (691 / 32760 - y / 12))))))
    return total + math.log(x) - 0.5 / x - series


@inlined_kernel
def trigamma(x: float) -> float:
    # Ten terms of the recurrence, summed as one fraction since divisions are slow. A fixed number can be vectorized.
    numerator = 0.0
    denominator = 1.0
    small = min(x, 10.0)
    for term in range(0, 10, 2):
        first = (small + term) * (small + term)
        second = (small + (term + 1)) * (small + (term + 1))
        numerator = numerator * (first * second) + denominator * (first + second)
        denominator = denominator * (first * second)
    total = numerator / denominator if x < 10 else 0.0
    inverse = 1 / (x + 10 if x < 10 else x)
    y = inverse * inverse
    series = y * (1 / 6 - y * (1 / 30 - y * (1 / 42 - y * (1 / 30 - y * (5 / 66 - y * (691 / 2730 - y * (7 / 6)))))))
    return total + inverse * (1 + 0.5 * inverse + series)


@kernel
def normal_density(z: float) -> float:
    return math.exp(-0.5 * z * z - LOG_ROOT_TWO_PI)


@kernel
def normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z * _ROOT_HALF)


@kernel
def mills_ratio(z: float) -> float:
    """(1 − Φ(z)) / φ(z)."""
    if z < 8:
        return normal_cdf(-z) / normal_density(z)
    fraction = z
    for term in range(16, 0, -1):
        fraction = z + term / fraction
    return 1 / fraction


@kernel
def log_normal_cdf(z: float) -> float:
    if z > 0:
        return math.log1p(-normal_cdf(-z))
    if z > -8:
        return math.log(normal_cdf(z))
    return math.log(mills_ratio(-z)) - 0.5 * z * z - LOG_ROOT_TWO_PI


@kernel
def _lower_series(shape: float, limit: float) -> tuple[float, float, float]:
    """S = γ(shape, limit) / (limit^shape e^−limit), with the first two derivatives of ln S in the shape."""
    term = total = 1.0
    slope = curvature = first = second = 0.0
    denominator = shape
    while term > 1e-17 * total:
        denominator += 1
        inverse = 1 / denominator
        term *= limit * inverse
        slope -= inverse
        curvature += inverse * inverse
        total += term
        first += term * slope
        second += term * (slope * slope + curvature)
    first /= total
    return total / shape, first - 1 / shape, second / total - first * first + 1 / (shape * shape)


@kernel
def _upper_fraction(shape: float, limit: float) -> tuple[float, float, float]:
    """S = Γ(shape, limit) / (limit^shape e^−limit), with the first two derivatives of ln S in the shape."""
    depth = int(12 + 130 / limit + 12 * shape ** (1 / 3))
    value = limit + 2 * depth + 1 - shape
    first = -1.0
    second = 0.0
    for term in range(depth, 0, -1):
        inverse = 1 / value
        ratio = term * (term - shape) * inverse
        ratio_first = (-term - ratio * first) * inverse
        ratio_second = (-2 * ratio_first * first - ratio * second) * inverse
        value = limit + 2 * term - 1 - shape - ratio
        first = -1 - ratio_first
        second = -ratio_second
    first /= value
    return 1 / value, -first, first * first - second / value


@kernel
def gamma_tail(shape: float, limit: float) -> tuple[bool, float, float, float, float]:
    """The tail of W ~ Gamma(shape, 1) on the side of `limit` where it can be computed without loss.

    Returns whether that is the upper tail, the logarithm of its probability, and, given that W lies in it,
    E[ln W], Var[ln W] and E[W] − shape.
    """
    upper = limit > shape + 1
    size, first, second = _upper_fraction(shape, limit) if upper else _lower_series(shape, limit)
    log_limit = math.log(limit)
    log_probability = shape * log_limit - limit - math.lgamma(shape + 1) + math.log(size * shape)
    return upper, min(log_probability, 0.0), log_limit + first, second, (1 if upper else -1) / size
