"""Residuals as normal scores: under a model that is right they are standard normal, whatever its own distribution."""

import numpy as np

from .._display import spaced
from .._kernels.jit import Floats
from .._models.base import Model
from .._models.observations import Failures, Readings
from .claims import LARGEST_SCORE, normal_score
from .refit import unit_of_row

_MOST_HISTORIES = 1000
_DRAWS_IN_ALL = 5_000_000


def ages_in_use(model: Model, data: Failures, theta: Floats) -> tuple[Floats, Floats]:
    """Each unit's `low` and `high` as the ages at the use condition that take as much of its life."""
    layout = data.layout
    unit = unit_of_row(data.layout)
    start = layout.start[layout.cell]
    end = layout.end[layout.cell]
    factor = model.acceleration(layout.x, theta)
    end[layout.first[1:] - 1] = np.inf
    low, high = (
        np.bincount(unit, (np.clip(time[0, unit], start, end) - start) * factor[layout.row_level]).astype(float)
        for time in (data.low, data.high)
    )
    return low, high


@np.errstate(all="ignore")
def life_scores(model: Model, data: Failures, theta: Floats) -> tuple[Floats, Floats]:
    """Each unit's `low` and `high`, above 0 where that is later than is typical of its stress."""
    values = model.values_in_use(theta)
    low, high = (-normal_score(*model.cdf_and_sf(values, age)) for age in ages_in_use(model, data, theta))
    return low.clip(-LARGEST_SCORE, LARGEST_SCORE), high.clip(-LARGEST_SCORE, LARGEST_SCORE)


@np.errstate(all="ignore")
def reading_scores(model: Model, data: Readings, theta: Floats) -> Floats:
    """For each row, the score of its change, or of its reading where the model takes readings as they are.

    It is the rank among seeded simulations of the unit's history, which suits every model. Where there are very many
    different histories only some are scored, and the other rows are NaN.
    """
    layout = data.layout
    random = np.random.default_rng(0)
    histories: dict[tuple[bytes, bool], list[int]] = {}
    for unit, (first, stop) in enumerate(zip(layout.first[:-1].tolist(), layout.first[1:].tolist(), strict=True)):
        histories.setdefault((layout.cell[first:stop].tobytes(), bool(data.start_read[unit])), []).append(unit)
    groups = list(histories.values())
    groups = [groups[index] for index in spaced(len(groups), _MOST_HISTORIES)]
    lengths = np.diff(layout.first)
    draws = int(np.clip(_DRAWS_IN_ALL // sum(lengths[units[0]] for units in groups), 100, 4000))
    values = model.values(layout.x, theta)
    scores = np.full(len(layout.cell), np.nan)
    for units in groups:
        rows = layout.first[units][:, None] + np.arange(lengths[units[0]])
        cells = layout.cell[rows[0]]
        if model.observes_changes and not layout.end[cells[-1]]:
            continue
        # The clock has run before the first reading of a unit that was not read at time 0.
        late = int(layout.start[cells[0]] > 0)
        times = np.concatenate(([0.0] * late, layout.start[cells[:1]], layout.end[cells]))
        sample = model.sample(values[layout.level[cells[[0] * late + list(range(len(cells)))]]], times, draws, random)
        seen = data.value[0, rows]
        simulated = sample.value[:, 1:]
        if model.observes_changes:
            sample.value[:, 0] *= data.start_read[units[0]]
            seen = seen - data.previous[0, rows]
            simulated = np.diff(sample.value)[:, late:]
        if step := model.gauge.resolution:
            # Blurring both sides by the gauge breaks the ties of rounded readings.
            ends = 2 if model.observes_changes and data.start_read[units[0]] else 1
            blur = (random.random((ends + 1, *simulated.shape)) - 0.5).sum(axis=0)
            seen = seen + step * (random.random(seen.shape) - 0.5)
            simulated = simulated + step * blur
        elif sample.log_change is not None:
            seen = np.log(seen)
            simulated = sample.log_change[:, late:]
        scores[rows] = _rank_scores(seen, simulated)
    return scores.clip(-LARGEST_SCORE, LARGEST_SCORE)


def _rank_scores(seen: Floats, simulated: Floats) -> Floats:
    """Beyond the simulated values the scores go on in a straight line, so that an outlier still stands out."""
    from scipy.special import ndtri

    count = len(simulated)
    places = np.unique(np.clip(spaced(count, 200), 3, count - 4))
    knots = np.sort(simulated, axis=0)[places].T
    marks = ndtri((places + 0.5) / count)
    scores = np.empty(seen.shape)
    inner = len(places) // 6
    for column, (own, values) in enumerate(zip(knots, seen.T, strict=True)):
        below = (marks[inner] - marks[0]) / (own[inner] - own[0]) * np.minimum(values - own[0], 0)
        above = (marks[-1] - marks[-inner]) / (own[-1] - own[-inner]) * np.maximum(values - own[-1], 0)
        scores[:, column] = np.interp(values, own, marks) + below + above
    return scores
