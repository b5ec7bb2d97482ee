"""What to expect at each condition of a plan: failures in a life test, and the change in a degradation test."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._inputs.plan import Batch, Plan
from .._scenario import setup_of
from .._setup import Setup
from .conditions import Condition, list_conditions, setting_text, time_text
from .words import number, percent

if TYPE_CHECKING:
    from .._planning.result import Result

_MOST_IN_A_CELL = 5
Columns = dict[str, Callable[[Condition], str]]


def condition_table(result: "Result", most: int | None = None) -> tuple[list[str], list[list[str]]]:
    """The header, and a row for each of the first `most` conditions."""
    setup = setup_of(result.scenario)
    conditions = list_conditions(setup, result.plan)
    life = setup.model.observes_failures

    def acceleration(each: Condition) -> str:
        return f"x{number(result.levels[each.levels[0]].acceleration_factor, 3)}" if each.step.duration else "-"

    def place(each: Condition) -> str:
        return (
            setting_text(setup, each.step.stress) + ", kept on" * bool(each.age) if each.step.duration else "no ageing"
        )

    def times(each: Condition) -> str:
        earlier = [number(pull.step.duration, 6) for pull in each.pulls[:-1]]
        return _cell([*earlier, time_text(setup, each.step.duration)]) if each.step.duration else "the start"

    columns: Columns = {"Condition": place, "Units": lambda each: f"{each.units:,}"}
    if setup.lab and setup.lab.slots:
        chambers = _chambers(setup, result.plan)

        def taken(each: Condition) -> int:
            return len(set().union(*(chambers[level] for level in each.levels)))

        if any(taken(each) > 1 for each in conditions):
            columns["Chambers"] = lambda each: "their own" if each.age else f"{taken(each):,}"
    if any(len(each.pulls) > 1 for each in conditions):
        columns["Pulled at"] = times
        columns["Each pull"] = lambda each: _cell([f"{pull.units:,}" for pull in each.pulls])
    else:
        columns["Time"] = times
        columns["Inspections" if life else "Readings"] = lambda each: (
            f"{each.step.readings:,}" if each.step.readings else "watched"
        )
    columns["Acceleration"] = acceleration
    columns |= _failures(result) if life else _changes(setup, result.plan)
    return list(columns), [[cell(each) for cell in columns.values()] for each in conditions[:most]]


def _cell(entries: Sequence[str]) -> str:
    # Commas would be taken for those of thousands.
    return " / ".join(entries if len(entries) <= _MOST_IN_A_CELL else [*entries[:2], "...", entries[-1]])


def _chambers(setup: Setup, plan: Plan) -> list[set[int]]:
    """For each step of the plan, the chambers that hold its units."""
    by_group: list[set[int]] = [set() for _ in plan.groups]
    for place, chamber in enumerate(setup.lab.load(plan) if setup.lab else []):
        for group, _ in chamber.units:
            by_group[group].add(place)
    return [own for own, group in zip(by_group, plan.groups, strict=True) for _ in group.steps]


def _chance(probability: float) -> str:
    return "<0.01%" if probability < 1e-4 else ">99.9%" if probability > 0.999 else percent(probability)


def _failures(result: "Result") -> Columns:
    def count(each: Condition) -> str:
        expected = sum(result.levels[level].expected_failures for level in each.levels)
        return number(expected, 3) if expected >= 0.001 else "<0.001"

    return {
        "Failing": lambda each: _cell(
            [_chance(result.levels[pull.levels[0]].failure_probability) for pull in each.pulls]
        ),
        "Failures": count,
        "Chance of none": lambda each: _chance(
            math.prod(result.levels[level].no_failure_probability for level in each.levels)
        ),
    }


def _changes(setup: Setup, plan: Plan) -> Columns:
    model = setup.model
    start = setup.model.start_in_use()
    with np.errstate(all="ignore"):
        shares = np.concatenate(
            [
                model.damage_by(model.values(x), intervals.lengths(x.shape[1])[0])[0, -len(group.steps) :]
                for group, lived in zip(plan.groups, setup.histories(plan).groups, strict=True)
                for x, intervals, _ in [Batch.of([lived], setup.stresses)]
            ]
        )
        changes = model.level_at(model.values_in_use(), shares) - start
    ways = changes / (model.threshold - start)
    name = "Change if not inspected" if model.changed_by_reading else "Expected change"
    return {
        name: lambda each: _cell([number(changes[pull.levels[0]] + 0.0, 3) for pull in each.pulls]),
        "Of the limit": lambda each: "<0.01%" if 0 < (way := ways[each.levels[-1]]) < 1e-4 else percent(way + 0.0),
    }
