"""The exact front, by solving at one budget after another.

The best plan within a budget is also the best at every budget down to its own cost. So each search settles a stretch
of budgets, and the front is complete when no stretch is left open.

Several stretches are searched at once, on threads. Their answers are taken in the order in which they were asked for,
and only those answers decide what is asked next, so the front is the same on any number of cores.
"""

import heapq
import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._kernels.jit import Integers
from ..._search.design_problem import DesignProblem
from ..._search.optimizers.branch_and_bound import BranchAndBound
from ..._search.optimizers.stopping import Undecided

MOST_POINTS = 20_000
_JUST_UNDER = 1 - 1e-9
_SPREAD_POINTS = 48
_FEWEST_POINTS = 12
_TIMED_POINTS = 400
_MOST_AT_ONCE = 32
# In the search's own count of effort, roughly nanoseconds, so that a front never depends on the machine.
_SETUP_EFFORT = 3e6
_PATIENT_EFFORT = 1e9
_MOST_EFFORT = 5e9
_FRONT_EFFORT = 5e9


class BestAtBudget(NamedTuple):
    choice: Integers
    gap: float | None
    cost: float
    duration: float


class _Stretch(NamedTuple):
    """Budgets that are still open. The widest sorts first."""

    narrowness: float
    low: float
    high: float
    halve: bool


class _SearchAtBudget(NamedTuple):
    found: BestAtBudget | None
    proven: bool
    effort: float


class BudgetSearch:
    """With `limited`, a slow search stops at a proven gap, and a slow front at fewer points."""

    def __init__(self, problem: DesignProblem, limited: bool, count: Callable[[], None], pool: Executor) -> None:
        self.problem = problem
        self.limited = limited
        self.count = count
        self.pool = pool
        self.found: dict[bytes, BestAtBudget] = {}
        self.complete = True
        self._effort = 0.0
        self._answers: list[BestAtBudget] = []
        self._settled = np.zeros((0, 4))
        """For each answer, the least and most budget and the least and most duration at which it is the best."""

    def costs(self, most_points: int | None) -> None:
        self._descend(math.inf, most_points or MOST_POINTS, most_points is not None, _FRONT_EFFORT)

    def costs_and_durations(self, most_points: int | None) -> None:
        """A front of costs under each of a falling series of limits on the duration."""
        most_points = most_points or (_TIMED_POINTS if self.limited else None)
        longest = math.inf
        if most_points is None:
            while len(self.found) < MOST_POINTS and (met := self._descend(longest, MOST_POINTS, False, math.inf)):
                if (longest := max(found.duration for found in met) * _JUST_UNDER) == 0:
                    return
            self.complete &= len(self.found) < MOST_POINTS
            return
        self.complete = False
        limits = max(1, math.isqrt(most_points // 3))
        for left in range(limits, 0, -1):
            share = len(self.found) + (most_points - len(self.found)) // left
            met = self._descend(longest, share, True, self._effort + _FRONT_EFFORT / limits)
            if not met:
                return
            longest = max(found.duration for found in met) * (left - 1) / left

    def _descend(self, longest: float, most_points: int, spread: bool, most_effort: float) -> list[BestAtBudget]:
        """Settle the widest open stretch first, so that a front which is cut short is evenly covered."""
        met: dict[bytes, BestAtBudget] = {}
        stretches = [_Stretch(0.0, 0.0, self.problem.space.budget, False)]
        asked: deque[tuple[_Stretch, float, BestAtBudget | Future[_SearchAtBudget]]] = deque()

        def may_ask() -> bool:
            """The searches under way count as if each found a new plan, with the usual effort."""
            effort = self._effort * (1 + len(asked) / max(len(self._answers), 1))
            spent = self.limited and effort > most_effort and len(met) + len(asked) >= _FEWEST_POINTS
            # The halves of a stretch that is being searched would come before a narrower one.
            early = any(2 * stretches[0].narrowness > stretch.narrowness for stretch, *_ in asked)
            return not (spent or early) and len(asked) < min(_MOST_AT_ONCE, most_points - len(self.found))

        while True:
            while stretches and may_ask():
                stretch = heapq.heappop(stretches)
                # Halving spreads the points; asking just under a known plan wastes fewer searches.
                halve = stretch.halve and (spread or len(met) + len(asked) < _SPREAD_POINTS)
                budget = ((math.sqrt(stretch.low) + math.sqrt(stretch.high)) / 2) ** 2 if halve else stretch.high
                asked.append((stretch, budget, self._ask(budget, longest, alone=not (asked or stretches))))
            if not asked:
                self.complete &= not stretches
                return list(met.values())
            stretch, budget, answer = asked.popleft()
            found = answer if isinstance(answer, BestAtBudget) else self._take(answer.result(), budget, longest)
            new = found is not None and found.choice.tobytes() not in met
            if found:
                met[found.choice.tobytes()] = found
            for low, high in ((stretch.low, found.cost * _JUST_UNDER if found else 0.0), (budget, stretch.high)):
                if low < high:
                    heapq.heappush(stretches, _Stretch(math.sqrt(low) - math.sqrt(high), low, high, new))

    def _ask(self, budget: float, longest: float, alone: bool) -> BestAtBudget | Future[_SearchAtBudget]:
        """The best plan if it is known, or else a search for it."""
        cost, most_cost, duration, most_duration = self._settled.T
        fitting = (cost <= budget) & (duration <= longest)
        if len(known := np.flatnonzero(fitting & (budget <= most_cost) & (longest <= most_duration))):
            return self._answers[known[0]]
        nearest = self._answers[int(np.abs(cost - budget).argmin())].choice if self._answers else None
        problem = self.problem.within_limits(budget, longest, start=nearest)
        # Which tables are held changes a search's effort, so only one that runs alone may change that for the others.
        if not alone:
            problem = problem.with_own_tables()
        return self.pool.submit(self._search, problem)

    def _search(self, problem: DesignProblem) -> _SearchAtBudget:
        def enough(effort: int, gap: float) -> bool:
            return self.limited and effort > (_PATIENT_EFFORT if gap <= 0.01 else _MOST_EFFORT)

        search = BranchAndBound(problem)
        try:
            solution = search.run(enough)
        except Undecided:
            return _SearchAtBudget(None, False, search.effort)
        except InputError:
            # So little money or time buys only plans that cannot estimate the model.
            solution = None
        if solution is None:
            return _SearchAtBudget(None, True, search.effort)
        choice = np.asarray(solution.choice)
        found = BestAtBudget(
            choice, solution.gap, problem.evaluate(choice).cost[0], problem.space.durations(choice[None])[0]
        )
        return _SearchAtBudget(found, solution.gap == 0, search.effort)

    def _take(self, outcome: _SearchAtBudget, budget: float, longest: float) -> BestAtBudget | None:
        self._effort += _SETUP_EFFORT + outcome.effort
        self.complete &= outcome.proven
        if found := outcome.found:
            self._answers.append(found)
            self._settled = np.vstack((self._settled, (found.cost, budget, found.duration, longest)))
            if found.choice.tobytes() not in self.found:
                self.found[found.choice.tobytes()] = found
                self.count()
        return found
