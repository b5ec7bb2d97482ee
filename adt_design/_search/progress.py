"""A line on standard error that shows how a long search is going."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SILENT_SECONDS = 2.0


@contextmanager
def progress_line(describe: Callable[[], str], show: bool | None) -> Iterator[None]:
    """By default it shows only on a terminal. A thread draws it, so it also moves while one kernel runs long."""
    if show is None:
        on_terminal = sys.stderr is not None and sys.stderr.isatty()
        show = on_terminal and threading.current_thread() is threading.main_thread()
    if not show:
        yield
        return
    done = threading.Event()
    thread = threading.Thread(target=_draw, args=(describe, time.monotonic(), done), daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _draw(describe: Callable[[], str], start: float, done: threading.Event) -> None:
    if done.wait(_SILENT_SECONDS):
        return
    from multiprocessing import parent_process

    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    def line() -> Text:
        words = filter(None, (f"Searching for {time.monotonic() - start:.0f} s", describe()))
        return Text(": ".join(words), no_wrap=True, overflow="ellipsis")

    # The workers of a sweep share the terminal with its own bar.
    if parent_process() is None:
        with Live(get_renderable=line, console=Console(stderr=True), transient=True, redirect_stdout=False) as live:
            live.refresh()
            done.wait()
