"""Everything public has a NumPy-style docstring that agrees with its code, and the examples in them run."""

import doctest
import inspect
import re
from functools import cached_property

import pytest
import release

import adt_design as adt

SECTIONS = ["Parameters", "Attributes", "Returns", "Raises", "Examples"]
CALLS = {name: value for name in adt.__all__ if inspect.isfunction(value := getattr(adt, name))}
CLASSES = {name: value for name in adt.__all__ if inspect.isclass(value := getattr(adt, name))}
MEMBERS = {
    f"{name}.{member}": getattr(kind, member, None)
    for name, kind in CLASSES.items()
    for member in release.members(kind)
}
METHODS = {name: value for name, value in MEMBERS.items() if inspect.isfunction(value) or inspect.ismethod(value)}
PROPERTIES = {name: value for name, value in MEMBERS.items() if isinstance(value, property | cached_property)}
DOCUMENTED = CALLS | CLASSES | METHODS | PROPERTIES


def sections(value):
    parts = re.split(r"\n\n(\w+)\n-+\n", inspect.cleandoc(value.__doc__))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(value, section):
    """The names in a section that have a description under them."""
    heads = re.findall(r"^(\w[\w, ]*?)(?: : .*)?\n    \S", sections(value).get(section, ""), re.MULTILINE)
    return [name for head in heads for name in head.split(", ")]


def test_each_opens_with_one_line_and_has_its_sections_in_order():
    for name, value in DOCUMENTED.items():
        # A dataclass with no docstring is given its signature, which ends in no full stop.
        assert re.match(r".+\.(\n\n|$)", value.__doc__ or ""), name
        assert list(sections(value)) == [each for each in SECTIONS if each in sections(value)], name


def test_calls_describe_their_arguments_and_what_they_return():
    for name, call in (CALLS | METHODS).items():
        signature = inspect.signature(call)
        arguments = [each for each in signature.parameters if each != "self"]
        assert sorted(described(call, "Parameters")) == sorted(arguments), name
        if arguments and signature.return_annotation is not None:
            assert "Returns" in sections(call), name


def test_classes_describe_their_attributes():
    for name, kind in CLASSES.items():
        init = inspect.getsource(kind).partition("def __init__")[2].partition("\n    def ")[0]
        targets = " ".join(re.findall(r"^ +(self\..*?) = ", init, re.MULTILINE))
        members = {*release.members(kind), *re.findall(r"self\.([a-z]\w*)", targets)}
        attributes = [each for each in members if f"{name}.{each}" not in DOCUMENTED]
        assert sorted(described(kind, "Attributes")) == sorted(attributes), name


def test_plans_and_earlier_tests_have_their_types():
    for name, call in CALLS.items():
        for argument in inspect.signature(call).parameters.values():
            if argument.name in ("plan", "after"):
                assert ("DataFrame" if name == "fit" else "Plan") in str(argument.annotation), (name, argument.name)


@pytest.mark.parametrize(
    "name", [name for name, value in DOCUMENTED.items() if name in CALLS or ">>>" in (value.__doc__ or "")]
)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(sections(DOCUMENTED[name])["Examples"], {}, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted
    assert not outcome.failed
