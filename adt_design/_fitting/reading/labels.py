"""Which readings belong to one unit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._inputs.stress import Stress
from ..._wording import data_readings as say
from ..._wording.factors import label_missing
from .columns import Columns
from .notes import Notes, refuse_rows
from .table import Column, Indices, Mask, are_texts, as_text


def read_labels(column: Column, of_paths: bool = False) -> pd.Categorical:
    labels = column.cells.copy() if are_texts(column.cells) else np.array([*map(as_text, column.cells)], dtype=object)
    missing = column.is_missing.copy()
    if of_paths and missing.any() and not missing.all():
        # A word such as NA or #N/A names a unit if it stands on one whole path, and is otherwise a gap.
        rows = np.bincount(column.codes)
        is_whole = (rows >= np.median(rows[~missing])) & (rows <= rows[~missing].max())
        missing[missing & is_whole] = [not any(map(str.isalpha, label)) for label in labels[missing & is_whole]]
    labels[missing] = None
    codes, distinct = pd.factorize(labels)
    return pd.Categorical.from_codes(codes[column.codes], distinct)


def fill_down(columns: Columns, rows_are_units: bool, notes: Notes) -> Columns:
    """Fill the blanks of labels, stresses and times that are written only at the head of each block of rows."""
    taken = dict(columns.taken)
    heads = None
    # Replicates share a time. Lives do not, and a blank among them is a slip.
    times = [] if columns.roles.life else ["time"]
    factor = [columns.roles.factor] if columns.roles.factor else []
    for role in filter(taken.__contains__, ("unit", *columns.roles.stress_names, *factor, *times)):
        column = taken[role]
        filled = column.filled
        follows_units = role != "time" and heads is not None and np.array_equal(filled, heads)
        taken[role] = column.filled_down(regardless=follows_units)
        may_differ = role == "time" or (role == "unit" and rows_are_units)
        if taken[role] is not column:
            notes.append(say.filled_down(column.header))
        elif filled[0] and not filled.all() and len(column.cells) > filled.sum() and not may_differ:
            # A few blanks among cells that all differ may be short blocks, or slips.
            taken[role] = column.filled_down(regardless=True)
            notes.append(say.blank_taken_from_above(column.header, columns.rows[~filled]))
        if role == "unit":
            heads = np.diff(taken[role].codes, prepend=-1) != 0
    return replace(columns, taken=taken)


def within_factor(frame: pd.DataFrame, factor: str | None) -> pd.DataFrame:
    """Every row needs its label, and units of different labels are different units even if they share a name."""
    if factor is None:
        return frame
    refuse_rows(frame[factor].isna().to_numpy(), frame["row"].to_numpy(), label_missing(factor))
    if "unit" not in frame:
        return frame
    is_reused = frame.groupby("unit", observed=True)[factor].transform("nunique") > 1
    if not is_reused.any():
        return frame
    names = frame["unit"].astype(object)
    return frame.assign(unit=pd.Categorical(names.mask(is_reused, names + " (" + frame[factor].astype(str) + ")")))


def level_codes(frame: pd.DataFrame, stresses: tuple[Stress, ...]) -> Indices:
    """A number for each combination of stresses."""
    if not stresses:
        return np.zeros(len(frame), np.intp)
    return np.asarray(frame.groupby([stress.name for stress in stresses], sort=False).ngroup())


def separate_units(frame: pd.DataFrame, stresses: tuple[Stress, ...], kind: str, notes: Notes) -> pd.DataFrame:
    """Tell labels reused at each stress from units that pass through steps, and sort by unit and time."""
    label = frame["unit"].cat.codes.to_numpy().astype(np.intp)
    level = level_codes(frame, stresses)
    time = frame["time"].to_numpy()
    rows = frame["row"].to_numpy()
    block = pd.factorize(label * (level.max() + 1) + level)[0]
    # Blocks are numbered as they appear, so each begins where the highest number so far goes up.
    first = np.flatnonzero(np.diff(np.maximum.accumulate(block), prepend=-1))
    reused = np.bincount(label[first]) > 1
    if reused.any():
        read_once = (np.bincount(label[first]) == np.bincount(label)) & (kind == "destructive")
        reused &= read_once | _clock_restarts(label, block, first, time)
    split = reused[label]
    if split.any() and kind == "step":
        example = label == label[split][0]
        raise InputError(say.unit_at_several_stresses(frame["unit"][example].iloc[0], rows[example]))
    names = frame["unit"].to_numpy(dtype=object, copy=True)
    if split.any():
        settings = frame.iloc[first][[stress.name for stress in stresses]].to_numpy()
        tags = [f" ({', '.join(map(Stress.label, stresses, setting))})" for setting in settings]
        names[split] = (names[first] + np.array(tags, dtype=object))[block[split]]
        notes.append(say.labels_reused(names[split][0]))
    unit = pd.factorize(names if split.any() else label)[0]
    if stepped := (np.bincount(unit[first]) > 1).sum():
        notes.append(say.stepped_units(stepped))
    steps = np.diff(unit)
    if ((steps > 0) | ((steps == 0) & (np.diff(time) > 0))).all():
        return frame.assign(unit=names)  # Most files come sorted.
    order = np.lexsort((time, unit))
    twice = np.flatnonzero((np.diff(unit[order]) == 0) & (np.diff(time[order]) == 0))
    if len(twice):
        index = order[twice[0]]
        same = (unit == unit[index]) & (time == time[index])
        raise InputError(
            say.repeated_readings(
                names[index], same.sum(), time[index], rows[same], len(twice) >= same.sum(), len(twice)
            )
        )
    return frame.assign(unit=names).iloc[order]


def _clock_restarts(label: Indices, block: Indices, first: Indices, time: np.ndarray) -> Mask:
    """For each label, whether its stress levels share a stretch of time, which one unit's steps cannot."""
    spans = pd.Series(time).groupby(block).agg(["min", "max"])
    order = np.lexsort((spans["max"], spans["min"], label[first]))
    owner = label[first][order]
    start = spans["min"].to_numpy()[order]
    end = spans["max"].to_numpy()[order]
    overlap = (owner[1:] == owner[:-1]) & ((start[1:] < end[:-1]) | (start[1:] == start[:-1]))
    # A stress that comes back to an earlier level overlaps too, but its clock runs on down the file.
    listed = np.argsort(label, kind="stable")
    goes_back = (np.diff(label[listed]) == 0) & (np.diff(time[listed]) <= 0)
    labels = np.arange(label.max() + 1)
    return np.isin(labels, owner[1:][overlap]) & np.isin(labels, label[listed][1:][goes_back])
