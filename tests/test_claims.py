"""A plan and a fit claim only what the test can show."""

import math
import shlex

import numpy as np
import pandas as pd
import pytest
import tomlkit
from scipy import optimize, stats
from support import ROOT, bundled, plan_of

import adt_design as adt

pytestmark = pytest.mark.calibrated

CASES = ROOT / "tests" / "cases"
STRAIGHT = {"stress.temperature.bend": None}
README_PLAN = plan_of("temperature", (56, (80, 4032, 24)), (12, (90, 4032, 24)), (31, (105, 4032, 24)))


def case(name, changes=None):
    return adt.Scenario.load(next(CASES.glob(f"*/{name}.toml"))).replace(changes or {})


def fit_case(name, changes=None, **options):
    return adt.fit(case(name, changes), CASES / "claims" / f"{name}.csv", **options)


def test_the_reference_extrapolations():
    scenario = bundled("bending_law", STRAIGHT)
    two, three = adt.optimize(scenario).extrapolation, adt.evaluate(scenario, README_PLAN).extrapolation
    assert (two.stress, two.chance_seen, two.mildest) == ("temperature", 0, {"temperature": 80})
    assert (two.factor, two.cv) == pytest.approx((1.44379, 0.414985), abs=1e-5)
    assert (three.factor, three.cv) == pytest.approx((1.44898, 0.424096), abs=1e-5)
    assert three.chance_seen == pytest.approx(0.0525, abs=1e-4)


def test_a_bend_moves_simulated_estimates_by_that_factor_and_a_fit_foresees_it():
    scenario = bundled("bending_law", STRAIGHT)
    plan = plan_of("temperature", (2000, (80, 4032, 24)), (1000, (105, 4032, 24)))
    factor = adt.evaluate(scenario, plan).extrapolation.factor
    slope = scenario.parameters["location.temperature"]
    bent = adt.simulate(scenario, plan, 50, truth={"model.location.temperature*temperature": 0.125 * slope})
    assert math.exp(bent.bias_log) == pytest.approx(factor, rel=0.02)
    fit = adt.fit(scenario, adt.simulate(scenario, plan, 2).data())
    assert (fit.extrapolation.factor, fit.extrapolation.chance_seen) == (pytest.approx(factor, rel=0.02), 0)
    assert "law_not_checked" in [note.code for note in fit.notes]
    assert fit.to_dict()["extrapolation"]["cv"] == pytest.approx(math.hypot(fit.cv, math.log(fit.extrapolation.factor)))


def test_the_text_says_how_far_the_life_is_carried():
    text = " ".join(str(adt.evaluate(bundled("bending_law", STRAIGHT), README_PLAN)).split())
    assert (
        "The life is carried from 80 C to 40 C, a factor of 18.9; if the activation energy changes by 25% between "
        "105 C and use, the estimate is off by a factor of 1.45 (an error of 42.4% in all), which this test would "
        "notice in 5% of cases, hardly more than by chance."
    ) in text


def test_in_a_normal_regression_the_bound_is_the_t_bound():
    data = pd.read_csv(CASES / "claims" / "one_batch.csv")
    line = stats.linregress(data.time, data.value)
    reach = stats.t.ppf(0.95, len(data) - 2) * line.stderr

    def lower_limit(time):
        return line.intercept + line.slope * time - reach * math.hypot(data.time.std(ddof=0), time - data.time.mean())

    fit = fit_case("one_batch")
    assert fit.lower_bound == pytest.approx(optimize.brentq(lambda time: lower_limit(time) - 95, 1, 30), rel=1e-5)
    assert (round(fit.lower_bound, 2), fit.shown, fit.withheld) == (16.16, False, [])


def test_the_bootstrap_finds_the_noncentral_t_bound_of_a_percentile():
    logs = np.random.default_rng(3).normal(7, 0.5, 8)
    tables = {"model": {"kind": "lognormal", "sigma": 1, "location": 7}, "target": {"kind": "quantile", "p": 0.1}}
    fit = adt.fit(adt.Scenario.from_dict(tables), pd.DataFrame({"time": np.exp(logs), "failed": 1}), p=[0.01, 0.5])
    for p, bound in [(0.1, fit.lower_bound), *((row["p"], row["lower_bound"]) for row in fit.percentiles)]:
        factor = stats.nct.ppf(0.95, 7, -stats.norm.ppf(p) * math.sqrt(8)) / math.sqrt(8)
        assert (logs.mean() - math.log(bound)) / logs.std(ddof=1) == pytest.approx(factor, rel=0.03)


@pytest.mark.slow
def test_a_bound_from_16_weibull_units_misses_one_time_in_twenty():
    from benchmarks.calibration import TESTS, misses

    row = misses(*TESTS["weibull, 16 units at two levels"], runs=700)
    assert 0.035 <= row["missed"] <= 0.065 < row["missed uncalibrated"]


