"""The table [factor.NAME]: lots, suppliers or designs, which are tested side by side."""

import math
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from .._errors import InputError, TooLarge
from .._wording import factors as say
from .data import Texts
from .offer import Offer
from .section import Section, refuse
from .stress import RESERVED_NAMES, Stress

MOST_LABELS = 30
_LONGEST_LABEL = 100


class _FactorTable(Section):
    labels: Texts = Field(description='List the kinds of unit, such as ["A", "B"].')


@dataclass(frozen=True)
class Factor:
    name: str
    labels: tuple[str, ...]
    """The first is the one that the model's own values describe."""

    def index(self, label: Any, key: str) -> int:
        """The place of a label that is written at this key."""
        if str(label) not in self.labels:
            refuse(key, label, say.unknown_label(str(label), self.name, self.labels))
        return self.labels.index(str(label))

    def check_units(self, units: int, key: str) -> None:
        count = len(self.labels)
        if units % count:
            more = units + -units % count
            refuse(key, units, say.units_not_shared_equally(self.name, count, more))


def read_factor(written: dict[str, Any], stresses: tuple[Stress, ...]) -> Factor | None:
    if not written:
        return None
    if not all(isinstance(table, dict) for table in written.values()):
        raise InputError(say.factor_without_name())
    if len(written) > 1:
        raise InputError(say.several_factors(list(written)))
    ((name, table),) = written.items()
    key = f"factor.{name}"
    taken = [*RESERVED_NAMES, *(stress.name for stress in stresses)]
    if not name.strip() or name in taken or "." in name or "*" in name:
        raise InputError(say.bad_factor_name(key, taken))
    labels = _FactorTable.read(table, key).labels
    key = f"{key}.labels"
    if len(labels) > MOST_LABELS:
        raise TooLarge(say.too_many_labels(key, len(labels), MOST_LABELS))
    is_usable = all(label.strip() and len(label) <= _LONGEST_LABEL for label in labels)
    if len(set(labels)) < max(len(labels), 2) or not is_usable:
        refuse(key, labels, say.bad_labels(_LONGEST_LABEL))
    return Factor(name, tuple(labels))


def in_sets(units: Offer, size: int) -> Offer:
    """The totals that can be shared equally among so many labels, counted in sets of one unit of each."""
    if size == 1:
        return units
    if units.listed:
        return Offer(units.key, tuple(total // size for total in units.listed if total % size == 0))
    step = int(units.step or 1)
    start = int(units.lowest)
    shareable = [total for total in range(start, start + step * size, step) if total % size == 0]
    if not shareable or shareable[0] > units.highest:
        refuse(units.key, start, say.no_total_shared_equally(size))
    most = None if units.max is None else units.max // size
    return Offer(units.key, (), shareable[0] // size, most, units.step and math.lcm(step, size) // size)
