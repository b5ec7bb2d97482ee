"""The appearance of an .xlsx sheet. Its XML is searched and not parsed, which would take ten times as long."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from xml.etree import ElementTree

import numpy as np

from ..table import NO_VALUE
from .appearance import Appearance, Format, letters

_CHUNK = 1 << 22
_CELL = rb'<c r="([A-Z]+)(\d+)"'
_FORMULA = rb"\s*<f(?:[^>]*/>|[^>]*>[^<]*</f>)\s*"
_FILLED = re.compile(rb'<c r="([A-Z]+)\d+"[^>]*(?<!/)>(?!</c>)')
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:' + _FORMULA + rb")?\s*<v>([^<]+)")
_UNCOMPUTED = re.compile(_CELL + rb"([^>]*)>" + _FORMULA + rb"(?:<v ?/>|<v></v>|<v>(0)</v>)?\s*</c>")
_HIDDEN = re.compile(rb'<(row|col) ([^>]*hidden="(?:1|true)"[^>]*)>')
_LITERAL = r'"[^"]*"|\\.'


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.names = {name.lower(): name for name in archive.namelist()}
        book = self._tree("xl/workbook.xml")
        links = self._tree("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self.paths = {
            sheet.get("name"): "xl/" + targets[value].removeprefix("/").removeprefix("xl/")
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        self.recalculates = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
        self.formats = self._formats() if "xl/styles.xml" in self.names else {}

    def _tree(self, name: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.archive.read(self.names[name]))

    def _formats(self) -> dict[bytes, Format]:
        """By the number of each style whose format matters."""
        styles = self._tree("xl/styles.xml")
        codes: dict[str | None, str] = {"9": "0%", "10": "0.00%"}
        codes |= {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
        found = [_read_format(codes.get(each.get("numFmtId"), "")) for each in styles.iterfind("{*}cellXfs/{*}xf")]
        return {b"%d" % number: style for number, style in enumerate(found) if style}

    def appearance(self, sheet: str) -> Appearance:
        name = self.names[self.paths[sheet].lower()]
        found = Appearance(self.archive.getinfo(name).file_size)
        zeros: dict[tuple[int, int], str] = {}
        formulas = 0
        for chunk in self._chunks(name, found):
            if b'"e"' in chunk:
                for column, row, text in _ERROR.findall(chunk):
                    found.texts[int(row) - 1, _place(column)] = text.decode(errors="replace")
            if b"f" in chunk and (count := chunk.count(b"<f>") + chunk.count(b"<f ")):
                formulas += count
                for column, row, attributes, zero in _UNCOMPUTED.findall(chunk):
                    if zero or b't="str"' not in attributes:
                        (zeros if zero else found.texts)[int(row) - 1, _place(column)] = NO_VALUE
            if b"hidden" in chunk:
                _find_hidden(chunk, found)
            if self.formats:
                self._find_formats(chunk, found)
        # Programs that cannot compute store 0 for every formula, and ask the spreadsheet to do so on opening.
        if self.recalculates and len(zeros) == formulas:
            found.texts |= zeros
        return found

    def _chunks(self, name: str, found: Appearance) -> Iterator[bytes]:
        """Whole rows at a time, each cell with its address first. Widens `found` to the cells that hold something."""
        rest = b""
        addresses = _Addresses()
        prefixed = None
        with self.archive.open(name) as file:
            while chunk := rest + (more := file.read(_CHUNK)):
                if prefixed is None:
                    prefixed = re.search(rb"<\w+:worksheet", chunk[:2000]) is not None
                end = len(chunk) if not more else chunk.rfind(b"row>") + 4 if b"row>" in chunk else 0
                rest = chunk[end:]
                chunk = chunk[:end]
                if prefixed:
                    chunk = re.sub(rb"<(/?)\w+:", rb"<\1", chunk)
                known = b"[A-%s]" % letters(min(max(found.width, 1), 26) - 1).encode()
                if not found.width or re.search(rb'<c(?! r="%s\d)[\s>/]' % known, chunk):
                    if re.search(rb'<c(?! r=")[\s>/]', chunk):
                        chunk = addresses.added(chunk)
                    found.width = max([found.width, *(_place(column) + 1 for column in {*_FILLED.findall(chunk)})])
                if last := re.compile(_CELL).match(chunk, chunk.rfind(b'<c r="', 0, chunk.rfind(b"</c>") + 1)):
                    found.reach(int(last[2]) - 1, _place(last[1]))
                yield chunk

    def _find_formats(self, chunk: bytes, found: Appearance) -> None:
        rows = defaultdict(list)
        for column, row, style in re.findall(_CELL + rb'[^>]*? s="(%s)"' % b"|".join(self.formats), chunk):
            rows[column, style].append(int(row) - 1)
        found.formats += [
            (np.array(each), _place(column), self.formats[style]) for (column, style), each in rows.items()
        ]


class _Addresses:
    """The format lets a row or a cell leave out its address, and follow the one before."""

    row = column = 0

    def added(self, chunk: bytes) -> bytes:
        return re.sub(rb"<(row|c)(?=[\s>/])([^>]*)>", self._addressed, chunk)

    def _addressed(self, tag: re.Match[bytes]) -> bytes:
        attributes = tag[2].replace(b"'", b'"')
        given = re.search(rb'\sr="([A-Z]*)(\d+)"', attributes)
        rest = attributes.replace(given[0], b"") if given else attributes
        if tag[1] == b"row":
            self.row = int(given[2]) if given else self.row + 1
            self.column = 0
            return b'<row r="%d"%s>' % (self.row, rest)
        self.row, self.column = (int(given[2]), _place(given[1]) + 1) if given else (self.row, self.column + 1)
        return b'<c r="%s%d"%s>' % (letters(self.column - 1).encode(), self.row, rest)


@cache
def _place(column: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(column))) - 1


def _find_hidden(chunk: bytes, found: Appearance) -> None:
    for tag, attributes in _HIDDEN.findall(chunk):
        numbers = {key: int(value) for key, value in re.findall(rb'\b(r|min|max)="(\d{1,7})"', attributes)}
        if tag == b"col":
            found.hidden_columns.update(range(numbers[b"min"] - 1, min(numbers[b"max"], 16_384)))
        elif b"r" in numbers:
            found.hidden_rows.append(numbers[b"r"] - 1)


def _read_format(code: str) -> Format | None:
    """What a format such as 0.0% or 0 "h" does to a positive number."""
    tokens = re.findall(rf"{_LITERAL}|\[[^\]]*\]|[_*].|General|.", code, re.IGNORECASE)
    end = tokens.index(";") if ";" in tokens else len(tokens)
    style = _read_section([token for token in tokens[:end] if token[0] not in "[_*"])
    conditions = (re.fullmatch(r"\[([<>]?)(=?)(-?\d+\.?\d*)\]", token) for token in tokens[:end])
    if not (condition := next(filter(None, conditions), None)):
        return style
    side = condition[1]
    limit = float(condition[3])
    if not condition[2]:
        limit = float(np.nextafter(limit, np.inf if side == ">" else -np.inf))
    within = (-np.inf if side == "<" else limit, np.inf if side == ">" else limit)
    # A spreadsheet allows two conditions.
    otherwise = _read_format("".join(tokens[end + 1 :])) if tokens.count(";") < 4 else None
    return (style or Format())._replace(within=within, otherwise=otherwise) if style or otherwise else None


def _read_section(tokens: list[str]) -> Format | None:
    digits = [place for place, token in enumerate(tokens) if token.lower() in ("0", "#", "?", "general")]
    if not digits or {*"dmyhs"} & {token.lower() for token in tokens}:
        return None

    def text(part: list[str]) -> str:
        return "".join(token.strip('"').removeprefix("\\") for token in part if token not in ",.")

    before = text(tokens[: digits[0]])
    after = text(tokens[digits[-1] + 1 :])
    if "%" in tokens:
        return Format.of(100.0, before if re.search("[<>≤≥]", before) else "", "%+" if "+" in after else "%")
    # Each comma after the last digit divides by 1000, which a k or an M after it takes back.
    thousands = tokens[digits[-1] + 1 :].count(",")
    return None if thousands and after.strip() in ("k", "K", "M") else Format.of(1e-3**thousands, before, after)
