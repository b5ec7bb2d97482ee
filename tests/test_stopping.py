"""Time limits, Ctrl-C and progress. The clock is a counter here, so nothing depends on the machine's speed."""

import gc
import io
import itertools
import json
import logging
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from support import ROOT, SCENARIOS, bundled, refused

import adt_design as adt
from adt_design._planning.demonstration import search as demonstration
from adt_design._search import design_problem, progress, tables, watch
from adt_design._search.optimizers import grid

pytestmark = pytest.mark.slow

HARD = ROOT / "tests" / "hard_scenarios"
STEPS = {"test.kind": "step", "test.levels": 3, "goal.budget": 1200}
PASS_OR_FAIL = {
    "test": {"levels": 2, "duration": {"min": 100, "max": 3000, "step": 100}},
    "cost": {"unit": 1, "operation": 0.1, "chamber": [0.01, 0.05]},
}
ROBUST = {"goal.robust": "worst_case", "uncertainty": {"model.log_shape.current": {"sd": 0.5}}}


@pytest.fixture
def clock(monkeypatch):
    """Each look at it takes a hundredth of a second."""
    ticks = itertools.count()
    monkeypatch.setattr(watch, "time", SimpleNamespace(monotonic=lambda: next(ticks) / 100))
    return lambda: next(ticks) / 100


def press_ctrl_c(monkeypatch, owner, name, at):
    """At these calls of a function."""
    function, calls = getattr(owner, name), itertools.count(1)

    def interrupted(*arguments, **options):
        if next(calls) in at:
            raise KeyboardInterrupt
        return function(*arguments, **options)

    monkeypatch.setattr(owner, name, interrupted)


class Endless:
    def solve(self, problem, seed):
        random, self.least = np.random.default_rng(seed), np.inf
        while True:
            vectors = random.uniform(problem.lower, problem.upper, (200, len(problem.lower)))
            scores = problem.evaluate(problem.repair(vectors))
            self.least = scores.variance[scores.violation == 0].min(initial=self.least)


@pytest.mark.parametrize("stop", ["limit", "ctrl-c"])
def test_a_users_optimizer_is_stopped_at_the_best_plan_that_it_scored(clock, monkeypatch, stop):
    if stop == "ctrl-c":
        press_ctrl_c(monkeypatch, design_problem.DesignProblem, "evaluate", {20})
    optimizer = Endless()
    result = adt.optimize(bundled("led_gamma"), optimizer, time_limit=0.2 if stop == "limit" else None)
    assert (result.optimizer, result.gap) == ("Endless", None)
    assert result.variance <= optimizer.least * (1 + 1e-9) < np.inf


@pytest.mark.parametrize(
    ("optimizer", "name"),
    [
        ("auto", "exact"),
        ("exact", "exact"),
        (adt.Grid(max_seconds=1e5), "grid"),
        (adt.Genetic(generations=10**6), "ga"),
    ],
)
def test_a_time_limit_stops_every_optimizer_at_a_fair_plan(clock, optimizer, name):
    scenario = bundled("led_gamma", {"goal.budget": 3000} if name == "grid" else STEPS)
    best, start = adt.optimize(scenario, "exact"), clock()
    early = adt.optimize(scenario, optimizer, time_limit=0.2)
    assert clock() - start < 2
    assert early.optimizer == name
    assert early.cost <= scenario.get("goal.budget")
    assert best.variance <= early.variance * (1 + 1e-9) <= (1.6 if name == "ga" else 1.1) * best.variance
    if name == "exact":
        assert early.gap > 0
        assert early.variance <= best.variance * (1 + early.gap)
    else:
        assert early.gap is None


@pytest.mark.parametrize("optimizer", ["auto", "exact", "grid", "ga"])
def test_ample_time_changes_nothing(optimizer):
    scenario = bundled("adhesive_life", {"test.units": 30})
    limited, free = adt.optimize(scenario, optimizer, time_limit=1e6), adt.optimize(scenario, optimizer)
    assert limited.to_dict() == free.to_dict()


def test_exact_under_a_limit_starts_from_a_good_plan(clock):
    # Its first blocks have a first step of a day or two, and a cv near 1. The best is 0.58939.
    result = adt.optimize(adt.Scenario.load(HARD / "life_two_steps.toml"), adt.Exact(time_limit=0))
    assert result.cv < 0.6
    assert result.gap is None


@pytest.mark.parametrize("optimizer", ["exact", "grid"])
def test_under_a_limit_a_test_too_large_to_tabulate_still_gets_a_plan(caplog, optimizer):
    with caplog.at_level(logging.INFO, "adt_design"):
        result = adt.optimize(adt.Scenario.load(HARD / "life_four_stresses.toml"), optimizer, time_limit=1e6)
    assert (result.optimizer, result.gap < 0.01) == ("ga", True)
    assert f"too many plans for {optimizer!r}" in caplog.text


@pytest.mark.parametrize("optimizer", ["auto", "exact", "ga"])
def test_a_slow_model_is_stopped_within_a_batch(clock, monkeypatch, optimizer):
    scenario = adt.Scenario.load(HARD / "random_drift_four_steps.toml").replace({"test.levels": 2})
    model, histories = type(scenario._setup.model), []
    fill = model.fill_information
    monkeypatch.setattr(model, "fill_information", lambda *given: histories.append(len(given[2])) or fill(*given))
    monkeypatch.setattr(model, "effort", lambda *_: 1e8)
    assert adt.optimize(scenario, optimizer, time_limit=0).gap is None
    # Less than its table of 1,035 pairs of settings, or two generations.
    assert sum(histories) < 100


