import pytest
from support import Expected, bundled, plan_of, refused

import adt_design as adt

PUBLISHED_LED = plan_of("current", (6, (10, 182, 26)), (13, (40, 182, 26)))


def warnings(name, changes=None, plan=None):
    scenario = bundled(name, changes)
    result = adt.evaluate(scenario, plan) if plan else adt.optimize(scenario)
    return {warning.code: warning.message for warning in result.warnings}


@pytest.mark.parametrize(
    ("code", "name", "changes", "key"),
    [
        ("unresolvable_increments", "led_gamma", {}, "test.resolution"),
        ("fails_during_test", "led_gamma", {}, "test.max_degradation"),
        ("model_unchecked", "adhesive_life", {}, "test.levels"),
        ("no_acceleration", "connector_inverse_gaussian", {}, "stress.temperature.min"),
        ("too_few_readings", "resistor_two_stress", {}, "test.min_units_per_level"),
        ("imprecise", "weibull_life", {}, "goal"),
        ("few_failures", "weibull_life", {"test.units": 40}, "test.min_failures"),
    ],
)
def test_a_warning_has_a_remedy_that_mends_it(code, name, changes, key):
    record = warnings(name, changes)[code]
    assert record.key == key
    assert code not in warnings(name, changes | record.remedies[0])


def test_a_test_in_which_almost_nothing_can_fail_says_so():
    changes = {"model.failure_probability.use": 1e-12, "model.failure_probability.max": 1e-6}
    assert warnings("weibull_life", changes)["few_failures"].code == "almost_no_failures"


def test_a_gauge_that_is_too_coarse():
    assert warnings("led_gamma_resolution", plan=PUBLISHED_LED)["unresolvable_increments"] == Expected(
        "changes_below_gauge", key="test.resolution"
    )
    assert "unresolvable_increments" in warnings("display_wiener", {"test.resolution": 0.3, "test.interval": 960})
    assert "unresolvable_increments" not in warnings("display_wiener", {"test.resolution": 1e-3})


def test_neighbouring_levels_do_not_check_the_law():
    assert "model_unchecked" in warnings("led_gamma", {"test.levels": 3})


def test_a_plan_outside_the_scenarios_limits():
    found = warnings("led_gamma", plan=plan_of("current", (60, (20, 50, 5)), (13, (45, 50, 5))))
    assert found["beyond_max"] == Expected("beyond_max", key="stress.current.max", setting="45 mA", stress="current")
    assert found["over_budget"] == Expected("over_budget", key="goal.budget", cost=3018.5)


def test_a_sound_plan_has_none():
    assert warnings("capacitor_demonstration") == {}


def test_a_linear_drift_that_may_come_out_below_zero_is_fragile():
    scenario = bundled("display_wiener_three_step")
    result = adt.optimize(scenario)
    assert [warning.code for warning in result.warnings] == ["fragile", "rough_probability"]
    assert "about 12% if the product lasts twice as long" in result.warnings[0].message
    halved = {"model.drift": {term: value / 2 for term, value in scenario.get("model.drift").items()}}
    assert adt.simulate(scenario, result, 500, 1, truth=halved).failed_fits / 500 == pytest.approx(0.12, abs=0.04)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model.location.temperature.activation_energy": 8}, "times as fast at 135 C"),
        ({"model.location.temperature": 0.1}, "Check the sign"),
        ({"stress.temperature.unit": "K"}, "check stress.temperature.unit"),
    ],
)
def test_a_slip_of_unit_or_sign(changes, message):
    plan = plan_of("temperature", (20, (66, 3e4, 0)), (20, (70, 3e4, 0)))
    assert message in warnings("capacitor_demonstration", changes, plan)["doubtful_input"]


def test_a_token_step_does_not_check_the_law():
    plan = plan_of("current", (8, (20, 744, 31), (28, 24, 1), (40, 168, 7)))
    assert "model_unchecked" in warnings("led_gamma", plan=plan)


def test_the_limit_on_units_is_stated():
    assert "search_limit" in warnings("weibull_life", {"test.units": None, "cost.unit": 1, "goal.budget": 1e9})


def test_a_level_to_spare_needs_a_chamber():
    assert warnings("humidity_chambers")["model_unchecked"] == Expected(
        "model_unchecked", key="test.levels", chambers=4
    )


def test_a_skipped_last_reading_is_said_to_end_the_test_early():
    changes = {"lab.start": "2027-01-11T09:00:00", "test.times": [168, 504, 1008, 2000]}
    assert warnings("humidity_chambers", changes)["skipped_times"] == Expected(
        "skipped_times", key="lab.start", times=[2000.0], early_end=1008.0
    )


@pytest.mark.slow
def test_no_plan_names_the_floor_on_failures_beside_the_chambers_settings():
    with refused("limit_binds", key="test.conditions", kind=adt.NoPlanError):
        warnings("humidity_chambers", {"test.min_failures": 24})


def test_the_rule_that_holds_a_level_at_max_is_not_advised_where_units_would_wear_too_far_there():
    changes = {"test.max_degradation": 90}
    with pytest.raises(adt.NoPlanError):
        adt.optimize(bundled("lumen_maintenance", changes | {"test.rule": "compromise"}))
    assert warnings("lumen_maintenance", changes)["model_unchecked"] == Expected("model_unchecked", key="test.levels")
    levels = [{}, {"temperature": 65, "share": 0.2}, {}]
    assert "model_unchecked" not in warnings("lumen_maintenance", changes | {"test.levels": levels})


def test_a_chance_that_rests_on_a_few_units_that_differ_is_not_to_be_trusted():
    changes = {"test.units": None, "cost.unit": 1, "goal.precision": {"factor": 1.3, "probability": 0.9}}
    scenario = bundled("lumen_maintenance", changes)
    result = adt.optimize(scenario)
    ratios = adt.simulate(scenario, result, 600, 1).estimates / result.estimate
    assert ((ratios > 1 / 1.3) & (ratios < 1.3)).sum() / 600 < result.probability - 0.04
    assert "units differ" in dict(result.warnings)["rough_probability"]
    assert "rough_probability" not in warnings("lumen_maintenance", changes | {"goal.precision.factor": 1.05})
