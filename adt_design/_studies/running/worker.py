"""The far end: a batch of work, and the life of a worker process."""

import contextlib
import functools
import gc
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable
from typing import Any

Work = Callable[[Any], Any]

_WATCH_SECONDS = 0.5


def run_batch(work: Work, batch: list[Any]) -> tuple[list[Any], float]:
    """The results, and the seconds that they took."""
    start = time.perf_counter()
    return [work(item) for item in batch], time.perf_counter() - start


def run_packed(work: bytes, batch: list[Any]) -> tuple[list[Any], float]:
    """`run_batch` in a worker process, which unpickles the work only once."""
    return run_batch(_unpacked(work), batch)


@functools.lru_cache(maxsize=1)
def _unpacked(work: bytes) -> Any:
    return pickle.loads(work)


def prepare(parent: int) -> None:
    """Make this process a silent worker, which does not outlive its parent."""
    # Loading the libraries makes many objects and no garbage, and collecting would add a tenth to it.
    gc.set_threshold(100_000)
    # Ctrl-C is for the parent alone.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # What an optimizer prints must stay out of the results. A fault shows once, when the parent takes the item over.
    with open(os.devnull, "wb") as nowhere:
        for stream in (1, 2):
            os.dup2(nowhere.fileno(), stream)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers. This polls: on Windows, a blocked read can hang an import."""
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCH_SECONDS)
    os._exit(1)
