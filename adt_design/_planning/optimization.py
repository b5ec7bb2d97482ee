"""The best plan for a scenario's goal."""

import numbers
from dataclasses import replace
from typing import Any

import numpy as np

from .._constraints import MinFailures
from .._inputs.section import refuse
from .._scenario import Scenario
from .._search.objective import Objective
from .._search.optimizers.auto import resolve
from .._search.optimizers.exact import Exact
from .._search.optimizers.genetic import Genetic
from .._search.optimizers.grid import Grid
from .._search.problem import Optimizer
from .._search.rules import WIDEST_SPREAD
from .._search.watch import check_time_limit, share_of_time, waiting
from .._setup import Setup
from .._wording import searches as say
from .after import EarlierTest, setup_after
from .demonstration.planning import cheapest_plan
from .evaluation import assess_plan, evaluate_plan
from .extension import solve_onward
from .limits import checked
from .odds import with_odds
from .result import Result
from .robustness import robust_plan
from .rules import with_rule
from .solving import solve


def optimize(
    scenario: Scenario,
    optimizer: str | Optimizer = "auto",
    seed: int = 0,
    *,
    after: EarlierTest | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Find the best plan that the scenario's `[test]` offers for its goal.

    The optimum trusts the planning values. For a plan that also holds up when they are wrong, use `recommend`.

    Parameters
    ----------
    scenario
        The product, the lab and the goal.
    optimizer
        "auto", "exact", "grid" or "ga"; `Exact`, `Grid` or `Genetic` with options; or an `Optimizer` of your own. A
        pass-or-fail test has an exact search of its own, which serves under each of the names.
    seed
        The seed of anything random.
    after
        A test so far: the plan that was carried out, its data, or what `fit` made of them. Its information counts and
        its cost does not, and the result's plan holds only what is added.
    time_limit
        The seconds after which any optimizer returns its best plan so far, with the gap that has been proven, if any.
        Ctrl-C does the same.
    progress
        Whether to show how a search is going after two seconds. By default it shows only on a terminal.

    Returns
    -------
    Result
        The plan with its cost, its precision and its warnings. Print it for the command's summary.

    Raises
    ------
    InputError
        If the scenario offers no test that can estimate its model, or an argument is wrong.
    NoPlanError
        If no plan on offer meets the goal.

    Examples
    --------
    >>> import adt_design as adt
    >>> result = adt.optimize(adt.Scenario.example("adhesive_life"))
    >>> print(result.plan)
    group units temperature duration readings
        1   211          95      183        0
        2    89         120      183        0
    >>> round(result.cv, 3), result.gap
    (0.379, 0.0)
    """
    check_time_limit(time_limit)
    setup = setup_after(scenario, after)
    with waiting(time_limit, interruptible=True, progress=progress):
        result = checked(setup, _best_plan(setup, optimizer, seed))
    return with_odds(result, seed)


def best_plan(setup: Setup, optimizer: Any = "auto", seed: int = 0, progress: bool | None = None) -> Result:
    """`optimize` as a step of something longer, which Ctrl-C should stop."""
    with waiting(progress=progress):
        return checked(setup, _best_plan(setup, optimizer, seed))


def _best_plan(setup: Setup, optimizer: Any, seed: int) -> Result:
    chosen = resolve(optimizer)
    check_seed(seed)
    if setup.counts_failures:
        return _best_demonstration(setup, chosen)
    setup.check_plannable()
    if setup.goal.robust:
        return robust_plan(setup, chosen, seed)
    objective = Objective.of([setup])
    ratio = None
    if setup.test.rule == "near_optimal" and not (setup.earlier and setup.extends):
        with share_of_time(0.4):
            two_levels = solve(with_rule(setup, "optimal").replace({MinFailures.key: None}), objective, chosen, seed)
        limit = two_levels.variance * setup.test.max_variance_ratio
        answer = solve(setup, replace(objective, aim=WIDEST_SPREAD, scales=np.array([limit])), chosen, seed)
        ratio = answer.variance * setup.test.max_variance_ratio
        if two_levels.gap != 0:
            answer = replace(answer, gap=None)
    else:
        answer = solve_onward(setup, objective, chosen, seed)
    result = assess_plan(setup, answer.plan, *objective.target(0))
    warnings = (*result.warnings, *answer.warnings)
    return replace(result, warnings=warnings, optimizer=answer.optimizer, gap=answer.gap, variance_ratio=ratio)


def _best_demonstration(setup: Setup, optimizer: Optimizer | None) -> Result:
    if not isinstance(optimizer, Exact | Grid | Genetic | None):
        refuse("optimizer", type(optimizer).__name__, say.pass_or_fail_has_own_search())
    found = cheapest_plan(setup)
    # That search gives each level its own chambers, so it may pass over a plan that shares some.
    could_share = setup.lab and setup.lab.per_unit and setup.test.level_count > 1 and setup.test.kind != "step"
    gap = 0.0 if found.proven and not could_share else None
    return replace(evaluate_plan(setup, found.plan), optimizer=Exact.name, gap=gap)


def check_seed(seed: Any) -> None:
    if not (isinstance(seed, numbers.Integral) and 0 <= int(seed) < 2**32):
        refuse("seed", seed, say.bad_seed())
