"""`recommend`, judged by simulations with seeds of their own, and the warnings that lead to it."""

import json
import math
import re

import numpy as np
import pytest
from model_cases import scenario_for
from support import REFERENCE, ROOT, SCENARIOS, bundled

import adt_design as adt
from adt_design._planning.remedies import more_time, more_units
from adt_design._planning.surprises import list_surprises

pytestmark = pytest.mark.slow

FRAGILE = 25
ORDINARY = [json.loads(line) for line in (REFERENCE / "ordinary.jsonl").read_text("utf-8").splitlines()]
SHELF_LIFE = {
    "test.units": None,
    "cost.unit": 1,
    "goal.demonstrate": {"life": 24, "confidence": 0.95, "probability": 0.9},
}


def case(name, changes=None):
    return adt.Scenario.load(ROOT / "tests" / "cases" / "plans" / f"{name}.toml").replace(changes or {})


def ordinary(index):
    return adt.Scenario.from_dict(ORDINARY[index]["scenario"])


def codes(result):
    return {warning.code for warning in result.warnings}


def no_estimate(scenario, plan, truth=None, runs=1000):
    return adt.simulate(scenario, plan, runs, 99, truth=truth).failed_fits / runs


def test_a_fragile_optimum_is_flagged_and_the_recommended_plan_holds_up():
    scenario, surprises = ordinary(FRAGILE), ORDINARY[FRAGILE]["surprises"]
    result = adt.recommend(scenario)
    optimum = result.recommendation.optimum
    assert optimum.plan == adt.optimize(scenario).plan
    assert "recommend" in dict(optimum.warnings)["fragile"]
    assert max(no_estimate(scenario, optimum, truth) for truth in surprises) > 0.1
    assert result.recommendation.sound
    assert no_estimate(scenario, result) <= 0.02
    assert max(no_estimate(scenario, result, truth) for truth in surprises) <= 0.1
    assert len(result.levels) == 3
    assert min(level.units for level in result.levels) >= 3
    assert not codes(result) & {"fragile", "model_unchecked"}


def test_the_chance_in_the_warning_is_the_closed_one():
    scenario = bundled("weibull_life", {"test.units": 12})
    result = adt.optimize(scenario)
    chance = 1 - math.prod(1 - (1 - level.failure_probability) ** level.units for level in result.levels)
    assert f"about {chance:.0%} even if" in dict(result.warnings)["fragile"]
    assert no_estimate(scenario, result, runs=4000) == pytest.approx(chance, abs=0.03)


def test_the_text_and_the_json(command):
    printed = command("recommend", SCENARIOS / "adhesive_life.toml").out
    assert "Against the optimum" in printed
    assert "proven" not in printed.lower()
    written = json.loads(command("recommend", SCENARIOS / "adhesive_life.toml", "--json").out)
    assert written["gap"] is None
    assert written["recommendation"]["optimum"] == adt.optimize(bundled("adhesive_life")).to_dict()
    assert {"no_estimate", "no_estimate_if_wrong", "sound", "reasons", "remedies"} <= written["recommendation"].keys()
    assert adt.evaluate(bundled("adhesive_life"), written).cv == written["cv"]
    assert adt.recommend(bundled("adhesive_life")).to_dict() == written


def test_with_nothing_sound_it_says_so_first_and_its_remedies_work():
    scenario = bundled("weibull_life", {"test.units": 12})
    result = adt.recommend(scenario)
    advice, printed = result.recommendation, str(result)
    assert not advice.sound
    assert advice.shortcomings
    assert advice.remedies
    for remedy in advice.remedies:
        assert adt.recommend(scenario.replace(remedy.set)).recommendation.sound
    assert printed.index("No sound plan") < printed.index("Plan:")


@pytest.mark.parametrize(
    ("name", "kind"),
    [("weibull", "step"), ("lognormal", "destructive"), ("wiener_log_drift", "step"), ("gamma", "constant")],
)
def test_it_keeps_what_the_scenario_fixes_and_limits(name, kind):
    schedule = {"duration": [20, 60, 120]} if kind == "destructive" else {"interval": [10, 30], "max_duration": 150}
    changes = {f"test.{key}": value for key, value in schedule.items()} | {
        "stress.heat.step": 0.1,
        "test.levels": [{"heat": {"min": 0.3}}, {}, {"heat": 0.9}],
        "test.max_units": 90,
        "cost": {"unit": 10, "measurement": 1},
        "goal.budget": 1000,
    }
    result = adt.recommend(adt.Scenario.from_dict(scenario_for(name, kind)).replace(changes))
    low, _, high = sorted(level.stress["heat"] for level in result.levels)
    assert (low >= 0.3 - 1e-9, high) == (True, pytest.approx(0.9))
    assert result.cost <= 1000
    assert result.plan.units <= 90
    assert result.plan.duration <= 150


