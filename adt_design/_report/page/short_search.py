"""Sweeps for the page, whose dozens of searches must each be short."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..._inputs.plan import Plan
from ..._planning.result import Result
from ..._scenario import Scenario
from ..._search.design_problem import design_problem
from ..._search.optimizers.auto import exact_applies
from ..._search.optimizers.branch_and_bound import BranchAndBound
from ..._search.optimizers.genetic import Genetic
from ..._search.optimizers.stopping import Undecided
from ..._search.problem import Problem, Solution
from ..._setup import Setup
from ..._studies.sweeps.result import Sweep
from ..._studies.sweeps.run import sweep
from ..words import percent

# By the search's own estimates and count of effort, so that the page does not depend on the machine.
_TABLE_SECONDS = 1.0
_EFFORT = 1e8
_EFFORT_FOR_A_FAIR_GAP = 5e8


class ShortSearch:
    name = "short"

    def solve(self, problem: Problem, seed: int) -> Solution | None:
        problem = design_problem(problem)
        if exact_applies(problem) and problem.tables.seconds() <= _TABLE_SECONDS:
            with suppress(Undecided):
                return BranchAndBound(problem).run(
                    lambda effort, gap: effort > (_EFFORT if gap < 0.1 else _EFFORT_FOR_A_FAIR_GAP)
                )
        return Genetic(population=24, generations=10, polish=True).solve(problem, seed)


def short_sweep(setup: Setup, vary: Mapping[str, Any], plan: Plan, seed: int) -> Sweep:
    """One key at a time, with the values at each point taken as certain."""
    certain = setup.replace({"goal.robust": None, "uncertainty": None})
    return sweep(
        Scenario(certain),
        vary,
        one_at_a_time=True,
        plan=plan,
        optimizer=ShortSearch(),
        seed=seed,
        workers=1,
        progress=False,
    )


def proof_note(result: Result, rows: list[dict[str, Any]]) -> str:
    """How far the rows' plans are proven, as the end of a caption."""
    if result.recommendation:
        return " Those aim only at the best on paper, and may not hold up as this plan is meant to."
    gaps = [row["gap"] for row in rows if row["plan"]]
    if None in gaps:
        return " Those come from short searches, and better ones may exist."
    return f" Those are proven to be within {percent(max(gaps))} of the best." if any(gaps) else ""
