"""What an optimizer sees: vectors of whole numbers between two bounds, a repair step and a batch evaluator."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError, NoPlanError
from .._inputs.plan import Plan
from .._kernels import repair
from .._kernels.criterion import Criterion, make_criterion, precisions
from .._kernels.jit import Floats, Integers
from .._kernels.space import INTERVAL, LEAST_COST, LEAST_VARIANCE, TOTAL, UNITS, Space
from .._models.base import Model
from .._models.target import planned_target
from .._scenario import Scenario
from .space import BUDGET_ROUNDING, PlanSpace
from .tables import Tables
from .variance import inverse_information

# Optima often lie on a bound, so a strip of the unit cube stands for it.
_MARGIN = 0.03


@dataclass(frozen=True)
class Objective:
    """What makes one plan better than another."""

    models: Sequence[Model]
    """One for each point of a robust plan."""
    gradients: Floats
    estimates: Floats
    scales: Floats
    """What each point's variance is divided by. Under LEAST_COST and WIDEST_SPREAD that ratio may not exceed 1."""
    aim: int = LEAST_VARIANCE
    determinant: bool = False
    worst_case: bool = False

    @classmethod
    def of(cls, points: Sequence[Scenario], worst_case: bool = False) -> "Objective":
        """The scenarios' own goal, over one or several sets of planning values."""
        goal, models = points[0]._goal, [point._model for point in points]
        if points[0]._target.kind == "parameters":
            ones = np.ones(len(models))
            return cls(
                models, np.zeros((len(models), len(models[0].theta))), ones, ones, LEAST_VARIANCE, True, worst_case
            )
        estimates, gradients = map(
            np.array, zip(*(planned_target(point._model, point._target) for point in points), strict=True)
        )
        if goal.demonstrate and goal.demonstrate.life >= estimates.min():
            raise NoPlanError(
                f"goal.demonstrate.life = {goal.demonstrate.life:g} is not below the {estimates.min():.5g} that the "
                "planning values give, so no test can be expected to show it. Require less, or improve the product."
            )
        scales = np.array(
            [(goal.largest_cv(estimate) * estimate) ** 2 if goal.least_cost else 1.0 for estimate in estimates]
        )
        return cls(
            models, gradients, estimates, scales, LEAST_COST if goal.least_cost else LEAST_VARIANCE, False, worst_case
        )

    def target(self, point: int) -> tuple[float, Floats] | tuple[None, None]:
        """The estimate and its gradient at a point; the target `parameters` has neither."""
        return (None, None) if self.determinant else (float(self.estimates[point]), self.gradients[point])

    def criterion(self) -> Criterion:
        return make_criterion(self.gradients, self.scales, self.determinant, self.worst_case)


class Scores(NamedTuple):
    """One entry for each choice."""

    objective: Floats
    """What the goal minimizes."""
    violation: Floats
    """0 for a plan that keeps every rule and meets the goal; otherwise the larger, the further it is from one."""
    variance: Floats
    """Infinite for a plan that cannot estimate the model. Under a least-cost goal, a ratio to the largest allowed."""
    cost: Floats


class Solution(NamedTuple):
    choice: ArrayLike
    gap: float | None = None
    """A proven limit on objective / best possible objective − 1, or None."""


class Optimizer(Protocol):
    """Anything with this method can be passed to `optimize`. Results name it by its `name`, or else by its class."""

    def solve(self, problem: "Problem", seed: int) -> Solution | None:
        """The best choice found, or None if none keeps the rules."""


