"""Plans that follow a test which has been carried out, or is under way."""

import itertools
import json
import math
import random

import numpy as np
import pandas as pd
import pytest
from model_cases import CASES, LIVES, MIXED, PATHS, TESTS, plan_for, scenario_for
from small_scenarios import small_scenario
from support import SCENARIOS, Expected, bundled, plan_of, refused

import adt_design as adt

FIRST_ROUND = plan_of("temperature", (100, (110, 183, 0)), (100, (120, 183, 0)))
SECOND_ROUND = {"test.units": 100, "test.levels": 1}


def together(earlier, plan):
    """The two as one plan, with the units that are kept on going through one more step."""
    groups = [dict(group) for group in earlier["groups"]]
    for added in plan.to_dict()["groups"]:
        if "age" not in added:
            groups.append(added)
            continue
        step = added["steps"][0]
        step = step | ({"times": [added["age"] + time for time in step["times"]]} if "times" in step else {})
        (group,) = (each for each in groups[: len(earlier["groups"])] if each["steps"][-1]["stress"] == step["stress"])
        group["steps"] = [*group["steps"], step]
    return {"groups": groups}


def test_the_second_round_of_adhesive_life():
    result = adt.optimize(bundled("adhesive_life", SECOND_ROUND), after=FIRST_ROUND)
    assert [(level.units, level.stress["temperature"]) for level in result.levels] == [(100, 93)]
    written = result.to_dict()
    assert (written["cv_before"], written["cv"], written["gap"]) == pytest.approx((0.798694, 0.448376, 0), rel=2e-6)
    assert "cv_before" not in adt.optimize(bundled("adhesive_life")).to_dict()


@pytest.mark.parametrize(
    "seed", [*range(26, 40), *(pytest.param(k, marks=pytest.mark.slow) for k in (23, 24, 25, *range(40, 70)))]
)
def test_exact_equals_grid_and_has_the_variance_of_both_tests(seed):
    scenario, pick = small_scenario(seed, uneven=seed % 2 == 1), random.Random(seed).choice
    setup = scenario._setup
    name = next(name for name, case in CASES.items() if case["model"] == setup.tables["model"])
    earlier = plan_for(name, "destructive" if setup.test.kind == "destructive" else "constant", name in LIVES)
    earlier["groups"] = earlier["groups"][pick([0, 0, -1]) :]
    if setup.test.kind != "destructive" and setup.test.rule != "near_optimal" and pick([True, False]):
        scenario = scenario.replace({"test.extend": True})
    try:
        exact = adt.optimize(scenario, "exact", after=earlier)
    except (adt.InputError, adt.NoPlanError) as error:
        with pytest.raises(type(error)):
            adt.optimize(scenario, "grid", after=earlier)
        return
    grid = adt.optimize(scenario, "grid", after=earlier)
    figures = [(each.robustness.value if each.robustness else each.variance, each.cost) for each in (exact, grid)]
    assert (exact.gap, grid.gap, figures[0]) == (0, 0, pytest.approx(figures[1], rel=1e-7))
    whole = adt.evaluate(scenario.replace({"cost": None, "test.extend": None}), together(earlier, exact.plan))
    # Under random drift a further step is another quadrature.
    assert exact.variance == pytest.approx(whole.variance, rel=1e-4 if "random_drift" in name else 1e-7)


