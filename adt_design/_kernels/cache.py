"""Compiled kernels on disk: a file for each signature, with a checksum. Importing this loads Numba.

Numba's own cache runs whatever machine code its files hold, so one damaged byte crashes every later run. Its folder is
also a setting of the whole process, which belongs to the host program. This class takes its place, through parts of
Numba that are not public, and pyproject.toml therefore allows no later Numba than the tested one.

This file is no part of a kernel's fingerprint. Raise `_LAYOUT` with any change to what the files hold.
"""

import contextlib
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

_LOG = logging.getLogger("adt_design")
_LAYOUT = 1
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class CheckedCache(NullCache):
    """The files of one function. The name of `folder` must change when the code does.

    A cache that cannot be read or written costs time, and never the answer.
    """

    def __init__(self, function: Callable[..., Any], folder: Path | None, on_miss: Callable[[], None]) -> None:
        self._function, self._folder, self._on_miss = function, folder, on_miss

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
        return self._folder and self._folder / f"{key[:24]}.kernel"


def _checksum(path: Path, code: bytes) -> bytes:
    """It covers the name too, so that one kernel's file cannot pass for another's."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + code).digest()


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if checksum == _checksum(path, code):
        return code
    _LOG.info("The compiled code in %s is damaged, and is made again.", path)
    with contextlib.suppress(OSError):
        path.unlink()
    return None


def writable_folder(name: str) -> Path | None:
    chosen = os.environ.get("ADT_DESIGN_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    personal = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    roots = [chosen] if chosen else []
    roots += [
        os.path.join(personal or os.path.expanduser("~/.cache"), "adt-design"),
        str(Path(__file__).parent / "__pycache__"),
    ]
    for root in roots:
        folder = Path(root, name).absolute()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Not TemporaryFile, which on Windows tries again almost for ever in a folder that refuses it.
            probe = folder / f"{os.urandom(8).hex()}.tmp"
            probe.touch()
            probe.unlink()
        except OSError:
            continue
        return folder
    _warn_of_no_folder()
    return None


@functools.cache
def _warn_of_no_folder() -> None:
    _LOG.warning("Compiled code cannot be kept, so every run starts slowly. Set ADT_DESIGN_CACHE to a writable folder.")
