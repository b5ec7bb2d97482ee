"""`adt-design sweep`: how the best plan moves with the scenario's keys."""

from pathlib import Path
from typing import Annotated

import typer

from .._errors import InputError, finding_of
from .._wording import commands as say
from .common import AsJson, Changes, OptimizerName, ScenarioFile, Seed, load_scenario, split_assignment
from .output_files import check_outputs
from .streams import INTERRUPTED, tell
from .table_output import AsCsv, Output, TableOutput


def sweep(
    scenario: ScenarioFile,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="A key and its values: A,B,C, or LOW:HIGH:STEP, or +-10% of the planning value. Repeat for more keys.",
        ),
    ] = None,
    one_at_a_time: Annotated[
        bool, typer.Option("--one-at-a-time", help="Move each key alone, in place of crossing them.")
    ] = False,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The original plan; by default, the scenario's best.")
    ] = None,
    optimizer: OptimizerName = "auto",
    seed: Seed = 0,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="The number of processes; by default one a core, where that pays.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Keep each finished row in this file, and resume from it. --output does so in FILE.partial.",
        ),
    ] = None,
    changes: Changes = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    output: Output = None,
) -> None:
    """Plan again at other values of any keys, and show what keeping the original plan would lose."""
    loaded = load_scenario(scenario, changes)
    table = TableOutput(as_json, as_csv, output)
    values = _parse(vary)
    check_outputs({"the scenario": scenario, "the plan": plan, "the checkpoint": checkpoint}, {"--output": output})
    kept = checkpoint or (output and output.with_name(f"{output.name}.partial"))
    from .._studies.sweeps import run

    try:
        result = run.sweep(
            loaded,
            values,
            one_at_a_time=one_at_a_time,
            plan=plan,
            optimizer=optimizer,
            seed=seed,
            workers=workers,
            client=scheduler,
            checkpoint=kept,
        )
    except KeyboardInterrupt:
        tell(
            f"Stopped. The finished rows are in {kept}; run the same command again to resume."
            if kept
            else "Stopped. With --output FILE, a sweep keeps its finished rows and can resume."
        )
        raise typer.Exit(INTERRUPTED) from None
    try:
        table.deliver(result)
    except InputError as error:
        if kept:
            raise InputError(say.rows_are_kept(finding_of(error), kept)) from None
        raise
    if kept and not checkpoint:
        kept.unlink(missing_ok=True)


def _parse(assignments: list[str] | None) -> dict[str, str]:
    if not assignments:
        raise InputError(say.nothing_to_vary())
    values = {}
    for key, text in (split_assignment(assignment, "--vary") for assignment in assignments):
        if key in values:
            raise InputError(say.varied_twice_by_flags(key))
        values[key] = text
    return values
