"""What the reader has to say of a file: notes on how it was read, and refusals of rows."""

from ..._errors import InputError
from ..._wording.data_cells import in_rows
from ..._wording.finding import Finding
from .table import Indices, Mask

Notes = list[Finding]
"""What was done in reading a file. The table in `checks.py` says which of them are warnings."""


def noted(notes: Notes, *codes: str) -> list[Finding]:
    return [note for note in notes if note.code in codes]


def refuse_rows(wrong: Mask, rows: Indices, fault: Finding) -> None:
    if wrong.any():
        raise InputError(in_rows(rows[wrong], fault))
