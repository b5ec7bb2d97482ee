"""One run of the bounded search over all the blocks of a table.

Each block has its own queue of boxes, and they share the incumbent. Every block first gets a short look, so that each
has a bound. After that the block with the best bound is searched, a slice of effort at a time. The *floor* is the least
objective that any open box allows, and the proven gap is the incumbent's objective over the floor, less 1.
"""

import math
from collections.abc import Callable

import numpy as np

from ..._kernels.jit import Floats, Integers, record
from .. import branch
from ..design_problem import PROVEN, DesignProblem
from ..even.endings import shortest_tie
from ..incumbent import make_incumbent
from ..problem import Solution
from ..queue import Queue
from ..ranking import TIE
from ..relax import make_measure
from ..rules import LEAST_COST, LEAST_VARIANCE
from ..tables import Block
from ..watch import CHECK_EFFORT, TimeUp, check_clock, watch_of, with_grace
from ..work import WORK
from .stopping import Undecided

Enough = Callable[[int, float], bool]
"""Whether to stop at this effort and this gap. The gap is infinite while no plan is known."""
# Effort is counted in steps of roughly a nanosecond, not by the clock, so that a result never depends on the machine.
_FIRST_LOOK = 1_000_000
_SLICE = 20_000_000
_SUSPICIOUS = 200_000_000


class BranchAndBound:
    """It goes on from the plan and the bound that its watch has, if any."""

    def __init__(self, problem: DesignProblem) -> None:
        self.problem = problem
        self.tables = problem.tables
        self.watch = watch_of(problem)
        self.criterion = problem.objective.criterion()
        self.work = record(WORK)
        self.buffers = self.tables.buffers()
        self.measure = make_measure(len(problem.lower), self.tables.packed, rounds=4 + 2 * problem.space.count)
        self.incumbent = make_incumbent(problem.rules)
        self.open: dict[Block, Queue] = {}
        self.blocks = problem.blocks
        self.unseen = len(self.blocks)
        self.checked = problem.space.on_edges
        """Whether there is no need to ask if any plan can estimate the model."""
        self._floor = -math.inf
        if self.watch and self.watch.problem is not problem:
            self.watch = None

    def _catch_up(self) -> None:
        if self.watch and self.watch.rank[0] < self.best_rank:
            self.must_beat(self.watch.rank)
            self.incumbent["choice"][: len(self.problem.lower)] = self.watch.choice
        self._floor = self.watch.floor if self.watch else -math.inf

    def must_beat(self, rank: Floats) -> None:
        incumbent = self.incumbent
        aim = self.problem.aim
        incumbent["rank"][:] = rank
        if aim == LEAST_VARIANCE:
            incumbent["least_precision"] = max(incumbent["least_precision"], (1 - 2 * TIE) / rank[0])
        elif aim == LEAST_COST:
            incumbent["budget"] = min(incumbent["budget"], rank[0] * (1 + 2 * TIE))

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

    @property
    def finished(self) -> bool:
        return not (self.unseen or self.open)

    @property
    def floor(self) -> float:
        """No plan has a first rank below this."""
        if self.unseen:
            return self._floor
        return max(self._floor, min([self.best_rank, *map(Queue.least_rank, self.open.values())]))

    def run(self, enough: Enough) -> Solution | None:
        gap = self.explore(enough)
        if not self.found:
            if self.open:
                raise Undecided
            return None
        choice = self.best_choice
        if self.blocks is not self.tables.blocks:
            choice = shortest_tie(self.problem, choice)
        return Solution(choice, gap if gap < math.inf else None)

    def explore(self, enough: Enough) -> float:
        """Search until the proof is complete or `enough`. Returns the gap."""
        self._catch_up()
        if self._floor > 0 and enough(self.effort, gap := self._gap()):
            return gap
        # There is no gap until every block has a bound, so this first look may run a little over a time limit.
        with with_grace(0.0 if self._floor > 0 else 1.0):
            for block in self.blocks[len(self.blocks) - self.unseen :]:
                check_clock()
                # Whole step tests are bounded loosely, and one left open might have to be tabulated again.
                if self.tables.whole:
                    effort = 1e9 * self.tables.seconds(block)
                else:
                    effort = 0
                self._advance(block, self._first_queue(block), max(_FIRST_LOOK, int(effort)))
                self.unseen -= 1
        if self.unseen:
            raise TimeUp
        while not enough(self.effort, gap := self._gap()) and self.open:
            check_clock()
            block = min(self.open, key=lambda block: self.open[block].least_rank())
            if self.open[block].least_rank() > self.best_rank * (1 + PROVEN):
                self.open.clear()
            else:
                self._advance(block, self.open[block].enlarged(), _SLICE)
        return gap

    def _first_queue(self, block: Block) -> Queue:
        low, high = self.tables.corners(block)
        start = self.best_choice if self.best_choice.any() else self.problem.start
        return Queue.of(low, high, self.problem.spread_out(low, high) if start is None else start)

    def _advance(self, block: Block, queue: Queue, effort: int) -> None:
        if block in self.open and not self.tables.holds(block):
            refilling = int(1e9 * self.tables.seconds(block))
        else:
            refilling = 0
        table = self.tables.table(block)
        self.work["effort"] += refilling
        # A table that is dear to fill is worth a longer stay.
        stop = self.effort + effort + refilling
        self.open[block] = queue
        while True:
            try:
                branch.search(
                    self.problem.arrays,
                    table,
                    self.criterion,
                    self.work,
                    self.buffers,
                    self.measure,
                    self.incumbent,
                    queue,
                    min(stop - self.effort, int(CHECK_EFFORT)),
                )
            finally:
                if self.watch and self.best_rank < self.watch.rank[0]:
                    self.watch.choice = self.best_choice
                    self.watch.rank = np.array(self.incumbent["rank"])
            if self.effort >= stop or not queue.size or queue.size + 2 >= len(queue.order):
                break
            check_clock()
        if not (self.found or self.checked) and self.effort > _SUSPICIOUS:
            self.checked = True
            self.problem.require_estimable()
        if queue.size:
            self.tables.keep(block, table)
        else:
            del self.open[block]

    def _gap(self) -> float:
        floor = self.floor
        if self.watch:
            self.watch.floor = floor
        return self.problem.gap(self.best_rank, floor)
