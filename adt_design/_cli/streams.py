"""Standard output, standard error and the exit status."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

from .._display import Tabular, printable

BAD_INPUT = 2
NO_PLAN = 3
INTERRUPTED = 130
_CLOSED_PIPE = 141
"""The status that a shell gives any program whose reader has gone."""


def show(result: Tabular, as_json: bool) -> None:
    """Print a result on standard output."""
    print(result.to_json().rstrip() if as_json else result)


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
