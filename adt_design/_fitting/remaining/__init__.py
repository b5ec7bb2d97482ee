"""`remaining_life`: how much life units in service have left, given their own readings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import Caution, InputError
from ..._files import PathLike
from ..._inputs.section import plain, refuse
from ..._models.remaining import choose_forecaster, why_unbounded
from ..._scenario import Scenario, setup_of
from ..._setup import Setup
from ..reading import read_data
from .histories import read_histories
from .result import RemainingLife

MOST_FORECASTS = 2000


def remaining_life(
    scenario: Scenario,
    data: PathLike | pd.DataFrame,
    *,
    p: float | Sequence[float] = (0.1, 0.5, 0.9),
    every_reading: bool = False,
    shape_prior: Sequence[float] | None = None,
    rate_prior: Sequence[float] | None = None,
    inspect_every: float | None = None,
    seed: int = 0,
    baseline: float | None = None,
    direction: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    stresses: Mapping[str, float] | None = None,
    layout: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> RemainingLife:
    """Forecast the mean and the quantiles `p` of each unit's remaining life, at its last reading or at every one.

    A gamma unit's shape e^log_shape and rate e^−log_scale are updated from its readings. A prior is a pair (a, b), for
    a gamma distribution with mean a / b; without one, the scenario's [uncertainty] serves. A Wiener unit with
    `inspection` is left alone from now on, or inspected at the interval `inspect_every`, which is simulated from
    `seed`. The other arguments say how to read the data, as for `fit`.
    """
    setup = setup_of(scenario)
    shares, assumptions, warnings = _read_shares(p), list[str](), list[Caution]()
    model = setup.model
    forecaster = choose_forecaster(
        model, setup.uncertainty, setup.time_unit, shape_prior, rate_prior, inspect_every, seed, assumptions
    )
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
    warnings += read.warnings
    histories = read_histories(model, read.frame, baseline, direction, read.notes, warnings)
    count = sum(len(history.time) if every_reading else 1 for history in histories.values())
    if count > MOST_FORECASTS:
        raise InputError(f"That makes {count:,} forecasts, and the limit is {MOST_FORECASTS:,}. Split the data.")

    forecasts, outlooks = [], []
    for unit, whole in histories.items():
        for history in map(whole.until, range(len(whole.time))) if every_reading else [whole]:
            summary, outlook = forecaster(history)
            now = {"unit": unit, "time": history.time[-1], "level": history.level[-1], "failed": history.failed}
            quantiles = {
                f"B{100 * share:.10g}": life for share, life in zip(shares, outlook.quantiles(shares), strict=True)
            }
            forecasts.append(plain(now | summary | {"mean": outlook.mean()} | quantiles))
            outlooks.append(outlook)
    assumptions.append("Each unit is taken to stay at the stress of its last reading.")
    warnings += _doubts(setup, forecasts, inspect_every)
    return RemainingLife(forecasts, [*read.notes, *assumptions], warnings, outlooks, scenario)


def _read_shares(p: Any) -> np.ndarray:
    shares = plain(p)
    shares = shares if isinstance(shares, list) else [shares]
    if not 0 < len(shares) <= 100 or not all(type(share) is float and 1e-9 <= share <= 1 - 1e-9 for share in shares):
        refuse("p", plain(p), "give up to 100 shares between 0 and 1, such as 0.1 for the B10 life.")
    return np.unique(shares)


def _doubts(setup: Setup, forecasts: list[dict[str, Any]], inspect_every: float | None) -> list[Caution]:
    warnings = []
    if unbounded := sum(any(value != value for value in forecast.values()) for forecast in forecasts):
        cause = why_unbounded(setup.model, inspect_every)
        message = f"{unbounded:,} of the {len(forecasts):,} forecasts lack a mean or a quantile, because {cause}."
        warnings.append(Caution("unbounded_life", message))
    resolution = setup.model.gauge.resolution
    if any(forecast.get("shape_sd") and forecast["rate"] * resolution > 1 for forecast in forecasts):
        message = (
            f"test.resolution = {resolution:g} is above the scale, 1 / rate, so rounding distorts the scatter from "
            "which the shape is learnt. Update the rate alone."
        )
        warnings.append(Caution("coarse_gauge", message))
    return warnings