def test_a_precision_goal_holds_in_simulation():
    changes = {"test.units": None, "cost.unit": 1, "goal.precision": {"factor": 2.5, "probability": 0.9}}
    scenario = ordinary(0).replace(changes)
    result = adt.recommend(scenario)
    assert result.recommendation.sound
    estimates = adt.simulate(scenario, result, 3000, 99).estimates
    assert (np.abs(np.log(estimates / result.estimate)) <= math.log(2.5)).sum() >= 0.885 * 3000


def test_the_resistors_can_be_fitted():
    scenario = bundled("resistor_two_stress")
    result = adt.recommend(scenario)
    simulation = adt.simulate(scenario, result, 500, 99)
    assert simulation.failed_fits <= 5
    assert simulation.sd_log == pytest.approx(result.cv, rel=0.15)


def test_a_destructive_test_gets_new_units_and_several_pulls():
    result = adt.recommend(case("vaccine"))
    assert "path_unchecked" in codes(result.recommendation.optimum)
    assert "path_unchecked" not in codes(result)
    assert {level.duration for level in result.levels} == {0, 1, 3, 6}
    assert min(level.units for level in result.levels) >= 3


def test_no_chance_is_promised_for_a_plan_that_cannot_be_fitted():
    scenario = case("vaccine", SHELF_LIFE)
    result = adt.recommend(scenario)
    assert result.recommendation.optimum.probability is None
    assert result.recommendation.sound
    assert adt.simulate(scenario, result, 1000, 99).pass_rate >= 0.88


def test_a_destructive_test_past_failure_is_warned_of():
    scenario = case("polymer", {"model.transform": None, "model.sigma": 5})
    assert "fails_during_test" in codes(adt.optimize(scenario))


def test_a_written_sign_is_not_doubted():
    steps = [(80, 85, 12), (165, 85, 12), (165, 125, 12), (165, 125, 48)]
    groups = [
        {
            "units": 32,
            "steps": [{"stress": dict(zip(("dT", "Tmax", "frequency"), step, strict=True)), "duration": 6000}],
        }
        for step in steps
    ]
    assert "doubtful_input" not in codes(adt.evaluate(case("solder"), {"groups": groups}))
    assert "doubtful_input" in codes(
        adt.evaluate(case("solder", {"model.location.frequency": 1.06}), {"groups": groups})
    )


def test_runs_in_which_nothing_shows_are_failed_fits():
    scenario = case("nothing_visible")
    simulation = adt.simulate(scenario, adt.optimize(scenario), 300, 1, truth={"model.life.median": 996_000})
    assert 0 < simulation.failed_fits < 300


def test_near_optimal_with_nothing_pinned_has_no_token_level():
    changes = {"test.levels": None, "test.min_failures": None}
    result = adt.optimize(bundled("weibull_life_near_optimal", changes))
    settings = np.array([next(iter(level.stress.values())) for level in result.levels])
    assert min(level.units for level in result.levels) >= 3
    assert np.diff(settings).min() > 0.25 * np.ptp(settings)
    assert result.variance_ratio <= 1.1


def test_a_pass_or_fail_test_that_a_good_product_would_mostly_fail_is_not_sound():
    tables = {
        "model": {"kind": "exponential", "life": {"mean": 2000}},
        "target": {"kind": "mean"},
        "test": {"duration": 100},
        "cost": {"unit": 1},
        "goal": {"demonstrate": {"life": 1000, "confidence": 0.9, "failures": 0}},
    }
    scenario = adt.Scenario.from_dict(tables)
    result = adt.recommend(scenario)
    advice = result.recommendation
    assert (result.plan.units, result.gap, advice.sound) == (24, None, False)
    assert advice.probability == pytest.approx(math.exp(-24 * 100 / 2000), abs=0.04)
    assert adt.recommend(scenario.replace(advice.remedies[0].set)).recommendation.sound
    assert "life is 1.05 times the required" in " ".join(
        str(adt.recommend(scenario.replace({"model.life.mean": 1050}))).split()
    )
    # One failure takes 3,890 unit-hours at 90%, and 30 units have only 3,000.
    limited = scenario.replace({"test.max_units": 30})
    remedies = adt.recommend(limited).recommendation.remedies
    assert [list(remedy.set)[1:] for remedy in remedies] == [["test.max_units"], ["test.duration"]]
    assert all(adt.recommend(limited.replace(remedy.set)).recommendation.sound for remedy in remedies)


