"""Reaching a Dask scheduler, or saying soon why not."""

import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from ..._errors import InputError
from ..._inputs.section import refuse
from ..._wording import sweeps as say

_CONNECT_SECONDS = 10
_CLOSE_SECONDS = 2


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """The user's own client, which stays open, or one of ours for a scheduler's address. None stays None."""
    if client is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(say.dask_missing()) from None
    if isinstance(client, Client):
        if client.status != "running":
            raise InputError(say.client_closed())
        yield client
        return
    if not isinstance(client, str) or not client.strip():
        refuse("client", client, say.bad_scheduler())
    own = _open(client.strip())
    with _silenced("distributed.batched"):
        try:
            yield own
        finally:
            with _silenced("distributed.client"), suppress(OSError):
                own.close(timeout=_CLOSE_SECONDS)


@contextmanager
def _silenced(name: str) -> Iterator[None]:
    """A client that has lost its scheduler logs tracebacks as it sends and closes, which would bury the message."""
    log = logging.getLogger(name)
    disabled = log.disabled
    log.disabled = True
    try:
        yield
    finally:
        log.disabled = disabled


def _open(address: str) -> Any:
    import asyncio

    from distributed import Client
    from distributed.comm import get_address_host_port

    settings = _settings(address)
    try:
        get_address_host_port(address)
        # A Client waits for ever on a port that accepts it and says nothing, as the dashboard's does. A notebook's
        # own thread already runs an event loop.
        with ThreadPoolExecutor(1) as thread:
            kind = thread.submit(asyncio.run, asyncio.wait_for(_kind(address, settings), _CONNECT_SECONDS)).result()
        if kind == "Scheduler":
            return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        cause = say.not_a_scheduler(kind)
    except TimeoutError:
        cause = say.no_answer(_CONNECT_SECONDS)
    except Exception as error:
        # Another kind of server can answer with anything. Dask puts the repr of an object before a cause.
        cause = say.connection_failed(str(error), str(error.__cause__ or ""), type(error).__name__)
    raise InputError(say.scheduler_unreachable(_is_encrypted(address), address, cause))


def _is_encrypted(address: str) -> bool:
    return address.startswith(("tls://", "wss://"))


def _settings(address: str) -> dict[str, Any]:
    """Those of a connection, with the certificates that Dask's configuration names."""
    from distributed.security import Security

    try:
        settings: dict[str, Any] = Security().get_connection_args("client")
    except (OSError, ValueError) as error:
        raise InputError(say.certificates_unreadable(error)) from None
    if _is_encrypted(address) and settings["ssl_context"] is None:
        raise InputError(say.certificates_missing(address))
    return settings


async def _kind(address: str, settings: dict[str, Any]) -> str:
    """What answers at the address, such as Scheduler or Worker."""
    from distributed.core import rpc

    async with rpc(address, connection_args=settings, timeout=_CONNECT_SECONDS / 2) as server:
        identity = await server.identity()
    # A scheduler of a class of its own still lists workers.
    return "Scheduler" if "workers" in identity else str(identity["type"])
