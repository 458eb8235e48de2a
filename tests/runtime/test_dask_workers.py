import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import dask
import pytest
from distributed import Client, LocalCluster
from helpers import CODE, contents, counts, make_file

import dnacodec
from dnacodec.decoder.stages import mapping, soft
from dnacodec.inner.soft import decoding
from dnacodec.outer import canvas


def not_here(*_):
    raise AssertionError("the client did a worker's job")


def local_cluster():
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=60, **place)


@pytest.mark.slow
def test_dask_gives_the_same_results_though_workers_are_killed(several_blocks):
    sweep = {**CODE, "alpha": 0.3, "trials": 600}
    dnacodec.degrade(several_blocks / "a.dnac", "torn.dnac", break_rate=0.003, seed=1)
    local = dnacodec.unpack("torn.dnac", "local"), counts(dnacodec.simulate(**sweep))
    with local_cluster() as cluster:
        killed = []

        def kill_midway(stage, done, total):
            if total and done > 0.55 * total and stage not in killed:
                killed.append(stage)
                cluster.wait_for_workers(2, timeout=120)
                cluster.workers[len(killed) % 2].process.process._process.kill()

        remote = {"scheduler": cluster.scheduler_address, "progress": kill_midway}
        assert counts(dnacodec.simulate(**sweep, **remote)) == local[1]
        dnacodec.pack(several_blocks / "data", "a.dnac", **remote)
        assert dnacodec.unpack("torn.dnac", "remote", **remote) == local[0]
        assert killed == ["Trials", "Packing", "Reading"]
        assert sum(p.state_counts["memory"] for p in cluster.scheduler.task_prefixes.values()) >= 20
    assert Path("a.dnac").read_bytes() == (several_blocks / "a.dnac").read_bytes()
    assert contents("remote/data") == contents(several_blocks / "data")


@pytest.fixture(scope="module")
def cluster():
    with local_cluster() as running:
        yield running


@pytest.mark.slow
def test_a_mixed_pool_is_mapped_and_repaired_on_dask(several_blocks, cluster, monkeypatch):
    damage = {"break_rate": 0.002, "mix": True, "seed": 1}
    dnacodec.degrade(several_blocks / "a.dnac", "mixed.fasta", **damage)
    local, killed = dnacodec.unpack("mixed.fasta", "local"), []

    def kill_once(stage, done, total):
        if stage.startswith("Fill gaps") and not killed:
            killed.append(stage)
            cluster.workers[0].process.process._process.kill()

    for module, function in [(canvas, "blank"), (canvas, "paint"), (mapping, "map_reads")]:
        monkeypatch.setattr(module, function, not_here)
    remote = {"scheduler": cluster.scheduler_address, "progress": kill_once}
    assert dnacodec.unpack("mixed.fasta", "remote", **remote) == local
    assert killed and contents("remote") == contents("local")


@pytest.mark.slow
def test_noisy_reads_are_mapped_softly_and_decoded_on_dask(cluster, monkeypatch):
    dnacodec.pack(make_file(4000), "a.dnac", profile="nanopore")
    dnacodec.degrade("a.dnac", "reads.fastq", scenario="minion", copies=3, seed=1)
    local = dnacodec.unpack("reads.fastq", "local")
    for module, function in [(soft, "assign"), (decoding, "decode")]:
        monkeypatch.setattr(module, function, not_here)
    assert dnacodec.unpack("reads.fastq", "remote", scheduler=cluster.scheduler_address) == local
    assert "decode" in [stage.name for stage in local.stages]


def test_another_codec_is_swept_on_dask(cluster):
    client = os.getpid()

    class Plain:
        def encode(self, data):
            return ["".join(f"{byte:08b}" for byte in data)]

        def decode(self, reads):
            assert os.getpid() != client
            return int(reads[0], 2).to_bytes(8)

    sweep = {"size": 8, "substitution": [0, 0.2], "trials": 4}
    reports = dnacodec.simulate(codec=Plain(), scheduler=cluster.scheduler_address, **sweep)
    assert [(each.lost.count, each.wrong.count) for each in reports] == [(0, 0), (4, 4)]
    (locked := Plain()).lock = threading.Lock()
    with pytest.raises(dnacodec.UsageError, match="cannot be sent to a scheduler"):
        dnacodec.simulate(codec=locked, scheduler=cluster.scheduler_address, **sweep)


