"""`after`: from a plan that was carried out, or from its data, to the scenario in which to plan what comes next."""

from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, Union

from .._earlier import Earlier
from .._errors import InputError
from .._inputs.plan import Plan, PlanLike
from .._inputs.section import refuse
from .._scenario import Scenario, setup_of
from .._setup import Setup
from .._wording import earlier_tests as say

if TYPE_CHECKING:
    import pandas as pd

    from .._fitting.result import Fit

EarlierTest: TypeAlias = Union[PlanLike, "pd.DataFrame", "Fit"]
"""A test so far, for the argument `after`: the plan that was carried out, its data, or what `fit` made of them.

A path that ends in .json is a plan, and any other is a data file.
"""


class DataFile(NamedTuple):
    """Data, with the arguments of `fit` that say how to read them."""

    data: Any
    options: dict[str, Any]


def setup_after(scenario: Scenario, after: EarlierTest | DataFile | None) -> Setup:
    setup = setup_of(scenario)
    if after is None:
        return setup
    setup = Setup(setup.tables)
    if setup.counts_failures:
        raise InputError(say.pass_or_fail_after_another())
    given: Any = after.data if isinstance(after, DataFile) else after
    is_file = isinstance(given, str | PathLike)
    if _is_plan(given) or (is_file and fspath(given).lower().endswith(".json")):
        if isinstance(after, DataFile) and after.options:
            raise InputError(say.flags_with_a_plan(given))
        return Setup(setup.tables, _earlier_plan(setup, Plan.of(given), getattr(given, "scenario", None)))
    from .._fitting.result import Fit
    from .earlier_data import setup_with_data

    if not (is_file or isinstance(given, Fit) or hasattr(given, "columns")):
        refuse("after", type(given).__name__, say.bad_earlier_test())
    return setup_with_data(setup, given, after.options if isinstance(after, DataFile) else {})


def _is_plan(given: Any) -> bool:
    return isinstance(given, Plan | dict) or isinstance(getattr(given, "plan", None), Plan)


def _earlier_plan(setup: Setup, plan: Plan, made_for: Scenario | None) -> Earlier:
    if plan.kept_groups:
        raise InputError(say.earlier_plan_keeps_units())
    setup.check_plan(plan)
    if made_for:
        reads_start = setup_of(made_for).model.gauge.reads_start
    else:
        reads_start = _reads_start(setup, plan)
    earlier = Earlier(plan, tuple(group.units * reads_start for group in plan.groups), setup.tables)
    earlier.check_gauge(setup.model, reads_start)
    return earlier


def _reads_start(setup: Setup, plan: Plan) -> bool:
    """As far as a plan shows that. Otherwise it is taken to be of the scenario's kind."""
    if any(sum(step.readings for step in group.steps) > 1 for group in plan.groups):
        return True
    return setup.model.gauge.reads_start and all(group.duration > 0 for group in plan.groups)
