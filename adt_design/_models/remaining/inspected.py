"""The remaining life of a unit that inspections have changed, under the planning values.

Left alone, it is a Wiener path from the level that the last inspection left. With inspections to come there is no
closed form, so paths are simulated; each step is exact, the crossings between inspections included.
"""

import math

import numpy as np
from scipy.special import betaincinv

from ..._kernels.information import gauss_legendre
from ..._kernels.jit import Floats
from ..inspection import MOST_INSPECTIONS, InspectedWiener
from ..inspection.information import POWER, RATE_INCREASE, SIGMA
from ..inspection.passage import first_passages, passage_cdf_and_sf
from .outlook import FAILED, History, Mixture, Simulated, growth_over, time_for

_TRIAL_PATHS = 200
_FEWEST_PATHS = 2000
_MOST_PATHS = 100_000
_MOST_STEPS = 5e6
_PROBABILITIES, _WEIGHTS = gauss_legendre(256)


def forecast(
    model: InspectedWiener, inspect_every: float | None, seed: int, history: History
) -> tuple[dict[str, float], Mixture | Simulated]:
    """The inspections so far and the drift until the next, and the remaining life at the stress of the last reading."""
    values = model.values(history.x[-1])
    inspections = len(history.time) - 1
    drift = float(model.drift(values) + values[RATE_INCREASE] * (inspections + 1))
    summary = {"inspections": inspections, "drift": drift}
    if inspect_every is None:
        return summary, FAILED if history.failed else _left_alone(model, values, drift, history)
    random = np.random.default_rng(seed)
    if history.failed:
        outlook = FAILED
    else:
        outlook = _inspected(model, values, drift, history, inspect_every, random)
    return {**summary, "mean_se": outlook.mean_error()}, outlook


def _left_alone(model: InspectedWiener, values: Floats, drift: float, history: History) -> Mixture:
    levels = history.after[-1:]
    weights = np.ones(1)
    if math.isnan(levels[0]):
        u, v = model.reduction
        levels = history.level[-1] * betaincinv(v, u, _PROBABILITIES)
        weights = _WEIGHTS
    distance = model.threshold - levels
    if drift > 0:
        typical = weights @ distance / drift
    else:
        typical = (weights @ distance / values[SIGMA]) ** 2
    return Mixture(
        weights,
        lambda growth: passage_cdf_and_sf(distance, drift, values[SIGMA], growth),
        float(typical),
        history.time[-1],
        values[POWER],
        has_mean=drift > 0,
    )


def _inspected(
    model: InspectedWiener, values: Floats, drift: float, history: History, interval: float, random: np.random.Generator
) -> Simulated:
    now = history.time[-1]
    power = values[POWER]
    u, v = model.reduction
    clock = growth_over(now, interval * np.arange(MOST_INSPECTIONS + 1, dtype=float), power)
    drifts = drift + values[RATE_INCREASE] * np.arange(MOST_INSPECTIONS)

    def simulate(paths: int) -> Floats:
        hidden = math.isnan(history.after[-1])
        if hidden:
            levels = history.level[-1] * random.beta(v, u, paths)
        else:
            levels = np.full(paths, history.after[-1])
        return first_passages(model.threshold, levels, drifts, values[SIGMA], clock, model.reduction, random)

    steps = np.searchsorted(clock, simulate(_TRIAL_PATHS)).mean()
    growths = simulate(int(np.clip(_MOST_STEPS / max(steps, 1), _FEWEST_PATHS, _MOST_PATHS)))
    return Simulated(np.sort(time_for(now, growths, power)), interval * MOST_INSPECTIONS)
