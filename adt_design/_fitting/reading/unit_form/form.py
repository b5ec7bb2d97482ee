"""The cells of the form under its headers, and the numbers in them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from .... import _unit_headers as headers
from ...._errors import InputError
from ...._kernels.jit import Floats
from ...._wording import unit_form as say
from ...._wording.finding import Finding
from ..dates import is_date
from ..numbers import DECIMAL, MARKS, parse
from ..table import Column, Mask, Table, as_text
from ..units import read_unit

_MOST_TITLE_ROWS = 100


def header_place(grid: Table) -> int | None:
    """That of the form's header among a file's rows."""
    places = range(min(len(grid.rows), _MOST_TITLE_ROWS))
    # Most files are no such form, and some are very wide.
    if not any(_names_the_end(column) for column in grid.take(slice(len(places))).columns):
        return None
    return next((place for place in places if headers.is_header(grid.row(place))), None)


def _names_the_end(column: Column) -> bool:
    return "planned" in column.text.lower()


@dataclass(frozen=True)
class Form:
    table: Table
    decimal: str | None
    """The decimal mark, if it is known already."""

    def column(self, name: str) -> Column | None:
        """One of the form's own, whatever unit its header has."""
        found = [column for column in self.table.columns if headers.split(column.header)[0] == name]
        if len(found) > 1:
            raise InputError(say.form_column_twice(name))
        return found[0] if found else None

    def needed(self, name: str) -> Column:
        column = self.column(name)
        if column is None:
            raise InputError(say.form_column_missing(name))
        return column

    @cached_property
    def reading_columns(self) -> list[tuple[float, Column]]:
        """Each after its time, in their order."""
        found = []
        for column in self.table.columns:
            if match := headers.VALUE_AT.fullmatch(column.header):
                time = plain_number(match["time"])
                if time is None or not self._is_time_unit(match["unit"]):
                    raise InputError(say.reading_header_unclear(column.header, self.time_unit))
                found.append((time, column))
            elif re.match(r"(?i)value at\b", column.header):
                raise InputError(say.reading_header_unclear(column.header, self.time_unit))
        return sorted(found, key=lambda pair: pair[0])

    @cached_property
    def time_unit(self) -> str:
        return headers.split(self.needed(headers.END).header)[1]

    def _is_time_unit(self, unit: str) -> bool:
        return unit in ("", self.time_unit) or read_unit(unit).same_as(read_unit(self.time_unit))

    @cached_property
    def units(self) -> list[str]:
        column = self.needed(headers.UNIT)
        return [as_text(cell) for cell in column.cells[column.codes]]

    def refuse(self, places: Sequence[int] | Mask, fault: Finding) -> NoReturn:
        """`places` picks rows of the form."""
        raise InputError(self.about(places, fault))

    def about(self, places: Sequence[int] | Mask, fault: Finding) -> Finding:
        picked = np.arange(len(self.units))[np.asarray(places)]
        return say.about_units([self.units[place] for place in picked], self.table.rows[picked], fault)

    def refuse_cells(self, column: Column, wrong: Mask, wanted: str) -> None:
        """`wrong` is for each distinct cell."""
        rows = wrong[column.codes]
        if rows.any():
            self.refuse(rows, say.cell_not_understood(column.header, as_text(column.cell(int(rows.argmax()))), wanted))

    def times(self, column: Column) -> Floats:
        """For each distinct cell, the number in it. NaN if it has none, or has a unit that is not the form's."""
        is_reading = headers.VALUE_AT.fullmatch(column.header)
        if not (is_reading or self._is_time_unit(headers.split(column.header)[1])):
            raise InputError(say.form_has_two_time_units(column.header, self.time_unit))
        mark = self.mark
        numbers, suffixes = parse(column, mark or ".")
        if mark is None:
            other = parse(column, ",")[0]
            differs = np.isfinite(numbers) & np.isfinite(other) & (numbers != other)
            self.refuse_cells(column, differs, say.number_without_doubt())
            numbers = np.fmax(numbers, other)
        numbers[[not self._is_time_unit(suffix) for suffix in suffixes]] = np.nan
        return numbers

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark of the cells that hold one number. A list of numbers has points in every country."""
        if self.decimal:
            return self.decimal
        texts = [cell for column in self.table.columns if _is_numeric(column) for cell in column.cells[column.is_text]]
        single = "\n".join(text for text in texts if not (headers.THEN in text or is_date(text)))
        shown = [mark for mark in MARKS if DECIMAL[mark].search(single)]
        if len(shown) == 1:
            return shown[0]
        return "." if self.table.separator == "," and not shown else None

    def by_step(self, column: Column) -> list[list[float]]:
        """For each distinct cell, its time in each step."""
        found = []
        for cell, number in zip(column.cells, self.times(column).tolist(), strict=True):
            found.append([number] if np.isfinite(number) else numbers_by_step(cell))
        self.refuse_cells(column, np.array([not numbers for numbers in found]), say.number_for_each_step())
        return found


def _is_numeric(column: Column) -> bool:
    return headers.is_result(column.header) or headers.split(column.header)[0] in (headers.END, headers.AGE)


def plain_number(text: str) -> float | None:
    """A number within a text, where thousands are never grouped."""
    if not re.fullmatch(r"(?i)[-+]?\d+([.,]\d+)?(e[-+]?\d{1,2})?", text.strip()):
        return None
    return float(text.replace(",", "."))


def steps_in(cell: Any) -> list[str]:
    return as_text(cell).lower().removeprefix("'").split(headers.THEN)


def numbers_by_step(cell: Any) -> list[float]:
    """Those of "85 then 105"; none if the cell is no such list."""
    numbers = [plain_number(text) for text in steps_in(cell)]
    known = [number for number in numbers if number is not None]
    return known if len(known) == len(numbers) > 1 else []
