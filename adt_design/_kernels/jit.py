"""The `kernel` decorator: Numba, loaded on first call and cached on disk without ever running stale code.

Numba's own cache misses an edit to a callee in another file. So each entry point gets a folder named after a hash of
every source file and constant that it reaches, which cache.py fills. entry.py decides when and where to compile. With
NUMBA_DISABLE_JIT=1 the kernels run as plain Python.

This file is no part of a fingerprint. What shapes the machine code belongs in a kernel's options or in callees.py.
"""

import functools
import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

_LOCK = threading.RLock()
_UNCOMPILED = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


class Kernel:
    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        self.entries: dict[type, Callable[..., Any]] = {}
        """By the type of the first argument, on which the functions that it calls may depend."""
        # Now, since the file may be edited while this process runs.
        self._source_hash = _file_hash(function.__code__.co_filename)

    @functools.cached_property
    def _numba_type_(self) -> Any:
        """How another kernel sees this one."""
        import numba

        from .callees import compile_callee

        self.callee = compile_callee(self.function, self.options)
        return numba.typeof(self.callee)

    def __call__(self, *arguments: Any) -> Any:
        kind = type(arguments[0])
        if kind not in self.entries:
            with _LOCK:
                # Another thread may have been here first.
                if kind not in self.entries:
                    self.entries[kind] = self._load(kind)
        return self.entries[kind](*arguments)

    def _load(self, kind: type) -> Any:
        if _UNCOMPILED:
            from .uncompiled import for_debugging

            return for_debugging(self)
        from .cache import locate_in_cache
        from .entry import Entry

        if self.function.__closure__:
            # The fingerprint does not see what a closure captures, so its code is not kept.
            return Entry(self, kind, lambda _: None).dispatcher
        return Entry(self, kind, functools.partial(locate_in_cache, self.folder_name(kind))).dispatcher

    def folder_name(self, kind: type) -> str:
        return f"{self.function.__name__.strip('_')}-{kind.__name__}-{self.fingerprint()}"

    def fingerprint(self) -> str:
        parts = {_file_hash(str(Path(__file__).with_name("callees.py")))}
        for each in self.reach():
            options = {key: sorted(value) if isinstance(value, set) else value for key, value in each.options.items()}
            parts.add(f"{each._source_hash} {each.function.__name__} {options}")
            for name, value in each._globals():
                if isinstance(value, int | float | tuple | np.ndarray):
                    parts.add(f"{name}={value.tobytes().hex() if isinstance(value, np.ndarray) else value!r}")
        return hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()[:16]

    def reach(self, kind: type | None = None) -> set["Kernel"]:
        """This kernel and all that it calls; with `kind`, only those that are chosen for that class."""
        seen = {self}
        waiting = [self]
        while waiting:
            for _, value in waiting.pop()._globals():
                callees = [value]
                if isinstance(value, Choice):
                    callees = [callee for key, callee in value.kernels.items() if kind in (None, key)]
                for callee in callees:
                    if isinstance(callee, Kernel) and callee not in seen:
                        seen.add(callee)
                        waiting.append(callee)
        return seen

    def _globals(self) -> Iterator[tuple[str, Any]]:
        names = self.function.__code__.co_names
        scope = self.function.__globals__
        scopes = [scope, *(vars(module) for module in map(scope.get, names) if _is_ours(module))]
        return ((name, scope[name]) for scope in scopes for name in names if name in scope)


class Choice:
    """What `by_first_argument` gives."""

    def __init__(self, kernels: dict[type, Any]) -> None:
        self.kernels: dict[type, Kernel] = kernels

    @functools.cached_property
    def _numba_type_(self) -> Any:
        """How a kernel sees this."""
        from .callees import choice_type

        return choice_type({kind: (callee.function, callee.options) for kind, callee in self.kernels.items()})

    def __call__(self, *arguments: Any) -> Any:
        return self.kernels[type(arguments[0])](*arguments)


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It may not make arrays, and so pays nothing for counting references."""
    return cast(Function, Kernel(function, _nrt=False))


def inlined_kernel(function: Function) -> Function:
    """Like `kernel`, for the innermost loops, where passing the arguments would cost more than the work."""
    return cast(Function, Kernel(function, _nrt=False, forceinline=True))


def allocating_kernel(function: Function) -> Function:
    """Like `kernel`, for a function that makes arrays or assigns to slices."""
    return cast(Function, Kernel(function, _nrt=True))


def summing_kernel(function: Function) -> Function:
    """Like `inlined_kernel`, but free to reorder its sums, so that they run on the processor's vector units."""
    return cast(Function, Kernel(function, _nrt=False, forceinline=True, fastmath={"reassoc", "contract"}))


def by_first_argument(kernels: dict[type, Callable[..., Any]]) -> Callable[..., Any]:
    """A function that calls the kernel for the class of its first argument, a NamedTuple.

    Compiled code makes that choice as it is compiled. Passing it a kernel would do the same, but defeats the cache.
    """
    return Choice(kernels)


def record(fields: np.dtype) -> Any:
    """One record of zeros. Kernels pass it on as a single pointer, and reach its fields by name."""
    return np.frombuffer(bytearray(fields.itemsize), fields)[0]


def copy_of(original: Any) -> Any:
    """Of a record. Its own `copy` goes field by field, which takes ten times as long."""
    return np.frombuffer(bytearray(original.tobytes()), original.dtype)[0]


def record_type(*fields: tuple[Any, ...]) -> np.dtype:
    # Uncompiled code would get NumPy's own attribute in place of the field.
    assert not any(hasattr(np.record, name) for name, *_ in fields)
    return np.dtype(list(fields), align=True)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_ours(value: Any) -> bool:
    return isinstance(value, ModuleType) and value.__name__.startswith("adt_design")


@functools.cache
def _file_hash(path: str) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return os.urandom(16).hex()
