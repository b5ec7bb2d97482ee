"""`adt-design fit`, and the scenario that it writes."""

import json
import re

import numpy as np
import pytest
from model_cases import CASES, plan_for
from support import SCENARIOS, plan_of

import adt_design as adt

RESISTORS = SCENARIOS / "resistor_two_stress.toml", SCENARIOS / "resistor_two_stress.csv"

HEAD = """# Oven 3
[stress.heat]
law = "linear"
use = 0
max = 1

[target]
kind = "mean"  # asked for by sales

"""
STYLES = {
    "inline": """[model]
kind = "weibull"
location = { intercept = 1, heat = -1 }  # a guess
sigma = 2  # another
""",
    "dotted": """[model]
kind = "weibull"
location.intercept = 1  # a guess
sigma = 2  # another
location.heat = -1
[uncertainty]
# doubts
"model.sigma" = { min = 0.5, max = 3 }
""",
    "tables": """[model]
kind = "weibull"
sigma = 2  # another
[uncertainty."model.sigma"]
min = 0.5
max = 3
[model.location]
intercept = 1  # a guess
heat = -1""",
    "probabilities": """[model]
kind = "weibull"  # as ever
sigma = 2
failure_probability = { use = 0.001, max = 0.9, by = 100 }

[uncertainty]
"model.failure_probability.use" = { min = 1e-4, max = 1e-2 }
""",
    "engineering": """[model]
kind = "weibull"  # as ever
shape = 2
known = ["shape"]
life = { median = 5000 }
location = { heat = { acceleration_factor = 20 } }
""",
}


@pytest.fixture
def lives(tmp_path):
    simulation = adt.simulate(adt.Scenario(CASES["weibull"]), plan_for("weibull", "constant", units=50), runs=2)
    simulation.write_data(tmp_path / "lives.csv")
    return tmp_path / "lives.csv"


@pytest.mark.parametrize("style", STYLES)
def test_writing_keeps_the_comments_and_replaces_the_values(style, command, lives, tmp_path):
    path = tmp_path / "scenario.toml"
    path.write_text(HEAD + STYLES[style], "utf-8")
    run = command("fit", path, lives, "--write", path, "--json", "--set", "title=Second try")
    assert run.status == 0, run.err
    written = adt.Scenario.load(path)
    assert written.title == "Second try"
    assert set(re.findall("#.*", HEAD + STYLES[style])) <= set(re.findall("#.*", path.read_text("utf-8")))
    parameters = json.loads(run.out)["parameters"]
    for name, entry in parameters.items():
        assert written.get(f"model.{name}") == pytest.approx(entry["estimate"], rel=1e-7)
    assert set(written.get("uncertainty")) == {f"model.{name}" for name in parameters}
    assert written.get("model").keys() <= {"kind", "location", "sigma", "known"}


def test_the_uncertainty_holds_the_covariance(lives, tmp_path):
    source = adt.Scenario(CASES["weibull"]).replace({"uncertainty": {"target.p": {"min": 0.05, "max": 0.2}}})
    result = adt.fit(source, lives)
    result.write(tmp_path / "next.toml")
    written = adt.Scenario.load(tmp_path / "next.toml")
    assert written == result.scenario
    entries = written.get("uncertainty")
    assert entries.pop("target.p") == {"min": 0.05, "max": 0.2}
    assert [entry.get("scale") for entry in entries.values()] == [None, None, "log"]
    sd = np.array([entry["sd"] * (written.get(key) if "scale" in entry else 1) for key, entry in entries.items()])
    upper = np.array([[entry.get("correlation", {}).get(key, 0) for key in entries] for entry in entries.values()])
    assert (np.eye(3) + upper + upper.T) * np.outer(sd, sd) == pytest.approx(result.covariance, rel=1e-4)


def test_from_a_pilot_to_a_robust_plan(command, tmp_path):
    scenario, pilot, following = SCENARIOS / "adhesive_life.toml", tmp_path / "pilot.csv", tmp_path / "next.toml"
    plan = plan_of("temperature", (1, (90, 183, 0)), (40, (120, 183, 0)))
    adt.simulate(adt.Scenario.load(scenario), plan, runs=2).data().query("temperature == 120").to_csv(
        pilot, index=False
    )
    run = command("fit", scenario, pilot, "--failure-probability", 0.001, "--by", 183, "--write", following)
    assert (run.status, "guessed" in run.out) == (0, True)
    planned = command("plan", following, "--set", "goal.robust=average", "--json")
    assert planned.status == 0, planned.err
    assert sum(group["units"] for group in json.loads(planned.out)["plan"]["groups"]) == 300


def test_the_command_shows_the_fit(command):
    run = command("fit", *RESISTORS)
    assert run.status == 0
    for text in ("990 readings of 90 units", "-5.2824", "activation energy, eV", "2,429.918", "interaction", "Notes"):
        assert text in run.out
    assert "Models on the same data" not in command("fit", *RESISTORS, "--no-compare").out


def test_the_command_refuses_bad_requests(command, lives):
    before = lives.read_bytes()
    for flags, message in ((["--by", 100], "needs both"), (["--write", lives], "would replace the data")):
        run = command("fit", RESISTORS[0], lives, *flags)
        assert (run.status, run.out, message in run.err) == (2, "", True)
    assert lives.read_bytes() == before
