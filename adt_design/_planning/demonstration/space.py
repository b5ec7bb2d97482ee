"""The pass-or-fail plans that a scenario offers, as boxes of whole numbers.

A choice holds the allowed failures, the units in all, each level's units, the schedules and the stress settings. A box
is all the choices between `low` and `high`, and the arrays here hold one in each row.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError, NoPlanError
from ..._inputs.aims import by_level
from ..._inputs.offer import tidy
from ..._inputs.plan import Group, Plan
from ..._inputs.test import MOST_UNITS, RATIOS
from ..._kernels.jit import Floats, Integers
from ..._models.base import Model
from ..._search.levels import list_levels
from ..._setup import Setup
from ..._wording import searches as say
from .schedules import list_endings

Flags = NDArray[np.bool_]
FAILURES, TOTAL, UNITS = range(3)
_PLENTY = 10**9
_SLACK = 1e-9


class PassOrFailSpace:
    def __init__(self, setup: Setup, allowance: float) -> None:
        self.setup = setup
        self.count = setup.test.level_count
        self.endings, follows = list_endings(setup, allowance)
        self.levels = list_levels(setup.test, setup.stresses)
        self.units = slice(UNITS, UNITS + self.count)
        self.first_stress = self.units.stop + len(self.endings)
        self.schedule_of = [(self.units.stop + index, self.endings[index]) for index in follows]
        self.stress_variables = self.first_stress + np.array(self.levels.variables, dtype=np.int64)
        self.x = [
            [stress.standardize(values) for stress, values in zip(setup.stresses, row, strict=True)]
            for row in self.levels.settings
        ]
        self.slopes = 1 + np.abs(np.log(setup.model.acceleration(np.eye(len(setup.stresses)))))
        """Roughly how much each stress matters."""
        self.measurement = np.array(by_level(setup.cost.measurement, self.count, "cost.measurement"), dtype=float)
        self.measurement *= [endings.readings.any() for _, endings in self.schedule_of]
        self.chamber = np.array(by_level(setup.cost.chamber, self.count, "cost.chamber"))
        self.slots = (setup.lab and setup.lab.slots) or _PLENTY
        self.chambers = (setup.lab and setup.lab.chambers) or _PLENTY
        self._lay_out_units()

    def _lay_out_units(self) -> None:
        setup = self.setup
        test = self.setup.test
        offer = self.setup.test.units
        self.least_group = setup.constraints.min_units.limit
        pinned = [level.units for level in test.crossed]
        self.fewest = [units or self.least_group for units in pinned]
        self.most = [units or MOST_UNITS for units in pinned]
        most = int(min(offer.highest, setup.constraints.max_units.limit, sum(self.most), MOST_UNITS))
        start = int(offer.lowest)
        step = int(offer.step or 1)
        shares = [level.share or 0.0 for level in test.crossed]
        if ratio := RATIOS.get(test.rule):
            shares = [part / sum(ratio) for part in ratio]
            if not (offer.listed or offer.step) and most - most % sum(ratio) >= start:
                start = start + -start % sum(ratio)
                step = sum(ratio)
        elif test.rule == "compromise":
            shares[1] = test.middle_share
        # The lowest level takes what rounding leaves.
        self.shares = np.array([0.0, *shares[1:]] if all(shares) else shares)
        self.rounding = (0.0 if test.rule == "compromise" else 0.5) + _SLACK
        if offer.listed:
            totals = np.array(offer.listed, dtype=np.int64)
        else:
            totals = np.arange(start, most + 1, step)
        self.totals = totals[(totals >= sum(self.fewest)) & (totals <= most)]
        if not len(self.totals):
            raise NoPlanError(say.no_total_on_offer(all(pinned), sum(self.fewest)))
        priced = setup.cost.unit or self.measurement.any() or (self.slots < _PLENTY and self.chamber.any())
        bounded = most < MOST_UNITS or self.slots * self.chambers < _PLENTY
        if not (priced or bounded or setup.cost.free) and any(len(each.durations) > 1 for each in self.endings):
            raise InputError(say.units_are_free())

    @property
    def empty(self) -> bool:
        return not all(len(each.durations) for each in self.endings)

    @property
    def coarse(self) -> bool:
        """Whether some schedules were too many to list."""
        return any(each.even and each.even[0].coarse for each in self.endings)

    def roots(self, failures: Integers, fewest: Integers) -> tuple[Integers, Integers]:
        """The boxes of all plans that allow these failures, each with at least so many units."""
        first = np.column_stack([each.first for each in self.endings])
        sizes = self.levels.sizes
        low = np.tile([0, 0, *self.fewest, *first[0], *[0] * len(sizes)], (len(failures), len(first) - 1, 1))
        high = np.tile([0, self.totals[-1], *self.most, *first[0], *(size - 1 for size in sizes)], (*low.shape[:2], 1))
        schedules = slice(self.units.stop, self.first_stress)
        low[..., schedules] = first[:-1]
        high[..., schedules] = first[1:] - 1
        low[..., FAILURES] = high[..., FAILURES] = failures[:, None]
        low[..., TOTAL] = fewest[:, None]
        return low.reshape(-1, low.shape[-1]), high.reshape(-1, low.shape[-1])

    def shared(self, totals: Integers) -> Integers:
        """The units [box, level] that these totals give the levels with a share."""
        return np.maximum((totals[:, None] * self.shares + self.rounding).astype(np.int64), self.least_group)

    def narrow(self, low: Integers, high: Integers) -> tuple[Integers, Integers]:
        """Drop only choices that break a rule, and the boxes that this empties. For a single choice that is exact."""
        self._narrow_units(low, high)
        kept = (low <= high).all(axis=1)
        low = low[kept]
        high = high[kept]
        for lower, upper, stress, apart in (*self.levels.rising, *self.levels.rising[::-1]):
            below, above = self.stress_variables[[lower, upper], stress]
            under = self.x[lower][stress]
            over = self.x[upper][stress]
            margin = 1e-12 if apart else -1e-12
            least = np.searchsorted(over, under.take(low[:, below], mode="clip") + margin)
            most = np.searchsorted(under, over.take(high[:, above], mode="clip") - margin, side="right") - 1
            low[:, above] = np.maximum(low[:, above], least)
            high[:, below] = np.minimum(high[:, below], most)
        kept = (low <= high).all(axis=1)
        low = low[kept]
        high = high[kept]
        kept = ~np.any(self.faults(self.stresses(low), self.stresses(high)), axis=(0, 2))
        return low[kept], high[kept]

    def _narrow_units(self, low: Integers, high: Integers) -> None:
        least = low[:, self.units]
        most = high[:, self.units]
        has_share = self.shares > 0
        for _ in range(2):
            low[:, TOTAL] = np.maximum(low[:, TOTAL], least.sum(axis=1))
            high[:, TOTAL] = np.minimum(high[:, TOTAL], most.sum(axis=1)).clip(max=self.chambers * self.slots)
            first = np.searchsorted(self.totals, low[:, TOTAL])
            last = np.searchsorted(self.totals, high[:, TOTAL], side="right") - 1
            low[:, TOTAL] = self.totals.take(first, mode="clip")
            high[:, TOTAL] = np.where(first <= last, self.totals[last], 0)
            np.maximum(least, self.shared(low[:, TOTAL]), out=least, where=has_share)
            np.minimum(most, self.shared(high[:, TOTAL]), out=most, where=has_share)
            taken = -(-least // self.slots)
            room = (self.chambers - taken.sum(axis=1, keepdims=True) + taken).clip(0, MOST_UNITS) * self.slots
            np.minimum(most, np.minimum(room, least + (high[:, TOTAL] - least.sum(axis=1))[:, None]), out=most)
            np.maximum(least, most - (most.sum(axis=1) - low[:, TOTAL])[:, None], out=least)

    def faults(self, least: Floats, most: Floats) -> tuple[Flags, Flags]:
        """For stresses between these [box, level, stress], two flags [box, level]: that the lab allows the level no
        setting, and that it cannot differ from another level, or stand in order with it.
        """
        region = self.setup.region
        barred, clashing = np.zeros((2, *least.shape[:2]), dtype=bool)
        below = least[:, :, None]
        above = most[:, :, None]
        if len(region.conditions):
            held = (below <= region.conditions + _SLACK) & (above >= region.conditions - _SLACK)
            barred |= ~held.all(axis=-1).any(axis=-1)
        if len(region.forbidden):
            inside = (below >= region.forbidden[..., 0]) & (above <= region.forbidden[..., 1])
            barred |= inside.all(axis=-1).any(axis=-1)
        settled = (least == most).all(axis=-1)
        for upper in range(1, self.count):
            rises = most[:, upper, None] - least[:, :upper]
            differs = np.abs(rises) > 1e-12
            if self.levels.ordered:
                wrong = np.take_along_axis(rises, differs.argmax(axis=-1)[..., None], axis=-1)[..., 0] <= 1e-12
            else:
                wrong = ~differs.any(axis=-1) & settled[:, :upper] & settled[:, upper, None]
            clashing[:, :upper] |= wrong
            clashing[:, upper] |= wrong.any(axis=1)
        return barred, clashing

    def stresses(self, choices: Integers) -> Floats:
        """The standardized stress [choice, level, stress]."""
        x = np.empty((len(choices), *self.stress_variables.shape))
        for (level, stress), variable in np.ndenumerate(self.stress_variables):
            x[:, level, stress] = self.x[level][stress][choices[:, variable]]
        return x

    def durations(self, choices: Integers) -> Floats:
        return np.column_stack([endings.durations[choices[:, variable]] for variable, endings in self.schedule_of])

    def ages(self, model: Model, low: Integers, high: Integers) -> tuple[Floats, Floats]:
        """The least and the greatest age [box, level]. Each term of ln life is bounded alone, which is safe."""
        ends = np.stack((self.stresses(low), self.stresses(high)))
        logs = np.full((2, len(low), self.count), math.log(model.acceleration(np.zeros(ends.shape[-1]))))
        for parameter in model.parameters:
            if parameter.term:
                corners = np.full((1, len(low), self.count), -parameter.value)
                for stress in parameter.term:
                    corners = np.concatenate((corners * ends[0, ..., stress], corners * ends[1, ..., stress]))
                logs += corners.min(axis=0), corners.max(axis=0)
        return np.exp(logs[0]) * self.durations(low), np.exp(logs[1]) * self.durations(high)

    def prices(self, low: Integers, high: Integers) -> tuple[Floats, Floats]:
        """The least cost in each box, and the least that one more unit adds to it."""
        cost = self.setup.cost
        units = low[:, self.units]
        durations = self.durations(low)
        readings = [
            np.where(low[:, at] == high[:, at], endings.readings[low[:, at]], endings.fewest_readings[low[:, at]])
            for at, endings in self.schedule_of
        ]
        each = cost.unit + self.measurement * np.column_stack(readings)
        rent = self.chamber * durations
        taken = -(-units // self.slots)
        further = (-(-low[:, TOTAL] // self.slots) - taken.sum(axis=1)).clip(min=0)
        cheapest = each.min(axis=1)
        least = (units * each + taken * rent).sum(axis=1) + cost.operation * durations.max(axis=1)
        return least + (low[:, TOTAL] - units.sum(axis=1)) * cheapest + further * rent.min(axis=1), cheapest

    def plan(self, choice: Integers) -> Plan:
        groups = []
        for level, (variable, endings) in enumerate(self.schedule_of):
            own = zip(self.setup.stresses, self.levels.settings[level], self.stress_variables[level], strict=True)
            stress = {each.name: tidy(values[choice[at]]) for each, values, at in own}
            groups.append(Group(units=int(choice[UNITS + level]), steps=(endings.step(choice[variable], stress),)))
        return Plan(groups=tuple(groups))
