"""The plans that a scenario offers within a budget, laid out for the kernels.

A plan becomes the vector of whole numbers

    (interval, total units, units of each group, variables of the schedules, index of each stress setting).

This module finds the range of each of those but the schedules, which a subclass adds, and writes the prices, the shares
and the limits into the record `rules`.

With a factor, the vector counts sets of one unit of each label. So the labels are no variable of the search.
"""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._constraints import BUDGET_ROUNDING
from .._errors import InputError, NoPlanError, TooLarge
from .._inputs.aims import by_level
from .._inputs.factor import in_sets
from .._inputs.offer import tidy
from .._inputs.plan import Batch, Group, Plan, steps_of
from .._inputs.test import MOST_UNITS, RATIOS
from .._kernels.intervals import Intervals, by_step
from .._kernels.jit import Floats, Integers, record
from .._models.base import Model
from .._setup import Setup
from .._wording import searches as say
from .lengths import shortest_length
from .levels import list_levels
from .rules import COUNT, LENGTH, MOST_VARIABLES, RULES, SETTING, UNITS, Space

if TYPE_CHECKING:
    from .tables import Tables


class Variable(NamedTuple):
    low: int
    high: int
    meaning: int
    group: int = -1


class PlanSpace(ABC):
    """A subclass for each kind of schedule adds the variables of those."""

    empty = False
    """Whether the budget or the limits leave no schedule."""
    patience = 1.0
    """The effort, in about seconds, after which `auto` settles for a small gap."""
    intervals = 1
    """The values of the variable INTERVAL."""
    on_edges = False
    """Whether the settings are the nodes of `edges`, which stand for all others."""
    limit = ""
    """The limit of size that kept this space from offering more, if one did."""

    def __init__(self, setup: Setup, budget: float, coarse: bool = False) -> None:
        self.setup = setup
        self.test = setup.test
        self.budget = budget
        self.coarse = coarse
        self.levels = list_levels(self.test, setup.stresses)
        self.count = self.test.level_count
        self.stepped = self.test.kind == "step"
        self.groups = 1 if self.stepped else self.count
        self.first_schedule = UNITS + self.groups
        self.rules = rules = record(RULES)
        rules["labels"] = self.labels = setup.model.label_count
        rules["levels"] = self.count
        rules["groups"] = self.groups
        rules["stresses"] = len(setup.stresses)
        rules["reads_once"] = self.test.kind == "destructive"
        for constraint in setup.constraints:
            constraint.impose(rules)
        self._lay_out_prices()
        total, self.units, self.totals = self._lay_out_units()
        self.fewest_units = total.low
        self._lay_out_shares()
        schedules = self._lay_out_schedules()
        self.first_stress = self.first_schedule + len(schedules)
        self.stress_variables = self.first_stress + np.array(self.levels.variables, dtype=np.int64)
        owners = {variable: level for level, row in enumerate(self.levels.variables) for variable in row}
        settings = [
            Variable(0, size - 1, SETTING, -1 if self.stepped else owners[index])
            for index, size in enumerate(self.levels.sizes)
        ]
        variables = [Variable(0, self.intervals - 1, LENGTH), total, *self.units, *schedules, *settings]
        if len(variables) > MOST_VARIABLES:
            raise TooLarge(say.too_many_variables(len(variables), MOST_VARIABLES))
        self.low, self.high, meanings, groups = np.array(variables, dtype=np.int64).T.copy()
        rules["meaning"][: len(variables)] = meanings
        rules["group_of"][: len(variables)] = groups
        rules["first_schedule"] = self.first_schedule
        rules["first_stress"] = self.first_stress
        rules["stepped"] = self.stepped
        self.x = self._lay_out_stresses()

    @abstractmethod
    def _lay_out_schedules(self) -> list[Variable]:
        """The variables from `first_schedule` on."""

    @abstractmethod
    def _intervals(self, choices: Integers) -> Intervals:
        """The schedule of each group of each plan."""

    @abstractmethod
    def arrays(self) -> Space:
        """What the kernels read."""

    @abstractmethod
    def tables(self, models: list[Model]) -> "Tables":
        """The information that these models give one unit."""

    @abstractmethod
    def count_schedules(self) -> float:
        """Roughly the combinations of the schedules' variables."""

    def plainer(self, choice: Integers) -> Integers:
        """A plan that a lab would prefer if it were just as good."""
        return choice

    def _lay_out_prices(self) -> None:
        rules = self.rules
        cost = self.setup.cost
        count = self.count
        rules["budget"] = min(self.budget * (1 + BUDGET_ROUNDING), 1e300)
        rules["unit_cost"] = self.unit_cost = self.labels * cost.unit
        rules["operation_cost"] = cost.operation
        self.measurement = [self.labels * price for price in by_level(cost.measurement, count, "cost.measurement")]
        rules["measurement_cost"][:count] = self.measurement
        chamber = by_level(cost.chamber, count, "cost.chamber")
        rules["lab_chamber_cost"][:count] = chamber
        rules["least_chamber_cost"] = min(chamber)
        per_unit = [stress.per_unit and not self.stepped for stress in self.setup.stresses]
        rules["per_unit"][: len(per_unit)] = per_unit
        rules["has_per_unit"] = any(per_unit)
        may_share = bool(self.setup.lab and (self.levels.may_share_stress or any(per_unit)))
        rules["shares_chambers"] = may_share
        # Levels that may share a chamber are charged for it in `chambers`, once their stresses are known.
        self.chamber = [0.0] * count if may_share else chamber
        rules["chamber_cost"][:count] = self.chamber

    def _least_reading_price(self) -> float:
        """The least that the readings of one unit cost."""
        if self.stepped and any(schedule.times for schedule in self.test.schedules):
            return sum(self.measurement)
        prices = [
            price * shortest_length(self.setup, schedule)[0]
            for price, schedule in zip(self.measurement, self.test.schedules, strict=True)
        ]
        return sum(prices) if self.stepped else min(prices)

    def _fewest_in_group(self, group: int) -> int:
        return int(self.rules["min_units"])

    def _lay_out_units(self) -> tuple[Variable, list[Variable], Integers]:
        """The total, each group's units, and the totals on offer where they are a list."""
        rules = self.rules
        test = self.test
        offer = in_sets(self.test.units, self.labels)
        pinned: list[int | None]
        if self.stepped:
            pinned = [None]
        else:
            pinned = [level.units and level.units // self.labels for level in test.crossed]
        fewest = [units or self._fewest_in_group(group) for group, units in enumerate(pinned)]
        most = min(offer.highest, float(rules["max_units"]), sum(fewest) if all(pinned) else math.inf)
        if rules["has_lab"] and not rules["reads_once"] and (room := rules["chambers"] * rules["slots"]) < 10**9:
            # Where the units on offer do not fit, the search says so, and the limit that binds can then be named.
            most = min(most, max(int(room), offer.lowest, sum(fewest)))
        reading_price = self._least_reading_price()
        if most == math.inf and not (self.budget < math.inf and (self.unit_cost or reading_price)):
            raise InputError(say.units_unbounded())
        most = int(min(most, MOST_UNITS / self.labels))
        start = int(offer.lowest)
        step = int(offer.step or 1)
        if test.rule in RATIOS and not (self.stepped or offer.listed or offer.step):
            whole = sum(RATIOS[test.rule])
            # Where the total is free, it is one that the ratio divides.
            if most - most % whole >= start:
                start = start + -start % whole
                step = whole
        totals = np.array([total for total in offer.listed if sum(fewest) <= total <= most], np.int64)
        if len(totals):
            least = int(totals[0])
        else:
            least = max(start, sum(fewest) + (start - sum(fewest)) % step)
        if least > most or (offer.listed and not len(totals)):
            raise NoPlanError(say.no_total_on_offer(all(pinned), self.labels * sum(fewest)))
        if price := self.unit_cost + reading_price:
            most = max(least, int(min(most, self.budget * (1 + 1e-9) / price)))
        rules["total_start"] = start
        rules["total_step"] = step
        groups = [Variable(fewest[group], units or most, COUNT, group) for group, units in enumerate(pinned)]
        return Variable(least, most, COUNT), groups, totals

    def _written_shares(self) -> list[float]:
        """Of the units, or in a step test of the time; 0 for a level that has none."""
        if self.test.rule in RATIOS:
            return [part / sum(RATIOS[self.test.rule]) for part in RATIOS[self.test.rule]]
        shares = [level.share or 0.0 for level in self.test.crossed]
        if self.test.rule == "compromise":
            shares[1] = self.test.middle_share
        if self.stepped and self.test.same_duration and any(shares) and self.test.rule != "compromise":
            raise InputError(say.share_with_same_duration())
        return shares

    def _shares(self) -> list[float]:
        return self._written_shares()

    def _lay_out_shares(self) -> None:
        rules = self.rules
        rule = self.test.rule
        shares = self._shares()
        if all(shares):
            shares[0] = 0.0
        rules["share"][: self.count] = shares
        if rule == "compromise" and not (self.test.same_duration and self.stepped):
            rules["share_rounding"] = 0.0
        else:
            rules["share_rounding"] = 0.5
        rules["equal_failures"] = rule == "equal_failures"
        rules["shared_units"] = rule == "equal_failures" or (any(shares) and not self.stepped)
        self.counts_failures = rules["counts_failures"] = rule == "equal_failures" or bool(rules["counts_failures"])

    def _lay_out_stresses(self) -> Floats:
        rules = self.rules
        stresses = self.setup.stresses
        rules["stress_variable"][: self.count, : len(stresses)] = self.stress_variables
        rules["sorted_levels"] = self.levels.ordered
        rules["rising_count"] = len(self.levels.rising)
        rules["levels_may_share_stress"] = self.levels.may_share_stress
        if self.levels.rising:
            rules["rising"][: len(self.levels.rising)] = self.levels.rising
        starts: dict[int, int] = {}
        x: list[Floats] = []
        for level, row in enumerate(self.levels.settings):
            for index, settings in enumerate(row):
                if id(settings) not in starts:
                    starts[id(settings)] = sum(map(len, x))
                    x.append(stresses[index].standardize(settings))
                rules["x_start"][level, index] = starts[id(settings)]
        self.x_starts = rules["x_start"][: self.count, : len(stresses)]
        return np.concatenate([np.empty(0), *x])

    @property
    def cost_floor(self) -> float:
        """Roughly the cost of the smallest plan."""
        cost = self.setup.cost
        durations = [shortest_length(self.setup, each)[1] for each in self.test.schedules]
        units = self.fewest_units * (self.unit_cost + self._least_reading_price())
        return float(units + np.dot(self.chamber, durations) + cost.operation * max(durations))

    def batch(self, choices: Integers) -> tuple[Batch, Integers]:
        """The units of the plans as models see them, and where each group of each plan begins among those."""
        x = self.x[self.x_starts + choices[:, self.stress_variables]]
        x = x.reshape(len(choices) * self.groups, self.count // self.groups, x.shape[-1])
        units = self.labels * choices[:, UNITS : self.first_schedule].ravel()
        return Batch(x, self._intervals(choices), units), np.arange(len(x))

    def failing(self, choices: Integers) -> Floats:
        """Each level's probability of failure [plan, level], where the rules need it."""
        if not self.counts_failures:
            return np.zeros((len(choices), self.count))
        model = self.setup.model
        ((x, intervals, units), firsts) = self.batch(choices)
        failing = by_step(model.failed_on(x, intervals)) * units[:, None]
        return (np.add.reduceat(failing, firsts) / np.add.reduceat(units, firsts)[:, None]).reshape(len(choices), -1)

    def latest(self, choices: Integers) -> Floats:
        """The time [plan, level] after which units may not be read, where the rules limit wear."""
        if not self.rules["limits_wear"]:
            return np.zeros((len(choices), self.count))
        return self.setup.constraints.max_degradation.latest(self.x[self.x_starts + choices[:, self.stress_variables]])

    def durations(self, choices: Integers) -> Floats:
        """The time of each whole test."""
        (_, intervals, _), firsts = self.batch(choices)
        return np.maximum.reduceat(intervals.end[intervals.first[1:] - 1], firsts[:: self.groups])

    def plan(self, choice: Integers) -> Plan:
        settings = [
            {
                stress.name: tidy(values[choice[variable]])
                for stress, values, variable in zip(self.setup.stresses, row, variables, strict=True)
            }
            for row, variables in zip(self.levels.settings, self.stress_variables, strict=True)
        ]
        (_, intervals, units), firsts = self.batch(choice[None])
        levels = firsts.searchsorted(np.arange(len(units)), side="right") - 1
        return Plan(
            groups=tuple(
                Group(
                    units=int(units[index]),
                    steps=steps_of(intervals, index, settings if self.stepped else [settings[level]]),
                )
                for index, level in enumerate(levels)
            )
        )
