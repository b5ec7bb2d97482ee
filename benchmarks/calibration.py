"""How often a 95% lower bound lies above the truth, in small tests of every model, and what calibrating it costs.

python -m benchmarks.calibration [--runs N] [--only WORD]
"""

import argparse
import sys
import time
from statistics import NormalDist
from typing import Any

import numpy as np

import adt_design as adt

LOWEST, HIGHEST = 0.035, 0.065
_ONE_SIDED = NormalDist().inv_cdf(0.95)
_LEAST_ROOT = 1.3
"""A run whose signed root at the truth is below this counts as no miss, and is not fitted again.
"""
_STRESS = {"heat": {"law": "linear", "use": 0, "max": 1}}
_B10 = {"kind": "quantile", "p": 0.1}
_LIFE = {"location": {"intercept": 7.0, "heat": -3.0}, "sigma": 0.5}
_RATE = {"intercept": -4.0, "heat": 2.0}
_PATH = {"kind": "path", "initial": 0.0, "threshold": 10.0, "log_drift": _RATE, "sigma": 0.3}
_WIENER = {"kind": "wiener", "threshold": 10.0, "drift": {"intercept": 0.05, "heat": 0.1}, "sigma": 0.05}
_GAMMA = {"kind": "gamma", "threshold": 10.0, "log_shape": {"intercept": -2.5, "heat": 2.0}, "log_scale": -1.5}
_INVERSE_GAUSSIAN = {"kind": "inverse_gaussian", "threshold": 10.0, "log_drift": _RATE, "lambda": 0.02}


def _test(model: dict, *levels: tuple, kind: str = "constant") -> tuple[dict, dict]:
    """Each level is (units, heat, duration, readings)."""
    groups = [
        {"units": units, "steps": [{"stress": {"heat": heat}, "duration": duration, "readings": readings}]}
        for units, heat, duration, readings in levels
    ]
    return {"stress": _STRESS, "model": model, "target": _B10, "test": {"kind": kind}}, {"groups": groups}


TESTS = {
    "weibull, 6 units, all fail": _test({"kind": "weibull", **_LIFE}, (3, 0.5, 1e5, 0), (3, 1, 1e5, 0)),
    "weibull, 16 units at two levels": _test({"kind": "weibull", **_LIFE}, (10, 0.5, 250, 0), (6, 1, 250, 0)),
    "weibull, inspected, 30 failures": _test({"kind": "weibull", **_LIFE}, (35, 0.5, 200, 10), (13, 1, 200, 10)),
    "lognormal, 9 failures of 24": _test({"kind": "lognormal", **_LIFE}, (18, 0.5, 170, 0), (6, 1, 70, 0)),
    "exponential, 10 failures": _test(
        {"kind": "exponential", "location": _LIFE["location"]}, (10, 0.5, 170, 0), (5, 1, 170, 0)
    ),
    "gamma, 8 readings": _test(_GAMMA, (2, 0.4, 60, 2), (2, 1, 60, 2)),
    "wiener, 12 readings": _test(_WIENER, (2, 0.3, 60, 3), (2, 1, 60, 3)),
    "wiener with drift_cv, 10 units": _test(_WIENER | {"drift_cv": 0.15}, (6, 0.3, 60, 3), (4, 1, 60, 3)),
    "inverse_gaussian, 20 readings": _test(_INVERSE_GAUSSIAN, (3, 0.4, 60, 4), (2, 1, 60, 4)),
    "path, 9 destructive readings": _test(_PATH, (3, 0.5, 0, 1), (3, 0.5, 60, 1), (3, 1, 60, 1), kind="destructive"),
    "path with drift_cv, 8 units": _test(_PATH | {"drift_cv": 0.15}, (4, 0.5, 60, 3), (4, 1, 60, 3)),
}


def misses(tables: dict, plan: dict, runs: int) -> dict[str, Any]:
    """Of the runs that give an estimate."""
    scenario = adt.Scenario.from_dict(tables)
    simulation = adt.simulate(scenario, plan, runs, seed=1, workers=1)
    roots = simulation._simulated.roots(np.full(runs, simulation.true_value))
    fitted = int(np.isfinite(simulation.estimates).sum())
    missed = untrusted = 0
    seconds = []
    for run in np.flatnonzero(roots > _LEAST_ROOT):
        data = simulation.data(int(run))
        started = time.perf_counter()
        fit = adt.fit(scenario, data, compare=False)
        seconds.append(time.perf_counter() - started)
        missed += (fit.lower_bound or 0.0) > simulation.true_value
        untrusted += "rough_bound" in dict(fit.warnings)
    return {
        "fitted runs": fitted,
        "missed uncalibrated": int((roots > _ONE_SIDED).sum()) / fitted,
        "missed": missed / fitted,
        "said to be untrusted": untrusted / len(seconds),
        "seconds a fit": float(np.median(seconds)),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1500, help="At 1,500 a share is good to about 0.6 points.")
    parser.add_argument("--only", default="", help="Take only the tests whose names hold this word.")
    options = parser.parse_args()
    print(
        "| test | fitted runs | missed uncalibrated | missed | said to be untrusted | seconds a fit |\n|" + "---|" * 6
    )
    is_met = True
    for name in [name for name in TESTS if options.only in name]:
        row = misses(*TESTS[name], options.runs)
        fitted, before, after, untrusted, seconds = row.values()
        print(f"| {name} | {fitted} | {before:.1%} | {after:.1%} | {untrusted:.0%} | {seconds:.2f} |", flush=True)
        is_met &= LOWEST <= after <= HIGHEST or untrusted > 0.5
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
