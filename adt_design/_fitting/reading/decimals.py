"""The decimal mark of a file. A column that shows a mark of its own keeps it, since programs mix them."""

import re
from collections.abc import Sequence

from ..._errors import InputError
from ..._wording import data_cells as say
from .columns import Columns
from .dates import holds_dates
from .layout import header_times
from .notes import Notes
from .numbers import DECIMAL, MARKS
from .roles import Holds
from .table import Column

_DOUBTFUL = re.compile(r"(?m)^.*\d([.,])\d{3}(?!\d).*$")
_DATE = re.compile(r"(?m)^\d\d?\.\d\d?\.\d.*$")
_GROUPED = re.compile(r"\d[.,]\d{3}[.,]\d")


def _marks_shown(column: Column) -> list[str]:
    """The marks that stand somewhere in the column as no group of thousands could."""
    if not ("." in column.text or "," in column.text) or holds_dates(column):
        return []
    text = _DATE.sub("", column.text) if ":" in column.text or _DATE.search(column.text[:10_000]) else column.text
    return [mark for mark in MARKS if mark in text and DECIMAL[mark].search(text)]


def find_decimal(columns: Columns) -> str:
    """The mark for the columns that show none."""
    shown = _marks(columns)
    readings = columns.readings
    separator = columns.table.separator
    witnesses = [column for column in readings if shown[column]] or [column for column in shown if shown[column]]
    marks = {mark for column in witnesses for mark in shown[column]}
    mark = marks.pop() if len(marks) == 1 else _commoner(witnesses)
    for column in shown:
        if shown[column] or not any(each in column.text for each in MARKS) or holds_dates(column):
            continue
        doubtful = _DOUBTFUL.search(column.text)
        if not doubtful or (witnesses and doubtful[1] == mark):
            continue
        between_commas = separator == "," and (doubtful[1] == "." or column not in readings)
        if witnesses:
            grouping = _groups_thousands(column) or any(_GROUPED.search(each.text) for each in witnesses)
            if not (grouping or (between_commas and doubtful[1] == ",")):
                witness = next(each for each in witnesses if mark in shown[each])
                raise InputError(say.two_decimal_marks(witness.mention, mark, column.mention, doubtful[0]))
            continue
        if between_commas or (separator == "," and _groups_thousands(column)):
            continue
        # A column in which every number has a point and three digits is an instrument's fixed format.
        if doubtful[1] == "," or separator == ";" or re.search(r"(?m)^[1-9]\d*$", column.text):
            raise InputError(say.doubtful_mark(column.mention, doubtful[0]))
    return mark


def _commoner(columns: Sequence[Column]) -> str:
    return max(MARKS, key=lambda mark: sum(len(DECIMAL[mark].findall(column.text)) for column in columns))


def _groups_thousands(column: Column) -> bool:
    """Whether cells such as 1.500 continue the column's whole numbers, such as 0 or 500."""
    plain = [int(cell) for cell in re.findall(r"(?m)^\d{1,3}$", column.text)]
    grouped = [int(left + right) for left, right in re.findall(r"(?m)^(\d{1,3})[.,](\d{3})$", column.text)]
    if not plain or not grouped:
        return False
    # A program that writes 0 without decimals would not write 1.500 for 1.5.
    return min(grouped) <= 20 * max(plain) or (max(plain) == 0 and any(number % 10 == 0 for number in grouped))


def _marks(columns: Columns) -> dict[Column, list[str]]:
    numeric = [*columns.readings, *columns.holding(Holds.TIME, Holds.READING, Holds.NUMBER, Holds.SETTING).values()]
    if columns.layout == "time-columns":
        numeric.append(header_times(columns.readings))
    return {column: _marks_shown(column) for column in dict.fromkeys(numeric)}


def own_marks(columns: Columns, decimal: str, notes: Notes) -> dict[str, str]:
    """By header, the marks of the columns that show another than the file's."""
    own = {
        column.header: marks[0] for column, marks in _marks(columns).items() if len(marks) == 1 and marks != [decimal]
    }
    if columns.table.separator or decimal == ",":
        notes.append(say.decimal_mark(MARKS[decimal], own))
    return own
