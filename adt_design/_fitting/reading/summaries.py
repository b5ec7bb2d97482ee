"""Rows and columns that sum up others: means, totals and the like, which must not be fitted as units.

A word never suffices, since a maker may be called Mean Well and a grade "average". It takes evidence too, from the
row's place or from its numbers.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..._kernels.jit import Floats
from ..._wording import data_readings as say
from ..._wording.finding import Finding
from .columns import Columns
from .notes import Notes
from .numbers import holds_numbers, rough_numbers
from .roles import Holds
from .table import Column, Indices, Mask, as_text

_SURE = (
    r"(grand |sub)?totals?|means?|averages?|avg|median|std?\.? ?(dev|err)\w*|standard (deviation|error)|variance"
    r"|mittelwert|durchschnitt|summe|gesamt|stabw|standardabweichung|moyenne|promedio"
    r"|totale|totaal|gemiddelde|[eé]cart[ -]type|среднее|итого|平均值?|合[计計]|summary|x\u0304|x[ -]?bar"
)
# These are also names, initials and units.
_UNSURE = r"sum|ave|min(imum)?|max(imum)?|s\.?d|std?|moy|sem|%?rsd|cv( ?%| \(%\))?|range|count|mw|all|overall|ø|med\."
# The numbers cannot confirm these.
_ESTIMATES = r"geo(metric)? ?mean|(\d\d ?% ?)?ci|[lu][sc]l|target|((lower|upper) )?(spec )?limit|spec"
_LIFE_ESTIMATES = r"mt[tb]f|[bl]\d\d? life|char(acteristic|\.)? life"
_SYMBOLS = r"[μσn]|mu|sigma"
_LIFE_SYMBOLS = r"[ηβ]|eta|beta|shape|scale|[blt](0?[.,]1|1|5|10|50|63([.,]2)?|90)"

SUMMARY = re.compile(rf"(?i)({_SURE}|{_UNSURE}|{_ESTIMATES}|{_LIFE_ESTIMATES})\.?:?$")
"""A cell that is such a word and no more."""
COMMENT = re.compile(r"#+ \D")
"""How a line begins that is commented out."""
_ESTIMATE = re.compile(rf"(?i)({_ESTIMATES}|{_SYMBOLS})\.?:?$")
_OF_LIFE = re.compile(rf"(?i)({_LIFE_ESTIMATES}|{_LIFE_SYMBOLS})\.?:?$")
_EXACT = re.compile(rf"{SUMMARY.pattern}|({_SYMBOLS}|{_LIFE_SYMBOLS})\.?:?$")
_WITHIN = re.compile(rf"(?i)(.*[\W_])?({_SURE}|mt[tb]f)(?![^\W\d_])")
_MARK = re.compile(rf"{_EXACT.pattern}|{_WITHIN.pattern[4:]}")
_NO_DIGITS = dict.fromkeys(map(ord, "0123456789"), "1")
_MOST_ROWS = 20_000
"""Longer files come from loggers, which write no unlabelled means between the rows."""


def sums_up(label: str) -> bool:
    """Whether a header or a label is such as "SD", "Mean of 3" or "80 C average"."""
    return bool(SUMMARY.match(label) or _WITHIN.match(label))


def is_summary_label(cell: object) -> bool:
    return isinstance(cell, str) and bool(_MARK.match(cell) or COMMENT.match(cell))


def _shapes(column: Column) -> set[str]:
    """The cells of a long column differ mostly in their digits, so that a few shapes stand for them all."""
    if not column.text.encode().translate(None, b"0123456789.,-\n"):
        return set()  # Bare numbers hold no word.
    return {*column.text.translate(_NO_DIGITS).split("\n")}


def _marked(column: Column) -> Mask:
    """The rows whose cell has such a word."""
    if not any(_MARK.match(shape) or re.fullmatch(r"(?i)[blt]1{1,2}([.,]1)?", shape) for shape in _shapes(column)):
        return np.zeros(len(column.codes), dtype=bool)
    return column.matches(_MARK)


def summary_rows(columns: Columns, notes: Notes) -> Mask:
    """The rows to leave out, in whichever column their label stands."""
    found = np.zeros(len(columns.rows), dtype=bool)
    unit = columns.taken.get("unit")
    for column in dict.fromkeys((*columns.taken.values(), *columns.readings, *columns.free)):
        whole = column.filled_down() if column is unit and not columns.roles.life else column
        # Only the start of a line makes a comment. Stacking has moved the columns from their places.
        may_be_first = column is columns.table.first or columns.table.stacked
        comments = whole.matches(COMMENT) if may_be_first and "#" in column.text else np.zeros_like(found)
        marked = (_marked(whole) | comments) & ~found
        if column in columns.free and not marked.any() and len(found) <= _MOST_ROWS and holds_numbers(column):
            marked = ~column.filled & ~found  # A mean has no number in a column that counts the replicates.
        if not marked.any() or marked.all():
            continue
        complete = _complete(columns, marked, strictly=column not in columns.free)
        if column is unit:
            rows = marked & (comments | _by_label(columns, whole, marked))
            # A word that complete rows have too is part of a name, and a gap beside it is a slip.
            rows |= marked & ~complete & (whole.matches(_EXACT) | (rows | ~complete)[marked].all())
            complete |= ~whole.matches(_EXACT)
        elif column in columns.free:
            rows = marked & ((~complete & column.filled) | _by_numbers(columns, whole, marked, least=3))
        else:
            # A word in place of a number or a status is no datum. Among conditions, it may be part of one.
            rows = marked & (holds_numbers(column) | column.matches(SUMMARY) | comments)
            complete = np.zeros_like(rows)
        # In a table that was stacked, a row of the file can be left out only as a whole.
        rows &= ~np.isin(columns.rows, columns.rows[~rows]) if columns.table.stacked else True
        if (rows & complete).any():
            numbers = np.unique(columns.rows[rows]).tolist()
            notes.append(say.summaries_left_out(column.header, whole.take(rows).present, numbers))
        elif rows.any():
            notes.append(say.remarks_skipped(columns.rows[rows], whole.take(rows).cells))
        found |= rows
    return found


def _complete(columns: Columns, marked: Mask, strictly: bool) -> Mask:
    """The rows that have each cell which the unmarked rows all have. A blank may otherwise mean "as above"."""
    roles = ["time", "failed", "count", *columns.roles.stress_names] if strictly else ["time", "failed"]
    cells = [columns.taken[role].filled for role in roles if role in columns.taken]
    if "survivor_time" in columns.taken:
        cells = cells[1:]
    times = [column.filled for column in columns.holding(Holds.TIME).values()]
    cells += [np.logical_or.reduce(times)] if times else []
    return np.logical_and.reduce([np.ones_like(marked), *(each for each in cells if each[~marked].all())])


def _by_label(columns: Columns, unit: Column, marked: Mask) -> Mask:
    """Those of the rows with a marked label that their numbers or their place confirm."""
    stems = {re.sub(r"\d+|^.$", "", as_text(cell)) for cell in unit.take(~marked).present}
    # B10 is no percentile among B8 and B9.
    stranger = np.array([re.sub(r"\d+|^.$", "", as_text(cell)) not in stems for cell in unit.cells])[unit.codes]
    marked = marked & stranger
    exact = unit.matches(_EXACT) & marked
    sizes = np.bincount(unit.codes)[unit.codes]
    # Each group has its summary, under the same word, while a unit belongs to one group.
    sure = _by_numbers(columns, unit, marked, least=1) | (exact & (sizes >= 2 * sizes[~marked].max()))
    block = np.cumsum(~marked)
    sure |= exact & np.isin(block, block[sure])
    stresses = [column.filled for column in columns.holding(Holds.SETTING).values()]
    unplaced = ~np.logical_and.reduce([np.ones_like(marked), *stresses])
    at_the_foot = block == block[-1]
    if len(stems) == 1 and not (marked & ~at_the_foot & ~sure).any():
        # An estimate of life is one number, so among readings it is never as long as a path.
        readings = np.bincount(unit.codes, np.isfinite(_cells(columns)[0]).sum(axis=1))[unit.codes]
        is_path = (readings >= np.median(readings[~marked])) & (not columns.roles.life)
        sure |= marked & at_the_foot & (unit.matches(_ESTIMATE) | (unit.matches(_OF_LIFE) & ~is_path) | unplaced)
    return sure


def _cells(columns: Columns) -> tuple[Floats, Indices]:
    """The lives or the readings, with a row for each row of the table, and the group in which each is compared."""
    sources = columns.readings or ([columns.time] if columns.time else [])
    keys = [*columns.holding(Holds.SETTING).values()]
    if not columns.roles.life and columns.time:
        keys.append(columns.time)
    group = np.searchsorted([row for row, _ in columns.table.remarks], columns.rows)
    for key in (each.filled_down(regardless=True) for each in keys):
        group = pd.factorize(group * len(key.cells) + pd.factorize(key.cells)[0][key.codes])[0]
    values = np.column_stack([rough_numbers(column) for column in sources] or [np.full(len(group), np.nan)])
    return values, group[:, None] * values.shape[1] + np.arange(values.shape[1])


def _by_numbers(columns: Columns, column: Column, marked: Mask, least: int) -> Mask:
    values, groups = _cells(columns)
    width = values.shape[1]
    labels = np.where(marked, column.codes, -1)
    if column in columns.free and not column.filled[~marked].any():
        least = 1  # The word stands in the margin.
    each = np.repeat(labels, width)
    found = _statistics(values.ravel(), groups.ravel(), each, least)
    # One row may also sum up whole columns.
    of_all = _statistics(values.ravel(), groups.ravel() % width, each, least)
    found += [label for label in of_all if np.count_nonzero(labels == label) == 1]
    return np.isin(labels, found)


def _statistics(values: Floats, groups: Indices, labels: Indices, least: int) -> list[int]:
    """The labels whose numbers are all one statistic of the unlabelled (−1) numbers in their groups.

    `least` numbers must show a mean or a sum, two a spread, and three a statistic that a tie could give.
    """
    values = np.where(np.isfinite(values), values, np.nan)
    others = pd.Series(values[labels < 0]).groupby(groups[labels < 0])
    table = others.agg(["mean", "median", "sum", "std", "sem", "min", "max"]).assign(sd=others.std(ddof=0))
    table = table.assign(range=table["max"] - table["min"], cv=100 * table["std"] / table["mean"])
    own = (labels >= 0) & ~np.isnan(values)
    table = table.reindex(groups[own])
    slack = 0.51 * pd.Series(_last_digit(values[own])).groupby(labels[own]).transform("min").to_numpy()
    agrees = table.sub(values[own], axis=0).abs().le(slack, axis=0).set_axis(labels[own])
    telling = pd.Series(table["range"].to_numpy() > slack, labels[own]).groupby(level=0).sum()
    agreed = agrees.groupby(level=0).all()
    computed = agreed.drop(columns=["median", "min", "max"]).any(axis=1)
    needed = np.select([agreed["mean"] | agreed["sum"], computed], [least, max(least, 2)], 3)
    return list(agreed.index[agreed.any(axis=1) & (telling >= needed)])


def _last_digit(values: Floats) -> Floats:
    """The place to which each number is rounded."""
    step = np.full(len(values), 1e-9)
    for digits in range(8, -1, -1):
        step[np.abs(values - values.round(digits)) < 1e-11] = 10.0**-digits
    return step


def summary_columns(units: Sequence[Column], levels: Indices | None = None) -> list[Column]:
    """Those among the columns of units that are statistics of the others at their level or of all, or are limits."""
    marked = np.array([sums_up(column.header) for column in units], dtype=bool)
    if not marked.any() or marked.all():
        return []
    values = np.column_stack([rough_numbers(column) for column in units])
    labels = np.tile(np.where(marked, np.arange(len(units)), -1), len(values))
    sure = np.zeros_like(marked)
    for level in (np.zeros(len(units), dtype=int), *([] if levels is None else [levels])):
        groups = np.arange(len(values))[:, None] * len(units) + level
        sure[_statistics(values.ravel(), groups.ravel(), labels, least=1)] = True
    exact = np.array([bool(SUMMARY.match(column.header)) for column in units])
    constant = np.array([len(column.present) == 1 for column in units])
    block = np.cumsum(~marked)
    sure |= exact & (constant | np.isin(block, block[sure]))
    return [column for column, is_sure in zip(units, sure, strict=True) if is_sure]


def possible_summaries(columns: Columns) -> Iterator[Finding]:
    """Rows that were fitted, and have a summary's label, its place or its numbers."""
    unit = columns.taken.get("unit")
    headers = [column.header for column in columns.readings if SUMMARY.match(column.header)]
    if headers and columns.layout == "unit-columns":
        yield say.summaries_fitted(headers, "", [])
    if len(columns.rows) * max(len(columns.readings), 1) > _MOST_ROWS:
        if unit and _marked(unit).any() and (rows := unit.matches(SUMMARY)).any():
            yield say.summaries_fitted(unit.take(rows).cells, unit.header, columns.rows[rows].tolist())
        return
    values, groups = _cells(columns)
    order = np.argsort(groups[:, 0], kind="stable")
    last = np.diff(groups[order, 0], append=-1)[np.argsort(order)] != 0
    first = np.diff(groups[order, 0], prepend=-1)[np.argsort(order)] != 0
    for column in filter(None, (unit, *columns.free)):
        if not (_marked(column).any() or (column is unit and any("1" not in shape for shape in _shapes(column)))):
            continue
        rows = column.matches(_WITHIN) if column is not unit else _odd_labels(columns, column)
        is_exact = column is unit and (rows & column.matches(SUMMARY)).any()
        if rows.any() and (is_exact or (first | last)[rows].all()):
            yield say.summaries_fitted(column.take(rows).cells, column.header, columns.rows[rows].tolist())
            return
    for edge in (last, first):
        labels = np.repeat(np.where(edge, 0, -1), values.shape[1])
        if edge.sum() > 1 and not edge.all() and _are_means(values.ravel(), groups.ravel(), labels == 0):
            yield say.rows_are_means(columns.rows[edge])
            return


