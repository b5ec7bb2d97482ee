"""What a sheet shows that its stored values do not tell: errors, units in formats, hidden rows, and its extent."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...._errors import InputError
from ...._wording import data_files as say
from ..table import MOST_CELLS, FormattedNumber, Indices, check_size, clean

_SMALL_AREA = 1_000_000
_MARK = re.compile(r"[+*†<>()]")
"""After a number, these may mark a survivor."""


def letters(column: int) -> str:
    """A spreadsheet's name for a column that is counted from 0."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


class Format(NamedTuple):
    """The part of a number format that changes what a cell says. Its rounding does not: all digits are kept."""

    scale: float = 1.0
    before: str = ""
    after: str = ""
    within: tuple[float, float] = (-np.inf, np.inf)
    """The numbers that it applies to, if it has a condition such as [>=2400]."""
    otherwise: "Format | None" = None

    @classmethod
    def of(cls, scale: float, before: str, after: str) -> "Format | None":
        """None for a format that only decorates, as a currency's sign does."""
        before = before if re.search(r"[^\W\d]|[<>≤≥(*†]", before) else ""
        after = clean(after)
        found = cls(scale, before, after if re.match(r"[^\W\d_]|[%°]", after) or _MARK.search(after) else "")
        return None if found == cls() else found

    def shown(self, cell: Any) -> Any:
        if type(cell) not in (int, float):
            return cell
        if not self.within[0] <= cell <= self.within[1]:
            return self.otherwise.shown(cell) if self.otherwise else cell
        number = float(f"{cell * self.scale:.15g}")
        if self.before or _MARK.search(self.after):
            return f"{self.before}{number:.15g}{' ' * self.after[:1].isalpha()}{self.after}"
        return FormattedNumber(number, self.after) if self.after else number


@dataclass
class Appearance:
    """Rows and columns count from 0."""

    size: int
    """The bytes of XML."""
    height: int = 0
    width: int = 0
    last_cell: str = ""
    texts: dict[tuple[int, int], str] = field(default_factory=dict)
    formats: list[tuple[Indices, int, Format]] = field(default_factory=list)
    """Rows, their column and their format."""
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)

    def reach(self, row: int, column: int) -> None:
        """Take in a cell that holds something."""
        if row >= self.height:
            self.last_cell = f"{letters(column)}{row + 1}"
        self.height = max(self.height, row + 1)
        self.width = max(self.width, column + 1)

    @property
    def too_large(self) -> bool:
        # A cell takes over 20 bytes, so a sheet with more places than that is over nine tenths empty.
        return self.height * self.width > min(MOST_CELLS, max(_SMALL_AREA, self.size / 2))

    def check(self, name: str, others: bool) -> None:
        if not self.too_large:
            return
        if self.height * self.width <= self.size / 2:
            check_size(self.height, self.width)
        raise InputError(
            say.sheet_reaches_far(name, letters(self.width - 1), self.last_cell, self.height * self.width, others)
        )

    def applied(self, stored: np.ndarray, most_rows: int | None) -> np.ndarray:
        """The cells that the sheet shows, in its first `most_rows` rows."""
        cells = stored
        height = self.height if most_rows is None else min(self.height, most_rows)
        if self.texts and (height > len(stored) or self.width > stored.shape[1]):
            cells = np.full((max(height, len(stored)), max(self.width, stored.shape[1])), "", dtype=object)
            cells[: len(stored), : stored.shape[1]] = stored
        for rows, column, style in self.formats:
            if column < cells.shape[1]:
                inside = rows[rows < len(cells)]
                values = cells[inside, column].tolist()
                shown = {value: style.shown(value) for value in {*values}}
                cells[inside, column] = np.fromiter(map(shown.__getitem__, values), dtype=object, count=len(values))
        for (row, column), text in self.texts.items():
            if row < len(cells):
                cells[row, column] = text
        return cells
