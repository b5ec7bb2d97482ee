"""A scenario: everything that the user says about the product, the lab and the aim."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from ._display import FORMAT
from ._errors import InputError, suggest
from ._files import PathLike, read_text
from ._inputs.aims import Cost, Goal, Target, Uncertain, by_level
from ._inputs.keys import get_key, set_key
from ._inputs.plan import Plan
from ._inputs.section import Count, Section, check_format, plain, refuse
from ._inputs.stress import read_stresses
from ._inputs.test import HALFWAY_RULES, Test
from ._models import read_model
from ._models.base import Gauge


class _Document(Section):
    format: Count = FORMAT
    title: str = Field("", description="Write it in quotes.")
    time_unit: str = Field("", description='Write a label in quotes, such as "h".')
    stress: dict[str, Any] = Field(description="Add a table [stress.NAME] for each stress.")
    model: dict[str, Any] = Field(description="Add a table [model] with the planning values.")
    target: Target = Field(description="Add a table [target] that says what the test is to estimate.")
    test: dict[str, Any] = Field({})
    cost: Cost = Field(default_factory=Cost)
    goal: Goal = Field(default_factory=Goal)
    uncertainty: dict[str, Uncertain] = Field(
        {}, description='Write, for example, "model.sigma" = { min = 0.5, max = 0.8 }.'
    )


class Scenario:
    """A checked scenario. It never changes: `replace` makes another."""

    def __init__(self, tables: Mapping[str, Any]) -> None:
        self._tables = plain(tables)
        check_format(self._tables)
        document = _Document.read(self._tables)
        self.title = document.title
        self.time_unit = document.time_unit
        self._stresses = read_stresses(document.stress)
        self._target = document.target
        self._test = Test.read(document.test, self._stresses)
        self._cost = document.cost
        self._goal = document.goal
        self._uncertainty = document.uncertainty
        gauge = Gauge(self._test.resolution or 0.0, reads_start=self._test.kind != "destructive")
        self._model = read_model(document.model, self._stresses, gauge)
        self._check()

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any]) -> "Scenario":
        """A scenario from the tables of its file, as dictionaries."""
        return cls(tables)

    @classmethod
    def load(cls, path: PathLike) -> "Scenario":
        """Read a TOML scenario file."""
        return cls(read_tables(path))

    def to_dict(self) -> dict[str, Any]:
        """The tables as they were written."""
        return dict(plain(self._tables))

    @property
    def parameters(self) -> dict[str, float]:
        """The planning values as the model's own coefficients, in whatever form they were written."""
        return {parameter.name: parameter.value for parameter in self._model.parameters}

    def get(self, key: str) -> Any:
        """The value written at a dotted path."""
        return plain(get_key(self._tables, key))

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with new values at dotted paths, such as `{"goal.budget": 3000}`. None removes a key."""
        tables = self.to_dict()
        for key, value in changes.items():
            set_key(tables, key, plain(value))
        return Scenario(tables)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self._tables == other._tables

    def __hash__(self) -> int:
        return hash((self.title, self._model.kind))

    def __reduce__(self) -> tuple[type, tuple[Any]]:
        return Scenario, (self._tables,)

    def __repr__(self) -> str:
        return f"<Scenario {self.title!r}: {self._model.kind} model, {self._test.kind} test>"

    def _check(self) -> None:
        self._target.check()
        self._goal.check(self._target)
        self._model.check(self._test, self._target)
        by_level(self._cost.measurement, self._test.level_count, "cost.measurement")
        by_level(self._cost.chamber, self._test.level_count, "cost.chamber")
        if self._test.rule == "near_optimal" and (self._goal.least_cost or self._goal.robust):
            remedy = 'Use a budget or a fixed number of units and no goal.robust, or rule = "compromise".'
            refuse("test.rule", "near_optimal", f"it is measured against the plan of least variance. {remedy}")
        self._check_middle_level()
        if self._goal.robust and not self._uncertainty:
            refuse(
                "goal.robust",
                self._goal.robust,
                'it needs [uncertainty], such as "model.sigma" = { min = 0.5, max = 0.8 }.',
            )
        for key, uncertain in self._uncertainty.items():
            if not key.startswith(("model.", "target.", "test.resolution")):
                refuse(
                    "uncertainty",
                    key,
                    "only keys of [model] and [target], and test.resolution, can be uncertain. Sweep the others.",
                )
            planned = get_key(self._tables, key)
            if type(planned) not in (int, float):
                refuse(key, planned, "[uncertainty] names it, but it is not a number. Name a number inside it.")
            uncertain.check(f'uncertainty."{key}"', planned, self._uncertainty)

    def _check_middle_level(self) -> None:
        test = self._test
        if test.rule not in HALFWAY_RULES or test.levels[1].stress:
            return
        slopes = [parameter.quantity for parameter in self._model.estimated if len(parameter.term) == 1]
        if len(slopes) > len(set(slopes)):
            reason = "its three levels lie on one line, which cannot tell the effects of two stresses apart"
            refuse(
                "test.rule",
                test.rule,
                f'{reason}. Use rule = "factorial", or give the middle level its own stresses in test.levels.',
            )

    def _plan(self, given: Any) -> Plan:
        """The plan in `given`, checked against the stresses and the model."""
        plan = Plan.of(given)
        names = [stress.name for stress in self._stresses]
        for group_index, group in enumerate(plan.groups):
            for step_index, step in enumerate(group.steps):
                key = f"plan.groups.{group_index}.steps.{step_index}.stress"
                for name in step.stress:
                    if name not in names:
                        refuse(key, name, f"the scenario has no such stress. {suggest(name, names)}")
                for stress in self._stresses:
                    if stress.name not in step.stress:
                        raise InputError(f"{key}.{stress.name} is missing. Give every stress a value.")
                    stress.check(step.stress[stress.name], f"{key}.{stress.name}")
            self._model.check_group(group, f"plan.groups.{group_index}")
        return plan


def require_scenario(given: Any) -> None:
    if not isinstance(given, Scenario):
        raise InputError(
            f"The first argument must be a Scenario, and it is a {type(given).__name__}. "
            "Make one with Scenario.load(path) or Scenario.from_dict(tables)."
        )


def read_tables(path: PathLike) -> dict[str, Any]:
    """The tables of a scenario file, unchecked."""
    text = read_text(path, most_bytes=1_000_000)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} nests its tables too deeply to be a scenario.") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:100] if place else ""
        remedy = 'Write key = value, with text in straight "quotes" and numbers like 1234.5.'
        if not line.isascii():
            remedy += " If the line looks garbled here, save the file as UTF-8."
        if odd := next((character for character in line if character.isspace() and character not in " \t"), None):
            remedy = f"That line holds an invisible character, U+{ord(odd):04X}: type a plain space in its place."
        raise InputError(f"{path} is not valid TOML: {error}{': ' if line else ''}{line}. {remedy}") from None
