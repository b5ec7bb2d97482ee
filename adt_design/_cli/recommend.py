"""`adt-design recommend`."""

from typing import Any

from .._report.plan_text import describe_result
from .after_flag import after_input, takes_after
from .common import AsJson, Changes, ScenarioFile, Seed, load_scenario, show
from .sheet_output import SheetFile, check_sheet, write_sheet


@takes_after
def recommend(
    scenario: ScenarioFile,
    changes: Changes = None,
    as_json: AsJson = False,
    seed: Seed = 0,
    sheet: SheetFile = None,
    after: Any = None,
) -> None:
    """Find the plan to run: one that holds up when the guesses are wrong, and can check its model."""
    loaded = load_scenario(scenario, changes)
    check_sheet(sheet, {**after_input(after), "the scenario": scenario})
    from .._studies.recommending.run import recommend as find

    result = find(loaded, seed, after=after)
    show(result, as_json, lambda: describe_result(result))
    write_sheet(sheet, result)