def _odd_labels(columns: Columns, unit: Column) -> Mask:
    """The rows with a summary's word, or with any word among numbered labels that has no one stress of its own."""
    texts = [as_text(cell) for cell in unit.cells]
    following = {text[:-1] + chr(ord(text[-1]) + 1) for text in texts if "A" <= text[-1:].upper() < "Z"}
    odd = np.array([sums_up(text) and text not in following for text in texts])  # SD follows SC.
    worded = np.array([not re.search(r"\d", text) for text in texts]) & ~unit.is_missing
    for role in columns.holding(Holds.SETTING) if 3 * worded.sum() <= len(unit.present) else ():
        stress = next((c for c in columns.table.columns if c.header == columns.taken[role].header), None)
        if stress is not None:
            pairs = np.unique([unit.codes[stress.filled], stress.codes[stress.filled]], axis=1)
            levels = np.bincount(pairs[0], minlength=len(texts))
            odd |= worded & ((levels == 0) | (levels > levels[~worded].max(initial=0)))
    return odd[unit.codes]


def _are_means(values: Floats, groups: Indices, edge: Mask) -> bool:
    """Whether those numbers are the means of their groups, more often than chance could make them."""
    read = np.isfinite(values)
    values = values[read]
    groups = groups[read]
    size = np.bincount(groups)[groups]
    gap = np.abs(values - np.bincount(groups, values)[groups] / size)
    spread = np.sqrt(np.bincount(groups, gap**2)[groups] / np.maximum(size - 1, 1))
    slack = _last_digit(values) / 2
    telling = edge[read] & (size >= 3) & (spread > 4 * slack)
    means = telling & (gap <= slack)
    return bool(means.sum() >= max(2, 0.8 * telling.sum()) and np.log10(slack[means] / spread[means]).sum() < -5)
