import math
import pickle

import numpy as np
import pytest
from support import SCENARIOS, Expected, bundled, plan_of, refused

import adt_design as adt

NAN = float("nan")


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("led_gamma", {"goal.budgte": 5}, Expected("unknown_key", key="goal.budgte", value=5, word="budgte")),
        ("led_gamma", {"modle": {}, "model": None}, Expected("unknown_key", key="modle", word="modle")),
        (
            "led_gamma",
            {"model.log_shape.curent": 1},
            Expected("unknown_term", key="model.log_shape.curent", stresses=["current"]),
        ),
        ("led_gamma", {"model.kind": "gama"}, Expected("unknown_model", key="model.kind")),
        ("led_gamma", {"model.threshold": None}, Expected("missing_key", key="model.threshold")),
        ("led_gamma", {"model.known": ["log_shap"]}, Expected("no_such_parameter", key="model.known")),
        ("led_gamma", {"model.log_shape.intercept": -932}, Expected("logarithm_too_large", key="model.log_shape")),
        ("battery_ageing", {"model.time_power": 500}, Expected("life_overflows", key="model.time_power", value=500.0)),
        (
            "led_gamma",
            {"stress.current.max": 5},
            Expected("max_not_above_use", key="stress.current.max", use=10.0, value=5.0),
        ),
        (
            "led_gamma",
            {"stress.current.use": 0},
            Expected("power_law_not_positive", key="stress.current.use", value=0.0),
        ),
        (
            "led_gamma",
            {"stress.current.step": 1e-9},
            Expected("too_many_settings", key="stress.current.step", most_settings=100000),
        ),
        (
            "led_gamma",
            {"target.p": 10},
            Expected("invalid_value", key="target.p", value=10),
        ),
        ("led_gamma", {"target.p": None}, Expected("share_missing", key="target.p")),
        ("led_gamma", {"cost.unit": -1}, Expected("invalid_value", key="cost.unit", value=-1)),
        ("led_gamma", {"cost.unit": "3,0"}, Expected("invalid_value", key="cost.unit", value="3,0")),
        ("led_gamma", {"cost.unit": True}, Expected("invalid_value", key="cost.unit", check="float_type")),
        (
            "led_gamma",
            {"cost.measurement": [1, 2, 3]},
            Expected("list_by_level", key="cost.measurement", levels=2, value=[1.0, 2.0, 3.0]),
        ),
        ("led_gamma", {"goal.budget": NAN}, Expected("invalid_value", key="goal.budget", check="finite_number")),
        ("led_gamma", {"test.interval": NAN}, Expected("bad_offer", key="test.interval")),
        ("led_gamma", {"test.interval": {"min": 5, "max": 2}}, Expected("range_reversed", key="test.interval")),
        ("led_gamma", {"test.interval": 0}, Expected("interval_not_positive", key="test.interval", value=0)),
        ("led_gamma", {"test.interval": None}, Expected("duration_missing", key="test.duration")),
        ("led_gamma", {"test.interval.step": 1e-9}, Expected("too_many_values", key="test.interval")),
        ("led_gamma", {"test.units": 2.5}, Expected("count_is_not_whole", key="test.units")),
        ("led_gamma", {"test.levels": 99}, Expected("bad_levels", key="test.levels", most=32)),
        (
            "led_gamma",
            {"test.levels": [{"current": 5}, {}]},
            Expected("level_out_of_range", key="test.levels.0.current", lowest=10.0, highest=40.0),
        ),
        ("led_gamma", {"test.levels": 1}, Expected("cannot_estimate", needed=2)),
        ("led_gamma", {"test.rule": "equal_failures"}, Expected("rule_needs_failures", key="test.rule")),
        ("led_gamma", {"goal.budget": None}, Expected("units_unbounded", key="test.units")),
        ("led_gamma", {"cost.operation": 0}, Expected("unbounded", key="test.interval")),
        ("led_gamma", {"cost": {"unit": 1}, "test.interval": 7}, Expected("unbounded", key="test.readings")),
        ("led_gamma", {"goal.budget": 3e6}, Expected("too_many_schedules", key="test")),
        ("led_gamma", {"goal.robust": "average"}, Expected("robust_needs_uncertainty", key="goal.robust")),
        (
            "led_gamma",
            {"uncertainty": {"model.sigma": {"sd": 1}}},
            Expected("key_not_written", key="model.sigma", part="sigma"),
        ),
        (
            "led_gamma",
            {"uncertainty": {"model.threshold": {"min": 1}}},
            Expected("range_or_sd", key='uncertainty."model.threshold"'),
        ),
        (
            "led_gamma",
            {"uncertainty": {"model.threshold": {"sd": 9}}, "goal.robust": "average"},
            Expected("uncertainty_too_wide", key="uncertainty"),
        ),
        (
            "led_gamma",
            {"target": {"kind": "reliability", "time": 1e9}},
            Expected("reliability_at_limit", key="target.time", estimate=0.0),
        ),
        ("led_gamma", {"budget": 2}, Expected("misplaced_key", key="budget", home="goal.budget")),
        ("resistor_two_stress", {"test.rule": "compromise"}, Expected("levels_on_one_line", key="test.rule")),
        ("resistor_two_stress", {"test.rule": "optimal"}, Expected("cannot_estimate", needed=4)),
        ("led_gamma", {"format": 2}, Expected("other_format", key="format")),
        ("led_gamma", {"goal.budget.more": 2}, Expected("not_a_table", key="goal.budget.more")),
        (
            "adhesive_life",
            {"stress.temperature.unit": None},
            Expected("temperature_scale_missing", key="stress.temperature.unit"),
        ),
        (
            "adhesive_life",
            {"stress.temperature.use": -300},
            Expected("below_absolute_zero", key="stress.temperature.use"),
        ),
        (
            "adhesive_life",
            {"model.failure_probability.max": 1},
            Expected("invalid_value", key="model.failure_probability.max", value=1),
        ),
        ("adhesive_life", {"test.resolution": 0.1}, Expected("resolution_in_a_life_test", key="test.resolution")),
        (
            "adhesive_life",
            {"goal.precision": {"factor": 2, "probability": 0.9}},
            Expected("nothing_has_a_cost", key="cost"),
        ),
        ("adhesive_destructive", {"test.kind": "step"}, Expected("path_is_destructive", key="test.kind")),
        ("adhesive_destructive", {"target.p": 1e-9}, Expected("target_not_finite", key="model")),
        (
            "display_wiener",
            {"model.drift_cv": 0.1},
            Expected("random_drift_has_no_mean", key="target.kind", value="mean"),
        ),
        ("display_wiener", {"target.kind": "parameters"}, Expected("target_without_estimate", key="target.kind")),
        (
            "display_wiener",
            {"goal.precision.probability": 90},
            Expected("invalid_value", key="goal.precision.probability", value=90),
        ),
        (
            "capacitor_demonstration",
            {"stress.temperature.law": "linear"},
            Expected("form_needs_law", key="model.location.temperature", stress="temperature", law="arrhenius"),
        ),
        (
            "capacitor_demonstration",
            {"model.location.temperature.activation_energy": 67_000},
            Expected("acceleration_beyond_reason", key="model.location.temperature"),
        ),
        ("capacitor_demonstration", {"model.location.intercept": 9}, Expected("life_and_intercept", key="model.life")),
        (
            "capacitor_demonstration",
            {"model.life.scatter": 3},
            Expected("scatter_given_twice", key="model.life.scatter", spread="sigma"),
        ),
    ],
)
def test_bad_input_names_the_cause_and_the_remedy(name, changes, message):
    with refused(message):
        adt.optimize(bundled(name, changes))


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("led_gamma", {"goal.budget": 50}, Expected("budget_too_small", key="goal.budget", budget=50.0, cost=66.5)),
        (
            "led_gamma_compromise",
            {"goal.budget": 90},
            Expected("budget_too_small", key="goal.budget", budget=90.0, cost=98.4),
        ),
        (
            "adhesive_life",
            {"cost.unit": 2, "goal.budget": 500},
            Expected("budget_too_small", key="goal.budget", budget=500.0, cost=600.0),
        ),
        ("led_gamma", {"test.max_units": 1}, Expected("no_total_on_offer", key="test.units", count=2)),
        ("led_gamma", {"test.interval": 24, "test.duration": 100}, Expected("no_schedule", key="test")),
        ("led_gamma", {"test.levels": [{"current": 30}, {"current": 20}]}, Expected("no_plan_keeps_rules", key="test")),
    ],
)
def test_no_plan_says_why(name, changes, message):
    with refused(message, kind=adt.NoPlanError):
        adt.optimize(bundled(name, changes))


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (plan_of("current", (5, (40, 100, 10))), Expected("cannot_estimate", needed=2)),
        (
            plan_of("current", (5, (10, 100, 10)), (5, (10, 50, 2))),
            Expected("cannot_estimate", needed=3, names=["log_shape.current"]),
        ),
        (
            plan_of("curent", (5, (40, 100, 10))),
            Expected("no_such_stress_in_plan", key="plan.groups.0.steps.0.stress", names=["current"]),
        ),
        (plan_of("current", (0, (40, 100, 10))), Expected("invalid_value", key="plan.groups.0.units", value=0)),
        (plan_of("current", (5, (40, 100, 0))), Expected("step_needs_readings", key="plan.groups.0.steps.0.readings")),
        (
            plan_of("current", (5, (-1, 100, 1))),
            Expected("power_law_not_positive", key="plan.groups.0.steps.0.stress.current"),
        ),
        ({"groups": []}, Expected("plan_is_empty", key="plan.groups")),
        ([1, 2], Expected("invalid_value", key="plan", value=[1, 2])),
    ],
)
def test_a_bad_plan_is_explained(plan, message):
    with refused(message):
        adt.evaluate(bundled("led_gamma"), plan)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_from_notepad_reads_like_a_clean_one(tmp_path, encoding, line_end):
    text = (SCENARIOS / "adhesive_life.toml").read_text().replace('"C"', '"°C"').replace("Adhesive", "Klebstoff für")
    (path := tmp_path / "saved.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    changes = {"stress.temperature.unit": "°C", "title": "Klebstoff für bond life, 300 units for six months"}
    assert adt.Scenario.load(path) == bundled("adhesive_life", changes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[goal]\nbudget = 2,000", Expected("not_toml", line="budget = 2,000")),
        ("#" * 2_000_000, Expected("file_too_large", megabytes=1.0)),
        ("", Expected("missing_key", key="model")),
    ],
    ids=["comma", "huge", "empty"],
)
def test_a_file_that_is_no_scenario(tmp_path, content, message):
    (path := tmp_path / "bad.toml").write_text(content, encoding="utf-8")
    with refused(message):
        adt.Scenario.load(path)


