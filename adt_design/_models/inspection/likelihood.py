"""The likelihood of inspected units, with every reduction that was not seen integrated out.

The readings are a Markov chain, so the likelihood is a product over them. Where the level after the last inspection was
seen, the next reading is normal about that level plus the mean increment, and the share that was removed adds its beta
density. Where it was not, the reading's density is that normal one averaged over the share, which `mixture` works out.

References
----------
Zhao, Chen, Gaudoin and Doyen, European Journal of Operational Research 292(3), 2021, sections 3.3 and 3.4.
"""

import math

import numpy as np

from ..._kernels.jit import Floats, Integers, kernel
from ..._kernels.likelihood import clock_between, normal_term
from ..._kernels.special import digamma
from ..observations import Layout, Readings
from .information import DRIFT, POWER, RATE_INCREASE, SIGMA, U, V
from .mixture import integrate, log_beta

_SHAPE_STEP = 1e-4


def inspection_numbers(layout: Layout) -> Integers:
    """[row]: k, for the row that ends in the unit's k-th inspection."""
    return np.arange(1, len(layout.cell) + 1) - np.repeat(layout.first[:-1], np.diff(layout.first))


def level_before(data: Readings) -> Floats:
    """[row]: the level from which each row of the first run sets out; NaN where a hidden reduction came first."""
    return np.where(data.previous[0] == 0, 0.0, np.roll(data.after[0], 1))


def removed_shares(data: Readings) -> Floats:
    """The shares z that inspections were seen to remove in the first run."""
    seen = np.isfinite(data.after[0]) & (data.value[0] != 0)
    return 1 - data.after[0, seen] / data.value[0, seen]


def regress(layout: Layout, growth: Floats, change: Floats, increase: float | None = None) -> tuple[Floats, float]:
    """A drift for each level, and the rate increase unless it is given, that best explain the increments [row]."""
    number = inspection_numbers(layout)
    exposure = layout.by_level(growth)
    centre = layout.by_level(number * growth) / exposure
    centred = number - centre[layout.row_level]
    spread = centred**2 @ growth
    if increase is None:
        if spread > 1e-12 * exposure.sum():
            increase = float(centred @ change / spread)
        else:
            increase = 0.0
    return layout.by_level(change) / exposure - increase * centre, increase


@kernel
def fill_likelihood(
    data: Readings,
    values: Floats,
    runs: Integers,
    log_link: bool,
    rounding: tuple[float, float],
    observed: bool,
    out: Floats,
    gradient: Floats,
) -> None:
    layout = data.layout
    for n in range(len(runs)):
        run = runs[n]
        sigma = values[n, 0, SIGMA]
        u = values[n, 0, U]
        v = values[n, 0, V]
        normalizer = log_beta(u, v)
        in_u = digamma(u + v) - digamma(u)
        in_v = digamma(u + v) - digamma(v)
        for unit in range(len(layout.first) - 1):
            after = 0.0
            for row in range(layout.first[unit], layout.first[unit + 1]):
                cell = layout.cell[row]
                number = row - layout.first[unit] + 1
                value = data.value[run, row]
                level = layout.level[cell]
                growth, slope = clock_between(layout.start[cell], layout.end[cell], values[n, 0, POWER])
                if log_link:
                    drift = math.exp(values[n, level, DRIFT])
                else:
                    drift = values[n, level, DRIFT]
                mean = (drift + values[n, 0, RATE_INCREASE] * number) * growth
                diffusion = sigma * sigma * growth
                variance = diffusion + (rounding[0] if number == 1 else rounding[1])
                if math.isnan(after):
                    sd = math.sqrt(variance)
                    reading = (value - mean) / sd
                    previous = data.previous[run, row] / sd
                    term, noise, spread, _, _ = integrate(reading, previous, u, v)
                    term -= normalizer + math.log(sd)
                    in_mean = noise / sd
                    in_variance = (spread + noise * noise - 1) / (2 * variance)
                    if observed:
                        gradient[n, 0, U] += in_u + _slope(reading, previous, u, v, _SHAPE_STEP * u, 0.0)
                        gradient[n, 0, V] += in_v + _slope(reading, previous, u, v, 0.0, _SHAPE_STEP * v)
                else:
                    term, in_mean, in_variance = normal_term(value - after - mean, variance, 0)
                after = data.after[run, row]
                if observed and not math.isnan(after) and value != 0:
                    log_removed = math.log((value - after) / value)
                    log_kept = math.log(after / value)
                    term += (u - 1) * log_removed + (v - 1) * log_kept - normalizer
                    gradient[n, 0, U] += in_u + log_removed
                    gradient[n, 0, V] += in_v + log_kept
                out[n] += term
                gradient[n, level, DRIFT] += in_mean * growth * (drift if log_link else 1.0)
                gradient[n, 0, RATE_INCREASE] += in_mean * growth * number
                gradient[n, 0, SIGMA] += in_variance * 2 * sigma * growth
                gradient[n, 0, POWER] += slope * (in_mean * mean + in_variance * diffusion)


@kernel
def _slope(reading: float, level: float, u: float, v: float, du: float, dv: float) -> float:
    """The derivative in u or in v. A difference will do: only the odd blank among observed reductions needs it."""
    above = integrate(reading, level, u + du, v + dv)
    below = integrate(reading, level, u - du, v - dv)
    return (above[0] - below[0]) / (2 * (du + dv))
