"""Sweeps in several processes and on a cluster, and sweeps that are stopped."""

import errno
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest
from support import SCENARIOS, Expected, bundled, refused

import adt_design as adt
from adt_design._studies.sweeps.checkpoint import Checkpoint

pytestmark = pytest.mark.slow

LED = SCENARIOS / "led_gamma.toml"
VARY = {"goal.budget": [50, 400, 600], "model.log_shape.current": "5:7.9:0.1"}
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and file locks")


class Watched:
    """The exact search, noting who runs it. With `kill`, the first worker to reach its third point dies there."""

    def __init__(self, folder, kill=False):
        self.folder, self.kill, self.parent = folder, kill, os.getpid()

    def calls(self):
        return {int(path.stem): path.stat().st_size for path in self.folder.glob("*.calls")}

    def solve(self, problem, seed):
        with open(self.folder / f"{os.getpid()}.calls", "a") as file:
            file.write(".")
        print("an optimizer may print")
        calls = self.calls()
        if os.getpid() == self.parent:
            # Leave work for a worker, however slowly it starts.
            deadline = time.monotonic() + 60
            while calls[self.parent] == 5 and sum(self.calls().values()) < 8 and time.monotonic() < deadline:
                time.sleep(0.05)
        elif self.kill and calls[os.getpid()] == 3 and not (self.folder / "killed").exists():
            (self.folder / "killed").touch()
            psutil.Process().kill()
        return adt.Exact().solve(problem, seed)


class Counted:
    def __init__(self, stop_at=None):
        self.calls, self.stop_at = 0, stop_at

    def solve(self, problem, seed):
        self.calls += 1
        if self.calls == self.stop_at:
            raise KeyboardInterrupt
        return adt.Exact().solve(problem, seed)


@pytest.fixture(scope="module")
def alone():
    return adt.sweep(bundled("led_gamma"), VARY, workers=1)


@pytest.fixture(scope="module")
def client(alone):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(**options, scheduler_kwargs=scheduler) as cluster,
        distributed.Client(cluster, set_as_default=False) as own,
    ):
        yield own


def indices(path):
    return [json.loads(line)["index"] for line in Path(path).read_text().split("\n")[1:-1]]


@pytest.mark.parametrize("kill", [False, True])
def test_two_processes_give_the_same_rows(alone, tmp_path, kill):
    watched = Watched(tmp_path, kill)
    study = adt.sweep(alone.scenario, VARY, optimizer=watched, workers=2, checkpoint=tmp_path / "rows")
    assert list(study.rows()) == list(alone.rows())
    assert sorted(indices(tmp_path / "rows")) == list(range(90))
    workers = set(watched.calls()) - {os.getpid()}
    assert workers
    assert not any(map(psutil.pid_exists, workers))
    assert (tmp_path / "killed").exists() == kill


@pytest.mark.parametrize("kill", [False, True])
def test_a_cluster_gives_the_same_rows(alone, client, tmp_path, kill):
    watched = Watched(tmp_path, kill)
    study = adt.sweep(alone.scenario, VARY, optimizer=watched, client=client, checkpoint=tmp_path / "rows")
    assert list(study.rows()) == list(alone.rows())
    assert sorted(indices(tmp_path / "rows")) == list(range(90))
    assert watched.calls()[os.getpid()] == 1
    assert (tmp_path / "killed").exists() == kill


def test_the_command_takes_a_scheduler(alone, client, command):
    vary = ["--vary", "goal.budget=50,400,600", "--vary", "model.log_shape.current=5:7.9:0.1"]
    assert command("sweep", LED, *vary, "--scheduler", client.scheduler.address, "--csv").out == alone.to_csv()


def test_the_cluster_listens_on_this_machine_only(client):
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [each for process in processes for each in process.net_connections() if each.status == "LISTEN"]
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}


