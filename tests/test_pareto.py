import json
import math
import threading
from itertools import product

import numpy as np
import pytest
from support import SCENARIOS, bundled, plan_of, reference_rows, refused

import adt_design as adt
from adt_design._search import tables
from adt_design._studies.fronts.budgets import BudgetSearch

LED = SCENARIOS / "led_gamma.toml"
UNSURE = {"uncertainty": {"model.log_shape.current": {"min": 5.9, "max": 7.2}}, "goal.budget": 600, "goal.samples": 4}
SMALL = {
    "test.levels": [{"current": [10, 20]}, {"current": 40}],
    "test.interval": [2, 5, 11],
    "test.readings": {"max": 5},
    "test.max_units": 6,
    "goal.budget": 330,
}


def variance_within(frame, budgets):
    return frame.variance.to_numpy()[np.searchsorted(frame.cost, np.asarray(budgets) * (1 + 1e-9)) - 1]


@pytest.fixture(scope="module")
def exact_led():
    return adt.pareto(bundled("led_gamma", {"goal.budget": 4000}), "exact")


@pytest.fixture(scope="module")
def every_small_plan():
    scenario, rows = bundled("led_gamma", SMALL), []
    for low, interval, readings, first, second in product((10, 20), (2, 5, 11), *[range(1, 6)] * 3):
        if first + second <= 6:
            time = interval * readings
            plan = plan_of("current", (first, (low, time, readings)), (second, (40, time, readings)))
            result = adt.evaluate(scenario, plan)
            rows.append((result.cost, result.variance, time))
    return np.array([row for row in rows if row[0] <= 330])


def test_the_exact_front_holds_the_published_plans(exact_led):
    assert exact_led.proven
    assert exact_led.complete
    for row in reference_rows("led_plans")[:4]:
        result = exact_led.best_within(row["budget"])
        assert [group.units for group in result.plan.groups] == [row["units_10mA"], row["units_40mA"]]
        assert (result.cost, result.variance) == pytest.approx((row["cost"], row["variance"]), rel=1e-6)


@pytest.mark.slow
def test_nsga2_is_within_3_percent_at_every_budget_from_500(exact_led):
    exact = exact_led.to_frame()
    # The exact variance steps down only at these costs, so no budget between them can be worse.
    budgets = [500, *exact.cost[exact.cost >= 500]]
    fronts = [adt.pareto(exact_led.scenario, "nsga2", seed).to_frame() for seed in range(10)]
    ratios = np.array([variance_within(front, budgets) / variance_within(exact, budgets) for front in fronts])
    assert ratios.min() >= 1 - 1e-9
    assert (ratios.max(axis=1) <= 1.03).sum() >= 9


@pytest.mark.parametrize("optimizer", ["exact", "nsga2"])
@pytest.mark.parametrize("duration", [False, True])
def test_the_front_is_that_of_plain_enumeration(every_small_plan, optimizer, duration):
    names = ["cost", "variance", "duration"][: 2 + duration]
    plans = every_small_plan[:, : len(names)]
    expected = {tuple(plan) for plan in plans if not ((plans <= plan).all(axis=1) & (plans < plan).any(axis=1)).any()}
    front = adt.pareto(bundled("led_gamma", SMALL), optimizer, duration=duration)
    assert front.to_frame()[names].to_numpy() == pytest.approx(np.array(sorted(expected)), rel=1e-9)
    assert front.complete == front.proven == (optimizer == "exact")


CASES = {
    "step test, precision goal": ("display_wiener_step", {}),
    "destructive": (
        "adhesive_destructive",
        {"test.units": None, "test.duration": [0, 8, 16], "cost.unit": 1, "goal.budget": 30},
    ),
    "life test": ("weibull_life", {"test.units": None, "cost.unit": 1, "goal.budget": 60}),
    "fixed units, no budget": ("connector_inverse_gaussian", {"test.readings": {"max": 14}, "cost.measurement": 1}),
    "two stresses, inspections": ("switch_inspection", {}),
    "three levels": ("led_gamma_compromise", {"goal.budget": 700}),
    "parameters": ("led_gamma", {"target": {"kind": "parameters"}, "goal.budget": 500}),
    "reliability": ("led_gamma", {"target": {"kind": "reliability", "time": 50000}, "goal.budget": 500}),
    "demonstrate": ("led_gamma", {"goal": {"demonstrate": {"life": 2e4, "confidence": 0.9, "probability": 0.8}}}),
}


