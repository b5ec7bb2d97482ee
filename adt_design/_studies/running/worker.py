"""The far end: a batch of work, and the loop of a worker process."""

import os
import pickle
import queue
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

Work = Callable[[Any], Any]


def run_batch(work: Work, batch: list[Any]) -> tuple[list[Any], float]:
    """The results, and the seconds that they took."""
    start = time.perf_counter()
    return [work(item) for item in batch], time.perf_counter() - start


def serve() -> None:
    """Read the work and then batches from standard input, and answer each on standard output."""
    answers = os.fdopen(os.dup(1), "wb")
    # Whatever a user's optimizer prints must stay out of the answers.
    os.dup2(2, 1)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            # The pipe closes when the parent ends, even by a kill, so no worker outlives it.
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        work, answer = pickle.loads(requests.get()), None
        while True:
            pickle.dump(answer, answers)
            answers.flush()
            answer = run_batch(work, requests.get())
    finally:
        # An ordinary exit would abort on the lock that the listener holds.
        os._exit(1)
