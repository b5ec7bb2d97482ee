"""[prior] and bends: in plans, proofs, fits, simulations and sweeps."""

import math
import random

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from small_scenarios import small_scenario
from support import Expected, bundled, plan_of, refused

import adt_design as adt

pytestmark = pytest.mark.calibrated

ENERGY = "model.location.temperature.activation_energy"
BOLTZMANN = 8.617333262e-5


def placed(plan):
    return [(group.units, group.steps[0].stress["temperature"]) for group in plan.groups]


def test_the_reference_plans():
    bent, oven = adt.optimize(bundled("bending_law")), adt.optimize(bundled("one_oven"))
    assert (placed(bent.plan), bent.gap, bent.extrapolation) == ([(73, 75), (27, 100)], 0, None)
    assert bent.cv == pytest.approx(0.384130, abs=1e-6)
    assert (placed(oven.plan), oven.gap) == ([(40, 100)], 0)
    assert oven.cv == pytest.approx(0.260716, abs=1e-6)


def test_a_bend_of_0_trusts_the_law():
    trusted = adt.optimize(bundled("bending_law", {"stress.temperature.bend": 0}))
    assert (placed(trusted.plan), trusted.extrapolation) == ([(66, 80), (34, 105)], None)
    assert trusted.cv == pytest.approx(0.193201, abs=1e-6)


def with_priors(seed):
    pick = random.Random(seed).choice
    scenario = small_scenario(seed, pick([False, True]))
    parameter = pick([each for each in scenario._setup.model.estimated if each.value])
    prior = {"prior": {f"model.{parameter.name}": {"sd": abs(parameter.value) * pick([0.05, 0.3])}}}
    bend = {"stress.heat.bend": pick([0.1, 0.5])}
    return scenario.replace(pick([prior, bend, prior | bend]))


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 70), marks=pytest.mark.slow)])
def test_exact_equals_grid(seeds):
    compared = 0
    for seed in seeds:
        try:
            scenario = with_priors(seed)
            grid = adt.optimize(scenario, "grid")
        except (adt.InputError, adt.NoPlanError):
            continue
        exact = adt.optimize(scenario, "exact")
        figure = "cost" if scenario._setup.goal.least_cost else "variance"
        if not scenario._setup.goal.robust and scenario.get("test.rule") != "near_optimal":
            assert getattr(exact, figure) == pytest.approx(getattr(grid, figure), rel=1e-7), seed
            compared += 1
    assert compared >= len(seeds) / 2


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("bending_law", {"test.units": 1000}),
        ("one_oven", {"test.units": 400, "stress.temperature.min": 105}),
        (
            "one_oven",
            {"test.units": 100, "test.levels": 2, "prior": {"model.life.median": {"sd": 0.1, "scale": "log"}}},
        ),
        ("fan_life", {"goal.budget": 40_000, "prior": {"model.shape": {"sd": 0.2}}}),
        ("stability_pulls", {"stress.temperature.bend": 0.25, "stress.temperature.min": 25, "test.conditions": None}),
    ],
)
@pytest.mark.slow
def test_the_simulated_error_is_the_promised_one(name, changes):
    scenario = bundled(name, changes)
    result = adt.optimize(scenario)
    simulation = adt.simulate(scenario, result, 1000, 1)
    assert math.hypot(simulation.sd_log, simulation.bias_log) == pytest.approx(result.cv, rel=0.1)
    assert simulation.likelihood_coverage == pytest.approx(0.95, abs=0.025)


def test_a_true_value_is_not_drawn_and_does_not_move_the_prior():
    scenario = bundled("one_oven", {"test.units": 400})
    simulation = adt.simulate(scenario, plan_of("temperature", (400, (100, 3000, 0))), 200, truth={ENERGY: 0.8})
    # The fit carries the life at 100 C to 55 C by 0.7 eV, where 0.8 is true.
    assert simulation.bias_log == pytest.approx(-0.1 / BOLTZMANN * (1 / 328.15 - 1 / 373.15), abs=0.02)
    assert simulation.sd_log < 0.1


def oven_data(scenario):
    return adt.simulate(scenario, plan_of("temperature", (30, (100, 3000, 0)), (20, (130, 3000, 0))), 2, 5).data()


