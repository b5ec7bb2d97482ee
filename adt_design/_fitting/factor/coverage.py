"""The labels whose life the data can estimate.

A level tells of a rate only if something shows there: a failure, or some wear. Let J be the derivatives of the model's
quantities at those levels. A label's life can be estimated if the derivatives of its quantities in use lie in the row
space of J. For any other label the likelihood has no single maximum.
"""

import numpy as np
from numpy.typing import NDArray

from ..._models.base import Model
from ..._models.estimate import blind_directions
from ..._models.observations import Failures, Observations
from ..maximize import Maxima, Status
from ..refit import unit_of_row

_NO_WEAR = 1e-4
"""Of the wear at the level that shows most."""


def showing_levels(model: Model, data: Observations, found: Maxima | None = None) -> NDArray[np.bool_]:
    """Readings are taken to show wear, unless a fit that ran away has `found` that some show none."""
    layout = data.layout
    if isinstance(data, Failures):
        has_failed = np.isfinite(data.high[0]) & (data.weight[0] > 0)
        return layout.by_level(has_failed[unit_of_row(layout)].astype(float)) > 0
    if found is None or found.status[0] == Status.CONVERGED:
        return layout.by_level(layout.end[layout.cell]) > 0
    longest = np.zeros(len(layout.x))
    np.maximum.at(longest, layout.level, layout.end)
    with np.errstate(all="ignore"):
        wear = np.abs(model.damage_by(model.values(layout.x, found.theta[0])[:, None], longest[:, None])[:, 0])
    return np.asarray(wear > _NO_WEAR * np.nanmax(wear))


def estimable_labels(model: Model, data: Observations, showing: NDArray[np.bool_]) -> list[int]:
    if not showing.any():
        return []
    blind = blind_directions(model, data.layout.x[showing])
    by_label = [np.abs(one.jacobian(model.use.x) @ blind.T).max(initial=0.0) for one in model.each_label()]
    return [label for label, moved in enumerate(by_label) if moved < 1e-6]


def count_estimable(model: Model, data: Observations, levels: NDArray[np.bool_]) -> int:
    """How many parameters those levels fix."""
    return len(model.estimated) - len(blind_directions(model, data.layout.x[levels]))
