"""Branch and bound over boxes of plans.

A box B is all the choices between two vectors. Let p(B) be an upper bound on the precision of its plans, and p* the
precision of the best plan so far, the incumbent. A box with p(B) < p* holds no better plan and is dropped. Any other is
split in two along one variable. The box with the highest bound is split first, so at any moment max p(B) / p* − 1 is a
proven gap. Under a least-cost goal the same is done with a lower bound on the cost of a plan that is precise enough.

Each box is narrowed by the rules (`narrowing`), bounded (`relax`), and narrowed again with what the bound has cut away.
Schedules and stresses are split before units, since the bound is nearly exact once those are fixed.

References
----------
Hendrych, Besançon and Pokutta, Solving the optimal experiment design problem with mixed-integer convex methods,
    arXiv:2312.11200, for the same scheme with Frank–Wolfe relaxations.
Ponte, Fampa and Lee, Branch-and-bound for D-optimality with fast local search and variable-bound tightening,
    arXiv:2302.07386.
"""

import math

from .._kernels.jit import Floats, Integers, inlined_kernel, kernel
from .chambers import further_cost
from .columns import Table
from .criterion import Criterion
from .incumbent import Incumbent, improve_incumbent, plan_information, try_near
from .narrowing import narrow
from .queue import HIGH, LOW, START, Queue, pop, push
from .ranking import TIE, compare, fill_rank
from .relax import DesignMeasure, relax, round_measure
from .rules import COUNT, LEAST_COST, LEAST_VARIANCE, TIME, TOTAL, Rules, Space, copy, fixed
from .schedules import failing_range, splits_early
from .settings import set_latest
from .work import Buffers, Work

_PER_UNIT_WIDTH = 0.05


@kernel
def _split_layout(space: Space, low: Integers, high: Integers) -> tuple[int, int]:
    """Halve the length or the stress that is widest for its kind; −1 if all are fixed."""
    rules = space.rules
    chosen = -1
    split = 0
    widest = 0.0
    for variable in range(rules.first_stress):
        if low[variable] == high[variable]:
            continue
        if variable == TOTAL:
            # Where shares tie the groups to the total, it decides their sizes as a length decides the readings.
            is_layout = rules.shared_units
        else:
            is_layout = splits_early(space, low, high, variable)
        if is_layout:
            width = math.log((high[variable] + 1) / (low[variable] + 1))
            if width > widest:
                chosen = variable
                split = int(math.sqrt((low[variable] + 1) * (high[variable] + 1))) - 1
                widest = width
    for level in range(rules.levels):
        for stress in range(rules.stresses):
            variable = rules.stress_variable[level, stress]
            start = rules.x_start[level, stress]
            width = 0.5 * (space.x[start + high[variable]] - space.x[start + low[variable]]) + 1e-300
            if rules.per_unit[stress] and rules.levels > rules.chambers:
                # The chambers rule nothing out until the other stresses are settled.
                width *= _PER_UNIT_WIDTH
            if low[variable] < high[variable] and width > widest:
                chosen = variable
                split = (low[variable] + high[variable]) // 2
                widest = width
    return chosen, split


@kernel
def _split_relaxed(rules: Rules, work: Work, low: Integers, high: Integers, meaning: int) -> tuple[int, int]:
    """Split the count that is most fractional, or the time that is most in dispute, where the relaxation left it."""
    chosen = -1
    split = 0
    widest = 0.0
    for variable in range(TOTAL + 1, rules.first_stress):
        if rules.meaning[variable] != meaning or low[variable] == high[variable]:
            continue
        within = min(max(work.relaxed[variable], low[variable]), high[variable])
        if meaning == COUNT:
            width = 0.501 - abs(within % 1 - 0.5)
        else:
            width = work.disagreement[variable]
        width += 1e-9 * (high[variable] - low[variable])
        if width > widest:
            chosen = variable
            widest = width
            if within % 1:
                split = int(within)
            else:
                split = (low[variable] + high[variable]) // 2
    return chosen, split


@kernel
def _choose_split(space: Space, work: Work, low: Integers, high: Integers) -> tuple[int, int]:
    """The variable on which to branch, and the last value of the lower half."""
    chosen, split = _split_layout(space, low, high)
    for meaning in (COUNT, TIME):
        if chosen < 0:
            chosen, split = _split_relaxed(space.rules, work, low, high, meaning)
    if chosen < 0:
        chosen = TOTAL
        split = low[TOTAL]
    return chosen, min(max(split, low[chosen]), high[chosen] - 1)


