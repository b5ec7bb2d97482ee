"""What the reader has to say of a file: notes on how it was read, warnings, and refusals of rows."""

from ..._errors import Caution, InputError
from ..._wording.data_cells import in_rows
from ..._wording.finding import Finding
from .table import Indices, Mask

Notes = list[Finding | Caution]
"""How a file was read. What could change the answer is a `Caution`."""


def warn(notes: Notes, code: str, message: Finding) -> None:
    note_once(notes, Caution(code, message))


def note_once(notes: Notes, note: Finding | Caution) -> None:
    if note not in notes:
        notes.append(note)


def noted(notes: Notes, code: str) -> list[Finding]:
    """The plain notes that have this code."""
    return [note for note in notes if isinstance(note, Finding) and note.code == code]


def refuse_rows(wrong: Mask, rows: Indices, fault: Finding) -> None:
    if wrong.any():
        raise InputError(in_rows(rows[wrong], fault))