@pytest.mark.parametrize("name", ["weibull", "gamma_time_power", "mixed"])
@pytest.mark.parametrize("goal", ["budget", "precision"])
@pytest.mark.slow
def test_the_best_way_to_go_on_is_that_of_plain_enumeration(name, goal):
    earlier = plan_of("heat", (6, (0.5, 40, 2)), (4, (1.0, 40, 2)))
    test = {"levels": 1, "units": {"max": 4}, "interval": 20, "readings": [1, 3], "extend": True}
    cost = {"unit": 9, "measurement": 1, "operation": 0.2, "chamber": 0.1}
    scenario = adt.Scenario(CASES[name]).replace({"stress.heat.step": 0.5, "test": test, "cost": cost})
    plans = []
    for kept, further, units, heat, readings in itertools.product(
        [(), (0,), (1,), (0, 1)], [1, 3], range(5), [0, 0.5, 1], [1, 3]
    ):
        whole = json.loads(json.dumps(earlier))
        for group in (whole["groups"][index] for index in kept):
            group["steps"][0] |= {"duration": 40 + 20 * further, "readings": 2 + further}
        whole["groups"] += plan_of("heat", (units, (heat, 20 * readings, readings)))["groups"] if units else []
        spans = [further] * len(kept) + [readings] * bool(units)
        price = units * (9 + readings) + sum((6, 4)[index] for index in kept) * further
        if spans:
            plans.append((price + 4 * max(spans) + 2 * sum(spans), adt.evaluate(scenario, whole).cv))
    for share in (0.1, 0.4, 0.8):
        limit = np.quantile([plan[goal == "precision"] for plan in plans], share) * (1 + 1e-6)
        if goal == "budget":
            aim, expected = limit, min((cv, price) for price, cv in plans if price <= limit)[::-1]
        else:
            aim, expected = (
                {"factor": math.exp(limit), "probability": math.erf(0.5**0.5)},
                min(p for p in plans if p[1] <= limit),
            )
        result = adt.optimize(scenario.replace({f"goal.{goal}": aim}), after=earlier)
        assert (result.cost, result.cv, result.gap) == pytest.approx((*expected, 0), rel=1e-7)


def data_of(name, kind, inspected=False, units=40):
    scenario, plan = adt.Scenario(scenario_for(name, kind)), plan_for(name, kind, inspected, units)
    return scenario, plan, adt.simulate(scenario, plan, runs=2, seed=3).data()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "kind", "inspected"), [test for test in TESTS if "random_drift" not in test[0]])
def test_data_count_as_fit_counts_them_and_show_their_plan(name, kind, inspected):
    scenario, plan, data = data_of(name, kind, inspected, 300 if name in (*LIVES, *PATHS) else 60)
    result, found = adt.evaluate(scenario, plan, after=data), adt.fit(scenario, data, compare=False)
    assert result.estimate == pytest.approx(found.estimate, rel=1e-5)
    by_plan = adt.evaluate(found.scenario, plan)
    assert result.cv_before == pytest.approx(by_plan.cv if "no_spread" in dict(found.warnings) else found.cv, rel=1e-5)
    shown = result.scenario._setup.earlier.plan
    assert adt.evaluate(found.scenario, shown).cv == pytest.approx(by_plan.cv, rel=0.02 if inspected else 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["weibull", "wiener_drift_cv", "mixed"])
def test_the_promise_of_keeping_units_on_holds_in_simulation(name):
    scenario, earlier, data = data_of(name, "constant", units=80)
    test = {"levels": 1, "units": 20, "interval": 20, "duration": 100, "extend": True}
    scenario = scenario.replace({"test": test})
    for after in (earlier, data):
        result = adt.optimize(scenario, after=after)
        assert len(result.plan.kept_groups) >= 2
        assert result.cv < 0.9 * result.cv_before
        assert adt.simulate(scenario, result, runs=1000, after=after).sd_log == pytest.approx(result.cv, rel=0.1)


def test_the_observed_information_moves_smoothly_with_the_planning_values():
    scenario, plan, data = data_of("weibull", "constant", units=15)
    result = adt.evaluate(scenario, plan, after=data)
    sigma = result.scenario.get("model.sigma")
    near, far = (adt.evaluate(result.scenario.replace({"model.sigma": sigma * by}), plan) for by in (1 + 1e-7, 2))
    assert near.cv_before == pytest.approx(result.cv_before, rel=1e-5)
    assert far.cv_before > 1.5 * result.cv_before


