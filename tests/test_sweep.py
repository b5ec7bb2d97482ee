import csv
import io
import json
import math
import runpy
import sys
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import REFERENCE, SCENARIOS, Expected, bundled, plan_of, reference_rows, refused

import adt_design as adt
from adt_design._studies.sweeps.points import Points

LED = SCENARIOS / "led_gamma.toml"
KEYS = ["log_shape.intercept", "log_shape.current", "log_scale.intercept"]


@pytest.mark.parametrize(("rule", "name"), [("optimal", "led_gamma"), ("compromise", "led_gamma_compromise")])
def test_the_reference_ratios(rule, name):
    rows = [row for row in reference_rows("led_sensitivity") if row["rule"] == rule]
    vary = {f"model.{key}": sorted({row[key] for row in rows}) for key in KEYS}
    ratios = adt.sweep(bundled(name), vary).to_frame().set_index(list(vary)).ratio
    assert len(rows) == len(ratios) == 27
    for row in rows:
        assert ratios[tuple(row[key] for key in KEYS)] == pytest.approx(row["ratio"], abs=5.1e-5)


def test_rows_say_how_the_published_plans_differ():
    frame = adt.sweep(bundled("led_gamma"), {"goal.budget": "1000:4000:1000"}).to_frame()
    for (_, row), published in zip(frame.iterrows(), reference_rows("led_plans")[:4], strict=True):
        assert (row.variance, row.cost, row.base_variance) == pytest.approx(
            (published["variance"], published["cost"], 53915027)
        )
        assert row["level1.units_change"] == published["units_10mA"] - 6
        assert row["level2.readings_change"] == published["readings"] - 26
        assert row["level1.stress.current_change"] == 0
        assert row["duration_change"] == published["interval"] * published["readings"] - 182


def test_a_precision_goal_gives_the_chance_that_the_kept_plan_achieves():
    scenario = bundled("display_wiener", {"goal.precision.scale": "log", "goal.precision.factor": 2})
    row = adt.sweep(scenario, {"model.sigma": "+50%"}).to_frame().iloc[0]
    # The standard error of a Wiener drift is proportional to sigma.
    cv = 1.5 * adt.optimize(scenario).cv
    assert row.base_probability == pytest.approx(2 * NormalDist().cdf(math.log(2) / cv) - 1)
    assert row.probability >= 0.9


@pytest.mark.parametrize("path", sorted(SCENARIOS.glob("*.toml")), ids=lambda path: path.stem)
def test_every_bundled_scenario_can_be_swept(path):
    scenario = adt.Scenario.load(path)
    keys = (f"model.{name}" for name in ("threshold", "sigma", "shape") if name in scenario.get("model"))
    key = next(keys, "model.life.mean")
    quick = adt.Genetic(population=20, generations=2, polish=True)
    study = adt.sweep(
        scenario, {key: "+1%"}, optimizer=quick if scenario._setup.model.kind in ("gamma", "path") else "auto"
    )
    (row,) = json.loads(study.to_json())["rows"]
    there = scenario.replace({key: row[key]})
    assert row["variance"] == pytest.approx(adt.evaluate(there, row).variance)
    assert row["base_variance"] == pytest.approx(adt.evaluate(there, study.base_plan).variance)


def test_the_target_parameters_has_a_ratio_and_no_cv():
    study = adt.sweep(bundled("led_gamma", {"target": {"kind": "parameters"}}), {"model.log_shape.current": [4, 9]})
    assert (study.to_frame().ratio >= 1).all()
    assert study.to_frame().cv.isna().all()
    assert study.ranking().cv_swing.isna().all()


def test_points_without_a_plan_are_rows():
    frame = adt.sweep(bundled("led_gamma"), {"goal.budget": [-1, 50, 2000], "test.levels": [2, 1]}).to_frame()
    assert list(frame.status) == ["invalid", "invalid", "no_plan", "invalid", "ok", "invalid"]
    assert "the cheapest plan costs 66.5" in frame.message[2]
    assert frame.base_variance[2] == pytest.approx(53915027)
    assert list(frame.ratio.notna()) == list(frame.status == "ok")


