"""Running work on a Dask cluster."""

import functools
import logging
import pickle
import time
from concurrent.futures import CancelledError
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ..._errors import InputError
from ..._wording import sweeps as say
from .backlog import Backlog
from .worker import Work, run_batch

_LOG = logging.getLogger("adt_design")
_VERSION = import_module("adt_design").__version__
_PATIENCE_SECONDS = 30
"""How long a cluster may have no worker, or a scheduler take to answer."""
_COUNT_SECONDS = 1.0
_POLL_SECONDS = 0.01
_MOST_FETCHED = 32


def run_on_cluster(work: Work, backlog: Backlog, client: Any) -> None:
    """Dask itself gives the batches of a worker that dies to another."""
    import cloudpickle
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    try:
        packed = cloudpickle.dumps(work)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(say.optimizer_not_sent(error)) from None
    running: set[Any] = set()
    workers = _Workers(client)
    try:
        while backlog.unfinished:
            threads = max(workers.threads(), 1)
            while len(running) < 2 * threads and (batch := backlog.take(threads)):
                running.add(client.submit(pickle.loads, cloudpickle.dumps(_Task(packed, batch)), pure=False))
            for future, answer in _answers(client, running):
                backlog.finish(*answer)
                running.remove(future)
    except KilledWorker:
        raise InputError(say.batch_kills_workers()) from None
    except ImportError as error:
        raise InputError(say.worker_cannot_load(error, _VERSION)) from None
    except InputError:
        raise
    except Exception as error:
        # A client without its scheduler fails in many ways.
        if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
            raise
        raise InputError(say.cluster_lost()) from error
    finally:
        for future in running:
            future.release()


class _Workers:
    """Counts a cluster's threads now and then, since it may grow, or shrink to nothing."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._threads = 0
        self._next_count = 0.0
        self._empty_since: float | None = None

    def threads(self) -> int:
        if time.monotonic() >= self._next_count:
            self._count()
            self._next_count = time.monotonic() + _COUNT_SECONDS
        return self._threads

    def _count(self) -> None:
        try:
            self._threads = sum(self._client.nthreads(callback_timeout=_PATIENCE_SECONDS).values())
        except TimeoutError:
            raise InputError(say.scheduler_silent(_PATIENCE_SECONDS)) from None
        if self._threads:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
            _LOG.warning(say.waiting_for_workers(_PATIENCE_SECONDS))
        elif time.monotonic() > self._empty_since + _PATIENCE_SECONDS:
            raise InputError(say.no_workers_came(_PATIENCE_SECONDS))


def _answers(client: Any, running: set[Any]) -> list[tuple[Any, Any]]:
    """Some finished batches with their results. It soon returns, even if they were lost with their worker."""
    for future in running:
        if future.status in ("error", "cancelled"):
            future.result()
    done = [future for future in running if future.status == "finished"][:_MOST_FETCHED]
    if not done:
        time.sleep(_POLL_SECONDS)
        return []
    # One that fails meanwhile gives None, and is met again at the next call.
    fetch = functools.partial(client.gather, dict(enumerate(done)), errors="skip", asynchronous=True)
    try:
        results = client.sync(fetch, callback_timeout=_PATIENCE_SECONDS / 3)
    except TimeoutError:
        return []
    return [(done[place], result) for place, result in results.items() if result is not None]


@dataclass(frozen=True)
class _Task:
    """Runs as it is unpickled, so that Dask sees only bytes and `pickle.loads`.

    Dask shuts down a worker that cannot import a task's function. This way a missing package is the task's own error.
    """

    work: bytes
    batch: list[Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_batch, (_VERSION, self.work, self.batch)


def _run_batch(version: str, work: bytes, batch: list[Any]) -> tuple[list[Any], float]:
    if version != _VERSION:
        raise InputError(say.worker_version_differs(_VERSION, version))
    return run_batch(pickle.loads(work), batch)
