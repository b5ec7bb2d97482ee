"""Life data: for each row, the interval in which its units failed."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._kernels.jit import Floats
from ..._wording import data_lives as say
from ..._wording.data_cells import cell_missing
from ..._wording.data_files import column_without_data
from ..observe import KEPT_LABELS
from ..sheet_actions import INSPECT, PULL, WATCH
from .columns import Columns
from .header_text import time_in, words
from .labels import level_codes, read_labels, within_factor
from .notes import Notes, refuse_rows
from .number_reader import NumberReader
from .roles import LAST_SEEN
from .run_sheet import actions
from .status import Status, read_status
from .steps import last_seen
from .table import NOT_AVAILABLE, Column, Mask
from .times import Times


def read_life(read: NumberReader, stresses: dict[str, Floats], carried: dict[str, Any], kind: str) -> pd.DataFrame:
    columns = read.columns
    rows = read.rows
    low, high, kept = _intervals(read, stresses)
    count = np.ones(len(rows))
    if "count" in columns.taken:
        count = read.numbers(columns.taken["count"])
        whole = (count >= 0) & (count == np.round(count)) & (count <= 1e12)
        refuse_rows(~whole, rows, say.count_not_whole())
    for name, values in stresses.items():
        if name in columns.taken:
            refuse_rows(np.isnan(values), rows, cell_missing(name))
    frame = pd.DataFrame({"time_low": low, "time_high": high, "count": count.astype(np.int64), **stresses, **carried})
    frame["row"] = rows
    if "unit" in columns.taken:
        frame.insert(0, "unit", read_labels(columns.taken["unit"]))
    if not count.any():
        raise InputError(column_without_data("count"))
    if not count.all():
        read.notes.append(say.zero_counts(rows[count == 0]))
    frame = within_factor(frame[kept & (count > 0)], columns.roles.factor)
    return _link_steps(frame, columns, kind, read.notes) if "unit" in frame else frame


def statuses(columns: Columns) -> np.ndarray:
    roles = [role for role in ("failed", "censored") if role in columns.taken]
    found = [read_status(columns.taken[role], role, columns.rows) for role in roles]
    if len(found) == 2:
        clash = (found[0] == Status.RIGHT) != (found[1] == Status.RIGHT)
        refuse_rows(clash, columns.rows, say.statuses_disagree())
    if found:
        return found[0]
    return np.full(len(columns.rows), Status.BLANK if {"time_low", "time_high"} & {*columns.taken} else Status.FAILED)


def _time_columns(columns: Columns) -> dict[str, Column]:
    """Beside a column such as "Last OK" or ReliaSoft's "Last Inspected", the plain time ends the interval."""
    taken = {role: columns.taken[role] for role in ("time", "time_low", "time_high") if role in columns.taken}
    if "time_low" in taken and "time_high" not in taken:
        opens = "time_low" in columns.roles.stated or re.search(LAST_SEEN, words(taken["time_low"].header))
        if not opens or "time" not in taken:
            raise columns.missing("time_high")
        taken["time_high"] = taken.pop("time")
    if columns.time is None:
        if len(timed := [column.header for column in columns.free if time_in(column.header)]) > 2:
            raise InputError(say.column_for_each_inspection(timed))
        raise columns.missing("time")
    return taken


