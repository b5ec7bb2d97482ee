"""Planning for lots, suppliers and designs, and for stresses that are set on each unit."""

import itertools
import math
import random
from contextlib import suppress

import numpy as np
import pytest
from label_cases import LABELS, labelled, rate_name, with_labels
from model_cases import CASES, HEAT, LOAD, TESTS, plan_for, scenario_for
from small_scenarios import small_scenario
from support import bundled, plan_of, refused

import adt_design as adt

B_OVER_A = {"lot": ["B", "A"]}
SHOW_BETTER = {"ratio": 1, "confidence": 0.9, "probability": 0.8}


def test_the_plan_for_two_suppliers():
    result = adt.optimize(bundled("two_suppliers"))
    assert [(level.units, level.stress["temperature"]) for level in result.levels] == [(84, 105), (36, 150)]
    assert (result.estimate, result.cv, result.gap) == pytest.approx((1.5, 0.358333, 0), abs=1e-6)
    assert "1.5, with a standard error of 0.537" in " ".join(str(result).split())


@pytest.mark.parametrize(("name", "kind", "inspected"), TESTS)
def test_a_group_tells_what_its_labels_tell_one_by_one(name, kind, inspected):
    """With all else known, each label's intercept rests on its own half of the units, as in a test of it alone."""
    tables = scenario_for(name, kind)
    rate = rate_name(tables["model"])
    known = [each for each in adt.Scenario(tables).parameters if each != f"{rate}.intercept"]
    tables["model"] = tables["model"] | {"known": known}
    both = adt.Scenario(with_labels(tables))
    shifted = {f"model.{rate}.intercept": sum(both.parameters[f"{rate}.{key}"] for key in ("intercept", "lot.B"))}
    a, b = (
        adt.evaluate(adt.Scenario(tables).replace(each), plan_for(name, kind, inspected, 3)) for each in ({}, shifted)
    )
    expected = {
        "label": (b.estimate, b.cv),
        "ratio": (b.estimate / a.estimate, math.hypot(a.cv, b.cv)),
        "profile": (math.sqrt(a.estimate * b.estimate), math.hypot(a.cv, b.cv) / 2),
    }
    for key, value in (("label", {"lot": "B"}), ("ratio", B_OVER_A), ("profile", None)):
        result = adt.evaluate(
            both.replace({f"target.{key}": value} if value else {}), plan_for(name, kind, inspected, 6)
        )
        assert (result.estimate, result.cv) == pytest.approx(expected[key], rel=1e-5)
    failures = [one.expected_failures + other.expected_failures for one, other in zip(a.levels, b.levels, strict=True)]
    assert [level.expected_failures for level in result.levels] == pytest.approx(failures, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("name", ["weibull", "gamma_time_power", "path_log"])
def test_a_life_ratio_is_the_ratio_of_lives(name):
    kind = CASES[name]["test"].get("kind", "constant")
    assert adt.evaluate(labelled(name, kind, ratio=B_OVER_A), plan_for(name, kind, units=4)).estimate == pytest.approx(
        1.3
    )


def _labelled_small_scenario(seed):
    pick = random.Random(f"{seed} labels").choice
    tables = small_scenario(seed, pick([False, True])).to_dict()
    labels = LABELS[: pick([2, 2, 3])]
    count = len(labels)
    test = tables["test"]
    units = test["units"]
    test["units"] = {"max": count * units["max"]} if isinstance(units, dict) else (count * np.array(units)).tolist()
    for level in test["levels"] if isinstance(test["levels"], list) else []:
        level.update({"units": count * level["units"]} if "units" in level else {})
    if "budget" in tables["goal"]:
        tables["goal"]["budget"] *= count
    if pick([True, False, False]):
        tables["lab"] = {"chambers": 4, "slots": 4 * count + 1}
    is_life = tables["target"]["kind"] == "quantile"
    target = pick([{}, {"label": {"lot": "B"}}, {"ratio": B_OVER_A}]) if is_life else {}
    return adt.Scenario(with_labels(tables, labels, pick([False, True]), **target)), count


def _compare_with_grid(scenario):
    """The proven result, or None where neither search has a plan."""
    results = []
    for optimizer in ("exact", "grid"):
        try:
            results.append(adt.optimize(scenario, optimizer))
        except (adt.InputError, adt.NoPlanError):
            results.append(None)
    exact, grid = results
    assert (exact is None) == (grid is None)
    if exact:
        figure = "cost" if "precision" in scenario.get("goal") else "variance"
        is_ranked_otherwise = exact.variance_ratio or exact.robustness
        assert exact.gap == 0
        assert (
            exact.plan == grid.plan
            or is_ranked_otherwise
            or getattr(exact, figure) == pytest.approx(getattr(grid, figure), rel=1e-8)
        )
        assert exact.robustness is None or exact.robustness.value == pytest.approx(grid.robustness.value, rel=1e-7)
    return exact


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 40), marks=pytest.mark.slow)])
def test_exact_equals_grid_with_a_factor(seeds):
    compared = 0
    for seed in seeds:
        scenario, count = _labelled_small_scenario(seed)
        if result := _compare_with_grid(scenario):
            assert [group.units % count for group in result.plan.groups] == [0] * len(result.plan.groups)
            compared += 1
    assert compared >= 0.6 * len(seeds)


