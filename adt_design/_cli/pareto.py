"""`adt-design pareto`: what each amount of money buys."""

from typing import Annotated

import typer

from .after_flag import After, after_input, takes_after
from .common import AsJson, Changes, ScenarioFile, Seed, load_scenario
from .output_files import check_outputs
from .table_output import AsCsv, Output, TableOutput


@takes_after
def pareto(
    scenario: ScenarioFile,
    optimizer: Annotated[str, typer.Option(metavar="NAME", help="auto, exact or nsga2.")] = "auto",
    seed: Seed = 0,
    duration: Annotated[bool, typer.Option("--duration", help="Make the test's length a third objective.")] = False,
    max_points: Annotated[
        int | None, typer.Option(metavar="N", help="Spread only this many plans over the front.")
    ] = None,
    max_cost: Annotated[
        float | None, typer.Option(metavar="COST", help="Where the front ends; by default, at the budget.")
    ] = None,
    changes: Changes = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    output: Output = None,
    after: After = None,
) -> None:
    """Show the best precision at every cost, and what more money would buy."""
    loaded = load_scenario(scenario, changes)
    table = TableOutput(as_json, as_csv, output)
    check_outputs({**after_input(after), "the scenario": scenario}, {"--output": output})
    from .._studies.fronts import run

    front = run.pareto(
        loaded, optimizer, seed, duration=duration, max_points=max_points, max_cost=max_cost, after=after
    )
    table.deliver(front)
