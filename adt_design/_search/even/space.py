"""The plans whose levels are read evenly, at one interval.

To list the lengths that a budget can buy, it takes a floor under the cost that is linear in one level's length. That is
the cost with the fewest units, and with any other levels at their shortest.
"""

import numpy as np

from ..._kernels.intervals import Intervals
from ..._kernels.jit import Integers
from ..._models.base import Model
from ..lengths import Prices, is_fixed, list_lengths, shortest_length
from ..rules import INTERVAL, LENGTH
from ..space import PlanSpace, Variable
from .lengths import EvenSpace
from .tables import EvenTables


class EvenPlans(PlanSpace):
    @property
    def _shares_one_length(self) -> bool:
        # Where [test] fixes a step's length, a compromise only places the levels.
        equal_steps = self.test.rule == "equal" or (self.test.rule == "compromise" and is_fixed(self.test.schedule))
        return self.test.same_duration or self.count == 1 or (self.stepped and equal_steps)

    def _shares(self) -> list[float]:
        shares = self._written_shares()
        if self.stepped and self._shares_one_length:
            return [0.0] * self.count
        return shares

    def _lay_out_schedules(self) -> list[Variable]:
        shared = self._shares_one_length
        cost = self.setup.cost
        fewest = self.fewest_units
        if self.stepped:
            units = [fewest] * self.count
        else:
            units = [group.low for group in self.units]
        spare_units = 0 if self.stepped else fewest - sum(units)
        reading = [count * price for count, price in zip(units, self.measurement, strict=True)]
        # Steps follow each other, so each pays for the operation of its own time. Groups run side by side.
        by_step = cost.operation if self.stepped else 0.0
        time = [price + by_step for price in self.chamber]
        readings, duration = shortest_length(self.setup, self.test.schedule)
        fixed = self.unit_cost * fewest
        longest = self.setup.constraints.max_duration.limit
        overall = 0.0 if self.stepped else cost.operation
        if shared:
            prices = Prices(fixed, sum(reading) + spare_units * min(self.measurement), sum(time) + overall)
            if self.stepped:
                longest /= self.count
        else:
            # The level that is cheapest to lengthen sets the limit, with the others at their shortest.
            others = (sum(reading) - min(reading)) * readings + (sum(time) - min(time)) * duration
            prices = Prices(fixed + others, min(reading), min(time) + overall)
            if self.stepped:
                longest -= (self.count - 1) * duration
        self._cost_floor = float(prices.fixed + prices.reading * readings + prices.time * duration)
        self.lengths = list_lengths(self.setup, self.test.schedule, prices, self.budget, longest, self.coarse)
        self.coarse |= self.lengths.coarse
        sizes = self.lengths.counts
        self.intervals = len(sizes)
        self.empty = len(sizes) == 0
        self.length_variables = np.full(self.count, self.first_schedule)
        if not shared:
            self.length_variables += np.arange(self.count)
        self.rules["length_variable"][: self.count] = self.length_variables
        self.rules["visits_ties"] = True
        if shared:
            groups = [-1]
        else:
            groups = [-1 if self.stepped else level for level in range(self.count)]
        return [Variable(0, int(sizes.max(initial=1)) - 1, LENGTH, group) for group in groups]

    @property
    def cost_floor(self) -> float:
        return self._cost_floor

    def arrays(self) -> EvenSpace:
        return EvenSpace(
            self.rules, self.x, self.totals, self.lengths.first, self.lengths.readings, self.lengths.durations
        )

    def tables(self, models: list[Model]) -> EvenTables:
        return EvenTables(self, models)

    def count_schedules(self) -> float:
        return float((self.lengths.counts.astype(float) ** (self.first_stress - self.first_schedule)).sum())

    def _intervals(self, choices: Integers) -> Intervals:
        lengths = self.lengths.first[choices[:, INTERVAL], None] + choices[:, self.length_variables]
        if not self.stepped:
            return self.lengths.schedules(lengths.ravel())
        lengths = lengths.reshape(-1, self.count // self.groups)
        return Intervals.even(self.lengths.durations[lengths], self.lengths.readings[lengths])
