"""Sentinel values: the numbers that meters and loggers write in place of a reading, such as 9999 or 9.9E37."""

import re

import numpy as np

from ..._kernels.jit import Floats

OVERLOAD = 1e30
"""Meters write 9.9E37 for an overload."""
_USUAL_CODES = re.compile(r"-?(9{3,}(\.9+)?|3276[78]|65535)|-99(\.9+)?")


def find_sentinel(values: Floats) -> float:
    """The greatest or least number, if it lies so far from the others that it must be a code; otherwise NaN."""
    values = values[np.isfinite(values)]
    if len(values) < 5:
        return np.nan
    ends = [values.min(), values.max()]
    nines = [end for end in ends if _USUAL_CODES.fullmatch(f"{end:.10g}")]
    for end in ends:
        rest = values[(values != end) & ~np.isin(values, nines)] if nines else values[values != end]
        gap, spread = (np.abs(rest - end).min(), np.ptp(rest)) if len(rest) > 3 else (0, 0)
        if end in nines and gap > 5 * spread > 0:
            return float(end)
        # Skewed degradation leaps as far, but then the other readings differ by orders of magnitude too.
        if (
            len(rest) > 8
            and gap > 1e4 * spread > 0
            and gap > 1e3 * np.abs(rest).max()
            and spread < 100 * np.median(np.abs(rest))
        ):
            return float(end)
    return np.nan
