"""pymoo's NSGA-II over the batch evaluator, keeping every non-dominated plan that it meets.

One plan dominates another if it is no worse in cost, variance and any duration, and better in one of them. NSGA-II
supplies an outline of the front, and a search of the neighbours of each plan then fills it in. Nothing is proven.
"""

from functools import partial

import numpy as np

from ..._kernels.jit import Floats, Integers
from ..design_problem import DesignProblem
from ..rules import INTERVAL, TOTAL, UNITS

_POPULATION = 100
_GENERATIONS = 60
_MOST_ROUNDS = 30
_PARENTS_A_ROUND = 400
_JUMPS_A_ROUND = 3000


def non_dominated(objectives: Floats) -> Integers:
    """The rows that no other matches or beats in every column, in rising order. Rounding error makes no difference."""
    from moocore import is_nondominated

    if not len(objectives):
        return np.zeros(0, np.int64)
    ranks = np.empty(objectives.shape)
    for column, values in enumerate(objectives.T):
        order = np.argsort(values)
        ranks[order, column] = np.cumsum(np.diff(values[order], prepend=0.0) > 1e-10 * values[order])
    kept = np.flatnonzero(is_nondominated(ranks))
    return kept[np.lexsort(ranks[kept].T[::-1])]


class _Archive:
    def __init__(self, problem: DesignProblem, timed: bool) -> None:
        self.problem = problem
        self.timed = timed
        self.choices = np.zeros((0, len(problem.lower)), np.int64)
        self.objectives = np.zeros((0, 2 + timed))

    def judge(self, choices: Integers) -> tuple[Floats, Floats]:
        choices = self.problem.readable(choices.astype(float))[0]
        scores = self.problem.evaluate(choices)
        columns = [scores.cost, scores.variance, *([self.problem.space.durations(choices)] if self.timed else [])]
        objectives = np.column_stack(columns)
        valid = scores.violation == 0
        met = np.vstack((self.choices, choices[valid]))
        values = np.vstack((self.objectives, objectives[valid]))
        kept = non_dominated(values)
        self.choices = met[kept]
        self.objectives = values[kept]
        # Variance spans many orders of magnitude, and on its own scale all the crowding would be at the cheap end.
        objectives[:, 1] = np.log(objectives[:, 1])
        return np.minimum(objectives, 1e100), scores.violation


def search_front(problem: DesignProblem, seed: int, timed: bool = False) -> Integers:
    """Choices that trade cost against variance, and against duration if `timed`, by rising cost."""
    from pymoo.algorithms.moo.nsga2 import NSGA2

    from .evolution import evolve

    archive = _Archive(problem, timed)
    # Where there are few plans, pymoo would spend most of its time looking for ones that it has not seen.
    algorithm = partial(NSGA2, pop_size=_POPULATION, eliminate_duplicates=False)
    # A front needs plans at every cost, so these do not spend the budget.
    evolve(problem, algorithm, _GENERATIONS, seed, archive.judge, 2 + timed, problem.repair_without_spending)
    _fill_in(archive, seed)
    return archive.choices


def _fill_in(archive: _Archive, seed: int) -> None:
    """Try the neighbours of each plan kept: a front has far more steps than the population has members."""
    problem = archive.problem
    random = np.random.default_rng(seed)
    axes = np.eye(len(problem.lower), dtype=np.int64)
    space = problem.space
    groups = axes[UNITS : space.first_schedule]
    lengths = axes[space.first_schedule : space.first_stress].sum(axis=0)
    stride = int(problem.rules["total_step"]) * axes[TOTAL]
    moves = [*axes, *(groups + axes[TOTAL]), stride, stride - lengths, axes[INTERVAL] - lengths]
    steps = np.unique(np.vstack((moves, np.negative(moves))), axis=0)
    tried: set[bytes] = set()
    for _ in range(_MOST_ROUNDS):
        fresh = [choice for choice in archive.choices if choice.tobytes() not in tried]
        if not fresh:
            return
        parents = random.permutation(np.array(fresh))[:_PARENTS_A_ROUND]
        tried.update(parent.tobytes() for parent in parents)
        near = (parents[:, None] + steps).reshape(-1, len(axes))
        archive.judge(np.unique(problem.repair_without_spending(np.vstack((near, _jumps(archive, random)))), axis=0))


def _jumps(archive: _Archive, random: np.random.Generator) -> Floats:
    """Kept plans with a whole new schedule or whole new stresses, which no series of better single steps may reach."""
    problem = archive.problem
    variables = np.arange(len(archive.problem.lower))
    is_schedule = (variables == INTERVAL) | ((variables >= problem.space.first_schedule) & ~problem.is_stress)
    redrawn = random.choice([is_schedule, problem.is_stress], _JUMPS_A_ROUND)
    drawn = problem.decode(random.random(redrawn.shape))
    return np.where(redrawn, drawn, random.choice(archive.choices, _JUMPS_A_ROUND))
