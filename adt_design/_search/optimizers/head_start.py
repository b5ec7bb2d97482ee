"""A heuristic's plan, and where the edges give one a bound, ahead of a search that will be slow or cut short."""

import math
from contextlib import suppress

from ..design_problem import DesignProblem
from ..edges import along_edges
from ..tables import Unresolved
from ..watch import Watch, with_grace
from .branch_and_bound import BranchAndBound
from .genetic import Genetic
from .local import is_slow, local_plan

FAIR_GAP = 0.01
_CLOSE_GAP = 1e-3
_SLOW_TABLE_SECONDS = 1.0
_MOST_TABLE_SECONDS = 3.0
_BRIEF_EFFORT = 3e7
_BOUND_EFFORT = 3e8
_MOST_RUNS = 4


def usable_edges(problem: DesignProblem) -> DesignProblem | None:
    edges = along_edges(problem)
    if edges is None or not edges.tables.fits or edges.tables.seconds() > _MOST_TABLE_SECONDS:
        return None
    edges.tables.reused = True
    return edges


def rules_out_all(edges: DesignProblem) -> bool:
    """Whether a short search of the edges proves that there is no plan."""
    search = BranchAndBound(edges)
    with suppress(Unresolved), with_grace(0.2):
        search.explore(lambda effort, gap: effort > _BRIEF_EFFORT or search.found)
    return search.finished and not search.found


def started_search(watch: Watch, seed: int) -> BranchAndBound:
    """The bounded search meets its blocks in turn, so where it may be stopped early a heuristic's plan goes first."""
    problem = watch.problem
    limited = watch.seconds_left < math.inf
    search = BranchAndBound(problem)
    seconds = problem.table_seconds
    if limited and seconds < _BRIEF_EFFORT / 1e9:
        # Most proofs take less time than the heuristic.
        with with_grace(0.2):
            search.explore(lambda effort, gap: effort > _BRIEF_EFFORT)
    if not search.finished and (limited or seconds > _SLOW_TABLE_SECONDS):
        head_start(watch, seed, None)
    return search


def head_start(watch: Watch, seed: int, edges: DesignProblem | None, thorough: bool = False) -> None:
    """Leave the plan and the bound with the watch. Several stresses have local optima, so they get several runs."""
    problem = watch.problem
    for run in range(_MOST_RUNS):
        before = watch.rank[0]
        with with_grace(0.5):
            if (thorough or edges) and not is_slow(problem):
                Genetic(polish=True).solve(problem, (seed + run) % 2**32)
            else:
                local_plan(problem, seed)
        if edges is None or watch.choice is None:
            return
        if watch.rank[0] < before:
            try:
                _bound(watch, edges)
            except Unresolved:
                return
        if (watch.gap is not None and watch.gap <= FAIR_GAP) or not watch.seconds_left or is_slow(problem):
            return


def _bound(watch: Watch, edges: DesignProblem) -> None:
    search = BranchAndBound(edges)
    search.must_beat(watch.rank)
    with with_grace():
        search.explore(lambda effort, gap: gap <= _CLOSE_GAP or effort > _BOUND_EFFORT)
    watch.floor = max(watch.floor, search.floor)
