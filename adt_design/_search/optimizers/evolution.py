"""A `Problem` as pymoo wants it. Importing this loads pymoo, so do that only where it is used."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.config import Config
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.repair import Repair
from pymoo.optimize import minimize

from ..._kernels.jit import Floats, Integers
from ..design_problem import DesignProblem

# pymoo would print this on standard output, in the middle of a result.
Config.warnings["not_compiled"] = False

Judge = Callable[[Integers], tuple[Floats, Floats]]


# Not within `evolve`: only the cycle collector frees a class, which would keep the tables long after a search.
class _Genes(PymooProblem):
    def __init__(self, problem: DesignProblem, judge: Judge, objectives: int) -> None:
        super().__init__(n_var=len(problem.lower), n_obj=objectives, n_ieq_constr=1, xl=0.0, xu=1.0)
        self._problem = problem
        self._judge = judge

    def _evaluate(self, genes: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"], out["G"] = self._judge(np.rint(self._problem.decode(genes)).astype(np.int64))


class _Mend(Repair):
    def __init__(self, problem: DesignProblem, repair: Callable[[Floats], Integers]) -> None:
        super().__init__()
        self._problem = problem
        self._repair = repair

    def _do(self, _: Any, genes: Floats, **__: Any) -> Floats:
        return self._problem.encode(self._repair(self._problem.decode(genes)))


def evolve(
    problem: DesignProblem,
    algorithm: Callable[..., Any],
    generations: int,
    seed: int,
    judge: Judge,
    objectives: int = 1,
    repair: Callable[[Floats], Integers] | None = None,
) -> None:
    """Run `algorithm(repair=…)`. `judge` gives choices their objectives and violation, and keeps those it likes.

    The genes are floats in the unit cube, since pymoo does not keep integers whole.
    """
    genes = _Genes(problem, judge, objectives)
    method = algorithm(repair=_Mend(problem, repair or problem.repair))
    # In a small space new offspring run out, and pymoo would try a hundred times a generation.
    method.mating.n_max_iterations = 3
    minimize(genes, method, ("n_gen", generations), seed=seed, copy_algorithm=False)
