"""The optimizers against each other, and against an enumeration that shares none of their code."""

import itertools
import math
from contextlib import suppress

import numpy as np
import pytest
from model_cases import CASES, LIVES, TESTS, scenario_for
from scipy.special import polygamma
from small_scenarios import small_scenario
from support import bundled, plan_of, refused

import adt_design as adt
from adt_design._kernels.information import Histories, unpack
from adt_design._kernels.intervals import Intervals
from adt_design._search import branch, tables
from adt_design._search.even import tables as even_tables

LED_VARIANCE = 53_915_027


def outcome(scenario, optimizer):
    try:
        result = adt.optimize(scenario, optimizer)
    except (adt.InputError, adt.NoPlanError) as error:
        return str(error)
    assert result.gap == 0
    return result.plan


def figures(scenario, optimizer):
    """What the search ranks plans by. Among picked times and pulls, plans that tie in all of it may differ."""
    plan = outcome(scenario, optimizer)
    if isinstance(plan, str):
        return plan
    result = adt.optimize(scenario, optimizer) if scenario.get("goal").get("robust") else adt.evaluate(scenario, plan)
    return pytest.approx([result.robustness.value if result.robustness else result.variance, result.cost], rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(("uneven", "measure"), [(False, outcome), (True, figures)])
def test_exact_equals_grid(uneven, measure):
    compared = 0
    for seed in range(200):
        scenario = small_scenario(seed, uneven)
        exact, grid = measure(scenario, "exact"), measure(scenario, "grid")
        assert getattr(exact, "expected", exact) == grid, seed
        compared += not isinstance(exact, str)
    assert compared >= 180


class CheckedAgainstSamples:
    """`exact` and `grid` read one table. `evaluate` does not, so it would find a plan that the table undervalues."""

    compared = 0

    def solve(self, problem, seed):
        solution = adt.Exact().solve(problem, seed)
        vectors = np.random.default_rng(0).uniform(problem.lower, problem.upper, (100, len(problem.lower)))
        scores = problem.evaluate(problem.repair(vectors))
        best = problem.evaluate(solution.choice).objective[0] if solution else math.inf
        assert scores.objective[scores.violation == 0].min(initial=math.inf) >= best * (1 - 1e-8)
        self.compared += solution is not None and bool((scores.violation == 0).any())
        return solution


@pytest.mark.slow
@pytest.mark.parametrize("uneven", [False, True])
def test_no_sampled_plan_beats_the_proven_one(uneven):
    compared = 0
    for seed in range(200, 290):
        optimizer = CheckedAgainstSamples()
        with suppress(adt.InputError, adt.NoPlanError):
            adt.optimize(small_scenario(seed, uneven), optimizer)
        compared += optimizer.compared > 0
    assert compared >= 70


@pytest.mark.parametrize(("name", "kind", "inspected"), TESTS)
def test_exact_equals_grid_for_every_model_and_kind_of_test(name, kind, inspected):
    watched = name in LIVES and not inspected
    schedule = (
        {"duration": [10, 40, 90]} if watched or kind == "destructive" else {"interval": [10, 25], "readings": [1, 3]}
    )
    two = len(CASES[name]["stress"]) == 2
    changes = {f"test.{key}": value for key, value in schedule.items()} | {
        "test.levels": 4 if name.startswith("path_") else 3 if two or kind == "destructive" else 2,
        "stress.heat.step": 0.5 if two else 0.25,
        **({"stress.load.step": 1.5} if two else {}),
        "cost": {"unit": 10, "measurement": 2, "operation": 0.5},
        "goal.budget": 190,
    }
    scenario = adt.Scenario.from_dict(scenario_for(name, kind)).replace(changes)
    plan = outcome(scenario, "exact")
    assert isinstance(plan, adt.Plan)
    assert plan == outcome(scenario, "grid")


WATCHED = {
    "model": {"kind": "weibull", "sigma": 0.5, "location": {"intercept": 7, "current": -4}},
    "test.interval": None,
    "test.duration": {"step": 4},
    "test.min_failures": 0.2,
}


@pytest.mark.parametrize("kind", ["constant", "step"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"model.time_power": 0.8},
        {"target.kind": "parameters"},
        WATCHED,
        {**WATCHED, "test.levels": [{"share": 0.6}, {}]},
    ],
)
def test_many_blocks_give_the_answer_of_one(monkeypatch, kind, changes):
    scenario = bundled("led_gamma", {"test.kind": kind, "stress.current.step": 5, "goal.budget": 400, **changes})
    whole = adt.optimize(scenario, "grid").plan
    monkeypatch.setattr(even_tables, "_BLOCK_BYTES", 4000)
    monkeypatch.setattr(tables, "KEPT_BYTES", 8000)
    assert outcome(scenario, "exact") == outcome(scenario, "grid") == whole


