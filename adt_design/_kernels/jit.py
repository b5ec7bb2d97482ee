"""The `kernel` decorator: Numba, loaded on first call and cached on disk without ever running stale code.

Numba's own cache misses an edit to a callee in another file. So each entry point gets a folder named after a hash of
every source file and constant that it reaches.
"""

import functools
import hashlib
import logging
import os
import pickle
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

_LOG = logging.getLogger("adt_design")
_LOCK = threading.RLock()


class _Kernel:
    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        self.entry: Callable[..., Any] | None = None

    @functools.cached_property
    def _numba_type_(self) -> Any:
        """How another kernel sees this one. It needs no Python wrapper there, which saves much compiling."""
        import numba

        self.callee = numba.njit(no_cpython_wrapper=True, **self.options)(self.function)
        return numba.typeof(self.callee)

    def __call__(self, *arguments: Any) -> Any:
        if self.entry is not None:
            return self.entry(*arguments)
        import numba
        from numba.core import event

        class Announce(event.Listener):
            def on_start(self, _: Any) -> None:
                _announce()

            def on_end(self, _: Any) -> None:
                pass

        with _LOCK:
            folder = _cache_folder(f"{self.function.__name__.strip('_')}-{self.fingerprint()}")
            types = tuple(map(numba.typeof, arguments))
            with event.install_listener("numba:compile", Announce()):
                try:
                    entry = self._compile(types, folder)
                except (pickle.UnpicklingError, EOFError):
                    shutil.rmtree(folder or "", ignore_errors=True)
                    entry = self._compile(types, folder)
            self.entry = entry
        return entry(*arguments)

    def _compile(self, types: tuple[Any, ...], folder: Path | None) -> Any:
        import numba

        # Numba reads the setting once, here; other users of Numba must not see it changed.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            entry = numba.njit(cache=folder is not None, **self.options)(self.function)
            entry.compile(types)
        except OSError:
            # A full disk or an unreadable cache costs time, not the answer.
            entry = numba.njit(**self.options)(self.function)
        finally:
            numba.config.CACHE_DIR = previous
        return entry

    def fingerprint(self) -> str:
        parts, seen, waiting = {_file_hash(__file__)}, {self}, [self]
        while waiting:
            function = waiting.pop().function
            parts.add(_file_hash(function.__code__.co_filename))
            names = function.__code__.co_names
            scopes = [function.__globals__]
            scopes += [vars(module) for module in map(function.__globals__.get, names) if _is_ours(module)]
            for name, value in ((name, scope[name]) for scope in scopes for name in names if name in scope):
                if isinstance(value, _Kernel) and value not in seen:
                    seen.add(value)
                    waiting.append(value)
                elif isinstance(value, int | float | tuple | np.ndarray):
                    parts.add(f"{name}={value.tobytes().hex() if isinstance(value, np.ndarray) else value!r}")
        return hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()[:16]


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It may not make arrays, and so pays nothing for counting references."""
    return cast(Function, _Kernel(function, _nrt=False))


def inlined_kernel(function: Function) -> Function:
    """Like `kernel`, for the innermost loops, where passing the arguments would cost more than the work."""
    return cast(Function, _Kernel(function, _nrt=False, forceinline=True))


def allocating_kernel(function: Function) -> Function:
    """Like `kernel`, for a function that makes arrays or assigns to slices."""
    return cast(Function, _Kernel(function, _nrt=True))


def summing_kernel(function: Function) -> Function:
    """Like `inlined_kernel`, but free to reorder its sums, so that they run on the processor's vector units."""
    return cast(Function, _Kernel(function, _nrt=False, forceinline=True, fastmath={"reassoc", "contract"}))


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_ours(value: Any) -> bool:
    return isinstance(value, ModuleType) and value.__name__.startswith("adt_design")


@functools.cache
def _announce() -> None:
    _LOG.info("Compiling for this machine, which can take up to a minute. Each part is compiled once and then kept.")


@functools.cache
def _file_hash(path: str) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return os.urandom(16).hex()


def _cache_folder(name: str) -> Path | None:
    """The first cache folder that can be written to, or None."""
    chosen = os.environ.get("ADT_DESIGN_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    personal = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    roots = [chosen] if chosen else []
    roots += [
        os.path.join(personal or os.path.expanduser("~/.cache"), "adt-design"),
        str(Path(__file__).parent / "__pycache__"),
    ]
    for root in roots:
        folder = Path(root, name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
