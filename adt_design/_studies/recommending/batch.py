"""Many plans at once, as arrays over all their groups.

Plans differ in their number of groups, so the groups of all of them stand in one list. A sum or a maximum over each
plan's own is then one call of `reduceat`.
"""

import numpy as np

from ..._kernels.jit import Floats, Integers
from ..._models.base import Model
from ..._search.design_problem import DesignProblem


class PlanBatch:
    """A batch of plans, as arrays over all their groups."""

    def __init__(self, problem: DesignProblem, choices: Integers) -> None:
        space = problem.space
        self.batch, self.first_of_level = space.batch(choices)
        groups, steps, stresses = self.batch.x.shape
        self.firsts = self.first_of_level[:: space.groups]
        """[plan]: its first group."""
        self.plan = np.repeat(np.arange(len(choices)), np.diff(self.firsts, append=groups))
        """[group]: the plan that it belongs to."""
        self.x = self.batch.x[self.first_of_level].reshape(len(choices), space.count, stresses)
        """[plan, level, stress]"""
        self.durations, self.readings = self.batch.intervals.lengths(steps)
        # Neighbouring plans share most of their groups, so the information of equal groups is worked out once.
        self._distinct, self._which = self.batch.intervals.distinct(self.batch.x.reshape(groups, steps * stresses))

    def information(self, model: Model) -> Floats:
        """[group, packed]"""
        x, intervals, units = self.batch
        return units[:, None] * model.information(x[self._distinct], intervals.take(self._distinct))[self._which]

    def total(self, amounts: Floats | Integers) -> Floats:
        return np.add.reduceat(amounts, self.firsts)

    def worst(self, amounts: Floats) -> Floats:
        return np.maximum.reduceat(amounts, self.firsts)

    def by_level(self, nothing: Floats) -> Floats:
        """[label, theta, plan, level], from the chances [label, theta, group, step] that nothing shows."""
        return np.minimum.reduceat(nothing, self.first_of_level, axis=2).reshape(*nothing.shape[:2], len(self.x), -1)

    def aged_units(self) -> Floats:
        """[plan, level]"""
        return np.add.reduceat(self.batch.units * (self.durations[:, 0] > 0), self.first_of_level).reshape(
            len(self.x), -1
        )
