"""A plan with all that is known about it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from .._display import FORMAT, Tabular, short_repr, spaced_out, strict
from .._errors import Caution
from .._inputs.plan import Plan
from .._models.extrapolation import Extrapolation
from .._scenario import Scenario, setup_of
from .extrapolation import extrapolation_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class LevelOutcome:
    """One step of one group, and what to expect of it under the planning values.

    Attributes
    ----------
    group
        The number of its group, counted from 1.
    stress
        The value of each stress.
    units
        The size of the group.
    duration
        The time at this level.
    readings
        How many readings there are; 0 for continuous monitoring.
    acceleration_factor
        How many times as fast as in use a unit ages here.
    failure_probability
        The chance that a unit fails during this step.
    expected_failures
        That chance times the units.
    no_failure_probability
        The chance that no unit fails during this step.
    times
        The times of the readings. None where they are evenly spaced.
    """

    group: int
    stress: dict[str, float]
    units: int
    duration: float
    readings: int
    acceleration_factor: float
    failure_probability: float
    expected_failures: float
    no_failure_probability: float
    times: tuple[float, ...] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The attributes in plain values, as they stand in the JSON of the whole result."""
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class Robustness:
    """How a robust plan fares over `[uncertainty]`, beside the plan made at the planning values.

    Attributes
    ----------
    kind
        The scenario's `goal.robust`.
    points
        How many sets of parameter values were weighed.
    measure
        What `value` is, in words.
    value
        That measure for the robust plan. Lower is better.
    nominal_value
        The same for `nominal_plan`.
    nominal_plan
        The best plan at the planning values.
    """

    kind: str
    points: int
    measure: str
    value: float
    nominal_value: float
    nominal_plan: Plan

    @property
    def gain(self) -> float:
        """The share of `nominal_value` that the robust plan saves."""
        return 1 - self.value / self.nominal_value

    def to_dict(self) -> dict[str, Any]:
        """The attributes in plain values, as they stand in the JSON of the whole result."""
        return {**vars(self), "nominal_plan": self.nominal_plan.to_dict(), "gain": self.gain}


class Remedy(NamedTuple):
    set: dict[str, Any]
    """Scenario keys with their new values, as `Scenario.replace` takes them."""
    message: str


@dataclass(frozen=True)
class Recommendation:
    """The evidence for a recommended plan.

    Attributes
    ----------
    optimum
        What `optimize` gives for the same scenario.
    sound
        Whether the plan held up in simulation.
    no_estimate
        The share of simulated tests that give no estimate at the planning values.
    no_estimate_if_wrong
        The same share under `surprise`.
    surprise
        The worst error in the planning values that was tried, in words.
    runs
        How many tests were simulated.
    sd_log
        The simulated standard deviation of ln estimate, which the result's `cv` predicts.
    probability
        The share of simulated tests that meet a `precision` or `demonstrate` goal.
    shortcomings
        Why the plan is not sound, in sentences.
    reasons
        How it differs from the optimum, and why.
    remedies
        Changes that would allow a sound plan. Each has a `message`, and `set`, which `Scenario.replace` takes.
    """

    optimum: "Result"
    sound: bool
    no_estimate: float
    no_estimate_if_wrong: float
    surprise: str
    runs: int
    sd_log: float | None
    probability: float | None
    shortcomings: list[str]
    reasons: list[str]
    remedies: list[Remedy]

    def to_dict(self) -> dict[str, Any]:
        """The attributes in plain values, as they stand in the JSON of the whole result."""
        return {**vars(self), "optimum": self.optimum.to_dict(), "remedies": [each._asdict() for each in self.remedies]}

    def __repr__(self) -> str:
        return short_repr(self, sound=self.sound, runs=self.runs, no_estimate=self.no_estimate, sd_log=self.sd_log)


class WrongGuess(NamedTuple):
    """The confidence that a pass gives if one value that was taken as known is wrong."""

    parameter: str
    name: str
    """As engineers have it, such as an activation energy. `assumed` and `true` are in those terms."""
    unit: str
    assumed: float
    true: float
    confidence: float


@dataclass(frozen=True)
class Demonstration:
    """What a pass-or-fail test shows, and what that rests on.

    Attributes
    ----------
    confidence
        The confidence that a pass gives. Whole units make it a little more than was asked.
    life_ratio
        The planned life over the required one.
    known
        The parameters that are taken as known, with their values.
    if_wrong
        What happens if one of those is wrong. Each entry has the `parameter`, its `name` and `unit` as engineers have
        them, its `assumed` and `true` values in those terms, and the `confidence` that a pass then gives.
    chances
        The `probability` of passing at some true values of the target, each as a `life_ratio` and as a `value`.
    """

    confidence: float
    life_ratio: float
    known: dict[str, float]
    if_wrong: list[WrongGuess]
    chances: list[dict[str, float]]

    def to_dict(self) -> dict[str, Any]:
        """The attributes in plain values, as they stand in the JSON of the whole result."""
        return {**vars(self), "if_wrong": [each._asdict() for each in self.if_wrong]}

    def __repr__(self) -> str:
        return short_repr(self, confidence=self.confidence, life_ratio=self.life_ratio)


