import json

import pytest
from helpers import fragments, make_file, restores

import dnacodec


def test_the_stages_account_for_every_read_and_block():
    count = len(fragments(mix=True))
    report = restores("pool.fasta")
    stages = {stage.name: stage for stage in report.stages}
    assert list(stages)[:3] == ["read", "map", "repair"]
    assert stages["read"].given == stages["map"].given == count
    assert 0.3 * count < stages["map"].placed < count and stages["map"].symbols > 100_000
    assert sum(stage.placed for stage in report.stages if stage.unit == "reads") >= report.placed
    assert sum(stage.placed for stage in report.stages if stage.unit == "blocks") == 1
    assert all(stage.seconds > 0 and stage.runs > 0 for stage in report.stages)


def test_the_stages_of_every_block_are_summed(several_blocks):
    report = dnacodec.unpack(several_blocks / "a.dnac", "out")
    stages = {stage.name: stage for stage in report.stages}
    assert stages["check intact"].runs == 4
    assert stages["check intact"].placed + stages["search"].placed == report.fragments


@pytest.mark.parametrize("command", ["unpack pool.fasta -o out", "verify pool.fasta"])
@pytest.mark.parametrize(("loss", "status"), [(0, 0), (0.5, 1)])
def test_the_table_is_shown_on_request_whatever_the_outcome(cli, command, loss, status):
    fragments(mix=True, loss=loss)
    ended, out, error = cli(f"{command} -v --json")
    rows = [line.split("  ")[1] for line in error.splitlines() if line.startswith("  ")]
    if status:
        assert rows.pop().startswith("1 of 1 blocks lost")
    assert ended == status and rows == ["stage", *(s["name"] for s in json.loads(out)["stages"])]
    assert "Stages" in error
    assert "Stages" not in "".join(cli(f"{command} --force")[1:])


def test_a_header_that_needs_clustering_shows_that_stage_first():
    dnacodec.pack(make_file(1000), "a.dnac", profile="oligo")
    dnacodec.degrade("a.dnac", "b.fasta", scenario="nanopore", error_rate=0.2, seed=1)
    assert [stage.name for stage in restores("b.fasta").stages][:3] == ["read", "cluster", "map"]
