"""Readings at chosen times, levels with schedules of their own, and pull times."""

import itertools
import json
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from model_cases import CASES, LIVES, PATHS, PROCESSES
from scipy import optimize
from support import SCENARIOS, Expected, bundled, plan_of, refused

import adt_design as adt

INSPECTED = {
    **CASES["wiener"],
    "model": {**CASES["wiener"]["model"], "inspection": {"reduction": [2, 6], "rate_increase": 0.01}},
}
READ_OFTEN = {**PROCESSES, **LIVES, "inspected": INSPECTED}
COSTS = {"unit": 10, "measurement": 2, "operation": 0.3, "chamber": 0.1}


def small(case, test, **tables):
    """Three settings of one stress; a second stress is left out."""
    model = {
        key: {term: each for term, each in value.items() if term != "load"} if isinstance(value, dict) else value
        for key, value in case["model"].items()
    }
    stress = {"heat": {**case["stress"]["heat"], "step": 0.5}}
    return adt.Scenario.from_dict({**case, "model": model, "stress": stress, "test": case["test"] | test, **tables})


def group(units, *steps):
    return {"units": units, "steps": [{"stress": {"heat": heat}, "times": list(times)} for heat, times in steps]}


def best_of(scenario, plans):
    """The least variance within the budget, by `evaluate` alone."""
    variances = []
    for groups in plans:
        try:
            result = adt.evaluate(scenario, {"groups": groups})
        except adt.InputError:
            continue
        if result.cost <= scenario.to_dict().get("goal", {}).get("budget", math.inf):
            variances.append(result.variance)
    return min(variances)


def proven(scenario):
    result = adt.optimize(scenario)
    assert (result.optimizer, result.gap) == ("exact", 0)
    return result


PAIRS = list(itertools.combinations((0, 0.5, 1), 2))


def test_the_reference_plan(command):
    result = proven(bundled("readout_times"))
    assert [(level.units, level.stress["temperature"], level.times) for level in result.levels] == [
        (22, 55, (1, 24, 240, 336)),
        (8, 100, (1, 24, 240, 336)),
    ]
    assert result.cv == pytest.approx(0.232060, abs=5e-7)
    even = bundled("readout_times", {"test.times": None, "test.duration": 336})
    assert adt.optimize(even).cv == pytest.approx(0.310750, abs=5e-7)
    printed = command("plan", SCENARIOS / "readout_times.toml").out
    assert "read at 1, 24, 240 and 336 h" in printed
    assert "Proven optimal" in printed
    step = json.loads(command("plan", SCENARIOS / "readout_times.toml", "--json").out)["plan"]["groups"][0]["steps"][0]
    assert step == {"stress": {"temperature": 55}, "duration": 336, "readings": 4, "times": [1, 24, 240, 336]}


def test_the_best_two_inspections_of_an_exponential_life():
    def information(times):
        """On ln mean, as a share of that of continuous monitoring without end."""
        edges = np.array([0, *times])
        return (np.diff(edges * np.exp(-edges)) ** 2 / -np.diff(np.exp(-edges))).sum() + edges[-1] ** 2 * np.exp(
            -edges[-1]
        )

    best = optimize.minimize(lambda times: -information(times), [1, 2], method="Nelder-Mead", options={"xatol": 1e-7})
    assert [*best.x, -best.fun] == pytest.approx([1.018, 2.611, 0.820], abs=5e-4)
    times = [*np.arange(900, 1100).tolist(), *np.arange(2500, 2700).tolist()]
    model = {"kind": "exponential", "life": {"mean": 1000}}
    test = {"units": 100, "times": times, "readings": 2}
    result = proven(adt.Scenario.from_dict({"model": model, "target": {"kind": "mean"}, "test": test}))
    nearby = itertools.product(range(1010, 1025), range(2600, 2625))
    assert result.levels[0].times == max(nearby, key=lambda pair: information(np.array(pair) / 1000))
    assert 1 / (100 * result.cv**2) == pytest.approx(-best.fun, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["constant", "step"])
