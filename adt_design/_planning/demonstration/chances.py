"""The chance that a test has at most so many failures.

With the shape and the acceleration known, all that matters of a unit's test is its *age*: the time in use that would
do the same damage. A product whose life is half as long fails as the planned one does at twice the age. With a prior
or a bend, every chance is a mean over the prior.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._inputs.aims import Demonstrate, hours_in
from ..._inputs.plan import Plan
from ..._kernels.jit import Floats, Integers
from ..._models.base import Model
from ..._models.counts import at_most
from ..._models.target import target_at
from ..._setup import Setup
from ..._wording import pass_or_fail as say


@dataclass(frozen=True)
class Requirement:
    goal: Demonstrate
    model: Model
    in_use: Floats
    """The model's quantities at the use condition."""
    margin: float
    """The planned life over that of a product which only just meets the requirement."""
    over_prior: tuple[tuple[float, "Requirement"], ...] = ()
    """Weights and requirements at the nodes of the prior."""

    @classmethod
    def of(cls, setup: Setup, model: Model | None = None) -> "Requirement":
        """Under the scenario's model, or another in its place."""
        model = model or setup.model
        setup.check_requirement()
        nodes = model.prior.quadrature(model) if model.prior else []
        return replace(
            cls._at(setup, model), over_prior=tuple((weight, cls._at(setup, node)) for weight, node in nodes)
        )

    @classmethod
    def _at(cls, setup: Setup, model: Model) -> "Requirement":
        goal = setup.goal.demonstrate
        target = setup.target
        assert goal is not None
        values = model.values_in_use()
        with np.errstate(all="ignore"):
            if goal.fit is not None:
                margin = model.mean_life(values) * goal.fit * hours_in(setup.time_unit) / 1e9
            elif goal.reliability is not None:
                margin = model.quantile(values, 1 - goal.reliability) / (target.time or math.nan)
            else:
                margin = target_at(model, target, values) / (goal.life or math.nan)
        if not 1e-100 < margin < 1e100:
            raise InputError(say.lives_too_far_apart())
        return cls(goal, model, values, float(margin))

    def average(self, chance: Callable[["Requirement"], Floats]) -> Floats:
        """A chance, as its mean over the prior if there is one."""
        if not self.over_prior:
            return chance(self)
        return np.sum([weight * chance(node) for weight, node in self.over_prior], axis=0)

    def ages(self, plan: Plan) -> Floats:
        """Of each group."""
        ages = [
            (self.model.acceleration(x) * intervals.lengths(x.shape[1])[0]).sum(axis=1)
            for x, intervals, _ in plan.batches(self.model.stresses)
        ]
        return np.concatenate(ages)

    def passing(self, failures: ArrayLike, units: Integers, ages: Floats) -> Floats:
        """The chance that the planned product passes, for units and ages [..., group]."""
        with np.errstate(all="ignore"):
            return at_most(failures, units, *self.model.cdf_and_sf(self.in_use, ages))

    def risk(self, failures: ArrayLike, units: Integers, ages: Floats) -> Floats:
        """The same for a product that only just meets the requirement: 1 less the confidence that a pass gives."""
        return self.passing(failures, units, ages * self.margin)
