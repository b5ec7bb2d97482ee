"""With nothing compiled, a search starts as plain Python while another process compiles it."""

import os
import re
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import psutil
import pytest
from published import bundled
from support import refused

import adt_design as adt
from adt_design._kernels import uncompiled
from adt_design._kernels.jit import Kernel, kernel, record, record_type

pytestmark = pytest.mark.slow

# It stands for the search, and compiles in a moment.
TOY = """
from adt_design._kernels import entry
from adt_design._kernels.jit import kernel

entry._STARTS_UNCOMPILED = "toy"
entry._PATIENCE_PER_BYTE = 1.0

@kernel
def count(total, rounds):
    for _ in range(rounds):
        for step in range(2):
            total[0] += step
"""
SCRIPT = """
import numpy as np
import toy
{before}
total = np.zeros(1, np.int64)
print("calling", flush=True)
toy.count(total, {rounds})
print(total[0], "compiled" if toy.count.entries[np.ndarray].signatures else "uncompiled")
"""
HOURS_UNCOMPILED = 3 * 10**9


class Toy:
    def __init__(self, folder):
        self.folder, self.cache, self.processes = folder, folder / "cache", []
        (folder / "toy.py").write_text(TOY)

    def start(self, rounds=5, before="", mode=""):
        process = subprocess.Popen(
            [sys.executable, "-W", "error", "-c", SCRIPT.format(rounds=rounds, before=before)],
            cwd=self.folder,
            env={**os.environ, "ADT_DESIGN_CACHE": str(self.cache), "ADT_DESIGN_COMPILE": mode},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.processes.append(process)
        return process

    def run(self, **settings):
        process = self.start(**settings)
        out, err = process.communicate(timeout=120)
        assert process.returncode == 0, err
        return out.splitlines()[-1], err

    def compilers(self):
        lines = {each: " ".join(each.info["cmdline"] or []) for each in psutil.process_iter(["cmdline"])}
        return [each for each, line in lines.items() if str(self.cache) in line]

    def wait_for_compilers(self):
        for each in self.compilers():
            # One that no parent collects stays a zombie.
            with suppress(psutil.NoSuchProcess):
                for _ in range(1200):
                    if each.status() == psutil.STATUS_ZOMBIE or not psutil.wait_procs([each], 0.05)[1]:
                        break
        assert not self.compilers()


@pytest.fixture
def toy(tmp_path):
    toy = Toy(tmp_path)
    yield toy
    for process in [*toy.processes, *toy.compilers()]:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def test_the_first_run_announces_a_compiler_and_the_next_runs_its_code(toy):
    out, notice = toy.run()
    assert out == "5 uncompiled"
    assert re.fullmatch(r"Process \d+ compiles the search in the background.*\n", notice)
    toy.wait_for_compilers()
    assert toy.run() == ("5 compiled", "")


def test_compiled_code_takes_over_calls_that_are_under_way_in_several_processes(toy):
    for process in [toy.start(HOURS_UNCOMPILED) for _ in range(2)]:
        out, err = process.communicate(timeout=120)
        assert out.splitlines()[-1] == f"{HOURS_UNCOMPILED} compiled"
        assert "Compiling for this machine" not in err
    toy.wait_for_compilers()


def test_a_long_call_does_not_depend_on_the_compiler(toy):
    stuck = "from adt_design._kernels import background\nbackground._is_served = lambda queue: True\n"
    out, notice = toy.run(rounds=HOURS_UNCOMPILED, before=stuck + "toy.entry._PATIENCE_PER_BYTE = 1e-3")
    assert out == f"{HOURS_UNCOMPILED} compiled"
    assert "Compiling for this machine" in notice


def test_after_a_compiler_was_killed_the_next_run_compiles_for_itself(toy):
    toy.run(before="import atexit, psutil\natexit.register(lambda: psutil.Process().children()[0].kill())")
    toy.wait_for_compilers()
    (job,) = toy.cache.glob("*/*.job")
    os.utime(job, (0, 0))
    assert toy.run()[0] == "5 compiled"
    assert not toy.compilers()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows deletes no folder that is in use")
def test_a_compiler_does_not_bring_back_a_deleted_cache(toy):
    toy.run()
    shutil.rmtree(toy.cache)
    toy.wait_for_compilers()
    assert not toy.cache.exists()


def test_waiting_starts_no_process(toy):
    assert toy.run(mode="wait") == ("5 compiled", "")
    assert not list(toy.cache.glob("queue*"))


def test_an_unknown_way_to_compile_is_refused(monkeypatch):
    monkeypatch.setenv("ADT_DESIGN_COMPILE", "later")
    with refused("bad_compile_choice", choice="later"):
        kernel(lambda x: x)(1)


def test_with_nowhere_to_write_a_short_search_is_not_compiled(toy):
    # File modes do not stop root, so the refusal is staged.
    refusal = "import pathlib\ndef refuse(*_, **__):\n    raise PermissionError\npathlib.Path.mkdir = refuse"
    out, notice = toy.run(before=refusal)
    assert out == "5 uncompiled"
    assert "Set ADT_DESIGN_CACHE to a writable folder" in notice


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_ends_the_compiler_too(toy):
    # As after an interrupted search, another kernel is called.
    interrupted = f"""
import contextlib, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
with contextlib.suppress(KeyboardInterrupt):
    toy.count(np.zeros(1, np.int64), {HOURS_UNCOMPILED})
"""
    process = toy.start(before=interrupted)
    assert "in the background" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60) == ("calling\n5 uncompiled\n", "")
    assert not toy.compilers()
    assert not list(toy.cache.glob("*/*.job"))


