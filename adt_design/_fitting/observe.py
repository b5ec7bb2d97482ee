"""From the reader's plain columns to the arrays of the likelihood, saying what had to be assumed on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._errors import Caution, InputError
from .._inputs.factor import Factor
from .._kernels.jit import Floats, Integers
from .._models.base import Model
from .._models.estimate import count_conditions
from .._models.observations import UNRESOLVED, Failures, Layout, Observations, Readings, log_of_change
from .._wording import observations as say
from .._wording.data_cells import in_rows
from .._wording.factors import label_not_in_factor
from .._wording.finding import Finding

if TYPE_CHECKING:
    import pandas as pd

KEPT_LABEL = "kept"
"""With a number, what a run sheet calls a unit of an earlier test whose label it does not know."""
KEPT_LABELS = rf"{KEPT_LABEL} \d+"
DIRECTIONS = {"rising": 1, "falling": -1}


@dataclass
class Observed:
    data: Observations
    rows: Integers
    """[row]: where each row of the data stands in the file."""
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    start: float | None = None
    """Of readings as they were recorded: the level that every unit had at time 0 by definition, if there is one."""
    labels: Sequence[str] = ()
    """[unit]: of units whose readings are followed."""

    def as_changes(self, model: Model) -> Readings | None:
        """The same readings as a process sees them; None where that would leave out what the start tells."""
        data = self.data
        if not isinstance(data, Readings) or model.is_process or self.start is None:
            return data if isinstance(data, Readings) and model.is_process else None
        sign = 1 if model.threshold > self.start else -1
        level = sign * (data.value - self.start)
        previous = np.roll(level, 1, axis=1)
        previous[:, data.layout.first[:-1]] = 0.0
        changes = data._replace(value=level, previous=previous, log_change=log_of_change(level - previous))
        return changes._replace(bound=sign * data.bound, start_read=~data.start_read)

    def counts(self, model: Model) -> dict[str, int]:
        data = self.data
        levels = count_conditions(model, data.layout.x)
        if isinstance(data, Failures):
            failures = int(data.weight[np.isfinite(data.high)].sum())
            return {"units": int(data.weight.sum()), "failures": failures, "levels": levels}
        readings = len(data.bound) + int(data.start_read.sum())
        return {"units": len(data.start_read), "readings": readings, "levels": levels}


def observe(
    model: Model, frame: "pd.DataFrame", baseline: float | None = None, direction: str | None = None
) -> Observed:
    if not len(frame):
        raise InputError(say.no_rows())
    if direction is not None and direction not in DIRECTIONS:
        raise InputError(say.bad_direction(direction))
    if baseline is not None and (isinstance(baseline, str) or not np.isfinite(baseline)):
        raise InputError(say.bad_baseline(baseline))
    _refuse_stand_in_labels(model, frame)
    if model.is_process:
        return _changes(model, _Units(frame, "time"), baseline, direction)
    if baseline is not None or direction is not None:
        raise InputError(say.baseline_does_not_apply(model.kind))
    return _failures(model, frame) if model.observes_failures else _recorded_readings(model, _Units(frame, "time"))


def _refuse_stand_in_labels(model: Model, frame: "pd.DataFrame") -> None:
    """Under such a label a survivor would count as a new unit that could not have failed sooner."""
    if "unit" not in frame or frame["unit"].dtype.kind in "iuf":
        return
    labels = frame["unit"].drop_duplicates().astype(str)
    if len(left := labels[labels.str.fullmatch(KEPT_LABELS)]):
        raise InputError(say.unit_from_earlier_test(model.observes_failures, left.iloc[0]))


class _Units:
    """The rows in order of unit and then of time."""

    def __init__(self, frame: "pd.DataFrame", time: str) -> None:
        unit, labels = frame["unit"].factorize() if "unit" in frame else (np.arange(len(frame)),) * 2
        self._labels: Any = labels
        self.frame = frame
        # A failure found at the first inspection of a step ties with the end of the step before, and comes after it.
        ties = [-frame["time_high"].to_numpy(dtype=float)] if "time_high" in frame else []
        self.order = np.lexsort((*ties, frame[time].to_numpy(dtype=float), unit))
        self.opens = np.diff(unit[self.order], prepend=-2) != 0
        """Whether a row is its unit's first."""
        self.unit = np.cumsum(self.opens) - 1
        self.time = self.column(time)
        self.rows = self.column("row").astype(np.int64)
        self.refuse(self.time < 0, say.negative_time())

    def column(self, name: str, absent: float = np.nan) -> Floats:
        if name not in self.frame:
            return np.full(len(self.order), absent)
        return np.asarray(self.frame[name].to_numpy(dtype=float)[self.order])

    def labels(self, kept: NDArray[np.bool_]) -> Any:
        """Of the units that have a row among those that are kept."""
        return self._labels[np.bincount(self.unit[kept], minlength=len(self._labels)) > 0]

    def before(self, column: Floats) -> Floats:
        """The entry of each row's predecessor; 0 for a unit's first."""
        return np.where(self.opens, 0.0, np.roll(column, 1))

    def stresses(self, model: Model) -> Floats:
        for stress in model.stresses:
            stress.check(float(self.frame[stress.name].min()), f"In the data, {stress.name}")
        columns = [stress.standardize(self.column(stress.name)) for stress in model.stresses]
        if model.factor:
            columns.append(self._places(model.factor))
        return np.column_stack([np.empty((len(self.order), 0)), *columns])

    def _places(self, factor: Factor) -> Floats:
        """That of each row's label among the factor's."""
        codes, labels = self.frame[factor.name].factorize()
        codes = codes[self.order]
        for code, label in enumerate(labels):
            if label not in factor.labels:
                self.refuse(codes == code, label_not_in_factor(label, factor.name, factor.labels))
        return np.array([factor.labels.index(label) for label in labels], dtype=float)[codes]

    def refuse(self, wrong: NDArray[np.bool_], fault: Finding) -> None:
        if wrong.any():
            raise InputError(in_rows(self.rows[wrong], fault))


