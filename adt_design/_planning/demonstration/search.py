"""Branch and bound for the cheapest pass-or-fail plan.

More units or a greater age can only make a pass less likely. So a box holds no plan if its harshest corner leaves too
great a risk, or if its mildest corner is too unlikely to pass. Plans are ranked by cost, then units, then duration.
"""

import math
from dataclasses import replace

import numpy as np

from ..._constraints import BUDGET_ROUNDING
from ..._kernels.jit import Floats, Integers
from ..._models.base import Model
from ..._search.watch import takes_interrupt, wait_is_over
from .chances import Requirement
from .space import FAILURES, TOTAL, Flags, PassOrFailSpace

MOST_FAILURES = 2000
"""That the search will choose to allow."""
MOST_EFFORT = 2e7
"""In terms of binomial sums. It is counted, and not timed, so that every machine stops at the same plan."""
_BOX = 4
_BATCH = 256
_MINOR = 0.01
_ROUNDING = 1e-11


class PassOrFailSearch:
    def __init__(self, space: PassOrFailSpace, requirement: Requirement, effort: float = 0.0) -> None:
        self.space = space
        self.requirement = requirement
        self.goal = requirement.goal
        self.effort = effort
        self.best: Integers | None = None
        budget = space.setup.constraints.budget.limit * (1 + BUDGET_ROUNDING)
        self.rank = np.array([min(budget, 1e300), math.inf, math.inf])
        """The cost, the units and the duration that a plan must beat."""
        self.finished = True
        """Whether every plan was seen or ruled out."""

    def run(self) -> "PassOrFailSearch":
        if self.space.empty:
            return self
        try:
            if self.goal.failures is not None or self.goal.probability is None:
                self._explore(np.array([self.goal.failures or 0]))
            else:
                self._choose_failures()
        except KeyboardInterrupt:
            if self.best is None or not takes_interrupt(has_plan=True):
                raise
            self.finished = False
        if self.best is not None:
            self._ease()
        return self

    def _choose_failures(self) -> None:
        first = 0
        while first <= MOST_FAILURES and self.effort < MOST_EFFORT:
            failures = np.arange(first, min(first + max(8, first // 4), MOST_FAILURES + 1))
            if self._fewest_units(failures).min() <= self.space.totals[-1]:
                if not self._may_improve(first):
                    return
                self._explore(failures)
            first = int(failures[-1]) + 1
            if first >= self.space.totals[-1]:
                return
        self.finished &= not self._may_improve(first)

    def _may_improve(self, failures: int) -> bool:
        """Whether a better plan keeps the confidence with these failures. If none does, none does with more."""
        goal = self.goal.model_copy(update={"probability": None})
        relaxed = PassOrFailSearch(self.space, replace(self.requirement, goal=goal), self.effort)
        relaxed.rank = self.rank
        relaxed._explore(np.array([failures]), any_will_do=True)
        self.effort = relaxed.effort
        return relaxed.best is not None or not relaxed.finished

    def _fewest_units(self, failures: Integers) -> Integers:
        """Below so many units, no age is both great enough for the confidence and small enough for the probability.

        That is a matter of the spread of the failure that would end the test, which narrows as units are added. Under
        proportional hazards, groups of unequal ages only widen it (Yu, arXiv:1607.06564). For another law of life
        that is not known to hold.
        """
        from scipy.special import betaincinv

        model = self.requirement.model
        in_use = self.requirement.in_use
        goal = self.goal
        low = failures + 1
        high = np.maximum(failures, self.space.totals[-1]) + 1

        def log_age(shares: Floats) -> Floats:
            return np.log([model.quantile(in_use, share) for share in shares.clip(1e-300, 1 - 1e-16)])

        proportional = abs(np.diff(log_age(-np.expm1(-np.array([0.1, 1.0, 10.0]))), 2)[0]) < 1e-9
        if goal.probability is None or self.requirement.over_prior or (self.space.count > 1 and not proportional):
            return low
        while len(rows := np.flatnonzero(low < high)):
            middle = (low[rows] + high[rows]) // 2
            allowed = failures[rows]
            least = log_age(betaincinv(allowed + 1, middle - allowed, goal.confidence))
            most = log_age(betaincinv(allowed + 1, middle - allowed, 1 - goal.probability))
            fits = least - most <= math.log(self.requirement.margin) + 1e-9
            low[rows] = np.where(fits, low[rows], middle + 1)
            high[rows] = np.where(fits, middle, high[rows])
        return low

    def _explore(self, failures: Integers, any_will_do: bool = False) -> None:
        low, high = self.space.roots(failures, self._fewest_units(failures))
        ranks = np.zeros((len(low), 3))
        while len(low) and not (any_will_do and self.best is not None):
            # Only a plan gives the rank its units, and a time limit waits for one.
            if self.effort >= MOST_EFFORT or (self.rank[1] < math.inf and wait_is_over()):
                self.finished = False
                return
            # The most promising boxes first, and of those that tie, the newest, which are the smallest.
            order = np.lexsort((-np.arange(len(low)), *ranks.T[::-1]))
            taken = order[: max(_BATCH, len(low) // 8)]
            left = np.sort(order[max(_BATCH, len(low) // 8) :])
            halves = self._split(*self._tighten(low[taken], high[taken]))
            low = np.vstack((low[left], halves[0]))
            high = np.vstack((high[left], halves[1]))
            ranks = np.vstack((ranks[left], self._ranks(*halves)))
            kept = self._beats_best(ranks)
            low = low[kept]
            high = high[kept]
            ranks = ranks[kept]

    def _ranks(self, low: Integers, high: Integers) -> Floats:
        return np.column_stack((self.space.prices(low, high)[0], low[:, TOTAL], self.space.durations(low).max(axis=1)))

    def _beats_best(self, ranks: Floats) -> Flags:
        cost, units, duration = self.rank
        smaller = (ranks[:, 1] < units) | ((ranks[:, 1] == units) & (ranks[:, 2] < duration))
        return np.asarray((ranks[:, 0] < cost * (1 - 1e-13)) | ((ranks[:, 0] <= cost * (1 + 1e-13)) & smaller))

    def _tighten(self, low: Integers, high: Integers) -> tuple[Integers, Integers]:
        """What is left of the boxes, once the most hopeful plan of each has been tried."""
        space = self.space
        self.effort += _BOX * low.size
        low, high = space.narrow(low, high)
        cost, each = space.prices(low, high)
        with np.errstate(all="ignore"):
            more = np.where(each > 0, (self.rank[0] * (1 + 1e-12) - cost) / each, 1e9).clip(-1, 1e9)
        high[:, TOTAL] = np.minimum(high[:, TOTAL], low[:, TOTAL] + np.floor(more).astype(np.int64))
        low, high = space.narrow(low, high)
        low[:, TOTAL] = self._least_totals(low, high)
        low, high = space.narrow(low, high)
        kept = self._may_pass(low, high)
        low = low[kept]
        high = high[kept]
        oldest = space.ages(self.requirement.model, low, high)[1]
        hopeful = high.copy()
        least = low.copy()
        least[:, space.units] = np.where(space.shares > 0, space.shared(low[:, TOTAL]), low[:, space.units])
        hopeful[:, TOTAL] = low[:, TOTAL]
        hopeful[:, space.units] = self._dealt(least, high, low[:, TOTAL], -oldest)
        self._try(hopeful)
        kept = (low < high).any(axis=1) & self._beats_best(self._ranks(low, high))
        return low[kept], high[kept]

    def _least_totals(self, low: Integers, high: Integers) -> Integers:
        """The fewest units with which each box might give the confidence; one more than it holds if none will."""
        oldest = self._ages(low, high, 1)
        least = low[:, TOTAL].copy()
        most = high[:, TOTAL] + 1
        middle = least.copy()
        while len(rows := np.flatnonzero(least < most)):
            shown = self._may_show(
                low[rows], high[rows], middle[rows], {node: ages[rows] for node, ages in oldest.items()}
            )
            least[rows] = np.where(shown, least[rows], middle[rows] + 1)
            most[rows] = np.where(shown, middle[rows], most[rows])
            middle = np.minimum((least + most) // 2, 2 * least)
        return least

    def _dealt(self, low: Integers, high: Integers, totals: Integers, order: Floats) -> Integers:
        """Each level's fewest units, and the rest of the total to the levels that come first in `order`."""
        space = self.space
        if space.count == 1:
            return totals[:, None]
        least = low[:, space.units]
        most = high[:, space.units]
        most = np.where(space.shares > 0, np.minimum(most, space.shared(totals)), most)
        turns = np.argsort(order, axis=1, kind="stable")
        room = np.take_along_axis((most - least).clip(min=0), turns, axis=1)
        given = ((totals - least.sum(axis=1))[:, None] - (room.cumsum(axis=1) - room)).clip(0, room)
        return np.asarray(least + np.take_along_axis(given, turns.argsort(axis=1), axis=1))

    def _count(self, failures: Integers) -> None:
        if self.space.count == 1:
            terms = 1
        else:
            terms = self.space.count * (1 + failures.max(initial=0)) / 2
        self.effort += 500 + len(failures) * (2 + terms)

    def _ages(self, low: Integers, high: Integers, end: int) -> dict[Model, Floats]:
        """The least (0) or the greatest (1) ages in each box, under each node of the prior."""
        nodes = [node for _, node in self.requirement.over_prior] or [self.requirement]
        return {node.model: self.space.ages(node.model, low, high)[end] for node in nodes}

    def _may_show(self, low: Integers, high: Integers, totals: Integers, oldest: dict[Model, Floats]) -> Flags:
        """Whether the harshest plan in each box gives the confidence. Each node may have its own, which is safe."""

        def risk(node: Requirement) -> Floats:
            self._count(low[:, FAILURES])
            ages = oldest[node.model]
            return node.risk(low[:, FAILURES], self._dealt(low, high, totals, -ages), ages)

        return self.requirement.average(risk) <= (1 - self.goal.confidence) * (1 + _ROUNDING)

    def _passing(self, low: Integers, high: Integers) -> Floats:
        """The chance that the mildest plan in each box passes."""
        youngest = self._ages(low, high, 0)

        def chance(node: Requirement) -> Floats:
            self._count(low[:, FAILURES])
            ages = youngest[node.model]
            return node.passing(low[:, FAILURES], self._dealt(low, high, low[:, TOTAL], ages), ages)

        return self.requirement.average(chance)

    def _may_pass(self, low: Integers, high: Integers) -> Flags:
        if self.goal.probability is None:
            self._count(low[:, FAILURES])
            return np.ones(len(low), dtype=bool)
        return self._passing(low, high) >= self.goal.probability * (1 - _ROUNDING)

    def _valid(self, choices: Integers) -> Integers:
        """Those that are on offer and meet the goal."""
        choices = self.space.narrow(choices, choices.copy())[0]
        shown = self._may_show(choices, choices, choices[:, TOTAL], self._ages(choices, choices, 1))
        return choices[shown & self._may_pass(choices, choices)]

    def _try(self, choices: Integers) -> None:
        choices = self._valid(choices)
        ranks = self._ranks(choices, choices)
        while (better := self._beats_best(ranks)).any():
            choices = choices[better]
            ranks = ranks[better]
            first = np.lexsort(ranks.T[::-1])[0]
            self.best = choices[first]
            self.rank = ranks[first]

    def _split(self, low: Integers, high: Integers) -> tuple[Integers, Integers]:
        """Halve each box in the variable that leaves the most open."""
        space = self.space
        rows = np.arange(len(low))
        widths = (high - low) / high[:, TOTAL, None]
        widths[:, space.units.stop :] = 0.0
        # The bound deals out the units by itself, unless shares, chambers or prices pull another way.
        tied = space.shares.any() or space.setup.lab or space.measurement.any()
        widths[:, : space.units.stop] *= 1e-6 if space.count == 1 else 0.25 if tied else _MINOR
        shortest = space.durations(low)
        longest = space.durations(high)
        # Below the test's own length, a level's time costs only its chamber and its readings.
        priced = space.chamber + space.measurement > 0
        charged = np.where(priced, shortest, shortest.max(axis=1, keepdims=True))
        spans = np.log(longest / charged).clip(min=0) + _MINOR * np.log(longest / shortest)
        for level, (variable, _) in enumerate(space.schedule_of):
            widths[:, variable] = np.maximum(widths[:, variable], spans[:, level])
        # The bound takes the harshest settings, so they need splitting first only where those are not on offer.
        harshest = space.stresses(high)
        barred, clashing = space.faults(harshest, harshest)
        spans = (harshest - space.stresses(low)) * space.slopes * _MINOR + 1e3 * (barred | clashing)[..., None]
        for level, variables in enumerate(space.stress_variables):
            widths[:, variables] = np.maximum(widths[:, variables], spans[:, level])
        variable = np.where(low < high, widths, -np.inf).argmax(axis=1)
        middle = (low[rows, variable] + high[rows, variable]) // 2
        # Levels that merely coincide there are parted by the smallest step.
        coincide = clashing.any(axis=1) & ~barred.any(axis=1) & (variable >= space.first_stress)
        middle = np.where(coincide, high[rows, variable] - 1, middle)
        upper = low.copy()
        lower = high.copy()
        lower[rows, variable] = middle
        upper[rows, variable] = middle + 1
        return np.vstack((low, upper)), np.vstack((lower, high))

    def _ease(self) -> None:
        """Move each setting to where the plan is likeliest to pass. That costs nothing, and extrapolates less."""
        space = self.space
        for variable, size in enumerate(space.levels.sizes, space.first_stress):
            choices = np.tile(np.asarray(self.best), (size, 1))
            choices[:, variable] = np.arange(size)
            if size > 1 and len(choices := self._valid(choices)):
                self.best = choices[self._passing(choices, choices).argmax()]
