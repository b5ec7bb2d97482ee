"""Where the paths of units begin, if the file says so by a column of first readings or only by dates."""

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._wording import data_readings as say
from .columns import Columns
from .notes import Notes, warn


def add_baselines(frame: pd.DataFrame, columns: Columns, read_once: bool, notes: Notes) -> pd.DataFrame:
    """A reading at time 0 from the column `baseline`, for each unit that has none. The rows come sorted by unit."""
    header = columns.taken["baseline"].header
    unit = frame["unit"].factorize()[0]
    opens = np.diff(unit, prepend=-1) != 0
    first = frame[opens].assign(baseline=frame["baseline"].groupby(unit).first().to_numpy())
    first = first[first["baseline"].notna()]
    late = first[first["time"] > 0]
    differs = (first["time"] == 0) & ~np.isclose(first["baseline"], first["value"])
    if (read_once and len(late)) or differs.any():
        warn(notes, "unused_column", say.start_column_not_used(read_once, header))
    if read_once or not len(late):
        return frame
    if frame["baseline"].groupby(unit).nunique().max() > 1:
        warn(notes, "unused_column", say.starts_differ(header))
        return frame
    level = late["baseline"].abs().median()
    gap = (late["baseline"] - late["value"]).abs().median()
    if "baseline" not in columns.roles.stated and gap > max(level / 2, 3 * np.ptp(frame["value"].to_numpy())):
        raise InputError(say.starts_on_another_scale(header))
    notes.append(say.starts_taken(header))
    added = late.assign(time=0.0, value=late["baseline"], censored=False)
    both = pd.concat((added.drop(columns="value_after", errors="ignore"), frame))
    return both.iloc[np.argsort(pd.Index(frame["unit"][opens]).get_indexer(both["unit"]), kind="stable")]


def count_from_first_dates(frame: pd.DataFrame, columns: Columns, kind: str, notes: Notes) -> pd.DataFrame:
    """Times that count from the file's first date, made to count from each unit's."""
    if frame["unit"].is_unique or kind == "destructive":
        warn(notes, "assumed_start", say.common_start())
        return frame
    first = frame.groupby("unit", sort=False)["first_date"].transform("min")
    notes.append(say.own_first_dates())
    if (late := first > 0.01 * frame["time"].max()).any():
        warn(notes, "assumed_start", say.late_starters(frame["unit"][late].unique()))
    if (
        kind != "step"
        and columns.roles.stresses
        and frame.groupby("unit")[columns.roles.stress_names].nunique().max(axis=None) > 1
    ):
        warn(notes, "assumed_start", say.label_through_stresses())
    return frame.assign(time=frame["time"] - first)
