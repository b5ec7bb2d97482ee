"""Fitting, simulating and planning with inspection effects."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import Expected, bundled, refused

import adt_design as adt
from adt_design._kernels.intervals import Intervals

SCENARIO = bundled("switch_inspection")
OBSERVED = SCENARIO.replace({"model.inspection.observed": True})
TRUTH = np.array([0, 0.70585, 1.76336, 0.54772, 1])
# Zhao's Table 1: 49 units, shared 4:2:1 over each stress.
CELLS = [
    (temperature, humidity, first * second)
    for temperature, first in zip((30, 45, 60), (4, 2, 1), strict=True)
    for humidity, second in zip((60, 75, 90), (4, 2, 1), strict=True)
]
PLAN = {
    "groups": [
        {"units": units, "steps": [{"stress": {"temperature": t, "humidity": h}, "duration": 3, "readings": 3}]}
        for t, h, units in CELLS
    ]
}


def zhao_data(seed, copies=1, after=False):
    """Table 2's model in the paper's own terms, inspected at times 1, 2 and 3."""
    random = np.random.default_rng(seed)
    temperature, humidity = np.repeat([cell[:2] for cell in CELLS], [copies * cell[2] for cell in CELLS], axis=0).T
    drift = np.exp(2e7 / 11605 * (1 / 293.15 - 1 / (temperature + 273.15))) * (humidity / 50) ** 3
    level, rows = np.zeros(len(drift)), []
    for time in range(4):
        value = level + random.normal(drift + time, 0.3**0.5) if time else level
        level = value * (1 - random.beta(2, 3, len(drift)))
        columns = {"time": time, "value": value, "temperature": temperature, "humidity": humidity}
        rows.append(pd.DataFrame({"unit": range(len(drift)), **columns, **({"value_after": level} if after else {})}))
    return pd.concat(rows, ignore_index=True)


def estimates(fit):
    table = fit.to_frame()
    return table["estimate"].to_numpy(), table["se"].to_numpy()


def test_both_methods_recover_zhaos_parameters_and_agree():
    data = zhao_data(0, copies=10)
    direct, em = (adt.fit(SCENARIO, data, method=method, compare=False) for method in ("ml", "em"))
    (theta, error), (em_theta, em_error) = estimates(direct), estimates(em)
    assert direct.converged
    assert em.converged
    assert (np.abs(theta - TRUTH) < 3 * error).all()
    assert (np.abs(em_theta - theta) < 0.2 * error).all()
    assert em_error == pytest.approx(error, rel=0.02)
    assert 0 <= direct.log_likelihood - em.log_likelihood < 0.05
    assert direct.acceleration["temperature"]["estimate"] == pytest.approx(2e7 / 11605**2, abs=0.011)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"model.log_drift": None, "model.drift": {"intercept": 1, "temperature": 2, "humidity": 6}},
        {"model.known": ["sigma"]},
        {"model.known": ["inspection.rate_increase", "time_power"], "model.time_power": 0.9},
    ],
)
def test_em_is_direct_maximization_when_the_link_fits_every_level(changes):
    data = zhao_data(1, copies=2).query("temperature == 30 and humidity != 75 or temperature == 60 and humidity == 60")
    direct, em = (adt.fit(SCENARIO.replace(changes), data, method=method, compare=False) for method in ("ml", "em"))
    assert estimates(em)[0] == pytest.approx(estimates(direct)[0], abs=1e-4)
    assert em.covariance == pytest.approx(direct.covariance, rel=2e-3, abs=1e-7)


def test_em_finds_the_free_drifts_that_a_general_optimizer_finds():
    data = zhao_data(2).query("temperature == 30")
    scenario = SCENARIO.replace({"model.log_drift.temperature": None})
    details = adt.fit(scenario, data, method="em").to_dict()["details"]
    levels = data.pivot(index=["humidity", "unit"], columns="time", values="value")
    cell, levels = levels.index.codes[0], levels.to_numpy()
    share = np.linspace(0, 1, 401)[:, None, None]

    def deviance(free):
        mean = levels[:, :-1] * (1 - share) + free[cell, None] + free[4] * np.arange(1, 4)
        density = np.exp(-0.5 * ((levels[:, 1:] - mean) / free[3]) ** 2) / free[3] * 12 * share * (1 - share) ** 2
        return -np.log(density.sum(axis=0)).sum()

    best = optimize.minimize(deviance, [2, 4, 7, 0.5, 1], bounds=[(0.3, 10)] * 5, tol=1e-13).x
    found = [details[f"drift at 30 C, {humidity} %"]["estimate"] for humidity in (60, 75, 90)]
    assert [*found, details["free_sigma"], details["free_rate_increase"]] == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("scenario", [SCENARIO, OBSERVED], ids=["hidden", "observed"])
def test_simulation_of_zhaos_design_bears_out_the_cv_and_the_intervals(scenario):
    runs = 250
    result = adt.simulate(scenario, PLAN, runs=runs, seed=0).to_dict()
    assert result["failed_fits"] == 0
    assert result["sd_log"] == pytest.approx(adt.evaluate(scenario, PLAN).cv, rel=3 / (2 * runs) ** 0.5)
    for entry in (result, *result["parameters"].values()):
        assert entry["coverage"] == pytest.approx(0.95, abs=3.5 * (0.95 * 0.05 / runs) ** 0.5)
    for entry in result["parameters"].values():
        assert abs(entry["mean"] - entry["true_value"]) < 0.45 * entry["sd"]


def test_observed_reductions_give_the_beta_distributions_own_fit():
    data = zhao_data(3, after=True)
    fit = adt.fit(OBSERVED.replace({"model.inspection.reduction": [9, 1]}), data)
    shapes = stats.beta.fit((1 - data["value_after"] / data["value"]).dropna(), floc=0, fscale=1)[:2]
    assert estimates(fit)[0][-2:] == pytest.approx(shapes, rel=1e-4)
    assert fit.scenario.get("model.inspection.reduction") == pytest.approx(shapes, rel=1e-4)


def test_some_reductions_may_be_blank():
    data = zhao_data(4, copies=4, after=True)
    data.loc[::3, "value_after"] = np.nan
    theta, error = estimates(adt.fit(OBSERVED, data, compare=False))
    assert (np.abs(theta - [*TRUTH, 2, 3]) < 3 * error).all()


def test_a_falling_path_from_any_start_gives_the_same_fit():
    data = zhao_data(5, after=True)
    mirrored = data.assign(value=100 - data["value"], value_after=100 - data["value_after"])
    first, second = (estimates(adt.fit(OBSERVED, frame, compare=False))[0] for frame in (data, mirrored))
    assert second == pytest.approx(first, abs=1e-5)


def test_the_model_beats_those_that_ignore_inspection():
    models = adt.fit(SCENARIO, zhao_data(6)).models
    assert models[0]["model"] == "wiener (as written)"
    assert "wiener with log_drift" in [row["model"] for row in models]


@pytest.mark.parametrize(
    ("scenario", "data", "method", "message"),
    [
        (OBSERVED, zhao_data(0), "ml", Expected("value_after_missing", key="model.inspection.observed")),
        (
            SCENARIO,
            zhao_data(0, after=True),
            "ml",
            Expected("value_after_not_expected", key="model.inspection.observed"),
        ),
        (
            OBSERVED,
            zhao_data(0).eval("value_after = value"),
            "ml",
            Expected("value_after_out_of_range", outside=147, count=147),
        ),
        (OBSERVED, zhao_data(0, after=True), "em", Expected("em_needs_hidden_reductions")),
        (SCENARIO.replace({"model.time_power": 1}), zhao_data(0), "em", Expected("em_needs_hidden_reductions")),
        (SCENARIO.replace({"model.inspection": None}), zhao_data(0), "em", Expected("em_needs_inspection")),
        (SCENARIO, zhao_data(0).query("time < 2"), "em", Expected("em_finds_no_maximum")),
    ],
)
def test_data_that_do_not_suit_are_explained(scenario, data, method, message):
    with refused(message):
        adt.fit(scenario, data, method=method)


@pytest.mark.parametrize("kind", ["constant", "step"])
def test_the_exact_search_finds_what_enumeration_finds(kind):
    changes = {"stress.humidity": None, "model.log_drift.humidity": None, "stress.temperature.step": 5}
    scenario = SCENARIO.replace({**changes, "test.levels": 2, "test.kind": kind, "goal.budget": 1200})
    exact, grid = (adt.optimize(scenario, optimizer=name) for name in ("exact", "grid"))
    assert exact.gap == 0
    assert exact.plan == grid.plan


def test_the_chance_of_failing_in_the_test_allows_for_the_inspections():
    model = SCENARIO.replace({"model.threshold": 7.5})._setup.model
    values, random = model.values(np.array([[0.0, 0.0], [0.0, 0.5]])), np.random.default_rng(0)
    level, highest, expected = np.zeros(5000), np.zeros(5000), []
    for drift in (2, 3, np.exp(1.76336 / 2) + 3):
        path = level + random.normal(drift / 400, 0.54772 / 20, (400, 5000)).cumsum(axis=0)
        level, highest = path[-1] * random.beta(3, 2, 5000), np.maximum(highest, path.max(axis=0))
        expected.append((highest >= 7.5).mean())
    intervals = Intervals.even(np.array([[2.0, 1.0]]), np.array([[2, 1]]))
    assert model.failed_with_readings(values[None], intervals)[0] == pytest.approx(expected[1:], abs=0.03)
