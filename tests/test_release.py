"""Programs and files written for release 9df3a2f keep working. A later release may add, and never take away."""

import json

import pytest
import release
from support import REFERENCE, bundled

import adt_design as adt

RELEASED = json.loads((REFERENCE / "release_9df3a2f.json").read_text(encoding="utf-8"))


def test_every_name_is_still_there_and_takes_its_arguments():
    now = release.signatures()
    assert RELEASED["signatures"].keys() <= now.keys()
    for name, before in RELEASED["signatures"].items():
        if before is None:
            continue
        positional = [each for each in before if each[1] != "KEYWORD_ONLY"]
        assert now[name][: len(positional)] == positional, name
        assert [each for each in before if each not in now[name]] == [], name
        assert [each for each in now[name] if each not in before and each[2] is None] == [], name


def test_every_command_takes_its_flags():
    now = release.flags()
    for name, before in RELEASED["flags"].items():
        assert now[name]["arguments"][: len(before["arguments"])] == before["arguments"]
        assert {flag: now[name]["options"].get(flag) for flag in before["options"]} == before["options"]
        assert [
            flag for flag, (needed, *_) in now[name]["options"].items() if needed and flag not in before["options"]
        ] == []


def test_every_result_has_its_keys_columns_and_attributes():
    now = release.outputs()
    for name, before in RELEASED["outputs"].items():
        for part, entries in before.items():
            assert [entry for entry in entries if entry not in now[name][part]] == [], (name, part)
    for name in ("optimize", "least_cost", "near_optimal", "robust", "evaluate"):
        assert now[name]["keys"] == RELEASED["outputs"][name]["keys"]


@pytest.mark.parametrize("name", RELEASED["plans"])
def test_each_bundled_scenario_gives_its_plan(name):
    before = RELEASED["plans"][name]
    for scenario in {adt.Scenario.from_dict(before["scenario"]), bundled(name)}:
        result = adt.optimize(scenario).to_dict()
        assert (result["plan"], result["gap"]) == (before["plan"], before["gap"])
        assert [result["variance"], result["cost"]] == pytest.approx([before["variance"], before["cost"]], rel=1e-9)
