"""The plans that a scenario offers within a budget, laid out for the kernels."""

import math
from functools import cached_property

import numpy as np

from .._errors import InputError, NoPlanError
from .._inputs.aims import by_level
from .._inputs.plan import Group, Plan, Step
from .._inputs.test import MOST_UNITS, Test
from .._kernels.jit import Floats, Integers
from .._kernels.space import INTERVAL, RULES, TOTAL, UNITS, Space
from .._scenario import Scenario
from .levels import list_levels
from .schedules import Prices, list_schedules, shortest_length

BUDGET_ROUNDING = 1e-12
_RATIOS = {"equal": (1, 1, 1), "4:2:1": (4, 2, 1)}


class PlanSpace:
    """Empty where the budget or the limits leave no schedule."""

    def __init__(self, scenario: Scenario, budget: float) -> None:
        self.scenario, self.budget = scenario, budget
        test, cost, stresses = scenario._test, scenario._cost, scenario._stresses
        self.levels = list_levels(test, stresses)
        self.count = count = test.level_count
        self.stepped = test.kind == "step"
        self.groups = 1 if self.stepped else count
        shared = test.same_duration or count == 1 or (self.stepped and _steps_are_equal(test))
        self.first_length = UNITS + self.groups
        self.first_stress = self.first_length + (1 if shared else count)
        self.length_variables = self.first_length + np.arange(count) * (not shared)
        self.stress_variables = self.first_stress + np.array(self.levels.variables)
        self.low = np.zeros(self.first_stress + len(self.levels.sizes), np.int64)
        self.high = self.low.copy()
        self.high[self.first_stress :] = np.array(self.levels.sizes) - 1

        self.rules = np.zeros(1, RULES)
        rules = self.rules[0]
        rules["budget"] = min(budget * (1 + BUDGET_ROUNDING), 1e300)
        rules["levels"], rules["groups"], rules["stresses"] = count, self.groups, len(stresses)
        rules["first_length"], rules["first_stress"] = self.first_length, self.first_stress
        rules["length_variable"][:count] = self.length_variables
        rules["stepped"], rules["destructive"] = self.stepped, test.kind == "destructive"
        rules["unit_cost"], rules["operation_cost"] = cost.unit, cost.operation
        self.measurement = rules["measurement_cost"][:count] = by_level(cost.measurement, count, "cost.measurement")
        self.chamber = rules["chamber_cost"][:count] = by_level(cost.chamber, count, "cost.chamber")
        rules["max_duration"] = (test.max_duration or math.inf) * (1 + 1e-9)
        self.x = self._lay_out_stresses()
        self.totals = self._lay_out_units(test)
        self._lay_out_shares(test, shared)
        self._lay_out_schedules(test, shared)

    def _lay_out_stresses(self) -> Floats:
        rules, stresses = self.rules[0], self.scenario._stresses
        rules["stress_variable"][: self.count, : len(stresses)] = self.stress_variables
        rules["sorted_levels"], rules["rising_count"] = self.levels.ordered, len(self.levels.rising)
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
        return np.concatenate(x)

    def _lay_out_units(self, test: Test) -> Integers:
        rules, offer, cost = self.rules[0], test.units, self.scenario._cost
        pinned = (
            [None] * self.groups if self.stepped or test.rule == "factorial" else [level.units for level in test.levels]
        )
        fewest = [units or test.min_units_per_level for units in pinned]
        most = min(offer.highest, test.max_units or math.inf, sum(fewest) if all(pinned) else math.inf)
        if most == math.inf and not (self.budget < math.inf and (cost.unit or self._reading_price(test))):
            raise InputError(
                "Nothing bounds the number of units, so the search has no end. "
                "Set test.units or test.max_units, or give a goal.budget and a cost.unit."
            )
        most, start, step = int(min(most, MOST_UNITS)), int(offer.lowest), int(offer.step or 1)
        if test.rule in _RATIOS and not (self.stepped or offer.listed or offer.step):
            whole = sum(_RATIOS[test.rule])
            # Where the total is free, it is one that the ratio divides.
            if most - most % whole >= start:
                start, step = start + -start % whole, whole
        totals = np.array([total for total in offer.listed if sum(fewest) <= total <= most], np.int64)
        least = int(totals[0]) if len(totals) else max(start, sum(fewest) + (start - sum(fewest)) % step)
        if least > most or (offer.listed and not len(totals)):
            raise NoPlanError(
                f"The levels need {'' if all(pinned) else 'at least '}{sum(fewest):,} units, and test.units and "
                "test.max_units offer no such total. Change one of them, or use fewer levels."
            )
        if price := cost.unit + self._reading_price(test):
            most = max(least, int(min(most, self.budget * (1 + 1e-9) / price)))
        rules["total_start"], rules["total_step"], rules["least_units"] = start, step, test.min_units_per_level
        self.low[TOTAL], self.high[TOTAL] = least, most
        self.low[UNITS : self.first_length] = fewest
        self.high[UNITS : self.first_length] = [units or most for units in pinned]
        return totals

    def _reading_price(self, test: Test) -> float:
        """The least that the readings of one unit cost."""
        readings = shortest_length(test, self.scenario._model.observes_failures)[0]
        return readings * (sum(self.measurement) if self.stepped else min(self.measurement))

    def _lay_out_shares(self, test: Test, shared: bool) -> None:
        rules = self.rules[0]
        shares = [0.0] * self.count if test.rule == "factorial" else [level.share or 0.0 for level in test.levels]
        if test.rule == "compromise":
            shares[1] = test.middle_share
        elif test.rule in _RATIOS:
            shares = [part / sum(_RATIOS[test.rule]) for part in _RATIOS[test.rule]]
        if self.stepped and shared:
            if any(shares) and test.rule not in ("equal", "compromise"):
                raise InputError(
                    "In a step test a level's share is one of time, so test.same_duration cannot be true. Leave it out."
                )
            shares = [0.0] * self.count
        if all(shares):
            shares[0] = 0.0
        rules["share"][: self.count] = shares
        rules["share_rounding"] = 0.0 if test.rule == "compromise" else 0.5
        rules["equal_failures"] = test.rule == "equal_failures"
        rules["shared_units"] = rules["equal_failures"] or (any(shares) and not self.stepped)
        rules["min_failures"][: self.count] = test.min_failures
        self.counts_failures = rules["counts_failures"] = test.rule == "equal_failures" or any(test.min_failures)

    def _lay_out_schedules(self, test: Test, shared: bool) -> None:
        cost, watched = self.scenario._cost, self.scenario._model.observes_failures
        units = self.low[UNITS : self.first_length].tolist() * (self.count // self.groups)
        if self.stepped:
            units = [int(self.low[TOTAL])] * self.count
        spare_units = 0 if self.stepped else int(self.low[TOTAL]) - sum(units)
        reading = [count * price for count, price in zip(units, self.measurement, strict=True)]
        time = [price + cost.operation * self.stepped for price in self.chamber]
        readings, duration = shortest_length(test, watched)
        fixed, longest = cost.unit * self.low[TOTAL], test.max_duration or math.inf
        overall = 0.0 if self.stepped else cost.operation
        if shared:
            prices = Prices(fixed, sum(reading) + spare_units * min(self.measurement), sum(time) + overall)
            longest /= self.count if self.stepped else 1
        else:
            # The level that is cheapest to lengthen sets the limit, with the others at their shortest.
            others = (sum(reading) - min(reading)) * readings + (sum(time) - min(time)) * duration
            prices = Prices(fixed + others, min(reading), min(time) + overall)
            longest -= (self.count - 1) * duration * self.stepped
        self.cost_floor = float(prices.fixed + prices.reading * readings + prices.time * duration)
        self.schedules = list_schedules(test, watched, prices, self.budget, longest)
        lengths = np.diff(self.schedules.first)
        self.empty = len(lengths) == 0
        self.high[INTERVAL] = len(lengths) - 1
        self.high[self.first_length : self.first_stress] = lengths.max(initial=1) - 1

    @cached_property
    def arrays(self) -> Space:
        return Space(
            self.rules, self.x, self.schedules.first, self.schedules.readings, self.schedules.durations, self.totals
        )

    def histories(self, choices: Integers) -> tuple[Floats, Floats, Integers]:
        """Each group's x [plan · group, step, stress], and its durations and readings [plan · group, step]."""
        shape = (len(choices) * self.groups, self.count // self.groups)
        x = self.x[self.x_starts + choices[:, self.stress_variables]]
        lengths = (self.schedules.first[choices[:, INTERVAL], None] + choices[:, self.length_variables]).reshape(shape)
        return x.reshape(*shape, x.shape[-1]), self.schedules.durations[lengths], self.schedules.readings[lengths]

    def plan(self, choice: Integers) -> Plan:
        steps = []
        for level, row in enumerate(self.levels.settings):
            length = self.schedules.first[choice[INTERVAL]] + choice[self.length_variables[level]]
            stress = {
                stress.name: _tidy(settings[choice[variable]])
                for stress, settings, variable in zip(
                    self.scenario._stresses, row, self.stress_variables[level], strict=True
                )
            }
            steps.append(
                Step(
                    stress=stress,
                    duration=_tidy(self.schedules.durations[length]),
                    readings=int(self.schedules.readings[length]),
                )
            )
        paths = [tuple(steps)] if self.stepped else [(step,) for step in steps]
        return Plan(
            groups=tuple(Group(units=int(choice[UNITS + index]), steps=path) for index, path in enumerate(paths))
        )


def _steps_are_equal(test: Test) -> bool:
    """Where [test] fixes a step's length, a compromise only places the levels."""
    fixed = any(offer and len(offer.listed) == 1 and offer.lowest > 0 for offer in (test.readings, test.duration))
    return test.rule == "equal" or (test.rule == "compromise" and fixed)


def _tidy(value: float) -> float:
    """Without the last digits' rounding error, so that 0.7 is not 0.7000000000000001."""
    return float(f"{value:.13g}")