FEW_INSPECTIONS = {
    "stress": {"heat": {"law": "arrhenius", "unit": "C", "use": 30, "max": 110, "step": 5}},
    "model": {"kind": "weibull", "shape": 2, "life": {"median": 1e5}, "location": {"heat": {"activation_energy": 0.7}}},
    "target": {"kind": "quantile", "p": 0.1},
    "test": {"units": 40, "times": {"min": 168, "max": 5376, "step": 168}, "readings": 3},
}


def test_it_picks_inspections_that_show_the_spread_of_life():
    result = adt.recommend(adt.Scenario(FEW_INSPECTIONS))
    assert result.recommendation.sound
    assert "fragile" in dict(result.recommendation.optimum.warnings)


def test_the_chance_that_inspections_hide_the_spread_is_that_of_simulation():
    scenario, times = adt.Scenario(FEW_INSPECTIONS), [168, 672, 4704]
    groups = [{"units": n, "steps": [{"stress": {"heat": heat}, "times": times}]} for n, heat in ((26, 70), (14, 110))]
    stated = re.search(r"about (\d+)% even", dict(adt.evaluate(scenario, {"groups": groups}).warnings)["fragile"])
    simulated = adt.simulate(scenario, {"groups": groups}, runs=1000).failed_fits / 1000
    assert int(stated[1]) / 100 == pytest.approx(simulated, abs=0.04)


def heated(test, lab=None, kind=None):
    model = {"life": {"median": 3000}, "location": {"heat": {"activation_energy": 0.7}}}
    tables = {
        "time_unit": "days",
        "stress": {"heat": {"law": "arrhenius", "unit": "C", "use": 40, "max": 125, "step": 5}},
        "model": model | (kind or {"kind": "weibull", "shape": 2}),
        "target": {"kind": "quantile", "p": 0.5},
        "test": test,
    }
    return adt.Scenario(tables | ({"lab": lab} if lab else {}))


def test_a_step_test_is_inspected_so_that_failures_show_before_the_stress_rises():
    test = {"kind": "step", "levels": 2, "units": 40, "times": {"min": 4, "max": 60, "step": 4}, "readings": 8}
    scenario = heated(test, kind={"kind": "lognormal", "sigma": 0.7})
    result = adt.recommend(scenario)
    assert result.recommendation.sound
    assert no_estimate(scenario, result, {"model.life.median": 6000}, runs=400) <= 0.1


def test_remedies_bring_their_chambers_and_keep_to_working_days():
    lab = {"chambers": 3, "slots": 8, "start": "2027-03-04T09:00:00"}
    setup = heated({"units": 24, "times": [7, 14, 28, 37]}, lab)._setup
    # With 24 units in 3 chambers of 8, twice the units take twice the chambers.
    assert more_units(setup, 2) == {"test.units": 48, "lab.chambers": 6}
    # Every 9 days from day 37; day 73 is a Sunday.
    assert more_time(setup, 1.9) == {"test.times": [7, 14, 28, 37, 46, 55, 64, 74]}


def test_a_surprise_of_the_uncertainty_table_is_told_in_words():
    doubts = {
        "model.life.median": {"min": 1500, "max": 9000},
        "model.location.heat.activation_energy": {"min": 0.56, "max": 0.7},
        "model.shape": {"min": 1.5, "max": 2},
    }
    setup = heated({"units": 24, "duration": 100}).replace({"uncertainty": doubts})._setup
    assert (
        "the product lasts 3 times as long as guessed, heat has 20% less effect than guessed and its shape is 1.5"
        in [surprise.clause for surprise in list_surprises(setup, 0)]
    )


def test_a_last_step_that_no_unit_outlives_to_its_inspection_is_fragile():
    scenario = heated({"kind": "step", "units": 20, "interval": 7, "max_duration": 140})
    steps = [{"stress": {"heat": 95}, "duration": 56, "readings": 8}, {"stress": {"heat": 125}, "times": [73]}]
    plan = {"groups": [{"units": 20, "steps": steps}]}
    stated = re.search(r"about (\d+)% even", dict(adt.evaluate(scenario, plan).warnings)["fragile"])
    assert int(stated[1]) / 100 == pytest.approx(no_estimate(scenario, plan, runs=600), abs=0.06)
