"""Columns that give the unit of measure of another column, row by row, as databases export them."""

import re
from typing import TYPE_CHECKING

from ..._errors import InputError
from ..._wording import data_cells as say
from .header_text import split_header, words
from .numbers import holds_numbers
from .table import Column
from .units import read_unit

if TYPE_CHECKING:
    from .roles import Roles

_WORD = r"units?|uom|einheit(en)?"
_BARE = re.compile(rf"({_WORD})( of measure(ment)?)?")
_TIMES = ("time", "time_low", "time_high")


def set_aside_measures(roles: "Roles") -> None:
    """Take them out of the free columns, so that a "Unit" that holds % or MPa is not taken for labels."""
    found = [column for column in roles.free if _holds_measures(column, roles)]
    roles.free = [column for column in roles.free if column not in found]
    roles.unattached = found


def _holds_measures(column: Column, roles: "Roles") -> bool:
    cells = column.present
    header = words(column.header)
    if not 0 < len(cells) <= 8 or holds_numbers(column) or not all(isinstance(cell, str) for cell in cells):
        return False
    units = [read_unit(cell) for cell in cells]
    alike = all(unit.known for unit in units) and len({unit.dimension for unit in units}) == 1
    # One letter, such as A, C or F, is more often a label or a status.
    telling = alike and any(len(cell) > 1 or cell in "%hd" for cell in cells)
    if not column.named:
        # A few cells of "min" label summaries.
        if any(cell.lower() in ("min", "max") for cell in cells) and 2 * column.filled.sum() < len(column.codes):
            return False
        of_stress = any(read_unit(stress.unit).dimension == units[0].dimension for stress in roles.stresses)
        of_time = [unit for unit in units if unit.dimension == "time" and len(unit.label) > 1]
        return (telling and (of_stress or units[0].dimension == "time")) or 2 * len(of_time) >= len(units)
    if _BARE.fullmatch(header):
        rivals = [other for other in roles.free if other is not column and roles.labels_units(other)]
        fewer = any(len(other.present) > len(cells) for other in rivals)
        return telling or header not in ("unit", "units") or (fewer and (alike or len(cells) == 1))
    if roles.labels_units(column):
        return False
    if re.search(rf"\b({_WORD}|scale)\b|einheit$", header):
        rest = re.sub(rf"\b({_WORD}|scale|of)\b|einheit$", "", header).strip()
        return alike or roles.names_a_role(rest)
    return telling and units[0].dimension == "time"


def attach_measures(roles: "Roles", columns: list[Column]) -> None:
    """Give each to the role that it describes."""
    for column in roles.unattached:
        role = _described(roles, column, columns)
        if role is None:
            roles.free.append(column)
        elif role == "value":
            if len({*map(_size, column.present)}) > 1:
                raise InputError(say.readings_in_several_units(column.header, column.present))
            roles.aside[column.header] = column
        elif role in roles.measures and _same_cells(column, roles.measures[role]):
            roles.aside[column.header] = column
        elif role in roles.measures:
            raise InputError(say.several_unit_columns((roles.measures[role].header, column.header), role))
        else:
            roles.measures[role] = column


def _same_cells(one: Column, other: Column) -> bool:
    return bool(((one.cells[one.codes] == other.cells[other.codes]) | ~one.filled).all())


def _size(cell: str) -> tuple[str, float, float]:
    unit = read_unit(cell)
    return unit.dimension, unit.size, unit.offset


def _described(roles: "Roles", column: Column, columns: list[Column]) -> str | None:
    rest = re.sub(rf"\b({_WORD}|scale|of|measure(ment)?)\b|einheit$", "", words(column.header)).strip()
    rest = rest if column.named else ""
    owners = {role: roles.taken[role] for role in (*_TIMES, *roles.stress_names) if role in roles.taken}
    dimensions = [read_unit(cell).dimension for cell in column.present]
    dimension = "time" if "time" in dimensions and not column.named else dimensions[0]
    for role in ("time", *roles.stress_names) if rest else ():
        if roles.is_synonym(role, rest) or (role in owners and split_header(owners[role].header)[0] == rest):
            return role
    if rest and any(split_header(other.header)[0] == rest for other in roles.free):
        return None
    before = columns[max(columns.index(column) - 1, 0)]
    if before in roles.readings and (dimension != "time" or any(map(str.isalpha, rest))):
        return "value"
    if dimension == "time":
        return "time"
    fitting = [stress.name for stress in roles.stresses if read_unit(stress.unit).dimension == dimension]
    for role in fitting:
        if owners.get(role) is before or dimension == "temperature":
            return role
    if not roles.readings:
        return fitting[0] if len(fitting) == 1 else "time" if before in map(owners.get, _TIMES) else None
    return "value"
