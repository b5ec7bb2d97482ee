"""`fit`: its estimates and their errors, the comparisons, the pilot with a guess, and Yang's least squares."""

import json

import numpy as np
import pandas as pd
import pytest
from model_cases import CASES, LIVES, MIXED, PATHS, TESTS, plan_for, scenario_for
from scipy import optimize, stats
from support import SCENARIOS, Expected, bundled, plan_of, refused

import adt_design as adt

RESISTORS = SCENARIOS / "resistor_two_stress.csv"
BOLTZMANN = 8.617333262e-5


def estimates(result):
    return np.array([entry["estimate"] for entry in result.parameters.values()])


def errors(result):
    return np.array([entry["se"] for entry in result.parameters.values()])


def run_of(scenario, plan, **options):
    return adt.simulate(scenario, plan, runs=2, **options).data()


def far_off(scenario):
    """Every estimated value wrong, most by orders of magnitude."""
    model = scenario._setup.model
    changes = {}
    for index, quantity in enumerate(model.quantities):
        if isinstance(quantity.written, dict):
            changes[f"model.{quantity.name}"] = dict.fromkeys(quantity.written, 9.0)
        elif any(parameter.quantity == index for parameter in model.estimated):
            factor = {"time_power": 3, "initial": 1.4, "correlation": -2}.get(quantity.name, 300)
            changes[f"model.{quantity.name}"] = quantity.written * factor
    return scenario.replace(changes)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "kind", "inspected"), TESTS)
def test_a_simulated_file_gives_back_the_parameters_from_any_start(name, kind, inspected, tmp_path):
    scenario = adt.Scenario(scenario_for(name, kind))
    simulation = adt.simulate(scenario, plan_for(name, kind, inspected, units=300), runs=2)
    simulation.write_data(tmp_path / "run.csv", run=1)
    result = adt.fit(far_off(scenario), tmp_path / "run.csv", compare=False)
    assert np.abs((estimates(result) - scenario._setup.model.theta) / errors(result)).max() < 4
    assert result.estimate == pytest.approx(simulation.estimates[1], rel=1e-6)


def test_the_resistors_agree_with_an_independent_fit():
    result = adt.fit(bundled("resistor_two_stress"), RESISTORS)
    reference = [-5.2824, 2.1557, 1.9278, -2.9235, -4.9647, -0.5461, 0.5703, 1.1543]
    assert estimates(result) == pytest.approx(reference, abs=1e-4)
    assert result.log_likelihood == pytest.approx(2429.918, abs=1e-3)
    assert result.aic == pytest.approx(16 - 2 * 2429.918, abs=2e-3)
    assert result.to_dict()["data"] == {"units": 90, "readings": 990, "levels": 9}
    assert list(result.to_frame()) == ["parameter", "estimate", "se", "low", "high"]


def test_wiener_estimates_and_errors_have_their_closed_form():
    scenario = adt.Scenario(CASES["wiener"])
    data = run_of(scenario, plan_for("wiener", "step", units=8))
    data = data.drop(index=[1, 15, 16, 40])
    steps = data.assign(**data.groupby("unit")[["time", "value"]].diff()).dropna()
    design = np.column_stack((np.ones(len(steps)), steps.heat)) * np.sqrt(steps.time.to_numpy())[:, None]
    drift, squares = np.linalg.lstsq(design, steps.value / np.sqrt(steps.time))[:2]
    sigma = np.sqrt(squares[0] / len(steps))
    covariance = sigma**2 * np.linalg.inv(design.T @ design)

    result = adt.fit(scenario.replace({"target": {"kind": "mean"}}), data)
    assert estimates(result) == pytest.approx([*drift, sigma], rel=1e-8)
    assert errors(result) == pytest.approx([*np.sqrt(np.diag(covariance)), sigma / np.sqrt(2 * len(steps))], rel=1e-6)
    assert result.estimate == pytest.approx(20 / drift[0])
    assert result.variance == pytest.approx(400 / drift[0] ** 4 * covariance[0, 0], rel=1e-6)
    whole = adt.fit(scenario.replace({"target": {"kind": "parameters"}}), data)
    assert (whole.estimate, whole.cv) == (None, None)
    assert whole.variance == pytest.approx((np.linalg.det(covariance) * sigma**2 / 2 / len(steps)) ** (1 / 3), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CASES if name not in LIVES])