def test_the_optimum_is_that_of_a_plain_enumeration():
    changes = {"stress.heat.step": 0.25, "test.duration": 60, "test.units": {"max": 30}, "test.min_failures": 2}
    changes |= {"cost": {"unit": 7, "chamber": 0.1}, "lab": {"chambers": 3, "slots": 10}, "goal.budget": 195}
    scenario = labelled("weibull", "constant", labels=LABELS, own_slopes=True, ratio=B_OVER_A).replace(changes)
    allowed = []
    for heats in itertools.combinations([0, 0.25, 0.5, 0.75, 1], 2):
        for units in itertools.product(range(3, 19, 3), repeat=2):
            result = adt.evaluate(
                scenario, plan_of("heat", *((n, (x, 60, 0)) for n, x in zip(units, heats, strict=True)))
            )
            chambers = sum(math.ceil(each / 9) for each in units)
            fails_enough = min(level.expected_failures for level in result.levels) >= 2
            if chambers <= 3 and 7 * sum(units) + 6 * chambers <= 195 and fails_enough:
                allowed.append(result.variance)
    assert adt.optimize(scenario).variance == pytest.approx(min(allowed), rel=1e-9)


@pytest.mark.parametrize(
    ("name", "kind", "target"),
    [
        ("weibull", "step", {"ratio": B_OVER_A}),
        ("gamma", "constant", {}),
        ("wiener_time", "constant", {"label": {"lot": "B"}}),
        ("path_log", "destructive", {"ratio": B_OVER_A}),
    ],
)
@pytest.mark.slow
def test_simulation_bears_out_the_promise(name, kind, target):
    scenario = labelled(name, kind, own_slopes=kind != "step", **target)
    simulation = adt.simulate(scenario, plan_for(name, kind, units=600), runs=500)
    assert simulation.failed_fits == 0
    assert simulation.sd_log == pytest.approx(simulation.cv, rel=0.1)
    assert 0.92 <= simulation.likelihood_coverage <= 0.98


def test_the_mean_of_reliabilities_has_a_likelihood_interval():
    scenario = labelled("weibull", "constant")
    scenario = scenario.replace({"target": {"kind": "reliability", "time": 100}, "model.location.lot.B.life_ratio": 4})
    assert (
        0.92 <= adt.simulate(scenario, plan_for("weibull", "constant", units=200), runs=500).likelihood_coverage <= 0.98
    )


@pytest.mark.slow
def test_a_comparison_has_the_power_that_it_promises():
    changes = {"test.units": None, "cost.unit": 1, "goal.demonstrate": SHOW_BETTER}
    scenario = bundled("two_suppliers", changes)
    result = adt.optimize(scenario)
    assert result.probability == pytest.approx(0.8, abs=0.002)
    assert adt.simulate(scenario, result, runs=4000).pass_rate == pytest.approx(result.probability, abs=0.03)


