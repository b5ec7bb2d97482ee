"""Chambers, allowed conditions, a limit on degradation, and the calendar."""

import datetime as dt
import itertools
import json
import math

import numpy as np
import pytest
from lab_cases import vaccine
from model_cases import CASES
from scipy import optimize, stats
from small_scenarios import in_a_lab
from support import Expected, bundled, refused
from test_search import figures
from test_times import PAIRS, best_of, group, proven, small

import adt_design as adt

LIMITS = {"too_many_chambers", "setting_not_allowed", "past_max_degradation", "lab_closed"}
THURSDAY = dt.datetime(2027, 3, 4, 9)


def broken(result):
    return {warning.code for warning in result.warnings} & LIMITS


def reading_times(plan):
    for each in plan.groups:
        start = 0
        for step in each.steps:
            yield from step.times or (start + step.duration * (n + 1) / step.readings for n in range(step.readings))
            start += step.duration


def test_the_reference_plan():
    result = proven(bundled("humidity_chambers"))
    assert [(level.units, *level.stress.values()) for level in result.levels] == [
        (28, 85, 60),
        (23, 85, 85),
        (24, 130, 85),
    ]
    assert result.cv == pytest.approx(0.369581, abs=5e-7)
    assert "fails_before_inspection" in [warning.code for warning in result.warnings]


@pytest.mark.slow
def test_exact_equals_grid_and_keeps_the_limits():
    compared = 0
    for seed in range(100):
        scenario, changes = in_a_lab(seed)
        try:
            scenario = scenario.replace(changes)
        except (adt.InputError, adt.NoPlanError):
            continue
        exact, grid = figures(scenario, "exact"), figures(scenario, "grid")
        assert getattr(exact, "expected", exact) == grid, seed
        if not isinstance(exact, str):
            assert not broken(adt.optimize(scenario)), seed
            compared += 1
    assert compared >= 60


@pytest.mark.parametrize(("chambers", "slots"), [(2, 4), (3, 2), (3, 3), (4, 2)])
def test_chambers_equal_enumeration(chambers, slots):
    test = {"times": [30, 90], "max_units": 12}
    tables = {
        "cost": {"unit": 1, "chamber": 0.1},
        "goal": {"budget": 36},
        "lab": {"chambers": chambers, "slots": slots},
    }
    scenario = small(CASES["weibull"], test, **tables)
    unlimited = scenario.replace({"lab": None, "goal": None})
    plans = (
        [group(first, (low, [30, 90])), group(second, (high, [30, 90]))]
        for (low, high), first, second in itertools.product(PAIRS, range(1, 12), range(1, 12))
        if (taken := math.ceil(first / slots) + math.ceil(second / slots)) <= chambers
        and first + second <= 12
        and first + second + 9 * taken <= 36
    )
    result = proven(scenario)
    assert result.variance == pytest.approx(best_of(unlimited, plans), rel=1e-8)
    assert result.cost == pytest.approx(sum(each.units + 9 * math.ceil(each.units / slots) for each in result.levels))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("key", ["conditions", "forbidden"])
def test_allowed_settings_equal_enumeration(key, seed):
    random, case = np.random.default_rng(seed), CASES["gamma_two_stresses"]
    corners = list(itertools.product((0, 0.5, 1), (1, 2.5, 4)))
    if key == "conditions":
        allowed = [corners[index] for index in sorted(random.choice(9, 5, replace=False))]
        limit = [{"heat": heat, "load": load} for heat, load in allowed]
    else:
        hottest, heaviest = random.choice([0.5, 1]).item(), random.choice([2.5, 4]).item()
        allowed = [(heat, load) for heat, load in corners if (heat < hottest or load < heaviest) and heat + load > 1]
        limit = [{"heat": {"min": hottest}, "load": {"min": heaviest}}, {"heat": 0, "load": 1}]
    stress = {"heat": case["stress"]["heat"] | {"step": 0.5}, "load": case["stress"]["load"] | {"step": 1.5}}
    test = {"levels": 3, "units": 4, "duration": 60, "readings": 2, key: limit}
    scenario = adt.Scenario.from_dict({**case, "stress": stress, "test": test})
    plans = (
        [
            {"units": count, "steps": [{"stress": {"heat": heat, "load": load}, "duration": 60, "readings": 2}]}
            for count, (heat, load) in zip(units, chosen, strict=True)
        ]
        for chosen in itertools.combinations(allowed, 3)
        for units in ((2, 1, 1), (1, 2, 1), (1, 1, 2))
    )
    assert proven(scenario).variance == pytest.approx(best_of(scenario, plans), rel=1e-8)


