"""How fit to run each of a batch of plans is: the goal's objective, and a penalty for each thing that spoils a test.

Merit is in the logarithm of the variance, or of the cost, so a penalty of 0.1 is worth about a tenth of either.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..._inputs.plan import Group, Plan
from ..._kernels.information import unpack
from ..._kernels.intervals import by_step
from ..._kernels.jit import Floats, Integers
from ..._models.base import Model
from ..._models.parameters import Role
from ..._planning.fragility import (
    chance_of_no_estimate,
    chance_of_no_spread,
    chance_of_no_wear,
    chance_of_nothing,
    fewer_than,
    nothing_by_level,
)
from ..._planning.gauge import hidden_shares
from ..._planning.warnings import FEW_FAILURES
from ..._search.design_problem import DesignProblem
from ..._search.rules import TOTAL
from ..._setup import Setup

_FURTHEST_DAMAGE = 1.25
"""The typical change at a group's last reading, as a multiple of that at failure."""
LEAST_DISTANCE = 0.06
"""Between two levels, in x."""
_EVEN_SPACING = 0.6
"""Levels lie at least this share of an even spacing apart."""
_LEAST_UNITS = 0.36
_LEAST_TIME = 0.2
"""Of an even share."""
_PULL_TIMES = 3
_CLEAR_WEAR = 3.0
"""In standard errors."""
_MOST_GAUGE_LOSS = 1.12
"""In variance, against a perfect gauge, where the gauge is only assumed."""
_ALL_PARAMETERS = 0.03
"""The weight of the generalized variance, which settles ties."""


@dataclass(frozen=True)
class Demands:
    no_estimate: float
    no_estimate_if_wrong: float
    readings_a_parameter: float
    """That a group needs for each parameter that rests on it; in a life test, failures."""
    late_failures: float = 0.0
    """The share of step tests that are taken to give no estimate where failures first show as the first step ends."""


def furthest_damage(setup: Setup) -> float:
    """A limit of the user's own is a rule of the search, and takes the place of the usual one."""
    return _FURTHEST_DAMAGE if setup.constraints.max_degradation.limit is None else 1e300


def _short(amount: Floats, wanted: Floats | float) -> Floats:
    """A penalty that no likely gain in precision outweighs, and that shrinks as the amount nears what is wanted."""
    lack = np.clip(1 - amount / np.maximum(wanted, 1e-300), 0, 1)
    return np.where(lack > 1e-9, 0.4 + 2 * lack, 0.0)


