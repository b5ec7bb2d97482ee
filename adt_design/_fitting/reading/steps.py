"""A step test whose data give each unit only one stress: the steps before it come from the scenario's schedule."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._inputs.offer import ROUNDING, Offer
from ..._inputs.schedule import Schedule
from ..._kernels.jit import Floats
from ..._setup import Setup
from ..._wording import data_lives as say
from .columns import Columns
from .header_text import words
from .labels import level_codes
from .notes import Notes, refuse_rows
from .numbers import parse
from .roles import NUMBER
from .table import Indices

_STEP_NUMBER = re.compile(
    rf"((stress|fail\w*|last|final|in|at) )*(step|stufe|palier)( ({NUMBER}|at|of|fail\w*|reached))*"
)


class Steps(NamedTuple):
    starts: Floats
    stresses: dict[str, Floats]

    def at(self, times: Floats) -> Indices:
        """The step in force up to each time."""
        return np.searchsorted(self.starts[1:] * (1 + ROUNDING), times)


def _single(offer: Offer | None) -> float | None:
    return offer.listed[0] if offer is not None and len(offer.listed) == 1 else None


def fixed_steps(setup: Setup) -> Steps | None:
    """The steps, if the scenario leaves nothing of them to the search but the length of the last."""
    test = setup.test
    if test.kind != "step" or test.level_count < 2:
        return None
    stresses = {each.name: [_single(level.stress.get(each.name)) for level in test.crossed] for each in setup.stresses}
    starts = [0.0]
    for level, schedule in zip(test.crossed[:-1], test.schedules, strict=False):
        own = level.schedule or Schedule()
        length = _single(own.duration if schedule.times else schedule.duration)
        interval = _single(schedule.interval)
        readings = _single(schedule.readings)
        if length is None and own.times and not schedule.readings:
            length = own.times[-1] - starts[-1]
        if length is None and interval and readings:
            length = interval * readings
        if length is None:
            return None
        starts.append(starts[-1] + length)
    if any(None in values for values in stresses.values()):
        return None
    return Steps(np.array(starts), {name: np.array(values) for name, values in stresses.items()})


def last_seen(frame: pd.DataFrame) -> Floats:
    return np.asarray(frame["time_high"].where(np.isfinite(frame["time_high"]), frame["time_low"]), dtype=float)


def _check_step_numbers(frame: pd.DataFrame, step: Indices, columns: Columns) -> None:
    """Where the time alone tells the stress, it must count from the start of the test."""
    time = columns.taken.get("time")
    if time and "time" not in columns.roles.stated and "step" in words(time.header).split():
        raise InputError(say.time_restarts(time.header, columns.name(time)))
    for column in columns.free:
        if columns.table.stacked or not _STEP_NUMBER.fullmatch(words(column.header)):
            continue
        rows = frame["row"].to_numpy()
        numbers = parse(column, ".")[0][column.codes[np.searchsorted(columns.rows, rows)]]
        first = 0 if (numbers == 0).any() else 1
        refuse_rows(np.isfinite(numbers) & (numbers != step + first), rows, say.time_outside_steps(column.header))


def complete_steps(frame: pd.DataFrame, setup: Setup, columns: Columns, notes: Notes) -> pd.DataFrame:
    """The data of a step test, with a row for each step that a unit entered. Stresses that are NaN are filled in."""
    steps = fixed_steps(setup)
    life = setup.model.observes_failures
    end = last_seen(frame) if life else frame["time"].to_numpy()
    unwritten = [stress.name for stress in setup.stresses if frame[stress.name].isna().all()]
    if steps and unwritten:
        _check_step_numbers(frame, steps.at(end), columns)
        frame = frame.assign(**{name: steps.stresses[name][steps.at(end)] for name in unwritten})
        notes.append(say.stresses_from_steps(unwritten))
    level = level_codes(frame, setup.stresses)
    unit = frame["unit"].factorize()[0] if "unit" in frame else np.arange(len(frame))
    if ((unit[1:] == unit[:-1]) & (level[1:] != level[:-1])).any() and not unwritten:
        return frame
    if steps:
        step = steps.at(end)
        agrees = np.logical_and.reduce(
            [np.isclose(frame[name], values[step], rtol=1e-3) for name, values in steps.stresses.items()]
        )
        if agrees.all() and not step.any():
            return frame
        if life and agrees.mean() > 0.8 and step[agrees].any():
            refuse_rows(~agrees, frame["row"].to_numpy(), say.stress_off_schedule())
            notes.append(say.earlier_steps_added())
            return _with_earlier_steps(frame, unit, steps, step)
    notes.append(say.no_unit_steps(life))
    return frame


def _with_earlier_steps(frame: pd.DataFrame, unit: Indices, steps: Steps, step: Indices) -> pd.DataFrame:
    """A unit's last row holds its outcome, and the schedule says all that its earlier rows could."""
    last = np.append(unit[1:] != unit[:-1], True)
    frame = frame[last]
    step = step[last]
    spans = frame["time_low"].to_numpy() < steps.starts[step] * (1 - ROUNDING)
    refuse_rows(spans, frame["row"].to_numpy(), say.interval_spans_steps())
    source = np.repeat(np.arange(len(frame)), step + 1)
    each = np.arange(len(source)) - np.repeat(np.cumsum(step + 1) - step - 1, step + 1)
    whole = frame.iloc[source]
    earlier = each < step[source]
    ends = np.append(steps.starts[1:], np.inf)
    return whole.assign(
        unit=source.astype(str).astype(object),
        time_low=np.where(earlier, ends[each], np.maximum(whole["time_low"], steps.starts[each])),
        time_high=np.where(earlier, np.inf, whole["time_high"]),
        **{name: values[each] for name, values in steps.stresses.items()},
    )
