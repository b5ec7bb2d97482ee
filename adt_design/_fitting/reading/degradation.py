"""Degradation data: one row for each reading of a unit."""

from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._inputs.stress import Stress
from ..._kernels.jit import Floats
from ..._wording import data_readings as say
from ..._wording.data_cells import cell_missing
from ..._wording.data_files import column_without_data
from .columns import Columns
from .labels import read_labels, separate_units, within_factor
from .layout import header_times
from .notes import Notes, noted, refuse_rows
from .number_reader import NumberReader
from .status import Status, read_status
from .table import Column, stacking_indices
from .times import Times


def read_degradation(
    read: NumberReader, stresses: dict[str, Floats], carried: dict[str, Any], kind: str
) -> pd.DataFrame:
    columns = read.columns
    layout = columns.layout
    times = Times(read)
    frame = _stack(times, stresses, carried)
    if times.from_first_date:
        # A unit's first date counts even if that reading is missing. In a wide layout the date is not its own.
        own = layout == "long" and "unit" in frame and not columns.table.stacked
        blocks = frame.groupby(["unit", *stresses], observed=True, dropna=False) if own else None
        frame["first_date"] = frame["time"] if blocks is None else blocks["time"].transform("min")
    missing = frame["value"].isna().to_numpy()
    if missing.all():
        raise InputError(column_without_data("value"))
    if missing.any():
        read.notes.append(say.missing_readings(missing.sum(), frame["row"][missing]))
        frame = frame[~missing]
    rows = frame["row"].to_numpy()
    refuse_rows(frame["time"].isna().to_numpy(), rows, cell_missing("time"))
    frame = within_factor(frame, columns.roles.factor)
    by_headers = columns.table.stacked or layout == "unit-columns"
    if kind == "destructive" and by_headers and "unit" in frame and frame.duplicated(["unit", "time", *stresses]).any():
        frame = frame.drop(columns="unit")  # The rows are replicates, so a header names no one unit.
    labelled = "unit" in frame
    if labelled:
        refuse_rows(frame["unit"].isna().to_numpy(), rows, cell_missing("unit"))
    else:
        places = np.arange(len(frame))
        frame = frame.assign(unit=pd.Categorical.from_codes(places, (places + 1).astype(str)))
        read.notes.append(say.each_reading_a_unit())
    frame = _fill_baseline_stress(frame, columns.roles.stresses, read.notes)
    if kind == "destructive" or not labelled:
        frame = _count_baseline_once(frame, list(stresses), read.notes)
    frame = separate_units(frame, columns.roles.stresses, kind, read.notes)
    if times.from_first_date:
        frame = count_from_first_dates(frame, kind, read.notes)
    if columns.has("baseline"):
        frame = add_baselines(frame, columns, kind == "destructive" and layout == "long", read.notes)
    if kind == "destructive" and not frame["unit"].is_unique:
        read.notes.append(say.destructive_label_repeats())
    return frame[["unit", "time", "value", *stresses, "censored", *carried, "row"]]


def _stack(times: Times, stresses: dict[str, Floats], carried: dict[str, Any]) -> pd.DataFrame:
    """The columns of readings, one below another."""
    read = times.read
    columns = read.columns
    layout = columns.layout
    readings = columns.readings
    width = len(readings)
    each_row, each_column = stacking_indices(len(read.rows), width)
    data = {"value": read.readings(readings), "row": read.rows[each_row]}
    data |= {name: values[each_row] for name, values in (stresses | carried).items()}
    if layout == "time-columns":
        data["time"] = times.in_headers(header_times(readings))[each_column]
    else:
        data["time"] = times.of(columns.taken["time"])[each_row]
    if columns.has("baseline"):
        data["baseline"] = read.readings([columns.taken["baseline"]])[each_row]
    frame = pd.DataFrame(data).assign(censored=False)
    if layout == "unit-columns":
        if columns.roles.stated.get("unit") != "":
            frame["unit"] = read_labels(Column.listing(each.header for each in readings), of_paths=True)[each_column]
    elif "unit" in columns.taken:
        frame["unit"] = read_labels(columns.taken["unit"], of_paths=True)[each_row]
    elif width > 1:
        frame["unit"] = pd.Categorical.from_codes(each_row, [f"row {row}" for row in read.rows])
    for role in ("censored", "value_after"):
        if role in columns.taken and width > 1:
            raise InputError(say.role_needs_long_layout(columns.taken[role].header))
    if "censored" in columns.taken:
        status = read_status(columns.taken["censored"], "censored", read.rows)
        unusable = np.isin(status, (Status.LEFT, Status.INTERVAL))
        refuse_rows(unusable, read.rows, say.reading_censored_below())
        frame["censored"] = status == Status.RIGHT
        if count := (frame["censored"] & frame["value"].notna()).sum():
            read.notes.append(say.censored_readings(count))
    return frame


