"""Columns of dates and times of day: whether they give the time, the start, or nothing that is needed."""

import re
from typing import TYPE_CHECKING

from .dates import holds_dates, holds_times_of_day, serial_kind
from .header_text import words
from .numbers import finite_numbers
from .table import Column

if TYPE_CHECKING:
    from .roles import Roles

_DATE = re.compile(r"\b(date|datum|datetime|timestamp|time stamp|epoch|unix|fecha)\b")
_START = re.compile(r"\b(start\w*|begin\w*|installed|install\w*|loaded|load|in service|date in|time in|placed)\b")
_ELAPSED = re.compile(r"\b(elapsed|duration|age|life|hours|ttf|dauer)\b")


def holds_calendar(column: Column) -> bool:
    """Whether the cells are dates, or numbers that a header such as "Date" shows to be dates."""
    if holds_dates(column):
        return True
    return bool(_DATE.search(words(column.header)) and serial_kind(finite_numbers(column, ".", 20)))


def holds_clock(column: Column) -> bool:
    return not _ELAPSED.search(words(column.header)) and holds_times_of_day(column)


def set_aside_dates(roles: "Roles") -> list[Column]:
    """Take dates and times of day out of the free columns, so that a column of elapsed time comes first."""
    found = [column for column in roles.free if holds_calendar(column) or holds_clock(column)]
    roles.free = [column for column in roles.free if column not in found]
    return found


def assign_dates(roles: "Roles", found: list[Column]) -> None:
    """Where there is no elapsed time, the time comes from a date, its time of day and the date of the start."""
    dates = [column for column in found if holds_calendar(column)]
    clocks = [column for column in found if column not in dates]
    roles.free += found
    time = roles.taken.get("time") or roles.taken.get("time_low")
    if time is not None and len(dates) == 1 and holds_clock(time):
        clocks = [time]
        time = None
        roles.free.append(roles.taken.pop("time" if "time" in roles.taken else "time_low"))
    if time is not None and not holds_calendar(time):
        if not roles.life and roles.wants("start"):
            roles.give("start", [column for column in roles.free if column.header == "start"])
        return
    starts = [column for column in dates if _START.search(words(column.header))]
    if roles.wants("start") and (time is not None or len(dates) > len(starts)):
        roles.give("start", starts)
    for role in ("time_low", "time_high") if roles.life else ():
        if roles.is_open(role):
            roles.give(role, [column for column in dates if column in roles.free and roles.is_named(role, column)])
    if not {"time", "time_low"} & {*roles.taken}:
        roles.give("time", [column for column in dates if column in roles.free] or clocks)
    if len(clocks) == 1 and clocks[0] in roles.free and "time" in roles.taken:
        roles.set_aside("time of day", clocks[0])
