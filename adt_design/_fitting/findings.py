"""The questions that `fit` is asked about the life, and their answers in the user's terms."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from .._errors import Caution, InputError
from .._inputs.aims import Target, hours_in
from .._inputs.section import refuse
from .._inputs.stress import Stress
from .._kernels.jit import Floats
from .._setup import Setup
from .._wording import fits as say
from .._wording.factors import not_for_a_ratio
from .bounds import Bounder, Limits, Question, describe, known, pair, percentile_rows, two_sided_z

_MOST_PERCENTILES = 100


@dataclass(frozen=True)
class Request:
    confidence: float
    """Of the intervals."""
    one_sided: float
    """That of the lower bounds."""
    shares: tuple[float, ...]
    life: float | None

    @classmethod
    def read(cls, setup: Setup, confidence: Any, p: Any, stress_for: Any) -> "Request":
        if confidence is not None and not _between(confidence, 0, 1):
            refuse("confidence", confidence, say.bad_confidence())
        shares = () if p is None else tuple(p) if isinstance(p, Iterable) and not isinstance(p, str) else (p,)
        for share in shares:
            if not _between(share, 0, 1):
                refuse("p", share, say.bad_share_failed())
        if len(shares) > _MOST_PERCENTILES:
            raise InputError(say.too_many_percentiles(len(shares), _MOST_PERCENTILES))
        if stress_for is not None:
            if not _between(stress_for, 0, math.inf):
                refuse("stress_for", stress_for, say.bad_life_for_stress())
            if setup.target.kind not in ("quantile", "mean"):
                refuse("stress_for", stress_for, say.target_is_no_life())
            if not setup.model.acting_stresses:
                refuse("stress_for", stress_for, say.no_stress_acts())
        if setup.target.ratio and (shares or stress_for):
            refuse("p" if shares else "stress_for", list(shares) or stress_for, not_for_a_ratio())
        goal = setup.goal.demonstrate
        return cls(
            float(confidence or 0.95),
            float(confidence or (goal.confidence if goal else 0.95)),
            tuple(map(float, shares)),
            None if stress_for is None else float(stress_for),
        )

    def levels(self, setup: Setup) -> list[float]:
        """The confidences of the lower bounds that are needed, with that of a verdict last."""
        goal = setup.goal.demonstrate
        return list(dict.fromkeys([self.one_sided, *([goal.confidence] if goal else [])]))


def _between(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low < float(value) < high


@dataclass
class Findings:
    """`Fit` says what each of these means."""

    interval: tuple[float, float] | None = None
    likelihood_interval: tuple[float, float] | None = None
    lower_bound: float | None = None
    unreliability: dict[str, Any] | None = None
    failure_rate: dict[str, Any] | None = None
    requirement: dict[str, Any] | None = None
    percentiles: list[dict[str, Any]] = field(default_factory=list)
    stress_for: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: list[Caution] = field(default_factory=list)


def find(setup: Setup, bounder: Bounder, request: Request) -> Findings:
    target = setup.target
    own = [] if target.kind == "parameters" else [Question(target)]
    shares = [Question(Target(kind="quantile", p=share)) for share in request.shares]
    stresses = [Question(target, index, request.life) for index in setup.model.acting_stresses] if request.life else []
    answers = bounder.answer([*own, *shares, *stresses], request.confidence, request.levels(setup))
    findings = describe_target(setup, bounder, request, answers.pop(0)) if own else Findings()
    findings.percentiles = percentile_rows(
        bounder, request.shares, answers[: len(shares)], request.confidence, request.one_sided
    )
    for question, limits in zip(stresses, answers[len(shares) :], strict=True):
        stress = setup.stresses[question.stress or 0]
        row = describe(limits, partial(_stress_values, stress), request.one_sided)
        findings.stress_for[stress.name] = {"life": request.life, **row}
        if row["estimate"] is None and bounder.found.converged:
            findings.warnings.append(
                Caution("no_such_stress", say.stress_never_reaches_life(stress.name, target.name(""), request.life))
            )
    findings.warnings += bounder.warnings()
    return findings


def _stress_values(stress: Stress, x: Floats) -> Floats:
    return np.where(np.isinf(x), x, stress.value_at(x))


def describe_target(setup: Setup, bounder: Bounder, request: Request, limits: Limits) -> Findings:
    from scipy.special import expit, log_ndtr, ndtr

    findings = Findings()
    target = setup.target
    goal = setup.goal.demonstrate
    reliability = target.kind == "reliability"
    convert = ndtr if reliability else np.exp
    row = describe(limits, convert, request.one_sided)
    findings.likelihood_interval = row["likelihood_interval"]
    findings.lower_bound = row["lower_bound"]
    if reliability:
        reach = two_sided_z(request.confidence) * bounder.smooth_error(target)
        logits = float(log_ndtr(limits.estimate) - log_ndtr(-limits.estimate)) + np.array([-reach, reach])
        failing = describe(limits, lambda score: ndtr(-score), request.one_sided)
        findings.interval = pair(expit(logits))
        findings.unreliability = _upside_down(failing) | {"interval": pair(expit(-logits[::-1]))}
    if setup.model.constant_hazard and not target.ratio and (hours := _hours(setup)):
        findings.failure_rate = _upside_down(describe(limits, partial(_fit_rate, target, hours), request.one_sided))
    if goal:
        required = goal.required(target, setup.time_unit)
        bound = limits.bounds.get(goal.confidence, math.nan)
        lower_bound = known(float(convert(bound)))
        findings.requirement = {
            "value": required,
            "confidence": goal.confidence,
            "lower_bound": lower_bound,
            "shown": None if lower_bound is None else meets(target, lower_bound, required),
        }
    return findings


def meets(target: Target, bound: float, required: float) -> bool:
    # A plan can meet its requirement exactly, and must then not fail by a rounding error.
    return bound >= required * (1 - (1e-15 if target.kind == "reliability" else 1e-11))


def _upside_down(row: dict[str, Any]) -> dict[str, Any]:
    """A description of something that falls as the life grows."""
    interval = row["likelihood_interval"]
    return {
        "estimate": row["estimate"],
        "likelihood_interval": interval and interval[::-1],
        "upper_bound": row["lower_bound"],
    }


def _hours(setup: Setup) -> float | None:
    try:
        return hours_in(setup.time_unit)
    except InputError:
        return None


def _fit_rate(target: Target, hours: float, entries: Floats) -> Floats:
    """Failures in 10⁹ hours, under a constant hazard."""
    from scipy.special import log_ndtr

    if target.kind == "reliability":
        return np.asarray(-1e9 * log_ndtr(entries) / ((target.time or 1.0) * hours))
    return 1e9 * (-math.log1p(-target.p) if target.kind == "quantile" and target.p else 1.0) / (np.exp(entries) * hours)
