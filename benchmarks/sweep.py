"""Sweeps of the LED case: two cores against one, and memory as the points multiply.

Each measurement runs in an interpreter of its own, so that it pays for starting its workers and has its own peak.
"""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path

import adt_design as adt

LED = Path(__file__).parent.parent / "scenarios" / "led_gamma.toml"


def two_cores_against_one(points: int, rounds: int) -> list[tuple[float, float]]:
    """For each round, the seconds of a sweep in two processes and in one."""
    return [(_in_fresh_process(points, 2)["seconds"], _in_fresh_process(points, 1)["seconds"]) for _ in range(rounds)]


def memory(quick: bool) -> dict[str, float]:
    """The peak resident MB of one process for a small sweep and for ten times the points, less the rows themselves."""
    points = 100 if quick else 1000
    small, large = (_in_fresh_process(count, workers=1) for count in (points, 10 * points))
    small_mb, large_mb = (run["peak_mb"] - run["table_mb"] for run in (small, large))
    return {
        "small_points": points,
        "large_points": 10 * points,
        "small_mb": small_mb,
        "large_mb": large_mb,
        "large_table_mb": large["table_mb"],
        "growth": large_mb / small_mb,
    }


def _in_fresh_process(points: int, workers: int) -> dict[str, float]:
    done = subprocess.run([sys.executable, __file__, str(points), str(workers)], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def _measure(points: int, workers: int) -> dict[str, float]:
    scenario = adt.Scenario.load(LED)
    adt.optimize(scenario)
    vary = {
        "model.log_shape.intercept": {"min": -10.252, "max": -8.388, "count": points // 100},
        "model.log_shape.current": {"min": 5.922, "max": 7.238, "count": 10},
        "model.log_scale.intercept": {"min": -2.758, "max": -2.558, "count": 10},
    }
    if points == 100:
        del vary["model.log_shape.intercept"]
    start = time.perf_counter()
    result = adt.sweep(scenario, vary, workers=workers, progress=False)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    assert sum(row["gap"] == 0 for row in result.rows()) == points
    table = sys.getsizeof(result._lines) + sum(map(sys.getsizeof, [*result._lines, *result._lines.values()]))
    return {"seconds": seconds, "peak_mb": peak / 1e6, "table_mb": table / 1e6}


if __name__ == "__main__":
    print(json.dumps(_measure(*map(int, sys.argv[1:]))))
