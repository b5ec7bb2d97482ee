"""A good plan from few evaluations: for a search to start from, and for models whose information is slow to find."""

import numpy as np

from ..._kernels.jit import Integers
from ..design_problem import DesignProblem
from ..problem import Solution
from ..rules import COUNT, LEAST_COST, TOTAL
from ..watch import first_ranked
from .polish import paired_moves, polish

_SLOW_EFFORT = 1e6
"""Of one plan. Above it, the thousands of plans that `polish` or a genetic algorithm tries take too long."""
_EFFORT_TO_START = 4e9
_MOST_EFFORT = 3e10
"""Past the first no further descent begins, and past the second the one at hand ends."""
_FEWEST_PLANS = 100
_STARTS = 4


def is_slow(problem: DesignProblem) -> bool:
    return problem.typical_effort > _SLOW_EFFORT


def local_plan(problem: DesignProblem, seed: int) -> Solution | None:
    if is_slow(problem):
        best = _Compass(problem).run(seed)
    else:
        best = polish(problem, problem.sample(256, seed), seed)
    if problem.evaluate(best).violation[0] == 0:
        return Solution(best)
    return None


class _Compass:
    """Compass search: take the first move that helps, and halve the moves when none does. No plan is tried twice."""

    def __init__(self, problem: DesignProblem) -> None:
        self.problem = problem
        self.tried = dict[bytes, list[float]]()
        # Under a least-cost goal a repair finds the precision too.
        self.effort = problem.typical_effort * (2 if problem.aim == LEAST_COST else 1)
        self.most_plans = max(_MOST_EFFORT / self.effort, _FEWEST_PLANS)
        self.span = problem.upper - problem.lower
        free = np.flatnonzero(self.span)
        axes = np.eye(len(self.span), dtype=np.int64)[free[free != TOTAL]]
        moves = np.vstack((axes, paired_moves(problem)))
        self.moves = np.stack((moves, -moves), axis=1).reshape(-1, len(self.span))

    def run(self, seed: int) -> Integers:
        problem = self.problem
        starts = [*problem.repair(problem.spread_out(problem.lower, problem.upper)), *problem.sample(_STARTS, seed)]
        starts.sort(key=self._standing)
        ends = [self._descend(starts[0])]
        ends += [self._descend(start) for start in starts[1:] if len(self.tried) * self.effort < _EFFORT_TO_START]
        standings = np.array([self._standing(end) for end in ends])
        return np.asarray(ends[first_ranked(standings[:, 1:], standings[:, 0])])

    def _standing(self, choice: Integers) -> list[float]:
        """The violation, and then the rank."""
        if choice.tobytes() not in self.tried:
            scores, ranks = self.problem.assess(choice)
            self.tried[choice.tobytes()] = [scores.violation[0], *ranks[0]]
        return self.tried[choice.tobytes()]

    def _descend(self, best: Integers) -> Integers:
        problem = self.problem
        share = 0.5
        is_count = problem.meanings == COUNT
        while len(self.tried) < self.most_plans:
            reach = np.where(is_count, best[TOTAL], np.where(problem.is_stress, self.span, 2 * (best + 1)))
            sizes = np.maximum(share * np.minimum(reach, self.span), 1).astype(np.int64)
            before = best
            for move in self.moves:
                trial = np.clip(best + move * sizes[move != 0].min(), problem.lower, problem.upper)
                if len(self.tried) < self.most_plans and (trial != best).any():
                    trial = problem.repair(trial)[0]
                    if self._standing(trial) < self._standing(best):
                        best = trial
            if best is before:
                if sizes.max() == 1:
                    break
                share /= 2
        return best