def test_a_lost_cluster_is_a_message(alone, client):
    class HangsUp:
        def solve(self, problem, seed):
            own.close()
            return adt.Exact().solve(problem, seed)

        def __reduce__(self):
            return adt.Exact, ()

    own = type(client)(client.scheduler.address, set_as_default=False)
    with refused("cluster_lost"):
        adt.sweep(alone.scenario, VARY, optimizer=HangsUp(), client=own)


@pytest.mark.parametrize("address", ["tpc://127.0.0.1:8786", "127.0.0.1:port"])
def test_a_malformed_address_is_a_message(command, address):
    pytest.importorskip("distributed")
    assert "Cannot reach a Dask scheduler" in command("sweep", LED, "--vary", "cost.unit=1", "--scheduler", address).err


def test_a_missing_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with refused("dask_missing"):
        adt.sweep(bundled("led_gamma"), VARY, client="tcp://127.0.0.1:8786")


def test_an_optimizer_that_cannot_be_sent_runs_here():
    counted = Counted()
    counted.lock = threading.Lock()
    assert len(adt.sweep(bundled("led_gamma"), {"cost.unit": [1, 2, 3]}, optimizer=counted, workers=2)) == 3
    assert counted.calls == 4


@pytest.mark.parametrize("refusal", [OSError(errno.EINVAL, "Invalid argument"), NotImplementedError("no semaphores")])
def test_this_process_does_the_work_of_workers_that_cannot_be_reached(monkeypatch, caplog, refusal):
    class Waits(Counted):
        def solve(self, problem, seed):
            deadline = time.monotonic() + 60
            while self.calls == 2 and not caplog.records and time.monotonic() < deadline:
                time.sleep(0.01)
            return super().solve(problem, seed)

        def __reduce__(self):
            return adt.Exact, ()

    def refuse(*_):
        raise refusal

    caplog.set_level("WARNING", "adt_design")
    monkeypatch.setattr("loky.ProcessPoolExecutor.submit", refuse)
    assert adt.sweep(bundled("led_gamma"), {"cost.unit": [1, 2, 3]}, optimizer=Waits(), workers=2).complete
    assert f"the others take over its work. {refusal}" in caplog.text


def test_a_checkpoint_is_locked_by_any_name_and_can_still_be_read(tmp_path, monkeypatch):
    scenario, vary, path = bundled("led_gamma"), {"goal.budget": [300, 400]}, tmp_path / "rows"
    monkeypatch.chdir(tmp_path)
    adt.sweep(scenario, vary, checkpoint=path)
    with Checkpoint(path):
        for name in (path, "rows"):
            with refused("checkpoint_in_use"):
                adt.sweep(scenario, vary, checkpoint=name)
        assert adt.Sweep.load(path).complete
    assert adt.sweep(scenario, vary, checkpoint=path).complete
    with refused("unwritable_file"):
        adt.sweep(scenario, vary, checkpoint=tmp_path / "mistyped" / "rows")
    assert list(tmp_path.iterdir()) == [path]


def test_resuming_does_nothing_twice(tmp_path):
    scenario, vary, path = bundled("led_gamma"), {"goal.budget": "300:1200:100"}, tmp_path / "rows"
    with pytest.raises(KeyboardInterrupt):
        adt.sweep(scenario, vary, optimizer=Counted(stop_at=6), workers=1, checkpoint=path)
    so_far = adt.Sweep.load(path)
    assert (len(so_far), so_far.complete) == (4, False)
    for calls in (6, 0):
        counted = Counted()
        study = adt.sweep(scenario, vary, optimizer=counted, workers=1, checkpoint=path)
        assert counted.calls == calls
        assert study.to_csv() == adt.sweep(scenario, vary).to_csv()


