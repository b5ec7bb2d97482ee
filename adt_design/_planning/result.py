"""A plan with all that is known about it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from .._display import FORMAT, Tabular, short_repr, spaced_out, strict
from .._errors import Caution
from .._inputs.plan import Plan
from .._scenario import Scenario, setup_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class LevelOutcome:
    """One step of one group, and what to expect of it under the planning values."""

    group: int
    """Counted from 1."""
    stress: dict[str, float]
    units: int
    duration: float
    readings: int
    acceleration_factor: float
    failure_probability: float
    expected_failures: float
    no_failure_probability: float
    times: tuple[float, ...] | None = None
    """Of the readings, where they are not evenly spaced."""

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class Robustness:
    """How a robust plan fares over [uncertainty], beside the plan made at the planning values."""

    kind: str
    points: int
    measure: str
    """What `value` is, in words."""
    value: float
    nominal_value: float
    nominal_plan: Plan

    @property
    def gain(self) -> float:
        """The share of `nominal_value` that the robust plan saves."""
        return 1 - self.value / self.nominal_value

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "nominal_plan": self.nominal_plan.to_dict(), "gain": self.gain}


class Remedy(NamedTuple):
    set: dict[str, Any]
    """Scenario keys with their new values, as `Scenario.replace` takes them."""
    message: str


@dataclass(frozen=True)
class Recommendation:
    """What backs a recommended plan."""

    optimum: "Result"
    sound: bool
    no_estimate: float
    """The share of simulated tests that give no estimate at the planning values."""
    no_estimate_if_wrong: float
    """The same under the worst surprise that was tried."""
    surprise: str
    runs: int
    sd_log: float | None
    """The simulated spread, which `cv` predicts."""
    probability: float | None
    """The share of simulated tests that meet a precision or demonstrate goal."""
    shortcomings: list[str]
    """Why it is not sound."""
    reasons: list[str]
    remedies: list[Remedy]

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "optimum": self.optimum.to_dict(), "remedies": [each._asdict() for each in self.remedies]}

    def __repr__(self) -> str:
        return short_repr(self, sound=self.sound, runs=self.runs, no_estimate=self.no_estimate, sd_log=self.sd_log)


class Doubt(NamedTuple):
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
    """What a pass-or-fail test shows, and what that rests on."""

    confidence: float
    """That a pass gives. Whole units make it a little more than was asked."""
    life_ratio: float
    """The planned life over the required one."""
    known: dict[str, float]
    if_wrong: list[Doubt]
    chances: list[dict[str, float]]
    """The `probability` of passing at some true values of the target: as a `life_ratio`, and as a `value`."""

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "if_wrong": [each._asdict() for each in self.if_wrong]}

    def __repr__(self) -> str:
        return short_repr(self, confidence=self.confidence, life_ratio=self.life_ratio)


@dataclass(frozen=True)
class Result(Tabular):
    scenario: Scenario
    plan: Plan
    estimate: float | None
    """The target under the planning values; None for the target `parameters`."""
    variance: float | None
    """None for a pass-or-fail test, which estimates nothing. So are `cv` and `interval`."""
    cv: float | None
    cost: float
    cost_breakdown: dict[str, float]
    interval: tuple[float, float] | None
    """Where the estimate will fall 95 times in 100."""
    probability: float | None
    """The chance of doing what a precision or demonstrate goal asks."""
    levels: tuple[LevelOutcome, ...]
    warnings: tuple[Caution, ...]
    optimizer: str | None = None
    gap: float | None = None
    """Proven: this plan's objective is at most 1 + gap times the best possible. None where nothing is proven."""
    variance_ratio: float | None = None
    """Under the rule `near_optimal`, the variance over that of the best two-level plan."""
    robustness: Robustness | None = None
    recommendation: Recommendation | None = None
    allowed_failures: int | None = None
    """The most failures with which a pass-or-fail test passes; None for any other test."""
    demonstration: Demonstration | None = None
    variance_before: float | None = None
    """With `after`, that of the earlier test alone; None if it cannot estimate the model."""
    goal_met: bool | None = None
    """With `after`, whether the earlier test alone meets a precision or demonstrate goal."""

    @property
    def cv_before(self) -> float | None:
        """With `after`, the cv if the test stops today."""
        return math.sqrt(self.variance_before) / self.estimate if self.variance_before and self.estimate else None

    @property
    def standard_error(self) -> float | None:
        return None if self.estimate is None or self.variance is None else math.sqrt(self.variance)

    @property
    def worst_ratio(self) -> float | None:
        return self.robustness.value if self.robustness and self.robustness.kind == "worst_case" else None

    def to_dict(self) -> dict[str, Any]:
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
        before = ("cv_before", "variance_before", "goal_met") if setup_of(self.scenario).earlier else ()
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
            "levels": [level.to_dict() for level in self.levels],
            "warnings": [warning._asdict() for warning in self.warnings],
        }
        return dict(strict(written))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each level."""
        import pandas as pd

        rows = []
        for level in map(LevelOutcome.to_dict, self.levels):
            group, stress = level.pop("group"), level.pop("stress")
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

        promise = ("allowed_failures", "probability") if self.demonstration else ("standard_error", "cv", "variance")
        figures = {name: getattr(self, name) for name in ("estimate", *promise, "cost", "optimizer", "gap")}
        tables = [pd.DataFrame([figures]), *([pd.DataFrame(self.warnings)] if self.warnings else [])]
        with pd.option_context("display.max_colwidth", None):
            return super()._repr_html_() + "".join(table.to_html(index=False, escape=True) for table in tables)
