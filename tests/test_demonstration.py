"""Pass-or-fail tests: published sizes, SciPy's distributions, simulation, the limits, and every entry point."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT, SCENARIOS, Expected, bundled, refused

import adt_design as adt

SUCCESS_RUN = ROOT / "tests" / "cases" / "analysis" / "success_run.toml"
TIMED = {"cost": {"unit": 10, "operation": 1}}


def acceleration(energy, celsius=125):
    return math.exp(energy / 8.617333262e-5 * (1 / 328.15 - 1 / (celsius + 273.15)))


def operating_life(changes=None):
    return bundled("operating_life_fit", changes or {})


def success_run(changes=None):
    """At 85 C, 1,000 h stand for 20,000 h, which is the B10 life to be shown. The planned one is 100,000 h."""
    return adt.Scenario.load(SUCCESS_RUN).replace(changes or {})


def failing(age, b10):
    return 1 - 0.9 ** ((age / b10) ** 2)


def unstressed(model, reliability, confidence, duration):
    return adt.Scenario.from_dict(
        {
            "time_unit": "h",
            "model": {**model, "life": {"median": 1e6}},
            "target": {"kind": "reliability", "time": 100},
            "test": {"duration": duration},
            "cost": {"unit": 1},
            "goal": {"demonstrate": {"reliability": reliability, "confidence": confidence, "failures": 0}},
        }
    )


def group(units, *steps):
    return {"units": units, "steps": [{"stress": {"temperature": at}, "duration": time} for at, time in steps]}


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    ("model", "reliability", "confidence", "duration", "units"),
    [
        # ReliaSoft's examples, and those of the package `reliability`.
        ({"kind": "weibull", "shape": 2}, 0.9, 0.9, 100, 22),
        ({"kind": "weibull", "shape": 2}, 0.9, 0.9, 150, 10),
        ({"kind": "weibull", "shape": 3}, 0.9, 0.9, 150, 7),
        ({"kind": "exponential"}, 0.999, 0.95, 100, 2995),
        ({"kind": "exponential"}, 0.999, 0.95, 300, 999),
    ],
)
def test_the_textbook_sizes(model, reliability, confidence, duration, units):
    result = adt.optimize(unstressed(model, reliability, confidence, duration))
    assert (result.plan.units, result.allowed_failures, result.gap) == (units, 0, 0)


def test_the_success_run_has_no_estimate_and_saves_as_any_result(tmp_path):
    result = adt.optimize(success_run())
    result.to_json(tmp_path / "result.json")
    saved = json.loads((tmp_path / "result.json").read_text())
    assert (result.plan.units, saved["allowed_failures"], saved["warnings"]) == (22, 0, [])
    assert saved["probability"] == pytest.approx(0.9 ** (22 / 25))
    assert saved["demonstration"]["confidence"] == pytest.approx(1 - 0.9**22)
    assert [saved[key] for key in ("variance", "cv", "standard_error", "interval")] == [None] * 4
    again = adt.evaluate(success_run(), tmp_path / "result.json").to_dict()
    assert again == saved | {"optimizer": None, "gap": None}


def test_a_better_product_needs_no_more_units():
    sizes = [adt.optimize(success_run({"model.life.time": life})).plan.units for life in (3e4, 5e4, 1e5, 1e6)]
    assert sizes == sorted(sizes, reverse=True)
    assert sizes[-1] == 22


def test_the_operating_life_test():
    result = adt.optimize(operating_life())
    assert (result.plan.units, result.probability) == (119, pytest.approx(0.91174, abs=5e-6))


@pytest.mark.parametrize("failures", [0, 1, 3])
def test_a_rate_in_fit_follows_the_chi_square_rule(failures):
    hours = stats.chi2.ppf(0.6, 2 * failures + 2) / 2 / 100e-9
    result = adt.optimize(operating_life({"goal.demonstrate.failures": failures}))
    # The rule replaces the units that fail. Each that is not replaced loses half its time, on average.
    assert 0 <= result.plan.units - (hours / acceleration(0.7) / 1000 + failures / 2) < 1


def test_fit_counts_hours_whatever_the_unit_of_time():
    days = {"time_unit": "days", "test.duration": 1000 / 24, "model.life.mean": 1e8 / 24}
    assert adt.optimize(operating_life(days)).plan.units == 119


@pytest.mark.parametrize("life", [20_000, 40_000, 60_000, 75_000])
def test_a_probability_makes_the_search_choose_the_failures(life):
    units, failures = np.ogrid[1:6000, 0:50]
    risk, chance = (stats.binom.cdf(failures, units, failing(20_000, b10)) for b10 in (life, 100_000))
    fewest, allowed = np.argwhere((risk <= 0.1) & (chance >= 0.9))[0]
    result = adt.optimize(success_run({"goal.demonstrate.life": life}))
    assert (result.plan.units, result.allowed_failures, result.gap) == (fewest + 1, allowed, 0)
    assert result.probability == pytest.approx(chance[fewest, allowed])


def test_the_shortest_time_and_the_least_cost_need_no_longest_duration():
    def hours(units):
        return math.ceil(1000 * math.sqrt(math.log(0.1) / math.log(0.9) / units))

    free = success_run({"test": {"duration": {"step": 1}}})
    shortest = adt.optimize(free.replace({"cost": {"operation": 1}, "test.max_units": 30}))
    assert (shortest.plan.units, shortest.plan.duration, shortest.gap) == (30, hours(30), 0)
    cheapest = adt.optimize(free.replace(TIMED))
    assert (cheapest.cost, cheapest.gap) == (min(10 * units + hours(units) for units in range(1, 500)), 0)


def test_a_test_of_fixed_size_runs_no_hotter_than_it_must():
    result = adt.optimize(operating_life({"test": {"units": 500, "duration": 1000}, "stress.temperature.step": 5}))
    enough = [at for at in range(55, 126, 5) if 500 * 1000 * acceleration(0.7, at) * 100e-9 >= -math.log(0.4)]
    assert result.levels[0].stress == {"temperature": enough[0]}


def test_several_conditions_add_their_hours():
    levels = [{"temperature": 105, "units": 77}, {"temperature": 125}]
    result = adt.optimize(operating_life({"test.levels": levels}))
    lacking = -math.log(0.4) / 100e-9 / 1000 - 77 * acceleration(0.7, 105)
    assert [level.units for level in result.levels] == [77, math.ceil(lacking / acceleration(0.7))]


@pytest.mark.parametrize(("rule", "ratio"), [("equal", (1, 1, 1)), ("4:2:1", (4, 2, 1))])
def test_a_rule_shares_out_the_units(rule, ratio):
    hours = 1000 * np.array([acceleration(0.7, at) for at in (85, 105, 125)])
    levels = [{"temperature": at} for at in (85, 105, 125)]
    result = adt.optimize(operating_life({"test.levels": levels, "test.rule": rule}))
    assert [level.units for level in result.levels] == [
        part * math.ceil(-math.log(0.4) / 100e-9 / (hours @ ratio)) for part in ratio
    ]


def test_the_lab_limits_the_plan():
    changes = {
        **TIMED,
        "test": {"times": {"min": 24, "max": 4800, "step": 24}, "readings": 2},
        "test.conditions": [{"temperature": 105}, {"temperature": 117}, {"temperature": 125}],
        "test.forbidden": [{"temperature": {"min": 120}}],
        "lab": {"chambers": 2, "slots": 27, "start": "2027-03-01T09:00:00"},
    }
    result = adt.optimize(operating_life(changes))
    hours = -math.log(0.4) / 100e-9 / acceleration(0.7, 117)
    sizes = [(math.ceil(hours / 24 / day), day) for day in range(2, 201) if day % 7 < 5]
    assert result.cost == min(10 * units + 24 * day for units, day in sizes if units <= 54)
    (step,) = result.plan.groups[0].steps
    assert (step.stress, step.readings, codes(result), result.gap) == ({"temperature": 117}, 2, [], 0)


def test_a_given_plan_with_steps_and_several_groups():
    plan = {"groups": [group(30, (40, 4000), (85, 1000)), group(25, (85, 1500))]}
    result = adt.evaluate(success_run(), plan)

    def at_most(b10):
        first, second = (stats.binom.pmf(range(56), n, failing(age, b10)) for n, age in ((30, 24_000), (25, 30_000)))
        return np.convolve(first, second).cumsum()

    allowed = (at_most(20_000) <= 0.1).sum() - 1
    assert result.allowed_failures == allowed > 0
    assert result.demonstration.confidence == pytest.approx(1 - at_most(20_000)[allowed])
    for row in result.demonstration.chances:
        assert row["probability"] == pytest.approx(at_most(row["value"])[allowed])


def test_the_confidence_under_another_activation_energy_or_shape():
    result = adt.optimize(operating_life())
    for doubt, energy in zip(result.demonstration.if_wrong, (0.595, 0.49), strict=True):
        assert (doubt.assumed, doubt.true) == pytest.approx((0.7, energy))
        assert doubt.confidence == pytest.approx(-math.expm1(-119 * 1000 * acceleration(energy) * 100e-9))
    doubts = adt.optimize(unstressed({"kind": "weibull", "shape": 2}, 0.9, 0.9, 150)).demonstration.if_wrong
    assert [each.true for each in doubts] == pytest.approx([1.6, 2.5])
    assert [each.confidence for each in doubts] == pytest.approx([1 - 0.9 ** (10 * 1.5**shape) for shape in (1.6, 2.5)])


def test_simulation_agrees_with_the_exact_chances():
    levels = [{"temperature": 70, "share": 0.4}, {"temperature": 85}]
    scenario = success_run({"goal.demonstrate.life": 45_000, "test.levels": levels})
    result, runs = adt.optimize(scenario), 4000
    assert result.allowed_failures > 0
    for life, chance in ((100_000, result.probability), (45_000, 1 - result.demonstration.confidence)):
        rate = adt.simulate(scenario, result, runs=runs, truth={"model.life.time": life}).pass_rate
        assert rate == pytest.approx(chance, abs=3 * math.sqrt(chance * (1 - chance) / runs))


def test_a_fit_of_the_finished_test_follows_the_pass_rule():
    scenario = success_run({"goal.demonstrate.life": 45_000})
    result = adt.optimize(scenario)
    for failures, shown in ((result.allowed_failures, True), (result.allowed_failures + 1, False)):
        failed = np.arange(result.plan.units) < failures
        data = pd.DataFrame({"temperature": 85, "time": np.where(failed, 700, 1000), "failed": failed.astype(int)})
        assert adt.fit(scenario, data).shown is shown


@pytest.mark.parametrize(
    ("changes", "units", "expected"),
    [
        ({}, 21, ["not_demonstrated"]),
        ({"goal.demonstrate.failures": 30, "goal.demonstrate.probability": None}, 22, ["not_demonstrated"]),
        ({"model.life.time": 30_000}, 22, ["unlikely_to_pass"]),
        ({"lab": {"chambers": 2, "slots": 10}, "goal.budget": 20}, 22, ["over_budget", "too_many_chambers"]),
    ],
)
def test_a_given_plan_that_falls_short_says_so(changes, units, expected):
    assert codes(adt.evaluate(success_run(changes), {"groups": [group(units, (85, 1000))]})) == expected


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"goal.budget": 21}, Expected("budget_too_small_to_demonstrate", key="goal.budget", cost=22.0)),
        ({"test.max_units": 21}, Expected("demonstration_needs_change", key="test.max_units", units=22)),
        ({"lab": {"chambers": 1, "slots": 10}}, Expected("demonstration_needs_change", key="lab.chambers")),
        (
            {"goal.demonstrate.life": 60_000, "goal.demonstrate.failures": 0},
            Expected("too_few_failures_allowed", key="goal.demonstrate.failures", found_failures=6),
        ),
        ({"goal.demonstrate.life": 100_000}, Expected("product_no_better_than_required", key="goal.demonstrate")),
        ({"test.duration": 0.001}, Expected("too_little_confidence", key="goal.demonstrate")),
        (
            {"test.levels": [{"temperature": 85}, {"temperature": 70}]},
            Expected("no_demonstration_keeps_rules", key="test"),
        ),
        ({"test.max_duration": 10}, Expected("no_schedule", key="test")),
    ],
)
def test_no_plan_names_the_cause(changes, message):
    with refused(message, kind=adt.NoPlanError):
        adt.optimize(success_run(changes))


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("operating_life_fit", {"test.kind": "step"}, Expected("pass_or_fail_is_constant", key="test.kind")),
        (
            "operating_life_fit",
            {"test.min_failures": 5},
            Expected("pass_or_fail_with_min_failures", key="test.min_failures"),
        ),
        (
            "operating_life_fit",
            {"model.kind": "weibull", "model.shape": 2},
            Expected("failure_rate_not_constant", key="goal.demonstrate.fit"),
        ),
        ("operating_life_fit", {"test.duration": {"step": 1}}, Expected("unbounded", key="test.duration")),
        (
            "operating_life_fit",
            {"test.duration": [500, 1000], "cost": {"operation": 1}},
            Expected("units_are_free", key="cost.unit"),
        ),
        (
            "led_gamma",
            {"goal": {"demonstrate": {"life": 1, "confidence": 0.9, "failures": 0}}},
            Expected("failures_in_a_degradation_goal", key="goal.demonstrate.failures"),
        ),
        (
            "capacitor_demonstration",
            {"goal.demonstrate.probability": None},
            Expected("goal_sets_no_precision", key="goal.demonstrate"),
        ),
    ],
)
def test_what_cannot_be_planned_is_refused(name, changes, message):
    with refused(message):
        adt.optimize(bundled(name, changes))


def test_a_search_that_is_cut_short_claims_no_proof(monkeypatch):
    monkeypatch.setattr("adt_design._planning.demonstration.search.MOST_EFFORT", 30_000)
    result = adt.optimize(success_run({**TIMED, "test.duration": {"max": 5000}, "goal.demonstrate.probability": None}))
    assert (result.gap, codes(result)) == (None, [])


@pytest.mark.parametrize("study", ["pareto", "compare", "near_optimal_region"])
def test_studies_of_the_variance_refuse(study):
    with refused("pass_or_fail_has_no", key="goal.demonstrate"):
        getattr(adt, study)(operating_life())


def test_a_sweep_gives_the_cheapest_plan_and_what_the_original_one_shows(command):
    key, energies = "model.location.temperature.activation_energy", [0.5, 0.8]
    study = adt.sweep(operating_life(), {key: energies}, workers=1)
    for row, energy in zip(study.rows(), energies, strict=True):
        hours = 1000 * acceleration(energy)
        assert (row["cost"], row["allowed_failures"]) == (math.ceil(-math.log(0.4) / 100e-9 / hours), 0)
        assert row["base_confidence"] == pytest.approx(-math.expm1(-119 * hours * 100e-9))
        assert row["base_probability"] == pytest.approx(math.exp(-119 * hours * 10e-9))
        assert (row["base_cv"], bool(row["message"])) == (None, energy < 0.7)
    assert "gives only" in command("sweep", SCENARIOS / "operating_life_fit.toml", "--vary", f"{key}=0.5,0.8").out
    with refused("pass_or_fail_has_no", key="goal.demonstrate", study="precision to plot"):
        adt.plot_sensitivity(study)


def test_the_text_says_what_is_taken_as_known(command):
    text = " ".join(command("plan", SCENARIOS / "operating_life_fit.toml").out.split())
    for part in ("passes if no unit fails", "at most 100 FIT", "(0.7 eV)", "really 0.595 eV", "91.2% at 10 FIT"):
        assert part in text


def test_the_report_charts_the_chance_of_passing():
    page = adt.report(unstressed({"kind": "lognormal", "sigma": 1}, 0.9, 0.9, 150), runs=50)
    assert page.failures == {}
    assert "The chance of passing" in page.html
    assert "data:image/svg+xml" in page.html


def test_a_large_sample_chance_is_given_roughly(command):
    text = " ".join(command("plan", SCENARIOS / "capacitor_demonstration.toml").out.split())
    assert "about 80% by large-sample theory (asked: 80%)" in text
    assert "rough_probability" not in text


def test_a_large_sample_chance_that_simulation_belies_has_a_warning():
    changes = {"test": {"duration": 1000}, "model.life.median": 500_000, "cost": {"unit": 1}}
    scenario = bundled("capacitor_demonstration", changes)
    result = adt.evaluate(scenario, {"groups": [group(4, (110, 1000)), group(4, (135, 4000))]})
    assert adt.simulate(scenario, result, runs=200).pass_rate < result.probability / 2
    assert "rough_probability" in codes(result)
    assert "rough_probability" not in codes(adt.evaluate(scenario.replace({"goal": None}), result))


def counted_test(failures, **test):
    model = {"kind": "weibull", "shape": 2, "life": {"median": 9000}}
    goal = {"demonstrate": {"reliability": 0.9, "confidence": 0.9, "failures": failures}}
    target = {"kind": "reliability", "time": 1000}
    return adt.Scenario({"model": model, "target": target, "test": test, "cost": {"unit": 1}, "goal": goal})


@pytest.mark.parametrize("longest", [1000, 1001, 3000])
def test_a_survivor_that_runs_longer_never_undoes_a_pass(longest):
    lives = pd.DataFrame({"time_low": [0, 1000, longest], "time_high": [1000, None, None], "count": [2, 49, 1]})
    result = adt.fit(counted_test(2, times=[1000]), lives, compare=False)
    assert result.shown
    assert result.lower_bound >= stats.beta.ppf(0.1, 50, 3) * (1 - 1e-9)


def test_a_counted_test_is_judged_by_its_count_however_many_fail():
    lives = pd.DataFrame({"time": [4000, 4100, 4200, 4300], "failed": [1, 1, 1, 0]})
    result = adt.fit(counted_test(2, units=4, duration=4300), lives, compare=False)
    assert result.lower_bound == pytest.approx(stats.beta.ppf(0.1, 1, 4) ** ((1000 / 4300) ** 2))
