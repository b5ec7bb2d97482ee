"""`remaining_life`: how much life units in service have left, given their own readings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import Caution, InputError
from ..._files import PathLike
from ..._inputs.section import plain, refuse
from ..._models.remaining import choose_forecaster, why_unbounded
from ..._outputs import data_files
from ..._scenario import Scenario, setup_of
from ..._setup import Setup
from ..._wording import remaining_life as say
from ..._wording.factors import remaining_life_needs_label
from ..factor.variants import only_labels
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
    where: Mapping[str, Any] | None = None,
) -> RemainingLife:
    """Forecast the life that units in service have left, from their own readings.

    A gamma unit's shape e^log_shape and rate e^−log_scale are updated from its readings. A Wiener model needs
    `inspection`. Each unit is taken to stay at the stress of its last reading.

    Parameters
    ----------
    scenario
        The model and its failure threshold.
    data
        The units' readings: a CSV or text file, a workbook, or a DataFrame.
    p
        The quantiles of remaining life to give.
    every_reading
        Whether to forecast at each reading. By default it is only at a unit's last.
    shape_prior, rate_prior
        For the gamma model, a pair (a, b): a gamma prior with mean a / b. Without one, the scenario's
        `[uncertainty]` serves.
    inspect_every
        For the Wiener model, the time between future inspections. By default a unit is left alone from now on.
    seed
        The seed with which those inspections are simulated.
    baseline
        The reading of a new unit, for units that were not read at time 0.
    direction
        "rising" or "falling". By default it is the way that the data go.
    columns
        The header for a role, as in `fit`.
    units
        The file's units, as in `fit`.
    stresses
        The value of each stress that the file lacks.
    layout, decimal, encoding
        How the file is written, as in `fit`.
    sheet
        The workbook's sheet, by name or by number from 1.
    where
        The values that a row must have, by header, as in `fit`.

    Returns
    -------
    RemainingLife
        The mean and the quantiles of each unit's remaining life.

    Examples
    --------
    >>> import adt_design as adt
    >>> import pandas as pd
    >>> data = pd.DataFrame({"unit": "A", "time": [0, 10_000, 20_000], "value": [0, 0.08, 0.17]})
    >>> scenario = adt.Scenario.example("led_gamma")
    >>> life = adt.remaining_life(scenario, data, stresses={"current": 10}, rate_prior=(10, 0.7))
    >>> life.to_frame()[["unit", "B10", "B50"]].round(-3)
      unit      B10      B50
    0    A  23000.0  52000.0
    """
    setup = _of_one_label(setup_of(scenario))
    shares = _read_shares(p)
    assumptions = list[str]()
    warnings = list[Caution]()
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
        where=where,
    )
    warnings += read.warnings
    histories = read_histories(model, read.frame, *setup.data.start(baseline, direction), read.notes, warnings)
    count = sum(len(history.time) if every_reading else 1 for history in histories.values())
    if count > MOST_FORECASTS:
        raise InputError(say.too_many_forecasts(count, MOST_FORECASTS))

    forecasts = []
    outlooks = []
    for unit, whole in histories.items():
        for history in map(whole.until, range(len(whole.time))) if every_reading else [whole]:
            summary, outlook = forecaster(history)
            now = {"unit": unit, "time": history.time[-1], "level": history.level[-1], "failed": history.failed}
            quantiles = {
                f"B{100 * share:.10g}": life for share, life in zip(shares, outlook.quantiles(shares), strict=True)
            }
            forecasts.append(plain(now | summary | {"mean": outlook.mean()} | quantiles))
            outlooks.append(outlook)
    assumptions.append(say.stress_stays())
    warnings += _doubts(setup, forecasts, inspect_every)
    return RemainingLife(forecasts, [*read.notes, *assumptions], warnings, outlooks, scenario, data_files(data))


def _of_one_label(setup: Setup) -> Setup:
    if setup.factor is None:
        return setup
    if not setup.target.label:
        raise InputError(remaining_life_needs_label(setup.factor.name, setup.factor.labels[0]))
    return only_labels(setup, setup.target.label[setup.factor.name])


def _read_shares(p: Any) -> np.ndarray:
    shares = plain(p)
    shares = shares if isinstance(shares, list) else [shares]
    if not 0 < len(shares) <= 100 or not all(type(share) is float and 1e-9 <= share <= 1 - 1e-9 for share in shares):
        refuse("p", plain(p), say.bad_forecast_shares())
    return np.unique(shares)


def _doubts(setup: Setup, forecasts: list[dict[str, Any]], inspect_every: float | None) -> list[Caution]:
    warnings = []
    if unbounded := sum(any(value != value for value in forecast.values()) for forecast in forecasts):
        cause = why_unbounded(setup.model, inspect_every)
        warnings.append(Caution("unbounded_life", say.unbounded_forecasts(unbounded, len(forecasts), cause)))
    resolution = setup.model.gauge.resolution
    if any(forecast.get("shape_sd") and forecast["rate"] * resolution > 1 for forecast in forecasts):
        warnings.append(Caution("coarse_gauge", say.coarse_gauge_for_forecast(resolution)))
    return warnings
