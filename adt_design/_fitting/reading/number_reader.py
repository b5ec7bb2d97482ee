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
from ..._wording.phrases import show
from .columns import Columns
from .dates import ORDERS, is_date, seconds_in
from .header_text import stated_unit
from .notes import Notes, note_once, noted, refuse_rows, warn
from .numbers import DURATION, MARKS, OVERLOAD, START, find_sentinel, is_number, parse
from .table import ERROR, NO_VALUE, Column, Indices, Mask, as_text, is_error
from .units import Unit, fits, given_unit, in_terms_of, read_unit

DATE_UNITS = ("date", *ORDERS)
"""What `--unit time=` takes for dates."""
ELAPSED = "elapsed"
"""What it takes for the scenario's own unit, even if that has no name."""

_STATUS_MARKS = ("s", "f", "c", "susp", "cens", "suspended", "censored", "failed")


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

    @property
    def time_is_stated(self) -> bool:
        """Whether a flag, a header, a column of units or the cells themselves give the unit of time."""
        time = self.columns.time
        if "time" in (*self.units, *self.self_described) or "time_unit" in self.columns.taken:
            return True
        return time is not None and bool(self.stated(time, "time") or re.search(r"[^\W\d_eE]|:", time.text))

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
        note_once(self.notes, say.suffix_dropped(usual))
        return values, usual

    def readings(self, columns: Sequence[Column]) -> Floats:
        """The columns one below another."""
        recorded = [self._recorded(column) for column in columns]
        ends = {end: column for column, (_, end) in zip(columns, recorded, strict=True) if end is not None}
        if len(ends) > 1:
            raise InputError(
                say.readings_in_several_formats(
                    [f"{(show(end) if end else 'no unit')} in {show(each.header)}" for end, each in ends.items()]
                )
            )
        sentinel = find_sentinel(np.concatenate([values for values, _ in recorded]))
        for column, (values, _) in zip(columns, recorded, strict=True):
            self.refuse_cells(column, values == sentinel, say.logger_code())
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
            self.refuse_cells(
                column, (values == find_sentinel(values)) & (values > 1000) & (values < OVERLOAD), say.survivor_code()
            )
        self._check(column, values, open_ended)
        durations = suffixes == DURATION
        if durations.any():
            self.self_described.add("time")
            # A duration that has lost its format shows as days.
            bare = np.isfinite(values) & (values != 0) & (suffixes == "") & (like is None)
            self.refuse_cells(column, bare, say.duration_wanted())
            if read_unit(self.time_unit).dimension != "time":
                raise InputError(say.durations_not_countable(column.subject, self.time_unit))
        stated = self.stated(column, "time") or (self.stated(like, "time") if like else None)
        return self._measure(column, values, suffixes, stated, "time", self.time_unit)

    def stress(self, column: Column, stress: Stress) -> Floats:
        stated = self.stated(column, stress.name)
        values, suffixes = self._parse(column)
        if read_unit(stress.unit).dimension == "temperature":
            suffixes[suffixes == "°"] = ""  # It names no scale.
        values = self._measure(column, values, suffixes, stated, stress.name, stress.unit)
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
        self.refuse_cells(column, (np.abs(values) >= OVERLOAD) & (not open_ended), say.overload_code())

    def _refuse_other_mark(self, column: Column, values: Floats) -> None:
        """Among numbers such as 99.47, a 99,923 has another decimal mark and no group of thousands."""
        mark = self.mark(column)
        other = ({*MARKS} - {mark}).pop()
        if mark in column.text and other in column.text:
            grouped = np.array([isinstance(cell, str) and other in cell and mark not in cell for cell in column.cells])
            rest = np.abs(values[~grouped & np.isfinite(values)])
            self.refuse_cells(column, grouped & (np.abs(values) > 20 * rest.max(initial=0)), say.other_decimal_mark())

    def _why_no_number(self, cell: object, column: Column, open_ended: bool) -> Finding:
        text = as_text(cell)
        mark = self.mark(column)
        in_workbook = bool(column.letters)
        if cell == NO_VALUE or is_error(cell):
            return say.formula_in_cell("a number", is_computed=cell != NO_VALUE)
        if is_number(cell) and {*text} & {*MARKS} - {mark}:
            return say.stray_decimal_mark(MARKS[mark])
        if re.fullmatch(r"[<≤]=? ?[-\d].*", text):
            return say.upper_limit_in_cell()
        if re.fullmatch(r"[>≥]=? ?[-\d].*|[\d.,]+ ?[^\W\d]* ?\+", text):
            return say.survivor_mark_in_cell(is_certain=True, in_workbook=in_workbook)
        if re.fullmatch(r"[\d.,]+ ?[*†]|[*†] ?[\d.,]+|\([\d.,]+\)", text):
            return say.survivor_mark_in_cell(is_certain=False, in_workbook=in_workbook)
        if is_date(cell):
            return say.date_for_a_number()
        return say.no_number(open_ended)

    def refuse_errors(self, column: Column) -> None:
        """Refuse a spreadsheet's errors among labels."""
        if "#" in column.text:
            wrong = np.zeros(len(column.cells), dtype=bool)
            wrong[column.codes[column.matches(ERROR)]] = True
            first = next(iter(column.cells[wrong]), "")
            self.refuse_cells(column, wrong, say.formula_in_cell("a label", is_computed=first != NO_VALUE))

    def refuse_cells(self, column: Column, wrong: Mask, fault: Finding) -> None:
        """`wrong` is for each distinct cell."""
        if wrong.any():
            places = np.flatnonzero(wrong[column.codes])
            first = column.cell(places[0])
            raise InputError(say.in_cells(column.subject, column.letters, self.rows[places].tolist(), first, fault))

    def _measure(
        self, column: Column, values: Floats, suffixes: np.ndarray, stated: Unit | None, role: str, target: str
    ) -> Floats:
        """For each row. A unit after the number comes before that of the header, and a flag before either."""
        telling = ~column.is_missing & (suffixes != DURATION)
        written = pd.unique(suffixes[telling]) if (suffixes != "").any() else [""]
        by_row = self._row_units(column, stated, role)
        if len(written) > 1:
            self._refuse_odd_units(column, values, suffixes, stated, by_row is not None, role, target)
        for suffix in written:
            cells = suffixes == suffix
            unit = read_unit(suffix) if suffix else None if by_row else stated
            if not (cells & telling & ((values != 0) | (role != "time"))).any():
                continue
            if suffix and role in self.units and len(written) == 1:
                unit = self._overruled(column, read_unit(suffix), stated)
            elif unit and suffix and len(written) > 1 and not fits(unit, read_unit(target)):
                self.refuse_cells(column, cells, say.number_wanted())
            if unit is not None:
                values[cells] = self._convert(values[cells], unit, role, target, column.subject)
            elif not by_row and role not in self.units:
                self.bare[role] = column
        if (durations := suffixes == DURATION).any():
            values[durations] = self._convert(values[durations], read_unit("s"), role, target, column.subject)
        values = values[column.codes]
        if by_row:
            bare = (suffixes == "")[column.codes] & ~np.isnan(values)
            blank = by_row.is_missing[by_row.codes]
            if len(by_row.present) > 1:
                refuse_rows(bare & blank & (values != 0), self.rows, say.unit_blank(by_row.header))
                foreign = [not fits(given_unit(str(cell)), read_unit(target)) for cell in by_row.cells]
                wrong = np.array(foreign) & ~by_row.is_missing & bool(target)
                self.refuse_cells(by_row, wrong, say.unit_wanted(target))
            for code in np.flatnonzero(~by_row.is_missing):
                rows = bare & ((by_row.codes == code) | (blank & (len(by_row.present) == 1)))
                values[rows] = self._convert(values[rows], given_unit(by_row.cells[code]), role, target, column.subject)
        return values

    def _refuse_odd_units(
        self,
        column: Column,
        values: Floats,
        suffixes: np.ndarray,
        stated: Unit | None,
        by_row: bool,
        role: str,
        target: str,
    ) -> None:
        """A unit after only some numbers may be meant for them all, or be a mark, as the S of a suspension is."""
        bare = ((suffixes == "") & np.isfinite(values) & (values != 0)).any()
        assumed = stated or read_unit(target)
        for suffix in sorted({*suffixes} - {"", DURATION}):
            unit = read_unit(suffix)
            cells = suffixes == suffix
            if unit.same_as(assumed) or not values[cells].any():
                continue
            if role == "time" and suffix.lower() in _STATUS_MARKS and (bare or suffix != "s"):
                self.refuse_cells(column, cells, say.status_after_time(suffix.lower() == "s", suffix))
            if bare and fits(unit, assumed) and not (stated or by_row or role in self.units):
                self.refuse_cells(column, cells, say.unit_after_some(suffix, role, target))

    def _overruled(self, column: Column, own: Unit, given: Unit | None) -> Unit | None:
        if given and own.dimension == given.dimension and not own.same_as(given):
            warn(self.notes, "unit_overruled", say.unit_overruled(column.header, own.label, given.label))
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
            raise InputError(say.unit_contradicted(column.subject, stated.label, by_row.header))
        return by_row

    def _convert(self, values: Floats, unit: Unit, role: str, target: str, subject: str) -> Floats:
        wanted = read_unit(target)
        unit = in_terms_of(unit, wanted)
        if not target and unit.dimension != wanted.dimension:
            if role in self.units:
                raise InputError(say.no_unit_to_convert_to(role, f"stress.{role}.unit", unit.label))
            note_once(self.notes, say.left_in_its_unit(subject, unit.label, role))
            left = [note.figures for note in noted(self.notes, "left_in_its_unit")]
            if len({figures["unit"] for figures in left if figures["role"] == role}) > 1:
                raise InputError(say.several_units_and_none(role))
            return values
        if unit.same_as(wanted):
            return values
        if unit.dimension != wanted.dimension:
            raise InputError(say.not_convertible(subject, unit.label, target, unit_remedy(role, target)))
        note_once(self.notes, say.converted(unit.dimension, unit.size / wanted.size, role, unit.label, target))
        return unit.convert(values, wanted)


def unit_remedy(role: str, target: str) -> str:
    if read_unit(target).dimension == "temperature":
        return say.give_the_scale(role)
    return say.give_the_size(target, role)
