"""The data of a test so far, as an `Earlier`: their estimates, their information, and the plan that they show."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._earlier import Earlier
from .._errors import Caution, InputError, finding_of
from .._fitting.carried_out import as_carried_out, reads_start
from .._fitting.checks import check_trend
from .._fitting.fit import fit
from .._fitting.observe import observe
from .._fitting.result import Fit
from .._models.observations import Observations, Readings
from .._outputs import data_files
from .._scenario import Scenario, setup_of
from .._setup import Setup
from .._wording import earlier_tests as say

_FITTED_UNDER = ("time_unit", "stress", "factor", "model", "prior", "target", "goal")
_AT_AN_EDGE = {"no_spread", "correlation_at_limit"}
"""Under these warnings the observed information is not that of the model which goes on."""


def setup_with_data(setup: Setup, given: Any, options: dict[str, Any]) -> Setup:
    if isinstance(given, Fit):
        if any(given._source.tables.get(key) != setup.tables.get(key) for key in _FITTED_UNDER):
            raise InputError(say.fit_of_another_model())
        return _with_estimates(setup, given)
    try:
        found = fit(Scenario(setup), given, compare=False, **options)
        if found.shown:
            # A verdict stands only if the checks of the model leave it.
            found = fit(Scenario(setup), given, **options)
        found.scenario  # noqa: B018 - it refuses estimates that cannot serve
    except InputError as error:
        return _with_guesses(setup, given, options, error)
    return _with_estimates(setup, found)


def _with_estimates(setup: Setup, found: Fit) -> Setup:
    estimated = setup_of(found.scenario).tables
    fitted = Setup(setup.tables | {key: estimated[key] for key in ("model", "uncertainty")} | setup.held_prior)
    observed = None
    if not _AT_AN_EDGE & dict(found.warnings).keys():
        errors = np.sqrt(np.diag(found.covariance))
        information = np.linalg.inv(found.covariance / np.outer(errors, errors)) / np.outer(errors, errors)
        packed = information[np.tril_indices(len(errors))]
        # The prior is added again wherever information is summed.
        if fitted.model.prior:
            packed = packed - fitted.model.prior.information(fitted.model)
        observed = fitted.model, packed
    warnings = tuple(Caution(f"data_{code}", say.in_the_data_so_far(message)) for code, message in found.warnings)
    earlier = _as_carried_out(setup, found._bounder.data, found._unit_labels)
    earlier = replace(earlier, data_files=found._own_data())
    shown = False if found.withheld else found.shown
    return Setup(fitted.tables, replace(earlier, fitted=True, observed=observed, shown=shown, warnings=warnings))


def _with_guesses(setup: Setup, given: Any, options: dict[str, Any], cause: InputError) -> Setup:
    """Data that cannot be fitted yet still count. Those that cannot be read, or that contradict the model, do not."""
    from .._fitting.joining import read_alone

    model = setup.model
    options = dict(options)
    baseline = options.pop("baseline", None)
    direction = options.pop("direction", None)
    read = read_alone(setup, given, options)
    observed = observe(model, read.frame, *setup.data.start(baseline, direction))
    if not model.observes_failures:
        check_trend(model, observed)
        model.check_data(observed.data)
    message = say.data_not_fitted(finding_of(cause))
    warnings = (*read.warnings, *observed.warnings, Caution("data_not_fitted", message))
    shown = False if setup.goal.demonstrate else None
    earlier = _as_carried_out(setup, observed.data, observed.labels)
    return Setup(setup.tables, replace(earlier, shown=shown, warnings=warnings, data_files=data_files(given)))


def _as_carried_out(setup: Setup, data: Observations, labels: Sequence[str]) -> Earlier:
    """The data as an earlier test."""
    inspects = any(each.interval or each.times or each.readings for each in setup.test.schedules)
    plan, on_test, own = as_carried_out(setup.model, data, labels, inspects)
    earlier = Earlier(plan, on_test, setup.tables, data=data, labels=own)
    if isinstance(data, Readings):
        earlier.check_gauge(setup.model, reads_start(data))
    return earlier
