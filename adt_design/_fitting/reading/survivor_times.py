"""Life data with one column for the times of failures and another for those of survivors."""

import re
from typing import TYPE_CHECKING

import numpy as np

from ..._errors import InputError
from ..._wording import data_lives as say
from .header_text import split_header
from .numbers import holds_numbers
from .status import holds_flags
from .table import Column

if TYPE_CHECKING:
    from .roles import Roles

_WORDS = "fail(ure|ed)?", "suspen(sion|ded)|censor(ing|ed)?|surviv(al|or|ed)|remov(al|ed)|run ?out"


def _holds_times_of(column: Column, word: str) -> bool:
    name, unit = split_header(column.header)
    timed = re.fullmatch(f"({word}) (times?|at|after)|times? ((to|of|at) )?({word})", name)
    in_time = unit is not None and unit.dimension in ("time", "cycles") and re.fullmatch(f"((to|at) )?({word})", name)
    return bool(timed or in_time) and (holds_numbers(column) or not len(column.present)) and not holds_flags(column)


def join_survivor_times(roles: "Roles") -> None:
    """Make a time and a status of the two."""
    if not roles.life or {"time", "time_low", "time_high", "failed", "censored"} & {*roles.chosen}:
        return
    found = [[column for column in roles.free if _holds_times_of(column, word)] for word in _WORDS]
    if any(len(columns) != 1 for columns in found):
        return
    both = [columns[0] for columns in found]
    others = [column for column in roles.free if column not in both]
    if any(roles.is_named(role, column) for role in ("time", "failed", "censored") for column in others):
        return
    failed, survived = (~column.is_missing[column.codes] for column in both)
    first, second = (split_header(column.header)[1] for column in both)
    if (failed & survived).any() or not (first.same_as(second) if first and second else first is second):
        raise InputError(say.two_time_columns([column.header for column in both]))
    roles.free = others
    roles.taken["time"] = Column.stack(both).take(np.arange(len(failed)) + len(failed) * ~failed)
    roles.taken["failed"] = Column.of(np.where(failed, "failed", "survived").astype(object), both[1].header)
