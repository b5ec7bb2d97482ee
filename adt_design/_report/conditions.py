"""A plan as the lab sees it: each condition once, with all the units that are held there."""

from typing import NamedTuple

from .._inputs.plan import Plan, Step
from .._setup import Setup
from .._wording.phrases import unit_for
from .words import number


class Pull(NamedTuple):
    """The units that leave a condition together."""

    units: int
    step: Step
    levels: list[int]
    """Their places in `plan.levels()`."""
    age: float | None = None
    """Of units that are kept on from an earlier test."""


class Condition(NamedTuple):
    pulls: list[Pull]
    """The earliest first. Only a destructive test has several."""

    @property
    def units(self) -> int:
        return sum(pull.units for pull in self.pulls)

    @property
    def step(self) -> Step:
        """Of the units that stay longest."""
        return self.pulls[-1].step

    @property
    def age(self) -> float | None:
        return self.pulls[-1].age

    @property
    def levels(self) -> list[int]:
        return [level for pull in self.pulls for level in pull.levels]


def list_conditions(setup: Setup, plan: Plan) -> list[Condition]:
    """In the plan's order. Units that are read new count as one condition, and so does each step of a step test."""
    model = setup.model
    destructive = setup.test.kind == "destructive" if model.observes_failures else not model.gauge.reads_start
    found: dict[object, dict[float, Pull]] = {}
    for level, (group, step) in enumerate(plan.levels()):
        setting = tuple(sorted(step.stress.items())) if step.duration else None
        schedule = None if destructive and step.readings == 1 else (step.duration, step.readings, step.times)
        pulls = found.setdefault(level if len(group.steps) > 1 or group.age else (setting, schedule), {})
        before = pulls.get(step.duration, Pull(0, step, []))
        pulls[step.duration] = Pull(before.units + group.units, step, [*before.levels, level], group.age)
    return [Condition([pulls[time] for time in sorted(pulls)]) for pulls in found.values()]


def time_text(setup: Setup, time: float | None, digits: int = 6) -> str:
    shown = number(time, digits)
    return f"{shown} {unit_for(shown, setup.time_unit)}".strip()


def setting_text(setup: Setup, stress: dict[str, float]) -> str:
    return " / ".join(each.label(stress[each.name]) for each in setup.stresses) or "the use condition"


def place_text(setup: Setup, step: Step) -> str:
    return f"at {setting_text(setup, step.stress)}" if step.duration else "with no ageing"
