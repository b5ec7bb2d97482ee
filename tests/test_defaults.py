"""What a scenario may leave out."""

import math

import pandas as pd
import pytest
from model_cases import CASES
from support import bundled, refused

import adt_design as adt

ONE_CONDITION = {
    "time_unit": "h",
    "model": {"kind": "weibull", "sigma": 1, "location": 5},
    "target": {"kind": "quantile", "p": 0.1},
}


@pytest.mark.parametrize(
    ("name", "test", "model", "levels"),
    [
        ("weibull", {"duration": 100}, {}, 2),
        ("weibull", {"duration": 100}, {"known": ["location.intercept"]}, 2),
        ("weibull", {"duration": 100}, {"known": ["location.heat"]}, 1),
        ("weibull", {"duration": 100}, {"location": {"intercept": 5.6, "heat": -2, "heat*heat": -0.2}}, 3),
        ("weibull", {"duration": [30, 100], "kind": "destructive"}, {}, 3),
        ("gamma_two_stresses", {"duration": 100, "readings": 3}, {}, 3),
        ("gamma", {"duration": [30, 100], "kind": "destructive"}, {}, 2),
        ("path", {"duration": [0, 30, 100]}, {}, 3),
        ("path_log", {"duration": [0, 30, 100]}, {}, 4),
        ("path_log", {"times": [0, 30, 100]}, {}, 2),
    ],
)
def test_the_levels_are_the_fewest_that_can_estimate_the_model(name, test, model, levels):
    case = CASES[name]
    stress = {key: {**table, "step": (table["max"] - table["use"]) / 4} for key, table in case["stress"].items()}
    scenario = adt.Scenario.from_dict(
        {**case, "stress": stress, "model": case["model"] | model, "test": {"units": 20, **test}}
    )
    assert adt.optimize(scenario).plan == adt.optimize(scenario.replace({"test.levels": levels})).plan
    if levels > 2:
        with refused("cannot_estimate"):
            adt.optimize(scenario.replace({"test.levels": levels - 1}))


def test_a_path_is_destructive():
    assert (
        adt.optimize(bundled("adhesive_destructive", {"test.kind": None})).plan
        == adt.optimize(bundled("adhesive_destructive")).plan
    )


def test_a_test_at_one_condition():
    tables = {
        **ONE_CONDITION,
        "model": {"kind": "exponential", "life": {"mean": 500}},
        "test": {"units": 40, "duration": 300},
    }
    scenario = adt.Scenario.from_dict(tables)
    result = adt.optimize(scenario)
    assert result.plan.to_dict() == {
        "groups": [{"units": 40, "steps": [{"stress": {}, "duration": 300, "readings": 0}]}]
    }
    assert result.cv**-2 == pytest.approx(40 * -math.expm1(-300 / 500))
    with refused("levels_without_stress", key="test.levels"):
        scenario.replace({"test.levels": 2})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "test"),
    [
        ({"kind": "weibull", "shape": 2, "life": {"median": 200}}, {"duration": 300}),
        ({"kind": "gamma", "threshold": 10, "life": {"median": 900, "scatter": 2}}, {"times": [50, 100, 300]}),
        ({"kind": "path", "initial": 9, "threshold": 5, "sigma": 0.2, "life": {"median": 900}}, {"times": [0, 300]}),
    ],
)
def test_everything_serves_a_test_at_one_condition(model, test):
    tables = {**ONE_CONDITION, "model": model, "test": test, "cost": {"unit": 1}, "goal": {"budget": 60}}
    scenario = adt.Scenario.from_dict(tables)
    result = adt.optimize(scenario)
    simulation = adt.simulate(scenario, result, runs=300)
    assert simulation.sd_log == pytest.approx(result.cv, rel=0.15)
    assert adt.fit(scenario, simulation.data()).estimate == pytest.approx(simulation.estimates[0], rel=1e-4)
    assert adt.report(scenario, result, runs=20).failures == {}
    assert adt.pareto(scenario, max_points=3)[-1].plan == result.plan


def test_a_fit_needs_no_stress_and_no_test():
    data = pd.DataFrame({"time": [120, 340, 610, 700], "failed": [1, 1, 1, 0], "count": [1, 1, 2, 16]})
    assert adt.fit(adt.Scenario.from_dict(ONE_CONDITION), data).estimate == pytest.approx(428.84, abs=0.005)
