"""`--after`, with the flags for reading its data, for every command that plans or judges what is added."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

from .._errors import InputError
from .._wording import commands as say
from .data_flags import with_data_flags

if TYPE_CHECKING:
    from .._planning.after import DataFile

After: TypeAlias = "DataFile | None"
_AfterFile = Annotated[
    Path | None,
    typer.Option(
        "--after", metavar="FILE", help="Count a test so far: its data, or its plan (.json).", show_default=False
    ),
]


def takes_after(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command those flags in place of its parameter `after`, which gets what they say."""
    return with_data_flags(command, "after", _earlier_test, after_file=_AfterFile)


def _earlier_test(options: dict[str, Any], after_file: Path | None) -> After:
    if after_file is None:
        if options:
            raise InputError(say.flags_without_after())
        return None
    from .._planning.after import DataFile

    return DataFile(after_file, options)


def after_input(after: After) -> dict[str, Path | None]:
    """For `check_outputs`."""
    return {"the file of --after": after and after.data}
