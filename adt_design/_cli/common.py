"""What the commands share: their arguments and flags, and loading the scenario."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._errors import InputError
from .._wording import commands as say

if TYPE_CHECKING:
    from .._scenario import Scenario


ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file (TOML).", show_default=False)]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a scenario key, such as goal.budget=3000. KEY= removes it."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
OptimizerName = Annotated[str, typer.Option("--optimizer", metavar="NAME", help="auto, exact, grid or ga.")]
OptionalPlan = Annotated[
    Path | None, typer.Argument(metavar="[PLAN]", help="A plan or a saved result; by default the best plan.")
]
Seed = Annotated[int, typer.Option(min=0, help="The seed of anything random.")]


def split_assignment(text: str, flag: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(say.change_without_value(flag, text))
    return key.strip(), value


def parse_changes(assignments: list[str] | None, flag: str = "--set") -> dict[str, Any]:
    from .._inputs.keys import parse_value

    return {key: parse_value(value) for key, value in (split_assignment(text, flag) for text in assignments or [])}


def load_scenario(path: Path, assignments: list[str] | None) -> "Scenario":
    """The scenario with `--set` applied before it is checked, so that a flag can mend a file."""
    from .._inputs.keys import set_key
    from .._scenario import Scenario, read_tables

    tables = read_tables(path)
    for key, value in parse_changes(assignments).items():
        set_key(tables, key, value)
    return Scenario(tables)
