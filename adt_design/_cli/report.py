"""`adt-design report`: the plan as a page to hand over."""

from pathlib import Path
from typing import Annotated

import typer

from .._errors import InputError
from .._outputs import Content
from .._wording import commands as say
from .after_flag import After, after_input, takes_after
from .common import Changes, OptionalPlan, ScenarioFile, Seed, load_scenario
from .output_files import check_outputs
from .sheet_output import SheetFile, SheetForm, check_sheet, write_sheet
from .streams import tell


@takes_after
def report(
    scenario: ScenarioFile,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The HTML file to write.", show_default=False)],
    plan: OptionalPlan = None,
    sheet: SheetFile = None,
    form: SheetForm = None,
    runs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Simulated tests: by default 1000, or fewer for a large plan. 0 for none."),
    ] = None,
    recommended: Annotated[bool, typer.Option("--recommend", help="Report on the recommended plan.")] = False,
    seed: Seed = 0,
    changes: Changes = None,
    after: After = None,
) -> None:
    """Write a plan, its run sheet and its studies as one HTML page."""
    loaded = load_scenario(scenario, changes)
    inputs = {**after_input(after), "the scenario": scenario, "the plan": plan}
    check_outputs(inputs, {"--output": output}, {"--output": Content.PAGE})
    check_sheet(sheet, form, {**inputs, "the file of --output": output})
    from .._report.page.report import report as write_report
    from .._studies.recommending.run import recommend

    if output.suffix.lower() == ".pdf":
        raise InputError(say.report_not_html(output))
    if recommended and plan:
        raise InputError(say.recommend_with_a_plan())
    subject, after = (recommend(loaded, seed, after=after), None) if recommended else (plan, after)
    result = write_report(loaded, subject, output=output, runs=runs, seed=seed, after=after).result
    tell(f"Wrote {output}.")
    write_sheet(sheet, form, result, seed)