class Merit:
    def __init__(
        self,
        problem: DesignProblem,
        demands: Demands,
        thetas: Floats,
        perfect_gauge: Model | None,
        kept: tuple[Group, ...],
    ) -> None:
        """`thetas` are the planning values and the surprises. `perfect_gauge` is the model if its gauge is assumed."""
        self.problem = problem
        self.space = problem.space
        self.model = problem.space.setup.model
        self.demands = demands
        self.thetas = thetas
        self.perfect_gauge = perfect_gauge
        self.in_hand: Floats = np.zeros((1, 1))
        self.earlier_x = np.empty((0, len(self.model.stresses)))
        self.earlier_nothing = np.empty((len(thetas), 0))
        """The levels of an earlier test, with the groups that are `kept` on, and their chances of showing nothing."""
        if earlier := self.space.setup.earlier:
            self.in_hand = unpack(earlier.information(self.model, kept))
            batches = earlier.joined(Plan(groups=kept)).batches(self.model.stresses)
            covariance = _invert(self.in_hand[None])[0]
            self.earlier_x, self.earlier_nothing = nothing_by_level(self.model, batches, thetas, covariance)

    def __call__(self, choices: Integers) -> Floats:
        """The lower the better; above 1,000 for a plan that breaks a rule."""
        objective = self.problem.objective
        plans = _Plans(self.problem, choices)
        groups = [plans.information(model) for model in objective.models]
        precision = objective.precision_with(plans.total(np.concatenate(groups, axis=1)))
        scores = self.problem.assess(choices, precision)[0]
        own = unpack(groups[0] if objective.models == [self.model] else plans.information(self.model))
        with np.errstate(all="ignore"):
            covariance, log_determinant = _invert(plans.total(own) + self.in_hand)
            merit = np.log(scores.objective) - _ALL_PARAMETERS * log_determinant / len(self.model.theta)
            nothing = plans.by_level(chance_of_nothing(self.model, plans.batch, self.thetas, covariance[plans.plan]))
            x, nothing = self._with_earlier_levels(plans.x, nothing)
            faint = np.maximum(nothing[0], np.pad(self._lost_in_noise(plans, own), ((0, 0), (len(self.earlier_x), 0))))
            merit += self._fragility(plans, x, nothing, covariance) + self._thin_groups(plans, own, covariance)
            merit += self._unchecked_law(plans) + self._no_spare_level(x, faint) + self._unchecked_path(plans, choices)
            if self.model.observes_failures:
                merit += self._few_failures(plans)
            else:
                merit += self._past_failure(plans) + self._unseen(plans, precision)
        return np.where((scores.violation == 0) & np.isfinite(merit), merit, 1e3 + np.minimum(scores.violation, 1e3))

    def _with_earlier_levels(self, x: Floats, nothing: Floats) -> tuple[Floats, Floats]:
        earlier_x = np.broadcast_to(self.earlier_x, (len(x), *self.earlier_x.shape))
        earlier_nothing = self.earlier_nothing[:, None].repeat(len(x), axis=1)
        return np.concatenate((earlier_x, x), axis=1), np.concatenate((earlier_nothing, nothing), axis=2)

    def _lost_in_noise(self, plans: "_Plans", information: Floats) -> Floats:
        """[plan, level]: from 1 where a level's own readings show no wear, to 0 where they show it clearly."""
        model = self.model
        rate = self.model.rate_quantity
        intercept = [index for index, each in enumerate(model.estimated) if each.quantity == rate and not each.term]
        is_noisy = not (model.observes_failures or model.monotone) and model.quantities[rate].logarithm
        if self.space.stepped or not (is_noisy and intercept):
            return np.zeros(plans.x.shape[:2])
        own = np.add.reduceat(information[:, intercept[0], intercept[0]], plans.first_of_level)
        return np.clip(1 - np.sqrt(own) / _CLEAR_WEAR, 0, 1).reshape(plans.x.shape[:2])

    def _no_spare_level(self, x: Floats, nothing: Floats) -> Floats:
        """A level beyond those that the law needs should show something, and lie apart from any earlier ones."""
        count = len(self.earlier_x)
        if x.shape[1] <= self.model.most_terms or x.shape[1] < 2 or not x.shape[2]:
            return np.zeros(len(x))
        repeats = (np.abs(x[:, count:, None] - self.earlier_x).max(axis=3) < 2 * LEAST_DISTANCE).any(axis=2)
        nothing = np.hstack((nothing[:, :count], np.where(repeats, 1.0, nothing[:, count:])))
        return 0.3 * fewer_than(self.model.most_terms + 1, nothing)

    def _fragility(self, plans: "_Plans", x: Floats, nothing: Floats, covariance: Floats) -> Floats:
        chances = chance_of_no_estimate(self.model, x, nothing)
        demands = self.demands
        chances += chance_of_no_wear(self.model, self.thetas, covariance)
        if not len(self.earlier_x):
            chances = np.maximum(chances, chance_of_no_spread(self.model, plans.batch, self.thetas, plans.firsts))
            if demands.late_failures:
                chances = np.maximum(chances, demands.late_failures * self._no_early_failure(plans))
        planned = chances[0]
        wrong = chances.max(axis=0)
        excess = 40 * np.maximum(planned - demands.no_estimate, 0) + 12 * np.maximum(
            wrong - demands.no_estimate_if_wrong, 0
        )
        strictness = np.log1p(np.maximum(wrong / demands.no_estimate_if_wrong - 1, 0))
        return np.asarray(excess + 0.3 * strictness + wrong)

    def _no_early_failure(self, plans: "_Plans") -> Floats:
        """[theta, plan]: that no unit of an inspected step test fails before the first step's last interval.

        With no step to spare, lives with no scatter and ever slower wear at the later steps may then fit best.
        """
        model = self.model
        (x, runs, units) = plans.batch
        is_at_risk = model.observes_failures and model.count(Role.SPREAD) and x.shape[1] == model.most_terms
        if not (self.space.stepped and is_at_risk):
            return np.zeros((len(self.thetas), len(plans.x)))
        last = runs.first[:-1] + np.add.reduceat((runs.step == 0).astype(int), runs.first[:-1]) - 1
        before = runs.end[last] - (runs.end - runs.start)[last] / np.maximum(runs.readings[last], 1)
        working = model.cdf_and_sf(model.values(x[:, 0], self.thetas[:, None]), before)[1]
        return np.where(runs.readings[last] > 0, np.fmin(working, 1.0) ** units, 0.0)

    def _thin_groups(self, plans: "_Plans", information: Floats, covariance: Floats) -> Floats:
        """A group's leverage, tr(M⁻¹ M_group), is the number of parameters that its data have to carry."""
        leverage = np.einsum("gij,gji->g", information, covariance[plans.plan])
        data = plans.readings.sum(axis=1)
        if self.model.observes_failures:
            data = self.model.failed_by(self.model.values(plans.batch.x), plans.durations)[:, -1]
        lack = 1 - plans.batch.units * data / (self.demands.readings_a_parameter * leverage + 1e-300)
        return np.asarray((0.3 if self.model.observes_failures else 3.0) * plans.worst(np.maximum(lack, 0)))

    def _unchecked_law(self, plans: "_Plans") -> Floats:
        """Levels should really differ, and each get a real share of the test."""
        x = plans.x
        levels = self.space.count
        if levels < 2 or not x.shape[2]:
            return np.zeros(len(x))
        distances = np.array([np.abs(x[:, i] - x[:, j]).max(axis=1) for i, j in combinations(range(levels), 2)])
        spacing = distances.max(axis=0) / max(levels / x.shape[2] - 1, 1) / min(x.shape[2], 2)
        wanted = np.maximum(_EVEN_SPACING * spacing, LEAST_DISTANCE)
        if self.space.levels.may_share_stress:
            # Groups at one stress are pulls of one condition, and new units have none.
            is_aged = plans.durations.reshape(len(x), -1) > 0
            counts = np.array([is_aged[:, i] & is_aged[:, j] for i, j in combinations(range(levels), 2)]) & (
                distances > 0
            )
            distances = np.where(counts, distances, np.inf)
            repeats = np.tril(np.abs(x[:, :, None] - x[:, None]).max(axis=3) == 0, -1) & is_aged[:, None]
            conditions = (is_aged & ~repeats.any(axis=2)).sum(axis=1)
            penalty = 0.3 * (conditions <= self.model.most_terms)
        else:
            penalty = np.zeros(len(x))
        effort = plans.durations if self.space.stepped else plans.aged_units()
        least = (_LEAST_TIME if self.space.stepped else _LEAST_UNITS) * effort.mean(axis=1)
        penalty += _short(distances.min(axis=0), wanted) + _short(
            np.where(effort > 0, effort, np.inf).min(axis=1), least
        )
        return np.asarray(penalty)

    def _unchecked_path(self, plans: "_Plans", choices: Integers) -> Floats:
        """A path's shape shows only at several times, and its start only in new units."""
        if self.model.observes_failures:
            return np.zeros(len(choices))
        if self.model.gauge.reads_start:
            return 0.3 * plans.worst(np.maximum(_PULL_TIMES - plans.readings.sum(axis=1), 0))
        times = plans.durations[:, 0]
        last = plans.worst(times)[plans.plan]
        # Pulls in the same quarter of the test count as one.
        quarter = np.ceil(4 * times / last - 1e-9).astype(int)
        units = np.zeros((len(choices), 5))
        np.add.at(units, (plans.plan, quarter), plans.batch.units)
        is_real = units >= 0.05 * choices[:, TOTAL, None]
        penalty = 0.3 * np.maximum(_PULL_TIMES - is_real[:, 1:].sum(axis=1), 0) + 0.02 * np.bincount(plans.plan) / 3
        if not self.model.observes_changes:
            penalty += 0.5 * ~is_real[:, 0]
        # Time and stress can be told apart only where one condition is pulled twice.
        same = (plans.plan[1:] == plans.plan[:-1]) & (plans.batch.x[1:] == plans.batch.x[:-1]).all(axis=(1, 2))
        twice = same & (quarter[:-1] > 0) & (quarter[1:] != quarter[:-1])
        return np.asarray(penalty + 0.3 * (np.bincount(plans.plan[1:], twice, len(choices)) == 0))

    def _past_failure(self, plans: "_Plans") -> Floats:
        damage = self.model.damage_by(self.model.values(plans.batch.x), plans.durations)[:, -1]
        # Wear grows so fast with stress that these readings can seem worth more than any other penalty.
        return 4 * _short(furthest_damage(self.space.setup) / plans.worst(damage), 1.0)

    def _few_failures(self, plans: "_Plans") -> Floats:
        """Worth a little precision, in a test that has failures to spare."""
        failing = by_step(self.model.failed_by(self.model.values(plans.batch.x), plans.durations))
        failures = np.add.reduceat(failing * plans.batch.units[:, None], plans.first_of_level).reshape(len(plans.x), -1)
        spare = np.clip(failures.mean(axis=1) / FEW_FAILURES - 2, 0, 1) * (not len(self.earlier_x))
        return 0.08 * spare * _short(failures.min(axis=1), FEW_FAILURES)

    def _unseen(self, plans: "_Plans", precision: Floats) -> Floats:
        if not (self.model.monotone and self.model.gauge.resolution):
            return np.zeros(len(precision))
        hidden = plans.worst(hidden_shares(self.model, plans.batch, self.model.gauge.resolution).max(axis=1))
        if self.perfect_gauge is None:
            return _short(1 - hidden, 0.12)
        penalty = _short(1 - hidden, 0.52)
        if len(self.problem.objective.models) == 1:
            perfect = self.problem.objective.precision_with(plans.total(plans.information(self.perfect_gauge)))
            penalty += _short(precision * _MOST_GAUGE_LOSS, perfect)
        return penalty