def _firsts(unit: Integers) -> Integers:
    return np.append(np.flatnonzero(np.diff(unit, prepend=-1)), len(unit))


def _failures(model: Model, frame: "pd.DataFrame") -> Observed:
    units = _Units(frame, "time_low")
    low = units.time
    high = units.column("time_high")
    closes = np.roll(units.opens, -1)
    units.refuse(high <= 0, say.failure_at_start())
    units.refuse(high < low, say.interval_reversed())
    units.refuse(~closes & np.isfinite(high), say.rows_after_failure())
    layout = Layout.of(_firsts(units.unit), units.stresses(model), units.before(low), np.where(closes, np.inf, low))
    outcome = (column[None, closes] for column in (low, high, units.column("count", 1.0)))
    return Observed(Failures(layout, *map(np.ascontiguousarray, outcome)), units.rows)


def _recorded_readings(model: Model, units: _Units) -> Observed:
    x = units.stresses(model)
    value = units.column("value")
    start = units.before(units.time)
    if model.destructive:
        units.refuse((start > 0) & (x != np.roll(x, 1, axis=0)).any(axis=1), say.stress_changes())
    # A reading before any stress goes with the unit's first stress, whatever the file says of it.
    new = units.time == 0
    aged = np.flatnonzero(units.time > 0)
    if len(aged):
        following = aged[np.searchsorted(aged, np.arange(len(x))).clip(max=len(aged) - 1)]
        x = np.where((new & (units.unit[following] == units.unit))[:, None], x[following], x)
    defined = not model.destructive and len(aged) > 0 and new.sum() > 2 and not np.ptp(value[new])
    kept = ~new if defined else np.full(len(new), True)
    first = _firsts(units.unit[kept])
    read = value[None, kept]
    layout = Layout.of(first, x[kept], start[kept], units.time[kept])
    bound = units.column("censored", 0.0)[kept]
    unread = np.zeros(len(first) - 1, dtype=bool)
    data = Readings(layout, read, 0 * read, log_of_change(read), np.nan * read, bound.astype(np.int64), unread)
    observed = Observed(
        data, units.rows[kept], start=float(value[new][0]) if defined else None, labels=units.labels(kept)
    )
    if defined:
        observed.notes.append(say.starts_were_set(observed.start))
    if not model.destructive:
        observed.warnings += _missed_steps(units, x, start)
    elif not units.opens.all():
        observed.warnings.append(
            Caution("repeated_readings", say.readings_of_few_units(len(value), units.opens.sum(), model.kind))
        )
    return observed


