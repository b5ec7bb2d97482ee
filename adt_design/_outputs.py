"""The one guard on every file that a command or a call writes for the user.

An output never replaces a filled-in run sheet, any other workbook, or a data file of the run that made it. Its name
must not promise a spreadsheet that it is not. Commands check before they work, and every write checks again.
"""

import os
from collections.abc import Iterable
from enum import Enum
from pathlib import Path

from ._errors import InputError
from ._files import PathLike, check_writable, read_bytes, read_head, write_atomically
from ._sheet_files import HEAD_BYTES, MOST_BYTES, holds_workbook, is_blank_sheet, is_workbook, separator_of_sheet
from ._wording import files as say
from ._wording.commands import not_a_workbook_name, sheet_may_hold_results

_WORKBOOK_ENDINGS = {".xlsx", ".xlsm", ".xlsb", ".xls", ".xltx", ".ods", ".numbers"}
_SPREADSHEET_ENDINGS = {*_WORKBOOK_ENDINGS, ".csv", ".tsv"}


class Content(Enum):
    """What an output holds. Each value is the ending that suits it."""

    PAGE = ".html"
    SCENARIO = ".toml"
    TABLE = ".csv"
    JSON = ".json"
    CSV_SHEET = ".csv or .xlsx"
    WORKBOOK_SHEET = ".xlsx"


def data_files(*sources: object) -> tuple[str, ...]:
    """The full paths of those sources of data that are files, for a result to keep."""
    return tuple(os.path.realpath(source) for source in sources if isinstance(source, str | os.PathLike))


def is_same_file(one: PathLike, other: PathLike) -> bool:
    if os.path.realpath(one) == os.path.realpath(other):
        return True
    # Two spellings can name one file, as where a file system ignores letter case.
    return os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)


def write_output(path: PathLike, content: str | bytes, kind: Content, own_data: Iterable[PathLike] = ()) -> None:
    guard_output(path, kind, own_data)
    write_atomically(path, content)


def guard_output(path: PathLike, kind: Content, own_data: Iterable[PathLike] = ()) -> None:
    """Refuse a file that must not be written. `own_data` are the data files that the output was made from."""
    if any(is_same_file(path, data) for data in own_data):
        raise InputError(say.output_replaces_data(path))
    check_writable(path)
    if os.path.isfile(path) and _may_hold_results(path, kind):
        raise InputError(sheet_may_hold_results(path))
    _check_ending(path, kind)


def _may_hold_results(path: PathLike, kind: Content) -> bool:
    head = read_head(path, HEAD_BYTES)
    if not head:
        return False
    if holds_workbook(head) or separator_of_sheet(head):
        return os.path.getsize(path) > MOST_BYTES or not is_blank_sheet(read_bytes(path, MOST_BYTES))
    # Where a run sheet belongs, any other text may be that sheet as the lab has rearranged it.
    return kind in (Content.CSV_SHEET, Content.WORKBOOK_SHEET)


def _check_ending(path: PathLike, kind: Content) -> None:
    if kind is Content.WORKBOOK_SHEET:
        if not is_workbook(path):
            raise InputError(not_a_workbook_name(path))
        return
    ending = Path(path).suffix.lower()
    misleading = _SPREADSHEET_ENDINGS if kind in (Content.PAGE, Content.SCENARIO) else _WORKBOOK_ENDINGS
    if ending in misleading:
        raise InputError(say.spreadsheet_ending(path, ending, kind.value))
