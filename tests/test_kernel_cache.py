"""Compiled code is kept on disk, is never stale, and is not needed."""

import os
import subprocess
import sys

import pytest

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


def test_a_damaged_cache_is_passed_over(run, tmp_path):
    run()
    for path in tmp_path.glob("cache/**/*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert [run(), run()] == [(20, True), (20, False)]


def test_nowhere_to_write(run, tmp_path):
    # File modes do not stop root, so the refusal is staged.
    read_only = "import pathlib\ndef refuse(*_, **__):\n    raise PermissionError\npathlib.Path.mkdir = refuse\n"
    assert run(before=read_only) == (20, True)
    assert not (tmp_path / "cache").exists()
