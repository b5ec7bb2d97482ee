"""The open boxes of a search, in a binary heap with the most promising first."""

from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import Integers, kernel, record, record_type

LOW, HIGH, START = range(3)
"""A box's corners, and a good plan within it."""
# Past this many open boxes the search goes depth first, which needs no more memory.
_CROWDED = 200_000

_NODE = record_type(
    # The best rank that a plan in the box can have.
    ("rank", "f8", 4),
    ("priority", "f8"),
    # The variable on which to branch, and the last value of the lower half.
    ("variable", "i8"),
    ("split", "i8"),
)
_STATE = record_type(("open", "i8"), ("pushed", "i8"))


class Queue(NamedTuple):
    boxes: Integers
    """[slot, LOW or HIGH or START, variable]"""
    nodes: Any
    """[slot]"""
    order: Integers
    """A permutation of the slots: the heap, and then the free ones."""
    state: Any
    root: Integers
    """The first box."""
    parent: Integers
    """The box being split."""

    @classmethod
    def of(cls, low: Integers, high: Integers, start: Integers, capacity: int = 256) -> "Queue":
        root = np.array([low, high, start])
        boxes = np.empty((capacity, *root.shape), np.int64)
        nodes = np.empty(capacity, _NODE)
        return cls(boxes, nodes, np.arange(capacity), record(_STATE), root, root.copy())

    @property
    def size(self) -> int:
        return int(self.state["open"])

    def least_rank(self) -> float:
        return float(self.nodes["rank"][self.order[: self.size], 0].min(initial=np.inf))

    def enlarged(self) -> "Queue":
        """The same queue, with more room if it is full."""
        capacity = len(self.order)
        if self.size + 2 < capacity:
            return self
        extra = min(3 * capacity, _CROWDED // 2)
        boxes = np.empty((capacity + extra, *self.root.shape), np.int64)
        nodes = np.empty(capacity + extra, _NODE)
        boxes[:capacity] = self.boxes
        nodes[:capacity] = self.nodes
        return self._replace(boxes=boxes, nodes=nodes, order=np.append(self.order, capacity + np.arange(extra)))


@kernel
def push(queue: Queue) -> None:
    """Add the box in the first free slot."""
    order = queue.order
    nodes = queue.nodes
    place = queue.state.open
    slot = order[place]
    queue.state.open += 1
    queue.state.pushed += 1
    if place < _CROWDED:
        nodes[slot].priority = nodes[slot].rank[0]
    else:
        nodes[slot].priority = -float(queue.state.pushed)
    while place > 0 and nodes[order[(place - 1) // 2]].priority >= nodes[slot].priority:
        order[place] = order[(place - 1) // 2]
        place = (place - 1) // 2
    order[place] = slot


@kernel
def pop(queue: Queue) -> int:
    order = queue.order
    nodes = queue.nodes
    size = queue.state.open = queue.state.open - 1
    first = order[0]
    slot = order[size]
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and nodes[order[child + 1]].priority < nodes[order[child]].priority:
            child += 1
        if nodes[order[child]].priority >= nodes[slot].priority:
            break
        order[place] = order[child]
        place = child
    order[place] = slot
    order[size] = first
    return first
