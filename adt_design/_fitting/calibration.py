"""One-sided bounds that have their stated confidence in small tests too.

A lower bound lies where the signed root r of the likelihood ratio reaches a critical value. In a large test r is
standard normal at the truth. In a small one it is off centre and too wide, so its quantile comes from a parametric
bootstrap: the test is run again many times under the estimates, and r is worked out at what is then the truth. A prior
counts as one more observation, and is drawn again with the rest.

In a normal regression with n observations and ν degrees of freedom, r² = n · ln(1 + t² / ν) exactly, and Student's t
gives the quantile with no simulation.
"""

import copy
import math
from dataclasses import replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from .._errors import InputError
from .._inputs.plan import Group, Plan
from .._kernels.jit import Floats
from .._models.base import Model
from .._models.observations import Failures, Observations
from .._models.parameters import Role
from .carried_out import as_carried_out, reads_start
from .checks import sample_size
from .claims import LABEL, LARGEST_SCORE, LOG_TIME, OTHER_LABEL, SCORE, excess, log_life
from .constrained import QUICK
from .maximize import Likelihood, Maxima, Status
from .profile import signed_roots
from .refit import take_units
from .repeated import maximize_runs
from .simulated_test import SimulatedTest, count_observations

LARGE_SAMPLE = 150
"""Of failures, units or readings. Beyond, the bootstrap would add more noise than it takes away error."""
RUNS = 2000
_FEWEST_RUNS = 250
_ROWS_IN_ALL = 250_000
_MOST_ROWS = 4000
"""Of one run. A bootstrap of more would take seconds."""
_LEAST_FITTED = 0.8
"""The share of the runs that must give a root, for their quantile to be trusted."""
_NEARLY_ALL = 0.95
_FEWEST_ROOTS = 30
_HIGH = 0.8
"""A quantile beyond this normal score needs only the positive roots."""
_BANDWIDTH = 0.6
_FOR_EVER = 1e9
_MOST_CALIBRATED = 4
"""Labels, each with a bootstrap of its own."""


