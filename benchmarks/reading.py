"""Reading each layout of data file as it grows tenfold, against `pandas.read_csv` of the same file."""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import adt_design as adt

READINGS = 20
LEVELS = [60, 80, 100, 120]
HOURS = 100 * np.arange(READINGS)
_COMMON = {
    "time_unit": "h",
    "stress": {"temperature": {"law": "arrhenius", "unit": "C", "use": 40, "max": 120}},
    "target": {"kind": "quantile", "p": 0.1},
}
PATHS = _COMMON | {"model": {"kind": "wiener", "threshold": 20, "log_drift": {"intercept": -8}, "sigma": 0.02}}
LIVES = _COMMON | {"model": {"kind": "weibull", "location": {"intercept": 9}, "sigma": 0.5}}


def _paths(units: int, times: int) -> np.ndarray:
    return 100 - np.random.default_rng(0).gamma(2, 4 / times, (units, times)).cumsum(axis=1).round(4)


def _lives(count: int) -> np.ndarray:
    return (1 + 1000 * np.random.default_rng(0).weibull(2, count)).round(4)


def _labels(units: int) -> list[str]:
    return [f"U{number:06}" for number in range(units)]


def _csv(table: Any, headers: list[Any] | None = None, above: list[str] | None = None) -> str:
    text = pd.DataFrame(table, columns=headers).to_csv(index=False, float_format="%.10g", lineterminator="\n")
    return f"{','.join(above)}\n{text}" if above else text


def _long_readings(size: int) -> str:
    units = size // READINGS
    table = {
        "unit": np.repeat(_labels(units), READINGS),
        "time": np.tile(HOURS, units),
        "value": _paths(units, READINGS).ravel(),
        "temperature": np.resize(LEVELS, units).repeat(READINGS),
    }
    return _csv(table)


def _long_lives(size: int) -> str:
    lives = _lives(size)
    table = {
        "unit": _labels(size),
        "time": lives.clip(max=1500),
        "failed": (lives < 1500).astype(int),
        "temperature": np.resize(LEVELS, size),
    }
    return _csv(table)


def _time_columns(size: int) -> str:
    units = size // READINGS
    table = {"unit": _labels(units), "temperature": np.resize(LEVELS, units)}
    return _csv(table | dict(zip(HOURS, _paths(units, READINGS).T, strict=True)))


def _unit_columns(units: int, times: int) -> str:
    table = np.column_stack((100 * np.arange(times), np.full(times, 80), _paths(units, times).T))
    return _csv(table, ["time", "temperature", *_labels(units)])


def _under_settings(size: int) -> str:
    units = size // READINGS
    settings = [f"{level} C" for level in np.repeat(LEVELS, units // len(LEVELS))]
    table = np.column_stack((HOURS, _paths(units, READINGS).T))
    return _csv(table, ["time", *_labels(units)], above=["", *settings])


def _level_columns(size: int) -> str:
    return _csv(_lives(size).reshape(-1, len(LEVELS)), [f"{level} C" for level in LEVELS])


def _side_by_side(size: int) -> str:
    times = size // len(LEVELS)
    columns = [column for path in _paths(len(LEVELS), times) for column in (100 * np.arange(times), path)]
    settings = [cell for level in LEVELS for cell in (f"{level} C", "")]
    return _csv(np.column_stack(columns), ["time", "value"] * len(LEVELS), above=settings)


class Case(NamedTuple):
    name: str
    scenario: dict[str, Any]
    text: Callable[[int], str]
    """The file that holds so many readings or lives."""
    size: int
    """That of the smaller file."""


CASES = (
    Case("long, readings", PATHS, _long_readings, 50_000),
    Case("long, lives", LIVES, _long_lives, 50_000),
    Case("time-columns, 300 to 3,000 units", PATHS, _time_columns, 6000),
    Case("time-columns", PATHS, _time_columns, 50_000),
    Case("unit-columns, more times", PATHS, lambda size: _unit_columns(20, size // 20), 50_000),
    Case("unit-columns, 300 to 3,000 units", PATHS, lambda size: _unit_columns(size // READINGS, READINGS), 6000),
    Case("the same under settings", PATHS, _under_settings, 6000),
    Case("level-columns", LIVES, _level_columns, 50_000),
    Case("side-by-side", PATHS, _side_by_side, 50_000),
)


def _seconds(call: Callable[[], Any], rounds: int) -> float:
    """The processor's time in the best round, which a shared machine disturbs least."""
    seconds = []
    for _ in range(rounds):
        start = time.process_time()
        call()
        seconds.append(time.process_time() - start)
    return min(seconds)


def measure(case: Case, size: int, rounds: int) -> tuple[float, float]:
    """Our seconds, and those of pandas, which only parts the cells."""
    scenario = adt.Scenario.from_dict(case.scenario)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        path.write_text(case.text(size), encoding="utf-8")
        if (found := len(adt.read_data(scenario, path).to_frame())) != size:
            raise RuntimeError(f"{case.name}: read {found:,} of {size:,} values.")
        ours = _seconds(partial(adt.read_data, scenario, path), rounds)
        return ours, _seconds(partial(pd.read_csv, path, low_memory=False), rounds)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reading", description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="how often each file is read")
    rounds = parser.parse_args().rounds
    print("| Layout | Values | Seconds | Times pandas | Seconds for ten times as many | Times pandas | Times as long |")
    print("|---|---|---|---|---|---|---|")
    for case in CASES:
        small, small_baseline = measure(case, case.size, rounds)
        large, large_baseline = measure(case, 10 * case.size, rounds)
        print(
            f"| {case.name} | {case.size:,} | {small:.3f} | {small / small_baseline:.1f} | {large:.3f} "
            f"| {large / large_baseline:.1f} | {large / small:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