def test_only_the_survivors_in_the_data_are_kept_on_and_paid_for():
    scenario, _, data = data_of("weibull", "constant")
    changes = {
        "test": {"units": 0, "interval": 20, "duration": 60, "extend": True},
        "cost": {"measurement": 1, "unit": 9},
    }
    result, alive = adt.optimize(scenario.replace(changes), after=data), data.query("failed == 0")
    assert [(group.units, group.age) for group in result.plan.groups] == list(
        zip(alive["count"], alive.time, strict=True)
    )
    assert (result.plan.units, result.cost) == (0, 3 * alive["count"].sum())
    fitted = result.scenario.parameters
    for level, age in zip(result.levels, alive.time, strict=True):
        scale = np.exp(fitted["location.intercept"] + fitted["location.heat"] * level.stress["heat"])
        hazards = (np.array([age, age + 60]) / scale) ** (1 / fitted["sigma"])
        assert level.failure_probability == pytest.approx(1 - np.exp(hazards[0] - hazards[1]))


@pytest.mark.slow
def test_it_says_when_the_test_can_stop(command, tmp_path):
    scenario, _, data = data_of("weibull", "constant")
    found = adt.fit(scenario, data, confidence=0.9)
    scenario = scenario.replace({"test.duration": 100, "cost.unit": 1})
    for share, met in ((0.99, True), (1.01, False)):
        goal = {"life": share * found.lower_bound, "confidence": 0.9, "probability": 0.8}
        for find in (adt.optimize, adt.recommend):
            result = find(scenario.replace({"goal.demonstrate": goal}), after=data)
            assert (result.goal_met, result.cost == 0, result.plan.groups == ()) == (met,) * 3
    (tmp_path / "first.json").write_text(json.dumps(FIRST_ROUND))
    easy = ("--set", "goal.precision={factor=9, probability=0.9}", "--set", "cost.unit=1")
    run = command("plan", SCENARIOS / "adhesive_life.toml", "--after", tmp_path / "first.json", *easy)
    text = " ".join(run.out.split())
    assert "the standard error is 79.9%. That already meets the goal. Plan: stop the test." in text


def test_data_that_cannot_be_fitted_yet_count_under_the_guesses():
    data = pd.DataFrame({"time": 20, "failed": 0, "temperature": [110, 120], "count": 100})
    scenario, plan = (
        bundled("adhesive_life", SECOND_ROUND),
        plan_of("temperature", *((100, (t, 20, 0)) for t in (110, 120))),
    )
    result = adt.optimize(scenario, after=data)
    assert "None of the 200 units failed" in dict(result.warnings)["data_not_fitted"]
    assert result.cv == pytest.approx(adt.optimize(scenario, after=plan).cv)
    with refused("no_column", role="temperature"):
        adt.optimize(scenario, after=data.drop(columns="temperature"))


@pytest.mark.slow
def test_every_command_takes_the_data_so_far(command, tmp_path):
    scenario = bundled("adhesive_life")
    data = adt.simulate(scenario, FIRST_ROUND, runs=2).data().rename(columns={"temperature": "Oven"})
    data.to_csv(tmp_path / "so_far.csv", index=False)
    changes = ["test.levels=", "test.units=15", "test.extend=true", "lab.chambers=1", "lab.start=2027-03-01"]
    changes += ["test.duration=[91, 182]", "test.interval=7"]
    given = [SCENARIOS / "adhesive_life.toml", *(word for change in changes for word in ("--set", change))]
    given += ["--after", tmp_path / "so_far.csv", "--column", "temperature=Oven"]
    planned = command("plan", *given, "--json", "--run-sheet", tmp_path / "sheet.csv")
    (tmp_path / "plan.json").write_text(planned.out)
    result = json.loads(planned.out)
    assert [(group["units"] == 15, group.get("age")) for group in result["plan"]["groups"]] == [
        (True, None),
        *[(False, 183)] * 2,
    ]
    assert json.loads(command("evaluate", *given, tmp_path / "plan.json", "--json").out)["cv"] == result["cv"]
    assert "Give that test as `after`" in command("evaluate", given[0], tmp_path / "plan.json").err
    sheet = pd.read_csv(tmp_path / "sheet.csv")
    kept = sheet.unit.astype(str).str.startswith("kept")
    assert (sheet.time[kept].min(), sheet.unit[~kept].astype(int).min()) == (190, 201)
    assert "keep on the" in command("recommend", *given, "--run-sheet", tmp_path / "sheet.xlsx").out
    assert json.loads(command("simulate", *given, "--runs", 20, "--json").out)["cv"] == result["cv"]
    for flags in ([], ["--recommend"]):
        run = command("report", *given, *flags, "--runs", 20, "--output", tmp_path / "page.html")
        assert (run.status, "lacks" in run.err) == (0, False)
        assert "If the test stops today" in (tmp_path / "page.html").read_text("utf-8")
    assert "would replace the file of --after" in command("plan", *given, "--run-sheet", tmp_path / "so_far.csv").err


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gamma", "wiener_log_drift", "lognormal", *list(MIXED)[:1], *list(PATHS)[:1]])
def test_a_recommendation_builds_on_what_is_in_hand(name):
    kind = "destructive" if name in PATHS else "constant"
    scenario, earlier, _ = data_of(name, kind, units=15)
    schedule = {"times": [0, 30, 60, 120]} if name in PATHS else {"interval": 20, "duration": 120, "extend": True}
    scenario = scenario.replace({"test": {"kind": kind, "units": 12, **schedule}, "stress.heat.step": 0.1})
    result = adt.recommend(scenario, after=earlier)
    assert (result.recommendation.sound, result.plan.units) == (True, 12)
    assert result.cv < result.cv_before
    assert result.extrapolation.cv < 1.3 * result.recommendation.optimum.extrapolation.cv
    assert adt.report(scenario, result, runs=20).failures == {}