def latest(name, heat, limit):
    """When the median path passes the limit."""
    if name == "wiener":
        return limit / (0.05 + 0.1 * heat)
    return optimize.brentq(lambda t: stats.gamma.median(math.exp(-3 + 2 * heat) * t) * math.exp(-0.7) - limit, 1, 1e4)


@pytest.mark.parametrize("limit", [4, 8])
@pytest.mark.parametrize("name", ["wiener", "gamma"])
def test_a_limit_on_degradation_equals_enumeration(name, limit):
    durations = [20, 40, 60, 120, 200]
    test = {"duration": durations, "interval": 20, "same_duration": False, "units": 4, "max_degradation": limit}
    scenario = small(CASES[name], test)
    plans = (
        [group(units, (low, range(20, first + 1, 20))), group(4 - units, (high, range(20, second + 1, 20)))]
        for first, second, (low, high), units in itertools.product(durations, durations, PAIRS, (1, 2, 3))
        if first <= latest(name, low, limit) and second <= latest(name, high, limit)
    )
    result = proven(scenario)
    assert result.variance == pytest.approx(best_of(scenario, plans), rel=1e-8)
    assert result.variance > proven(scenario.replace({"test.max_degradation": None})).variance


def is_working_day(days):
    date = THURSDAY + dt.timedelta(days)
    return date.weekday() < 5 and date.date() != dt.date(2027, 3, 11)


def in_calendar(test):
    lab = {"start": THURSDAY, "closed": [dt.date(2027, 3, 11)]}
    return small(CASES["wiener_measurement_sd"], {"units": 4, **test}, time_unit="days", lab=lab)


def test_a_calendar_equals_enumeration():
    scenario = in_calendar({"times": list(range(1, 11)), "readings": 2})
    plans = (
        [group(units, (low, picked)), group(4 - units, (high, picked))]
        for picked in itertools.combinations(filter(is_working_day, range(1, 11)), 2)
        for (low, high), units in itertools.product(PAIRS, (1, 2, 3))
    )
    assert proven(scenario).variance == pytest.approx(best_of(scenario, plans), rel=1e-8)


@pytest.mark.parametrize(
    "test",
    [
        {"interval": 1, "duration": 15},
        {"interval": {"min": 1, "max": 10, "step": 1}, "max_duration": 30},
        {"times": list(range(1, 18)), "readings": 5},
        {"kind": "step", "interval": 1, "max_duration": 12},
        {"kind": "step", "interval": [1, 2, 4], "readings": {"max": 4}},
        {"kind": "destructive", "times": [2, 4, 7, 10, 12], "units": 8},
    ],
)
def test_nothing_is_read_at_a_weekend_or_on_a_closed_day(test):
    scenario = in_calendar(test)
    assert all(map(is_working_day, reading_times(proven(scenario).plan)))


def test_daily_readings_skip_the_closed_days_and_say_so():
    result = proven(in_calendar({"interval": 1, "duration": 8}))
    assert result.levels[0].times == (1, 4, 5, 6, 8)
    assert dict(result.warnings)["skipped_times"] == Expected("skipped_times", key="lab.start")
    assert dict(result.warnings)["skipped_times"] == Expected("skipped_times", key="lab.start", open_times=[4.0, 8.0])


@pytest.mark.slow
def test_the_remedy_for_readouts_on_saturdays_is_to_move_them():
    changes = {"test.times": [168, 504, 1136, 2144, 3152], "lab.start": "2027-01-11T09:00:00", "test.readings": None}
    scenario = bundled("fan_life", changes | {"test.interval": None, "test.duration": None, "test.min_failures": None})
    recommendation = adt.recommend(scenario).recommendation
    assert not recommendation.sound
    assert [remedy.set for remedy in recommendation.remedies] == [{"test.times": [168, 504, 1184, 2192, 3200]}]


