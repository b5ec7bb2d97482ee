"""`fit`: estimates of a scenario's model from test data."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._errors import Caution, InputError, finding_of
from .._files import PathLike
from .._inputs.keys import join_key
from .._inputs.stress import setting_of
from .._models import OWN_METHODS, estimate_by, with_only_scale
from .._models.base import Model
from .._models.doubling import doubling_warnings
from .._models.estimate import Estimate
from .._models.observations import Failures, Observations
from .._models.target import target_values
from .._outputs import data_files
from .._scenario import Scenario, setup_of
from .._setup import Setup
from .._wording import fits as say
from .._wording import verdicts
from .._wording.factors import labels_need_likelihood
from .._wording.finding import Changes
from .._wording.priors import prior_needs_likelihood
from .acceleration import acceleration_warnings, describe_acceleration
from .bounds import Bounder, two_sided_z
from .checks import check_estimate, check_reach, check_sample_size, check_spikes, check_trend, law_notes
from .comparison import check_prior, compare_models, ratio_tests, start_note
from .estimate import maximum_likelihood
from .factor.bounds import ByLabel, bound_labels
from .factor.labelled import POOL_AT, Labelled, factor_name, label_data
from .findings import Request, describe_target, find
from .labels import Label, check_labels, label_rejections
from .observe import Observed, observe
from .pilot import Guess, fit_pilot
from .refit import fit_levels
from .result import Fit
from .scatter import check_scatter, scatter_rejections
from .verdict import Rejection

if TYPE_CHECKING:
    import pandas as pd

    from .reading.read import Data

METHODS: dict[str, Callable[[Model, Observations], Estimate]] = {
    "ml": maximum_likelihood,
    **{name: partial(estimate_by, name) for name in OWN_METHODS},
}


def fit(
    scenario: Scenario,
    data: "PathLike | pd.DataFrame",
    *,
    method: str = "ml",
    baseline: float | None = None,
    direction: str | None = None,
    failure_probability: Mapping[str, float] | None = None,
    compare: bool = True,
    confidence: float | None = None,
    p: float | Sequence[float] | None = None,
    stress_for: float | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    stresses: Mapping[str, float] | None = None,
    layout: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: Mapping[str, Any] | None = None,
    after: "PathLike | pd.DataFrame | None" = None,
    by: str | None = None,
    pool_at: float = POOL_AT,
) -> Fit:
    """Estimate the scenario's model from the data of a pilot or a finished test.

    The data are read as labs write them, and the result's `notes` say how. The arguments from `columns` on are needed
    only where a file leaves that in doubt.

    Parameters
    ----------
    scenario
        The model, whose terms are estimated, and the target.
    data
        The readings or the lives: a CSV or text file, a workbook, or a DataFrame.
    method
        "ml" (maximum likelihood), "least_squares", or "em" for inspection effects. Only "ml" gives likelihood
        intervals and lower bounds.
    baseline
        The reading of a new unit, for units that were not read at time 0.
    direction
        "rising" or "falling". By default it is the way that the data go.
    failure_probability
        A guess `{"use": p, "by": time}`, which completes a pilot at one stress level.
    compare
        False skips the other models, the likelihood-ratio tests and the checks of scatter and labels.
    confidence
        The confidence of every interval and bound. By default it is 0.95, but that of `goal.demonstrate` for the
        lower bounds.
    p
        Shares that have failed, for a table of `percentiles` of life.
    stress_for
        A life. The result gives the stress at which the target reaches it.
    columns
        The header for a role, such as `{"value": "Microns"}`. None says that no column has the role.
    units
        The file's unit of time or of a stress, such as `{"time": "weeks", "temperature": "F"}`.
    stresses
        The value of each stress that the file lacks, in the scenario's unit.
    layout
        "long", "unit-columns", "time-columns", "level-columns" or "side-by-side".
    sheet
        The workbook's sheet, by name or by number from 1.
    decimal
        The decimal mark, "." or ",".
    encoding
        The text's encoding, such as "cp1251".
    where
        The values that a row must have, by header, such as `{"Lot": ["A", "B"]}`.
    after
        The data of an earlier test, to fit together with these. Units that were kept on are joined to their earlier
        rows. The arguments from `columns` on then apply to each of the two that is not a run sheet.
    by
        The column that names each unit's lot, supplier or design. Tests then decide which terms those labels share,
        and each gets a bound of its own.
    pool_at
        With `by`, the p-value above which a set of terms is pooled.

    Returns
    -------
    Fit
        The estimates with their limits, and checks of the model.

    Raises
    ------
    InputError
        If the data cannot be read without doubt, or cannot estimate the model.

    Examples
    --------
    >>> import adt_design as adt
    >>> scenario = adt.Scenario.example("adhesive_life")
    >>> data = adt.simulate(scenario, adt.optimize(scenario), runs=2).data()  # in place of your own
    >>> result = adt.fit(scenario, data)
    >>> list(result.parameters)
    ['location.intercept', 'location.temperature', 'sigma']
    >>> result.lower_bound < result.estimate
    True
    """
    setup = setup_of(scenario)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(say.unknown_method(method, list(METHODS)))
    guess = None if failure_probability is None else Guess.read(failure_probability, "failure_probability")
    request = Request.read(setup, confidence, p, stress_for)
    if setup.model.prior and method != "ml":
        raise InputError(prior_needs_likelihood(method))
    setup, assumed = _as_the_goal_takes_it(setup)
    reading = {
        "columns": columns,
        "units": units,
        "stresses": stresses,
        "layout": layout,
        "sheet": sheet,
        "decimal": decimal,
        "encoding": encoding,
        "where": where,
    }
    asked = _Asked(method, guess, compare, request)
    start = setup.data.start(baseline, direction)
    if by is not None:
        setup = _reading_labels(setup, factor_name(setup, by, pool_at), by)
    if setup.label_column and not asked.by_likelihood:
        raise InputError(labels_need_likelihood())
    read = _read(setup, data, after, reading)
    if setup.label_column:
        labelled = label_data(setup, setup.label_column, read.frame, start, None if by is None else pool_at)
        result = _analyse(scenario, labelled.setup, read, labelled.observed, asked, assumed, labelled)
    else:
        result = _analyse(scenario, setup, read, observe(setup.model, read.frame, *start), asked, assumed, None)
    return replace(result, _data_files=data_files(data, after))


class _Asked(NamedTuple):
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


def _reading_labels(setup: Setup, name: str, header: str) -> Setup:
    if setup.factor or name == header:
        return setup.changed(label_column=name)
    return setup.changed(label_column=name, data=setup.data.overruled_by({"columns": {name: header}}))


def _read(setup: Setup, data: Any, after: Any, options: dict[str, Any]) -> "Data":
    from .joining import read_alone, read_both

    if after is None:
        return read_alone(setup, data, options)
    return read_both(setup, after, data, options)


def _analyse(
    scenario: Scenario,
    setup: Setup,
    read: "Data",
    observed: Observed,
    asked: _Asked,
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
    requirement = findings.requirement
    standing = []
    if requirement and requirement["shown"]:
        # The model that a check points to says nothing of a label that was left out.
        can_answer = not (labelled and labelled.left_out)
        standing = [each for each in criticism.rejections if not (can_answer and each.is_answered(setup))]
        if standing:
            requirement["shown"] = None
            requirement["to_settle"] = [each.settlement for each in standing]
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


def _estimate(setup: Setup, data: Observations, asked: _Asked, none_failed: bool) -> Estimate:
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


def _as_the_goal_takes_it(setup: Setup) -> tuple[Setup, list[str]]:
    """A pass-or-fail test is judged as it was planned: with the shape and the acceleration taken as known."""
    setup.check_requirement()
    goal = setup.goal.demonstrate
    model = setup.model
    is_counted = goal is not None and goal.failures is not None
    is_ready = model.estimates_only_scale and model.prior is None
    if is_ready or not (is_counted or model.estimates_only_scale):
        return setup, []
    names = [each.name for each in model.shape_and_acceleration]
    changes: Changes = {"model.known": names, "prior": None}
    changes |= {join_key(["stress", each.name, "bend"]): 0 for each in setup.stresses if each.bend}
    note = verdicts.bound_is_over_prior() if model.prior else say.shape_taken_as_known(names)
    return setup.replace(changes), [note]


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
