"""Compiled code is kept on disk, is never stale, and is not needed."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

pytestmark = pytest.mark.slow

CALLEE = "from adt_design._kernels.jit import kernel\n@kernel\ndef inner(x):\n    return x + {}\n"
CALLER = """
import logging
from adt_design._kernels.jit import kernel
from callee import inner
from constants import FACTOR
logging.basicConfig(level=logging.INFO)
@kernel
def outer(x):
    return FACTOR * inner(x)
print(outer(1))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)

    def run_with(addend=1, factor=10, before=""):
        (tmp_path / "callee.py").write_text(CALLEE.format(addend) + before)
        (tmp_path / "constants.py").write_text(f"FACTOR = {factor}")
        environment = {**os.environ, "ADT_DESIGN_CACHE": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        done = subprocess.run(
            [sys.executable, "caller.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return int(done.stdout), "Compiling" in done.stderr

    return run_with


def test_an_upgrade_of_a_callee_or_a_constant_recompiles(run):
    assert [run(), run(), run(addend=2), run(addend=2, factor=7)] == [(20, True), (20, False), (30, True), (21, True)]


def test_a_damaged_cache_is_made_again(run, tmp_path):
    run()
    (path,) = tmp_path.glob("cache/*/*.kernel")
    whole = path.read_bytes()
    # The second leaves a file that unpickles, with zeros for machine code.
    start = whole.index(b"\x7fELF") + 64 if b"\x7fELF" in whole else len(whole) // 2
    for damaged in (whole[:40], whole[:start] + bytes(64) + whole[start + 64 :]):
        path.write_bytes(damaged)
        assert run() == (20, True)
    assert run() == (20, False)


def test_the_settings_of_the_host_program_are_never_changed(run):
    watch = """
import types, numba
class Watched(types.ModuleType):
    def __setattr__(self, name, value):
        assert name != "CACHE_DIR"
        super().__setattr__(name, value)
numba.config.__class__ = Watched
"""
    assert run(before=watch) == (20, True)


@pytest.mark.parametrize(("system", "machine"), [("linux", "x86_64"), ("win32", "AMD64"), ("darwin", "x86_64")])
def test_pip_takes_no_numba_that_is_untested_or_has_no_wheel(system, machine):
    from adt_design._kernels.callees import _TESTED

    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))["project"]
    platform = {"sys_platform": system, "platform_machine": machine}
    needed = [each for each in map(Requirement, project["dependencies"]) if each.name == "numba"]
    limits = [each.specifier for each in needed if not each.marker or each.marker.evaluate(platform)]
    allowed = [minor for minor in range(200) if all(f"0.{minor}.1" in limit for limit in limits)]
    assert (0, allowed[-1]) == ((0, 62) if system == "darwin" else _TESTED)


def test_nowhere_to_write(run, tmp_path):
    # File modes do not stop root, so the refusal is staged.
    read_only = "import pathlib\ndef refuse(*_, **__):\n    raise PermissionError\npathlib.Path.mkdir = refuse\n"
    assert run(before=read_only) == (20, True)
    assert not (tmp_path / "cache").exists()


FULL_DISK = """
import errno, logging, os, pathlib
os.environ["XDG_CACHE_HOME"] = os.environ["LOCALAPPDATA"] = "next"
write = pathlib.Path.write_bytes
def fill(path, data):
    if path.parent.name == "cache" and os.path.exists("full"):
        raise OSError(errno.ENOSPC, "No space left on device")
    return write(path, data)
pathlib.Path.write_bytes = fill
logging.getLogger("adt_design").addHandler(logging.FileHandler("log"))
"""


def test_a_full_disk_gets_one_warning_and_the_next_folder(run, tmp_path):
    (tmp_path / "full").touch()
    assert run(before=FULL_DISK) == (20, True)
    assert (tmp_path / "log").read_text().count("is full") == 1
    assert [path.parts[-4] for path in tmp_path.rglob("*.kernel")] == ["next"]
    assert run(before=FULL_DISK) == (20, False)


def test_code_on_a_disk_that_has_filled_since_is_still_used(run, tmp_path):
    run(before=FULL_DISK)
    (tmp_path / "full").touch()
    (tmp_path / "log").unlink()
    assert run(before=FULL_DISK) == (20, False)
    assert not (tmp_path / "log").read_text()
