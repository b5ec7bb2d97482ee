"""The phrases that the reader's notes and errors share."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._display import listed
from ..._errors import InputError
from ..._inputs.section import show
from .table import Indices, Mask

_SHOWN = 8
_ARGUMENTS = {"column": "columns", "unit": "units", "stress": "stresses"}


Notes = list[str]
"""Sentences that say how a file was read."""


class WarningNote(str):
    """A note on something that could change the answer. It reaches the user as a warning."""

    code: str


def warn(notes: Notes, code: str, message: str) -> None:
    warning = WarningNote(message)
    warning.code = code
    note_once(notes, warning)


def note_once(notes: Notes, note: str) -> None:
    if note not in notes:
        notes.append(note)


def flag(name: str, value: str, key: str | None = None) -> str:
    """A command-line flag followed by the Python argument that does the same."""
    word = value if key is None else f"{key}={value}"
    typed = word if all(letter.isalnum() or letter in "=_-.," for letter in word) else show(word)
    literal = value if name == "stress" else show(value)
    argument = f"{name}={literal}" if key is None else f"{_ARGUMENTS[name]}={{{show(key)}: {literal}}}"
    return f"--{name} {typed} (Python: {argument})"


def _listed(words: Sequence[str], total: int) -> str:
    return listed([*words, f"{total - len(words):,} more"] if total > len(words) else words)


def quoted(texts: Iterable[object]) -> str:
    """The first few of the user's texts, each in quotes."""
    every = list(texts)
    return _listed([show(text) for text in every[:_SHOWN]], len(every))


def cells_named(letters: str, rows: ArrayLike) -> str:
    """Such as "cells B3 and B4"."""
    distinct = np.unique(rows)
    return f"cell{'s' * (len(distinct) > 1)} {_listed([f'{letters}{row}' for row in distinct[:_SHOWN]], len(distinct))}"


def rows_named(rows: ArrayLike) -> str:
    """Such as "row 4" or "rows 4, 9 and 12"."""
    distinct = np.unique(rows)
    return f"row{'s' * (len(distinct) > 1)} {_listed([str(row) for row in distinct[:_SHOWN]], len(distinct))}"


def refuse_rows(wrong: Mask, rows: Indices, fault: str, remedy: str) -> None:
    if wrong.any():
        raise InputError(f"{fault} in {rows_named(rows[wrong])}. {remedy}")
