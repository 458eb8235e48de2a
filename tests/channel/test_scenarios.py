from math import sqrt

import dnaio
import numpy as np
import pytest
from helpers import make_file, reverse_complement

import dnacodec
from dnacodec.channel.model import Channel
from dnacodec.sequences import pool_of_strands


def near(count, trials, chance):
    return abs(count - trials * chance) < 4 * sqrt(trials * chance * (1 - chance))


def test_illumina_leaves_6_percent_unseen():
    pool = pool_of_strands(np.zeros((20_000, 10), np.uint8), 0, False)
    reads = Channel(scenario="illumina").apply(pool, 10, np.random.default_rng(1))
    assert reads.fragments == 80_000
    assert near(20_000 - len(set(reads.labels.tolist())), 20_000, 1 / 16)


def test_decay_reads_look_like_the_challenges():
    packed = dnacodec.pack(make_file(10_000), "a.dnac", profile="decay", strand_length=209)
    dnacodec.degrade("a.dnac", "reads.fastq.gz", scenario="decay", seed=1)
    with dnaio.open("reads.fastq.gz") as file:
        reads = [record.sequence for record in file]
    assert len(reads) == 30 * packed.archive.strands
    assert {len(read) for read in reads} == {150}
    ends = [read.find("AGATCGGAAGAGC") for read in reads]
    assert 66 <= np.median([end - 7 if end > 0 else 150 for end in ends]) <= 78
    tails = [read[end - 6 : end] for read, end in zip(reads, ends, strict=True) if end > 0]
    assert np.mean([set(tail) <= set("CT") for tail in tails]) > 0.97


STRAND = pool_of_strands(np.random.default_rng(0).integers(0, 4, (1, 140), np.uint8), 0, False)


@pytest.mark.parametrize("scenario", ["illumina", "minion", "nanopore"])
def test_each_copy_breaks_on_its_own(scenario):
    channel = Channel(scenario=scenario, copies=500, break_rate=0.01, error_rate=0)
    reads = channel.apply(STRAND, 140, np.random.default_rng(1))
    assert near(reads.fragments - 500, 500 * 139, 0.01)
    assert near(np.sum(reads.lengths == reads.lengths.max()), 500, 0.99**139)
    assert len(set(reads.lengths.tolist())) > 100


@pytest.mark.parametrize("scenario", ["illumina", "decay", "photolith"])
def test_no_break_is_shared_by_all_the_inserts_of_a_strand(scenario):
    rng = np.random.default_rng(1)
    strands = pool_of_strands(rng.integers(0, 4, (10, 140), np.uint8), 0, False)
    channel = Channel(scenario=scenario, copies=200, break_rate=0.02, read_length=150)
    inserts = "|".join(channel.apply(strands, 140, rng).as_strings())
    inserts += reverse_complement(inserts)
    stretches = [strand[at : at + 12] for strand in strands.as_strings() for at in range(30, 100)]
    # Shared breaks would leave 0.98¹¹ of them, which is 80%.
    assert np.mean([stretch in inserts for stretch in stretches]) > 0.93


def test_the_minimum_length_holds_for_the_fragments_of_each_copy():
    channel = Channel(scenario="illumina", copies=500, break_rate=0.02, min_length=40, error_rate=0)
    assert channel.apply(STRAND, 140, np.random.default_rng(1)).lengths.min() == 40
