"""The least extra units, or time, with which a sound plan exists."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..._errors import InputError, NoPlanError
from ..._inputs.offer import tidy
from ..._planning.result import Remedy
from ..._setup import Setup
from ..._wording.finding import Changes
from ..._wording.phrases import settings_text

_FACTORS = (1.25, 1.5, 2, 3, 4, 6, 10, 16, 32)
_MOST_ADDED_TIMES = 4


def list_remedies(setup: Setup, is_sound: Callable[[Setup], bool]) -> list[Remedy]:
    """Each has been tried. Where neither alone will do, more of both may."""

    def both(setup: Setup, factor: float) -> Changes:
        units = _more_units(setup, factor)
        time = _more_time(setup, factor)
        return units | time if units and time else {}

    if (moved := _moved_times(setup)) and _helps(setup, moved, is_sound):
        return [_remedy("the skipped readings on working days", moved)]
    ways = {"more units": _more_units, "more time": _more_time}
    remedies = [remedy for words, way in ways.items() if (remedy := _least(setup, words, way, is_sound))]
    return remedies or list(filter(None, [_least(setup, "more units and more time", both, is_sound)]))


def _least(
    setup: Setup, words: str, way: Callable[[Setup, float], Changes], is_sound: Callable[[Setup], bool]
) -> Remedy | None:
    low = -1
    high = len(_FACTORS)
    found = None
    while high - low > 1:
        # Small changes are the likelier, so the search leans towards them.
        middle = low + max((high - low) * 2 // 5, 1) if found or low < 3 else high - 1
        changes = way(setup, _FACTORS[middle])
        try:
            helps = bool(changes) and is_sound(setup.replace(changes))
        except (InputError, NoPlanError):
            high = middle
            continue
        low, high, found = (low, middle, changes) if helps else (middle, high, found)
    if found and len(found) > 1 and "lab.chambers" in found:
        within_the_lab = {key: value for key, value in found.items() if key != "lab.chambers"}
        found = within_the_lab if _helps(setup, within_the_lab, is_sound) else found
    return _remedy(words, found) if found else None


def _helps(setup: Setup, changes: Changes, is_sound: Callable[[Setup], bool]) -> bool:
    with suppress(InputError, NoPlanError):
        return is_sound(setup.replace(changes))
    return False


def _remedy(words: str, changes: Changes) -> Remedy:
    return Remedy(changes, f"With {words} a plan is sound: set {settings_text(changes)}.")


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


def _moved_times(setup: Setup) -> Changes:
    """Each listed time that the lab's calendar skips, at the next that it allows."""
    moved = {time: setup.calendar.next_open(time) or time for time in setup.skipped if setup.calendar}
    return {
        f"{key}.times": sorted({moved.get(time, time) for time in table["times"]})
        for key, table in _level_tables(setup).items()
        if isinstance(table.get("times"), list) and moved.keys() & set(table["times"])
    }


def _more_money(setup: Setup, factor: float) -> Changes:
    return {"goal.budget": float(f"{setup.goal.budget * factor:.3g}")} if setup.goal.budget else {}


def _more_units(setup: Setup, factor: float) -> Changes:
    tables = _level_tables(setup)
    changes = Changes()
    if len(tables) > 1 and any("units" in table for table in list(tables.values())[1:]):
        # Pinned groups must still add up to the total.
        factor = math.ceil(factor)
    for key, table in tables.items():
        for name in ("units", "max_units"):
            changes |= _scaled(table, f"{key}.{name}", lambda units: math.ceil(units * factor))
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


def _more_time(setup: Setup, factor: float) -> Changes:
    changes = Changes()
    schedule = setup.test.schedule
    grain = schedule.interval.lowest if schedule.interval else (schedule.duration and schedule.duration.step) or None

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
