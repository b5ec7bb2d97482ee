"""Changes to a scenario that mend one fault of its plans. Each is empty where the scenario has no such setting."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from .._inputs.lab import WEEKDAYS
from .._inputs.offer import tidy
from .._inputs.plan import Plan
from .._setup import Setup
from .._wording.finding import Changes

_MOST_ADDED_TIMES = 4
_HARSHER = 0.3
"""The share of the way to `max` by which a level that shows too little is raised."""


def _scaled(written: dict[str, Any], key: str, scale: Callable[[float], float]) -> Changes:
    """The change that scales a number, or the top of a list or a range. None is needed where that is open."""
    value = written.get(key.rsplit(".", 1)[1])
    if isinstance(value, dict):
        return {f"{key}.max": scale(value["max"])} if "max" in value else {}
    if isinstance(value, list):
        return {key: [*value, scale(max(value))]}
    return {} if value is None else {key: scale(value)}


def _level_tables(setup: Setup) -> dict[str, dict[str, Any]]:
    test = setup.tables.get("test", {})
    levels = test["levels"] if isinstance(test.get("levels"), list) else []
    return {"test": test, **{f"test.levels.{index}": level for index, level in enumerate(levels)}}


def moved_times(setup: Setup) -> Changes:
    """Each listed time that the lab's calendar skips, at the next that it allows."""
    moved = {time: setup.calendar.next_open(time) or time for time in setup.skipped if setup.calendar}
    return {
        f"{key}.times": sorted({moved.get(time, time) for time in table["times"]})
        for key, table in _level_tables(setup).items()
        if isinstance(table.get("times"), list) and moved.keys() & set(table["times"])
    }


def _more_money(setup: Setup, factor: float) -> Changes:
    if not setup.goal.budget:
        return {}
    return {"goal.budget": float(f"{setup.goal.budget * factor:.3g}")}


def more_units(setup: Setup, factor: float) -> Changes:
    tables = _level_tables(setup)
    size = setup.model.label_count
    changes = Changes()
    if len(tables) > 1 and any("units" in table for table in list(tables.values())[1:]):
        # Pinned groups must still add up to the total.
        factor = math.ceil(factor)
    for key, table in tables.items():
        for name in ("units", "max_units"):
            changes |= _scaled(table, f"{key}.{name}", lambda units: size * math.ceil(units * factor / size))
    return changes | _more_money(setup, factor) | _more_chambers(setup, factor)


def _more_chambers(setup: Setup, factor: float) -> Changes:
    """More units are no remedy without the slots to put them in."""
    lab = setup.lab
    if not (lab and lab.chambers and lab.slots):
        return {}
    units = min(setup.test.units.highest, setup.constraints.max_units.limit, lab.chambers * lab.slots)
    needed = math.ceil(math.ceil(units * factor) / lab.slots)
    return {"lab.chambers": needed} if needed > lab.chambers else {}


def _later_times(setup: Setup, times: list[float], factor: float) -> list[float]:
    """The list carried on in multiples of its last gap, in working time. One far time alone would see too little."""
    last = times[-1]
    gap = times[-1] - (times[-2] if len(times) > 1 else 0.0)
    gaps = math.ceil(last * (factor - 1) / gap - 1e-9)
    later = [
        tidy(last + gap * math.ceil(gaps * count / _MOST_ADDED_TIMES)) for count in range(1, _MOST_ADDED_TIMES + 1)
    ]
    if calendar := setup.calendar:
        later = [time if calendar.is_open(time) else calendar.next_open(time) or time for time in later]
    return sorted({*times, *later})


