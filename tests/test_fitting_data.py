"""What `fit` makes of paths as labs record them."""

import numpy as np
import pandas as pd
import pytest
from model_cases import CASES, plan_for, scenario_for
from scipy import optimize, stats
from support import Expected, bundled, plan_of, refused

import adt_design as adt

GAMMA, WIENER = adt.Scenario(CASES["gamma"]), adt.Scenario(CASES["wiener"])


def run_of(name, kind="constant", units=10):
    return adt.simulate(adt.Scenario(scenario_for(name, kind)), plan_for(name, kind, units=units), runs=2).data()


def fit(scenario, data, **options):
    return adt.fit(scenario, data, compare=False, **options)


def test_paths_may_fall_start_anywhere_and_come_in_any_order():
    data = run_of("gamma")
    falling = fit(GAMMA, data.assign(value=100 + 3 * data.unit - data.value).sample(frac=1, random_state=0))
    assert falling.estimate == pytest.approx(fit(GAMMA, data).estimate, rel=1e-7)
    assert any("is a fall" in note for note in falling.notes)


def test_the_direction_can_be_given():
    data = run_of("wiener")
    against = fit(WIENER, data, direction="falling").parameters["drift.heat"]["estimate"]
    assert against == pytest.approx(-fit(WIENER, data).parameters["drift.heat"]["estimate"])
    with refused("bad_direction"):
        fit(WIENER, data, direction="up")


def test_without_a_reading_at_time_0_nothing_is_assumed_of_the_start():
    data = run_of("gamma")
    late = data[data.time > 0].assign(value=data.value + 7)
    result = fit(GAMMA, late)
    restarted = late.assign(time=late.time - late.groupby("unit").time.transform("min"))
    assert result.estimate == pytest.approx(fit(GAMMA, restarted).estimate)
    assert any("--baseline" in note for note in result.notes)
    assert fit(GAMMA, late, baseline=7).estimate == pytest.approx(fit(GAMMA, data).estimate)


def test_destructive_readings_say_where_they_are_taken_to_start():
    scenario, data = adt.Scenario(scenario_for("wiener", "destructive")), run_of("wiener", "destructive")
    plain, dimming = fit(scenario, data), data.assign(value=50 - data.value)
    assert dict(plain.warnings)["assumed_baseline"] == Expected("baseline_assumed", baseline=0.0)
    given = fit(scenario, dimming, baseline=50)
    assert given.estimate == pytest.approx(plain.estimate)
    assert "assumed_baseline" not in dict(given.warnings)
    new = pd.DataFrame({"unit": [901, 902], "time": 0.0, "value": [49.0, 51.0], "heat": 0.3})
    measured = fit(scenario, pd.concat((new, dimming)))
    assert measured.estimate == pytest.approx(plain.estimate)
    assert dict(measured.warnings)["assumed_baseline"] == Expected("baseline_assumed", late=50, baseline=50.0)


def test_readings_against_the_trend_are_counted_and_kept():
    data = run_of("gamma")
    data.loc[4, "value"], data.loc[9, "value"] = data.value[3] - 0.01, data.value[8]
    found = Expected("readings_do_not_grow", key="test.resolution", total=120, rows=[5, 10])
    with refused(found):
        fit(GAMMA, data)
    result = fit(GAMMA.replace({"test.resolution": 1e-4}), data)
    assert dict(result.warnings)["against_trend"] == Expected("against_trend", count=1, rows=[5])
    assert result.to_dict()["data"]["readings"] == len(data)
    with refused("no_change_resolved", key="test.resolution"):
        fit(GAMMA.replace({"test.resolution": 100}), data)


