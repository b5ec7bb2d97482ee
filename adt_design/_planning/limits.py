"""The one check of every limit, which each plan passes before a search's answer is returned.

The searches enforce the limits in their own ways. This check shares none of their code: it reads the finished plan.
"""

import numpy as np

from .._constraints import Assessed
from .._errors import Caution, NoPlanError
from .._inputs.plan import Plan
from .._setup import Setup
from .._wording import searches as say
from .costs import cost_breakdown, total_cost
from .outcomes import level_outcomes
from .result import LevelOutcome, Result


def list_breaches(setup: Setup, plan: Plan, levels: tuple[LevelOutcome, ...], cost: float) -> list[Caution]:
    """A warning for each limit that the plan breaks."""
    if not plan.groups:
        return []
    failures = np.bincount(setup.levels_of(plan), [level.expected_failures for level in levels]).tolist()
    of_new_groups = failures[: len(failures) - len(plan.kept_groups)]
    assessed = Assessed(plan, cost, of_new_groups, setup.histories(plan))
    return list(filter(None, (constraint.warning(assessed) for constraint in setup.constraints)))


def check_limits(setup: Setup, plan: Plan) -> Plan:
    """The plan that a search has found, if it keeps every limit."""
    levels = level_outcomes(setup, plan, plan.batches(setup.stresses))
    _refuse_any(list_breaches(setup, plan, levels, total_cost(cost_breakdown(setup, plan))))
    return plan


def checked(setup: Setup, result: Result) -> Result:
    """`check_limits` for a result, whose warnings hold the outcome of `list_breaches` already."""
    codes = {constraint.code for constraint in setup.constraints}
    _refuse_any([warning for warning in result.warnings if warning.code in codes])
    return result


def _refuse_any(breaches: list[Caution]) -> None:
    if breaches:
        raise NoPlanError(say.plan_breaks_limit(breaches[0].message))
