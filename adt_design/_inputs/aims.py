"""What the test is for and what it may spend: the tables [target], [cost], [goal] and [uncertainty]."""

import math
from statistics import NormalDist
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from .._errors import InputError
from .._wording import factors
from .._wording import goals as say
from .._wording.phrases import unit_for
from .data import Texts
from .factor import Factor
from .section import Count, NonNegative, Number, Positive, Probability, Section, Whole, refuse
from .time_units import seconds_in

_NORMAL = NormalDist()


def hours_in(time_unit: str) -> float:
    """The hours in one unit of the scenario's time, for a rate in FIT."""
    if (seconds := seconds_in(time_unit)) is None:
        refuse("time_unit", time_unit, say.fit_rate_needs_hours())
    return seconds / 3600


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


ByLevel = Annotated[tuple[NonNegative, ...], Field(min_length=1), BeforeValidator(_as_list)]
"""One number for all levels, or a list with one for each."""


def by_level(values: tuple[float, ...], levels: int, key: str) -> list[float]:
    if len(values) not in (1, levels):
        refuse(key, list(values), say.list_by_level(levels))
    return list(values) * (levels // len(values))


class Target(Section):
    kind: Literal["quantile", "mean", "reliability", "parameters"] = Field(
        description='Write, for example, kind = "quantile".'
    )
    p: Probability | None = Field(None, description="Give the share that has failed: p = 0.1 for the B10 life.")
    time: Positive | None = Field(None, description="Give the age at which the reliability is wanted.")
    profile: tuple[dict[str, Number], ...] | None = Field(
        None, min_length=1, description="List the conditions of use: [{ share = 0.6, temperature = 25 }, …]."
    )
    label: dict[str, Texts] | None = Field(None, description='Write, for example, label = { supplier = "B" }.')
    ratio: dict[str, Texts] | None = Field(None, description='Write, for example, ratio = { supplier = ["B", "A"] }.')

    @property
    def where(self) -> str:
        return "over the mission profile" if self.profile else "in use"

    @property
    def place(self) -> str:
        return self.where if self.profile else "at the use condition"

    def check(self) -> None:
        if self.kind == "quantile" and self.p is None:
            raise InputError(say.share_missing())
        if self.kind == "reliability" and self.time is None:
            raise InputError(say.target_time_missing())

    def labels_in(self, factor: Factor | None) -> tuple[int, ...]:
        """The place of the label that it is about, or those of a ratio's two."""
        if self.label is not None and self.ratio is not None:
            raise InputError(factors.label_and_ratio())
        if self.ratio is not None:
            key = "target.ratio"
            written = self.ratio
            example = '{ supplier = ["B", "A"] }'
        elif self.label is not None:
            key = "target.label"
            written = self.label
            example = '{ supplier = "B" }'
        else:
            return ()
        if len(written) != 1 or (self.label and any(len(labels) != 1 for labels in written.values())):
            refuse(key, written, factors.one_factor_in_target(example))
        ((name, labels),) = written.items()
        if factor is None or name != factor.name:
            refuse(key, written, factors.target_needs_factor(name, factor.name if factor else None))
        if self.ratio and not len(labels) == len(set(labels)) == 2:
            refuse(f"{key}.{name}", labels, factors.ratio_needs_two_labels())
        if self.ratio and self.kind not in ("quantile", "mean"):
            refuse("target.kind", self.kind, factors.ratio_needs_a_life())
        if self.kind == "parameters":
            refuse("target.kind", self.kind, factors.label_needs_an_estimate())
        return tuple(factor.index(label, f"{key}.{name}") for label in labels)

    def name(self, time_unit: str) -> str:
        if self.kind == "quantile":
            return f"B{100 * (self.p or 0):.6g} life"
        if self.kind == "reliability":
            time = f"{self.time:,.10g}"
            return f"reliability at {time} {unit_for(time, time_unit)}".strip()
        return "mean life" if self.kind == "mean" else "model's parameters"


class Cost(Section):
    unit: NonNegative = Field(0.0, description="Give the cost of one unit, or 0.")
    measurement: ByLevel = Field((0.0,), description="Give the cost of one reading of one unit, or 0.")
    operation: NonNegative = Field(0.0, description="Give the cost of one time unit of the whole test, or 0.")
    chamber: ByLevel = Field((0.0,), description="Give the cost of one time unit of one level, or 0.")

    @property
    def free(self) -> bool:
        return not any((self.unit, self.operation, *self.measurement, *self.chamber))


class Precision(Section):
    factor: Annotated[
        Number, Field(gt=1, description="Give the factor within which the estimate should fall, such as 2.")
    ]
    probability: Probability = Field(description="Give the chance of that as a fraction, such as 0.9.")
    scale: Literal["log", "linear"] = "log"

    def probability_at(self, cv: float) -> float:
        if self.scale == "log":
            return math.erf(math.log(self.factor) / cv / math.sqrt(2))
        return _NORMAL.cdf((self.factor - 1) / cv) - _NORMAL.cdf((1 / self.factor - 1) / cv)

    def largest_cv(self) -> float:
        z = -_NORMAL.inv_cdf((1 - self.probability) / 2)
        if self.scale == "log":
            return math.log(self.factor) / z
        low = (1 - 1 / self.factor) / z
        high = (self.factor - 1) / z
        while high - low > 1e-15 * high:
            middle = (low + high) / 2
            low, high = (middle, high) if self.probability_at(middle) >= self.probability else (low, middle)
        return low


class Demonstrate(Section):
    """A requirement, which is one of `life`, `ratio`, `reliability` and `fit`, and the confidence to show it with."""

    life: Positive | None = Field(None, description="Give the life that the test should show.")
    ratio: Positive | None = Field(
        None, description="Give the ratio of two lives that the test should show, such as 1."
    )
    reliability: Probability | None = Field(
        None, description="Give the reliability that the test should show at target.time as a fraction, such as 0.99."
    )
    fit: Positive | None = Field(None, description="Give the most failures in 10⁹ hours that the product may have.")
    confidence: Probability = Field(description="Give the confidence of the lower bound as a fraction, such as 0.9.")
    probability: Probability | None = Field(
        None, description="Give the chance that the test succeeds as a fraction, such as 0.8."
    )
    failures: Whole | None = Field(None, description="Give the most failures that a passing test may have, such as 0.")

    @property
    def least(self) -> float | None:
        """The life or the ratio of lives that is to be shown."""
        return self.life or self.ratio

    def required(self, target: Target, time_unit: str) -> float:
        """The least value of the target that meets the requirement: a life, or a reliability."""
        if self.fit is None:
            return self.least or self.reliability or math.nan
        mean = 1e9 / self.fit / hours_in(time_unit)
        if target.kind == "reliability":
            return math.exp(-(target.time or 0.0) / mean)
        return mean * (-math.log1p(-(target.p or 0.0)) if target.kind == "quantile" else 1.0)

    def probability_at(self, cv: float, estimate: float) -> float | None:
        """The large-sample chance of showing `least`; None for another requirement, or where failures are counted."""
        if self.least is None or self.failures is not None:
            return None
        return _NORMAL.cdf(math.log(estimate / self.least) / cv - _NORMAL.inv_cdf(self.confidence))

    def largest_cv(self, estimate: float) -> float:
        if self.least is None or self.probability is None:
            raise InputError(say.demonstration_incomplete())
        return math.log(estimate / self.least) / (_NORMAL.inv_cdf(self.confidence) + _NORMAL.inv_cdf(self.probability))

    def check(self, target: Target) -> None:
        written = self.model_dump(exclude_none=True)
        if sum(name in written for name in ("life", "ratio", "reliability", "fit")) != 1:
            refuse("goal.demonstrate", written, say.one_requirement())
        if self.ratio and not target.ratio:
            refuse("goal.demonstrate.ratio", self.ratio, factors.ratio_goal_needs_ratio_target())
        if target.ratio and not self.ratio:
            refuse("goal.demonstrate", written, factors.ratio_target_needs_ratio_goal())
        if self.life is not None and target.kind == "reliability":
            refuse("target.kind", target.kind, say.life_goal_needs_life())
        if self.reliability is not None and target.kind != "reliability":
            refuse("target.kind", target.kind, say.reliability_goal_needs_time())
        if self.failures is None and self.probability is not None and self.confidence + self.probability <= 1:
            refuse("goal.demonstrate", written, say.goal_too_weak())

    def check_model(self, *, observes_failures: bool, constant_hazard: bool, time_unit: str) -> None:
        """Refuse the keys that a model with these attributes gives no meaning."""
        if self.failures is not None and not observes_failures:
            refuse("goal.demonstrate.failures", self.failures, say.failures_in_a_degradation_goal())
        if self.fit is not None and not constant_hazard:
            refuse("goal.demonstrate.fit", self.fit, say.failure_rate_not_constant())
        if self.fit is not None:
            hours_in(time_unit)


class Goal(Section):
    budget: Positive | None = Field(None, description="Give the most that the test may cost.")
    precision: Precision | None = Field(None, description="Write precision = { factor = 2, probability = 0.9 }.")
    demonstrate: Demonstrate | None = Field(
        None, description="Write demonstrate = { life = 20000, confidence = 0.9, probability = 0.8 }."
    )
    robust: Literal["average", "worst_case"] | None = None
    samples: Annotated[Count, Field(ge=2, le=1024, description="Give the number of points to average over.")] = 32

    @property
    def least_cost(self) -> bool:
        """Whether the best plan is the cheapest that is precise enough, not the most precise."""
        return self.precision is not None or self.demonstrate is not None

    def largest_cv(self, estimate: float) -> float:
        """The cv that a plan may not exceed."""
        return min(
            self.precision.largest_cv() if self.precision else math.inf,
            self.demonstrate.largest_cv(estimate) if self.demonstrate else math.inf,
        )

    def probability_at(self, cv: float, estimate: float) -> float | None:
        """The chance that a plan with this cv does what the goal asks; None for a goal that names no chance."""
        if self.precision:
            return self.precision.probability_at(cv)
        return self.demonstrate.probability_at(cv, estimate) if self.demonstrate else None

    def check(self, target: Target) -> None:
        if self.precision and self.demonstrate:
            raise InputError(say.two_goals())
        if self.least_cost and target.kind == "parameters":
            refuse("target.kind", target.kind, say.target_without_estimate())
        if self.demonstrate:
            self.demonstrate.check(target)


class Uncertain(Section):
    """How far one planning value may be off: between `min` and `max`, or normal about it with `sd`.

    With `scale = "log"` the same holds of its logarithm, and `sd` is that of the logarithm.
    """

    min: Number | None = None
    max: Number | None = None
    sd: Positive | None = None
    scale: Literal["linear", "log"] = "linear"
    correlation: dict[str, Annotated[Number, Field(ge=-1, le=1)]] = Field(
        {}, description='Map other keys of [uncertainty] to correlations: { "model.sigma" = 0.3 }.'
    )

    def check(self, key: str, planned: float, others: dict[str, "Uncertain"]) -> None:
        written = self.model_dump(exclude_defaults=True)
        if (self.min is None) != (self.max is None) or (self.min is None) == (self.sd is None):
            refuse(key, written, say.range_or_sd())
        if self.min is not None and self.max is not None and self.min > self.max:
            refuse(key, written, say.max_below_min())
        if self.scale == "log" and (planned if self.min is None else self.min) <= 0:
            refuse(key, written, say.log_scale_not_positive())
        for name in self.correlation:
            if self.sd is None or name not in others or others[name].sd is None or others[name] is self:
                refuse(f"{key}.correlation", name, say.bad_correlation())
