"""The short cuts that make simulation fast give what the long ways give."""

import numpy as np
import pytest
from model_cases import CASES, plan_for
from support import bundled, plan_of

import adt_design as adt
from adt_design._fitting.maximize import Likelihood, Status, maximize
from adt_design._fitting.repeated import maximize_runs
from adt_design._fitting.simulated_test import SimulatedTest
from adt_design._kernels import vectorized
from adt_design._models.target import target_values
from adt_design._scenario import setup_of

RUNS = np.arange(100)


class Counted(Likelihood):
    evaluations = 0

    def __call__(self, theta, runs):
        self.evaluations += len(runs)
        return super().__call__(theta, runs)


def both_ways(scenario, plan):
    """The maxima and the evaluations of the quick way and of Newton's method, and the runs without a limit."""
    setup = setup_of(scenario)
    model, data = setup.model, SimulatedTest(setup.model, setup.check_plan(plan), 0).batch(0)
    quick, slow = Counted(model, data), Counted(model, data)
    found, unlimited = maximize_runs(quick, model.theta, RUNS)
    expected = maximize(slow, np.tile(model.theta, (len(RUNS), 1)), RUNS)
    assert found.status.tolist() == expected.status.tolist()
    return found, expected, quick.evaluations / slow.evaluations, unlimited


@pytest.mark.parametrize("case", ["weibull", "lognormal", "gamma_two_stresses", "wiener_log_drift", "mixed"])
def test_quasi_newton_steps_reach_the_same_maxima_with_less_work(case):
    found, expected, work, _ = both_ways(adt.Scenario(CASES[case]), plan_for(case, "constant", units=30))
    error = np.sqrt(np.einsum("nkk->nk", expected.covariance))
    assert np.abs((found.theta - expected.theta) / error).max() < 1e-5
    assert np.sqrt(np.einsum("nkk->nk", found.covariance)) == pytest.approx(error, rel=1e-3)
    assert found.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-8)
    assert work < 0.6


def test_runs_that_identify_nothing_keep_their_verdict():
    found, *_ = both_ways(adt.Scenario(CASES["exponential"]), plan_of("heat", (5, (0.5, 8, 0)), (5, (1, 30, 0))))
    assert {Status.CONVERGED, Status.UNIDENTIFIED} <= set(found.status)


def test_a_likelihood_without_a_limit_is_given_up_early():
    scenario = bundled("resistor_two_stress")
    corners = [(97, 323, 5), (1, 323, 20), (1, 450, 5), (1, 450, 20)]
    groups = [
        {"units": units, "steps": [{"stress": {"temperature": heat, "voltage": volts}, "duration": 141, "readings": 1}]}
        for units, heat, volts in corners
    ]
    _, _, work, unlimited = both_ways(scenario, {"groups": groups})
    assert len(unlimited) > 90
    assert work < 0.3


@pytest.mark.parametrize("shift", [1e-5, 0.05])
def test_nearby_quantiles_are_those_solved_one_by_one(shift):
    model = setup_of(bundled("connector_random_drift")).model
    directions = np.eye(len(model.quantities))
    values = model.values_in_use() * (1 + shift * np.vstack((0 * directions[0], directions, -directions)))[None]
    assert model.nearby_quantiles(values, 0.1) == pytest.approx(model.quantile(values, 0.1), rel=1e-9)


def test_a_spread_fitted_at_zero_adds_nothing_to_the_targets_variance():
    setup = setup_of(adt.Scenario(CASES["wiener_drift_cv"]))
    place = [parameter.name for parameter in setup.model.estimated].index("drift_cv")
    theta = setup.model.theta * np.random.default_rng(0).uniform(0.9, 1.1, (200, len(setup.model.theta)))
    theta[:, place] = np.geomspace(1e-12, 1e-6, len(theta))
    estimate, gradient = target_values(setup.model, setup.target, theta)
    assert np.abs(gradient[:, place] / estimate).max() < 1e-4


def test_exp_and_log_for_vector_units():
    x = np.append(np.linspace(-700, 700, 1001), np.linspace(-1, 1, 1001))
    assert [vectorized.exp(each) for each in x.tolist()] == pytest.approx(np.exp(x), rel=1e-13, abs=0)
    assert [vectorized.log(each) for each in np.exp(x).tolist()] == pytest.approx(x, rel=1e-14, abs=1e-14)