def _fill_baseline_stress(frame: pd.DataFrame, stresses: tuple[Stress, ...], notes: Notes) -> pd.DataFrame:
    """No stress has acted by time 0, so those rows may leave it blank."""
    for stress in stresses:
        blank = frame[stress.name].isna()
        if blank.any():
            rows = frame["row"].to_numpy()
            refuse_rows((blank & (frame["time"] > 0)).to_numpy(), rows, cell_missing(stress.name))
            following = frame.groupby("unit", observed=True)[stress.name].bfill()
            frame = frame.assign(**{stress.name: following.fillna(stress.use)})
            notes.append(say.stress_blank_at_start(stress.name, rows[blank]))
    return frame


def _count_baseline_once(frame: pd.DataFrame, names: list[str], notes: Notes) -> pd.DataFrame:
    """Unaged units belong to no stress level, so tables often print the same ones under each."""
    if not names:
        return frame
    start = frame[frame["time"] == 0]
    start = start[start.groupby(names)["value"].transform("nunique") > 1]
    seen = set()
    copies = []
    for _, block in start.groupby(names, sort=False):
        values = np.sort(block["value"].to_numpy()).tobytes()
        if values in seen:
            copies.extend(block.index)
        seen.add(values)
    if copies:
        notes.append(say.starts_repeated(len(copies), frame["row"][copies]))
    return frame.drop(index=copies)


def add_baselines(frame: pd.DataFrame, columns: Columns, read_once: bool, notes: Notes) -> pd.DataFrame:
    """A reading at time 0 from the column `baseline`, for each unit that has none. The rows come sorted by unit."""
    header = columns.taken["baseline"].header
    unit = frame["unit"].factorize()[0]
    opens = np.diff(unit, prepend=-1) != 0
    first = frame[opens].assign(baseline=frame["baseline"].groupby(unit).first().to_numpy())
    first = first[first["baseline"].notna()]
    late = first[first["time"] > 0]
    differs = (first["time"] == 0) & ~np.isclose(first["baseline"], first["value"])
    varies = len(late) > 0 and frame["baseline"].groupby(unit).nunique().max() > 1
    if (read_once and len(late)) or differs.any() or varies:
        notes.append(say.start_column_not_used(read_once, header))
    if read_once or varies or not len(late):
        return frame
    level = late["baseline"].abs().median()
    gap = (late["baseline"] - late["value"]).abs().median()
    if "baseline" not in columns.roles.stated and gap > max(level / 2, 3 * np.ptp(frame["value"].to_numpy())):
        raise InputError(say.starts_on_another_scale(header))
    added = late.assign(time=0.0, value=late["baseline"], censored=False)
    both = pd.concat((added.drop(columns="value_after", errors="ignore"), frame))
    return both.iloc[np.argsort(pd.Index(frame["unit"][opens]).get_indexer(both["unit"]), kind="stable")]


def count_from_first_dates(frame: pd.DataFrame, kind: str, notes: Notes) -> pd.DataFrame:
    """Times that count from the file's first date, made to count from each unit's."""
    if frame["unit"].is_unique or kind == "destructive":
        notes.append(say.starts_assumed(late=[]))
        return frame
    first = frame.groupby("unit", sort=False)["first_date"].transform("min")
    notes.append(say.own_first_dates())
    if (late := first > 0.01 * frame["time"].max()).any():
        notes.append(say.starts_assumed(list(frame["unit"][late].unique())))
    if kind != "step" and noted(notes, "stepped_units"):
        notes.append(say.label_through_stresses())
    return frame.assign(time=frame["time"] - first)
