"""Programs and files written for a release keep working. A later release may add, and never take away."""

import json
import pickle

import pytest
import release
from support import REFERENCE, bundled

import adt_design as adt

RELEASES = {
    name: json.loads((REFERENCE / f"release_{name}.json").read_text(encoding="utf-8"))
    for name in ("9df3a2f", "155fdf8")
}
each_release = pytest.mark.parametrize("released", RELEASES.values(), ids=RELEASES)


def near(figure, tolerance):
    return None if figure is None else pytest.approx(figure, rel=tolerance)


def entries(part):
    return [(commit, name) for commit, released in RELEASES.items() for name in released.get(part, ())]


@each_release
def test_every_name_is_still_there_and_takes_its_arguments(released):
    now = release.signatures()
    assert released["signatures"].keys() <= now.keys()
    for name, before in released["signatures"].items():
        if before is None:
            continue
        positional = [each for each in before if each[1] != "KEYWORD_ONLY"]
        assert now[name][: len(positional)] == positional, name
        assert [each for each in before if each not in now[name]] == [], name
        assert [each for each in now[name] if each not in before and each[2] is None] == [], name


@each_release
def test_every_command_takes_its_flags(released):
    now = release.flags()
    for name, before in released["flags"].items():
        assert now[name]["arguments"][: len(before["arguments"])] == before["arguments"]
        assert {flag: now[name]["options"].get(flag) for flag in before["options"]} == before["options"]
        assert [
            flag for flag, (needed, *_) in now[name]["options"].items() if needed and flag not in before["options"]
        ] == []


def test_every_result_has_its_keys_columns_and_attributes():
    now = release.outputs()
    for released in RELEASES.values():
        for name, before in released["outputs"].items():
            for part, entries in before.items():
                assert [entry for entry in entries if entry not in now[name][part]] == [], (name, part)
        for name in ("optimize", "least_cost", "near_optimal", "robust", "evaluate"):
            assert [key for key in now[name]["keys"] if not key.startswith(".extrapolation")] == released["outputs"][
                name
            ]["keys"]


@pytest.mark.parametrize(("commit", "name"), entries("plans"))
def test_each_bundled_scenario_gives_its_plan(commit, name):
    before = RELEASES[commit]["plans"][name]
    for scenario in {adt.Scenario.from_dict(before["scenario"]), bundled(name)}:
        result = adt.optimize(scenario).to_dict()
        assert (result["plan"], result["gap"]) == (before["plan"], before["gap"])
        for figure in ("variance", "cost"):
            assert result[figure] == near(before[figure], 1e-9)


@pytest.mark.parametrize(("commit", "name"), entries("run_sheets"))
def test_a_filled_in_run_sheet_gives_its_fit(commit, name):
    before = RELEASES[commit]["run_sheets"][name]
    fit = adt.fit(adt.Scenario(before["scenario"]), REFERENCE / f"release_{commit}" / name, compare=False)
    assert fit.estimate == near(before["estimate"], 1e-6)
    assert fit.log_likelihood == near(before["log_likelihood"], 1e-6)


def test_a_warning_is_still_a_pair_of_code_and_message():
    warning = adt.optimize(bundled("adhesive_life")).warnings[0]
    code, message = warning
    assert warning == (code, message) == adt.Caution(code, message) == pickle.loads(pickle.dumps(warning))
    assert warning._asdict() == {"code": code, "message": message}
    assert str(adt.InputError("My own words.")) == "My own words."
