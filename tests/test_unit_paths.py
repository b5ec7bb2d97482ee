"""Paths that differ by unit, paths that level off, and stress that speeds up time."""

import math

import numpy as np
import pandas as pd
import pytest
from model_cases import CASES, MIXED, plan_for
from scipy import optimize, stats
from support import PUBLIC_DATA, ROOT, Expected, bundled, needs_public_data, plan_of, refused

import adt_design as adt

ANALYSIS = ROOT / "tests" / "cases" / "analysis"
TERMS = {"initial_sd": 1.0, "drift_cv": 0.5, "correlation": 0.0}
LASER = adt.Scenario(
    {
        "model": {"kind": "path", "initial": 0, "threshold": 10, "log_drift": -3, "sigma": 1, **TERMS},
        "target": {"kind": "quantile", "p": 0.1},
    }
)
TIMES = np.arange(0, 4001, 500.0)


def lasers(seed, units=30, initial_sd=0.3, drift_cv=0.2, correlation=-0.4):
    random = np.random.default_rng(seed)
    own, other = random.standard_normal((2, units, 1))
    rates = 2e-3 * (1 + drift_cv * (correlation * own + np.sqrt(1 - correlation**2) * other))
    values = initial_sd * own + rates * TIMES + random.normal(0, 0.2, (units, len(TIMES)))
    return pd.DataFrame(
        {"unit": np.arange(units).repeat(len(TIMES)), "time": [*TIMES] * units, "value": values.ravel()}
    )


def estimates(result):
    return {name: entry["estimate"] for name, entry in result.parameters.items()}


def test_the_reference_plan_of_lumen_maintenance():
    scenario = bundled("lumen_maintenance")
    result = adt.optimize(scenario)
    assert [(level.units, level.stress["temperature"]) for level in result.levels] == [(58, 55), (2, 105)]
    assert (result.estimate, result.cv, result.gap) == pytest.approx((66_724.8, 0.0459614, 0), rel=2e-6)
    equal = plan_of("temperature", *((20, (heat, 6000, 6)) for heat in (55, 85, 105)))
    assert adt.evaluate(scenario, equal).cv == pytest.approx(0.0592799, rel=2e-6)


def test_the_fit_is_that_of_statsmodels():
    from statsmodels.regression.mixed_linear_model import MixedLM

    data = lasers(1)
    design = np.column_stack((np.ones(len(data)), data.time / 1000))
    theirs = MixedLM(data.value.to_numpy(), design, data.unit, exog_re=design).fit(reml=False, gtol=1e-9)
    (start, rate), sds = theirs.fe_params, np.sqrt(np.diag(theirs.cov_re))
    result = adt.fit(LASER, data)
    assert result.log_likelihood == pytest.approx(theirs.llf, abs=1e-6)
    expected = [start, np.log(rate / 1000), theirs.scale**0.5, sds[0], sds[1] / rate, theirs.cov_re[0, 1] / sds.prod()]
    assert list(estimates(result).values()) == pytest.approx(expected, rel=1e-3)


@needs_public_data
@pytest.mark.parametrize("first_time", [0, 1])
def test_the_lasers(first_time):
    data = pd.read_csv(PUBLIC_DATA / "tidy" / "gaas_laser.csv").query("time >= @first_time").drop(columns="temp_C")
    result = adt.fit(LASER, data)
    expected = [0.0121, np.log(2.04225e-3), 0.18011, 0.2003, 0.2297, -0.381]
    assert list(estimates(result).values()) == pytest.approx(expected, rel=3e-3)
    assert (result.log_likelihood, result.estimate) == pytest.approx((10.7658, 3810), rel=2e-4)


def test_a_start_that_is_set_is_left_out_and_lets_processes_be_ranked():
    data = lasers(2, initial_sd=0.05)
    measured = adt.fit(LASER, data)
    assert all(row["model"].startswith("path") for row in measured.models)
    assert "readings themselves" in measured.notes[-1]
    data.loc[data.time == 0, "value"] = 0.0
    as_path = adt.fit(LASER, data)
    assert as_path.log_likelihood == pytest.approx(adt.fit(LASER, data.query("time > 0")).log_likelihood)
    as_process = adt.fit(
        LASER.replace({"model": {"kind": "wiener", "threshold": 10, "log_drift": 0, "sigma": 1}}), data
    )
    by_path, by_process = ({row["model"]: row["aic"] for row in each.models} for each in (as_path, as_process))
    assert by_path["wiener with log_drift"] == pytest.approx(as_process.aic)
    assert by_process["path with initial_sd, drift_cv, correlation"] == pytest.approx(as_path.aic)
    assert all("changes from its start" in each.notes[-1] for each in (as_path, as_process))


def test_repeated_readings_under_the_plain_path_point_to_the_unit_terms():
    result = adt.fit(LASER.replace({f"model.{key}": None for key in TERMS}), lasers(3))
    assert result.models[0]["aic"] == pytest.approx(adt.fit(LASER, lasers(3)).aic)
    assert {"repeated_readings", "better_model"} <= dict(result.warnings).keys()


