"""Running work on a Dask cluster."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from ..._errors import InputError
from ..._inputs.section import refuse
from .backlog import Backlog
from .worker import Work, run_batch

_LOG = logging.getLogger("adt_design")
_CONNECT_SECONDS = 10
_VERSION = import_module("adt_design").__version__


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """The user's own client, which stays open, or one of ours for a scheduler's address. None stays None."""
    if client is None:
        yield None
        return
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError("A cluster needs Dask. Install it with: pip install 'adt-design[dask]'") from None
    if isinstance(client, Client):
        if client.status != "running":
            raise InputError("The Dask client is closed. Open another.")
        yield client
        return
    if not isinstance(client, str) or not client.strip():
        refuse("client", client, "give a Dask Client, or the address of its scheduler, such as tcp://127.0.0.1:8786.")
    try:
        # A client that is given a malformed address takes long to give up.
        get_address_host_port(client)
        own = Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {client}: {error}. Check that it runs, and the address that it prints."
        ) from None
    try:
        yield own
    finally:
        # Closing a client that has lost its scheduler logs a traceback, which would bury the message.
        log = logging.getLogger("distributed.client")
        disabled, log.disabled = log.disabled, True
        try:
            own.close()
        finally:
            log.disabled = disabled


def run_on_cluster(work: Work, backlog: Backlog, client: Any) -> None:
    """Dask itself gives the batches of a worker that dies to another."""
    from distributed import KilledWorker, as_completed
    from distributed.comm import CommClosedError

    running: set[Any] = set()
    finished = as_completed(loop=client.loop)
    try:
        if not client.nthreads():
            _LOG.warning("The cluster has no workers yet. Waiting for one.")
        while backlog.unfinished:
            # Asked each time, since a cluster may grow.
            threads = max(sum(client.nthreads().values()), 1)
            while len(running) < 2 * threads and (batch := backlog.take(threads)):
                future = client.submit(_run_batch, _VERSION, work, batch, pure=False)
                running.add(future)
                finished.add(future)
            for future in finished.next_batch():
                backlog.finish(*future.result())
                running.remove(future)
    except KilledWorker:
        raise InputError(
            "One batch keeps killing the cluster's workers. Give them more memory, and check that each has "
            f"adt-design {_VERSION} installed."
        ) from None
    except ImportError as error:
        raise InputError(
            f"The cluster cannot load the study: {error}. Install adt-design {_VERSION} on each of its machines."
        ) from None
    except Exception as error:
        # A client without its scheduler fails in many ways.
        if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
            raise
        raise InputError("The Dask cluster was lost. Start it again; a checkpoint lets the sweep resume.") from error
    finally:
        for future in running:
            future.release()


def _run_batch(version: str, work: Work, batch: list[Any]) -> tuple[list[Any], float]:
    if version != _VERSION:
        raise InputError(f"A worker has adt-design {_VERSION}, and this machine has {version}. Install the same.")
    return run_batch(work, batch)
