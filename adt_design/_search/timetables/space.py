"""The plans whose schedules are timetables.

Levels that are read together share one timetable, and a level with a schedule of its own has its own. A step test has
one timetable for all its steps.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._errors import NoPlanError, TooLarge
from ..._inputs.lab import Calendar
from ..._inputs.offer import Offer
from ..._inputs.schedule import Schedule
from ..._inputs.test import Test
from ..._inputs.working_time import in_working_time
from ..._kernels.intervals import Intervals
from ..._kernels.jit import Integers
from ..._models.base import Memory, Model
from ..lengths import Prices, is_fixed, lengths_before_skipping, list_lengths
from ..rules import LENGTH, TIME
from ..skipping import Lengths
from ..space import PlanSpace, Variable
from ..tables import MOST_BYTES
from .lengths import TIMETABLE, TimetableSpace
from .offers import MOST_LISTED, ListedSchedules, TimeGrid, check_size, list_steps
from .tables import TimetableTables

_MOST_LISTING_SECONDS = 20.0


class TimetablePlans(PlanSpace):
    # Here the gap is small from the first box on, and most of the effort is in closing it.
    patience = 5.0

    def _shares(self) -> list[float]:
        shares = self._written_shares()
        test = self.test
        if self.stepped and test.same_duration:
            return [1 / self.count] * self.count
        # Where the middle step's length is given, a compromise only places the levels.
        if self.stepped and test.rule == "compromise":
            if test.schedule.times:
                middle = test.levels[1].schedule
            else:
                middle = test.schedules[1]
            if middle and (is_fixed(middle) or middle.times):
                return [0.0] * self.count
        return shares

    def _lay_out_schedules(self) -> list[Variable]:
        own = [bool(level.schedule) or not self.test.same_duration for level in self.test.crossed]
        together = [level for level in range(self.count) if self.stepped or not own[level]]
        members = [[level] for level in range(self.count) if level not in together]
        if together:
            members.insert(0, together)
        self.timetable_of = np.empty(self.count, np.int64)
        self.offers: list[TimeGrid | ListedSchedules] = []
        """For each timetable. Those that offer the same share one."""
        for index, levels in enumerate(members):
            self.timetable_of[levels] = index
            schedule = self.test.schedules[levels[0]]
            twin = (
                offer
                for offer, other in zip(self.offers, members, strict=False)
                if self.test.schedules[other[0]] == schedule
            )
            self.offers.append(next(twin, None) or (self._step_offer() if self.stepped else self._offer(schedule)))
        self.empty = not all(self.offers)
        self.distinct = list({id(offer): offer for offer in self.offers}.values())
        self.timetables = np.zeros(len(members), TIMETABLE)
        variables: list[Variable] = []
        for timetable, offer, levels in zip(self.timetables, self.offers, members, strict=True):
            timetable["first_variable"] = self.first_schedule + len(variables)
            if offer:
                variables += self._variables(timetable, offer, levels[0] if len(levels) == 1 else -1)
        self.rules["visits_ties"] = not self.timetables["picks"].any()
        return variables

    def _variables(self, timetable: np.void, offer: TimeGrid | ListedSchedules, group: int) -> list[Variable]:
        earlier = self.distinct[: [id(each) for each in self.distinct].index(id(offer))]
        timetable["first_entry"] = sum(len(each) + isinstance(each, ListedSchedules) for each in earlier)
        timetable["entries"] = len(offer)
        timetable["steps"] = self.count // self.groups
        if isinstance(offer, ListedSchedules):
            timetable["listed"] = True
            timetable["rounds_shares"] = offer.rounds_shares
            return [Variable(0, len(offer) - 1, LENGTH, group)]
        fewest, most = offer.counts[[0, -1]].tolist()
        timetable["picks"] = offer.picks
        timetable["most_readings"] = most
        timetable["width"] = offer.width
        counts = [Variable(step, most - offer.steps + step, LENGTH, group) for step in range(1, offer.steps)]
        skips = [Variable(0, min(offer.width, len(offer) - reading) - 1, TIME, group) for reading in range(1, most + 1)]
        return [*counts, Variable(fewest, most, LENGTH, group), *(skips if offer.picks else [])]

    @property
    def _longest(self) -> float:
        return self.setup.constraints.max_duration.limit

    @property
    def _prices(self) -> Prices:
        cost = self.setup.cost
        if self.groups > 1:
            fewest = min(group.low for group in self.units)
        else:
            fewest = self.fewest_units
        return Prices(
            self.unit_cost * self.fewest_units, fewest * min(self.measurement), min(self.chamber) + cost.operation
        )

    def _lengths(self, schedule: Schedule) -> Lengths:
        lengths = list_lengths(self.setup, schedule, self._prices, self.budget, self._longest, self.coarse)
        self.coarse |= lengths.coarse
        return lengths

    def _offer(self, schedule: Schedule) -> TimeGrid | ListedSchedules:
        if schedule.times:
            return self._searchable(TimeGrid.of(schedule, [None], self._longest))
        stationary = self.setup.model.memory is Memory.NONE and self.test.kind != "destructive"
        return ListedSchedules.of_lengths(self._lengths(schedule), stationary)

    def _step_offer(self) -> TimeGrid | ListedSchedules:
        test = self.test
        if self.setup.calendar and not test.schedule.times and not any(level.schedule for level in test.levels):
            try:
                return ListedSchedules.union(list(self._steps_at_each_interval(self.setup.calendar)), self.rules)
            except TooLarge:
                self.coarse = True
        offer = self._steps_of(test)
        return self._searchable(offer) if isinstance(offer, TimeGrid) else offer

    def _steps_of(self, test: Test) -> TimeGrid | ListedSchedules:
        own = [level.schedule or Schedule() for level in test.levels]
        counts = [schedule.readings for schedule in own]
        only_counts = all(replace(schedule, readings=None) == Schedule() for schedule in own)
        if test.schedule.times and only_counts and (test.schedule.readings or all(counts) or not any(counts)):
            return TimeGrid.of(test.schedule, counts, self._longest)
        return list_steps(
            test, self.rules, self.setup.calendar, lambda level: self._lengths(test.schedules[level]), self._longest
        )

    def _steps_at_each_interval(self, calendar: Calendar) -> Iterator[ListedSchedules]:
        """What the test would offer if it had only that interval, with its readings in closed time skipped."""
        schedule = self.test.schedule
        # This refuses schedules that nothing bounds, as it would without a calendar.
        self._lengths(schedule)
        planned = lengths_before_skipping(self.setup, schedule, self._prices, self.budget, self._longest, self.coarse)
        listed = 0
        for index, interval in enumerate(planned.intervals.tolist()):
            own = slice(planned.first[index], planned.first[index + 1])
            if not interval:
                alone = Schedule(readings=Offer("test.readings", (0.0,)), duration=schedule.duration)
            elif schedule.interval:
                alone = replace(schedule, interval=Offer("test.interval", (interval,)))
            else:
                durations = Offer("test.duration", tuple(planned.durations[own].tolist()))
                alone = Schedule(interval=Offer("test.interval", (interval,)), duration=durations)
            longest = min(self._longest, self.count * planned.durations[own][-1])
            try:
                test = in_working_time(replace(self.test, schedule=alone), calendar, longest)[0]
            except NoPlanError:
                continue
            offer = self._steps_of(test)
            if not offer:
                continue
            listed += int(offer.count_schedules()) if isinstance(offer, TimeGrid) else len(offer)
            check_size(listed)
            yield offer.listed(self.rules) if isinstance(offer, TimeGrid) else offer

    def adds_up(self) -> bool:
        """Whether a unit's information is a sum over its intervals, each of which is known by its ends and stress."""
        memory = self.setup.model.memory
        return memory is not Memory.HISTORY and not (memory is Memory.EXPOSURE and self.stepped)

    def _searchable(self, grid: TimeGrid) -> TimeGrid | ListedSchedules:
        """Where no longest path serves, a proof needs every schedule listed. Too many of those stay a grid."""
        if self.adds_up() or not grid or (schedules := grid.count_schedules()) > MOST_LISTED:
            return grid
        model = self.setup.model
        sizes = [math.prod(map(len, row)) for row in self.levels.settings]
        columns = math.prod(self.levels.sizes) if self.stepped else max(sizes)
        readings = float(grid.counts[-1]) if grid.picks or self.stepped else 1.0
        effort = columns / math.factorial(grid.steps) * self.labels * model.effort(grid.steps, readings) / 1e9
        size = 4 * columns * len(model.estimated) * (len(model.estimated) + 1)
        if schedules * effort > _MOST_LISTING_SECONDS or schedules * max(size, 32 * grid.counts[-1]) > MOST_BYTES:
            return grid
        return grid.listed(self.rules)

    def arrays(self) -> TimetableSpace:
        steps = self.count // self.groups
        readings = []
        durations = []
        may_end = []
        for offer in self.distinct:
            if isinstance(offer, TimeGrid):
                duration = offer.times[:, None].repeat(steps, axis=1)
                count = np.zeros((len(offer), steps), np.int64)
            else:
                duration, count = (np.vstack((each, each.min(axis=0))) for each in offer.schedules.lengths(steps))
            readings.append(count)
            durations.append(duration)
            may_end.append(offer.may_end if isinstance(offer, TimeGrid) else np.ones(len(count), dtype=bool))
        offered = np.zeros((len(self.offers), steps + 1, self.timetables["most_readings"].max() + 1), dtype=bool)
        for index, offer in enumerate(self.offers):
            if isinstance(offer, TimeGrid):
                offered[index, :, : offer.offered.shape[1]] = offer.offered
        return TimetableSpace(
            self.rules,
            self.x,
            self.totals,
            self.timetables,
            self.timetable_of,
            np.concatenate(readings),
            np.concatenate(durations),
            np.concatenate(may_end),
            offered,
        )

    def tables(self, models: list[Model]) -> TimetableTables:
        return TimetableTables(self, models)

    def count_schedules(self) -> float:
        return math.prod(
            offer.count_schedules() if isinstance(offer, TimeGrid) else float(len(offer)) for offer in self.offers
        )

    def _intervals(self, choices: Integers) -> Intervals:
        parts = []
        for first, offer in zip(self.timetables["first_variable"], self.offers, strict=True):
            if isinstance(offer, ListedSchedules):
                parts.append(offer.schedules.take(choices[:, first]))
                continue
            counts = choices[:, first : first + offer.steps]
            nodes = np.arange(1, offer.counts[-1] + 1)
            if offer.picks:
                skipped = choices[:, first + offer.steps :][:, : len(nodes)]
            else:
                skipped = np.zeros_like(counts[:, :1])
            parts.append(Intervals.at_times(offer.times[nodes + skipped], np.diff(counts, prepend=0)))
        order = np.arange(len(choices))[:, None] + len(choices) * self.timetable_of[: self.groups]
        return Intervals.concatenate(parts).take(order.ravel())

    def plainer(self, choice: Integers) -> Integers:
        """With the picked times spread evenly over those on offer, between the ends of the steps."""
        plainer = choice.copy()
        for first, offer in zip(self.timetables["first_variable"], self.offers, strict=True):
            if isinstance(offer, TimeGrid) and offer.picks:
                ends = np.append(0, np.sort(choice[first : first + offer.steps]))
                skips = plainer[first + offer.steps :]
                skips[: ends[-1]] = np.rint(
                    np.interp(np.arange(1, ends[-1] + 1), ends, np.append(0, skips[ends[1:] - 1]))
                )
        return choice if (plainer == choice).all() else plainer
