"""A Dask cluster that cannot do the work ends in a message, with the checkpoint whole."""

import json
import subprocess
import sys
import threading

import pytest
from support import Expected, bundled, refused

import adt_design as adt
from adt_design._studies.running import cluster as running
from adt_design._studies.running import connection

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")

VARY = {"goal.budget": "300:590:10"}
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
BARE_WORKER = f"""
import asyncio, sys
sys.modules["adt_design"] = None
from distributed import Worker
async def serve():
    async with Worker(sys.argv[1], nthreads=1, dashboard=False, **{LOCAL!r}) as worker:
        await worker.finished()
asyncio.run(serve())
"""


@pytest.fixture(scope="module")
def whole():
    return adt.sweep(bundled("led_gamma"), VARY, workers=1)


@pytest.fixture
def cluster(whole):
    """A scheduler with no workers yet. Those that `scale` adds are threads of this process."""
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as own:
        yield own


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(running, "_PATIENCE_SECONDS", 1.5)
    monkeypatch.setattr(running, "_COUNT_SECONDS", 0.05)
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 1.5)


@pytest.fixture
def fails(whole, tmp_path):
    """Sweep until the message, and then resume on this machine. It gives the number of rows that were kept."""

    def run(client, message):
        path = tmp_path / "rows"
        with refused(message):
            adt.sweep(whole.scenario, VARY, client=client, checkpoint=path)
        kept = [json.loads(line) for line in path.read_text().splitlines()[1:]] if path.exists() else []
        assert adt.sweep(whole.scenario, VARY, workers=1, checkpoint=path).to_csv() == whole.to_csv()
        return len(kept)

    return run


def at_first_row(monkeypatch, action):
    finish, waiting = running.Backlog.finish, [action]

    def finish_and_act(*arguments):
        finish(*arguments)
        if waiting:
            waiting.pop()()

    monkeypatch.setattr(running.Backlog, "finish", finish_and_act)


def test_a_worker_without_the_package_is_named_and_stays_up(cluster, fails):
    command = [sys.executable, "-c", BARE_WORKER, cluster.scheduler_address]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as worker:
        try:
            cluster.wait_for_workers(1, timeout=60)
            fails(cluster.scheduler_address, Expected("worker_cannot_load"))
            assert (worker.poll(), len(cluster.scheduler.workers)) == (None, 1)
        finally:
            worker.kill()


def test_the_last_worker_is_lost(cluster, fails, impatient, monkeypatch):
    cluster.scale(1)
    cluster.wait_for_workers(1, timeout=60)
    at_first_row(monkeypatch, lambda: cluster.sync(next(iter(cluster.workers.values())).close))
    assert 0 < fails(cluster.scheduler_address, Expected("no_workers_came", patience_seconds=1.5)) < 30


def test_a_worker_that_comes_late_is_waited_for(cluster, whole, monkeypatch):
    monkeypatch.setattr(running._LOG, "warning", lambda *_: cluster.scale(1))
    assert adt.sweep(whole.scenario, VARY, client=cluster.scheduler_address).to_csv() == whole.to_csv()


def test_a_scheduler_that_stops_answering(cluster, fails, impatient, monkeypatch):
    cluster.scale(1)
    cluster.wait_for_workers(1, timeout=60)
    thaw = threading.Event()
    at_first_row(monkeypatch, lambda: cluster.loop.add_callback(thaw.wait, 60))
    monkeypatch.setattr(connection, "_CLOSE_SECONDS", 0.1)
    try:
        assert fails(cluster.scheduler_address, Expected("scheduler_silent", patience_seconds=1.5)) > 0
    finally:
        thaw.set()


def test_the_port_of_the_dashboard_or_of_a_worker(cluster, fails, impatient):
    fails(f"tcp://127.0.0.1:{cluster.scheduler.http_server.port}", Expected("scheduler_unreachable"))
    cluster.scale(1)
    cluster.wait_for_workers(1, timeout=60)
    fails(next(iter(cluster.scheduler.workers)), Expected("scheduler_unreachable"))


def test_tls_without_certificates(cluster, fails, tmp_path):
    import dask

    address = cluster.scheduler_address.replace("tcp", "tls")
    fails(address, Expected("certificates_missing"))
    missing = str(tmp_path / "missing.pem")
    with dask.config.set({"distributed.comm.tls.ca-file": missing, "distributed.comm.tls.client.cert": missing}):
        fails(address, Expected("certificates_unreadable"))