def test_lots_that_differ_withhold_the_verdict():
    fit = fit_case("lots")
    assert (fit.shown, fit.withheld) == (None, ["unused_label"])
    assert fit.lower_bound > 24
    page = adt.report(case("lots"), fit).html
    assert '<p class="warning">WITHHELD' in page
    assert "--by Batch" in page
    # The worst lot lasts 18 months.
    easier = fit_case("lots", {"goal.demonstrate.life": 12})
    assert (easier.shown, easier.withheld) == (True, [])
    assert (fit_case("lots", {"goal.demonstrate.life": 40}).shown, easier.withheld) == (False, [])


def test_several_modes_withhold_the_verdict():
    fit = fit_case("modes", {"goal.demonstrate": {"life": 60000, "confidence": 0.9}})
    assert fit.shown is None
    assert "unused_label" in fit.to_dict()["withheld"]


def test_the_command_that_is_offered_settles_the_matter(command, tmp_path):
    scenario = bundled("bending_law", STRAIGHT | {"goal.demonstrate": {"life": 60_000, "confidence": 0.9}})
    plan = plan_of("temperature", *((200, (heat, 50_000, 0)) for heat in (65, 85, 105)))
    truth = {"model.location.temperature": -1.5, "model.location.temperature*temperature": -3.0}
    adt.simulate(scenario, plan, 2, truth=truth).write_data(tmp_path / "data.csv")
    (tmp_path / "fans.toml").write_text(tomlkit.dumps(scenario.to_dict()))
    fit = adt.fit(scenario, tmp_path / "data.csv")
    assert (fit.shown, fit.withheld[0]) == (None, "lack_of_fit")
    flags = shlex.split(fit.requirement["to_settle"][0].partition("SCENARIO DATA")[2])
    assert "NOT SHOWN" in command("fit", tmp_path / "fans.toml", tmp_path / "data.csv", *flags).out


def test_a_life_far_past_the_wear_that_was_seen_says_so():
    assert dict(fit_case("far_projection").warnings)["far_projection"].figures["wear"] < 0.06
    assert "far_projection" not in dict(fit_case("one_batch").warnings)


def test_a_rule_of_doubling_under_another_law():
    record = dict(adt.optimize(case("ten_degree_rule")).warnings)["rule_differs"]
    assert (record.figures["by_law"], record.figures["by_rule"]) == pytest.approx((10.3, 8), abs=0.05)
    mended = adt.optimize(case("ten_degree_rule", record.remedies[0]))
    assert (mended.plan.duration, "rule_differs" in dict(mended.warnings)) == (136, False)


def test_odds_after_data_allow_for_what_they_leave_open():
    result = adt.optimize(case("underway"), after=CASES / "claims" / "underway.csv")
    assert 0.3 < result.probability < 0.75
    assert dict(result.warnings)["odds_below_goal"].figures["falls_short"] > 0.1


@pytest.mark.slow
def test_the_odds_after_a_first_round_come_true():
    from benchmarks.odds import compare_odds

    row = compare_odds("weibull", rounds=60)
    assert row["rounds"] >= 30
    assert row["stated"] == pytest.approx(row["met"], abs=0.07)


def test_a_sensitivity_plot_has_the_figures_of_its_table():
    energy = "model.location.temperature.activation_energy"
    vary = {energy: [0.65, 0.85, 0.95], "model.shape": [1.5, 2.5, 3.5]}
    swept = adt.sweep(case("ovens"), vary, workers=1)
    table = swept.to_frame().set_index(list(vary)).base_cv
    shown = adt.plot_sensitivity(swept).axes[0].collections[0].get_array()
    assert np.asarray(shown).T.ravel() == pytest.approx(table.to_numpy())
    assert table[0.85, 3.5] == pytest.approx(0.317, abs=1e-3)
    crossed = adt.sweep(case("ovens"), vary | {"target.p": [0.1, 0.2]}, workers=1)
    ends = [bar.get_x() + bar.get_width() for bar in adt.plot_sensitivity(crossed).axes[0].patches]
    assert all(np.isclose(ends, table[0.85, shape]).any() for shape in (1.5, 3.5))


def test_recommend_chooses_by_the_error_under_a_bend():
    result = adt.recommend(bundled("fan_life"))
    optimum = result.recommendation.optimum
    assert result.extrapolation.cv < optimum.extrapolation.cv
    assert {"error_beside_optimum", "error_under_a_bend"} <= {reason.code for reason in result.recommendation.reasons}


@pytest.mark.slow
def test_pulls_trace_each_ovens_curve():
    aged = adt.recommend(case("polymer")).plan.to_frame().query("duration > 0")
    assert aged.groupby("temperature").size().min() >= 3
    assert aged.units.max() <= 0.3 * 125


@pytest.mark.slow
def test_a_report_sets_a_recommendation_beside_recommendations():
    scenario = case("money")
    result = adt.recommend(scenario)
    richer = adt.recommend(scenario.replace({"goal.budget": 1.2 * result.cost}))
    page = adt.report(scenario, result, runs=0).html
    assert f"buys a recommended plan with a standard error of {100 * richer.cv:.3g}%" in page
    assert "test.same_duration = false" in page
