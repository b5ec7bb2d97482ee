"""Threads for kernels, which Ctrl-C can stop although Python tells only the main thread of it."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

_THIS_THREAD = threading.local()


class Cancelled(BaseException):
    """Nobody waits for this thread's result any more. It passes `except Exception`."""


@contextmanager
def thread_pool(workers: int) -> Iterator[ThreadPoolExecutor]:
    """Leaving it drops the tasks that have not begun, and ends the others at their next `check_cancelled`."""
    cancelled = threading.Event()
    pool = ThreadPoolExecutor(workers, initializer=setattr, initargs=(_THIS_THREAD, "cancelled", cancelled))
    try:
        yield pool
    except KeyboardInterrupt:
        from . import background

        background.stop()
        raise
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def check_cancelled() -> None:
    if hasattr(_THIS_THREAD, "cancelled") and _THIS_THREAD.cancelled.is_set():
        raise Cancelled
