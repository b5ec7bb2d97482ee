"""Local search over the batch evaluator."""

import numpy as np

from ..._kernels.jit import Integers
from ..problem import Problem
from ..rules import TIME, UNITS

_RANDOM_MOVES = 96
_EXCHANGES = 48
_MOST_ROUNDS = 200


def best_of(problem: Problem, choices: Integers) -> Integers:
    """The best choice; among equals, the first."""
    scores, ranks = problem._assess(choices)
    # Single precision lets the tie-breaks decide between values that differ by rounding error.
    with np.errstate(over="ignore"):
        keys = (ranks / np.clip(ranks.min(axis=0), 1e-300, 1e300)).astype(np.float32)
    return np.asarray(choices[np.lexsort((*keys.T[::-1], scores.violation))[0]])


def polish(problem: Problem, choices: Integers, seed: int = 0) -> Integers:
    """Take the best of `choices`, and move to the best of its neighbours while one is better."""
    size, random = len(problem.lower), np.random.default_rng(seed)
    axes = np.eye(size, dtype=np.int64)
    moves = [
        axes[index] << power
        for index, span in enumerate(problem.upper - problem.lower)
        for power in range(int(span).bit_length())
    ]
    moves += [
        axes[to] - axes[origin] for to in range(UNITS, problem._space.first_schedule) for origin in range(UNITS, to)
    ]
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


def _exchanges(problem: Problem, choice: Integers) -> Integers:
    """The plan with one picked time exchanged for another, from all over those on offer."""
    picks = np.flatnonzero(problem._rules["meaning"][: len(choice)] == TIME)
    exchanged = np.tile(choice, (len(picks), _EXCHANGES, 1))
    exchanged[np.arange(len(picks)), :, picks] = np.rint(np.outer(problem.upper[picks], np.linspace(0, 1, _EXCHANGES)))
    return exchanged.reshape(-1, len(choice))
