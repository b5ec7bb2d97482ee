"""Whichever search makes a plan, it keeps every limit, and offering more never gives a worse one."""

import json

import pytest
from crossed_scenarios import broken_limits, crossed_study
from support import ROOT, SCENARIOS, bundled, code_of, plan_of, refused

import adt_design as adt
from adt_design._planning import optimization
from adt_design._planning.solving import Answer
from adt_design._search import skipping

MONDAY = {"lab.start": "2027-03-01T09:00:00"}
DATA = SCENARIOS / "under_way.csv"


def attempt(call, scenario, *arguments, **options):
    """None for a clear refusal. Any other exception fails the test."""
    try:
        return call(scenario, *arguments, **options)
    except (adt.InputError, adt.NoPlanError) as error:
        refusal = error
    assert code_of(refusal) != "plan_breaks_limit"
    return None


@pytest.mark.slow
def test_offering_more_never_gives_a_worse_optimum():
    compared = gains = 0
    for seed in range(120):
        scenario, after, more = crossed_study(seed)
        best = attempt(adt.optimize, scenario, after=after)
        if best is None:
            continue
        assert broken_limits(scenario, best.plan) == [], seed
        for changes in more:
            wider = adt.optimize(scenario.replace(changes), after=after)
            assert broken_limits(wider.scenario, wider.plan) == [], (seed, changes)
            if wider.gap == 0:
                assert wider.variance <= best.variance * (1 + 1e-8), (seed, changes)
                compared += 1
                gains += wider.variance < 0.999 * best.variance
    assert compared >= 400
    assert gains >= 100


@pytest.mark.slow
def test_exact_equals_grid_where_the_features_cross():
    compared = 0
    for seed in range(200, 260):
        scenario, after, more = crossed_study(seed)
        scenario = scenario.replace(more[0])
        exact, grid = (attempt(adt.optimize, scenario, name, after=after) for name in ("exact", "grid"))
        assert (exact is None) == (grid is None), seed
        if exact:
            assert exact.variance == pytest.approx(grid.variance, rel=1e-8), seed
            compared += 1
    assert compared >= 45


def _genetic(scenario, after):
    return [adt.optimize(scenario, adt.Genetic(population=12, generations=3), after=after).plan]


def _front(scenario, after):
    return [result.plan for result in adt.pareto(scenario, max_points=4, after=after)]


def _recommended(scenario, after):
    return [adt.recommend(scenario, after=after).plan]


@pytest.mark.parametrize(
    ("search", "seeds"), [(_genetic, 30), (_front, 30), pytest.param(_recommended, 6, marks=pytest.mark.slow)]
)
def test_no_search_breaks_a_limit(search, seeds):
    checked = 0
    for seed in range(300, 300 + seeds):
        scenario, after, more = crossed_study(seed)
        scenario = scenario.replace(more[0])
        plans = attempt(search, scenario, after) or []
        assert [broken_limits(scenario, plan) for plan in plans] == [[]] * len(plans), seed
        checked += bool(plans)
    assert checked >= 0.7 * seeds


def test_a_search_that_strays_is_caught(monkeypatch):
    stray = adt.Plan.of(plan_of("temperature", (500, (80, 4032, 24)), (30, (105, 4032, 24))))
    monkeypatch.setattr(optimization, "solve_onward", lambda *_: Answer(stray, "exact", 0.0, 1.0, 1.0))
    with refused("plan_breaks_limit", adt.NoPlanError):
        adt.optimize(bundled("fan_life"))


def test_a_calendar_skips_readings_of_each_interval_on_offer():
    fans = bundled("fan_life", MONDAY | {"lab.closed": ["2027-03-29"]})
    weekly, daily, either = (adt.optimize(fans.replace({"test.interval": offer})) for offer in (168, 24, [24, 168]))
    assert weekly.cv == pytest.approx(0.193, abs=5e-4)
    assert (either.gap, either.plan) == (0, min(weekly, daily, key=lambda result: result.variance).plan)
    assert dict(either.warnings)["skipped_times"] == dict(weekly.warnings)["skipped_times"]


def test_a_pass_or_fail_test_skips_them_too():
    test = {"units": {"max": 5000}, "duration": 1008, "interval": 168}
    scenario = bundled("operating_life_fit", MONDAY | {"lab.closed": ["2027-03-29"], "test": test})
    assert adt.optimize(scenario.replace({"test.interval": [24, 168]})).cost == adt.optimize(scenario).cost


def test_too_many_dates_leave_the_plan_unproven(monkeypatch):
    monkeypatch.setattr(skipping, "_MOST_DATES", 10)
    result = adt.optimize(bundled("fan_life", MONDAY | {"test.interval": [24, 168]}))
    assert result.gap is None
    assert "coarse_search" in dict(result.warnings)


def test_kept_units_leave_a_forbidden_range():
    def heats(changes):
        return {
            step.stress["temperature"]
            for _, step in adt.optimize(bundled("under_way", changes), after=DATA).plan.levels()
        }

    assert 80 in heats({})
    assert not heats({"test.forbidden": [{"temperature": {"min": 75, "max": 85}}]}) & {75, 80, 85}


def test_a_step_test_can_be_extended_under_a_calendar():
    changes = MONDAY | {"test.kind": "step", "test.interval": 24, "test.duration.max": 240}
    assert adt.optimize(bundled("under_way", changes), after=DATA).plan.groups


def test_the_least_change_is_the_least():
    scenario = adt.Scenario.load(ROOT / "tests" / "cases" / "plans" / "least_change.toml")
    with pytest.raises(adt.NoPlanError) as refusal:
        adt.optimize(scenario)
    limit = refusal.value.remedies[0]["test.max_degradation"]
    assert limit <= 40
    assert adt.optimize(scenario.replace({"test.max_degradation": limit})).plan.groups
    assert attempt(adt.optimize, scenario.replace({"test.max_degradation": limit - 0.1})) is None


@pytest.mark.parametrize("extend", [False, True])
def test_a_front_after_an_earlier_test_has_the_best_plan_at_each_cost(command, extend):
    changes = {"test.extend": extend, "goal": {"budget": 4000}, "test.duration.max": 1680}
    front = adt.pareto(bundled("under_way", changes), max_points=4, after=DATA)
    assert len(front) > 1
    assert front.proven
    assert any(result.plan.kept_groups for result in front) == extend
    for result in front:
        best = adt.optimize(bundled("under_way", changes | {"goal.budget": result.cost}), after=DATA)
        assert result.variance == pytest.approx(best.variance, rel=1e-8)
    flags = [f"--set=test.extend={json.dumps(extend)}", "--set=goal={budget=4000}", "--set=test.duration.max=1680"]
    run = command("pareto", SCENARIOS / "under_way.toml", *flags, "--after", DATA, "--max-points", 4, "--json")
    assert [point["cost"] for point in json.loads(run.out)["points"]] == [result.cost for result in front]
