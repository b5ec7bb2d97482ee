"""Print the quality and speed tables. Exit with 1 if a plan disagrees with its reference."""

import argparse
import compileall
import operator
import os
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from statistics import median

# One thread each, unless a measurement asks for more. The libraries read these when they load.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
# Nothing but the first run is timed uncompiled, or beside a compiler.
os.environ["ADT_DESIGN_COMPILE"] = "wait"

import adt_design as adt
from tests.published import bundled

from . import (
    baseline,
    first_run,
    fitting,
    hard_searches,
    labels,
    mixed_fit,
    planning,
    quality,
    recommending,
    simulation,
    sweep,
)

# What is measured, ours, the baseline, their ratio, and the target.
Figure = tuple[str, float | None, float | None, float, str, float]
_HOLDS = {">=": operator.ge, "<=": operator.le}


def show(title: str, rows: list[dict]) -> None:
    """A Markdown table."""

    def cell(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return f"{value:,.1f}" if value >= 1000 else f"{value:.3g}"
        return "-" if value is None else ", ".join(value) if isinstance(value, list) else str(value)

    lines = [list(rows[0]), *([cell(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print(f"\n## {title}\n")
    for line in lines:
        print("|", " | ".join(text.ljust(width) for text, width in zip(line, widths, strict=True)), "|", flush=True)


def speedup(name: str, rounds: list[tuple[float, float]], target: float) -> Figure:
    """From our seconds and the baseline's in each round. A shared machine changes speed between rounds."""
    ratios = [theirs / ours for ours, theirs in rounds]
    digits = 2 if target < 10 else 0
    spread = f" ({len(rounds)} rounds, {min(ratios):,.{digits}f} to {max(ratios):,.{digits}f})" * (len(rounds) > 1)
    ours, theirs = map(median, zip(*rounds, strict=True))
    return name + spread, ours, theirs, median(ratios), ">=", target


def planning_figures(quick: bool, slowest: float) -> Iterator[Figure]:
    led, rounds = bundled("led_gamma"), []
    for _ in range(1 if quick else 5):
        variance, plans, seconds = baseline.enumerate_led()
        rounds.append((planning.planning_seconds(led, 300), seconds))
    if abs(adt.optimize(led).variance / variance - 1) > 1e-8:
        raise RuntimeError("The search and the enumeration disagree on the LED case.")
    yield speedup(f"LED optimum: times faster than enumerating {plans:.2g} plans", rounds, 2000)
    ours, enumeration = map(median, zip(*rounds, strict=True))
    display = planning.display_seconds()
    yield "259 display rows: share of that enumeration", display, enumeration, display / enumeration, "<=", 1
    yield "Slowest bundled scenario: share of that enumeration", slowest, enumeration, slowest / enumeration, "<=", 0.1
    picked = planning.picking_seconds(3 if quick else 7)
    yield "8 of 365 times, proven: share of that enumeration", picked, enumeration, picked / enumeration, "<=", 0.2
    yield from hard_searches.figures(quick, enumeration)
    yield from recommending.figures(quick, enumeration)
    richer = planning.planning_seconds(led.replace({"goal.budget": 20_000}), 10)
    yield "LED, ten times the budget: times as long", richer, ours, richer / ours, "<=", 20
    if sys.platform == "linux":
        yield "LED, budget 20,000: peak MB", None, None, planning.peak_megabytes(20_000), "<=", 500
    command, imports = planning.command_against_imports(3 if quick else 9)
    yield (
        "Warm `adt-design plan`: times importing Numba and scipy.optimize",
        command,
        imports,
        command / imports,
        "<=",
        2.5,
    )


def first_run_figures(quick: bool) -> Iterator[Figure]:
    for command, scenario, target in (("plan", "led_gamma", 10), ("recommend", "fan_life", 25)):
        ours, imports = first_run.against_imports(command, scenario, 1 if quick else 5)
        name = f"First `adt-design {command}`, nothing compiled: times importing Numba and scipy.optimize"
        yield name, ours, imports, ours / imports, "<=", target


def surpyval_figures(quick: bool) -> Iterator[Figure]:
    plans = [planning.against_surpyval() for _ in range(1 if quick else 9)]
    yield speedup("Weibull plan: times faster than surpyval", [(plan["ours"], plan["theirs"]) for plan in plans], 500)
    yield "Weibull plan: % more variance than surpyval's", None, None, 100 * (plans[0]["variance_ratio"] - 1), "<=", 0.1
    run = simulation.against_surpyval(quick)
    yield (
        "Simulated life test: times faster than surpyval",
        run["seconds"],
        run["surpyval_seconds"],
        run["speedup"],
        ">=",
        1000,
    )
    name, slowest = max(simulation.seconds_a_run(quick).items(), key=operator.itemgetter(1))
    yield (
        f"Slowest simulated scenario ({name}): times faster than surpyval's life test",
        slowest,
        run["surpyval_seconds"],
        run["surpyval_seconds"] / slowest,
        ">=",
        100,
    )


def scaling_figures(quick: bool) -> Iterator[Figure]:
    small, large = fitting.gamma_fit_scaling(quick)
    name = f"Gamma fit, {small['rows']:,} to {large['rows']:,} rows"
    for key, what in (("seconds", "times as long"), ("seconds_with_comparison", "times as long, with rival models")):
        yield f"{name}: {what}", large[key], small[key], large[key] / small[key], "<=", 10
    yield f"{name}: times the memory", None, None, large["peak_megabytes"] / small["peak_megabytes"], "<=", 10
    rows = 100_000 if quick else 1_000_000
    many, few = mixed_fit.scaling(rows)
    yield f"Mixed-effects fit, {rows // 10:,} to {rows:,} rows: times as long", many, few, many / few, "<=", 12
    if find_spec("statsmodels"):
        ours, theirs = mixed_fit.against_statsmodels()
        yield "Mixed-effects fit of 1,000 units: times faster than statsmodels", ours, theirs, theirs / ours, ">=", 20
    if quick:
        return
    for row in fitting.likelihood_interval_cost():
        name = f"Fit of 100,000 rows ({row['case']}): share added by the likelihood interval"
        yield name, row["seconds"], row["seconds_without"], row["added"], "<=", 0.5
    points, rounds = 1000, 7
    sweeps = sweep.two_cores_against_one(points, rounds)
    yield speedup(f"Sweep of {points:,} points: times faster on two cores", sweeps, 1.6)
    if sys.platform == "linux":
        fronts = [planning.front_on_cores() for _ in range(rounds)]
        yield speedup(f"Front of the LED step test: times faster on {len(os.sched_getaffinity(0))} cores", fronts, 1.6)
    memory = sweep.memory(quick)
    name = f"Sweep, {memory['small_points']:,} to {memory['large_points']:,} points"
    yield f"{name}: times the memory, table aside", None, None, memory["growth"], "<=", 1.1


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer repeats, no long enumerations and no sweeps")
    quick = parser.parse_args().quick
    # As pip leaves an installed package, and as the baselines' libraries are.
    compileall.compile_dir(adt.__path__[0], quiet=1)
    plans = quality.published_beside_ours()
    show("Quality: every published plan beside ours", plans)
    show("Quality: by source", quality.summary(plans))
    show("Quality: the promise against simulation", simulation.promises(quick))
    show("Quality: recommended plans against simulation", recommending.on_bundled(quick))
    optimizers = planning.optimizers_side_by_side(quick)
    show("Speed: the optimizers side by side", optimizers)
    figures = [*planning_figures(quick, max(row["exact s"] for row in optimizers)), *scaling_figures(quick)]
    figures += labels.figures(quick)
    figures += first_run_figures(quick)
    if find_spec("surpyval"):
        figures += surpyval_figures(quick)
    else:
        print('\nsurpyval is missing, so its rows are left out: pip install -e ".[benchmark]"', file=sys.stderr)
    speeds = [
        {
            "measure": name,
            "ours s": ours,
            "baseline s": theirs,
            "result": value,
            "target": f"{sign} {target:,}",
            "met": bool(_HOLDS[sign](value, target)),
        }
        for name, ours, theirs, value, sign, target in figures
    ]
    show("Speed: against the baselines", speeds)
    return 0 if all(row["agrees"] for row in plans) else 1


if __name__ == "__main__":
    sys.exit(main())