class _Plans:
    """A batch of plans, as arrays over all their groups."""

    def __init__(self, problem: DesignProblem, choices: Integers) -> None:
        self.space = space = problem.space
        self.batch, self.first_of_level = space.batch(choices)
        self.firsts = self.first_of_level[:: space.groups]
        self.plan = np.repeat(np.arange(len(choices)), np.diff(self.firsts, append=len(self.batch.x)))
        self.x = self.batch.x[self.first_of_level].reshape(len(choices), space.count, self.batch.x.shape[2])
        """[plan, level, stress]"""
        self.durations, self.readings = self.batch.intervals.lengths(self.batch.x.shape[1])
        # Neighbouring plans share most of their groups, so each is told by a number and worked out once.
        runs = self.batch.intervals
        x = self.batch.x.reshape(len(self.plan), self.batch.x[0].size)
        marks = np.add.reduceat(
            np.sqrt((runs.end + np.pi) * (runs.readings + np.e) * (runs.step + 0.7)), runs.first[:-1]
        )
        marks += x @ np.sqrt(np.arange(x.shape[1]) + 1e3 * np.pi)
        _, self._distinct, self._which = np.unique(marks, return_index=True, return_inverse=True)

    def information(self, model: Model) -> Floats:
        """[group, packed]"""
        x, intervals, units = self.batch
        return units[:, None] * model.information(x[self._distinct], intervals.take(self._distinct))[self._which]

    def total(self, amounts: Floats) -> Floats:
        return np.add.reduceat(amounts, self.firsts)

    def worst(self, amounts: Floats) -> Floats:
        return np.maximum.reduceat(amounts, self.firsts)

    def by_level(self, nothing: Floats) -> Floats:
        """[theta, plan, level], from the chances [theta, group, step] that nothing shows."""
        return np.minimum.reduceat(nothing, self.first_of_level, axis=1).reshape(len(nothing), len(self.x), -1)

    def aged_units(self) -> Floats:
        """[plan, level]"""
        return np.add.reduceat(self.batch.units * (self.durations[:, 0] > 0), self.first_of_level).reshape(
            len(self.x), -1
        )


def _invert(information: Floats) -> tuple[Floats, Floats]:
    """The covariances, and the logarithms of the determinants. A ridge keeps singular plans from stopping the rest."""
    size = np.sqrt(np.einsum("nkk->nk", information))
    size = np.where((size > 0) & np.isfinite(size), size, 1.0)
    scale = size[:, :, None] * size[:, None, :]
    scaled = np.nan_to_num(information / scale, posinf=0.0, neginf=0.0) + 1e-12 * np.eye(size.shape[1])
    return np.linalg.inv(scaled) / scale, np.linalg.slogdet(scaled)[1] + 2 * np.log(size).sum(axis=1)
