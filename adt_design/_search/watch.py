"""The clock of a search, and its best plan so far, which is what a time limit or Ctrl-C returns.

Both are found through the context and not passed along, so they also serve a user's own optimizer. Without a time
limit the clock decides nothing.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._inputs.section import refuse
from .._kernels.jit import Floats, Integers
from .._kernels.threads import check_cancelled
from .._wording import searches as say
from .progress import progress_line
from .rules import LEAST_COST, LEAST_VARIANCE

if TYPE_CHECKING:
    from .design_problem import DesignProblem
    from .objective import Objective

CHECK_EFFORT = 1e8
"""Longer work is cut into pieces of about this effort, since compiled code sees neither the clock nor Ctrl-C."""
_GRACE_SECONDS = 1.0


def first_ranked(ranks: Floats, violation: Floats | None = None) -> int:
    """The best row; among equals, the first."""
    # Single precision lets the tie-breaks decide between values that differ by rounding error.
    with np.errstate(over="ignore"):
        keys = (ranks / np.clip(ranks.min(axis=0), 1e-300, 1e300)).astype(np.float32)
    return int(np.lexsort((*keys.T[::-1], *([] if violation is None else [violation])))[0])


def _describe_variance(objective: "Objective", variance: float) -> str:
    if objective.determinant or len(objective.models) > 1 or objective.aim != LEAST_VARIANCE:
        return f"best value {variance:.5g}"
    return f"best standard error {math.sqrt(variance * objective.scales[0]) / objective.estimates[0]:.2%}"


class TimeUp(BaseException):
    """Like KeyboardInterrupt, it passes an optimizer's `except Exception`."""


@dataclass
class Wait:
    """A user's wait for one answer, which may take several searches."""

    deadline: float = math.inf
    interruptible: bool = False
    """Whether Ctrl-C ends the wait as a time limit would. Otherwise it is an exception."""
    interrupted: bool = False
    has_planned: bool = False
    share: float = 1.0
    watch: "Watch | None" = None

    def describe(self) -> str:
        watch = self.watch
        if watch is None or watch.choice is None:
            return ""
        aim = watch.problem.aim
        if aim == LEAST_COST:
            line = f"best cost {watch.rank[0]:,.6g}"
        else:
            line = _describe_variance(watch.problem.objective, watch.rank[0 if aim == LEAST_VARIANCE else 1])
        if watch.gap is not None:
            line += f", gap {100 * watch.gap:.2g}%"
        if watch.visited is not None:
            line += f", {watch.visited:.0%} visited"
        if self.interruptible and not self.interrupted:
            line += ". Ctrl-C takes it"
        return line


@dataclass
class Watch:
    """One search."""

    problem: "DesignProblem"
    wait: Wait
    deadline: float = math.inf
    choice: Integers | None = None
    rank: Floats = field(default_factory=lambda: np.full(4, math.inf))
    floor: float = -math.inf
    """No plan has a first rank below this."""
    visited: float | None = None
    """The share of an enumeration that is done."""
    grace: float = 0.0
    overdue_since: float = math.inf

    @property
    def seconds_left(self) -> float:
        if self.wait.interrupted:
            return 0.0
        return max(min(self.deadline, self.wait.deadline) - time.monotonic(), 0.0)

    @property
    def gap(self) -> float | None:
        gap = self.problem.gap(float(self.rank[0]), self.floor)
        return gap if gap < math.inf else None

    def note(self, choices: Integers, ranks: Floats) -> None:
        """Keep the best of these plans, which keep every rule, if it is the best yet."""
        if len(choices) and (best := first_ranked(np.vstack((self.rank, ranks)))):
            self.choice = choices[best - 1].copy()
            self.rank = ranks[best - 1].copy()


_WAIT: ContextVar[Wait | None] = ContextVar("wait", default=None)
_WATCH: ContextVar[Watch | None] = ContextVar("watch", default=None)


def check_time_limit(time_limit: Any) -> None:
    if not (time_limit is None or (isinstance(time_limit, int | float) and time_limit >= 0)):
        refuse("time_limit", time_limit, say.not_a_number_from_zero())


def _deadline(time_limit: float | None) -> float:
    return math.inf if time_limit is None else time.monotonic() + time_limit


@contextmanager
def waiting(
    time_limit: float | None = None, interruptible: bool = False, progress: bool | None = None
) -> Iterator[None]:
    """The searches within share this limit. The outermost wait shows progress, by default only on a terminal."""
    outer = _WAIT.get()
    if outer is None or interruptible:
        wait = Wait(_deadline(time_limit), interruptible)
    else:
        wait = outer
    token = _WAIT.set(wait)
    try:
        with progress_line(wait.describe, progress if outer is None else False):
            yield
    finally:
        _WAIT.reset(token)


def takes_interrupt(has_plan: bool) -> bool:
    """Whether a Ctrl-C just caught only ends the wait. Not a second one, nor one before there is a plan to show."""
    wait = _WAIT.get()
    if wait is None or wait.interrupted or not (wait.interruptible and (has_plan or wait.has_planned)):
        return False
    wait.interrupted = True
    return True


def wait_is_over() -> bool:
    """Whether the time limit or Ctrl-C leaves no time for another search."""
    wait = _WAIT.get()
    return wait is not None and (wait.interrupted or time.monotonic() >= wait.deadline)


@contextmanager
def share_of_time(share: float) -> Iterator[None]:
    """Give the searches within only a share of the time that is left, since others follow."""
    wait = _WAIT.get() or Wait()
    now = time.monotonic()
    before = wait.deadline, wait.share
    wait.deadline = now + share * (wait.deadline - now)
    wait.share = share * wait.share
    try:
        yield
    finally:
        wait.deadline, wait.share = before


@contextmanager
def watching(problem: "DesignProblem", time_limit: float | None) -> Iterator[Watch]:
    outer = _WATCH.get()
    watch = Watch(problem, _WAIT.get() or Wait(), min(_deadline(time_limit), outer.deadline if outer else math.inf))
    token = _WATCH.set(watch)
    watch.wait.watch = watch
    try:
        yield watch
    finally:
        _WATCH.reset(token)
        watch.wait.watch = outer


def watch_of(problem: "DesignProblem") -> Watch | None:
    """The watch over this problem, or over one that differs from it only in having more money or time."""
    watch = _WATCH.get()
    same = watch and watch.problem.space is problem.space and watch.problem.objective is problem.objective
    return watch if same else None


def check_clock() -> None:
    """Raise TimeUp once the time is over, and any grace with it. A thread that has been cancelled ends here too."""
    check_cancelled()
    watch = _WATCH.get()
    if watch is None or watch.seconds_left:
        return
    # Counted from when it is first noticed, or compiling could use it all up.
    now = time.monotonic()
    watch.overdue_since = min(watch.overdue_since, now)
    if now >= watch.overdue_since + (watch.grace if watch.choice is not None else _GRACE_SECONDS):
        raise TimeUp


@contextmanager
def with_grace(share: float = 1.0) -> Iterator[None]:
    """Work that may run a little past the limit, since an answer is worth little without it. The limit ends only it."""
    watch = _WATCH.get()
    if watch is None:
        yield
        return
    before = watch.grace
    watch.grace = share * watch.wait.share * _GRACE_SECONDS
    watch.overdue_since = math.inf
    try:
        with suppress(TimeUp):
            yield
    finally:
        watch.grace = before
