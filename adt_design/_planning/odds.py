"""Simulating a plan, and the odds that it meets its goal after the data of an earlier test.

Large-sample theory takes the estimates so far as the truth. The odds here allow for what the data leave open.
"""

import math
from dataclasses import replace
from functools import partial

from .._errors import Caution
from .._fitting.continued_test import ContinuedTest, posterior
from .._fitting.simulated_runs import SimulatedRuns
from .._fitting.simulated_test import Draw, SimulatedTest, count_observations
from .._inputs.plan import Plan
from .._kernels.jit import available_cores
from .._models import variant
from .._models.base import Model
from .._scenario import setup_of
from .._setup import Setup
from .._wording import plan_warnings as say
from .result import Result

_RUNS = 1000
_FEWEST_RUNS = 200
_ROWS_IN_ALL = 2_000_000


def simulated_test(setup: Setup, plan: Plan, real: Setup, seed: int) -> SimulatedTest:
    """The plan as the scenario `real` would carry it out, which may be `setup` itself."""
    earlier = setup.earlier
    if not (earlier and earlier.data is not None and plan.groups):
        return SimulatedTest(real.model, setup.whole_test(plan), seed, _from_prior(setup.model, real))
    groups = [(group, earlier.plan.groups[index].duration) for index, group in earlier.continued(plan)]
    groups += [(group, 0.0) for group in plan.new_groups]
    if earlier.fitted and real is setup:
        draw = posterior(setup.model, earlier.data, earlier.plan)
    else:
        draw = _from_prior(setup.model, real)
    return ContinuedTest(real.model, groups, earlier.data, seed, draw)


def _from_prior(planned: Model, real: Setup) -> Draw | None:
    """Draws of the keys that have a prior, but for those to which `real` gives a value of its own."""
    model = real.model
    if model.prior is None or planned.prior is None:
        return None
    held = [
        key
        for key, form, planned_form in zip(model.prior.tables, model.prior.forms, planned.prior.forms, strict=False)
        if not math.isclose(
            float(form.value(model, model.theta)), float(planned_form.value(planned, planned.theta)), rel_tol=1e-6
        )
    ]
    drawn = variant(model, real.get("model"), without=held)
    return partial(drawn.prior.draw, drawn) if drawn.prior else None


def with_odds(result: Result, seed: int = 0) -> Result:
    """After fitted data, the result with the simulated chance of meeting its goal. Any other result as it is."""
    setup = setup_of(result.scenario)
    plan = result.plan
    aim = setup.goal.precision or setup.goal.demonstrate
    if not (setup.earlier and setup.earlier.fitted and plan.groups and aim and result.probability is not None):
        return result
    whole = setup.whole_test(plan)
    affordable = int(_ROWS_IN_ALL / (count_observations(setup.model, whole) * setup.model.fit_effort))
    if affordable < _FEWEST_RUNS / 10:
        return replace(result, probability=None, warnings=(*result.warnings, Caution("no_odds", say.no_odds())))
    count = min(max(affordable, _FEWEST_RUNS), _RUNS)
    runs = SimulatedRuns(setup, whole, simulated_test(setup, plan, setup, seed), count, available_cores(), None)
    chance = runs.goal_share or 0.0
    warnings = [warning for warning in result.warnings if warning.code != "rough_probability"]
    if aim.probability and chance < aim.probability - 2 * math.sqrt(chance * (1 - chance) / count):
        warnings.append(Caution("odds_below_goal", say.odds_below_goal(chance, aim.probability, runs.falls_short)))
    return replace(result, probability=chance, warnings=tuple(warnings))