@pytest.mark.parametrize("size", [1e-7, 1e7])
def test_the_units_of_time_and_of_the_readings_do_not_matter(name, size):
    kind = "destructive" if name in PATHS else "constant"
    scenario = adt.Scenario(scenario_for(name, kind))
    data = run_of(scenario, plan_for(name, kind, units=40))
    keys = [
        "model.threshold",
        *["model.initial"] * (name in (*PATHS, *MIXED)),
        *["test.resolution"] * bool(scenario._setup.test.resolution),
    ]
    rescaled = scenario.replace({key: scenario.get(key) * size for key in keys})
    result = adt.fit(rescaled, data.assign(value=data.value * size, time=data.time * 3600), compare=False)
    plain = adt.fit(scenario, data, compare=False)
    assert (result.estimate / 3600, result.cv) == pytest.approx((plain.estimate, plain.cv), rel=1e-4)


@pytest.mark.parametrize("shift", [-50, 1e7])
def test_the_zero_of_a_destructive_reading_does_not_matter(shift):
    scenario = adt.Scenario(CASES["path"])
    data = run_of(scenario, plan_for("path", "destructive", units=10))
    moved = scenario.replace({"model.initial": 50 + shift, "model.threshold": 75 + shift})
    result, plain = adt.fit(moved, data.assign(value=data.value + shift)), adt.fit(scenario, data)
    assert (result.estimate, result.cv) == pytest.approx((plain.estimate, plain.cv), rel=1e-4)


def test_known_values_stay_as_they_are():
    scenario = adt.Scenario(CASES["exponential"]).replace({"model.known": ["location.heat"]})
    data = pd.DataFrame({"time": [5.0, 20, 30], "failed": [1, 1, 0], "count": [1, 2, 7], "heat": 1.0})
    result = adt.fit(scenario, data)
    assert list(result.parameters) == ["location.intercept"]
    assert (estimates(result)[0], errors(result)[0]) == pytest.approx((np.log(255 / 3) + 2.2, 3**-0.5))
    assert result.scenario.get("model.location.heat") == -2.2
    assert "few_failures" in dict(result.warnings)


def test_the_acceleration_is_on_the_scale_of_life():
    scenario = bundled("connector_inverse_gaussian")
    result = adt.fit(scenario, run_of(scenario, plan_of("temperature", (10, (60, 900, 9)), (10, (100, 900, 9)))))
    _, slope, _, power = estimates(result)
    factor = BOLTZMANN / (1 / 313.15 - 1 / 373.15)
    gradient = factor * np.array([0, 1 / power, 0, -slope / power**2])
    energy = result.acceleration["temperature"]
    assert (energy["constant"], energy["estimate"]) == ("activation_energy", pytest.approx(factor * slope / power))
    assert energy["se"] == pytest.approx(np.sqrt(gradient @ result.covariance @ gradient), rel=1e-5)

    resistors = adt.fit(bundled("resistor_two_stress"), RESISTORS, compare=False)
    assert resistors.acceleration["voltage"]["estimate"] == pytest.approx((1.9278 + 0.5703) / np.log(4), abs=1e-3)


@pytest.mark.parametrize(
    ("written", "true", "label"),
    [
        ("lognormal", "weibull", "weibull"),
        ("weibull", "lognormal", "lognormal"),
        ("wiener", "gamma", "gamma with one scale"),
        ("wiener_log_drift", "wiener_drift_cv", "wiener with log_drift, drift_cv"),
        ("gamma", "inverse_gaussian_random_drift", "inverse_gaussian with inverse_drift_sd"),
        ("gamma", "gamma_time_power", "gamma with time_power"),
    ],
)
def test_aic_finds_the_model_that_made_the_data(written, true, label):
    data = run_of(adt.Scenario(CASES[true]), plan_for(true, "constant", units=500))
    result = adt.fit(adt.Scenario(CASES[written]), data)
    assert result.models[0]["model"] == label
    assert label in dict(result.warnings)["better_model"]
    assert [row["model"] for row in result.models if row["aic"] == result.aic] == [
        f"{CASES[written]['model']['kind']} (as written)"
    ]


