"""Branch and bound: split the most promising box until every box is ruled out or is a single plan."""

import math
from typing import NamedTuple

import numpy as np

from .bound import WORK, Scratch, failing_range
from .criterion import Criterion
from .incumbent import Incumbent, polish, try_near
from .jit import Floats, Integers, kernel
from .narrowing import narrow
from .ranking import TIE, compare, fill_rank
from .relax import Mixture, relax, round_mixture
from .space import LEAST_COST, LEAST_VARIANCE, TOTAL, UNITS, Space, copy, fixed
from .table import Table, plan_information

LOW, HIGH, START, _SPLIT = range(4)
PRIORITY = 4
SIZE, _PUSHED = range(2)
_LEAST, _MOST, _UNIT_COST, _UNITS = range(4)
# Past this many open boxes the search goes depth first, which needs no more memory.
_CROWDED = 200_000


class Queue(NamedTuple):
    """The open boxes of one table, in a binary heap."""

    boxes: Integers
    """[slot, row, variable]: the corners, a good plan within, and (variable, last value of the lower half)."""
    ranks: Floats
    """[slot]: the best rank that a plan in the box can have, and then its priority."""
    order: Integers
    """A permutation of the slots: the heap, and then the free ones."""
    counters: Integers
    whole: Integers
    """The first box, and then the box being split: [2, row, variable]."""
    floats: Floats


def make_queue(low: Integers, high: Integers, start: Integers, capacity: int = 256) -> Queue:
    whole = np.zeros((2, 4, len(low)), np.int64)
    whole[0, :3] = low, high, start
    boxes = np.empty((capacity, 4, len(low)), np.int64)
    return Queue(
        boxes, np.empty((capacity, 5)), np.arange(capacity), np.zeros(2, np.int64), whole, np.zeros((4, len(low)))
    )


