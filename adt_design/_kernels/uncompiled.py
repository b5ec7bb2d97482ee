"""Kernels as plain Python, with the arithmetic and the records of compiled code."""

import math
from collections.abc import Callable, Iterator
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from .jit import Choice, Kernel

_LOOPS_BETWEEN_LOOKS = 2000
_MOST_COPIED_BYTES = 100e6


class Abandoned(Exception):
    """The call was not finished, and its arguments are as they were."""


def for_debugging(kernel: Kernel) -> Callable[..., Any]:
    """Every call between kernels converts its arguments, so nothing raises that would not in compiled code."""
    function = _with_globals(kernel)
    return lambda *arguments: _call(function, arguments)


def attempt(kernel: Kernel, arguments: tuple[Any, ...], gives_up: Callable[[], bool]) -> Any:
    """Run a kernel to its end or not at all, so that compiled code can take the call over at any moment.

    Ctrl-C too leaves no work half done. No other thread may write to the arrays in `arguments` meanwhile.
    """
    arrays = list(_writable_arrays(arguments))
    if gives_up() or sum(array.nbytes for array in arrays) > _MOST_COPIED_BYTES:
        raise Abandoned
    loops = 0

    def watched_range(*limits: int) -> range:
        nonlocal loops
        loops += 1
        if loops % _LOOPS_BETWEEN_LOOKS == 0 and gives_up():
            raise Abandoned
        return range(*limits)

    saved = [array.copy() for array in arrays]
    try:
        return _call(_linked(kernel, watched_range, {}), arguments)
    except BaseException as error:
        for array, copy in zip(arrays, saved, strict=True):
            array[...] = copy
        # Python raises in places where compiled code does not, as when one plain float divides another by zero.
        # An index out of bounds is another matter: compiled code would not notice, and would use stray memory.
        if isinstance(error, Exception) and not isinstance(error, IndexError):
            raise Abandoned from error
        raise


def _linked(callee: Kernel | Choice, loop: Callable[..., range], made: dict[Any, Any]) -> Callable[..., Any]:
    """A function that calls the other kernels' functions directly."""
    if isinstance(callee, Choice):
        return lambda *arguments: _linked(callee.kernels[type(arguments[0])], loop, made)(*arguments)
    if callee not in made:
        function = made[callee] = _with_globals(callee, range=loop)
        for name in function.__code__.co_names:
            if isinstance(value := function.__globals__.get(name), Kernel | Choice):
                function.__globals__[name] = _linked(value, loop, made)
    linked: Callable[..., Any] = made[callee]
    return linked


def _with_globals(kernel: Kernel, **changes: Any) -> Callable[..., Any]:
    function = kernel.function
    scope = {**function.__globals__, "math": _MATH, **changes}
    return FunctionType(function.__code__, scope, None, function.__defaults__, function.__closure__)


def _call(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    with np.errstate(all="ignore"):
        return _converted(function(*_converted(arguments, {})), {})


def _converted(value: Any, records: dict[int, "_Record"]) -> Any:
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(_converted(each, records) for each in value)
    if type(value) is np.void:
        # A record that is passed twice must still be one.
        return records.get(id(value)) or records.setdefault(id(value), _Record(value))
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view((np.record, value.dtype))
    # NumPy's floats overflow and divide by zero without raising.
    return np.float64(value) if type(value) is float else value


def _writable_arrays(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, tuple):
        for each in value:
            yield from _writable_arrays(each)
    elif isinstance(value, np.ndarray | np.void) and value.flags.writeable:
        yield value if isinstance(value, np.ndarray) else np.asarray(value)


class _Record:
    """A record's fields as attributes, which are many times quicker to read than those of NumPy's `record`."""

    _row: Any

    def __init__(self, row: Any) -> None:
        vars(self).update({name: _converted(_plain(row[name]), {}) for name in row.dtype.names}, _row=row)

    def __setattr__(self, name: str, value: Any) -> None:
        # The field's type decides what is kept.
        self._row[name] = value
        self.__dict__[name] = _plain(self._row[name])


def _plain(value: Any) -> Any:
    kind = type(value)
    return int(value) if kind is np.int64 else bool(value) if kind is np.bool_ else value


def _without_raising(name: str) -> Callable[[float], float]:
    """The C library's function, as in compiled code. Python raises where that gives infinity or NaN."""
    strict = getattr(math, name)
    lenient = getattr(np, name)

    def function(x: float) -> Any:
        try:
            return np.float64(strict(x))
        except (ValueError, OverflowError):
            return lenient(x)

    return function


_MATH = SimpleNamespace(
    **vars(math) | {name: _without_raising(name) for name in ("exp", "expm1", "log", "log1p", "sinh", "sqrt")}
)
