import math

import numpy as np
import pytest
from scipy.stats import norm
from support import bundled, plan_of, refused

import adt_design as adt


def units(result):
    return [group.units for group in result.plan.groups]


def weibull(changes):
    return adt.optimize(bundled("weibull_life", changes))


def test_three_level_rules_share_out_the_units():
    assert units(weibull({"test.rule": "equal"})) == [100, 100, 100]
    assert units(weibull({"test.rule": "4:2:1", "test.units": 350})) == [200, 100, 50]
    assert units(weibull({"test.rule": "4:2:1", "test.units": {"max": 300}})) == [168, 84, 42]
    assert units(weibull({"test.rule": "compromise", "test.middle_share": 0.199}))[1] == 59
    low, middle, high = weibull({"test.rule": "equal_failures"}).levels
    assert middle.stress["x"] == pytest.approx((low.stress["x"] + 1) / 2)
    assert high.stress["x"] == 1
    assert [middle.expected_failures, high.expected_failures] == pytest.approx([low.expected_failures] * 2, abs=1)


def test_the_middle_level_is_a_setting_of_the_chamber():
    result = adt.optimize(bundled("adhesive_life", {"test.rule": "compromise", "stress.temperature.step": 10}))
    low, middle, high = (level.stress["temperature"] + 273.15 for level in result.levels)
    assert middle - 273.15 == pytest.approx(round(2 / (1 / low + 1 / high) - 273.15, -1))


def test_a_step_compromise_shares_out_the_time():
    readings = [level.readings for level in adt.optimize(bundled("display_wiener_three_step")).levels]
    assert readings[1] == int(0.2 * sum(readings))


def test_allocation_over_fixed_levels_matches_the_closed_form():
    # For a straight line through x = 0.3 and 1, the best shares are in the ratio 1 : 0.3.
    test = {"levels": [{"x": 0.3}, {"x": 1}], "units": 130, "interval": 240, "readings": 10}
    assert units(adt.optimize(bundled("display_wiener", {"test": test, "goal": {}}))) == [100, 30]


def test_levels_may_be_limited_and_given_units_or_shares():
    levels = [{"x": {"min": 0.2, "max": 0.6}, "units": 40}, {"x": [0.75, 0.9]}, {"share": 0.5}]
    result = weibull({"test.levels": levels})
    assert units(result) == [40, 110, 150]
    assert [level.stress["x"] for level in result.levels] == [0.6, 0.75, 1]


def test_min_failures_binds():
    assert min(level.expected_failures for level in weibull({}).levels) < 45
    assert min(level.expected_failures for level in weibull({"test.min_failures": 45}).levels) >= 45
    with refused("too_few_fail", key="test.min_failures", least_failures=200.0, kind=adt.NoPlanError):
        weibull({"test.min_failures": 200})


def test_each_level_shows_its_failures():
    low, high = weibull({}).levels
    hazard = math.exp(0.29 * math.log(-math.log1p(-1e-4)) + 0.71 * math.log(-math.log(0.1)))
    assert (low.failure_probability, high.failure_probability) == pytest.approx((-math.expm1(-hazard), 0.9))
    assert low.expected_failures == pytest.approx(236 * -math.expm1(-hazard))
    assert low.no_failure_probability == pytest.approx(math.exp(-236 * hazard), rel=1e-9, abs=0)
    assert high.acceleration_factor == pytest.approx(math.log(0.1) / math.log1p(-1e-4))


def test_near_optimal_spreads_as_far_as_the_ratio_allows():
    pinned = {"test.rule": "near_optimal", "test.min_failures": [8, 21, 0], "test.max_variance_ratio": 1.105}
    result = weibull({**pinned, "test.levels": [{}, {"x": 0.78}, {}]})
    low = result.levels[0].stress["x"]
    assert low <= 0.66, "Yang's third approach reaches 0.66"
    assert result.cv**2 / 0.549361 == pytest.approx(result.variance_ratio, rel=1e-5)
    assert result.variance_ratio <= 1.105
    further = weibull(
        {**pinned, "test.rule": "optimal", "test.levels": [{"x": {"max": low - 0.01}}, {"x": 0.78}, {"x": 1}]}
    )
    assert further.cv**2 > 1.105 * 0.549361


