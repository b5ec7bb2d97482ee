"""The plans of a destructive test with pull times, and their table.

A unit is read once, so a plan's information is Σ n_lt · I(x_l, t) over the levels l and the pull times t. The table has
a row for each time.
"""

import math

import numpy as np

from ..._errors import InputError, TooLarge
from ..._inputs.offer import ROUNDING
from ..._inputs.plan import Batch
from ..._inputs.schedule import MOST_PULLS
from ..._kernels.intervals import Intervals
from ..._kernels.jit import Floats, Integers
from ..._models.base import Model
from ..._wording import searches as say
from ..rules import COUNT, LENGTH, TOTAL
from ..space import PlanSpace, Variable
from ..tables import MOST_BYTES, Block, Tables
from .bound import PullBuffers, PullTable
from .lengths import PullSpace


def _read_once(times: Floats) -> Intervals:
    return Intervals.even(times[:, None], np.ones((len(times), 1), np.int64))


class PullPlans(PlanSpace):
    def _times(self, level: int) -> Floats:
        """The pull times on offer to a level. One without `times` has its durations."""
        schedule = self.test.schedules[level]
        longest = self.setup.constraints.max_duration.limit
        if schedule.duration:
            longest = min(longest, schedule.duration.highest)
        if schedule.times:
            times = np.array(schedule.times)
            return times[times <= longest * (1 + ROUNDING)]
        if schedule.duration is None or longest == math.inf:
            raise InputError(say.level_without_pulls(level).about(f"test.levels.{level}"))
        if len(times := schedule.duration.values(longest)) > MOST_PULLS:
            raise TooLarge(say.too_many_pulls(schedule.duration.key, MOST_PULLS))
        if not self.setup.calendar:
            return times
        return times[self.setup.calendar.is_open(times)]

    def _fewest_in_group(self, group: int) -> int:
        return super()._fewest_in_group(group) * (len(self._times(group)) if self.test.rule == "factorial" else 1)

    def _takes_new_units(self, times: list[Floats]) -> list[bool]:
        """New units are the same at every level, so of the levels that nothing tells apart only the first has them.

        They would fill a level's share and leave it nothing to show, so they go to one without a share if they can.
        """
        pinned = [group.low == group.high for group in self.units]
        shares = self._written_shares()
        free = [level for level in range(self.count) if 0 in times[level] and not (pinned[level] or shares[level])]
        if not free or self.rules["equal_failures"]:
            return [True] * self.count
        is_priced_apart = len(set(self.measurement)) > 1
        return [pinned[level] or level in (free if is_priced_apart else free[:1]) for level in range(self.count)]

    def _lay_out_schedules(self) -> list[Variable]:
        times = list(map(self._times, range(self.count)))
        every_time = self.test.rule == "factorial"
        self.empty = not all(own.any() for own in times)
        lasts: list[Variable] = []
        pulls: list[Variable] = []
        shared = None
        takes_new = self._takes_new_units(times)
        for level, own in enumerate(times):
            shares_last = self.test.same_duration and not self.test.crossed[level].schedule
            if not shares_last or shared is None:
                earliest = len(own) - 1 if every_time else int(0 in own)
                lasts.append(Variable(earliest, len(own) - 1, LENGTH, -1 if shares_last else level))
            variable = self.first_schedule + len(lasts) - 1
            if shares_last:
                variable = shared = shared or variable
            self.rules["length_variable"][level] = variable
            fewest = int(self.rules["min_units"]) * every_time
            most = self.units[level].high
            pulls += [Variable(fewest, most if time or takes_new[level] else fewest, COUNT, level) for time in own]
        self.first_pull = self.first_schedule + len(lasts) + np.cumsum([0, *map(len, times)])
        self.times = np.concatenate([np.zeros(self.first_pull[0]), *times])
        return [*lasts, *pulls]

    def arrays(self) -> PullSpace:
        return PullSpace(self.rules, self.x, self.totals, self.first_pull, self.times)

    def tables(self, models: list[Model]) -> "PullTables":
        return PullTables(self, models)

    def count_schedules(self) -> float:
        pulls = slice(self.first_pull[0], self.first_pull[-1])
        free = int((self.low[pulls] < self.high[pulls]).sum())
        spare = int(self.high[TOTAL] - self.low[pulls].sum())
        return float(min(math.comb(max(spare, 0) + free, free), 10**200))

    def _pulls(self, choices: Integers) -> tuple[Integers, Integers]:
        """The plan and the variable of each pull that has units."""
        plan, pull = np.nonzero(choices[:, self.first_pull[0] : self.first_pull[-1]])
        return plan, pull + self.first_pull[0]

    def _intervals(self, choices: Integers) -> Intervals:
        return _read_once(self.times[self._pulls(choices)[1]])

    def batch(self, choices: Integers) -> tuple[Batch, Integers]:
        plan, pull = self._pulls(choices)
        level = self.rules["group_of"][pull]
        x = self.x[self.x_starts + choices[:, self.stress_variables]][plan, level]
        firsts = np.flatnonzero(np.diff(plan * self.count + level, prepend=-1))
        return Batch(x[:, None], self._intervals(choices), self.labels * choices[plan, pull]), firsts


class PullTables(Tables):
    space: PullPlans

    @property
    def fits(self) -> bool:
        return len(set(self.space.times)) * self._bytes_a_row <= MOST_BYTES

    def seconds(self, block: Block | None = None) -> float:
        return len(set(self.space.times)) * self._seconds_a_row(1.0)

    def buffers(self) -> PullBuffers:
        size = len(self.space.low)
        return PullBuffers(*self._common_buffers(), np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64))

    def _fill(self, block: Block) -> PullTable:
        times, rows = np.unique(self.space.times, return_inverse=True)
        information = self._by_column(_read_once(times))
        failing = self._failing_by_column(times[:, None])
        return PullTable(self.first_column, self.strides, rows, information, self._latest, failing)
