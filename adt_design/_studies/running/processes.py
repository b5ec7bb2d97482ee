"""Sharing work between this process and others on the same machine.

Workers are fresh interpreters on a pipe. Unlike a multiprocessing pool they never run the user's script again, so it
needs no `__main__` guard, and this process keeps working while they start, so starting them never costs time.
"""

import contextlib
import logging
import os
import pickle
import subprocess
import sys
import threading
from typing import Any

from ..._kernels.jit import available_cores
from . import worker
from .backlog import Backlog
from .worker import Work, run_batch

_LOG = logging.getLogger("adt_design")
_START_SECONDS = 1.5
"""About what a worker needs to load the libraries and the compiled code."""
_MOST_STARTS = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_here(work: Work, backlog: Backlog, workers: int | None) -> None:
    """Use `workers` processes, this one included; by default one a core, once the work proves long enough."""
    lanes: list[_Lane] = []
    others = (workers or available_cores()) - 1
    try:
        while backlog.unfinished:
            if batch := backlog.take():
                backlog.finish(*run_batch(work, batch))
            # The first item has compiled the kernels by now, so the workers find them in the cache.
            if others and (workers or backlog.seconds_left > 2 * _START_SECONDS):
                lanes += _start(work, backlog, min(others, backlog.waiting))
                others = 0
            with backlog.changed:
                if backlog.unfinished and not backlog.waiting:
                    backlog.changed.wait(0.1)
            for lane in lanes:
                if lane.error:
                    raise lane.error
    finally:
        backlog.stop()
        for lane in lanes:
            lane.close()


def _start(work: Work, backlog: Backlog, count: int) -> list["_Lane"]:
    import cloudpickle

    try:
        packed = cloudpickle.dumps(work)
    except (pickle.PicklingError, TypeError) as error:
        _LOG.warning("The optimizer cannot be sent to other processes (%s), so one core does the work.", error)
        return []
    return [_Lane(packed, backlog, count + 1) for _ in range(count)]


class _Lane:
    """A worker process, and the thread that feeds it."""

    def __init__(self, work: bytes, backlog: Backlog, sharers: int) -> None:
        self._work, self._backlog, self._sharers = work, backlog, sharers
        self._process: subprocess.Popen[bytes] | None = None
        self._closed, self._lock = False, threading.Lock()
        self.error: Exception | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._process:
                self._process.kill()
        self._thread.join()

    def _run(self) -> None:
        try:
            for _ in range(_MOST_STARTS):
                with self._lock:
                    if self._closed:
                        return
                    try:
                        process = self._process = _spawn()
                    except OSError:
                        break
                # Closing the pipe of a dead worker fails too.
                with contextlib.suppress(BrokenPipeError), process:
                    if self._feed(process):
                        return
            if not self._closed:
                _LOG.warning("A worker process keeps failing. The others take over its work.")
        except Exception as error:
            self.error = error

    def _feed(self, process: "subprocess.Popen[bytes]") -> bool:
        """False if the worker died. Its batch then goes to whoever is free."""
        batch: list[Any] = []
        try:
            _ask(process, self._work)
            while batch := self._backlog.take(self._sharers):
                self._backlog.finish(*_ask(process, batch))
        except _Died:
            self._backlog.give_back(batch)
            return False
        return True


class _Died(Exception):
    pass


def _spawn() -> "subprocess.Popen[bytes]":
    path = [entry for entry in sys.path if isinstance(entry, str)]
    return subprocess.Popen(
        [sys.executable, "-c", f"import sys; sys.path[:] = {path!a}; from {worker.__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        # A fault in the work shows once, when this process takes the item over.
        stderr=subprocess.DEVNULL,
        env={**os.environ, **_ONE_THREAD},
        # Ctrl-C is for this process alone.
        start_new_session=True,
    )


def _ask(process: "subprocess.Popen[bytes]", request: Any) -> Any:
    assert process.stdin
    assert process.stdout
    try:
        pickle.dump(request, process.stdin)
        process.stdin.flush()
        return pickle.load(process.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        raise _Died from None