def every_plan(kind, rule):
    """The contract's rules, written out: 4 settings, 2 intervals, up to 3 readings and up to 6 units."""
    for interval, low in itertools.product((20, 45), (0, 0.25, 0.5, 0.75)):
        layouts = (
            [(low, (low + 1) / 2, 1)]
            if rule == "compromise"
            else [(low, high) for high in (0.25, 0.5, 0.75, 1) if high > low]
        )
        for levels in layouts:
            if rule == "compromise":
                levels = (low, math.ceil(levels[1] * 4 - 0.5) / 4, 1)
                if len(set(levels)) < 3:
                    continue
            for readings in itertools.product((1, 2, 3), repeat=len(levels)):
                steps = [(x, interval * count, count) for x, count in zip(levels, readings, strict=True)]
                if kind == "step":
                    if rule == "optimal" or readings[1] == max(1, int(0.3 * sum(readings))):
                        yield from (plan_of("heat", (units, *steps)) for units in range(1, 7))
                elif len(set(readings)) == 1:
                    for units in itertools.product(range(1, 6), repeat=len(levels)):
                        if sum(units) <= 6 and (rule == "optimal" or units[1] == max(1, int(0.3 * sum(units)))):
                            yield plan_of("heat", *zip(units, steps, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["optimal", "compromise"])
@pytest.mark.parametrize(
    ("name", "kind"),
    [("gamma_time_power", "step"), ("wiener", "constant"), ("weibull", "step"), ("lognormal", "constant")],
)
def test_exact_equals_plain_python(name, kind, rule):
    test = {
        "kind": kind,
        "rule": rule,
        "middle_share": 0.3,
        "interval": [20, 45],
        "readings": {"max": 3},
        "max_units": 6,
    }
    costs = {"unit": 10, "measurement": 3, "operation": 0.2, "chamber": 0.1}
    scenario = adt.Scenario.from_dict({**CASES[name], "test": test, "cost": costs}).replace({"stress.heat.step": 0.25})
    results = []
    for plan in every_plan(kind, rule):
        try:
            results.append(adt.evaluate(scenario, plan))
        except adt.InputError:
            continue
    best = min(result.variance for result in results if result.cost <= 125)
    assert adt.optimize(scenario.replace({"goal.budget": 125})).variance == pytest.approx(best, rel=1e-9)
    ceiling = 1.05 * math.sqrt(best) / results[0].estimate
    precision = {"factor": math.exp(1.959963984540054 * ceiling), "probability": 0.95}
    cheapest = min(result.cost for result in results if result.cv <= ceiling)
    assert adt.optimize(scenario.replace({"goal.precision": precision})).cost == pytest.approx(cheapest)


@pytest.mark.slow
def test_ga_comes_within_one_percent():
    results = [adt.optimize(bundled("led_gamma"), "ga", seed=seed) for seed in range(10)]
    assert sum(result.variance <= 1.01 * LED_VARIANCE for result in results) >= 9
    assert {(result.optimizer, result.gap) for result in results} == {("ga", None)}
    assert all(result.cost <= 2000 for result in results)


@pytest.mark.parametrize("name", ["display_wiener", "display_wiener_three_step", "capacitor_demonstration"])
def test_ga_meets_a_least_cost_goal(name):
    scenario = bundled(name)
    found, best = adt.optimize(scenario, adt.Genetic(generations=25, polish=True)), adt.optimize(scenario)
    assert best.cost <= found.cost <= 1.05 * best.cost
    assert (
        found.probability >= (scenario.get("goal").get("precision") or scenario.get("goal.demonstrate"))["probability"]
    )


def test_a_seed_repeats_and_another_differs():
    first, again, other = (adt.optimize(bundled("led_gamma"), adt.Genetic(12, 3), seed=seed).plan for seed in (5, 5, 6))
    assert first == again != other


@pytest.mark.parametrize("workers", [1, 2, 3, 7])
def test_grid_is_the_same_on_any_number_of_threads(workers):
    scenario = bundled("display_wiener")
    assert adt.optimize(scenario, adt.Grid(workers=workers)).plan == adt.optimize(scenario, "exact").plan


@pytest.mark.parametrize(("name", "changes"), [("led_gamma", {"goal.budget": 20_000}), ("resistor_two_stress", {})])
def test_grid_refuses_hours_of_work(name, changes):
    with refused("grid_too_large"):
        adt.optimize(bundled(name, changes), "grid")


def test_auto_falls_back_where_the_tables_do_not_fit():
    stresses = {name: {"law": "linear", "use": 0, "max": 1} for name in "abcd"}
    model = {
        "kind": "wiener",
        "threshold": 1,
        "sigma": 0.01,
        "drift": {"intercept": 1e-3, **dict.fromkeys("abcd", 1e-3)},
    }
    test = {"levels": 5, "units": 40, "interval": 10, "readings": 5}
    scenario = adt.Scenario.from_dict({"stress": stresses, "model": model, "target": {"kind": "mean"}, "test": test})
    result = adt.optimize(scenario)
    assert result.optimizer == "ga"
    # A straight line is best estimated at 0 by 36 units there, the other levels having one each.
    known = 0.01 / math.sqrt(36 * 50) / 1e-3
    assert result.cv <= min(1.02 * known, math.sqrt(1 + result.gap) * known)
    with refused("tables_too_large", key="test"):
        adt.optimize(scenario, "exact")


HARD = {"test.kind": "step", "test.levels": 3, "goal.budget": 1200}


@pytest.mark.parametrize("optimizer", [adt.Exact(time_limit=0), adt.Exact(gap=0.05)])
def test_an_early_stop_reports_a_true_gap(optimizer):
    scenario = bundled("led_gamma", HARD)
    early, best = adt.optimize(scenario, optimizer), adt.optimize(scenario, "exact")
    assert 0 < early.gap <= (optimizer.gap or math.inf)
    assert best.variance <= early.variance * (1 + 1e-9) <= best.variance * (1 + early.gap)


def test_ctrl_c_returns_the_best_plan_so_far(monkeypatch):
    scenario = bundled("led_gamma", HARD)
    best, search = adt.optimize(scenario, "exact"), branch.search

    def interrupted(*arguments):
        resumed = arguments[7].size > 0
        search(*arguments)
        if resumed:
            raise KeyboardInterrupt

    monkeypatch.setattr(branch, "search", interrupted)
    early = adt.optimize(scenario, "exact")
    assert early.gap > 0
    assert early.variance <= best.variance * (1 + early.gap)


class RandomSearch:
    def solve(self, problem, seed):
        choices = problem.repair(
            np.random.default_rng(seed).uniform(problem.lower, problem.upper, (3000, len(problem.lower)))
        )
        scores = problem.evaluate(choices)
        return adt.Solution(choices[np.lexsort((scores.objective, scores.violation))[0]])


def test_a_users_own_optimizer():
    result = adt.optimize(bundled("weibull_life"), RandomSearch())
    assert (result.optimizer, result.gap) == ("RandomSearch", None)
    assert 0.549361 <= result.cv**2 <= 0.7


@pytest.mark.parametrize(
    "answer",
    [lambda problem: adt.Solution(problem.upper), lambda problem: adt.Solution([1, 2]), lambda problem: problem.lower],
)
def test_a_users_optimizer_cannot_pass_off_a_broken_plan(answer):
    class Careless:
        def solve(self, problem, seed):
            return answer(problem)

    with pytest.raises(adt.InputError, match="optimizer"):
        adt.optimize(bundled("led_gamma"), Careless())


def test_ties_go_to_the_cheaper_plan_and_then_the_wider_range():
    # With a straight line and the low level at use, the high level's place changes nothing.
    test = {"levels": [{"x": 0, "units": 5}, {}], "interval": 240, "readings": 2, "max_units": 9}
    result = adt.optimize(bundled("display_wiener", {"test": test, "goal": {}}))
    assert [(level.units, level.stress["x"]) for level in result.levels] == [(5, 0), (1, 1)]


def test_a_gamma_table_holds_the_information_of_its_increments():
    scenario = adt.Scenario.from_dict(scenario_for("gamma_two_stresses", "step"))
    model, random = scenario._setup.model, np.random.default_rng(0)
    values, jacobian = model.linearize(random.random((2, 3, 2)))
    widths, readings = random.uniform(1, 50, (40, 3)), random.integers(1, 5, (40, 3))
    stress = np.arange(40) % 2
    histories = Histories(values, jacobian, Intervals.even(widths * readings, readings), stress, np.arange(40))
    shape = np.exp(values[stress, :, 0]) * widths
    natural = np.array([[shape**2 * polygamma(1, shape), shape], [shape, shape]])
    slopes = jacobian[stress, :, :2]
    expected = np.einsum("ns,abns,nsai,nsbj->nij", readings, natural, slopes, slopes)
    assert unpack(model.information_on(histories)) == pytest.approx(expected, rel=1e-11)