@pytest.mark.parametrize("name", READ_OFTEN)
def test_picked_times_equal_enumeration(name, kind):
    random = np.random.default_rng(list(map(ord, name + kind)))
    times = sorted(random.choice(np.arange(5, 120), 5, replace=False).tolist())
    test = {"kind": kind, "times": times, "readings": [2, 3] if kind == "constant" else [3, 4], "max_units": 4}
    scenario = small(READ_OFTEN[name], test, cost=COSTS, goal={"budget": int(random.integers(85, 110))})
    picks = [picked for count in test["readings"] for picked in itertools.combinations(times, count)]
    if kind == "step":
        plans = (
            [group(units, (low, picked[:cut]), (high, picked[cut:]))]
            for picked, (low, high), units in itertools.product(picks, PAIRS, (1, 2, 3, 4))
            for cut in range(1, len(picked))
        )
    else:
        plans = (
            [group(first, (low, picked)), group(second, (high, picked))]
            for picked, (low, high) in itertools.product(picks, PAIRS)
            for first, second in ((1, 1), (1, 2), (2, 1), (1, 3), (2, 2), (3, 1))
        )
    assert proven(scenario).variance == pytest.approx(best_of(scenario, plans), rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gamma_time_power", "weibull", "wiener_drift_cv"])
def test_levels_that_pick_their_own_times_equal_enumeration(name):
    times = [8, 30, 60, 100]
    test = {"times": times, "readings": 2, "same_duration": False, "units": 4}
    scenario = small(CASES[name], test, cost={"chamber": [0.2, 0.6]}, goal={"budget": 50})
    picks = list(itertools.combinations(times, 2))
    plans = (
        [group(units, (low, first)), group(4 - units, (high, second))]
        for first, second, (low, high), units in itertools.product(picks, picks, PAIRS, (1, 2, 3))
    )
    assert proven(scenario).variance == pytest.approx(best_of(scenario, plans), rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gamma", "inverse_gaussian", "lognormal", "wiener_measurement_sd"])
@pytest.mark.parametrize("kind", ["constant", "step"])
def test_a_levels_own_schedule_equals_enumeration(name, kind):
    own = [{"interval": [10, 20], "readings": [1, 2]}, {"times": [25, 50, 70, 110], "readings": 2}]
    scenario = small(CASES[name], {"kind": kind, "levels": own, "units": 4}, cost=COSTS, goal={"budget": 105})
    plans = []
    for first, second, (low, high) in itertools.product(
        ([10], [10, 20], [20], [20, 40]), itertools.combinations(own[1]["times"], 2), PAIRS
    ):
        if kind == "constant":
            plans += [[group(units, (low, first)), group(4 - units, (high, second))] for units in (1, 2, 3)]
        elif second[0] > first[-1]:
            plans.append([group(4, (low, first), (high, second))])
    assert proven(scenario).variance == pytest.approx(best_of(scenario, plans), rel=1e-8)


def test_a_levels_keys_replace_those_of_the_test():
    def schedules(test, *levels):
        result = adt.optimize(small(CASES["gamma_time_power"], {"units": 6, **test, "levels": list(levels)}))
        return [(level.duration, level.readings, level.times) for level in result.levels]

    even = {"interval": 10, "duration": 60}
    assert schedules(even, {}, {"duration": 30}) == [(60, 6, None), (30, 3, None)]
    assert schedules(even, {"readings": 2}, {"interval": 20}) == [(60, 2, None), (60, 3, None)]
    assert schedules(even, {}, {"times": [1, 5, 80]}) == [(60, 6, None), (80, 3, (1, 5, 80))]
    listed = {"times": [2, 10, 60]}
    assert schedules(listed, {}, {"duration": 10}) == [(60, 3, (2, 10, 60)), (10, 2, (2, 10))]
    assert schedules(listed, {"interval": 30}, {}) == [(60, 2, None), (60, 3, (2, 10, 60))]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["constant", "step"])
@pytest.mark.parametrize("name", READ_OFTEN)
def test_even_times_give_what_an_interval_gives(name, kind):
    tables = {"cost": COSTS, "goal": {"budget": 170}}
    listed = small(READ_OFTEN[name], {"kind": kind, "times": {"step": 20}, "duration": {"max": 120}}, **tables)
    even = small(READ_OFTEN[name], {"kind": kind, "interval": 20, "max_duration": 120}, **tables)
    assert proven(listed).to_dict() == proven(even).to_dict()


@pytest.mark.parametrize(
    ("duration", "read"),
    [(None, (24, 168, 500, 1000)), (500, (24, 168, 500)), (1500, (24, 168, 500, 1000)), ([200, 600], (24, 168, 500))],
)
def test_times_alone_are_all_read_up_to_the_duration(duration, read):
    changes = {"test.times": [0, 24, 168, 500, 1000], "test.readings": None, "test.duration": duration}
    assert {level.times for level in proven(bundled("readout_times", changes)).levels} == {read}


def test_times_that_do_not_matter_are_spread_evenly():
    # A Wiener path's information depends on the last time and the number of readings alone.
    result = proven(small(CASES["wiener"], {"times": {"max": 360}, "readings": 6, "units": 20}))
    assert [(level.duration, level.readings, level.times) for level in result.levels] == [(360, 6, None)] * 2


@pytest.mark.parametrize(("rule", "ends"), [("equal", [30, 60, 100]), ("4:2:1", [60, 90, 100])])
@pytest.mark.parametrize("name", ["gamma", "wiener_drift_cv"])
def test_a_step_ends_at_the_time_nearest_to_its_share(name, rule, ends):
    result = proven(small(CASES[name], {"kind": "step", "rule": rule, "times": [5, 30, 60, 90, 100], "units": 5}))
    assert np.cumsum([level.duration for level in result.levels]).tolist() == ends


def test_eight_of_365_are_proven():
    result = proven(bundled("readout_times", {"test.times": {"max": 365}, "test.readings": 8}))
    times = list(result.levels[0].times)
    for index, shift in itertools.product(range(7), (-1, 1)):
        moved = sorted({*times[:index], max(times[index] + shift, 1), *times[index + 1 :]})
        assert adt.optimize(bundled("readout_times", {"test.times": moved, "test.readings": None})).cv >= result.cv


def test_correlated_readings_among_many_times_have_no_proof():
    scenario = small(CASES["wiener_everything"], {"times": {"max": 200}, "readings": 6, "units": 12})
    result = adt.optimize(scenario)
    assert (result.optimizer, result.gap) == ("ga", None)
    coarse = proven(scenario.replace({"test.times": [1, 2, 3, 10, 30, 60, 100, 150, 198, 199, 200]}))
    assert result.variance <= coarse.variance * (1 + 1e-9)
    with refused("tables_too_large", key="test"):
        adt.optimize(scenario, "exact")


def pulled(heat, time, units):
    return {"units": units, "steps": [{"stress": {"heat": heat}, "duration": time, "readings": 1}]}


@pytest.mark.slow
@pytest.mark.parametrize("name", [*PATHS, "gamma", "wiener_measurement_sd", "inverse_gaussian", "weibull"])
def test_pulls_equal_enumeration(name):
    test = {"kind": "destructive", "times": [0, 30, 90], "units": 5}
    scenario = small(CASES[name], test, cost=COSTS, goal={"budget": 100})
    plans = []
    for (low, high), units in itertools.product(PAIRS, itertools.product(range(5), repeat=5)):
        cells = zip([(low, 0), (low, 30), (low, 90), (high, 30), (high, 90)], units, strict=True)
        if sum(units) == 5 and sum(units[1:3]) and sum(units[3:]):
            plans.append([pulled(*cell, count) for cell, count in cells if count])
    assert proven(scenario).variance == pytest.approx(best_of(scenario, plans), rel=1e-8)


def test_a_factorial_pulls_at_every_time_and_pays_for_each_condition_once():
    test = {"rule": "factorial", "levels": 3, "times": [0, 10, 30, 60], "units": 40, "min_units_per_level": 2}
    result = proven(small(CASES["path_log"], test, cost={"chamber": [1, 2, 4]}))
    assert [(level.stress["heat"], level.duration) for level in result.levels] == list(
        itertools.product((0, 0.5, 1), test["times"])
    )
    assert min(level.units for level in result.levels) == 2
    assert result.cost == 60 * 7


@pytest.mark.parametrize("name", ["gamma_time_power", "wiener_everything", "inverse_gaussian_random_drift", "weibull"])
def test_the_promise_holds_in_simulation(name):
    scenario = adt.Scenario.from_dict(CASES[name])
    groups = [group(150, (0.3, [3, 20, 80])), group(150, (0.6, [10]), (1.0, [12, 30, 70]))]
    simulation = adt.simulate(scenario, {"groups": groups}, runs=600)
    assert simulation.sd_log == pytest.approx(simulation.cv, rel=0.1)
    times = simulation.data().filter(like="time").to_numpy()
    assert set(times[np.isfinite(times)]) <= {0, 3, 10, 12, 20, 30, 70, 80}


@pytest.mark.slow
def test_every_output_has_the_times(tmp_path):
    scenario = bundled("readout_times", {"test.units": None, "cost.unit": 1, "goal.budget": 30})
    result = adt.optimize(scenario)
    result.to_json(tmp_path / "plan.json")
    assert adt.evaluate(scenario, tmp_path / "plan.json").cv == result.cv
    assert set(adt.run_sheet(scenario, result).to_frame()["time"]) == {0, 1, 24, 240, 336}
    assert set(result.to_frame()["times"]) == {"1 24 240 336"}
    for optimizer in ("exact", "nsga2"):
        front = adt.pareto(scenario, optimizer)
        assert front.best_within(30).plan == result.plan
        assert front.to_frame()["level1.times"].iloc[-1] == "1 24 240 336"
    swept = adt.sweep(scenario, {"test.readings": [3, 4]}, workers=1).to_frame()
    assert swept["level1.readings_change"].tolist() == [-1, 0]
    report = adt.report(scenario, result, runs=20)
    assert report.failures == {}
    assert "read at 1, 24, 240 and 336 h" in report.html


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "test"),
    [
        ("path", {"times": [0, 20, 50, 100], "levels": 3, "rule": "factorial"}),
        ("weibull", {"kind": "step", "times": [10, 30, 60, 100, 150], "readings": 4}),
    ],
)
def test_reports_of_pulls_and_steps(name, test):
    scenario = small(CASES[name], test, cost=COSTS, goal={"budget": 600})
    assert adt.report(scenario, runs=20).failures == {}


