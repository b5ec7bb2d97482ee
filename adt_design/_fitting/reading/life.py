"""Life data: for each row, the interval in which its units failed."""

import re

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._kernels.jit import Floats
from ..._wording import data_lives as say
from ..observe import KEPT_LABELS
from .header_text import time_in, words
from .inspection_log import read_log
from .labels import level_codes, read_labels
from .notes import Notes, refuse_rows, warn
from .number_reader import NumberReader
from .numbers import holds_numbers
from .roles import Roles
from .status import Status, holds_flags, read_status, role_by_legend, speaks_of_survival
from .steps import last_seen
from .table import NOT_AVAILABLE, Indices, Mask, Table
from .times import Times
from .unused import ask_about_counts

_INSPECTION = re.compile(r"\b(inspect\w*|read ?(out|point)|check\w*|found)\b")


def read_life(table: Table, roles: Roles, stresses: dict[str, Floats], read: NumberReader, kind: str) -> pd.DataFrame:
    rows = read.rows
    low, high, kept = _intervals(table, roles, stresses, read)
    count = _counts(roles, read)
    for name, values in stresses.items():
        if name in roles.taken:
            refuse_rows(np.isnan(values), rows, say.stress_missing(name))
    frame = pd.DataFrame({"time_low": low, "time_high": high, "count": count.astype(np.int64), **stresses, "row": rows})
    if "unit" in roles.taken:
        frame.insert(0, "unit", read_labels(roles.taken["unit"]))
    if not count.any():
        raise InputError(say.every_count_zero())
    if not count.all():
        read.notes.append(say.zero_counts(rows[count == 0]))
    frame = frame[kept & (count > 0)]
    return _link_steps(frame, roles, kind, read.notes) if "unit" in frame else frame


def _counts(roles: Roles, read: NumberReader) -> Floats:
    if "count" in roles.taken:
        count = read.numbers(roles.taken["count"])
        whole = (count >= 0) & (count == np.round(count)) & (count <= 1e12)
        refuse_rows(~whole, read.rows, say.count_not_whole())
        _refuse_tallies(roles, count)
        return count
    ask_about_counts(roles)
    return np.ones(len(read.rows))


def _refuse_tallies(roles: Roles, count: Floats) -> None:
    """In "Sample size 20, Failures 1", the 1 is no status of twenty units."""
    failed = roles.taken.get("failed")
    size = roles.taken["count"]
    if failed is None or "failed" in roles.chosen or words(failed.header) != "failures" or count.max() <= 1:
        return
    if holds_numbers(failed) and words(size.header) != "count":
        raise InputError(say.failures_out_of(failed.header, size.header))


def _statuses(table: Table, roles: Roles, read: NumberReader) -> np.ndarray:
    found = [
        read_status(roles.taken[role], role, role in roles.chosen, read.rows)
        for role in ("failed", "censored")
        if role in roles.taken
    ]
    failed = roles.taken.get("failed")
    if failed is not None and holds_flags(failed) and speaks_of_survival(failed.header):
        warn(read.notes, "inverted_status", say.status_as_given(failed.header, roles.name(failed)))
    _check_legends(roles, table, read.notes)
    if len(found) == 2:
        clash = (found[0] == Status.RIGHT) != (found[1] == Status.RIGHT)
        refuse_rows(clash, read.rows, say.statuses_disagree())
    if found:
        return found[0]
    if "time_high" in roles.taken:
        return np.full(len(read.rows), Status.BLANK)
    rivals = [each for each in roles.free if each.named or not holds_numbers(each) or len(each.present) <= 2]
    if rivals and not {"failed", "censored"} & {*roles.chosen}:
        raise _no_status(roles)
    read.notes.append(say.every_row_a_failure())
    return np.full(len(read.rows), Status.FAILED)


def _check_legends(roles: Roles, table: Table, notes: Notes) -> None:
    """A legend, in the header or around the table, may give 1 the other meaning than it is read with."""
    for role, other in (("failed", "censored"), ("censored", "failed")):
        column = roles.taken.get(role)
        if column is None or not holds_flags(column):
            continue
        texts = [column.header, *(text[:500] for _, text in (*table.remarks[:100], *table.remarks[-100:]))]
        if legend := next((text for text in texts if role_by_legend(text) == other), None):
            warn(notes, "inverted_status", say.legend_disagrees(column.header, role, legend, roles.name(column), other))


def _check_exact(roles: Roles, status: np.ndarray, notes: Notes) -> None:
    """The time at which a failure was found is not the time at which it happened."""
    column = roles.taken.get("time")
    if column and _INSPECTION.search(words(column.header)) and (status == Status.FAILED).any():
        warn(notes, "assumed_exact", say.failures_may_be_inspected(column.header))


def _check_last_time(time: Floats, rows: Indices, notes: Notes) -> None:
    """Where no column gives the status, rows that pile up at the last time may be those that outlived the test."""
    last = time == time.max()
    if last.sum() >= 3 and last.sum() > np.unique(time[~last], return_counts=True)[1].max(initial=0):
        warn(notes, "assumed_failed", say.survivors_unmarked(rows[last]))