def test_aic_does_not_set_probabilities_against_densities():
    scenario = adt.Scenario(CASES["gamma"]).replace({"test.resolution": 0.3})
    data = run_of(scenario, plan_for("gamma", "constant", units=20))
    assert [row["model"] for row in adt.fit(scenario, data).models if "wiener" in row["model"]] == []
    wiener = adt.fit(adt.Scenario(CASES["wiener_resolution"]).replace({"test.resolution": 0.3}), data)
    assert {row["model"].split()[0] for row in wiener.models} == {"wiener", "path"}


def test_likelihood_ratio_tests_match_separate_fits():
    scenario = bundled("resistor_two_stress")
    result = adt.fit(scenario, RESISTORS)
    for test in result.tests:
        value = None if test["in_model"] else 0.0
        other = scenario.replace({f"model.{name}.{test['term']}": value for name in ("log_shape", "log_scale")})
        statistic = 2 * abs(adt.fit(other, RESISTORS, compare=False).log_likelihood - result.log_likelihood)
        assert (test["statistic"], test["p_value"]) == pytest.approx((statistic, stats.chi2.sf(statistic, 2)), rel=1e-6)
    assert [test["kind"] for test in result.tests] == ["interaction", "curvature", "curvature"]


def test_curvature_is_flagged_where_three_levels_show_it():
    scenario, truth = adt.Scenario(CASES["weibull"]), {"model.location.heat*heat": -3.0}
    data = run_of(scenario, plan_for("weibull", "constant", units=300), truth=truth)
    assert dict(adt.fit(scenario, data).warnings)["lack_of_fit"] == Expected(
        "lack_of_fit", key="model", term="heat*heat"
    )
    assert adt.fit(scenario, data[data.heat < 1]).tests == []


