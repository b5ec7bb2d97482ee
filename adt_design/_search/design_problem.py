"""The design problem as the package's own optimizers and studies see it.

Choose the vector of whole numbers ξ, between `lower` and `upper`, that minimizes the variance cᵀM(ξ)⁻¹c within the
budget, or the cost within a ceiling on that variance. `space` says which plan a vector stands for, `objective` how
plans are ranked, and `rules` which limits they must keep. Users' optimizers see only the part that `Problem` declares.
"""

import copy
import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._constraints import BUDGET_ROUNDING
from .._errors import InputError
from .._inputs.plan import Plan
from .._kernels.jit import Floats, Integers, copy_of, record
from .._models.base import Memory
from .._models.variance import group_information
from .._wording import searches as say
from . import repair
from .even.endings import longest_endings
from .objective import Objective
from .problem import Problem, Scores
from .ranking import TIE
from .rules import LEAST_COST, LEAST_VARIANCE, TOTAL, UNITS, WIDEST_SPREAD, Rules
from .space import PlanSpace
from .tables import Block, Tables
from .watch import CHECK_EFFORT, check_clock, watch_of
from .work import WORK

PROVEN = 1e-9
"""A smaller gap is rounding error."""
# Optima often lie on a bound, so a strip of the unit cube stands for it.
_MARGIN = 0.03
_MOST_SECANTS = 8
_SAMPLE_EFFORT = 2e9
_FEWEST_SAMPLED = 8