@pytest.mark.slow
@pytest.mark.parametrize("truth", [{"correlation": 1}, {"correlation": -1}, {"initial_sd": 0}, {"drift_cv": 0}])
def test_a_fit_at_the_edge_is_the_highest_point_or_a_clear_error(truth):
    edges = 0
    for seed in range(8):
        data = lasers(seed, units=12, **truth)
        try:
            result = adt.fit(LASER, data, compare=False)
        except adt.InputError as error:
            assert "correlation" in str(error)  # noqa: PT017 - either outcome will do
            continue
        assert result.log_likelihood == pytest.approx(highest_likelihood(data), abs=1e-4)
        low, high = result.likelihood_interval
        assert 0.5 * result.estimate < low < result.estimate < high < 2 * result.estimate
        entry = result.parameters["correlation"]
        assert -1 <= entry["interval"][0] < entry["interval"][1] - 0.01 < 1
        at_edge = abs(entry["estimate"]) > 1 - 1e-6
        assert ("correlation_at_limit" in dict(result.warnings)) == at_edge
        assert adt.evaluate(result.scenario, {"groups": [{"units": 9, "steps": [{"times": [9, 99, 999]}]}]}).cv > 0
        edges += at_edge
    assert edges


def highest_likelihood(data):
    """By SciPy, over a Cholesky factor of the units' covariance."""
    values, design = data.value.to_numpy().reshape(-1, len(TIMES)), np.column_stack((TIMES * 0 + 1, TIMES / 1000))

    def deviance(point):
        root = design @ [[point[0], 0], [point[1], point[2]]]
        covariance, residuals = root @ root.T + point[3] ** 2 * np.eye(len(TIMES)), values - design @ point[4:]
        squares = np.trace(residuals @ np.linalg.solve(covariance, residuals.T))
        return len(values) * np.linalg.slogdet(2 * np.pi * covariance)[1] + squares

    return -min(optimize.minimize(deviance, [0.3, side, 0.3, 0.2, 0, 2]).fun for side in (-0.3, 0.3)) / 2


def test_a_spread_of_zero_is_an_estimate():
    scenario = LASER.replace({"model.correlation": None})
    results = [adt.fit(scenario, lasers(seed, initial_sd=0), compare=False) for seed in range(6)]
    vanished = [each for each in results if "no_spread" in dict(each.warnings)]
    assert vanished
    assert all("initial_sd" not in each.scenario.get("model") for each in vanished)


@pytest.mark.parametrize("name", MIXED)
@pytest.mark.parametrize("p", [0.05, 0.5, 0.9])
def test_lives_are_the_crossings_of_paths_without_noise(name, p):
    scenario, units = adt.Scenario(CASES[name]).replace({"target.p": p}), 100_000
    life, model = adt.evaluate(scenario, plan_for(name, "constant")).estimate, CASES[name]["model"]
    sds, correlation = np.array([model.get("initial_sd", 0), model["drift_cv"]]), model.get("correlation", 0)
    a, b = np.random.default_rng(0).multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], units).T
    change = np.exp(model["log_drift"]["intercept"]) * life ** model.get("time_power", 1)
    change = model["plateau"] * (1 - np.exp(-change / model["plateau"])) if "plateau" in model else change
    if "transform" in model:
        failed = model["initial"] * np.exp(sds[0] * a - (1 + sds[1] * b) * change) < model["threshold"]
    else:
        failed = model["initial"] + sds[0] * a + (1 + sds[1] * b) * change > model["threshold"]
    assert failed.mean() == pytest.approx(p, abs=4 * (p * (1 - p) / units) ** 0.5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model.plateau": 0.2}, Expected("target_never_reached", key="target", target="B10 life")),
        ({"model.drift_cv": 0.6, "target.p": 0.99}, Expected("target_never_reached", key="target", target="B99 life")),
        ({"target": {"kind": "mean"}}, Expected("path_has_no_mean", key="target.kind", value="mean")),
        ({"model.correlation": 1.2}, Expected("invalid_value", key="model.correlation", value=1.2)),
        ({"model.initial_sd": None}, Expected("correlation_needs_both", key="model.correlation")),
        (
            {"test.kind": "destructive", "test.interval": None, "test.duration": [1000, 6000]},
            Expected("cannot_estimate", names=["sigma", "initial_sd", "correlation"]),
        ),
        (
            {"model.log_drift.intercept": None, "model.sigma": None, "model.life": {"median": 1e5, "scatter": 2}},
            Expected("scatter_with_own_paths", key="model.life.scatter"),
        ),
    ],
)
def test_what_makes_no_sense_is_refused(changes, message):
    with refused(message):
        adt.optimize(bundled("lumen_maintenance", changes))


