"""What labels add to the time of a plan and of a fit.

python -m benchmarks.labels
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any

import adt_design as adt
from tests.published import bundled

Figure = tuple[str, float | None, float | None, float, str, float]

_PLANNED = {
    "weibull_life": "location",
    "fan_life": "location",
    "led_gamma": "log_shape",
    "stability_pulls": "log_drift",
}
_ROWS = 100_000


def with_labels(scenario: adt.Scenario, predictor: str, count: int, own_slopes: bool = False) -> adt.Scenario:
    labels = [f"L{number}" for number in range(1, count + 1)]
    ratios = {label: {"life_ratio": 1 + 0.05 * place} for place, label in enumerate(labels) if place}
    changes: dict[str, Any] = {"factor.lot.labels": labels, f"model.{predictor}.lot": ratios}
    if own_slopes:
        stress = next(iter(scenario.get("stress")))
        changes[f'model.{predictor}."{stress}*lot"'] = {
            label: 0.02 * place for place, label in enumerate(labels) if place
        }
    return scenario.replace(changes)


def _alternating(calls: list[Callable[[], object]], rounds: int) -> list[float]:
    """The median processor time of each, after a first call that may compile."""
    seconds: list[list[float]] = [[] for _ in calls]
    for _ in range(1 + rounds):
        for own, call in zip(seconds, calls, strict=True):
            started = time.process_time()
            call()
            own.append(time.process_time() - started)
    return [median(own[1:]) for own in seconds]


def planning(name: str, rounds: int) -> tuple[float, float]:
    """The seconds with three labels and without, each from the plain tables."""
    plain = bundled(name)
    if isinstance(units := plain.to_dict()["test"].get("units"), int):
        plain = plain.replace({"test.units": units - units % 3})
    tables = [each.to_dict() for each in (with_labels(plain, _PLANNED[name], 3), plain)]
    labelled, alone = _alternating([lambda own=own: adt.optimize(adt.Scenario(own)) for own in tables], rounds)
    return labelled, alone


def fitting(name: str, rounds: int, rows: int = _ROWS) -> tuple[float, float]:
    """The seconds by 30 labels that have slopes of their own, and pooled from a CSV file without the labels."""
    plain = bundled(name, {"test.units": None})
    ((stress, table),) = plain.get("stress").items()
    is_life = _PLANNED[name] == "location"
    step = {"duration": 1e9} if is_life else {"duration": 1000, "readings": 9}
    units = 30 * (rows // (90 if is_life else 900))
    settings = [table["use"] + share * (table["max"] - table["use"]) for share in (0.6, 0.8, 1)]
    plan = {"groups": [{"units": units, "steps": [step | {"stress": {stress: each}}]} for each in settings]}
    data = adt.simulate(with_labels(plain, _PLANNED[name], 30, own_slopes=True), plan, runs=2).data()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lots.csv"
        bare = Path(folder) / "pooled.csv"
        data.to_csv(path, index=False)
        data.drop(columns="lot").to_csv(bare, index=False)
        labelled, pooled = _alternating([lambda: adt.fit(plain, path, by="lot"), lambda: adt.fit(plain, bare)], rounds)
    return labelled, pooled


def figures(quick: bool) -> Iterator[Figure]:
    for name in _PLANNED:
        labelled, alone = planning(name, 5 if quick else 31)
        yield f"Plan with three labels ({name}): times as long as without", labelled, alone, labelled / alone, "<=", 3
    for name in () if quick else ("fan_life", "led_gamma"):
        labelled, pooled = fitting(name, 3)
        measure = f"Fit of {_ROWS:,} rows by 30 labels ({name}): times as long as pooled"
        yield measure, labelled, pooled, labelled / pooled, "<=", 5


if __name__ == "__main__":
    for measure, ours, baseline, ratio, _, _ in figures(quick=False):
        print(f"{measure}: {ratio:.2f} ({ours:.4g} s against {baseline:.4g} s)", flush=True)