def test_a_fit_maximizes_the_likelihood_times_the_prior():
    scenario = bundled("one_oven", {"stress.temperature.bend": 0.25})
    data = oven_data(scenario)
    span = 1 / 328.15 - 1 / 423.15
    x = (1 / 328.15 - 1 / (data.temperature + 273.15)) / span

    def loss(values):
        intercept, slope, sigma, bend = values
        z = (np.log(data.time) - intercept - slope * x - bend * x**2) / sigma
        terms = np.where(data.failed, stats.norm.logpdf(z) - np.log(sigma), stats.norm.logsf(z))
        scores = (-slope * BOLTZMANN / span - 0.7) / 0.05, bend / (0.125 * 0.7 * span / BOLTZMANN)
        return np.square(scores).sum() / 2 - terms @ data["count"]

    expected = optimize.minimize(loss, [11.7, -5.5, 0.6, 0], method="BFGS", options={"gtol": 1e-7}).x
    fit = adt.fit(scenario, data)
    assert [each["estimate"] for each in fit.parameters.values()] == pytest.approx(expected, abs=1e-4)


def test_a_fitted_scenario_and_a_sweep_keep_the_prior_where_it_was(tmp_path):
    scenario = bundled("one_oven", {"stress.temperature.bend": 0.25, "test.levels": 2})
    fit = adt.fit(scenario, oven_data(scenario))
    fit.write(tmp_path / "fitted.toml")
    fitted = adt.Scenario.load(tmp_path / "fitted.toml")
    assert fitted.get("prior") == {ENERGY: {"sd": 0.05, "mean": 0.7}}
    assert adt.optimize(fitted).estimate == pytest.approx(fit.estimate, rel=1e-6)
    assert adt.optimize(scenario, after=fit).cv_before == pytest.approx(fit.cv, rel=1e-4)
    assert scenario._setup.replace(scenario._setup.held_prior | {ENERGY: 0.9}).model.prior.mean[0] == 0.7
    swept = adt.sweep(bundled("one_oven"), {f'prior."{ENERGY}".sd': [0.05, 0.1]}, workers=1).to_frame()
    assert swept.cv[0] == pytest.approx(0.260716, abs=1e-6)
    assert swept.cv[1] > 1.5 * swept.cv[0]


def test_data_that_contradict_the_prior_say_so():
    data = oven_data(bundled("one_oven", {"prior": None}))
    assert "prior_conflict" not in dict(adt.fit(bundled("one_oven"), data).warnings)
    assert "prior_conflict" in dict(adt.fit(bundled("one_oven", {f'prior."{ENERGY}".mean': 1.4}), data).warnings)


def test_a_pass_or_fail_test_has_its_confidence_on_average_over_the_prior():
    changes = {
        "test": {"levels": [{"temperature": 100}], "duration": 1000},
        "model.kind": "weibull",
        "model.sigma": 0.5,
        "cost.unit": 1,
        "goal.demonstrate": {"life": 20_000, "confidence": 0.9, "failures": 0},
    }
    scenario = bundled("one_oven", changes)

    def risk(units, life=20_000):
        def passing(energy):
            age = 1000 * math.exp(energy / BOLTZMANN * (1 / 328.15 - 1 / 373.15))
            return 0.9 ** (units * (age / life) ** 2) * stats.norm.pdf(energy, 0.7, 0.05)

        return integrate.quad(passing, 0.4, 1.0)[0]

    result = adt.optimize(scenario)
    units = result.plan.units
    assert risk(units) <= 0.1 < risk(units - 1)
    assert (result.gap, result.demonstration.confidence) == (0, pytest.approx(1 - risk(units), abs=1e-4))
    assert adt.simulate(scenario, result, 4000).pass_rate == pytest.approx(result.probability, abs=0.03)
    data = adt.simulate(scenario, result, 2, truth={"model.life.median": 1e9}).data()
    fit = adt.fit(scenario, data)
    assert fit.shown
    assert risk(units, fit.lower_bound) == pytest.approx(0.1, abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"model.known": ["location.temperature"]}, Expected("prior_on_known", key=f'prior."{ENERGY}"')),
        ({f'prior."{ENERGY}".sd': -0.05}, Expected("invalid_value", value=-0.05)),
        ({"stress.temperature.bend": -0.1}, Expected("invalid_value", key="stress.temperature.bend")),
        ({"stress.temperature.bend": 25}, Expected("invalid_value", key="stress.temperature.bend")),
        (
            {"stress.temperature.bend": 0.25, "model.location.temperature*temperature": 0.1},
            Expected("bend_beside_square", key="stress.temperature.bend"),
        ),
        ({"prior": {"target.p": {"sd": 1}}}, Expected("prior_on_nothing_estimated")),
        ({'prior."model.location.temperature"': {"sd": 1}}, Expected("priors_on_one_parameter")),
        ({"prior": {"model.life.time": {"sd": 1}}}, Expected("prior_needs_neighbour", neighbour="p")),
        ({"prior": {"model.sigma": {"sd": 1, "correlation": {"model.x": 0.5}}}}, Expected("correlation_with_no_key")),
    ],
)
def test_bad_priors_are_refused(changes, expected):
    with refused(expected):
        bundled("one_oven", changes)