@pytest.mark.parametrize("budget", [50, None])
def test_a_scenario_without_a_plan_can_be_swept_to_find_one(budget):
    study = adt.sweep(bundled("led_gamma", {"goal.budget": budget}), {"goal.budget": [1000]})
    assert study.base_plan is None
    assert study.to_frame().cost[0] == 997.8


def test_plans_with_more_levels_are_compared_in_their_totals_only():
    row = adt.sweep(bundled("led_gamma"), {"test.rule": "optimal,compromise"}).to_frame().iloc[1]
    assert (row["level3.units"], row.units_change) == (11, 0)
    assert math.isnan(row["level2.units_change"])


def test_a_given_plan_is_the_one_that_is_kept():
    scenario, plan = bundled("led_gamma"), plan_of("current", (3, (10, 108, 18)), (8, (40, 108, 18)))
    frame = adt.sweep(scenario, {"goal.budget": [2000]}, plan=plan).to_frame()
    assert frame.ratio[0] == pytest.approx(143341207 / 53915027)


@pytest.mark.parametrize(
    ("key", "given", "expected"),
    [
        ("goal.budget", "±10%", [1800, 2000, 2200]),
        ("goal.budget", "+-10%, +-20%", [1600, 1800, 2000, 2200, 2400]),
        ("goal.budget", ["+10%", 500], [500, 2200]),
        ("goal.budget", "-10%:10%:5%", [1800, 1900, 2000, 2100, 2200]),
        ("goal.budget", "3e3, 1000", [3000, 1000]),
        ("goal.budget", {"min": 100, "max": 300, "count": 3}, [100, 200, 300]),
        ("goal.budget", range(100, 301, 100), [100, 200, 300]),
        ("goal.budget", np.array([1.5, 2.5]), [1.5, 2.5]),
        ("goal.budget", 700, [700]),
        ("cost.unit", "10:50:20", [10, 30, 50]),
        ("target.p", {"min": 0.1, "max": 0.3, "step": 0.1}, [0.1, 0.2, 0.3]),
        ("model.log_shape.intercept", "+-10%", [-10.252, -9.32, -8.388]),
        ("model.log_shape.current", "-0.3:0:0.1", [-0.3, -0.2, -0.1, 0]),
        ("test.levels", "+40%", [3]),
        ("test.rule", "equal,4:2:1", ["equal", "4:2:1"]),
        ("test.interval", "[6, 12], {min = 2, step = 2}", [[6, 12], {"min": 2, "step": 2}]),
        ("test.max_units", [None, 10], [None, 10]),
    ],
)
def test_ways_to_give_values(key, given, expected):
    assert Points.read(bundled("led_gamma")._setup, {key: given}, False).values == {key: expected}


@given(st.lists(st.integers(1, 4), min_size=1, max_size=4))
def test_crossed_points_are_every_combination_once(sizes):
    points = Points({str(key): list(range(size)) for key, size in enumerate(sizes)}, False)
    assert [tuple(points.changes(index).values()) for index in range(points.count)] == list(np.ndindex(*sizes))


def test_one_at_a_time_moves_each_key_alone_and_ranks_them():
    vary = {f"model.{key}": "+-10%" for key in KEYS[1::-1]} | {"title": ["a"]}
    study = adt.sweep(bundled("led_gamma"), vary, one_at_a_time=True)
    frame, ranking = study.to_frame(), study.ranking()
    assert list(frame["model.log_shape.current"]) == [5.922, 6.58, 7.238, *[6.58] * 4]
    assert list(ranking.key) == ["model.log_shape.intercept", "model.log_shape.current", "title"]
    # From the reference table.
    assert list(ranking.ratio_high) == pytest.approx([1.1151, 1.0605, 1], abs=5e-5)
    assert list(ranking.ratio_low) == pytest.approx([1, 1, 1])


def test_a_crossed_ranking_finds_the_known_scaling():
    """In a life test of fixed length, twice the units halve the variance, and a label changes nothing."""
    vary = {"time_unit": ["h", "d"], "test.units": [3000, 6000], "target.p": [0.1, 2]}
    ranking = adt.sweep(bundled("weibull_life"), vary).ranking().set_index("key")
    assert ranking.index[0] == "test.units"
    assert list(ranking.variance_swing) == pytest.approx([2, 1, 1], rel=1e-4)
    assert ranking.values_without_plan.to_dict() == {"test.units": 0, "time_unit": 0, "target.p": 1}


