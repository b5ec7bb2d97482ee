"""Whether a bound that passes may stand, when a check rejects the model on which it rests.

Each such check points to another model. The verdict stands if that one shows the requirement too.
"""

import math
from typing import NamedTuple

import numpy as np

from .._errors import Caution
from .._models.base import Model
from .._models.estimate import Estimate
from .._models.observations import Observations
from .._setup import Setup
from .bounds import Bounder, Question
from .estimate import best_maximum
from .findings import meets
from .maximize import Status


class Rejection(NamedTuple):
    warning: Caution
    alternatives: list[tuple[Model, Observations]]
    """The fits that the check points to, all of which must pass. Empty if there is none that can be made."""
    settlement: str
    """How the user can settle the matter."""

    def is_answered(self, setup: Setup) -> bool:
        return bool(self.alternatives) and all(_shows_requirement(setup, *each) for each in self.alternatives)


def _shows_requirement(setup: Setup, model: Model, data: Observations) -> bool:
    from scipy.special import ndtr

    goal = setup.goal.demonstrate
    target = setup.target
    assert goal is not None
    best = best_maximum(model, data)
    found = Estimate(
        best.theta[0], best.covariance[0], float(best.log_likelihood[0]), best.status[0] == Status.CONVERGED
    )
    bounder = Bounder(model, data, found, profiled=True, counted=goal.failures is not None)
    judged = [model] if target.label or target.ratio else model.each_label()
    answers = bounder.answer(
        [Question(target, labels=one.target_labels) for one in judged], goal.confidence, [goal.confidence]
    )
    entry = float(np.min([limits.bounds.get(goal.confidence, math.nan) for limits in answers]))
    bound = float(ndtr(entry)) if target.kind == "reliability" else math.exp(min(entry, 700))
    return meets(target, bound, goal.required(target, setup.time_unit))
