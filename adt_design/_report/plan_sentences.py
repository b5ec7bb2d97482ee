"""A plan in a sentence or two: its units, conditions and schedule, and its chambers and dates."""

from collections.abc import Sequence
from itertools import groupby

from .._inputs.plan import Group, Plan, Step
from .._setup import Setup
from .._wording.phrases import every, listed
from .conditions import Condition, list_conditions, place_text, time_text
from .words import counted, number

_MOST_TIMES_SHOWN = 24


def _times_text(setup: Setup, times: Sequence[float]) -> str:
    """Such as "at 24, 168 and 500 h"."""
    shown = [number(time, 6) for time in times[:-1]]
    if len(times) > _MOST_TIMES_SHOWN:
        return f"{len(times):,} times, at {', '.join(shown[:3])} and so on to {time_text(setup, times[-1])}"
    return f"at {listed([*shown, time_text(setup, times[-1])])}"


def _verb(setup: Setup) -> str:
    return "inspected" if setup.model.observes_failures else "read"


def _schedule_text(setup: Setup, step: Step) -> str:
    verb = _verb(setup)
    if step.readings == 0:
        return f"watched for {time_text(setup, step.duration)}"
    if step.readings == 1:
        return f"{verb} once {f'after {time_text(setup, step.duration)}' if step.duration else 'at the start'}"
    if step.times:
        return f"{verb} {_times_text(setup, step.times)}"
    return f"{verb} {step.readings:,} times {every(number(step.duration / step.readings, 6), setup.time_unit)}"


def _steps_text(setup: Setup, group: Group) -> str:
    """If any step lists its times, all do: "after 22 days" among them would be taken to count from the start."""
    clauses = []
    start = 0.0
    has_times = any(step.times for step in group.steps)
    for step in group.steps:
        schedule = _schedule_text(setup, step)
        if has_times and step.readings:
            even = [start + step.duration * (index + 1) / step.readings for index in range(step.readings)]
            schedule = f"{_verb(setup)} {_times_text(setup, step.times or even)}"
        clauses.append(f"{place_text(setup, step)}, {schedule}")
        start += step.duration
    return ", then ".join(clauses)


def _visits_text(setup: Setup, condition: Condition, brief: bool) -> str:
    """When a condition's units are read or pulled."""
    pulls = condition.pulls
    if len(pulls) == 1:
        return _schedule_text(setup, pulls[0].step)
    if len({pull.units for pull in pulls}) == 1:
        return f"pulled {pulls[0].units:,} at a time {_times_text(setup, [pull.step.duration for pull in pulls])}"
    if brief or len(pulls) > _MOST_TIMES_SHOWN:
        return f"pulled {_times_text(setup, [pull.step.duration for pull in pulls])}"
    return "with pulls of " + listed([f"{pull.units:,} at {time_text(setup, pull.step.duration)}" for pull in pulls])


def plan_sentence(setup: Setup, plan: Plan, brief: bool = False) -> str:
    """Such as "6 units at 10 mA and 13 at 40 mA, read 26 times every 7 h".

    `brief` leaves the sizes of unequal pulls to a table that follows.
    """
    if not plan.groups:
        return "stop the test"
    if kept := plan.kept_groups:
        held = listed([f"{counted(group.units, 'unit')} {place_text(setup, group.steps[0])}" for group in kept])
        schedules = listed(list(dict.fromkeys(_schedule_text(setup, group.steps[0]) for group in kept)))
        new = plan.model_copy(update={"groups": plan.new_groups})
        added = f"; add {plan_sentence(setup, new, brief)}" if new.groups else ""
        return f"keep on the {held}, from today {schedules}{added}"
    if any(len(group.steps) > 1 for group in plan.groups):
        return "; ".join(f"{counted(group.units, 'unit')} {_steps_text(setup, group)}" for group in plan.groups)
    clauses = []
    for visits, alike in groupby(list_conditions(setup, plan), lambda condition: _visits_text(setup, condition, brief)):
        places = [
            f"{f'{each.units:,}' if index else counted(each.units, 'unit')} {place_text(setup, each.step)}"
            for index, each in enumerate(alike)
        ]
        clauses.append(f"{listed(places)}, {'each ' * (len(places) > 1 and 'pull' in visits[:9])}{visits}")
    return "; ".join(clauses)


def lab_sentences(setup: Setup, plan: Plan) -> list[str]:
    """The labels, the chambers and the dates; nothing without [factor] or [lab]."""
    sentences = []
    if setup.factor and plan.new_groups:
        sentences.append(f"Every group has equal numbers of {setup.factor.name} {listed(setup.factor.labels)}.")
    if (lab := setup.lab) and (lab.chambers or lab.slots or lab.per_unit) and plan.new_groups:
        taken = len(lab.load(plan))
        chambers = counted(taken, "chamber")
        if lab.chambers and lab.chambers > 1 and taken <= lab.chambers:
            chambers = f"{taken:,} of the lab's {lab.chambers:,} chambers"
        slots = f", with up to {counted(lab.slots, 'unit')} in {'it' if taken == 1 else 'each'}" if lab.slots else ""
        sentences.append(f"{'The new units take' if plan.kept_groups else 'It takes'} {chambers}{slots}.")
        if lab.per_unit:
            sentences.append(f"Each unit has its own {listed(sorted(lab.per_unit))}.")
    if setup.calendar and plan.groups:
        sentences.append(f"It runs from {setup.calendar.label(0)} to {setup.calendar.label(plan.duration)}.")
    return sentences
