"""Compiled kernels on disk: a file for each signature, with a checksum. Importing this loads Numba.

Numba's own cache runs whatever machine code its files hold, so one damaged byte crashes every later run. Its folder is
also a setting of the whole process, which belongs to the host program. This class takes its place, through parts of
Numba that are not public, and pyproject.toml therefore allows no later Numba than the tested one.

This file is no part of a kernel's fingerprint. Raise `_LAYOUT` with any change to what the files hold.
"""

import contextlib
import errno
import functools
import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from .._errors import InputError
from .._files import write_atomically
from .._wording import files as say

_LOG = logging.getLogger("adt_design")
_LAYOUT = 1
_FULL_ROOTS: list[Path] = []
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_ROOM_BYTES = 8_000_000
"""Over twice the largest kernel. A disk with less room could take a job for the compiler, and not its result."""

Locate = Callable[[str], Path | None]
"""From the name of a file to its path; None if it cannot be kept."""


class CheckedCache(NullCache):
    """The files of one function, each kept where `locate` says. Their folder must change when the code does.

    A cache that cannot be read or written costs time, and never the answer.
    """

    def __init__(self, function: Callable[..., Any], locate: Locate, on_miss: Callable[[], None]) -> None:
        self._function = function
        self._locate = locate
        self._on_miss = on_miss

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self.path(signature, context.codegen())
        if path and (code := _read(path)):
            # A whole file can still name a class that has moved since, and unpickling then fails in many ways.
            with contextlib.suppress(Exception):
                saved_for, parts = pickle.loads(code)
                if saved_for == signature:
                    return CompileResult._rebuild(context, *parts)
        self._on_miss()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self.path(signature, compiled.codegen)
        # Dynamic globals are addresses in this process.
        if path and not compiled.library.has_dynamic_globals:
            code = dumps((signature, compiled._reduce()))
            with contextlib.suppress(InputError):
                write_atomically(path, _checksum(path, code) + code)

    def path(self, signature: Any, codegen: Any) -> Path | None:
        function = self._function.__module__, self._function.__qualname__
        machine = numba.__version__, sys.implementation.cache_tag, getattr(sys, "abiflags", ""), codegen.magic_tuple()
        key = hashlib.sha256(repr((_LAYOUT, function, signature, machine)).encode()).hexdigest()
        return self._locate(f"{key[:24]}.kernel")


def _checksum(path: Path, code: bytes) -> bytes:
    """It covers the name too, so that one kernel's file cannot pass for another's."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + code).digest()


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum = content[:_CHECKSUM_BYTES]
    code = content[_CHECKSUM_BYTES:]
    if checksum == _checksum(path, code):
        return code
    _LOG.info("The compiled code in %s is damaged, and is made again.", path)
    with contextlib.suppress(OSError):
        path.unlink()
    return None


def locate_in_cache(folder: str, name: str) -> Path | None:
    """The file in the first cache that has it or has room for it. Code in a full or read-only cache is still used."""
    for root in _roots():
        path = root / folder / name
        if os.path.exists(path):
            return path
        if _has_room(root):
            with contextlib.suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                return path
    _warn_of_no_folder()
    return None


def _roots() -> list[Path]:
    chosen = os.environ.get("ADT_DESIGN_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    personal = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    roots = [Path(personal or os.path.expanduser("~/.cache"), "adt-design"), Path(__file__).parent / "__pycache__"]
    if chosen:
        roots.insert(0, Path(chosen))
    return [root.absolute() for root in roots]


@functools.cache
def _has_room(root: Path) -> bool:
    """Only a write can tell, since a quota does not show in the free space."""
    # Not TemporaryFile, which on Windows tries again almost for ever in a folder that refuses it.
    probe = root / f"{os.urandom(8).hex()}.tmp"
    try:
        root.mkdir(parents=True, exist_ok=True)
        probe.write_bytes(os.urandom(_ROOM_BYTES))
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            _warn_of_full_disk(root)
        return False
    finally:
        with contextlib.suppress(OSError):
            probe.unlink()
    return True


def _warn_of_full_disk(root: Path) -> None:
    # The next folder is often on the same disk.
    if not _FULL_ROOTS:
        _LOG.warning(say.cache_full(root))
    _FULL_ROOTS.append(root)


@functools.cache
def _warn_of_no_folder() -> None:
    if not _FULL_ROOTS:
        _LOG.warning(say.no_cache())
