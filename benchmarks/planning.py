"""The speed of planning. Every timed call starts from a scenario's plain tables, and nothing is kept between calls."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import adt_design as adt
from tests.published import ROOT, bundled, display_plans

SCENARIOS = sorted((ROOT / "scenarios").glob("*.toml"))


def seconds(call: Callable[[], object], repeats: int) -> float:
    """The median, after one call that loads the compiled code."""
    call()
    return median(_once(call) for _ in range(repeats))


def _once(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def planning_seconds(scenario: adt.Scenario, repeats: int) -> float:
    tables = scenario.to_dict()
    return seconds(lambda: adt.optimize(adt.Scenario.from_dict(tables)), repeats)


def display_seconds() -> float:
    """For all 259 rows."""
    cases = [case.scenario.to_dict() for case in display_plans()]
    adt.optimize(adt.Scenario.from_dict(cases[0]))
    start = time.perf_counter()
    gaps = [adt.optimize(adt.Scenario.from_dict(tables)).gap for tables in cases]
    if set(gaps) != {0}:
        raise RuntimeError("A display row is not proven.")
    return time.perf_counter() - start


def picking_seconds(repeats: int) -> float:
    scenario = bundled("readout_times", {"test.times": {"max": 365}, "test.readings": 8})
    if adt.optimize(scenario).gap != 0:
        raise RuntimeError("The picked times are not proven.")
    return planning_seconds(scenario, repeats)


def front_on_cores() -> tuple[float, float]:
    """Seconds for the front of the LED step test on every core and on one. Needs Linux."""
    scenario, cores, fronts = bundled("led_gamma_step"), os.sched_getaffinity(0), []
    adt.pareto(scenario, max_points=2)
    every = _once(lambda: fronts.append(adt.pareto(scenario).to_json()))
    os.sched_setaffinity(0, {min(cores)})
    try:
        one = _once(lambda: fronts.append(adt.pareto(scenario).to_json()))
    finally:
        os.sched_setaffinity(0, cores)
    if fronts[0] != fronts[1]:
        raise RuntimeError("The front depends on the number of cores.")
    return every, one


def against_surpyval() -> dict[str, float]:
    """The two-level Weibull plan of weibull_life, for the B10 life."""
    import surpyval
    from surpyval.test_planning import accelerated_test_plan

    scenario = bundled("weibull_life", {"target.p": 0.1})
    intercept, slope = (scenario.parameters[f"location.{term}"] for term in ("intercept", "x"))
    plans = []

    def theirs() -> None:
        # A power law from 1 to e has the same standardized stress.
        model = surpyval.Weibull, surpyval.life_models.Power, {"a": math.exp(intercept), "n": slope}, 1.0
        plans.append(accelerated_test_plan(*model, use_stress=1.0, high_stress=math.e, n=300, censor_time=300.0, p=0.1))

    their_seconds = seconds(theirs, 1)
    their_cv = math.log(plans[-1].precision) / 1.959963984540054
    return {
        "theirs": their_seconds,
        "ours": planning_seconds(scenario, 200),
        "variance_ratio": (adt.optimize(scenario).cv / their_cv) ** 2,
    }


def command_against_imports(repeats: int) -> tuple[float, float]:
    """Seconds for a warm `adt-design plan`, and for importing Numba and SciPy's optimizers, taken in turns."""
    plan = [Path(sys.executable).with_name("adt-design"), "plan", ROOT / "scenarios" / "led_gamma.toml"]
    imports = [sys.executable, "-c", "import numba, scipy.optimize"]
    runs = [
        [_once(lambda line=line: subprocess.run(line, check=True, capture_output=True)) for line in (plan, imports)]
        for _ in range(repeats + 1)
    ]
    ours, theirs = map(median, zip(*runs[1:], strict=True))
    return ours, theirs


def peak_megabytes(budget: float) -> float:
    """Resident memory of a fresh interpreter that plans the LED test, libraries included. Needs Linux."""
    script = (
        "import adt_design as adt\n"
        f"adt.optimize(adt.Scenario.load('scenarios/led_gamma.toml').replace({{'goal.budget': {budget}}}))\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return (
        int(subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, capture_output=True).stdout)
        * 1024
        / 1e6
    )


def optimizers_side_by_side(quick: bool) -> list[dict]:
    """`loss` is how much worse than the exact plan's the objective is. `grid` is left out where it would take long."""
    rivals = {
        "grid": adt.Grid(max_seconds=1 if quick else 200),
        "ga": adt.Genetic(generations=15) if quick else adt.Genetic(),
    }
    for optimizer in rivals.values():
        adt.optimize(bundled("adhesive_life", {"test.units": 10}), optimizer)
    rows = []
    for path in SCENARIOS:
        scenario = adt.Scenario.load(path)
        best = adt.optimize(scenario)
        row = {"scenario": path.stem, "exact s": planning_seconds(scenario, 1 if quick else 5), "gap": best.gap}
        for name, optimizer in rivals.items():
            start = time.perf_counter()
            try:
                result = adt.optimize(scenario, optimizer)
                row |= {
                    f"{name} s": time.perf_counter() - start,
                    f"{name} loss": round(_aim(result) / _aim(best) - 1, 9),
                }
            except (adt.InputError, adt.NoPlanError):
                row |= {f"{name} s": None, f"{name} loss": None}
        rows.append(row)
    return rows


def _aim(result: adt.Result) -> float:
    if result.variance_ratio is not None:
        return 1 / (result.levels[1].stress["x"] - result.levels[0].stress["x"])
    return result.cost if result.probability is not None else result.worst_ratio or result.variance
