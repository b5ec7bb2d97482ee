"""The checks of a fit: equal scatter, unused labels, residuals, and the estimates that need no model."""

import numpy as np
import pandas as pd
import pytest
from model_cases import CASES, PATHS, PROCESSES, plan_for, scenario_for
from scipy import optimize, stats
from support import ROOT, Expected

import adt_design as adt
from adt_design._fitting.labels import Label, check_labels
from adt_design._fitting.nonparametric import estimate_steps
from adt_design._fitting.residuals import life_scores, reading_scores

ANALYSIS = ROOT / "tests" / "cases" / "analysis"
LOGNORMAL = adt.Scenario(CASES["lognormal"])


def check(result, kind):
    return next((each for each in result.checks if each["kind"] == kind), None)


def run_of(name, kind, units, **options):
    scenario = adt.Scenario(scenario_for(name, kind))
    return scenario, adt.simulate(scenario, plan_for(name, kind, units=units), runs=2, **options).data()


@pytest.mark.parametrize("sigmas", [(0.5, 0.5, 0.5), (0.2, 0.5, 1.5)])
def test_the_scatter_of_complete_lognormal_lives_has_bartletts_test(sigmas):
    # The levels' medians break the law, which must not count as unequal scatter.
    logs = np.random.default_rng(0).normal((4, 1, 3), sigmas, (12, 3))
    result = adt.fit(LOGNORMAL, pd.DataFrame({"time": np.exp(logs).ravel(), "heat": [0.3, 0.6, 1] * 12}))
    assert check(result, "scatter")["statistic"] == pytest.approx(stats.bartlett(*logs.T).statistic, rel=2e-3)
    assert [level["estimate"] for level in check(result, "scatter")["levels"]] == pytest.approx(logs.std(axis=0))
    assert ("unequal_scatter" in dict(result.warnings)) == (len(set(sigmas)) > 1)


@pytest.mark.parametrize("kind", ["constant", "step"])
def test_a_process_whose_scatter_grows_with_stress(kind):
    scenario, data = run_of("wiener", kind, 10)
    assert "unequal_scatter" not in dict(adt.fit(scenario, data).warnings)
    change = data.groupby("unit").value.diff().fillna(0) * np.where(data.heat == 1, 3, 1)
    result = adt.fit(scenario, data.assign(value=change.groupby(data.unit).cumsum()))
    samples = [change[(data.heat == heat) & (data.time > 0)] for heat in (0.3, 0.6, 1)]
    spans = (20, 15, 10) if kind == "constant" else (12.5, 7.5, 5)
    expected = stats.bartlett(*(sample / span**0.5 for sample, span in zip(samples, spans, strict=True)))
    assert check(result, "scatter")["statistic"] == pytest.approx(expected.statistic, rel=1e-3)
    assert "at heat = 1" in dict(result.warnings)["unequal_scatter"]


def test_a_level_without_failures_is_left_out_of_the_scatter():
    times = np.exp(np.random.default_rng(0).normal(3, 0.5, 20))
    data = pd.DataFrame({"time": [*times, 30], "failed": [1] * 20 + [0], "heat": [0.8, 1] * 10 + [0.1]})
    expected = stats.bartlett(np.log(times[::2]), np.log(times[1::2])).statistic
    assert check(adt.fit(LOGNORMAL, data), "scatter")["statistic"] == pytest.approx(expected, rel=2e-3)


def test_batches_that_differ_are_named():
    scenario, data = adt.Scenario.load(ANALYSIS / "batches.toml"), pd.read_csv(ANALYSIS / "batches.csv")
    result = adt.fit(scenario, ANALYSIS / "batches.csv", stresses={"temperature": 25})
    assert dict(result.warnings)["unused_label"] == Expected("unused_label", subject="Batch")
    # Each batch in turn gets the best, the middle and the worst reading.
    mixed = data.assign(
        Batch=[f"L{(row + row // 6) % 3}" for row in range(18)], Note="x", Visit=data.Month.map("visit {}".format)
    )
    result = adt.fit(scenario, mixed, stresses={"temperature": 25})
    assert [each["subject"] for each in result.checks] == ["Batch"]
    assert "unused_label" not in dict(result.warnings)


def test_a_lot_among_lives_has_the_f_test_of_a_regression():
    heat, lot = np.repeat([0.3, 0.6, 1], 12), np.tile([0, 1, 2], 12)
    logs = np.random.default_rng(0).normal(5 - 2 * heat + 0.8 * (lot == 1), 0.5)
    result = adt.fit(
        LOGNORMAL, pd.DataFrame({"time": np.exp(logs), "failed": 1, "heat": heat, "lot": lot, "oven": heat * 10})
    )
    line, lots = (np.linalg.lstsq(np.column_stack(x), logs)[1][0] for x in ((heat**0, heat), (*np.eye(3)[lot].T, heat)))
    assert [each["subject"] for each in result.checks] == ["sigma", "lot"]
    assert check(result, "label")["p_value"] == pytest.approx(
        stats.f.sf((line - lots) / 2 / (lots / 32), 2, 32), rel=1e-4
    )
    assert "unused_label" in dict(result.warnings)


