"""The warnings that need no variance, and so hold for a pass-or-fail test too: doubtful input, and broken limits."""

from dataclasses import dataclass

import numpy as np

from .._errors import Caution
from .._inputs.plan import Plan
from .._inputs.working_time import skipped_in
from .._models.doubling import doubling_warnings
from .._setup import Setup
from .._wording import plan_warnings as say
from . import remedies
from .limits import list_breaches
from .result import LevelOutcome

_LARGEST_ACCELERATION = 1e8
_COLDEST_KELVIN = 150


@dataclass(frozen=True)
class Facts:
    setup: Setup
    plan: Plan
    levels: tuple[LevelOutcome, ...]
    cost: float


def doubtful_input(facts: Facts) -> str | None:
    model = facts.setup.model
    for index, stress in enumerate(model.stresses):
        factor = float(model.acceleration_at_max(index))
        if stress.law == "arrhenius" and stress.kelvin(stress.use) < _COLDEST_KELVIN:
            return say.use_is_very_cold(stress.kelvin(stress.use), stress.name).about(f"stress.{stress.name}.unit")
        # The sign of an energy or an exponent is plain to see, so it is taken as meant.
        terms = [table.get(stress.name) for table in facts.setup.tables["model"].values() if isinstance(table, dict)]
        signed = any(isinstance(term, dict) and term.keys() & {"activation_energy", "exponent"} for term in terms)
        if not (1 / _LARGEST_ACCELERATION if signed else 1 - 1e-9) <= factor <= _LARGEST_ACCELERATION:
            return say.doubtful_acceleration(factor, stress.label(stress.max), stress.name)
    return None


def readings_as_times(facts: Facts) -> str | None:
    for schedule in facts.setup.test.schedules:
        if schedule.readings and schedule.readings_look_like_times:
            key = schedule.readings.key
            return say.readings_look_like_times(key, key.removesuffix("readings")).about(
                key, {key: None, f"{key.removesuffix('readings')}times": list(schedule.readings.listed)}
            )
    return None


def skipped_times(facts: Facts) -> str | None:
    setup = facts.setup
    if not setup.calendar:
        return None
    skipped = setup.skipped or skipped_in(facts.plan, setup.calendar)
    if not skipped:
        return None
    first = skipped[:3]
    dates = [setup.calendar.label(time) for time in first]
    open_times = sorted(set(filter(None, map(setup.calendar.next_open, first))))
    last_open = max((time for schedule in setup.test.schedules for time in schedule.times), default=np.inf)
    end = facts.plan.duration
    early_end = end if last_open <= end < skipped[-1] else None
    warning = say.skipped_times(skipped, dates, open_times, setup.time_unit, early_end)
    return warning.about("lab.start", remedies.moved_times(setup), remedies.always_open(setup))


def broken_limits(facts: Facts) -> list[Caution]:
    return list_breaches(facts.setup, facts.plan, facts.levels, facts.cost)


def rule_warnings(facts: Facts) -> list[Caution]:
    setup = facts.setup
    return doubling_warnings(setup.tables["model"], setup.stresses, (level.stress for level in facts.levels))


def list_plain_warnings(facts: Facts) -> list[Caution]:
    checks = {
        "readings_look_like_times": readings_as_times,
        "doubtful_input": doubtful_input,
        "skipped_times": skipped_times,
    }
    found = [Caution(code, message) for code, check in checks.items() if (message := check(facts))]
    return [*found, *rule_warnings(facts), *broken_limits(facts)]
