"""Findings are records. Their words are made in one layer, and no other code reads them."""

import ast
import importlib
import inspect
import pickle
import pkgutil
import re

import pytest
from support import ROOT, bundled, refused

import adt_design as adt
from adt_design import _wording
from adt_design._wording import plan_warnings
from adt_design._wording.finding import for_the_page

MODULES = [
    importlib.import_module(f"{_wording.__name__}.{each.name}") for each in pkgutil.iter_modules(_wording.__path__)
]
SOURCES = [path for path in (ROOT / "adt_design").rglob("*.py") if path.parent.name != "_wording"]

FIGURES = {
    "str": "word",
    "float": 2.5,
    "int": 3,
    "Any": 4,
    "object": "word",
    "ArrayLike": [4, 9],
    "Exception": OSError("word"),
    "Finding": plan_warnings.search_limit(3, "units"),
    "Sequence[str]": ["one", "two"],
    "Iterable[str]": ["one", "two"],
    "Iterable[object]": ["one", "two"],
    "Sequence[float]": [1.5, 2.5],
    "Sequence[int]": [1, 2],
    "tuple[Any, ...]": (1, 2),
    "dict[str, Any]": {"test.units": 3},
    "Mapping[str, float]": {"one": 1.5},
    "Mapping[str, int]": {"one": 1},
    "Mapping[str, str]": {"one": "two"},
    "Sequence[tuple[int, float, Mapping[str, float]]]": [(3, 2.5, {"one": 1.5})],
}
CHOICES = {"codes": ["fragile"], "causes": {"no_failures": 2}}
"""Figures that pick their words from a table."""


def wording_functions(module):
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef) and "finding" in map(ast.unparse, node.decorator_list):
            arguments = node.args.args + node.args.kwonlyargs
            yield getattr(module, node.name), {each.arg: ast.unparse(each.annotation) for each in arguments}


def made_up(name, annotation, switch):
    if annotation == "bool":
        return switch
    return CHOICES.get(name) or FIGURES[annotation.partition(" | ")[0]]


def test_every_finding_has_words_for_the_terminal_and_the_page():
    checked = 0
    for module in MODULES:
        for words, annotations in wording_functions(module):
            for switch in (True, False):
                record = words(**{name: made_up(name, kind, switch) for name, kind in annotations.items()})
                for text in (record, for_the_page(record)):
                    assert not re.search(r"\w  +\w|<function|object at", text), (words, text)
                assert pickle.loads(pickle.dumps(record)).code == record.code
            checked += 1
    assert checked > 800


def test_the_page_names_its_own_options():
    record = plan_warnings.fragile(0.12, None)
    assert record == (
        "The chance that this test gives no estimate at all is about 12% even if the guesses are right. `recommend` "
        "finds a plan that holds up, or says what that would take."
    )
    assert "The option --recommend finds" in for_the_page(record)


def test_a_bad_value_is_shown_as_it_was_written():
    with pytest.raises(adt.InputError) as refusal:
        bundled("fan_life", {"goal.budget": -5})
    assert str(refusal.value).startswith("goal.budget = -5: ")


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"goal.budget": -5}, "goal.budget"),
        ({"goal.budgte": 5}, "goal.budgte"),
        ({"stress.temperature.max": 10}, "stress.temperature.max"),
        ({"model.known": ["colour"]}, "model.known"),
        ({"model.location.voltage": 1.0}, "model.location.voltage"),
        ({"target.p": 2}, "target.p"),
    ],
)
def test_an_error_has_the_key_at_fault_even_from_another_process(changes, key):
    with pytest.raises(adt.InputError) as refusal:
        bundled("fan_life", changes)
    assert refusal.value.key == pickle.loads(pickle.dumps(refusal.value)).key == key


def test_an_error_that_is_not_the_scenarios_has_no_key():
    with refused("unknown_optimizer") as refusal:
        adt.optimize(bundled("fan_life"), "best")
    assert refusal.value.key is None
    assert adt.InputError("Written by a user.").remedies == ()


READS_TEXT = {
    "startswith",
    "endswith",
    "partition",
    "rpartition",
    "split",
    "replace",
    "find",
    "removeprefix",
    "removesuffix",
}


def is_message(node):
    if not isinstance(node, ast.Name | ast.Attribute | ast.Subscript | ast.Call):
        return False
    return bool(
        re.fullmatch(r".*\b(message|note|reason|clause)('\])?|str\((error|refusal)\)|\w+\.args\[0\]", ast.unparse(node))
    )


def looks_inside(node):
    if isinstance(node, ast.Compare):
        return isinstance(node.ops[0], ast.In | ast.NotIn) and is_message(node.comparators[0])
    if isinstance(node, ast.Subscript):
        return isinstance(node.slice, ast.Slice) and is_message(node.value)
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
        if node.func.attr in ("search", "match", "fullmatch", "sub", "findall"):
            return any(map(is_message, node.args))
        return node.func.attr in READS_TEXT and is_message(node.func.value)
    return False


def writes_its_own_words(node):
    if not (
        isinstance(node, ast.Call)
        and ast.unparse(node.func) in ("InputError", "NoPlanError", "TooLarge", "Caution", "refuse")
    ):
        return False
    return bool(node.args) and isinstance(node.args[-1], ast.JoinedStr | ast.Constant | ast.BinOp)


@pytest.mark.parametrize(
    ("is_fault", "example"),
    [
        (looks_inside, "'few' in warning.message"),
        (looks_inside, "str(error).partition('. ')"),
        (looks_inside, "re.sub('a', 'b', message)"),
        (writes_its_own_words, "InputError(f'{key} is wrong.')"),
    ],
)
def test_only_the_wording_layer_reads_or_writes_a_message(is_fault, example, source_nodes):
    assert any(map(is_fault, ast.walk(ast.parse(example))))
    assert [f"{path.name}:{node.lineno}" for path, node in source_nodes if is_fault(node)] == []


@pytest.fixture(scope="module")
def source_nodes():
    return [(path, node) for path in SOURCES for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