def test_leaving_a_pool_ends_a_thread_that_waits_for_compiled_code(toy):
    left = """
import filelock, threading
from adt_design._kernels.threads import thread_pool
waiting = threading.Event()
def held_by_another(*_, **__):
    waiting.set()
    raise filelock.Timeout("")
filelock.FileLock.acquire = held_by_another
with thread_pool(1) as pool:
    task = pool.submit(toy.count, np.zeros(1, np.int64), 1)
    waiting.wait()
print(repr(task.exception()))
raise SystemExit
"""
    assert toy.run(before=left, mode="wait")[0] == "Cancelled()"


def test_ctrl_c_in_a_callback_from_llvm_is_not_lost(toy):
    interrupt = """
import signal
from numba.core.codegen import JITCodeLibrary
signal.signal(signal.SIGINT, signal.default_int_handler)
hook = JITCodeLibrary._object_compiled_hook
JITCodeLibrary._object_compiled_hook = lambda *arguments: (signal.raise_signal(signal.SIGINT), hook(*arguments))
import numba
from numba.core.registry import cpu_target
cpu_target.target_context.codegen()._engine.set_object_cache(
    JITCodeLibrary._object_compiled_hook, JITCodeLibrary._object_getbuffer_hook
)
"""
    out, err = toy.start(before=interrupt, mode="wait").communicate(timeout=120)
    assert out == "calling\n"
    assert err.endswith("KeyboardInterrupt\n")
    assert "Exception ignored" not in err


STATE = record_type(("steps", "i8"), ("sums", "f8", 2))


@kernel
def _advance(state, nodes, values, rounds):
    for _ in range(rounds):
        for i in range(2):
            state.steps += 1.5
            state.sums[i] += 1
            nodes[i].steps += 1
            values[i] += 1
    return 1 / rounds


def _interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("second_look", "error"), [(lambda: True, uncompiled.Abandoned), (_interrupt, KeyboardInterrupt)]
)
def test_an_unfinished_call_leaves_no_trace(second_look, error):
    state, nodes, values = record(STATE), np.zeros(2, STATE), np.zeros(2)
    assert uncompiled.attempt(_advance, (state, nodes, values, 2), lambda: False) == 0.5
    with pytest.raises(error):
        uncompiled.attempt(_advance, (state, nodes, values, 10**6), lambda: values[0] > 2 and second_look())
    assert (state["steps"], *state["sums"], *nodes["steps"], *values) == (4, 2, 2, 2, 2, 2, 2)


def test_what_python_cannot_compute_is_left_to_compiled_code():
    with pytest.raises(uncompiled.Abandoned):
        uncompiled.attempt(_advance, (record(STATE), np.zeros(2, STATE), np.zeros(2), 0), lambda: False)


def test_an_index_out_of_bounds_is_not_left_to_compiled_code():
    values = np.zeros(1)
    with pytest.raises(IndexError):
        uncompiled.attempt(_advance, (record(STATE), np.zeros(2, STATE), values, 1), lambda: False)
    assert values[0] == 0


def test_uncompiled_searches_in_threads_give_the_same_plans(monkeypatch):
    scenarios = [
        bundled("capacitor_demonstration"),
        bundled("display_wiener_step"),
        bundled("readout_times", {"test.times": [20, 50, 90, 200], "test.readings": 2}),
        bundled("adhesive_life"),
    ]
    expected, compiled, calls = [adt.optimize(each).to_dict() for each in scenarios], Kernel.__call__, []

    def call(self, *arguments):
        if "._search." not in self.function.__module__:
            return compiled(self, *arguments)
        calls.append(self)
        return uncompiled.attempt(self, arguments, lambda: False)

    monkeypatch.setattr(Kernel, "__call__", call)
    with ThreadPoolExecutor(2) as pool:
        assert [result.to_dict() for result in pool.map(adt.optimize, scenarios)] == expected
    assert calls
