"""Filling the tables of information that the compiled searches read, one block of intervals at a time."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple

import numpy as np

from .._kernels.information import Paths
from .._kernels.jit import Floats, Integers
from .._kernels.space import INTERVAL, TOTAL
from .._kernels.table import CUMULATIVE, LISTED, REPEATED, WHOLE, Table
from .._models.base import Memory, Model
from .space import PlanSpace

MOST_BYTES = 250e6
"""Of the smallest block that a table can be cut into."""
_BLOCK_BYTES = 3e6
_KEPT_BYTES = 60e6


class Block(NamedTuple):
    intervals: range
    lengths: range | None = None
    """The values of the first length, where one interval's table is too large to hold at once."""


class Tables:
    def __init__(self, space: PlanSpace, models: Sequence[Model]) -> None:
        self.space, self.models = space, models
        memory = models[0].memory
        if memory is Memory.HISTORY or space.scenario._test.kind == "destructive":
            self.layout = WHOLE if space.stepped else LISTED
        else:
            self.layout = REPEATED if memory is Memory.NONE else CUMULATIVE
        size = len(models[0].estimated)
        self.packed = len(models) * size * (size + 1) // 2
        self._lay_out_columns()
        self.rows = self._count_rows()
        # Rows can be cut by the first length if no other part has a length of its own.
        cut = self.layout == WHOLE or (self.layout == LISTED and space.first_stress == space.first_length + 1)
        self._slices = np.diff(space.schedules.first) if cut else np.ones(len(self.rows), np.int64)
        self.reused = False
        """Whether several searches will read these tables."""
        self._kept: dict[Block, Table] = {}
        self._kept_bytes = 0

    def _lay_out_columns(self) -> None:
        """A part's columns run over its variables. Parts that offer the same settings share theirs."""
        space = self.space
        parts = [list(range(space.count))] if self.layout == WHOLE else [[level] for level in range(space.count)]
        self._sources: dict[bytes, tuple[int, list[int], list[int]]] = {}
        self.columns = 0
        first_column, self.strides = [], np.zeros((len(parts), len(space.low)), np.int64)
        for part, levels in enumerate(parts):
            variables = sorted(set(space.stress_variables[levels].ravel().tolist()))
            sizes = (space.high[variables] + 1).tolist()
            self.strides[part, variables] = [min(prod(sizes[index + 1 :]), 2**62) for index in range(len(sizes))]
            key = space.x_starts[levels].tobytes() + np.argsort(space.stress_variables[levels]).tobytes()
            if key not in self._sources:
                self._sources[key] = self.columns, levels, variables
                self.columns += prod(sizes)
            first_column.append(min(self._sources[key][0], 2**62))
        self.first_column = np.array(first_column)

    def _count_rows(self) -> Floats:
        space, schedules = self.space, self.space.schedules
        lengths: Floats = np.diff(schedules.first).astype(np.float64)
        if self.layout == REPEATED:
            return np.ones(len(lengths))
        if self.layout == CUMULATIVE:
            return schedules.readings[schedules.first[1:] - 1].astype(np.float64) * (space.count // space.groups)
        return np.asarray(lengths ** (space.first_stress - space.first_length if self.layout == WHOLE else 1))

    @property
    def fits(self) -> bool:
        return bool(self._bytes_a_row * (self.rows / self._slices).max() <= MOST_BYTES)

    @property
    def _bytes_a_row(self) -> float:
        return 8.0 * self.packed * self.columns

    def _rows_of(self, block: Block) -> Floats:
        rows = self.rows[block.intervals.start : block.intervals.stop]
        return rows / self._slices[block.intervals.start] * len(block.lengths) if block.lengths else rows

    def seconds(self, block: Block | None = None) -> float:
        """Roughly the time that it takes to fill a block's table, or all of them."""
        return float((self._rows_of(block) if block else self.rows).sum()) * self._seconds_a_row

    @cached_property
    def _seconds_a_row(self) -> float:
        steps = self.space.count if self.layout == WHOLE else 1
        schedules = self.space.schedules
        longest = schedules.readings[schedules.first[1:] - 1]
        readings = 1.0 if self.layout < LISTED else float(longest.sum() / len(schedules.readings)) * steps
        # Most paths of a step test fall somewhere, and are never computed.
        computed = self.columns / prod(range(1, steps + 1))
        return computed * (len(self.models) * self.models[0].effort(steps, readings) + self.packed) / 1e9

    @cached_property
    def blocks(self) -> list[Block]:
        """Small blocks first: a good plan found early rules the later ones out in one pass each."""
        sizes = self.rows * self._bytes_a_row
        ends, blocks = np.cumsum(sizes), []
        start, size = 0, _BLOCK_BYTES / 16
        while start < len(ends):
            stop = max(start + 1, int(np.searchsorted(ends, ends[start] - sizes[start] + size, side="right")))
            slices = int(self._slices[start])
            at_once = max(1, int(slices * _KEPT_BYTES / 4 / sizes[start]))
            cuts = [range(first, min(first + at_once, slices)) for first in range(0, slices, at_once)]
            blocks += [Block(range(start, stop), lengths if len(cuts) > 1 else None) for lengths in cuts]
            start, size = stop, min(3 * size, _BLOCK_BYTES)
        return blocks

    def corners(self, block: Block) -> tuple[Integers, Integers]:
        """The box of the choices that a block's table covers."""
        low, high = self.space.low.copy(), self.space.high.copy()
        low[INTERVAL], high[INTERVAL] = block.intervals[0], block.intervals[-1]
        if block.lengths:
            low[self.space.first_length], high[self.space.first_length] = block.lengths[0], block.lengths[-1]
        return low, high

    def holds(self, block: Block) -> bool:
        return block in self._kept

    def table(self, block: Block) -> Table:
        table = self._kept.get(block) or self._fill(block)
        if self.reused:
            self.keep(block, table)
        return table

    def keep(self, block: Block, table: Table) -> None:
        """Hold a table for the next call, within a limit on memory."""
        if block in self._kept:
            return
        while self._kept and self._kept_bytes + table.information.nbytes > _KEPT_BYTES:
            self._kept_bytes -= self._kept.popitem()[1].information.nbytes
        self._kept[block] = table
        self._kept_bytes += table.information.nbytes

    @cached_property
    def _stresses(self) -> tuple[Floats, Integers]:
        """x [column, step, stress] of the columns that a plan can use, and their indices."""
        space, pieces = self.space, []
        for _, levels, variables in self._sources.values():
            values = np.indices((space.high[variables] + 1).tolist()).reshape(len(variables), -1).T
            pieces.append(
                space.x[space.x_starts[levels] + values[:, np.searchsorted(variables, space.stress_variables[levels])]]
            )
        x = np.concatenate(pieces)
        used = np.flatnonzero((np.diff(x, axis=1) > -1e-12).all(axis=(1, 2)))
        return x[used], used

    @cached_property
    def _linearized(self) -> list[tuple[Floats, Floats]]:
        return [model.linearize(self._stresses[0]) for model in self.models]

    def _schedules(self, intervals: range, counts: Integers, first_row: Integers) -> tuple[Floats, Floats, Integers]:
        """The start [row], the durations [row, step] and the readings [row, step] of a block's rows."""
        space, schedules = self.space, self.space.schedules
        interval = np.repeat(np.arange(intervals.start, intervals.stop), counts)
        index = np.arange(first_row[-1]) - first_row[interval - intervals.start]
        if self.layout < LISTED:
            between = schedules.intervals[interval]
            return index * between, between[:, None], np.ones((len(index), 1), np.int64)
        lengths: Any = index[:, None]
        if self.layout == WHOLE:
            offered = np.diff(schedules.first)[interval, None]
            lengths = lengths // offered ** (space.first_stress - 1 - space.length_variables) % offered
        lengths = lengths + schedules.first[interval, None]
        return np.zeros(len(index)), schedules.durations[lengths], schedules.readings[lengths]

    def _possible(self, durations: Floats, readings: Integers) -> Integers:
        """The whole paths that the fewest units can afford in money and in time."""
        space, rules = self.space, self.space.rules[0]
        time = durations.sum(axis=1)
        cost = space.low[TOTAL] * (rules["unit_cost"] + readings @ space.measurement) + durations @ space.chamber
        within = cost + rules["operation_cost"] * time <= rules["budget"] * (1 + 1e-9)
        return np.flatnonzero(within & (time <= rules["max_duration"] * (1 + 1e-9)))

    def _fill(self, block: Block) -> Table:
        counts = self._rows_of(block).astype(np.int64)
        first_row = np.append(0, np.cumsum(counts))
        if block.lengths:
            first_row[0] = -block.lengths.start * (counts[0] // len(block.lengths))
        start, durations, readings = self._schedules(block.intervals, counts, first_row)
        x, columns = self._stresses
        rows = self._possible(durations, readings) if self.layout == WHOLE else np.arange(len(start))
        if self.layout >= LISTED:
            # Each stress runs through its lengths in turn, which lets a model carry on from the one before.
            stress, schedule = np.repeat(np.arange(len(x)), len(rows)), np.tile(rows, len(x))
        else:
            stress, schedule = np.tile(np.arange(len(x)), len(rows)), np.repeat(rows, len(x))
        pieces = [
            model.information_on(Paths(*linear, start, durations, readings, stress, schedule))
            for model, linear in zip(self.models, self._linearized, strict=True)
        ]
        information = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)
        if self.layout >= LISTED:
            information = self._scattered(information, len(start), schedule, columns[stress])
        information = information.reshape(len(start), self.columns, self.packed)
        if self.layout == CUMULATIVE:
            for low, high in pairwise(first_row):
                np.cumsum(information[low:high], axis=0, out=information[low:high])
        failing = np.zeros((1, 1, 1))
        if self.space.counts_failures:
            model = self.space.scenario._model
            failed = model.failed_by(model.values(x)[stress], durations[schedule])
            failing = self._scattered(np.diff(failed, prepend=0.0), len(start), schedule, columns[stress])
        return Table(
            self.layout, block.intervals.start, first_row, self.first_column, self.strides, information, failing
        )

    def _scattered(self, entries: Floats, rows: int, row: Integers, column: Integers) -> Floats:
        table = np.zeros((rows, self.columns, entries.shape[1]))
        table[row, column] = entries
        return table
