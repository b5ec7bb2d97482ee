"""A life spent at several conditions."""

import re

import numpy as np
import pytest
from model_cases import CASES, LIVES, PATHS, plan_for
from scipy import stats
from support import Expected, bundled, plan_of, refused

import adt_design as adt
from adt_design._kernels.information import unpack
from adt_design._models.variance import group_information

PROFILE = [{"share": 0.7}, {"share": 0.2, "heat": 0.3}, {"share": 0.1, "heat": 0.6}]


def mission(name, changes=None):
    return adt.Scenario(CASES[name]).replace({"target.profile": PROFILE, **(changes or {})})


def usual_plan(name, units=1):
    return plan_for(name, "destructive" if name in PATHS else "constant", units=units)


def test_the_reference_plan():
    result = adt.optimize(bundled("mission_profile"))
    assert [(level.units, level.stress["temperature"]) for level in result.levels] == [(66, 115), (24, 150)]
    assert (result.estimate, result.cv, result.gap) == pytest.approx((56_830.6, 0.287127, 0), rel=2e-6)


@pytest.mark.parametrize("name", CASES)
def test_the_variance_follows_the_estimate_through_every_parameter(name):
    scenario = mission(name)
    model, plan = scenario._setup.model, adt.Plan.of(usual_plan(name))
    gradient = []
    for each in model.estimated:
        quantity = each.name.split(".")[0]
        key = each.name if isinstance(scenario.get(f"model.{quantity}"), dict) else quantity
        step = 1e-4 * abs(each.value)
        lives = (
            adt.evaluate(scenario.replace({f"model.{key}": each.value + side}), plan).estimate for side in (step, -step)
        )
        gradient.append(np.subtract(*lives) / (2 * step))
    information = unpack(group_information(model, plan.batches(model.stresses)).sum(axis=0))
    assert adt.evaluate(scenario, plan).variance == pytest.approx(
        gradient @ np.linalg.solve(information, gradient), rel=1e-4
    )


@pytest.mark.parametrize(
    "name", ["gamma", "gamma_two_stresses", "inverse_gaussian", "inverse_gaussian_time", "path_plateau", *LIVES]
)
def test_units_that_go_round_the_profile_fail_at_its_life(name):
    scenario, units, rounds = mission(name), 20_000, 60
    result, model = adt.evaluate(scenario, usual_plan(name)), scenario._setup.model
    times = np.append(0, np.tile([0.7, 0.2, 0.1], rounds).cumsum()) * result.estimate / rounds
    x = np.zeros((3 * rounds, len(model.stresses)))
    x[:, 0] = np.tile([0, 0.3, 0.6], rounds)
    sample = model.sample(model.values(x), times, units, np.random.default_rng(0)).value
    if name in LIVES:
        failed = sample <= result.estimate
    else:
        failed = sample[:, -1] < model.threshold if name in PATHS else sample[:, -1] > model.threshold
    assert failed.mean() == pytest.approx(0.1, abs=4 * (0.09 / units) ** 0.5)
    assert "approximate_profile" not in dict(result.warnings)


def test_a_mix_that_is_far_from_the_models_law_is_warned_of():
    scenario = mission("inverse_gaussian", {"model.lambda": 1e-3, "model.log_drift.heat": 3})
    assert dict(adt.evaluate(scenario, usual_plan("gamma")).warnings)["approximate_profile"] == Expected(
        "approximate_profile", key="target.profile"
    )


