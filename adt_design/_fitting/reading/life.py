"""Life data: for each row, the interval in which its units failed."""

import re

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._kernels.jit import Floats
from ..._wording.phrases import flag, quoted, rows_named, show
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
            refuse_rows(np.isnan(values), rows, f"{name} is missing", "Give its value.")
    frame = pd.DataFrame({"time_low": low, "time_high": high, "count": count.astype(np.int64), **stresses, "row": rows})
    if "unit" in roles.taken:
        frame.insert(0, "unit", read_labels(roles.taken["unit"]))
    if not count.any():
        raise InputError("Every count is 0. Check that the right column holds the numbers of units.")
    if not count.all():
        read.notes.append(f"Left out {rows_named(rows[count == 0])}, where the count is 0.")
    frame = frame[kept & (count > 0)]
    return _link_steps(frame, roles, kind, read.notes) if "unit" in frame else frame


def _counts(roles: Roles, read: NumberReader) -> Floats:
    if "count" in roles.taken:
        count = read.numbers(roles.taken["count"])
        whole = (count >= 0) & (count == np.round(count)) & (count <= 1e12)
        refuse_rows(~whole, read.rows, "The count is not a whole number from 0", "Give the number of units.")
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
        raise InputError(
            f"{show(failed.header)} may be a number of failures out of {show(size.header)}. If it is, give failures "
            "and survivors rows of their own, with a status and a count. If a 1 means that all of a row's units "
            f"failed, give {flag('column', failed.header, 'failed')}."
        )


def _statuses(table: Table, roles: Roles, read: NumberReader) -> np.ndarray:
    found = [
        read_status(roles.taken[role], role, role in roles.chosen, read.rows)
        for role in ("failed", "censored")
        if role in roles.taken
    ]
    failed = roles.taken.get("failed")
    if failed is not None and holds_flags(failed) and speaks_of_survival(failed.header):
        warn(
            read.notes,
            "inverted_status",
            f"A 1 or a yes in {show(failed.header)} is read as a failure, as given. If it marks a survivor, give "
            f"{flag('column', roles.name(failed), 'censored')} instead.",
        )
    _check_legends(roles, table, read.notes)
    if len(found) == 2:
        clash = (found[0] == Status.RIGHT) != (found[1] == Status.RIGHT)
        refuse_rows(clash, read.rows, "failed and censored disagree", "Keep one of the two columns.")
    if found:
        return found[0]
    if "time_high" in roles.taken:
        return np.full(len(read.rows), Status.BLANK)
    rivals = [each for each in roles.free if each.named or not holds_numbers(each) or len(each.present) <= 2]
    if rivals and not {"failed", "censored"} & {*roles.chosen}:
        raise _no_status(roles)
    read.notes.append("No column tells failures from survivors, so every row is a failure.")
    return np.full(len(read.rows), Status.FAILED)


def _check_legends(roles: Roles, table: Table, notes: Notes) -> None:
    """A legend, in the header or around the table, may give 1 the other meaning than it is read with."""
    for role, other in (("failed", "censored"), ("censored", "failed")):
        column = roles.taken.get(role)
        if column is None or not holds_flags(column):
            continue
        texts = [column.header, *(text[:500] for _, text in (*table.remarks[:100], *table.remarks[-100:]))]
        if legend := next((text for text in texts if role_by_legend(text) == other), None):
            warn(
                notes,
                "inverted_status",
                f"A 1 in {show(column.header)} is read as {role}, but the file says {show(legend)}. If that is right, "
                f"give {flag('column', roles.name(column), other)}.",
            )


def _check_exact(roles: Roles, status: np.ndarray, notes: Notes) -> None:
    """The time at which a failure was found is not the time at which it happened."""
    column = roles.taken.get("time")
    if column and _INSPECTION.search(words(column.header)) and (status == Status.FAILED).any():
        warn(
            notes,
            "assumed_exact",
            f"Failures are fitted as exact, but {show(column.header)} may be when they were found. If it is, add a "
            'column "Last OK" with the inspection before; if not, write their status as exact.',
        )


def _check_last_time(time: Floats, rows: Indices, notes: Notes) -> None:
    """Where no column gives the status, rows that pile up at the last time may be those that outlived the test."""
    last = time == time.max()
    if last.sum() >= 3 and last.sum() > np.unique(time[~last], return_counts=True)[1].max(initial=0):
        warn(
            notes,
            "assumed_failed",
            f"Every row is fitted as a failure, but {rows_named(rows[last])} share the last time, as survivors would. "
            f"If they are, add a column named failed with 1 or 0; if not, give {flag('column', '', 'failed')}.",
        )


