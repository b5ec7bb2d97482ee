"""`adt-design plan` and `adt-design evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from .after_flag import After, after_input, takes_after
from .common import AsJson, Changes, OptimizerName, ScenarioFile, Seed, load_scenario
from .sheet_output import SheetFile, SheetForm, check_sheet, write_sheet
from .streams import show


@takes_after
def plan(
    scenario: ScenarioFile,
    changes: Changes = None,
    as_json: AsJson = False,
    optimizer: OptimizerName = "auto",
    seed: Seed = 0,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop then, with the best plan so far. So does Ctrl-C.")
    ] = None,
    sheet: SheetFile = None,
    form: SheetForm = None,
    after: After = None,
) -> None:
    """Find the best plan for a scenario."""
    loaded = load_scenario(scenario, changes)
    check_sheet(sheet, form, {**after_input(after), "the scenario": scenario})
    from .._planning.optimization import optimize

    result = optimize(loaded, optimizer, seed, after=after, time_limit=time_limit)
    show(result, as_json)
    write_sheet(sheet, form, result, seed)


@takes_after
def evaluate(
    scenario: ScenarioFile,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan or a saved result (JSON).", show_default=False)],
    changes: Changes = None,
    as_json: AsJson = False,
    sheet: SheetFile = None,
    form: SheetForm = None,
    seed: Annotated[int, typer.Option(min=0, help="The seed of the run sheet's random order.")] = 0,
    after: After = None,
) -> None:
    """Give the cost and the precision of a plan that you have."""
    loaded = load_scenario(scenario, changes)
    check_sheet(sheet, form, {**after_input(after), "the scenario": scenario, "the plan": plan})
    from .._planning import evaluation

    result = evaluation.evaluate(loaded, plan, after=after)
    show(result, as_json)
    write_sheet(sheet, form, result, seed)