def test_near_optimal_with_every_level_pinned_allocates_or_explains():
    pinned = {
        "test.rule": "near_optimal",
        "test.levels": [{"x": 0.62}, {"x": 0.78}, {}],
        "test.min_failures": [5, 21, 0],
    }
    result = weibull({**pinned, "test.max_variance_ratio": 1.15})
    assert result.levels[1].expected_failures >= 21
    assert result.cv**2 <= 0.62114, "no worse than Yang's first two approaches"
    with refused("variance_ratio_out_of_reach", key="test.max_variance_ratio", ratio=1.01, kind=adt.NoPlanError):
        weibull({**pinned, "test.max_variance_ratio": 1.01})


@pytest.mark.parametrize(
    "name", ["weibull_life", "led_gamma_compromise", "display_wiener_step", "adhesive_destructive"]
)
def test_the_region_agrees_with_evaluate(name):
    scenario = bundled(name)
    plan = adt.optimize(scenario).plan.to_dict()
    stepped = len(plan["groups"]) == 1
    for group in [] if stepped else plan["groups"]:
        group["units"] = 50 if group is plan["groups"][0] else 50 // (len(plan["groups"]) - 1)
    region = adt.near_optimal_region(scenario, plan)
    base, row = adt.evaluate(scenario, plan), len(region.settings) // 4
    plan["groups"][0]["steps"][0]["stress"][region.stress] = region.settings[row]
    if stepped:
        plan["groups"][0]["steps"][0].update(readings=7, duration=7 * 240)
        plan["groups"][0]["steps"][1].update(readings=14, duration=14 * 240)
    else:
        for group in plan["groups"]:
            group["units"] = 20 if group is plan["groups"][0] else 80 // (len(plan["groups"]) - 1)
    frame = region.to_frame()
    cell = frame[(frame.low_stress == region.settings[row]) & np.isclose(frame.share, 1 / 3 if stepped else 0.2)]
    assert cell.variance_ratio.item() == pytest.approx(adt.evaluate(scenario, plan).variance / base.variance)


def test_how_many_units():
    goal = {"precision": {"factor": 2, "probability": 0.9}}
    result = weibull({"test.units": None, "cost.unit": 1, "goal": goal})
    assert result.plan.units == pytest.approx(300 * 0.549361 / (math.log(2) / norm.ppf(0.95)) ** 2, abs=1.5)
    assert result.probability >= 0.9 > 2 * norm.cdf(math.log(2) / weibull({"test.units": result.plan.units - 1}).cv) - 1


def test_how_long():
    goal = {"precision": {"factor": 3, "probability": 0.9}}
    result = weibull({"test.duration": {"min": 10, "step": 10}, "cost.operation": 1, "goal": goal})
    shorter = weibull({"test.duration": result.plan.duration - 10})
    assert result.cv <= math.log(3) / norm.ppf(0.95) < shorter.cv


def test_demonstration_is_the_cheapest_plan_under_its_ceiling():
    scenario = bundled("capacitor_demonstration")
    result = adt.optimize(scenario)
    ceiling = math.log(result.estimate / 10_000) / (norm.ppf(0.9) + norm.ppf(0.8))
    cheaper = adt.optimize(scenario.replace({"goal": {"budget": result.cost - 0.01}}))
    assert result.cv <= ceiling < cheaper.cv
    with refused("requirement_above_planned_life", key="goal.demonstrate.life", kind=adt.NoPlanError):
        adt.optimize(scenario.replace({"goal.demonstrate.life": 1e6}))


def test_the_number_of_inspections_is_open_to_the_search():
    costs = {"unit": 10, "measurement": 0.03}
    changes = {"test.readings": {"max": 30}, "test.units": None, "cost": costs, "goal.budget": 3000, "model.sigma": 2}
    best = weibull(changes)
    fixed = {count: weibull({**changes, "test.readings": count}).variance for count in range(2, 31)}
    assert best.levels[0].readings == min(fixed, key=fixed.get)
    assert 2 < best.levels[0].readings < 30


def test_a_cost_at_the_budget_but_for_rounding_is_within_it():
    changes = {"cost": {"unit": 0.1}, "goal.budget": 0.3, "test.units": None}
    assert weibull(changes).plan.units == 3


def test_limits_on_units_and_time():
    result = adt.optimize(bundled("led_gamma", {"test.max_units": 10, "test.max_duration": 100}))
    assert result.plan.units == 10
    assert result.plan.duration <= 100


def test_a_precision_out_of_reach_says_how_far():
    with refused("precision_out_of_reach", key="goal", kind=adt.NoPlanError):
        weibull({"cost.unit": 1, "goal.precision": {"factor": 2, "probability": 0.9}})


