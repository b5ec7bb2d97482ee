"""Bayesian updating of one gamma unit's shape α and rate β (Limon 2018, chapter 5), and its remaining life.

Given α, a Gamma(a, b) prior on β becomes Gamma(a + αΛ, b + level), and β integrates out of everything: the unit
survives a further ΔΛ with probability I(d / (d + b); αΔΛ, a), the incomplete beta function, where d is its distance
from the threshold. That leaves one dimension, ln α, for the trapezoid rule.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, gammainc, gammaincc, gammaln, softmax

from ..._errors import InputError
from ..._kernels.jit import Floats
from ..._wording import remaining_life as say
from ..gamma import POWER, SCALE, SHAPE, GammaProcess
from ..observations import UNRESOLVED
from .outlook import FAILED, History, Mixture, Outlook
from .priors import Prior

_SPAN = 60.0
"""How far ln α may lie from the prior's centre."""
_DEPTH = 30.0
"""How far the log posterior falls before the rest is left out."""
_MOST_NODES = 1500
_SMOOTHEST = 1e6
"""The shape of an increment that varies by 0.1%."""


@dataclass(frozen=True)
class _Increments:
    """A unit's increments, carried to the use condition: each is Gamma(α · exposure, β)."""

    exposure: Floats
    change: Floats
    """For an unresolved increment, the most that it can be."""
    unresolved: np.ndarray


def forecast(model: GammaProcess, prior: Prior, history: History) -> tuple[dict[str, float], Outlook]:
    """The posterior means and standard deviations, and the remaining life at the stress of the last reading."""
    use = model.values(np.zeros(len(model.stresses)))
    faster, larger = np.exp(model.values(history.x) - use)[:, [SHAPE, SCALE]].T
    power = float(use[POWER])
    resolution = model.gauge.resolution
    change = np.diff(history.level)
    if prior.log_density is None:
        # The rate alone needs only the total change, which rounding hardly touches unless it hides all of it.
        change = np.diff(np.maximum(history.level[1:], resolution / 2), prepend=0.0)
        unresolved = np.zeros(len(change), dtype=bool)
    else:
        unresolved = change < UNRESOLVED * resolution
        change = np.where(unresolved, resolution, change)
    increments = _Increments(faster[1:] * np.diff(history.time**power), change / larger[1:], unresolved)
    distance = max(model.threshold - history.level[-1], 0.0) / larger[-1]

    if prior.log_density is None:
        offsets = np.zeros(1)
    else:
        offsets = _nodes(prior, increments, distance)
    log_posterior, a, rate = _update(prior, increments, offsets)
    weights = softmax(log_posterior)
    shape = prior.shape * np.exp(offsets)
    mean_shape = weights @ shape
    mean_rate = weights @ rate
    summary = {
        "shape": mean_shape,
        "shape_sd": math.sqrt(weights @ (shape - mean_shape) ** 2),
        "rate": mean_rate,
        "rate_sd": math.sqrt(weights @ ((rate - mean_rate) ** 2 + rate**2 / a)),
    }
    if history.failed:
        return summary, FAILED

    def cdf_and_sf(growth: Floats) -> tuple[Floats, Floats]:
        wear = shape * faster[-1] * growth
        room = rate * distance
        if math.isinf(prior.weight):
            return gammaincc(wear, room), gammainc(wear, room)
        return betainc(a, wear, a / (room + a)), betainc(wear, a, room / (room + a))

    growths = (rate * distance + 0.5) / (shape * faster[-1])
    # Where small shapes stay likely, the mean is infinite, or rests on the tail that the nodes leave out.
    parts = softmax(log_posterior + np.log(growths) / power)
    has_mean = len(parts) == 1 or max(parts[0], parts[-1]) < 1e-6
    return summary, Mixture(weights, cdf_and_sf, growths[weights.argmax()], history.time[-1], power, has_mean)


def _update(prior: Prior, increments: _Increments, offsets: Floats) -> tuple[Floats, Floats, Floats]:
    """For each ln(α / prior.shape): its log posterior but for a constant, and the weight and mean of β's posterior."""
    shape = prior.shape * np.exp(offsets)
    rate = prior.rate * np.exp(prior.slope * offsets)
    seen = ~increments.unresolved
    wear = shape * increments.exposure.sum()
    total = np.full(len(shape), increments.change[seen].sum())
    log_posterior = np.zeros(len(shape))
    if prior.log_density is not None:
        log_posterior += prior.log_density(offsets) + shape * (increments.exposure @ np.log(increments.change))
        # An increment of shape A is below r with probability (βr)^A exp(−βr A / (A + 1)) / Γ(A + 1), if βr is small.
        for node, alpha in enumerate(shape):
            each = alpha * increments.exposure
            log_posterior[node] -= gammaln(each + increments.unresolved).sum()
            total[node] += (increments.change * each / (each + 1)) @ increments.unresolved
    if math.isinf(prior.weight):
        return log_posterior + wear * np.log(rate) - rate * total, np.full(len(shape), np.inf), rate
    a = prior.weight + wear
    b = prior.weight / rate
    log_posterior += gammaln(a) - wear * np.log(b) - a * np.log1p(total / b)
    return log_posterior, a, a / (b + total)


def _nodes(prior: Prior, increments: _Increments, distance: float) -> Floats:
    """Even nodes over the posterior, close enough to follow both it and the step that survival takes in α."""
    low = -_SPAN
    high = _SPAN
    for _ in range(20):
        offsets = np.linspace(low, high, 81)
        with np.errstate(all="ignore"):
            log_posterior, a, rate = _update(prior, increments, offsets)
        log_posterior = np.where(np.isfinite(log_posterior), log_posterior, -np.inf)
        likely = np.flatnonzero(log_posterior >= log_posterior.max() - _DEPTH)
        low = offsets[max(likely[0] - 1, 0)]
        high = offsets[min(likely[-1] + 1, len(offsets) - 1)]
        if len(likely) > len(offsets) / 2:
            break
    weights = softmax(log_posterior)
    peak = log_posterior.argmax()
    if max(weights[0], weights[-1]) > 1e-6:
        raise InputError(say.shape_unbounded())
    if len(increments.exposure) and prior.shape * math.exp(offsets[peak]) * increments.exposure.min() > _SMOOTHEST:
        raise InputError(say.shape_runs_away())
    sd = math.sqrt(weights @ (offsets - weights @ offsets) ** 2)
    step_width = math.sqrt(1 / a[peak] + 1 / (rate[peak] * distance + 1)) / (1 + abs(prior.slope))
    spacing = min(sd / 2, step_width / 1.2, 0.4)
    return np.linspace(low, high, min(math.ceil((high - low) / spacing) + 1, _MOST_NODES))
