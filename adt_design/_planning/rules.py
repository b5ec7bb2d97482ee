"""The same scenario under another rule."""

from typing import Any

from .._inputs.test import THREE_LEVEL_RULES
from .._scenario import Scenario


def with_rule(scenario: Scenario, rule: str) -> Scenario:
    """The scenario with a three-level rule, or for "optimal" with the fewest free levels that can estimate the model.

    A list by level keeps its ends; a middle level that it lacks takes their mean.
    """
    levels = 3 if rule in THREE_LEVEL_RULES else fewest_levels(scenario)
    changes: dict[str, Any] = {"test.rule": rule, "test.levels": levels}
    lists = {
        "cost.measurement": scenario._cost.measurement,
        "cost.chamber": scenario._cost.chamber,
        "test.min_failures": scenario._test.min_failures,
    }
    for key, values in lists.items():
        middle = [(values[0] + values[-1]) / 2] * (levels - 2)
        changes[key] = list(values) if len(values) == levels else [values[0], *middle, values[-1]]
    if scenario._test.units.highest == float("inf") and all(level.units for level in scenario._test.levels):
        changes["test.units"] = sum(level.units or 0 for level in scenario._test.levels)
    return scenario.replace(changes)


def fewest_levels(scenario: Scenario) -> int:
    # Groups of a destructive test differ in time too, and each yields only one mean.
    own = len(scenario._test.levels) if scenario._test.kind == "destructive" else 0
    return max(2, scenario._model.most_terms, own)
