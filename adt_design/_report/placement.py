"""Each unit's name, its label and its position in its chamber. Both forms of the run sheet take them from here."""

import random
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from .._fitting.observe import KEPT_LABEL
from .._inputs.plan import Group, GroupOfLabel, Plan
from .._setup import Setup
from .stays import Stay

_Thing = TypeVar("_Thing")


@dataclass(frozen=True)
class Placement:
    """All by the unit's number."""

    names: dict[int, str]
    """What the units that are kept on are called."""
    labels: dict[int, str]
    """Empty without a factor. It lacks the units that are kept on from a plan, whose labels only the lab knows."""
    positions: dict[int, int]
    """From 1 in each chamber, or without [lab] at each condition. It lacks the units that are read new or kept on."""
    stand_ins: set[int]
    """The units that are kept on under a made-up name."""


def place_units(setup: Setup, plan: Plan, stays: list[Stay], seed: int) -> Placement:
    """Randomized blocks: neighbouring positions hold one unit of each label, and these blocks are shuffled.

    The units of a block are of one group, so the shuffle also decides which positions are pulled at which time.
    """
    draws = random.Random(int(seed))
    size = len(setup.factor.labels) if setup.factor else 1
    placement = Placement({}, {}, {}, set())
    chambers: dict[Hashable, list[range]] = {}
    for stay in (stay for stay in stays if stay.first):
        group = plan.groups[stay.group - 1]
        if stay.age:
            _name_kept_units(setup, group, stay.units, placement)
            continue
        loads: list[tuple[Hashable, range]] = [*stay.chambers] or [(_condition(group), stay.units)]
        for chamber, units in loads:
            blocks = [units[start : start + size] for start in range(0, len(units), size)]
            if setup.factor:
                for block in blocks:
                    placement.labels.update(zip(block, _shuffled(setup.factor.labels, draws), strict=True))
            if group.duration > 0:
                chambers.setdefault(chamber, []).extend(blocks)
    for blocks in chambers.values():
        order = [unit for block in _shuffled(blocks, draws) for unit in block]
        placement.positions.update({unit: position for position, unit in enumerate(order, 1)})
    return placement


def _shuffled(things: Sequence[_Thing], draws: random.Random) -> list[_Thing]:
    """Python promises the same stream from `random()` in every version, and not from `shuffle`."""
    return sorted(things, key=lambda _: draws.random())


def _condition(group: Group) -> Hashable:
    """What the groups that would share a chamber have in common."""
    settings = tuple(tuple(sorted(step.stress.items())) for step in group.steps)
    changes = tuple(step.duration for step in group.steps[:-1])
    return settings, changes


def _name_kept_units(setup: Setup, group: Group, units: range, placement: Placement) -> None:
    earlier = setup.earlier
    assert earlier
    known = earlier.labels_of(group)
    placement.names.update(zip(units, known or [f"{KEPT_LABEL} {unit}" for unit in units], strict=True))
    if not known:
        placement.stand_ins.update(units)
    if setup.factor is None:
        return
    on_test: list[tuple[float, str]] = []
    for index in earlier.running_for(group).groups:
        before = earlier.plan.groups[index]
        if not isinstance(before, GroupOfLabel):
            return
        count = earlier.on_test[index]
        on_test += [((place + 0.5) / count, setup.factor.labels[before.label]) for place in range(count)]
    # If only some stay, each label keeps its share.
    staying = on_test if known else sorted(on_test)
    placement.labels.update(zip(units, (label for _, label in staying), strict=False))
