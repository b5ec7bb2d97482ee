"""`fit`: estimates of a scenario's model from test data."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import Caution, InputError, suggest
from .._files import PathLike
from .._models import OWN_METHODS, estimate_by
from .._models.base import Model
from .._models.estimate import Estimate
from .._models.observations import Observations
from .._models.target import target_values
from .._scenario import Scenario, setup_of
from .._setup import Setup
from .acceleration import acceleration_warnings, describe_acceleration
from .checks import check_estimate, check_spikes, check_trend
from .comparison import compare_models, comparison_warnings, ratio_tests
from .estimate import maximum_likelihood
from .observe import observe
from .pilot import Guess, fit_pilot
from .result import Fit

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
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    stresses: Mapping[str, float] | None = None,
    layout: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Fit:
    """Estimate the terms that the scenario's model names from a data file or a DataFrame.

    `baseline` is the reading of a new unit, for paths with no reading at time 0, and `direction` is "rising" or
    "falling". `failure_probability = {"use": p, "by": time}` completes a pilot at one stress level. `compare=False`
    skips the other models and the likelihood-ratio tests. The remaining arguments say how to read the data.
    """
    from .reading import read_data

    setup = setup_of(scenario)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"There is no method {method!r}. {suggest(method, METHODS)}")
    guess = None if failure_probability is None else Guess.read(failure_probability, "failure_probability")
    read = read_data(
        setup,
        data,
        columns=columns,
        units=units,
        stresses=stresses,
        layout=layout,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )
    observed = observe(setup.model, read.frame, baseline, direction)
    model, seen = setup.model, observed.data
    model.check_data(seen)
    warnings = [*observed.warnings, *check_trend(model, observed), *check_spikes(model, observed)]
    found = fit_pilot(setup, seen, guess, METHODS[method]) if guess else METHODS[method](model, seen)

    estimate, variance = _target(setup, found)
    cv = math.sqrt(variance) / estimate if estimate and variance is not None else None
    warnings += [*found.warnings, *check_estimate(model, seen, found, cv)]
    if found.converged and variance is None:
        message = (
            f"Under the estimates the {setup.target.label(setup.time_unit)} at the use condition has no usable "
            "value. Check model.threshold and the target. If a rate that is linear in stress is not above 0 there, "
            "use its logarithm (log_drift)."
        )
        warnings.append(Caution("no_estimate", message))
    acceleration = describe_acceleration(model, found) if found.converged else {}
    warnings += acceleration_warnings(acceleration)
    models: list[dict[str, Any]] = []
    tests: list[dict[str, Any]] = []
    aic = 2 * (len(found.theta) - bool(guess)) - 2 * found.log_likelihood
    if compare and found.converged and method == "ml":
        models, tests = compare_models(setup, seen, found), ratio_tests(setup, seen, found)
        warnings += comparison_warnings(aic, models, tests)
    return Fit(
        method=method,
        estimate=estimate,
        variance=variance,
        cv=cv,
        aic=aic,
        acceleration=acceleration,
        models=models,
        tests=tests,
        notes=[*read.notes, *observed.notes],
        warnings=warnings,
        _source=setup,
        _found=found,
        _counts=observed.counts(),
    )


def _target(setup: Setup, found: Estimate) -> tuple[float | None, float | None]:
    """The estimate of the target and its variance."""
    if not found.converged:
        return None, None
    if setup.target.kind == "parameters":
        return None, math.exp(np.linalg.slogdet(found.covariance)[1] / len(found.theta))
    estimate, gradient = target_values(setup.model, setup.target, found.theta)
    with np.errstate(all="ignore"):
        variance = float(gradient @ found.covariance @ gradient)
    return (float(estimate), variance) if 0 < estimate < math.inf and 0 <= variance < math.inf else (None, None)
