"""What the data show of the life: intervals, one-sided bounds, percentiles, a thermal index, and the verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np

from .._errors import Caution
from .._inputs.aims import Target
from .._kernels.jit import Floats
from .._models.base import Model
from .._models.estimate import Estimate
from .._models.observations import Failures, Observations
from .._models.target import smooth_gradient, target_at, target_under
from .._wording import fits as say
from .._wording import verdicts
from .calibration import Calibration
from .claims import LARGEST_SCORE, LOG_TIME, SCORE, STRESS, claim_that, excess, normal_score
from .exact import chance_of_as_few, lowest_scale
from .maximize import Likelihood
from .profile import SoughtLimit, find_limits

_NORMAL = NormalDist()
_WIDEST_FACTOR = math.log(1e20)
"""A limit of life that lies further from the estimate counts as 0 or infinite."""
_FARTHEST_STRESS = 30.0
"""In multiples of the step from `use` to `max`."""


def two_sided_z(confidence: float) -> float:
    return -_NORMAL.inv_cdf((1 - confidence) / 2)


@dataclass
class Limits:
    """An estimate and its limits as one entry of a claim: ln life, the score of a reliability, or a stress.

    NaN stands for what is not known, and an infinity for a limit that the data do not set.
    """

    estimate: float = math.nan
    interval: tuple[float, float] = (math.nan, math.nan)
    bounds: dict[float, float] = field(default_factory=dict)
    """The lower bounds, by their confidence."""


@dataclass(frozen=True)
class Question:
    """The value of a target in use; or, with `stress` and `life`, the value of that stress at which it is that life."""

    target: Target
    stress: int | None = None
    life: float = 1.0
    labels: tuple[int, ...] = ()
    """One label, or the two of a ratio, in place of the model's `target_labels`."""

    @property
    def entry(self) -> int:
        if self.stress is not None:
            return STRESS + self.stress
        return SCORE if self.target.kind == "reliability" else LOG_TIME


