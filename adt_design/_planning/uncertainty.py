"""The sets of planning values that stand for [uncertainty]."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._inputs.prior import correlation_matrix
from .._kernels.jit import Floats
from .._setup import Setup
from .._wording import goals as say

_REACH = 2.0
"""A worst case looks this many standard deviations out."""
_MOST_CORNERS = 32
_TO_AND_FROM_SCALE: dict[str, tuple[np.ufunc, np.ufunc]] = {
    "log": (np.log, np.exp),
    "linear": (np.positive, np.positive),
}


def sample_points(setup: Setup, seed: int) -> list[Setup]:
    """A scrambled Sobol sample: uniform between min and max, and normal where an sd is given."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    count = setup.goal.samples
    cube = qmc.Sobol(len(setup.uncertainty), rng=seed).random_base2((count - 1).bit_length())[:count]
    return _scenarios(setup, np.where(_is_normal(setup), ndtri(cube.clip(1e-9, 1 - 1e-9)), 2 * cube - 1))


def extreme_points(setup: Setup, seed: int) -> list[Setup]:
    """A grid over the box, or with many keys its centre, faces and corners. Keys with an sd lie within an ellipsoid."""
    size = len(setup.uncertainty)
    normal = _is_normal(setup)
    if size <= 3:
        points = np.array(list(product(np.linspace(-1, 1, {1: 7, 2: 4, 3: 3}[size]), repeat=size)))
    else:
        if 2**size <= _MOST_CORNERS:
            corners = np.array(list(product((-1, 1), repeat=size)))
        else:
            corners = np.random.default_rng(seed).choice((-1, 1), (_MOST_CORNERS, size))
        points = np.vstack((np.zeros(size), np.eye(size), -np.eye(size), corners))
    if normal.any():
        spread = points[:, normal]
        lengths = np.linalg.norm(spread, axis=1, keepdims=True)
        points[:, normal] = _REACH * spread * np.abs(spread).max(axis=1, keepdims=True) / np.maximum(lengths, 1e-300)
    return _scenarios(setup, points)


def _is_normal(setup: Setup) -> NDArray[np.bool_]:
    return np.array([uncertain.sd is not None for uncertain in setup.uncertainty.values()])


def _correlation_root(setup: Setup) -> Floats:
    matrix = correlation_matrix("uncertainty", {key: each.correlation for key, each in setup.uncertainty.items()})
    values, vectors = np.linalg.eigh(matrix)
    # Correlations that were rounded when written may miss by a little.
    if values[0] < -0.01:
        raise InputError(say.correlations_contradict())
    return np.asarray(vectors * np.sqrt(values.clip(min=0)) @ vectors.T)


def _scenarios(setup: Setup, points: Floats) -> list[Setup]:
    """One for each row of `points`, which holds standard normals, or −1 for min and 1 for max."""
    columns = {}
    for (key, uncertain), column in zip(setup.uncertainty.items(), (points @ _correlation_root(setup)).T, strict=True):
        forward, back = _TO_AND_FROM_SCALE[uncertain.scale]
        if uncertain.sd is not None:
            columns[key] = back(forward(setup.get(key)) + uncertain.sd * column)
        else:
            low, high = forward(np.array([uncertain.min, uncertain.max]))
            columns[key] = back(low + (high - low) * (column + 1) / 2)
    certain = {"goal.robust": None, "uncertainty": None, **setup.held_prior}
    try:
        return [
            setup.replace({**dict(zip(columns, row, strict=True)), **certain})
            for row in zip(*columns.values(), strict=True)
        ]
    except InputError as error:
        raise InputError(say.uncertainty_too_wide(error)) from None
