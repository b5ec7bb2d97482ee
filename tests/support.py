"""Helpers that many tests share."""

import pytest
from published import ROOT, bundled, plan_of, reference_rows

__all__ = ["PUBLIC_DATA", "REFERENCE", "ROOT", "SCENARIOS", "bundled", "needs_public_data", "plan_of", "reference_rows"]

SCENARIOS = ROOT / "scenarios"
REFERENCE = ROOT / "tests" / "reference"
PUBLIC_DATA = ROOT.parent / "shared" / "data"

needs_public_data = pytest.mark.skipif(
    not PUBLIC_DATA.is_dir(), reason="the public data sets are not beside the checkout"
)
