"""Filling the tables of even schedules. `lookup` says what their rows hold.

Intervals do not interact, so the table is filled and searched in blocks of intervals. Only one block need be in memory
at a time.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._kernels.intervals import Intervals, by_step
from ..._kernels.jit import Floats, Integers
from ..._models.base import Memory, Model
from .. import tables
from ..lengths import pairs
from ..rules import INTERVAL, TOTAL
from ..tables import Block, Tables
from .lookup import CUMULATIVE, LISTED, REPEATED, WHOLE, EvenBuffers, EvenTable

if TYPE_CHECKING:
    from .space import EvenPlans

_MOST_BYTES = 250e6
"""Of the smallest block that a table can be cut into."""
_BLOCK_BYTES = 3e6


class EvenTables(Tables):
    space: "EvenPlans"
    column_axis = 1

    def __init__(self, space: "EvenPlans", models: Sequence[Model]) -> None:
        super().__init__(space, models)
        memory = models[0].memory
        if memory in (Memory.EXPOSURE, Memory.HISTORY) or space.test.kind == "destructive":
            self.layout = WHOLE if self.whole else LISTED
        else:
            if memory is Memory.NONE and not space.lengths.open_times:
                self.layout = REPEATED
            else:
                self.layout = CUMULATIVE
        self.rows = self._count_rows()
        # Rows can be cut by the first length if no other part has a length of its own.
        cut = self.layout == WHOLE or (self.layout == LISTED and space.first_stress == space.first_schedule + 1)
        if cut:
            self._slices = space.lengths.counts
        else:
            self._slices = np.ones(len(self.rows), np.int64)

    def buffers(self) -> EvenBuffers:
        return EvenBuffers(*self._common_buffers(), np.empty(self.columns), np.full(self.columns, -1))

    def _count_rows(self) -> Floats:
        space = self.space
        offered = self.space.lengths
        lengths: Floats = offered.counts.astype(np.float64)
        if self.layout == REPEATED:
            return np.ones(len(lengths))
        if self.layout == CUMULATIVE:
            return offered.readings[offered.first[1:] - 1].astype(np.float64) * (space.count // space.groups)
        return np.asarray(lengths ** (space.first_stress - space.first_schedule if self.layout == WHOLE else 1))

    @property
    def fits(self) -> bool:
        return bool(self._bytes_a_row * (self.rows / self._slices).max() <= _MOST_BYTES)

    def _rows_of(self, block: Block) -> Floats:
        if block.rows:
            return np.full(1, len(block.rows))
        return self.rows[block.intervals.start : block.intervals.stop]

    def seconds(self, block: Block | None = None) -> float:
        if block and block.rows and self.whole and len(block.rows) < self._slices[block.intervals.start]:
            # So few rows have little to carry on from.
            lengths = self.space.lengths.first[block.intervals.start] + self._lengths_of(block, -1)
            readings = self.space.lengths.readings[lengths].sum()
            return len(block.rows) * self._seconds_a_row(float(readings) / len(block.rows))
        return float((self._rows_of(block) if block else self.rows).sum()) * self._row_seconds

    @cached_property
    def _row_seconds(self) -> float:
        offered = self.space.lengths
        steps = self.space.count if self.whole else 1
        longest = offered.readings[offered.first[1:] - 1]
        return self._seconds_a_row(
            1.0 if self.layout < LISTED else float(longest.sum() / len(offered.readings)) * steps
        )

    @cached_property
    def blocks(self) -> list[Block]:
        """Small blocks first: a good plan found early rules the later ones out in one pass each."""
        sizes = self.rows * self._bytes_a_row
        ends = sizes.cumsum()
        blocks = []
        start = 0
        size = _BLOCK_BYTES / 16
        while start < len(ends):
            stop = max(start + 1, int(ends.searchsorted(ends[start] - sizes[start] + size, side="right")))
            slices = int(self._slices[start])
            at_once = max(1, int(slices * tables.KEPT_BYTES / 4 / sizes[start]))
            each = int(self.rows[start]) // slices
            cuts = [range(first * each, min(first + at_once, slices) * each) for first in range(0, slices, at_once)]
            blocks += [Block(range(start, stop), rows if len(cuts) > 1 else None) for rows in cuts]
            start = stop
            size = min(3 * size, _BLOCK_BYTES)
        return blocks

    def corners(self, block: Block) -> tuple[Integers, Integers]:
        low, high = super().corners(block)
        low[INTERVAL] = block.intervals[0]
        high[INTERVAL] = block.intervals[-1]
        if block.rows:
            lengths = slice(self.space.first_schedule, self.space.first_stress)
            low[lengths] = self._lengths_of(block, 0)
            high[lengths] = self._lengths_of(block, -1)
        return low, high

    def _lengths_of(self, block: Block, index: int) -> Integers:
        """The values of the lengths in one of a block's `rows`."""
        assert block.rows
        shape = [self._slices[block.intervals.start]] * (self.space.first_stress - self.space.first_schedule)
        return np.array(np.unravel_index(block.rows[index], shape))

    def _schedules(self, intervals: range, counts: Integers, first_row: Integers) -> tuple[Floats, Floats, Integers]:
        """The start [row], the durations [row, step] and the readings [row, step] of a block's rows."""
        space = self.space
        offered = self.space.lengths
        interval = np.arange(intervals.start, intervals.stop).repeat(counts)
        index = np.arange(first_row[-1]) - first_row[interval - intervals.start]
        if self.layout < LISTED and offered.open_times:
            times = [offered.times(each, count) for each, count in zip(intervals, counts, strict=True)]
            between = np.concatenate([np.diff(own, prepend=0.0) for own in times])
            return np.concatenate(times) - between, between[:, None], np.ones((len(index), 1), np.int64)
        if self.layout < LISTED:
            between = offered.intervals[interval]
            return index * between, between[:, None], np.ones((len(index), 1), np.int64)
        lengths: Any = index[:, None]
        if self.layout == WHOLE:
            sizes = offered.counts[interval, None]
            lengths = lengths // sizes ** (space.first_stress - 1 - space.length_variables) % sizes
        lengths = lengths + offered.first[interval, None]
        return np.zeros(len(index)), offered.durations[lengths], offered.readings[lengths]

    def _possible(self, durations: Floats, readings: Integers) -> Integers:
        """The whole step tests that the fewest units can afford in money and in time."""
        space = self.space
        rules = self.space.rules
        time = durations.sum(axis=1)
        cost = space.low[TOTAL] * (rules["unit_cost"] + readings @ space.measurement) + durations @ space.chamber
        within = cost + rules["operation_cost"] * time <= rules["budget"] * (1 + 1e-9)
        return np.flatnonzero(within & (time <= rules["max_duration"] * (1 + 1e-9)))

    def _fill(self, block: Block) -> EvenTable:
        counts = self._rows_of(block).astype(np.int64)
        first_row = np.concatenate(([0], counts.cumsum()))
        if block.rows:
            first_row[0] = -block.rows.start
        start, durations, readings = self._schedules(block.intervals, counts, first_row)
        x, columns = self._stresses
        if self.layout == WHOLE:
            rows = self._possible(durations, readings)
        else:
            rows = np.arange(len(start))
        if self.layout >= LISTED:
            # Each stress runs through its lengths in turn, which lets a model carry on from the one before.
            stress, schedule = pairs(np.arange(len(x)), rows)
        else:
            schedule, stress = pairs(rows, np.arange(len(x)))
        schedules = Intervals.even(durations, readings, start)
        if self.layout == LISTED and self.space.lengths.open_times:
            first_length = self.space.lengths.first[block.intervals.start] - first_row[0]
            schedules = self.space.lengths.schedules(first_length + np.arange(len(start)))
        information = self._information(schedules, stress, schedule)
        if self.layout >= LISTED or len(x) < self.columns:
            information = self._scattered(information, len(start), schedule, columns[stress])
        information = information.reshape(len(start), self.columns, self.packed)
        if self.layout == CUMULATIVE:
            for low, high in pairwise(first_row):
                np.cumsum(information[low:high], axis=0, out=information[low:high])
        failing = np.zeros((1, 1, 1))
        if self.space.counts_failures:
            model = self.space.setup.model
            failed = model.failed_at(x[stress], durations[schedule])
            failing = self._scattered(by_step(failed), len(start), schedule, columns[stress])
        return EvenTable(
            self.layout,
            block.intervals.start,
            first_row,
            self.first_column,
            self.strides,
            information,
            self._latest,
            failing,
        )

    def _scattered(self, entries: Floats, rows: int, row: Integers, column: Integers) -> Floats:
        table = np.zeros((rows, self.columns, entries.shape[1]))
        table[row, column] = entries
        return table
