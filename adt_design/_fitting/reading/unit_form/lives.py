"""A life test: from each unit's outcome to the looks that it lived through, and the one that ended its record."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .... import _unit_headers as headers
from ...._inputs.lab import Calendar
from ...._inputs.plan import MOST_READINGS
from ...._kernels.jit import Floats
from ...._wording import unit_form as say
from ...._wording.finding import Finding
from ...sheet_actions import INSPECT, WATCH
from ..notes import Notes
from ..table import Indices, Mask, as_text, check_size
from .clock import calendars, orders, read_times
from .form import Form, plain_number, steps_in
from .rows import Row

_OUTCOMES = {
    **dict.fromkeys((headers.FAILED, "fail", "failure", "f"), headers.FAILED),
    **dict.fromkeys((headers.SURVIVED, "survivor", "passed", "pass"), headers.SURVIVED),
    # These do not say that the unit saw the end of the test, so they need a time.
    **dict.fromkeys((headers.REMOVED, "withdrawn", "suspended", "censored", "running", "ok", "s"), headers.REMOVED),
}
_NEAR = 0.25
"""An inspection that is off by this share of its interval is still the planned one, early or late."""
_ROUNDING = 1e-6


class Looks(NamedTuple):
    """A unit's planned inspections, and the ends of the steps in which it is watched."""

    times: Floats
    steps: Indices
    is_inspection: Mask

    def meant_by(self, time: float) -> tuple[int, bool]:
        """The look that a time stands for or comes before, and whether it is that look's own."""
        nearest = int(np.abs(self.times - time).argmin())
        following = min(int(np.searchsorted(self.times, time * (1 - _ROUNDING))), len(self.times) - 1)
        if not self.is_inspection[following]:
            return following, False
        gaps = np.diff(self.times, prepend=0.0)[nearest : nearest + 2]
        if self.is_inspection[nearest] and abs(self.times[nearest] - time) <= _NEAR * gaps.min():
            return nearest, True
        return following, False


def life_rows(form: Form, ends: list[list[float]], lab: Calendar | None, notes: Notes) -> list[Row]:
    looks = _read_looks(form, ends)
    outcomes = _read_outcomes(form)
    planned = [each.times for each in looks]
    times = read_times(form, form.needed(headers.OUTCOME_TIME), planned, lab)
    seen = read_times(form, form.column(headers.LAST_SEEN), planned, lab)
    records = list(zip(looks, outcomes, times.tolist(), seen.tolist(), strict=True))
    faults = [_fault(*record) for record in records]
    if first := next(filter(None, faults), None):
        form.refuse([place for place, fault in enumerate(faults) if fault and fault.code == first.code], first)
    rows: list[Row] = []
    assumed = {}
    for place, record in enumerate(records):
        own = list(_rows_of_unit(place, *record))
        if own[-1].result and own[-1].action == INSPECT and len(own) > 1 and math.isnan(seen[place]):
            assumed[place] = own[-2].time
        rows += own
        check_size(len(rows))
    _check_working_hours(form, assumed, lab, notes)
    return rows


def _read_outcomes(form: Form) -> list[str]:
    column = form.needed(headers.OUTCOME)
    if (blank := column.is_missing[column.codes]).any():
        form.refuse(blank, say.outcome_missing())
    found = [_OUTCOMES.get(as_text(cell).lower(), "") for cell in column.cells]
    form.refuse_cells(column, np.array(found) == "", say.one_of(headers.OUTCOMES))
    return [found[code] for code in column.codes]


def _read_looks(form: Form, ends: list[list[float]]) -> list[Looks]:
    column = form.needed(headers.INSPECTIONS)
    schedules = [(as_text(column.cell(place)), tuple(own)) for place, own in enumerate(ends)]
    distinct = {schedule: _looks(*schedule) for schedule in set(schedules)}
    if wrong := [place for place, schedule in enumerate(schedules) if distinct[schedule] is None]:
        form.refuse(wrong, say.cell_not_understood(column.header, schedules[wrong[0]][0], say.inspections_by_step()))
    return [looks for schedule in schedules if (looks := distinct[schedule])]


