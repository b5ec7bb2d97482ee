"""`adt-design recommend`."""

from .._report.plan_text import describe_result
from .common import AsJson, Changes, ScenarioFile, Seed, load_scenario, show
from .sheet_output import SheetFile, check_sheet, write_sheet


def recommend(
    scenario: ScenarioFile, changes: Changes = None, as_json: AsJson = False, seed: Seed = 0, sheet: SheetFile = None
) -> None:
    """Find the plan to run: one that holds up when the guesses are wrong, and can check its model."""
    loaded = load_scenario(scenario, changes)
    check_sheet(sheet, {"the scenario": scenario})
    from .._studies.recommending.run import recommend as find

    result = find(loaded, seed)
    show(result, as_json, lambda: describe_result(result))
    write_sheet(sheet, result)