@pytest.mark.parametrize(
    "test",
    [
        {"times": {"max": 60, "step": 4}, "readings": {"max": 4}},
        {"times": {"max": 60, "step": 6}, "readings": 4, "kind": "step"},
        {"times": [0, 20, 40, 60], "kind": "destructive"},
    ],
)
@pytest.mark.parametrize("goal", [{"budget": 400}, {"precision": {"factor": 2, "probability": 0.9}}])
def test_the_genetic_algorithm_comes_close(test, goal):
    scenario = small(CASES["gamma_time_power"], test, cost=COSTS, goal=goal)
    aim = "variance" if "budget" in goal else "cost"
    best, found = (getattr(adt.optimize(scenario, each), aim) for each in ("exact", adt.Genetic(40, 20, polish=True)))
    assert best <= found * (1 + 1e-9) <= 1.05 * best


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"test.times": [1, 24, 8, 48]},
            Expected("times_must_rise", key="test.times", later=8, earlier=24, value=[1, 24, 8, 48]),
        ),
        ({"test.times": [1, 24, 24, 48]}, Expected("times_must_rise", key="test.times", later=24)),
        ({"test.times": [-1, 24, 48, 96]}, Expected("offer_too_low", key="test.times", least=0)),
        ({"test.duration": 300}, Expected("times_past_duration", key="test.times", last=336.0, highest=300.0)),
        ({"test.duration": {"max": 0.5}}, Expected("no_time_ends_the_test", key="test.times")),
        ({"test.times": [1, 24, 48]}, Expected("too_few_times", key="test.readings", usable=3)),
        ({"test.duration": 4}, Expected("too_few_times", key="test.readings", usable=3)),
        ({"test.times": {"max": 1e12}}, Expected("too_many_times", key="test.times", count=1000000000000.0, most=1000)),
        ({"test.times": list(range(1, 1002))}, Expected("too_many_times", key="test.times", count=1001, most=1000)),
        (
            {"test.times": {"max": 500}, "test.readings": 101},
            Expected("too_many_picks", key="test.readings", most_picks=100),
        ),
        ({"test.times": {"step": 24}}, Expected("times_without_end", key="test.times")),
        ({"test.interval": 24}, Expected("times_and_interval", key="test.interval")),
        ({"test.readings": 0}, Expected("monitoring_with_times", key="test.readings")),
        ({"test.kind": "step", "test.levels": 5}, Expected("fewer_times_than_steps", key="test.times", steps=5)),
        ({"test.levels": [{"times": [5, 2]}, {}]}, Expected("times_must_rise", key="test.levels.0.times", later=2)),
        ({"test.levels": [{"time": [2, 5]}, {}]}, Expected("unknown_level_key", key="test.levels.0.time")),
        (
            {"test.kind": "destructive", "test.readings": None, "test.times": {"max": 200}},
            Expected("too_many_times", key="test.times", count=200.0, most=100),
        ),
    ],
)
def test_times_that_make_no_sense_are_refused(changes, message):
    with refused(message):
        bundled("readout_times", changes)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ({"times": [30, 20, 40]}, "does not rise"),
        ({"times": [20, 40], "duration": 20}, "goes past the step's duration, which ends at 30"),
        ({"times": [20, 40], "duration": 50}, "must end where the step does, at 60"),
        ({"times": [5, 40]}, "must begin after the step does, at 10"),
        ({"times": [20, 40], "readings": 3}, "Write readings = 2"),
        ({"times": list(range(11, 1012))}, "the limit is 1,000"),
        ({"times": "20, 40", "duration": 30}, "should be a list"),
    ],
)
def test_a_plans_times_are_checked(step, message):
    steps = [{"stress": {"heat": 0}, "duration": 10, "readings": 1}, {"stress": {"heat": 1}, **step}]
    with pytest.raises(adt.InputError, match=rf"plan\.groups\.0\.steps\.1\.times.*{message}"):
        adt.Plan.from_dict({"groups": [{"units": 3, "steps": steps}]})


