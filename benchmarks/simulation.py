"""The speed of simulation, and whether the bundled scenarios' plans keep their promise."""

import math
import time
from pathlib import Path
from statistics import median
from typing import Any

import adt_design as adt

SCENARIOS = Path(__file__).parent.parent / "scenarios"


def against_surpyval(quick: bool) -> dict[str, float]:
    """Seconds for one run of the same Weibull test of 300 units, each on one thread, and the spread that each finds."""
    import surpyval
    from surpyval.test_planning import accelerated_test_precision

    scale, exponent, shape, use, duration, groups = 1e6, -2.0, 2.0, 10.0, 600.0, {40.0: 200, 60.0: 100}
    theirs = accelerated_test_precision(
        surpyval.Weibull,
        surpyval.life_models.Power,
        {"a": scale, "n": exponent},
        shape,
        use_stress=use,
        stresses=list(groups),
        units=list(groups.values()),
        censor_time=duration,
    )
    location = {"intercept": math.log(scale * use**exponent), "voltage": {"exponent": -exponent}}
    scenario = adt.Scenario.from_dict(
        {
            "stress": {"voltage": {"law": "power", "use": use, "max": max(groups)}},
            "model": {"kind": "weibull", "location": location, "shape": shape},
            "target": {"kind": "quantile", "p": 0.1},
        }
    )
    plan = {
        "groups": [
            {"units": units, "steps": [{"stress": {"voltage": voltage}, "duration": duration}]}
            for voltage, units in groups.items()
        ]
    }
    theirs.simulate(2, random_state=0)
    adt.simulate(scenario, plan, runs=2)
    their_runs, our_runs = (10, 2000) if quick else (200, 20_000)
    start = time.perf_counter()
    their_result = theirs.simulate(their_runs, random_state=0)
    middle = time.perf_counter()
    # Not `to_dict`, which adds the coverage of a likelihood interval that the baseline does not have.
    ours = adt.simulate(scenario, plan, runs=our_runs, workers=1)
    their_seconds, our_seconds = (middle - start) / their_runs, (time.perf_counter() - middle) / our_runs
    return {
        "surpyval_seconds": their_seconds,
        "seconds": our_seconds,
        "speedup": their_seconds / our_seconds,
        "surpyval_sd_log": math.log(their_result.precision) / 1.959964,
        "sd_log": ours.sd_log,
    }


def seconds_a_run(quick: bool) -> dict[str, float]:
    """For the best plan of every bundled scenario, on one thread: the median of three simulations."""
    runs, seconds = 500 if quick else 2000, {}
    for path in sorted(SCENARIOS.glob("*.toml")):
        scenario = adt.Scenario.load(path)
        plan = adt.optimize(scenario)
        adt.simulate(scenario, plan, runs=2)
        timings = []
        for seed in range(1 if quick else 3):
            start = time.perf_counter()
            adt.simulate(scenario, plan, runs=runs, seed=seed, workers=1)
            timings.append((time.perf_counter() - start) / runs)
        seconds[path.stem] = median(timings)
    return seconds


def promises(quick: bool) -> list[dict[str, Any]]:
    """For the best plan of every bundled scenario: the predicted cv beside what simulation finds."""
    rows = []
    for path in sorted(SCENARIOS.glob("*.toml")):
        scenario = adt.Scenario.load(path)
        result = adt.simulate(scenario, adt.optimize(scenario), runs=200 if quick else 2000).to_dict()
        if result["cv"] is None:
            continue
        figures = {key: result[key] for key in ("runs", "failed_fits", "cv", "sd_log", "bias_log", "coverage")}
        rows.append({"scenario": path.stem, **figures, "warnings": [each["code"] for each in result["warnings"]]})
    return rows
