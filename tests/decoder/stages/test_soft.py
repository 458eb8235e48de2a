"""Whole archives from one or a few MinION reads of each strand."""

import random
from pathlib import Path

import pytest
from helpers import PRIMERS, make_file, restores

import dnacodec

ONE_READ = {"scenario": "minion", "copies": 1, "spread": 0, "seed": 1}


@pytest.fixture
def lines():
    dnacodec.pack(make_file(12_000), "a.dnac", profile="nanopore-sparse", primers=PRIMERS)
    dnacodec.degrade("a.dnac", "reads.fastq", **ONE_READ)
    return Path("reads.fastq").read_text().splitlines()


def test_one_read_of_each_strand_restores_with_no_clustering(lines):
    stages = {stage.name: stage for stage in restores("reads.fastq").stages}
    assert stages["map"].placed + stages["map softly"].placed > 0.8 * len(lines) / 4
    assert "decode" in stages and "cluster" not in stages


@pytest.mark.slow
def test_qualities_help_and_those_that_tell_nothing_do_no_harm(lines):
    def margin(change):
        changed = [change(line) if at % 4 == 3 else line for at, line in enumerate(lines)]
        Path("changed.fastq").write_text("\n".join(changed) + "\n")
        return dnacodec.verify("changed.fastq").margin

    dnacodec.pack(
        "data", "a.dnac", profile="nanopore-sparse", primers=PRIMERS, redundancy=0.8, force=True
    )
    dnacodec.degrade("a.dnac", "reads.fastq", force=True, **ONE_READ)
    lines = Path("reads.fastq").read_text().splitlines()
    rng = random.Random(0)
    true, constant = margin(str), margin(lambda line: "I" * len(line))
    assert true > constant + 0.02
    assert margin(lambda line: "".join(rng.sample(line, len(line)))) > constant - 0.02
    assert margin(lambda line: "".join(chr(97 - ord(letter) + 33) for letter in line)) > constant


@pytest.mark.slow
def test_the_jobs_change_nothing(lines):
    assert (
        dnacodec.verify("reads.fastq", jobs=1).blocks
        == dnacodec.verify("reads.fastq", jobs=3).blocks
    )


@pytest.mark.slow
def test_verify_measures_the_bursts():
    dnacodec.pack(make_file(8_000), "a.dnac", profile="nanopore")
    dnacodec.degrade("a.dnac", "bursts.fastq", scenario="minion", copies=5, seed=1)
    dnacodec.degrade(
        "a.dnac", "even.fastq", scenario="nanopore", error_rate=0.043, copies=5, seed=1
    )
    assert dnacodec.verify("even.fastq").channel.burst < 0.12
    assert dnacodec.verify("bursts.fastq").channel.burst > 0.2  # it is 0.24 on average
