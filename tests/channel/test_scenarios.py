from math import sqrt

import dnaio
import numpy as np
from helpers import make_file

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
