"""The pass-or-fail test to run. It estimates nothing, so only its groups and its chance of passing can be at fault.

The chance of passing is an exact binomial sum. A simulation checks it to within four standard errors.
"""

import math
from contextlib import suppress
from typing import Any

from ..._constraints import LEAST_GROUP
from ..._errors import InputError, NoPlanError
from ..._fitting.simulated_test import MOST_ROWS
from ..._planning.demonstration.chances import Requirement
from ..._planning.evaluation import evaluate_plan
from ..._planning.optimization import best_plan
from ..._planning.result import Recommendation, Remedy, Result
from ..._scenario import Scenario
from ..._setup import Setup
from ..._wording import recommendations as say
from ..simulate import simulate
from .reasons import price_sentence
from .remedies import list_remedies

_RUNS = 2000
_LEAST_CHANCE = 0.5
"""Of passing under the planning values, where the goal names none."""


def recommend_pass_or_fail(setup: Setup, optimum: Result, seed: int) -> tuple[Result, Recommendation]:
    result = _without_token_groups(setup, optimum)
    goal = setup.goal.demonstrate
    runs = _RUNS if result.plan.units <= MOST_ROWS // 20 else 0
    if runs:
        passing = simulate(Scenario(setup), result.plan, runs, seed).pass_rate
    else:
        passing = None
    exact = result.probability or 0.0
    asked = (goal and goal.probability) or _LEAST_CHANCE
    # The chance is exact, so the simulation only has to agree with it.
    agrees = passing is None or abs(passing - exact) <= 4 * math.sqrt(exact * (1 - exact) / runs) + 2 / runs
    shortcomings: list[str] = []
    if exact < asked:
        shortcomings.append(say.rarely_passes(exact))
    if not agrees:
        shortcomings.append(say.passes_otherwise_in_simulation(passing, exact))
    reasons: list[str] = [say.is_the_optimum()]
    if result.plan != optimum.plan:
        reasons = [price_sentence(setup, result, optimum), say.no_token_group(LEAST_GROUP)]
    return result, Recommendation(
        optimum=optimum,
        sound=not shortcomings,
        no_estimate=0.0,
        no_estimate_if_wrong=0.0,
        surprise="",
        runs=runs,
        sd_log=None,
        probability=passing,
        shortcomings=shortcomings,
        reasons=[*reasons, say.takes_model_as_known()],
        remedies=_remedies(setup) if exact < asked else [],
    )


def _without_token_groups(setup: Setup, optimum: Result) -> Result:
    if min(group.units for group in optimum.plan.groups) < LEAST_GROUP:
        with suppress(InputError, NoPlanError):
            return evaluate_plan(setup, best_plan(setup.replace({"test.min_units_per_level": LEAST_GROUP})).plan)
    return optimum


def _remedies(setup: Setup) -> list[Remedy]:
    """More allowed failures, with more units or time where the scenario's limits leave no room for them."""
    if remedy := _with_more_failures(setup, {}):
        return [remedy]
    if Requirement.of(setup).margin <= 1:
        return []
    roomier = list_remedies(setup, lambda changed: _with_more_failures(changed, {}) is not None)
    return list(filter(None, (_with_more_failures(setup, each.set) for each in roomier)))


def _with_more_failures(setup: Setup, others: dict[str, Any]) -> Remedy | None:
    """The fewest allowed failures with which a good product is likely to pass, after the `others` changes."""
    goal = setup.goal.demonstrate
    allowed = (goal and goal.failures) or 0
    for failures in (allowed + more for more in (1, 2, 3, 5, 8, 13, 21, 34)):
        changed = setup.replace(changes := {"goal.demonstrate.failures": failures, **others})
        try:
            result = _without_token_groups(changed, best_plan(changed))
        except (InputError, NoPlanError):
            # More failures only take a larger test still.
            return None
        if (result.probability or 0.0) >= _LEAST_CHANCE:
            return Remedy(
                changes,
                say.larger_test_is_sound(result.plan.duration, result.plan.units, setup.time_unit, changes).about(
                    None, changes
                ),
            )
    return None
