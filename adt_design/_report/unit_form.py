"""The run sheet with a row for each unit. A row holds its unit's whole schedule, so `fit` needs no plan to read it."""

from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _unit_headers as headers
from .._setup import Setup
from .._wording import unit_form as say
from .._wording.finding import Finding
from .briefing import request
from .placement import Placement
from .stays import Stay, count_rows

if TYPE_CHECKING:
    import pandas as pd

MOST_READING_COLUMNS = 250
MOST_LISTED = 1_000
"""Times of inspection in one cell, which holds 32,767 characters."""
MOST_CELLS = 1_000_000
_MUCH_SHORTER = 3
_ROWS_ON_A_PAGE = 40


def reading_times(setup: Setup, stays: list[Stay]) -> list[float]:
    """The times that have a column each. There are none unless units are read repeatedly."""
    if setup.model.observes_failures or not setup.model.gauge.reads_start:
        return []
    return sorted({time for stay in stays for time in stay.times().tolist()})


def _count_units(stays: list[Stay]) -> int:
    return sum(len(stay.units) for stay in stays if stay.first)


def obstacle(setup: Setup, stays: list[Stay]) -> Finding | None:
    """Why the plan cannot be written in this form."""
    times = len(reading_times(setup, stays))
    if times > MOST_READING_COLUMNS:
        return say.too_many_times_for_unit_form(times, MOST_READING_COLUMNS)
    groups = groupby(stays, lambda stay: stay.group)
    listed = max(sum(len(stay.step.times or (stay.end,)) for stay in steps) for _, steps in groups)
    if listed > MOST_LISTED:
        return say.too_many_times_for_unit_form(listed, MOST_LISTED)
    if (cells := times * _count_units(stays)) > MOST_CELLS:
        return say.too_many_cells_for_unit_form(cells, MOST_CELLS)
    if not (setup.model.observes_failures or times) and any(stay.visits > 1 or not stay.first for stay in stays):
        return say.stepped_pulls_have_no_unit_form()
    return None


def is_preferred(setup: Setup, stays: list[Stay]) -> bool:
    """Whether it is much the shorter form, or is needed to say where each label goes."""
    units = _count_units(stays)
    is_shorter = count_rows(stays) >= max(_MUCH_SHORTER * units, units + _ROWS_ON_A_PAGE)
    return (is_shorter or setup.factor is not None) and obstacle(setup, stays) is None


@dataclass(frozen=True)
class UnitForm:
    frame: "pd.DataFrame"
    entries: dict[str, headers.Entry]
    """By header, what the lab writes in each of the columns that are left to it."""


def unit_form(setup: Setup, stays: list[Stay], placement: Placement) -> UnitForm:
    """The rows follow the positions in each chamber, and in a destructive test the pulls before that."""
    import pandas as pd

    times = reading_times(setup, stays)
    results = _result_columns(setup, times)
    rows = []
    for _, steps in groupby(stays, lambda stay: stay.group):
        rows += _rows_of_group(setup, list(steps), placement, results, times)
    rows.sort(key=lambda row: row[0])
    cells = [row for _, row in rows]
    if times:
        cells.append({headers.UNIT: headers.ACTUAL_TIME})
    frame = pd.DataFrame(cells, dtype=object)
    if not any(stay.age for stay in stays):
        frame = frame.drop(columns=headers.with_unit(headers.AGE, setup.time_unit))
    entries = {headers.SERIAL: headers.Entry.SERIAL, **results, headers.NOTES: headers.Entry.NOTE}
    return UnitForm(frame.where(frame.notna(), None), entries)


def _result_columns(setup: Setup, times: list[float]) -> dict[str, headers.Entry]:
    unit = setup.time_unit
    if setup.model.observes_failures:
        return {
            headers.OUTCOME: headers.Entry.OUTCOME,
            headers.with_unit(headers.OUTCOME_TIME, unit): headers.Entry.TIME,
            headers.with_unit(headers.LAST_SEEN, unit): headers.Entry.TIME,
        }
    if not times:
        return {headers.VALUE: headers.Entry.READING, headers.with_unit(headers.ACTUAL_TIME, unit): headers.Entry.TIME}
    days = setup.calendar.dates(times).astype("datetime64[D]").astype(str) if setup.calendar else [""] * len(times)
    titles = (headers.value_at(time, unit, day) for time, day in zip(times, days, strict=True))
    return dict.fromkeys(titles, headers.Entry.READING)


def _rows_of_group(
    setup: Setup, steps: list[Stay], placement: Placement, results: dict[str, headers.Entry], times: list[float]
) -> list[tuple[tuple[Any, ...], dict[str, Any]]]:
    """Each row after its key for sorting."""
    first = steps[0]
    shared = _planned(setup, steps) | dict.fromkeys(results)
    if times:
        due = {time for stay in steps for time in stay.times().tolist()}
        shared |= {header: headers.NOT_DUE for header, time in zip(results, times, strict=True) if time not in due}
    chambers = {unit: chamber for chamber, units in first.chambers for unit in units}
    pull = first.end if headers.VALUE in results else 0.0
    rows = []
    for unit in first.units:
        row: dict[str, Any] = {headers.UNIT: placement.names.get(unit, unit), headers.SERIAL: None}
        if setup.factor:
            row[headers.own_name("factor", setup.factor.name)] = placement.labels.get(unit)
        if setup.lab:
            row[headers.CHAMBER] = chambers.get(unit)
        row[headers.POSITION] = placement.positions.get(unit)
        row |= shared
        row[headers.NOTES] = request(setup, placement, unit) or None
        order = (first.age > 0, pull, chambers.get(unit, first.group), placement.positions.get(unit, unit))
        rows.append((order, row))
    return rows


def _planned(setup: Setup, steps: list[Stay]) -> dict[str, Any]:
    """The cells that a group's units share."""
    unit = setup.time_unit
    cells: dict[str, Any] = {}
    for stress in setup.stresses:
        header = headers.with_unit(headers.own_name("stress", stress.name), stress.unit)
        cells[header] = _by_step([stay.step.stress[stress.name] for stay in steps])
    cells[headers.with_unit(headers.AGE, unit)] = steps[0].age or None
    if setup.calendar:
        cells[headers.START_DATE] = setup.calendar.start
    cells[headers.with_unit(headers.END, unit)] = _by_step([stay.end for stay in steps])
    if setup.model.observes_failures:
        cells[headers.with_unit(headers.INSPECTIONS, unit)] = headers.THEN.join(map(_inspections, steps))
    elif setup.calendar and not setup.model.gauge.reads_start:
        cells[headers.PULL_DATE] = setup.calendar.dates(np.array(steps[-1].end)).item()
    return cells


def _by_step(numbers: list[float]) -> float | str:
    if len(numbers) == 1:
        return numbers[0]
    return headers.THEN.join(f"{number:.12g}" for number in numbers)


def _inspections(stay: Stay) -> str:
    step = stay.step
    if not step.readings:
        return headers.WATCHED
    if step.times or step.readings == 1:
        return headers.AT + headers.AND.join(f"{time:.12g}" for time in stay.times())
    return f"{headers.EVERY}{step.duration / step.readings:.7g}"
