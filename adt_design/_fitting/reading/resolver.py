"""From proposals to a spec. What the user states comes first, then the surest evidence. A tie is asked about."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ..._errors import InputError
from ..._inputs.data import DataSpec
from ..._setup import Setup
from ..._wording import data_columns as say
from . import detectors
from .columns import Columns, bind, name_in, selected_rows
from .decimals import find_decimal
from .detectors import Detector, Evidence, holds_calendar, holds_clock
from .header_text import split_header, stated_unit, words
from .layout import last_labels, last_readings, propose_layout, readings_in
from .notes import Notes
from .numbers import holds_numbers, rough_numbers
from .roles import Holds, Roles
from .steps import fixed_steps
from .summaries import summary_rows
from .table import Column, Table
from .units import Unit, given_unit, in_terms_of

_BY_HEADERS = (detectors.run_sheet, detectors.start_and_end, detectors.survivor_times, detectors.names, detectors.hints)


def resolve(table: Table, stated: DataSpec, roles: Roles, setup: Setup, notes: Notes) -> DataSpec:
    """The stated spec, completed. A role that has a column never loses it to later evidence."""
    if stated.where:
        table = table.take(selected_rows(table, stated.where))
    stated = _date_for_a_clock(table, stated, roles)
    columns = _decide(bind(table, stated, roles), *_BY_HEADERS)
    if "sheet_action" in columns.taken:
        columns = bind(table, stated.changed(columns=_names(columns, stated)), roles)
    # These propose columns only for the roles that no header has shown.
    columns = _decide(columns, detectors.rare_units)
    columns = _decide(columns, detectors.dates)
    if stated.layout != "unit-columns":
        columns = _decide(columns, detectors.first_readings)
    layout = table.stacked or "long"
    skip_columns = stated.skip_columns
    if not roles.life:
        layout, summaries = propose_layout(columns, stated)
        skip_columns = [name_in(table, column) for column in summaries] or skip_columns
        columns = _with_readings(columns, layout, summaries, read_once=setup.test.kind == "destructive")
    columns = _decide(columns, detectors.measures)
    if not (roles.life and fixed_steps(setup)):
        columns = _decide(columns, detectors.conditions)
    skip_rows = stated.skip_rows
    if skip_rows is None and (found := summary_rows(columns, notes)).any():
        skip_rows = np.unique(table.rows[found]).tolist()
        columns = columns.keep(~found)
    decimal = stated.decimal or find_decimal(columns)
    return stated.changed(
        layout=table.stacked or layout,
        columns=_names(columns, stated),
        skip_rows=skip_rows,
        skip_columns=skip_columns,
        decimal=decimal if table.separator or decimal == "," else None,
        units=_units(columns) | stated.units,
    )


def _decide(columns: Columns, *detecting: Detector) -> Columns:
    """Give each open role the free column that has the surest evidence for it."""
    proposals = [proposal for detector in detecting for proposal in detector(columns)]
    for evidence in sorted({proposal.evidence for proposal in proposals}):
        free = {*columns.free}
        for name, role in columns.roles.by_name.items():
            rivals = role.needless_beside
            is_needless = bool(rivals) and all(rival in columns.taken for rival in rivals)
            if not columns.is_open(name) or (is_needless and evidence != Evidence.PLAIN_NAME):
                continue
            claims = [each for each in proposals if each.evidence == evidence and each.column in free]
            candidates = list(dict.fromkeys(each.column for each in claims if each.role == name))
            if not candidates:
                continue
            column = _the_one(columns, name, candidates)
            if evidence != Evidence.CONDITIONS:
                free.remove(column)
                others = [each.role for each in claims if each.column is column and each.role != name]
                if both := [each for each in others if each in columns.roles.stress_names and columns.is_open(each)]:
                    raise InputError(say.role_in_doubt(column.header, name, both[0]))
            columns = columns.giving(name, column)
    return columns


def _the_one(columns: Columns, role: str, candidates: list[Column]) -> Column:
    """Columns that cannot serve, or that all say the same, are no tie."""
    if role == "time":
        candidates = [column for column in candidates if holds_numbers(column)] or candidates
        # The first is offered as the example, and a clock's reading at the start is the least likely.
        candidates.sort(key=lambda column: "start" in words(column.header).split())
    if role == "unit":
        candidates = [column for column in candidates if len(column.present) > 1] or candidates
    if len(candidates) == 1:
        return candidates[0]
    finest = min(candidates, key=lambda column: getattr(split_header(column.header)[1], "size", math.inf))
    if not all(restates(column, finest) for column in candidates):
        headers = [column.header for column in candidates]
        may_be_units = role == "value" and "unit" not in columns.taken
        raise InputError(say.several_candidates(headers, role, columns.name(candidates[0]), may_be_units))
    return finest


def restates(column: Column, other: Column) -> bool:
    """Whether a column has the other's cells, or its numbers in another unit and perhaps rounded."""
    unit = split_header(column.header)[1]
    own = split_header(other.header)[1]
    if unit is None or own is None or unit.same_as(own):
        alike = (column.cells[column.codes] == other.cells[other.codes]) | ~column.filled
        return (unit is None) == (own is None) and bool(alike.all())
    if unit.dimension != own.dimension:
        return False
    converted = unit.convert(rough_numbers(column), own)
    slack = 0.51 * max(unit.size / own.size, 1)
    return holds_numbers(column) and np.allclose(converted, rough_numbers(other), rtol=0, atol=slack, equal_nan=True)


