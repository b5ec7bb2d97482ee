"""Plan accelerated life and degradation tests.

The names in `__all__` are the whole public interface. Each loads on first use, which keeps the command quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._errors import InputError as InputError
    from ._errors import NoPlanError as NoPlanError
    from ._fitting.fit import fit as fit
    from ._fitting.remaining import remaining_life as remaining_life
    from ._fitting.remaining.result import RemainingLife as RemainingLife
    from ._fitting.result import Fit as Fit
    from ._inputs.plan import Plan as Plan
    from ._planning.comparison import compare as compare
    from ._planning.evaluation import evaluate as evaluate
    from ._planning.optimization import optimize as optimize
    from ._planning.region import near_optimal_region as near_optimal_region
    from ._planning.result import Result as Result
    from ._report.analysis.acceleration import plot_acceleration as plot_acceleration
    from ._report.analysis.degradation import plot_degradation as plot_degradation
    from ._report.analysis.probability import plot_probability as plot_probability
    from ._report.analysis.residuals import plot_residuals as plot_residuals
    from ._report.page.report import report as report
    from ._report.plots.front import plot_front as plot_front
    from ._report.plots.paths import plot_paths as plot_paths
    from ._report.plots.region import plot_region as plot_region
    from ._report.plots.sensitivity import plot_sensitivity as plot_sensitivity
    from ._report.plots.simulation import plot_simulation as plot_simulation
    from ._report.run_sheet import run_sheet as run_sheet
    from ._scenario import Scenario as Scenario
    from ._search.optimizers.exact import Exact as Exact
    from ._search.optimizers.genetic import Genetic as Genetic
    from ._search.optimizers.grid import Grid as Grid
    from ._search.problem import Optimizer as Optimizer
    from ._search.problem import Problem as Problem
    from ._search.problem import Solution as Solution
    from ._studies.fronts.result import Front as Front
    from ._studies.fronts.run import pareto as pareto
    from ._studies.recommending.run import recommend as recommend
    from ._studies.simulate import simulate as simulate
    from ._studies.simulation import Simulation as Simulation
    from ._studies.sweeps.result import Sweep as Sweep
    from ._studies.sweeps.run import sweep as sweep

__version__ = "0.1.0"

_HOMES = {
    "InputError": "_errors",
    "NoPlanError": "_errors",
    "Plan": "_inputs.plan",
    "Scenario": "_scenario",
    "Fit": "_fitting.result",
    "Simulation": "_studies.simulation",
    "fit": "_fitting.fit",
    "RemainingLife": "_fitting.remaining.result",
    "remaining_life": "_fitting.remaining",
    "recommend": "_studies.recommending.run",
    "simulate": "_studies.simulate",
    "Front": "_studies.fronts.result",
    "pareto": "_studies.fronts.run",
    "Sweep": "_studies.sweeps.result",
    "sweep": "_studies.sweeps.run",
    "compare": "_planning.comparison",
    "near_optimal_region": "_planning.region",
    "evaluate": "_planning.evaluation",
    "optimize": "_planning.optimization",
    "Result": "_planning.result",
    "report": "_report.page.report",
    "run_sheet": "_report.run_sheet",
    "plot_front": "_report.plots.front",
    "plot_sensitivity": "_report.plots.sensitivity",
    "plot_paths": "_report.plots.paths",
    "plot_region": "_report.plots.region",
    "plot_simulation": "_report.plots.simulation",
    "plot_acceleration": "_report.analysis.acceleration",
    "plot_degradation": "_report.analysis.degradation",
    "plot_probability": "_report.analysis.probability",
    "plot_residuals": "_report.analysis.residuals",
    "Exact": "_search.optimizers.exact",
    "Genetic": "_search.optimizers.genetic",
    "Grid": "_search.optimizers.grid",
    "Optimizer": "_search.problem",
    "Problem": "_search.problem",
    "Solution": "_search.problem",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
