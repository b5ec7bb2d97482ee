"""The run sheet as the page shows it: a card for each level, with a box to tick for each time."""

from dataclasses import dataclass

from ..._setup import Setup
from ..plan_text import time_text
from ..run_sheet import Stay
from ..words import number

MOST_BOXES = 600
_MOST_ON_A_CARD, _LAST_ON_A_CARD = 120, 3


@dataclass(frozen=True)
class Card:
    units: str
    setting: str
    period: str
    instruction: str
    times: list[str]
    left_out: int
    """How many times lie between `times` and `last_times`."""
    last_times: list[str]


def list_cards(setup: Setup, stays: list[Stay]) -> list[Card]:
    most = min(_MOST_ON_A_CARD, MOST_BOXES // len(stays))
    return [_card(setup, stay, most) for stay in stays]


def _card(setup: Setup, stay: Stay, most: int) -> Card:
    times, units, step = stay.times(), stay.units, stay.step
    shown = len(times) if len(times) <= most else most - _LAST_ON_A_CARD
    settings = (
        f"{stress.name} {stress.label(step.stress[stress.name])}"
        if stress.unit
        else stress.label(step.stress[stress.name])
        for stress in setup.stresses
    )
    return Card(
        units=f"Units {units[0]:,}–{units[-1]:,}" if len(units) > 1 else f"Unit {units[0]:,}",
        setting=(", ".join(settings) or "the use condition") if step.duration else "no ageing",
        period=f"{number(stay.start, 8)} to {time_text(setup, stay.end, 8)}" if step.duration else "at the start",
        instruction=_instruction(setup, stay),
        times=[number(time, 8) for time in times[:shown]],
        left_out=max(len(times) - most, 0),
        last_times=[number(time, 8) for time in times[shown:][-_LAST_ON_A_CARD:]],
    )


def _instruction(setup: Setup, stay: Stay) -> str:
    step, model, end = stay.step, setup.model, time_text(setup, stay.end, 8)
    sentences = ["Read each unit before any stress, for its starting level."] if stay.reads_start else []
    if not stay.first:
        sentences.append(f"At {time_text(setup, stay.start, 8)}, change to this setting. The clock keeps running.")
    when = f"once, at {end}"
    if step.times and step.readings > 1:
        when = f"{step.readings:,} times, at the times below"
    elif step.readings > 1:
        when = f"{step.readings:,} times, every {time_text(setup, step.duration / step.readings)}"
    if not step.readings:
        sentences.append("Watch throughout, and note the time of each failure.")
    elif model.observes_failures:
        sentences.append(f"Inspect {when}, and note which units have failed since the last look.")
    elif model.gauge.reads_start:
        sentences.append(f"{'Then read' if stay.reads_start else 'Read'} each unit {when}.")
    else:
        sentences.append(f"Read each unit {when}. The reading uses it up.")
    if stay.last and model.observes_failures:
        sentences.append(f"Stop at {end}, and note which units still work.")
    return " ".join(sentences)
