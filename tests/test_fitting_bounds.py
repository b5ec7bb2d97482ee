"""Likelihood intervals, lower bounds and verdicts, against closed forms and SciPy's optimizers."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from model_cases import CASES, LIVES, PATHS, plan_for, scenario_for
from scipy import integrate, optimize, stats
from support import ROOT, Expected, plan_of, refused

import adt_design as adt
from adt_design._fitting.maximize import spread_parameters
from adt_design._models.estimate import log_likelihood_at
from adt_design._models.target import target_at
from adt_design._report.fit_text import describe_fit

ANALYSIS = ROOT / "tests" / "cases" / "analysis"
BOLTZMANN = 8.617333262e-5
CHI2 = stats.chi2.ppf(0.95, 1)


def scenario_of(name, changes=None):
    return adt.Scenario.load(ANALYSIS / f"{name}.toml").replace(changes or {})


def case(name, changes=None, **options):
    return adt.fit(scenario_of(name, changes), ANALYSIS / f"{name}.csv", compare=False, **options)


def lives(times, failed, count=1, **columns):
    return pd.DataFrame({"time": times, "failed": failed, "count": count, **columns})


def test_a_reliability_that_rounds_to_1_keeps_its_tail_and_a_wide_interval():
    result = case("far_tail")
    assert result.unreliability["estimate"] == pytest.approx(7.09e-18, rel=1e-3, abs=0)
    assert result.likelihood_interval[0] == pytest.approx(5.5e-7, rel=0.01)
    assert result.interval[0] < 1e-6
    assert "imprecise" in dict(result.warnings)
    text = describe_fit(result)
    assert "use condition: 1 − 7.09e-18\n95% likelihood interval 5.5e-07 to 1 − " in text
    assert "Share that fails: 7.09e-18" in text


def test_a_tail_beyond_floating_point_still_has_its_limit():
    # The 1e-250 quantile is surely later than an hour, so the reliability then is surely nearer 1 than that.
    assert case("far_tail", p=1e-250).percentiles[0]["likelihood_interval"][0] > 1
    result = case("far_tail", {"target.time": 1})
    assert result.unreliability["likelihood_interval"][1] < 1e-250
    assert "open_limit" not in dict(result.warnings)


def test_a_tail_of_rare_units_is_integrated_where_they_are():
    result = case("farther_tail")
    intercept, _, shape, power, spread = (each["estimate"] for each in result.parameters.values())
    age, centre = 20000**power, math.exp(-intercept)

    def density(inverse_drift):
        beyond = stats.invgauss.logsf(0.5, 1 / (inverse_drift * shape * age), scale=shape * age**2)
        return math.exp(beyond + stats.norm.logpdf(inverse_drift, centre, spread) + 520)

    failing = integrate.quad(density, 7000, 12000, points=[9000, 9500, 10000])[0] * math.exp(-520)
    assert result.unreliability["estimate"] == pytest.approx(failing, rel=1e-5, abs=0)
    assert result.estimate == 1
    assert result.likelihood_interval[0] < 0.9
    assert [code for code, _ in result.warnings] == ["imprecise", "few_readings"]


def test_heavy_censoring_has_limits_that_agree_with_its_own_quantiles():
    result = case("heavy_censoring")
    assert result.estimate == pytest.approx(0.8769, abs=5e-5)
    low, high = result.likelihood_interval
    assert (low, high) == (pytest.approx(2.5e-11, rel=0.02, abs=0), pytest.approx(0.9934, abs=1e-4))
    rows = case("heavy_censoring", p=[1 - low, 1 - high]).percentiles
    assert (rows[0]["likelihood_interval"][0], rows[1]["likelihood_interval"][1]) == pytest.approx((800, 800), rel=1e-3)


def test_one_condition_needs_no_stress_and_shows_the_shape():
    result, failures = case("one_condition", confidence=0.8, p=0.5), np.array([120, 340, 610, 610])

    def profile(life, p):
        def loss(log_shape):
            law = stats.weibull_min(np.exp(log_shape), scale=life / (-np.log1p(-p)) ** np.exp(-log_shape))
            return -law.logpdf(failures).sum() - 16 * law.logsf(700)

        return 2 * (result.log_likelihood + optimize.minimize_scalar(loss, bounds=(-3, 3)).fun)

    assert result.estimate == pytest.approx(428.84, abs=0.005)
    drops = [profile(life, 0.1) for life in (*result.likelihood_interval, result.lower_bound)]
    assert drops == pytest.approx(stats.norm.ppf([0.9, 0.9, 0.8]) ** 2, abs=1e-3)
    assert profile(result.percentiles[0]["lower_bound"], 0.5) == pytest.approx(stats.norm.ppf(0.8) ** 2, abs=1e-3)
    assert result.interval == pytest.approx(428.84 * np.exp(stats.norm.ppf([0.1, 0.9]) * result.cv), rel=1e-4)
    shape = stats.weibull_min.fit(stats.CensoredData(failures, right=[700] * 16), floc=0)[0]
    assert result.shape["estimate"] == pytest.approx(shape, rel=1e-4)
    assert "shape (1 / sigma)" in describe_fit(result)


@pytest.mark.parametrize("confidence", [0.2, 0.5, 0.999])
def test_a_lognormal_median_has_its_closed_form_at_any_confidence(confidence):
    logs = np.random.default_rng(0).normal(5, 1, 9)
    scenario = scenario_of("one_condition", {"model.kind": "lognormal", "target.p": 0.5})
    result = adt.fit(scenario, lives(np.exp(logs), 1), confidence=confidence, compare=False)
    z = stats.norm.ppf([(1 - confidence) / 2, (1 + confidence) / 2])
    limits = np.exp(logs.mean() + np.sign(z) * logs.std() * np.sqrt(np.expm1(z**2 / 9)))
    bound = np.exp(logs.mean() - stats.t.ppf(confidence, 8) * logs.std(ddof=1) / 3)
    assert [*result.likelihood_interval, result.lower_bound] == pytest.approx([*limits, bound], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "target"),
    [
        *((name, {"kind": "quantile", "p": 0.1}) for name in CASES if "resolution" not in name),
        *((name, {"kind": "mean"}) for name in ("gamma", "path_log", "weibull")),
        *((name, {"kind": "reliability", "time": 300}) for name in ("gamma_resolution", "wiener_drift_cv")),
    ],
)
def test_each_limit_is_where_a_general_optimizer_finds_the_drop(name, target):
    kind = "destructive" if name in PATHS else "constant"
    scenario = adt.Scenario(scenario_for(name, kind)).replace({"target": target})
    run = adt.simulate(scenario, plan_for(name, kind, units=12 if name in LIVES else 4), runs=2).data()
    result, setup = adt.fit(scenario, run, compare=False), scenario._setup
    model, centre, axes = setup.model, result._found.theta, np.linalg.cholesky(result.covariance)

    def theta(u):
        moved = np.where(model.positive_parameters, centre * np.exp(axes @ u / centre), centre + axes @ u)
        return np.where(spread_parameters(model), abs(moved), moved)

    def value(u):
        values = model.values_in_use(theta(u))
        # A reliability's upper limit may round to 1, so the share that fails stands for it.
        return model.cdf_and_sf(values, 300.0)[0] if result.unreliability else target_at(model, setup.target, values)

    for limit in result.unreliability["likelihood_interval"] if result.unreliability else result.likelihood_interval:
        with np.errstate(all="ignore"):
            found = optimize.minimize(
                lambda u: 2 * (result.log_likelihood - log_likelihood_at(model, result._bounder.data, theta(u))),
                np.full(len(centre), 0.2),
                method="SLSQP",
                constraints={"type": "eq", "fun": lambda u, limit=limit: np.log(value(u) / limit)},
            )
        assert found.fun == pytest.approx(CHI2, abs=5e-3)


def test_a_drift_that_may_be_0_in_use_has_fiellers_open_interval():
    scenario = adt.Scenario(CASES["wiener"]).replace({"target": {"kind": "mean"}, "model.known": ["sigma"]})
    data = pd.DataFrame({"unit": [1, 2], "time": 100, "value": [9, 15], "heat": [0.5, 1]})
    result = adt.fit(scenario, data, baseline=0, compare=False)
    error = 0.015 * math.sqrt(5)
    assert result.likelihood_interval == (pytest.approx(20 / (0.03 + CHI2**0.5 * error), rel=1e-4), math.inf)
    assert json.loads(result.to_json())["likelihood_interval"][1] is None
    assert "to infinity" in describe_fit(result)


def test_no_failures_give_the_chi_square_bound_and_a_verdict():
    result = case("no_failures", p=0.1, stress_for=1e6)
    assert (result.estimate, result.likelihood_interval, result.shown, result.warnings) == (None, None, True, [])
    assert result.lower_bound == pytest.approx(6_524_888, abs=1)
    assert result.failure_rate["upper_bound"] == pytest.approx(153, abs=0.5)
    assert result.percentiles[0]["lower_bound"] == pytest.approx(-6_524_888 * math.log(0.9), rel=1e-6)
    kelvin = 1 / (1 / 328.15 - math.log(6.524888) * BOLTZMANN / 0.7)
    assert result.stress_for["temperature"]["lower_bound"] == pytest.approx(kelvin - 273.15, abs=1e-4)
    assert "at most 153 FIT with 60% confidence\n\nSHOWN" in describe_fit(result)
    with refused("bound_without_estimate"):
        result.write("unused.toml")

    surer = case("no_failures", confidence=0.9)
    assert (surer.lower_bound, surer.shown) == (pytest.approx(2_596_514, abs=1), True)
    assert case("no_failures", {"goal.demonstrate.confidence": 0.9}).shown is False
    assert case("no_failures", {"goal": None}).shown is None
    with refused("no_failures", count=77.0, others=["location.temperature"]):
        case("no_failures", {"model.known": None})


@pytest.mark.parametrize(
    ("target", "requirement", "shown"),
    [
        ({"kind": "mean"}, {"fit": 154}, True),
        ({"kind": "mean"}, {"fit": 153}, False),
        ({"kind": "quantile", "p": 0.1}, {"fit": 154}, True),
        ({"kind": "quantile", "p": 0.1}, {"fit": 153}, False),
        ({"kind": "reliability", "time": 1e5}, {"fit": 154}, True),
        ({"kind": "reliability", "time": 1e5}, {"reliability": 0.9847}, True),
        ({"kind": "reliability", "time": 1e5}, {"reliability": 0.9848}, False),
    ],
)
def test_the_verdict_in_fit_and_in_reliability(target, requirement, shown):
    result = case("no_failures", {"target": target, "goal.demonstrate": {**requirement, "confidence": 0.6}})
    assert (result.shown, result.failure_rate["upper_bound"]) == (shown, pytest.approx(1e9 / 6_524_888))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"goal.demonstrate.fit": 100}, Expected("one_requirement", key="goal.demonstrate")),
        ({"goal.demonstrate.life": None}, Expected("one_requirement", key="goal.demonstrate")),
        (
            {"goal.demonstrate": {"reliability": 0.9, "confidence": 0.9}},
            Expected("reliability_goal_needs_time", key="target.kind"),
        ),
        ({"goal.demonstrate.failures": -1}, Expected("invalid_value", key="goal.demonstrate.failures")),
        (
            {"goal.demonstrate": {"fit": 9, "confidence": 0.9}, "time_unit": "cycles"},
            Expected("fit_rate_needs_hours", key="time_unit"),
        ),
        (
            {"goal.demonstrate": {"fit": 9, "confidence": 0.9}, "model.kind": "weibull", "model.shape": 2},
            Expected("failure_rate_not_constant", key="goal.demonstrate.fit"),
        ),
    ],
)
def test_a_requirement_without_meaning_is_refused(changes, message):
    with refused(message):
        case("no_failures", changes)


def test_a_success_run_is_judged_as_it_was_planned():
    counted = scenario_of("success_run", {"model.known": None, "goal.demonstrate.failures": 0})
    for scenario in (scenario_of("success_run"), counted):
        results = [adt.fit(scenario, lives([1000], 0, units, temperature=85)) for units in (21, 22)]
        assert [result.shown for result in results] == [False, True]
        assert results[1].lower_bound == pytest.approx(20_000 * math.sqrt(22 * math.log(0.9) / math.log(0.1)))
    assert "as known" in results[1].notes[-1]


def test_counted_failures_give_the_binomial_bound_and_others_the_chi_square():
    known = {"model.kind": "exponential", "model.sigma": None, "target": {"kind": "mean"}}

    def bound(*columns):
        return adt.fit(scenario_of("one_condition", known), lives(*columns), confidence=0.9, compare=False).lower_bound

    assert bound([20, 70, 100], [1, 1, 0], [1, 1, 28]) == pytest.approx(-100 / math.log(1 - stats.beta.ppf(0.9, 3, 28)))
    assert bound([20, 70, 50, 100], [1, 1, 0, 0], [1, 1, 8, 20]) == pytest.approx(2 * 2490 / stats.chi2.ppf(0.9, 6))
    assert bound([20, 70, 100], 1) == pytest.approx(2 * 190 / stats.chi2.ppf(0.9, 6))


def test_the_count_adds_up_over_conditions_and_steps():
    scenario = adt.Scenario(CASES["lognormal"]).replace({"model.known": ["location.heat", "sigma"], "target.p": 0.5})
    data = lives([30, 80, 9, 20], [1, 0, 1, 0], [1, 9, 1, 5], heat=[0.5, 0.5, 1, 1])
    median = adt.fit(scenario, data, compare=False).lower_bound
    mild, harsh = stats.lognorm.cdf([80 * math.exp(1.1), 20 * math.exp(2.2)], 0.8, scale=median)
    assert stats.binom.pmf([0, 1, 2], 10, mild) @ stats.binom.cdf([2, 1, 0], 6, harsh) == pytest.approx(0.05)

    rows = lives([30, 80, 100], [1, 0, 0], [1, 9, 9], heat=[0.5, 0.5, 1], unit=["a", "b", "b"])
    median = adt.fit(scenario.replace({"test.kind": "step"}), rows, compare=False).lower_bound
    failing = stats.lognorm.cdf(80 * math.exp(1.1) + 20 * math.exp(2.2), 0.8, scale=median)
    assert stats.binom.cdf(1, 10, failing) == pytest.approx(0.05)


def test_a_thermal_index_and_its_limits():
    result = case("thermal_index", stress_for=596)
    index = result.stress_for["temperature"]
    assert index["estimate"] == pytest.approx(11.68, abs=0.005)
    # At each limit of the stress, that life is the same limit of the target.
    for end, celsius in enumerate(index["likelihood_interval"]):
        there = case("thermal_index", {"stress.temperature.use": celsius})
        assert there.likelihood_interval[end] == pytest.approx(596, rel=1e-3)
    assert result.failure_criterion == {"threshold": 40, "of": "reading"}
    assert "its reading is 40 or less" in describe_fit(result)
    assert "about 80% of the time" in dict(result.warnings)["few_readings"]
    never = case("thermal_index", stress_for=1e-30)
    assert (never.stress_for["temperature"]["estimate"], "no_such_stress" in dict(never.warnings)) == (None, True)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("one_condition", {"confidence": 95}, Expected("bad_confidence", key="confidence", value=95)),
        ("one_condition", {"p": [0.1, 10]}, Expected("bad_share_failed", key="p", value=10)),
        ("one_condition", {"p": "0.1"}, Expected("bad_share_failed", key="p", value="0.1")),
        ("one_condition", {"stress_for": 100}, Expected("no_stress_acts", key="stress_for")),
        ("thermal_index", {"stress_for": -1}, Expected("bad_life_for_stress", key="stress_for")),
        ("far_tail", {"stress_for": 100}, Expected("target_is_no_life", key="stress_for")),
    ],
)
def test_bad_questions_are_refused(name, options, message):
    with refused(message):
        case(name, **options)


def test_a_guess_gets_no_likelihood_interval_and_no_verdict():
    scenario = adt.Scenario(CASES["weibull"]).replace({"goal.demonstrate": {"life": 1, "confidence": 0.9}})
    data = lives([5, 9, 14, 22, 30], 1, heat=1)
    result = adt.fit(scenario, data, failure_probability={"use": 0.1, "by": 100}, p=0.1)
    assert (result.likelihood_interval, result.lower_bound, result.shown) == (None, None, None)
    assert result.percentiles[0]["interval"] == pytest.approx(result.interval)
    assert "NOT SHOWN" in describe_fit(result)


def test_the_simulated_coverage_and_pass_rate_are_those_of_fit():
    goal = {"life": 25, "confidence": 0.8, "probability": 0.5}
    scenario = adt.Scenario(CASES["weibull"]).replace({"goal.demonstrate": goal})
    simulation = adt.simulate(scenario, plan_of("heat", (4, (0.4, 80, 0)), (4, (1, 40, 0))), runs=24)
    fits = [
        adt.fit(scenario, simulation.data(run), compare=False)
        for run in np.flatnonzero(np.isfinite(simulation.estimates))
    ]
    held = [low <= simulation.true_value <= high for low, high in (each.likelihood_interval for each in fits)]
    assert 0 < sum(held) < len(fits) < 24
    assert simulation.likelihood_coverage == pytest.approx(np.mean(held))
    assert simulation.pass_rate == pytest.approx(sum(each.shown for each in fits) / 24)


def test_the_simulated_coverage_of_a_small_normal_sample_is_students():
    scenario = scenario_of("one_condition", {"model.kind": "lognormal", "target.p": 0.5})
    result = adt.simulate(scenario, {"groups": [{"units": 5, "steps": [{"stress": {}, "duration": 1e9}]}]}, runs=4000)
    assert "likelihood_coverage" not in vars(result)
    exact = stats.f.cdf(4 * math.expm1(CHI2 / 5), 1, 4)
    assert result.likelihood_coverage == pytest.approx(exact, abs=3 * math.sqrt(exact * (1 - exact) / 4000))
    assert "low_likelihood_coverage" in [warning["code"] for warning in result.to_dict()["warnings"]]


@pytest.mark.parametrize(("units", "allowed"), [(22, 0), (38, 1)])
def test_a_pass_or_fail_test_passes_with_the_binomial_chance_and_needs_no_fit(units, allowed):
    scenario = scenario_of("success_run", {"goal.demonstrate.failures": allowed, "model.life.time": 50_000})
    result = adt.simulate(scenario, plan_of("temperature", (units, (85, 1000, 0))), runs=5000)
    assert result.pass_rate == pytest.approx(stats.binom.cdf(allowed, units, 1 - 0.9**0.16), abs=0.02)
    assert (result.failed_fits, result.allowed_failures, result.to_dict()["warnings"]) == (0, allowed, [])
