"""`--after`, with the flags for reading its data, for every command that plans or judges what is added."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from .._errors import InputError
from . import data_flags

_AfterFile = Annotated[
    Path | None,
    typer.Option(
        "--after", metavar="FILE", help="Count a test so far: its data, or its plan (.json).", show_default=False
    ),
]
_READING = {
    "columns": data_flags.Columns,
    "units": data_flags.Units,
    "stresses": data_flags.Stresses,
    "layout": data_flags.Layout,
    "sheet": data_flags.Sheet,
    "decimal": data_flags.Decimal,
    "encoding": data_flags.Encoding,
}
_STARTS = {"baseline": data_flags.Baseline, "direction": data_flags.Direction}


def takes_after(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command those flags in place of its parameter `after`, which gets what they say."""

    @functools.wraps(command)
    def run(after_file: Path | None = None, **given: Any) -> None:
        options = data_flags.reading_options(**{name: given.pop(f"data_{name}") for name in _READING})
        options |= {name: value for name in _STARTS if (value := given.pop(f"data_{name}")) is not None}
        if after_file is None:
            if options:
                raise InputError(
                    "The flags for reading data apply to the file of --after. Give one, or leave them out."
                )
            return command(**given)
        from .._planning.after import DataFile

        return command(**given, after=DataFile(after_file, options))

    flags = {"after_file": _AfterFile} | {f"data_{name}": flag for name, flag in (_READING | _STARTS).items()}
    parameters = [each for each in inspect.signature(command).parameters.values() if each.name != "after"]
    parameters += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        for name, flag in flags.items()
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def after_input(after: Any) -> dict[str, Path | None]:
    """For `check_outputs`."""
    return {"the file of --after": after and after.data}
