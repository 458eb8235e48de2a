from pathlib import Path

from distributed import LocalCluster
from helpers import CODE, contents, counts

import dnacodec


def test_a_cluster_gives_the_same_results_though_workers_are_killed(several_blocks):
    sweep = {**CODE, "alpha": 0.3, "trials": 600}
    dnacodec.degrade(several_blocks / "a.dnac", "torn.dnac", break_rate=0.003, seed=1)
    local = dnacodec.unpack("torn.dnac", "local"), counts(dnacodec.simulate(**sweep))
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=60
    ) as cluster:
        killed = []

        def kill_midway(stage, done, total):
            if total and done > 0.55 * total and stage not in killed:
                killed.append(stage)
                cluster.wait_for_workers(2)
                cluster.workers[len(killed) % 2].process.process._process.kill()

        remote = {"scheduler": cluster.scheduler_address, "progress": kill_midway}
        assert counts(dnacodec.simulate(**sweep, **remote)) == local[1]
        dnacodec.pack(several_blocks / "data", "a.dnac", **remote)
        assert dnacodec.unpack("torn.dnac", "remote", **remote) == local[0]
        assert killed == ["Trials", "Packing", "Reading"]
        assert sum(p.state_counts["memory"] for p in cluster.scheduler.task_prefixes.values()) >= 20
    assert Path("a.dnac").read_bytes() == (several_blocks / "a.dnac").read_bytes()
    assert contents("remote/data") == contents(several_blocks / "data")
