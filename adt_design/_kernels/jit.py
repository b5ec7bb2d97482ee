"""The `kernel` decorator: Numba, loaded on first call and cached on disk without ever running stale code.

Numba's own cache misses an edit to a callee in another file. So each entry point gets a folder named after a hash of
every source file and constant that it reaches, which cache.py fills. With NUMBA_DISABLE_JIT=1 the kernels run as plain
Python.
"""

import functools
import hashlib
import math
import os
import threading
from collections.abc import Callable
from pathlib import Path
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

_LOCK = threading.RLock()
_UNCOMPILED = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
_UNANNOUNCED: list[Any] = []
"""The functions of `by_first_argument` that Numba has yet to be told of."""
_IEEE_MATH = SimpleNamespace(
    **{name: getattr(np, name) for name in ("exp", "expm1", "log", "log1p", "sinh", "sqrt", "asinh", "inf", "nan")},
    **{name: getattr(math, name) for name in ("ceil", "erfc", "isinf", "isnan", "lgamma", "pi")},
)


class _Kernel:
    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        self.entries: dict[type, Callable[..., Any]] = {}
        """By the type of the first argument, on which the functions that it calls may depend."""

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
                    self.entries[kind] = _uncompiled(self.function) if _UNCOMPILED else self._load(kind)
        return self.entries[kind](*arguments)

    def _load(self, kind: type) -> Any:
        from .cache import cached_entry

        while _UNANNOUNCED:
            _overload(_UNANNOUNCED.pop())
        name = f"{self.function.__name__.strip('_')}-{kind.__name__}-{self.fingerprint()}"
        return cached_entry(self.function, self.options, name)

    def fingerprint(self) -> str:
        parts = {_file_hash(__file__), _file_hash(str(Path(__file__).with_name("callees.py")))}
        seen, waiting = {self}, [self]
        while waiting:
            function = waiting.pop().function
            parts.add(_file_hash(function.__code__.co_filename))
            names = function.__code__.co_names
            scopes = [function.__globals__]
            scopes += [vars(module) for module in map(function.__globals__.get, names) if _is_ours(module)]
            for name, value in ((name, scope[name]) for scope in scopes for name in names if name in scope):
                for callee in value.kernels.values() if hasattr(value, "kernels") else [value]:
                    if isinstance(callee, _Kernel) and callee not in seen:
                        seen.add(callee)
                        waiting.append(callee)
                if isinstance(value, int | float | tuple | np.ndarray):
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


def by_first_argument(kernels: dict[type, Callable[..., Any]]) -> Callable[..., Any]:
    """A function that calls the kernel for the class of its first argument, a NamedTuple.

    Compiled code makes that choice as it is compiled. Passing it a kernel would do the same, but defeats the cache.
    """

    def choose(*arguments: Any) -> Any:
        return kernels[type(arguments[0])](*arguments)

    choose.kernels = kernels  # type: ignore[attr-defined]
    _UNANNOUNCED.append(choose)
    return choose


def _overload(choose: Any) -> None:
    from numba.extending import overload

    from .callees import callee_options

    for kind, callee in choose.kernels.items():

        def select(*types: Any, wanted: type = kind, function: Any = callee.function) -> Any:
            return function if types[0].instance_class is wanted else None

        overload(choose, jit_options=callee_options() | callee.options, strict=False)(select)


def record(fields: np.dtype) -> Any:
    """One record of zeros. Kernels pass it on as a single pointer, and reach its fields by name."""
    return np.zeros(1, fields)[0]


def record_type(*fields: tuple[Any, ...]) -> np.dtype:
    # Uncompiled code would get NumPy's own attribute in place of the field.
    assert not any(hasattr(np.record, name) for name, *_ in fields)
    plain = np.dtype(list(fields), align=True)
    return np.dtype((np.record, plain)) if _UNCOMPILED else plain


def _uncompiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function in plain Python, where overflow and division by zero give infinity as they do in compiled code."""
    plain = FunctionType(function.__code__, {**function.__globals__, "math": _IEEE_MATH})

    def as_numpy(value: Any) -> Any:
        if type(value) is tuple:
            return tuple(map(as_numpy, value))
        return np.float64(value) if type(value) is float else value

    @np.errstate(all="ignore")
    def call(*arguments: Any) -> Any:
        return as_numpy(plain(*as_numpy(arguments)))

    return call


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
