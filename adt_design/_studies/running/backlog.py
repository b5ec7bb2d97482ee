"""The work that is left, handed out in batches."""

import threading
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

_BATCH_SECONDS = 0.25
"""Long enough to hide the cost of sending a batch, and short enough that a kill loses next to nothing."""
_LARGEST_BATCH = 200


class Backlog:
    """Items are drawn only when they are needed, so memory does not grow with their number. Threads may share it."""

    def __init__(self, items: Iterable[Any], count: int, deliver: Callable[[Any], None]) -> None:
        self._items = iter(items)
        self._deliver = deliver
        self._returned: list[Any] = []
        self._seconds = self._timed = 0.0
        self._stopped = False
        self.changed = threading.Condition()
        self.waiting = self.unfinished = count

    @property
    def seconds_left(self) -> float:
        """On one core, going by the items so far."""
        return self.waiting * self._seconds / max(self._timed, 1)

    def take(self, sharers: int | None = None) -> list[Any]:
        """One item, or a batch for one of `sharers`. Batches shrink towards the end, so that all finish together."""
        with self.changed:
            size = 1
            if sharers and self._seconds:
                size = int(_BATCH_SECONDS * self._timed / self._seconds)
                size = max(1, min(size, _LARGEST_BATCH, self.waiting // (2 * sharers)))
            batch = self._returned[:size]
            self._returned = self._returned[size:]
            batch += islice(self._items, size - len(batch))
            self.waiting -= len(batch)
            return batch

    def give_back(self, batch: list[Any]) -> None:
        with self.changed:
            self._returned += batch
            self.waiting += len(batch)
            self.changed.notify_all()

    def finish(self, results: list[Any], seconds: float) -> None:
        with self.changed:
            if self._stopped:
                return
            # Old timings fade, since the first items pay for loading and later ones may be harder.
            self._seconds = 0.9 * self._seconds + seconds
            self._timed = 0.9 * self._timed + len(results)
            for result in results:
                self._deliver(result)
                self.unfinished -= 1
            self.changed.notify_all()

    def stop(self) -> None:
        """Deliver nothing more."""
        with self.changed:
            self._stopped = True
