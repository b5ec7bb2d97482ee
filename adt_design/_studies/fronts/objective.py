"""What a front trades against cost, and up to which cost."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..._errors import InputError
from ..._inputs.plan import Plan
from ..._planning.extension import solve_onward
from ..._planning.optimization import best_plan
from ..._planning.robustness import robust_objective
from ..._planning.solving import make_problem
from ..._search.design_problem import DesignProblem
from ..._search.objective import Objective
from ..._search.optimizers.auto import resolve
from ..._search.rules import LEAST_VARIANCE
from ..._setup import Setup
from ..._wording import studies as say

_NO_DEMAND = {"goal.precision": None, "goal.demonstrate": None}


class Point(NamedTuple):
    plan: Plan
    cost: float
    variance: float
    value: float
    """What the front minimizes: the variance, or for a robust goal its measure over [uncertainty]."""
    gap: float | None


@dataclass(frozen=True)
class FrontObjective:
    setup: Setup
    seed: int
    budget: float
    """What the user means to spend: goal.budget, or else the cost of the scenario's own plan."""
    max_cost: float

    @classmethod
    def of(cls, setup: Setup, seed: int, max_cost: float | None) -> "FrontObjective":
        remedy = say.no_front_for_pass_or_fail()
        setup.refuse_pass_or_fail("front of cost against variance", remedy)
        setup.check_plannable()
        if setup.cost.free:
            raise InputError(say.front_needs_costs())
        goal = setup.goal
        if goal.budget or (max_cost and not goal.least_cost):
            budget = goal.budget or max_cost or 0.0
        else:
            budget = best_plan(setup, seed=seed).cost
        if setup.earlier and not (budget or max_cost):
            raise InputError(say.front_has_no_end())
        budget = budget or max_cost or 0.0
        # A goal of precision is a point on the front, and what lies past it is of interest too.
        return cls(setup, seed, budget, max_cost or goal.budget or budget * (2 if goal.least_cost else 1))

    def within(self, budget: float) -> Setup:
        """The scenario that asks for the most precise plan within a budget."""
        return self.setup.replace({**_NO_DEMAND, "goal.budget": budget})

    @cached_property
    def widest(self) -> Setup:
        return self.within(self.max_cost)

    @property
    def keeps_units(self) -> bool:
        return self.setup.earlier is not None and self.setup.extends

    @cached_property
    def nominal(self) -> Objective:
        return Objective.of([self.widest])

    @cached_property
    def searched(self) -> Objective:
        """A worst case measures all plans against the optima at one budget, or a cheap one would seem as good."""
        goal = self.setup.goal
        if not goal.robust:
            return self.nominal
        asked = self.setup if goal.least_cost else self.within(self.budget)
        return replace(robust_objective(asked, None, self.seed).objective, aim=LEAST_VARIANCE)

    def problem(self) -> DesignProblem:
        return make_problem(self.widest, self.searched)

    def best(self, budget: float, optimizer: str = "auto") -> Point:
        """The best plan within any budget."""
        setup = self.within(budget)
        if setup.test.rule == "near_optimal":
            result = best_plan(setup, optimizer, self.seed)
            assert result.variance is not None
            return Point(result.plan, result.cost, result.variance, result.variance, None)
        answer = solve_onward(setup, self.searched, resolve(optimizer), self.seed)
        variance = setup.invert(answer.plan).variance(self.nominal.target(0)[1])
        return Point(answer.plan, float(f"{answer.cost:.14g}"), variance, float(answer.variance), answer.gap)
