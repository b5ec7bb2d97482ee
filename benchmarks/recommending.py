"""`recommend` on ordinary scenarios and on the bundled ones, judged by simulations of the benchmark's own."""

import json
import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import adt_design as adt
from tests.published import ROOT

_RUNS, _SEED = 2000, 20_270_304
_ONE_CORE = """
import json, os, sys
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
import adt_design as adt
print(json.dumps([adt.recommend(adt.Scenario.from_dict(tables)).plan.to_dict() for tables in json.load(sys.stdin)]))
"""


def ordinary_cases() -> list[dict[str, Any]]:
    """Each has a `scenario`, and `surprises` for `simulate`'s `truth`."""
    return [json.loads(line) for line in (ROOT / "tests/reference/ordinary.jsonl").read_text("utf-8").splitlines()]


def is_fragile(scenario: adt.Scenario, plan: adt.Plan, surprises: list[dict[str, Any]]) -> bool:
    """No estimate in over 2% of tests at the planning values, or in over 10% under a surprise."""
    return any(
        adt.simulate(scenario, plan, _RUNS // (2 if truth else 1), _SEED, truth=truth).failed_fits
        > (0.1 * _RUNS / 2 if truth else 0.02 * _RUNS)
        for truth in (None, *surprises)
    )


def _over_the_least(scenario: adt.Scenario, result: adt.Result) -> float | None:
    """Its error under a bend over the least that a search finds, with one stress and the goal of least variance.

    The posterior variance under a bend is close to that error, so the proven optima for it are the rivals.
    """
    stresses = scenario.get("stress")
    if len(stresses) != 1 or result.extrapolation is None or result.probability is not None:
        return None
    least = min(result.extrapolation.cv, result.recommendation.optimum.extrapolation.cv)
    for bend in (0.18, 0.25, 0.35):
        rival = adt.optimize(scenario.replace({f"stress.{next(iter(stresses))}.bend": bend}), time_limit=2)
        with suppress(adt.InputError):
            found = adt.evaluate(scenario, rival).extrapolation
            least = min(least, found.cv if found else least)
    return result.extrapolation.cv / least


def on_ordinary(case: dict[str, Any]) -> dict[str, Any]:
    scenario, started = adt.Scenario.from_dict(case["scenario"]), time.perf_counter()
    result = adt.recommend(scenario)
    seconds, advice = time.perf_counter() - started, result.recommendation
    mended = [adt.recommend(scenario.replace(remedy.set)).recommendation.sound for remedy in advice.remedies]
    return {
        "seconds": seconds,
        "sound": advice.sound,
        "fragile": is_fragile(scenario, result.plan, case["surprises"]),
        "checks_law": "model_unchecked" not in [warning.code for warning in result.warnings],
        "error_ratio": result.cv / advice.optimum.cv,
        "bend_ratio": _over_the_least(scenario, result),
        "remedies": mended,
        "plan": result.plan.to_dict(),
    }


def differing_on_one_core(cases: list[dict[str, Any]], rows: list[dict[str, Any]]) -> int:
    scenarios = json.dumps([case["scenario"] for case in cases])
    done = subprocess.run(
        [sys.executable, "-c", _ONE_CORE], input=scenarios, capture_output=True, text=True, check=True
    )
    return sum(plan != row["plan"] for plan, row in zip(json.loads(done.stdout), rows, strict=True))


def figures(quick: bool, enumeration: float) -> Iterator[tuple[str, float | None, float | None, float, str, float]]:
    """`enumeration` is the time that the plain enumeration of the LED case takes."""
    cases = ordinary_cases()[:: 12 if quick else 1]
    rows = list(map(on_ordinary, cases))
    name = f"Recommended plans of {len(rows)} ordinary scenarios"
    ratios = sorted(row["bend_ratio"] for row in rows if row["bend_ratio"])
    counts = {
        "median error under a bend over the least": (statistics.median(ratios), "<=", 1.07),
        "the same for nine in ten": (ratios[math.ceil(0.9 * len(ratios)) - 1], "<=", 1.2),
        "fragile": (sum(row["fragile"] for row in rows), "<=", 6),
        "fragile and called sound": (sum(row["fragile"] and row["sound"] for row in rows), "<=", 0),
        "remedies that give no sound plan": (sum(row["remedies"].count(False) for row in rows), "<=", 0),
        "% that have a level to spare": (100 * statistics.mean(row["checks_law"] for row in rows), ">=", 85),
        "median standard error over the optimum's": (statistics.median(row["error_ratio"] for row in rows), "<=", 1.15),
    }
    if hasattr(os, "sched_setaffinity"):
        counts["differing on one core, of every 12th"] = (differing_on_one_core(cases[::12], rows[::12]), "<=", 0)
    for what, figure in counts.items():
        yield f"{name}: {what}", None, None, *figure
    seconds = statistics.median(row["seconds"] for row in rows)
    yield f"{name}: median share of that enumeration", seconds, enumeration, seconds / enumeration, "<=", 0.333


def on_bundled(quick: bool) -> list[dict[str, Any]]:
    """A sound plan's simulated spread should be within 15% of its cv."""
    rows = []
    for path in sorted((ROOT / "scenarios").glob("*.toml"))[:: 6 if quick else 1]:
        scenario = adt.Scenario.load(path)
        result = adt.recommend(scenario)
        if result.cv is None:
            continue
        simulation = adt.simulate(scenario, result, _RUNS, _SEED)
        ratio, sound = simulation.sd_log and simulation.sd_log / result.cv, result.recommendation.sound
        rows.append(
            {
                "scenario": path.stem,
                "cv": result.cv,
                "optimum's cv": result.recommendation.optimum.cv,
                "spread over cv": ratio,
                "failed fits": simulation.failed_fits,
                "sound": sound,
                "met": not sound or abs(ratio - 1) <= 0.15,
            }
        )
    return rows
