"""The limits that a plan must keep.

Each is one class, which hands its limit to the search, warns of a given plan that breaks it, and says when it may be
why there is no plan. The compiled search enforces them in `_search/narrowing.py`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from ._errors import Caution
from ._inputs.aims import Goal, by_level
from ._inputs.offer import ROUNDING
from ._inputs.plan import Plan
from ._inputs.section import refuse
from ._inputs.stress import Stress
from ._inputs.test import TestTable
from ._models.base import Model

BUDGET_ROUNDING = 1e-12


class Assessed(NamedTuple):
    """A plan with the figures that constraints are about."""

    plan: Plan
    cost: float
    failures: Sequence[float]
    """The number expected at each level."""


class Constraint:
    code: ClassVar[str]
    """Of its warning."""

    def impose(self, rules: Any) -> None:
        """Write the limit into the search's record of rules."""

    def breach(self, assessed: Assessed) -> str | None:
        """How the plan breaks the limit, and the remedy; None if it keeps it."""
        raise NotImplementedError

    def explain(self) -> str | None:
        """The message for a search that found no plan, if this limit is the likely cause."""
        return None

    def warning(self, assessed: Assessed) -> Caution | None:
        return Caution(self.code, message) if (message := self.breach(assessed)) else None


@dataclass(frozen=True)
class MaxStress(Constraint):
    """The search needs no rule for it, since no setting on offer lies beyond."""

    stresses: tuple[Stress, ...]
    code = "beyond_max"

    def breach(self, assessed: Assessed) -> str | None:
        for stress in self.stresses:
            harshest = max(step.stress[stress.name] for _, step in assessed.plan.levels())
            if harshest > stress.max and stress.standardize(harshest) > 1 + ROUNDING:
                return (
                    f"{stress.label(harshest)} is above stress.{stress.name}.max, beyond which the product may fail in "
                    "another way. Lower that level."
                )
        return None


@dataclass(frozen=True)
class Budget(Constraint):
    """A search is given its budget apart from the other rules, since fronts and least-cost goals move it."""

    limit: float
    code = "over_budget"

    def breach(self, assessed: Assessed) -> str | None:
        if assessed.cost <= self.limit * (1 + 2 * BUDGET_ROUNDING):
            return None
        remedy = "Cut the plan, or raise the budget."
        return f"The plan costs {assessed.cost:,.10g}, and goal.budget is {self.limit:,.10g}. {remedy}"


@dataclass(frozen=True)
class MaxDuration(Constraint):
    limit: float
    code = "too_long"

    def impose(self, rules: Any) -> None:
        rules["max_duration"] = self.limit * (1 + ROUNDING)

    def breach(self, assessed: Assessed) -> str | None:
        if (duration := assessed.plan.duration) <= self.limit * (1 + 2 * ROUNDING):
            return None
        return (
            f"The plan lasts {duration:,.10g}, and test.max_duration is {self.limit:,.10g}. Shorten it, or raise that."
        )


@dataclass(frozen=True)
class MaxUnits(Constraint):
    limit: float
    code = "too_many_units"

    def impose(self, rules: Any) -> None:
        rules["max_units"] = self.limit

    def breach(self, assessed: Assessed) -> str | None:
        if (units := assessed.plan.units) <= self.limit:
            return None
        return f"The plan takes {units:,} units, and test.max_units is {self.limit:,}. Use fewer, or raise that."


@dataclass(frozen=True)
class MinUnits(Constraint):
    limit: int
    exempt: frozenset[int]
    """The sizes that level tables ask for by name."""
    code = "small_group"

    def impose(self, rules: Any) -> None:
        rules["min_units"] = self.limit

    def breach(self, assessed: Assessed) -> str | None:
        fewest = min({group.units for group in assessed.plan.groups} - self.exempt, default=self.limit)
        if fewest >= self.limit:
            return None
        return f"The smallest group has {fewest}, and test.min_units_per_level is {self.limit}. Give it more units."


@dataclass(frozen=True)
class MinFailures(Constraint):
    limits: tuple[float, ...]
    """One for each level."""
    key: ClassVar[str] = "test.min_failures"
    code = "below_min_failures"

    def impose(self, rules: Any) -> None:
        rules["min_failures"][: len(self.limits)] = self.limits
        rules["counts_failures"] |= any(self.limits)

    def breach(self, assessed: Assessed) -> str | None:
        failures = assessed.failures
        # A list by level says nothing of a plan with another number of levels.
        limits = self.limits if len(self.limits) == len(failures) else [min(self.limits)] * len(failures)
        for level, (expected, limit) in enumerate(zip(failures, limits, strict=True), 1):
            if expected < limit * (1 - 1e-6):
                remedy = "Give it more units, more time or a higher stress."
                return f"Level {level} expects {expected:.3g} failures, and {self.key} asks for {limit:g}. {remedy}"
        return None

    def explain(self) -> str | None:
        if not any(self.limits):
            return None
        return (
            f"No plan expects {self.key} = {max(self.limits):g} at every level: too few units fail. "
            "Test longer or with more units, or lower it."
        )


class Constraints(NamedTuple):
    max_stress: MaxStress
    budget: Budget
    max_duration: MaxDuration
    max_units: MaxUnits
    min_units: MinUnits
    min_failures: MinFailures

    @classmethod
    def read(cls, table: TestTable, goal: Goal, model: Model, pinned: list[int | None]) -> "Constraints":
        """`pinned` has an entry for each level: the units that its table gives it."""
        if any(table.min_failures) and not model.observes_failures:
            refuse(MinFailures.key, max(table.min_failures), "a degradation test counts no failures. Leave it out.")
        return cls(
            MaxStress(model.stresses),
            Budget(goal.budget or math.inf),
            MaxDuration(table.max_duration or math.inf),
            MaxUnits(table.max_units or math.inf),
            MinUnits(table.min_units_per_level, frozenset(filter(None, pinned))),
            MinFailures(tuple(by_level(table.min_failures, len(pinned), MinFailures.key))),
        )
