"""A front of cost against variance, and what it says about spending more."""

import math
import numbers
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ..._constraints import BUDGET_ROUNDING
from ..._display import FORMAT, Tabular, short_repr, strict
from ..._errors import NoPlanError
from ..._inputs.plan import Plan
from ..._inputs.section import refuse
from ..._planning.evaluation import assess_plan
from ..._planning.limits import checked
from ..._planning.result import Result
from ..._planning.warnings import can_be_fitted
from ..._scenario import Scenario
from ..._wording import studies as say
from ..plan_columns import plan_columns
from .objective import FrontObjective, Point

if TYPE_CHECKING:
    import pandas as pd

MORE = 0.2
LEAST_GAIN = 0.05


@dataclass(frozen=True)
class Purchase:
    """The best plan at a budget and at a larger one, as `Front.what_more_buys` returns it.

    Attributes
    ----------
    budget
        The budget to start from.
    larger_budget
        The larger one.
    before
        The best plan at `budget`.
    after
        The best plan at `larger_budget`.
    variance_ratio
        The variance after over that before. A robust goal uses its own measure.
    """

    budget: float
    larger_budget: float
    before: Result
    after: Result
    variance_ratio: float

    @property
    def gain(self) -> float:
        """The share by which the standard error falls."""
        return 1 - math.sqrt(self.variance_ratio)

    def to_dict(self) -> dict[str, Any]:
        """The attributes in plain values, as they stand in the JSON of the whole result."""
        return {**vars(self), "before": self.before.to_dict(), "after": self.after.to_dict(), "gain": self.gain}


