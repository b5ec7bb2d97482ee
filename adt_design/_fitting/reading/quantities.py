"""Columns of cells as numbers in the scenario's units."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._inputs.section import show
from ..._inputs.stress import Stress
from ..._kernels.jit import Floats
from .numbers import MARKS, is_number, parse, suffix_of
from .table import Column, Indices, Mask
from .units import Unit, read_unit, split_header, words
from .wording import flag, rows_named


def refuse_rows(wrong: Mask, rows: Indices, fault: str, remedy: str) -> None:
    if wrong.any():
        raise InputError(f"{fault} in {rows_named(rows[wrong])}. {remedy}")


@dataclass(frozen=True)
class Quantities:
    rows: Indices
    decimal: str
    time_unit: str
    units: Mapping[str, str]
    """The file's units as the user gives them, which overrule the headers."""
    notes: list[str]

    def numbers(self, column: Column) -> Floats:
        """Numbers as recorded, NaN where they are missing. A unit may follow them if it follows them all."""
        values, suffixes = self._parse(column)
        written = suffixes[~column.is_missing & (values != 0)]
        if (written != "").any():
            usual = pd.Series(suffixes[column.codes][~np.isnan(values[column.codes])]).mode()[0]
            self._refuse_cells(column, ~column.is_missing & (values != 0) & (suffixes != usual))
            self._note(f"Read the numbers that end in {show(usual)} as they stand, without it.")
        return values[column.codes]

    def times(self, column: Column, open_ended: bool = False) -> Floats:
        times = self._measure(column, "time", self.time_unit, open_ended)
        refuse_rows(times < 0, self.rows, f"{show(column.header)} is negative", "Count time from the test's start.")
        return times

    def stress(self, column: Column, stress: Stress) -> Floats:
        values = self._measure(column, stress.name, stress.unit)
        if not np.isnan(values).all():
            lowest = int(np.nanargmin(values))
            stress.check(float(values[lowest]), f"Row {self.rows[lowest]}: {stress.name}")
            stated = self._stated(column, stress.name) or suffix_of(column.cell(lowest))
            if stress.law == "arrhenius" and not stated:
                self._check_scale(column, stress, values[~np.isnan(values)])
        return values

    def _stated(self, column: Column, role: str) -> Unit | None:
        if role in self.units:
            return read_unit(self.units[role])
        # The last letter of a stress named "factor_a" is no unit.
        return None if words(column.header) == words(role) else split_header(column.header)[1]

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def _parse(self, column: Column, open_ended: bool = False) -> tuple[Floats, np.ndarray]:
        values, suffixes = parse(column, self.decimal)
        self._refuse_cells(column, ~column.is_missing & ~(np.isfinite(values) | (open_ended & (values > 0))))
        return values, suffixes

    def _refuse_cells(self, column: Column, wrong: Mask) -> None:
        if not wrong.any():
            return
        places = np.flatnonzero(wrong[column.codes])
        cell = column.cell(places[0])
        others = f" Also see {rows_named(self.rows[places[1:]])}." if len(places) > 1 else ""
        remedy = "Write a number, or leave the cell blank if it is missing."
        if isinstance(cell, str) and is_number(cell) and {*cell} & {*MARKS} - {self.decimal}:
            mark = MARKS[self.decimal]
            remedy = f"The decimal mark is read as a {mark}: mend the cell, or give {flag('decimal', 'MARK')}."
        elif hasattr(cell, "isoformat") or sum(map(str(cell).count, "-/:.")) >= 2:
            remedy += " For dates, give the time since the start of the test."
        raise InputError(
            f"{show(column.header)} has {show(cell)} in row {self.rows[places[0]]}, which is not a number. "
            f"{remedy}{others}"
        )

    def _measure(self, column: Column, role: str, target: str, open_ended: bool = False) -> Floats:
        values, suffixes = self._parse(column, open_ended)
        stated = self._stated(column, role)
        written = pd.unique(suffixes[~column.is_missing])
        for suffix in written:
            cells = suffixes == suffix
            unit = read_unit(suffix) if suffix and not (role in self.units and len(written) == 1) else stated
            if suffix and len(written) > 1 and unit and unit.dimension != read_unit(target).dimension:
                self._refuse_cells(column, cells)
            if unit is not None:
                values[cells] = self._convert(values[cells], unit, role, target, column.header)
        return values[column.codes]

    def _convert(self, values: Floats, unit: Unit, role: str, target: str, header: str) -> Floats:
        if not target:
            if role in self.units:
                key = "time_unit" if role == "time" else f"stress.{role}.unit"
                raise InputError(f"The scenario has no {key} to convert {show(unit.label)} to. Write one in it.")
            self._note(f"{show(header)} is left in {unit.label}, since the scenario gives {role} no unit.")
            return values
        wanted = read_unit(target)
        if unit.same_as(wanted):
            return values
        if unit.dimension != wanted.dimension:
            raise InputError(
                f"{show(header)} is in {show(unit.label)}, which cannot be converted to the scenario's {show(target)}. "
                f"Change the scenario's unit, or give the file's, as with {flag('unit', target, role)}."
            )
        factor = "" if unit.dimension == "temperature" else f" (× {unit.size / wanted.size:.6g})"
        self._note(f"Converted {role} from {unit.label} to {target}{factor}.")
        return unit.convert(values, wanted)

    def _check_scale(self, column: Column, stress: Stress, values: Floats) -> None:
        """Catch temperatures without a scale that make sense only on another scale than the scenario's."""

        def plausible(levels: Floats) -> bool:
            slack = (stress.max - stress.use) / 2
            return bool(((levels >= min(stress.use, stress.min) - slack) & (levels <= stress.max + slack)).all())

        own = read_unit(stress.unit)
        others = [scale for scale in "KCF" if plausible(read_unit(scale).convert(values, own))]
        if plausible(values) or not others:
            return
        doubt = (
            f"{show(column.header)} runs from {values.min():g} to {values.max():g}, far from the scenario's "
            f"{stress.use:g} to {stress.max:g} {stress.unit}. If it is in {others[0]}, give "
            f"{flag('unit', others[0], stress.name)}"
        )
        if column.header != stress.name:
            raise InputError(f"{doubt}; if not, give {flag('unit', stress.unit, stress.name)}.")
        self._note(f"{doubt}.")