def test_replace_reaches_any_key_and_leaves_the_original():
    scenario = bundled("weibull_life_robust", {"test.levels": [{}, {}]})
    changed = scenario.replace(
        {"test.levels.0.x": np.float64(0.5), "uncertainty.model.failure_probability.max.min": 0.6, "title": None}
    )
    assert changed.get("test.levels") == [{"x": 0.5}, {}]
    assert changed.get('uncertainty."model.failure_probability.max"') == {"min": 0.6, "max": 0.9}
    assert (changed.title, scenario.get("test.levels")) == ("", [{}, {}])
    assert pickle.loads(pickle.dumps(changed)) == adt.Scenario.from_dict(changed.to_dict()) == changed


@pytest.mark.parametrize(
    ("term", "factor"),
    [
        ({"activation_energy": 0.7}, math.exp(0.7 * 11604.518 * (1 / 338.15 - 1 / 408.15))),
        ({"doubles_every": 10}, 2**7),
        ({"acceleration_factor": 60}, 60),
        ({"acceleration_factor": 4, "at": 2 / (1 / 338.15 + 1 / 408.15) - 273.15}, 16),
    ],
)
def test_acceleration_as_engineers_give_it(term, factor):
    scenario = bundled("capacitor_demonstration", {"model.location.temperature": term})
    result = adt.evaluate(scenario, plan_of("temperature", (9, (100, 999, 0)), (9, (135, 999, 0))))
    assert result.levels[1].acceleration_factor == pytest.approx(factor)
    assert result.estimate == pytest.approx(50_000 * (math.log(0.9) / math.log(0.5)) ** (1 / 2.5))


