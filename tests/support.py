"""Helpers that many tests share."""

import csv
from pathlib import Path

import pytest

import adt_design as adt

ROOT = Path(__file__).parent.parent
SCENARIOS = ROOT / "scenarios"
REFERENCE = ROOT / "tests" / "reference"
PUBLIC_DATA = ROOT.parent / "shared" / "data"

needs_public_data = pytest.mark.skipif(
    not PUBLIC_DATA.is_dir(), reason="the public data sets are not beside the checkout"
)


def bundled(name, changes=None):
    return adt.Scenario.load(SCENARIOS / f"{name}.toml").replace(changes or {})


def reference_rows(name):
    with open(REFERENCE / f"{name}.csv", newline="") as file:
        return [
            {key: value if key == "rule" else float(value) for key, value in row.items()}
            for row in csv.DictReader(file)
        ]


def plan_of(stress, *groups):
    """A plan on one stress from (units, (value, duration, readings), ...) for each group."""
    return {
        "groups": [
            {
                "units": units,
                "steps": [
                    {"stress": {stress: value}, "duration": time, "readings": count} for value, time, count in steps
                ],
            }
            for units, *steps in groups
        ]
    }
