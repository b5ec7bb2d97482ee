"""What every model states, and what is derived from that.

A model's formulas are written in its *quantities*, such as a log shape or a sigma. Each quantity is linear in the
parameters, with weights that depend on the standardized stress x. Arrays of `values` hold them on the last axis.

With a factor (labels.py), x may have one more column, which holds the place of each unit's label. Without that column
it stands for a group that holds all the labels in equal numbers. Its information and its failures are then means over
the labels, and its values are those of the target's label, or else the labels' mean.

A module has `build(table, stresses, gauge)` and `quantities(kind)`. Planning needs `fill_information`, `cdf_and_sf` and
`damage_rate`. Fitting and simulation need `fill_likelihood`, `guess` and `sample`; observations.py describes their
arrays. To be ranked by AIC against a fitted `model`, whose [model] is `table`, a module adds
`rivals(model, table, predictor)`: its tables for the same data by label, with any valid numbers. For data that are the
changes of units from their starts, it adds `rivals_for_changes(threshold, predictor)`.
"""

import copy
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from enum import Enum
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._inputs.aims import Target
from .._inputs.factor import Factor
from .._inputs.plan import Group
from .._inputs.profile import Use
from .._inputs.section import refuse
from .._inputs.stress import Stress
from .._inputs.test import Test
from .._kernels.information import Histories
from .._kernels.intervals import Intervals, by_step
from .._kernels.jit import Floats, Integers
from .._wording import models as say
from . import lifetime
from .observations import Observations, Sample
from .parameters import ModelTable, Parameter, Quantity, Role, list_parameters

if TYPE_CHECKING:
    from .prior import Prior


@dataclass(frozen=True)
class Gauge:
    """How units are read."""

    resolution: float = 0.0
    reads_start: bool = True
    """Whether each unit is also read at time 0. A destructive test cannot do that."""


class Memory(Enum):
    """What the information in a reading depends on, besides its own stress and interval."""

    NONE = "nothing"
    CLOCK = "the time since the start"
    EXPOSURE = "the time since the start, and the stresses of earlier steps"
    HISTORY = "all that the unit has been through"