@pytest.mark.slow
@pytest.mark.parametrize("optimizer", ["ga", adt.Genetic(population=20, generations=10, polish=True)])
def test_a_heuristic_claims_no_proof(optimizer):
    changes = {"test.extend": True, "test.units": {"min": 1}, "test.duration": [60, 183], "cost.unit": 1}
    changes |= {"cost.chamber": 0.2, "goal.precision": {"factor": 1.8, "probability": 0.8}}
    best, found = (
        adt.optimize(bundled("adhesive_life", changes), each, after=FIRST_ROUND) for each in ("exact", optimizer)
    )
    assert (best.gap, found.gap, found.optimizer) == (0, None, "ga")
    assert best.cost <= found.cost <= 1.05 * best.cost


@pytest.mark.parametrize(
    ("name", "changes", "after", "message"),
    [
        ("operating_life_fit", {}, FIRST_ROUND, Expected("pass_or_fail_after_another", key="goal.demonstrate")),
        ("adhesive_destructive", {"test.extend": True}, None, Expected("destructive_cannot_extend", key="test.extend")),
        (
            "adhesive_life",
            {"test.extend": True, "test.units": 0},
            None,
            Expected("nothing_to_extend", key="test.units"),
        ),
        ("adhesive_life", {}, 500, Expected("bad_earlier_test", key="after")),
        (
            "adhesive_life",
            {},
            {"groups": [{**FIRST_ROUND["groups"][0], "age": 9}]},
            Expected("earlier_plan_keeps_units"),
        ),
        ("adhesive_life", {}, {"groups": []}, Expected("plan_is_empty", key="plan.groups")),
    ],
)
def test_what_makes_no_sense_is_refused(name, changes, after, message):
    with refused(message):
        adt.optimize(bundled(name, changes), after=after)


def test_units_that_are_not_on_test_cannot_be_kept_on():
    kept = {"groups": [{**FIRST_ROUND["groups"][0], "age": 100}]}
    with refused("kept_units_not_on_test", units=100, age=100.0):
        adt.evaluate(bundled("adhesive_life"), kept, after=FIRST_ROUND)


def test_one_free_chamber_is_enough_after_a_destructive_test():
    test = {"kind": "destructive", "units": 48, "times": [0, 1, 3, 6]}
    first = adt.Scenario.load(SCENARIOS.parent / "tests/cases/plans/vaccine.toml").replace({"test": test})
    earlier, second = adt.optimize(first), first.replace({"test.units": 12})
    one_level = adt.optimize(second.replace({"test.levels": 1}), after=earlier)
    assert adt.optimize(second.replace({"lab.chambers": 1}), after=earlier).cv == pytest.approx(one_level.cv)
