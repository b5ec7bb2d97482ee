"""How often the two 95% intervals hold the truth, on the recommended plans of 93 ordinary scenarios.

python -m benchmarks.coverage [--runs N] [--optima] [--every K]
"""

import argparse
import math
import sys
from typing import Any

import adt_design as adt

from .recommending import ordinary_cases

LOWEST, MOST_BELOW = 0.925, 3


def coverage_of(number: int, scenario: adt.Scenario, plan: Any, runs: int) -> dict[str, Any]:
    """With four times the runs where the coverage is too near the limit to tell. The seed is not `recommend`'s."""
    result = adt.simulate(scenario, plan, runs, seed=1000 + number)
    if abs((result.likelihood_coverage or 0.0) - LOWEST) < math.sqrt(LOWEST * (1 - LOWEST) / runs):
        result = adt.simulate(scenario, plan, 4 * runs, seed=1000 + number)
    figures = result.to_dict()
    return {
        "scenario": number,
        "model": scenario.get("model.kind"),
        "test": scenario.get("test.kind"),
        "units": result.plan.units,
        **{key: figures[key] for key in ("runs", "failed_fits", "coverage", "likelihood_coverage")},
        "warnings": ", ".join(warning["code"] for warning in figures["warnings"]),
    }


def summarize(rows: list[dict[str, Any]]) -> bool:
    """Print the totals, and return whether they meet the aim."""
    for key in ("coverage", "likelihood_coverage"):
        shares = sorted(row[key] or 0.0 for row in rows)
        print(
            f"{key}: {sum(share < LOWEST for share in shares)} of {len(rows)} under {LOWEST:.1%}; "
            f"lowest {shares[0]:.1%}, median {shares[len(shares) // 2]:.1%}, highest {shares[-1]:.1%}"
        )
    below = [row for row in rows if (row["likelihood_coverage"] or 0.0) < LOWEST]
    unwarned = [row["scenario"] for row in below if "low_likelihood_coverage" not in row["warnings"]]
    print(f"The aim is at most {MOST_BELOW}, each with a warning. Without one: {unwarned or 'none'}.")
    return len(below) <= MOST_BELOW and not unwarned


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="At 1,000 a coverage is good to about 0.8 points.")
    parser.add_argument("--optima", action="store_true", help="Simulate what optimize gives, and not recommend.")
    parser.add_argument("--every", type=int, default=1, help="Take only every K-th scenario.")
    options, rows = parser.parse_args(), []
    for number, case in list(enumerate(ordinary_cases(), 1))[:: options.every]:
        scenario = adt.Scenario.from_dict(case["scenario"])
        plan = adt.optimize(scenario) if options.optima else adt.recommend(scenario, progress=False)
        rows.append(row := coverage_of(number, scenario, plan, options.runs))
        if len(rows) == 1:
            print("|", " | ".join(row), "|\n|" + "---|" * len(row))
        cells = (f"{value:.1%}" if isinstance(value, float) else str(value) for value in row.values())
        print("|", " | ".join(cells), "|", flush=True)
    print()
    return 0 if summarize(rows) else 1


if __name__ == "__main__":
    sys.exit(main())
