"""What a test has shown, laid out for the likelihood kernels. One layout serves many runs of the same test."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.jit import Floats, Integers

UNRESOLVED = 1 - 1e-4
"""A change is below the resolution if it is below this share of it: one step of the gauge may come out a hair less."""


class Layout(NamedTuple):
    """When and at which stress the units were observed.

    A *row* is an interval of one unit: the time up to a reading, or a step of a life test. A unit's rows follow each
    other in time. Rows with the same level, start and end share a *cell*, so that kernels work those out only once.
    """

    first: Integers
    """[unit + 1]: unit u has the rows from first[u] up to first[u + 1], and row − first[u] counts its readings."""
    cell: Integers
    """[row]"""
    level: Integers
    """[cell]: the row of `x`, and of a kernel's `values`, that holds during the interval."""
    start: Floats
    """[cell]"""
    end: Floats
    """[cell]: equal to `start` only for a unit that was destroyed at time 0."""
    x: Floats
    """[level, stress]: the standardized stresses."""

    @classmethod
    def of(cls, first: Integers, x: Floats, start: Floats, end: Floats) -> "Layout":
        """The layout of rows with stresses x [row, stress], start [row] and end [row]."""
        if x.shape[1]:
            level, level_rows = _distinct(*x.T)
        else:
            level, level_rows = _distinct(np.zeros(len(x)))
        cell, rows = _distinct(level, start, end)
        # Cells in the order of their rows let a kernel walk through both without jumping about in memory.
        stands_for_cell = np.zeros(len(cell), dtype=bool)
        stands_for_cell[rows] = True
        cell = (np.cumsum(stands_for_cell) - 1)[rows][cell]
        rows = np.flatnonzero(stands_for_cell)
        return cls(first.astype(np.int64), cell, level[rows], start[rows], end[rows], x[level_rows])

    @property
    def row_level(self) -> Integers:
        return self.level[self.cell]

    def growth(self, power: float) -> Floats:
        """[row]: the growth of Λ(t) = t^power."""
        return (self.end**power - self.start**power)[self.cell]

    def by_level(self, amounts: Floats) -> Floats:
        """The sums of amounts [row] for each level."""
        return np.bincount(self.row_level, amounts, len(self.x)).astype(float)


class Readings(NamedTuple):
    """Degradation data. For a process, levels are measured from the unit's start and rise towards failure."""

    layout: Layout
    value: Floats
    """[run, row]: the level at the end of the row. For the path model, the reading as it was recorded."""
    previous: Floats
    """[run, row]: the level read at the start of the row; 0 in a unit's first row."""
    log_change: Floats
    """[run, row]: ln(value − previous), right even where that difference underflows; −inf where it is not above 0."""
    after: Floats
    """[run, row]: the level just after the inspection that ends the row; NaN where it was not seen."""
    bound: Integers
    """[row]: 0, or 1 where the truth is at least `value` and −1 where it is at most.

    Only a unit of one row has a bound, except under a monotone model, where it bounds the row's change.
    """
    start_read: NDArray[np.bool_]
    """[unit]: whether its start is a reading, with a reading's error, and not a known level."""
    rounded: int = 0
    """How many of a change's two ends are rounded to the gauge's resolution: 0, 1 if the start is known, or 2."""

    @property
    def changes(self) -> Floats:
        """The first run's increments; NaN for censored readings and for those at time 0."""
        exact = (self.bound == 0) & (self.layout.end > self.layout.start)[self.layout.cell]
        return np.where(exact, (self.value - self.previous)[0], np.nan)

    def pieces(self, rows: int) -> list["Readings"]:
        """The same data in pieces of whole units, of about `rows` rows each."""
        layout = self.layout
        pieces = []
        edges = np.unique(
            np.searchsorted(layout.first, np.append(np.arange(0, len(layout.cell), rows), len(layout.cell)))
        )
        for low, high in pairwise(edges):
            first = layout.first[low : high + 1]
            taken = slice(first[0], first[-1])
            cells, cell = np.unique(layout.cell[taken], return_inverse=True)
            part = Layout(first - first[0], cell, layout.level[cells], layout.start[cells], layout.end[cells], layout.x)
            value, previous, log_change, after = (
                np.ascontiguousarray(array[:, taken])
                for array in (self.value, self.previous, self.log_change, self.after)
            )
            pieces.append(
                Readings(
                    part, value, previous, log_change, after, self.bound[taken], self.start_read[low:high], self.rounded
                )
            )
        return pieces


class Failures(NamedTuple):
    """Life data. A unit's last row lasts until its outcome, whatever the row's `end`."""

    layout: Layout
    low: Floats
    """[run, unit]: the last time at which it was known to work."""
    high: Floats
    """[run, unit]: the first time at which it was known to have failed: `low` if monitored, inf for a survivor."""
    weight: Floats
    """[run, unit]: how many units had this history and outcome; it may be 0."""


Observations = Readings | Failures


class Sample(NamedTuple):
    """What happens to simulated units, before the gauge rounds it or the end of the test hides it."""

    value: Floats
    """[unit, time]: the level at every time, the start included, with any measurement error. For life, [unit] lives."""
    log_change: Floats | None = None
    """[unit, row]: the logarithms of the increments, from a model whose increments can be lost in rounding error."""
    after: Floats | None = None
    """[unit, row]: the level just after each inspection, from a model in which that is seen."""


def log_of_change(change: Floats) -> Floats:
    return np.log(change, out=np.full(change.shape, -np.inf), where=change > 0)


def accumulate(changes: Floats) -> Floats:
    """The levels [unit, time] that start at 0 and grow by changes [unit, row]."""
    return np.concatenate((np.zeros((len(changes), 1)), np.cumsum(changes, axis=1)), axis=1)


def rough_moments(data: Readings, power: float) -> tuple[Floats, Floats]:
    """For each level of the first run, a mean above 0 and a variance of the change over one unit of Λ."""
    layout = data.layout
    change = data.value[0] - data.previous[0]
    growth = layout.growth(power)
    exposure = layout.by_level(growth)
    rows = layout.by_level(np.ones(len(growth)))
    mean = layout.by_level(change) / exposure
    # Levels that show no change yet get a small one, in keeping with the others.
    mean = np.fmax(mean, 0.1 * np.abs(change).mean() / exposure)
    squares = layout.by_level((change - mean[layout.row_level] * growth) ** 2)
    return mean, np.where(rows > 1, np.fmax(squares / exposure, 1e-8 * mean**2 * exposure / rows), mean**2 * exposure)


def _distinct(*columns: Floats | Integers) -> tuple[Integers, Integers]:
    """A number for each row, shared by rows that are alike in every column, and one row that has each number."""
    code = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        values, place = np.unique(column, return_inverse=True)
        if code.any():
            code = np.unique(code * len(values) + place, return_inverse=True)[1]
        else:
            code = place
    rows = np.empty(code.max() + 1, dtype=np.int64)
    rows[code] = np.arange(len(code))
    return code, rows
