"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .._search.watch import waiting


@contextmanager
def progress_bar(
    label: str, total: int | None, done: int = 0, show: bool | None = None
) -> Iterator[Callable[[], None]]:
    """Yields a function that counts one more. By default the bar shows only on a terminal.

    The searches within show no progress of their own.
    """
    with waiting(progress=False), _bar(label, total, done, show) as count:
        yield count


@contextmanager
def _bar(label: str, total: int | None, done: int, show: bool | None) -> Iterator[Callable[[], None]]:
    if not (sys.stderr is not None and sys.stderr.isatty() if show is None else show):
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console

    clock = progress.TimeRemainingColumn() if total else progress.TimeElapsedColumn()
    count = progress.MofNCompleteColumn() if total else "{task.completed}"
    with progress.Progress(
        label,
        progress.BarColumn(),
        count,
        clock,
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task(label, total=total, completed=done)
        yield lambda: bar.advance(task)
