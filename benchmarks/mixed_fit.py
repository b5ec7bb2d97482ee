"""The fit of the mixed-effects path: against statsmodels, and as the rows grow."""

import time
import warnings
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

import adt_design as adt

READINGS = 20
_MODEL = {"kind": "path", "initial": 0, "threshold": 10, "log_drift": 0, "sigma": 1}
_UNIT_TERMS = {"initial_sd": 1, "drift_cv": 1, "correlation": 0}
SCENARIO = {"model": _MODEL | _UNIT_TERMS, "target": {"kind": "quantile", "p": 0.1}}


def _paths(units: int) -> pd.DataFrame:
    """Every unit has reading times of its own."""
    random = np.random.default_rng(0)
    times = random.uniform(0.1, 0.3, (units, READINGS)).cumsum(axis=1)
    start, rate = random.multivariate_normal([0, 2], [[0.09, -0.04], [-0.04, 0.16]], units).T
    values = start[:, None] + rate[:, None] * times + random.normal(0, 0.2, times.shape)
    return pd.DataFrame({"unit": np.arange(units).repeat(READINGS), "time": times.ravel(), "value": values.ravel()})


def _timed(fit: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = fit()
        seconds.append(time.perf_counter() - start)
    return median(seconds), result


def _ours(data: pd.DataFrame, repeats: int) -> tuple[float, adt.Fit]:
    """All of `fit` counts, with reading the table and the likelihood interval; only the rival models are left out."""
    return _timed(lambda: adt.fit(adt.Scenario.from_dict(SCENARIO), data, compare=False), repeats)


def against_statsmodels(units: int = 1000) -> tuple[float, float]:
    """Our seconds, and those of MixedLM by maximum likelihood."""
    from statsmodels.regression.mixed_linear_model import MixedLM

    data = _paths(units)
    design = np.column_stack((np.ones(len(data)), data["time"]))
    with warnings.catch_warnings(action="ignore"):
        theirs, other = _timed(lambda: MixedLM(data["value"], design, data["unit"], exog_re=design).fit(reml=False), 3)
    _ours(data, 1)
    ours, found = _ours(data, 9)
    if not -1e-6 < found.log_likelihood - other.llf < 0.01:
        raise RuntimeError(f"The log-likelihoods differ: {found.log_likelihood} and {other.llf}.")
    return ours, theirs


def scaling(rows: int) -> tuple[float, float]:
    """The seconds for so many rows, and for a tenth of them."""
    large, small = (_ours(_paths(size // READINGS), 3)[0] for size in (rows, rows // 10))
    return large, small


if __name__ == "__main__":
    print(against_statsmodels(), scaling(1_000_000))
