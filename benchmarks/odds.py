"""Whether the odds that are stated in mid-test come true.

python -m benchmarks.odds [--rounds N] [--narrow]

Each round draws a requirement, runs a first test, states the odds of a fixed second test, and then runs that test
several times under the truth. The verdict is that of `fit` on both tests' data.

The stated odds assume nothing of the product beyond its data. So they should come true where requirements lie widely on
both sides of the true life. Where nearly every product is better than required, they are cautious.
"""

import argparse
import math
import sys
from typing import Any

import numpy as np
import pandas as pd

import adt_design as adt

from .calibration import TESTS

MOST_DIFFERENCE = 0.07
_SECOND_TESTS = 3
_KINDS = {"weibull": "weibull, 16 units at two levels", "gamma": "gamma, 8 readings"}
WIDE, NARROW = 1.0, 0.3
"""The standard deviation of ln requirement, about 0.6 times the true life."""


def compare_odds(kind: str, rounds: int, spread: float = WIDE) -> dict[str, Any]:
    tables, first = TESTS[_KINDS[kind]]
    planned = adt.Scenario.from_dict(tables)
    life = adt.evaluate(planned, first).estimate
    second = {"groups": [group | {"units": 3 * group["units"]} for group in first["groups"]]}
    random = np.random.default_rng(0)
    stated, by_theory, met = [], [], []
    for seed in range(rounds):
        goal = {"life": 0.6 * life * math.exp(random.normal(0, spread)), "confidence": 0.9, "probability": 0.8}
        scenario = planned.replace({"goal.demonstrate": goal, "cost.unit": 1})
        data = adt.simulate(planned, first, 2, seed).data()
        result = adt.evaluate(scenario, second, after=data)
        if "data_not_fitted" in dict(result.warnings) or result.probability is None:
            continue
        later = adt.simulate(planned, second, _SECOND_TESTS, 10_000 + seed)
        verdicts = [adt.fit(scenario, _joined(data, later.data(run)), compare=False).shown for run in range(later.runs)]
        stated.append(result.probability)
        by_theory.append(
            0.5 * math.erfc((1.2816 - math.log(result.estimate / goal["life"]) / result.cv) / math.sqrt(2))
        )
        met.append(np.mean([bool(each) for each in verdicts]))
    is_high = np.array(stated) > np.median(stated)
    return {
        "rounds": len(stated),
        "stated": np.mean(stated),
        "met": np.mean(met),
        "stated in the upper half": np.mean(stated, where=is_high),
        "by large-sample theory there": np.mean(by_theory, where=is_high),
        "met there": np.mean(met, where=is_high),
    }


def _joined(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    if "unit" in second:
        second = second.assign(unit=second.unit + first.unit.max())
    return pd.concat((first, second))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=150)
    parser.add_argument("--narrow", action="store_true", help="Keep the requirements near 0.6 times the true life.")
    options = parser.parse_args()
    rows = {kind: compare_odds(kind, options.rounds, NARROW if options.narrow else WIDE) for kind in _KINDS}
    print(pd.DataFrame(rows).round(3).to_string())
    return int(any(abs(row["stated"] - row["met"]) > MOST_DIFFERENCE for row in rows.values()))


if __name__ == "__main__":
    sys.exit(main())
