"""Sharing work between this process and others on the same machine.

Workers are loky's fresh interpreters. Unlike those of multiprocessing they never run the user's script again, so it
needs no `__main__` guard. This process keeps working while they start, so starting them never costs time.
"""

import logging
import os
import pickle
import threading
from typing import Any

from ..._kernels.jit import available_cores
from ..._wording import sweeps as say
from .backlog import Backlog
from .worker import Work, prepare, run_batch, run_packed

_LOG = logging.getLogger("adt_design")
_START_SECONDS = 1.5
"""About what a worker needs to load the libraries and the compiled code."""
_MOST_STARTS = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A worker is silent, so it must start no compiler that outlives it.
_SETTINGS = {**_ONE_THREAD, "ADT_DESIGN_COMPILE": "wait"}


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
        _LOG.warning(say.one_core_only(str(error)))
        return []
    return [_Lane(packed, backlog, count + 1) for _ in range(count)]


class _Lane:
    """A worker process, and the thread that feeds it. Each has a pool to itself, since one death ends a whole pool."""

    def __init__(self, work: bytes, backlog: Backlog, sharers: int) -> None:
        self._work = work
        self._backlog = backlog
        self._sharers = sharers
        self._pool: Any = None
        self._closed = False
        self._lock = threading.Lock()
        self.error: Exception | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._stop_worker()
        self._thread.join()

    def _run(self) -> None:
        try:
            for _ in range(_MOST_STARTS):
                try:
                    return self._feed()
                except _Failed as failure:
                    cause = str(failure)
                    self._stop_worker()
                if self._closed:
                    return
            _LOG.warning(say.worker_keeps_failing(cause))
        except Exception as error:
            self.error = error

    def _feed(self) -> None:
        """The batch of a worker that fails goes to whoever is free."""
        # It takes no items until it has loaded the libraries.
        self._ask([])
        while batch := self._backlog.take(self._sharers):
            try:
                answer = self._ask(batch)
            except _Failed:
                self._backlog.give_back(batch)
                raise
            self._backlog.finish(*answer)

    def _ask(self, batch: list[Any]) -> Any:
        from loky import ProcessPoolExecutor

        with self._lock:
            if self._closed:
                raise _Failed
            try:
                if self._pool is None:
                    self._pool = ProcessPoolExecutor(1, initializer=prepare, initargs=(os.getpid(),), env=_SETTINGS)
                future = self._pool.submit(run_packed, self._work, batch)
            except Exception as error:
                # Each system has its own ways to refuse a process, and to report one that is dead.
                raise _Failed(error) from None
        if fault := future.exception():
            raise _Failed(fault)
        return future.result()

    def _stop_worker(self) -> None:
        with self._lock:
            if self._pool is not None:
                self._pool.shutdown(kill_workers=True)
                self._pool = None


class _Failed(Exception):
    pass
