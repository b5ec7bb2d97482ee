"""`fit`: estimates of a scenario's model from test data."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import Caution, InputError
from .._files import PathLike
from .._models import OWN_METHODS, estimate_by
from .._models.base import Model
from .._models.estimate import Estimate
from .._models.observations import Failures, Observations
from .._models.target import target_values
from .._scenario import Scenario, setup_of
from .._setup import Setup
from .._wording.phrases import suggest
from .acceleration import acceleration_warnings, describe_acceleration
from .bounds import Bounder, two_sided_z
from .checks import check_estimate, check_sample_size, check_spikes, check_trend
from .comparison import compare_models, comparison_warnings, ratio_tests, start_note
from .estimate import maximum_likelihood
from .findings import Request, find
from .labels import Label, check_labels, label_warnings
from .observe import observe
from .pilot import Guess, fit_pilot
from .refit import fit_levels
from .result import Fit
from .scatter import check_scatter, scatter_warnings

if TYPE_CHECKING:
    import pandas as pd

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
    after: "PathLike | pd.DataFrame | None" = None,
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
        "long", "unit-columns" or "time-columns".
    sheet
        The workbook's sheet, by name or by number from 1.
    decimal
        The decimal mark, "." or ",".
    encoding
        The text's encoding, such as "cp1251".
    after
        The data of an earlier test, to fit together with these. Units that were kept on are joined to their earlier
        rows. The arguments from `columns` on then apply to each of the two that is not a run sheet.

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
    from .joining import read_both
    from .reading import read_data
    from .unused import unused_labels

    setup = setup_of(scenario)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"There is no method {method!r}. {suggest(method, METHODS)}")
    guess = None if failure_probability is None else Guess.read(failure_probability, "failure_probability")
    request = Request.read(setup, confidence, p, stress_for)
    setup, assumed = _as_the_goal_takes_it(setup)
    options: dict[str, Any] = {
        "columns": columns,
        "units": units,
        "stresses": stresses,
        "layout": layout,
        "sheet": sheet,
        "decimal": decimal,
        "encoding": encoding,
    }
    read = read_data(setup, data, **options) if after is None else read_both(setup, after, data, options)
    observed = observe(setup.model, read.frame, baseline, direction)
    model = setup.model
    seen = observed.data
    none_failed = _check_data(model, seen)
    warnings = [*read.warnings, *observed.warnings, *check_trend(model, observed), *check_spikes(model, observed)]
    notes = [*read.notes, *observed.notes, *assumed]
    if none_failed and method == "ml" and not guess:
        found = Estimate(np.full(1, np.nan), np.full((1, 1), np.nan), 0.0, converged=False)
    else:
        found = fit_pilot(setup, seen, guess, METHODS[method]) if guess else METHODS[method](model, seen)

    counted = bool(setup.goal.demonstrate and setup.goal.demonstrate.failures is not None)
    bounder = Bounder(model, seen, found, profiled=method == "ml" and not guess, counted=counted)
    findings = find(setup, bounder, request)
    if found.converged and not bounder.profiled:
        notes.append("Likelihood intervals, lower bounds and a verdict need --method ml, and no guess.")
    estimate, variance = _target(setup, found)
    cv = math.sqrt(variance) / estimate if estimate and variance is not None else None
    if not none_failed:
        warnings += [*found.warnings, *check_estimate(model, found, setup.target, bounder.smooth_error(setup.target))]
    if found.converged:
        warnings += check_sample_size(model, seen, request.confidence)
        if estimate is None and variance is None:
            warnings.append(_no_estimate(setup, found))
    if bounder.exact and bounder.profiled:
        warnings = [_beside_an_exact_bound(warning) for warning in warnings]
    acceleration = describe_acceleration(model, found, two_sided_z(request.confidence)) if found.converged else {}
    warnings += [*findings.warnings, *acceleration_warnings(model, acceleration)]
    models: list[dict[str, Any]] = []
    tests: list[dict[str, Any]] = []
    checks: list[dict[str, Any]] = []
    labels: list[Label] = []
    aic = 2 * (len(found.theta) - bool(guess)) - 2 * found.log_likelihood
    if compare and found.converged and method == "ml":
        models = compare_models(setup, observed, found)
        tests = ratio_tests(setup, seen, found)
        if len(models) > 1 and not model.observes_failures:
            notes.append(start_note(model, observed))
        labels = unused_labels(read.unused, observed)
        checks = check_scatter(model, seen, fit_levels(model, seen, found.theta))
        checks += check_labels(model, seen, found, labels)
        warnings += [
            *comparison_warnings(aic, models, tests),
            *scatter_warnings(model, checks),
            *label_warnings(checks),
        ]
    return Fit(
        method=method,
        confidence=request.confidence,
        bound_confidence=request.one_sided,
        estimate=estimate,
        variance=variance,
        cv=cv,
        aic=aic,
        likelihood_interval=findings.likelihood_interval,
        lower_bound=findings.lower_bound,
        unreliability=findings.unreliability,
        failure_rate=findings.failure_rate,
        requirement=findings.requirement,
        percentiles=findings.percentiles,
        stress_for=findings.stress_for,
        acceleration=acceleration,
        models=models,
        tests=tests,
        checks=checks,
        notes=notes,
        warnings=warnings,
        _scenario=scenario,
        _source=setup,
        _found=found,
        _counts=observed.counts(),
        _bounder=bounder,
        _logit_interval=findings.interval,
        _labels=labels,
        _unit_labels=observed.labels,
    )


def _as_the_goal_takes_it(setup: Setup) -> tuple[Setup, list[str]]:
    """A pass-or-fail test is judged as it was planned: with the shape and the acceleration taken as known."""
    setup.check_requirement()
    goal = setup.goal.demonstrate
    model = setup.model
    if goal is None or goal.failures is None or model.estimates_only_scale:
        return setup, []
    names = [each.name for each in model.shape_and_acceleration]
    note = (
        f"The goal counts failures, so the fit takes {', '.join(names)} as known, as the plan did. To estimate "
        "them, leave out goal.demonstrate.failures."
    )
    return setup.replace({"model.known": names}), [note]


def _beside_an_exact_bound(warning: Caution) -> Caution:
    if warning.code not in ("imprecise", "few_failures"):
        return warning
    return Caution(warning.code, f"{warning.message} The one-sided bound, and any verdict, are exact all the same.")


def _check_data(model: Model, data: Observations) -> bool:
    """Refuse data that the model cannot use. Returns whether they are lives of which none has ended."""
    none_failed = isinstance(data, Failures) and not data.weight[np.isfinite(data.high)].any()
    if none_failed and model.estimates_only_scale:
        return True
    try:
        model.check_data(data)
    except InputError as error:
        others = [each.name for each in model.shape_and_acceleration if not each.known]
        remedy = f" For a lower bound on the life, take {', '.join(others)} as known by listing that in model.known."
        raise InputError(f"{error}{remedy if none_failed and others else ''}") from None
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
    message = f"Under the estimates the {setup.target.label(setup.time_unit)} {setup.target.place} has no usable value."
    if cause := setup.model.why_no_life(setup.model.values_in_use(found.theta), setup.target):
        remedy = cause
    elif any(
        each.sets_life and not each.logarithm and isinstance(each.written, dict) for each in setup.model.quantities
    ):
        remedy = "If the rate, which is linear in stress, is not above 0 there, use its logarithm (log_drift)."
    else:
        remedy = "That share of the units may be beyond the threshold when new, or never reach it."
    return Caution("no_estimate", f"{message} Check model.threshold and the target. {remedy}")
