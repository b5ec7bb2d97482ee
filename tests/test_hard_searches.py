"""Searches too large to tabulate: their bounds against enumeration on small cases, and the hard scenarios."""

import copy
import functools
import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from model_cases import CASES, HEAT, LIVES, LOAD, PATHS
from support import ROOT, bundled, plan_of, refused

import adt_design as adt
from adt_design._kernels.intervals import Intervals
from adt_design._planning.solving import make_problem
from adt_design._search import edges, lengths, tables
from adt_design._search.design_problem import DesignProblem
from adt_design._search.even import endings
from adt_design._search.objective import Objective
from adt_design._search.optimizers import local
from adt_design._search.optimizers.branch_and_bound import BranchAndBound

pytestmark = pytest.mark.slow

ONE_STRESS = sorted(name for name, case in CASES.items() if case["stress"] == HEAT)


def hard(name, changes=None):
    return adt.Scenario.load(ROOT / "tests" / "hard_scenarios" / f"{name}.toml").replace(changes or {})


def problem_of(scenario):
    return make_problem(scenario._setup, Objective.of([scenario._setup]))


def with_load(name):
    """The case with a second stress, which acts on what the first does."""
    case = copy.deepcopy(CASES[name]) | {"stress": HEAT | LOAD}
    predictor = next(value for value in case["model"].values() if isinstance(value, dict) and "heat" in value)
    predictor["load"] = 0.4 * predictor["heat"]
    return case


@functools.cache
def two_stresses(seed):
    pick = random.Random(seed).choice
    name = pick(ONE_STRESS)
    kind = "destructive" if name in PATHS else pick(["constant", "constant", "step", "destructive"])
    # Three steps under random drift take minutes to tabulate.
    kind = "constant" if kind == "step" and "random_drift" in name else kind
    schedules = [
        {"interval": [8, 20], "readings": [2, 3]},
        {"times": [5, 12, 30, 60], "readings": 4 - (kind != "step")},
    ]
    if kind == "destructive":
        schedules = [{"duration": [20, 60]}, {"times": [15, 60]}]
    test = {**CASES[name]["test"], "kind": kind, "levels": 3, "units": pick([9, {"max": 9}]), **pick(schedules)}
    changes = {"test": test, "stress.heat.step": 0.5, "stress.load.step": 1.5}
    changes |= {"cost": {"unit": 10, "measurement": pick([0, 1.5]), "operation": pick([0, 0.7])}}
    changes |= pick(
        [
            {},
            {"target": {"kind": "parameters"}},
            {"test.rule": "factorial", "test.levels": 2} if kind != "step" and "times" not in test else {},
            {"test.forbidden": [{"heat": {"min": 0.9}, "load": {"min": 3}}]},
            {"test.levels": [{"heat": {"max": 0.5}}, {}, {"heat": 1, "load": 4}]},
            {"lab.chambers": 4, "lab.slots": 3},
            {"test.min_failures": 0.2} if name in LIVES else {},
        ]
    )
    scenario = adt.Scenario.from_dict(with_load(name)).replace(changes)
    free = adt.optimize(scenario, "exact")
    goals = [{}, {"budget": 0.9 * free.cost}]
    if free.cv:
        goals.append({"precision": {"factor": math.exp(min(1.6 * free.cv, 600)), "probability": 0.8}})
    return scenario.replace({"goal": pick(goals)})


def partly_done(problem, seed):
    """The same, after a test that has given some information, and has cost and lasted something."""
    batch = problem.space.batch(problem.sample(1, seed))[0]
    in_hand = batch.units @ problem.objective.models[0].information(batch.x, batch.intervals) / 3
    problem = DesignProblem(problem.space, replace(problem.objective, in_hand=in_hand))
    problem.rules["settled_cost"], problem.rules["settled_time"] = 12.0, 45.0
    return problem


@pytest.mark.parametrize("in_hand", [False, True])
def test_the_edges_bound_what_enumeration_finds(monkeypatch, in_hand):
    ratios = []
    for seed in range(60):
        try:
            problem = problem_of(two_stresses(seed))
        except (adt.InputError, adt.NoPlanError):
            continue
        problem = partly_done(problem, seed) if in_hand else problem
        with monkeypatch.context() as patch:
            patch.setattr(edges, "_FEWEST_COLUMNS", 0)
            relaxed = edges.along_edges(problem)
        if relaxed is None or (best := adt.Grid(workers=1).solve(problem)) is None:
            continue
        least = problem.evaluate(best.choice).objective[0]
        search = BranchAndBound(relaxed)
        # The bound never passes the plan in hand, so that must be a worse one.
        search.must_beat(np.array([1.3 * least, math.inf, math.inf, math.inf]))
        search.explore(lambda effort, gap: effort > 0)
        assert search.floor <= least * (1 + 1e-9), seed
        ratios.append(search.floor / least)
    assert len(ratios) >= 35
    assert sum(ratio > 0.9 for ratio in ratios) >= 10


