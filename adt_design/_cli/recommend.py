"""`adt-design recommend`."""

from .after_flag import After, after_input, takes_after
from .common import AsJson, Changes, ScenarioFile, Seed, load_scenario
from .sheet_output import SheetFile, SheetForm, check_sheet, write_sheet
from .streams import show


@takes_after
def recommend(
    scenario: ScenarioFile,
    changes: Changes = None,
    as_json: AsJson = False,
    seed: Seed = 0,
    sheet: SheetFile = None,
    form: SheetForm = None,
    after: After = None,
) -> None:
    """Find the plan to run: one that holds up when the guesses are wrong, and can check its model."""
    loaded = load_scenario(scenario, changes)
    check_sheet(sheet, form, {**after_input(after), "the scenario": scenario})
    from .._studies.recommending.run import recommend as find

    result = find(loaded, seed, after=after)
    show(result, as_json)
    write_sheet(sheet, form, result, seed)
