"""The bounded search, which proves its answer."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._errors import InputError, NoPlanError
from ..._inputs.section import refuse
from ..._kernels.jit import Integers, record
from .. import branch
from ..incumbent import make_incumbent
from ..problem import Problem, Solution
from ..queue import Queue
from ..relax import make_measure
from ..rules import TOTAL, UNITS, WIDEST_SPREAD
from ..tables import Block
from ..work import WORK

PROVEN = 1e-9
# Effort is counted in steps of roughly a nanosecond, not by the clock, so that a result never depends on the machine.
_FIRST_LOOK = 1_000_000
_SLICE = 20_000_000
_SUSPICIOUS = 200_000_000
_GRACE_SECONDS = 1.0


@dataclass(frozen=True)
class Exact:
    """Branch and bound. It runs until the plan is proven, or to within `gap`, or for `time_limit` seconds.

    Stopped early, by those or by Ctrl-C, it returns its best plan with the gap that it has proven.
    """

    time_limit: float | None = None
    gap: float = 0.0
    name: ClassVar[str] = "exact"

    def __post_init__(self) -> None:
        for key, value in (("time_limit", self.time_limit or 0), ("gap", self.gap)):
            if not (isinstance(value, int | float) and value >= 0):
                refuse(key, value, "it should be a number, 0 or more.")

    def solve(self, problem: Problem, seed: int = 0) -> Solution | None:
        require_tables(problem, self.name)
        return Search(problem).run(lambda effort, gap: gap <= self.gap > 0, self.time_limit)


def require_tables(problem: Problem, name: str) -> None:
    if not problem._tables.fits:
        raise InputError(
            f"{problem._tables.obstacle.format(name=name)}. Give the stresses or the times a larger step, fix some "
            "levels, or use the optimizer 'auto'."
        )


class Search:
    """One run of the search over all blocks of intervals, which share the best plan so far."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.tables = problem, problem._tables
        self.criterion, self.work, self.buffers = problem._objective.criterion(), record(WORK), self.tables.buffers()
        self.measure = make_measure(len(problem.lower), self.tables.packed, rounds=4 + 2 * problem._space.count)
        self.incumbent = make_incumbent(problem._rules)
        self.open: dict[Block, Queue] = {}
        self.unseen = len(self.tables.blocks)
        self.checked = False

    @property
    def effort(self) -> int:
        return int(self.work["effort"])

    @property
    def best_rank(self) -> float:
        return float(self.incumbent["rank"][0])

    @property
    def best_choice(self) -> Integers:
        return np.array(self.incumbent["choice"][: len(self.problem.lower)])

    @property
    def found(self) -> bool:
        return self.best_rank < math.inf

    def run(self, enough: Callable[[int, float], bool], time_limit: float | None = None) -> Solution | None:
        """Search until `enough(effort, gap)` or the time limit. The gap is infinite while no plan is known."""
        deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
        try:
            # There is no gap until every block has a bound, so this first look may run a little over.
            for block in self.tables.blocks:
                self._advance(block, self._first_queue(block), _FIRST_LOOK)
                self.unseen -= 1
                if self.found and time.monotonic() > deadline + _GRACE_SECONDS:
                    return self._solution()
            while self.open and not enough(self.effort, self._gap()):
                if time.monotonic() > deadline + (0 if self.found else _GRACE_SECONDS):
                    break
                block = min(self.open, key=lambda block: self.open[block].least_rank())
                if self.open[block].least_rank() > self.best_rank * (1 + PROVEN):
                    self.open.clear()
                else:
                    self._advance(block, self.open[block].enlarged(), _SLICE)
        except KeyboardInterrupt:
            if not self.found:
                raise
            raise Interrupted(self._solution()) from None
        if self.open and not self.found:
            raise Undecided("The search stopped before it found a plan, though one may exist. Give it more time.")
        return self._solution()

    def _first_queue(self, block: Block) -> Queue:
        problem, space = self.problem, self.problem._space
        low, high = self.tables.corners(block)
        start = self.best_choice if self.found else problem._start
        if start is None:
            # Levels spread over their ranges, equal groups, and a schedule on the short side.
            start = low + np.sqrt(high - low).astype(np.int64)
            start[UNITS : space.first_schedule] = max(high[TOTAL] // space.groups, 1)
            place = np.arange(space.count)[:, None] / max(space.count - 1, 1)
            start[space.stress_variables[::-1]] = (high[space.stress_variables] * place)[::-1]
            start = space.plainer(start)
        return Queue.of(low, high, start)

    def _advance(self, block: Block, queue: Queue, effort: int) -> None:
        refilling = int(1e9 * self.tables.seconds(block)) if block in self.open and not self.tables.holds(block) else 0
        table = self.tables.table(block)
        self.work["effort"] += refilling
        # A table that is dear to fill is worth a longer stay.
        effort += refilling
        # Listed first, so that Ctrl-C cannot lose a box between here and the next line.
        self.open[block] = queue
        branch.search(
            self.problem._arrays,
            table,
            self.criterion,
            self.work,
            self.buffers,
            self.measure,
            self.incumbent,
            queue,
            effort,
        )
        if not (self.found or self.checked) and self.effort > _SUSPICIOUS:
            self.checked = True
            self.problem._require_estimable()
        if queue.size:
            self.tables.keep(block, table)
        else:
            del self.open[block]

    def _gap(self) -> float:
        if self.unseen or not self.found:
            return math.inf
        best = self.best_rank
        bound = min([best, *map(Queue.least_rank, self.open.values())])
        if self.problem._objective.aim == WIDEST_SPREAD:
            # The rank is the number of stresses less the spread.
            stresses = self.problem._space.stress_variables.shape[1]
            best, bound = stresses - bound, stresses - best
        gap = 0.0 if best == bound else best / bound - 1 if bound > 0 else math.inf
        return gap if gap > PROVEN else 0.0

    def _solution(self) -> Solution | None:
        gap = self._gap()
        return Solution(self.best_choice, gap if gap < math.inf else None) if self.found else None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the best plan so far. `optimize` returns that; a study of many plans lets it pass, and stops."""

    def __init__(self, solution: Solution | None) -> None:
        super().__init__()
        self.solution = solution


class Undecided(NoPlanError):
    """No plan was found, and none was ruled out."""