def test_text_never_becomes_a_formula(command):
    run = command("sweep", LED, "--vary", "title==1+1,@SUM(A1)", "--vary", "model.log_shape.intercept=-9", "--csv")
    rows = list(csv.DictReader(io.StringIO(run.out)))
    assert [row["title"] for row in rows] == ["'=1+1", "'@SUM(A1)"]
    assert rows[0]["model.log_shape.intercept"] == "-9"


@pytest.mark.parametrize("name", ["sweep_format_1.json", "sweep_format_1.jsonl"])
def test_files_of_format_1_still_open(name):
    """These files are never written again: they stand for the ones that users keep."""
    frame = adt.Sweep.load(REFERENCE / name).to_frame()
    assert list(frame["goal.budget"]) == [50, 1000]
    assert list(frame.status) == ["no_plan", "ok"]
    assert (frame.ratio[1], frame.units_change[1]) == pytest.approx((53915027 / 143341207, -8))


def test_a_saved_sweep_reads_back_the_same(tmp_path):
    study = adt.sweep(bundled("led_gamma"), {"goal.budget": [50, 900], "cost.unit": "+9%"}, one_at_a_time=True)
    study.to_json(tmp_path / "sweep.json")
    assert adt.Sweep.load(tmp_path / "sweep.json").to_dict() == study.to_dict()
    for content, message in (("[1]", Expected("not_a_saved_sweep")), ('{"format": 2}', Expected("checkpoint_too_new"))):
        (tmp_path / "other.json").write_text(content)
        with refused(message):
            adt.Sweep.load(tmp_path / "other.json")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Say what to sweep"),
        ("--vary goal.budgt=1,2", "Did you mean 'budget'"),
        ("--vary goal.budgt=1 --vary cost.unit=1 --one-at-a-time", "Did you mean 'budget'"),
        ("--vary cost.chamber=+-10%", "not written"),
        ("--vary goal.budget=", "no values"),
        ("--vary goal.budget=10%", "with a sign"),
        ("--vary goal.budget=1000:4000", "low:high:step"),
        ("--vary goal.budget=4000:1000:500", "from low to high"),
        ("--vary goal.budget=1,nan", "finite"),
        ("--vary test.interval=+-10%", "one number"),
        ("--vary goal.budget=1:1e12:1", "200,000"),
        ("--vary goal.budget=1:1000:1 --vary cost.unit=1:1000:1", "1,000,000 points"),
        ("--vary goal.budget=1 --vary goal.budget=2", "twice"),
        ("--vary cost.unit=1 --set goal.budget=", "Nothing bounds"),
        ("--vary cost.unit=1 --workers 0", "from 1 to"),
        ("--vary cost.unit=1 --optimizer exakt", "Did you mean 'exact'"),
        ("--vary cost.unit=1 --output missing/table.csv", "folder that exists"),
    ],
)
def test_the_command_says_what_is_wrong(command, arguments, message):
    run = command("sweep", LED, *arguments.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_the_command_shows_the_worst_point_and_the_ranking(command):
    run = command("sweep", LED, "--vary", "model.log_shape.intercept=+-10%", "--vary", "model.log_shape.current=±10%")
    assert "The worst is 1.3066, at model.log_shape.intercept = -10.252" in " ".join(run.out.split())
    assert "What matters most" in run.out
    assert "The 15 worst of 41 points" in command("sweep", LED, "--vary", "goal.budget=60:100:1").out


def test_the_script_for_budgets(capsys):
    runpy.run_path(str(SCENARIOS / "plans_for_budgets.py"))
    out = capsys.readouterr().out
    for row in reference_rows("led_plans")[:4]:
        assert f"Budget {row['budget']:g}: {row['units_10mA']:g} units at 10 mA and {row['units_40mA']:g} units" in out


def test_the_script_for_sensitivity(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "argv", ["sensitivity_study.py", str(tmp_path / "table.csv")])
    runpy.run_path(str(SCENARIOS / "sensitivity_study.py"))
    assert "1.3105" in capsys.readouterr().out
    assert len((tmp_path / "table.csv").read_text().splitlines()) == 28
