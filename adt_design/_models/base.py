"""What every model states, and what is derived from that.

A model's formulas are written in its *quantities*, such as a log shape or a sigma. Each quantity is linear in the
parameters, with weights that depend on the standardized stress x. Arrays of `values` hold them on the last axis.

Planning needs `fill_information`, `tails` and `pace`. Fitting and simulation need `fill_likelihood`, `guess` and
`sample`; observations.py describes their arrays. To be ranked by AIC against a fitted `model`, whose [model] is
`table`, a module adds `rivals(model, table, predictor)`: its tables for the same data by label, with any valid numbers.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum
from typing import Any, ClassVar

import numpy as np

from .._errors import InputError
from .._inputs.aims import Target
from .._inputs.plan import Group
from .._inputs.section import refuse
from .._inputs.stress import Stress
from .._inputs.test import Test
from .._kernels.information import Paths
from .._kernels.jit import Floats, Integers
from . import lifetime
from .observations import Observations, Sample
from .parameters import ModelTable, Quantity, list_parameters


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
    threshold: float
    """Of the degradation models."""
    signed: tuple[str, ...] = ()
    """The plain numbers that may lie on either side of 0. A fit keeps the others, but for `spreads`, above 0."""
    spreads: tuple[str, ...] = ()
    """The standard deviations that may turn out 0. The likelihood must accept them with either sign."""

    def __init__(
        self, table: ModelTable, quantities: tuple[Quantity, ...], stresses: tuple[Stress, ...], gauge: Gauge
    ) -> None:
        self.kind = table.kind
        self.quantities = quantities
        self.stresses = stresses
        self.gauge = gauge
        self.parameters = list_parameters(quantities, table.known, stresses)
        self.estimated = tuple(parameter for parameter in self.parameters if not parameter.known)
        self.theta = np.array([parameter.value for parameter in self.estimated])
        """The planning values of the estimated parameters."""

    @abstractmethod
    def fill_information(self, paths: Paths, out: Floats) -> None:
        """Add the Fisher information of one unit on each path to the packed rows of `out`, which start at 0."""

    @abstractmethod
    def tails(self, values: Floats, time: Floats) -> tuple[Floats, Floats]:
        """The probabilities of having failed and of having survived by `time`, each accurate when it is small."""

    @abstractmethod
    def pace(self, values: Floats) -> Floats:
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

    def _plans_only(self) -> InputError:
        return InputError(
            f"The {self.kind} model can be planned, but not fitted or simulated. Use another model for that."
        )

    def check_data(self, data: Any) -> None:
        """Refuse data for which this model has no likelihood."""
        return

    def log_likelihood(self, data: Observations, values: Floats, runs: Integers) -> tuple[Floats, Floats]:
        """What `fill_likelihood` gives: the log-likelihoods [n] and their gradients [n, level, quantity]."""
        out, gradient = np.zeros(len(runs)), np.zeros(values.shape)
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
    def most_terms(self) -> int:
        """The estimated coefficients of the longest predictor: as many different levels fit it exactly."""
        quantities = [parameter.quantity for parameter in self.estimated]
        return max(map(quantities.count, quantities))

    def effort(self, steps: int, readings: float) -> float:
        """Roughly the nanoseconds that the information of one path takes, so that a search can size its tables.

        `readings` counts those that the path adds to the one before it; see `carry_on`.
        """
        return 100.0 * max(readings, steps)

    def time_power(self, values: Floats) -> Floats:
        names = [quantity.name for quantity in self.quantities]
        return values[..., names.index("time_power")] if "time_power" in names else np.ones(values.shape[:-1])

    def sizes(self, values: Floats) -> Floats:
        """For each quantity, a change that would matter to the life."""
        logarithm = np.array([quantity.logarithm for quantity in self.quantities])
        return np.where(logarithm | (values == 0), 1.0, np.abs(values))

    def quantile(self, values: Floats, p: float) -> Floats:
        """The age by which a share `p` has failed; NaN where there is none."""
        return lifetime.solve_quantile(self.tails, values, np.asarray(p), self._log_typical_life(values))

    def mean_life(self, values: Floats) -> Floats:
        return lifetime.integrate_mean(self.tails, values, self._log_typical_life(values))

    def _log_typical_life(self, values: Floats) -> Floats:
        return -np.log(self.pace(values)) / self.time_power(values)

    def check(self, test: Test, target: Target) -> None:
        """Refuse a test or a target that makes no sense for this model."""
        if test.rule == "equal_failures":
            refuse("test.rule", test.rule, 'a degradation test counts no failures. Use "equal" or "compromise".')
        if any(test.min_failures):
            refuse("test.min_failures", max(test.min_failures), "a degradation test counts no failures. Leave it out.")
        if test.readings and test.readings.lowest == 0:
            refuse("test.readings", 0, "a degradation test needs readings. Offer 1 or more.")

    def check_group(self, group: Group, key: str) -> None:
        """Refuse a group of a plan that makes no sense for this model."""
        for index, step in enumerate(group.steps):
            if step.readings == 0:
                refuse(f"{key}.steps.{index}.readings", 0, "a degradation test needs readings. Give 1 or more.")

    def jacobian(self, x: Floats) -> Floats:
        """The derivatives of the quantities in the estimated parameters: [..., quantity, parameter]."""
        jacobian = np.zeros((*x.shape[:-1], len(self.quantities), len(self.estimated)))
        for index, parameter in enumerate(self.estimated):
            jacobian[..., parameter.quantity, index] = _weight(x, parameter.term)
        return jacobian

    def offset(self, x: Floats) -> Floats:
        """The part of the quantities that is known: values = offset + jacobian · theta."""
        offset = np.empty((*x.shape[:-1], len(self.quantities)))
        offset[...] = [quantity.default if quantity.written is None else 0.0 for quantity in self.quantities]
        for parameter in self.parameters:
            if parameter.known:
                offset[..., parameter.quantity] += parameter.value * _weight(x, parameter.term)
        return offset

    def values(self, x: Floats, theta: Floats | None = None) -> Floats:
        """The quantities at standardized stress x [..., stress], under the planning values or `theta`."""
        return self.offset(x) + np.einsum("...qk,...k->...q", self.jacobian(x), self.theta if theta is None else theta)

    def linearize(self, x: Floats) -> tuple[Floats, Floats]:
        """The first two fields of `Paths` for the stresses x [history, step, stress]."""
        jacobian = self.jacobian(x)
        return self.offset(x) + np.einsum("...k,k->...", jacobian, self.theta), jacobian

    def information(self, x: Floats, durations: Floats, readings: Integers) -> Floats:
        """The packed information of one unit on each history: x [history, step, stress], the others [history, step]."""
        each = np.arange(len(x))
        schedule = np.ascontiguousarray(durations, dtype=float), np.ascontiguousarray(readings, dtype=np.int64)
        return self.information_on(Paths(*self.linearize(x), np.zeros(len(x)), *schedule, each, each))

    def information_on(self, paths: Paths) -> Floats:
        size = len(self.estimated)
        out = np.zeros((len(paths.stress), size * (size + 1) // 2))
        self.fill_information(paths, out)
        return out

    def failed_by(self, values: Floats, durations: Floats, readings: Integers | None = None) -> Floats:
        """The chance of having failed by the end of each step: values [..., step, quantity], durations [..., step].

        Earlier steps count as the time that would do the same mean damage at this one. For life models that is
        cumulative exposure; for degradation it is exact in the first step and an approximation after it.
        `readings` matter only where reading a unit changes it.
        """
        with np.errstate(all="ignore"):
            power, pace = self.time_power(values), self.pace(values)
            clock = np.cumsum(durations, axis=-1) ** power
            growth = np.diff(clock, axis=-1, prepend=0.0)
            age = np.cumsum(pace * growth, axis=-1) / pace
            age[..., 0] = clock[..., 0]
            age = np.where(age > 0, age, 0.0) ** (1 / power)
            return np.where(age > 0, np.nan_to_num(self.tails(values, age)[0]), 0.0)

    def acceleration(self, x: Floats, theta: Floats | None = None) -> Floats:
        """How many times sooner a typical unit wears out at x than at the use condition."""
        values = self.values(x, theta)
        with np.errstate(all="ignore"):
            ratio = self.pace(values) / self.pace(self.values(np.zeros(x.shape[-1]), theta))
            return ratio ** (1 / self.time_power(values))


def _weight(x: Floats, term: tuple[int, ...]) -> Floats | float:
    weight: Floats | float = 1.0
    for stress in term:
        weight = weight * x[..., stress]
    return weight
