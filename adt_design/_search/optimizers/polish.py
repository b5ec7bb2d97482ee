"""Local search over the batch evaluator.

A plan's neighbours differ in one variable by a power of two, move units or time between two levels, exchange one picked
time, or make a few small random moves at once. Each is repaired, and the search ends when none is better.
"""

from itertools import combinations, pairwise

import numpy as np

from ..._kernels.jit import Integers
from ..design_problem import DesignProblem
from ..rules import LENGTH, TIME, UNITS
from ..watch import first_ranked

_RANDOM_MOVES = 96
_EXCHANGES = 48
_MOST_ROUNDS = 200


def best_of(problem: DesignProblem, choices: Integers) -> Integers:
    """The best choice; among equals, the first."""
    scores, ranks = problem.assess(choices)
    return np.asarray(choices[first_ranked(ranks, scores.violation)])


def polish(problem: DesignProblem, choices: Integers, seed: int = 0) -> Integers:
    """Take the best of `choices`, and move to the best of its neighbours while one is better."""
    size = len(problem.lower)
    random = np.random.default_rng(seed)
    axes = np.eye(size, dtype=np.int64)
    moves = [
        axes[index] << power
        for index, span in enumerate(problem.upper - problem.lower)
        for power in range(int(span).bit_length())
    ]
    # At the limit on a step test's duration, single readings would make a long walk.
    sizes = (1, 4, 16) if problem.space.stepped else (1,)
    moves += [move * size for move in paired_moves(problem) for size in sizes]
    steps = np.array([np.zeros(size, np.int64), *moves, *(-move for move in moves)])
    best = best_of(problem, choices)
    for _ in range(_MOST_ROUNDS):
        jumps = random.integers(-3, 4, (_RANDOM_MOVES, size)) * (random.random((_RANDOM_MOVES, size)) < 3 / size)
        better = best_of(
            problem,
            np.vstack((best, problem.repair(np.vstack((best + steps, best + jumps, _exchanges(problem, best)))))),
        )
        if (better == best).all():
            break
        best = better
    return best


def paired_moves(problem: DesignProblem) -> Integers:
    """Of two variables at once: units or time from one level to another, and two steps that move as one."""
    space = problem.space
    axes = np.eye(len(problem.lower), dtype=np.int64)
    free = problem.lower < problem.upper
    schedules = np.arange(space.first_schedule, space.first_stress)
    if space.stepped:
        lengths = schedules[problem.rules["meaning"][schedules] == LENGTH]
    else:
        lengths = []
    moves = [
        axes[to] - axes[origin]
        for variables in (range(UNITS, space.first_schedule), lengths)
        for origin, to in combinations(variables, 2)
    ]
    neighbours = pairwise(space.stress_variables) if space.stepped else ()
    moves += [axes[one] + axes[other] for levels in neighbours for one, other in zip(*levels, strict=True)]
    return np.array([move for move in moves if free[move != 0].all()], np.int64).reshape(-1, len(axes))


def _exchanges(problem: DesignProblem, choice: Integers) -> Integers:
    """The plan with one picked time exchanged for another, from all over those on offer."""
    picks = np.flatnonzero(problem.meanings == TIME)
    exchanged = np.tile(choice, (len(picks), _EXCHANGES, 1))
    exchanged[np.arange(len(picks)), :, picks] = np.rint(np.outer(problem.upper[picks], np.linspace(0, 1, _EXCHANGES)))
    return exchanged.reshape(-1, len(choice))