def test_life_data_with_98_percent_censoring_and_a_level_without_failures():
    times, heats = np.array([61.0, 88, 35, 52, 70, 93]), np.array([0.7, 0.7, 1, 1, 1, 1])
    survivors = pd.DataFrame({"time": 100.0, "failed": 0, "count": [100, 98, 96], "heat": [0.2, 0.7, 1.0]})
    data = pd.concat((pd.DataFrame({"time": times, "failed": 1, "count": 1, "heat": heats}), survivors))

    def loss(theta):
        def law(heat):
            return stats.weibull_min(1 / theta[2], scale=np.exp(theta[0] + theta[1] * heat))

        return -law(heats).logpdf(times).sum() - law(survivors.heat).logsf(100) @ survivors["count"]

    reference = optimize.minimize(loss, [7, -1, 0.5], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    assert estimates(adt.fit(adt.Scenario(CASES["weibull"]), data)) == pytest.approx(reference.x, abs=1e-5)


@pytest.mark.parametrize("name", LIVES)
def test_life_data_that_fix_no_model_say_why(name):
    scenario = adt.Scenario(CASES[name])
    data = pd.DataFrame({"time": [90.0, 10, 25, 40, 90], "failed": [0, 1, 1, 1, 0], "heat": [0.4, 1, 1, 1, 1]})
    with refused("no_single_maximum", failing_levels=1, levels=2, names=["location.intercept", "location.heat"]):
        adt.fit(scenario, data)
    with refused("no_failures", count=5.0):
        adt.fit(scenario, data.assign(failed=0))
    with refused("too_few_levels_to_fit", names=["location.intercept", "location.heat"]):
        adt.fit(scenario, data.assign(heat=1))


def test_one_reading_time_cannot_identify_the_power_of_time():
    scenario = adt.Scenario(CASES["gamma"])
    data = run_of(scenario, plan_of("heat", (20, (0.3, 50, 1)), (20, (1, 50, 1))))
    with refused("no_single_maximum", names=["log_shape.intercept", "time_power"]):
        adt.fit(scenario.replace({"model.time_power": 1}), data)


def test_a_fit_without_a_maximum_gives_no_estimate():
    data = pd.DataFrame({"unit": [1, 1, 2, 2], "time": [0, 10, 0, 10], "value": [0, 1, 0, 3], "heat": [0, 0, 1, 1]})
    result = adt.fit(adt.Scenario(CASES["wiener_log_drift"]).replace({"model.time_power": None}), data)
    printed = json.loads(result.to_json())
    assert (printed["converged"], printed["estimate"], printed["variance"]) == (False, None, None)
    assert {entry["se"] for entry in printed["parameters"].values()} == {None}
    assert [warning["code"] for warning in printed["warnings"]] == ["not_converged"]
    with refused("no_planning_values"):
        result.write("unused.toml")


def test_a_drift_below_zero_in_use_gives_no_life():
    scenario = adt.Scenario(CASES["wiener"]).replace({"target": {"kind": "mean"}})
    data = run_of(scenario, plan_of("heat", (20, (0, 100, 4)), (20, (1, 100, 4))))
    result = adt.fit(scenario, data.assign(heat=0.7 + 0.3 * data.heat))
    assert (result.converged, result.estimate) == (True, None)
    assert dict(result.warnings)["no_estimate"] == Expected("no_usable_estimate", key="target")
    assert "stress_slows" in dict(adt.fit(scenario, data.assign(heat=1 - data.heat)).warnings)


@pytest.mark.parametrize(
    ("name", "spread"), [("wiener_drift_cv", "drift_cv"), ("inverse_gaussian_random_drift", "inverse_drift_sd")]
)
def test_a_spread_of_zero_is_an_estimate_and_leaves_the_scenario(name, spread):
    scenario = adt.Scenario(CASES[name]).replace({"model.log_drift": -3.0})
    one = run_of(scenario, plan_of("heat", (1, (0, 100, 30))))
    result = adt.fit(scenario, pd.concat(one.assign(unit=unit) for unit in range(4)))
    assert result.parameters[spread]["estimate"] == pytest.approx(0, abs=1e-6)
    assert "no_spread" in dict(result.warnings)
    assert spread not in result.scenario.get("model")
    without = adt.fit(result.scenario, pd.concat(one.assign(unit=unit) for unit in range(4)))
    assert (result.estimate, result.cv) == pytest.approx((without.estimate, without.cv), rel=1e-4)


def test_a_gamma_pilot_with_a_guess_follows_the_entropy_paper():
    scenario = bundled("led_gamma")
    data = run_of(scenario, plan_of("current", (1, (10, 280, 10)), (12, (40, 280, 10)))).query("current == 40")
    shape, _, scale = stats.gamma.fit(data.groupby("unit").value.diff().dropna(), floc=0)
    intercept = optimize.brentq(lambda d: stats.gamma.sf(0.5, np.exp(d) * 20_000, scale=scale) - 0.005, -20, 0)
    result = adt.fit(scenario, data, failure_probability={"use": 0.005, "by": 20_000})
    assert estimates(result) == pytest.approx([intercept, np.log(shape / 28) - intercept, np.log(scale)], abs=1e-6)
    assert "guessed" in dict(result.warnings)


@pytest.mark.parametrize("name", ["wiener", "inverse_gaussian", "path_log", "lognormal"])
def test_a_guess_is_met_and_as_uncertain_as_stated(name):
    kind = "destructive" if name in PATHS else "constant"
    scenario = adt.Scenario(scenario_for(name, kind))
    data = run_of(scenario, plan_for(name, kind, units=50)).query("heat == 1")
    scenario = scenario.replace({"target": {"kind": "reliability", "time": 300}})
    if name in PATHS:
        scenario = scenario.replace({"model.known": ["time_power"]})
    result = adt.fit(scenario, data, failure_probability={"use": 0.2, "by": 300, "within": 4})
    assert result.estimate == pytest.approx(0.8)
    assert result.interval == pytest.approx((0.5, 16 / 17), rel=1e-5)


def test_a_guess_is_refused_where_it_settles_nothing():
    scenario, guess = adt.Scenario(CASES["gamma"]), {"use": 0.01, "by": 100}
    data = run_of(scenario, plan_of("heat", (5, (0, 100, 4)), (5, (1, 100, 4))))
    with refused("guess_not_needed"):
        adt.fit(scenario, data, failure_probability=guess)
    with refused("guess_adds_nothing"):
        adt.fit(scenario, data.query("heat == 0"), failure_probability=guess)
    with refused("guess_not_enough", count=2):
        adt.fit(
            scenario.replace({"model.log_scale": {"intercept": 0, "heat": 0}}), data[25:], failure_probability=guess
        )
    with refused("invalid_value", key="failure_probability.use"):
        adt.fit(scenario, data, failure_probability={"use": 5, "by": 100})


def yang(sigma):
    changes = {"model.time_power": None, "model.sigma": sigma, "target": {"kind": "mean"}}
    scenario = adt.Scenario(scenario_for("wiener_log_drift", "step")).replace(changes)
    return scenario, run_of(scenario, plan_of("heat", (300, (0, 400, 4), (0.5, 400, 4), (1, 400, 4))))


def test_least_squares_has_yangs_closed_form_and_the_stated_bias():
    scenario, data = yang(sigma=0.06)
    change = data.groupby("unit").value.diff().dropna()
    heat, count = data.heat[change.index], len(change)
    line = stats.linregress(heat, np.log(change / 100))
    variance = ((change - 100 * np.exp(line.intercept + line.slope * heat)) ** 2).sum() / (count - 1) / 100
    result = adt.fit(scenario, data, method="least_squares")
    assert estimates(result) == pytest.approx([line.intercept, line.slope, variance**0.5])
    # The intercept weighs the means of the three levels by 5/6, 1/3 and −1/6.
    variances = np.log(change).groupby(heat).var() / 1200
    assert errors(result)[0] == pytest.approx(np.sqrt(variances @ np.array([25, 4, 1]) / 36), rel=0.01)

    mean, shape, details = 20 / np.exp(line.intercept), 400 / variance, result.to_dict()["details"]
    half = np.sqrt(stats.f.ppf(0.95, 1, count - 1) / ((count - 1) * mean * shape))
    assert details["yang_mean"]["interval"] == pytest.approx([1 / (1 / mean + half), 1 / (1 / mean - half)])
    assert details["yang_shape"]["interval"] == pytest.approx(shape * stats.chi2.ppf([0.025, 0.975], count - 1) / count)
    # An increment in use has a cv of 0.2, so the drift there comes out about 2% low.
    assert np.log(result.estimate / adt.fit(scenario, data).estimate) == pytest.approx(0.02, abs=0.005)
    assert "biased_method" in dict(result.warnings)


def test_least_squares_refuses_what_it_cannot_take():
    scenario, data = yang(sigma=0.3)
    with refused("least_squares_needs_rises", total=3600):
        adt.fit(scenario, data, method="least_squares")
    with refused("least_squares_needs_plain_wiener"):
        adt.fit(adt.Scenario(CASES["wiener"]), data, method="least_squares")
    with refused("unknown_method", methods=["ml", "least_squares", "em"]):
        adt.fit(scenario, data, method="least-squares")


def test_known_norris_landzberg_terms_draw_no_warning_and_reach_the_rivals():
    rng = np.random.default_rng(0)
    profiles = [(100, 100, 48, 6400), (125, 85, 24, 3900), (180, 125, 24, 1300)]
    rows = [(*each[:3], each[3] * life, 1) for each in profiles for life in rng.weibull(6, 20)]
    data = pd.DataFrame(rows, columns=["swing", "peak", "frequency", "time", "failed"])
    result = adt.fit(bundled("solder_cycling"), data)
    assert "stress_slows" not in dict(result.warnings)
    assert result.acceleration["frequency"]["se"] == 0
    rivals = {row["model"]: row for row in result.models}
    assert set(rivals) == {"weibull (as written)", "lognormal", "exponential"}
    assert rivals["lognormal"]["parameters"] == 3
    assert rivals["lognormal"]["estimate"] == pytest.approx(result.estimate, rel=0.3)
