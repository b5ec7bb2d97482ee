"""A table of cells as the user wrote them. A column keeps each distinct cell once, so long files stay cheap."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import InputError
from ..._kernels.jit import Floats
from ..._wording import data_files as say
from ..._wording.phrases import show

MOST_ROWS = 2_000_000
MOST_CELLS = 40_000_000
MOST_COLUMNS = 20_000
MOST_BYTES = 300_000_000
SAMPLE = 50
"""So many distinct cells show what a column holds."""

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_MISSING_WORDS = ("na", "n/a", "n.a.", "<na>", "nan", "null", "none", "missing", "-", "--", "–", "—", ".", "?")
NOT_AVAILABLE = {"#N/A", "#n/a", "#NV", "#N/D", "#N/B"}
"""The one error of a spreadsheet that people also write on purpose, for a missing reading."""
MISSING = {"", "NaN", "*", "•", *NOT_AVAILABLE}
MISSING |= {case(word) for word in _MISSING_WORDS for case in (str.lower, str.upper, str.title)}
HEADER_ROW = "the row of headers"
"""Stands for the header of the column that is made of the times in a wide table's headers."""
NO_VALUE = "#NO VALUE!"
"""Stands for a formula that the workbook holds no result of."""
ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/. ]*[!?]$|#{3,}$|#GETTING_DATA$|(Err|Fehler): ?\d+$")
_PLAIN_NUMBERS = re.compile(r"(?:-?\d++(?:[.,]\d++)?+(?:\n|$))+")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad"))


def check_size(rows: int, columns: int = 1) -> None:
    for size, limit, noun in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if size > limit:
            raise InputError(say.table_too_large(size, noun, limit))


def stacking_indices(height: int, width: int) -> tuple[Indices, Indices]:
    """The row and the column of each cell, once the columns stand one below another."""
    check_size(height * width)
    return np.tile(np.arange(height), width), np.repeat(np.arange(width), height)


@dataclass(frozen=True, slots=True)
class FormattedNumber:
    """A workbook's number with the unit that its format writes after it, such as 97.5%."""

    number: float
    unit: str

    def __str__(self) -> str:
        return f"{self.number:.15g}{' ' * (self.unit != '%')}{self.unit}"


def is_error(cell: Any) -> bool:
    return isinstance(cell, str) and ERROR.match(cell) is not None


def clean(cell: Any) -> Any:
    """Text without padding, invisible characters or line breaks. Other cells pass unchanged."""
    if not isinstance(cell, str):
        return cell
    if cell.isascii() and "\n" not in cell:
        return cell.strip()
    cell = re.sub("(?<=10)(?=[⁻²³⁴-⁹])", "^", cell)  # Or 10³ would become 103.
    return " ".join(
        unicodedata.normalize("NFKC", cell.replace("º", "°").replace("˚", "°")).translate(_INVISIBLE).split()
    )


def are_texts(cells: NDArray[np.object_]) -> bool:
    return bool(pd.api.types.infer_dtype(cells, skipna=False) == "string")


def _are_plain_texts(cells: NDArray[np.object_]) -> bool:
    """Whether `clean` would only strip them, which a long column is worth asking first."""
    return are_texts(cells) and (text := "".join(cells.tolist())).isascii() and "\n" not in text


