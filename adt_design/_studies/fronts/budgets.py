"""The exact front, by solving at one budget after another.

The best plan within a budget is also the best at every budget down to its own cost. So each search settles a stretch
of budgets, and the front is complete when no stretch is left open.
"""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._kernels.jit import Integers
from ..._search.optimizers.exact import Search, Undecided
from ..._search.problem import Problem

MOST_POINTS = 20_000
_JUST_UNDER = 1 - 1e-9
_SPREAD_POINTS = 48
_FEWEST_POINTS = 12
_TIMED_POINTS = 400
# In the search's own count of effort, roughly nanoseconds, so that a front never depends on the machine.
_SETUP_EFFORT, _PATIENT_EFFORT, _MOST_EFFORT, _FRONT_EFFORT = 3e6, 1e9, 5e9, 5e9


class Found(NamedTuple):
    choice: Integers
    gap: float | None
    cost: float
    duration: float


class BudgetSearch:
    """With `limited`, a slow search stops at a proven gap, and a slow front at fewer points."""

    def __init__(self, problem: Problem, limited: bool, count: Callable[[], None]) -> None:
        self.problem, self.limited, self.count = problem, limited, count
        self.found: dict[bytes, Found] = {}
        self.complete = True
        self._effort = 0.0
        self._answers: list[Found] = []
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
        self.complete, limits = False, max(1, math.isqrt(most_points // 3))
        for left in range(limits, 0, -1):
            share = len(self.found) + (most_points - len(self.found)) // left
            met = self._descend(longest, share, True, self._effort + _FRONT_EFFORT / limits)
            if not met:
                return
            longest = max(found.duration for found in met) * (left - 1) / left

    def _descend(self, longest: float, most_points: int, spread: bool, most_effort: float) -> list[Found]:
        """Settle the widest open stretch first, so that a front which is cut short is evenly covered."""
        met: dict[bytes, Found] = {}
        stretches = [(0.0, 0.0, self.problem._space.budget, False)]
        while stretches:
            spent = self.limited and self._effort > most_effort and len(met) >= _FEWEST_POINTS
            if spent or len(self.found) >= most_points:
                self.complete = False
                break
            _, low, high, halve = heapq.heappop(stretches)
            # Halving spreads the points; asking just under a known plan wastes fewer searches.
            halve = halve and (spread or len(met) < _SPREAD_POINTS)
            budget = ((math.sqrt(low) + math.sqrt(high)) / 2) ** 2 if halve else high
            found = self._best(budget, longest)
            new = found is not None and found.choice.tobytes() not in met
            if found:
                met[found.choice.tobytes()] = found
            for start, stop in ((low, found.cost * _JUST_UNDER if found else 0.0), (budget, high)):
                if start < stop:
                    heapq.heappush(stretches, (math.sqrt(start) - math.sqrt(stop), start, stop, new))
        return list(met.values())

    def _best(self, budget: float, longest: float) -> Found | None:
        cost, most_cost, duration, most_duration = self._settled.T
        fitting = (cost <= budget) & (duration <= longest)
        if len(known := np.flatnonzero(fitting & (budget <= most_cost) & (longest <= most_duration))):
            return self._answers[known[0]]
        nearest = self._answers[int(np.abs(cost - budget).argmin())].choice if self._answers else None
        problem = self.problem._within_limits(budget, longest, nearest)
        search = Search(problem)
        try:
            solution = search.run(
                lambda effort, gap: self.limited and effort > (_PATIENT_EFFORT if gap <= 0.01 else _MOST_EFFORT)
            )
        except Undecided:
            solution, self.complete = None, False
        except InputError:
            # So little money or time buys only plans that cannot estimate the model.
            solution = None
        self._effort += _SETUP_EFFORT + search.effort
        if solution is None:
            return None
        choice = np.asarray(solution.choice)
        found = Found(choice, solution.gap, problem.evaluate(choice).cost[0], problem._space.durations(choice[None])[0])
        self._answers.append(found)
        self._settled = np.vstack((self._settled, (found.cost, budget, found.duration, longest)))
        self.complete &= solution.gap == 0
        if choice.tobytes() not in self.found:
            self.found[choice.tobytes()] = found
            self.count()
        return found