CUBE = {"current": {"exponent": 3}}


@pytest.mark.parametrize(
    "model",
    [
        {"kind": "gamma", "threshold": 5, "log_shape": CUBE, "time_power": 0.5},
        {"kind": "wiener", "threshold": 0.05, "log_drift": CUBE},
        {"kind": "wiener", "threshold": 9, "log_drift": CUBE, "time_power": 1.5, "drift_cv": 0.1},
        {"kind": "inverse_gaussian", "threshold": 30, "log_drift": CUBE},
        {"kind": "path", "initial": 88, "threshold": 40, "transform": "log", "log_drift": CUBE},
        {"kind": "lognormal", "location": CUBE},
    ],
    ids=lambda model: model["kind"],
)
def test_a_guessed_life_with_its_scatter(model):
    life = {"time": 2e4, "p": 0.1, "scatter": 3}
    scenario = bundled("led_gamma", {"model": {**model, "life": life}, "test": {"kind": "destructive"}})
    plan = plan_of("current", *((9, (current, time, 1)) for current in (20, 40) for time in (300, 900, 4000)))
    first, last = (adt.evaluate(scenario.replace({"target.p": p}), plan) for p in (0.1, 0.9))
    assert (first.estimate, last.estimate) == pytest.approx((2e4, 6e4))
    assert [level.acceleration_factor for level in first.levels] == pytest.approx([8] * 3 + [64] * 3)


def test_parameters_shows_the_coefficients():
    parameters = bundled("capacitor_demonstration", {"model.life": {"mean": 1000}}).parameters
    assert parameters["sigma"] == 0.4
    assert parameters["location.intercept"] == pytest.approx(math.log(1000 / math.gamma(1.4)))


def test_a_linear_drift_takes_an_acceleration_factor_only():
    changes = {"model.drift": {"x": {"acceleration_factor": 10}}, "model.life": {"mean": 50_000}}
    assert bundled("display_wiener", changes).parameters == pytest.approx(bundled("display_wiener").parameters)
    with refused("linear_drift_form", key="model.drift.x"):
        bundled("display_wiener", {"model.drift.x": {"doubles_every": 0.2}})


@pytest.mark.parametrize("name", ["optimize", "compare", "near_optimal_region", "pareto", "report"])
def test_a_path_in_place_of_a_scenario(name):
    with refused("not_a_scenario", type_name="str"):
        getattr(adt, name)("led.toml")
