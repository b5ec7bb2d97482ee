"""`adt-design example`: the bundled scenarios."""

import tomllib
from typing import Annotated

import typer

from .._bundled import example_path, example_paths
from .._report.terminal import columns


def example(
    name: Annotated[str | None, typer.Argument(help="The scenario to print.", show_default=False)] = None,
) -> None:
    """List the bundled scenarios, or print one to start from."""
    if name is None:
        titles = [(name, tomllib.loads(path.read_text("utf-8"))["title"]) for name, path in example_paths().items()]
        print(columns([], titles, left=2))
    else:
        print(example_path(name).read_text("utf-8"), end="")
