"""A tight bound on a box, from its continuous relaxation.

A *design measure* is a weighted mean of plans, its support points, with information M̄ = Σ wⱼ Mⱼ. The relaxation
maximizes the precision φ(M̄) over such measures. Let W be the supporting hyperplane of φ at M̄. Then

    φ(M̄) ≤ the relaxation's optimum ≤ max over the box of ⟨W, M⟩,

and the two sides meet at the optimum, which is the equivalence theorem. Each round finds the plan that attains the
maximum on the right, adds it to the support, and moves weight from the least sensitive point to the most. That is the
fully corrective Frank–Wolfe method, or simplicial decomposition. The right side is a true bound for every W, so
stopping early costs only time.

References
----------
Hendrych, Besançon and Pokutta, Solving the optimal experiment design problem with mixed-integer convex methods,
    arXiv:2312.11200.
"""

import math
from typing import NamedTuple

import numpy as np

from .._kernels.jit import Floats, Integers, kernel
from .columns import Table, add_multiple, clear
from .criterion import Criterion, inner, supporting_hyperplane
from .rules import COUNT, TOTAL, UNITS, Rules, Space, copy
from .schedules import highest_sensitivity, support_point
from .work import Buffers, Work


class DesignMeasure(NamedTuple):
    weights: Floats
    points: Floats
    """[point, variable]: like choices, but with fractional units."""
    point_information: Floats
    """[point, packed]"""
    information: Floats
    hyperplane: Floats


def make_measure(variables: int, packed: int, rounds: int) -> DesignMeasure:
    size = rounds + 1
    return DesignMeasure(np.zeros(size), np.zeros((size, variables)), np.zeros((size, packed)), *np.zeros((2, packed)))


@kernel
def _size(hyperplane: Floats) -> float:
    total = 0.0
    for entry in hyperplane:
        total += abs(entry)
    return total


@kernel
def _shift_weight(
    criterion: Criterion, work: Work, measure: DesignMeasure, best: int, worst: int, slope: float, tolerance: float
) -> float:
    """Move weight from one point to another, until the `slope` between them is about 0. Returns the precision there."""
    weights = measure.weights
    matrices = measure.point_information
    current = measure.information
    hyperplane = measure.hyperplane
    # The slope falls along the step. Bracket its zero, trying first whether the worst point can go altogether.
    first_slope = slope
    near = 0.0
    far = weights[worst]
    near_slope = slope
    far_slope = -math.inf
    step = far if far < 0.9 else 0.5 * far
    taken = 0.0
    value = 0.0
    for _ in range(12):
        # Summed afresh: subtracting a plan could leave rounding error where there is no information.
        clear(current)
        add_multiple(step, matrices[best], current)
        for point in range(len(weights)):
            weight = weights[point] - (step if point == worst else 0.0)
            if weight > 0:
                add_multiple(weight, matrices[point], current)
        value = supporting_hyperplane(criterion, current, hyperplane)
        taken = step
        work.effort += 12 * (len(current) + 6)
        slope = inner(hyperplane, matrices[best]) - inner(hyperplane, matrices[worst])
        if abs(slope) <= max(0.5 * tolerance, 0.03 * min(first_slope, value)) or (slope > 0 and step == weights[worst]):
            break
        if slope > 0:
            near = step
            near_slope = slope
        else:
            far = step
            far_slope = slope
        share = near_slope / (near_slope - far_slope)
        if far_slope == -math.inf:
            step = far
        else:
            step = near + (far - near) * (share if 0.02 < share < 0.98 else 0.25 + share / 2)
    weights[best] += taken
    weights[worst] -= taken
    return value


@kernel
def _reweigh(criterion: Criterion, work: Work, measure: DesignMeasure, points: int, tolerance: float) -> float:
    """Shift weight from the least sensitive point to the most, until they nearly agree. Returns the precision."""
    value = 0.0
    for turn in range(3 * points):
        best = worst = 0
        highest = -math.inf
        lowest = math.inf
        for point in range(points):
            sensitivity = inner(measure.hyperplane, measure.point_information[point])
            if sensitivity > highest:
                best = point
                highest = sensitivity
            if sensitivity < lowest and measure.weights[point] > 0:
                worst = point
                lowest = sensitivity
        if turn > 0 and highest - value <= tolerance:
            break
        value = _shift_weight(criterion, work, measure, best, worst, highest - lowest, tolerance)
    return value


@kernel
def relax(
    space: Space,
    table: Table,
    criterion: Criterion,
    work: Work,
    buffers: Buffers,
    measure: DesignMeasure,
    start: Integers,
    low: Integers,
    high: Integers,
    budget: float,
    needed: float,
) -> tuple[float, float]:
    """Bound the precision in a box from above, and from below the cost of a plan precise enough; infinite if none is.

    `start` is a plan in or near the box, whose information is in `buffers`.
    """
    weights = measure.weights
    hyperplane = measure.hyperplane
    clear(weights)
    weights[0] = 1.0
    copy(start, measure.points[0])
    copy(buffers.information, measure.point_information[0])
    value = supporting_hyperplane(criterion, buffers.information, hyperplane)
    bound = math.inf
    cheapest = 0.0
    for point in range(1, len(weights)):
        # A hyperplane that has overflowed or vanished bounds nothing.
        if not 0 < _size(hyperplane) < 1e200:
            break
        in_hand = inner(hyperplane, criterion.in_hand)
        highest_sensitivity(space, table, work, buffers, hyperplane, low, high, budget, needed - in_hand)
        work.effort += 100
        bound = min(bound, in_hand + work.highest)
        cheapest = max(cheapest, work.cheapest)
        if cheapest == math.inf:
            break
        low[TOTAL] = work.least_total
        high[TOTAL] = work.most_total
        # Once the measure clears the bar, no hyperplane can rule the box out, and a rough bound will do.
        tolerance = max(1e-7 * value, 0.5 * min(abs(value - needed), 0.02 * value))
        if bound - value <= tolerance or point == len(weights) - 1 or work.highest == 0:
            break
        found = measure.points[point]
        information = measure.point_information[point]
        support_point(space, table, work, buffers, hyperplane, low, high, found, information)
        add_multiple(1.0, criterion.in_hand, information)
        value = _reweigh(criterion, work, measure, point + 1, 0.3 * tolerance)
    return bound, cheapest


@kernel
def round_measure(rules: Rules, work: Work, measure: DesignMeasure, choice: Integers) -> None:
    """The plan nearest to the measure: its mean units, and for each group the settings that carry most of them."""
    weights = measure.weights
    points = measure.points
    for variable in range(len(choice)):
        group = rules.group_of[variable]
        mean = 0.0
        distance = 0.0
        heaviest = 0
        most = 0.0
        for point in range(len(weights)):
            mean += weights[point] * points[point, variable]
            carried = weights[point] * (points[point, UNITS + group] if group >= 0 else 1.0)
            if carried > most:
                heaviest = point
                most = carried
        for point in range(len(weights)):
            distance += weights[point] * abs(points[point, variable] - mean)
        work.relaxed[variable] = mean
        work.disagreement[variable] = distance
        choice[variable] = int(mean + 0.5 if rules.meaning[variable] == COUNT else points[heaviest, variable])
