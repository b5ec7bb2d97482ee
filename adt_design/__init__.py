"""Plan accelerated life and degradation tests.

The names in `__all__` are the whole public interface. Each loads on first use, which keeps the command quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._errors import Caution as Caution
    from ._errors import InputError as InputError
    from ._errors import NoPlanError as NoPlanError
    from ._fitting.data_reading import DataReading as DataReading
    from ._fitting.data_reading import read_data as read_data
    from ._fitting.fit import fit as fit
    from ._fitting.remaining import remaining_life as remaining_life
    from ._fitting.remaining.result import RemainingLife as RemainingLife
    from ._fitting.result import Fit as Fit
    from ._inputs.plan import Group as Group
    from ._inputs.plan import Plan as Plan
    from ._inputs.plan import PlanLike as PlanLike
    from ._inputs.plan import Step as Step
    from ._models.extrapolation import Extrapolation as Extrapolation
    from ._planning.after import EarlierTest as EarlierTest
    from ._planning.comparison import Comparison as Comparison
    from ._planning.comparison import compare as compare
    from ._planning.evaluation import evaluate as evaluate
    from ._planning.optimization import optimize as optimize
    from ._planning.region import Region as Region
    from ._planning.region import near_optimal_region as near_optimal_region
    from ._planning.result import Demonstration as Demonstration
    from ._planning.result import LevelOutcome as LevelOutcome
    from ._planning.result import Recommendation as Recommendation
    from ._planning.result import Result as Result
    from ._planning.result import Robustness as Robustness
    from ._report.analysis.acceleration import plot_acceleration as plot_acceleration
    from ._report.analysis.degradation import plot_degradation as plot_degradation
    from ._report.analysis.labels import plot_labels as plot_labels
    from ._report.analysis.probability import plot_probability as plot_probability
    from ._report.analysis.residuals import plot_residuals as plot_residuals
    from ._report.page.report import Report as Report
    from ._report.page.report import report as report
    from ._report.plots.front import plot_front as plot_front
    from ._report.plots.paths import plot_paths as plot_paths
    from ._report.plots.region import plot_region as plot_region
    from ._report.plots.sensitivity import plot_sensitivity as plot_sensitivity
    from ._report.plots.simulation import plot_simulation as plot_simulation
    from ._report.run_sheet import RunSheet as RunSheet
    from ._report.run_sheet import run_sheet as run_sheet
    from ._scenario import Scenario as Scenario
    from ._search.optimizers.exact import Exact as Exact
    from ._search.optimizers.genetic import Genetic as Genetic
    from ._search.optimizers.grid import Grid as Grid
    from ._search.problem import Optimizer as Optimizer
    from ._search.problem import Problem as Problem
    from ._search.problem import Scores as Scores
    from ._search.problem import Solution as Solution
    from ._studies.fronts.result import Front as Front
    from ._studies.fronts.result import Purchase as Purchase
    from ._studies.fronts.run import pareto as pareto
    from ._studies.recommending.run import recommend as recommend
    from ._studies.simulate import simulate as simulate
    from ._studies.simulation import Simulation as Simulation
    from ._studies.sweeps.result import Sweep as Sweep
    from ._studies.sweeps.run import sweep as sweep

__version__ = "0.1.0"

_EXPORTS = {
    "_errors": ["Caution", "InputError", "NoPlanError"],
    "_fitting.data_reading": ["DataReading", "read_data"],
    "_fitting.fit": ["fit"],
    "_fitting.remaining": ["remaining_life"],
    "_fitting.remaining.result": ["RemainingLife"],
    "_fitting.result": ["Fit"],
    "_inputs.plan": ["Group", "Plan", "PlanLike", "Step"],
    "_models.extrapolation": ["Extrapolation"],
    "_planning.after": ["EarlierTest"],
    "_planning.comparison": ["Comparison", "compare"],
    "_planning.evaluation": ["evaluate"],
    "_planning.optimization": ["optimize"],
    "_planning.region": ["Region", "near_optimal_region"],
    "_planning.result": ["Demonstration", "LevelOutcome", "Recommendation", "Result", "Robustness"],
    "_report.analysis.acceleration": ["plot_acceleration"],
    "_report.analysis.degradation": ["plot_degradation"],
    "_report.analysis.labels": ["plot_labels"],
    "_report.analysis.probability": ["plot_probability"],
    "_report.analysis.residuals": ["plot_residuals"],
    "_report.page.report": ["Report", "report"],
    "_report.plots.front": ["plot_front"],
    "_report.plots.paths": ["plot_paths"],
    "_report.plots.region": ["plot_region"],
    "_report.plots.sensitivity": ["plot_sensitivity"],
    "_report.plots.simulation": ["plot_simulation"],
    "_report.run_sheet": ["RunSheet", "run_sheet"],
    "_scenario": ["Scenario"],
    "_search.optimizers.exact": ["Exact"],
    "_search.optimizers.genetic": ["Genetic"],
    "_search.optimizers.grid": ["Grid"],
    "_search.problem": ["Optimizer", "Problem", "Scores", "Solution"],
    "_studies.fronts.result": ["Front", "Purchase"],
    "_studies.fronts.run": ["pareto"],
    "_studies.recommending.run": ["recommend"],
    "_studies.simulate": ["simulate"],
    "_studies.simulation": ["Simulation"],
    "_studies.sweeps.result": ["Sweep"],
    "_studies.sweeps.run": ["sweep"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