@pytest.mark.parametrize("name", ["weibull", "lognormal", "gamma_resolution", "inverse_gaussian_resolution"])
def test_no_setting_is_more_sensitive_than_the_edges(monkeypatch, name):
    """With so few nodes, the peaks lie well between them."""
    for module in (edges, tables):
        monkeypatch.setattr(module, "EDGE_NODES", 33)
    monkeypatch.setattr(edges, "_FEWEST_COLUMNS", 0)
    test = {**CASES[name]["test"], "levels": 3, "units": 9, "interval": 50, "readings": 1}
    problem = problem_of(adt.Scenario.from_dict({**with_load(name), "test": test}))
    relaxed, model = edges.along_edges(problem).tables, problem.objective.models[0]
    enclosed = relaxed.table(relaxed.blocks[0]).information[0]
    x = np.stack(np.meshgrid(*[np.linspace(0, 1, 150)] * 2), axis=-1).reshape(-1, 1, 2)
    everywhere = model.information(x, Intervals.even(np.full((len(x), 1), 50.0), np.ones((len(x), 1))))
    rows, columns = np.tril_indices(len(model.theta))
    scale = np.sqrt(everywhere.max(axis=0)[rows == columns])
    z = np.random.default_rng(0).standard_normal((400, len(model.theta))) / scale
    hyperplanes = (z[:, rows] * z[:, columns] * np.where(rows == columns, 1, 2)).T
    ratios = (enclosed @ hyperplanes).max(axis=0) / (everywhere @ hyperplanes).max(axis=0)
    assert 1 - 1e-12 <= ratios.min() <= ratios.max() < 1.1


def test_the_edges_can_prove_that_there_is_no_plan():
    # The best plan has a cv of 0.577, and this asks for 0.555.
    scenario = hard("life_four_stresses", {"cost.unit": 1, "goal.precision": {"factor": 2.49, "probability": 0.9}})
    with refused("precision_out_of_reach", key="goal", kind=adt.NoPlanError):
        adt.optimize(scenario)
    assert adt.optimize(scenario.replace({"goal.precision.factor": 2.6})).cv <= math.log(2.6) / 1.6448


def test_an_interaction_leaves_no_gap():
    scenario = hard("life_four_stresses", {"model.location.temperature*humidity": 1, "test.levels": 6})
    assert adt.optimize(scenario).gap is None


def test_cells_too_wide_to_enclose_the_information_leave_no_gap(monkeypatch):
    for module in (edges, tables):
        monkeypatch.setattr(module, "EDGE_NODES", 5)
    assert adt.optimize(hard("life_four_stresses")).gap is None


def test_two_quantities_that_follow_different_stresses_have_no_edges(monkeypatch):
    monkeypatch.setattr(edges, "_FEWEST_COLUMNS", 0)
    test = {"levels": 3, "units": 9, "interval": 50, "readings": 2}
    assert edges.along_edges(problem_of(adt.Scenario.from_dict({**CASES["gamma_two_stresses"], "test": test}))) is None


def step_test(seed):
    pick = random.Random(seed).choice
    name = pick([*LIVES, "wiener_drift_cv", "wiener_measurement_sd"])
    schedule = pick([{"interval": [8, 11]}, {"duration": {"step": 8}} if name in LIVES else {"interval": 8}])
    test = {"kind": "step", "levels": pick([2, 2, 3]), "max_duration": 100, **schedule}
    changes = {"test": test | {"units": pick([12, {"max": 12}])}, "stress.heat.step": 0.25}
    changes["cost"] = pick(
        [{"unit": 1}, {"unit": 1, "operation": 0.1}, {"unit": 1, "chamber": 0.02, "measurement": 0.05}]
    )
    changes["goal"] = pick([{}, {"budget": 21}, {"budget": 11}, {"precision": {"factor": 8, "probability": 0.8}}])
    changes |= pick([{}, {"lab.chambers": 2, "lab.slots": 5}, {"test.min_failures": 0.5} if name in LIVES else {}])
    return adt.Scenario.from_dict(CASES[name]).replace(changes)


@pytest.mark.parametrize("in_hand", [False, True])
def test_running_to_the_limit_loses_no_plan(monkeypatch, in_hand):
    monkeypatch.setattr(endings, "_LEAST_SECONDS", 0)
    shortened = 0
    for seed in range(80):
        try:
            problem = problem_of(step_test(seed))
        except adt.NoPlanError:
            continue
        if in_hand:
            problem = partly_done(problem, seed)
            problem.rules["settled_cost"] = 1.0
        exact, grid = (each.solve(problem) for each in (adt.Exact(), adt.Grid(workers=1)))
        assert (exact and (exact.choice.tolist(), exact.gap)) == (grid and (grid.choice.tolist(), 0)), seed
        shortened += exact is not None and problem.blocks != problem.tables.blocks
    assert shortened >= 20


