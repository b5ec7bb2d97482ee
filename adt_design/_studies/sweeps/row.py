"""One row of a sweep: the plan that is best at a point, beside the original plan there."""

import contextlib
import json
import math
from dataclasses import dataclass
from typing import Any

from ..._display import strict
from ..._errors import InputError, NoPlanError
from ..._inputs.plan import Plan
from ..._planning.costs import cost_breakdown, total_cost
from ..._planning.demonstration.assessment import PassOrFail
from ..._planning.evaluation import target_of
from ..._planning.optimization import best_plan
from ..._setup import Setup
from ..._wording import sweeps as say


@dataclass(frozen=True)
class RowMaker:
    """All that a worker needs. It turns (index, changes) into (index, a line of JSON)."""

    setup: Setup
    base_plan: Plan | None
    optimizer: Any
    seed: int

    def __call__(self, point: tuple[int, dict[str, Any]]) -> tuple[int, str]:
        index, changes = point
        return index, json.dumps({"index": index, **strict(self.row(changes))}, separators=(",", ":"))

    def row(self, changes: dict[str, Any]) -> dict[str, Any]:
        try:
            setup = self.setup.replace(self.setup.held_prior | changes)
        except InputError as error:
            return {"status": "invalid", "message": str(error)}
        row = {**self._kept(setup), **self._best(setup)}
        if "variance" in row and "base_variance" in row:
            row["ratio"] = row["base_variance"] / row["variance"]
        return row

    def _best(self, setup: Setup) -> dict[str, Any]:
        try:
            result = best_plan(setup, self.optimizer, self.seed)
        except (InputError, NoPlanError) as error:
            return {"status": "no_plan" if isinstance(error, NoPlanError) else "invalid", "message": str(error)}
        figures = {name: getattr(result, name) for name in ("variance", "cost", "cv", "estimate", "probability", "gap")}
        figures["allowed_failures"] = result.allowed_failures
        figures["robust_value"] = result.robustness and result.robustness.value
        return {
            "status": "ok",
            **{name: value for name, value in figures.items() if value is not None},
            "warnings": [warning.code for warning in result.warnings],
            "plan": result.plan.to_dict(),
        }

    def _kept(self, setup: Setup) -> dict[str, Any]:
        """What the original plan gives here. It needs no warnings, which are most of the work of `evaluate`."""
        if self.base_plan is None:
            return {}
        try:
            plan = setup.check_plan(self.base_plan)
            row = self._verdict(setup, plan) if setup.counts_failures else _precision(setup, plan)
        except InputError as error:
            return {"message": say.original_plan_fails(error)}
        # Prices listed by level say nothing of a plan with another number of levels.
        with contextlib.suppress(InputError):
            row["base_cost"] = total_cost(cost_breakdown(setup, self.base_plan))
        return row

    def _verdict(self, setup: Setup, plan: Plan) -> dict[str, Any]:
        """A pass-or-fail plan is kept with its pass rule."""
        test = PassOrFail(setup, plan, PassOrFail(self.setup, plan).allowed if self.setup.counts_failures else None)
        row: dict[str, Any] = {"base_probability": test.probability, "base_confidence": test.confidence}
        if not test.shows_it(test.allowed):
            row["message"] = say.original_plan_gives_less_confidence(test.confidence)
        return row


def _precision(setup: Setup, plan: Plan) -> dict[str, Any]:
    estimate, gradient = target_of(setup)
    variance = setup.invert(plan).variance(gradient)
    row = {"base_variance": variance}
    if estimate and variance > 0:
        cv = row["base_cv"] = math.sqrt(variance) / estimate
        if (probability := setup.goal.probability_at(cv, estimate)) is not None:
            row["base_probability"] = probability
    return row
