"""Running an optimizer so that a time limit or Ctrl-C gives its best plan so far."""

from collections.abc import Callable

from ..._errors import NoPlanError
from ..._wording import searches as say
from ..design_problem import DesignProblem
from ..problem import Solution
from ..watch import TimeUp, Watch, takes_interrupt, watching, with_grace
from .local import local_plan


class Undecided(NoPlanError):
    """No plan was found, and none was ruled out."""

    def __init__(self, *_: object) -> None:
        super().__init__(say.undecided())


def stoppable(
    problem: DesignProblem, solve: Callable[[Watch], Solution | None], time_limit: float | None = None
) -> Solution | None:
    with watching(problem, time_limit) as watch:
        try:
            solution = solve(watch)
        except TimeUp:
            solution = _best_so_far(watch)
        except KeyboardInterrupt:
            if not takes_interrupt(watch.choice is not None):
                raise
            solution = _best_so_far(watch)
        watch.wait.has_planned |= solution is not None
        return solution


def _best_so_far(watch: Watch) -> Solution:
    if watch.choice is None:
        with with_grace(0.5):
            local_plan(watch.problem, 0)
    if watch.choice is None:
        raise Undecided
    return Solution(watch.choice, watch.gap)
