"""Running work on a Dask cluster."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from ... import __version__
from ..._errors import InputError
from ..._inputs.section import refuse
from .backlog import Backlog
from .worker import Work, run_batch

_LOG = logging.getLogger("adt_design")
_CONNECT_SECONDS = 10


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """The user's own client, which stays open, or one of ours for a scheduler's address. None stays None."""
    if client is None:
        yield None
        return
    try:
        from distributed import Client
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
        own = Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {client}: {error}. Check that it runs, and the address that it prints."
        ) from None
    with own:
        yield own


def run_on_cluster(work: Work, backlog: Backlog, client: Any) -> None:
    """Dask itself gives the batches of a worker that dies to another."""
    from distributed import KilledWorker, wait

    running: set[Any] = set()
    try:
        if not client.nthreads():
            _LOG.warning("The cluster has no workers yet. Waiting for one.")
        while backlog.unfinished:
            # Asked each time, since a cluster may grow.
            threads = max(sum(client.nthreads().values()), 1)
            while len(running) < 2 * threads and (batch := backlog.take(threads)):
                running.add(client.submit(_run_batch, __version__, work, batch, pure=False))
            done, running = wait(running, return_when="FIRST_COMPLETED")
            for future in done:
                backlog.finish(*future.result())
    except KilledWorker:
        raise InputError(
            "One batch keeps killing the cluster's workers. Give them more memory, and check that each has "
            f"adt-design {__version__} installed."
        ) from None
    except ImportError as error:
        raise InputError(
            f"The cluster cannot load the study: {error}. Install adt-design {__version__} on each of its machines."
        ) from None
    except (CancelledError, OSError) as error:
        raise InputError(f"The Dask cluster was lost: {error}. Start it again, and repeat the sweep.") from None
    finally:
        for future in running:
            future.release()


def _run_batch(version: str, work: Work, batch: list[Any]) -> tuple[list[Any], float]:
    if version != __version__:
        raise InputError(f"A worker has adt-design {__version__}, and this machine has {version}. Install the same.")
    return run_batch(work, batch)
