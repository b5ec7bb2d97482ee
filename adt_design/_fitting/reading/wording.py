"""The phrases that the reader's notes and errors share."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._inputs.section import show
from ..rows import MOST_NAMED, first_few, rows_named
from .table import Indices, Mask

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


def quoted(texts: Iterable[object]) -> str:
    """The first few of the user's texts, each in quotes."""
    every = list(texts)
    return first_few([show(text) for text in every[:MOST_NAMED]], len(every))


def cells_named(letters: str, rows: ArrayLike) -> str:
    """Such as "cells B3 and B4"."""
    distinct = np.unique(rows)
    cells = [f"{letters}{row}" for row in distinct[:MOST_NAMED]]
    return f"cell{'s' * (len(distinct) > 1)} {first_few(cells, len(distinct))}"


def refuse_rows(wrong: Mask, rows: Indices, fault: str, remedy: str) -> None:
    if wrong.any():
        raise InputError(f"{fault} in {rows_named(rows[wrong])}. {remedy}")