class Model(ABC):
    observes_failures: ClassVar[bool] = False
    """True for life models; the others observe degradation."""
    monotone: ClassVar[bool] = False
    """Whether degradation can only grow."""
    observes_changes: ClassVar[bool] = True
    """Whether readings count from each unit's own start, and not as they were recorded."""
    needs_start: ClassVar[bool] = False
    """Whether the likelihood rests on the level itself, so that a later reading cannot stand in for the start."""
    comparable: ClassVar[bool] = True
    """Whether the likelihood covers the same data as that of other models, so that AIC can rank them."""
    changed_by_reading: ClassVar[bool] = False
    """Whether a reading alters the unit."""
    destructive: ClassVar[bool] = False
    """Whether it allows only one reading a unit."""
    fit_effort: ClassVar[float] = 1.0
    """The time that fitting one reading takes, as a multiple of the usual."""
    most_readings: ClassVar[float] = math.inf
    """Of one unit, over all its steps."""
    description: str
    """A clause for a report, such as "Life has a Weibull distribution"."""
    threshold: float
    """Of the degradation models."""
    signed: tuple[str, ...] = ()
    """The plain numbers that may lie on either side of 0. A fit keeps the others, but for `spreads`, above 0."""
    spreads: tuple[str, ...] = ()
    """The standard deviations that may turn out 0. The likelihood must accept them with either sign."""
    unit_effects: tuple[str, ...] = ()
    """The spreads of what a unit keeps for life. More units tell more of them, and more readings do not."""
    prior: "Prior | None" = None
    factor: Factor | None = None
    target_labels: tuple[int, ...] = ()
    """The label whose life is wanted, or the two of a ratio. With none, it is the geometric mean over all."""

    def __init__(
        self, table: ModelTable, quantities: tuple[Quantity, ...], stresses: tuple[Stress, ...], gauge: Gauge
    ) -> None:
        self.kind = table.kind
        self.quantities = quantities
        self.stresses = stresses
        self.gauge = gauge
        self.use = Use.at_origin(len(stresses))
        """Where the target is wanted."""
        self._set_parameters(list_parameters(quantities, table.known, stresses))

    def _set_parameters(self, parameters: tuple[Parameter, ...]) -> None:
        self.parameters = parameters
        self.estimated = tuple(parameter for parameter in parameters if not parameter.known)
        self.theta = np.array([parameter.value for parameter in self.estimated])
        """The planning values of the estimated parameters."""

    def with_parameters(self, parameters: tuple[Parameter, ...]) -> "Model":
        """The same model with other values, or with further terms."""
        other = copy.copy(self)
        other._set_parameters(parameters)
        return other

    def at(self, theta: Floats) -> "Model":
        """The same model with these planning values."""
        values = dict(zip(self.estimated, theta.tolist(), strict=True))
        return self.with_parameters(
            tuple(replace(each, value=values.get(each, each.value)) for each in self.parameters)
        )

    @property
    def label_count(self) -> int:
        return len(self.factor.labels) if self.factor else 1

    def for_labels(self, *labels: int) -> "Model":
        """The same model with these as its `target_labels`."""
        other = copy.copy(self)
        other.target_labels = labels
        return other

    def each_label(self, x: Floats | None = None) -> list["Model"]:
        """A model for each label that the units at x have in equal numbers. One serves if x has their labels."""
        if self.factor is None or (x is not None and x.shape[-1] > len(self.stresses)):
            return [self]
        return [self.for_labels(label) for label in range(self.label_count)]

    @abstractmethod
    def fill_information(self, histories: Histories, out: Floats) -> None:
        """Add the Fisher information of one unit on each history to the packed rows of `out`, which start at 0."""

    @abstractmethod
    def cdf_and_sf(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        """The probabilities of having failed and of having survived by `time`, each accurate when it is small."""

    @abstractmethod
    def damage_rate(self, values: Floats) -> Floats:
        """The share of a typical life that one unit of Λ(t) uses up."""

    def fill_likelihood(self, data: Any, values: Floats, runs: Integers, out: Floats, gradient: Floats) -> None:
        """Add the log-likelihood of run `runs[n]` of the data, under values [n, level, quantity], to `out[n]`, and its
        derivatives in those values to `gradient` [n, level, quantity].

        The data are `Failures` for a life model, and otherwise `Readings`. A plain number is the same at every level,
        so its derivative may go to any of them. Where the values are impossible, `out` may be NaN or −inf.
        """
        raise self._plans_only()

    def guess(self, data: Any, power: float) -> Floats:
        """Rough values [level, quantity] for a fit to start from, taken from the first run alone and not from the
        planning values, if time_power is `power`. NaN where the data suggest none.
        """
        raise self._plans_only()

    def sample(self, values: Floats, times: Floats, units: int, random: np.random.Generator) -> Sample:
        """Simulate units that are read at `times` [row + 1], the first of them 0, under values [row, quantity].

        For a life model the rows are the steps, and the last one lasts until the unit fails.
        """
        raise self._plans_only()

    def after_reading(self, levels: Floats, random: np.random.Generator) -> Floats:
        """Simulate what a reading leaves of these levels."""
        return levels

    def _plans_only(self) -> InputError:
        return InputError(say.plans_only(self.kind))

    def check_data(self, data: Any) -> None:
        """Refuse data for which this model has no likelihood."""
        return

    def log_likelihood(self, data: Observations, values: Floats, runs: Integers) -> tuple[Floats, Floats]:
        """What `fill_likelihood` gives: the log-likelihoods [n] and their gradients [n, level, quantity]."""
        out = np.zeros(len(runs))
        gradient = np.zeros(values.shape)
        self.fill_likelihood(data, np.ascontiguousarray(values), runs, out, gradient)
        return out, gradient

    @property
    def is_process(self) -> bool:
        """Whether it describes the changes of a unit's degradation."""
        return self.observes_changes and not self.observes_failures

    @property
    def memory(self) -> Memory:
        return Memory.HISTORY

    @property
    def rate_quantity(self) -> int:
        """The quantity through which stress acts on life."""
        return next(index for index, quantity in enumerate(self.quantities) if quantity.sets_life)

    @property
    def acting_stresses(self) -> list[int]:
        """Those that some term has."""
        return sorted({index for parameter in self.parameters for index in parameter.term})

    def slope_of(self, stress: int) -> Parameter | None:
        """The stress's own term in the predictor that sets the life, or failing that in another."""
        slopes = [each for each in self.parameters if each.term == (stress,) and each.label is None]
        return min(slopes, key=lambda slope: slope.quantity != self.rate_quantity, default=None)

    def has_square(self, stress: int) -> bool:
        """Whether that predictor has the stress's square too."""
        slope = self.slope_of(stress)
        square = slope and (slope.quantity, (stress, stress), None)
        return any((each.quantity, each.term, each.label) == square for each in self.parameters)

    @property
    def without_prior(self) -> tuple[Parameter, ...]:
        """The estimated parameters that only the data can fix."""
        if self.prior is None:
            return self.estimated
        return tuple(each for each in self.estimated if each not in self.prior.parameters)

    @property
    def written_parameters(self) -> tuple[Parameter, ...]:
        """Those of [model]: all but the bends."""
        if self.prior is None:
            return self.parameters
        return tuple(each for each in self.parameters if each not in self.prior.bend_parameters)

    @property
    def positive_parameters(self) -> NDArray[np.bool_]:
        """Which of the estimated parameters must lie above 0."""
        free = (*self.signed, *self.spreads)
        is_positive = [
            not isinstance(each.written, dict) and each.name not in free and each.role is not Role.CORRELATION
            for each in self.quantities
        ]
        return np.array([is_positive[each.quantity] and each.label is None for each in self.estimated])

    @property
    def shape_and_acceleration(self) -> list[Parameter]:
        """Of a life model, all but its intercept: what a pass-or-fail test takes as known."""
        return [each for each in self.written_parameters if each.term or not self.quantities[each.quantity].sets_life]

    @property
    def free_terms(self) -> set[tuple[int, tuple[int, ...]]]:
        """The quantity and the term of each value that the data must fix for one label."""
        return {(each.quantity, each.term) for each in self.without_prior}

    @property
    def most_terms(self) -> int:
        """The coefficients of the longest predictor that the data must fix: as many levels fit it exactly."""
        quantities = [quantity for quantity, _ in self.free_terms]
        return max(map(quantities.count, quantities), default=1)

    def fewest_levels(self, read_once: bool) -> int:
        """The fewest levels that can estimate the model. A level that is read once shows a mean and a variance."""
        if read_once:
            return max(self.most_terms, -(-len(self.free_terms) // 2), self.count(Role.SPREAD))
        return self.most_terms

    def count(self, role: Role) -> int:
        """The estimated parameters that have this role."""
        return sum(self.quantities[parameter.quantity].role is role for parameter in self.estimated)

    @property
    def constant_hazard(self) -> bool:
        """Whether the failure rate is the same at every age, whatever the estimates, so that it can be given in FIT."""
        if not self.observes_failures or self.count(Role.SPREAD):
            return False
        values = self.values_in_use()
        return bool(np.isclose(self.quantile(values, 0.75), 2 * self.quantile(values, 0.5), rtol=1e-9, atol=0))

    @property
    def estimates_only_scale(self) -> bool:
        """Whether it is a life model whose shape and acceleration are known, so that a count of failures bounds it."""
        if not self.observes_failures or self.factor or (self.prior and self.prior.tables):
            return False
        return [(each.quantity, each.term) for each in self.without_prior] == [(self.rate_quantity, ())]

    def is_normal_regression(self, data: Any) -> bool:
        """Whether the data are a linear regression with normal errors of one unknown variance, in which a claim about
        the median life is one linear equation. Student's t then gives an exact bound.
        """
        return False

    def guess_spread(self, log_rate: float, log_distance: float, log_cv: float) -> tuple[float, float]:
        """The logarithms of the rate and of the first spread that roughly give Λ(life) this cv, if a unit that wears
        at that rate fails after that distance.
        """
        return log_rate, log_cv + log_distance

    def effort(self, steps: int, readings: float) -> float:
        """Roughly the nanoseconds that the information of one history takes, so that a search can size its tables.

        `readings` counts those that the history adds to the one before it; see `carry_on`.
        """
        return 100.0 * max(readings, steps)

    def time_power(self, values: Floats) -> Floats:
        roles = [quantity.role for quantity in self.quantities]
        if Role.TIME_POWER in roles:
            return values[..., roles.index(Role.TIME_POWER)]
        return np.ones(values.shape[:-1])

    def sizes(self, values: Floats) -> Floats:
        """For each quantity, a change that would matter to the life."""
        logarithm = np.array([quantity.logarithm for quantity in self.quantities])
        return np.where(logarithm | (values == 0), 1.0, np.abs(values))

    def quantile(self, values: Floats, p: float) -> Floats:
        """The age by which a share `p` has failed; NaN where there is none."""
        return lifetime.solve_quantile(self.cdf_and_sf, values, np.asarray(p), self._log_typical_life(values))

    def nearby_quantiles(self, values: Floats, p: float) -> Floats:
        """`quantile` for central differences: values [..., shift, quantity] that lie very near the first of them."""
        return self.quantile(values, p)

    def mean_life(self, values: Floats) -> Floats:
        return lifetime.integrate_mean(self.cdf_and_sf, values, self._log_typical_life(values))

    def _log_typical_life(self, values: Floats) -> Floats:
        return -np.log(self.damage_rate(values)) / self.time_power(values)

    def why_no_life(self, values: Floats, target: Target) -> str:
        """A sentence on why the target has no value, where the model can tell."""
        return ""

    def check(self, test: Test, target: Target) -> None:
        """Refuse a test or a target that makes no sense for this model."""
        if test.rule == "equal_failures":
            refuse("test.rule", test.rule, say.rule_needs_failures())
        for schedule in test.schedules:
            if schedule.readings and schedule.readings.lowest == 0:
                refuse(schedule.readings.key, 0, say.offer_needs_readings())

    def check_group(self, group: Group, key: str) -> None:
        """Refuse a group of a plan that makes no sense for this model."""
        for index, step in enumerate(group.steps):
            if step.readings == 0:
                refuse(f"{key}.steps.{index}.readings", 0, say.step_needs_readings())

    def jacobian(self, x: Floats) -> Floats:
        """The derivatives of the quantities in the estimated parameters: [..., quantity, parameter]."""
        jacobian = np.zeros((*x.shape[:-1], len(self.quantities), len(self.estimated)))
        for index, parameter in enumerate(self.estimated):
            jacobian[..., parameter.quantity, index] = self._weight(x, parameter)
        return jacobian

    def offset(self, x: Floats) -> Floats:
        """The part of the quantities that is known: values = offset + jacobian · theta."""
        offset = np.empty((*x.shape[:-1], len(self.quantities)))
        offset[...] = [quantity.default if quantity.written is None else 0.0 for quantity in self.quantities]
        for parameter in self.parameters:
            if parameter.known:
                offset[..., parameter.quantity] += parameter.value * self._weight(x, parameter)
        return offset

    def _weight(self, x: Floats, parameter: Parameter) -> Floats | float:
        weight: Floats | float
        if parameter.label is None:
            weight = 1.0
        elif x.shape[-1] > len(self.stresses):
            weight = (x[..., -1] == parameter.label).astype(float)
        elif len(self.target_labels) == 1:
            weight = float(parameter.label in self.target_labels)
        else:
            weight = 1 / self.label_count
        for stress in parameter.term:
            weight = weight * x[..., stress]
        return weight

    def values(self, x: Floats, theta: Floats | None = None) -> Floats:
        """The quantities at standardized stress x [..., stress], under the planning values or `theta`."""
        return self.offset(x) + np.einsum("...qk,...k->...q", self.jacobian(x), self.theta if theta is None else theta)

    def values_in_use(self, theta: Floats | None = None) -> Floats:
        if not self.use.is_mixed:
            return self.values(self.use.x[0], theta)
        with np.errstate(all="ignore"):
            return self.mixed(self.values(self.use.x, None if theta is None else theta[..., None, :]), self.use.shares)

    def jacobian_in_use(self, theta: Floats) -> Floats:
        """The derivatives of `values_in_use`: [quantity, parameter], after theta's own axes if they depend on it."""
        if not self.use.is_mixed:
            return self.jacobian(self.use.x[0])
        # A complex step gives derivatives to full precision.
        stepped: Any = theta[..., None, :] + 1e-100j * np.eye(len(self.theta))
        return 1e100 * np.swapaxes(self.values_in_use(stepped).imag, -1, -2)

    def mixed(self, values: Floats, shares: Floats) -> Floats:
        """The one condition that wears a unit as a fine mix of these does: values [..., condition, quantity].

        It must be analytic, since it is also given complex values.
        """
        mixed = values[..., 0, :].copy()
        rates = values[..., self.rate_quantity]
        quantity = self.quantities[self.rate_quantity]
        sign = -1 if quantity.role is Role.LOCATION else 1
        if quantity.logarithm:
            mean = sign * np.log(np.exp(sign * rates) @ shares)
        else:
            mean = rates @ shares
        mixed[..., self.rate_quantity] = mean
        return mixed

    def mixing_error(self, values: Floats, shares: Floats) -> float:
        """Roughly the relative error in a life from `mixed`, where a mix has no law of the model's own kind."""
        return 0.0

    def linearize(self, x: Floats) -> tuple[Floats, Floats]:
        """The first two fields of `Histories` for the stresses x [history, step, stress]."""
        jacobian = self.jacobian(x)
        return self.offset(x) + np.einsum("...k,k->...", jacobian, self.theta), jacobian

    def information(self, x: Floats, intervals: Intervals) -> Floats:
        """The packed information of one unit on each schedule, at the stresses x [schedule, step, stress]."""
        each = np.arange(len(x))
        by_label = [
            self.information_on(Histories(*one.linearize(x), intervals, each, each)) for one in self.each_label(x)
        ]
        return _mean(by_label)

    def information_on(self, histories: Histories) -> Floats:
        size = len(self.estimated)
        out = np.zeros((len(histories.stress), size * (size + 1) // 2))
        self.fill_information(histories, out)
        return out

    def failed_at(self, x: Floats, durations: Floats, theta: Floats | None = None) -> Floats:
        """`failed_by` for groups at the stresses x [..., step, stress]."""
        return _mean([self.failed_by(one.values(x, theta), durations) for one in self.each_label(x)])

    def failed_on(self, x: Floats, intervals: Intervals) -> Floats:
        """`failed_at` for groups that are read on schedules: x [schedule, step, stress]."""
        return _mean([self.failed_with_readings(one.values(x), intervals) for one in self.each_label(x)])

    def failed_with_readings(self, values: Floats, intervals: Intervals) -> Floats:
        """`failed_by` for units that are read on schedules: values [schedule, step, quantity]."""
        return self.failed_by(values, intervals.lengths(values.shape[1])[0])

    def failed_by(self, values: Floats, durations: Floats) -> Floats:
        """The chance of having failed by the end of each step: values [..., step, quantity], durations [..., step].

        Earlier steps count as the time that would do the same mean damage at this one. For life models that is
        cumulative exposure; for degradation it is exact in the first step and an approximation after it.
        """
        with np.errstate(all="ignore"):
            if durations.shape[-1] == 1:
                age = durations + np.zeros(values.shape[:-1])
            else:
                rates = self.damage_rate(values)
                age = np.fmax((rates * self.growth(values, durations)).cumsum(axis=-1) / rates, 0.0)
                age **= 1 / self.time_power(values)
                age[..., 0] = durations[..., 0]
            return np.fmax(self.cdf_and_sf(values, age)[0], 0.0) * (age > 0)

    def damage_by(self, values: Floats, durations: Floats) -> Floats:
        """A typical unit's change by the end of each step, as a share of that at failure. Takes as `failed_by`."""
        return (self.damage_rate(values) * self.growth(values, durations)).cumsum(axis=-1)

    def growth(self, values: Floats, durations: Floats) -> Floats:
        """That of Λ(t) in each step. Takes as `failed_by`."""
        return by_step(durations.cumsum(axis=-1) ** self.time_power(values))

    def most_damage(self, x: Floats, durations: Floats) -> Floats:
        """`damage_by` for groups at the stresses x [..., step, stress], of the label that wears most."""
        return np.asarray(np.max([self.damage_by(one.values(x), durations) for one in self.each_label(x)], axis=0))

    def level_at(self, values: Floats, damage: Floats) -> Floats:
        """A typical unit's level at so much of `damage_by`, in the terms of `threshold`."""
        return damage * self.threshold

    def start_in_use(self) -> float:
        """A new unit's level, in the terms of `threshold`."""
        roles = [quantity.role for quantity in self.quantities]
        if Role.START in roles:
            return float(self.values_in_use()[roles.index(Role.START)])
        return 0.0

    def median_passage(self, values: Floats, level: float) -> Floats:
        """When the median path reaches a level that is given as `threshold` is; NaN if it never does."""
        with np.errstate(all="ignore"):
            if self.is_process and not self.monotone:
                # The path is symmetric about its mean, though a unit's first passage comes sooner.
                return np.asarray((level / self.threshold / self.damage_rate(values)) ** (1 / self.time_power(values)))
            moved = copy.copy(self)
            moved.threshold = level
            return moved.quantile(values, 0.5)

    def acceleration(self, x: Floats, theta: Floats | None = None) -> Floats:
        """How many times sooner a typical unit wears out at x than at the use condition."""
        values = self.values(x, theta)
        with np.errstate(all="ignore"):
            ratio = self.damage_rate(values) / self.damage_rate(self.values_in_use(theta))
            return ratio ** (1 / self.time_power(values))

    def acceleration_at_max(self, stress: int, theta: Floats | None = None) -> Floats:
        """How many times sooner it wears out at a stress's `max` than at its `use`, with the others at theirs."""
        ends = np.zeros((2, len(self.stresses)))
        ends[1, stress] = 1.0
        values = self.values(ends, None if theta is None else theta[..., None, :])
        with np.errstate(all="ignore"):
            rates = self.damage_rate(values)
            return np.asarray((rates[..., 1] / rates[..., 0]) ** (1 / self.time_power(values)[..., 1]))


def _mean(by_label: list[Floats]) -> Floats:
    if len(by_label) == 1:
        return by_label[0]
    return np.asarray(np.mean(by_label, axis=0))
