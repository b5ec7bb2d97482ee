"""The result of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._display import FORMAT, Tabular, short_repr, strict
from .._errors import Caution, InputError
from .._files import PathLike
from .._kernels.jit import Floats
from .._models.estimate import Estimate
from .._models.extrapolation import Extrapolation
from .._models.target import target_interval
from .._outputs import Content, write_output
from .._scenario import Scenario, setup_of
from .._setup import Setup
from .._wording import fits as say
from .._wording.factors import no_estimates_for_labels
from .bounds import Bounder, two_sided_z
from .estimate import parameter_intervals
from .extrapolation import extrapolation_of_fit
from .factor.labelled import Labelled
from .labels import Label
from .writing import fitted_scenario, scenario_text

if TYPE_CHECKING:
    import pandas as pd

_BOUNDS = (
    "confidence",
    "likelihood_interval",
    "bound_confidence",
    "lower_bound",
    "shown",
    "withheld",
    "requirement",
    "unreliability",
    "failure_rate",
    "percentiles",
    "stress_for",
    "shape",
    "failure_criterion",
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Tabular):
    """Estimates from test data, as `fit` returns them. The target is at the use condition.

    A limit that the data do not set is 0 or infinite here, and an infinite one is null in `to_dict`.

    Attributes
    ----------
    method
        The method of estimation.
    confidence
        The confidence of every interval.
    bound_confidence
        The confidence of every one-sided bound.
    estimate
        The estimate of the target. None if there is none, as when no unit failed.
    variance
        Its large-sample variance, or the generalized variance for the target `parameters`.
    cv
        The standard error over the estimate.
    aic
        Akaike's information criterion.
    likelihood_interval
        The target's two-sided interval, by profile likelihood.
    lower_bound
        Its one-sided bound, by profile likelihood, calibrated for a small test. It is exact in a normal regression,
        and where a life model's intercept is all that is estimated.
    unreliability
        For a reliability, the share that fails, with its limits. It keeps the digits that 1 − R loses.
    failure_rate
        Under a constant hazard, the failures in 10⁹ hours (FIT), with their limits.
    requirement
        What `goal.demonstrate` requires of the target, and the lower bound at its confidence.
    withheld
        The codes of the warnings that keep a bound which would pass from counting as shown.
    percentiles
        For each share in `p`, the life by which it has failed, with its limits.
    stress_for
        For each stress, the value at which the target is the life that was asked for, with its limits.
    acceleration
        For each stress, its activation energy in eV, its exponent or its slope.
    models
        This model and others on the same data, from the lowest AIC up.
    tests
        Likelihood-ratio tests of interaction and curvature.
    checks
        Tests that the scatter is the same at every level, and that no unused column explains it.
    labels
        With `by` or a factor, each label's `estimate`, `lower_bound` and `likelihood_interval`. Unless the target
        names a label or a ratio, the fit's own are those of the label with the lowest bound.
    ratios
        The same for each other label's life over the first's.
    pooling
        With `by`, the `tests` of each set of terms, and the sets that are `pooled` or the labels' `own`.
    notes
        How the data were read, and what was assumed.
    warnings
        What puts the data or the estimates in doubt.
    """

    method: str
    confidence: float
    bound_confidence: float
    estimate: float | None
    variance: float | None
    cv: float | None
    aic: float
    likelihood_interval: tuple[float, float] | None
    lower_bound: float | None
    unreliability: dict[str, Any] | None
    failure_rate: dict[str, Any] | None
    requirement: dict[str, Any] | None
    withheld: list[str]
    percentiles: list[dict[str, Any]]
    stress_for: dict[str, dict[str, Any]]
    acceleration: dict[str, dict[str, Any]]
    models: list[dict[str, Any]]
    tests: list[dict[str, Any]]
    checks: list[dict[str, Any]]
    labels: dict[str, dict[str, Any]] | None = None
    ratios: dict[str, dict[str, Any]] | None = None
    pooling: dict[str, Any] | None = None
    notes: list[str]
    warnings: list[Caution]
    _scenario: Scenario
    """As it was given."""
    _source: Setup
    _found: Estimate
    _log_likelihood: float
    _is_criticized: bool
    """Whether some check rejects the model."""
    _counts: dict[str, int]
    _bounder: Bounder
    _logit_interval: tuple[float, float] | None
    _labels: list[Label]
    _unit_labels: Sequence[str]
    _labelled: Labelled | None = None
    _data_files: tuple[str, ...] = ()

    @property
    def shown(self) -> bool | None:
        """Whether the data show what `goal.demonstrate` requires.

        None without that goal, without a bound, or if the verdict is `withheld`.
        """
        return self.requirement["shown"] if self.requirement else None

    @cached_property
    def extrapolation(self) -> Extrapolation | None:
        """What a bend in the law of acceleration would do. None where nothing is extrapolated on trust."""
        if self._labelled and self._labelled.left_out and self.estimate is None:
            return None
        theta = self._found.theta if self.converged else None
        return extrapolation_of_fit(self._source, self._bounder.data, theta, self.cv)

    @property
    def converged(self) -> bool:
        """Whether the search found a maximum. If not, the values are only where it stopped."""
        return self._found.converged

    @property
    def _none_failed(self) -> bool:
        return self._counts.get("failures") == 0

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood at the estimates, without any prior."""
        return self._log_likelihood

    @property
    def covariance(self) -> Floats:
        """The covariance matrix of the estimates, in the order of `parameters`."""
        return self._found.covariance.copy()

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """The estimate, standard error and interval of each parameter that is not known."""
        model = self._source.model
        theta = self._found.theta
        error = np.sqrt(np.diag(self._found.covariance))
        limits = parameter_intervals(model, theta, error, two_sided_z(self.confidence))
        rows = zip(model.estimated, theta, error, *limits, strict=True)
        return {each.name: strict({"estimate": value, "se": se, "interval": ends}) for each, value, se, *ends in rows}

    @property
    def shape(self) -> dict[str, Any] | None:
        """A Weibull's shape, 1 / sigma, as an entry of `parameters` is; None if it is not estimated."""
        for quantity in self._source.model.quantities:
            entry = self.parameters.get(quantity.name)
            if quantity.reciprocal and entry and entry["estimate"]:
                value = entry["estimate"]
                error = entry["se"]
                ends = entry["interval"]
                interval = [1 / end if end else None for end in reversed(ends)]
                return {"estimate": 1 / value, "se": error and error / value**2, "interval": interval}
        return None

    @property
    def failure_criterion(self) -> dict[str, Any] | None:
        """For degradation, the `threshold`, and whether it is a "change" from the start or a "reading"."""
        model = self._source.model
        if model.observes_failures:
            return None
        return {"threshold": model.threshold, "of": "change" if model.observes_changes else "reading"}

    @property
    def interval(self) -> tuple[float, float] | None:
        """The large-sample interval, from the standard error."""
        if self._source.target.kind == "reliability":
            return self._logit_interval
        if self.estimate is None or self.variance is None:
            return None
        return target_interval(self._source.target, self.estimate, self.variance, two_sided_z(self.confidence))

    @property
    def scenario(self) -> Scenario:
        """The scenario with the estimates as its planning values and their errors as its [uncertainty]."""
        if self._none_failed:
            raise InputError(say.bound_without_estimate())
        if self._labelled and self._labelled.left_out:
            raise InputError(no_estimates_for_labels(self._labelled.left_out))
        return Scenario(fitted_scenario(self._source, self._found))

    def write(self, path: PathLike, *, template: PathLike | None = None) -> None:
        """Write `scenario` to a file, to plan the next test with.

        Parameters
        ----------
        path
            The TOML file to write.
        template
            A scenario file whose layout and comments to keep.
        """
        write_output(path, scenario_text(setup_of(self.scenario), template), Content.SCENARIO, self._own_data())

    def _own_data(self) -> tuple[str, ...]:
        return self._data_files

    def to_dict(self) -> dict[str, Any]:
        """The result in plain values that strict JSON can hold, as `--json` prints it."""
        return dict(
            strict(
                {
                    "format": FORMAT,
                    "method": self.method,
                    "converged": self.converged,
                    "data": self._counts,
                    "parameters": self.parameters,
                    "covariance": self._found.covariance,
                    "log_likelihood": self.log_likelihood,
                    "aic": self.aic,
                    "estimate": self.estimate,
                    "variance": self.variance,
                    "cv": self.cv,
                    "interval": self.interval,
                    **{name: getattr(self, name) for name in _BOUNDS},
                    **{name: getattr(self, name) for name in ("labels", "ratios", "pooling") if getattr(self, name)},
                    "extrapolation": self.extrapolation and self.extrapolation.to_dict(),
                    "acceleration": self.acceleration,
                    "models": self.models,
                    "tests": self.tests,
                    "checks": self.checks,
                    "details": self._found.details,
                    "notes": self.notes,
                    "warnings": [warning._asdict() for warning in self.warnings],
                }
            )
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row for each parameter."""
        import pandas as pd

        rows = [(name, each["estimate"], each["se"], *each["interval"]) for name, each in self.parameters.items()]
        return pd.DataFrame(rows, columns=["parameter", "estimate", "se", "low", "high"])

    def __repr__(self) -> str:
        figures: dict[str, Any] = {"estimate": self.estimate, "cv": self.cv} if self.converged else {"converged": False}
        if self._none_failed:
            figures = {"failures": 0, "lower_bound": self.lower_bound}
        return short_repr(self, model=self._source.model.kind, **figures)
