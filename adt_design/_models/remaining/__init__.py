"""Forecasts of one unit's remaining life, for the models that have one."""

import functools
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

from ..._errors import InputError
from ..._inputs.aims import Uncertain
from ..._inputs.section import refuse
from ..._wording import remaining_life as say
from ..base import Model
from ..gamma import GammaProcess
from ..inspection import MOST_INSPECTIONS, InspectedWiener
from . import gamma, inspected
from .outlook import History, Outlook
from .priors import read_prior

Forecaster = Callable[[History], tuple[dict[str, Any], Outlook]]


def choose_forecaster(
    model: Model,
    uncertainty: dict[str, Uncertain],
    time_unit: str,
    shape_prior: Any,
    rate_prior: Any,
    inspect_every: Any,
    seed: Any,
    notes: list[str],
) -> Forecaster:
    if not isinstance(model, GammaProcess | InspectedWiener):
        refuse("model.kind", model.kind, say.no_remaining_life())
    if not isinstance(seed, Integral) or seed < 0:
        refuse("seed", seed, say.bad_forecast_seed())
    if isinstance(model, GammaProcess):
        if inspect_every is not None:
            refuse("--inspect-every (Python: inspect_every)", inspect_every, say.gamma_is_not_inspected())
        return functools.partial(gamma.forecast, model, read_prior(model, uncertainty, shape_prior, rate_prior, notes))
    if shape_prior is not None or rate_prior is not None:
        raise InputError(say.priors_need_gamma())
    if inspect_every is None:
        notes.append(say.no_further_inspection())
    elif isinstance(inspect_every, Real) and 1e-50 < float(inspect_every) < 1e50:
        notes.append(say.inspections_go_on(float(inspect_every), time_unit))
    else:
        refuse("--inspect-every (Python: inspect_every)", inspect_every, say.bad_inspection_interval())
    notes.append(say.values_taken_as_exact())
    return functools.partial(inspected.forecast, model, inspect_every, int(seed))


def why_unbounded(model: Model, inspect_every: float | None) -> str:
    """Why a forecast may lack a mean or a quantile."""
    if inspect_every is not None:
        return say.paths_outlast_simulation(MOST_INSPECTIONS)
    if isinstance(model, InspectedWiener):
        return say.drift_not_positive()
    return say.prior_allows_no_wear()
