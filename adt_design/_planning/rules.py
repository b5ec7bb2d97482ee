"""The same scenario under another rule."""

from typing import Any

from .._inputs.schedule import KEYS, Schedule
from .._inputs.test import THREE_LEVEL_RULES
from .._setup import Setup


def with_rule(setup: Setup, rule: str) -> Setup:
    return setup.replace(rule_changes(setup, rule))


def rule_changes(setup: Setup, rule: str) -> dict[str, Any]:
    """Those for a three-level rule, or for "optimal" those for the fewest free levels that can estimate the model.

    A list by level keeps its ends; a middle level that it lacks takes their mean.
    """
    levels = 3 if rule in THREE_LEVEL_RULES else fewest_levels(setup)
    changes: dict[str, Any] = {"test.rule": rule, "test.levels": levels}
    for key, values in setup.lists_by_level.items():
        if len(values) == 1:
            continue
        middle = [(values[0] + values[-1]) / 2] * (levels - 2)
        if len(values) == levels:
            changes[key] = list(values)
        else:
            changes[key] = [values[0], *middle, values[-1]]
    if setup.test.schedule == Schedule():
        # With the levels set aside, the lowest one's schedule serves them all.
        lowest = setup.lowest_level_table
        changes |= {f"test.{key}": lowest[key] for key in KEYS if key in lowest}
    if setup.test.units.highest == float("inf") and all(level.units for level in setup.test.levels):
        changes["test.units"] = sum(level.units or 0 for level in setup.test.levels)
    return changes


def fewest_levels(setup: Setup) -> int:
    # Groups of a destructive test differ in time too, and each yields only one mean.
    if setup.test.kind == "destructive" and not setup.test.schedule.times:
        own = len(setup.test.levels)
    else:
        own = 0
    return max(2 if setup.stresses else 1, setup.model.most_terms, own)
