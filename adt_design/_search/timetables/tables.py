"""Filling the table of timetables.

With n times on offer, a grid has at most n(n + 1) / 2 rows, however many schedules can be picked from it. If a
reading's information depends on the unit's past there is no such table, and the schedules must be listed.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..._kernels.intervals import Intervals
from ..tables import MOST_BYTES, Block, Tables
from .lookup import TimetableBuffers, TimetableTable
from .offers import ListedSchedules, TimeGrid

if TYPE_CHECKING:
    from .space import TimetablePlans


class TimetableTables(Tables):
    space: "TimetablePlans"

    @property
    def needs_every_schedule(self) -> bool:
        return not self.space.adds_up() and any(isinstance(offer, TimeGrid) for offer in self.space.distinct)

    def _pieces(self, offer: ListedSchedules) -> Intervals:
        if offer.pieces and self.space.adds_up():
            return offer.pieces
        return offer.schedules

    def _count_rows(self, offer: TimeGrid | ListedSchedules) -> int:
        if isinstance(offer, ListedSchedules):
            return self._pieces(offer).schedules
        return int(np.minimum(np.arange(len(offer)), offer.width).sum())

    @property
    def _rows(self) -> int:
        return sum(map(self._count_rows, self.space.distinct))

    @property
    def fits(self) -> bool:
        return not self.needs_every_schedule and self._rows * self._bytes_a_row <= MOST_BYTES

    def seconds(self, block: Block | None = None) -> float:
        return sum(
            self._count_rows(offer) * self._seconds_a_row(self._readings(offer)) for offer in self.space.distinct
        )

    def _readings(self, offer: TimeGrid | ListedSchedules) -> float:
        """Those that a row adds to the one before, on average."""
        if isinstance(offer, TimeGrid):
            return 1.0
        pieces = self._pieces(offer)
        readings = np.add.reduceat(pieces.readings, pieces.first[:-1])
        added = np.diff(readings, prepend=0)
        return float((readings if self.space.adds_up() else np.where(added > 0, added, readings)).mean())

    def buffers(self) -> TimetableBuffers:
        timetables = self.space.timetables
        parts = len(self.first_column)
        groups = self.space.groups
        on_grid = (timetables["most_readings"] + 1) * timetables["width"]
        endings = int(np.where(timetables["listed"], timetables["entries"], on_grid).max())
        return TimetableBuffers(
            *self._common_buffers(),
            np.empty(self._rows),
            np.empty(endings),
            np.empty(timetables["width"].max()),
            np.empty((parts, endings)),
            np.zeros((parts, endings), np.int64),
            np.empty(self.columns * parts),
            np.empty((groups, groups)),
        )

    def _fill(self, block: Block) -> TimetableTable:
        steps = self.space.count // self.space.groups
        parts = list[Intervals]()
        rows = []
        repeats = []
        for offer in self.space.distinct:
            first = sum(part.schedules for part in parts)
            if isinstance(offer, TimeGrid):
                intervals, offsets = offer.intervals()
                own = offsets[:, None]
                weights = np.ones(len(offer))
            else:
                intervals = self._pieces(offer)
                if offer.piece_of is not None and intervals is offer.pieces:
                    own = offer.piece_of
                else:
                    own = np.arange(len(offer))[:, None]
                # The entry after a list, which holds its least lengths, has no row.
                own = np.vstack((own, own[:1]))
                if offer.repeats is None:
                    weights = np.ones(len(own))
                else:
                    weights = np.append(offer.repeats, 0.0)
            parts.append(intervals)
            rows.append(first + np.broadcast_to(own, (len(own), steps)))
            repeats.append(weights)
        information = self._by_column(Intervals.concatenate(parts))
        failing = self._failing_by_column(self.space.arrays().durations)
        return TimetableTable(
            self.first_column,
            self.strides,
            np.ascontiguousarray(np.concatenate(rows)),
            np.concatenate(repeats),
            information,
            self._latest,
            failing,
        )
