"""Laying out text for the terminal: wrapped sentences, lists and tables."""

import textwrap
from collections.abc import Iterable, Sequence

from .._errors import Caution

_WIDTH = 100


def wrap(text: str, indent: str = "", hanging: str = "") -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent=indent, subsequent_indent=hanging or indent, break_on_hyphens=False
    )


def paragraphs(*blocks: str) -> str:
    """The blocks that are not empty, with a blank line between them."""
    return "\n\n".join(filter(None, blocks))


def indented(sentences: Iterable[str]) -> str:
    return "\n".join(wrap(sentence, "  ", "    ") for sentence in sentences)


def listing(heading: str, sentences: Sequence[str]) -> str:
    """The sentences under a heading; nothing if there are none."""
    return f"{heading}\n{indented(sentences)}" if sentences else ""


def warning_listing(warnings: Iterable[Caution]) -> str:
    return listing("Warnings", [f"{code}: {message}" for code, message in warnings])


def with_remarks(table: str, heading: str, remarks: Iterable[str]) -> str:
    """A table with a last column of free text, which is flush left and as long as it needs to be."""
    return "\n".join(f"{line}  {text}" for line, text in zip(table.split("\n"), [heading, *remarks], strict=True))


def columns(header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """An indented table whose first `left` columns are flush left and the rest flush right."""
    lines = [header, *rows] if header else list(rows)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligned = (
        (
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in lines
    )
    return "\n".join(f"  {'  '.join(line)}".rstrip() for line in aligned)
