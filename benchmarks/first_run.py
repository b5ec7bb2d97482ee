"""The wait for a first answer, with nothing compiled."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil

SCENARIOS = Path(__file__).parent.parent / "scenarios"


def against_imports(command: str, scenario: str, repeats: int) -> tuple[float, float]:
    """Median seconds for a command with an empty cache, and for importing Numba and SciPy's optimizers, in turns.

    After the first, the same command runs once more: it must compile nothing, and print the same.
    """
    line = [sys.executable, "-m", "adt_design", command, str(SCENARIOS / f"{scenario}.toml")]
    imports, ours, theirs = [sys.executable, "-c", "import numba, scipy.optimize"], [], []
    for repeat in range(repeats):
        theirs += [_timed(imports, {})[0] for _ in range(3)]
        with tempfile.TemporaryDirectory() as cache:
            settings = {"ADT_DESIGN_CACHE": cache, "ADT_DESIGN_COMPILE": "background"}
            seconds, first = _timed(line, settings)
            ours.append(seconds)
            for number in re.findall(r"Process (\d+) compiles", first.stderr):
                _end(int(number), patiently=repeat == 0)
            if repeat == 0:
                later = _timed(line, settings)[1]
                if later.stdout != first.stdout or "compil" in later.stderr.lower():
                    raise RuntimeError(f"A later `{command}` is not compiled, or differs from the first.")
    return median(ours), median(theirs)


def _timed(line: list[str], settings: dict[str, str]) -> tuple[float, subprocess.CompletedProcess[str]]:
    start = time.perf_counter()
    done = subprocess.run(line, env=os.environ | settings, check=True, capture_output=True, text=True)
    return time.perf_counter() - start, done


def _end(number: int, patiently: bool) -> None:
    """A compiler that ran on would slow the next measurement."""
    with suppress(psutil.NoSuchProcess):
        compiler = psutil.Process(number)
        if not patiently:
            compiler.kill()
        while compiler.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.1)