@pytest.mark.parametrize("correlation", [-1, 1])
def test_a_plan_at_a_correlation_of_one_is_the_limit_of_those_near_it(correlation):
    at, near = (adt.optimize(bundled("lumen_maintenance", {"model.correlation": correlation * r})) for r in (1, 0.9999))
    assert at.cv == pytest.approx(near.cv, rel=1e-3)


def test_a_plateau_is_found_and_fitted():
    scenario, data = adt.Scenario.load(ANALYSIS / "plateau.toml"), ANALYSIS / "plateau.csv"
    result = adt.fit(scenario.replace({"model.plateau": 5}), data)
    found = [*(estimates(result)[name] for name in ("plateau", "initial", "sigma")), result.estimate]
    assert found == pytest.approx([0.9750, 89.33, 0.03114, 1894.4], rel=2e-4)
    best = adt.fit(scenario, data).models[0]
    assert (best["model"], best["aic"]) == ("path with plateau", pytest.approx(result.aic))
    short = adt.fit(scenario.replace({"model.plateau": 5, "model.threshold": 20}), data)
    assert short.estimate is None
    assert dict(short.warnings)["no_estimate"] == Expected("no_usable_estimate", key="target")


def test_scatter_that_heat_speeds_up_is_found_and_fitted():
    scenario, data = adt.Scenario.load(ANALYSIS / "accelerated_scatter.toml"), ANALYSIS / "accelerated_scatter.csv"
    result = adt.fit(scenario.replace({"model.accelerates": "time"}), data)
    assert (result.log_likelihood, result.estimate) == pytest.approx((62.208, 247_154), rel=1e-5)
    assert not {"better_model", "unequal_scatter"} & dict(result.warnings).keys()
    plain = adt.fit(scenario, data)
    assert dict(plain.warnings)["better_model"] == Expected("better_model", model="wiener with accelerates = time")
    assert plain.models[0]["estimate"] == pytest.approx(247_154, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mixed_everything", "path_plateau", "inverse_gaussian_time_random_drift"])
def test_both_reports_are_whole(name):
    kind = "destructive" if name == "path_plateau" else "step" if name in MIXED else "constant"
    schedule = {"duration": [10, 60, 100]} if kind == "destructive" else {"interval": 10, "duration": 40}
    scenario = adt.Scenario(CASES[name]).replace({"stress.heat.step": 0.25, "test": {"kind": kind, "units": 30}})
    scenario = scenario.replace({f"test.{key}": value for key, value in schedule.items()})
    plan = plan_for(name, kind, units=20)
    assert adt.report(scenario, plan, runs=20).failures == {}
    assert adt.report(scenario, adt.fit(scenario, adt.simulate(scenario, plan, runs=2).data())).failures == {}


LEVELS_OFF = {
    "stress": {"load": {"law": "linear", "use": 0, "max": 1}},
    "model": {"kind": "path", "initial": 0, "threshold": 10, "plateau": 14, "initial_sd": 0.5, "drift_cv": 0.1}
    | {"log_drift": {"intercept": -6, "load": 3}, "sigma": 0.1},
    "target": {"kind": "quantile", "p": 0.1},
    "test": {"units": 20, "interval": 100, "readings": 4},
}


def test_a_plateau_counts_once_in_the_share_that_fails_over_steps():
    plan = plan_of("load", (10, (0.3, 400, 4)), (10, (0.5, 200, 2), (1, 600, 6)))
    change = 14 * -math.expm1(-(200 * math.exp(-4.5) + 600 * math.exp(-3)) / 14)
    failing = sum(level.failure_probability for level in adt.evaluate(adt.Scenario(LEVELS_OFF), plan).levels[1:])
    assert failing == pytest.approx(stats.norm.cdf((change - 10) / math.hypot(0.5, 0.1 * change)))


def test_a_life_beyond_the_plateau_is_refused_for_that_reason():
    changes = {"model.plateau": 5, "model.log_drift": {"load": 3}, "model.life": {"median": 5000}}
    with refused("life_out_of_reach", key="model.life"):
        adt.Scenario(LEVELS_OFF).replace(changes)


def test_readings_at_the_start_are_neither_invented_for_an_earlier_test_nor_dropped():
    repeated = adt.Scenario(LEVELS_OFF)
    pulled = repeated.replace({"test": {"kind": "destructive", "units": 20, "times": [0, 200, 400]}})
    paths = plan_of("load", (10, (0.3, 400, 4)), (10, (1, 400, 4)))
    pulls = plan_of("load", *((5, (load, time, 1)) for load in (0.5, 1) for time in (0, 200, 400)))
    with refused("earlier_test_read_otherwise", key="test.kind", first="from their start"):
        adt.optimize(pulled, after=paths)
    with refused("earlier_test_read_otherwise", key="test.kind", first="only once"):
        adt.optimize(repeated, after=pulls)
    assert adt.optimize(repeated, after=paths).cv_before == pytest.approx(adt.evaluate(repeated, paths).cv)
