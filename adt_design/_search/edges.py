"""Bounding the plans of several stresses without a table of all their settings.

One unit's information is JᵀKJ. K depends on the model's quantities alone, and without interactions J is linear in the
stresses. Suppose that the quantities all follow one linear combination of the stresses, as when only the location of
life depends on them. Where that combination is constant, so is K, and the sensitivity is convex in the stresses. It is
therefore highest at a vertex of that slice, and each vertex lies on an edge of the box of stresses. So the edges hold
the highest sensitivity, and the continuous design on them bounds every plan: four stresses have 32 edges and 1e8
settings.

The edges are continuous, so each is cut into cells, and the table encloses the information within a cell: see
`tables.enclose`.
"""

import copy
from itertools import product

import numpy as np

from .._kernels.jit import Floats
from .._models.base import Model
from .design_problem import DesignProblem
from .rules import WIDEST_SPREAD
from .tables import EDGE_NODES

_FEWEST_COLUMNS = 100_000
"""A smaller table is soon searched whole."""


def along_edges(problem: DesignProblem) -> DesignProblem | None:
    """A relaxation whose levels each take any point of an edge, under no rule on the stresses. None if it has no use.

    Its rules know of no stresses, so a search of it never branches on them and bounds each box by a design measure.
    """
    space = problem.space
    tables = problem.tables
    objective = problem.objective
    stresses = len(space.setup.stresses)
    if tables.columns < _FEWEST_COLUMNS or tables.whole or objective.aim == WIDEST_SPREAD or stresses < 2:
        return None
    if not _follow_one_direction(objective.models):
        return None
    corners = [space.x[space.x_starts + corner[space.stress_variables]] for corner in (space.low, space.high)]
    boxes, box_of = np.unique(np.hstack((np.minimum(*corners), np.maximum(*corners))), axis=0, return_inverse=True)
    points = [_edge_points(*np.split(box, 2)) for box in boxes]
    sizes = np.array([len(each) for each in points])
    box_of = box_of.ravel()
    relaxed = copy.copy(space)
    first = space.first_stress
    relaxed.on_edges = True
    relaxed.counts_failures = False
    relaxed.x = np.concatenate([each.T.ravel() for each in points])
    relaxed.x_starts = (stresses * (sizes.cumsum() - sizes))[box_of, None] + np.outer(sizes[box_of], range(stresses))
    relaxed.stress_variables = np.tile(first + np.arange(space.count)[:, None], stresses)
    relaxed.low = np.append(space.low[:first], np.zeros(space.count, np.int64))
    relaxed.high = np.append(space.high[:first], sizes[box_of] - 1)
    relaxed.rules = rules = problem.rules.copy()
    for name in ("stresses", "rising_count", "condition_count", "box_count"):
        rules[name] = 0
    rules["counts_failures"] = rules["equal_failures"] = rules["limits_wear"] = False
    rules["min_failures"][:] = 0.0
    rules["group_of"][first:] = -1
    rules["meaning"][first:] = rules["meaning"][first]
    # These are the problem's own rules, so they keep any limit that has been lowered since its space was made.
    return DesignProblem(relaxed, objective, rules)


def _follow_one_direction(models: list[Model]) -> bool:
    slopes = np.zeros((len(models), len(models[0].quantities), len(models[0].stresses)))
    for index, model in enumerate(models):
        for parameter in model.parameters:
            if len(parameter.term) + (parameter.label is not None) > 1:
                return False
            slopes[index, parameter.quantity, list(parameter.term)] = parameter.value
    rows = slopes.reshape(-1, slopes.shape[-1])
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return bool(np.linalg.matrix_rank(rows / np.where(lengths > 0, lengths, 1.0), tol=1e-12) <= 1)


def _edge_points(low: Floats, high: Floats) -> Floats:
    """x [point, stress]: the nodes of one edge after another."""
    edges = []
    for stress in np.flatnonzero(high > low).tolist() or [0]:
        ends = [sorted({start, stop}) for start, stop in zip(low, high, strict=True)]
        ends[stress] = [low[stress]]
        for corner in product(*ends):
            edges.append(np.tile(corner, (EDGE_NODES, 1)))
            edges[-1][:, stress] = np.linspace(low[stress], high[stress], EDGE_NODES)
    return np.concatenate(edges)