class Bounder:
    """Answers questions from one fit. `profiled` is False where the estimates do not maximize the likelihood.

    `counted` is True under a goal that allows a number of failures. `over_prior` has the weights and the models over
    which an exact bound is averaged, where the shape or the acceleration is known only by a prior.
    """

    def __init__(
        self,
        model: Model,
        data: Observations,
        found: Estimate,
        profiled: bool,
        counted: bool,
        over_prior: Sequence[tuple[float, Model]] = (),
    ) -> None:
        self.model = model
        self.data = data
        self.found = found
        self.counted = counted
        self.profiled = profiled and found.converged
        self.exact = model.estimates_only_scale
        """Whether lower bounds come from the count of failures."""
        self.over_prior = over_prior
        self.calibration = Calibration(model, data, found.theta)
        self.unfinished = False
        """Whether a search for a limit has failed."""

    def answer(self, questions: Sequence[Question], confidence: float, one_sided: Sequence[float] = ()) -> list[Limits]:
        """For each question the interval of this confidence, and the lower bounds of those in `one_sided`."""
        claims = [self.claim(question, self.found.theta) for question in questions]
        answers = [Limits(float(claim[each.entry])) for each, claim in zip(questions, claims, strict=True)]
        z = two_sided_z(confidence)
        levels = [] if self.exact else list(one_sided)
        asked = [index for index, answer in enumerate(answers) if self.profiled and not math.isnan(answer.estimate)]
        if asked:
            searches = []
            for index in asked:
                roots = [z, -z, *self.calibration.critical_roots(claims[index], levels)]
                searches += [self.search(questions[index], claims[index], -root) for root in roots]
            limits, finished = find_limits(Likelihood(self.model, self.data), self.found, searches)
            self.unfinished |= not finished.all()
            for index, (low, high, *bounds) in zip(asked, limits.reshape(len(asked), -1).tolist(), strict=True):
                answers[index].interval = low, high
                answers[index].bounds = dict(zip(one_sided, bounds, strict=False))
        if self.exact and isinstance(self.data, Failures):
            for level in one_sided:
                theta = lowest_scale(self.model, chance_of_as_few(self.model, self.data, self.counted), level)
                for question, answer in zip(questions, answers, strict=True):
                    if self.over_prior:
                        answer.bounds[level] = self._bound_over_prior(self.data, question, level)
                    else:
                        answer.bounds[level] = float(self.claim(question, theta)[question.entry])
        return answers

    def _bound_over_prior(self, data: Failures, question: Question, confidence: float) -> float:
        """The claim under which so few failures are unlikely, on average over the models that just meet it."""
        if question.stress is not None:
            return math.nan
        nodes = [(weight, node, chance_of_as_few(node, data, self.counted)) for weight, node in self.over_prior]

        def chance(theta: Floats) -> float:
            lives = _claimed_life(
                self.model, question.target, theta, [self.model.at(theta), *(node for _, node, _ in nodes)]
            )
            shifts = np.log(lives[0] / lives[1:])
            return sum(
                weight * of_node(node.theta + shift)
                for (weight, node, of_node), shift in zip(nodes, shifts, strict=True)
            )

        return float(self.claim(question, lowest_scale(self.model, chance, confidence))[question.entry])

    def smooth_error(self, target: Target) -> float:
        """The standard error of ln life, or of the logit of a reliability."""
        if not self.found.converged or target.kind == "parameters":
            return math.nan
        gradient = smooth_gradient(self.model, target, self.found.theta)
        with np.errstate(all="ignore"):
            return float(np.sqrt(gradient @ self.found.covariance @ gradient))

    def warnings(self) -> list[Caution]:
        warnings = []
        if self.unfinished:
            warnings.append(Caution("open_limit", say.open_limit()))
        if self.calibration.is_rough:
            warnings.append(Caution("rough_bound", verdicts.rough_bound()))
        return warnings

    @np.errstate(all="ignore")
    def claim(self, question: Question, theta: Floats) -> Floats:
        """The claim that is true under theta, with NaN as its entry if there is none."""
        model = self.model.for_labels(*question.labels or self.model.target_labels)
        target = question.target
        claim = claim_that(target, 0.5 if target.kind == "reliability" else question.life, model)
        if not np.isfinite(theta).all():
            claim[question.entry] = np.nan
        elif question.stress is not None:
            # The answer is one constant stress, so under a profile the other stresses stay at their `use`.
            claim[STRESS:] = np.nan_to_num(claim[STRESS:])
            claim[question.entry] = self._stress_for(claim, question.stress, theta)
        elif target.kind == "reliability":
            claim[SCORE] = normal_score(*model.cdf_and_sf(model.values_in_use(theta), np.exp(claim[LOG_TIME])))
        else:
            life = float(target_under(model, target, theta))
            claim[LOG_TIME] = math.log(life) if 0 < life < math.inf else np.nan
        return claim

    def search(self, question: Question, claim: Floats, z: float) -> SoughtLimit:
        if question.stress is not None:
            edges = self._stress_range(question.stress)
        elif question.entry == SCORE:
            edges = (-LARGEST_SCORE, LARGEST_SCORE)
            claim = claim.copy()
            claim[SCORE] = np.clip(claim[SCORE], *edges)
        else:
            edges = claim[LOG_TIME] - _WIDEST_FACTOR, claim[LOG_TIME] + _WIDEST_FACTOR
        return SoughtLimit(claim, question.entry, z, edges[z > 0])

    def _stress_range(self, index: int) -> tuple[float, float]:
        stress = self.model.stresses[index]
        # The Arrhenius scale ends, at an infinite temperature.
        end = -0.99 * stress.transform(stress.use) / stress.span if stress.law == "arrhenius" else math.inf
        return -_FARTHEST_STRESS, min(_FARTHEST_STRESS, end)

    def _stress_for(self, claim: Floats, index: int, theta: Floats) -> float:
        """Of the stresses at which the life falls through the claimed one, the nearest to the range of the test."""
        from scipy.optimize import brentq

        def surplus(x: Floats) -> Floats:
            claims = np.tile(claim, (len(x), 1))
            claims[:, STRESS + index] = x
            return np.clip(excess(self.model, theta[None], claims), -1e3, 1e3)

        low, high = map(math.asinh, self._stress_range(index))
        grid = np.sinh(np.linspace(low, high, 161))
        values = surplus(grid)
        crossings = np.flatnonzero((values[:-1] > 0) & (values[1:] <= 0))
        if not len(crossings):
            return math.nan
        nearest = crossings[np.argmin(np.abs(grid[crossings] - 0.5))]
        return float(brentq(lambda x: surplus(np.array([x]))[0], grid[nearest], grid[nearest + 1], xtol=1e-12))


def _claimed_life(model: Model, target: Target, theta: Floats, others: list[Model]) -> Floats:
    """Under each of the other models, the life that the target is about when `model` has the parameters theta."""
    if target.kind == "reliability":
        failed = float(model.cdf_and_sf(model.values_in_use(theta), np.asarray(target.time))[0])
        target = Target(kind="quantile", p=min(max(failed, 1e-300), 1 - 1e-16))
    return np.array([target_at(each, target, each.values_in_use()) for each in others])


def percentile_rows(
    bounder: Bounder, shares: Sequence[float], answers: Sequence[Limits], confidence: float, one_sided: float | None
) -> list[dict[str, Any]]:
    rows = []
    for share, limits in zip(shares, answers, strict=True):
        reach = two_sided_z(confidence) * bounder.smooth_error(Target(kind="quantile", p=share))
        large_sample = pair(np.exp(np.clip(limits.estimate + np.array([-reach, reach]), -700, 700)))
        rows.append({"p": share, "interval": large_sample, **describe(limits, np.exp, one_sided)})
    return rows


def describe(limits: Limits, convert: Any, one_sided: float | None) -> dict[str, Any]:
    """The limits in the user's terms, into which `convert` turns an array of entries."""
    bound = math.nan if one_sided is None else limits.bounds.get(one_sided, math.nan)
    with np.errstate(all="ignore"):
        estimate, bound, *interval = convert(np.array([limits.estimate, bound, *limits.interval])).tolist()
    return {"estimate": known(estimate), "likelihood_interval": pair(interval), "lower_bound": known(bound)}


def known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def pair(ends: Any) -> tuple[float, float] | None:
    return None if np.isnan(ends).any() else (float(ends[0]), float(ends[1]))
