"""`simulate`: whether plans deliver what they promise, and that it says so where they do not."""

import json
import math

import numpy as np
import pytest
from model_cases import CASES, LIVES, TESTS, plan_for, scenario_for
from scipy import stats
from support import ROOT, SCENARIOS, Expected, bundled, plan_of, refused

import adt_design as adt

PUBLISHED_LED = plan_of("current", (6, (10, 182, 26)), (13, (40, 182, 26)))
ANALYSIS = ROOT / "tests" / "cases" / "analysis"
GAUGE = {"test.resolution": 1e-4}


def gauge_plan(times=1):
    return plan_of("current", (15 * times, (10 * 4**0.53, 273, 13)), (8 * times, (40, 273, 13)))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "kind", "inspected"), TESTS)
def test_a_large_plan_keeps_its_promise(name, kind, inspected):
    units = 200 if name in LIVES else {"constant": 30, "step": 50, "destructive": 100}[kind]
    result = adt.simulate(adt.Scenario(scenario_for(name, kind)), plan_for(name, kind, inspected, units), runs=1500)
    assert result.failed_fits == 0
    assert result.sd_log == pytest.approx(result.cv, rel=0.1)
    assert 0.92 <= result.coverage <= 0.97
    assert 0.92 <= np.mean([entry["coverage"] for entry in result.parameters.values()]) <= 0.98
    assert result.warnings == []


def test_gamma_increments_that_underflow_are_still_fitted():
    result = adt.simulate(bundled("led_gamma"), PUBLISHED_LED)
    assert (result.failed_fits, result.cv) == (0, pytest.approx(0.1506, abs=1e-4))
    assert result.sd_log == pytest.approx(0.1506, rel=0.05)


def test_a_real_gauge_ruins_the_published_led_plan_but_not_one_that_knows_it():
    scenario = bundled("led_gamma", GAUGE)
    published, aware = (adt.simulate(scenario, plan, runs=1000) for plan in (PUBLISHED_LED, gauge_plan()))
    assert published.cv == pytest.approx(1.3140, abs=1e-4)
    # A run fails if none of the 6 units at 10 mA crosses a mark of the gauge.
    lost = stats.gamma(np.exp(-9.32) * 182, scale=0.5 / 7.17).cdf(1e-4 * (np.arange(1000) + 0.5) / 1000).mean() ** 6
    assert published.failed_fit_causes == {"unidentified": pytest.approx(1000 * lost, abs=50)}
    assert np.isnan(published.estimates).sum() == published.failed_fits
    assert {"failed_fits", "biased"} <= dict(published.warnings).keys()
    assert (aware.failed_fits, aware.warnings) == (0, [])
    assert aware.sd_log == pytest.approx(0.358, rel=0.1)


def test_rounding_leaves_no_bias_in_a_large_led_test():
    result = adt.simulate(bundled("led_gamma", GAUGE), gauge_plan(10), runs=1000)
    assert result.bias_log == pytest.approx(0, abs=0.02)
    assert 0.92 <= result.coverage <= 0.97
    steps = result.data().value / 1e-4
    assert steps.to_numpy() == pytest.approx(steps.round().to_numpy(), abs=1e-9)


def test_runs_without_failures_are_counted():
    scenario = adt.Scenario(CASES["exponential"])
    result = adt.simulate(scenario, plan_of("heat", (5, (0.5, 8, 0)), (5, (1, 8, 0))))
    low, high = np.exp(-40 / np.exp(5.6 - 2.2 * np.array([0.5, 1])))
    expected = {"no_failures": low * high, "unidentified": low + high - 2 * low * high}
    assert result.failed_fit_causes == pytest.approx({key: 2000 * share for key, share in expected.items()}, abs=70)
    assert result.to_frame().outcome.value_counts()["fitted"] == 2000 - result.failed_fits


def test_a_plan_that_can_never_be_fitted_has_no_figures():
    scenario = adt.Scenario(CASES["wiener"])
    result = adt.simulate(scenario, plan_of("heat", (1, (0, 100, 1)), (1, (1, 100, 1))), runs=20)
    printed = json.loads(result.to_json())
    assert [printed[key] for key in ("failed_fits", "sd_log", "bias_log", "coverage")] == [20, None, None, None]


def test_inspections_see_only_intervals():
    result = adt.simulate(
        adt.Scenario(CASES["weibull"]), plan_of("heat", (4000, (0.5, 60, 3)), (9, (1, 60, 3))), runs=2
    )
    data = result.data().query("heat == 0.5")
    assert data.time_low.tolist() == [0, 20, 40, 60]
    expected = np.diff(stats.weibull_min(1 / 0.6, scale=np.exp(4.5)).cdf([0, 20, 40, 60, np.inf]))
    assert stats.chisquare(data["count"], 4000 * expected).pvalue > 0.001


def test_the_result_depends_on_the_seed_alone():
    scenario, plan = adt.Scenario(CASES["gamma_resolution"]), plan_for("gamma", "constant", units=5)
    one, many = (adt.simulate(scenario, plan, runs=900, seed=3, workers=workers) for workers in (1, 4))
    assert one.to_dict() == many.to_dict()
    assert one.data(700).equals(many.data(700))
    assert adt.simulate(scenario, plan, runs=300, seed=3).estimates == pytest.approx(one.estimates[:300])
    assert len(set(one.estimates) | set(adt.simulate(scenario, plan, runs=900, seed=4).estimates)) == 1800


