"""Quantiles and the mean of a life distribution that is known only by its two tails, F and S = 1 − F.

A quantile solves logit F(t) = logit p. In ln t that is nearly a straight line, even far into the tails, so secant steps
converge quickly. The mean is ∫ S(t) dt, on panels whose edges are quantiles, so that the nodes follow the distribution
whatever its scale. Both work on many sets of parameters at once.
"""

from collections.abc import Callable

import numpy as np

from .._kernels.information import gauss_legendre
from .._kernels.jit import Floats

CdfAndSf = Callable[[Floats, Floats], tuple[Floats, Floats]]

_PANEL_EDGES = np.array([1e-11, 1e-6, 1e-3, 0.05, 0.5, 0.95, 1 - 1e-3, 1 - 1e-6, 1 - 1e-10, 1 - 1e-14])
_NODES, _WEIGHTS = gauss_legendre(16)
# In ln(time), about the first guess.
_LADDER = np.array([-600, -150, -40, -12, -4, -1.5, -0.5, -0.1, 0, 0.1, 0.5, 1.5, 4, 12, 40, 150, 600])
_LOG_STEP = 1e-5
_STRAIGHT = 1e-2
"""A change in logit F over which it is nearly a straight line."""


def solve_quantile(cdf_and_sf: CdfAndSf, values: Floats, p: Floats, log_guess: Floats) -> Floats:
    """Solve logit F(t) = logit p in ln t, by secant steps that never leave a bracket. NaN where there is no root."""
    goal = np.log(p) - np.log1p(-p)

    def excess(log_time: Floats) -> Floats:
        failed, survived = cdf_and_sf(values, np.exp(log_time))
        return np.log(failed) - np.log(survived) - goal

    with np.errstate(all="ignore"):
        log_guess = np.where(np.isfinite(log_guess), log_guess, 0.0) + np.zeros_like(goal)
        ladder = np.clip(np.add.outer(_LADDER, log_guess), -700, 700)
        on_ladder = excess(ladder)
        above = (on_ladder > 0).argmax(axis=0)
        rungs = np.array([above - 1, above])
        (low, high), (before, now) = (np.take_along_axis(each, rungs, 0) for each in (ladder, on_ladder))
        bracketed = (above > 0) & (before <= 0)
        previous = low
        current = high
        done = ~bracketed
        for iteration in range(150):
            change = now * (current - previous) / (now - before)
            secant = current - change
            usable = (secant >= low) & (secant <= high) & np.isfinite(before) & (iteration < 12 or iteration % 2 == 0)
            previous = current
            before = now
            current = np.where(done, current, np.where(usable, secant, (low + high) / 2))
            done = (
                done
                | (usable & (np.abs(change) < 1e-11) & (np.abs(now) < 1e-3))
                | (high - low < 1e-14 * (1 + np.abs(low)))
            )
            if done.all():
                break
            now = excess(current)
            low = np.where(now > 0, low, current)
            high = np.where(now > 0, current, high)
        return np.where(bracketed, np.exp(current), np.nan)


def solve_nearby(cdf_and_sf: CdfAndSf, quantile: Callable[[Floats], Floats], values: Floats) -> Floats:
    """The quantile under values [..., shift, quantity] that lie very near the first, where `cdf_and_sf` is dear.

    Only the first is solved for. The others are two steps away along its slope.
    """

    def logit(values: Floats, time: Floats) -> Floats:
        failed, survived = cdf_and_sf(values, time)
        return np.log(failed) - np.log(survived)

    with np.errstate(all="ignore"):
        centre = values[..., :1, :]
        time = quantile(centre)
        rise = np.diff(logit(centre, time * np.exp([-_LOG_STEP, _LOG_STEP])))
        first = logit(values, time)
        excess = first - first[..., :1]
        times = time * np.exp(-excess * 2 * _LOG_STEP / rise)
        times *= np.exp((first[..., :1] - logit(values, times)) * 2 * _LOG_STEP / rise)
        too_far = ~((np.abs(excess) < _STRAIGHT) & (rise > 0) & (rise < _STRAIGHT)).all(axis=-1)
        if too_far.any():
            times[too_far] = quantile(values[too_far])
        return np.asarray(times)


def integrate_mean(cdf_and_sf: CdfAndSf, values: Floats, log_guess: Floats) -> Floats:
    """∫ S(t) dt, by Gauss–Legendre panels in ln t between quantiles."""
    with np.errstate(all="ignore"):
        edges = np.log(solve_quantile(cdf_and_sf, values[..., None, :], _PANEL_EDGES, log_guess[..., None]))
        widths = np.diff(edges)[..., None]
        time = np.exp(edges[..., :-1, None] + widths * _NODES)
        survived = cdf_and_sf(values[..., None, None, :], time)[1]
        return np.asarray(np.exp(edges[..., 0]) + (survived * time * widths * _WEIGHTS).sum(axis=(-2, -1)))
