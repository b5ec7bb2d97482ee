"""Odd names, keys and code pages in a scenario, from reading it to writing it again."""

import pickle
import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import SCENARIOS, bundled, plan_of, refused

import adt_design as adt
from adt_design._fitting import writing
from adt_design._inputs.keys import join_key, split_key
from adt_design._scenario import setup_of

ADHESIVE = (SCENARIOS / "adhesive_life.toml").read_text("utf-8")


@given(st.lists(st.text('ab0 .[]"\\-', min_size=1, max_size=6), min_size=1, max_size=4))
def test_any_names_make_a_key_that_gives_them_back(parts):
    assert split_key(join_key(parts)) == parts
    assert split_key(".".join(join_key([part]) for part in parts)) == parts


@pytest.mark.parametrize(
    ("key", "parts"),
    [
        ("test.levels[-1].x", ["test", "levels", "-1", "x"]),
        ("stress.Temp [C].max", ["stress", "Temp [C]", "max"]),
        ('stress."Temp [C]".max', ["stress", "Temp [C]", "max"]),
        ('uncertainty["model.sigma"].sd', ["uncertainty", "model.sigma", "sd"]),
        ("uncertainty.model.location.Temp [C].sd", ["uncertainty", "model.location.Temp [C]", "sd"]),
    ],
)
def test_keys_as_people_type_them(key, parts):
    assert split_key(key) == parts


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Temp [C]", 'Gap 1"', '"hot" side', "T[1]"])
def test_an_odd_name_survives_a_fit_and_a_report(name, command, tmp_path):
    path, data = tmp_path / "scenario.toml", tmp_path / "lives.csv"
    path.write_text(ADHESIVE.replace("stress.temperature", f"stress.'{name}'"))
    plan = plan_of(name, (60, (100, 183, 0)), (60, (120, 183, 0)))
    adt.simulate(adt.Scenario.load(path), plan, runs=2).write_data(data)
    run = command("fit", path, data, "--no-compare", "--write", path)
    assert run.status == 0, run.err
    fitted = adt.Scenario.load(path)
    assert [fitted.get(key) for key in fitted.get("uncertainty")] == list(fitted.parameters.values())
    assert adt.report(fitted.replace({"uncertainty": None}), plan, runs=0).failures == {}


LONG = ".".join("a" * 3000)


@pytest.mark.parametrize(
    "text", [f"{LONG} = 1", f"[{LONG}]", f"x = {{ {LONG} = 1 }}", f"x = {'1' * 5000}"], ids=range(4)
)
def test_an_endless_key_or_number_in_a_file(text, command, tmp_path):
    (path := tmp_path / "scenario.toml").write_text(f"{ADHESIVE}\n{text}")
    run = command("plan", path)
    assert run.status == 2
    assert re.search("more than 32 (dotted parts|deep)|thousands of digits", run.err)


@pytest.mark.parametrize(
    ("flag", "text"),
    [("--set", f"{LONG}=1"), ("--vary", f"{LONG}=1,2"), ("--set", f"title={{{LONG}=1}}"), ("--set", "a=" + "[" * 3000)],
    ids=range(4),
)
def test_an_endless_key_or_value_in_a_flag(flag, text, command):
    run = command("sweep", SCENARIOS / "led_gamma.toml", "--vary", "cost.unit=1", flag, text)
    assert run.status == 2
    assert re.fullmatch("Error: .{,100}(3,000 parts|32 deep|too many brackets).{,100}\n", run.err)


