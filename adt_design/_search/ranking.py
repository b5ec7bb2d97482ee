"""Which of two plans is the better.

A plan's *rank* is four numbers, compared in turn, and the lower the better. The last always prefers the wider range of
stress.

    LEAST_VARIANCE   variance, cost
    LEAST_COST       cost, variance
    WIDEST_SPREAD    minus the distance from the lowest level to the middle one, variance, cost

The last aim is that of the rule near_optimal, which spends a stated share of precision on levels that lie well apart.

References
----------
Yang, Contributions to Planning and Analysis of Accelerated Testing, National University of Singapore, 2004, chapter
    2, for near-optimal plans.
"""

from .._kernels.jit import Floats, Integers, kernel
from .rules import LEAST_COST, WIDEST_SPREAD, Space, copy, stress_at

TIE = 1e-10
"""Relative difference below which two plans tie."""


@kernel
def widest(space: Space, low: Integers, high: Integers, lower: int, upper: int) -> float:
    """The most by which level `upper` can lie above level `lower` in a box, summed over the stresses."""
    width = 0.0
    for stress in range(space.rules.stresses):
        width += stress_at(space, high, upper, stress) - stress_at(space, low, lower, stress)
    return width


@kernel
def fill_rank(space: Space, low: Integers, high: Integers, precision: float, cost: float, rank: Floats) -> None:
    """The best standing that a plan in the box can have: its aim and then its tie-breaks, each the lower the better."""
    rules = space.rules
    variance = 1 / precision
    width = widest(space, low, high, 0, rules.levels - 1)
    if rules.aim == WIDEST_SPREAD:
        spread = widest(space, low, high, 0, 1)
        if rules.spreads_both_gaps:
            spread = min(spread, widest(space, low, high, 1, 2))
        rank[0] = rules.stresses - spread
        rank[1] = variance
        rank[2] = cost
    elif rules.aim == LEAST_COST:
        rank[0] = cost
        rank[1] = variance
        rank[2] = 0.0
    else:
        rank[0] = variance
        rank[1] = cost
        rank[2] = 0.0
    rank[3] = 2 * rules.stresses - width


@kernel
def compare(rank: Floats, other: Floats) -> int:
    """Below 0 if `rank` is the better, above 0 if `other` is, and 0 for a tie."""
    for i in range(4):
        if abs(rank[i] - other[i]) > TIE * min(abs(rank[i]), abs(other[i])):
            return -1 if rank[i] < other[i] else 1
    return 0


@kernel
def keep_better(choice: Integers, rank: Floats, best: Integers, best_rank: Floats) -> bool:
    """Make `choice` the best if it is. A full tie goes to the lower vector, so the order of a search never matters."""
    order = compare(rank, best_rank)
    for i in range(len(choice)):
        if order == 0:
            order = choice[i] - best[i]
    if order >= 0:
        return False
    copy(choice, best)
    copy(rank, best_rank)
    return True
