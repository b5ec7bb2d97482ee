"""Units that stand above the headers: a row of them, or one for all the columns of times, merged or in the corner."""

import re
from itertools import pairwise
from typing import Any

from ..._wording import data_cells as say
from .header_text import header_unit, split_header, time_in
from .notes import Notes
from .numbers import is_number, suffix_of
from .roles import Roles
from .table import as_text
from .units import Unit, read_unit


def unit_in(cell: Any, roles: Roles) -> Unit | None:
    """The unit of a cell such as "Days", "[°F]" or "Exposure time (d)"."""
    if not isinstance(cell, str) or not cell or suffix_of(cell) is not None:
        return None
    if (unit := read_unit(cell.strip("()[]:"))).known:
        return unit
    stated = header_unit(cell, roles.time_unit) if roles.is_usual("time", cell) else None
    return stated if stated and stated.known else None


def join_split_header(top: dict[int, list[Any]], roles: Roles) -> None:
    """Below "unit, temperature, Days", a row of times alone is the rest of the header. It gets the names too."""
    for upper, lower in pairwise(list(top.values())[:12]):
        first = next(place for place, cell in enumerate(lower) if cell != "")
        unit = unit_in(upper[first], roles)
        times = [cell for cell in lower if cell != ""]
        alone = all(cell == "" for cell in upper[first + 1 :]) and len(lower) > first + 1 and lower[first + 1] != ""
        if first and alone and unit and unit.dimension == "time" and all(map(is_number, times)):
            lower[:first] = upper[:first]
            upper[:first] = [""] * first
            return


def split_corner(headers: list[str], roles: Roles) -> list[str]:
    """In a corner such as "Sample / Days", the first part names the column and the second the times beside it."""
    for place, header in enumerate(headers if not roles.life else ()):
        parts = re.fullmatch(r"(.+?) ?([\\/|]) ?(.+)", header)
        if not (parts and roles.may_be_time(parts[3]) and any(map(time_in, headers[place + 1 :]))):
            continue
        # "Exposure / h" is a time with its unit, and the numbers beside it are labels.
        named = any(roles.is_usual(role, parts[1]) for role in ("unit", *roles.stress_names))
        if named or (parts[2] == "\\" and not roles.may_be_time(parts[1])):
            unit = header_unit(parts[3], roles.time_unit)
            rest = [f"{each} {unit.label}" if unit and is_number(each) else each for each in headers[place + 1 :]]
            return [*headers[:place], parts[1], *rest]
    return headers


def take_units(above: list[Any], headers: list[str], roles: Roles, notes: Notes) -> list[str]:
    """The headers with the units that `above` gives them. The cells that were used are blanked in it."""
    found = (
        unit_in(cell, roles) or roles.stress_unit(header, str(cell))
        for cell, header in zip(above, headers, strict=True)
    )
    units = {place: unit for place, unit in enumerate(found) if unit}
    filled = [cell for cell in above if cell != ""]
    if not units or any(is_number(cell) or as_text(cell).lower().startswith("max") for cell in filled):
        return headers
    of_time = [place for place, unit in units.items() if unit.dimension == roles.time_unit.dimension]
    wide = not roles.life and not any(map(roles.may_be_time, headers))
    sources = {}
    for place, header in enumerate(headers):
        # A merged cell is stored over its first column, and a typed one may be centred.
        nearest = max((each for each in of_time if each <= place), default=min(of_time, default=None))
        if is_number(header):
            if wide and nearest is not None and headers[nearest] and units[nearest].label.isalpha():
                sources[place] = nearest
        elif place in units and _fits(units[place], header, roles):
            sources[place] = place
        elif nearest is not None and above[place] == "" and _fits(units[nearest], header, roles):
            sources[place] = nearest
    used = {*sources.values()}
    # In "Lot, D" or "Revision, F" the letter is no unit.
    if len(used) < len(filled) and all(len(above[place]) == 1 and above[place].isupper() for place in used):
        return headers
    headers = list(headers)
    for place, source in sources.items():
        header = headers[place]
        unit = units[source]
        if (own := split_header(header)[1]) is None:
            headers[place] = f"{header} {unit.label}" if is_number(header) else f"{header} ({unit.label})"
        elif not own.same_as(unit):
            notes.append(say.unit_contradicted(header, own.label, above[source]))
    for place in used:
        above[place] = ""
    return headers


def _fits(unit: Unit, header: str, roles: Roles) -> bool:
    wanted = {role: roles.time_unit for role in roles.named if role.startswith("time")} | roles.units
    return any(unit.dimension == own.dimension and roles.is_named(role, header) for role, own in wanted.items())
