"""Tables that stand side by side, one for each level or unit. To pick one column for a role would drop the rest."""

import re
from typing import TYPE_CHECKING

from ..._errors import InputError
from ..._wording import data_columns as say

if TYPE_CHECKING:
    from .roles import Roles


def refuse_side_by_side(roles: "Roles") -> None:
    if "time" in roles.chosen:
        return
    places: dict[str, list[int]] = {}
    for place, column in enumerate(roles.free):
        if column.named:
            places.setdefault(re.sub(r"[ ._#]*\d+$", "", column.header), []).append(place)
    for name, times in places.items():
        if len(times) < 2 or not roles.may_be_time(name):
            continue
        # Each time has the same neighbour. "Day 1, Day 2" and a repeated "Hours" among the units' columns have not.
        beside = [[place + step for place in times] for step in (1, -1)]
        if any(other and each in beside for other, each in places.items()):
            first = roles.free[times[0]]
            raise InputError(say.tables_side_by_side([roles.free[place].header for place in times], roles.name(first)))
