"""Time and memory of a gamma fit from a CSV file, as the rows grow; and the cost of the likelihood interval."""

import tempfile
import time
import tracemalloc
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

import adt_design as adt

READINGS = 20
SCENARIO = {
    "stress": {"temperature": {"law": "arrhenius", "unit": "C", "use": 40, "max": 120}},
    "model": {"kind": "gamma", "threshold": 100, "log_shape": {"intercept": 0, "temperature": 0}, "log_scale": 0},
    "target": {"kind": "quantile", "p": 0.1},
}


def _write_data(path: Path, rows: int) -> None:
    """Every unit has reading times of its own, so no work can be shared among rows."""
    random, units = np.random.default_rng(0), rows // READINGS
    temperature = np.resize([60, 80, 100, 120], (units, 1))
    x = (1 / 313.15 - 1 / (temperature + 273.15)) / (1 / 313.15 - 1 / 393.15)
    intervals = random.uniform(50, 150, (units, READINGS)) * (np.arange(READINGS) > 0)
    columns = {
        # Labels of one width keep a row equally long in every size of file.
        "unit": 100_000 + np.arange(units)[:, None],
        "time": intervals.cumsum(axis=1),
        "value": random.gamma(np.exp(-4 + 2 * x) * intervals, 0.5).cumsum(axis=1),
        "temperature": temperature,
    }
    frame = pd.DataFrame({name: np.broadcast_to(column, intervals.shape).ravel() for name, column in columns.items()})
    frame.to_csv(path, index=False)


def gamma_fit_scaling(quick: bool) -> list[dict[str, float]]:
    """For each size: the seconds to read and fit, without and with the other models, and the peak allocation."""
    scenario, rows = adt.Scenario.from_dict(SCENARIO), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "paths.csv")
        _write_data(path, 1000)
        adt.fit(scenario, path)
        for size in (10_000, 100_000) if quick else (100_000, 1_000_000):
            _write_data(path, size)
            row: dict[str, float] = {"rows": size}
            for name, compare in (("seconds", False), ("seconds_with_comparison", True)):
                times = []
                for _ in range(1 if compare else 5):
                    start = time.perf_counter()
                    result = adt.fit(scenario, path, compare=compare)
                    times.append(time.perf_counter() - start)
                row[name] = median(times)
            slope = result.parameters["log_shape.temperature"]
            if abs(slope["estimate"] - 2) > 5 * slope["se"]:
                raise RuntimeError(f"The fit of {size:,} rows is wrong: {slope}")
            tracemalloc.start()
            adt.fit(scenario, path, compare=False)
            row["peak_megabytes"] = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            rows.append(row)
    return rows


def _write_lives(path: Path, rows: int) -> None:
    random = np.random.default_rng(0)
    temperature = np.resize([60, 80, 100, 120], rows)
    life = np.exp(10 - 0.04 * temperature) * random.weibull(2, rows)
    columns = {"time": np.minimum(life, 1000), "failed": (life < 1000).astype(int), "temperature": temperature}
    pd.DataFrame(columns).to_csv(path, index=False)


def likelihood_interval_cost(rows: int = 100_000) -> list[dict[str, Any]]:
    """The processor's seconds for a fit without comparisons, and what the interval and the lower bound add to it."""
    lives = {"kind": "weibull", "location": {"intercept": 0, "temperature": 0}, "sigma": 1}
    wiener = {"kind": "wiener", "threshold": 100, "log_drift": lives["location"], "sigma": 1, "drift_cv": 0.1}
    cases = (
        ("gamma, B10", SCENARIO, _write_data),
        ("gamma, mean", SCENARIO | {"target": {"kind": "mean"}}, _write_data),
        ("wiener with drift_cv, B10", SCENARIO | {"model": wiener}, _write_data),
        ("weibull, B10", SCENARIO | {"model": lives}, _write_lives),
    )
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for name, tables, write in cases:
            path, scenario = Path(folder, "data.csv"), adt.Scenario.from_dict(tables)
            write(path, rows)
            # The target `parameters` has no interval, and is otherwise the same fit.
            pair = scenario.replace({"target": {"kind": "parameters"}}), scenario
            times = np.empty((6, 2))
            for repeat, side in np.ndindex(times.shape):
                start = time.process_time()
                result = adt.fit(pair[side], path, compare=False)
                times[repeat, side] = time.process_time() - start
            if not np.allclose(result.likelihood_interval, result.interval, rtol=0.2 * result.cv):
                raise RuntimeError(f"The two intervals of {rows:,} rows disagree: {name}.")
            without, whole = np.median(times[1:], axis=0).tolist()
            found.append({"case": name, "seconds_without": without, "seconds": whole, "added": whole / without - 1})
    return found


if __name__ == "__main__":
    for each in likelihood_interval_cost():
        print("{case}: {seconds_without:.3f} s, and {seconds:.3f} s with the interval: {added:+.0%}".format(**each))
