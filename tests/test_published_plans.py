"""Plans and variances from the literature; tests/reference/README.md names the sources."""

import math

import pytest
from published import display_plans, led_plans, resistor_plans
from support import bundled, plan_of

import adt_design as adt


def cases(plans):
    return pytest.mark.parametrize("case", list(plans), ids=lambda case: f"{case.source} {case.label}")


def layout(result):
    return [(level.units, *level.stress.values()) for level in result.levels]


@cases(led_plans())
def test_led_plans_are_the_proven_optimum(case):
    result = adt.optimize(case.scenario)
    assert result.plan == adt.Plan.from_dict(case.plan)
    assert result.variance == pytest.approx(case.row["variance"], abs=1)
    assert result.cost == pytest.approx(case.row["cost"])
    assert (result.optimizer, result.gap) == ("exact", 0)


@cases(list(display_plans())[::6])
def test_display_plans(case):
    published = adt.evaluate(case.scenario, case.plan)
    assert published.probability == pytest.approx(case.row["probability"], abs=1e-6)
    assert published.cost == pytest.approx(case.row["published_cost"], abs=0.051)
    best = adt.optimize(case.scenario)
    assert best.cost == pytest.approx(case.row["best_cost"], abs=0.051)
    assert best.probability >= 0.9
    assert best.gap == 0


@cases(resistor_plans())
def test_resistor_plans(case):
    assert adt.evaluate(case.scenario, case.plan).variance == pytest.approx(case.row["variance"], rel=1e-6)
    best = adt.optimize(case.scenario)
    assert best.variance <= 1.001 * case.row["best_known_variance"]
    assert best.gap <= 0.01
    assert "no_acceleration" in [warning.code for warning in best.warnings]


def test_resistor_with_no_level_near_the_use_condition():
    mildest = {"stress.temperature.min": 1 / (1 / 323 + 0.12 * (1 / 450 - 1 / 323)), "stress.voltage.min": 5 * 4**0.221}
    assert adt.optimize(bundled("resistor_two_stress", mildest)).variance <= 1.001 * 840_423


def test_led_with_a_gauge():
    published = plan_of("current", (6, (10, 182, 26)), (13, (40, 182, 26)))
    assert adt.evaluate(bundled("led_gamma_resolution"), published).cv == pytest.approx(1.3140, abs=5e-5)
    assert adt.evaluate(bundled("led_gamma", {"test.resolution": 1e-3}), published).cv == pytest.approx(1.670, abs=5e-4)
    best = adt.optimize(bundled("led_gamma_resolution"))
    assert best.cv <= 0.358
    assert layout(best) == [(15, pytest.approx(10 * 4**0.53)), (8, 40)]


def test_connector():
    scenario = bundled("connector_inverse_gaussian")
    best = adt.optimize(scenario)
    assert layout(best) == [(9, 40), (1, 100)]
    assert (best.estimate, best.standard_error) == pytest.approx((119_601, 35_736), abs=0.5)
    swapped = plan_of("temperature", (1, (40, 336, 14)), (9, (100, 336, 14)))
    assert adt.evaluate(scenario, swapped).standard_error == pytest.approx(63_716, abs=0.5)


def test_adhesive_destructive():
    scenario = bundled("adhesive_destructive")
    known = adt.evaluate(scenario, plan_of("temperature", (12, (50, 0, 1)), (60, (55, 16, 1)), (16, (70, 16, 1))))
    assert known.cv == pytest.approx(0.39135, abs=5e-6)
    assert known.estimate == pytest.approx(449.23, abs=5e-3)
    assert 0.9999 * known.cv <= adt.optimize(scenario).cv <= known.cv


def test_adhesive_life():
    best = adt.optimize(bundled("adhesive_life"))
    assert layout(best) == [(211, 95), (89, 120)]
    assert best.cv == pytest.approx(0.37946, abs=5e-6)


def test_weibull_life():
    best = adt.optimize(bundled("weibull_life"))
    assert layout(best) == [(236, 0.71), (64, 1)]
    assert best.cv**2 == pytest.approx(0.549361, abs=5e-7)


@pytest.mark.parametrize(
    ("low", "units", "cv_squared"),
    [(0.62, (102, 135, 63), 0.62114), (0.62, (143, 94, 63), 0.62206), (0.66, (143, 94, 63), 0.59093)],
)
def test_yangs_three_level_plans(low, units, cv_squared):
    plan = plan_of("x", *((count, (x, 300, 0)) for count, x in zip(units, (low, 0.78, 1), strict=True)))
    assert adt.evaluate(bundled("weibull_life"), plan).cv ** 2 == pytest.approx(cv_squared, abs=5e-6)


def test_standard_rules_against_the_smrd_package():
    unrounded = {
        "optimal": 221.838,
        "compromise": 240.127,
        "equal": 250.522,
        "4:2:1": 278.960,
        "equal_failures": 293.233,
    }
    comparison = adt.compare(bundled("weibull_life", {"target.p": 0.1}))
    assert {rule: 300 * result.cv**2 for rule, result in comparison.results.items()} == pytest.approx(
        unrounded, rel=5e-3
    )
    efficiencies = dict(comparison.to_frame()[["rule", "efficiency"]].to_numpy())
    assert efficiencies == pytest.approx({rule: 221.838 / value for rule, value in unrounded.items()}, rel=5e-3)


def test_worst_case_plan():
    result = adt.optimize(bundled("weibull_life_robust"))
    assert result.to_dict()["worst_ratio"] == pytest.approx(1.1633, abs=5e-5)
    assert layout(result) == [(200, 0.77), (100, 1)]
    assert result.gap == 0
    assert 0 < result.robustness.gain < 1
    assert math.isfinite(result.robustness.nominal_value)
