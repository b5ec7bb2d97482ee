"""How fit to run each of a batch of plans is.

    merit = ln(objective) − 0.03 · ln det(M) / k + Σ penalties,

and the lower the better. The objective is the cost, or the mean square error if each law bends by a quarter. So a
penalty of 0.1 is worth about a tenth of either. The small term in det(M) settles ties in favour of the plan that
estimates all k parameters best. Each method of `Merit` is one penalty:

- the closed chance of no estimate, at the planning values and under the surprises (see `fragility`);
- groups with too few readings or failures for their leverage;
- levels that lie too close, get only a token share, or show nothing, so that even a gross fault in the law goes unseen;
- too few values of a stress that costs no chamber;
- too few times to check the path;
- readings far past failure, and changes that the gauge hides.

The weights are not derived from anything. They only have to steer the search, since simulation judges what it finds.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..._inputs.plan import Group, Plan
from ..._kernels.information import unpack
from ..._kernels.intervals import by_step
from ..._kernels.jit import Floats, Integers
from ..._models.base import Model
from ..._models.extrapolation import SupposedBends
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
from ..._setup import Setup
from .batch import PlanBatch

_FURTHEST_DAMAGE = 1.25
"""The typical change at a group's last reading, as a multiple of that at failure."""
LEAST_DISTANCE = 0.06
"""Between two levels, in x."""
_EVEN_SPACING = 0.6
"""Levels lie at least this share of an even spacing apart."""
_LEAST_UNITS = 0.36
_LEAST_TIME = 0.2
"""Of an even share."""
BREAKS_A_RULE = 1e3
"""The least merit of a plan that does."""
_MISSING_CHECK = 0.3
"""The penalty for each level or time that a check of the model lacks."""
_LEAST_GAP = 0.15
_LEAST_RANGE = 0.6
"""These two are shares of the range of a stress that is set on each unit."""
_PULL_TIMES = 3
_LEAST_PULL = 0.02
_LARGEST_PULL = 0.3
"""These two are shares of all the units."""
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
    weighs_bends: bool = True


def furthest_damage(setup: Setup) -> float:
    """A limit of the user's own is a rule of the search, and takes the place of the usual one."""
    if setup.constraints.max_degradation.limit is None:
        return _FURTHEST_DAMAGE
    return 1e300


