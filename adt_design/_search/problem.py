"""What an optimizer sees: vectors of whole numbers between two bounds, a repair step and a batch evaluator."""

import copy
import math
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._constraints import BUDGET_ROUNDING
from .._errors import InputError
from .._inputs.plan import Plan
from .._kernels.jit import Floats, Integers, copy_of, record
from .._models.base import Memory
from .._models.variance import group_information
from . import repair
from .even.endings import longest_endings
from .objective import Objective
from .ranking import TIE
from .rules import LEAST_COST, LEAST_VARIANCE, TOTAL, UNITS, WIDEST_SPREAD
from .space import PlanSpace
from .tables import Block, Tables
from .watch import CHECK_EFFORT, check_clock, watch_of
from .work import WORK

PROVEN = 1e-9
"""A smaller gap is rounding error."""
# Optima often lie on a bound, so a strip of the unit cube stands for it.
_MARGIN = 0.03
_MOST_SECANTS = 8
_SAMPLE_EFFORT, _FEWEST_SAMPLED = 2e9, 8


class Scores(NamedTuple):
    """What `Problem.evaluate` returns: arrays with an entry for each choice.

    Attributes
    ----------
    objective
        What the goal minimizes.
    violation
        0 for a plan that keeps every rule and meets the goal. Otherwise it grows with the distance from one.
    variance
        Infinite for a plan that cannot estimate the model. Under a least-cost goal it is a ratio to the largest
        variance allowed.
    cost
        The whole cost.
    """

    objective: Floats
    violation: Floats
    variance: Floats
    cost: Floats


class Solution(NamedTuple):
    """What an optimizer returns.

    Attributes
    ----------
    choice
        The vector that stands for its best plan. One that breaks a rule is refused.
    gap
        A proven limit on objective / best possible objective − 1, or None.
    """

    choice: ArrayLike
    gap: float | None = None


class Optimizer(Protocol):
    """Anything with a method `solve`, which can be passed to `optimize`.

    Results name it by its attribute `name`, or else by its class.

    Examples
    --------
    >>> import adt_design as adt
    >>> import numpy as np
    >>> class RandomSearch:
    ...     def solve(self, problem, seed):
    ...         shape = (1000, len(problem.lower))
    ...         choices = problem.repair(np.random.default_rng(seed).uniform(problem.lower, problem.upper, shape))
    ...         scores = problem.evaluate(choices)
    ...         best = np.lexsort((scores.objective, scores.violation))[0]
    ...         return adt.Solution(choices[best]) if scores.violation[best] == 0 else None
    >>> adt.optimize(adt.Scenario.example("adhesive_life"), RandomSearch()).optimizer
    'RandomSearch'
    """

    def solve(self, problem: "Problem", seed: int) -> Solution | None:
        """Search for the best plan.

        Parameters
        ----------
        problem
            The plans on offer.
        seed
            The seed of anything random.

        Returns
        -------
        Solution or None
            The best choice that was found, or None if none keeps the rules.
        """


