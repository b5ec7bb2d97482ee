"""The data of an earlier test and of what was added to it, as one table."""

import os
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._earlier import STILL_ON_TEST
from .._errors import Caution, InputError
from .._files import PathLike
from .._inputs.stress import Stress
from .._setup import Setup
from .._wording import observations as say
from .kept_units import refuse_lost_units
from .observe import KEPT_LABELS
from .reading import Data, read_data
from .reading.labels import read_labels
from .reading.notes import refuse_rows
from .reading.sheet_labels import label_key
from .reading.steps import last_seen
from .reading.table import Column, Table

_KEY = "label.key"
"""A column that no stress can be named after."""


def read_alone(setup: Setup, source: PathLike | pd.DataFrame, options: dict[str, Any]) -> Data:
    """Data with no earlier test, which therefore must not keep on the units of one."""
    data = read_data(setup, source, **options)
    if data.is_run_sheet:
        refuse_lost_units(data.table, _numbered(data, 0).drop_duplicates("unit"), has_earlier=False)
    return data


def read_both(
    setup: Setup, earlier: PathLike | pd.DataFrame, later: PathLike | pd.DataFrame, options: dict[str, Any]
) -> Data:
    """The rows of the earlier data get numbers below 0."""
    if isinstance(earlier, str | os.PathLike) and os.fspath(earlier).lower().endswith(".json"):
        raise InputError(say.earlier_data_are_a_plan(earlier))
    first = _read(setup, earlier, options)
    second = _read(setup, later, options)
    old = _numbered(first, 0)
    new = _numbered(second, len(first.frame))
    old["row"] *= -1
    _refuse_repeats(old, new)
    last = old.drop_duplicates("unit", keep="last")
    opening = new.drop_duplicates("unit")
    pairs = _same_units(setup, last, opening) if setup.model.gauge.reads_start else _pairs([], [])
    refuse_lost_units(second.table, opening[~opening["unit"].isin(pairs["later"])], has_earlier=True)
    warnings = [*(Caution(code, say.in_earlier_data(text)) for code, text in first.warnings), *second.warnings]
    if setup.model.observes_failures:
        if len(pairs):
            warnings.append(
                Caution("same_labels", say.same_labels(opening["row"][opening["unit"].isin(pairs["later"])]))
            )
        pairs = pd.concat((pairs, _stand_ins(last[~last["unit"].isin(pairs["unit"])], opening, setup)))
        frame = _join_lives(old, new, pairs.merge(last[["unit", "time_low"]]))
    else:
        frame = _join_readings(old, new, pairs)
    notes = [*(say.in_earlier_data(note) for note in first.notes), *second.notes, say.tests_joined(len(pairs))]
    frame = frame.drop(columns="label").reset_index(drop=True)
    return replace(second, frame=frame, notes=notes, warnings=warnings, unused=_in_both(first.unused, second.unused))


def _read(setup: Setup, source: PathLike | pd.DataFrame, options: dict[str, Any]) -> Data:
    """The options describe the lab's own files, and would misread a run sheet beside them."""
    if any(options.values()):
        with suppress(InputError):
            if (data := read_data(setup, source)).is_run_sheet:
                return replace(data, notes=[*data.notes, say.run_sheet_needs_no_flags()])
    return read_data(setup, source, **options)


def _numbered(data: Data, start: int) -> pd.DataFrame:
    """With a number from `start` as `unit`, and the file's own word, or "", as `label`."""
    frame = data.frame
    label = frame["unit"].astype(str) if "unit" in frame else ""
    if "unit" not in frame and data.labels:
        written = np.asarray(read_labels(data.labels.columns[0]), dtype=object)
        label = frame["row"].map(pd.Series(written, data.labels.rows)).fillna("")
    unit = frame["unit"].factorize()[0] if "unit" in frame else np.arange(len(frame))
    return frame.assign(unit=start + unit, label=label)


def _refuse_repeats(old: pd.DataFrame, new: pd.DataFrame) -> None:
    """Data that were added to, and then given beside their earlier state, would count twice."""
    shared = [name for name in old if name in new and name not in ("unit", "row")]
    telling = old[old["time"] > 0] if "time" in old else old[np.isfinite(old["time_high"])]
    found = len(telling.merge(new[shared].drop_duplicates()))
    if found == len(telling) > 2:
        raise InputError(say.earlier_data_repeated())


def _pairs(earlier: Any, later: Any) -> pd.DataFrame:
    return pd.DataFrame({"unit": np.asarray(earlier, dtype=int), "later": np.asarray(later, dtype=int)})


