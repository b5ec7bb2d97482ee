"""What makes one plan better than another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._errors import NoPlanError
from .._kernels.jit import Floats
from .._models.base import Model
from .._models.target import planned_target
from .._setup import Setup
from .criterion import Criterion, make_criterion
from .rules import LEAST_COST, LEAST_VARIANCE


@dataclass(frozen=True)
class Objective:
    models: list[Model]
    """One for each point of a robust plan."""
    gradients: Floats
    estimates: Floats
    scales: Floats
    """What each point's variance is divided by. Under LEAST_COST and WIDEST_SPREAD that ratio may not exceed 1."""
    aim: int = LEAST_VARIANCE
    determinant: bool = False
    worst_case: bool = False

    @classmethod
    def of(cls, points: Sequence[Setup], worst_case: bool = False) -> "Objective":
        """The scenarios' own goal, over one or several sets of planning values."""
        goal, models = points[0].goal, [point.model for point in points]
        if points[0].target.kind == "parameters":
            ones = np.ones(len(models))
            return cls(
                models, np.zeros((len(models), len(models[0].theta))), ones, ones, LEAST_VARIANCE, True, worst_case
            )
        estimates, gradients = map(
            np.array, zip(*(planned_target(point.model, point.target) for point in points), strict=True)
        )
        if goal.demonstrate and goal.demonstrate.life >= estimates.min():
            raise NoPlanError(
                f"goal.demonstrate.life = {goal.demonstrate.life:g} is not below the {estimates.min():.5g} that the "
                "planning values give, so no test can be expected to show it. Require less, or improve the product."
            )
        scales = np.array(
            [(goal.largest_cv(estimate) * estimate) ** 2 if goal.least_cost else 1.0 for estimate in estimates]
        )
        return cls(
            models, gradients, estimates, scales, LEAST_COST if goal.least_cost else LEAST_VARIANCE, False, worst_case
        )

    def target(self, point: int) -> tuple[float, Floats] | tuple[None, None]:
        """The estimate and its gradient at a point; the target `parameters` has neither."""
        return (None, None) if self.determinant else (float(self.estimates[point]), self.gradients[point])

    def criterion(self) -> Criterion:
        return make_criterion(self.gradients, self.scales, self.determinant, self.worst_case)
