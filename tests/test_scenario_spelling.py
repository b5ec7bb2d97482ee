"""Words in capitals, numbers in quotes and odd spaces. The reference is the clean file."""

import copy
import json
import random
import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import SCENARIOS, bundled, refused

import adt_design as adt
from adt_design._fitting.writing import scenario_text
from adt_design._inputs.spelling import with_plain_spaces
from adt_design._scenario import setup_of

FILES = sorted(SCENARIOS.glob("*.toml"))
CHOICES = {"kind", "law", "rule", "scale", "robust", "transform", "accelerates"}


def mistyped(value, key, rng, changed):
    if isinstance(value, dict):
        return {name: mistyped(item, name, rng, changed) for name, item in value.items()}
    if isinstance(value, list):
        return [mistyped(item, key, rng, changed) for item in value]
    if not (isinstance(value, int | float) or key in CHOICES) or rng.random() < 0.3:
        return value
    changed.append(key)
    text = rng.choice([str.upper, str.title])(str(value))
    return rng.choice(["{}", " {}", "{}\xa0"]).format(text)


def test_every_example_reads_the_same_however_its_values_are_typed():
    rng = random.Random(0)
    changed = []
    for path in FILES * 3:
        clean = adt.Scenario.load(path).to_dict()
        typed = mistyped(clean, "", rng, changed)
        before = copy.deepcopy(typed)
        assert json.dumps(adt.Scenario(typed).to_dict()) == json.dumps(clean), path.name
        assert typed == before
    assert len(changed) > 800
    assert {"kind", "law", "rule"} <= set(changed)


@pytest.mark.parametrize(
    ("name", "key", "typed", "meant"),
    [
        ("fan_life", "format", "1", 1),
        ("fan_life", "test.same_duration", "FALSE", False),
        ("fan_life", "test.rule", "Equal failures", "equal_failures"),
        ("fan_life", "stress.temperature.use", "\N{MINUS SIGN}1e1", -10.0),
        ("fan_life", "test.levels", [{"temperature": "90"}, {"units": "5"}], [{"temperature": 90}, {"units": 5}]),
        ("fan_life", "test.conditions", [{"temperature": "90"}], [{"temperature": 90}]),
        ("fan_life", "model.known", ["SIGMA"], ["sigma"]),
        ("fan_life", 'uncertainty."model.shape"', {"sd": ".1", "scale": "Log"}, {"sd": 0.1, "scale": "log"}),
        ("lumen_maintenance", "model.transform", "Log.", "log"),
        ("fan_life", "target.kind", "\uff31uantile", "quantile"),
    ],
)
def test_a_change_is_respelt_too(name, key, typed, meant):
    scenario = bundled(name)
    assert scenario.replace({key: typed}) == scenario.replace({key: meant})


@pytest.mark.parametrize("label", ["ARRHENIUS", "007", "1e3", "True", "10\xa0V", " Mega Hours "])
def test_labels_stay_as_typed(label):
    labels = {"title": label, "time_unit": label, "stress.current.unit": label}
    scenario = bundled("led_gamma").replace({**labels, "stress.current.law": "POWER", "stress.current.max": "40"})
    assert {key: scenario.get(key) for key in labels} == labels
    assert scenario.get("stress.current.law") == "power"


@pytest.mark.parametrize(
    ("key", "typed", "code", "shown"),
    [
        ("goal.budget", "1,500", "invalid_value", "1,500"),
        ("goal.budget", "30 EUR", "invalid_value", "30 EUR"),
        ("goal.budget", "10²", "invalid_value", "10²"),
        ("goal.budget", "NaN", "invalid_value", "NaN"),
        ("target.p", "10", "invalid_value", 10),
        ("stress.temperature.law", "Eyring", "invalid_value", "Eyring"),
        ("stress.temperature.unit", "Rankine", "temperature_scale_missing", "Rankine"),
    ],
)
def test_what_is_wrong_in_any_spelling_is_refused(key, typed, code, shown):
    with refused(code, key=key, value=shown):
        bundled("fan_life", {key: typed})


@pytest.mark.parametrize("space", ["\xa0", "\u202f", "\u3000", " \u200b"])
def test_odd_spaces_between_the_values(space, tmp_path):
    path = tmp_path / "pasted.toml"
    for clean in FILES:
        text = clean.read_text("utf-8")
        path.write_text(re.sub(r'("[^"\n]*")| ', lambda match: match[1] or space, text), "utf-8")
        assert adt.Scenario.load(path) == adt.Scenario.load(clean)
    assert len(FILES) > 15


@given(st.text("a#'\"\\\n\xa0\u200b", max_size=8), st.sampled_from(["'", '"', "'''", '"""']))
def test_a_text_keeps_its_own_spaces(inside, quote):
    clean = f"a = {quote}{inside}{quote}\nb = 1\n"
    try:
        expected = tomllib.loads(clean)
    except tomllib.TOMLDecodeError:
        clean = f"a = {json.dumps(inside, ensure_ascii=False)}\nb = 1\n"
        expected = {"a": inside, "b": 1}
    assert tomllib.loads(with_plain_spaces(clean.replace(" ", "\xa0"))) == expected


def test_a_pasted_file_is_written_again_with_its_layout(tmp_path):
    clean = (SCENARIOS / "fan_life.toml").read_text("utf-8")
    path = tmp_path / "pasted.toml"
    path.write_text(clean.replace('law = "arrhenius"', 'law\xa0=\xa0"ARRHENIUS"'), "utf-8")
    assert path.read_text("utf-8") != clean
    assert scenario_text(setup_of(adt.Scenario.load(path)), path).decode() == clean