def test_readings_that_look_like_times_get_a_warning():
    def warnings(readings):
        scenario = bundled("readout_times", {"test.times": None, "test.readings": readings, "test.duration": 364})
        return dict(adt.optimize(scenario).warnings)

    assert warnings([7, 14, 28, 56, 84, 126, 182, 273, 364])["readings_look_like_times"] == Expected(
        "readings_look_like_times", key="test.readings"
    )
    assert "readings_look_like_times" not in warnings([2, 4, 8, 13])


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("too_long", {"test.max_duration": 100}),
        ("too_many_units", {"test.max_units": 200, "test.units": 100}),
        ("small_group", {"test.min_units_per_level": 100}),
        ("below_min_failures", {"test.min_failures": 60}),
    ],
)
def test_a_given_plan_that_breaks_a_limit_gets_a_warning(code, changes):
    plan = plan_of("temperature", (211, (95, 183, 0)), (89, (120, 183, 0)))
    assert code not in dict(adt.evaluate(bundled("adhesive_life"), plan).warnings)
    assert next(iter(changes)) in dict(adt.evaluate(bundled("adhesive_life", changes), plan).warnings)[code]


UNCOMPILED = """
import json, sys
import adt_design as adt
for tables in json.load(sys.stdin):
    scenario = adt.Scenario.from_dict(tables)
    result = adt.optimize(scenario)
    print(json.dumps([result.plan.to_dict(), result.gap, adt.simulate(scenario, result, runs=2).failed_fits]))
"""


