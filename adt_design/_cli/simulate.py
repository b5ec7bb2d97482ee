"""`adt-design simulate`: what a plan delivers when it is carried out."""

from pathlib import Path
from typing import Annotated

import typer

from .after_flag import After, after_input, takes_after
from .common import AsJson, Changes, ScenarioFile, Seed, load_scenario, parse_changes
from .output_files import check_outputs
from .streams import show, tell


@takes_after
def simulate(
    scenario: ScenarioFile,
    plan: Annotated[
        Path | None, typer.Argument(help="A saved plan or result; by default, the best plan.", show_default=False)
    ] = None,
    runs: Annotated[int, typer.Option(help="How many times to run the test.")] = 2000,
    seed: Seed = 0,
    truth: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="A true value unlike the planning one, such as model.sigma=0.8."),
    ] = None,
    write_data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the first run as a CSV file that fit reads.")
    ] = None,
    workers: Annotated[int | None, typer.Option(help="The number of threads; by default, one a core.")] = None,
    changes: Changes = None,
    as_json: AsJson = False,
    after: After = None,
) -> None:
    """Run a plan many times on simulated units, and compare the estimates with the prediction."""
    loaded = load_scenario(scenario, changes)
    true_values = parse_changes(truth, "--truth")
    check_outputs({**after_input(after), "the scenario": scenario, "the plan": plan}, {"--write-data": write_data})

    from .._planning.after import setup_after
    from .._planning.optimization import best_plan
    from .._scenario import Scenario
    from .._studies.simulate import simulate as simulate_plan

    setup = setup_after(loaded, after)
    result = simulate_plan(
        Scenario(setup), plan or best_plan(setup, seed=seed), runs, seed, truth=true_values, workers=workers
    )
    show(result, as_json)
    if write_data:
        result.write_data(write_data)
        tell(f"Wrote {write_data}.")