def test_an_average_robust_plan_minimizes_the_mean_log_variance():
    uncertainty = {"model.sigma": {"min": 0.4, "max": 1.6}, "model.failure_probability.max": {"min": 0.1, "max": 0.95}}
    scenario = bundled("weibull_life", {"goal": {"robust": "average", "samples": 128}, "uncertainty": uncertainty})
    result = adt.optimize(scenario, seed=3)
    nodes, weights = np.polynomial.legendre.leggauss(5)

    def mean_log_variance(plan):
        points = [
            ({"model.sigma": 1 + 0.6 * a, "model.failure_probability.max": 0.525 + 0.425 * b})
            for a in nodes
            for b in nodes
        ]
        logs = [math.log(adt.evaluate(scenario.replace(point), plan).variance) for point in points]
        return np.outer(weights, weights).ravel() @ logs / 4

    assert math.log(result.robustness.value) == pytest.approx(mean_log_variance(result.plan), abs=0.01)
    assert mean_log_variance(result.plan) < mean_log_variance(result.robustness.nominal_plan)
    assert result.robustness.gain > 0
    assert adt.optimize(scenario, seed=3).to_dict() == result.to_dict()


def test_uncertainty_keeps_its_correlation():
    from adt_design._planning.uncertainty import sample_points

    keys = "model.log_shape.intercept", "model.threshold"
    uncertainty = {keys[0]: {"sd": 0.5, "correlation": {keys[1]: -0.8}}, keys[1]: {"sd": 0.2, "scale": "log"}}
    points = sample_points(bundled("led_gamma", {"uncertainty": uncertainty, "goal.samples": 256})._setup, seed=0)
    first, second = np.array([[point.get(key) for point in points] for key in keys])
    assert np.cov(first, np.log(second)) == pytest.approx(np.array([[0.25, -0.08], [-0.08, 0.04]]), rel=0.05)
    assert (first.mean(), np.log(second).mean()) == pytest.approx((-9.32, math.log(0.5)), abs=0.01)


def test_a_worst_case_precision_goal_holds_at_every_corner():
    changes = {"goal.robust": "worst_case", "uncertainty": {"model.sigma": {"min": 8e-4, "max": 1.3e-3}}}
    robust = adt.optimize(bundled("display_wiener", changes))
    assert robust.cost == adt.optimize(bundled("display_wiener", {"model.sigma": 1.3e-3})).cost


def test_evaluate_takes_plans_that_test_does_not_offer():
    plan = plan_of("current", (2, (12.5, 30, 4), (33, 7.5, 1)), (3, (25, 100, 3)))
    result = adt.evaluate(bundled("led_gamma"), plan)
    assert result.cost == pytest.approx(5 * 30 + (2 * 5 + 3 * 3) * 1.9 + 100 * 2.7)
    assert (result.optimizer, result.gap) == (None, None)


@pytest.mark.parametrize(
    ("test", "durations"),
    [
        ({"interval": 10, "readings": {"max": 12}, "levels": [{}, {"share": 0.8}]}, [30, 120]),
        ({"duration": [10, 100, 200], "levels": [{"share": 0.67}, {"share": 0.33}]}, [200, 100]),
        ({"duration": [24, 48, 96, 1000], "rule": "4:2:1"}, [96, 48, 24]),
    ],
)
def test_a_step_keeps_its_share_of_the_time(test, durations):
    result = weibull({"test": {"kind": "step", "units": 300, **test}})
    assert [level.duration for level in result.levels] == durations


def test_a_share_that_the_times_on_offer_cannot_give():
    test = {"kind": "step", "units": 300, "interval": 10, "readings": {"min": 5}, "max_duration": 100}
    with refused("no_plan_keeps_rules", key="test", kind=adt.NoPlanError):
        weibull({"test": {**test, "levels": [{}, {"share": 0.1}]}})


def test_halfway_needs_one_top_level():
    with refused("halfway_needs_fixed_top", key="test.rule", name="x"):
        weibull({"test.rule": "equal", "test.levels": [{}, {}, {"x": {"min": 0.5}}]})


def test_a_step_compromise_of_fixed_length_only_places_the_levels():
    low, middle, high = weibull({"test.kind": "step", "test.rule": "compromise", "test.duration": 100}).levels
    assert (low.duration, middle.duration, high.duration) == (100, 100, 100)
    assert middle.stress["x"] == pytest.approx((low.stress["x"] + 1) / 2)
