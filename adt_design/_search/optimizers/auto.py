"""Choosing and running an optimizer.

`auto` runs branch and bound if its tables fit in memory and in time. It stops at a proof, or after a fixed effort at a
gap of 1% or less. Elsewhere it runs a heuristic, and takes a gap from `edges` if that applies.
"""

import logging
import math
from typing import Any

from ..._errors import TooLarge
from ..._inputs.section import refuse
from ..._wording import searches as say
from ..design_problem import DesignProblem, design_problem
from ..problem import Optimizer, Problem, Solution
from ..watch import Watch, check_clock, watch_of
from .branch_and_bound import BranchAndBound
from .exact import Exact
from .genetic import Genetic
from .grid import Grid
from .head_start import FAIR_GAP, head_start, rules_out_all, started_search, usable_edges
from .local import is_slow
from .stopping import Undecided, stoppable

_LOG = logging.getLogger("adt_design")
_MOST_TABLE_SECONDS = 30.0
# In the search's own count of effort, roughly nanoseconds: when any gap must do.
_MOST_EFFORT = 1e10
_NAMED: dict[str, Optimizer | None] = {"auto": None, "exact": Exact(), "grid": Grid(), "ga": Genetic()}


def resolve(optimizer: Any) -> Optimizer | None:
    """The optimizer that the user means; None for `auto`."""
    if isinstance(optimizer, str):
        if optimizer not in _NAMED:
            refuse("optimizer", optimizer, say.unknown_optimizer(optimizer, list(_NAMED)))
        return _NAMED[optimizer]
    if isinstance(optimizer, type) or not callable(getattr(optimizer, "solve", None)):
        refuse("optimizer", repr(optimizer), say.not_an_optimizer(_NAMED))
    chosen: Optimizer = optimizer
    return chosen


def exact_applies(problem: DesignProblem) -> bool:
    """Whatever the budget: under some, the search needs only a part of its tables."""
    return problem.tables.fits and problem.tables.seconds() <= _MOST_TABLE_SECONDS


def run(optimizer: Optimizer | None, problem: DesignProblem, seed: int) -> tuple[str, Solution | None]:
    """The name of the optimizer that ran, and its solution."""
    if isinstance(optimizer, Exact):
        time_limit = optimizer.time_limit
    else:
        time_limit = None
    chosen = optimizer or _Auto()

    def solve(watch: Watch) -> Solution | None:
        nonlocal chosen
        try:
            return chosen.solve(problem, seed)
        except TooLarge:
            if watch.seconds_left == math.inf or not isinstance(chosen, Exact | Grid):
                raise
        _LOG.info("The test offers too many plans for %r, so 'auto' searches within the time limit.", chosen.name)
        chosen = _Auto()
        return chosen.solve(problem, seed)

    solution = stoppable(problem, solve, time_limit)
    if problem.space.coarse and isinstance(solution, Solution):
        # What was proven of some schedules says nothing of the rest.
        solution = Solution(solution.choice)
    return str(getattr(chosen, "name", type(chosen).__name__)), solution


class _Auto:
    """The bounded search where it applies, and a heuristic elsewhere. It takes the name of the one at work."""

    name = Exact.name

    def solve(self, problem: Problem, seed: int) -> Solution | None:
        problem = design_problem(problem)
        watch = watch_of(problem)
        assert watch
        limited = watch.seconds_left < math.inf
        most_seconds = max(_MOST_TABLE_SECONDS, watch.seconds_left if limited else 0.0)
        edges = usable_edges(problem)
        tabulates = problem.tables.fits and problem.table_seconds <= most_seconds
        if edges and rules_out_all(edges):
            return None
        if edges or not tabulates:
            solution = self._heuristic(watch, seed, edges)
            if limited:
                goes_on = watch.seconds_left > 0
            else:
                goes_on = watch.gap is None or watch.gap > FAIR_GAP
            if not (tabulates and goes_on):
                return solution
        search = BranchAndBound(problem) if edges else started_search(watch, seed)
        self.name = Exact.name
        patience = 1e9 * problem.space.patience
        try:
            # A time limit is also an offer of that much time.
            return search.run(
                lambda effort, gap: not limited and effort > (patience if gap <= FAIR_GAP else _MOST_EFFORT)
            )
        except Undecided:
            return self._heuristic(watch, seed, None)

    def _heuristic(self, watch: Watch, seed: int, edges: DesignProblem | None) -> Solution | None:
        self.name = "local" if is_slow(watch.problem) else Genetic.name
        head_start(watch, seed, edges, thorough=True)
        if watch.choice is None:
            check_clock()
        return None if watch.choice is None else Solution(watch.choice, watch.gap)