@inlined_kernel
def _is_ruled_out(rules: Rules, incumbent: Incumbent, rank: Floats) -> bool:
    order = compare(incumbent.rank[:], rank)
    return order < 0 or (order == 0 and not rules.visits_ties and incumbent.rank[0] < math.inf)


@inlined_kernel
def _needed_precision(rules: Rules, incumbent: Incumbent, rank: Floats) -> float:
    if rules.aim != LEAST_VARIANCE and rank[0] >= incumbent.rank[0] * (1 - TIE):
        # The box can at best tie on the aim, so only more precision would win.
        return max(incumbent.least_precision, (1 - 2 * TIE) / incumbent.rank[1])
    return incumbent.least_precision


@kernel
def _examine(
    space: Space,
    table: Table,
    criterion: Criterion,
    work: Work,
    buffers: Buffers,
    measure: DesignMeasure,
    incumbent: Incumbent,
    queue: Queue,
    slot: int,
) -> bool:
    """Narrow and bound the box in `slot`, and try the plans that it suggests. False if it needs no splitting."""
    rules = space.rules
    node = queue.nodes[slot]
    box = queue.boxes[slot]
    low = box[LOW]
    high = box[HIGH]
    start = box[START]
    rank = node.rank[:]
    bound = 1 / rank[0 if rules.aim == LEAST_VARIANCE else 1]
    cheapest = rank[0] if rules.aim == LEAST_COST else 0.0
    # The bound narrows the box and suggests a plan, so the rules and the plan are tried both before it and after.
    for relaxed in (False, True):
        if rules.counts_failures:
            failing_range(space, table, work, buffers.columns, low, high)
        if rules.limits_wear:
            set_latest(rules, table, work, buffers.columns, low, high)
        if not narrow(space, work, low, high, incumbent.budget):
            return False
        fill_rank(space, low, high, bound, cheapest, rank)
        if _is_ruled_out(rules, incumbent, rank):
            return False
        single = fixed(low, high, 0, len(low))
        if try_near(space, table, criterion, work, buffers, incumbent, start, low, high):
            improve_incumbent(space, table, criterion, work, buffers, incumbent, queue.root[LOW], queue.root[HIGH])
            plan_information(space, table, criterion, buffers, start)
        if single:
            return False
        if not relaxed:
            needed = _needed_precision(rules, incumbent, rank)
            if rules.limits_wear:
                # Trying plans has overwritten the box's latest times with those of single plans.
                set_latest(rules, table, work, buffers.columns, low, high)
            further = further_cost(space, work, low, high)
            highest, cheapest = relax(
                space, table, criterion, work, buffers, measure, start, low, high, incumbent.budget - further, needed
            )
            if cheapest == math.inf:
                return False
            bound = min(bound, highest)
            cheapest += further
            round_measure(rules, work, measure, start)
    node.variable, node.split = _choose_split(space, work, low, high)
    return True


@kernel
def search(
    space: Space,
    table: Table,
    criterion: Criterion,
    work: Work,
    buffers: Buffers,
    measure: DesignMeasure,
    incumbent: Incumbent,
    queue: Queue,
    effort: int,
) -> None:
    """Go on until the queue is empty or full, or about `effort` more has been spent."""
    state = queue.state
    stop = work.effort + effort
    at_root = state.pushed == 0
    while at_root or (0 < state.open < len(queue.order) - 2 and work.effort < stop):
        variable = -1
        split = 0
        aim = 0.0
        tie_break = 0.0
        if not at_root:
            slot = pop(queue)
            node = queue.nodes[slot]
            if _is_ruled_out(space.rules, incumbent, node.rank[:]):
                continue
            variable = node.variable
            split = node.split
            aim = node.rank[0]
            tie_break = node.rank[1]
            _copy_box(queue.boxes[slot], queue.parent)
        for half in range(1 if at_root else 2):
            slot = queue.order[state.open]
            _copy_box(queue.parent, queue.boxes[slot])
            if not at_root:
                # The lower half ends at `split`, and the upper one begins after it.
                queue.boxes[slot, LOW if half else HIGH, variable] = split + half
            queue.nodes[slot].rank[0] = aim
            queue.nodes[slot].rank[1] = tie_break
            if _examine(space, table, criterion, work, buffers, measure, incumbent, queue, slot):
                push(queue)
        at_root = False


@kernel
def _copy_box(source: Integers, target: Integers) -> None:
    for row in (LOW, HIGH, START):
        copy(source[row], target[row])