def test_other_true_values():
    scenario, plan = adt.Scenario(CASES["lognormal"]), plan_for("lognormal", "constant", units=200)
    result = adt.simulate(scenario, plan, runs=1000, truth={"model.sigma": 0.4})
    assert result.true_value == pytest.approx(stats.lognorm.ppf(0.1, 0.4, scale=np.exp(5.6)))
    assert result.cv == adt.evaluate(scenario, plan).cv
    assert result.sd_log == pytest.approx(result.true_cv, rel=0.1)
    assert result.parameters["sigma"]["mean"] == pytest.approx(0.4, rel=0.01)


def test_a_true_law_that_bends_shows_as_bias():
    scenario, plan = adt.Scenario(CASES["weibull"]), plan_of("heat", (200, (0.5, 200, 0)), (200, (1, 200, 0)))
    result = adt.simulate(scenario, plan, runs=500, truth={"model.location.heat*heat": -1.0})
    # The line through the parabola at 0.5 and 1 passes 0.5 above it at 0.
    assert (result.bias_log, result.true_cv) == (pytest.approx(0.5, abs=0.03), None)
    assert dict(result.warnings).keys() == {"biased", "low_coverage"}


@pytest.mark.parametrize("target", [{"kind": "mean"}, {"kind": "reliability", "time": 100}, {"kind": "parameters"}])
def test_every_target(target):
    scenario = adt.Scenario(CASES["weibull"]).replace({"target": target})
    result = adt.simulate(scenario, plan_for("weibull", "constant", units=400), runs=1500)
    assert 0.92 <= result.coverage <= 0.97
    assert result.sd_log == (None if result.cv is None else pytest.approx(result.cv, rel=0.1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 1}, Expected("not_a_whole_number_in", key="runs", least=2, value=1)),
        ({"runs": 10**7}, Expected("not_a_whole_number_in", key="runs", least=2)),
        ({"seed": -1}, Expected("not_a_whole_number_in", key="seed", least=0, value=-1)),
        ({"workers": 0}, Expected("not_a_whole_number_in", key="workers", least=1, value=0)),
        ({"truth": {"target.p": 0.5}}, Expected("truth_outside_model", key="target.p")),
        ({"truth": {"model": CASES["weibull"]["model"]}}, Expected("truth_of_another_kind", key="model.kind")),
        ({"plan": plan_for("gamma", "constant", units=10**6)}, Expected("run_too_large", rows=12000000)),
    ],
)
def test_bad_requests(options, message):
    with refused(message):
        adt.simulate(adt.Scenario(CASES["gamma"]), **{"plan": plan_for("gamma", "constant"), **options})


def test_the_command_simulates_the_best_plan_and_writes_a_run(command, tmp_path):
    scenario, data, plan = SCENARIOS / "adhesive_life.toml", tmp_path / "run.csv", tmp_path / "plan.json"
    run = command("simulate", scenario, "--runs", 200, "--json", "--write-data", data)
    printed = json.loads(run.out)
    assert (run.status, printed["runs"], printed["cv"]) == (0, 200, pytest.approx(0.37946, abs=1e-5))
    plan.write_text(run.out)
    first = adt.simulate(adt.Scenario.load(scenario), plan, runs=2).estimates[0]
    assert json.loads(command("fit", scenario, data, "--json").out)["estimate"] == pytest.approx(first)
    text = command("simulate", scenario, plan, "--runs", 200, "--truth", "model.sigma=0.8").out
    assert "200 simulated runs of a test of 300 units" in text
    assert "Under the true values" in text
    assert command("simulate", scenario, plan, "--write-data", plan).status == 2


def test_a_reliability_is_judged_on_the_scale_of_its_interval():
    scenario = bundled("adhesive_life", {"target": {"kind": "reliability", "time": 1500}})
    result = adt.simulate(scenario, adt.optimize(scenario))
    assert result.sd_log > (1.1 + math.sqrt(2 / 2000)) * result.cv, "on the log scale it would be flagged"
    assert [warning.code for warning in result.warnings if warning.code != "biased"] == []


def test_runs_in_which_nothing_changes_are_failed_fits():
    scenario = adt.Scenario.load(ANALYSIS / "nothing_visible.toml")
    plan = plan_of("temperature", (29, (40, 1008, 6)), (1, (120, 1008, 6)))
    result = adt.simulate(scenario, plan, 300, 1, truth={"model.life.median": 996000})
    blank = [run for run in range(300) if not result._test.batch(run // 250).value[run % 250].any()]
    assert blank
    assert np.isnan(result.estimates[blank]).all()
    assert result.failed_fits == np.isnan(result.estimates).sum()


def test_a_run_that_breaks_the_arithmetic_spares_the_others(monkeypatch):
    scenario, plan = adt.Scenario(scenario_for("weibull", "constant")), plan_for("weibull", "constant", units=30)
    clean = adt.simulate(scenario, plan, 12)
    model, bad = type(clean._setup.model), clean._test.batch(0).low[5]
    working = model.fill_likelihood

    def fragile(self, data, values, runs, out, gradient):
        if (data.low[runs] == bad).all(axis=1).any():
            raise ZeroDivisionError
        working(self, data, values, runs, out, gradient)

    monkeypatch.setattr(model, "fill_likelihood", fragile)
    result = adt.simulate(scenario, plan, 12)
    assert result.failed_fit_causes == {"not_converged": 1}
    assert result.estimates == pytest.approx(np.where(np.arange(12) == 5, np.nan, clean.estimates), nan_ok=True)
