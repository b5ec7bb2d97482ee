"""What happens when Python calls a kernel whose machine code is not loaded. Importing this loads Numba.

Code in the cache is loaded. Otherwise a model's kernel is compiled on the spot, in a second or two. The search takes
half a minute to compile and often only seconds to run as plain Python, so it starts that way while another process
compiles it. Compiled code takes over, even within a call, as soon as it is there or the search proves long.
"""

import contextlib
import functools
import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from .._errors import InputError
from .._wording import files as say
from .cache import CheckedCache, Locate
from .jit import Kernel
from .threads import check_cancelled

_LOG = logging.getLogger("adt_design")
_STARTS_UNCOMPILED = "adt_design._search."
_PATIENCE_PER_BYTE = 2e-4
"""Seconds that a kernel may run uncompiled for each byte of its bytecode. Compiling a byte takes about 5e-4."""
_LONGEST_WAIT_SECONDS = 180.0
"""For another process that is compiling the same kernel. It may have been suspended."""


class Entry:
    """A kernel for one class of first argument, kept where `locate` says. Python calls its `dispatcher`."""

    def __init__(self, kernel: Kernel, kind: type, locate: Locate) -> None:
        self._kernel = kernel
        self._kind = kind
        self._uncompiled_seconds = 0.0
        self.dispatcher = numba.njit(**kernel.options)(kernel.function)
        self._cache = self.dispatcher._cache = CheckedCache(kernel.function, locate, _announce)
        # The dispatcher asks this what to call, whenever it has no code for the types of the arguments.
        self.dispatcher._compile_for_args = lambda *_: self._call_without_code

    def compile(self, signature: tuple[Any, ...]) -> Callable[..., Any]:
        """Load the code, or make it. Of several processes that lack it, one makes it and the others wait."""
        path = self._path(signature)
        with _turn_to_make(path) if path and not path.exists() else contextlib.nullcontext(), _orderly_interrupts():
            compiled: Callable[..., Any] = self.dispatcher.compile(signature)
        return compiled

    def _path(self, signature: tuple[Any, ...]) -> Path | None:
        return self._cache.path(signature, self.dispatcher.targetctx.codegen())

    def _call_without_code(self, *arguments: Any) -> Any:
        signature = tuple(map(numba.typeof, arguments))
        path = self._path(signature)
        is_search = self._kernel.function.__module__.startswith(_STARTS_UNCOMPILED)
        if _waits() or not is_search or (path and path.exists()):
            return self.compile(signature)(*arguments)
        from . import background, uncompiled

        try:
            # Where nothing can be kept, a short search is never worth compiling.
            if path is None or background.request(path, self._kernel, self._kind, signature):
                with contextlib.suppress(uncompiled.Abandoned), self._patience(path) as gives_up:
                    return uncompiled.attempt(self._kernel, arguments, gives_up)
            compiled = self.compile(signature)
        except KeyboardInterrupt:
            background.stop()
            raise
        return compiled(*arguments)

    @contextlib.contextmanager
    def _patience(self, path: Path | None) -> Iterator[Callable[[], bool]]:
        """Yields whether the code is now at `path`, or the kernel has run uncompiled for long enough in all."""
        start = time.thread_time()

        def gives_up() -> bool:
            check_cancelled()
            spent = self._uncompiled_seconds + time.thread_time() - start
            return spent > self._most_uncompiled_seconds or bool(path and path.exists())

        try:
            yield gives_up
        finally:
            spent = time.thread_time() - start
            self._uncompiled_seconds += spent

    @functools.cached_property
    def _most_uncompiled_seconds(self) -> float:
        return _PATIENCE_PER_BYTE * sum(len(each.function.__code__.co_code) for each in self._kernel.reach(self._kind))


def _waits() -> bool:
    choice = os.environ.get("ADT_DESIGN_COMPILE") or "background"
    if choice not in ("background", "wait"):
        raise InputError(say.bad_compile_choice(choice))
    return choice == "wait"


@functools.cache
def _announce() -> None:
    # Python shows a warning even where logging is not set up. Whoever has asked to wait needs none.
    _LOG.log(logging.INFO if _waits() else logging.WARNING, say.compiling())


@contextlib.contextmanager
def _turn_to_make(path: Path) -> Iterator[None]:
    """The lock only saves work, so a file system that has no locks is no obstacle."""
    from filelock import FileLock, Timeout

    _announce()
    lock = FileLock(path.with_suffix(".lock"), fallback_to_soft=False)
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    with contextlib.ExitStack() as held:
        # Locking would make a deleted folder again.
        while not lock.is_locked and path.parent.exists() and time.monotonic() < deadline:
            check_cancelled()
            try:
                held.enter_context(lock.acquire(timeout=0.2))
            except Timeout:
                continue
            except (OSError, NotImplementedError):
                break
        yield


@contextlib.contextmanager
def _orderly_interrupts() -> Iterator[None]:
    """Hold Ctrl-C until the compiler's next pass. In a callback from LLVM it would be printed and then lost."""
    handler = signal.getsignal(signal.SIGINT)
    held = _HeldInterrupt(handler)
    with contextlib.ExitStack() as undo:
        if threading.current_thread() is threading.main_thread() and callable(handler):
            undo.callback(held.release)
            undo.callback(signal.signal, signal.SIGINT, handler)
            signal.signal(signal.SIGINT, held.hold)
        undo.enter_context(event.install_listener("numba:run_pass", held))
        yield


class _HeldInterrupt(event.Listener):
    def __init__(self, handler: Any) -> None:
        self._handler = handler
        self._arguments: tuple[Any, ...] = ()

    def hold(self, *arguments: Any) -> None:
        self._arguments = arguments

    def release(self) -> None:
        if self._arguments and threading.current_thread() is threading.main_thread():
            arguments = self._arguments
            self._arguments = ()
            self._handler(*arguments)

    def on_start(self, _: Any) -> None:
        check_cancelled()
        self.release()

    def on_end(self, _: Any) -> None:
        pass
