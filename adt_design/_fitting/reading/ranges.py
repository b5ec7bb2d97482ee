"""Whether the data's stresses, readings and times can be those of the scenario."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._inputs.stress import Stress
from ..._kernels.jit import Floats
from ..._setup import Setup
from ..._wording import data_cells as say
from ..._wording.finding import Finding
from ..._wording.phrases import show
from .notes import Notes, warn
from .number_reader import NumberReader
from .roles import Roles
from .table import Column, Mask, Table
from .units import read_unit

_FACTORS = (100, 0.01, 1000, 0.001, 1e6, 1e-6)
_PLURAL = re.compile(r"(?i)[a-z]{3,}s|tage|wochen|monate|jahre|minuten|stunden")
_AMOUNT = re.compile(r"(?i).*\d|two|three|four|five|six|seven|eight|nine|ten|twelve|few|several|many|some|working")


def _near(stress: Stress, values: Floats) -> Mask:
    """Within half the scenario's range of it, both as written and on the law's scale."""
    low = min(stress.use, stress.min)
    slack = (stress.max - stress.use) / 2
    with np.errstate(all="ignore"):
        on_the_law = stress.standardize(values) >= stress.standardize(low) - 0.5 if stress.law == "power" else True
    return (values >= low - slack) & (values <= stress.max + slack) & on_the_law


def check_stresses(frame: pd.DataFrame, roles: Roles, read: NumberReader) -> None:
    aged = frame["time"].to_numpy() > 0 if "time" in frame else np.ones(len(frame), dtype=bool)
    for stress in roles.stresses if aged.any() else ():
        values = frame[stress.name].to_numpy()[aged]
        ends = np.array([values.min(), values.max()])
        if _near(stress, ends).all():
            continue
        column = roles.taken.get(stress.name)
        far = ~_near(stress, values)
        subject = show(column.header) if column else stress.name
        doubt = say.far_from_the_scenario(
            subject, ends[0], ends[1], min(stress.use, stress.min), stress.max, stress.unit
        )
        scale = None
        if column is not None and stress.name not in read.units:
            scale = _other_scale(column, stress, ends, far, doubt, read)
        rows = frame["row"].to_numpy()[aged][far]
        warn(read.notes, "stress_out_of_range", say.stress_out_of_range(doubt, stress.name, rows, scale))


def _other_scale(
    column: Column, stress: Stress, ends: Floats, far: Mask, doubt: Finding, read: NumberReader
) -> str | None:
    """Refuse stresses that make sense only on another scale. Where that is less than sure, return the scale."""
    own = read_unit(stress.unit)
    stated = read.stated(column, stress.name, stress.unit)
    if own.dimension == "temperature":
        scales = [scale for scale in "KCF" if _near(stress, read_unit(scale).convert(ends, own)).all()]
        if not scales or stated or column.text.lower() != column.text.upper():
            return None
        if column.header != stress.name:
            raise InputError(say.other_temperature_scale(doubt, stress.name, stress.unit, scales[0]))
        read.notes.append(say.may_be_on_scale(stress.name, scales[0]))
        return scales[0]
    low, high = sorted((abs(min(stress.use, stress.min)), abs(stress.max)))
    factors = [factor for factor in _FACTORS if _near(stress, ends * factor).all()]
    if not (far.all() and factors and (np.abs(ends).max() < low / 10 or np.abs(ends).min() > 10 * high)):
        return None
    factor = next((each for each in factors if (each in (100, 0.01)) == (own.dimension == "%")), factors[0])
    other_unit = stated.label if stated and not stated.same_as(own) else None
    raise InputError(say.other_scale(doubt, stress.name, stress.unit, factor, other_unit))


def check_readings(frame: pd.DataFrame, setup: Setup, notes: Notes) -> None:
    """Readings that fall from 1 and stay above 0 are shares, and cannot reach a threshold that is in percent."""
    threshold = setup.tables["model"].get("threshold")
    values = frame["value"].to_numpy()
    if not isinstance(threshold, int | float) or threshold <= 2 or values.min() < 0 or values.max() > 1.1:
        return
    new = frame["time"].to_numpy() == frame["time"].min()
    if not new.all() and values[new].mean() > max(0.9, values[~new].mean()):
        warn(notes, "readings_off_scale", say.readings_look_like_shares(threshold))


def check_times(frame: pd.DataFrame, setup: Setup, table: Table, roles: Roles, read: NumberReader) -> None:
    """Only the user can know that a unit of time is wrong, so show the test's length, and doubt an unlikely one."""
    times = frame[[name for name in ("time", "time_low", "time_high") if name in frame]].to_numpy()
    last = times[np.isfinite(times)].max()
    unit = read_unit(setup.time_unit)
    if "time" not in read.units and "time" not in read.self_described:
        if unit.dimension == "time" and unit.size == 3600 and 0 < last < 24 and not _may_be_short(setup):
            warn(read.notes, "short_test", say.times_may_be_hours(last, setup.time_unit))
        if not roles.life and 0 < 5 * (last - times.min()) < times.min() and not frame["unit"].is_unique:
            warn(read.notes, "late_start", say.clock_ran_before(times.min(), last))
        column = roles.taken.get("time") or roles.taken.get("time_low")
        if "time" not in read.measures and (column is None or read.stated(column, "time") is None):
            _check_titles(table, read)
    read.notes.append(
        say.last_time(
            last,
            setup.time_unit,
            bool("time" not in read.units and "time" not in read.self_described),
            bool(unit.dimension == "time" and unit.size == 3600 and (0 < last < 24) and (not _may_be_short(setup))),
        )
    )


def _may_be_short(setup: Setup) -> bool:
    """Whether the scenario itself plans a test of a few days at most."""
    for schedule in setup.test.schedules:
        interval = schedule.interval
        readings = schedule.readings
        longest = interval.highest * readings.highest if interval and readings else np.inf
        if min(longest, schedule.duration.highest if schedule.duration else np.inf, *schedule.times[-1:]) <= 100:
            return True
    return False


def _possible_units(text: str) -> list[str]:
    found = re.findall(r"(?i)(?:\bin\b|\bunits?\b[ :=]*|[(\[:=]) ?([^\W\d_]+)\b", text)
    parts = re.findall(r"[^\s()\[\],:;/\\-]+", text)
    if all(read_unit(part).known for part in parts):
        return found + [part for part in parts if len(part) > 1 or part.islower()]
    # "Days on test" names a unit, and "aged for 50 days" a length of time.
    return found + [
        part for before, part in pairwise(["", *parts]) if _PLURAL.fullmatch(part) and not _AMOUNT.fullmatch(before)
    ]


def _check_titles(table: Table, read: NumberReader) -> None:
    """A title or a comment such as "times in days" is too loose to act on, and too telling to pass over."""
    own = read_unit(read.time_unit)
    for row, text in table.remarks[:100]:
        for label in _possible_units(text[:300]):
            unit = read_unit(label)
            if unit.dimension == own.dimension == "time" and not unit.same_as(own):
                warn(read.notes, "assumed_unit", say.remark_names_a_unit(row, label, read.time_unit))
                return