def more_time(setup: Setup, factor: float) -> Changes:
    changes = Changes()
    schedule = setup.test.schedule
    grain: float | None
    if schedule.interval:
        grain = schedule.interval.lowest
    else:
        grain = (schedule.duration and schedule.duration.step) or None

    def longer(time: float) -> float:
        return tidy(math.ceil(time * factor / grain - 1e-9) * grain if grain else time * factor)

    for key, table in _level_tables(setup).items():
        table = {name: value for name, value in table.items() if name not in [stress.name for stress in setup.stresses]}
        is_listed = isinstance(table.get("times"), list)
        for name in ("duration", "max_duration", *["times"] * (not is_listed)):
            changes |= _scaled(table, f"{key}.{name}", longer)
        if is_listed and table["times"][-1]:
            times = changes[f"{key}.times"] = _later_times(setup, table["times"], factor)
            if isinstance(end := changes.get(f"{key}.duration"), int | float):
                # A fixed duration has to be one of the times.
                changes[f"{key}.duration"] = next((time for time in times if time >= end), times[-1])
        if "readings" in table and "interval" in table:
            changes |= _scaled(table, f"{key}.readings", lambda readings: math.ceil(readings * factor))
    is_priced = setup.cost.operation or any(setup.cost.chamber) or (schedule.interval and any(setup.cost.measurement))
    return changes | (_more_money(setup, factor) if changes and is_priced else {})


def always_open(setup: Setup) -> Changes:
    """A lab that keeps its start date and never closes."""
    written = setup.tables["lab"]
    return {"lab.working_days": list(WEEKDAYS)} | {
        f"lab.{key}": None for key in ("working_hours", "closed") if key in written
    }


def harsher_than(setup: Setup, setting: Mapping[str, float]) -> Changes:
    """No level as mild as this one. Levels or conditions that the user has fixed stay theirs to move."""
    if len(setup.region.conditions) or any(level.stress for level in setup.test.levels[:-1]):
        return {}
    changes = {}
    for stress in setup.stresses:
        own = setting[stress.name]
        offered = stress.settings()
        harsher = offered[offered >= own + _HARSHER * (stress.max - own)]
        if len(harsher) >= len(setup.test.levels):
            changes[f"stress.{stress.name}.min"] = tidy(harsher[0])
    return changes


def sooner_than(setup: Setup, time: float) -> Changes:
    """A first inspection well before this one."""
    test = setup.tables.get("test", {})
    if isinstance(test.get("times"), list) and test["times"][0] >= time:
        return {"test.times": [tidy(time / 4), *test["times"]]}
    if type(test.get("interval")) in (int, float) and "readings" not in test:
        return {"test.interval": tidy(test["interval"] / 4)}
    return {}


def several_times(setup: Setup, plan: Plan) -> Changes:
    """Readings at a third, two thirds and the end of the plan's time."""
    if any(level.schedule for level in setup.test.levels) or setup.test.kind == "step":
        return {}
    changes: Changes = {f"test.{key}": None for key in ("duration", "interval", "readings")}
    times = [tidy(plan.duration * part / 3) for part in (1, 2, 3)]
    if setup.test.kind != "destructive":
        return changes | {"test.times": times}
    if any(len(values) > 1 for values in setup.lists_by_level.values()):
        return {}
    # Left free, the search would pull every unit at the last time again.
    return changes | {"test.times": [0, *times], "test.rule": "factorial", "test.levels": None}


def spare_level(setup: Setup, plan: Plan) -> Changes:
    """The plan's own conditions, and one more with a fifth of the units in the widest gap between them."""
    has_lists = any(len(values) > 1 for values in setup.lists_by_level.values())
    if has_lists or setup.region or any(level.schedule for level in setup.test.levels):
        return {}
    names = [stress.name for stress in setup.stresses]
    aged = (step for group in plan.new_groups for step in group.steps if step.duration)
    conditions = sorted({tuple(step.stress[name] for name in names) for step in aged})
    if len(conditions) < 2:
        return {}

    def distance(pair: tuple[tuple[float, ...], ...]) -> float:
        return sum(
            abs(high - low) / (stress.max - stress.use) for stress, low, high in zip(setup.stresses, *pair, strict=True)
        )

    lower, upper = max(pairwise(conditions), key=distance)
    middle = tuple(tidy((low + high) / 2) for low, high in zip(lower, upper, strict=True))
    levels: list[dict[str, float]] = [dict(zip(names, each, strict=True)) for each in sorted([*conditions, middle])]
    levels[conditions.index(upper)]["share"] = 0.2
    return {"test.rule": None, "test.levels": levels}
