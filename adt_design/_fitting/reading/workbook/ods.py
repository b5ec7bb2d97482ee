"""The appearance of the sheets of an OpenDocument workbook."""

import re
import zipfile
from xml.etree import ElementTree

import numpy as np

from ..table import MOST_COLUMNS, MOST_ROWS, NO_VALUE, is_error
from .appearance import Appearance, Format


def appearances(archive: zipfile.ZipFile) -> dict[str, Appearance]:
    """By the name of each sheet. Calamine unpacks them all as it opens the workbook, so all are checked here."""
    walk = _Walk(archive.getinfo("content.xml").file_size)
    for name in ("styles.xml", "content.xml"):
        if name in archive.namelist():
            with archive.open(name) as file:
                for _, element in ElementTree.iterparse(file):
                    walk.leave(element)
    for name, sheet in walk.sheets.items():
        sheet.check(name, others=False)
    return walk.sheets


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Without their namespaces. LibreOffice's own value-type, which tells of errors, comes after the standard one."""
    return {_local(key): value for key, value in element.items()}


def _count(attributes: dict[str, str], key: str) -> int:
    return int(attributes[key]) if attributes.get(key, "").isdecimal() else 1


class _Walk:
    def __init__(self, size: int) -> None:
        self.size = size
        self.sheets: dict[str, Appearance] = {}
        self.formats: dict[str, Format | None] = {}
        self.data_styles: dict[str, str] = {}
        self._begin_sheet()

    def _begin_sheet(self) -> None:
        self.sheet = Appearance(self.size)
        self.row = 0
        self.column_styles: list[str] = []

    def leave(self, element: ElementTree.Element) -> None:
        tag = _local(element.tag)
        if tag not in ("table-row", "table-column", "table", "style", "number-style"):
            return
        own = _attributes(element)
        hidden = own.get("visibility") in ("collapse", "filter")
        if tag == "table-row":
            self._row(element, _count(own, "number-rows-repeated"), hidden)
        elif tag == "table-column":
            first = len(self.column_styles)
            count = _count(own, "number-columns-repeated")
            self.column_styles += [own.get("default-cell-style-name", "")] * min(count, MOST_COLUMNS - first)
            self.sheet.hidden_columns.update(range(first, len(self.column_styles)) if hidden else ())
        elif tag == "table":
            self.sheets[own.get("name", "")] = self.sheet
            self._begin_sheet()
        elif tag == "style":
            self.data_styles[own.get("name", "")] = own.get("data-style-name", "")
        else:
            text = "".join("\0" if _local(part.tag).endswith("number") else part.text or "" for part in element)
            before, _, after = text.partition("\0")
            self.formats[own.get("name", "")] = Format.of(1.0, before, after)
        element.clear()

    def _row(self, row: ElementTree.Element, repeats: int, hidden: bool) -> None:
        column = 0
        filled = False
        for cell in row:
            own = _attributes(cell)
            count = _count(own, "number-columns-repeated")
            if "value-type" in own or "formula" in own:
                filled = True
                self.sheet.reach(self.row + repeats - 1, column + count - 1)
                if not self.sheet.too_large:
                    for place in range(column, column + count):
                        self._cell(cell, own, range(self.row, self.row + repeats), place)
            column += count
        if hidden and filled:
            self.sheet.hidden_rows += range(self.row, min(self.row + repeats, MOST_ROWS))
        self.row += repeats

    def _cell(self, cell: ElementTree.Element, own: dict[str, str], rows: range, column: int) -> None:
        kind = own.get("value-type")
        text = ""
        if kind == "time" and (time := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", own.get("time-value", ""))):
            text = f"{time[1]}:{time[2]:0>2}:{float(time[3]):06.3f}"
        elif kind == "error" or "formula" in own:
            shown = "".join(cell.itertext()).strip()
            failed = kind == "error" or is_error(shown) or shown == "#N/A"
            text = shown if failed else NO_VALUE if kind is None and not len(cell) else ""
        name = own.get("style-name") or "".join(self.column_styles[column : column + 1])
        style = Format(100.0, "", "%") if kind == "percentage" else self.formats.get(self.data_styles.get(name, ""))
        if text:
            self.sheet.texts |= {(row, column): text for row in rows}
        elif style:
            self.sheet.formats.append((np.array(rows), column, style))
        if "number-rows-spanned" in own:
            end = (rows[0] + _count(own, "number-rows-spanned") - 1, column + _count(own, "number-columns-spanned") - 1)
            self.sheet.merged.append(((rows[0], column), end))
