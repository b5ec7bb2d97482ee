"""What a given plan costs and what it will tell."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._errors import InputError
from .._inputs.plan import Plan, PlanLike
from .._kernels.information import unpack
from .._kernels.jit import Floats
from .._models.target import planned_target, target_at, target_interval
from .._models.variance import group_information
from .._scenario import Scenario
from .._setup import Setup
from .._wording import searches as say
from .after import EarlierTest, setup_after
from .costs import cost_breakdown, total_cost
from .demonstration.assessment import PassOrFail
from .evidence import Evidence
from .odds import with_odds
from .outcomes import level_outcomes
from .plain_warnings import Facts, list_plain_warnings
from .result import Result
from .warnings import can_be_fitted, list_warnings


def evaluate(scenario: Scenario, plan: PlanLike, *, after: EarlierTest | None = None) -> Result:
    """Work out the cost and the precision of a plan that you have.

    Parameters
    ----------
    scenario
        The model, the target and the prices. The plan need not be one that its `[test]` offers.
    plan
        A `Plan`, a result, the dictionary of either, or the path of its JSON file.
    after
        A test so far, as in `optimize`.

    Returns
    -------
    Result
        The plan with its figures and warnings.

    Raises
    ------
    InputError
        If the plan does not suit the scenario, or cannot estimate its model.

    Examples
    --------
    >>> import adt_design as adt
    >>> scenario = adt.Scenario.example("adhesive_life")
    >>> groups = [
    ...     {"units": 150, "steps": [{"stress": {"temperature": temperature}, "duration": 183}]}
    ...     for temperature in (90, 120)
    ... ]
    >>> round(adt.evaluate(scenario, {"groups": groups}).cv, 2)
    0.42
    """
    return with_odds(evaluate_plan(setup_after(scenario, after), plan))


def evaluate_plan(setup: Setup, plan: PlanLike) -> Result:
    if setup.counts_failures:
        return _assess_demonstration(setup, setup.check_plan(plan))
    setup.check_requirement()
    return assess_plan(setup, setup.check_plan(plan), *target_of(setup))


def target_of(setup: Setup) -> tuple[float, Floats] | tuple[None, None]:
    """The estimate and its gradient under the planning values; the target `parameters` has neither."""
    if setup.target.kind == "parameters":
        return (None, None)
    return planned_target(setup.model, setup.target)


def assess_plan(setup: Setup, plan: Plan, estimate: float | None, gradient: Floats | None) -> Result:
    batches = plan.batches(setup.stresses)
    inverse = setup.invert(plan, batches=batches)
    with np.errstate(over="ignore"):
        variance = inverse.variance(gradient)
    if not 0 < variance < math.inf:
        raise InputError(say.variance_overflows())
    cv = None if estimate is None else math.sqrt(variance) / estimate
    breakdown = cost_breakdown(setup, plan)
    levels = level_outcomes(setup, plan, batches)
    cost = total_cost(breakdown)
    probability = None
    if cv and estimate and setup.goal.least_cost and can_be_fitted(setup, plan, inverse):
        probability = setup.goal.probability_at(cv, estimate)
    evidence = whole = Evidence(setup, plan, levels, cost, batches, inverse, estimate, gradient, variance, probability)
    before = goal_met = None
    if setup.earlier:
        whole = _with_the_earlier_test(evidence)
        before = _variance_before(setup, gradient)
        if estimate and setup.goal.least_cost:
            is_precise = before is not None and math.sqrt(before) / estimate <= _largest_cv(setup, estimate)
            if setup.earlier.shown is None:
                goal_met = is_precise
            else:
                goal_met = setup.earlier.shown
        if setup.earlier.shown and not plan.groups:
            probability = None
    return Result(
        scenario=Scenario(setup),
        plan=plan,
        estimate=estimate,
        variance=variance,
        cv=cv,
        cost=cost,
        cost_breakdown=breakdown,
        interval=None if estimate is None else target_interval(setup.target, estimate, variance),
        probability=probability,
        levels=levels,
        warnings=(*(setup.earlier.warnings if setup.earlier else ()), *list_warnings(evidence, whole)),
        variance_before=before,
        goal_met=goal_met,
    )


def _with_the_earlier_test(evidence: Evidence) -> Evidence:
    setup = evidence.setup
    plan = evidence.setup.whole_test(evidence.plan)
    batches = plan.batches(setup.stresses)
    inverse = evidence.inverse._replace(groups=unpack(group_information(setup.model, batches)))
    return replace(evidence, plan=plan, levels=level_outcomes(setup, plan, batches), batches=batches, inverse=inverse)


def _variance_before(setup: Setup, gradient: Floats | None) -> float | None:
    with suppress(InputError), np.errstate(over="ignore"):
        if (variance := setup.invert(Plan(groups=())).variance(gradient)) < math.inf:
            return variance
        return None
    return None


def _largest_cv(setup: Setup, estimate: float) -> float:
    """0 for a goal that sets none."""
    with suppress(InputError):
        return setup.goal.largest_cv(estimate)
    return 0.0


def _assess_demonstration(setup: Setup, plan: Plan) -> Result:
    test = PassOrFail(setup, plan)
    batches = plan.batches(setup.stresses)
    breakdown = cost_breakdown(setup, plan)
    levels = level_outcomes(setup, plan, batches)
    cost = total_cost(breakdown)
    return Result(
        scenario=Scenario(setup),
        plan=plan,
        estimate=float(target_at(setup.model, setup.target, setup.model.values_in_use())),
        variance=None,
        cv=None,
        cost=cost,
        cost_breakdown=breakdown,
        interval=None,
        probability=test.probability,
        levels=levels,
        warnings=(*test.warnings(), *list_plain_warnings(Facts(setup, plan, levels, cost))),
        allowed_failures=test.allowed,
        demonstration=test.describe(),
    )
