"""Filling the tables of information that the compiled searches read, one block of intervals at a time."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from math import prod
from typing import Any

import numpy as np

from .._kernels.information import Paths
from .._kernels.jit import Floats, Integers
from .._kernels.space import TOTAL
from .._kernels.table import CUMULATIVE, LISTED, REPEATED, WHOLE, Table
from .._models.base import Memory, Model
from .space import PlanSpace

MOST_BYTES = 250e6
"""Of the table of one interval."""
_BLOCK_BYTES = 3e6
_KEPT_BYTES = 60e6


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
        self.reused = False
        """Whether several searches will read these tables."""
        self._kept: dict[int, Table] = {}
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
        """Whether each interval's table fits in memory."""
        return bool(8.0 * self.packed * self.columns * self.rows.max() <= MOST_BYTES)

    def seconds(self, block: range | None = None) -> float:
        """Roughly the time that it takes to fill a block's table, or all of them."""
        return float(self.rows[block.start : block.stop].sum() if block else self.rows.sum()) * self._seconds_a_row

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
    def blocks(self) -> list[range]:
        """Small blocks first: a good plan found early rules the later ones out in one pass each."""
        ends = np.cumsum(self.rows) * (8.0 * self.packed * self.columns)
        blocks: list[range] = []
        start, size = 0, _BLOCK_BYTES / 16
        while start < len(ends):
            stop = max(start + 1, int(np.searchsorted(ends, (ends[start - 1] if start else 0) + size, side="right")))
            blocks.append(range(start, stop))
            start, size = stop, min(3 * size, _BLOCK_BYTES)
        return blocks

    def holds(self, block: range) -> bool:
        return block.start in self._kept

    def table(self, block: range) -> Table:
        table = self._kept.get(block.start) or self._fill(block)
        if self.reused:
            self.keep(table)
        return table

    def keep(self, table: Table) -> None:
        """Hold a table for the next call, within a limit on memory."""
        if table.first_interval in self._kept:
            return
        while self._kept and self._kept_bytes + table.information.nbytes > _KEPT_BYTES:
            self._kept_bytes -= self._kept.popitem()[1].information.nbytes
        self._kept[table.first_interval] = table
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

    def _schedules(self, block: range, first_row: Integers) -> tuple[Floats, Floats, Integers]:
        """The start [row], the durations [row, step] and the readings [row, step] of a block's rows."""
        space, schedules = self.space, self.space.schedules
        interval = np.repeat(np.arange(block.start, block.stop), np.diff(first_row))
        index = np.arange(first_row[-1]) - first_row[interval - block.start]
        if self.layout < LISTED:
            between = schedules.intervals[interval]
            return index * between, between[:, None], np.ones((len(index), 1), np.int64)
        lengths: Any = index[:, None]
        if self.layout == WHOLE:
            counts = np.diff(schedules.first)[interval, None]
            lengths = lengths // counts ** (space.first_stress - 1 - space.length_variables) % counts
        lengths = lengths + schedules.first[interval, None]
        return np.zeros(len(index)), schedules.durations[lengths], schedules.readings[lengths]

    def _possible(self, durations: Floats, readings: Integers) -> Integers:
        """The whole paths that the fewest units can afford in money and in time."""
        space, rules = self.space, self.space.rules[0]
        time = durations.sum(axis=1)
        cost = space.low[TOTAL] * (rules["unit_cost"] + readings @ space.measurement) + durations @ space.chamber
        within = cost + rules["operation_cost"] * time <= rules["budget"] * (1 + 1e-9)
        return np.flatnonzero(within & (time <= rules["max_duration"] * (1 + 1e-9)))

    def _fill(self, block: range) -> Table:
        first_row = np.append(0, np.cumsum(self.rows[block.start : block.stop], dtype=np.int64))
        start, durations, readings = self._schedules(block, first_row)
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
        return Table(self.layout, block.start, first_row, self.first_column, self.strides, information, failing)

    def _scattered(self, entries: Floats, rows: int, row: Integers, column: Integers) -> Floats:
        table = np.zeros((rows, self.columns, entries.shape[1]))
        table[row, column] = entries
        return table
