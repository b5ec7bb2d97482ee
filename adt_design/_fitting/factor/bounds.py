"""Each label's life, its ratio to the first label's, and the label on which the verdict rests.

A label in which nothing failed or wore has no estimate, since its likelihood keeps rising with its life. If it shares
the others' stress terms it still has a lower bound: the life at which the likelihood has fallen by the factor 1 −
confidence. With all else known, that is the exact bound for a test with no failures.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._inputs.aims import Target
from ..._models.base import Model
from ..._models.estimate import Estimate
from ..._models.observations import Observations
from ..._models.parameters import Role
from ..bounds import Bounder, Limits, Question, describe
from ..estimate import best_maximum
from ..findings import Request
from ..maximize import Likelihood, Status, newton, observed_information
from ..profile import find_limits
from .labelled import Labelled
from .variants import only_labels

_MEDIAN = Target(kind="quantile", p=0.5)
_SLIGHT_DROP = 0.1
"""In the log-likelihood. A search starts there, since the upper limit itself lies at an infinite life."""
_SHIFTS = np.arange(-40.0, 40.0, 0.05)

Labels = tuple[str, ...]
"""One label, or the two of a ratio."""


@dataclass(frozen=True)
class ByLabel:
    labels: dict[str, dict[str, Any]]
    ratios: dict[str, dict[str, Any]]
    chosen: Labels
    """What the fit's own estimate and verdict are about."""
    fitted: Labels
    """The same, unless that has no estimate: then the worst of the labels that have one."""
    limits: Limits
    """Those of `chosen`."""


def bound_labels(labelled: Labelled, bounder: Bounder, request: Request) -> ByLabel:
    from scipy.special import ndtr

    whole = labelled.whole
    target = _MEDIAN if whole.target.kind == "parameters" else whole.target
    names = labelled.factor.labels
    stated = tuple(names[place] for place in whole.model.target_labels)
    ratios = [(name, names[0]) for name in names[1:]]
    asked = list(dict.fromkeys([*((name,) for name in names), *ratios, *filter(None, [stated])]))
    levels = request.levels(whole)
    answers = _answer(labelled, bounder, target, asked, request.confidence, levels)

    def bound(labels: Labels) -> float:
        # A verdict is at the goal's confidence, which comes last. No bound at all is the lowest.
        return float(np.nan_to_num(answers[labels].bounds.get(levels[-1], np.nan), nan=-np.inf))

    chosen = stated or min(((name,) for name in names), key=bound)
    fitted = chosen
    if set(chosen) & set(labelled.left_out):
        fitted = min(((name,) for name in names if name not in labelled.left_out), key=bound)
    convert = ndtr if target.kind == "reliability" else np.exp
    return ByLabel(
        {name: describe(answers[name,], convert, request.one_sided) for name in names},
        {pair[0]: describe(answers[pair], np.exp, request.one_sided) for pair in ratios},
        chosen,
        fitted,
        answers[chosen],
    )


def _answer(
    labelled: Labelled, bounder: Bounder, target: Target, asked: list[Labels], confidence: float, levels: list[float]
) -> dict[Labels, Limits]:
    factor = labelled.setup.factor
    fitted = [labels for labels in asked if not set(labels) & set(labelled.left_out)]
    if factor:
        questions = [_question(target, factor.labels, labels) for labels in fitted]
        answers = dict(zip(fitted, bounder.answer(questions, confidence, levels), strict=True))
    else:
        # The labels are pooled, or only one is fitted. A ratio of 1 is then an assumption, and has no limits.
        (shared,) = bounder.answer([Question(target)], confidence, levels)
        answers = {labels: shared if len(labels) == 1 else Limits(0.0) for labels in fitted}
    unset = Limits(math.nan, (-math.inf, math.inf), dict.fromkeys(levels, -math.inf))
    for label in labelled.left_out:
        own = [labels for labels in asked if labels[0] == label and not set(labels[1:]) & set(labelled.left_out)]
        answers |= _without_estimate(labelled, label, target, own, confidence, levels)
    return {labels: answers.get(labels, unset) for labels in asked}


def _question(target: Target, names: Sequence[str], labels: Labels) -> Question:
    """A reliability is no life, so its ratios are those of the medians."""
    is_life = len(labels) == 1 or target.kind != "reliability"
    return Question(target if is_life else _MEDIAN, labels=tuple(map(names.index, labels)))


def _without_estimate(
    labelled: Labelled, label: str, target: Target, asked: list[Labels], confidence: float, levels: list[float]
) -> dict[Labels, Limits]:
    """Empty if the data set no lower limit either."""
    has_own_slope = any(each.term and each.label is not None for each in labelled.whole.model.estimated)
    if has_own_slope or label not in set(labelled.frame[labelled.factor.name]):
        return {}
    names = [*(name for name in labelled.factor.labels if name not in labelled.left_out), label]
    setup = only_labels(labelled.whole, names)
    data = labelled.observe(setup, names).data
    start = _near_the_upper_limit(setup.model, data)
    if start is None:
        return {}
    bounder = Bounder(setup.model, data, start, profiled=True, counted=False)
    sought = []
    for labels in asked:
        question = _question(target, names, labels)
        claim = bounder.claim(question, start.theta)
        for level in ((1 + confidence) / 2, *levels):
            sought.append(bounder.search(question, claim, -math.sqrt(-2 * math.log1p(-level))))
    limits = find_limits(Likelihood(setup.model, data), start, sought)[0].reshape(len(asked), -1).tolist()
    return {
        labels: Limits(math.nan, (low, math.inf), dict(zip(levels, bounds, strict=True)))
        for labels, (low, *bounds) in zip(asked, limits, strict=True)
    }


@np.errstate(all="ignore")
def _near_the_upper_limit(model: Model, data: Observations) -> Estimate | None:
    """Values at which the last label wears slightly, with the likelihood's upper limit as their log-likelihood."""
    own = (model.rate_quantity, (), model.label_count - 1)
    places = [place for place, each in enumerate(model.estimated) if (each.quantity, each.term, each.label) == own]
    found = best_maximum(model, data)
    if found.status[0] == Status.NOT_CONVERGED or not places or not model.quantities[model.rate_quantity].logarithm:
        return None
    likelihood = Likelihood(model, data)
    thetas = np.tile(found.theta[0], (len(_SHIFTS), 1))
    # From the shortest life to the longest.
    thetas[:, places[0]] = _SHIFTS if model.quantities[model.rate_quantity].role is Role.LOCATION else -_SHIFTS
    drops = found.log_likelihood[0] - likelihood(thetas, np.zeros(len(thetas), dtype=np.int64))[0]
    theta = thetas[np.argmax(drops < _SLIGHT_DROP)]
    covariance = newton(observed_information(likelihood, theta)[None], np.zeros((1, len(theta))))[3][0]
    return Estimate(theta, covariance, float(found.log_likelihood[0]))