class Problem:
    """The plans on offer, as an `Optimizer` sees them.

    A *choice* is a vector of whole numbers that stands for a plan.

    Attributes
    ----------
    lower : numpy.ndarray
        The least value of each entry of a choice.
    upper : numpy.ndarray
        The greatest value of each.
    """

    def __init__(self, space: PlanSpace, objective: Objective) -> None:
        self._space, self._objective = space, objective
        self._rules = copy_of(space.rules)
        self._rules["aim"], self._rules["spreads_both_gaps"] = objective.aim, space.test.spreads_freely
        self._rules["least_precision"] = 0.0 if objective.aim == LEAST_VARIANCE else 1.0
        self._rules["precision_in_hand"] = objective.precision_in_hand
        self._arrays = space.arrays()._replace(rules=self._rules)
        self._start: Integers | None = None
        """A choice that is likely to be good."""
        self._covered: tuple[bytes, list[Block]] = b"", []
        self.lower, self.upper = space.low, space.high

    def repair(self, choices: ArrayLike) -> Integers:
        """Find a plan near each vector.

        Each buys as many units as the budget allows, or as few as the precision needs. Most then keep the rules.

        Parameters
        ----------
        choices
            A row for each vector. They need not be whole, or within the bounds.

        Returns
        -------
        numpy.ndarray
            A choice for each row.
        """
        repaired, *levels = self._repair(self._checked(choices), spend=True)
        if self._objective.aim != LEAST_COST:
            return repaired
        before, step = min(float(self._rules["precision_in_hand"]), 1 - 1e-9), int(self._rules["total_step"])
        # With nothing in hand, precision is in proportion to the units. Otherwise it takes a few secants.
        for _ in range(1 if self._objective.in_hand is None else _MOST_SECANTS):
            excess = (np.maximum(self._precision(repaired), 1.0) - before) / (1 - before)
            enough = np.ceil(repaired[:, TOTAL] / excess).astype(np.int64) + step - 1
            repair.repair_all_units(self._arrays, record(WORK), repaired, enough, self.lower, self.upper, *levels)
        return repaired

    def evaluate(self, choices: ArrayLike) -> Scores:
        """Score many choices at once.

        A time limit or Ctrl-C ends the optimizer here, and the best plan that it has scored is then the answer.

        Parameters
        ----------
        choices
            A row of whole numbers for each choice.

        Returns
        -------
        Scores
            The objective, violation, variance and cost of each.
        """
        return self._assess(choices)[0]

    def plan(self, choice: ArrayLike) -> Plan:
        """Spell out a choice.

        Parameters
        ----------
        choice
            One vector of whole numbers.

        Returns
        -------
        Plan
            The plan that it stands for.
        """
        return self._space.plan(self._within(self._checked(choice))[0][0])

    def _repair(self, vectors: Floats, spend: bool) -> tuple[Integers, Floats, Floats]:
        """The plans, with their levels' failure probabilities and latest times.

        Without `spend`, none buys more units than it asks for.
        """
        choices = self._nearest(vectors)
        work = record(WORK)
        repair.repair_all_stresses(self._arrays, work, choices, self.lower, self.upper)
        latest = self._space.latest(choices)
        repair.repair_all_schedules(self._arrays, work, choices, self.lower, self.upper, latest)
        failing = self._space.failing(choices)
        most = np.full(len(choices), self.upper[TOTAL]) if spend else choices[:, TOTAL].copy()
        repair.repair_all_units(self._arrays, work, choices, most, self.lower, self.upper, failing, latest)
        return choices, failing, latest

    def _nearest(self, vectors: Floats) -> Integers:
        return np.rint(np.minimum(np.maximum(vectors, self.lower), self.upper)).astype(np.int64)

    def _checked(self, choices: ArrayLike) -> Floats:
        array = np.array(choices, dtype=float, ndmin=2)
        if array.ndim != 2 or array.shape[1] != len(self.lower) or not np.isfinite(array).all():
            raise InputError(
                f"A choice is {len(self.lower)} finite numbers; the optimizer gave an array of shape {array.shape}."
            )
        return np.ascontiguousarray(array)

    def _within(self, choices: Floats) -> tuple[Integers, NDArray[np.bool_]]:
        """The nearest choices that the kernels can safely index with, and whether each was already that."""
        within = self._nearest(choices)
        repair.make_all_readable(self._arrays, within)
        return within, (within == choices).all(axis=1)

    def _assess(self, choices: ArrayLike, precision: Floats | None = None) -> tuple[Scores, Floats]:
        """The scores, and each choice's rank with its tie-breaks. `precision` spares working that out again."""
        within, unchanged = self._within(self._checked(choices))
        if precision is not None:
            return self._score(within, unchanged, precision)
        watch, parts = watch_of(self), []
        for piece in self._pieces(within):
            scores, ranks = self._score(within[piece], unchanged[piece], self._precision_at_once(within[piece]))
            parts.append((*scores, ranks))
            if watch:
                watch.note(within[piece][scores.violation == 0], ranks[scores.violation == 0])
                check_clock()
        *columns, ranks = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        return Scores(*columns), ranks

    def _score(self, within: Integers, unchanged: NDArray[np.bool_], precision: Floats) -> tuple[Scores, Floats]:
        cost, kept, rank = np.empty(len(within)), np.empty(len(within)), np.empty((len(within), 4))
        repair.assess(
            self._arrays,
            record(WORK),
            within,
            self._space.failing(within),
            self._space.latest(within),
            precision,
            cost,
            kept,
            rank,
        )
        with np.errstate(divide="ignore", over="ignore"):
            variance = 1 / precision
        shortfall = np.maximum(self._rules["least_precision"] - precision, 0.0)
        violation = shortfall + (precision == 0) + 2 * (1 - kept * unchanged)
        return Scores(rank[:, 0], violation, variance, cost), rank

    def _pieces(self, choices: Integers) -> list[slice]:
        """So that a slow model can be stopped between them."""
        size = max(int(CHECK_EFFORT / self._effort(choices[:4])), 1) if len(choices) > 2 else 2
        return [slice(start, start + size) for start in range(0, max(len(choices), 1), size)]

    def _effort(self, choices: Integers) -> float:
        """Roughly the nanoseconds that the precision of one such plan takes."""
        (x, intervals, _), models = self._space.batch(choices)[0], self._objective.models
        readings = len(intervals.readings) if models[0].memory is Memory.NONE else intervals.readings.sum()
        return len(models) * len(x) * max(models[0].effort(x.shape[1], readings / len(x)), 1.0) / len(choices)

    @cached_property
    def _typical_effort(self) -> float:
        genes = np.random.default_rng(0).random((16, len(self.lower)))
        return self._effort(self._repair(self._decode(genes), spend=True)[0])

    def _precision(self, choices: Integers) -> Floats:
        parts = []
        for piece in self._pieces(choices):
            parts.append(self._precision_at_once(choices[piece]))
            check_clock()
        return np.concatenate(parts)

    def _precision_at_once(self, choices: Integers) -> Floats:
        if not len(choices):
            return np.empty(0)
        batch, firsts = self._space.batch(choices)
        groups = np.concatenate([group_information(model, [batch]) for model in self._objective.models], axis=1)
        return self._objective.precision_with(np.add.reduceat(groups, firsts[:: self._space.groups]))

    def _plainest(self, choice: Integers) -> Integers:
        """The choice, or a plainer one that is just as good."""
        plainer = self._space.plainer(choice)
        if plainer is choice:
            return choice
        scores = self.evaluate([choice, plainer])
        ties = all(figure[1] <= figure[0] * (1 + TIE) for figure in (scores.variance, scores.cost))
        return plainer if ties and scores.violation[1] <= scores.violation[0] else choice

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
        """Repaired plans from all over the space; fewer where the model is slow."""
        count = min(count, max(int(_SAMPLE_EFFORT / self._typical_effort), _FEWEST_SAMPLED))
        return self.repair(self._decode(np.random.default_rng(seed).random((count, len(self.lower)))))

    def _spread_out(self, low: Integers, high: Integers) -> Integers:
        """A first guess in a box: levels spread over their ranges, equal groups, and a schedule on the short side."""
        space, guess = self._space, low + np.sqrt(high - low).astype(np.int64)
        guess[UNITS : space.first_schedule] = max(high[TOTAL] // space.groups, 1)
        place = np.arange(space.count)[:, None] / max(space.count - 1, 1)
        guess[space.stress_variables[::-1]] = (high[space.stress_variables] * place)[::-1]
        return space.plainer(guess)

    def _gap(self, best: float, floor: float) -> float:
        """That of a plan whose first rank is `best`, if none is below `floor`. Infinite where nothing is proven."""
        if best == math.inf or floor == -math.inf:
            return math.inf
        floor = min(floor, best)
        if self._objective.aim == WIDEST_SPREAD:
            # The rank is the number of stresses less the spread.
            stresses = self._space.stress_variables.shape[1]
            best, floor = stresses - floor, stresses - best
        gap = 0.0 if best == floor else best / floor - 1 if floor > 0 else math.inf
        return gap if gap > PROVEN else 0.0

    def _require_estimable(self) -> None:
        """Refuse a test whose plans cannot estimate the model, which a search would take very long to find out."""
        sample = self._sample(256)
        if (self._precision(sample) == 0).all():
            widest = self.plan(sample[np.argmin(self._assess(sample)[1][:, 3])])
            self._space.setup.invert(widest, subject="No plan that [test] offers can")

    @cached_property
    def _tables(self) -> Tables:
        return self._space.tables(self._objective.models)

    @property
    def _blocks(self) -> list[Block]:
        """Those that a proof must cover. They depend on the limits, which copies that share the tables may lower."""
        if not self._tables.whole:
            return self._tables.blocks
        limits = self._rules.tobytes()
        if self._covered[0] != limits:
            self._covered = limits, longest_endings(self) or self._tables.blocks
        return self._covered[1]

    @property
    def _table_seconds(self) -> float:
        """Roughly the time that it takes to fill those blocks."""
        tables = self._tables
        if not (tables.whole and tables.fits) or self._blocks is tables.blocks:
            return tables.seconds()
        return sum(map(tables.seconds, self._blocks))

    def _within_limits(self, budget: float, longest: float = np.inf, start: Integers | None = None) -> "Problem":
        """The same problem with less money or time. It shares the tables, so a series of budgets fills them once."""
        self._tables.reused = True
        lowered, rules = copy.copy(self), copy_of(self._rules)
        rules["budget"] = min(budget * (1 + BUDGET_ROUNDING), rules["budget"])
        rules["max_duration"] = min(longest, rules["max_duration"])
        lowered._rules, lowered._arrays, lowered._start = rules, self._arrays._replace(rules=rules), start
        return lowered
