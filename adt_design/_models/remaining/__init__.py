"""Forecasts of one unit's remaining life, for the models that have one."""

import functools
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

from ..._errors import InputError
from ..._inputs.aims import Uncertain
from ..._inputs.section import refuse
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
        refuse("model.kind", model.kind, 'remaining life needs kind = "gamma", or "wiener" with model.inspection.')
    if not isinstance(seed, Integral) or seed < 0:
        refuse("seed", seed, "give a whole number of 0 or more.")
    if isinstance(model, GammaProcess):
        if inspect_every is not None:
            refuse(
                "--inspect-every (Python: inspect_every)",
                inspect_every,
                "readings do not change a gamma unit. Leave it out.",
            )
        return functools.partial(gamma.forecast, model, read_prior(model, uncertainty, shape_prior, rate_prior, notes))
    if shape_prior is not None or rate_prior is not None:
        raise InputError("The priors on shape and rate belong to the gamma model. Leave them out.")
    if inspect_every is None:
        notes.append("No further inspection is assumed.")
    elif isinstance(inspect_every, Real) and 1e-50 < float(inspect_every) < 1e50:
        every = f"{inspect_every:g} {time_unit}".strip()
        notes.append(f"Inspections go on, {every} apart. These lives are simulated, so the mean has a standard error.")
    else:
        refuse("--inspect-every (Python: inspect_every)", inspect_every, "give the time between inspections, above 0.")
    notes.append(
        "The planning values are taken as exact; the readings set only the level and the count of inspections."
    )
    return functools.partial(inspected.forecast, model, inspect_every, int(seed))


def why_unbounded(model: Model, inspect_every: float | None) -> str:
    """Why a forecast may lack a mean or a quantile."""
    if inspect_every is not None:
        return f"some paths outlast the {MOST_INSPECTIONS:,} inspections that are simulated"
    if isinstance(model, InspectedWiener):
        return "the drift is not above 0. Check inspection.rate_increase"
    return "the prior allows a unit that hardly wears. Narrow it"
