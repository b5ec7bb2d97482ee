"""The page's study of simulated tests."""

import math

from ..._fitting.simulated_test import MOST_ROWS, count_observations
from ..._planning.result import Result
from ..._scenario import setup_of
from ..._studies.simulate import simulate
from ..._studies.simulation import Simulation
from ..plots.simulation import plot_simulation
from ..words import Table, percent
from .section import Section

RUNS = 1000
FEWEST_RUNS = 20
_SIMULATED_ROWS = 2_000_000
"""In all runs together, by default."""


def simulation_section(result: Result, runs: int | None, seed: int) -> Section:
    setup = setup_of(result.scenario)
    rows = count_observations(setup.model, setup.whole_test(result.plan))
    if runs == 0:
        return Section(["No simulation was asked for, so the standard error above has not been checked."])
    if runs is None and rows > _SIMULATED_ROWS // FEWEST_RUNS:
        remedy = " To simulate it all the same, give the number of runs." * (rows <= MOST_ROWS)
        return Section([f"One run of this plan has {rows:,} observations, too many to simulate in passing.{remedy}"])
    simulation = simulate(result.scenario, result.plan, runs, seed) if runs else _short_simulation(result, rows, seed)
    sentences = [
        f"The test was run {simulation.runs:,} times on simulated units, and the model was fitted to each run.",
        f"{simulation.failed_fits:,} could not be fitted." if simulation.failed_fits else "Every run could be fitted.",
    ]
    if simulation.failed_fits == simulation.runs:
        sentences.append("So there are no estimates to plot, and the real test is likely to give none either.")
        return Section(sentences, alarms=simulation.warnings)
    table = [("Runs whose 95% interval holds the truth", "95%", percent(simulation.coverage))]
    if simulation.bias_log is not None:
        table[:0] = [
            ("Spread (standard deviation of ln estimate)", percent(simulation.cv), percent(simulation.sd_log)),
            ("Bias (of the geometric mean)", "0%", percent(math.expm1(simulation.bias_log))),
        ]
    caption = "The estimates from the simulated tests, beside what large-sample theory predicts."
    return Section(
        sentences,
        plot_simulation(simulation),
        caption,
        Table(("", "Predicted", "Simulated"), table),
        alarms=simulation.warnings,
    )


def _short_simulation(result: Result, rows: int, seed: int) -> Simulation:
    """As many runs as take seconds. A fit that does not converge is the slowest, so a pilot looks for those."""
    setup = setup_of(result.scenario)
    pilot = simulate(result.scenario, result.plan, FEWEST_RUNS, seed)
    work = int(rows * setup.model.fit_effort)
    stuck = pilot.failed_fit_causes.get("not_converged", 0)
    runs = min(RUNS // max(stuck, 1), _SIMULATED_ROWS // work) // 10 * 10
    return simulate(result.scenario, result.plan, runs, seed) if runs > FEWEST_RUNS else pilot
