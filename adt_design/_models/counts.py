"""The distribution of the number of failures in groups of units.

Group g has X_g ~ Binomial(n_g, p_g) failures, and a pass-or-fail test is passed if Σ X_g ≤ c. The distribution of the
sum is the convolution of the binomials, which is taken by Fourier transforms and cut off at c.
"""

import numpy as np
from numpy.typing import ArrayLike

from .._kernels.jit import Floats, Integers

_TINY = 1e-300


def at_most(failures: ArrayLike, units: Integers, failed: Floats, survived: Floats) -> Floats:
    """The chance of at most `failures` [...] in groups [..., group], whose units fail or survive with these chances."""
    from scipy.special import bdtr

    limit = np.asarray(failures)
    if units.shape[-1] == 1:
        return np.asarray(bdtr(np.minimum(limit, units[..., 0]), units[..., 0], failed[..., 0]))
    log_failed = np.log(np.maximum(failed, _TINY))
    log_survived = np.where(failed < 0.5, np.log1p(-np.minimum(failed, 0.5)), np.log(np.maximum(survived, _TINY)))
    counts = np.arange(min(limit.max(initial=0), units.sum(axis=-1).max(initial=0)) + 1)
    if len(counts) == 1:
        return np.asarray(np.exp((units * log_survived).sum(axis=-1)))
    surplus = limit - (units * failed).sum(axis=-1)
    spread = np.sqrt((units * failed * survived).sum(axis=-1))
    if (np.abs(surplus) > 10 * spread + 40).all():
        # By Bernstein's inequality the other tail is below 1e-20, and a long sum is spared.
        return np.asarray(surplus > 0, dtype=float)
    # A power of two that is long enough for a convolution not to wrap round.
    size = 1 << (2 * len(counts) - 1).bit_length()
    total = np.ones(1)
    for group in range(units.shape[-1]):
        count = units[..., group, None]
        ways = np.cumsum(np.log(np.maximum(count - counts + 1, 1) / np.maximum(counts, 1)) * (counts > 0), axis=-1)
        logs = ways + counts * log_failed[..., group, None] + (count - counts) * log_survived[..., group, None]
        own = np.exp(np.where(counts <= count, logs, -np.inf))
        if group:
            total = np.fft.irfft(np.fft.rfft(total, size) * np.fft.rfft(own, size), size)
        else:
            total = own
        total = total[..., : len(counts)]
    return np.asarray(np.sum(total * (counts <= limit[..., None]), axis=-1).clip(0, 1))
