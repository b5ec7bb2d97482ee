"""`simulate`: carry a plan out many times, fit each run, and see whether the large-sample promise holds."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from .._errors import InputError
from .._fitting.estimate import find_starts
from .._fitting.maximize import Likelihood, Status, maximize
from .._fitting.repeated import maximize_runs
from .._inputs.plan import Plan, PlanLike
from .._inputs.section import refuse
from .._kernels.jit import Floats, available_cores
from .._kernels.threads import thread_pool
from .._models.observations import Failures, Observations
from .._models.target import planned_target, target_values
from .._planning.after import EarlierTest, setup_after
from .._planning.evaluation import evaluate_plan
from .._scenario import Scenario
from .._setup import Setup
from .._wording import studies as say
from .simulated_bounds import SimulatedBounds
from .simulated_test import SimulatedTest, one_run
from .simulation import Outcome, Runs, Simulation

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
        Keys of `[model]` whose true values differ from the planning values, such as `{"model.sigma": 0.8}`.
    workers
        The number of threads, by default one for each core. The result does not depend on it.
    after
        A test so far, as in `optimize`. Each run then has the earlier test afresh too, since the predicted precision
        is that of the two together.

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
    workers = workers or available_cores()
    cv = promise.cv
    allowed = promise.allowed_failures
    test = SimulatedTest(real.model, setup.whole_test(plan), int(seed))
    true_values = {parameter.name: parameter.value for parameter in real.model.parameters}
    start = np.array([true_values.get(parameter.name, parameter.value) for parameter in setup.model.estimated])

    def run_batch(index: int) -> Runs:
        count = min(test.batch_size, runs - index * test.batch_size)
        data = test.batch(index)
        if allowed is not None and isinstance(data, Failures):
            return _count_batch(data, len(start), count, allowed)
        return _fit_batch(setup, data, start, count)

    # The first batch runs alone, since it may have to compile.
    batches = [run_batch(0)]
    with thread_pool(workers) as pool:
        batches += pool.map(run_batch, range(1, -(-runs // test.batch_size)))
    outcomes = Runs.joined(batches)
    return Simulation(
        plan=plan,
        seed=int(seed),
        cv=cv,
        true_cv=cv if real is setup else _true_cv(real, plan),
        true_value=None if real.target.kind == "parameters" else planned_target(real.model, real.target)[0],
        _setup=setup,
        _truth=true_values if real.model.kind == setup.model.kind else {},
        _test=test,
        _runs=outcomes,
        _bounds=SimulatedBounds(setup, test, outcomes.theta, start, workers),
        _promised=promise.probability,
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
    real = setup.replace({"uncertainty": None, "goal": None, **truth})
    seen = [(each.model.observes_failures, each.model.observes_changes) for each in (setup, real)]
    if seen[0] != seen[1]:
        refuse("model.kind", real.model.kind, say.truth_of_another_kind(setup.model.kind))
    return real


def _unfitted(count: int, size: int, outcome: Outcome) -> Runs:
    theta, error = np.full((2, count, size), np.nan)
    return Runs(np.full(count, outcome, dtype=np.int64), theta, error, *np.full((2, count), np.nan))


def _count_batch(data: Failures, size: int, count: int, allowed: int) -> Runs:
    runs = _unfitted(count, size, Outcome.PASSED)
    runs.outcome[(data.weight * np.isfinite(data.high))[:count].sum(axis=1) > allowed] = Outcome.TOO_MANY_FAILURES
    return runs


def _fit_batch(setup: Setup, data: Observations, start: Floats, count: int) -> Runs:
    """The first `count` runs of the data. One that breaks the arithmetic is a failed fit, and spares the others."""
    try:
        return _fit_runs(setup, data, start, count)
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        if count == 1:
            return _unfitted(1, len(start), Outcome.NOT_CONVERGED)
    return Runs.joined([_fit_batch(setup, one_run(data, run), start, 1) for run in range(count)])


def _fit_runs(setup: Setup, data: Observations, start: Floats, count: int) -> Runs:
    model = setup.model
    outcome = np.full(count, Outcome.FITTED, dtype=np.int64)
    if isinstance(data, Failures):
        outcome[~np.isfinite(data.high[:count]).any(axis=1)] = Outcome.NO_FAILURES
    elif model.monotone and model.gauge.resolution:
        outcome[~data.value[:count].any(axis=1)] = Outcome.UNIDENTIFIED
    tried = np.flatnonzero(outcome == Outcome.FITTED)
    likelihood = Likelihood(model, data)
    found, unlimited = maximize_runs(likelihood, start, tried)
    # A run that strays from the true values gets the start that `fit` would find.
    if len(strays := np.setdiff1d(np.flatnonzero(found.status == Status.NOT_CONVERGED), unlimited)):
        starts = np.array([find_starts(Likelihood(model, one_run(data, run)))[0] for run in tried[strays]])
        for array, again in zip(found, maximize(likelihood, starts, tried[strays]), strict=True):
            array[strays] = again
    outcome[tried[found.status == Status.UNIDENTIFIED]] = Outcome.UNIDENTIFIED
    outcome[tried[found.status == Status.NOT_CONVERGED]] = Outcome.NOT_CONVERGED

    good = found.status == Status.CONVERGED
    fitted = tried[good]
    covariance = found.covariance[good]
    theta, error = np.full((2, count, len(start)), np.nan)
    estimate, variance = np.full((2, count), np.nan)
    theta[fitted] = found.theta[good]
    error[fitted] = np.sqrt(np.einsum("nkk->nk", covariance))
    if setup.target.kind != "parameters" and len(fitted):
        estimate[fitted], gradient = target_values(model, setup.target, theta[fitted])
        with np.errstate(all="ignore"):
            variance[fitted] = np.einsum("ni,nij,nj->n", gradient, covariance, gradient)
        unusable = (outcome == Outcome.FITTED) & ~((estimate > 0) & np.isfinite(estimate) & (variance < np.inf))
        outcome[unusable] = Outcome.NO_ESTIMATE
        theta[unusable] = error[unusable] = estimate[unusable] = variance[unusable] = np.nan
    return Runs(outcome, theta, error, estimate, variance)