def test_a_file_cut_anywhere_resumes(tmp_path):
    scenario, vary, path = bundled("led_gamma", {"goal.budget": 300}), {"cost.unit": [10, 20, 30]}, tmp_path / "rows"
    adt.sweep(scenario, vary, checkpoint=path)
    whole = path.read_bytes()
    for length in (0, 5, *range(100, len(whole), 211), whole.index(b"\n"), whole.index(b"\n") + 1, len(whole) - 1):
        path.write_bytes(whole[:length])
        adt.sweep(scenario, vary, checkpoint=path)
        assert path.read_bytes() == whole


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"scenario": bundled("led_gamma", {"cost.unit": 31})},
            Expected("checkpoint_of_another_sweep", difference="another scenario"),
        ),
        (
            {"vary": {"goal.budget": [300, 500], "target.p": [0.1]}},
            Expected("checkpoint_of_another_sweep", difference="other keys or values"),
        ),
        (
            {"vary": {"target.p": [0.1], "goal.budget": [300, 400]}},
            Expected("checkpoint_of_another_sweep", difference="other keys or values"),
        ),
        (
            {"one_at_a_time": True},
            Expected("checkpoint_of_another_sweep", difference="another way of combining the values"),
        ),
        ({"optimizer": "ga"}, Expected("checkpoint_of_another_sweep", difference="another optimizer")),
        ({"seed": 1}, Expected("checkpoint_of_another_sweep", difference="another seed")),
    ],
)
def test_rows_of_another_sweep_are_refused(tmp_path, change, message):
    path = tmp_path / "rows"
    request = {"scenario": bundled("led_gamma"), "vary": {"goal.budget": [300, 400], "target.p": [0.1]}}
    adt.sweep(**request, checkpoint=path)
    before = path.read_bytes()
    with refused(message):
        adt.sweep(**request | change, checkpoint=path)
    assert path.read_bytes() == before


def test_other_and_damaged_files_are_left_alone(tmp_path):
    scenario, vary, path = bundled("led_gamma"), {"goal.budget": [300, 400]}, tmp_path / "rows"
    adt.sweep(scenario, vary, checkpoint=path)
    for content, message in (
        (path.read_text().replace('"index":0', "?"), Expected("checkpoint_damaged", number=2)),
        ("my notes", Expected("not_a_checkpoint")),
    ):
        path.write_text(content)
        with refused(message):
            adt.sweep(scenario, vary, checkpoint=path)
        assert path.read_text() == content


@posix
def test_the_command_resumes_after_ctrl_c_and_after_a_kill(alone, command, tmp_path):
    output, partial = tmp_path / "table.csv", tmp_path / "table.csv.partial"
    arguments = ["sweep", LED, "--vary", "goal.budget=500:899:1", "--output", output]
    done = []
    for stop, status in ((signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)):
        with subprocess.Popen(
            [sys.executable, "-m", "adt_design", *arguments, "--workers", "2"],
            stderr=subprocess.PIPE,
            text=True,
            # A test run in the background would hand down an ignored Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        ) as process:
            while process.poll() is None and not (partial.exists() and len(indices(partial)) > len(done) + 10):
                time.sleep(0.005)
            process.send_signal(signal.SIGSTOP)
            assert "Another sweep is writing" in command(*arguments).err
            process.send_signal(stop)
            process.send_signal(signal.SIGCONT)
            # The pipe stays open for as long as any worker lives.
            said = process.communicate(timeout=60)[1]
        assert process.returncode == status
        assert "Traceback" not in said
        assert ("same command again" in said) == (stop == signal.SIGINT)
        assert indices(partial)[: len(done)] == done
        done = indices(partial)
    assert len(set(done)) == len(done) < 400
    assert f"{len(done)} of 400 rows are done" in command(*arguments).err
    assert output.read_text() == adt.sweep(alone.scenario, {"goal.budget": range(500, 900)}).to_csv()
    assert list(tmp_path.iterdir()) == [output]


def test_the_bar_shows_on_standard_error_when_asked(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    for progress in (None, True):
        adt.sweep(bundled("led_gamma"), {"goal.budget": [300, 400]}, progress=progress)
        out, err = capsys.readouterr()
        assert (out, "2/2" in err) == ("", bool(progress))
