"""Life data kept as a log, such as a filled-in run sheet: a row for each unit each time that it is looked at."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._kernels.jit import Floats
from ..._wording import data_lives as say
from ..sheet_actions import INSPECT, PULL, WATCH
from .labels import read_labels
from .notes import refuse_rows, warn
from .number_reader import NumberReader
from .run_sheet import actions
from .status import Status
from .table import Mask


class Log(NamedTuple):
    kept: Mask
    """False after a unit's failure, and after its last entry."""
    found: Mask
    """Failures that were found at an inspection, and so happened since `previous`."""
    previous: Floats


def read_log(read: NumberReader, time: Floats, status: np.ndarray, stresses: dict[str, Floats]) -> Log | None:
    """None unless the rows have a run sheet's actions, or show units that are looked at again at the same stress."""
    columns = read.columns
    if "unit" not in columns.taken or "time_high" in columns.taken:
        return None
    unit = read_labels(columns.taken["unit"]).codes
    rows = pd.DataFrame({"unit": unit, "time": time, "status": status}).sort_values(["unit", "time"], kind="stable")
    action = actions(columns) if "sheet_action" in columns.taken else None
    if action is None:
        repeated = pd.DataFrame(np.column_stack((unit, *stresses.values()))).iloc[rows.index].duplicated()
        survived_before = rows.groupby("unit")["status"].shift() == Status.RIGHT
        if not (repeated & survived_before).any():
            return None
    entered = rows["status"] != Status.BLANK
    failed = ~rows["status"].isin((Status.BLANK, Status.RIGHT))
    after_failure = failed.groupby(rows["unit"]).cumsum() > failed
    revived = (after_failure & (rows["status"] == Status.RIGHT)).sort_index().to_numpy()
    refuse_rows(revived, read.rows, say.works_again())
    # A unit with no entry at all keeps its rows, so that it is asked for and not lost.
    entries = entered.groupby(rows["unit"])
    past_last_entry = ~entered & (entries.cumsum() == entries.transform("sum")) & entries.transform("any")
    kept = (~after_failure & ~past_last_entry).sort_index().to_numpy()
    found = kept & (status == Status.FAILED) & (True if action is None else np.isin(action, (INSPECT, PULL)))
    inspected = int(found.sum())
    if read.planned is not None:
        untimed = kept & (status == Status.FAILED) & (action == WATCH) & read.planned
        if untimed.any():
            warn(read.notes, "untimed_failure", say.failure_untimed(read.rows[untimed]))
        found |= untimed
    read.notes.append(say.log_of_checks(inspected, int((~kept).sum())))
    return Log(kept, found, rows.groupby("unit")["time"].shift(fill_value=0.0).sort_index().to_numpy())
