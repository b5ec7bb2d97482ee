"""`adt-design example`: the bundled scenarios."""

import tomllib
from pathlib import Path
from typing import Annotated

import typer

from .._errors import InputError, suggest
from .._report.words import columns


def bundled() -> dict[str, Path]:
    package = Path(__file__).parent.parent
    # A wheel carries them inside the package; a checkout has them beside it.
    folder = package / "_examples" if (package / "_examples").is_dir() else package.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def example(
    name: Annotated[str | None, typer.Argument(help="The scenario to print.", show_default=False)] = None,
) -> None:
    """List the bundled scenarios, or print one to start from."""
    paths = bundled()
    if name is None:
        print(
            columns(
                [], [(name, tomllib.loads(path.read_text("utf-8"))["title"]) for name, path in paths.items()], left=2
            )
        )
        return
    path = paths.get(name.removesuffix(".toml"))
    if path is None:
        raise InputError(f"There is no example {name!r}. {suggest(name, paths)}")
    print(path.read_text("utf-8"), end="")
