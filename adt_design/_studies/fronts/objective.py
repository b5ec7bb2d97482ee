"""What a front trades against cost, and up to which cost."""

from dataclasses import dataclass, replace
from functools import cached_property

from ..._errors import InputError
from ..._inputs.plan import Plan
from ..._planning.optimization import best_plan
from ..._planning.robustness import robust_objective
from ..._planning.solving import make_problem, solve
from ..._search.objective import Objective
from ..._search.problem import Problem
from ..._search.rules import LEAST_VARIANCE
from ..._setup import Setup

_NO_DEMAND = {"goal.precision": None, "goal.demonstrate": None}


@dataclass(frozen=True)
class FrontObjective:
    setup: Setup
    seed: int
    budget: float
    """What the user means to spend: goal.budget, or else the cost of the scenario's own plan."""
    max_cost: float

    @classmethod
    def of(cls, setup: Setup, seed: int, max_cost: float | None) -> "FrontObjective":
        remedy = "Use `sweep` over test.duration or goal.demonstrate.failures to see what each costs."
        setup.refuse_pass_or_fail("front of cost against variance", remedy)
        setup.check_plannable()
        if setup.cost.free:
            raise InputError(
                "Nothing in this scenario has a cost, so there is no front of cost against variance. "
                "Add [cost] and a goal.budget, and leave test.units free; unit = 1 counts the units."
            )
        goal = setup.goal
        if goal.budget or (max_cost and not goal.least_cost):
            budget = goal.budget or max_cost or 0.0
        else:
            budget = best_plan(setup, seed=seed).cost
        # A goal of precision is a point on the front, and what lies past it is of interest too.
        return cls(setup, seed, budget, max_cost or goal.budget or budget * (2 if goal.least_cost else 1))

    def within(self, budget: float) -> Setup:
        """The scenario that asks for the most precise plan within a budget."""
        return self.setup.replace({**_NO_DEMAND, "goal.budget": budget})

    @cached_property
    def nominal(self) -> Objective:
        return Objective.of([self.within(self.max_cost)])

    @cached_property
    def searched(self) -> Objective:
        """A worst case measures all plans against the optima at one budget, or a cheap one would seem as good."""
        goal = self.setup.goal
        if not goal.robust:
            return self.nominal
        asked = self.setup if goal.least_cost else self.within(self.budget)
        return replace(robust_objective(asked, None, self.seed).objective, aim=LEAST_VARIANCE)

    def problem(self) -> Problem:
        return make_problem(self.within(self.max_cost), self.searched)

    def best(self, budget: float) -> tuple[Plan, float, float]:
        """The best plan within any budget, its cost, and its variance by the front's measure."""
        if self.setup.test.rule == "near_optimal":
            result = best_plan(self.within(budget), seed=self.seed)
            assert result.variance is not None
            return result.plan, result.cost, result.variance
        answer = solve(self.within(budget), self.searched, None, self.seed)
        return answer.plan, answer.cost, answer.variance
