"""How far a plan carries the life from its test to the use, and what a bend would do on the way."""

import numpy as np

from .._inputs.plan import Plan
from .._kernels.information import unpack
from .._models.extrapolation import Extrapolation, SupposedBends
from .._models.variance import group_information
from .._setup import Setup


def extrapolation_of(setup: Setup, plan: Plan, cv: float | None) -> Extrapolation | None:
    model = setup.counting_model if setup.counts_failures else setup.model
    bends = SupposedBends.of(model, setup.target)
    if bends is None:
        return None
    information = group_information(bends.model, plan.batches(setup.stresses)).sum(axis=0)
    in_hand = setup.information_in_hand(bends.model, plan.kept_groups)
    if in_hand is not None:
        information = information + in_hand
    whole = setup.whole_test(plan)
    is_aged = np.array([step.duration > 0 for _, step in whole.levels()], dtype=bool)
    x = np.array([[each.standardize(step.stress[each.name]) for each in setup.stresses] for _, step in whole.levels()])
    return bends.describe(unpack(information), cv, x[is_aged])
