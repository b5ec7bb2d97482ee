"""Numbers as people write them: either decimal mark, grouped thousands, a unit after the digits."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels.jit import Floats
from .table import SAMPLE, Column, FormattedNumber, is_error

MARKS = {".": "point", ",": "comma"}
DURATION = "h:mm:ss"
"""Stands for the unit of a duration, whose number is in seconds."""
START = re.compile(
    r"(?i)(initial|baseline|as[ -]received|unaged|pre[ -]?test|start(ing)?|anfangswert|ausgangswert)\b"
    r"|(pre|before|virgin|fresh|original)( (value|reading|test|ag(e?ing)))?$|0 \(?initial\)?$"
)
"""Words for time 0."""

OVERLOAD = 1e30
"""Meters write 9.9E37 for an overload."""
_USUAL_CODES = re.compile(r"-?(9{3,}(\.9+)?|3276[78]|65535)|-99(\.9+)?")
_SUFFIX = r" ?(?P<suffix>(?:[^\W\d_]|[%°])(?:[^\W\d]|[%°/ .])*(?:(?<=/m)2|(?<=/[cm]m)2)?)?"
_LOOSE = re.compile(rf"[-+−–]?(?:\d{{1,3}}(?:[ '’.,]\d{{3}})+|\d+|(?=[.,]\d))(?:[.,]\d*)?(?:[eE][-+−]?\d+)?{_SUFFIX}")
_STRICT = {
    mark: re.compile(
        rf"(?P<whole>[-+]?(?:[1-9]\d{{0,2}}(?:[ '’{other}]\d{{3}})+|\d+|(?=[{mark}]\d)))"
        rf"(?:[{mark}](?P<fraction>\d*))?(?P<exponent>[eE][-+]?\d+)?{_SUFFIX}"
    )
    for mark, other in (".,", ",.")
}
# A mark that cannot be grouping thousands: not three digits after it, or a zero, nothing or four digits before it.
DECIMAL = {
    mark: re.compile(
        rf"[{mark}](?:(?<=\d.)(?!\d{{3}}(?![\deE]))|(?=\d)(?:(?<!\d.)|(?<=\d{{4}}.)|(?<=0.)(?<!\d0.)|(?<=[{other}]\d{{3}}.)))"
        rf"|[{other}]\d{{3}}[{other}]\d{{3}}"
    )
    for mark, other in (".,", ",.")
}
_NOT_PLAIN = {mark: re.compile(rf"[^0-9eE+\-\n{mark}]") for mark in MARKS}


def suffix_of(cell: Any) -> str | None:
    """What follows the number in a cell, such as the C of "65C"; None if the cell does not begin with a number."""
    if isinstance(cell, FormattedNumber):
        return cell.unit
    if not isinstance(cell, str):
        return "" if isinstance(cell, Number) else None
    match = _LOOSE.fullmatch(cell)
    return match and (match["suffix"] or "")


def is_number(cell: Any) -> bool:
    return suffix_of(cell) in ("", "%")


def holds_numbers(column: Column) -> bool:
    """Whether the column is mostly numbers. A few words in it, or a spreadsheet's errors, are named later."""
    sample = column.present[:SAMPLE]
    numbers = (suffix_of(cell) is not None or is_error(cell) for cell in sample)
    return column.is_plain or 2 * sum(numbers) >= len(sample) > 0


def measured_mark(cells: Sequence[str]) -> str | None:
    """The decimal mark of cells that are plainly measurements: mostly different, with many digits after the mark."""
    text = "\n".join(cells)
    for mark in MARKS:
        if re.search(rf"[{mark}]\d{{3}}", text) and DECIMAL[mark].search(text) and not _NOT_PLAIN[mark].search(text):
            return mark if 2 * len({*cells}) > len(cells) else None
    return None


def parse(column: Column, decimal: str) -> tuple[Floats, NDArray[np.object_]]:
    """For each distinct cell, its number (NaN if it has none) and the unit written after it."""
    values = column.numbers.copy()
    suffixes = np.full(len(column.cells), "", dtype=object)
    left = np.isnan(values) & ~column.is_missing
    if column.text and not _NOT_PLAIN[decimal].search(column.text):
        with suppress(ValueError):
            texts = column.cells[column.is_text] if decimal == "." else column.text.replace(",", ".").split("\n")
            values[column.is_text] = np.array(texts, dtype=object).astype(float)
            left &= ~column.is_text
    if left.any():
        values[left], suffixes[left] = zip(*(_parse_cell(cell, decimal) for cell in column.cells[left]), strict=True)
    return values, suffixes


def finite_numbers(column: Column, decimal: str, most: int | None = None) -> Floats:
    """Those among the first `most` distinct cells, or among them all."""
    numbers = parse(column if most is None else Column.of(column.present[:most]), decimal)[0]
    return numbers[np.isfinite(numbers)]


def rough_numbers(column: Column) -> Floats:
    """For each row, before the file's decimal mark is known. They serve only as evidence."""
    return parse(column, "," if DECIMAL[","].search(column.text) else ".")[0][column.codes]


def _parse_cell(cell: Any, decimal: str) -> tuple[float, str]:
    if isinstance(cell, timedelta):
        return cell.total_seconds(), DURATION
    if isinstance(cell, FormattedNumber):
        return cell.number, cell.unit
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, Number) and not isinstance(cell, complex) else np.nan, ""  # type: ignore[arg-type]
    if cell.lower() in ("inf", "+inf", "infinity", "∞"):
        return np.inf, ""
    match = _STRICT[decimal].fullmatch(cell.replace("−", "-").replace("–", "-").removeprefix("'"))
    if not match:
        return np.nan, ""
    whole = re.sub(r"[ '’.,]", "", match["whole"])
    return float(f"{whole}.{match['fraction'] or 0}{match['exponent'] or ''}"), match["suffix"] or ""


def find_sentinel(values: Floats) -> float:
    """The greatest or least number, if it lies so far from the others that it must be a code; otherwise NaN."""
    values = values[np.isfinite(values)]
    if len(values) < 5:
        return np.nan
    ends = [values.min(), values.max()]
    nines = [end for end in ends if _USUAL_CODES.fullmatch(f"{end:.10g}")]
    for end in ends:
        rest = values[(values != end) & ~np.isin(values, nines)] if nines else values[values != end]
        gap, spread = (np.abs(rest - end).min(), np.ptp(rest)) if len(rest) > 3 else (0, 0)
        if end in nines and gap > 5 * spread > 0:
            return float(end)
        # Skewed degradation leaps as far, but then the other readings differ by orders of magnitude too.
        if (
            len(rest) > 8
            and gap > 1e4 * spread > 0
            and gap > 1e3 * np.abs(rest).max()
            and spread < 100 * np.median(np.abs(rest))
        ):
            return float(end)
    return np.nan
