"""Checking the files that a command will write, before it does the work."""

import os
from pathlib import Path

from .._errors import InputError
from .._files import check_writable
from .._wording import commands as say


def check_outputs(inputs: dict[str, Path | None], outputs: dict[str, Path | None]) -> None:
    """Refuse, before the work is done, a file that cannot be written or must not be."""
    taken = {name: path for name, path in inputs.items() if path}
    for flag, path in outputs.items():
        if path is None:
            continue
        for name, other in taken.items():
            # Two spellings can name one file, as where a file system ignores letter case.
            if path.resolve() == other.resolve() or (path.exists() and other.exists() and path.samefile(other)):
                raise InputError(say.output_replaces_input(flag, path, name))
        check_output(flag, path)
        taken[f"the file of {flag}"] = path


def check_output(flag: str, path: Path) -> None:
    if os.path.isdir(path) or not os.path.isdir(path.parent):
        raise InputError(say.output_in_no_folder(flag, path))
    check_writable(path)
    is_device = os.path.exists(path) and not os.path.isfile(path)
    if not (is_device or os.access(path.resolve().parent, os.W_OK)):
        raise InputError(say.output_folder_protected(path))