@dataclass(frozen=True)
class Result(Tabular):
    """A plan with its cost, its precision and its warnings.

    `optimize`, `recommend` and `evaluate` return one. It prints as the summary of their commands, and is accepted
    wherever a plan is.

    Attributes
    ----------
    scenario
        The scenario that the figures hold for.
    plan
        The plan. After an earlier test, it holds only what is added.
    estimate
        The target under the planning values. None for the target `parameters`.
    variance
        The large-sample variance of the target's maximum-likelihood estimate, or the generalized variance for the
        target `parameters`. None for a pass-or-fail test, which estimates nothing.
    cv
        The standard error over the estimate. None where either is.
    cost
        The whole cost.
    cost_breakdown
        The cost by the keys of `[cost]`.
    interval
        Where the estimate will fall 95 times in 100.
    probability
        The chance of meeting a `precision` or `demonstrate` goal.
    levels
        What to expect at each step of each group.
    warnings
        What may go wrong with this plan.
    optimizer
        The optimizer that ran. None from `evaluate`.
    gap
        The plan's objective is proven to be at most 1 + `gap` times the best on offer. It is 0 for a proven optimum,
        and None where nothing is proven.
    variance_ratio
        Under the rule `near_optimal`, the variance over that of the best two-level plan.
    robustness
        Under a robust goal, how the plan fares over `[uncertainty]`.
    recommendation
        From `recommend`, the evidence for the plan.
    allowed_failures
        The most failures with which a pass-or-fail test passes. None for any other test.
    demonstration
        What a pass-or-fail test shows.
    variance_before
        With `after`, the variance from the earlier test alone. None if that cannot estimate the model.
    goal_met
        With `after`, whether the earlier test alone meets a `precision` or `demonstrate` goal.
    """

    scenario: Scenario
    plan: Plan
    estimate: float | None
    variance: float | None
    cv: float | None
    cost: float
    cost_breakdown: dict[str, float]
    interval: tuple[float, float] | None
    probability: float | None
    levels: tuple[LevelOutcome, ...]
    warnings: tuple[Caution, ...]
    optimizer: str | None = None
    gap: float | None = None
    variance_ratio: float | None = None
    robustness: Robustness | None = None
    recommendation: Recommendation | None = None
    allowed_failures: int | None = None
    demonstration: Demonstration | None = None
    variance_before: float | None = None
    goal_met: bool | None = None

    @cached_property
    def extrapolation(self) -> Extrapolation | None:
        """What a bend in the law of acceleration would do. None where nothing is extrapolated on trust."""
        return extrapolation_of(setup_of(self.scenario), self.plan, self.cv)

    @property
    def cv_before(self) -> float | None:
        """With `after`, the cv if the test stops today."""
        if self.variance_before and self.estimate:
            return math.sqrt(self.variance_before) / self.estimate
        return None

    @property
    def standard_error(self) -> float | None:
        """The square root of `variance`, in the target's unit."""
        if self.estimate is None or self.variance is None:
            return None
        return math.sqrt(self.variance)

    @property
    def worst_ratio(self) -> float | None:
        """Under the robust goal `worst_case`, the largest ratio of its variance to the best plan's."""
        if self.robustness and self.robustness.kind == "worst_case":
            return self.robustness.value
        return None

    def to_dict(self) -> dict[str, Any]:
        """The result in plain values that strict JSON can hold, as `--json` prints it."""
        always = (
            "estimate",
            "variance",
            "cv",
            "standard_error",
            "interval",
            "cost",
            "cost_breakdown",
            "optimizer",
            "gap",
        )
        before: tuple[str, ...]
        if setup_of(self.scenario).earlier:
            before = ("cv_before", "variance_before", "goal_met")
        else:
            before = ()
        sometimes = {
            "probability": self.probability,
            "allowed_failures": self.allowed_failures,
            "demonstration": self.demonstration and self.demonstration.to_dict(),
            "variance_ratio": self.variance_ratio,
            "worst_ratio": self.worst_ratio,
            "robustness": self.robustness and self.robustness.to_dict(),
            "recommendation": self.recommendation and self.recommendation.to_dict(),
        }
        written = {
            "format": FORMAT,
            "plan": self.plan.to_dict(),
            **{name: getattr(self, name) for name in (*always, *before)},
            **{name: value for name, value in sometimes.items() if value is not None},
            "extrapolation": self.extrapolation and self.extrapolation.to_dict(),
            "levels": [level.to_dict() for level in self.levels],
            "warnings": [warning._asdict() for warning in self.warnings],
        }
        return dict(strict(written))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each level."""
        import pandas as pd

        rows = []
        for level in map(LevelOutcome.to_dict, self.levels):
            group = level.pop("group")
            stress = level.pop("stress")
            if "times" in level:
                level["times"] = spaced_out(level["times"])
            named = {f"stress.{name}" if name in (*level, "group") else name: value for name, value in stress.items()}
            rows.append({"group": group, **named, **level})
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        figures = {name: getattr(self, name) for name in ("cv", "allowed_failures", "gap")}
        return short_repr(self, units=self.plan.units, cost=self.cost or None, **figures, warnings=len(self.warnings))

    def _repr_html_(self) -> str:
        import pandas as pd

        promise: tuple[str, ...]
        if self.demonstration:
            promise = ("allowed_failures", "probability")
        else:
            promise = ("standard_error", "cv", "variance")
        figures = {name: getattr(self, name) for name in ("estimate", *promise, "cost", "optimizer", "gap")}
        tables = [pd.DataFrame([figures]), *([pd.DataFrame(self.warnings)] if self.warnings else [])]
        with pd.option_context("display.max_colwidth", None):
            return super()._repr_html_() + "".join(table.to_html(index=False, escape=True) for table in tables)