def enlarged(queue: Queue) -> Queue:
    """The same queue, with more room if it is full."""
    capacity = len(queue.order)
    if queue.counters[SIZE] + 2 < capacity:
        return queue
    extra = min(3 * capacity, _CROWDED // 2)
    boxes = np.concatenate((queue.boxes, np.empty((extra, *queue.boxes.shape[1:]), np.int64)))
    ranks = np.concatenate((queue.ranks, np.empty((extra, queue.ranks.shape[1]))))
    return queue._replace(boxes=boxes, ranks=ranks, order=np.append(queue.order, capacity + np.arange(extra)))


@kernel
def _push(queue: Queue) -> None:
    """Add the box in the first free slot."""
    order, ranks, place = queue.order, queue.ranks, queue.counters[SIZE]
    slot = order[place]
    queue.counters[SIZE] += 1
    queue.counters[_PUSHED] += 1
    ranks[slot, PRIORITY] = ranks[slot, 0] if place < _CROWDED else -float(queue.counters[_PUSHED])
    while place > 0 and ranks[order[(place - 1) // 2], PRIORITY] >= ranks[slot, PRIORITY]:
        order[place] = order[(place - 1) // 2]
        place = (place - 1) // 2
    order[place] = slot


@kernel
def _pop(queue: Queue) -> int:
    order, ranks = queue.order, queue.ranks
    size = queue.counters[SIZE] = queue.counters[SIZE] - 1
    first, slot, place = order[0], order[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and ranks[order[child + 1], PRIORITY] < ranks[order[child], PRIORITY]:
            child += 1
        if ranks[order[child], PRIORITY] >= ranks[slot, PRIORITY]:
            break
        order[place], place = order[child], child
    order[place], order[size] = slot, first
    return first


@kernel
def _choose_split(space: Space, low: Integers, high: Integers, units: Floats) -> tuple[int, int]:
    """Halve the variable that is widest for its kind; units come last, split where the relaxation left them."""
    rules = space.rules[0]
    chosen, split, widest = -1, 0, 0.0
    for variable in range(rules.first_stress):
        is_units = UNITS <= variable < rules.first_length or (variable == TOTAL and not rules.shared_units)
        if low[variable] < high[variable] and not is_units:
            width = math.log((high[variable] + 1) / (low[variable] + 1))
            if width > widest:
                chosen, split, widest = variable, int(math.sqrt((low[variable] + 1) * (high[variable] + 1))) - 1, width
    for level in range(rules.levels):
        for stress in range(rules.stresses):
            variable, start = rules.stress_variable[level, stress], rules.x_start[level, stress]
            width = 0.5 * (space.x[start + high[variable]] - space.x[start + low[variable]]) + 1e-300
            if low[variable] < high[variable] and width > widest:
                chosen, split, widest = variable, (low[variable] + high[variable]) // 2, width
    for group in range(rules.groups if chosen < 0 else 0):
        variable = UNITS + group
        within = min(max(units[group], low[variable]), high[variable])
        width = 0.501 - abs(within % 1 - 0.5) + 1e-9 * (high[variable] - low[variable])
        if low[variable] < high[variable] and width > widest:
            chosen, split, widest = (
                variable,
                int(within) if within % 1 else (low[variable] + high[variable]) // 2,
                width,
            )
    if chosen < 0:
        chosen, split = TOTAL, low[TOTAL]
    return chosen, min(max(split, low[chosen]), high[chosen] - 1)


@kernel
def _examine(
    space: Space,
    table: Table,
    criterion: Criterion,
    scratch: Scratch,
    mixture: Mixture,
    incumbent: Incumbent,
    queue: Queue,
    slot: int,
) -> bool:
    """Narrow and bound the box in `slot`, and try the plans that it suggests. False if it needs no splitting."""
    rules, box, floats, rank = space.rules[0], queue.boxes[slot], queue.floats, queue.ranks[slot]
    low, high, start = box[LOW], box[HIGH], box[START]
    bound = 1 / rank[0 if rules.aim == LEAST_VARIANCE else 1]
    cheapest = rank[0] if rules.aim == LEAST_COST else 0.0
    for turn in range(2):
        if rules.counts_failures:
            failing_range(space, table, scratch, low, high, floats[_LEAST], floats[_MOST])
        if not narrow(space, low, high, floats[_LEAST], floats[_MOST], floats[_UNIT_COST]):
            return False
        fill_rank(space, low, high, bound, cheapest, rank)
        if compare(incumbent.ranks[0], rank) < 0:
            return False
        single = fixed(low, high, 0, len(low))
        scratch.counters[WORK] += 400 + 10 * len(incumbent.information)
        if try_near(space, table, criterion, incumbent, start, low, high):
            tried = polish(space, table, criterion, incumbent, queue.whole[0, LOW], queue.whole[0, HIGH])
            scratch.counters[WORK] += tried * (400 + 10 * len(incumbent.information))
            plan_information(space, table, start, incumbent.information)
        if single:
            return False
        if turn == 0:
            needed, best = rules.least_precision, incumbent.ranks[0]
            if rules.aim != LEAST_VARIANCE and rank[0] >= best[0] * (1 - TIE):
                # The box can at best tie on the aim, so only more precision would win.
                rules.least_precision = max(needed, (1 - 2 * TIE) / best[1])
            score, cheapest = relax(space, table, criterion, scratch, mixture, start, incumbent.information, low, high)
            rules.least_precision = needed
            if cheapest == math.inf:
                return False
            bound = min(bound, score)
            round_mixture(space, mixture, start, floats[_UNITS])
    box[_SPLIT, 0], box[_SPLIT, 1] = _choose_split(space, low, high, floats[_UNITS])
    return True


@kernel
def search(
    space: Space,
    table: Table,
    criterion: Criterion,
    scratch: Scratch,
    mixture: Mixture,
    incumbent: Incumbent,
    queue: Queue,
    work: int,
) -> None:
    """Go on until the queue is empty or full, or about `work` more nanoseconds' worth has been done."""
    parent, stop = queue.whole[1], scratch.counters[WORK] + work
    first = queue.counters[_PUSHED] == 0
    while first or (0 < queue.counters[SIZE] < len(queue.order) - 2 and scratch.counters[WORK] < stop):
        aim = tie_break = 0.0
        if not first:
            slot = _pop(queue)
            if compare(incumbent.ranks[0], queue.ranks[slot]) < 0:
                continue
            aim, tie_break = queue.ranks[slot, 0], queue.ranks[slot, 1]
        for row in range(4):
            copy(queue.whole[0, row] if first else queue.boxes[slot, row], parent[row])
        variable, split = parent[_SPLIT, 0], parent[_SPLIT, 1]
        for half in range(1 if first else 2):
            slot = queue.order[queue.counters[SIZE]]
            for row in range(3):
                copy(parent[row], queue.boxes[slot, row])
            if not first:
                queue.boxes[slot, LOW if half else HIGH, variable] = split + half
            queue.ranks[slot, 0], queue.ranks[slot, 1] = aim, tie_break
            if _examine(space, table, criterion, scratch, mixture, incumbent, queue, slot):
                _push(queue)
        first = False