@pytest.mark.slow
def test_the_kernels_run_uncompiled():
    scenarios = [
        bundled("adhesive_life"),
        small(CASES["gamma_resolution"], {"interval": [10, 20]}, cost=COSTS, goal={"budget": 120}),
        small(CASES["weibull"], {"times": [20, 50, 90, 200], "readings": 2, "units": 40}),
        small(CASES["path_log"], {"times": [0, 20, 90], "units": 8}),
    ]
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", UNCOMPILED],
        input=json.dumps([scenario.to_dict() for scenario in scenarios]),
        env={**os.environ, "NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    results = [(scenario, adt.optimize(scenario)) for scenario in scenarios]
    expected = [
        [each.plan.to_dict(), 0, adt.simulate(scenario, each, runs=2).failed_fits] for scenario, each in results
    ]
    assert list(map(json.loads, done.stdout.splitlines())) == expected


def test_new_units_do_not_fill_the_middle_level_of_a_compromise():
    test = {"kind": "destructive", "units": 60, "times": [0, 1, 3, 6], "rule": "compromise"}
    changes = {
        "test": test,
        "model.initial_sd": 0.02,
        "model.drift_cv": 0.15,
        "model.known": ["sigma"],
        "target.p": 0.1,
    }
    vaccine = adt.Scenario.load(SCENARIOS.parent / "tests/cases/plans/vaccine.toml").replace(changes)
    aged = [level for level in adt.optimize(vaccine).levels if level.duration]
    _, middle, _ = sorted({level.stress["temperature"] for level in aged})
    assert sum(level.units for level in aged if level.stress["temperature"] == middle) == 12