def _date_for_a_clock(table: Table, stated: DataSpec, roles: Roles) -> DataSpec:
    """A time of day that is named as the time means the date beside it too."""
    columns = bind(table, stated, roles)
    if "time" not in columns.taken or not holds_clock(columns.taken["time"]):
        return stated
    dates = [name_in(table, column) for column in columns.free if holds_calendar(column)]
    if len(dates) != 1:
        return stated
    return stated.changed(columns=stated.columns | {"time": dates[0], "time_of_day": stated.columns["time"]})


def _with_readings(columns: Columns, layout: str, summaries: Sequence[Column], read_once: bool) -> Columns:
    columns = columns.laid_out(layout, summaries)
    if layout == "time-columns" or (layout == "long" and not read_once):
        columns = _decide(columns, last_labels)
    if layout == "long":
        columns = _decide(columns, last_readings)
    columns = columns.laid_out(layout, readings_in(columns, layout))
    if layout == "long" and columns.is_open("unit") and not read_once:
        raise columns.missing("unit")
    return columns


def _names(columns: Columns, stated: DataSpec) -> dict[str, str]:
    """By role, the name of its column, or "" if the user has said that it has none."""
    taken = {role: name_in(columns.table, column) for role, column in columns.taken.items()}
    names = stated.columns | {role: name for role, name in taken.items() if role not in columns.table.made}
    return {role: names[role] for role in columns.roles.by_name if role in names}


def _units(columns: Columns) -> dict[str, str]:
    """For the time and each stress, the unit that its headers agree on, unless the cells have their own."""
    units = {}
    for role, wanted in columns.roles.units.items():
        if role == "time":
            own = list(columns.holding(Holds.TIME).values())
        else:
            own = [columns.taken[role]] if role in columns.taken else []
        if not (own and wanted.label) or f"{role}_unit" in columns.taken or not all(map(_holds_bare_numbers, own)):
            continue
        first, *others = (stated_unit(column.header, role, wanted) for column in own)
        if first and given_unit(first.label).same_as(first) and all(each and each.same_as(first) for each in others):
            units[role] = _milli_or_mega(first, own[0], role, columns.roles)
    return units


def _holds_bare_numbers(column: Column) -> bool:
    others = np.isnan(column.numbers) & ~column.is_text & ~column.is_missing
    return not (others.any() or re.search(r"[^\d\s.,eE+-]", column.text) or holds_calendar(column))


def _milli_or_mega(unit: Unit, column: Column, role: str, roles: Roles) -> str:
    """A header in one letter case writes mV and MV alike. They differ by 10⁹, so the scenario's range tells which."""
    label = unit.label
    wanted = roles.units[role]
    stress = next((stress for stress in roles.stresses if stress.name == role), None)
    one_case = label.isupper() or label.islower()
    if stress is None or not (one_case and re.fullmatch("(?i)m(v|a|w|n|pa|hz)", label)) or unit.same_as(wanted):
        return label
    size = np.nanmax(np.abs(rough_numbers(column)), initial=0) * in_terms_of(given_unit(f"k{label[1:]}"), wanted).size
    # In the unit without a prefix, the numbers would be 1000 times too large, or 10⁶ times too small.
    prefix = "m" if size / 1000 / wanted.size > abs(stress.max) / 30 else "M"
    return prefix + unit.base
