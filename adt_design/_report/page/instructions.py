"""The run sheet as the page shows it: a card for each condition, and a box to tick for each time or day."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..._inputs.plan import Step
from ..._setup import Setup
from ..._wording.phrases import every, listed
from ..conditions import Condition, place_text, setting_text, time_text
from ..stays import Stay
from ..words import counted, number

MOST_BOXES = 600
_MOST_ON_A_CARD = 120
_LAST_ON_A_CARD = 3
_MOST_VISITS = 60
_MOST_CHAMBERS_NAMED = 12


class Box(NamedTuple):
    time: str
    note: str


@dataclass(frozen=True)
class Card:
    units: str
    setting: str
    period: str
    instruction: str
    times: list[Box]
    left_out: int
    """How many times lie between `times` and `last_times`."""
    last_times: list[Box]


class Visit(NamedTuple):
    """All that is to be done at one time."""

    date: str
    time: str
    tasks: list[str]


def list_cards(setup: Setup, conditions: list[Condition], stays: list[Stay]) -> list[Card]:
    most = min(_MOST_ON_A_CARD, MOST_BOXES // len(conditions))
    return [_card(setup, [[stays[level] for level in pull.levels] for pull in each.pulls], most) for each in conditions]


def list_visits(setup: Setup, stays: list[Stay]) -> list[Visit]:
    """The work day by day. Nothing without a calendar, or where the list would be too long to follow."""
    if not setup.calendar or len(stays) > _MOST_VISITS or max(stay.visits for stay in stays) > _MOST_VISITS:
        return []
    work: dict[float, dict[tuple[int, str], list[range]]] = {}
    for stay in stays:
        for time, order, task, units in _tasks(setup, stay):
            work.setdefault(time, {}).setdefault((order, task), []).append(units)
    if len(work) > _MOST_VISITS:
        return []
    return [
        Visit(
            setup.calendar.label(time),
            time_text(setup, time, 8),
            [
                task.replace("{units}", _units(units), 1)
                for (_, task), units in sorted(work[time].items(), key=lambda item: item[0][0])
            ],
        )
        for time in sorted(work)
    ]


def _tasks(setup: Setup, stay: Stay) -> Iterator[tuple[float, int, str, range]]:
    """Each with its time, its turn at that time, and its units."""
    model = setup.model
    times = stay.times().tolist()
    place = place_text(setup, stay.step)
    if stay.age:
        verb = "Inspect" if model.observes_failures else "Read"
        yield from ((time, 1, f"{verb} the units that are kept on {place}.", stay.units) for time in times)
        return
    if stay.reads_start:
        yield times.pop(0), 0, "Read {units} before any stress.", stay.units
    if not stay.chambers:
        yield 0.0, 0, "Read {units} new.", stay.units
    for chamber, units in stay.chambers:
        where = f"chamber {chamber:,}"
        change = f"Change {where}, with {{units}}, to {setting_text(setup, stay.step.stress)}."
        yield stay.start, 2, f"Load {{units}} into {where} {place}." if stay.first else change, units
        verb = "Read" if model.gauge.reads_start else "Pull and read"
        if model.observes_failures:
            verb = "Inspect" if stay.step.readings else "Check"
        for time in times:
            ends = time == times[-1] and stay.last and (model.observes_failures or model.gauge.reads_start)
            # Other units may be staying on in the same chamber.
            yield time, 1, f"{verb}{' and unload' * ends} {{units}} ({where}, {place}).", units


def _units(ranges: Iterable[range]) -> str:
    """Such as "units 1–4 and 9"."""
    joined: list[range] = []
    for each in sorted(ranges, key=lambda each: each.start):
        joined.append(range(joined.pop().start, each.stop) if joined and joined[-1].stop == each.start else each)
    spans = [f"{each[0]:,}–{each[-1]:,}" if len(each) > 1 else f"{each[0]:,}" for each in joined]
    return f"unit{'s' * (sum(map(len, joined)) > 1)} {listed(spans)}"


def _card(setup: Setup, pulls: list[list[Stay]], most: int) -> Card:
    stays = [stay for pull in pulls for stay in pull]
    stay = pulls[-1][0]
    times = [pull[0].end for pull in pulls] if len(pulls) > 1 else stay.times().tolist()
    shown = len(times) if len(times) <= most else most - _LAST_ON_A_CARD

    def box(index: int) -> Box:
        units = _units(each.units for each in pulls[index]) if len(pulls) > 1 else ""
        date = setup.calendar.label(times[index]) if setup.calendar else ""
        return Box(number(times[index], 8), ", ".join(filter(None, (units, date))))

    duration = stay.step.duration
    return Card(
        units=f"{counted(len(stay.units), 'unit')} kept on"
        if stay.age
        else _units(each.units for each in stays).capitalize(),
        setting=_named_setting(setup, stay.step) if duration else "no ageing",
        period=f"{number(stay.start, 8)} to {time_text(setup, stay.end, 8)}" if duration else "at the start",
        instruction=_instruction(setup, pulls),
        times=[box(index) for index in range(shown)],
        left_out=max(len(times) - most, 0),
        last_times=[box(index) for index in range(shown, len(times))[-_LAST_ON_A_CARD:]],
    )


def _named_setting(setup: Setup, step: Step) -> str:
    settings = (
        f"{stress.name} " * bool(stress.unit) + stress.label(step.stress[stress.name]) for stress in setup.stresses
    )
    return ", ".join(settings) or "the use condition"


def _loading(stays: list[Stay]) -> list[str]:
    held: dict[int, list[range]] = {}
    for chamber, units in (load for stay in stays for load in stay.chambers):
        held.setdefault(chamber, []).append(units)
    if len(held) > _MOST_CHAMBERS_NAMED:
        return [f"Load {counted(len(held), 'chamber')}, as the run sheet's file lists them."]
    loads = [f"{_units(held[chamber])} into chamber {chamber:,}" for chamber in sorted(held)]
    return [f"Load {'; '.join(loads)}."] if loads else []


def _instruction(setup: Setup, pulls: list[list[Stay]]) -> str:
    stay = pulls[-1][0]
    model = setup.model
    step = stay.step
    end = time_text(setup, stay.end, 8)
    sentences = ["Read each unit before any stress, for its starting level."] if stay.reads_start else []
    if stay.age:
        sentences.append(
            f"They have been on test for {time_text(setup, stay.age, 8)}. The times here count from today."
        )
    elif stay.first:
        sentences += _loading([each for pull in pulls for each in pull])
    else:
        sentences.append(f"At {time_text(setup, stay.start, 8)}, change to this setting. The clock keeps running.")
    when = f"once, at {end}" if step.duration else "once, at the start"
    if step.times and step.readings > 1:
        when = f"{step.readings:,} times, at the times below"
    elif step.readings > 1:
        when = f"{step.readings:,} times, {every(number(step.duration / step.readings, 6), setup.time_unit)}"
    if not step.readings:
        sentences.append("Watch throughout, and note the time of each failure.")
    elif model.observes_failures and len(pulls) > 1:
        sentences.append(f"Pull and inspect units {len(pulls):,} times, as listed below, and note which have failed.")
    elif model.observes_failures:
        sentences.append(f"Inspect {when}, and note which units have failed since the last look.")
    elif model.gauge.reads_start:
        sentences.append(f"{'Then read' if stay.reads_start else 'Read'} each unit {when}.")
    elif len(pulls) > 1:
        sentences.append(f"Pull and read units {len(pulls):,} times, as listed below. The reading uses a unit up.")
    else:
        sentences.append(f"Read each unit {when}. The reading uses it up.")
    if stay.last and model.observes_failures and len(pulls) == 1:
        sentences.append(f"Stop at {end}, and note which units still work.")
    return " ".join(sentences)