class DesignProblem(Problem):
    """A problem is never changed once it is made. `within_limits`, `beside` and `with_own_tables` give others."""

    def __init__(self, space: PlanSpace, objective: Objective, rules: Rules | None = None) -> None:
        """`rules` replaces those of the space, as for a relaxation that keeps another problem's limits."""
        self.space = space
        self.objective = objective
        self.lower = space.low
        self.upper = space.high
        if rules is None:
            rules = copy_of(space.rules)
            rules["aim"] = objective.aim
            rules["spreads_both_gaps"] = space.test.spreads_freely
            rules["least_precision"] = 0.0 if objective.aim == LEAST_VARIANCE else 1.0
            rules["precision_in_hand"] = objective.precision_in_hand
        self.rules = rules
        self.arrays = space.arrays()._replace(rules=rules)
        """What the kernels read."""
        self.start: Integers | None = None
        """A choice that is likely to be good."""
        self._covered: tuple[bytes, list[Block]] = b"", []

    @property
    def aim(self) -> int:
        return self.objective.aim

    @property
    def meanings(self) -> Integers:
        """What each variable of a choice stands for: LENGTH, COUNT, TIME or SETTING."""
        return np.asarray(self.rules["meaning"][: len(self.lower)])

    def repair(self, choices: ArrayLike) -> Integers:
        repaired, *levels = self._repair(self._checked(choices), spend=True)
        if self.objective.aim != LEAST_COST:
            return repaired
        before = min(float(self.rules["precision_in_hand"]), 1 - 1e-9)
        step = int(self.rules["total_step"])
        # With nothing in hand, precision is in proportion to the units. Otherwise it takes a few secants.
        for _ in range(1 if self.objective.in_hand is None else _MOST_SECANTS):
            excess = (np.maximum(self._precision(repaired), 1.0) - before) / (1 - before)
            enough = np.ceil(repaired[:, TOTAL] / excess).astype(np.int64) + step - 1
            repair.repair_all_units(self.arrays, record(WORK), repaired, enough, self.lower, self.upper, *levels)
        return repaired

    def evaluate(self, choices: ArrayLike) -> Scores:
        return self.assess(choices)[0]

    def plan(self, choice: ArrayLike) -> Plan:
        return self.space.plan(self.readable(self._checked(choice))[0][0])

    def repair_without_spending(self, vectors: Floats) -> Integers:
        """Like `repair`, but no plan buys more units than it asks for."""
        return self._repair(vectors, spend=False)[0]

    def _repair(self, vectors: Floats, spend: bool) -> tuple[Integers, Floats, Floats]:
        """The plans, with their levels' failure probabilities and latest times.

        Without `spend`, none buys more units than it asks for.
        """
        choices = self._nearest(vectors)
        work = record(WORK)
        repair.repair_all_stresses(self.arrays, work, choices, self.lower, self.upper)
        latest = self.space.latest(choices)
        repair.repair_all_schedules(self.arrays, work, choices, self.lower, self.upper, latest)
        failing = self.space.failing(choices)
        if spend:
            most = np.full(len(choices), self.upper[TOTAL])
        else:
            most = choices[:, TOTAL].copy()
        repair.repair_all_units(self.arrays, work, choices, most, self.lower, self.upper, failing, latest)
        return choices, failing, latest

    def _nearest(self, vectors: Floats) -> Integers:
        return np.rint(np.minimum(np.maximum(vectors, self.lower), self.upper)).astype(np.int64)

    def _checked(self, choices: ArrayLike) -> Floats:
        array = np.array(choices, dtype=float, ndmin=2)
        if array.ndim != 2 or array.shape[1] != len(self.lower) or not np.isfinite(array).all():
            raise InputError(say.bad_choice(len(self.lower), array.shape))
        return np.ascontiguousarray(array)

    def readable(self, choices: Floats) -> tuple[Integers, NDArray[np.bool_]]:
        """The nearest choices that the kernels can safely index with, and whether each was already that."""
        within = self._nearest(choices)
        repair.make_all_readable(self.arrays, within)
        return within, (within == choices).all(axis=1)

    def assess(self, choices: ArrayLike, precision: Floats | None = None) -> tuple[Scores, Floats]:
        """The scores, and each choice's rank with its tie-breaks. `precision` spares working that out again."""
        within, unchanged = self.readable(self._checked(choices))
        if precision is not None:
            return self._score(within, unchanged, precision)
        watch = watch_of(self)
        parts = []
        for piece in self._pieces(within):
            scores, ranks = self._score(within[piece], unchanged[piece], self._precision_at_once(within[piece]))
            parts.append((*scores, ranks))
            if watch:
                watch.note(within[piece][scores.violation == 0], ranks[scores.violation == 0])
                check_clock()
        if len(parts) == 1:
            *columns, ranks = parts[0]
        else:
            *columns, ranks = map(np.concatenate, zip(*parts, strict=True))
        return Scores(*columns), ranks

    def _score(self, within: Integers, unchanged: NDArray[np.bool_], precision: Floats) -> tuple[Scores, Floats]:
        cost = np.empty(len(within))
        kept = np.empty(len(within))
        rank = np.empty((len(within), 4))
        repair.assess(
            self.arrays,
            record(WORK),
            within,
            self.space.failing(within),
            self.space.latest(within),
            precision,
            cost,
            kept,
            rank,
        )
        with np.errstate(divide="ignore", over="ignore"):
            variance = 1 / precision
        shortfall = np.maximum(self.rules["least_precision"] - precision, 0.0)
        violation = shortfall + (precision == 0) + 2 * (1 - kept * unchanged)
        return Scores(rank[:, 0], violation, variance, cost), rank

    def _pieces(self, choices: Integers) -> list[slice]:
        """So that a slow model can be stopped between them."""
        if len(choices) > 2:
            size = max(int(CHECK_EFFORT / self._effort(choices[:4])), 1)
        else:
            size = 2
        return [slice(start, start + size) for start in range(0, max(len(choices), 1), size)]

    def _effort(self, choices: Integers) -> float:
        """Roughly the nanoseconds that the precision of one such plan takes."""
        x, intervals, _ = self.space.batch(choices)[0]
        models = self.objective.models
        if models[0].memory is Memory.NONE:
            readings = len(intervals.readings)
        else:
            readings = intervals.readings.sum()
        histories = len(models) * self.space.labels * len(x)
        return histories * max(models[0].effort(x.shape[1], readings / len(x)), 1.0) / len(choices)

    @cached_property
    def typical_effort(self) -> float:
        genes = np.random.default_rng(0).random((16, len(self.lower)))
        return self._effort(self._repair(self.decode(genes), spend=True)[0])

    def _precision(self, choices: Integers) -> Floats:
        parts = []
        for piece in self._pieces(choices):
            parts.append(self._precision_at_once(choices[piece]))
            check_clock()
        return np.concatenate(parts)

    def _precision_at_once(self, choices: Integers) -> Floats:
        if not len(choices):
            return np.empty(0)
        batch, firsts = self.space.batch(choices)
        groups = np.concatenate([group_information(model, [batch]) for model in self.objective.models], axis=1)
        return self.objective.precision_with(np.add.reduceat(groups, firsts[:: self.space.groups]))

    def plainest(self, choice: Integers) -> Integers:
        """The choice, or a plainer one that is just as good."""
        plainer = self.space.plainer(choice)
        if plainer is choice:
            return choice
        scores = self.evaluate([choice, plainer])
        ties = all(figure[1] <= figure[0] * (1 + TIE) for figure in (scores.variance, scores.cost))
        if ties and scores.violation[1] <= scores.violation[0]:
            return plainer
        return choice

    def decode(self, genes: Floats) -> Floats:
        """Vectors from points of the unit cube. Counts and times, where ratios matter, spread logarithmically."""
        span = self.upper - self.lower
        genes = np.clip(genes * (1 + 2 * _MARGIN) - _MARGIN, 0, 1)
        return np.asarray(self.lower + np.where(self.is_stress, genes * span, np.expm1(genes * np.log1p(span))))

    def encode(self, choices: Integers) -> Floats:
        span = np.maximum(self.upper - self.lower, 1)
        offset = choices - self.lower
        genes = np.where(self.is_stress, offset / span, np.log1p(np.maximum(offset, 0)) / np.log1p(span))
        return (genes + _MARGIN) / (1 + 2 * _MARGIN)

    @property
    def is_stress(self) -> NDArray[np.bool_]:
        return np.arange(len(self.lower)) >= self.space.first_stress

    def sample(self, count: int, seed: int = 0) -> Integers:
        """Repaired plans from all over the space; fewer where the model is slow."""
        count = min(count, max(int(_SAMPLE_EFFORT / self.typical_effort), _FEWEST_SAMPLED))
        return self.repair(self.decode(np.random.default_rng(seed).random((count, len(self.lower)))))

    def spread_out(self, low: Integers, high: Integers) -> Integers:
        """A first guess in a box: levels spread over their ranges, equal groups, and a schedule on the short side."""
        space = self.space
        guess = low + np.sqrt(high - low).astype(np.int64)
        guess[UNITS : space.first_schedule] = max(high[TOTAL] // space.groups, 1)
        place = np.arange(space.count)[:, None] / max(space.count - 1, 1)
        guess[space.stress_variables[::-1]] = (high[space.stress_variables] * place)[::-1]
        return space.plainer(guess)

    def gap(self, best: float, floor: float) -> float:
        """That of a plan whose first rank is `best`, if none is below `floor`. Infinite where nothing is proven."""
        if best == math.inf or floor == -math.inf:
            return math.inf
        floor = min(floor, best)
        if self.objective.aim == WIDEST_SPREAD:
            # The rank is the number of stresses less the spread.
            stresses = self.space.stress_variables.shape[1]
            spread = stresses - best
            best = stresses - floor
            floor = spread
        if best == floor:
            gap = 0.0
        else:
            gap = best / floor - 1 if floor > 0 else math.inf
        return gap if gap > PROVEN else 0.0

    def require_estimable(self) -> None:
        """Refuse a test whose plans cannot estimate the model, which a search would take very long to find out."""
        sample = self.sample(256)
        if (self._precision(sample) == 0).all():
            widest = self.plan(sample[np.argmin(self.assess(sample)[1][:, 3])])
            self.space.setup.invert(widest, stands_for_all=True)

    @cached_property
    def tables(self) -> Tables:
        return self.space.tables(self.objective.models)

    @property
    def blocks(self) -> list[Block]:
        """Those that a proof must cover. They depend on the limits, which copies that share the tables may lower."""
        if not self.tables.whole:
            return self.tables.blocks
        limits = self.rules.tobytes()
        if self._covered[0] != limits:
            self._covered = limits, longest_endings(self) or self.tables.blocks
        return self._covered[1]

    @property
    def table_seconds(self) -> float:
        """Roughly the time that it takes to fill those blocks."""
        tables = self.tables
        if not (tables.whole and tables.fits) or self.blocks is tables.blocks:
            return tables.seconds()
        return sum(map(tables.seconds, self.blocks))

    def within_limits(
        self,
        budget: float = math.inf,
        longest: float = math.inf,
        least_precision: float = 0.0,
        start: Integers | None = None,
    ) -> "DesignProblem":
        """The same problem with less money or time, or with a precision to beat."""
        changed = self._sharing_tables()
        rules = changed.rules
        rules["budget"] = min(budget * (1 + BUDGET_ROUNDING), rules["budget"])
        rules["max_duration"] = min(longest, rules["max_duration"])
        rules["least_precision"] = max(least_precision, rules["least_precision"])
        changed.start = start
        return changed

    def beside(self, information: Floats, cost: float, duration: float) -> "DesignProblem":
        """The problem for new groups that run beside kept units, which add this information, cost and duration."""
        changed = self._sharing_tables()
        changed.objective = replace(self.objective, in_hand=information + self.objective.criterion().in_hand)
        changed.rules["precision_in_hand"] = changed.objective.precision_in_hand
        changed.rules["settled_cost"] = cost
        changed.rules["settled_time"] = duration
        return changed

    def with_own_tables(self) -> "DesignProblem":
        """For a search on another thread, which must not change the tables that this problem holds."""
        changed = copy.copy(self)
        changed.tables = self.tables.copy()
        return changed

    def _sharing_tables(self) -> "DesignProblem":
        """A copy with rules of its own. A series of such problems fills the tables once."""
        self.tables.reused = True
        changed = copy.copy(self)
        changed.rules = copy_of(self.rules)
        changed.arrays = self.arrays._replace(rules=changed.rules)
        changed.start = None
        return changed


def design_problem(problem: Problem) -> DesignProblem:
    """The inside of what an optimizer is handed."""
    assert isinstance(problem, DesignProblem)
    return problem
