"""What makes one plan better than another.

At one set of planning values with the target's gradient c, a plan's precision is scale / cᵀM⁻¹c. For the target
`parameters` it is scale · det(M)^(1/k). The scale is 1 where the goal is the least variance. Under a least-cost goal it
is the largest variance allowed, (cv · estimate)², so a plan meets the goal if its precision is at least 1.

A robust plan has several sets of planning values, called points, and takes the geometric mean or the least of their
precisions.

References
----------
Yang, Contributions to Planning and Analysis of Accelerated Testing, National University of Singapore, 2004, chapter
    4, for the least cost at a stated precision.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._errors import NoPlanError
from .._kernels.jit import Floats
from .._models.base import Model
from .._models.target import planned_target
from .._setup import Setup
from .._wording import searches as say
from .criterion import Criterion, make_criterion, precisions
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
    in_hand: Floats | None = None
    """The packed information of the prior and of what has already been done, for each point in turn."""

    @classmethod
    def of(cls, points: Sequence[Setup], worst_case: bool = False) -> "Objective":
        """The scenarios' own goal, over one or several sets of planning values."""
        goal = points[0].goal
        models = [point.model for point in points]
        parts = [part for point in points if (part := point.information_in_hand(point.model)) is not None]
        in_hand = np.hstack(parts) if parts else None
        if points[0].target.kind == "parameters":
            ones = np.ones(len(models))
            gradients = np.zeros((len(models), len(models[0].theta)))
            return cls(models, gradients, ones, ones, LEAST_VARIANCE, True, worst_case, in_hand)
        estimates, gradients = map(
            np.array, zip(*(planned_target(point.model, point.target) for point in points), strict=True)
        )
        if goal.demonstrate and goal.demonstrate.least >= estimates.min():
            key = "goal.demonstrate.ratio" if goal.demonstrate.ratio else "goal.demonstrate.life"
            raise NoPlanError(say.requirement_above_planned_life(goal.demonstrate.least, estimates.min(), key))
        scales = np.array(
            [(goal.largest_cv(estimate) * estimate) ** 2 if goal.least_cost else 1.0 for estimate in estimates]
        )
        aim = LEAST_COST if goal.least_cost else LEAST_VARIANCE
        return cls(models, gradients, estimates, scales, aim, False, worst_case, in_hand)

    def target(self, point: int) -> tuple[float, Floats] | tuple[None, None]:
        """The estimate and its gradient at a point; the target `parameters` has neither."""
        if self.determinant:
            return (None, None)
        return (float(self.estimates[point]), self.gradients[point])

    def criterion(self) -> Criterion:
        points, size = self.gradients.shape
        if self.in_hand is None:
            in_hand = np.zeros(points * size * (size + 1) // 2)
        else:
            in_hand = self.in_hand
        return make_criterion(self.gradients, self.scales, self.determinant, self.worst_case, in_hand)

    def precision_with(self, added: Floats) -> Floats:
        """The precision with each row of packed information added to what is in hand."""
        criterion = self.criterion()
        out = np.empty(len(added))
        precisions(criterion, added if self.in_hand is None else added + self.in_hand, out)
        return out

    @property
    def precision_in_hand(self) -> float:
        if self.in_hand is None:
            return 0.0
        return float(self.precision_with(np.zeros((1, len(self.in_hand))))[0])
