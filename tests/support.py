"""Helpers that many tests share."""

import pytest
from published import ROOT, bundled, plan_of, reference_rows

from adt_design._fitting import reading
from adt_design._scenario import setup_of

__all__ = [
    "PUBLIC_DATA",
    "REFERENCE",
    "ROOT",
    "SCENARIOS",
    "bundled",
    "needs_public_data",
    "plan_of",
    "read_data",
    "reference_rows",
]

SCENARIOS = ROOT / "scenarios"
REFERENCE = ROOT / "tests" / "reference"
PUBLIC_DATA = ROOT.parent / "shared" / "data"

needs_public_data = pytest.mark.skipif(
    not PUBLIC_DATA.is_dir(), reason="the public data sets are not beside the checkout"
)


def read_data(scenario, *arguments, **options):
    return reading.read_data(setup_of(scenario), *arguments, **options)