@pytest.mark.parametrize(
    ("example", "word", "words"),
    [
        ("adhesive_life", "shap", "Did you mean 'shape'.*sigma.*life, shape"),
        ("led_gamma", "lif", r"Did you mean 'life'.*log_shape.*, life\.$"),
    ],
)
def test_the_valid_keys_include_the_engineers_forms(example, word, words):
    with refused("unknown_key", value=2) as caught:
        bundled(example, {f"model.{word}": 2})
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(("encoding", "word"), [("cp1251", "Клей"), ("gbk", "粘合剂"), ("cp1250", "Žlutý lepič")])
def test_another_code_page_is_warned_of_and_written_back_unharmed(encoding, word, tmp_path, caplog):
    (path := tmp_path / "scenario.toml").write_bytes(f"# {word}\n{ADHESIVE.replace('Adhesive', word)}".encode(encoding))
    scenario = adt.Scenario.load(path)
    assert f'Line 3 reads: title = "{scenario.title}"' in caplog.text
    assert "save it as UTF-8" in caplog.text
    changed = scenario.replace({"time_unit": "日"})
    path.write_bytes(writing.scenario_text(setup_of(changed), path))
    assert adt.Scenario.load(path) == changed
    assert path.read_text(encoding).count(word) == 2

    caplog.clear()
    path.write_text(path.read_text(encoding), "utf-8")
    assert adt.Scenario.load(path).title.startswith(word)
    assert not caplog.records


def test_a_pasted_code_fence_is_named(tmp_path):
    (path := tmp_path / "scenario.toml").write_text(f"```toml\n{ADHESIVE}```\n")
    with refused("not_toml"):
        adt.Scenario.load(path)


def test_a_stray_byte_in_utf8_is_warned_of(tmp_path, caplog):
    text = ADHESIVE.replace("Adhesive", "Größe für").encode()
    (path := tmp_path / "scenario.toml").write_bytes(text.replace(b'"days"', b'"d\xedas"'))
    adt.Scenario.load(path)
    assert 'Line 3 reads: time_unit = "d\ufffdas"' in caplog.text


HEAD = 'target.kind = "mean"  # one\nstress.heat = { law = "linear", use = 0, max = 1 }\n'
FITTED = {
    "model": {"kind": "weibull", "location": {"intercept": 5.0, "heat": -2.0}, "sigma": 0.5},
    "uncertainty": {"model.sigma": {"sd": 0.1}, "model.location.heat": {"sd": 0.2}},
}
DOTTED = [
    '[model]\nkind = "weibull"\nlocation.heat.acceleration_factor = 9\nlife.median = 3  # two\nlife.scatter = 2\n'
    '[uncertainty]\n"model.life.median".min = 1\n"model.life.median".max = 4\n',
    'model.kind = "weibull"\nmodel.location.heat.acceleration_factor = 9\nmodel.life.median = 3  # two\n'
    'model.location.heat.at = 1\nmodel.life.scatter = 2\nuncertainty."model.life.median".sd = 1\n',
    '[model.location]\nheat = -1\n[cost]\nunit = 1\n[model.life]\nmedian = 3\n[model]\nkind = "weibull"\nshape = 2\n',
]


@pytest.mark.parametrize("body", DOTTED, ids=range(len(DOTTED)))
def test_any_mix_of_dotted_keys_is_written_with_the_right_values(body, tmp_path):
    (path := tmp_path / "scenario.toml").write_text(HEAD + body)
    tables = adt.Scenario.load(path).to_dict() | FITTED
    text = writing.scenario_text(setup_of(adt.Scenario(tables)), path).decode()
    assert tomllib.loads(text) == tables
    assert "# one" in text


def test_a_layout_that_cannot_be_kept_loses_no_comment(tmp_path, monkeypatch, caplog):
    (path := tmp_path / "scenario.toml").write_text(ADHESIVE.replace("Adhesive", "#3"))
    scenario = adt.Scenario.load(path)
    monkeypatch.setattr("tomlkit.parse", lambda _: [][0])
    text = writing.scenario_text(setup_of(scenario), path).decode()
    assert tomllib.loads(text) == scenario.to_dict()
    assert re.findall("(?m)^#.*", text) == re.findall("#.*", ADHESIVE)
    assert "could not be kept" in caplog.text