def _no_status(roles: Roles) -> InputError:
    flags = sorted(filter(holds_flags, roles.free), key=lambda column: not speaks_of_survival(column.header))
    if not flags:
        return roles.missing("failed", say.or_survivor_column())
    header = flags[0].header
    name = roles.name(flags[0])
    choices = [say.marks_a_failure(name), say.marks_a_survivor(name)]
    likelier, other = reversed(choices) if speaks_of_survival(header) else choices
    return InputError(say.possible_status(header, likelier, other))


def _intervals(
    table: Table, roles: Roles, stresses: dict[str, Floats], read: NumberReader
) -> tuple[Floats, Floats, Mask]:
    """The ends of each row's interval, and whether the row tells anything."""
    taken = roles.taken
    rows = read.rows
    if "time_low" in taken and "time_high" not in taken:
        raise roles.missing("time_high")
    if "time" not in taken and "time_low" not in taken:
        if len(timed := [column.header for column in roles.free if time_in(column.header)]) > 2:
            raise InputError(say.column_for_each_inspection(timed))
        raise roles.missing("time", say.or_interval_ends())
    for role in {"time_low", "time_high"} & {*taken}:
        # A blank end has a meaning, which a failed look-up or a doubt must not take on.
        unknown = np.array(
            [
                cell in NOT_AVAILABLE or str(cell).lower() in ("?", "missing")
                for cell in taken[role].cells[taken[role].is_missing]
            ],
            dtype=bool,
        )
        wrong = taken[role].is_missing.copy()
        wrong[wrong] = unknown
        read.refuse_cells(taken[role], wrong, say.time_wanted())
    times = Times(roles, read)
    # The two ends of an interval share a unit that only one of them states.
    stating = [taken[role] for role in ("time_low", "time_high") if role in taken and read.stated(taken[role], "time")]
    like = stating[0] if len(stating) == 1 else None
    time, low, high = (
        times.of(taken[role], role == "time_high", like) if role in taken else np.full(len(rows), np.nan)
        for role in ("time", "time_low", "time_high")
    )
    status = _statuses(table, roles, read)
    if "time_low" not in taken and "time_high" in taken:
        low, time = time, low  # Beside the end of an interval, a plain time is its start.
    single = np.isnan(low) & np.isnan(high)
    refuse_rows(single & np.isnan(time), rows, say.time_missing())
    log = read_log(roles, time, status, stresses, read)
    kept = log.kept if log else np.ones(len(rows), dtype=bool)
    if not {"failed", "censored"} & {*taken, *roles.chosen} and "time_high" not in taken:
        _check_last_time(time, rows, read.notes)
    if log is None:
        _check_exact(roles, status[single], read.notes)
    blank = kept & single & (status == Status.BLANK)
    marks_only = "failed" not in taken and blank.any() and {*status} == {Status.BLANK, Status.RIGHT}
    if marks_only and log is None and not taken["censored"].filled[blank].any():
        read.notes.append(say.blanks_are_failures(taken["censored"].header))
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
    left_at_end = roles.ends_with_time or ("time_high" in taken and roles.is_named("time", taken["time_high"]))
    bounded = right & ~open_ended & (low > 0) & (high > low) & (not left_at_end)
    refuse_rows(bounded, rows, say.survivor_with_two_times())
    low = np.where(right & ~open_ended, high, low)
    high = np.where(at_low, low, np.where(open_ended | right, np.inf, high))
    low = np.where((status == Status.LEFT) & (low == high), 0.0, low)
    refuse_rows(high == 0, rows, say.failed_at_time_zero())
    return np.where(log.found, log.previous, low) if log else low, high, kept


def _link_steps(frame: pd.DataFrame, roles: Roles, kind: str, notes: Notes) -> pd.DataFrame:
    """Keep the labels only where they join the rows of units that pass through steps."""
    label = frame["unit"].cat.codes.to_numpy()
    if not pd.Series(label[label >= 0]).duplicated().any():
        # A run sheet's stand-in must not pass for a new unit.
        stands_in = "action" in roles.aside and frame["unit"].cat.categories.str.fullmatch(KEPT_LABELS).any()
        return frame if stands_in and (label >= 0).all() else frame.drop(columns="unit")
    refuse_rows(label < 0, frame["row"].to_numpy(), say.unit_missing())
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
    once_a_level = not pd.DataFrame({"label": label, "level": level_codes(steps, roles.stresses)}).duplicated().any()
    if kind != "step" and once_a_level and 2 * len(broken) >= len(np.unique(label[1:][same])):
        notes.append(say.labels_used_again())
        return frame.drop(columns="unit")
    example = steps[label == broken[0]]
    raise InputError(say.rows_are_not_steps(example["unit"].iloc[0], example["row"]))