def _intervals(read: NumberReader, stresses: dict[str, Floats]) -> tuple[Floats, Floats, Mask]:
    """The ends of each row's interval, and whether the row tells anything."""
    columns = read.columns
    taken = _time_columns(columns)
    rows = read.rows
    for role in {"time_low", "time_high"} & {*taken}:
        # A blank end has a meaning, which a failed look-up or a doubt must not take on.
        wrong = taken[role].is_missing.copy()
        wrong[wrong] = [cell in NOT_AVAILABLE or cell.lower() in ("?", "missing") for cell in taken[role].cells[wrong]]
        read.refuse_cells(taken[role], wrong, say.time_wanted())
    times = Times(read)
    # The two ends of an interval share a unit that only one of them states.
    stating = [taken[role] for role in ("time_low", "time_high") if role in taken and read.stated(taken[role], "time")]
    like = stating[0] if len(stating) == 1 else None
    time, low, high = (
        times.of(taken[role], role == "time_high", like) if role in taken else np.full(len(rows), np.nan)
        for role in ("time", "time_low", "time_high")
    )
    status = statuses(columns)
    if not {"failed", "censored", "time_high"} & {*columns.taken, *taken}:
        read.notes.append(say.every_row_a_failure())
    if "time_low" not in taken and "time_high" in taken:
        low, time = time, low  # Beside the end of an interval, a plain time is its start.
    single = np.isnan(low) & np.isnan(high)
    refuse_rows(single & np.isnan(time), rows, cell_missing("time"))
    log = read_log(read, time, status, stresses)
    kept = log.kept if log else np.ones(len(rows), dtype=bool)
    blank = kept & single & (status == Status.BLANK)
    marks_only = "failed" not in columns.taken and blank.any() and {*status} == {Status.BLANK, Status.RIGHT}
    if marks_only and log is None and not columns.taken["censored"].filled[blank].any():
        read.notes.append(say.blanks_are_failures(columns.taken["censored"].header))
        status = np.where(blank, Status.FAILED, status)
    else:
        refuse_rows(blank, rows, say.status_missing())
    low = np.where(single, time, low)
    open_ended = ~np.isfinite(high)
    right = status == Status.RIGHT
    at_low = open_ended & (np.isin(status, (Status.EXACT, Status.LEFT)) | (single & (status == Status.FAILED)))
    no_end = open_ended & ~at_low & ~right & (status != Status.BLANK)
    refuse_rows(no_end, rows, say.interval_without_end())
    low = np.nan_to_num(low)
    refuse_rows(low > high, rows, say.interval_ends_early())
    # ReliaSoft gives a survivor both its last inspection and the time at which it left the test.
    left_at_end = "time_high" in taken and (
        "time_high" not in columns.taken or columns.roles.is_usual("time", taken["time_high"].header)
    )
    bounded = right & ~open_ended & (low > 0) & (high > low) & (not left_at_end)
    refuse_rows(bounded, rows, say.survivor_with_two_times())
    low = np.where(right & ~open_ended, high, low)
    high = np.where(at_low, low, np.where(open_ended | right, np.inf, high))
    low = np.where((status == Status.LEFT) & (low == high), 0.0, low)
    refuse_rows(high == 0, rows, say.failed_at_time_zero())
    return np.where(log.found, log.previous, low) if log else low, high, kept


def _link_steps(frame: pd.DataFrame, columns: Columns, kind: str, notes: Notes) -> pd.DataFrame:
    """Keep the labels only where they join the rows of units that pass through steps."""
    label = frame["unit"].cat.codes.to_numpy()
    if not pd.Series(label[label >= 0]).duplicated().any():
        # A run sheet's stand-in must not pass for a new unit.
        stands_in = "sheet_action" in columns.taken and frame["unit"].cat.categories.str.fullmatch(KEPT_LABELS).any()
        return frame if stands_in and (label >= 0).all() else frame.drop(columns="unit")
    refuse_rows(label < 0, frame["row"].to_numpy(), cell_missing("unit"))
    end = last_seen(frame)
    order = np.lexsort((end, label))
    steps = frame.iloc[order]
    label = label[order]
    end = end[order]
    low, high, count = (steps[name].to_numpy() for name in ("time_low", "time_high", "count"))
    same = label[1:] == label[:-1]
    follows = np.isinf(high[:-1]) & (end[1:] > end[:-1]) & (low[1:] >= end[:-1]) & (count[1:] == count[:-1])
    broken = np.unique(label[1:][same & ~follows])
    if not len(broken):
        notes.append(say.label_is_one_unit())
        return steps.assign(unit=steps["unit"].to_numpy(dtype=object))
    once_a_level = (
        not pd.DataFrame({"label": label, "level": level_codes(steps, columns.roles.stresses)}).duplicated().any()
    )
    if kind != "step" and once_a_level and 2 * len(broken) >= len(np.unique(label[1:][same])):
        notes.append(say.labels_used_again())
        return frame.drop(columns="unit")
    example = steps[label == broken[0]]
    raise InputError(say.rows_are_not_steps(example["unit"].iloc[0], example["row"]))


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
    if len(columns.taken["unit"].present) == len(time) and "sheet_action" not in columns.taken:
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
            read.notes.append(say.failure_untimed(read.rows[untimed]))
        found |= untimed
    read.notes.append(say.log_of_checks(inspected, int((~kept).sum())))
    return Log(kept, found, rows.groupby("unit")["time"].shift(fill_value=0.0).sort_index().to_numpy())
