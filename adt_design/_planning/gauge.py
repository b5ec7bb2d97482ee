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

    Even readings count as if each saw the same growth of Λ.
    """
    runs, steps = batch.intervals, batch.x.shape[1]
    group = np.repeat(np.arange(len(batch.x)), np.diff(runs.first))
    values = model.values(batch.x)[group, runs.step]
    # An increment lies below the resolution when a unit "survives" that as its threshold for one interval.
    gauged, power = copy.copy(model), model.time_power(values)
    gauged.threshold = resolution
    with np.errstate(all="ignore"):
        growth = (runs.end**power - runs.start**power) / runs.readings
        hidden = np.nan_to_num(gauged.cdf_and_sf(values, growth ** (1 / power))[1]) * (runs.end > runs.start)
    place = group * steps + runs.step
    return (np.bincount(place, hidden * runs.readings) / np.bincount(place, runs.readings)).reshape(-1, steps)
