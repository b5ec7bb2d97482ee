"""A result prints as its command's summary and has a short repr, and a plan shows as a table."""

import pytest
import release
from support import SCENARIOS, bundled, refused

import adt_design as adt

LIFE, LED = SCENARIOS / "adhesive_life.toml", SCENARIOS / "led_gamma_resolution.toml"


@pytest.fixture(scope="module")
def results():
    return release.results()


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("optimize", ["plan", LIFE]),
        ("least_cost", ["plan", SCENARIOS / "capacitor_demonstration.toml"]),
        ("compare", ["compare", LIFE]),
        ("pareto", ["pareto", LED, "--set", "goal.budget=600", "--max-points", 3]),
        ("region", ["region", LIFE]),
        ("sweep", ["sweep", LIFE, "--vary", "test.units=100,200", "--workers", 1]),
        ("simulate", ["simulate", LIFE, "--runs", 20]),
    ],
)
def test_a_result_prints_as_its_command_does(results, command, name, arguments):
    assert f"{results[name]}\n" == command(*arguments).out


@pytest.mark.parametrize(("name", "call"), [("fit", adt.fit), ("remaining", adt.remaining_life)])
def test_an_analysis_prints_as_its_command_does(command, tmp_path, name, call):
    scenario, path = adt.Scenario.load(LED), tmp_path / "data.csv"
    adt.simulate(scenario, adt.optimize(scenario), runs=2).write_data(path)
    assert f"{call(scenario, path)}\n" == command(name, LED, path).out


def test_a_repr_is_one_short_line(results):
    for result in (*results.values(), results["optimize"].plan):
        assert repr(result).startswith(f"<{type(result).__name__} ")
        assert len(repr(result)) <= 100
        assert "\n" not in repr(result)


def test_a_run_sheet_prints_its_instructions_and_the_ends_of_its_table(results):
    text = str(results["run_sheet"])
    assert "Failure criterion: A unit has failed" in text
    assert "300 rows" in text
    assert len(text.splitlines()) < 40


@pytest.mark.parametrize("rows", [0, 1])
def test_an_unfinished_sweep_prints(tmp_path, rows):
    path = tmp_path / "rows.partial"
    vary = {"test.units": [100, 200], "model.sigma": [0.5, 0.7]}
    adt.sweep(bundled("adhesive_life"), vary, workers=1, checkpoint=path)
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[: 1 + rows]))
    assert f"not finished: it has {rows} of 4 points" in str(adt.Sweep.load(path))


def test_a_plan_shows_a_row_for_each_step():
    steps = [{"stress": {"units": 55}, "times": [24, 100.5]}, {"stress": {"units": 85}, "duration": 50, "readings": 5}]
    plan = adt.Plan.from_dict({"groups": [{"units": 12, "steps": steps}, {"units": 3, "steps": steps[1:], "age": 7}]})
    assert [line.split() for line in str(plan).splitlines()] == [
        ["group", "units", "stress.units", "duration", "readings", "times", "age"],
        ["1", "12", "55", "100.5", "2", "24", "100.5", "-"],
        ["1", "12", "85", "50", "5", "-", "-"],
        ["2", "3", "85", "50", "5", "-", "7"],
    ]
    assert plan._repr_html_().count("<tr") == 4


def test_a_plan_to_stop_says_so():
    plan = adt.Plan(groups=())
    assert "stop the test" in str(plan)
    assert "stop the test" in plan._repr_html_()
    assert plan.to_frame().empty


def test_users_text_stays_text():
    name = "<b>\x1b[2J"
    plan = adt.Plan(groups=[adt.Group(units=1, steps=[adt.Step(stress={name: 1}, duration=1)])])
    assert "<b>" not in plan._repr_html_()
    scenario = bundled("adhesive_life", {"title": name})
    result = adt.optimize(scenario)
    for shown in (plan, result, adt.run_sheet(scenario, result), adt.compare(scenario)):
        assert "<b>\\x1b[2J" in str(shown)


def test_a_bundled_scenario_loads_by_name():
    assert adt.Scenario.example("adhesive_life") == adt.Scenario.load(LIFE)
    with refused("no_such_example"):
        adt.Scenario.example("led_gama")