def test_a_step_test_ends_once_nothing_is_left_to_fail(monkeypatch):
    monkeypatch.setattr(endings, "_LEAST_SECONDS", 0)
    test = {"kind": "step", "levels": [{"heat": 0.5}, {"heat": 1}], "units": 9, "duration": {"step": 50}}
    scenario = adt.Scenario.from_dict({**CASES["weibull"], "test": test | {"max_duration": 1500}})
    result = adt.optimize(scenario, "exact")
    assert result.plan == adt.optimize(scenario, "grid").plan
    assert result.plan.duration < 1000


# The best cv that earlier, much longer searches found.
@pytest.mark.parametrize(
    ("name", "known", "most_gap"),
    [
        ("life_two_steps", 0.58939, 0),
        ("life_three_steps", 0.36752, None),
        ("life_three_stresses", 0.47451, 0.01),
        ("life_four_stresses", 0.57716, 0.01),
        ("gamma_three_stresses", 0.18727, 0.01),
    ],
)
def test_the_hard_scenarios(name, known, most_gap):
    result = adt.optimize(hard(name))
    assert result.cv**2 <= 1.001 * known**2
    if most_gap is None:
        assert result.gap is None
    else:
        assert result.gap <= most_gap
        assert result.cv**2 / (1 + result.gap) <= (known + 5e-6) ** 2


def test_a_run_that_ends_in_a_local_optimum_is_not_the_last():
    # With this seed the first run is 5% off.
    assert adt.optimize(hard("life_four_stresses"), seed=2).gap <= 0.01


def test_a_slow_model_gets_a_good_plan_from_few_evaluations(monkeypatch):
    scenario = hard("random_drift_four_steps", {"test.levels": 2, "stress.temperature.step": 3})
    plans = itertools.combinations(range(55, 101, 3), 2)
    steps = ([(heat, 336, 14) for heat in heats] for heats in plans)
    least = min(adt.evaluate(scenario, plan_of("temperature", (30, *each))).variance for each in steps)
    model, histories = type(scenario._setup.model), []
    fill = model.fill_information
    monkeypatch.setattr(model, "fill_information", lambda *given: histories.append(len(given[2])) or fill(*given))
    # As if it took as long as with four steps.
    monkeypatch.setattr(model, "effort", lambda *_: 1e9)
    result = adt.optimize(scenario)
    assert (result.optimizer, result.gap) == ("local", None)
    assert result.variance == pytest.approx(least, rel=1e-9)
    assert sum(histories) < 40


@pytest.mark.parametrize("name", ["led_gamma", "weibull_life", "display_wiener", "adhesive_life"])
def test_compass_search_comes_near_the_proven_plan(monkeypatch, name):
    monkeypatch.setattr(local, "is_slow", lambda problem: True)
    problem = problem_of(bundled(name))
    found, best = (problem.evaluate(each.choice) for each in (local.local_plan(problem, 0), adt.Exact().solve(problem)))
    assert found.objective[0] <= 1.05 * best.objective[0]


def precise_led(factor, changes=None):
    return bundled("led_gamma", {"goal": {"precision": {"factor": factor, "probability": 0.9}}, **(changes or {})})


def test_a_demanding_goal_has_a_plan():
    free, daily = (adt.optimize(precise_led(1.01, changes)) for changes in ({}, {"test.interval": 24}))
    assert free.probability >= 0.9
    assert free.cost < daily.cost
    assert free.gap == 0


@pytest.mark.parametrize("optimizer", ["auto", "exact"])
def test_coarse_schedules_give_a_good_plan_and_no_gap(monkeypatch, optimizer):
    best = adt.optimize(precise_led(1.03))
    monkeypatch.setattr(lengths, "MOST_SCHEDULES", 100_000)
    coarse = adt.optimize(precise_led(1.03), optimizer)
    assert (best.gap, coarse.gap) == (0, None)
    assert coarse.probability >= 0.9
    assert ["coarse_search" in [each.code for each in result.warnings] for result in (best, coarse)] == [False, True]
    assert best.cost <= coarse.cost <= 1.002 * best.cost


def test_a_search_that_meets_its_own_limit_names_it():
    with refused("precision_out_of_reach", key="goal", kind=adt.NoPlanError):
        adt.optimize(precise_led(1.00001, {"test.max_units": 3, "test.readings": {"max": 50}}))
