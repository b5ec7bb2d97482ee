"""A heuristic's plan, and where the edges give one a bound, ahead of a search that will be slow or cut short."""

import math

from ..edges import along_edges
from ..problem import Problem
from ..tables import Unresolved
from ..watch import Watch, with_grace
from .genetic import Genetic
from .local import is_slow, local_plan
from .search import Search

FAIR_GAP = 0.01
_CLOSE_GAP = 1e-3
_SLOW_TABLE_SECONDS, _MOST_TABLE_SECONDS = 1.0, 3.0
_BOUND_EFFORT = 3e8
_MOST_RUNS = 4


def usable_edges(problem: Problem) -> Problem | None:
    edges = along_edges(problem)
    return edges if edges and edges._tables.fits and edges._tables.seconds() <= _MOST_TABLE_SECONDS else None


def needs_head_start(watch: Watch) -> bool:
    """The bounded search meets its blocks in turn, so if it were stopped early its own plan could be far from good."""
    return watch.seconds_left < math.inf or watch.problem._table_seconds > _SLOW_TABLE_SECONDS


def head_start(watch: Watch, seed: int, edges: Problem | None, thorough: bool = False) -> None:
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


def _bound(watch: Watch, edges: Problem) -> None:
    edges._tables.reused = True
    search = Search(edges)
    search.must_beat(watch.rank)
    with with_grace():
        search.explore(lambda effort, gap: gap <= _CLOSE_GAP or effort > _BOUND_EFFORT)
    watch.floor = max(watch.floor, search.floor)
