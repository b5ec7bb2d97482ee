"""What a pass-or-fail test shows, in sentences."""

import math
from itertools import groupby
from typing import TYPE_CHECKING

from .._scenario import setup_of
from .._setup import Setup
from .._wording.phrases import listed
from .briefing import pass_condition
from .words import number

if TYPE_CHECKING:
    from .._planning.result import Demonstration, Result, WrongGuess


def chance_text(chance: float) -> str:
    """To a tenth of a point, or as finely as it takes to tell a high confidence from certainty."""
    if chance < 0.001:
        return "under 0.1%"
    if chance > 1 - 1e-6:
        return "over 99.9999%"
    return f"{100 * chance:.{max(1, math.ceil(-math.log10(1 - chance) - 1e-9) - 1)}f}%"


def measure_label(setup: Setup) -> str:
    """What the requirement is about, such as "B10 life"."""
    goal = setup.goal.demonstrate
    return "failure rate" if goal and goal.fit else setup.target_name


def measure_text(setup: Setup, value: float, digits: int = 3) -> str:
    """A value of that, with its unit."""
    goal = setup.goal.demonstrate
    if goal and goal.reliability:
        if value > 1 - 1e-11:
            return "over 99.999999999%"
        nines = math.floor(-math.log10(1 - value) + 1e-9)
        return f"{number(100 * value, min(digits + nines, 13))}%"
    rounded = float(f"{value:.{digits}g}")
    return f"{number(rounded, digits)} {'FIT' if goal and goal.fit else setup.time_unit}".strip()


def chance_rows(setup: Setup, shown: "Demonstration") -> list[tuple[str, str, str]]:
    """The true value, what is special about it, and the chance of passing."""
    rows = []
    for each in shown.chances:
        notes = [name for name, at in (("required", 1), ("planned", shown.life_ratio)) if each["life_ratio"] == at]
        value = measure_text(setup, each["value"], 6 if "required" in notes else 3)
        rows.append((value, f"as {listed(notes)}" if notes else "", chance_text(each["probability"])))
    return rows


def promise_sentences(result: "Result") -> list[str]:
    """What a pass shows, and what it takes as known."""
    setup = setup_of(result.scenario)
    shown = result.demonstration
    goal = setup.goal.demonstrate
    label = measure_label(setup)
    assert shown is not None
    assert goal is not None
    required = measure_text(setup, goal.life or goal.reliability or goal.fit or math.nan, 6)
    return [
        f"The test passes if {pass_condition(result.allowed_failures or 0)}. A pass shows that the {label} "
        f"{setup.target.where} is "
        f"{'at most' if goal.fit else 'at least'} {required}, with {chance_text(shown.confidence)} confidence "
        f"(asked: {100 * goal.confidence:g}%).",
        _known_sentence(setup, shown),
    ]


def demonstration_sentences(result: "Result") -> list[str]:
    setup = setup_of(result.scenario)
    shown = result.demonstration
    goal = setup.goal.demonstrate
    label = measure_label(setup)
    assert shown is not None
    assert goal is not None
    sentences = [
        *promise_sentences(result),
        *(_doubt_sentence(list(doubts)) for _, doubts in groupby(_that_matter(shown), lambda doubt: doubt.parameter)),
        f"The chance of passing is {chance_text(result.probability or 0.0)} under the planning values"
        f"{f' (asked: {100 * goal.probability:g}%)' if goal.probability else ''}. By the true {label}, it is",
    ]
    rows = chance_rows(setup, shown)
    values, chances = (max(len(row[column]) for row in rows) for column in (0, 2))
    # A terminal shows these as a table, and a page that runs them together still has a sentence.
    return sentences + [
        f"  {chance:>{chances}} at {value:>{values}}{f', {note}' * bool(note)}{';' if index < len(rows) else '.'}"
        for index, (value, note, chance) in enumerate(rows, 1)
    ]


def _that_matter(shown: "Demonstration") -> list["WrongGuess"]:
    moved = {each.parameter for each in shown.if_wrong if abs(each.confidence - shown.confidence) > 1e-6}
    return [each for each in shown.if_wrong if each.parameter in moved]


def _known_sentence(setup: Setup, shown: "Demonstration") -> str:
    values = {each.parameter: f"the {each.name} ({_amount(each, each.assumed)})" for each in shown.if_wrong}
    known = listed([f"that {setup.model.description[0].lower()}{setup.model.description[1:]}", *values.values()])
    return f"It takes as known {known}. The test cannot check {'any of these' if values else 'that'}."


def _amount(doubt: "WrongGuess", value: float) -> str:
    return f"{number(value, 3)} {doubt.unit}".strip()


def _doubt_sentence(doubts: list["WrongGuess"]) -> str:
    first, *others = doubts
    more = "".join(f"; if {_amount(each, each.true)}, {chance_text(each.confidence)}" for each in others)
    return (
        f"If the {first.name} is really {_amount(first, first.true)}, "
        f"the confidence is {chance_text(first.confidence)}{more}."
    )
