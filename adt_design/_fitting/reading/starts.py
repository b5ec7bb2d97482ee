"""Where the paths of units begin, if the file says so by a column of first readings or only by dates."""

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._wording.phrases import flag, quoted, show
from .notes import Notes, warn
from .roles import Roles


def add_baselines(frame: pd.DataFrame, roles: Roles, read_once: bool, notes: Notes) -> pd.DataFrame:
    """A reading at time 0 from the column `baseline`, for each unit that has none. The rows come sorted by unit."""
    header = roles.taken["baseline"].header
    unit = frame["unit"].factorize()[0]
    opens = np.diff(unit, prepend=-1) != 0
    first = frame[opens].assign(baseline=frame["baseline"].groupby(unit).first().to_numpy())
    first = first[first["baseline"].notna()]
    late = first[first["time"] > 0]
    differs = (first["time"] == 0) & ~np.isclose(first["baseline"], first["value"])
    if (read_once and len(late)) or differs.any():
        cause = "a destructive test reads each unit once" if read_once else "units have other readings at time 0"
        warn(
            notes,
            "unused_column",
            f"{show(header)} may hold the readings of new units, but is not used where {cause}. If the readings "
            "should count from it, subtract it from them or divide them by it.",
        )
    if read_once or not len(late):
        return frame
    if frame["baseline"].groupby(unit).nunique().max() > 1:
        cause = "but changes from row to row of a unit, and is not used"
        warn(notes, "unused_column", f"{show(header)} may hold the readings at time 0, {cause}. Give each unit one.")
        return frame
    level = late["baseline"].abs().median()
    gap = (late["baseline"] - late["value"]).abs().median()
    if "baseline" not in roles.chosen and gap > max(level / 2, 3 * np.ptp(frame["value"].to_numpy())):
        raise InputError(
            f"{show(header)} may hold the readings at time 0, but is on another scale than the others. If the readings "
            f"are changes from it, give {flag('column', '', 'baseline')} and --baseline with the reading of a new "
            f"unit; if it does hold them, give {flag('column', header, 'baseline')}."
        )
    notes.append(f"Took the readings at time 0 from {show(header)}.")
    added = late.assign(time=0.0, value=late["baseline"], censored=False)
    both = pd.concat((added.drop(columns="value_after", errors="ignore"), frame))
    return both.iloc[np.argsort(pd.Index(frame["unit"][opens]).get_indexer(both["unit"]), kind="stable")]


def count_from_first_dates(frame: pd.DataFrame, roles: Roles, kind: str, notes: Notes) -> pd.DataFrame:
    """Times that count from the file's first date, made to count from each unit's."""
    remedy = "Otherwise add a column named start, with the date on which each unit went on test."
    if frame["unit"].is_unique or kind == "destructive":
        warn(notes, "assumed_start", f"All units are taken to have started on the file's first date. {remedy}")
        return frame
    first = frame.groupby("unit", sort=False)["first_date"].transform("min")
    notes.append("Counted time from each unit's first date.")
    if (late := first > 0.01 * frame["time"].max()).any():
        warn(
            notes,
            "assumed_start",
            f"The units {quoted(frame['unit'][late].unique())} are first read later than others, and are taken to have "
            f"started then. {remedy}",
        )
    if kind != "step" and roles.stresses and frame.groupby("unit")[roles.stress_names].nunique().max(axis=None) > 1:
        warn(
            notes,
            "assumed_start",
            "A label stands at several stresses, one after another, and is taken for one unit that went through them. "
            "If they are different units, give them different labels.",
        )
    return frame.assign(time=frame["time"] - first)
