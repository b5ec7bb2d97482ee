"""Tables of one unit's information, which are all that the compiled searches know of a model.

A plan's information is a sum over its *parts*. A table holds the information of one part, I(x, schedule), with a column
for each stress setting x and a row for each schedule or piece of one. Each entry is the lower triangle of a symmetric
matrix, row by row, which is called *packed*. A robust plan has one such triangle for each set of planning values.

This module has what the kinds of schedule share: the columns, filling in pieces that can be stopped, and the limit on
memory.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np

from .._kernels.information import Histories
from .._kernels.intervals import Intervals, by_step
from .._kernels.jit import Floats, Integers
from .._models.base import Memory, Model
from .columns import Table
from .space import PlanSpace
from .watch import CHECK_EFFORT, check_clock
from .work import Buffers

MOST_BYTES = 600e6
"""Of a table that is held whole."""
KEPT_BYTES = 60e6
EDGE_NODES = 257
"""The ends and the middles of an edge's cells."""
_HISTORIES_AT_ONCE = 100_000
_MOST_SAG = 0.05


class Unresolved(Exception):
    """The information changes too sharply along an edge for its cells to enclose it."""


class Block(NamedTuple):
    """The part of a table that is filled and searched at one time."""

    intervals: range
    rows: range | None = None
    """Of one interval, if not all. Their lengths must form a box."""


def enclose(information: Floats, size: int) -> None:
    """Move each cell's middle outward, so that no point of the cell is more sensitive than its three nodes.

    `information` is [column, row, packed], for `size` parameters. The parabola through the nodes lies within the
    triangle of its ends and its Bézier control point, which is one sag beyond the middle. A second sag allows for the
    curve not being a parabola. Sensitivity is linear in the information, so this holds for every hyperplane.
    """
    middles = np.arange(len(information)).reshape(-1, EDGE_NODES)[:, 1::2].ravel()
    sag = information[middles] - (information[middles - 1] + information[middles + 1]) / 2
    diagonal = np.flatnonzero(np.resize(np.eye(size)[np.tril_indices(size)], information.shape[-1]))
    if not (np.abs(sag).max(axis=(0, 1)) <= _MOST_SAG * information.max(axis=(0, 1)))[diagonal].all():
        raise Unresolved
    information[middles] += 2 * sag


