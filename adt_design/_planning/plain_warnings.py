"""The warnings that need no variance, and so hold for a pass-or-fail test too: doubtful input, and broken limits."""

from dataclasses import dataclass

import numpy as np

from .._errors import Caution
from .._inputs.plan import Plan
from .._inputs.working_time import skipped_in
from .._setup import Setup
from .._wording.phrases import listed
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
            return (
                f"The use condition is {stress.kelvin(stress.use):.4g} kelvin. If that is not meant, "
                f"check stress.{stress.name}.unit."
            )
        # The sign of an energy or an exponent is plain to see, so it is taken as meant.
        terms = [table.get(stress.name) for table in facts.setup.tables["model"].values() if isinstance(table, dict)]
        signed = any(isinstance(term, dict) and term.keys() & {"activation_energy", "exponent"} for term in terms)
        if not (1 / _LARGEST_ACCELERATION if signed else 1 - 1e-9) <= factor <= _LARGEST_ACCELERATION:
            return (
                f"The planning values make units wear {factor:.3g} times as fast at {stress.label(stress.max)} as "
                f"in use. Check the sign and the unit of the term for {stress.name} in [model]."
            )
    return None


def readings_as_times(facts: Facts) -> str | None:
    for schedule in facts.setup.test.schedules:
        if schedule.readings and schedule.readings_look_like_times:
            key = schedule.readings.key
            return (
                f"{key} looks like a list of times, but it offers a choice of how many evenly spaced readings to take. "
                f"To read at those times, write them as {key.removesuffix('readings')}times."
            )
    return None


def skipped_times(facts: Facts) -> str | None:
    setup = facts.setup
    if not setup.calendar:
        return None
    skipped = setup.skipped or skipped_in(facts.plan, setup.calendar)
    if not skipped:
        return None
    unit = f" {setup.time_unit}".rstrip()
    shown = [f"{time:,.10g}{unit} ({setup.calendar.label(time)})" for time in skipped[:3]]
    more = [f"{len(skipped) - 3:,} more"] * (len(skipped) > 3)
    early = ""
    last_open = max((time for schedule in setup.test.schedules for time in schedule.times), default=np.inf)
    if last_open <= facts.plan.duration < skipped[-1]:
        early = f" The test ends at {facts.plan.duration:,.10g}, and not at {skipped[-1]:,.10g}."
    later = [f"{time:,.10g}" for time in sorted(set(filter(None, map(setup.calendar.next_open, skipped[:3]))))]
    where = f" (it is working at {listed(later)}{unit})" if later else ""
    return (
        f"The lab is not working at {listed(shown + more)}, so nothing is read then.{early} Move the times{where} or "
        "lab.start, or add to lab.working_days or lab.working_hours."
    )


def broken_limits(facts: Facts) -> list[Caution]:
    return list_breaches(facts.setup, facts.plan, facts.levels, facts.cost)


def list_plain_warnings(facts: Facts) -> list[Caution]:
    checks = {
        "readings_look_like_times": readings_as_times,
        "doubtful_input": doubtful_input,
        "skipped_times": skipped_times,
    }
    return [Caution(code, message) for code, check in checks.items() if (message := check(facts))] + broken_limits(
        facts
    )
