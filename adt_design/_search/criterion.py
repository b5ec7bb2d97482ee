"""The precision of a plan, 1 / variance, from its information M; and a hyperplane that bounds every plan's.

For a target with gradient c, cᵀM⁻¹c ≥ (cᵀz)² / zᵀMz for any z. For all k parameters, det(M)^(1/k) ≤
det(A)^(1/k) · tr(A⁻¹M) / k for any positive definite A. Both say precision(M) ≤ ⟨W, M⟩ for every M, with equality
where W was made.

A robust plan has one packed matrix for each parameter point, end to end; the geometric mean and the minimum
of their precisions lie below a weighted sum, so the same holds.
"""

import math
from typing import NamedTuple

import numpy as np

from .._kernels.jit import Floats, kernel, summing_kernel

SINGULAR = 1e-11
"""An eigenvalue this small, with the diagonal scaled to 1, is rounding error: the plan cannot estimate the model."""
_RIDGE = 1e-10
_SHARPNESS = 300.0


class Criterion(NamedTuple):
    gradients: Floats
    """The target's gradient: [point, parameter]."""
    scales: Floats
    """What each point's variance is measured against."""
    determinant: bool
    worst_case: bool
    in_hand: Floats
    """M₀, the packed information of what has already been done. It is part of every plan's."""
    factor: Floats
    """Work rows: a factorization, then a vector, then each point's precision."""


def make_criterion(
    gradients: Floats, scales: Floats, determinant: bool, worst_case: bool, in_hand: Floats
) -> Criterion:
    points, size = gradients.shape
    return Criterion(gradients, scales, determinant, worst_case, in_hand, np.empty((size + 2, max(size, points))))


@summing_kernel
def inner(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@kernel
def _solve_transposed(factor: Floats, vector: Floats, size: int) -> None:
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            vector[i] -= factor[j, i] * vector[j]


@kernel
def _is_singular(factor: Floats, information: Floats, start: int, size: int) -> bool:
    """By the trace of the scaled inverse. Pivots alone can hide it, when an early one is small."""
    vector = factor[size]
    trace = 0.0
    for column in range(size):
        for i in range(size):
            vector[i] = 1.0 if i == column else 0.0
        _solve_transposed(factor, vector, column + 1)
        for i in range(column + 1):
            trace += factor[column, column] * vector[i] ** 2 * information[start + i * (i + 3) // 2]
    return trace * SINGULAR > 1


@kernel
def _point_precision(criterion: Criterion, information: Floats, point: int, ridge: float) -> float:
    """Factor the point's matrix as L D Lᵀ, with 1/D on the diagonal of `factor` and L⁻¹c in its next row."""
    size = criterion.gradients.shape[1]
    factor = criterion.factor
    start = position = point * (size * (size + 1) // 2)
    total = 0.0
    inflation = 1.0
    for i in range(size):
        pivot = information[position + i]
        solved = criterion.gradients[point, i]
        for j in range(i):
            entry = information[position + j]
            for m in range(j):
                entry -= factor[m, i] * factor[j, m]
            factor[j, i] = entry
            factor[i, j] = entry * factor[j, j]
            pivot -= entry * factor[i, j]
            solved -= factor[i, j] * factor[size, j]
        if ridge > 0:
            pivot = max(pivot, ridge * information[position + i], 1e-120)
        elif not pivot > SINGULAR * information[position + i]:
            return 0.0
        factor[i, i] = 1 / pivot
        factor[size, i] = solved
        total += math.log(pivot) if criterion.determinant else solved * solved * factor[i, i]
        inflation *= information[position + i] * factor[i, i]
        position += i + 1
    if ridge == 0 and inflation * SINGULAR > 0.01 and _is_singular(factor, information, start, size):
        return 0.0
    return criterion.scales[point] * (math.exp(total / size) if criterion.determinant else 1 / total)


@kernel
def precision(criterion: Criterion, information: Floats) -> float:
    """0 for a plan that cannot estimate the model."""
    points = len(criterion.scales)
    combined = math.inf if criterion.worst_case else 1.0
    for point in range(points):
        value = _point_precision(criterion, information, point, 0.0)
        if points == 1:
            return value
        if criterion.worst_case:
            combined = min(combined, value)
        else:
            combined = combined * value ** (1 / points)
    return combined


@kernel
def precisions(criterion: Criterion, information: Floats, out: Floats) -> None:
    for row in range(len(out)):
        out[row] = precision(criterion, information[row])


@kernel
def _add_square(hyperplane: Floats, position: int, vector: Floats, size: int, weight: float) -> None:
    for i in range(size):
        for j in range(i + 1):
            hyperplane[position] += (1.0 if i == j else 2.0) * weight * vector[i] * vector[j]
            position += 1


@kernel
def supporting_hyperplane(criterion: Criterion, information: Floats, hyperplane: Floats) -> float:
    """Fill `hyperplane` with the W that touches at `information`, which may be singular. Returns the precision."""
    points, size = criterion.gradients.shape
    packed = size * (size + 1) // 2
    factor = criterion.factor
    vector = criterion.factor[size]
    values = criterion.factor[size + 1]
    for i in range(len(hyperplane)):
        hyperplane[i] = 0.0
    for point in range(points):
        value = values[point] = _point_precision(criterion, information, point, _RIDGE)
        for column in range(size if criterion.determinant else 1):
            for i in range(size):
                if criterion.determinant:
                    vector[i] = 1.0 if i == column else 0.0
                else:
                    vector[i] = vector[i] * factor[i, i]
            _solve_transposed(factor, vector, size)
            if criterion.determinant:
                weight = value * factor[column, column] / size
            else:
                weight = value**2 / criterion.scales[point]
            _add_square(hyperplane, point * packed, vector, size, weight)
    if points == 1:
        return values[0]
    least = math.inf
    mean = 1.0
    total = 0.0
    for point in range(points):
        least = min(least, values[point])
        mean = mean * values[point] ** (1 / points)
    for point in range(points):
        # A softened minimum: weights that add up to 1 always give a true bound, and these move smoothly.
        if criterion.worst_case:
            values[point] = (least / values[point]) ** _SHARPNESS
        else:
            values[point] = mean / values[point] / points
        total += values[point]
    for point in range(points):
        for i in range(point * packed, (point + 1) * packed):
            hyperplane[i] *= values[point] / (total if criterion.worst_case else 1.0)
    return least if criterion.worst_case else mean
