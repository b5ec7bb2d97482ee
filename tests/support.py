"""Helpers that many tests share."""

from contextlib import contextmanager

import pytest
from published import ROOT, bundled, plan_of, reference_rows

from adt_design._errors import InputError, NoPlanError, finding_of
from adt_design._fitting import reading
from adt_design._scenario import setup_of

__all__ = [
    "PUBLIC_DATA",
    "REFERENCE",
    "ROOT",
    "SCENARIOS",
    "bundled",
    "code_of",
    "needs_public_data",
    "plan_of",
    "read_data",
    "reference_rows",
    "refused",
]

SCENARIOS = ROOT / "scenarios"
REFERENCE = ROOT / "tests" / "reference"
PUBLIC_DATA = ROOT.parent / "shared" / "data"

needs_public_data = pytest.mark.skipif(
    not PUBLIC_DATA.is_dir(), reason="the public data sets are not beside the checkout"
)


def read_data(scenario, *arguments, **options):
    return reading.read_data(setup_of(scenario), *arguments, **options)


def code_of(error):
    return finding_of(error).code


@contextmanager
def refused(code, kind=(InputError, NoPlanError), **figures):
    """The block must raise the error with this code, and with these among its figures."""
    with pytest.raises(kind) as caught:
        yield caught
    record = finding_of(caught.value)
    assert record.code == code, record
    assert {name: record.key if name == "key" else record.figures[name] for name in figures} == figures