@pytest.mark.parametrize("where", ["run", "run_on_scheduler"])
def test_a_dask_cluster_that_lacks_dnacodec(cluster, cli, monkeypatch, where):
    ask = getattr(Client, where)
    monkeypatch.setattr(Client, where, lambda client, find, _: ask(client, find, "absent:name"))
    status, _, error = cli(f"pack {make_file()} -o a.dnac --scheduler {cluster.scheduler_address}")
    assert (status, error.count("\n")) == (2, 1) and "lacks dnacodec: install dnacodec" in error


def test_a_tls_address_without_certificates(cli):
    status, _, error = cli(f"pack {make_file()} -o a.dnac --scheduler tls://127.0.0.1:1")
    assert (status, error.count("\n")) == (2, 1) and "distributed.comm.tls" in error


@pytest.mark.slow
def test_paused_workers_are_reported_and_not_waited_for_without_end(cli, monkeypatch):
    monkeypatch.setattr("dnacodec.runtime.dask_workers._PATIENCE", 1)
    monkeypatch.setattr("dnacodec.runtime.dask_workers._MOST_STALLS", 1)
    limits = {"distributed.worker.memory.pause": 0.001, "distributed.worker.memory.spill": False}
    with dask.config.set(limits), local_cluster() as paused:
        while any(each.status.name != "paused" for each in paused.scheduler.workers.values()):
            time.sleep(0.05)
        status, _, error = cli(
            f"pack {make_file()} -o a.dnac --scheduler {paused.scheduler_address}"
        )
    assert status == 1 and "Waiting, since" in error and "memory limit" in error.splitlines()[-1]


@pytest.mark.slow
def test_a_scheduler_that_stops_midway(several_blocks, monkeypatch):
    monkeypatch.setattr("dnacodec.runtime.dask_workers._PATIENCE", 2)
    with dask.config.set({"distributed.comm.timeouts.connect": 2}), local_cluster() as stopping:

        def stop(stage, done, total):
            if done > total / 2:
                stopping.sync(stopping.scheduler.close)

        remote = {"scheduler": stopping.scheduler_address, "progress": stop}
        with pytest.raises(dnacodec.FileError, match="stopped midway"):
            dnacodec.pack(several_blocks / "data", "a.dnac", **remote)
    assert not list(Path().iterdir())


CLUSTER = """
import asyncio, os, signal, sys
from distributed import Scheduler, Worker

async def serve():
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(port=0, **place) as scheduler, Worker(scheduler.address, **place):
        die = lambda *_, **__: os.kill(os.getpid(), signal.SIGKILL)
        for handlers in (scheduler.handlers, scheduler.stream_handlers):
            if sys.argv[1] in handlers:
                handlers[sys.argv[1]] = die
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""
CLIENT = """
from dnacodec import cli
from dnacodec.runtime import dask_workers
dask_workers._PATIENCE = 1
raise SystemExit(cli.main())
"""


@pytest.mark.slow
@pytest.mark.parametrize("request_name", ["update-graph", "gather"])
def test_a_scheduler_that_is_killed_gives_one_line(request_name):
    """It dies as it is given a task, or asked for a result. Dask logs to the process's stderr."""
    serve = [sys.executable, "-c", CLUSTER, request_name]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as cluster:
        try:
            address = cluster.stdout.readline().strip()
            pack = ["pack", make_file(), "-o", "a.dnac", "--quiet", "--scheduler", address]
            done = subprocess.run([sys.executable, "-c", CLIENT, *pack], capture_output=True)
        finally:
            cluster.kill()
    expected = f"dnacodec: error: the scheduler at {address} stopped midway\n"
    assert (done.returncode, done.stderr.decode()) == (1, expected)
    assert list(Path().iterdir()) == [Path("data")]