class Problem:
    """A *choice* is a vector of whole numbers between `lower` and `upper` that stands for a plan."""

    def __init__(self, space: PlanSpace, objective: Objective) -> None:
        self._space, self._objective = space, objective
        self._rules = space.rules.copy()
        self._rules["aim"] = objective.aim
        self._rules["least_precision"] = 0.0 if objective.aim == LEAST_VARIANCE else 1.0
        self._start: Integers | None = None
        """A choice that is likely to be good."""
        self.lower, self.upper = space.low, space.high

    def repair(self, choices: ArrayLike) -> Integers:
        """Plans near the given vectors [choice, variable], which need not be whole or within bounds.

        Each buys as many units as the budget allows, or as few as the precision needs. Most then keep the rules.
        """
        repaired, failing = self._repair(self._checked(choices), spend=True)
        if self._objective.aim == LEAST_COST:
            enough = np.ceil(repaired[:, TOTAL] / np.maximum(self._precision(repaired), 1.0)).astype(np.int64)
            step = int(self._rules["total_step"][0])
            repair.repair_all_units(self._arrays(), repaired, enough + step - 1, self.lower, self.upper, failing)
        return repaired

    def evaluate(self, choices: ArrayLike) -> Scores:
        """Score whole-number vectors [choice, variable]."""
        return self._assess(choices)[0]

    def plan(self, choice: ArrayLike) -> Plan:
        return self._space.plan(self._within(self._checked(choice))[0][0])

    def _repair(self, vectors: Floats, spend: bool) -> tuple[Integers, Floats]:
        """The plans and their levels' failure probabilities. Without `spend`, none buys more units than it asks for."""
        choices = np.rint(np.clip(vectors, self.lower, self.upper)).astype(np.int64)
        space = self._arrays()
        repair.repair_layouts(space, choices, self.lower, self.upper)
        failing = self._failing(choices)
        most = np.full(len(choices), self.upper[TOTAL]) if spend else choices[:, TOTAL].copy()
        repair.repair_all_units(space, choices, most, self.lower, self.upper, failing)
        return choices, failing

    def _checked(self, choices: ArrayLike) -> Floats:
        array = np.atleast_2d(np.asarray(choices, dtype=float))
        if array.ndim != 2 or array.shape[1] != len(self.lower) or not np.isfinite(array).all():
            raise InputError(
                f"A choice is {len(self.lower)} finite numbers; the optimizer gave an array of shape {array.shape}."
            )
        return np.ascontiguousarray(array)

    def _within(self, choices: Floats) -> tuple[Integers, NDArray[np.bool_]]:
        """The nearest choices that the kernels can safely index with, and whether each was already that."""
        space = self._space
        within = np.rint(np.clip(choices, self.lower, self.upper)).astype(np.int64)
        lengths = within[:, space.first_length : space.first_stress]
        first = space.schedules.first
        np.minimum(lengths, (first[within[:, INTERVAL] + 1] - first[within[:, INTERVAL]])[:, None] - 1, out=lengths)
        return within, (within == choices).all(axis=1)

    def _assess(self, choices: ArrayLike) -> tuple[Scores, Floats]:
        """The scores, and each choice's rank with its tie-breaks."""
        within, unchanged = self._within(self._checked(choices))
        precision = self._precision(within)
        cost, kept, rank = np.empty(len(within)), np.empty(len(within)), np.empty((len(within), 4))
        repair.assess(self._arrays(), within, self._failing(within), precision, cost, kept, rank)
        with np.errstate(divide="ignore", over="ignore"):
            variance = 1 / precision
        shortfall = np.maximum(self._rules["least_precision"][0] - precision, 0.0)
        violation = shortfall + (precision == 0) + 2 * (1 - kept * unchanged)
        return Scores(rank[:, 0], violation, variance, cost), rank

    def _precision(self, choices: Integers) -> Floats:
        space, histories = self._space, self._space.histories(choices)
        one_unit = np.concatenate([model.information(*histories) for model in self._objective.models], axis=1)
        units = choices[:, UNITS : space.first_length, None]
        information = (one_unit.reshape(len(choices), space.groups, one_unit.shape[1]) * units).sum(axis=1)
        out = np.empty(len(choices))
        precisions(self._objective.criterion(), information, out)
        return out

    def _failing(self, choices: Integers) -> Floats:
        if not self._space.counts_failures:
            return np.zeros((len(choices), self._space.count))
        model, (x, durations, _) = self._space.scenario._model, self._space.histories(choices)
        return np.diff(model.failed_by(model.values(x), durations), prepend=0.0).reshape(
            len(choices), self._space.count
        )

    def _decode(self, genes: Floats) -> Floats:
        """Vectors from points of the unit cube. Counts and times, where ratios matter, spread logarithmically."""
        span, genes = self.upper - self.lower, np.clip(genes * (1 + 2 * _MARGIN) - _MARGIN, 0, 1)
        return np.asarray(self.lower + np.where(self._is_stress, genes * span, np.expm1(genes * np.log1p(span))))

    def _encode(self, choices: Integers) -> Floats:
        span, offset = np.maximum(self.upper - self.lower, 1), choices - self.lower
        genes = np.where(self._is_stress, offset / span, np.log1p(np.maximum(offset, 0)) / np.log1p(span))
        return (genes + _MARGIN) / (1 + 2 * _MARGIN)

    @property
    def _is_stress(self) -> NDArray[np.bool_]:
        return np.arange(len(self.lower)) >= self._space.first_stress

    def _sample(self, count: int, seed: int = 0) -> Integers:
        """Repaired plans from all over the space."""
        return self.repair(self._decode(np.random.default_rng(seed).random((count, len(self.lower)))))

    def _require_estimable(self) -> None:
        """Refuse a test whose plans cannot estimate the model, which a search would take very long to find out."""
        sample = self._sample(256)
        if (self._precision(sample) == 0).all():
            widest = self.plan(sample[np.argmin(self._assess(sample)[1][:, 3])])
            inverse_information(self._space.scenario, widest, "No plan that [test] offers can")

    def _arrays(self) -> Space:
        """The space with rules of its own, which a search may tighten."""
        return self._space.arrays._replace(rules=self._rules.copy())

    @cached_property
    def _tables(self) -> Tables:
        return Tables(self._space, self._objective.models)

    def _within_budget(self, budget: float, start: Integers | None = None) -> "Problem":
        """The same problem under a lower budget. It shares the tables, so a series of budgets fills them once."""
        self._tables.reused = True
        lowered = copy.copy(self)
        lowered._rules, lowered._start = self._rules.copy(), start
        lowered._rules["budget"] = min(budget * (1 + BUDGET_ROUNDING), self._rules["budget"][0])
        return lowered