def test_censored_destructive_readings_count_as_lower_limits():
    scenario = adt.Scenario(scenario_for("path_log", "destructive")).replace({"model.known": ["time_power"]})
    data = run_of("path_log", "destructive")
    data = data.assign(censored=data.value > 45, value=data.value.clip(upper=45))

    def loss(theta):
        law = stats.lognorm(
            theta[3], scale=theta[0] * np.exp(-np.exp(theta[1] + theta[2] * data.heat) * data.time**0.6)
        )
        return -np.where(data.censored, law.logsf(data.value), law.logpdf(data.value)).sum()

    options = {"xatol": 1e-8, "fatol": 1e-12, "maxiter": 5000}
    reference = optimize.minimize(loss, [50, -4.5, 2, 0.1], method="Nelder-Mead", options=options)
    result = fit(scenario, data)
    assert 5 < data.censored.sum() < 40
    assert [entry["estimate"] for entry in result.parameters.values()] == pytest.approx(reference.x, rel=1e-5)


def test_a_lower_limit_on_a_falling_reading_is_an_upper_limit_on_the_change():
    scenario, data = adt.Scenario(scenario_for("wiener", "destructive")), run_of("wiener", "destructive", units=400)
    dimming = data.assign(value=(50 - data.value).clip(upper=48), censored=data.value < 2)
    drift = fit(scenario, dimming, baseline=50).parameters["drift.intercept"]
    assert drift["estimate"] == pytest.approx(0.05, abs=3 * drift["se"])


def test_data_that_the_model_cannot_take():
    data, path = run_of("gamma"), adt.Scenario(CASES["path_log"])
    with refused("censored_within_path", rows=[3]):
        fit(GAMMA, data.assign(censored=data.index == 2))
    with refused("no_reading_after_start"):
        fit(GAMMA, data[data.time == 0])
    with refused("log_needs_positive_readings", key="model.transform"):
        fit(path, run_of("path_log", "destructive").eval("value = value - 40"))
    with refused("baseline_does_not_apply"):
        fit(path, run_of("path_log", "destructive"), baseline=1)


def test_the_path_model_warns_of_units_that_were_read_again():
    data = run_of("wiener").eval("value = value + 50")
    assert dict(fit(adt.Scenario(CASES["path"]), data).warnings)["repeated_readings"] == Expected(
        "readings_of_few_units", units=30
    )


def test_a_missing_reading_at_a_change_of_stress_is_flagged():
    data = run_of("wiener", "step")
    assert fit(WIENER, data.drop(index=2)).warnings == []
    assert dict(fit(WIENER, data.drop(index=4)).warnings)["missing_step_reading"] == Expected(
        "change_of_stress_unread", rows=[5]
    )


def test_changes_that_floating_point_loses_still_fit(tmp_path):
    scenario = bundled("led_gamma")
    simulation = adt.simulate(scenario, plan_of("current", (60, (10, 182, 26)), (130, (40, 182, 26))), runs=2)
    simulation.write_data(tmp_path / "run.csv")
    result = adt.fit(scenario, tmp_path / "run.csv")
    assert np.log(result.estimate / simulation.true_value) == pytest.approx(0, abs=3 * result.cv)
    assert any("lost in the last digits" in note for note in result.notes)


def test_a_misplaced_decimal_mark_is_named():
    scenario = bundled("display_wiener")
    data = adt.simulate(scenario, adt.optimize(scenario), runs=2).data()
    data["value"] += 1

    def outliers():
        return [each.message for each in adt.fit(scenario, data, compare=False).warnings if each.code == "outlier"]

    assert outliers() == []
    data.loc[45, "value"] *= 10
    assert len(outliers()) == 1
    assert outliers()[0] == Expected("outlier", rows=[46])


@pytest.mark.parametrize(
    "name", ["led_gamma_resolution", "connector_random_drift", "adhesive_destructive", "switch_inspection"]
)
def test_data_in_pieces_give_the_fit_of_the_whole(monkeypatch, name):
    scenario = bundled(name)
    data = adt.simulate(scenario, adt.optimize(scenario), runs=2).data()
    whole = adt.fit(scenario, data, compare=False)
    monkeypatch.setattr("adt_design._fitting.maximize._ROWS_A_PIECE", 17)
    pieces = adt.fit(scenario, data, compare=False)
    assert (pieces.estimate, pieces.variance, pieces.aic) == pytest.approx((whole.estimate, whole.variance, whole.aic))
