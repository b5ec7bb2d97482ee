"""pymoo's genetic algorithm over the batch evaluator."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ..._inputs.section import refuse
from ..._kernels.jit import Floats, Integers
from ..._wording import searches as say
from ..design_problem import design_problem
from ..problem import Problem, Solution
from .polish import best_of, polish


@dataclass(frozen=True)
class Genetic:
    """The optimizer "ga" with options: a seeded genetic algorithm. It proves nothing.

    Attributes
    ----------
    population
        The number of plans in a generation.
    generations
        The number of generations.
    polish
        Whether a local search follows.
    name
        What results call it.

    Examples
    --------
    >>> import adt_design as adt
    >>> result = adt.optimize(adt.Scenario.example("adhesive_life"), adt.Genetic(population=20, generations=10))
    >>> result.optimizer, result.gap
    ('ga', None)
    """

    population: int = 80
    generations: int = 60
    polish: bool = False
    name: ClassVar[str] = "ga"

    def __post_init__(self) -> None:
        for key, value, least in (("population", self.population, 4), ("generations", self.generations, 1)):
            if not (isinstance(value, int) and value >= least):
                refuse(key, value, say.not_a_whole_number_from(least))

    def solve(self, problem: Problem, seed: int = 0) -> Solution | None:
        """Search by evolution. `optimize` calls this.

        Parameters
        ----------
        problem
            The plans on offer.
        seed
            The seed of anything random.

        Returns
        -------
        Solution or None
            The best choice that was found, or None if none keeps the rules.
        """
        from pymoo.algorithms.soo.nonconvex.ga import GA

        from .evolution import evolve

        problem = design_problem(problem)
        champions = []

        def judge(choices: Integers) -> tuple[Floats, Floats]:
            scores = problem.evaluate(choices)
            champions.append(choices[np.lexsort((scores.objective, scores.violation))[0]])
            return np.minimum(scores.objective, 1e300), scores.violation

        evolve(problem, partial(GA, pop_size=self.population), self.generations, seed, judge)
        if self.polish:
            best = polish(problem, np.array(champions), seed)
        else:
            best = best_of(problem, np.array(champions))
        if problem.evaluate(best).violation[0] == 0:
            return Solution(best)
        return None
