"""A factor's labels in a run sheet, as the scenario spells them, whatever a spreadsheet has made of them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from ..._display import workbook_text
from ..._inputs.factor import Factor
from .headers import holds_run_sheet
from .table import Column, Mask, Table, as_text, clean


class _Labels(Column):
    @cached_property
    def is_missing(self) -> Mask:
        """A label may be "none" or "NA"."""
        return np.asarray(self.cells == "", dtype=bool)


_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)


def label_key(label: Any) -> str:
    """What is the same in a label before and after its way through a run sheet and a spreadsheet.

    A CSV sheet puts an apostrophe before -40C-1, a workbook spells out control characters, and Excel makes 7 of 007.
    """
    text = workbook_text(str(label)).strip().lstrip("'").strip()
    if not _NUMBER.fullmatch(text):
        return text
    return str(Decimal(text).normalize())


def spreadsheet_key(label: str) -> str:
    """What is left of a label after its way through CSV, a spreadsheet and the reader."""
    return label_key(clean(label))


def with_own_labels(table: Table, factor: Factor | None) -> Table:
    if factor is None or not holds_run_sheet(table):
        return table
    by_header = {column.header: column for column in table.columns}
    found = by_header.get(clean(f"factor.{factor.name}")) or by_header.get(clean(factor.name))
    if found is None:
        return table
    cells = np.array([_own_label(as_text(cell), factor.labels) for cell in found.cells], dtype=object)
    fields = {name: getattr(found, name) for name in ("header", "codes", "letters", "hidden", "place")}
    labels = _Labels(cells=cells, numbers=np.full(len(cells), np.nan), **fields)
    return replace(table, columns=[labels if column is found else column for column in table.columns])


def _own_label(text: str, labels: Sequence[str]) -> str:
    """Text that could be either of two labels, or is none, stays as it is."""
    for written in (text, text.removeprefix("'")):
        if written in labels:
            return written
    alike = [label for label in labels if spreadsheet_key(label) == spreadsheet_key(text)]
    return alike[0] if len(alike) == 1 else text
