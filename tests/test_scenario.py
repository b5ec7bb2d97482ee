import math
import pickle
import re

import numpy as np
import pytest
from support import SCENARIOS, bundled, plan_of

import adt_design as adt

NAN = float("nan")


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("led_gamma", {"goal.budgte": 5}, "goal.budgte = 5: unknown key. Did you mean 'budget'?"),
        ("led_gamma", {"modle": {}, "model": None}, "Did you mean 'model'?"),
        ("led_gamma", {"model.log_shape.curent": 1}, "Did you mean 'current'?"),
        ("led_gamma", {"model.kind": "gama"}, "Did you mean 'gamma'?"),
        ("led_gamma", {"model.threshold": None}, "model.threshold is missing. Give the size"),
        ("led_gamma", {"model.known": ["log_shap"]}, "Did you mean 'log_shape"),
        ("led_gamma", {"model.log_shape.intercept": -932}, "It is a logarithm"),
        ("battery_ageing", {"model.time_power": 500}, "model.time_power = 500"),
        ("led_gamma", {"stress.current.max": 5}, "stress.current.max = 5: it must be above use = 10"),
        ("led_gamma", {"stress.current.use": 0}, "the power law needs a stress above 0"),
        ("led_gamma", {"stress.current.step": 1e-9}, "more than 100,000 settings"),
        (
            "led_gamma",
            {"target.p": 10},
            "target.p = 10: it should be less than 1. Give the share that has failed: p = 0.1",
        ),
        ("led_gamma", {"target.p": None}, "target.p is missing"),
        ("led_gamma", {"cost.unit": -1}, "cost.unit = -1: it should be greater than or equal to 0"),
        ("led_gamma", {"cost.unit": "30"}, "a number like 1234.5, with no quotes"),
        ("led_gamma", {"cost.unit": True}, "cost.unit = true: it should be a number"),
        ("led_gamma", {"cost.measurement": [1, 2, 3]}, "the plan has 2 levels"),
        ("led_gamma", {"goal.budget": NAN}, "goal.budget = nan: it should be a finite number"),
        ("led_gamma", {"test.interval": NAN}, "test.interval = nan: write a finite number"),
        ("led_gamma", {"test.interval": {"min": 5, "max": 2}}, "max is below min"),
        ("led_gamma", {"test.interval": 0}, "must be above 0"),
        ("led_gamma", {"test.interval": None}, "test.interval or test.duration is missing"),
        ("led_gamma", {"test.interval.step": 1e-9}, "the limit is 2,000,000"),
        ("led_gamma", {"test.units": 2.5}, "Use whole numbers"),
        ("led_gamma", {"test.levels": 99}, "a count from 1 to 32"),
        ("led_gamma", {"test.levels": [{"current": 5}, {}]}, "it lies outside 10 to 40"),
        ("led_gamma", {"test.levels": 1}, "can estimate log_shape.intercept, log_shape.current"),
        ("led_gamma", {"test.rule": "equal_failures"}, "counts no failures"),
        ("led_gamma", {"goal.budget": None}, "Nothing bounds the number of units"),
        ("led_gamma", {"cost.operation": 0}, "Nothing bounds the interval"),
        ("led_gamma", {"cost": {"unit": 1}, "test.interval": 7}, "Nothing bounds the readings"),
        ("led_gamma", {"goal.budget": 3e6}, "the limit is 3,000,000"),
        ("led_gamma", {"goal.robust": "average"}, "it needs [uncertainty]"),
        ("led_gamma", {"uncertainty": {"model.sigma": {"sd": 1}}}, "model.sigma is not written in the scenario"),
        ("led_gamma", {"uncertainty": {"model.threshold": {"min": 1}}}, "give either { min, max } or { sd }"),
        ("led_gamma", {"uncertainty": {"model.threshold": {"sd": 9}}, "goal.robust": "average"}, 'add scale = "log"'),
        ("led_gamma", {"target": {"kind": "reliability", "time": 1e9}}, "the reliability then is 0"),
        ("led_gamma", {"budget": 2}, "Did you mean 'goal.budget'?"),
        ("resistor_two_stress", {"test.rule": "compromise"}, "its three levels lie on one line"),
        ("resistor_two_stress", {"test.rule": "optimal"}, "Raise test.levels to 4 or more"),
        ("led_gamma", {"format": 2}, "Upgrade adt-design"),
        ("led_gamma", {"goal.budget.more": 2}, "which is not a table"),
        ("adhesive_life", {"stress.temperature.unit": None}, 'needs the temperature scale. Write unit = "C"'),
        ("adhesive_life", {"stress.temperature.use": -300}, "not above absolute zero"),
        ("adhesive_life", {"model.failure_probability.max": 1}, "for nearly all, write 0.999"),
        ("adhesive_life", {"test.resolution": 0.1}, "a life test sees failures"),
        ("adhesive_life", {"goal.precision": {"factor": 2, "probability": 0.9}}, "unit = 1 asks for the fewest units"),
        ("adhesive_destructive", {"test.kind": "step"}, "the path model has one reading a unit"),
        ("adhesive_destructive", {"target.p": 1e-9}, "is not a finite time above 0"),
        ("display_wiener", {"model.drift_cv": 0.1}, "the mean life is infinite"),
        ("display_wiener", {"target.kind": "parameters"}, "no estimate for the goal to be precise about"),
        ("display_wiener", {"goal.precision.probability": 90}, "as a fraction, such as 0.9"),
        ("capacitor_demonstration", {"stress.temperature.law": "linear"}, 'needs stress.temperature.law = "arrhenius"'),
        ("capacitor_demonstration", {"model.location.temperature.activation_energy": 67_000}, "is in eV"),
        ("capacitor_demonstration", {"model.location.intercept": 9}, "it takes the place of the intercept"),
        ("capacitor_demonstration", {"model.life.scatter": 3}, "it takes the place of model.sigma"),
    ],
)
def test_bad_input_names_the_cause_and_the_remedy(name, changes, message):
    with pytest.raises(adt.InputError, match=re.escape(message)):
        adt.optimize(bundled(name, changes))


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("led_gamma", {"goal.budget": 50}, "the cheapest plan costs 66.5."),
        ("led_gamma_compromise", {"goal.budget": 90}, "the cheapest plan costs 98.4."),
        ("adhesive_life", {"cost.unit": 2, "goal.budget": 500}, "the cheapest plan costs 600."),
        ("led_gamma", {"test.max_units": 1}, "The levels need at least 2 units"),
        ("led_gamma", {"test.interval": 24, "test.duration": 100}, "No schedule fits [test]"),
        ("led_gamma", {"test.levels": [{"current": 30}, {"current": 20}]}, "the levels can rise from low to high"),
    ],
)
def test_no_plan_says_why(name, changes, message):
    with pytest.raises(adt.NoPlanError, match=re.escape(message)):
        adt.optimize(bundled(name, changes))


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (plan_of("current", (5, (40, 100, 10))), "cannot estimate log_shape.intercept, log_shape.current"),
        (plan_of("current", (5, (10, 100, 10)), (5, (10, 50, 2))), "cannot estimate log_shape.current:"),
        (plan_of("curent", (5, (40, 100, 10))), "Did you mean 'current'?"),
        (plan_of("current", (0, (40, 100, 10))), "plan.groups.0.units = 0"),
        (plan_of("current", (5, (40, 100, 0))), "a degradation test needs readings"),
        (plan_of("current", (5, (-1, 100, 1))), "the power law needs a stress above 0"),
        ({"groups": []}, "it should not be empty"),
        ([1, 2], "it should be a table"),
    ],
)
def test_a_bad_plan_is_explained(plan, message):
    with pytest.raises(adt.InputError, match=re.escape(message)):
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
        ("[goal]\nbudget = 2,000", "line 2.*budget = 2,000"),
        ("budget =\xa05", r"U\+00A0"),
        ("#" * 2_000_000, "limit of 1 MB"),
        ("", "model is missing"),
    ],
    ids=["comma", "no-break space", "huge", "empty"],
)
def test_a_file_that_is_no_scenario(tmp_path, content, message):
    (path := tmp_path / "bad.toml").write_text(content, encoding="utf-8")
    with pytest.raises(adt.InputError, match=message):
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
    with pytest.raises(adt.InputError, match="Use log_drift"):
        bundled("display_wiener", {"model.drift.x": {"doubles_every": 0.2}})


@pytest.mark.parametrize("name", ["optimize", "compare", "near_optimal_region", "pareto", "report"])
def test_a_path_in_place_of_a_scenario(name):
    with pytest.raises(adt.InputError, match=r"it is a str\. Make one with Scenario\.load"):
        getattr(adt, name)("led.toml")
