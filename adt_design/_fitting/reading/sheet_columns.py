"""Knowing a run sheet by its columns, and setting those aside."""

from typing import TYPE_CHECKING

import numpy as np

from ..sheet_actions import ACTIONS
from .header_text import words
from .table import Column, as_text

if TYPE_CHECKING:
    from .roles import Roles

TIMED = "has its own time"
"""Among the columns set aside, 1 for each row whose time was written in, and is not the planned one."""
_EXTRAS = ("action", "date", "weekday", "chamber", "actual time", "notes", "criterion")


def set_aside_run_sheet(roles: "Roles") -> None:
    """Take a run sheet's own columns out of the free ones. Any file with a `time` may have an `actual_time`."""
    own = {words(column.header): column for column in roles.free if words(column.header) in _EXTRAS}
    if not ("action" in own and ACTIONS & {words(as_text(cell)) for cell in own["action"].present[:50]}):
        timed = "time" in roles.taken or any(words(column.header) == "time" for column in roles.free)
        own = {name: own[name] for name in ("date", "actual time") if name in own and "actual time" in own and timed}
    for name, column in own.items():
        if name == "action":
            roles.free.remove(column)
            actions = np.array([words(as_text(cell)) for cell in column.cells], dtype=object)
            roles.aside[name] = Column.of(actions, column.header).take(column.codes)
        elif name not in roles.stress_names or name in roles.taken:
            roles.set_aside(name, column)