def _no_status(roles: Roles) -> InputError:
    flags = sorted(filter(holds_flags, roles.free), key=lambda column: not speaks_of_survival(column.header))
    none = f"if every unit failed, give {flag('column', '', 'failed')}"
    if not flags:
        survivor = flag("column", "HEADER", "censored")
        return roles.missing("failed", f", or with {survivor} if a 1 in it marks a survivor; {none}")
    header = flags[0].header
    name = roles.name(flags[0])
    choices = [
        f"a failure, give {flag('column', name, 'failed')}",
        f"a survivor, give {flag('column', name, 'censored')}",
    ]
    likelier, other = reversed(choices) if speaks_of_survival(header) else choices
    return InputError(
        f"No column was found for failed, but {show(header)} may be the status. If a 1 or a yes in it marks "
        f"{likelier}; if {other}; {none}."
    )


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
            raise InputError(
                f"The headers {quoted(timed)} are times, and life data cannot have a column for each inspection. "
                "Give each unit, or each group with its count, a row with time_low and time_high."
            )
        raise roles.missing("time", ", or the ends of an interval as time_low and time_high")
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
        read.refuse_cells(taken[role], wrong, "a time", "Write the time. Leave it blank only if the interval is open.")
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
    refuse_rows(
        single & np.isnan(time), rows, "The time is missing", "Give the time of failure, or the last time seen."
    )
    log = read_log(roles, time, status, stresses, read)
    kept = log.kept if log else np.ones(len(rows), dtype=bool)
    if not {"failed", "censored"} & {*taken, *roles.chosen} and "time_high" not in taken:
        _check_last_time(time, rows, read.notes)
    if log is None:
        _check_exact(roles, status[single], read.notes)
    blank = kept & single & (status == Status.BLANK)
    marks_only = "failed" not in taken and blank.any() and {*status} == {Status.BLANK, Status.RIGHT}
    if marks_only and log is None and not taken["censored"].filled[blank].any():
        read.notes.append(f"{show(taken['censored'].header)} marks only the survivors, so its blanks are failures.")
        status = np.where(blank, Status.FAILED, status)
    else:
        refuse_rows(blank, rows, "The status is missing", "Say whether the unit failed, in every row.")
    low = np.where(single, time, low)
    open_ended = ~np.isfinite(high)
    right = status == Status.RIGHT
    at_low = open_ended & (np.isin(status, (Status.EXACT, Status.LEFT)) | (single & (status == Status.FAILED)))
    no_end = open_ended & ~at_low & ~right & (status != Status.BLANK)
    refuse_rows(no_end, rows, "A failure's interval has no end", "Give time_low and time_high, equal if it is exact.")
    low = np.nan_to_num(low)
    refuse_rows(low > high, rows, "The interval ends before it starts", "Check the two times.")
    # ReliaSoft gives a survivor both its last inspection and the time at which it left the test.
    left_at_end = roles.ends_with_time or ("time_high" in taken and roles.is_named("time", taken["time_high"]))
    bounded = right & ~open_ended & (low > 0) & (high > low) & (not left_at_end)
    refuse_rows(bounded, rows, "A survivor has two times", "Give the last time seen as time_low, and no time_high.")
    low = np.where(right & ~open_ended, high, low)
    high = np.where(at_low, low, np.where(open_ended | right, np.inf, high))
    low = np.where((status == Status.LEFT) & (low == high), 0.0, low)
    refuse_rows(
        high == 0, rows, "A unit failed at time 0", "A life model cannot give that: remove it, or give its time."
    )
    return np.where(log.found, log.previous, low) if log else low, high, kept


def _link_steps(frame: pd.DataFrame, roles: Roles, kind: str, notes: Notes) -> pd.DataFrame:
    """Keep the labels only where they join the rows of units that pass through steps."""
    label = frame["unit"].cat.codes.to_numpy()
    if not pd.Series(label[label >= 0]).duplicated().any():
        # A run sheet's stand-in must not pass for a new unit.
        stands_in = "action" in roles.aside and frame["unit"].cat.categories.str.fullmatch(KEPT_LABELS).any()
        return frame if stands_in and (label >= 0).all() else frame.drop(columns="unit")
    refuse_rows(label < 0, frame["row"].to_numpy(), "The unit is missing", "Give its label.")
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
        notes.append("Rows with one label are of one unit, with times from the start of the test.")
        return steps.assign(unit=steps["unit"].to_numpy(dtype=object))
    once_a_level = not pd.DataFrame({"label": label, "level": level_codes(steps, roles.stresses)}).duplicated().any()
    if kind != "step" and once_a_level and 2 * len(broken) >= len(np.unique(label[1:][same])):
        notes.append("Labels are used again at each stress level for other units.")
        return frame.drop(columns="unit")
    example = steps[label == broken[0]]
    raise InputError(
        f"Unit {show(example['unit'].iloc[0])} is in {rows_named(example['row'])}, which are not one unit's steps: "
        "each but the last must be a survival to its step's end, with one count and times from the start of the "
        f"test. If they are different units, give {flag('column', '', 'unit')}."
    )
