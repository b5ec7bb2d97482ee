"""What the kinds of test hand to `long_rows`."""

from typing import Any, NamedTuple


class Row(NamedTuple):
    """One row of the long form."""

    place: int
    """That of its unit's row in the form."""
    step: int
    time: float
    """The planned one, from the form's start."""
    action: str
    result: Any
    actual_time: float
    """NaN if the work was on time."""
