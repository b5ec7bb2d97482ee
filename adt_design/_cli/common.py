"""What every command shares: the scenario argument, `--set`, `--json`, and printing."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._display import Tabular, printable
from .._errors import InputError
from .._files import check_writable

if TYPE_CHECKING:
    from .._scenario import Scenario

BAD_INPUT, NO_PLAN = 2, 3
_CLOSED_PIPE = 141
"""The status that a shell gives any program whose reader has gone."""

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
        check_output(flag, path)
        taken[f"the file of {flag}"] = path


def check_output(flag: str, path: Path) -> None:
    if os.path.isdir(path) or not os.path.isdir(path.parent):
        raise InputError(f"{flag} {path} is a folder, or lies in none. Name a file in a folder that exists.")
    check_writable(path)
    is_device = os.path.exists(path) and not os.path.isfile(path)
    if not (is_device or os.access(path.resolve().parent, os.W_OK)):
        raise InputError(f"Cannot write {path}. Choose a file in a folder that you can write to.")


def show(result: Tabular, as_json: bool, describe: Callable[[], str]) -> None:
    """Print a result on standard output."""
    print(result.to_json().rstrip() if as_json else printable(describe()))


def tell(message: str) -> None:
    """Print progress or an error on standard error."""
    print(printable(message), file=sys.stderr)


class _Guarded:
    """A standard stream that notes a failure and carries on, so that the command still writes its files."""

    def __init__(self, stream: Any) -> None:
        # Python gives None for a stream that was closed from the start.
        self._stream = io.StringIO() if stream is None else stream
        self.failure: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):
            # A title in another alphabet must not stop a plan from printing on a narrow code page.
            stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., Any], *arguments: Any) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self.failure = self.failure or error
            # Python flushes what is left as it exits, which would fail again.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Turn a full disk on standard output into a message, and a closed pipe into a quiet end."""
    out: Any = _Guarded(sys.stdout)
    err: Any = _Guarded(sys.stderr)
    with redirect_stdout(out), redirect_stderr(err):
        try:
            yield
        except SystemExit as stop:
            out.flush()
            if stop.code or not out.failure:
                raise
            # Windows reports a closed pipe as an invalid argument.
            if out.failure.errno in (errno.EPIPE, errno.EINVAL):
                sys.exit(_CLOSED_PIPE)
            tell(
                f"Error: Cannot write to standard output: {out.failure.strerror}. "
                "What it holds is cut short. Make room, or send it elsewhere."
            )
            sys.exit(BAD_INPUT)
