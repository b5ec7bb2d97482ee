"""Checking the files that a command will write, before it does the work."""

import os
from collections.abc import Mapping
from pathlib import Path

from .._errors import InputError
from .._outputs import Content, guard_output, is_same_file
from .._wording import commands as say


def check_outputs(
    inputs: dict[str, Path | None], outputs: dict[str, Path | None], kinds: Mapping[str, Content] | None = None
) -> None:
    """Refuse a file that cannot be written or must not be. `kinds` says, by flag, what holds other than a table."""
    taken = {name: path for name, path in inputs.items() if path}
    for flag, path in outputs.items():
        if path is None:
            continue
        for name, other in taken.items():
            if is_same_file(path, other):
                raise InputError(say.output_replaces_input(flag, path, name))
        if os.path.isdir(path) or not os.path.isdir(path.parent):
            raise InputError(say.output_in_no_folder(flag, path))
        guard_output(path, (kinds or {}).get(flag, Content.TABLE))
        is_device = os.path.exists(path) and not os.path.isfile(path)
        if not (is_device or os.access(path.resolve().parent, os.W_OK)):
            raise InputError(say.output_folder_protected(path))
        taken[f"the file of {flag}"] = path