class Calibration:
    """The critical roots for one test, whose data are `data` and whose estimates are `theta`."""

    def __init__(
        self, model: Model, data: Observations, theta: Floats, plan: Plan | None = None, runs: int = RUNS
    ) -> None:
        """`plan` is the test, if that is known better than the data show it."""
        self.model = model.at(theta)
        self.data = data
        self.plan = plan
        self.runs = runs
        self.size = sample_size(model, data).number
        self.sizes_by_label = _sizes_by_label(model, data)
        self._known: dict[tuple[bytes, bool], Floats] = {}
        self.is_rough = False
        """Whether some bound has needed a calibration that could not be made well."""

    def critical_roots(self, claim: Floats, confidences: list[float]) -> list[float]:
        """For the lower bounds of what the claim is about. It must be true under the estimates."""
        if claim[SCORE] == 0 and self.model.prior is None and self.model.is_normal_regression(self.data):
            return [self._by_students_t(confidence, len(self.model.estimated) - 1) for confidence in confidences]
        normal = [NormalDist().inv_cdf(confidence) for confidence in confidences]
        if self.sizes_by_label.min() > LARGE_SAMPLE:
            return normal
        is_target = tuple(claim[[LABEL, OTHER_LABEL]]) == self.model.target_labels
        if self.model.is_process and claim[OTHER_LABEL] >= 0 and not is_target:
            # A bootstrap solves for two lives at every step, which is too slow for a ratio that was not asked for.
            return [self._by_students_t(each, self.model.count(Role.RATE)) for each in confidences]
        if not is_target:
            claim = self._stand_in(claim)
        for is_high in {z > _HIGH for z in normal}:
            if (claim.tobytes(), is_high) not in self._known:
                self._known[claim.tobytes(), is_high] = self._roots(claim, is_high)
        return [self._by_bootstrap(self._known[claim.tobytes(), z > _HIGH], z) for z in normal]

    def _stand_in(self, claim: Floats) -> Floats:
        """Of many labels, the like claim about the one with the least data serves for all. Each would take as long."""
        if len(self.sizes_by_label) <= _MOST_CALIBRATED or not claim[LABEL] >= 0:
            return claim
        like = claim.copy()
        like[LABEL] = np.argmin(
            np.where(np.arange(len(self.sizes_by_label)) == claim[OTHER_LABEL], np.inf, self.sizes_by_label)
        )
        labels = [label for label in like[[LABEL, OTHER_LABEL]] if label >= 0]
        lives = [log_life(self.model, self.model.theta[None], like[None], np.array([label]))[0] for label in labels]
        like[LOG_TIME] = lives[0] - sum(lives[1:])
        return like

    def _by_bootstrap(self, roots: Floats, z: float) -> float:
        found = np.sort(roots[~np.isnan(roots)])
        self.is_rough |= len(found) <= _LEAST_FITTED * len(roots)
        if np.isfinite(found).sum() < _FEWEST_ROOTS:
            self.is_rough = True
            return z
        calibrated = _smooth_quantile(found, z)
        if any(each.name in self.model.unit_effects for each in self.model.estimated) and z > 0:
            # Units that happen to be alike would be simulated as alike. So the bound is at least that of a
            # regression on each unit's own rate.
            return max(calibrated, self._by_students_t(NormalDist().cdf(z), self.model.most_terms))
        if len(found) >= _NEARLY_ALL * len(roots):
            return calibrated
        # The runs that are lost are mostly those with the longest lives, so the rest would flatter the bound.
        return max(calibrated, z)

    def _by_students_t(self, confidence: float, coefficients: int) -> float:
        from scipy.special import stdtrit

        degrees = self.size - coefficients
        t = float(stdtrit(max(degrees, 1), confidence))
        return math.copysign(math.sqrt(self.size * math.log1p(t * t / max(degrees, 1))), t)

    def _roots(self, claim: Floats, only_positive: bool) -> Floats:
        """NaN for a run that has none. With `only_positive` the others are −inf, which saves half of the work."""
        if abs(claim[SCORE]) >= LARGEST_SCORE or self._fitted is None:
            return np.empty(0)
        likelihood, found = self._fitted
        roots = np.full(len(found.status), np.nan)
        is_converged = found.status == Status.CONVERGED
        self.is_rough |= bool(is_converged.mean() <= _LEAST_FITTED)
        surplus = excess(self.model, found.theta, np.tile(claim, (len(roots), 1)))
        is_sought = is_converged
        if only_positive:
            roots[is_converged & (surplus < 0)] = -np.inf
            is_sought = is_converged & ~(surplus < 0)
        if isinstance(self.data, Failures) and len(above := np.flatnonzero(is_converged & (surplus > 0))):
            # Where a level sees no failure the estimate runs away, but the root is still finite and is among the
            # highest. Its search starts from an ordinary run's estimates.
            is_endless = (found.status == Status.UNIDENTIFIED) & (surplus > 0)
            found = found.take(np.arange(len(roots)))
            ordinary = above[np.argsort(surplus[above])[len(above) // 2]]
            found.theta[is_endless] = found.theta[ordinary]
            found.covariance[is_endless] = found.covariance[ordinary]
            is_sought = is_sought | is_endless
        if len(runs := np.flatnonzero(is_sought)):
            roots[runs] = signed_roots(likelihood, found.take(runs), runs, claim, self.model.theta, QUICK)
        return roots

    @cached_property
    def _fitted(self) -> tuple[Likelihood, Maxima] | None:
        """The runs of the bootstrap; None if it would be too slow, or the test cannot be run again."""
        model = self.model
        try:
            plan = self.plan
            if plan is None:
                model = _read_as(model, self.data)
                plan = _repeatable(model, self.data)
            rows = max(count_observations(model, plan), 1) * model.fit_effort
            if rows > _MOST_ROWS:
                return None
            runs = min(max(int(_ROWS_IN_ALL / rows), _FEWEST_RUNS), self.runs)
            test = SimulatedTest(model, plan, seed=0)
            test.batch_size = runs
            likelihood = test.likelihood(model, test.batch(0))
            if model.prior:
                errors = np.random.default_rng(0).standard_normal((runs, len(model.prior.forms)))
                likelihood.prior_errors = model.prior.scores(model, model.theta) + errors
            return likelihood, maximize_runs(likelihood, model.theta, np.arange(runs))[0]
        except (InputError, ArithmeticError, ValueError):
            return None


def _sizes_by_label(model: Model, data: Observations) -> Floats:
    if model.factor is None:
        return np.array([sample_size(model, data).number])
    layout = data.layout
    labels = layout.x[layout.row_level[layout.first[:-1]], -1]
    return np.array([sample_size(model, take_units(data, labels == label)).number for label in np.unique(labels)])


def _smooth_quantile(ordered: Floats, z: float) -> float:
    """From a line through the nearby points of a normal probability plot, which also serves beyond its ends."""
    from scipy.special import ndtri

    scores = ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
    scores = scores[np.isfinite(ordered)]
    ordered = ordered[np.isfinite(ordered)]
    weights = np.exp(-(((scores - np.clip(z, -2, 2)) / _BANDWIDTH) ** 2) / 4)
    slope, intercept = np.polyfit(scores, ordered, 1, w=weights)
    return float(intercept + slope * z)


def _read_as(model: Model, data: Observations) -> Model:
    """With a gauge that reads a unit's start only if these data do, whatever kind of test the scenario plans."""
    if isinstance(data, Failures):
        is_followed = model.gauge.reads_start or bool(((data.low > 0) & np.isfinite(data.high)).any())
    else:
        is_followed = reads_start(data)
    other = copy.copy(model)
    other.gauge = replace(model.gauge, reads_start=is_followed)
    return other


def _repeatable(model: Model, data: Observations) -> Plan:
    """The plan that the data show. A watched group with no survivor is taken to have run until all had failed."""
    labels = [""] * (len(data.layout.first) - 1)
    plan, on_test, _ = as_carried_out(model, data, labels, inspects=False)
    if not model.observes_failures:
        return plan
    has_survivor = {str(group.steps[-1].stress) for group, units in zip(plan.groups, on_test, strict=True) if units}
    return Plan(
        groups=tuple(
            group if str(group.steps[-1].stress) in has_survivor else _to_the_end(group) for group in plan.groups
        )
    )


def _to_the_end(group: Group) -> Group:
    *earlier, last = group.steps
    if last.readings:
        return group
    endless = last.model_copy(update={"duration": last.duration * _FOR_EVER})
    return group.model_copy(update={"steps": (*earlier, endless)})