def bends_to_weigh(setup: Setup) -> SupposedBends | None:
    """A least-cost goal is judged by its own standard, which takes the law as written."""
    return None if setup.goal.least_cost else SupposedBends.of(setup.model, setup.target)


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
        traces_curves: bool,
    ) -> None:
        """`thetas` are the planning values and the surprises. `perfect_gauge` is the model if its gauge is assumed.

        `traces_curves` is for a scenario that offers pull times of its own.
        """
        self.traces_curves = traces_curves
        self.problem = problem
        self.space = problem.space
        self.model = problem.space.setup.model
        self.demands = demands
        self.thetas = thetas
        self.perfect_gauge = perfect_gauge
        self.in_hand: Floats = np.zeros((1, 1))
        self.earlier_x = np.empty((0, len(self.model.stresses)))
        self.earlier_nothing = np.empty((self.model.label_count, len(thetas), 0))
        """The levels of an earlier test, with the groups that are `kept` on, and their chances of showing nothing."""
        setup = self.space.setup
        if (in_hand := setup.information_in_hand(self.model, kept)) is not None:
            self.in_hand = unpack(in_hand)
        self.bends = bends_to_weigh(setup) if demands.weighs_bends else None
        self.in_hand_with_bends = setup.information_in_hand(self.bends.model, kept) if self.bends else None
        if earlier := setup.earlier:
            batches = earlier.joined(Plan(groups=kept)).batches(self.model.stresses)
            covariance = _invert(self.in_hand[None])[0]
            self.earlier_x, self.earlier_nothing = nothing_by_level(self.model, batches, thetas, covariance)

    def __call__(self, choices: Integers) -> Floats:
        """The lower the better."""
        objective = self.problem.objective
        plans = PlanBatch(self.problem, choices)
        larger = plans.information(self.bends.model if self.bends else self.model)
        # The bends come last, so the model's own information is the start of each packed row.
        size = len(self.model.theta)
        own = larger[:, : size * (size + 1) // 2]
        # A robust objective has its own points, and the penalties are at the planning values.
        by_point = [own if model is self.model else plans.information(model) for model in objective.models]
        precision = objective.precision_with(plans.total(np.concatenate(by_point, axis=1)))
        scores = self.problem.assess(choices, precision)[0]
        information = unpack(own)
        with np.errstate(all="ignore"):
            covariance, log_determinant = _invert(plans.total(information) + self.in_hand)
            merit = np.log(scores.objective) - _ALL_PARAMETERS * log_determinant / len(self.model.theta)
            merit += self._bias(plans.total(larger), covariance)
            each_step = chance_of_nothing(self.model, plans.batch, self.thetas, covariance[plans.plan])
            x, nothing = self._with_earlier_levels(plans.x, plans.by_level(each_step))
            noisy = np.pad(self._lost_in_noise(plans, information), ((0, 0), (len(self.earlier_x), 0)))
            merit += self._fragility(plans, x, nothing, covariance)
            merit += self._thin_groups(plans, information, covariance)
            merit += self._unchecked_law(plans)
            merit += self._unused_range(plans)
            merit += self._no_spare_level(x, np.maximum(nothing[:, 0].prod(axis=0), noisy))
            merit += self._unchecked_path(plans)
            if self.model.observes_failures:
                merit += self._few_failures(plans)
            else:
                merit += self._past_failure(plans)
                merit += self._unseen(plans, precision)
        is_valid = (scores.violation == 0) & np.isfinite(merit)
        return np.where(is_valid, merit, BREAKS_A_RULE + np.minimum(scores.violation, BREAKS_A_RULE))

    def _bias(self, information: Floats, covariance: Floats) -> Floats:
        """The logarithm of the mean square error under the supposed bends, over the variance."""
        if self.bends is None:
            return np.zeros(len(covariance))
        if self.in_hand_with_bends is not None:
            information = information + self.in_hand_with_bends
        biases = self.bends.effects(unpack(information))[0]
        gradient = self.bends.gradient[: covariance.shape[-1]]
        return np.asarray(np.log1p(np.square(biases).sum(axis=1) / (gradient @ covariance @ gradient)))

    def _with_earlier_levels(self, x: Floats, nothing: Floats) -> tuple[Floats, Floats]:
        earlier_x = np.broadcast_to(self.earlier_x, (len(x), *self.earlier_x.shape))
        earlier_nothing = self.earlier_nothing[:, :, None].repeat(len(x), axis=2)
        return np.concatenate((earlier_x, x), axis=1), np.concatenate((earlier_nothing, nothing), axis=3)

    def _lost_in_noise(self, plans: PlanBatch, information: Floats) -> Floats:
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
        return _MISSING_CHECK * fewer_than(self.model.most_terms + 1, nothing)

    def _fragility(self, plans: PlanBatch, x: Floats, nothing: Floats, covariance: Floats) -> Floats:
        """Steep beyond the demands. Within them, a point of chance under the worst surprise is worth 1% of the
        objective.
        """
        demands = self.demands
        chances = chance_of_no_estimate(self.model, x, nothing) + chance_of_no_wear(self.model, self.thetas, covariance)
        if not len(self.earlier_x):
            chances = np.maximum(chances, chance_of_no_spread(self.model, plans.batch, self.thetas, plans.firsts))
            if demands.late_failures:
                chances = np.maximum(chances, demands.late_failures * self._no_early_failure(plans))
        planned = chances[0]
        worst = chances.max(axis=0)
        planned_excess = np.maximum(planned - demands.no_estimate, 0)
        worst_excess = np.maximum(worst - demands.no_estimate_if_wrong, 0)
        # The strictest demands are so small that only an excess relative to them is felt.
        relative_excess = np.log1p(worst_excess / demands.no_estimate_if_wrong)
        return np.asarray(40 * planned_excess + 12 * worst_excess + 0.3 * relative_excess + worst)

    def _no_early_failure(self, plans: PlanBatch) -> Floats:
        """[theta, plan]: that no unit of an inspected step test fails before the first step's last interval.

        With no step to spare, lives with no scatter and ever slower wear at the later steps may then fit best.
        """
        model = self.model
        x, runs, units = plans.batch
        is_at_risk = model.observes_failures and model.count(Role.SPREAD) and x.shape[1] == model.most_terms
        if not (self.space.stepped and is_at_risk):
            return np.zeros((len(self.thetas), len(plans.x)))
        last = runs.first[:-1] + np.add.reduceat((runs.step == 0).astype(int), runs.first[:-1]) - 1
        before = runs.end[last] - (runs.end - runs.start)[last] / np.maximum(runs.readings[last], 1)
        working = model.cdf_and_sf(model.values(x[:, 0], self.thetas[:, None]), before)[1]
        return np.where(runs.readings[last] > 0, np.fmin(working, 1.0) ** units, 0.0)

    def _thin_groups(self, plans: PlanBatch, information: Floats, covariance: Floats) -> Floats:
        """A group's leverage, tr(M⁻¹ M_group), is the number of parameters that its data have to carry."""
        leverage = np.einsum("gij,gji->g", information, covariance[plans.plan])
        data = plans.readings.sum(axis=1)
        if self.model.observes_failures:
            data = self.model.failed_at(plans.batch.x, plans.durations)[:, -1]
        lack = 1 - plans.batch.units * data / (self.demands.readings_a_parameter * leverage + 1e-300)
        return np.asarray((0.3 if self.model.observes_failures else 3.0) * plans.worst(np.maximum(lack, 0)))

    def _unchecked_law(self, plans: PlanBatch) -> Floats:
        """Levels should really differ, and each get a real share of the test."""
        x = plans.x
        levels, stresses = x.shape[1:]
        if levels < 2 or not stresses:
            return np.zeros(len(x))
        pairs = list(combinations(range(levels), 2))
        distances = np.array([np.abs(x[:, one] - x[:, other]).max(axis=1) for one, other in pairs])
        even_spacing = distances.max(axis=0) / max(levels / stresses - 1, 1) / min(stresses, 2)
        wanted = np.maximum(_EVEN_SPACING * even_spacing, LEAST_DISTANCE)
        penalty = np.zeros(len(x))
        if self.space.levels.may_share_stress:
            # Groups at one stress are pulls of one condition, and units that are read new have no condition.
            is_aged = plans.durations.reshape(len(x), -1) > 0
            both_aged = np.array([is_aged[:, one] & is_aged[:, other] for one, other in pairs])
            distances = np.where(both_aged & (distances > 0), distances, np.inf)
            same_stress = np.abs(x[:, :, None] - x[:, None]).max(axis=3) == 0
            repeats_one = (np.tril(same_stress, -1) & is_aged[:, None]).any(axis=2)
            conditions = (is_aged & ~repeats_one).sum(axis=1)
            penalty += _MISSING_CHECK * (conditions <= self.model.most_terms)
        if self.space.stepped:
            effort = plans.durations
            least_effort = _LEAST_TIME * effort.mean(axis=1)
        else:
            effort = plans.aged_units()
            least_effort = _LEAST_UNITS * effort.mean(axis=1)
        penalty += _short(distances.min(axis=0), wanted)
        penalty += _short(np.where(effort > 0, effort, np.inf).min(axis=1), least_effort)
        return penalty

    def _unused_range(self, plans: PlanBatch) -> Floats:
        """A stress that is set on each unit should have three values over much of its range, which cost no chamber."""
        penalty = np.zeros(len(plans.x))
        for index, stress in enumerate(self.model.stresses):
            if not stress.per_unit or index not in self.model.acting_stresses or plans.x.shape[1] < 2:
                continue
            x = np.sort(plans.x[..., index], axis=1)
            whole = np.ptp(stress.standardize(stress.settings()))
            values = 1 + (np.diff(x, axis=1) > _LEAST_GAP * whole).sum(axis=1)
            penalty += _MISSING_CHECK * (values < 3) + _short(np.ptp(x, axis=1), _LEAST_RANGE * min(whole, 1.0))
        return penalty

    def _unchecked_path(self, plans: PlanBatch) -> Floats:
        """A path's shape shows only at several times, and its start only in new units."""
        if self.model.observes_failures:
            return np.zeros(len(plans.x))
        if self.model.gauge.reads_start:
            return _MISSING_CHECK * plans.worst(np.maximum(_PULL_TIMES - plans.readings.sum(axis=1), 0))
        times = plans.durations[:, 0]
        last = plans.worst(times)[plans.plan]
        # Pulls in the same quarter of the test count as one, and units that are read new are quarter 0.
        quarter = np.ceil(4 * times / last - 1e-9).astype(int)
        units = np.zeros((len(plans.x), 5))
        np.add.at(units, (plans.plan, quarter), plans.batch.units)
        has_real_share = units >= 0.05 * plans.total(plans.batch.units)[:, None]
        penalty = _MISSING_CHECK * np.maximum(_PULL_TIMES - has_real_share[:, 1:].sum(axis=1), 0)
        # Each pull is a visit to the lab, so needless ones cost a little.
        penalty += 0.02 * np.bincount(plans.plan) / 3
        if not self.model.observes_changes:
            penalty += 0.5 * ~has_real_share[:, 0]
        # Time and stress can be told apart only where one condition is pulled twice.
        same_plan = plans.plan[1:] == plans.plan[:-1]
        same_condition = same_plan & (plans.batch.x[1:] == plans.batch.x[:-1]).all(axis=(1, 2))
        pulled_again = same_condition & (quarter[:-1] > 0) & (quarter[1:] != quarter[:-1])
        has_none = np.bincount(plans.plan[1:], pulled_again, len(plans.x)) == 0
        return np.asarray(penalty + _MISSING_CHECK * has_none + self._untraced_curves(plans))

    def _untraced_curves(self, plans: PlanBatch) -> Floats:
        """Each condition should be pulled at several times, and no one pull should carry the test."""
        if not self.traces_curves:
            return np.zeros(len(plans.x))
        times = plans.durations[:, 0]
        units = plans.batch.units
        totals = plans.total(units)
        is_real = (times > 0) & (units >= _LEAST_PULL * totals[plans.plan])
        pulls = np.add.reduceat(is_real.astype(int), plans.first_of_level).reshape(len(plans.x), -1)
        is_aged = plans.aged_units() > 0
        affordable = totals // (2 * self.space.setup.constraints.min_units.limit * is_aged.sum(axis=1).clip(min=1))
        wanted = np.minimum(affordable, _PULL_TIMES)[:, None]
        missing = (np.maximum(wanted - pulls, 0) * is_aged).sum(axis=1)
        return np.asarray(
            _MISSING_CHECK * missing
            + _short(_LARGEST_PULL * totals / plans.worst(units.astype(float)), 1.0) * (affordable > 1)
        )

    def _past_failure(self, plans: PlanBatch) -> Floats:
        damage = self.model.most_damage(plans.batch.x, plans.durations)[:, -1]
        # Wear grows so fast with stress that these readings can seem worth more than any other penalty.
        return 4 * _short(furthest_damage(self.space.setup) / plans.worst(damage), 1.0)

    def _few_failures(self, plans: PlanBatch) -> Floats:
        """Worth a little precision, in a test that has failures to spare."""
        if len(self.earlier_x):
            return np.zeros(len(plans.x))
        failing = by_step(self.model.failed_at(plans.batch.x, plans.durations))
        failures = np.add.reduceat(failing * plans.batch.units[:, None], plans.first_of_level).reshape(len(plans.x), -1)
        spare = np.clip(failures.mean(axis=1) / FEW_FAILURES - 2, 0, 1)
        return 0.08 * spare * _short(failures.min(axis=1), FEW_FAILURES)

    def _unseen(self, plans: PlanBatch, precision: Floats) -> Floats:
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


def _invert(information: Floats) -> tuple[Floats, Floats]:
    """The covariances, and the logarithms of the determinants. A ridge keeps singular plans from stopping the rest."""
    size = np.sqrt(np.einsum("nkk->nk", information))
    size = np.where((size > 0) & np.isfinite(size), size, 1.0)
    scale = size[:, :, None] * size[:, None, :]
    scaled = np.nan_to_num(information / scale, posinf=0.0, neginf=0.0) + 1e-12 * np.eye(size.shape[1])
    return np.linalg.inv(scaled) / scale, np.linalg.slogdet(scaled)[1] + 2 * np.log(size).sum(axis=1)
