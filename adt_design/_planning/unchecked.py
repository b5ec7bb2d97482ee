"""The warnings that a test could not show its model to be wrong: the law of acceleration, or the shape of the path."""

import numpy as np

from .._kernels.jit import Floats
from .._models.parameters import Role
from .._wording import plan_warnings as say
from . import remedies
from .evidence import Evidence
from .rules import rule_changes

_TOKEN = 0.15
_SAME_LEVEL = 0.05
"""Levels this close in x say nothing about the shape of the law between them."""


def count_distinct(x: Floats) -> int:
    """How many of the levels x [level, stress] really differ."""
    settings: list[Floats] = []
    for level in x:
        if all(np.abs(level - other).max(initial=0.0) > _SAME_LEVEL for other in settings):
            settings.append(level)
    return len(settings)


def model_unchecked(evidence: Evidence) -> str | None:
    model = evidence.setup.model
    terms = model.most_terms
    # Whoever writes a bend has said how far the law is trusted.
    if all(model.stresses[index].bend is not None for index in model.acting_stresses):
        return None
    # A level that gets only a token of the effort shows nothing either.
    stepped = len(evidence.plan.groups) == 1
    efforts = np.array([level.duration if stepped else level.units * (level.duration > 0) for level in evidence.levels])
    levels = evidence.setup.levels_of(evidence.plan)
    efforts = np.bincount(levels, efforts)[levels]
    if terms < 2 or count_distinct(evidence.x[efforts >= _TOKEN * efforts.mean()]) > terms:
        return None
    return _way_to_a_spare_level(evidence)


def _way_to_a_spare_level(evidence: Evidence) -> str:
    setup = evidence.setup
    terms = setup.model.most_terms
    # That rule holds the top level at `max`, which a limit on wear may forbid.
    is_limited = setup.constraints.max_degradation.limit is not None
    rule_serves = not (
        len(setup.stresses) > 1 or terms > 2 or setup.test.rule == "compromise" or is_limited or setup.test.has_pulls
    )
    chambers = None
    lab = setup.lab
    if lab and lab.chambers and not lab.per_unit and setup.test.kind != "step":
        is_full = lab.slots and evidence.plan.units > (lab.chambers - 1) * lab.slots
        if lab.chambers <= terms or is_full:
            chambers = max(terms, lab.chambers) + 1
    if rule_serves:
        remedy = rule_changes(setup, "compromise")
    else:
        remedy = remedies.spare_level(setup, evidence.plan)
    if remedy and chambers:
        remedy["lab.chambers"] = chambers
    return say.model_unchecked(terms, rule_serves, chambers).about("test.levels", remedy)


def path_unchecked(evidence: Evidence) -> str | None:
    model = evidence.setup.model
    if model.observes_failures or model.count(Role.TIME_POWER) or any(level.readings > 1 for level in evidence.levels):
        return None
    if len(evidence.levels) > len(evidence.plan.groups):
        return None
    cells = {(level.duration, *level.stress.values()) if level.duration else () for level in evidence.levels}
    times = {cell[0] for cell in cells if cell}
    if len(times) > 1 and len(cells) > model.most_terms + model.count(Role.START):
        return None
    return say.path_unchecked(len(times)).about("test.times", remedies.several_times(evidence.setup, evidence.plan))
