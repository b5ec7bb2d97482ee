"""Plain enumeration of every plan, on all cores."""

import math
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ..._errors import TooLarge
from ..._inputs.section import refuse
from ..._kernels.jit import Floats, Integers, available_cores, record
from ..._kernels.threads import thread_pool
from ..._wording import searches as say
from ..columns import Table
from ..design_problem import DesignProblem, design_problem
from ..enumeration import count_allocations, enumerate_plans
from ..incumbent import Incumbent, make_incumbent
from ..problem import Problem, Solution
from ..ranking import keep_better
from ..rules import INTERVAL, LEAST_COST, UNITS
from ..watch import Watch, check_clock, with_grace
from ..work import WORK
from .exact import require_tables
from .local import local_plan
from .polish import polish
from .stopping import stoppable

_SECONDS_A_TASK = 0.3
_LONG_SECONDS = 2.0
_MOST_SCHEDULES = 2e7


@dataclass(frozen=True)
class Grid:
    """The optimizer "grid" with options: it visits every plan, and so proves the optimum.

    Attributes
    ----------
    workers
        The number of threads, by default one for each core.
    max_seconds
        It refuses at once a search that it expects to take longer than this on one core.
    name
        What results call it.

    Examples
    --------
    >>> import adt_design as adt
    >>> adt.optimize(adt.Scenario.example("adhesive_life"), adt.Grid(workers=1)).gap
    0.0
    """

    workers: int | None = None
    max_seconds: float = 1800.0
    name: ClassVar[str] = "grid"

    def __post_init__(self) -> None:
        if self.workers is not None and not (isinstance(self.workers, int) and self.workers >= 1):
            refuse("workers", self.workers, say.bad_thread_count())
        if not (isinstance(self.max_seconds, int | float) and self.max_seconds > 0):
            refuse("max_seconds", self.max_seconds, say.not_above_zero())

    def solve(self, problem: Problem, seed: int = 0) -> Solution | None:
        """Search by enumeration. `optimize` calls this.

        Parameters
        ----------
        problem
            The plans on offer.
        seed
            The seed of anything random.

        Returns
        -------
        Solution or None
            The best choice that was found, or None if none keeps the rules.
        """
        problem = design_problem(problem)
        require_tables(problem, self.name)
        return stoppable(problem, partial(self._solve, seed))

    def _solve(self, seed: int, watch: Watch) -> Solution | None:
        problem = watch.problem
        if problem.aim == LEAST_COST:
            # No plan that costs more than a known good one can be the cheapest.
            scores = problem.evaluate(polish(problem, problem.sample(128)))
            if scores.violation[0] == 0:
                problem = problem.within_limits(scores.cost[0] * (1 + 1e-9))
        tables = problem.tables
        workers = self.workers or available_cores()
        seconds = _seconds_by_interval(problem, self.max_seconds)
        best = make_incumbent(problem.rules)
        size = len(problem.lower)
        if watch.seconds_left < math.inf or seconds.sum() + tables.seconds() > _LONG_SECONDS:
            # The plans that come first in an enumeration are poor ones to be left with.
            with with_grace(0.5):
                local_plan(problem, seed)
        shares = np.maximum(workers, np.ceil(seconds / _SECONDS_A_TASK)).astype(np.int64).tolist()
        tasks_left = sum(shares[interval] for block in tables.blocks for interval in block.intervals)
        done = 0.0
        total = sum(seconds[interval] for block in tables.blocks for interval in block.intervals)
        with thread_pool(workers) as pool:
            for block in tables.blocks:
                tasks = [(each, share, shares[each]) for each in block.intervals for share in range(shares[each])]
                visit = partial(_enumerate, problem, tables.table(block), *tables.corners(block))
                for (interval, _, count), found in zip(tasks, pool.map(visit, tasks), strict=True):
                    if found["rank"][0] < math.inf:
                        keep_better(found["choice"][:size], found["rank"], best["choice"][:size], best["rank"])
                        watch.note(found["choice"][None, :size], found["rank"][None])
                    done = done + seconds[interval] / count
                    tasks_left = tasks_left - 1
                    watch.visited = done / total if total else None
                    if tasks_left:
                        check_clock()
        if best["rank"][0] < math.inf:
            return Solution(best["choice"][:size].copy(), 0.0)
        return None


def _enumerate(
    problem: DesignProblem, table: Table, low: Integers, high: Integers, task: tuple[int, int, int]
) -> Incumbent:
    space = problem.space
    criterion = problem.objective.criterion()
    buffers = problem.tables.buffers()
    incumbent = make_incumbent(problem.rules)
    choice = low.copy()
    choice[INTERVAL], share, shares = task
    by_schedule = space.count_schedules() >= 8 * shares * space.intervals
    enumerate_plans(
        problem.arrays,
        table,
        criterion,
        record(WORK),
        buffers,
        incumbent,
        choice,
        low,
        high,
        share,
        shares,
        by_schedule,
    )
    return incumbent


def _seconds_by_interval(problem: DesignProblem, most_seconds: float) -> Floats:
    """Roughly the time that each interval takes on one core. Refuses a space that would take too long."""
    space = problem.space
    rules = problem.rules
    stresses = math.prod(map(float, problem.upper[space.first_stress :] + 1))
    if space.levels.ordered and len(set(map(tuple, space.x_starts.tolist()))) == 1:
        stresses /= (
            math.factorial(space.count) if len(space.levels.sizes) >= space.count * space.x_starts.shape[1] else 1
        )
    units = slice(UNITS, space.first_schedule)
    free = (problem.lower[units] < problem.upper[units]) & (rules["share"][: space.groups] == 0)
    seconds_a_plan = (30 + problem.tables.packed * (space.groups + 3)) * 1e-9
    schedules = space.count_schedules()
    counts = np.zeros(space.intervals)
    limit = most_seconds / seconds_a_plan / stresses
    if schedules <= _MOST_SCHEDULES:
        count_allocations(
            problem.arrays,
            record(WORK),
            problem.lower,
            problem.upper,
            1 if rules["equal_failures"] or space.test.has_pulls else max(int(free.sum()), 1),
            counts,
            limit,
        )
    if schedules > _MOST_SCHEDULES or counts.sum() >= limit or problem.tables.seconds() > most_seconds:
        raise TooLarge(say.grid_too_large(max(counts.sum(), schedules) * stresses))
    return counts * stresses * seconds_a_plan