class Front(Tabular):
    """The most precise plan at each cost, as `pareto` returns it.

    `len(front)` counts the plans, and `front[i]` is the whole `Result` of one, by rising cost.

    Attributes
    ----------
    scenario : Scenario
        The scenario that the figures hold for.
    optimizer : str
        The optimizer that ran.
    budget : float
        `goal.budget`, or else the cost of the scenario's own plan.
    max_cost : float
        Where the front ends.
    proven : bool
        Whether each plan is proven the best at its cost.
    complete : bool
        Whether it is also proven that no plan is missing.
    """

    def __init__(
        self, objective: FrontObjective, points: tuple[Point, ...], optimizer: str, complete: bool, timed: bool
    ) -> None:
        self._objective = objective
        self._points = points
        self._timed = timed
        self._solved: dict[float, Point] = {}
        self.scenario = Scenario(objective.setup)
        self.optimizer = optimizer
        self.budget = objective.budget
        self.max_cost = objective.max_cost
        self.proven = all(point.gap == 0 for point in points)
        self.complete = bool(complete)

    def __len__(self) -> int:
        return len(self._points)

    def __getitem__(self, index: int) -> Result:
        point = self._points[index]
        # Its own cost is the budget at which a point is proven the best.
        result = self._assess(point.plan, point.cost or self.max_cost)
        return replace(result, optimizer=self.optimizer, gap=self._own_gap(point))

    def __repr__(self) -> str:
        return short_repr(self, plans=len(self), max_cost=self.max_cost, optimizer=self.optimizer)

    def best_within(self, budget: float) -> Result:
        """Pick the most precise plan on the front that a budget buys.

        Parameters
        ----------
        budget
            The most that it may cost.

        Returns
        -------
        Result
            That plan.

        Raises
        ------
        NoPlanError
            If every plan on the front costs more.
        """
        within = [index for index, point in enumerate(self._points) if point.cost <= budget * (1 + BUDGET_ROUNDING)]
        if not within:
            raise NoPlanError(say.nothing_within_budget(self._points[0].cost, budget))
        return self[min(within, key=lambda index: self._points[index].value)]

    def what_more_buys(self, share: float = MORE, *, budget: float | None = None) -> Purchase:
        """Find what a larger budget would buy. Both plans are searched for, so they may lie past the front.

        Parameters
        ----------
        share
            How much larger the budget is: 0.2 is 20% more.
        budget
            The budget to start from, by default the front's own.

        Returns
        -------
        Purchase
            The two plans, and the `gain` in the standard error.
        """
        budget = self.budget if budget is None else budget
        for name, value in (("share", share), ("budget", budget)):
            if not (isinstance(value, numbers.Real) and 0 < value < math.inf):
                refuse(name, value, say.bad_share_of_budget())
        larger = float(f"{budget * (1 + share):.14g}")
        before = self._best(budget)
        after = self._best(larger)
        # A search that proves nothing may do worse with more, and the first plan is still on offer.
        after = after if after.value < before.value * (1 - 1e-9) else before
        return Purchase(
            budget,
            larger,
            self._assess(before.plan, budget),
            self._assess(after.plan, larger),
            after.value / before.value,
        )

    def stops_paying(self, least_gain: float = LEAST_GAIN) -> Result | None:
        """Find the plan past which more money buys little.

        Parameters
        ----------
        least_gain
            The share by which each 20% more must cut the standard error, to be worth its cost.

        Returns
        -------
        Result or None
            None if money still pays at the end of the front, as it does while it can buy more of the same: 20% more
            units cut the standard error by 9%.
        """
        if not (isinstance(least_gain, numbers.Real) and 0 < least_gain < 1):
            refuse("least_gain", least_gain, say.bad_least_gain())
        # Plans that just earn their keep have the same variance · cost^power.
        power = -2 * math.log1p(-least_gain) / math.log1p(MORE)

        def burden(cost: float, value: float) -> float:
            return math.log(value) + power * math.log(cost) if cost else math.inf

        burdens = [burden(point.cost, point.value) for point in self._points]
        larger = float(f"{self.max_cost * (1 + MORE):.14g}")
        plan, cost, _, value, _ = self._best(larger)
        if cost > self.max_cost * (1 + BUDGET_ROUNDING) and burden(cost, value) < min(burdens):
            # If it would not pay at the full price, a limit has stopped it just past the front.
            return None if burden(larger, value) < min(burdens) else self._assess(plan, cost)
        return self[burdens.index(min(burdens))]

    def to_dict(self) -> dict[str, Any]:
        """The result in plain values that strict JSON can hold, as `--json` prints it."""
        enough = self.stops_paying()
        written = {
            "format": FORMAT,
            "objectives": ["cost", "robust_value" if self._objective.setup.goal.robust else "variance", "duration"][
                : 2 + self._timed
            ],
            **{name: getattr(self, name) for name in ("optimizer", "proven", "complete", "budget", "max_cost")},
            "what_more_buys": self._purchase and self._purchase.to_dict(),
            "stops_paying": enough and enough.to_dict(),
            "points": [
                {**self._figures(point), "duration": point.plan.duration, "plan": point.plan.to_dict()}
                for point in self._points
            ],
        }
        return dict(strict(written))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each plan: its cost, variance and gap, and its levels spread over columns."""
        import pandas as pd

        rows = ({**self._figures(point), **plan_columns(point.plan.to_dict())} for point in self._points)
        return pd.DataFrame(rows).astype({"cv": float, "gap": float})

    @property
    def _purchase(self) -> Purchase | None:
        """None where the front reaches further than a budget that buys nothing."""
        try:
            return self.what_more_buys()
        except NoPlanError:
            return None

    def _figures(self, point: Point) -> dict[str, Any]:
        setup = self._objective.setup
        estimate = self._objective.nominal.target(0)[0]
        goal = setup.goal
        cv = estimate and math.sqrt(point.variance) / estimate
        figures = {"cost": point.cost, "variance": point.variance, "cv": cv}
        # After data the chance takes a simulation of each plan, which `evaluate` makes.
        if goal.least_cost and cv and estimate and not (setup.earlier and setup.earlier.fitted):
            fits = can_be_fitted(setup, point.plan, setup.invert(point.plan))
            figures["probability"] = goal.probability_at(cv, estimate) if fits else None
        if goal.robust:
            figures["robust_value"] = point.value
        return {**figures, "gap": point.gap}

    def _own_gap(self, point: Point) -> float | None:
        """A result's gap is about the scenario's own goal, which the proof of a point covers only in the plain case."""
        goal = self._objective.setup.goal
        return None if self._timed or goal.robust or goal.least_cost else point.gap

    def _best(self, budget: float) -> Point:
        if budget not in self._solved:
            self._solved[budget] = self._objective.best(budget)
        return self._solved[budget]

    def _assess(self, plan: Plan, budget: float) -> Result:
        setup = self._objective.setup.replace({"goal.budget": budget})
        return checked(setup, assess_plan(setup, plan, *self._objective.nominal.target(0)))