def test_a_failure_mode_counts_only_if_it_is_tied_to_age_or_stress():
    random, heat = np.random.default_rng(1), np.repeat([0.4, 0.7, 1], 40)
    wear, crack = random.lognormal(5.6 - 2.2 * heat, 0.3), random.lognormal(5.5 - heat, 1.5)
    life = np.minimum(wear, crack)
    data = pd.DataFrame({"time": life.clip(max=60), "failed": (life < 60).astype(int), "heat": heat})
    for modes, tied in ((np.where(wear < crack, "wear", "crack"), True), (random.choice(["a", "b"], 120), False)):
        for survivor in ("", "still fine"):
            result = adt.fit(LOGNORMAL, data.assign(how=np.where(life < 60, modes, survivor)))
            assert check(result, "mode")["df"] == 1
            assert ("unused_label" in dict(result.warnings)) == tied


@pytest.mark.parametrize("name", ["wiener_drift_cv", "path", "weibull"])
def test_labels_dealt_at_random_raise_few_alarms(name):
    scenario, data = run_of(name, "destructive" if name in PATHS else "constant", 12)
    if "count" in data:
        data = data.loc[data.index.repeat(data["count"])].assign(count=1)
    # Units that differ, under a model that says they do not, are no fault of their labels.
    result = adt.fit(scenario.replace({"model.drift_cv": None} if name in PROCESSES else {}), data, compare=False)
    seen, random = result._bounder.data, np.random.default_rng(0)
    labels = [Label("lot", [], random.integers(0, 3, len(seen.layout.first) - 1)) for _ in range(150)]
    p_values = [row["p_value"] for row in check_labels(result._source.model, seen, result._found, labels)]
    assert len(p_values) == 150
    assert stats.kstest(p_values, "uniform").statistic < 0.15


def test_a_batch_of_faster_paths_is_named():
    scenario, data = run_of("gamma", "constant", 12)
    batch = np.where(data.unit % 2, "new", "old")
    result = adt.fit(scenario, data.assign(value=data.value * np.where(batch == "new", 2, 1), batch=batch))
    assert dict(result.warnings)["unused_label"] == Expected("unused_label", subject="batch")


@pytest.mark.parametrize("name", [*PROCESSES, *PATHS])
def test_residuals_are_standard_normal_under_the_true_model(name):
    scenario, data = run_of(name, "destructive" if name in PATHS else "step", 150)
    seen, model = adt.fit(scenario, data, compare=False)._bounder.data, scenario._setup.model
    scores = reading_scores(model, seen, model.theta)
    assert stats.kstest(scores, "norm").statistic < 0.06
    assert scores.std() == pytest.approx(1, abs=0.08)


def test_residuals_have_their_closed_form_and_an_outlier_stands_out():
    scenario, data = run_of("path", "destructive", 10)
    data.loc[0, "value"] += 20
    seen, model = adt.fit(scenario, data, compare=False)._bounder.data, scenario._setup.model
    exact = (seen.value[0] - 50 - np.exp(-3 + 2 * data.heat) * data.time) / 2
    assert reading_scores(model, seen, model.theta) == pytest.approx(exact, abs=0.1, rel=0.15)

    steps = pd.DataFrame({"unit": [1, 1, 2, 3], "time": [50, 60, 20, 45], "failed": [0, 1, 1, 1], "heat": [0, 1, 0, 0]})
    seen = adt.fit(LOGNORMAL.replace({"test.kind": "step"}), steps, compare=False)._bounder.data
    low, _ = life_scores(LOGNORMAL._setup.model, seen, LOGNORMAL._setup.model.theta)
    assert low == pytest.approx((np.log([50 + 10 * np.exp(2.2), 20, 45]) - 5.6) / 0.8)


def test_kaplan_and_meiers_estimate():
    times, failed = np.array([3.0, 5, 5, 5, 8, 9, 12, 12]), np.array([1, 1, 1, 0, 0, 1, 1, 0], dtype=bool)
    steps = estimate_steps(times, np.where(failed, times, np.inf), np.ones(8))
    expected = stats.ecdf(stats.CensoredData.right_censored(times, ~failed)).cdf.evaluate([3, 5, 9, 12])
    assert (steps.end.tolist(), np.cumsum(steps.mass)) == ([3, 5, 9, 12], pytest.approx(expected))
    assert steps.plotting_positions()[1] == pytest.approx((expected + np.append(0, expected[:-1])) / 2)


def test_turnbulls_estimate_maximizes_the_likelihood():
    low, high = np.array([0.0, 0, 2, 4, 4, 5, 6]), np.array([3, 5, 6, 4, np.inf, 9, np.inf])
    weight = np.array([2.0, 1, 3, 1, 2, 2, 4])
    places = np.arange(0.5, 11, 0.5)
    inside = (places <= high[:, None]) & ((places > low[:, None]) | (places == high[:, None]))
    best = optimize.minimize(
        lambda mass: -weight @ np.log(inside @ mass + 1e-300),
        np.full(len(places), 1 / len(places)),
        bounds=[(0, 1)] * len(places),
        constraints={"type": "eq", "fun": lambda mass: mass.sum() - 1},
        tol=1e-12,
    ).x
    steps = estimate_steps(low, high, weight)
    assert np.cumsum(steps.mass) == pytest.approx([best[places <= end].sum() for end in steps.end], abs=1e-4)


def test_many_readings_do_not_make_up_for_few_units_that_differ():
    scenario, data = run_of("wiener_drift_cv", "constant", 4)
    assert dict(adt.fit(scenario, data, compare=False).warnings)["few_readings"] == Expected(
        "small_sample", noun="units", count=12
    )
    alike = scenario.replace({"model.drift_cv": None})
    assert "few_readings" not in dict(adt.fit(alike, data, compare=False).warnings)