def _same_units(setup: Setup, last: pd.DataFrame, opening: pd.DataFrame) -> pd.DataFrame:
    """The units that go on under their earlier labels. The surest matches are made first."""
    names = [stress.name for stress in setup.stresses]
    matches = [["label", *names], [_KEY, *names]]
    # A survivor's label says less than a path's, which opens with a reading at time 0 if the unit is new.
    if not setup.model.observes_failures:
        matches += [["label"], [_KEY]]
    last = last.assign(**{_KEY: last["label"].map(label_key)})
    opening = opening.assign(**{_KEY: opening["label"].map(label_key)})
    found = []
    for keys in matches:
        pairs = _same_labels(last, opening, keys)
        last = last[~last["unit"].isin(pairs["unit"])]
        opening = opening[~opening["unit"].isin(pairs["later"])]
        found.append(pairs)
    return pd.concat(found)


def _same_labels(last: pd.DataFrame, opening: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The units that agree in those columns, and go on from where they were last seen."""
    last, opening = (each[each["label"] != ""].drop_duplicates(keys, keep=False) for each in (last, opening))
    both = last.merge(opening, on=keys, suffixes=("", " later"))
    if "time" in both:
        goes_on = both["time later"] > both["time"]
    else:
        seen = both["time_high later"].where(np.isfinite(both["time_high later"]), both["time_low later"])
        single = (both["count"] == 1) & (both["count later"] == 1)
        goes_on = np.isinf(both["time_high"]) & (seen > both["time_low"]) & single
    return _pairs(both["unit"][goes_on], both["unit later"][goes_on])


def _stand_ins(last: pd.DataFrame, opening: pd.DataFrame, setup: Setup) -> pd.DataFrame:
    """A survivor for each unit that a run sheet calls "kept", of its own label if there is a factor."""
    column = setup.label_column
    if not column:
        return _alike_stand_ins(last, opening, setup.stresses)
    pairs = [
        _alike_stand_ins(last[last[column].astype(object) == label], own, setup.stresses)
        for label, own in opening.groupby(column, observed=True)
    ]
    return pd.concat(pairs)


def _alike_stand_ins(last: pd.DataFrame, opening: pd.DataFrame, stresses: tuple[Stress, ...]) -> pd.DataFrame:
    """Those of one condition are all alike."""
    kept = opening[opening["label"].str.fullmatch(KEPT_LABELS)]
    refuse_rows((kept["count"] != 1).to_numpy(), kept["row"].to_numpy(), say.kept_row_has_a_count())
    names = [stress.name for stress in stresses]
    pairs = [_pairs([], [])]
    for setting, units in kept.groupby(names) if names else [((), kept)]:
        here = last[np.isclose(last[names].to_numpy(float), setting, rtol=1e-6).all(axis=1)]
        alive = here[np.isinf(here["time_high"]) & (here["time_low"] >= STILL_ON_TEST * here["time_low"].max())]
        alive = alive.sort_values("time_low", ascending=False, kind="stable")
        if (count := alive["count"].sum()) < len(units):
            raise InputError(say.too_many_kept(map(Stress.label, stresses, setting), len(units), count))
        chosen = np.searchsorted(alive["count"].cumsum(), np.arange(len(units)), side="right")
        pairs.append(_pairs(alive["unit"].iloc[chosen], units["unit"]))
    return pd.concat(pairs)


def _join_lives(old: pd.DataFrame, new: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Each unit that goes on leaves its row of survivors, and takes their history with it."""
    age = new["unit"].map(pairs.set_index("later")["time_low"]).fillna(0.0).to_numpy()
    refuse_rows((last_seen(new) <= age) & (age > 0), new["row"].to_numpy(), say.kept_unit_goes_back())
    histories = old.merge(pairs[["unit", "later"]])
    histories = histories.assign(unit=histories.pop("later"), count=1)
    left = old["count"] - old["unit"].map(pairs["unit"].value_counts()).fillna(0).astype(int)
    parts = old.assign(count=left)[left > 0], histories, new.assign(time_low=np.maximum(new["time_low"], age))
    return pd.concat(parts).sort_values("unit", kind="stable")


def _join_readings(old: pd.DataFrame, new: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    namesakes = new["label"].isin(old["label"]) & ~new["unit"].isin(pairs["later"])
    labels = new["label"].mask(namesakes, new["label"] + " (new)")
    earlier_labels = pairs.merge(old[["unit", "label"]].drop_duplicates()).set_index("later")["label"]
    new = new.assign(label=new["unit"].map(earlier_labels.to_dict()).astype(object).fillna(labels))
    frame = pd.concat((old, new))
    order = np.lexsort((frame["time"], frame["label"].factorize()[0]))
    return frame.assign(unit=frame["label"]).iloc[order]


def _in_both(earlier: Table, later: Table) -> Table:
    """The unused columns that both files have, since any other would only tell the files apart."""
    own = {column.header: column for column in earlier.columns}
    columns = [
        Column.of(np.concatenate([part.cells[part.codes] for part in (own[column.header], column)]), column.header)
        for column in later.columns
        if column.header in own
    ]
    return Table(columns, np.concatenate((-earlier.rows, later.rows)))
