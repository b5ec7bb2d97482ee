"""The least extra units, or time, with which a sound plan exists.

Soundness grows with the size of a test, so the least factor on a ladder from 1.25 to 32 is found by bisection. Each
probe is a whole recommendation.
"""

import math
from collections.abc import Callable
from contextlib import suppress

from ..._errors import InputError, NoPlanError
from ..._planning.remedies import more_time, more_units, moved_times
from ..._planning.result import Remedy
from ..._setup import Setup
from ..._wording import recommendations as say
from ..._wording.finding import Changes

_FACTORS = (1.25, 1.5, 2, 3, 4, 6, 10, 16, 32)
_ODDS_MARGIN = 0.03
"""About what a plan needs to spare, for a fresh simulation to bear it out."""


def list_remedies(setup: Setup, is_sound: Callable[[Setup], bool]) -> list[Remedy]:
    """Each has been tried. Where neither alone will do, more of both may."""

    def both(setup: Setup, factor: float) -> Changes:
        units = more_units(setup, factor)
        time = more_time(setup, factor)
        return units | time if units and time else {}

    if (moved := moved_times(setup)) and _helps(setup, moved, is_sound):
        return [_remedy(say.moved_readings(), moved)]
    ways = {"more units": more_units, "more time": more_time}
    remedies = [remedy for words, way in ways.items() if (remedy := _least(setup, words, way, is_sound))]
    return remedies or list(filter(None, [_least(setup, say.more_units_and_time(), both, is_sound)]))


def lower_odds(setup: Setup, reached: float, is_sound: Callable[[Setup], bool]) -> list[Remedy]:
    """After data, the highest round odds below those that were reached for which there is a sound plan."""
    key = "goal.precision.probability" if setup.goal.precision else "goal.demonstrate.probability"
    highest = math.floor(20 * (reached - _ODDS_MARGIN))
    for twentieths in range(highest, max(highest - 2, 0), -1):
        if _helps(setup, changes := {key: twentieths / 20}, is_sound):
            return [_remedy(say.lower_odds(), changes)]
    return []


def _least(
    setup: Setup, words: str, way: Callable[[Setup, float], Changes], is_sound: Callable[[Setup], bool]
) -> Remedy | None:
    low = -1
    high = len(_FACTORS)
    found = None
    while high - low > 1:
        # Small changes are the likelier, so the search leans towards them.
        if found or low < 3:
            middle = low + max((high - low) * 2 // 5, 1)
        else:
            middle = high - 1
        changes = way(setup, _FACTORS[middle])
        try:
            helps = bool(changes) and is_sound(setup.replace(changes))
        except (InputError, NoPlanError):
            high = middle
            continue
        if helps:
            high = middle
            found = changes
        else:
            low = middle
    if found and len(found) > 1 and "lab.chambers" in found:
        within_the_lab = {key: value for key, value in found.items() if key != "lab.chambers"}
        if _helps(setup, within_the_lab, is_sound):
            found = within_the_lab
    return _remedy(words, found) if found else None


def _helps(setup: Setup, changes: Changes, is_sound: Callable[[Setup], bool]) -> bool:
    with suppress(InputError, NoPlanError):
        return is_sound(setup.replace(changes))
    return False


def _remedy(words: str, changes: Changes) -> Remedy:
    return Remedy(changes, say.sound_with(words, changes).about(None, changes))
