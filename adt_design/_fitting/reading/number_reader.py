"""Columns of cells as numbers in the scenario's units."""

import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._inputs.stress import Stress
from ..._kernels.jit import Floats
from ..._wording import data_cells as say
from ..._wording.finding import Finding
from .columns import Columns
from .dates import ORDERS, is_date, seconds_in
from .header_text import stated_unit
from .notes import Notes, noted, refuse_rows
from .numbers import DURATION, MARKS, OVERLOAD, START, find_sentinel, is_number, parse
from .status import STATUS_WORDS
from .table import NO_VALUE, Column, Indices, Mask, as_text, is_error
from .units import Unit, fits, given_unit, in_terms_of, read_unit

DATE_UNITS = ("date", *ORDERS)
"""What `--unit time=` takes for dates."""
ELAPSED = "elapsed"
"""What it takes for the scenario's own unit, even if that has no name."""


@dataclass(frozen=True)
class NumberReader:
    columns: Columns
    decimal: str
    marks: Mapping[str, str]
    """By header, the columns that have the other decimal mark."""
    units: Mapping[str, str]
    """The file's units as the spec gives them."""
    given: Set[str]
    """The roles whose unit the user has stated, and which raise no doubt."""
    notes: Notes
    self_described: set[str] = field(default_factory=set)
    """The roles whose cells leave no doubt of their unit."""
    bare: dict[str, Column] = field(default_factory=dict)
    """By role, a column whose numbers were read without any unit."""
    planned: Mask | None = None
    """In a run sheet, the rows whose time is still the planned one."""

    @property
    def rows(self) -> Indices:
        return self.columns.rows

    @property
    def time_unit(self) -> str:
        return self.columns.roles.time_unit.label

    def seconds_per_unit(self, column: Column) -> float:
        """The size of the scenario's unit of time, in which the column's dates or durations are to be counted."""
        unit = self.columns.roles.time_unit
        if unit.dimension != "time":
            raise InputError(say.times_not_countable(column.subject, unit.label))
        return unit.size

    def mark(self, column: Column) -> str:
        return self.marks.get(column.header, self.decimal)

    def numbers(self, column: Column) -> Floats:
        """Numbers as recorded, NaN where they are missing. A unit may follow them if it follows them all."""
        return self._recorded(column)[0][column.codes]

    def _recorded(self, column: Column) -> tuple[Floats, str | None]:
        """For each distinct cell; and the unit after them, or None if they are all blank or 0."""
        values, suffixes = self._parse(column)
        telling = ~column.is_missing & (values != 0)
        if not (suffixes[telling] != "").any():
            return values, "" if telling.any() else None
        usual = pd.Series(suffixes[column.codes][telling[column.codes]]).mode()[0]
        self.refuse_cells(column, telling & (suffixes != usual), say.number_unlike_others())
        self.notes.append(say.suffix_dropped(usual))
        return values, usual

    def readings(self, columns: Sequence[Column]) -> Floats:
        """The columns one below another."""
        recorded = [self._recorded(column) for column in columns]
        ends = {end: column for column, (_, end) in zip(columns, recorded, strict=True) if end is not None}
        if len(ends) > 1:
            raise InputError(say.readings_in_several_units([column.header for column in ends.values()], list(ends)))
        sentinel = find_sentinel(np.concatenate([values for values, _ in recorded]))
        for column, (values, _) in zip(columns, recorded, strict=True):
            self.refuse_cells(column, values == sentinel, say.logger_code(False))
        return np.concatenate([values[column.codes] for column, (values, _) in zip(columns, recorded, strict=True)])

    def times(self, column: Column, open_ended: bool = False, like: Column | None = None) -> Floats:
        """`like` lends its unit to a column that states none."""
        values, suffixes = parse(column, self.mark(column))
        for place in np.flatnonzero(np.isnan(values) & ~column.is_missing).tolist():
            cell = column.cells[place]
            if (seconds := seconds_in(cell)) is not None:
                by_minutes = as_text(cell).count(":") == 1 and re.search(r"(?i)\b(mm?|min):s", column.header)
                values[place] = seconds / (60 if by_minutes else 1)
                suffixes[place] = DURATION
            elif isinstance(cell, str) and START.fullmatch(cell):
                values[place] = 0.0
        if open_ended:
            values[values == -1] = np.inf  # WeibullR's end for a survivor.
            is_code = (values == find_sentinel(values)) & (values > 1000) & (values < OVERLOAD)
            self.refuse_cells(column, is_code, say.logger_code(blank_is_a_survivor=True))
        self._check(column, values, open_ended)
        durations = suffixes == DURATION
        if durations.any():
            self.self_described.add("time")
            # A duration that has lost its format shows as days.
            bare = np.isfinite(values) & (values != 0) & (suffixes == "") & (like is None)
            self.refuse_cells(column, bare, say.number_unlike_others())
            values[durations] *= 1 / self.seconds_per_unit(column)
        stated = self.stated(column, "time") or (self.stated(like, "time") if like else None)
        return self._measure(column, values, suffixes, stated, "time")

    def stress(self, column: Column, stress: Stress) -> Floats:
        stated = self.stated(column, stress.name)
        values, suffixes = self._parse(column)
        if self.columns.roles.units[stress.name].is_temperature:
            suffixes[suffixes == "°"] = ""  # It names no scale.
        values = self._measure(column, values, suffixes, stated, stress.name)
        if not np.isnan(values).all():
            lowest = int(np.nanargmin(values))
            stress.check(float(values[lowest]), f"Row {self.rows[lowest]}: {stress.name}")
        return values

    def stated(self, column: Column, role: str) -> Unit | None:
        """The unit that the spec or the header gives."""
        if role in self.units:
            return None if self.units[role] in (ELAPSED, *DATE_UNITS) else given_unit(self.units[role])
        return stated_unit(column.header, role, self.columns.roles.units[role])

    def _parse(self, column: Column) -> tuple[Floats, np.ndarray]:
        values, suffixes = parse(column, self.mark(column))
        self._check(column, values)
        return values, suffixes

    def _check(self, column: Column, values: Floats, open_ended: bool = False) -> None:
        wrong = ~column.is_missing & ~(np.isfinite(values) | (open_ended & (values > 0)))
        if wrong.any():
            first = column.cell(int(wrong[column.codes].argmax()))
            self.refuse_cells(column, wrong, self._why_no_number(first, column, open_ended))
        self._refuse_other_mark(column, values)
        self.refuse_cells(column, (np.abs(values) >= OVERLOAD) & (not open_ended), say.logger_code(False))

    def _refuse_other_mark(self, column: Column, values: Floats) -> None:
        """Among numbers such as 99.47, a 99,923 has another decimal mark and no group of thousands."""
        mark = self.mark(column)
        other = ({*MARKS} - {mark}).pop()
        if mark in column.text and other in column.text:
            grouped = np.array([isinstance(cell, str) and other in cell and mark not in cell for cell in column.cells])
            rest = np.abs(values[~grouped & np.isfinite(values)])
            is_far = np.abs(values) > 20 * rest.max(initial=0)
            self.refuse_cells(column, grouped & is_far, say.other_decimal_mark(MARKS[mark]))

    def _why_no_number(self, cell: object, column: Column, open_ended: bool) -> Finding:
        text = as_text(cell)
        mark = self.mark(column)
        if cell == NO_VALUE or is_error(cell):
            return say.formula_in_cell("a number", is_computed=cell != NO_VALUE)
        if is_number(cell) and {*text} & {*MARKS} - {mark}:
            return say.other_decimal_mark(MARKS[mark])
        if re.fullmatch(r"[<≤]=? ?[-\d].*", text):
            return say.upper_limit_in_cell()
        is_lower_limit = re.fullmatch(r"[>≥]=? ?[-\d].*|[\d.,]+ ?[^\W\d]* ?\+", text) is not None
        if is_lower_limit or re.fullmatch(r"[\d.,]+ ?[*†]|[*†] ?[\d.,]+|\([\d.,]+\)", text):
            return say.survivor_mark_in_cell(is_certain=is_lower_limit, in_workbook=bool(column.letters))
        if is_date(cell):
            return say.date_for_a_number()
        return say.no_number(open_ended)

    def refuse_errors(self, column: Column) -> None:
        """Refuse a spreadsheet's errors among labels."""
        if "#" in column.text:
            wrong = np.array([*map(is_error, column.cells)])
            first = next(iter(column.cells[wrong]), "")
            self.refuse_cells(column, wrong, say.formula_in_cell("a label", is_computed=first != NO_VALUE))

    def refuse_cells(self, column: Column, wrong: Mask, fault: Finding) -> None:
        """`wrong` is for each distinct cell."""
        if wrong.any():
            places = np.flatnonzero(wrong[column.codes])
            first = column.cell(places[0])
            raise InputError(say.in_cells(column.subject, column.letters, self.rows[places].tolist(), first, fault))

    def _measure(self, column: Column, values: Floats, suffixes: np.ndarray, stated: Unit | None, role: str) -> Floats:
        """For each row. A unit after the number comes before that of the header, and a flag before either."""
        wanted = self.columns.roles.units[role]
        telling = ~column.is_missing & (suffixes != DURATION)
        written = pd.unique(suffixes[telling]) if (suffixes != "").any() else [""]
        by_row = self._row_units(column, stated, role)
        if len(written) > 1:
            self._refuse_odd_units(column, values, suffixes, stated, role)
        for suffix in written:
            cells = suffixes == suffix
            unit = read_unit(suffix) if suffix else None if by_row else stated
            if not (cells & telling & ((values != 0) | (role != "time"))).any():
                continue
            if suffix and role in self.units and len(written) == 1:
                unit = self._overruled(column, read_unit(suffix), stated)
            elif unit and suffix and len(written) > 1 and not fits(unit, wanted):
                self.refuse_cells(column, cells, say.no_number(False))
            if unit is not None:
                values[cells] = self._convert(values[cells], unit, role, column)
            elif not by_row and role not in self.units:
                self.bare[role] = column
        values = values[column.codes]
        if by_row:
            bare = (suffixes == "")[column.codes] & ~np.isnan(values)
            blank = by_row.is_missing[by_row.codes]
            if len(by_row.present) > 1:
                refuse_rows(bare & blank & (values != 0), self.rows, say.cell_missing(f"{role}_unit"))
                foreign = np.array([not fits(given_unit(str(cell)), wanted) for cell in by_row.cells])
                foreign &= ~by_row.is_missing & bool(wanted.label)
                self.refuse_cells(by_row, foreign, say.unit_wanted(wanted.label))
            for code in np.flatnonzero(~by_row.is_missing):
                rows = bare & ((by_row.codes == code) | (blank & (len(by_row.present) == 1)))
                values[rows] = self._convert(values[rows], given_unit(by_row.cells[code]), role, column)
        return values

    def _refuse_odd_units(
        self, column: Column, values: Floats, suffixes: np.ndarray, stated: Unit | None, role: str
    ) -> None:
        """A unit after only some numbers may be meant for them all, or be a mark, as the S of a suspension is."""
        bare = ((suffixes == "") & np.isfinite(values) & (values != 0)).any()
        assumed = stated or self.columns.roles.units[role]
        for suffix in sorted({*suffixes} - {"", DURATION}):
            unit = read_unit(suffix)
            cells = suffixes == suffix
            if unit.same_as(assumed) or not values[cells].any():
                continue
            if role == "time" and suffix.lower() in STATUS_WORDS and (bare or suffix != "s"):
                self.refuse_cells(column, cells, say.status_after_time(suffix.lower() == "s", suffix))
            if bare and fits(unit, assumed) and not (stated or role in self.units or self.columns.has(f"{role}_unit")):
                self.refuse_cells(column, cells, say.unit_after_some(suffix, role, assumed.label))

    def _overruled(self, column: Column, own: Unit, given: Unit | None) -> Unit | None:
        if given and own.dimension == given.dimension and not own.same_as(given):
            self.notes.append(say.unit_overruled(column.header, own.label, given.label))
        return given

    def _row_units(self, column: Column, stated: Unit | None, role: str) -> Column | None:
        by_row = self.columns.taken.get(f"{role}_unit")
        if by_row is None or not len(by_row.present):
            return None
        units = [given_unit(cell) for cell in by_row.present]
        if role in self.units and len(units) == 1:
            self._overruled(column, units[0], stated)
            return None
        if role not in self.units and stated and not all(map(stated.same_as, units)):
            raise InputError(say.unit_contradicted(column.header, stated.label, by_row.header))
        return by_row

    def _convert(self, values: Floats, unit: Unit, role: str, column: Column) -> Floats:
        wanted = self.columns.roles.units[role]
        unit = in_terms_of(unit, wanted)
        if not wanted.label and unit.dimension != wanted.dimension:
            self.notes.append(say.left_in_its_unit(column.subject, unit.label, role))
            left = [note.figures for note in noted(self.notes, "left_in_its_unit")]
            if role in self.units or any(each["role"] == role and each["unit"] != unit.label for each in left):
                raise InputError(say.no_unit_to_convert_to(role, unit.label))
            return values
        if unit.same_as(wanted):
            return values
        if unit.dimension != wanted.dimension:
            raise InputError(say.not_convertible(column.subject, unit.label, role, wanted.label, wanted.is_temperature))
        self.notes.append(say.converted(unit.dimension, unit.size / wanted.size, role, unit.label, wanted.label))
        return unit.convert(values, wanted)
