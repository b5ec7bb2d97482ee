"""From observed data to a `Fit`: estimate, bound and criticize."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._errors import Caution, InputError, finding_of
from .._inputs.stress import setting_of
from .._models import OWN_METHODS, estimate_by, with_only_scale
from .._models.base import Model
from .._models.doubling import doubling_warnings
from .._models.estimate import Estimate
from .._models.observations import Failures, Observations
from .._models.target import target_values
from .._scenario import Scenario, setup_of
from .._setup import Setup
from .._wording import fits as say
from .acceleration import acceleration_warnings, describe_acceleration
from .bounds import Bounder, two_sided_z
from .checks import check_estimate, check_reach, check_sample_size, check_spikes, check_trend, law_notes
from .comparison import check_prior, compare_models, ratio_tests, start_note
from .estimate import maximum_likelihood
from .factor.bounds import ByLabel, bound_labels
from .factor.labelled import Labelled
from .findings import Findings, Request, describe_target, find
from .labels import Label, check_labels, label_rejections
from .observe import Observed
from .pilot import Guess, fit_pilot
from .refit import fit_levels
from .result import Fit
from .scatter import check_scatter, scatter_rejections
from .verdict import Rejection

if TYPE_CHECKING:
    from .reading.read import Data

METHODS: dict[str, Callable[[Model, Observations], Estimate]] = {
    "ml": maximum_likelihood,
    **{name: partial(estimate_by, name) for name in OWN_METHODS},
}


class Asked(NamedTuple):
    """The arguments of `fit` that say what to do with the data."""

    method: str
    guess: Guess | None
    compare: bool
    request: Request

    @property
    def by_likelihood(self) -> bool:
        """Whether the estimate is the maximum of the likelihood, on which the intervals and the bounds rest."""
        return self.method == "ml" and not self.guess


@dataclass
class _Criticism:
    """How the model fares against its rivals and the checks of its assumptions."""

    models: list[dict[str, Any]] = field(default_factory=list)
    tests: list[dict[str, Any]] = field(default_factory=list)
    checks: list[dict[str, Any]] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)


def analyse(
    scenario: Scenario,
    setup: Setup,
    read: "Data",
    observed: Observed,
    asked: Asked,
    assumed: list[str],
    labelled: Labelled | None,
) -> Fit:
    """Estimate, bound and criticize. `assumed` has the notes on what the goal takes as known."""
    model = setup.model
    request = asked.request
    none_failed = _check_data(model, observed.data)
    warnings = [*read.warnings, *observed.warnings, *check_trend(model, observed), *check_spikes(model, observed)]
    notes = [*read.notes, *observed.notes, *assumed]

    found = _estimate(setup, observed.data, asked, none_failed)
    counted = bool(setup.goal.demonstrate and setup.goal.demonstrate.failures is not None)
    bounder = Bounder(model, observed.data, found, asked.by_likelihood, counted, _over_prior(setup_of(scenario), setup))
    by_label = None
    if labelled:
        by_label = bound_labels(labelled, bounder, request)
        setup = _about_labels(labelled, by_label)
        model = bounder.model = setup.model
        warnings += labelled.warnings
    has_no_estimate = bool(by_label and by_label.chosen != by_label.fitted)
    if by_label and has_no_estimate:
        estimate = variance = None
        findings = describe_target(setup, bounder, request, by_label.limits)
    else:
        estimate, variance = _target(setup, found)
        findings = find(setup, bounder, request)
    if found.converged and not asked.by_likelihood:
        notes.append(say.bounds_need_likelihood())

    if not none_failed:
        warnings += [*found.warnings, *check_estimate(model, found, setup.target, bounder.smooth_error(setup.target))]
    acceleration = {}
    if found.converged:
        acceleration = describe_acceleration(model, found, two_sided_z(request.confidence))
        warnings += check_sample_size(model, observed.data, request.confidence)
        warnings += check_reach(model.at(found.theta), observed.data)
        notes += law_notes(model, observed.data)
        if estimate is None and variance is None and not has_no_estimate:
            warnings.append(_no_estimate(setup, found))
    if bounder.exact and asked.by_likelihood:
        warnings = [_beside_an_exact_bound(warning) for warning in warnings]

    warnings += doubling_warnings(setup.tables["model"], setup.stresses, _known_settings(model, observed.data))
    criticism = _Criticism()
    if asked.compare and found.converged and asked.method == "ml":
        criticism = _criticize(setup, read, observed, found)
    standing = _withhold(setup, findings, criticism, is_whole=not (labelled and labelled.left_out))
    log_likelihood = _without_prior(model, found)
    return Fit(
        method=asked.method,
        confidence=request.confidence,
        bound_confidence=request.one_sided,
        estimate=estimate,
        variance=variance,
        cv=math.sqrt(variance) / estimate if estimate and variance is not None else None,
        aic=2 * (len(found.theta) - bool(asked.guess)) - 2 * log_likelihood,
        withheld=list(dict.fromkeys(each.warning.code for each in standing)),
        likelihood_interval=findings.likelihood_interval,
        lower_bound=findings.lower_bound,
        unreliability=findings.unreliability,
        failure_rate=findings.failure_rate,
        requirement=findings.requirement,
        percentiles=findings.percentiles,
        stress_for=findings.stress_for,
        acceleration=acceleration,
        models=criticism.models,
        tests=criticism.tests,
        checks=criticism.checks,
        labels=by_label.labels if by_label else None,
        ratios=by_label.ratios if by_label else None,
        pooling=labelled.pooling if labelled else None,
        notes=[*notes, *criticism.notes],
        warnings=[
            *warnings,
            *findings.warnings,
            *acceleration_warnings(model, acceleration),
            *(each.warning for each in criticism.rejections),
        ],
        _scenario=scenario,
        _source=setup,
        _found=found,
        _log_likelihood=log_likelihood,
        _is_criticized=bool(criticism.rejections),
        _counts=observed.counts(model),
        _labelled=labelled,
        _bounder=bounder,
        _logit_interval=findings.interval,
        _labels=criticism.labels,
        _unit_labels=observed.labels,
    )


def _withhold(setup: Setup, findings: Findings, criticism: _Criticism, is_whole: bool) -> list[Rejection]:
    """Take back a verdict that passes, and return the rejections that stand in its way.

    The model that a check points to can answer one, unless some label was left out of the fit.
    """
    requirement = findings.requirement
    if not (requirement and requirement["shown"]):
        return []
    standing = [each for each in criticism.rejections if not (is_whole and each.is_answered(setup))]
    if standing:
        requirement["shown"] = None
        requirement["to_settle"] = [each.settlement for each in standing]
    return standing


def _about_labels(labelled: Labelled, by_label: ByLabel) -> Setup:
    """The fitted scenario with its target narrowed to the label on which the verdict rests."""
    setup = labelled.setup
    whole = labelled.whole
    if whole.factor is None:
        return setup
    places = map(setup.factor.labels.index, by_label.fitted) if setup.factor else ()
    name = whole.name_of_target(whole.factor, by_label.chosen)
    return setup.changed(model=setup.model.for_labels(*places), target=whole.target, goal=whole.goal, target_name=name)


def _without_prior(model: Model, found: Estimate) -> float:
    """The log-likelihood of the data alone."""
    if model.prior is None:
        return found.log_likelihood
    return found.log_likelihood + float(np.square(model.prior.scores(model, found.theta)).sum()) / 2


def _known_settings(model: Model, data: Observations) -> Iterator[dict[str, float]]:
    """Those of the data, if the fit takes some acceleration from the scenario."""
    if any(each.term and each not in model.without_prior for each in model.written_parameters):
        yield from (setting_of(model.stresses, x) for x in data.layout.x)


def _over_prior(written: Setup, counting: Setup) -> list[tuple[float, Model]]:
    """The nodes of a prior that `_as_the_goal_takes_it` has set aside."""
    prior = written.model.prior
    if prior is None or counting.model.prior or not counting.model.estimates_only_scale:
        return []
    return [(weight, with_only_scale(node)) for weight, node in prior.quadrature(written.model)]


def _estimate(setup: Setup, data: Observations, asked: Asked, none_failed: bool) -> Estimate:
    if none_failed and asked.by_likelihood:
        # Such data have no maximum, and give only a lower bound.
        return Estimate(np.full(1, np.nan), np.full((1, 1), np.nan), 0.0, converged=False)
    if asked.guess:
        return fit_pilot(setup, data, asked.guess, METHODS[asked.method])
    return METHODS[asked.method](setup.model, data)


def _criticize(setup: Setup, read: "Data", observed: Observed, found: Estimate) -> _Criticism:
    from .unused import unused_labels

    model = setup.model
    data = observed.data
    models, by_rivals = compare_models(setup, observed, found)
    tests, by_terms = ratio_tests(setup, data, found)
    labels = unused_labels(read.unused, observed)
    checks = check_scatter(model, data, fit_levels(model, data, found.theta)) + check_labels(model, data, found, labels)
    of_prior, by_data = check_prior(setup, data, found)
    notes = []
    if len(models) > 1 and not model.observes_failures:
        notes.append(start_note(model, observed))
    rejections = [
        *by_terms,
        *by_rivals,
        *scatter_rejections(setup, data, checks),
        *label_rejections(model, data, labels, checks),
        *by_data,
    ]
    return _Criticism(models, tests, checks + of_prior, labels, notes, rejections)


def _beside_an_exact_bound(warning: Caution) -> Caution:
    if warning.code not in ("imprecise", "few_failures"):
        return warning
    return Caution(warning.code, say.bound_is_exact(warning.message))


def _check_data(model: Model, data: Observations) -> bool:
    """Refuse data that the model cannot use. Returns whether they are lives of which none has ended."""
    none_failed = isinstance(data, Failures) and not data.weight[np.isfinite(data.high)].any()
    if none_failed and model.estimates_only_scale:
        return True
    try:
        model.check_data(data)
    except InputError as error:
        others = [each.name for each in model.shape_and_acceleration if not each.known]
        raise InputError(say.bound_needs_known_shape(others, finding_of(error), bool(none_failed and others))) from None
    return False


def _target(setup: Setup, found: Estimate) -> tuple[float | None, float | None]:
    """The estimate of the target and its variance."""
    if not found.converged:
        return None, None
    model = setup.model
    target = setup.target
    if target.kind == "parameters":
        return None, math.exp(np.linalg.slogdet(found.covariance)[1] / len(found.theta))
    estimate, gradient = target_values(model, target, found.theta)
    with np.errstate(all="ignore"):
        variance = float(gradient @ found.covariance @ gradient)
    if target.kind == "reliability" and estimate >= 0:
        # One of its tails may be too small for floating point, and so have no gradient.
        return float(estimate), variance if 0 <= variance < math.inf else None
    return (float(estimate), variance) if 0 < estimate < math.inf and 0 <= variance < math.inf else (None, None)


def _no_estimate(setup: Setup, found: Estimate) -> Caution:
    model = setup.model
    cause = model.why_no_life(model.values_in_use(found.theta), setup.target)
    is_linear = any(
        each.sets_life and not each.logarithm and isinstance(each.written, dict) for each in model.quantities
    )
    target = f"{setup.target_name} {setup.target.place}"
    return Caution("no_estimate", say.no_usable_estimate(target, cause, is_linear))
