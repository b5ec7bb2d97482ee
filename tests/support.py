"""Helpers that many tests share."""

from contextlib import contextmanager

import numpy as np
import pytest
from published import ROOT, bundled, plan_of, reference_rows

from adt_design._errors import InputError, finding_of
from adt_design._fitting import reading
from adt_design._scenario import setup_of

__all__ = [
    "PUBLIC_DATA",
    "REFERENCE",
    "ROOT",
    "SCENARIOS",
    "Expected",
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


class Expected:
    """Equal to a record that has this code, and these among its figures."""

    def __init__(self, code, **figures):
        self.code = code
        self.figures = figures

    def __eq__(self, record):
        found = record.figures | {"key": record.key}
        return record.code == self.code and all(
            name in found and _plain(found[name]) == value for name, value in self.figures.items()
        )

    def __repr__(self):
        return f"Expected({self.code!r}, {self.figures})"


def _plain(figure):
    if isinstance(figure, list | tuple) or np.ndim(figure):
        return [_plain(each) for each in figure]
    return figure


@contextmanager
def refused(code, kind=InputError, **figures):
    """The block must raise the error with this code and these figures, which an `Expected` may hold."""
    expected = code if isinstance(code, Expected) else Expected(code, **figures)
    with pytest.raises(kind) as caught:
        yield caught
    record = finding_of(caught.value)
    assert expected == record, (record.code, record.key, record.figures)