@pytest.mark.slow
@pytest.mark.parametrize("optimizer", ["auto", "nsga2"])
@pytest.mark.parametrize("case", CASES)
def test_every_point_is_a_whole_plan_and_none_is_dominated(case, optimizer):
    scenario = bundled(*CASES[case])
    front = adt.pareto(scenario, optimizer, max_points=6)
    frame, written = front.to_frame(), json.loads(front.to_json())
    assert len(frame) == 6
    assert (np.diff(frame.cost) > 0).all()
    assert (np.diff(frame.variance) < 0).all()
    assert frame.cost.max() <= front.max_cost
    for point in written["points"]:
        result = adt.evaluate(scenario, point)
        for name in ("cost", "variance", "cv", "probability"):
            assert (point.get(name) or 0) == pytest.approx(getattr(result, name) or 0, rel=1e-7)


def test_the_plan_for_a_precision_goal_is_the_first_on_the_front_to_meet_it():
    scenario = bundled("display_wiener_step")
    frame, best = adt.pareto(scenario).to_frame(), adt.optimize(scenario)
    assert frame.cost[frame.probability >= 0.9].min() == best.cost
    assert 1.9 * best.cost < frame.cost.max() <= 2 * best.cost


@pytest.mark.parametrize("kind", ["average", "worst_case"])
def test_a_robust_front_ends_at_the_robust_plan(kind):
    scenario = bundled("led_gamma", {**UNSURE, "goal.robust": kind})
    front, best = adt.pareto(scenario, max_points=8), adt.optimize(scenario)
    frame = front.to_frame()
    assert front[-1].plan == best.plan
    assert (frame.robust_value.iloc[-1], frame.variance.iloc[-1]) == pytest.approx(
        (best.robustness.value, best.variance)
    )
    assert (np.diff(frame.robust_value) < 0).all()
    assert 0.05 < front.what_more_buys().gain < 0.3


def test_the_rule_near_optimal_has_a_plan_for_each_budget():
    scenario = bundled("led_gamma", {"test.rule": "near_optimal", "test.max_variance_ratio": 1.3})
    front = adt.pareto(scenario, max_points=3)
    assert front[-1].plan == adt.optimize(scenario).plan
    assert not front.proven
    with refused("near_optimal_front_is_by_budget", key="test.rule"):
        adt.pareto(scenario, "nsga2")


def test_what_more_buys_looks_past_the_front():
    variances = {row["budget"]: row["variance"] for row in reference_rows("led_plans")[:4]}
    purchase = adt.pareto(bundled("led_gamma"), max_points=2).what_more_buys(0.5)
    assert (purchase.budget, purchase.larger_budget, purchase.after.cost) == (2000, 3000, 2991)
    assert purchase.gain == pytest.approx(1 - math.sqrt(variances[3000] / variances[2000]), rel=1e-6)


def test_money_pays_while_it_buys_units_and_stops_when_it_cannot():
    life = {"test.units": None, "cost.unit": 1, "goal.budget": 100}
    free = adt.pareto(bundled("weibull_life", life))
    assert free.stops_paying() is None
    assert free.what_more_buys().gain == pytest.approx(1 - 1.2**-0.5, abs=1e-3)
    capped = adt.pareto(bundled("weibull_life", {**life, "test.max_units": 70}))
    assert capped.stops_paying().plan.units == 70
    assert capped.what_more_buys().gain == 0


def test_no_dearer_plan_pays_past_the_point_where_money_stops_paying():
    front = adt.pareto(bundled("led_gamma", {"test.max_units": 8, "test.max_duration": 100}))
    frame = front.to_frame()

    def pays(cost, cv):
        return (frame.cv < cv * 0.95 ** (np.log(frame.cost / cost) / math.log(1.2)) * (1 - 1e-9))[
            frame.cost > cost
        ].any()

    first = next(cost for cost, cv in zip(frame.cost, frame.cv, strict=True) if not pays(cost, cv))
    assert front.stops_paying().cost == first < frame.cost.max()


