"""Time and memory of a gamma fit from a CSV file, as the rows grow."""

import tempfile
import time
import tracemalloc
from pathlib import Path
from statistics import median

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
