"""The settings that a lab allows: `test.conditions` and `test.forbidden`."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, TooLarge
from .._wording import conditions as say
from .offer import ROUNDING, Offer
from .section import refuse
from .stress import Stress

MOST_CONDITIONS = 100
MOST_BOXES = 32
_SLACK = 1e-9


@dataclass(frozen=True)
class Region:
    """Where a level may lie, in the standardized stress."""

    conditions: NDArray[np.float64]
    """[condition, stress]; empty where any setting will do."""
    forbidden: NDArray[np.float64]
    """[box, stress, lower or upper end]"""

    def is_listed(self, x: NDArray[np.float64]) -> NDArray[np.bool_]:
        """For x [..., stress]."""
        near = np.abs(x[..., None, :] - self.conditions) <= _SLACK
        return np.asarray(near.all(axis=-1).any(axis=-1) | (len(self.conditions) == 0))

    def is_forbidden(self, x: NDArray[np.float64]) -> NDArray[np.bool_]:
        inside = (x[..., None, :] >= self.forbidden[..., 0]) & (x[..., None, :] <= self.forbidden[..., 1])
        return np.asarray(inside.all(axis=-1).any(axis=-1))

    def allows(self, x: NDArray[np.float64]) -> NDArray[np.bool_]:
        return self.is_listed(x) & ~self.is_forbidden(x)

    def __bool__(self) -> bool:
        return bool(len(self.conditions) or len(self.forbidden))


def read_region(conditions: Any, forbidden: Any, stresses: tuple[Stress, ...]) -> tuple[Region, tuple[Stress, ...]]:
    """The region, and the stresses with only the settings that some allowed level can have."""
    size = len(stresses)
    if conditions is None and forbidden is None:
        return Region(np.zeros((0, size)), np.zeros((0, size, 2))), stresses
    listed = _tables(conditions, "test.conditions", stresses, MOST_CONDITIONS)
    boxes = _tables(forbidden, "test.forbidden", stresses, MOST_BOXES)
    if conditions is not None and not listed:
        refuse("test.conditions", conditions, say.no_conditions())
    values = np.array([[_setting(table, key, stress) for stress in stresses] for key, table in listed]).reshape(
        -1, size
    )
    ends = np.array([[_ends(table, key, stress) for stress in stresses] for key, table in boxes]).reshape(-1, size, 2)
    x = np.column_stack([stress.standardize(column) for stress, column in zip(stresses, values.T, strict=True)])
    region = Region(x, ends)
    if listed:
        kept = values[~region.is_forbidden(x)]
        settings = [np.unique(column) for column in kept.T]
    else:
        settings = _outside(region, stresses)
    if not all(map(len, settings)):
        raise InputError(say.everything_forbidden(bool(listed)))
    return region, tuple(
        stress if not listed and len(own) == len(stress.settings()) else replace(stress, only=tuple(own.tolist()))
        for stress, own in zip(stresses, settings, strict=True)
    )


def _outside(region: Region, stresses: tuple[Stress, ...]) -> list[NDArray[np.float64]]:
    """Each stress's settings that some level outside the boxes has. Settings within the same boxes count as one."""
    grids = [stress.settings() for stress in stresses]
    kinds = []
    members = []
    for index, (stress, grid) in enumerate(zip(stresses, grids, strict=True)):
        x = stress.standardize(grid)
        (low, high) = region.forbidden[:, index].T
        inside = (x[:, None] >= low) & (x[:, None] <= high)
        distinct, member = np.unique(inside @ 2 ** np.arange(len(low)), return_inverse=True)
        kinds.append(distinct)
        members.append(member)
    shared = np.array(-1)
    for distinct in kinds:
        shared = np.bitwise_and.outer(shared, distinct)
    axes = range(len(stresses))
    return [
        grid[(shared == 0).any(axis=tuple(other for other in axes if other != axis))[member]]
        for axis, (grid, member) in enumerate(zip(grids, members, strict=True))
    ]


def _tables(written: Any, key: str, stresses: tuple[Stress, ...], most: int) -> list[tuple[str, dict[str, Any]]]:
    names = [stress.name for stress in stresses]
    if written is None:
        return []
    if not names:
        refuse(key, written, say.conditions_without_stress())
    if not isinstance(written, list) or not all(isinstance(table, dict) and table for table in written):
        refuse(key, written, say.tables_wanted(names[0], stresses[0].max, key != "test.conditions"))
    if len(written) > most:
        raise TooLarge(say.too_many_entries(key, len(written), most))
    for index, table in enumerate(written):
        for name in table.keys() - names:
            refuse(f"{key}.{index}.{name}", table[name], say.no_such_stress(name, names))
    return [(f"{key}.{index}", table) for index, table in enumerate(written)]


def _setting(table: dict[str, Any], key: str, stress: Stress) -> float:
    key = f"{key}.{stress.name}"
    value = table.get(stress.name)
    if value is None:
        raise InputError(say.condition_incomplete(key))
    if type(value) not in (int, float) or not math.isfinite(value):
        refuse(key, value, say.condition_not_a_number())
    slack = ROUNDING * (stress.max - stress.use)
    if not stress.min - slack <= value <= stress.max + slack:
        end = "max" if value > stress.max else "min"
        limit = f"stress.{stress.name}.{end}"
        reason = say.condition_out_of_range(
            limit, getattr(stress, end), value, end == "min" and stress.min == stress.use
        )
        refuse(key, value, reason.about(key, {limit: value}))
    return float(value)


def _ends(table: dict[str, Any], key: str, stress: Stress) -> tuple[float, float]:
    """Of a box, in x. A stress that it does not name may be anything."""
    offer = Offer.read(table.get(stress.name, {}), f"{key}.{stress.name}")
    if len(offer.listed) > 1 or offer.step:
        refuse(offer.key, table[stress.name], say.bad_forbidden_range())
    low, high = offer.listed * 2 or (offer.min, offer.max)

    def standardized(value: float | None, absent: float) -> float:
        if value is None:
            return absent
        return -math.inf if value < stress.min else float(stress.standardize(value))

    return standardized(low, -math.inf) - _SLACK, standardized(high, math.inf) + _SLACK
