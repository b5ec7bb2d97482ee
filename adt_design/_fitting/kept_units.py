"""The units that a run sheet keeps on from an earlier test, and their labels once a spreadsheet has had them."""

import os
import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

import pandas as pd

from .._display import workbook_text
from .._errors import InputError
from .._files import PathLike, read_bytes
from .._sheet_files import KEPT_NOTE, MOST_BYTES, Row, holds_workbook, sheet_columns, tables_in
from .._wording import earlier_tests as say
from .observe import KEPT_LABELS
from .sheet_actions import READ

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)


def label_key(label: Any) -> str:
    """What is the same in a label before and after its way through a run sheet and a spreadsheet.

    A CSV sheet puts an apostrophe before -40C-1, a workbook spells out control characters, and Excel makes 7 of 007.
    """
    text = workbook_text(str(label)).strip().lstrip("'").strip()
    if not _NUMBER.fullmatch(text):
        return text
    return str(Decimal(text).normalize())


class _Roll(NamedTuple):
    """What a run sheet says of its units, by `label_key`. Other data say nothing."""

    noted: set[str]
    """Those with the note of a kept unit."""
    begun: set[str]
    """Those with any action but a further reading, such as the reading before stress."""
    has_actions: bool


def refuse_lost_units(
    source: PathLike | pd.DataFrame, is_run_sheet: bool, unjoined: pd.DataFrame, has_earlier: bool
) -> None:
    """Stop if a run sheet keeps on a unit that has found no earlier rows, since it would count as a new one.

    `unjoined` has the first row of each unit that has found none, with its `label`.
    """
    # Stand-ins have a message of their own.
    units = unjoined[~unjoined["label"].str.fullmatch(KEPT_LABELS)]
    has_readings = "time" in units
    if has_readings:
        units = units[units["time"] > 0]
    if units.empty:
        return
    roll = _read_roll(source, is_run_sheet)
    keys = units["label"].map(label_key)
    is_lost = keys.isin(roll.noted)
    if has_readings:
        # The lab may have written over the note.
        is_lost |= has_earlier and roll.has_actions
        is_lost &= ~keys.isin(roll.begun)
    if is_lost.any():
        lost = units[is_lost]
        raise InputError(say.kept_units_do_not_rejoin(list(lost["label"]), list(lost["row"]), has_earlier))


def _read_roll(source: PathLike | pd.DataFrame, is_run_sheet: bool) -> _Roll:
    """Rows that are left blank count too, so this looks at the sheet itself and not at the data that it gave."""
    rows: set[tuple[str, str, bool]] = set()
    for table in _tables(source, is_run_sheet):
        for unit, action, note in sheet_columns(table, ("unit", "action", "notes")):
            rows.add((str(unit), str(action).strip().lower(), KEPT_NOTE in str(note)))
        if rows:
            break
    return _Roll(
        noted={label_key(unit) for unit, _, is_noted in rows if is_noted},
        begun={label_key(unit) for unit, action, _ in rows if action != READ},
        has_actions=any(action == READ for _, action, _ in rows),
    )


def _tables(source: PathLike | pd.DataFrame, is_run_sheet: bool) -> Iterable[Iterable[Row]]:
    if isinstance(source, pd.DataFrame):
        return [chain([list(source.columns)], source.itertuples(index=False))]
    # A pipe cannot be read twice.
    if not os.path.isfile(source):
        return []
    content = read_bytes(source, MOST_BYTES)
    # Any other workbook may have sheets that are too large to open.
    if holds_workbook(content) and not is_run_sheet:
        return []
    return tables_in(content)
