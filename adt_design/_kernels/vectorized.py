"""exp and log in plain arithmetic, so that a loop over them runs on the processor's vector units.

A call to the C library keeps a loop from that. These are right to 1e-13 or better, and take only ordinary arguments.
"""

import math

import numpy as np

from .jit import summing_kernel

_LOG_TWO = math.log(2)
_FRACTION_BITS = 52
_BIAS = 1023
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP_SERIES = tuple(1 / math.factorial(order) for order in range(12, 0, -1))
_LOG_SERIES = tuple(2 / order for order in range(17, 0, -2))


@summing_kernel
def exp(x: float) -> float:
    """For x within ±700."""
    power = np.floor(x * (1 / _LOG_TWO) + 0.5)
    rest = x - power * _LOG_TWO
    series = 0.0
    for coefficient in _EXP_SERIES:
        series = (series + coefficient) * rest
    return (1 + series) * np.int64((np.int64(np.int32(power)) + _BIAS) << _FRACTION_BITS).view(np.float64)


@summing_kernel
def log(x: float) -> float:
    """For x from 1e-300 to 1e308."""
    bits = np.float64(x).view(np.int64)
    power = (bits - _ROOT_HALF_BITS) >> _FRACTION_BITS
    fraction = np.int64(bits - (power << _FRACTION_BITS)).view(np.float64)
    ratio = (fraction - 1) / (fraction + 1)
    series = 0.0
    for coefficient in _LOG_SERIES:
        series = series * (ratio * ratio) + coefficient
    return np.int32(power) * _LOG_TWO + series * ratio
