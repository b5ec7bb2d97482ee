"""Fitting lots, suppliers and designs together."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from label_cases import LABELS, labelled
from model_cases import TESTS, plan_for, scenario_for
from scipy import optimize, stats
from support import PUBLIC_DATA, ROOT, bundled, needs_public_data, plan_of, refused

import adt_design as adt
from adt_design._fitting.bounds import Question

CASES = ROOT / "tests" / "cases"
LOTS = adt.Scenario.load(CASES / "claims" / "lots.toml")
LOTS_DATA = pd.read_csv(CASES / "claims" / "lots.csv")
WEIBULL = adt.Scenario(scenario_for("weibull", "constant"))


def column(rows, key):
    return [row[key] for row in rows.values()]


def lives(seed=0, units=60, **options):
    scenario = labelled("weibull", "constant", **options)
    return scenario, adt.simulate(scenario, plan_for("weibull", "constant", units=units), 2, seed).data()


def test_lots_get_their_own_bounds_and_the_worst_is_judged(command):
    result = adt.fit(LOTS, LOTS_DATA, by="Batch")
    assert column(result.labels, "lower_bound") == pytest.approx([41.124, 33.051, 18.302], abs=1e-3)
    assert (result.shown, result.lower_bound, result.pooling["pooled"]) == (
        False,
        result.labels["L3"]["lower_bound"],
        [],
    )
    (settlement,) = adt.fit(LOTS, LOTS_DATA).requirement["to_settle"]
    flags = settlement.partition("SCENARIO DATA")[2].split()
    printed = json.loads(
        command("fit", CASES / "claims" / "lots.toml", CASES / "claims" / "lots.csv", *flags, "--json").out
    )
    assert (printed["shown"], list(printed["labels"]), list(printed["ratios"])) == (
        False,
        ["L1", "L2", "L3"],
        ["L2", "L3"],
    )


def test_the_tests_of_pooling_are_those_of_the_analysis_of_covariance():
    from statsmodels.formula.api import ols

    fits = [ols(f"Assay ~ {terms}", LOTS_DATA).fit() for terms in ("Month * Batch", "Month + Batch", "Month")]
    expected = [fits[0].compare_f_test(fits[1])[:2], fits[1].compare_f_test(fits[2])[:2]]
    tests = adt.fit(LOTS, LOTS_DATA, by="Batch", pool_at=0.01, compare=False).pooling["tests"]
    assert [(test["terms"], test["pooled"]) for test in tests] == [("life", True), ("initial", False)]
    assert np.array([(test["statistic"], test["p_value"]) for test in tests]) == pytest.approx(
        np.array(expected), rel=1e-4
    )


def test_pooled_labels_give_the_plain_fit_and_no_bound_on_a_ratio(tmp_path):
    result = adt.fit(LOTS, LOTS_DATA, by="Batch", pool_at=0, compare=False)
    assert set(column(result.labels, "lower_bound")) == {adt.fit(LOTS, LOTS_DATA, compare=False).lower_bound}
    assert result.ratios["L2"] == {"estimate": 1.0, "likelihood_interval": None, "lower_bound": None}
    assert "factor" not in result.scenario.to_dict()


def test_two_suppliers_share_their_slope():
    scenario = adt.Scenario.load(CASES / "analysis" / "two_suppliers.toml")
    result = adt.fit(scenario, CASES / "analysis" / "two_suppliers.csv", by="Supplier")
    assert result.pooling["pooled"] == ["stress terms"]
    assert column(result.labels, "estimate") == pytest.approx([20085.0, 7002.9], abs=0.06)
    assert result.ratios["B"]["estimate"] == pytest.approx(0.34866, abs=1e-5)


@needs_public_data
@pytest.mark.parametrize(
    ("batches", "own", "bound"),
    [("b2 b5 b7", [], 25.9958), ("b3 b4 b5", ["initial"], 23.3973), ("b4 b5 b8", ["life", "initial"], 15.6061)],
)
def test_the_shelf_lives_of_leblond(batches, own, bound):
    data = PUBLIC_DATA / "tidy" / "leblond_potency.csv"
    result = adt.fit(LOTS, data, by="batch", where={"batch": batches.split()}, columns={"value": "potency"})
    assert (result.pooling["own"], result.lower_bound) == (own, pytest.approx(bound, abs=1e-4))


@needs_public_data
def test_the_new_spring():
    stress = {
        "centimeters": {"law": "power", "use": 20, "max": 70},
        "fahrenheit": {"law": "linear", "use": 400, "max": 1000},
    }
    model = {"kind": "weibull", "sigma": 0.5, "location": {"intercept": 12, "centimeters": -5, "fahrenheit": -1}}
    target = {"kind": "quantile", "p": 0.1, "ratio": {"method": ["New", "Old"]}}
    scenario = adt.Scenario(
        {"stress": stress, "factor": {"method": {"labels": ["Old", "New"]}}, "model": model, "target": target}
    )
    result = adt.fit(scenario, PUBLIC_DATA / "tidy" / "new_spring.csv", columns={"time": "kilocycles"}, compare=False)
    figures = result.estimate, result.parameters["sigma"]["estimate"], result.log_likelihood
    assert figures == pytest.approx((3.56937, 0.569491, -625.756), rel=2e-6)


def _log_likelihood(data, intercept, slope, log_sigma, shift):
    scale = np.exp(intercept + slope * data.heat + shift * (data.lot == "B"))
    life = stats.weibull_min(math.exp(-log_sigma), scale=scale)
    return float(data["count"] @ np.where(data.failed, life.logpdf(data.time), life.logsf(data.time)))


def _highest(function, start):
    return -optimize.minimize(lambda point: -function(*point), start, method="Nelder-Mead", options={"fatol": 1e-7}).fun


def test_the_interval_of_a_ratio_is_that_of_a_profile_by_scipy():
    scenario, data = lives(units=20, ratio={"lot": ["B", "A"]})
    result = adt.fit(scenario, data, compare=False)
    assert result.likelihood_interval == result.ratios["B"]["likelihood_interval"]
    for limit in result.likelihood_interval:
        attained = _highest(lambda *rest, at=limit: _log_likelihood(data, *rest, math.log(at)), [5.6, -2.2, -0.5])
        assert 2 * (result.log_likelihood - attained) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.01)


def test_own_slopes_have_the_covariance_of_plain_differences(monkeypatch):
    scenario, data = lives(labels=LABELS, own_slopes=True)
    together = adt.fit(scenario, data, compare=False).covariance
    monkeypatch.setattr(
        "adt_design._fitting.maximize._moved_together", lambda model: [[k] for k in range(len(model.theta))]
    )
    assert together == pytest.approx(adt.fit(scenario, data, compare=False).covariance, rel=1e-4, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "kind", "inspected"),
    [each if index % 9 == 0 else pytest.param(*each, marks=pytest.mark.slow) for index, each in enumerate(TESTS)],
)
def test_every_model_finds_each_label(name, kind, inspected):
    scenario = labelled(name, kind)
    plan = plan_for(name, kind, inspected, units=200)
    result = adt.fit(scenario, adt.simulate(scenario, plan, 2).data(), compare=False, confidence=0.9999)
    for label, row in result.labels.items():
        low, high = row["likelihood_interval"]
        assert low < adt.evaluate(scenario.replace({"target.label": {"lot": label}}), plan).estimate < high
    assert result.lower_bound == min(column(result.labels, "lower_bound"))


def _with_survivors(label, time):
    data = lives()[1]
    survivors = pd.DataFrame({"time": time, "failed": 0, "count": 5, "heat": [0.3, 1.0], "lot": label})
    return data, pd.concat((data, survivors))


@pytest.mark.parametrize("label", ["0", pytest.param("C", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("time", "shown"), [(1, False), (300, True)])
def test_a_label_with_no_failures_spares_the_others_and_is_judged(label, time, shown):
    without, data = _with_survivors(label, time)
    scenario = WEIBULL.replace({"goal.demonstrate": {"life": 30, "confidence": 0.9}})
    result = adt.fit(scenario, data, by="lot", pool_at=0.05)
    others = adt.fit(scenario.replace({"factor.lot.labels": ["A", "B"]}), without)
    for key in ("estimate", "lower_bound"):
        assert [result.labels[name][key] for name in "AB"] == pytest.approx(column(others.labels, key), rel=1e-4)
    assert (result.labels[label]["estimate"], result.shown, others.shown) == (None, shown, True)
    assert result.lower_bound == min(column(result.labels, "lower_bound"))
    assert "label_not_estimated" in dict(result.warnings)
    assert not adt.report(scenario, result).failures
    with refused("no_estimates_for_labels"):
        result.scenario  # noqa: B018


def test_with_all_else_known_that_label_has_the_exact_bound():
    model = {"kind": "exponential", "location": {"intercept": 5}}
    scenario = adt.Scenario({"factor": {"lot": {"labels": ["A", "B"]}}, "model": model, "target": {"kind": "mean"}})
    data = pd.DataFrame({"time": [20, 70, 130, 100], "failed": [1, 1, 1, 0], "count": [1, 1, 1, 12], "lot": [*"AAAB"]})
    result = adt.fit(scenario, data, confidence=0.9)
    assert result.labels["B"]["lower_bound"] == pytest.approx(1200 / math.log(10), rel=1e-3)
    assert result.ratios["B"]["lower_bound"] > 1


def test_a_label_whose_own_slope_is_open_or_which_has_no_data_fails_the_verdict():
    scenario, data = lives(labels=LABELS, own_slopes=True)
    scenario = scenario.replace({"goal.demonstrate": {"life": 5, "confidence": 0.9}})
    assert adt.fit(scenario, data, compare=False).shown
    for kept in (data[(data.lot != "A") | (data.heat == 1)], data[data.lot != "A"]):
        result = adt.fit(scenario, kept, compare=False)
        assert (result.shown, result.lower_bound, result.estimate) == (False, 0, None)
        assert result.labels["B"]["estimate"] > 5


def test_a_lot_that_does_not_wear_has_a_bound():
    flat = LOTS_DATA.assign(Assay=LOTS_DATA.Assay + 0.13 * LOTS_DATA.Month * (LOTS_DATA.Batch == "L1"))
    result = adt.fit(LOTS, flat, by="Batch")
    assert result.labels["L1"]["estimate"] is None
    assert 41.2 < result.labels["L1"]["lower_bound"] < math.inf
    assert result.estimate == pytest.approx(adt.fit(LOTS, LOTS_DATA, by="Batch", compare=False).estimate)


def test_the_written_scenario_keeps_the_factor_and_plans(tmp_path):
    data = LOTS_DATA.rename(columns={"Batch": "Lot no."}).replace({"L1": "1.5", "L2": "1.10", "L3": "=2"})
    scenario = LOTS.replace({"test": {"units": 20, "times": [0, 12, 24]}, "goal": None})
    result = adt.fit(scenario, data, by="Lot no.", compare=False)
    result.write(tmp_path / "next.toml")
    written = adt.Scenario.load(tmp_path / "next.toml")
    assert written.get("factor") == {"Lot no": {"labels": ["1.5", "1.10", "=2"]}}
    assert column(adt.fit(written, data).labels, "lower_bound") == pytest.approx(column(result.labels, "lower_bound"))
    plan = adt.optimize(written.replace({"target.label": {"Lot no": "=2"}}))
    assert (plan.plan.units, plan.estimate) == (21, pytest.approx(result.estimate))


def test_units_may_have_the_same_name_in_every_lot():
    scenario = labelled("wiener", "constant")
    data = adt.simulate(scenario, plan_for("wiener", "constant", units=6), 2).data()
    renamed = data.assign(unit=data.groupby("lot").unit.rank(method="dense").astype(int))
    assert adt.fit(scenario, renamed, compare=False).estimate == pytest.approx(
        adt.fit(scenario, data, compare=False).estimate
    )


def test_planning_after_data_with_labels():
    scenario, data = lives(units=20, ratio={"lot": ["B", "A"]})
    uneven = data[(data.lot == "A") | (data.heat > 0.3)]
    scenario = scenario.replace({"test": {"units": 10, "duration": 60, "extend": True}, "stress.heat.step": 0.25})
    result = adt.optimize(scenario, after=uneven)
    assert result.cv < result.cv_before == pytest.approx(adt.fit(scenario, uneven, compare=False).cv, rel=1e-4)
    assert adt.simulate(scenario, result, 20, after=uneven).failed_fits == 0


def test_remaining_life_is_that_of_the_label():
    scenario = labelled("gamma", "constant")
    data = pd.DataFrame({"unit": "U", "time": [0, 10, 20], "value": [0, 0.4, 0.9], "heat": 0})
    alone = adt.Scenario(scenario_for("gamma", "constant")).replace({"model.log_shape.intercept": -3 - math.log(1.3)})
    means = [
        adt.remaining_life(each, data).to_frame()["mean"][0]
        for each in (scenario.replace({"target.label.lot": "B"}), alone)
    ]
    assert means[0] == pytest.approx(means[1])
    with refused("remaining_life_needs_label"):
        adt.remaining_life(scenario, data)


def test_labels_stay_text_in_the_report_and_the_terminal():
    names = {"L1": "<b>x</b>", "L2": "$\\frac{$", "L3": "\x1b[31m007"}
    result = adt.fit(LOTS, LOTS_DATA.replace(names), by="Batch")
    report = adt.report(LOTS, result)
    assert not report.failures
    assert ("<b>x" in report.html, "&lt;b&gt;x" in report.html, "\x1b" in str(result)) == (False, True, False)
    points = next(line for line in adt.plot_labels(result).axes[0].lines if line.get_label() == "estimate")
    assert list(points.get_xdata()) == column(result.labels, "estimate")


def test_bad_labels_in_the_data_are_refused():
    scenario, data = lives()
    with refused("label_not_in_factor", label="b"):
        adt.fit(scenario, data.replace({"B": "b"}))
    with refused("no_column", role="lot"):
        adt.fit(scenario, data.drop(columns="lot"))
    with refused("by_beside_factor"):
        adt.fit(scenario, data.assign(oven=1), by="oven")
    with refused("too_many_labels_in_data", most=30):
        adt.fit(WEIBULL, data.assign(lot=np.arange(len(data)) % 31), by="lot")
    with refused("one_label_in_data"):
        adt.fit(WEIBULL, data.assign(lot="A"), by="lot")
    with refused("labels_confounded"):
        adt.fit(WEIBULL, data[data.heat > 0.3].assign(lot=lambda rows: rows.heat.map({0.6: "A", 1.0: "B"})), by="lot")
    with refused("bad_pool_at"):
        adt.fit(WEIBULL, data, by="lot", pool_at=25)
    with refused("not_for_a_ratio"):
        adt.fit(bundled("two_suppliers"), data, p=0.1)


@pytest.mark.slow
@pytest.mark.calibrated
def test_the_bound_of_a_ratio_misses_one_time_in_twenty():
    scenario = labelled("weibull", "constant", ratio={"lot": ["B", "A"]})
    simulation = adt.simulate(scenario, plan_of("heat", (8, (0.6, 500, 0)), (4, (1, 500, 0))), 800, seed=1)
    # A run whose root at the truth is below 1.3 is far from a miss.
    doubtful = np.flatnonzero(simulation._simulated.roots(np.full(800, 1.3)) > 1.3)
    missed = sum(adt.fit(scenario, simulation.data(int(run)), compare=False).lower_bound > 1.3 for run in doubtful)
    assert 0.035 <= missed / 800 <= 0.065


@pytest.mark.slow
@pytest.mark.calibrated
@pytest.mark.parametrize("name", ["gamma", "wiener_drift_cv", "inverse_gaussian"])
def test_the_bound_of_a_ratio_of_processes_misses_one_time_in_twenty(name):
    scenario = labelled(name, "constant", ratio={"lot": ["B", "A"]})
    simulation = adt.simulate(scenario, plan_of("heat", (6, (0.5, 80, 2)), (4, (1, 80, 2))), 2000, seed=1)
    result = adt.fit(scenario, simulation.data(), compare=False)
    bounder = result._bounder
    (critical,) = bounder.calibration.critical_roots(
        bounder.claim(Question(result._source.target), result._found.theta), [0.95]
    )
    roots = simulation._simulated.roots(np.full(2000, simulation.true_value))
    assert 0.035 <= np.mean(roots > critical) <= 0.065
