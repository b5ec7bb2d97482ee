"""The LED problem solved as its paper does: every plan visited, in plain Numba, on one thread.

It shares no code with the package, so it also checks the package's answer.
"""

import math
import time

import numba
import numpy as np
from scipy import optimize, special

INTERCEPT, SLOPE, LOG_SCALE, THRESHOLD, P = -9.32, 6.58, -2.663053, 0.5, 0.1
UNIT, MEASUREMENT, OPERATION = 30.0, 1.9, 2.7


@numba.njit(error_model="numpy")
def _enumerate(budget, shape, on_shape, c_intercept, c_scale):
    best, plans = math.inf, 0
    for units in range(2, int((budget - OPERATION) / (UNIT + MEASUREMENT)) + 1):
        for interval in range(1, int((budget - (UNIT + MEASUREMENT) * units) / OPERATION) + 1):
            readings = int((budget + 1e-9 - UNIT * units) / (OPERATION * interval + MEASUREMENT * units))
            for low_units in range(1, units):
                for low in range(101):
                    for high in range(low + 1, 101):
                        x1, x2, n1, n2 = low / 100, high / 100, low_units, units - low_units
                        a1, a2 = n1 * on_shape[interval - 1, low], n2 * on_shape[interval - 1, high]
                        b1, b2 = n1 * shape[interval - 1, low], n2 * shape[interval - 1, high]
                        m00, m01, m11 = a1 + a2, a1 * x1 + a2 * x2, a1 * x1 * x1 + a2 * x2 * x2
                        m02, m12 = b1 + b2, b1 * x1 + b2 * x2
                        # The 3 × 3 inverse by cofactors; the last diagonal entry equals m02.
                        c00, c02, c22 = m11 * m02 - m12 * m12, m01 * m12 - m11 * m02, m00 * m11 - m01 * m01
                        determinant = m00 * c00 + m01 * (m12 * m02 - m01 * m02) + m02 * c02
                        form = c_intercept**2 * c00 + 2 * c_intercept * c_scale * c02 + c_scale**2 * c22
                        variance = form / (determinant * readings)
                        plans += 1
                        if 0 < variance < best:
                            best = variance
    return best, plans


def _quantile(log_scale):
    limit = THRESHOLD / math.exp(log_scale)
    return optimize.brentq(lambda shape: special.gammaincc(shape, limit) - P, 1e-3, 1e3, xtol=1e-14) / math.exp(
        INTERCEPT
    )


def enumerate_led(budget=2000.0):
    """The least variance, the number of plans, and the seconds that visiting them took."""
    intervals = np.arange(1, int(budget / OPERATION) + 1)
    shape = np.outer(intervals, np.exp(INTERCEPT + SLOPE * np.arange(101) / 100))
    on_shape = shape**2 * special.polygamma(1, shape)
    gradient = -_quantile(LOG_SCALE), (_quantile(LOG_SCALE + 1e-5) - _quantile(LOG_SCALE - 1e-5)) / 2e-5
    _enumerate(100.0, shape, on_shape, *gradient)
    start = time.perf_counter()
    variance, plans = _enumerate(budget, shape, on_shape, *gradient)
    return variance, plans, time.perf_counter() - start
