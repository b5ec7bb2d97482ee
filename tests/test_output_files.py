"""Files and streams that cannot be written, and CSV files that Excel can read."""

import codecs
import errno
import io
import os
import subprocess
import sys

import pytest
from support import SCENARIOS, bundled, refused

import adt_design as adt

LED = SCENARIOS / "led_gamma.toml"
SWEEP = ("sweep", LED, "--vary", "goal.budget=300,400")


@pytest.fixture(scope="module")
def study():
    return adt.sweep(bundled("led_gamma", {"goal.budget": 300}), {"title": ["Größe", "Ω"]})


def test_a_csv_file_is_marked_as_utf8_only_where_that_matters(study, tmp_path):
    path = tmp_path / "table.csv"
    text = study.to_csv(path)
    assert text == study.to_csv()
    assert text.startswith("title,")
    assert path.read_bytes() == codecs.BOM_UTF8 + text.encode()
    assert adt.sweep(study.scenario, {"title": ["plain"]}).to_csv(path).encode() == path.read_bytes()
    assert study.to_json(path).encode() == path.read_bytes()


def test_a_write_protected_file_is_left_alone(study, command, tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("signed off")
    path.chmod(0o444)
    with refused("write_protected"):
        study.to_csv(path)
    for arguments in ((*SWEEP, "--output"), (*SWEEP, "--checkpoint"), ("report", LED, "--output")):
        run = command(*arguments, path)
        assert (run.status, run.out) == (2, "")
        assert "write-protected" in run.err
    assert (path.read_text(), list(tmp_path.iterdir())) == ("signed off", [path])


def hold(monkeypatch, function, path):
    """Refuse the call as Windows does while Excel has the file open."""
    real = getattr(os, function)

    def refuse(*arguments, **options):
        if str(path) in map(str, arguments):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(*arguments, **options)

    monkeypatch.setattr(os, function, refuse)


@pytest.mark.parametrize(
    ("function", "work_is_done"), [("open", False), ("replace", True)], ids=["before", "meanwhile"]
)
def test_a_file_that_excel_opens(command, tmp_path, monkeypatch, function, work_is_done):
    path = tmp_path / "table.csv"
    path.write_text("old")
    with monkeypatch.context() as patch:
        hold(patch, function, path)
        run = command(*SWEEP, "--output", path)
    assert (run.status, path.read_text()) == (2, "old")
    assert "open in Excel" in run.err
    assert ("Every row is kept" in run.err) == work_is_done
    assert ("2 of 2 rows are done" in command(*SWEEP, "--output", path).err) == work_is_done
    assert (len(path.read_text().splitlines()), list(tmp_path.iterdir())) == (3, [path])


def run_into(stream, *arguments):
    done = subprocess.run([sys.executable, "-m", "adt_design", *arguments], stdout=stream, stderr=subprocess.PIPE)
    return done.returncode, done.stderr.decode()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["example", "led_gamma"], ["--help"]])
def test_a_full_disk_on_standard_output_is_a_message(arguments):
    with open("/dev/full", "w") as full:
        status, said = run_into(full, *arguments)
    assert (status, said.count("\n")) == (2, 1)
    assert said.startswith("Error: Cannot write to standard output: No space left")


@pytest.mark.parametrize("arguments", [["example", "led_gamma"], ["--help"]])
def test_a_closed_pipe_ends_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        assert run_into(pipe, *arguments) == (141, "")


def test_a_pipe_that_closes_as_on_windows_loses_no_file(command, tmp_path, monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    data = SCENARIOS / "resistor_two_stress.csv"
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Closed())
        run = command("fit", data.with_suffix(".toml"), data, "--no-compare", "--write", tmp_path / "next.toml")
    assert run.status == 141
    assert adt.Scenario.load(tmp_path / "next.toml").get("uncertainty")
