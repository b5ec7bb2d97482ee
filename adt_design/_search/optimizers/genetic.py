"""pymoo's genetic algorithm over the batch evaluator."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ..._inputs.section import refuse
from ..._kernels.jit import Floats, Integers
from ..problem import Problem, Solution
from .polish import best_of, polish


@dataclass(frozen=True)
class Genetic:
    """A seeded genetic algorithm, followed by local search if `polish` is set. It proves nothing."""

    population: int = 80
    generations: int = 60
    polish: bool = False
    name: ClassVar[str] = "ga"

    def __post_init__(self) -> None:
        for key, value, least in (("population", self.population, 4), ("generations", self.generations, 1)):
            if not (isinstance(value, int) and value >= least):
                refuse(key, value, f"it should be a whole number, {least} or more.")

    def solve(self, problem: Problem, seed: int = 0) -> Solution | None:
        from pymoo.algorithms.soo.nonconvex.ga import GA

        from .evolution import evolve

        champions = []

        def judge(choices: Integers) -> tuple[Floats, Floats]:
            scores = problem.evaluate(choices)
            champions.append(choices[np.lexsort((scores.objective, scores.violation))[0]])
            return np.minimum(scores.objective, 1e300), scores.violation

        evolve(problem, partial(GA, pop_size=self.population), self.generations, seed, judge)
        best = polish(problem, np.array(champions), seed) if self.polish else best_of(problem, np.array(champions))
        return Solution(best) if problem.evaluate(best).violation[0] == 0 else None