def _looks(written: str, ends: tuple[float, ...]) -> Looks | None:
    texts = steps_in(written)
    if len(texts) != len(ends):
        return None
    times = [_times_in_step(*step) for step in zip(texts, (0.0, *ends), ends, strict=False)]
    if not all(times):
        return None
    counts = [len(each) for each in times]
    is_inspection = np.repeat([text != headers.WATCHED for text in texts], counts)
    return Looks(np.concatenate(times), np.repeat(np.arange(len(ends)), counts), is_inspection)


def _times_in_step(text: str, start: float, end: float) -> list[float]:
    """The list is empty if the text is not understood. Every step ends with a look."""
    times: list[float] = []
    if text.startswith(headers.EVERY):
        interval = plain_number(text.removeprefix(headers.EVERY))
        if interval is None or interval <= 0 or (end - start) / interval > 2 * MOST_READINGS:
            return []
        count = (end - start) / interval
        if math.isclose(count, round(count), rel_tol=_ROUNDING) and count > 0:
            # The cell has the interval rounded.
            count = round(count)
            interval = (end - start) / count
        times = [float(f"{start + interval * index:.12g}") for index in range(1, math.ceil(count))]
    elif text.startswith(headers.AT):
        listed = [plain_number(part) for part in text.removeprefix(headers.AT).split(headers.AND.strip())]
        if None in listed:
            return []
        times = sorted({time for time in listed if time is not None and start < time < end})
    elif text != headers.WATCHED:
        return []
    return [*times, end]


def _fault(looks: Looks, outcome: str, time: float, seen: float) -> Finding | None:
    """Why a row does not tell one interval without doubt."""
    has_time = not math.isnan(time)
    has_seen = not math.isnan(seen)
    if outcome == headers.REMOVED and not (has_time or has_seen):
        return say.removal_without_time()
    end = time if has_time else float(looks.times[-1])
    if outcome == headers.SURVIVED and has_seen and not math.isclose(seen, end, rel_tol=_ROUNDING):
        return say.survivor_seen_at_another_time()
    if outcome != headers.FAILED:
        return say.seen_after_outcome() if seen > time else None
    if not has_time and looks.is_inspection.tolist() != [True]:
        return say.failure_without_time()
    if seen >= end:
        return say.seen_after_outcome()
    look, is_planned = looks.meant_by(end)
    if not has_seen:
        is_only_look = len(looks.times) == 1
        return None if is_planned or is_only_look or not looks.is_inspection[look] else say.inspection_not_planned()
    if looks.steps[_first_after(looks, seen)] < looks.steps[look]:
        return say.failure_across_steps()
    return None


def _first_after(looks: Looks, seen: float) -> int:
    """The first look that a unit had not yet passed when it was seen working."""
    look, is_planned = looks.meant_by(seen)
    has_passed = is_planned or seen >= looks.times[look] * (1 - _ROUNDING)
    return min(look + has_passed, len(looks.times) - 1)


def _rows_of_unit(place: int, looks: Looks, outcome: str, time: float, seen: float) -> Iterator[Row]:
    def row(look: int, failed: bool, actual: float, action: str = "") -> Row:
        planned = float(looks.times[look])
        action = action or (INSPECT if looks.is_inspection[look] else WATCH)
        is_on_time = action == INSPECT and actual == planned
        return Row(place, int(looks.steps[look]), planned, action, int(failed), math.nan if is_on_time else actual)

    has_failed = outcome == headers.FAILED
    if math.isnan(time):
        time = float(looks.times[-1])
    if not (has_failed or math.isnan(seen)):
        time = seen
    is_bracketed = has_failed and not math.isnan(seen)
    last = looks.meant_by(seen if is_bracketed else time)[0]
    for look in range(last):
        yield row(look, False, math.nan)
    if is_bracketed:
        if seen > 0:
            yield row(last, False, seen)
        yield row(looks.meant_by(time)[0], True, time, INSPECT)
    elif has_failed or time != looks.times[last]:
        yield row(last, has_failed, time)
    else:
        yield row(last, False, math.nan)


def _check_working_hours(form: Form, assumed: dict[int, float], lab: Calendar | None, notes: Notes) -> None:
    """`assumed` has the inspection before each failure, which may never have been made if the lab was closed."""
    if lab is None:
        return
    own = calendars(form, orders(form, lab)[0])
    closed = []
    for place, time in assumed.items():
        if (calendar := own[place]) and not replace(lab, start=calendar.start, seconds=calendar.seconds).is_open(time):
            closed.append(place)
    if closed:
        notes.append(form.about(closed, say.seen_while_closed()))
