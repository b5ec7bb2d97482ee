"""`adt-design compare` and `adt-design region`: the best plan beside its alternatives."""

from typing import Annotated

import typer

from .common import AsJson, Changes, OptimizerName, OptionalPlan, ScenarioFile, Seed, load_scenario
from .streams import show


def compare(
    scenario: ScenarioFile,
    changes: Changes = None,
    as_json: AsJson = False,
    optimizer: OptimizerName = "auto",
    seed: Seed = 0,
) -> None:
    """Show the standard rules side by side, with their efficiencies."""
    loaded = load_scenario(scenario, changes)
    from .._planning import comparison

    result = comparison.compare(loaded, optimizer=optimizer, seed=seed)
    show(result, as_json)


def region(
    scenario: ScenarioFile,
    plan: OptionalPlan = None,
    changes: Changes = None,
    as_json: AsJson = False,
    stress: Annotated[
        str | None, typer.Option(metavar="NAME", help="The stress that moves, if there are several.")
    ] = None,
) -> None:
    """Show how the variance grows as the lowest level or its share moves."""
    loaded = load_scenario(scenario, changes)
    from .._planning.region import near_optimal_region

    result = near_optimal_region(loaded, plan, stress=stress)
    show(result, as_json)