def as_text(cell: Any) -> str:
    """A cell as a label: a spreadsheet's 7.0 is "7"."""
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    cells: NDArray[np.object_]
    """The distinct cells: text, or the numbers of a workbook or a DataFrame."""
    numbers: Floats
    """For each distinct cell, the number that it is; NaN for text."""
    codes: Indices
    """The place of each row's cell in `cells`."""
    named: bool = True
    """False where the file gives no header, and `header` is made up."""
    letters: str = ""
    """A workbook's name for the column."""
    hidden: bool = False
    place: int = 0
    """Where it stands in the file's rows, from 0."""

    @classmethod
    def of(cls, values: Any, header: str = "") -> "Column":
        # Labels repeat, and pandas would make room for as many as there are rows.
        codes, distinct = pd.factorize(values, size_hint=1024 if values.dtype == object else None)
        if distinct.dtype.kind == "f":
            numbers = np.asarray(distinct, dtype=float)
            cells = numbers.astype(object)
        elif _are_plain_texts(texts := np.asarray(distinct, dtype=object)):
            cells = np.array([*map(str.strip, texts)], dtype=object)
            numbers = np.full(len(cells), np.nan)
        else:
            cells = np.fromiter(map(clean, distinct.tolist()), dtype=object)
            numbers = np.array([cell if isinstance(cell, int | float) else np.nan for cell in cells], dtype=float)
        if codes.min(initial=0) >= 0:
            return cls(header, cells, numbers, codes)
        # pandas gives a missing cell the code −1.
        return cls(
            header, np.append(cells, np.array([""], object)), np.append(numbers, np.nan), codes % (len(cells) + 1)
        )

    @classmethod
    def listing(cls, cells: Iterable[Any], header: str = "") -> "Column":
        return cls.of(np.fromiter(cells, dtype=object), header)

    @classmethod
    def stack(cls, parts: Sequence["Column"]) -> "Column":
        """One below another, under the header of the first. A cell that several share stays in each."""
        offsets = np.cumsum([0, *(len(part.cells) for part in parts)])
        return cls(
            parts[0].header,
            np.concatenate([part.cells for part in parts]),
            np.concatenate([part.numbers for part in parts]),
            np.concatenate([part.codes + offset for part, offset in zip(parts, offsets, strict=False)]),
            hidden=any(part.hidden for part in parts),
        )

    def take(self, rows: Any) -> "Column":
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.cells)) > 0
        return replace(self, cells=self.cells[used], numbers=self.numbers[used], codes=(np.cumsum(used) - 1)[codes])

    def headed(self, header: str, number: int) -> "Column":
        """The column under that header, or where the file gives none, under its number."""
        return replace(self, header=header or f"column {number}", named=bool(header), place=number - 1)

    @property
    def mention(self) -> str:
        """The column, within a sentence."""
        return HEADER_ROW if self.header == HEADER_ROW else show(self.header)

    @property
    def subject(self) -> str:
        """The same at the start of one."""
        return self.mention[0].upper() + self.mention[1:]

    def cell(self, index: int) -> Any:
        return self.cells[self.codes[index]]

    def _non_numbers_that(self, test: Callable[[Any], bool]) -> Mask:
        """For each distinct cell, whether it is no number and passes `test`."""
        passed = np.isnan(self.numbers)
        passed[passed] = np.fromiter(map(test, self.cells[passed].tolist()), dtype=bool)
        return passed

    @cached_property
    def filled(self) -> Mask:
        """For each row, whether anything is written in it."""
        filled = ~np.isnan(self.numbers)
        filled[~filled] = self.cells[~filled] != ""
        return filled[self.codes]

    @cached_property
    def is_missing(self) -> Mask:
        """For each distinct cell, whether it is blank or a word for that."""
        return self._non_numbers_that(MISSING.__contains__)

    @cached_property
    def is_text(self) -> Mask:
        """For each distinct cell, whether it is text that says something."""
        return (are_texts(self.cells) or self._non_numbers_that(lambda cell: isinstance(cell, str))) & ~self.is_missing

    @cached_property
    def text(self) -> str:
        """The cells of `is_text`, one a line, so that one search covers them all."""
        return "\n".join(self.cells[self.is_text].tolist())

    @cached_property
    def present(self) -> NDArray[np.object_]:
        return self.cells[~self.is_missing]

    @cached_property
    def is_plain(self) -> bool:
        """Whether the first cells are all bare numbers. One search then spares each cell the patterns for the rest."""
        return _PLAIN_NUMBERS.fullmatch("\n".join(map(str, self.present[:SAMPLE]))) is not None

    def matches(self, pattern: re.Pattern[str]) -> Mask:
        """For each row, whether its cell is text that begins with `pattern`."""
        found = np.zeros(len(self.cells), dtype=bool)
        found[self.is_text] = [pattern.match(cell) is not None for cell in self.cells[self.is_text]]
        return found[self.codes]

    def filled_down(self, regardless: bool = False) -> "Column":
        """The column with blanks taken from above, if it is written only at the head of each block of rows."""
        filled = self.filled
        if len(filled) < 2 or not filled[0] or filled.all():
            return self
        # Blocks of one row put filled cells side by side, but never the same one twice.
        repeats = (filled[1:] & (self.codes[1:] == self.codes[:-1])).any()
        in_blocks = not (filled[1:] & filled[:-1]).any() or (not repeats and 3 * (~filled).sum() >= len(filled))
        if not (in_blocks or regardless):
            return self
        return self.take(np.maximum.accumulate(np.where(filled, np.arange(len(filled)), 0)))


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: Indices
    """The number of each row in the file, from 1."""
    separator: str = ""
    """What parts the cells of a text file; a space stands for any run of white space."""
    ragged: bool = False
    """Whether the file's lines differ in their number of cells, so that cells may have slipped."""
    quoted_start: bool = False
    """Whether the last line begins with a quote, as the row names that R writes do."""
    remarks: tuple[tuple[int, str], ...] = ()
    """The titles, comments and headings that were skipped, each after its row."""
    above: tuple[tuple[int, list[Any]], ...] = ()
    """The cells of the rows above the header, each after its row."""
    stacked: str = ""
    """The file's layout, if its blocks of columns were put one below another."""
    made: Mapping[str, str] = field(default_factory=dict)
    """By role, the headers of the columns that this made, and that the file does not have."""

    def take(self, keep: Any) -> "Table":
        return replace(self, columns=[column.take(keep) for column in self.columns], rows=self.rows[keep])

    @cached_property
    def first(self) -> Column:
        """The first column that holds anything."""
        return next((column for column in self.columns if column.filled.any()), self.columns[0])

    @cached_property
    def cells_filled(self) -> np.ndarray:
        """For each row, the number of its cells in which anything is written."""
        return sum((column.filled for column in self.columns), np.zeros(len(self.rows), dtype=np.intp))

    def row(self, index: int) -> list[Any]:
        return [column.cell(index) for column in self.columns]
