"""What a gauge cannot show of a process that only grows."""

import copy
from dataclasses import replace

import numpy as np

from .._inputs.plan import Batch
from .._kernels.jit import Floats
from .._models.base import Model

FINE_GAUGE = 1e-4
"""The resolution assumed where none is given, as a share of the threshold: better than most instruments."""


def with_resolution(model: Model, resolution: float) -> Model:
    changed = copy.copy(model)
    changed.gauge = replace(model.gauge, resolution=resolution)
    return changed


def hidden_shares(model: Model, batch: Batch, resolution: float) -> Floats:
    """[group, step]: the share of the increments that lie below the resolution.

    Even readings count as if each saw the same growth of Λ. With a factor it is that of the label that shows least.
    """
    return np.asarray(np.max([_hidden_shares(one, batch, resolution) for one in model.each_label(batch.x)], axis=0))


def _hidden_shares(model: Model, batch: Batch, resolution: float) -> Floats:
    runs = batch.intervals
    steps = batch.x.shape[1]
    group = np.repeat(np.arange(len(batch.x)), np.diff(runs.first))
    values = model.values(batch.x)[group, runs.step]
    power = model.time_power(values)
    with np.errstate(all="ignore"):
        growth = (runs.end**power - runs.start**power) / runs.readings
        hidden = _stays_below(model, resolution, values, growth) * (runs.end > runs.start)
    place = group * steps + runs.step
    return (np.bincount(place, hidden * runs.readings) / np.bincount(place, runs.readings)).reshape(-1, steps)


def chance_unseen(model: Model, values: Floats, durations: Floats) -> Floats:
    """That one unit shows no change in a whole step, under values [..., step, quantity].

    A path starts anywhere between two marks of the gauge, so the next one is half a resolution away on average.
    """
    return _stays_below(model, model.gauge.resolution / 2, values, model.growth(values, durations))


def _stays_below(model: Model, change: float, values: Floats, growth: Floats) -> Floats:
    """The chance over that growth of Λ, which is that of surviving with `change` as the threshold."""
    gauged = copy.copy(model)
    gauged.threshold = change
    return np.fmax(gauged.cdf_and_sf(values, growth ** (1 / model.time_power(values)))[1], 0.0)
