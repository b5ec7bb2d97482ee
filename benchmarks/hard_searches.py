"""The searches that are too large to tabulate whole: their time, their memory, and what they prove."""

import json
import math
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING

import adt_design as adt
from tests.published import ROOT

if TYPE_CHECKING:
    from .__main__ import Figure

# The best cv that much longer searches found, the largest gap in percent, and the share of an enumeration's time.
TARGETS = {
    "life_two_steps": (0.58939, 0, 0.2),
    "life_three_steps": (0.36752, None, 0.2),
    "life_three_stresses": (0.47451, 1, 0.2),
    "life_four_stresses": (0.57716, 1, 0.2),
    "gamma_three_stresses": (0.18727, 1, 0.2),
    "random_drift_four_steps": (None, None, 1),
}


def figures(quick: bool, enumeration: float) -> Iterator["Figure"]:
    """Each scenario is planned in a fresh interpreter, whose peak memory includes the libraries."""
    for name, (known, most_gap, share) in TARGETS.items():
        line = [sys.executable, "-m", __name__, name, "1" if quick else "3"]
        run = json.loads(subprocess.run(line, cwd=ROOT, check=True, capture_output=True).stdout)
        seconds = run["seconds"]
        yield f"{name}: share of that enumeration", seconds, enumeration, seconds / enumeration, "<=", share
        if most_gap is not None:
            gap = math.inf if run["gap"] is None else 100 * run["gap"]
            yield f"{name}: proven gap in %", None, None, gap, "<=", most_gap
        elif known:
            excess = 100 * ((run["cv"] / known) ** 2 - 1)
            yield f"{name}: % more variance than the best known", None, None, excess, "<=", 0.1
        if run["megabytes"]:
            yield f"{name}: peak MB", None, None, run["megabytes"], "<=", 500


def _measure(name: str, repeats: int) -> dict[str, float | None]:
    scenario = adt.Scenario.load(ROOT / "tests" / "hard_scenarios" / f"{name}.toml")
    # The first call loads the compiled code.
    adt.optimize(scenario)
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = adt.optimize(adt.Scenario.from_dict(scenario.to_dict()))
        times.append(time.perf_counter() - start)
    megabytes = None
    if sys.platform == "linux":
        megabytes = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return {"seconds": median(times), "cv": result.cv, "gap": result.gap, "megabytes": megabytes}


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1], int(sys.argv[2]))))