def _changes(model: Model, units: _Units, baseline: float | None, direction: str | None) -> Observed:
    time = units.time
    value = units.column("value")
    censored = units.column("censored", 0.0) > 0
    start = units.before(time)
    units.refuse(~units.opens & (time == start), say.read_twice())
    notes: list[str] = []
    warnings: list[Caution] = []
    origin, start_read = _origins(model, units, baseline, notes, warnings)
    kept = ~(units.opens & start_read[units.unit])
    if not (kept & (time > 0)).any():
        raise InputError(say.no_reading_after_start())
    alone = np.bincount(units.unit[kept], minlength=len(origin))[units.unit] == 1

    units.refuse(censored & ~(alone & kept), say.censored_within_path())

    level = value - origin[units.unit]
    sign = DIRECTIONS[direction] if direction else -1 if level[np.roll(units.opens, -1)].sum() < 0 else 1
    notes.append(say.direction_taken(sign))
    level = sign * level
    after = sign * (units.column("value_after") - origin[units.unit])
    x = units.stresses(model)
    warnings += _missed_steps(units, x, start)
    first = _firsts(units.unit[kept])
    level, previous = level[None, kept], units.before(level)[None, kept]
    data = Readings(
        Layout.of(first, x[kept], start[kept], time[kept]),
        np.ascontiguousarray(level),
        np.ascontiguousarray(previous),
        log_of_change(np.ascontiguousarray(level - previous)),
        np.ascontiguousarray(after[None, kept]),
        sign * censored[kept].astype(np.int64),
        start_read[units.unit[kept][first[:-1]]],
        _rounded_ends(level - previous, model.gauge.resolution, destructive=bool(units.opens.all())),
    )
    if model.monotone and not model.gauge.resolution:
        _bound_lost_changes(data, value[kept], notes)
    return Observed(data, units.rows[kept], notes, warnings, labels=units.labels(kept))


def _rounded_ends(change: Floats, resolution: float, destructive: bool) -> int:
    if not resolution or np.abs(change / resolution - np.rint(change / resolution)).max() > 1 - UNRESOLVED:
        return 0
    return 1 if destructive else 2


def _bound_lost_changes(data: Readings, recorded: Floats, notes: list[str]) -> None:
    """Simulated gamma paths have changes too small for floating point to hold. Make each an upper bound, in place.

    Such data give themselves away by other changes that are far finer than any gauge shows.
    """
    change = (data.value - data.previous)[0]
    limit = np.maximum(1e-13 * np.abs(recorded), 1e-300)
    lost = (np.abs(change) < limit) & (data.bound == 0)
    if (change == 0).any() and ((change >= limit) & (change < 1e-12 * change.max())).any():
        data.previous[0, lost] = 0.0
        data.value[0, lost] = limit[lost]
        data.bound[lost] = -1
        notes.append(say.changes_lost_in_digits(lost.sum()))


def _origins(
    model: Model, units: _Units, baseline: float | None, notes: list[str], warnings: list[Caution]
) -> tuple[Floats, NDArray[np.bool_]]:
    """Each unit's starting level, and whether that is its own first reading."""
    opening = units.column("value")[units.opens]
    at_zero = units.time[units.opens] == 0
    destructive = units.opens.all()
    late = int((~at_zero).sum())
    if baseline is not None:
        if late:
            notes.append(say.start_from_baseline(late < len(opening), late, len(opening), baseline))
        else:
            notes.append(say.baseline_not_used())
    elif late and (destructive or model.needs_start):
        baseline = float(opening[at_zero].mean()) if at_zero.any() else 0.0
        warnings.append(
            Caution(
                "assumed_baseline",
                say.baseline_assumed(late < len(opening), late, len(opening), at_zero.any(), baseline),
            )
        )
    elif late:
        idle = int((~at_zero & (np.bincount(units.unit) == 1)).sum())
        if idle:
            warnings.append(Caution("no_baseline", say.no_start_reading(late < len(opening), late, len(opening), idle)))
        else:
            notes.append(say.no_start_reading(late < len(opening), late, len(opening), idle))
    start_read = np.full(len(opening), True) if baseline is None else at_zero & (not destructive)
    return np.where(start_read, opening, baseline or 0.0), start_read


def _missed_steps(units: _Units, x: Floats, start: Floats) -> list[Caution]:
    """Find intervals that open a step earlier than those of other units that take the same step and end with them."""
    earlier = np.roll(x, 1, axis=0)
    steps = np.flatnonzero((start > 0) & (x != earlier).any(axis=1))
    _, alike = np.unique(np.column_stack((earlier[steps], x[steps], units.time[steps])), axis=0, return_inverse=True)
    latest = np.zeros(len(steps))
    np.maximum.at(latest, alike.ravel(), start[steps])
    missed = steps[start[steps] < latest[alike.ravel()]]
    if not len(missed):
        return []
    return [Caution("missing_step_reading", say.change_of_stress_unread(units.rows[missed]))]
