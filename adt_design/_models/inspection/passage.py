"""When a unit that is inspected first reaches the threshold. Times here are growths of Λ.

Between inspections a path is a Wiener process, so it can cross the threshold D and come back unseen. Given the levels a
and b at two inspections, it has crossed with the probability exp(−2 (D − a)(D − b) / variance). Sampling that makes
each simulated step exact.
"""

import functools

import numpy as np

from ..._kernels.jit import Floats
from ..base import Gauge
from ..wiener import WienerProcess, WienerTable


def passage_cdf_and_sf(distance: Floats, drift: float, sigma: float, growth: Floats) -> tuple[Floats, Floats]:
    """The chances that a plain Wiener path has, and has not, risen by `distance`."""
    process = _unit_process()
    values = np.tile(process.values(np.empty(0)), (len(distance), 1))
    values[:, :2] = np.outer(1 / distance, (drift, sigma))
    if drift < 0:
        # Whatever is going to cross has long since done so, and later times only lose digits.
        growth = np.minimum(growth, 1e3 * (distance / -drift + (sigma / drift) ** 2))
    return process.cdf_and_sf(values, growth)


@functools.cache
def _unit_process() -> WienerProcess:
    return WienerProcess(WienerTable.read({"kind": "wiener", "threshold": 1, "drift": 1, "sigma": 1}), (), Gauge())


def first_passages(
    threshold: float,
    levels: Floats,
    drifts: Floats,
    sigma: float,
    clock: Floats,
    reduction: tuple[float, float],
    random: np.random.Generator,
) -> Floats:
    """Simulate a path from each of `levels` at clock[0], with an inspection at each later tick and `drifts` between.

    Returns the clock at each passage, and infinity where there is none.
    """
    passages = np.full(len(levels), np.inf)
    working = np.arange(len(levels))
    for start, growth, drift in zip(clock[:-1], np.diff(clock), drifts, strict=True):
        variance = sigma**2 * growth
        reached = levels + random.normal(drift * growth, np.sqrt(variance), len(levels))
        before = threshold - levels
        after = threshold - reached
        # A Brownian bridge crosses with probability exp(−2 · before · after / variance), and the time that it takes,
        # over the time then left, is inverse Gaussian.
        crossed = 2 * before * after < variance * random.standard_exponential(len(levels))
        if crossed.any():
            before = before[crossed]
            after = np.abs(after[crossed])
            odds = random.wald(before / np.maximum(after, 1e-12 * before), before**2 / variance)
            passages[working[crossed]] = start + growth * odds / (1 + odds)
            working = working[~crossed]
            reached = reached[~crossed]
            if not len(working):
                break
        levels = reached * random.beta(reduction[1], reduction[0], len(reached))
    return passages
