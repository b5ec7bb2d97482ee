"""`simulate`: carry a plan out many times, fit each run, and see whether the large-sample promise holds."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

from .._errors import InputError
from .._fitting.simulated_runs import SimulatedRuns
from .._inputs.keys import join_key
from .._inputs.plan import Plan, PlanLike
from .._inputs.section import refuse
from .._kernels.jit import available_cores
from .._models.target import planned_target
from .._planning.after import EarlierTest, setup_after
from .._planning.evaluation import evaluate_plan
from .._planning.odds import simulated_test
from .._scenario import Scenario
from .._setup import Setup
from .._wording import studies as say
from .simulation import Simulation

MOST_RUNS = 1_000_000


def simulate(
    scenario: Scenario,
    plan: PlanLike,
    runs: int = 2000,
    seed: int = 0,
    *,
    truth: Mapping[str, Any] | None = None,
    workers: int | None = None,
    after: EarlierTest | None = None,
) -> Simulation:
    """Run a plan many times on simulated units, and fit the model to each run by maximum likelihood.

    Parameters
    ----------
    scenario
        The model and the target.
    plan
        A `Plan`, a result, the dictionary of either, or the path of its JSON file.
    runs
        How many times to run the test, from 2 to 1,000,000.
    seed
        The seed of the simulated units.
    truth
        Keys of `[model]` whose true values differ from the planning values, such as `{"model.sigma": 0.8}`. Other keys
        that have a prior, and the bends, are drawn from it in each run.
    workers
        The number of threads, by default one for each core. The result does not depend on it.
    after
        A test so far, as in `optimize`. Its data stay as they are in every run, and the truth is drawn from what they
        allow. An earlier test that is given as a plan is run afresh.

    Returns
    -------
    Simulation
        The spread, bias and coverage of the estimates, beside what was predicted.

    Examples
    --------
    >>> import adt_design as adt
    >>> scenario = adt.Scenario.example("adhesive_life")
    >>> simulation = adt.simulate(scenario, adt.optimize(scenario), runs=500)
    >>> simulation.failed_fits
    0
    >>> round(simulation.cv, 1), round(simulation.sd_log, 1)  # predicted and simulated
    (0.4, 0.4)
    """
    setup = setup_after(scenario, after)
    _check_count("runs", runs, 2, MOST_RUNS)
    _check_count("seed", seed, 0, 2**64)
    _check_count("workers", 1 if workers is None else workers, 1, 1024)
    plan = setup.check_plan(plan)
    real = _true_scenario(setup, truth)
    promise = evaluate_plan(setup, plan)
    cv = promise.cv
    allowed = promise.allowed_failures
    test = simulated_test(setup, plan, real, int(seed))
    outcomes = SimulatedRuns(setup, setup.whole_test(plan), test, runs, workers or available_cores(), allowed)
    return Simulation(
        plan=plan,
        seed=int(seed),
        cv=cv,
        true_cv=cv if real is setup else _true_cv(real, plan),
        true_value=None if real.target.kind == "parameters" else planned_target(real.model, real.target)[0],
        _setup=setup,
        _simulated=outcomes,
        _promised=None if test.keeps_data else promise.probability,
        allowed_failures=allowed,
    )


def _true_cv(real: Setup, plan: Plan) -> float | None:
    try:
        return evaluate_plan(real, plan).cv
    except InputError:
        # The truth may have terms that the plan cannot estimate.
        return None


def _check_count(name: str, value: Any, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        refuse(name, value, say.not_a_whole_number_in(least, most))


def _true_scenario(setup: Setup, truth: Mapping[str, Any] | None) -> Setup:
    if truth is not None and not isinstance(truth, Mapping):
        refuse("truth", truth, say.bad_truth())
    if not truth:
        return setup
    for key, value in truth.items():
        if str(key).split(".")[0] != "model":
            refuse(key, value, say.truth_outside_model())
    changes = {"uncertainty": None, "goal": None, **setup.held_prior, **truth}
    try:
        real = setup.replace(changes)
    except InputError:
        # A truth of another kind, or with a square of its own, has no place for the prior.
        straight = {join_key(["stress", each.name, "bend"]): None for each in setup.stresses}
        real = setup.replace(changes | straight | {"prior": None})
    seen = [(each.model.observes_failures, each.model.observes_changes) for each in (setup, real)]
    if seen[0] != seen[1]:
        refuse("model.kind", real.model.kind, say.truth_of_another_kind(setup.model.kind))
    return real
