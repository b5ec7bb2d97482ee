"""The result of a simulation: every run's estimate, and their spread, bias and coverage."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._display import FORMAT, Tabular, short_repr, strict, write_csv
from .._errors import Caution
from .._files import PathLike
from .._fitting.estimate import parameter_intervals
from .._fitting.simulated_runs import Outcome, Runs, SimulatedRuns
from .._fitting.simulated_test import SimulatedTest
from .._inputs.plan import Plan
from .._inputs.section import refuse
from .._kernels.jit import Floats
from .._models.target import Z_95, target_interval
from .._setup import Setup
from .._wording import studies as say

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(Tabular):
    """What a plan delivers, as `simulate` returns it.

    Spread, bias and coverage are those of the runs that could be fitted.

    Attributes
    ----------
    plan
        The plan that was simulated.
    seed
        The seed of the simulated units.
    cv
        The standard error over the estimate, as predicted under the planning values.
    true_cv
        The same, as it would have been predicted under the true values.
    true_value
        The target under the true values. Where those are drawn, each run is judged by its own.
        None for the target `parameters`.
    allowed_failures
        The most failures with which a pass-or-fail test passes. None for any other test.
    """

    plan: Plan
    seed: int
    cv: float | None
    true_cv: float | None
    true_value: float | None
    allowed_failures: int | None
    _promised: float | None
    """The chance of meeting the goal, as predicted."""
    _setup: Setup
    _simulated: SimulatedRuns

    @property
    def _runs(self) -> Runs:
        return self._simulated.fits

    @property
    def _test(self) -> SimulatedTest:
        return self._simulated.test

    @property
    def runs(self) -> int:
        """How many times the test was run."""
        return len(self._runs.outcome)

    @property
    def failed_fits(self) -> int:
        """How many runs gave no estimate."""
        return sum(self.failed_fit_causes.values())

    @property
    def failed_fit_causes(self) -> dict[str, int]:
        """Those runs by cause: "no_failures", "unidentified", "not_converged" or "no_estimate"."""
        counts = {cause: int((self._runs.outcome == Outcome[cause.upper()]).sum()) for cause in say.FAILED_FIT_CAUSES}
        return {cause: count for cause, count in counts.items() if count}

    @property
    def estimates(self) -> Floats:
        """The target's estimate in each run; NaN where the fit failed."""
        return self._runs.estimate.copy()

    @cached_property
    def _log_errors(self) -> Floats:
        if self.true_value is None:
            return np.empty(0)
        with np.errstate(all="ignore"):
            errors = np.log(self._runs.estimate / self._simulated.true_values)
        return np.asarray(errors[np.isfinite(errors)])

    @property
    def sd_log(self) -> float | None:
        """The standard deviation of ln estimate, which `cv` predicts."""
        return float(self._log_errors.std(ddof=1)) if len(self._log_errors) > 1 else None

    @property
    def bias_log(self) -> float | None:
        """The mean of ln(estimate / true value)."""
        return float(self._log_errors.mean()) if len(self._log_errors) else None

    @property
    def percentiles(self) -> dict[str, float]:
        """The percentiles "2.5", "50" and "97.5" of the estimates."""
        estimates = self._runs.estimate[np.isfinite(self._runs.estimate)]
        return {f"{p:g}": float(np.percentile(estimates, p)) for p in (2.5, 50, 97.5) if len(estimates)}

    @cached_property
    def _intervals(self) -> Floats:
        limits = np.full((self.runs, 2), np.nan)
        target = self._setup.target
        model = self._setup.model
        fitted = np.isfinite(self._runs.estimate)
        if target.kind == "reliability" and fitted.any():
            from scipy.special import expit

            # The share that fails is worked out afresh, since the reliability may have rounded to 1.
            with np.errstate(all="ignore"):
                failed, survived = model.cdf_and_sf(
                    model.values_in_use(self._runs.theta[fitted]), np.array(target.time)
                )
                error = np.sqrt(self._runs.variance[fitted]) / (failed * survived)
                reach = np.where(error > 0, Z_95 * error, np.inf)[:, None] * [-1, 1]
                limits[fitted] = expit(np.log(survived / failed)[:, None] + reach)
            return limits
        for run in np.flatnonzero(fitted):
            estimate = float(self._runs.estimate[run])
            variance = max(float(self._runs.variance[run]), 0.0)
            limits[run] = target_interval(target, estimate, variance)
        return limits

    @property
    def coverage(self) -> float | None:
        """The share of 95% intervals that hold the true value; for the target `parameters`, the mean of theirs."""
        if self.true_value is None:
            shares = [each["coverage"] for each in self.parameters.values() if each["coverage"] is not None]
            return float(np.mean(shares)) if shares else None
        low, high = self._intervals.T
        true = self._simulated.true_values
        held = int(((low <= true) & (true <= high)).sum())
        return held / len(self._log_errors) if len(self._log_errors) else None

    @cached_property
    def likelihood_coverage(self) -> float | None:
        """The share of 95% likelihood intervals that hold the true value. It takes a further fit of each run."""
        if self.true_value is None or not len(self._log_errors):
            return None
        return int((np.abs(self._simulated.roots(self._simulated.true_values)) <= Z_95).sum()) / len(self._log_errors)

    @cached_property
    def pass_rate(self) -> float | None:
        """The share of all runs that show what `goal.demonstrate` requires; None under another goal."""
        return self._simulated.goal_share if self._setup.goal.demonstrate else None

    @cached_property
    def parameters(self) -> dict[str, dict[str, float | None]]:
        """For each parameter its true value, and the mean, standard deviation and coverage of its estimates."""
        model = self._setup.model
        fitted = self._runs.outcome == Outcome.FITTED
        theta = self._runs.theta[fitted]
        low, high = parameter_intervals(model, theta, self._runs.error[fitted])
        real = self._test.model
        truth = {each.name: each.value for each in real.parameters if real.kind == model.kind}
        by_run = dict(zip((each.name for each in real.estimated), self._simulated.true_theta[fitted].T, strict=True))
        described = {}
        for index, parameter in enumerate(model.estimated):
            true = truth.get(parameter.name)
            held = None
            if true is not None:
                own = by_run.get(parameter.name, true)
                held = (low[:, index] <= own) & (own <= high[:, index])
            described[parameter.name] = {
                "true_value": true,
                "mean": float(theta[:, index].mean()) if len(theta) else None,
                "sd": float(theta[:, index].std(ddof=1)) if len(theta) > 1 else None,
                "coverage": float(held.mean()) if held is not None and len(theta) else None,
            }
        return described

    @property
    def _widening(self) -> float:
        """The simulated spread over the predicted one, on the scale of the interval; 0 where there is none."""
        if not (self.sd_log and self.cv and self.true_value):
            return 0.0
        if self._setup.target.kind != "reliability":
            return self.sd_log / self.cv
        pairs = np.array([self._runs.estimate, self._simulated.true_values]).clip(1e-300, 1 - 1e-16)
        errors = np.subtract(*(np.log(pairs) - np.log1p(-pairs)))
        return float(np.nanstd(errors, ddof=1) * (1 - self.true_value) / self.cv)

    @property
    def warnings(self) -> list[Caution]:
        """Where the plan falls short by more than the simulation's own error."""
        warnings = []
        if self.failed_fits:
            warnings.append(Caution("failed_fits", say.failed_fits(self.runs, self.failed_fit_causes)))
        noise = 2 / math.sqrt(max(self.runs - self.failed_fits, 1))
        # With data in hand the runs have many truths, and `cv` is that at one of them.
        if not self._test.keeps_data and self._widening > 1.1 + noise / math.sqrt(2):
            warnings.append(Caution("wider_than_predicted", say.wider_than_predicted(self._widening)))
        if self.sd_log and self.bias_log and abs(self.bias_log) > self.sd_log * (0.25 + noise):
            warnings.append(Caution("biased", say.biased(math.exp(self.bias_log))))
        if self.coverage is not None and self.coverage < 0.92 - 0.27 * noise:
            warnings.append(Caution("low_coverage", say.low_coverage(self.coverage)))
        return warnings

    @property
    def _all_warnings(self) -> list[Caution]:
        """With those that need `likelihood_coverage` and `pass_rate`, for the text and the JSON that hold them."""
        warnings = self.warnings
        coverage = self.likelihood_coverage
        passed = self.pass_rate
        if coverage is not None and coverage < min(0.925, 0.95 - 0.5 / math.sqrt(self.runs)):
            warnings.append(Caution("low_likelihood_coverage", say.low_likelihood_coverage(coverage)))
        if passed is not None and self._promised and passed < self._promised - 0.02 - 1 / math.sqrt(self.runs):
            warnings.append(Caution("passes_less_often", say.passes_less_often(passed, self._promised)))
        return warnings

    def data(self, run: int = 0) -> "pd.DataFrame":
        """The data of one run.

        Parameters
        ----------
        run
            Its number, counted from 0.

        Returns
        -------
        pandas.DataFrame
            The readings or the lives, in the plain columns that `fit` reads.
        """
        if isinstance(run, bool) or not isinstance(run, int | np.integer) or not 0 <= run < self.runs:
            refuse("run", run, say.no_such_run(self.runs - 1))
        return self._test.frame(run)

    def write_data(self, path: PathLike, *, run: int = 0) -> None:
        """Write the data of one run to a file that `fit` reads.

        Parameters
        ----------
        path
            The CSV file.
        run
            The number of the run, counted from 0.
        """
        write_csv(path, self.data(run), self._own_data())

    def _own_data(self) -> tuple[str, ...]:
        return self._setup.earlier.data_files if self._setup.earlier else ()

    def to_dict(self) -> dict[str, Any]:
        """The result in plain values that strict JSON can hold, as `--json` prints it."""
        names = ("runs", "seed", "failed_fits", "failed_fit_causes", "true_value", "cv", "true_cv", "sd_log")
        figures = {name: getattr(self, name) for name in (*names, "bias_log", "coverage", "percentiles", "parameters")}
        figures |= {name: getattr(self, name) for name in ("likelihood_coverage", "pass_rate", "allowed_failures")}
        warnings = [warning._asdict() for warning in self._all_warnings]
        return dict(strict({"format": FORMAT, "plan": self.plan.to_dict(), **figures, "warnings": warnings}))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each run: its outcome, the target's estimate and interval, and the parameters."""
        import pandas as pd

        outcomes = np.array([outcome.name.lower() for outcome in Outcome])[self._runs.outcome]
        low, high = self._intervals.T
        columns = {
            "run": np.arange(self.runs),
            "outcome": outcomes,
            "estimate": self.estimates,
            "low": low,
            "high": high,
        }
        return pd.DataFrame(columns | dict(zip(self.parameters, self._runs.theta.T, strict=True)))

    def __repr__(self) -> str:
        if self.allowed_failures is not None:
            return short_repr(self, runs=self.runs, pass_rate=self.pass_rate)
        return short_repr(self, runs=self.runs, failed_fits=self.failed_fits, sd_log=self.sd_log, cv=self.cv)
