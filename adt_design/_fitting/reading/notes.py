"""The phrases that the reader's notes and errors share."""

from ..._errors import InputError
from ..._wording.phrases import rows_named
from .table import Indices, Mask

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


def refuse_rows(wrong: Mask, rows: Indices, fault: str, remedy: str) -> None:
    if wrong.any():
        raise InputError(f"{fault} in {rows_named(rows[wrong])}. {remedy}")
