"""Finding a plane that bounds a box tightly, by solving its continuous relaxation.

Each round takes the plane that touches at the current mixture of plans, adds the plan that scores highest on it, and
reweighs the mixture (simplicial decomposition). Every plane gives a true bound, so stopping early costs only time.
"""

import math
from typing import NamedTuple

import numpy as np

from .bound import WORK, Scratch, best_score, extreme_plan
from .criterion import Criterion, inner, tangent
from .jit import Floats, Integers, kernel
from .space import UNITS, Space, copy
from .table import Table

_MIXTURE, _PLANE, _ATOMS = range(3)


class Mixture(NamedTuple):
    matrices: Floats
    """The mixture's information, its plane, and then the information of each plan in it."""
    weights: Floats
    picks: Integers
    units: Floats


def make_mixture(variables: int, groups: int, packed: int, rounds: int) -> Mixture:
    atoms = rounds + 1
    return Mixture(
        np.zeros((_ATOMS + atoms, packed)),
        np.zeros(atoms),
        np.zeros((atoms, variables), np.int64),
        np.zeros((atoms, groups)),
    )


@kernel
def _size(plane: Floats) -> float:
    total = 0.0
    for entry in plane:
        total += abs(entry)
    return total


@kernel
def _reweigh(criterion: Criterion, mixture: Mixture, atoms: int, tolerance: float) -> tuple[float, int]:
    """Shift weight from the plan that scores lowest to the one that scores highest, until they nearly agree.

    Returns the mixture's precision and the number of planes made.
    """
    matrices, weights = mixture.matrices, mixture.weights
    current, plane = matrices[_MIXTURE], matrices[_PLANE]
    value, planes = 0.0, 0
    for turn in range(3 * atoms):
        best = worst = 0
        highest, lowest = -math.inf, math.inf
        for atom in range(atoms):
            score = inner(plane, matrices[_ATOMS + atom])
            if score > highest:
                best, highest = atom, score
            if score < lowest and weights[atom] > 0:
                worst, lowest = atom, score
        if turn > 0 and highest - value <= tolerance:
            break
        # The slope falls along the step. Bracket its zero, trying first whether the worst plan can go altogether.
        near, far, near_slope, far_slope = 0.0, weights[worst], highest - lowest, -math.inf
        step = far if far < 0.9 else 0.5 * far
        for _ in range(12):
            # Summed afresh: subtracting a plan could leave rounding error where there is no information.
            for i in range(len(current)):
                current[i] = step * matrices[_ATOMS + best, i]
            for atom in range(atoms):
                weight = weights[atom] - (step if atom == worst else 0.0)
                for i in range(len(current) if weight > 0 else 0):
                    current[i] += weight * matrices[_ATOMS + atom, i]
            value, planes, taken = tangent(criterion, current, plane), planes + 1, step
            slope = inner(plane, matrices[_ATOMS + best]) - inner(plane, matrices[_ATOMS + worst])
            if abs(slope) <= max(0.5 * tolerance, 0.03 * min(highest - lowest, value)) or (
                slope > 0 and step == weights[worst]
            ):
                break
            if slope > 0:
                near, near_slope = step, slope
            else:
                far, far_slope = step, slope
            share = near_slope / (near_slope - far_slope)
            step = (
                far
                if far_slope == -math.inf
                else near + (far - near) * (share if 0.02 < share < 0.98 else 0.25 + share / 2)
            )
        weights[best] += taken
        weights[worst] -= taken
    return value, planes


@kernel
def relax(
    space: Space,
    table: Table,
    criterion: Criterion,
    scratch: Scratch,
    mixture: Mixture,
    start: Integers,
    information: Floats,
    low: Integers,
    high: Integers,
) -> tuple[float, float]:
    """Bound the precision in a box from above, and from below the cost of a plan precise enough; infinite if none is.

    `start` is a plan in or near the box, with its `information`.
    """
    rules, matrices, weights = space.rules[0], mixture.matrices, mixture.weights
    for atom in range(len(weights)):
        weights[atom] = 1.0 if atom == 0 else 0.0
    copy(start, mixture.picks[0])
    for group in range(rules.groups):
        mixture.units[0, group] = start[UNITS + group]
    copy(information, matrices[_ATOMS])
    value = tangent(criterion, information, matrices[_PLANE])
    bound, cheapest, needed = math.inf, 0.0, rules.least_precision
    for atom in range(1, len(weights)):
        # A plane that has overflowed or vanished bounds nothing.
        if not 0 < _size(matrices[_PLANE]) < 1e200:
            break
        score, cost = best_score(space, table, scratch, matrices[_PLANE], low, high, mixture.picks[atom])
        bound, cheapest = min(bound, score), max(cheapest, cost)
        # Once the mixture clears the bar, no plane can rule the box out, and a rough bound will do.
        tolerance = max(1e-7 * value, 0.5 * min(abs(value - needed), 0.02 * value))
        if cheapest == math.inf or bound - value <= tolerance or atom == len(weights) - 1:
            break
        extreme_plan(space, table, scratch, mixture.picks[atom], mixture.units[atom], matrices[_ATOMS + atom])
        value, planes = _reweigh(criterion, mixture, atom + 1, 0.3 * tolerance)
        scratch.counters[WORK] += planes * 12 * (len(information) + 6)
    return bound, cheapest


@kernel
def round_mixture(space: Space, mixture: Mixture, choice: Integers, units: Floats) -> None:
    """The plan nearest to the mixture: its mean units, and for each group the settings that carry most of them."""
    rules, weights = space.rules[0], mixture.weights
    heaviest = 0
    for atom in range(len(weights)):
        heaviest = atom if weights[atom] > weights[heaviest] else heaviest
    copy(mixture.picks[heaviest], choice)
    for group in range(rules.groups):
        units[group], chosen = 0.0, heaviest
        for atom in range(len(weights)):
            units[group] += weights[atom] * mixture.units[atom, group]
            if weights[atom] * mixture.units[atom, group] > weights[chosen] * mixture.units[chosen, group]:
                chosen = atom
        choice[UNITS + group] = int(units[group] + 0.5)
        if rules.first_stress > rules.first_length + 1 and not rules.stepped:
            choice[rules.length_variable[group]] = mixture.picks[chosen, rules.length_variable[group]]
        for stress in range(rules.stresses):
            choice[rules.stress_variable[group, stress]] = mixture.picks[chosen, rules.stress_variable[group, stress]]