def test_a_robust_plan_shares_the_limit_among_its_searches(clock):
    scenario = bundled("led_gamma", ROBUST)
    best, start = adt.optimize(scenario), clock()
    early = adt.optimize(scenario, adt.Genetic(generations=10**6), time_limit=3)
    assert clock() - start < 3.2
    assert early.gap is None
    assert early.variance <= 1.1 * best.variance


@pytest.mark.parametrize(
    ("optimizer", "owner", "function", "call"),
    [
        ("auto", tables.Tables, "table", 6),
        ("grid", grid, "_enumerate", 3),
        ("ga", design_problem.DesignProblem, "evaluate", 20),
    ],
)
def test_ctrl_c_gives_the_best_plan_of_every_optimizer(monkeypatch, optimizer, owner, function, call):
    scenario = bundled("led_gamma", STEPS if optimizer == "auto" else {})
    best = adt.optimize(scenario, "exact")
    press_ctrl_c(monkeypatch, owner, function, {call})
    early = adt.optimize(scenario, optimizer)
    assert early.gap != 0
    assert best.variance <= early.variance * (1 + 1e-9) <= 1.5 * best.variance


def test_ctrl_c_in_an_early_search_still_gives_a_robust_plan(monkeypatch):
    press_ctrl_c(monkeypatch, design_problem.DesignProblem, "evaluate", {20})
    assert adt.optimize(bundled("led_gamma", ROBUST), "ga").robustness.points >= 2


@pytest.mark.parametrize("calls", [{1}, {20, 22}])
def test_ctrl_c_before_any_plan_or_for_a_second_time_ends_the_call(monkeypatch, calls):
    press_ctrl_c(monkeypatch, design_problem.DesignProblem, "_repair", calls)
    with pytest.raises(KeyboardInterrupt):
        adt.optimize(bundled("led_gamma", ROBUST), "ga")


def test_ctrl_c_ends_a_study_of_many_plans(monkeypatch):
    press_ctrl_c(monkeypatch, design_problem.DesignProblem, "evaluate", {20})
    with pytest.raises(KeyboardInterrupt):
        adt.sweep(bundled("led_gamma"), {"goal.budget": [1000, 2000]}, optimizer="ga", workers=1)


@pytest.mark.parametrize("stop", ["limit", "ctrl-c"])
def test_a_pass_or_fail_search_can_be_stopped(clock, monkeypatch, stop):
    scenario = bundled("operating_life_fit", PASS_OR_FAIL)
    best = adt.optimize(scenario)
    if stop == "ctrl-c":
        press_ctrl_c(monkeypatch, demonstration.PassOrFailSearch, "_split", {4})
    early = adt.optimize(scenario, time_limit=0 if stop == "limit" else None)
    assert (best.gap, early.gap) == (0, None)
    assert early.cost >= best.cost


@pytest.mark.parametrize("limit", [-1, float("nan"), "10"])
def test_a_time_limit_must_be_a_time(limit):
    with refused("not_a_number_from_zero", key="time_limit"):
        adt.optimize(bundled("led_gamma"), time_limit=limit)


@pytest.mark.parametrize("optimizer", ["auto", "exact", "grid", "ga"])
def test_the_command_takes_a_limit_for_every_optimizer(command, optimizer):
    run = command("plan", SCENARIOS / "led_gamma.toml", "--optimizer", optimizer, "--time-limit", 0, "--json")
    assert json.loads(run.out)["cost"] <= 2000


class Terminal(io.StringIO):
    def __init__(self, is_terminal=True):
        super().__init__()
        self.isatty, self.shows_plan = lambda: is_terminal, threading.Event()

    def write(self, text):
        if "best standard error " in text and "Ctrl-C" in text:
            self.shows_plan.set()
        return super().write(text)


def test_a_long_search_shows_its_best_plan_on_a_terminal(monkeypatch, capsys):
    class Lingering:
        def solve(self, problem, seed):
            solution = adt.Exact().solve(problem, seed)
            problem.evaluate(solution.choice)
            assert terminal.shows_plan.wait(60)
            return solution

    monkeypatch.setattr(progress, "_SILENT_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    adt.optimize(bundled("led_gamma"), Lingering())
    assert sys.stderr is terminal
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(("is_terminal", "seconds", "show"), [(False, 0, None), (True, 1e6, None), (True, 0, False)])
def test_a_search_is_silent_in_a_pipe_or_if_short_or_if_asked(monkeypatch, is_terminal, seconds, show):
    monkeypatch.setattr(progress, "_SILENT_SECONDS", seconds)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal(is_terminal))
    adt.optimize(bundled("led_gamma"), "ga", progress=show)
    assert terminal.getvalue() == ""


@pytest.mark.parametrize("optimizer", ["exact", adt.Genetic(generations=2)])
def test_a_search_frees_its_tables_as_it_ends(optimizer):
    def count():
        return sum(type(each) is adt.Problem for each in gc.get_objects())

    adt.optimize(bundled("adhesive_life"), optimizer)
    gc.disable()
    try:
        before = count()
        adt.optimize(bundled("adhesive_life"), optimizer)
        assert count() == before
    finally:
        gc.enable()
