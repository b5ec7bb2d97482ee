"""The result of a fit."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._display import FORMAT, Tabular, strict
from .._errors import Caution
from .._files import PathLike, write_atomically
from .._kernels.jit import Floats
from .._models.estimate import Estimate
from .._models.target import target_interval
from .._scenario import Scenario, setup_of
from .._setup import Setup
from .estimate import parameter_intervals
from .writing import fitted_scenario, scenario_text

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Tabular):
    """Estimates from test data. Intervals are 95%, and the target is at the use condition."""

    method: str
    estimate: float | None
    variance: float | None
    cv: float | None
    aic: float
    acceleration: dict[str, dict[str, Any]]
    """For each stress, its activation energy in eV, its exponent or its slope."""
    models: list[dict[str, Any]]
    """This model and others on the same data, from the lowest AIC up."""
    tests: list[dict[str, Any]]
    """Likelihood-ratio tests of interaction and curvature."""
    notes: list[str]
    """How the data were read, and what was assumed."""
    warnings: list[Caution]
    _source: Setup
    _found: Estimate
    _counts: dict[str, int]

    @property
    def converged(self) -> bool:
        return self._found.converged

    @property
    def log_likelihood(self) -> float:
        return self._found.log_likelihood

    @property
    def covariance(self) -> Floats:
        """In the order of `parameters`."""
        return self._found.covariance.copy()

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """The estimate, standard error and interval of each parameter that is not known."""
        model, theta, error = self._source.model, self._found.theta, np.sqrt(np.diag(self._found.covariance))
        rows = zip(model.estimated, theta, error, *parameter_intervals(model, theta, error), strict=True)
        return {each.name: strict({"estimate": value, "se": se, "interval": ends}) for each, value, se, *ends in rows}

    @property
    def interval(self) -> tuple[float, float] | None:
        if self.estimate is None or self.variance is None:
            return None
        return target_interval(self._source.target, self.estimate, self.variance)

    @property
    def scenario(self) -> Scenario:
        """The scenario with the estimates as its planning values and their errors as its [uncertainty]."""
        return Scenario(fitted_scenario(self._source, self._found))

    def write(self, path: PathLike, *, template: PathLike | None = None) -> None:
        """Write `scenario` as TOML, with the layout and comments of the scenario file `template`."""
        write_atomically(path, scenario_text(setup_of(self.scenario), template))

    def to_dict(self) -> dict[str, Any]:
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
                    "acceleration": self.acceleration,
                    "models": self.models,
                    "tests": self.tests,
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
        state = f"estimate {self.estimate}, cv {self.cv}" if self.converged else "not converged"
        return f"<Fit of the {self._source.model.kind} model: {state}>"
