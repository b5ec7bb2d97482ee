"""The file that a sweep writes as it runs: a line of JSON that describes it, then one for each finished row."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ..._display import FORMAT
from ..._errors import InputError
from ..._files import PathLike, unwritable
from ..._outputs import Content, guard_output
from ..._wording import sweeps as say

_OPENING = b'{"kind": "sweep"'
_SYNC_SECONDS = 2.0
_IDENTITY = {
    "scenario": "another scenario",
    "vary": "other keys or values",
    "one_at_a_time": "another way of combining the values",
    "given_plan": "another original plan",
    "optimizer": "another optimizer",
    "seed": "another seed",
}


class Checkpoint:
    """Open for appending, and locked against a second run. `header` is None while the file is new."""

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self._synced = time.monotonic()
        if Path(path).exists() and not Path(path).is_file():
            raise InputError(say.checkpoint_not_a_file(path))
        guard_output(path, Content.JSON)
        with ExitStack() as stack:
            stack.enter_context(_locked(path))
            try:
                self._file = stack.enter_context(open(path, "a+b", buffering=0))
                with open(path, "rb") as reader:
                    self.header, self.rows, self._whole = read_checkpoint(reader, path)
            except OSError as error:
                raise unwritable(path, error) from None
            self._held = stack.pop_all()

    def __enter__(self) -> "Checkpoint":
        return self

    def __exit__(self, *_: object) -> None:
        with self._held:
            if os.fstat(self._file.fileno()).st_size == 0:
                # Windows deletes no file that is open.
                self._file.close()
                Path(self.path).unlink(missing_ok=True)

    def require_same(self, request: dict[str, Any]) -> None:
        if self.header is None:
            return
        for key, difference in _IDENTITY.items():
            # The order of the varied keys decides how the rows are numbered.
            if self.header.get(key) != request[key] or (key == "vary" and list(self.header[key]) != list(request[key])):
                raise InputError(say.checkpoint_of_another_sweep(self.path, difference))

    def begin(self, header: dict[str, Any]) -> None:
        """Drop a line that a kill cut short, and describe the sweep if the file is new."""
        self._file.truncate(self._whole)
        if self.header is None:
            self.append(json.dumps(header, allow_nan=False))

    def append(self, line: str) -> None:
        data = f"{line}\n".encode()
        try:
            while data:
                data = data[self._file.write(data) :]
            # What is written survives a kill; only a power cut needs the slower step.
            if time.monotonic() > self._synced + _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise unwritable(self.path, error) from None


def is_checkpoint(start: bytes) -> bool:
    return start.startswith(_OPENING)


def read_checkpoint(file: BinaryIO, path: PathLike) -> tuple[dict[str, Any] | None, dict[int, str], int]:
    """The header, the rows by index, and the number of bytes in whole lines."""
    start = file.read(len(_OPENING))
    if not _OPENING.startswith(start):
        raise InputError(say.not_a_checkpoint(path))
    file.seek(0)
    header = None
    rows = {}
    whole = 0
    for number, line in enumerate(file, 1):
        if not line.endswith(b"\n"):
            break
        whole += len(line)
        try:
            if header is None:
                header = json.loads(line)
                check_format(header, path)
            elif line.strip():
                entry = json.loads(line)
                if not (type(entry["index"]) is int and 0 <= entry["index"] < header["points"] and entry["status"]):
                    raise ValueError
                rows[entry["index"]] = line.decode().strip()
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            raise InputError(say.checkpoint_damaged(number, path)) from None
    return header, rows, whole


def check_format(header: dict[str, Any], path: PathLike) -> None:
    if header["format"] != FORMAT:
        raise InputError(say.checkpoint_too_new(path, header["format"], FORMAT))


@contextmanager
def _locked(path: PathLike) -> Iterator[None]:
    """The system lifts the lock when the process ends, however it ends.

    It is on a file beside the checkpoint, since on Windows a lock also keeps out those who only read.
    """
    from filelock import FileLock, Timeout

    target = Path(os.path.realpath(path))
    marker = target.with_name(f".{target.name}.lock")
    lock = FileLock(marker, fallback_to_soft=False)
    try:
        # The lock would make a folder that is missing, where a mistyped name should be refused.
        if target.parent.is_dir():
            lock.acquire(blocking=False)
    except Timeout:
        raise InputError(say.checkpoint_in_use(path)) from None
    except (OSError, NotImplementedError):
        # Some network drives have no locks.
        pass
    try:
        yield
    finally:
        # While it is still held, or it might be another sweep's by then. On Windows the release removes it.
        with suppress(OSError):
            marker.unlink()
        lock.release()
