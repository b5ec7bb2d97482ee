import json
import os
import re
import subprocess
import sys
import tomllib

import pytest
from support import REFERENCE, ROOT, SCENARIOS, bundled

import adt_design as adt

LED = SCENARIOS / "led_gamma.toml"
NAMES = sorted(path.stem for path in SCENARIOS.glob("*.toml"))


def test_the_led_plan_in_words(command):
    run = command("plan", LED)
    assert run.status == 0
    for phrase in (
        "6 units at 10 mA and 13 at 40 mA, read 26 times every 7 h",
        "494 readings        938.60",
        "B10 life in use: 48,757 h, with a standard error of 7,343 h",
        "95% range of the estimate: 36,295 h to 65,498 h",
        "Proven optimal",
    ):
        assert phrase in run.out


def test_an_unproven_plan_is_not_called_optimal(command):
    assert "optimal" not in command("plan", SCENARIOS / "weibull_life.toml", "--optimizer", "ga", "--seed", 2).out
    early = command("plan", LED, "--set", "test.kind=step", "--set", "test.levels=3", "--time-limit", 0).out
    assert "proven to be within" in early
    assert "optimal" not in early


@pytest.mark.parametrize("name", NAMES)
def test_every_example_is_proven_and_its_saved_result_evaluates(command, tmp_path, name):
    (scenario := tmp_path / "scenario.toml").write_text(command("example", name).out, encoding="utf-8")
    (saved := tmp_path / "result.json").write_text(command("plan", scenario, "--json").out, encoding="utf-16")
    planned = json.loads(saved.read_text(encoding="utf-16"), parse_constant=pytest.fail)
    assert planned["format"] == 1
    assert planned["gap"] <= 0.01
    evaluated = json.loads(command("evaluate", scenario, saved, "--json").out)
    assert [evaluated[key] for key in ("plan", "variance", "cost")] == [
        planned[key] for key in ("plan", "variance", "cost")
    ]
    assert "Plan: " in command("evaluate", scenario, saved).out


def test_example_lists_them_all(command):
    lines = command("example").out.splitlines()
    assert [line.split()[0] for line in lines] == NAMES
    assert tomllib.loads(LED.read_text())["title"] in lines[NAMES.index("led_gamma")]


def test_set_changes_and_removes_keys(command):
    run = command("plan", LED, "--set", "goal.budget=1e3", "--set", "test.rule=compromise", "--set", "title=", "--json")
    assert json.loads(run.out) == adt.optimize(bundled("led_gamma_compromise", {"goal.budget": 1000})).to_dict()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["plan", "missing.toml"], 2, "Cannot read missing.toml"),
        (["plan", SCENARIOS], 2, "Cannot read"),
        (["plan", LED, "--set", "budget"], 2, "write KEY=VALUE"),
        (["plan", LED, "--set", "target.p=10"], 2, "target.p = 10"),
        (["plan", LED, "--optimizer", "exat"], 2, "Did you mean 'exact'?"),
        (["plan", LED, "--time-limit", -1], 2, "time_limit"),
        (["plan", LED, "--set", "goal.budget=10"], 3, "the cheapest plan costs 66.5"),
        (["evaluate", LED, LED], 2, "is not JSON"),
        (["example", "led"], 2, "led_gamma"),
    ],
)
def test_errors_go_to_standard_error(command, arguments, status, message):
    run = command(*arguments)
    assert (run.status, run.out) == (status, "")
    assert message in run.err


def test_users_text_cannot_steer_the_terminal(command):
    out = command("plan", LED, "--set", r'title="[red]x\u001b[2J"').out
    assert out.startswith("[red]x\\x1b[2J\n")


def test_compare_and_region(command):
    scenario = SCENARIOS / "weibull_life.toml"
    assert [rule["rule"] for rule in json.loads(command("compare", scenario, "--json").out)["rules"]] == [
        "optimal", "compromise", "equal", "4:2:1", "equal_failures",
    ]  # fmt: skip
    assert "No equal_failures plan" in command("compare", LED).out
    assert "x = 0.72   5.05" in command("region", scenario).out
    assert min(filter(None, sum(json.loads(command("region", scenario, "--json").out)["ratios"], []))) >= 1  # noqa: RUF017


def test_results_show_as_tables_in_a_notebook():
    stress = {"<b>": {"law": "linear", "use": 0, "max": 1}}
    html = adt.optimize(bundled("weibull_life", {"stress": stress}))._repr_html_()
    assert "<th>&lt;b&gt;</th>" in html
    assert "<td>236</td>" in html


@pytest.mark.parametrize(
    "arguments", [["--help"], ["plan", "--help"], ["plan", str(LED), "--set", "model.threshold=-1"]]
)
def test_help_and_scenario_errors_load_nothing_heavy(arguments):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "adt_design", *arguments],
        capture_output=True,
        text=True,
        env=os.environ,
    )
    loaded = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "adt_design._cli" in loaded
    assert not loaded & {"numba", "scipy", "pandas", "matplotlib", "pymoo"}


def test_every_public_name_loads():
    assert [name for name in adt.__all__ if not callable(getattr(adt, name))] == ["PlanLike"]


def test_type_checkers_see_every_public_name():
    source = (ROOT / "adt_design" / "__init__.py").read_text()
    assert sorted(re.findall(r"import \w+ as (\w+)", source)) == adt.__all__


def test_a_saved_result_of_format_1_opens(command):
    saved = REFERENCE / "result_format_1.json"
    evaluated, written = json.loads(command("evaluate", LED, saved, "--json").out), json.loads(saved.read_text())
    assert evaluated["plan"] == written["plan"]
    assert evaluated.keys() >= written.keys()


def test_version(command):
    assert command("--version").out == f"adt-design {adt.__version__}\n"


def test_an_input_is_protected_under_another_name(command, tmp_path):
    (data := tmp_path / "pilot.csv").write_text("unit,time,value")
    os.link(data, alias := tmp_path / "alias.csv")
    run = command("fit", LED, data, "--write", alias)
    assert run.status == 2
    assert "would replace the data" in run.err


def test_a_fit_is_the_first_call_of_a_fresh_process():
    """Other tests have imported the reader already, which would hide a circular import."""
    files = [SCENARIOS / f"three_lots.{ending}" for ending in ("toml", "csv")]
    code = "import sys, adt_design as adt; print(*adt.fit(adt.Scenario.load(sys.argv[1]), sys.argv[2]).labels)"
    done = subprocess.run([sys.executable, "-c", code, *files], capture_output=True, text=True)
    assert done.stdout == "L1 L2 L3\n", done.stderr