@pytest.mark.parametrize("name", ["weibull", "wiener_time", "mixed"])
@pytest.mark.slow
def test_simulation_and_fits_bear_out_the_promise(name):
    scenario, plan = mission(name), usual_plan(name, 60)
    simulation = adt.simulate(scenario, plan, runs=1000)
    assert simulation.sd_log == pytest.approx(simulation.cv, rel=0.08)
    assert simulation.to_dict()["likelihood_coverage"] == pytest.approx(0.95, abs=0.025)
    result = adt.fit(scenario, simulation.data(), p=0.1, stress_for=50)
    assert result.estimate == pytest.approx(simulation.estimates[0], rel=1e-4)
    assert result.likelihood_interval == pytest.approx(result.interval, rel=result.cv / 2)
    assert all(row["estimate"] == pytest.approx(result.estimate, rel=0.5) for row in result.models[:1])
    plain = adt.fit(adt.Scenario(CASES[name]), simulation.data(), stress_for=50)
    assert result.stress_for["heat"]["estimate"] == pytest.approx(plain.stress_for["heat"]["estimate"])
    assert result.acceleration["heat"]["estimate"] == pytest.approx(plain.acceleration["heat"]["estimate"])


def test_the_life_that_is_written_stays_that_at_use():
    changes = {"model.location.intercept": None, "model.life": {"median": 1000}, "target.p": 0.5}
    rate = 0.7 + 0.2 * np.exp(2.2 * 0.3) + 0.1 * np.exp(2.2 * 0.6)
    assert adt.evaluate(mission("weibull", changes), usual_plan("weibull")).estimate == pytest.approx(1000 / rate)


def test_a_pass_or_fail_test_shows_the_life_over_the_profile():
    goal = {"demonstrate": {"life": 50, "confidence": 0.9, "failures": 0}}
    scenario = mission("exponential", {"target.kind": "mean", "test.duration": 1, "cost.unit": 1, "goal": goal})
    factor = np.exp(2.2) / (0.7 + 0.2 * np.exp(2.2 * 0.3) + 0.1 * np.exp(2.2 * 0.6))
    assert adt.optimize(scenario).plan.units == np.ceil(50 * stats.chi2.ppf(0.9, 2) / 2 / factor)


@pytest.mark.slow
def test_recommendations_and_reports_speak_of_the_profile():
    scenario = bundled("mission_profile")
    result = adt.recommend(scenario)
    assert (result.recommendation.sound, result.estimate) == (True, pytest.approx(56_830.6, rel=1e-6))
    page = adt.report(scenario, result, runs=20)
    assert page.failures == {}
    assert "60% at 25 C, 30% at 55 C and 10% at 85 C" in page.html
    analysis = adt.report(scenario, adt.fit(scenario, adt.simulate(scenario, result, runs=2).data()))
    assert (analysis.failures, "over the mission profile" in analysis.html) == ({}, True)


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        (
            [{"share": 60}, {"share": 40, "heat": 1}],
            Expected("profile_shares_do_not_add_up", key="target.profile", total=100.0),
        ),
        ([{"share": 0.6}, {"share": 0.3, "heat": 1}], Expected("profile_shares_do_not_add_up", key="target.profile")),
        ([{"share": 1.5}, {"share": -0.5}], Expected("bad_profile_share", key="target.profile.1.share", value=-0.5)),
        ([{"heat": 1}], Expected("profile_share_missing", key="target.profile.0.share")),
        ([{"share": 1, "haet": 1}], Expected("no_such_profile_key", key="target.profile.0.haet", names=["heat"])),
        ([], Expected("invalid_value", key="target.profile")),
    ],
)
def test_a_wrong_profile_is_refused(profile, message):
    with refused(message):
        mission("weibull", {"target.profile": profile})


def test_a_plan_that_hardly_measures_the_acceleration_is_told_its_true_spread():
    scenario = bundled(
        "lumen_maintenance",
        {
            "stress.temperature.use": 40,
            "target.profile": [{"share": 0.7, "temperature": 30}, {"share": 0.3, "temperature": 70}],
        },
    )
    close, apart = (
        plan_of("temperature", (5, (low, 6000, 6)), (40, (high, 6000, 6))) for low, high in ((50, 55), (50, 105))
    )
    result = adt.evaluate(scenario, close)
    stated = re.search(r"about ([\d.]+) times", dict(result.warnings)["understated_error"])
    assert float(stated[1]) == pytest.approx(adt.simulate(scenario, close, 600, 1).sd_log / result.cv, rel=0.25)
    assert "understated_error" not in dict(adt.evaluate(scenario, apart).warnings)
