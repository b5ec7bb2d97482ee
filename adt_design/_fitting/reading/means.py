"""Rows that no label shows to be summaries, found by their numbers or by a gap in the count of replicates."""

import re

import numpy as np
import pandas as pd

from ..._kernels.jit import Floats
from ..._wording import data_readings as say
from .header_text import words
from .notes import Notes, warn
from .numbers import is_number
from .roles import Roles
from .summaries import worded_rows
from .table import Column, Mask

_MOST_ROWS = 20_000
"""Longer files come from loggers, which write no means between the rows."""
_REPLICATE = re.compile(r"(rep|repl|replicate|repeat|replication)( (no|nr|number|id))?")


def without_means(frame: pd.DataFrame, roles: Roles, layout: str, notes: Notes) -> pd.DataFrame:
    """Leave out the means that a second sign confirms, and warn of the others."""
    if len(frame) > _MOST_ROWS:
        return frame
    rows = frame["row"].to_numpy()
    edge, means = _means(frame, roles)
    for column in roles.free if layout == "long" and not roles.stacked else ():
        counts = _REPLICATE.fullmatch(words(column.header))
        if not (means.any() or counts):
            continue
        odd = np.isin(rows, roles.rows[_odd_rows(column)])
        if means.any() and odd[means].all() and edge[odd].all():
            warn(notes, "summary_rows", say.means_left_out(rows[odd], column.header))
            return frame[~odd]
        if counts and odd.any() and not odd.all() and "unit" not in roles.taken:
            warn(notes, "summary_rows", say.means_fitted(column.header, rows[odd]))
            return frame
    if means.any():
        warn(
            notes,
            "summary_rows",
            say.unit_may_be_mean(
                frame["unit"][means].iloc[0] if "unit" in roles.taken and "unit" in frame else None, rows[means]
            ),
        )
    elif "unit" in roles.taken and not roles.stacked:
        _check_shared_labels(roles.taken["unit"], roles, notes)
    return frame


def _check_shared_labels(unit: Column, roles: Roles, notes: Notes) -> None:
    """Each level's mean stands under the same word, in whatever language, while each unit has only one level."""
    stresses = [roles.taken[name] for name in roles.stress_names if name in roles.taken]
    if not stresses or not (worded := worded_rows(unit)).any():
        return
    pairs = np.unique([unit.codes, *(stress.codes for stress in stresses)], axis=1)
    shared = (np.bincount(pairs[0], minlength=len(unit.cells)) > 1)[unit.codes]
    if (rows := worded & shared).any() and not shared[~worded].all():
        warn(notes, "summary_rows", say.labels_may_be_summaries(unit.header, unit.take(rows).cells, roles.rows[rows]))


def _odd_rows(column: Column) -> Mask:
    """Those that are blank, or that hold words among numbers."""
    numbers = np.array([*map(is_number, column.cells)])
    return (~numbers if numbers.any() else column.is_missing)[column.codes]


def _means(frame: pd.DataFrame, roles: Roles) -> tuple[Mask, Mask]:
    """The last or the first row of each group, and those of them that are its mean, if that cannot be chance."""
    values = frame["time_low" if roles.life else "value"].to_numpy()
    keys = [*roles.stress_names, *["time"] * (not roles.life)]
    none = np.zeros(len(frame), dtype=bool)
    if roles.life and (frame["count"] > 1).any():
        return none, none
    group = frame.groupby(keys, dropna=False).ngroup().to_numpy() if keys else np.zeros(len(frame), dtype=int)
    size = np.bincount(group)[group]
    gap = np.abs(values - np.bincount(group, values)[group] / size)
    spread = np.sqrt(np.bincount(group, gap**2)[group] / size)
    slack = _last_digit(values) / 2
    telling = (size >= 3) & (spread > 4 * slack)
    order = np.lexsort((frame["row"].to_numpy(), group))
    for ends in (np.diff(group[order], append=-1), np.diff(group[order], prepend=-1)):
        edge = none.copy()
        edge[order[ends != 0]] = True
        means = edge & telling & (gap <= slack)
        chance = np.log10(slack[means] / spread[means]).sum()
        if means.sum() >= max(2, 0.8 * (edge & telling).sum()) and chance < -5:
            return edge, means
    return none, none


def _last_digit(values: Floats) -> Floats:
    """The place to which each number is rounded."""
    step = np.full(len(values), 1e-9)
    for digits in range(8, -1, -1):
        step[np.abs(values - values.round(digits)) < 1e-11] = 10.0**-digits
    return step
