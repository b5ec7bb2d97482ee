"""The bounded search, which proves its answer."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from ..._errors import TooLarge
from ..._inputs.section import refuse
from ..._wording import searches as say
from ..design_problem import DesignProblem, design_problem
from ..problem import Problem, Solution
from ..watch import Watch, check_time_limit
from .branch_and_bound import BranchAndBound
from .head_start import head_start, rules_out_all, started_search, usable_edges
from .stopping import stoppable


@dataclass(frozen=True)
class Exact:
    """The optimizer "exact" with options: branch and bound, which runs until the plan is proven the best.

    Stopped early, by an option or by Ctrl-C, it returns its best plan with the gap that it has proven.

    Attributes
    ----------
    time_limit
        The seconds after which to stop.
    gap
        Stop once the plan is proven to be within this share of the best.
    name
        What results call it.

    Examples
    --------
    >>> import adt_design as adt
    >>> adt.optimize(adt.Scenario.example("led_gamma"), adt.Exact(gap=0.01)).gap <= 0.01
    True
    """

    time_limit: float | None = None
    gap: float = 0.0
    name: ClassVar[str] = "exact"

    def __post_init__(self) -> None:
        check_time_limit(self.time_limit)
        if not (isinstance(self.gap, int | float) and self.gap >= 0):
            refuse("gap", self.gap, say.not_a_number_from_zero())

    def solve(self, problem: Problem, seed: int = 0) -> Solution | None:
        """Search by branch and bound. `optimize` calls this.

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
        return stoppable(problem, partial(self._solve, seed), self.time_limit)

    def _solve(self, seed: int, watch: Watch) -> Solution | None:
        if edges := usable_edges(watch.problem):
            if rules_out_all(edges):
                return None
            head_start(watch, seed, edges)
        if edges:
            search = BranchAndBound(watch.problem)
        else:
            search = started_search(watch, seed)
        return search.run(lambda effort, gap: gap <= self.gap > 0)


def require_tables(problem: DesignProblem, name: str) -> None:
    if not problem.tables.fits:
        raise TooLarge(say.tables_too_large(name, problem.tables.needs_every_schedule))
