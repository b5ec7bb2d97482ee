"""What every command shares: the scenario argument, `--set`, `--json`, and printing."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._display import Tabular, printable
from .._errors import InputError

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
Seed = Annotated[int, typer.Option(min=0, help="The seed of anything random.")]


def split_assignment(text: str, flag: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{flag} {text}: write KEY=VALUE, such as {flag} goal.budget=3000.")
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


def check_outputs(inputs: dict[str, Path | None], outputs: dict[str, Path | None]) -> None:
    """Refuse, before the work is done, a file that cannot be written or must not be."""
    taken = {name: path for name, path in inputs.items() if path}
    for flag, path in outputs.items():
        if path is None:
            continue
        for name, other in taken.items():
            # Two spellings can name one file, as where a file system ignores letter case.
            if path.resolve() == other.resolve() or (path.exists() and other.exists() and path.samefile(other)):
                raise InputError(f"{flag} {path} would replace {name}. Choose another file.")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{flag} {path} is a folder, or lies in none. Name a file in a folder that exists.")
        taken[f"the file of {flag}"] = path


def show(result: Tabular, as_json: bool, describe: Callable[[], str]) -> None:
    """Print a result on standard output."""
    print(result.to_json().rstrip() if as_json else printable(describe()))


def tell(message: str) -> None:
    """Print progress or an error on standard error."""
    print(printable(message), file=sys.stderr)