class Tables(ABC):
    column_axis = 0
    """Of a table's `information`."""

    def __init__(self, space: PlanSpace, models: Sequence[Model]) -> None:
        self.space = space
        self.models = models
        self.whole = space.stepped and models[0].memory in (Memory.EXPOSURE, Memory.HISTORY)
        """Whether all the steps are one part."""
        size = len(models[0].estimated)
        self.packed = len(models) * size * (size + 1) // 2
        self._lay_out_columns()
        self.reused = False
        """Whether several searches will read these tables."""
        self._kept: dict[Block, Table] = {}
        self._kept_bytes = 0

    @property
    @abstractmethod
    def fits(self) -> bool:
        """Whether a block can be held in memory."""

    @property
    def needs_every_schedule(self) -> bool:
        """Whether it cannot fit because a proof would have to list every choice of times."""
        return False

    @abstractmethod
    def seconds(self, block: Block | None = None) -> float:
        """Roughly the time that it takes to fill a block's table, or all of them."""

    @abstractmethod
    def _fill(self, block: Block) -> Table: ...

    @abstractmethod
    def buffers(self) -> Buffers:
        """Fresh work arrays for one search."""

    @cached_property
    def blocks(self) -> list[Block]:
        return [Block(range(1))]

    def corners(self, block: Block) -> tuple[Integers, Integers]:
        """The box of the choices that a block's table covers."""
        return self.space.low.copy(), self.space.high.copy()

    @property
    def _bytes_a_row(self) -> float:
        return 8.0 * self.packed * self.columns

    def _seconds_a_row(self, readings: float) -> float:
        """`readings` counts those that a row adds to the one before it."""
        steps = self.space.count if self.whole else 1
        # Most stresses of a whole step test fall somewhere, and are never computed.
        computed = self.columns / prod(range(1, steps + 1))
        effort = len(self.models) * self.space.labels * self.models[0].effort(steps, readings)
        return computed * (effort + self.packed) / 1e9

    def _common_buffers(self) -> tuple[Integers, Floats, Floats]:
        columns = np.empty(self.columns * len(self.first_column), np.int64)
        return columns, np.zeros(self.packed), np.zeros((self.space.groups, self.packed))

    def _lay_out_columns(self) -> None:
        """A part's columns run over its variables. Parts that offer the same settings share theirs."""
        space = self.space
        if self.whole:
            parts = [list(range(space.count))]
        else:
            parts = [[level] for level in range(space.count)]
        self._sources: dict[bytes, tuple[int, list[int], list[int]]] = {}
        self.columns = 0
        first_column = []
        self.strides = np.zeros((len(parts), len(space.low)), np.int64)
        for part, levels in enumerate(parts):
            variables = sorted(set(space.stress_variables[levels].ravel().tolist()))
            sizes = (space.high[variables] + 1).tolist()
            self.strides[part, variables] = [min(prod(sizes[index + 1 :]), 2**62) for index in range(len(sizes))]
            key = space.x_starts[levels].tobytes() + space.stress_variables[levels].argsort().tobytes()
            if key not in self._sources:
                self._sources[key] = self.columns, levels, variables
                self.columns += prod(sizes)
            first_column.append(min(self._sources[key][0], 2**62))
        self.first_column = np.array(first_column)

    def copy(self) -> "Tables":
        """For a search on another thread. It shares the tables held now, and from then on holds its own."""
        twin = copy.copy(self)
        twin._kept = dict(self._kept)
        return twin

    def holds(self, block: Block) -> bool:
        return block in self._kept

    def table(self, block: Block) -> Table:
        table = self._kept.get(block)
        if table is None:
            table = self._fill(block)
            if self.space.on_edges:
                enclose(table.information.swapaxes(0, self.column_axis), len(self.models[0].estimated))
        if self.reused:
            self.keep(block, table)
        return table

    def keep(self, block: Block, table: Table) -> None:
        """Hold a table for the next call, within a limit on memory."""
        if block in self._kept:
            return
        while self._kept and self._kept_bytes + table.information.nbytes > KEPT_BYTES:
            self._kept_bytes -= self._kept.popitem()[1].information.nbytes
        self._kept[block] = table
        self._kept_bytes += table.information.nbytes

    @cached_property
    def _stresses(self) -> tuple[Floats, Integers]:
        """x [column, step, stress] of the columns that a plan can use, and their indices."""
        space = self.space
        pieces = []
        for _, levels, variables in self._sources.values():
            sizes = (space.high[variables] + 1).tolist()
            values = np.indices(sizes).reshape(len(variables), prod(sizes)).T
            pieces.append(
                space.x[space.x_starts[levels] + values[:, np.searchsorted(variables, space.stress_variables[levels])]]
            )
        x = np.concatenate(pieces)
        usable = (x[:, 1:] > x[:, :-1] - 1e-12).all(axis=(1, 2))
        region = space.setup.region
        if region and not space.on_edges:
            usable &= np.concatenate(
                [region.allows(part).all(axis=1) for part in np.array_split(x, 1 + len(x) // 20_000)]
            )
        used = usable.nonzero()[0]
        return x[used], used

    @cached_property
    def _linearized(self) -> list[list[tuple[Floats, Floats]]]:
        """By point and by label."""
        return [[one.linearize(self._stresses[0]) for one in model.each_label()] for model in self.models]

    @cached_property
    def _latest(self) -> Floats:
        if not self.space.rules["limits_wear"]:
            return np.zeros((1, 1))
        x, columns = self._stresses
        latest = np.zeros((self.columns, x.shape[1]))
        latest[columns] = self.space.setup.constraints.max_degradation.latest(x)
        return latest

    def _information(self, intervals: Intervals, stress: Integers, schedule: Integers) -> Floats:
        """[history, packed], for the used columns `stress` on the schedules `schedule`."""
        out = np.zeros((len(self.models), len(stress), self.packed // len(self.models)))
        for point, information in enumerate(out):
            self._fill_set(point, intervals, stress, schedule, information)
        return out[0] if len(out) == 1 else np.concatenate(out, axis=1)

    def _fill_set(self, point: int, intervals: Intervals, stress: Integers, schedule: Integers, out: Floats) -> None:
        """The information of one unit of each label, into `out`, which starts at 0."""
        first, *others = (Histories(*each, intervals, stress, schedule) for each in self._linearized[point])
        self._add_information(point, first, out)
        for histories in others:
            own = np.zeros(out.shape)
            self._add_information(point, histories, own)
            out += own

    def _add_information(self, point: int, histories: Histories, out: Floats) -> None:
        """In pieces, so that a slow table can be stopped."""
        model = self.models[point]
        intervals = histories.intervals
        if model.memory is Memory.NONE:
            readings = 1.0
        else:
            readings = intervals.readings.sum() / intervals.schedules
        at_once = max(int(CHECK_EFFORT / max(model.effort(histories.values.shape[1], readings), 1.0)), 1)
        for start in range(0, len(out), at_once):
            if start:
                check_clock()
            piece = slice(start, start + at_once)
            model.fill_information(
                histories._replace(stress=histories.stress[piece], schedule=histories.schedule[piece]), out[piece]
            )

    def _by_column(self, intervals: Intervals) -> Floats:
        """The information [column, schedule, packed] at every column on every schedule."""
        columns = self._stresses[1]
        rows = intervals.schedules
        table = np.zeros((self.columns, rows, self.packed))
        at_once = max(_HISTORIES_AT_ONCE // rows, 1)
        schedule = np.tile(np.arange(rows), min(at_once, len(columns)))
        for start in range(0, len(columns), at_once):
            check_clock()
            stress = np.arange(start, min(start + at_once, len(columns))).repeat(rows)
            if len(self.models) == 1 and len(columns) == self.columns:
                # In place, since fresh memory costs about as much as the information itself.
                information = table.reshape(-1, self.packed)[start * rows :][: len(stress)]
                self._fill_set(0, intervals, stress, schedule[: len(stress)], information)
            else:
                information = self._information(intervals, stress, schedule[: len(stress)])
                table[columns[stress[::rows]]] = information.reshape(-1, rows, self.packed)
            if not np.isfinite(information.sum()):
                column, row = np.divmod(np.flatnonzero(~np.isfinite(information).all(axis=1)), rows)
                table[columns[start + column], row] = 0.0
        return table

    def _failing_by_column(self, durations: Floats) -> Floats:
        """The probability of failing at each level [column, schedule, step], for durations [schedule, step]."""
        if not self.space.counts_failures:
            return np.zeros((1, 1, 1))
        model = self.space.setup.model
        x, columns = self._stresses
        table = np.zeros((self.columns, *durations.shape))
        table[columns] = by_step(model.failed_at(x[:, None], np.broadcast_to(durations, (len(x), *durations.shape))))
        return table
