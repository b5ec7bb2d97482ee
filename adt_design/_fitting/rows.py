"""Naming the rows of a data file in a message."""

import numpy as np
from numpy.typing import ArrayLike

from .._display import listed

MOST_NAMED = 8


def first_few(words: list[str], total: int) -> str:
    return listed([*words, f"{total - len(words):,} more"] if total > len(words) else words)


def rows_named(rows: ArrayLike) -> str:
    """Such as "row 4" or "rows 4, 9 and 12". Numbers below 0 are rows of an earlier test's file."""
    distinct = np.unique(rows)
    if len(earlier := -distinct[distinct < 0]):
        later = [rows_named(distinct[distinct >= 0])] if len(earlier) < len(distinct) else []
        return ", and ".join([*later, f"{rows_named(earlier)} of the earlier data"])
    return f"row{'s' * (len(distinct) > 1)} {first_few([str(row) for row in distinct[:MOST_NAMED]], len(distinct))}"