def test_a_capped_front_is_spread_out_and_lies_on_the_whole_one(exact_led):
    front = adt.pareto(exact_led.scenario, max_points=20)
    frame = front.to_frame()
    assert (len(front), front.proven, front.complete) == (20, True, False)
    assert np.diff(frame.cost).max() < 600
    assert frame.variance.to_numpy() == pytest.approx(variance_within(exact_led.to_frame(), frame.cost))


def test_the_same_seed_gives_the_same_front():
    scenario = bundled("led_gamma", {"goal.budget": 600})
    assert adt.pareto(scenario, "nsga2", 3).to_csv() == adt.pareto(scenario, "nsga2", 3).to_csv()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([SCENARIOS / "weibull_life.toml"], 2, "Add [cost]"),
        ([LED, "--set", "goal.budget="], 2, "goal.budget"),
        ([LED, "--optimizer", "nsga"], 2, "Did you mean 'nsga2'"),
        ([LED, "--max-points", "1"], 2, "from 2 to 20,000"),
        ([LED, "--max-cost", "nan"], 2, "above 0"),
        ([LED, "--output", "front.txt"], 2, ".csv or .json"),
        ([LED, "--json", "--csv"], 2, "Keep one"),
        ([LED, "--set", "test.levels=1"], 2, "estimate"),
        (
            [SCENARIOS / "adhesive_destructive.toml", "--set=test.levels=2", "--set=cost.unit=1", "--max-cost=99"],
            2,
            "estimate",
        ),
        ([LED, "--set", "goal.budget=50"], 3, "the cheapest plan costs 66.5"),
    ],
)
def test_the_command_says_what_is_wrong(command, arguments, status, message):
    run = command("pareto", *arguments)
    assert (run.status, run.out) == (status, "")
    assert message in run.err


def test_the_command_answers_both_questions(command, tmp_path):
    run = command("pareto", LED, "--max-points", 30, "--output", tmp_path / "front.csv")
    assert "6 units at 10 mA and 13 at 40 mA, read 26 times every 7 h" in run.out
    assert "20% more, 2,400 in place of 2,000" in run.out
    assert "More money still pays" in run.out
    assert (tmp_path / "front.csv").read_text() == command("pareto", LED, "--max-points", 30, "--csv").out
    assert "Length" in command("pareto", LED, "--max-points", 30, "--duration").out


def test_money_stops_paying_at_a_limit_just_past_the_front():
    scenario = bundled("adhesive_life", {"test.units": {"max": 103}, "cost.unit": 10, "goal.budget": 1000})
    assert adt.pareto(scenario).stops_paying().cost == 1030


@pytest.mark.parametrize(
    ("changes", "duration"),
    [({}, False), ({}, True), ({"test.rule": "near_optimal", "test.max_variance_ratio": 1.3}, False)],
)
def test_the_front_is_the_same_on_any_number_of_cores(monkeypatch, changes, duration):
    # With little effort allowed and few tables held, each search depends on all that it is given.
    for name, effort in (("_FRONT_EFFORT", 1e8), ("_PATIENT_EFFORT", 0), ("_MOST_EFFORT", 0)):
        monkeypatch.setattr(f"adt_design._studies.fronts.budgets.{name}", effort)
    monkeypatch.setattr(tables, "KEPT_BYTES", 1e6)
    fronts = []
    for cores in (1, 5):
        monkeypatch.setattr("adt_design._studies.fronts.run.available_cores", lambda cores=cores: cores)
        fronts.append(adt.pareto(bundled("led_gamma", changes), duration=duration, max_points=16).to_json())
    assert fronts[0] == fronts[1]


def test_searches_run_side_by_side_and_ctrl_c_ends_them(monkeypatch):
    search, together, calls = BudgetSearch._search, threading.Barrier(2, timeout=30), []

    def interrupted(self, problem):
        calls.append(problem)
        if len(calls) in (7, 8):
            together.wait()
            raise KeyboardInterrupt
        return search(self, problem)

    monkeypatch.setattr("adt_design._studies.fronts.run.available_cores", lambda: 2)
    monkeypatch.setattr(BudgetSearch, "_search", interrupted)
    threads = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        adt.pareto(bundled("led_gamma"))
    assert set(threading.enumerate()) <= threads