def test_pulls_share_their_ovens():
    scenario, every_pull = vaccine({"cost.chamber": 1})
    result = proven(scenario)
    longest = {}
    for level in result.levels:
        setting = level.stress["temperature"]
        longest[setting] = max(longest.get(setting, 0), level.duration)
    assert result.cost == sum(longest.values()) <= 18
    full = adt.evaluate(scenario, every_pull)
    assert (full.cost, broken(full)) == (18, set())


def test_a_scenario_with_dates_passes_through_json():
    scenario = in_calendar({"interval": 1, "duration": 8})
    assert adt.Scenario.from_dict(json.loads(json.dumps(scenario.to_dict()))) == scenario


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"lab": {"chambers": 2, "slots": 2}}, "too_many_chambers"),
        ({"test.conditions": [{"heat": 0}, {"heat": 0.5}]}, "setting_not_allowed"),
        ({"test.forbidden": [{"heat": {"min": 1}}]}, "setting_not_allowed"),
        ({"test.max_degradation": 1}, "past_max_degradation"),
        ({"lab.start": THURSDAY}, "lab_closed"),
    ],
)
def test_evaluate_warns_of_a_broken_limit(changes, code):
    scenario = small(CASES["wiener"], {"times": [1, 9]}, time_unit="days")
    plan = {"groups": [group(3, (0, [1, 9])), group(1, (1, [1, 9]))]}
    assert broken(adt.evaluate(scenario, plan)) == set()
    assert broken(adt.evaluate(scenario.replace(changes), plan)) == {code}


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("humidity_chambers", {"lab.slots": 20}, Expected("limit_binds", key="lab.chambers")),
        ("humidity_chambers", {"lab.chambers": 2}, Expected("limit_binds", key="lab.chambers")),
        (
            "readout_times",
            {"test.max_degradation": 1e-6},
            Expected("limit_binds", key="test.max_degradation", limit="within test.max_degradation"),
        ),
    ],
)
def test_with_no_plan_the_error_names_the_limit_and_what_would_do(name, changes, words):
    with refused(words, kind=adt.NoPlanError):
        adt.optimize(bundled(name, changes))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"time_unit": "cycles", "lab.start": THURSDAY}, Expected("calendar_needs_time_unit", key="time_unit")),
        (
            {"test.conditions.0.temperature": 150},
            Expected(
                "condition_out_of_range", key="test.conditions.0.temperature", limit="stress.temperature.max", end=130.0
            ),
        ),
        ({"test.forbidden": [{"humidity": {"min": 60}}]}, Expected("everything_forbidden", key="test.forbidden")),
        (
            {"test.conditions": None, "test.forbidden": [{"humidity": {"min": 70}}, {"humidity": {"max": 70}}]},
            Expected("everything_forbidden", key="test.forbidden"),
        ),
        (
            {"test.forbidden": [{"humidty": 90}]},
            Expected("no_such_stress", key="test.forbidden.0.humidty", names=["temperature", "humidity"]),
        ),
        ({"lab.start": "4.3.2027"}, Expected("bad_date", key="lab.start")),
        ({"lab.start": "2027-03-06"}, Expected("start_when_closed", key="lab.start")),
        ({"lab.closed": ["2027-03-11"]}, Expected("start_date_missing", key="lab.start")),
        ({"test.max_degradation": 3}, Expected("wear_limit_in_a_life_test", key="test.max_degradation")),
    ],
)
def test_bad_input(changes, words):
    with refused(words):
        bundled("humidity_chambers", changes)


def test_the_limits_bind_fronts_sweeps_and_recommendations():
    scenario = bundled("humidity_chambers", {"test.units": {"max": 200, "step": 10}, "cost.unit": 1})
    recommended = adt.recommend(scenario)
    for plan in [recommended.plan, *(point.plan for point in adt.pareto(scenario, max_points=4))]:
        assert sum(math.ceil(each.units / 30) for each in plan.groups) <= 3
        assert not broken(adt.evaluate(scenario, plan))
    table = adt.sweep(scenario, {"lab.slots": [10, 20]}, workers=1).to_frame()
    assert table["units"].tolist() == [30, 60]