def test_the_chance_of_no_estimate_is_that_of_simulation():
    for own_slopes, plan in (
        (True, [(24, (0.3, 30, 0)), (8, (1, 60, 0))]),
        (False, [(16, (0.6, 22, 0)), (6, (1, 18, 0))]),
    ):
        scenario = labelled("exponential", "constant", own_slopes=own_slopes)
        warning = dict(adt.evaluate(scenario, plan_of("heat", *plan)).warnings)["fragile"]
        failed = adt.simulate(scenario, plan_of("heat", *plan), runs=2000).failed_fits / 2000
        assert next(iter(warning.figures.values())) == pytest.approx(failed, abs=0.035)


def test_a_requirement_on_the_mean_warns_that_the_worst_label_is_judged():
    changes = {"target.ratio": None, "test.units": None, "cost.unit": 1}
    scenario = bundled(
        "two_suppliers", changes | {"goal.demonstrate": {"life": 1e4, "confidence": 0.9, "probability": 0.8}}
    )
    (remedy,) = dict(adt.optimize(scenario).warnings)["mean_of_labels"].remedies
    assert remedy == {"target.label": {"supplier": "A"}}
    assert "mean_of_labels" not in dict(adt.optimize(scenario.replace(remedy)).warnings)


def test_fronts_and_sweeps_keep_the_labels_equal():
    scenario = bundled("two_suppliers", {"test.units": {"max": 40}, "cost.unit": 10})
    front = adt.pareto(scenario).to_frame()
    assert set(front.cost % 20) == {0}
    assert front.cv.min() == pytest.approx(adt.optimize(scenario).cv)
    vary = {"test.units": "+-7%", "model.location.supplier.B.life_ratio": [1.2, 2]}
    rows = adt.sweep(bundled("two_suppliers"), vary, workers=1).to_frame()
    assert (set(rows["test.units"]), set(rows.status)) == ({112, 120, 128}, {"ok"})
    assert sorted(set(rows.estimate.round(6))) == [1.2, 2]


@pytest.mark.slow
def test_a_recommendation_and_its_report():
    scenario = bundled("two_suppliers", {"test.levels": None})
    result = adt.recommend(scenario)
    assert result.recommendation.sound
    assert [group.units % 2 for group in result.plan.groups] == [0, 0, 0]
    report = adt.report(scenario, result, runs=50)
    assert not report.failures
    assert "equal numbers of supplier A and B" in report.html


def test_a_prior_on_a_life_ratio():
    scenario = bundled("two_suppliers")
    plan = adt.optimize(scenario)
    prior = {"model.location.supplier.B.life_ratio": {"sd": 0.2, "scale": "log"}}
    assert adt.evaluate(scenario.replace({"prior": prior}), plan).cv == pytest.approx(
        (plan.cv**-2 + 25) ** -0.5, rel=1e-6
    )


@pytest.mark.parametrize(
    ("changes", "code", "key"),
    [
        ({"target.ratio.supplier": ["B", "C"]}, "unknown_label", "target.ratio.supplier"),
        ({"model.location.supplier.b": 0.1}, "unknown_label", "model.location.supplier"),
        ({"model.location.supplier.A": 0.1}, "first_label_has_no_difference", "model.location.supplier.A"),
        ({"model.location.supplier": 0.4}, "label_term_not_a_table", "model.location.supplier"),
        ({"test.units": 121}, "units_not_shared_equally", "test.units"),
        ({"test.levels": [{"units": 7}, {}]}, "units_not_shared_equally", "test.levels.0.units"),
        ({"test.units": {"min": 11, "max": 99, "step": 2}}, "no_total_shared_equally", "test.units"),
        ({"lab.slots": 1}, "slots_below_labels", "lab.slots"),
        ({"factor.supplier.labels": list(range(31))}, "too_many_labels", "factor.supplier.labels"),
        ({"factor.supplier.labels": ["A", "A"]}, "bad_labels", "factor.supplier.labels"),
        ({"factor.lot": {"labels": [1, 2]}}, "several_factors", "factor"),
        ({"target.label": {"supplier": "A"}}, "label_and_ratio", "target"),
        ({"target.kind": "reliability", "target.time": 10}, "ratio_needs_a_life", "target.kind"),
        ({"goal.demonstrate": {"life": 1, "confidence": 0.9}}, "ratio_target_needs_ratio_goal", "goal.demonstrate"),
        (
            {"target.ratio": None, "goal.demonstrate": SHOW_BETTER},
            "ratio_goal_needs_ratio_target",
            "goal.demonstrate.ratio",
        ),
        ({"goal.demonstrate": SHOW_BETTER | {"failures": 0}}, "pass_or_fail_with_labels", "goal.demonstrate.failures"),
    ],
)
def test_bad_factors_are_refused(changes, code, key):
    with pytest.raises(adt.InputError) as caught:
        bundled("two_suppliers", changes)
    record = caught.value.args[0]
    assert (record.code, caught.value.key) == (code, key)


