"""A second process that compiles kernels into the cache, and ends when it has none left.

Jobs are files in a folder of the cache, so one compiler serves every process of an installation, and outlives them if
it must. It holds a lock on that folder, which the system frees however it ends.
"""

import atexit
import contextlib
import functools
import hashlib
import logging
import os
import pickle
import subprocess
import sys
import threading
import time
from importlib import import_module
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from .._errors import InputError
from .._files import write_atomically
from .._wording import files as say

_LOG = logging.getLogger("adt_design")
_START_SECONDS = 10.0
"""By when a new compiler has surely taken its lock."""
_LOCK = threading.Lock()
_STOPPED = threading.Event()
_JOBS: set[Path] = set()
"""Those that this process has asked for."""
_COMPILERS: dict[Path, subprocess.Popen[bytes]] = {}
"""Those that this process has started, by their folder."""


def request(path: Path, kernel: Any, kind: type, signature: tuple[Any, ...]) -> bool:
    """Have the cache's file `path` made. False if the caller must compile it at once."""
    if _STOPPED.is_set():
        return True
    # In a frozen or an embedding program, the executable is that program.
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return False
    installation = hashlib.sha256(os.fsencode(f"{sys.executable} {__file__}")).hexdigest()[:16]
    queue = path.parent.parent / f"queue-{installation}"
    job = queue / f"{path.parent.name}-{path.stem[:8]}.job"
    with _LOCK, contextlib.suppress(OSError, NotImplementedError, InputError):
        if job.exists():
            if not _is_served(queue) and abs(time.time() - job.stat().st_mtime) > _START_SECONDS:
                # Its compiler was killed, as where nothing outlives a command. Another would fare no better.
                job.unlink()
                return False
        elif job in _JOBS:
            return False
        else:
            queue.mkdir(exist_ok=True)
            order = kernel.function.__module__, kernel.function.__name__, kind, signature, path.parent.name
            write_atomically(job, pickle.dumps(order))
            if not _is_served(queue):
                _start(queue)
        _JOBS.add(job)
        if queue not in _COMPILERS:
            _announce_another()
        return True
    return False


def stop() -> None:
    """End the compilers that this process started, after Ctrl-C, and start no more."""
    _STOPPED.set()
    with _LOCK:
        for queue, process in _COMPILERS.items():
            if process.poll() is None:
                process.kill()
                process.wait()
                for job in _jobs(queue):
                    with contextlib.suppress(OSError):
                        job.unlink()


@atexit.register
def _stop_if_interrupted() -> None:
    if isinstance(getattr(sys, "last_value", None), KeyboardInterrupt):
        stop()


def _is_served(queue: Path) -> bool:
    if queue in _COMPILERS and _COMPILERS[queue].poll() is None:
        return True
    try:
        with FileLock(queue / "compiler.lock", timeout=0, fallback_to_soft=False):
            return False
    except Timeout:
        return True


def _start(queue: Path) -> None:
    # Apart from the terminal, so that closing it, or Ctrl-C in a later command, does not end the compiler.
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
    # It holds none of the caller's pipes or folders, and writes nowhere but to the cache.
    process = _COMPILERS[queue] = subprocess.Popen(
        [sys.executable, "-B", "-P", "-m", __name__, str(queue)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=sys.base_prefix,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
        **apart,
    )
    threading.Thread(target=process.wait, daemon=True).start()
    _LOG.warning(say.compiling_in_background(process.pid))


@functools.cache
def _announce_another() -> None:
    _LOG.warning(say.still_compiling())


def _jobs(queue: Path) -> list[Path]:
    return sorted(queue.glob("*.job"), key=_age_order)


def _age_order(job: Path) -> float:
    with contextlib.suppress(OSError):
        return job.stat().st_mtime
    return 0.0


def _serve(queue: Path) -> None:
    threading.Thread(target=_end_with, args=(queue,), daemon=True).start()
    # A job may come in just before the lock is let go.
    while _jobs(queue):
        with FileLock(queue / "compiler.lock", timeout=1, fallback_to_soft=False):
            while jobs := _jobs(queue):
                # A job that fails is left to whoever asked for it, who then sees why.
                with contextlib.suppress(Exception):
                    _compile(jobs[0])
                jobs[0].unlink(missing_ok=True)


def _compile(job: Path) -> None:
    from .entry import Entry

    module, name, kind, signature, folder = pickle.loads(job.read_bytes())
    kernel = getattr(import_module(module), name)
    # The sources may have changed since the job was written.
    if kernel.folder_name(kind) == folder:
        Entry(kernel, kind, (job.parent.parent / folder).joinpath).compile(signature)


def _end_with(queue: Path) -> None:
    """There is no use in compiling for a cache that has been deleted."""
    while queue.exists():
        time.sleep(0.5)
    os._exit(0)


if __name__ == "__main__":
    with contextlib.suppress(Timeout):
        _serve(Path(sys.argv[1]))
    # At once: whoever started this process counts on it to take jobs for as long as it lives.
    os._exit(0)
