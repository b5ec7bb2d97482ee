"""Local search over the batch evaluator."""

import numpy as np

from ..._kernels.jit import Integers
from ..._kernels.space import UNITS
from ..problem import Problem

_RANDOM_MOVES = 96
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
        axes[to] - axes[origin] for to in range(UNITS, problem._space.first_length) for origin in range(UNITS, to)
    ]
    steps = np.array([np.zeros(size, np.int64), *moves, *(-move for move in moves)])
    best = best_of(problem, choices)
    for _ in range(_MOST_ROUNDS):
        jumps = random.integers(-3, 4, (_RANDOM_MOVES, size)) * (random.random((_RANDOM_MOVES, size)) < 3 / size)
        better = best_of(problem, np.vstack((best, problem.repair(best + np.vstack((steps, jumps))))))
        if (better == best).all():
            break
        best = better
    return best
