"""A `Problem` as pymoo wants it. Importing this loads pymoo, so do that only where it is used."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.config import Config
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.repair import Repair
from pymoo.optimize import minimize

from ..._kernels.jit import Floats, Integers
from ..problem import Problem

# pymoo would print this on standard output, in the middle of a result.
Config.warnings["not_compiled"] = False


def evolve(
    problem: Problem,
    algorithm: Callable[..., Any],
    generations: int,
    seed: int,
    judge: Callable[[Integers], tuple[Floats, Floats]],
    objectives: int = 1,
    repair: Callable[[Floats], Integers] | None = None,
) -> None:
    """Run `algorithm(repair=…)`. `judge` gives choices their objectives and violation, and keeps those it likes.

    The genes are floats in the unit cube, since pymoo does not keep integers whole.
    """
    mend = repair or problem.repair

    class Genes(PymooProblem):
        def _evaluate(self, genes: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"], out["G"] = judge(np.rint(problem._decode(genes)).astype(np.int64))

    class Mend(Repair):
        def _do(self, _: Any, genes: Floats, **__: Any) -> Floats:
            return problem._encode(mend(problem._decode(genes)))

    genes = Genes(n_var=len(problem.lower), n_obj=objectives, n_ieq_constr=1, xl=0.0, xu=1.0)
    method = algorithm(repair=Mend())
    # In a small space new offspring run out, and pymoo would try a hundred times a generation.
    method.mating.n_max_iterations = 3
    minimize(genes, method, ("n_gen", generations), seed=seed, copy_algorithm=False)
