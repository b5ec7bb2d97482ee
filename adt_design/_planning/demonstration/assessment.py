"""What a given pass-or-fail test shows, and how far that rests on the values taken as known."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._errors import Caution
from ..._inputs.plan import Plan
from ..._kernels.jit import Floats, Integers
from ..._models.base import Model
from ..._models.parameters import Parameter
from ..._models.stated import as_stated
from ..._setup import Setup
from ..._wording import pass_or_fail as say
from ..result import Demonstration, WrongGuess
from .chances import Requirement

_ROUNDING = 1e-9
_UNLIKELY = 0.5
_WEAKER = (0.85, 0.7)
_OTHER_SHAPES = (0.8, 1.25)
_CHANCES_SHOWN = (0.5, 0.8, 0.95)


class PassOrFail:
    """A plan with its pass rule."""

    def __init__(self, setup: Setup, plan: Plan, allowed: int | None = None) -> None:
        """`allowed` replaces the failures that the goal allows."""
        self.setup = setup
        self.plan = plan
        self.requirement = Requirement.of(setup)
        self.goal = self.requirement.goal
        self.units: Integers = np.array([group.units for group in plan.groups])
        self._ages = {
            node.model: node.ages(plan) for _, node in self.requirement.over_prior or [(1.0, self.requirement)]
        }
        given = self.goal.failures if allowed is None else allowed
        self.allowed = self._most_failures() if given is None else given
        self.confidence = 1 - self.chance_at(1.0)
        passing = self.requirement.average(lambda node: node.passing(self.allowed, self.units, self._ages[node.model]))
        self.probability = float(passing)

    def shows_it(self, failures: int) -> bool:
        return self._risk(failures, 1.0) <= (1 - self.goal.confidence) * (1 + _ROUNDING)

    def _risk(self, failures: int, multiple: float) -> float:
        return float(
            self.requirement.average(lambda node: node.risk(failures, self.units, self._ages[node.model] / multiple))
        )

    def _most_failures(self) -> int:
        """The most that still show the requirement; 0 if not even that does."""
        beyond = 1
        while beyond < self.plan.units and self.shows_it(beyond):
            beyond *= 2
        return max(bisect_left(range(beyond), True, key=lambda failures: not self.shows_it(failures)) - 1, 0)

    def chance_at(self, multiple: float) -> float:
        """Of passing, if the true life is this multiple of the required one."""
        return self._risk(self.allowed, multiple)

    def multiple_for(self, chance: float) -> float | None:
        """The reverse of `chance_at`; None where the test passes or fails whatever the life."""
        from scipy.optimize import brentq

        def surplus(logarithm: float) -> float:
            return self.chance_at(np.exp(logarithm)) - chance

        if surplus(-200) < 0 < surplus(200):
            return float(np.exp(brentq(surplus, -200, 200, xtol=1e-9)))
        return None

    def target_at(self, multiple: float) -> float:
        """What the requirement is stated in, for a product with this multiple of the required life."""
        if self.goal.fit is not None:
            return self.goal.fit / multiple
        if self.goal.life is not None:
            return self.goal.life * multiple
        return 1 - self.share_failed(multiple)

    def share_failed(self, multiple: float) -> float:
        """By the time of a reliability target, for the same product."""
        age: Floats = np.asarray((self.setup.target.time or 0.0) * self.requirement.margin / multiple)
        with np.errstate(over="ignore"):
            return float(self.setup.model.cdf_and_sf(self.requirement.in_use, age)[0])

    def describe(self) -> Demonstration:
        margin = self.requirement.margin
        others = [multiple for multiple in map(self.multiple_for, _CHANCES_SHOWN) if multiple]
        # A row that is all but the same as one of the first two would only confuse.
        others = [multiple for multiple in others if min(abs(np.log(multiple / np.array([1, margin])))) > 0.02]
        chances = [
            {"life_ratio": multiple, "value": self.target_at(multiple), "probability": self.chance_at(multiple)}
            for multiple in sorted({1.0, margin, *others})
        ]
        known = {parameter.name: parameter.value for parameter in self._known()}
        return Demonstration(self.confidence, margin, known, list(self._wrong_guesses()), chances)

    def _known(self) -> list[Parameter]:
        model = self.setup.model
        return [each for each in model.shape_and_acceleration if each.known or each in model.without_prior]

    def _wrong_guesses(self) -> Iterator[WrongGuess]:
        model = self.setup.model
        for parameter in self._known():
            if self.goal.fit is not None and not parameter.term:
                # A rate in FIT has no meaning under another shape.
                continue
            name, unit, value, inverse = as_stated(model, parameter)
            # A term that slows failure at the test's stress does harm by being larger.
            weaker: tuple[float, ...] = _WEAKER
            if parameter.value > 0:
                weaker = tuple(2 - factor for factor in _WEAKER)
            for factor in weaker if parameter.term else _OTHER_SHAPES:
                changed = _with_value(model, parameter, parameter.value * (1 / factor if inverse else factor))
                other = Requirement.of(self.setup, changed)
                confidence = 1 - float(
                    other.average(lambda node: node.risk(self.allowed, self.units, node.ages(self.plan)))
                )
                yield WrongGuess(parameter.name, name, unit, value, value * factor, confidence)

    def warnings(self) -> Iterator[Caution]:
        goal = self.goal
        if not self.shows_it(self.allowed):
            yield Caution("not_demonstrated", say.not_demonstrated(self.confidence, goal.confidence))
        if self.probability >= (goal.probability or _UNLIKELY) * (1 - _ROUNDING):
            return
        yield Caution(
            "unlikely_to_pass",
            say.unlikely_to_pass(self.requirement.margin <= 1 + _ROUNDING, goal.probability, self.probability),
        )


def _with_value(model: Model, parameter: Parameter, value: float) -> Model:
    return model.with_parameters(
        tuple(replace(each, value=value) if each == parameter else each for each in model.parameters)
    )
