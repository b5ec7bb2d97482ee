"""The units that a run sheet keeps on from an earlier test, and their labels once a spreadsheet has had them."""

from typing import NamedTuple

import pandas as pd

from .._errors import InputError
from .._sheet_files import KEPT_NOTE
from .._wording import earlier_tests as say
from .observe import KEPT_LABELS
from .reading.header_text import words
from .reading.sheet_labels import label_key
from .reading.table import Table
from .sheet_actions import READ


class _Roll(NamedTuple):
    """What a run sheet says of its units, by `label_key`. Other data say nothing."""

    noted: set[str]
    """Those with the note of a kept unit."""
    begun: set[str]
    """Those with any action but a further reading, such as the reading before stress."""
    has_actions: bool


def refuse_lost_units(table: Table, unjoined: pd.DataFrame, has_earlier: bool) -> None:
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
    roll = _read_roll(table)
    keys = units["label"].map(label_key)
    is_lost = keys.isin(roll.noted)
    if has_readings:
        # The lab may have written over the note.
        is_lost |= has_earlier and roll.has_actions
        is_lost &= ~keys.isin(roll.begun)
    if is_lost.any():
        lost = units[is_lost]
        raise InputError(say.kept_units_do_not_rejoin(list(lost["label"]), list(lost["row"]), has_earlier))


def _read_roll(table: Table) -> _Roll:
    """Rows that are left blank count too, so this looks at the sheet's cells and not at the data that they gave."""
    cells = {words(column.header): column.cells[column.codes] for column in table.columns}
    rows: set[tuple[str, str, bool]] = set()
    if cells.keys() & {"action", "actual time"}:
        columns = (cells.get(header, [""] * len(table.rows)) for header in ("unit", "action", "notes"))
        for unit, action, note in zip(*columns, strict=True):
            rows.add((str(unit), str(action).lower(), KEPT_NOTE in str(note)))
    return _Roll(
        noted={label_key(unit) for unit, _, is_noted in rows if is_noted},
        begun={label_key(unit) for unit, action, _ in rows if action != READ},
        has_actions=any(action == READ for _, action, _ in rows),
    )