def test_a_given_plan_must_share_its_units_equally():
    with refused("units_not_shared_equally", more=86):
        adt.evaluate(bundled("two_suppliers"), plan_of("temperature", (85, (105, 3000, 0)), (36, (150, 3000, 0))))


def test_nine_conditions_in_three_chambers():
    scenario = bundled("battery_shelves")
    result = adt.optimize(scenario)
    assert (len(result.levels), len({level.stress["temperature"] for level in result.levels}), result.gap) == (9, 3, 0)
    assert "3 of the lab's 3 chambers" in " ".join(str(result).split())
    with pytest.raises(adt.NoPlanError):
        adt.optimize(scenario.replace({"stress.charge.per_unit": False}))


def _on_shelves(seed):
    pick = random.Random(f"{seed} shelves").choice
    stress = {"heat": HEAT["heat"] | {"step": 0.5}, "load": LOAD["load"] | {"step": 1.5, "per_unit": True}}
    model = {"kind": "weibull", "location": {"intercept": 5.6, "heat": -1.5, "load": -0.9}, "sigma": 0.6}
    schedules = [
        {"duration": [40, 80]},
        {"duration": [40, 80], "same_duration": False},
        {"times": [10, 30, 80], "readings": 2},
        {"kind": "destructive", "times": [30, 80], "units": 7},
    ]
    levels = pick([{"levels": 3}, {"levels": 4}, {"rule": "factorial", "levels": 2}])
    tables = {
        "stress": dict(pick([list, reversed])(stress.items())),
        "model": model,
        "target": {"kind": "quantile", "p": 0.1},
        "test": {"units": {"max": 9}, **pick(schedules), **levels},
        "cost": {"unit": 3, "chamber": pick([0, 0.2])},
        "goal": {"budget": pick([55, 70])},
    }
    lab = pick([{}, {"chambers": 2}, {"chambers": 2, "slots": 5}, {"chambers": 3, "slots": 3}])
    return adt.Scenario(tables | ({"lab": lab} if lab else {}))


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 60), marks=pytest.mark.slow)])
def test_exact_equals_grid_with_a_stress_on_each_unit(seeds):
    compared = 0
    for scenario in map(_on_shelves, seeds):
        if result := _compare_with_grid(scenario):
            tables = scenario.to_dict()
            lab = tables.get("lab", {})
            stays = {}
            for group, step in result.plan.levels():
                stays.setdefault(step.stress["heat"], []).extend([step.duration] * group.units)
            chambers = [time for own in stays.values() for time in sorted(own, reverse=True)[:: lab.get("slots", 99)]]
            assert len(chambers) <= lab.get("chambers", 99)
            assert result.cost == pytest.approx(3 * result.plan.units + tables["cost"]["chamber"] * sum(chambers))
            with suppress(adt.NoPlanError):
                assert result.variance <= adt.optimize(
                    scenario.replace({"stress.load.per_unit": False, "lab": lab})
                ).variance * (1 + 1e-9)
            compared += 1
    assert compared >= 0.6 * len(seeds)


@pytest.mark.slow
def test_a_recommendation_uses_the_levels_that_cost_no_chamber():
    scenario = bundled("battery_shelves", {"test.rule": None, "test.levels": None, "lab.chambers": 2})
    result = adt.recommend(scenario)
    temperatures, charges = ({level.stress[name] for level in result.levels} for name in ("temperature", "charge"))
    assert (result.recommendation.sound, len(temperatures)) == (True, 2)
    assert len(charges) >= 3
    assert max(charges) >= 80
