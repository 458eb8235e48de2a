import random

import pytest
from helpers import (
    PRIMERS,
    junk,
    make_file,
    read_fasta,
    restores,
    reverse_complement,
    survives,
    write_fasta,
)

import dnacodec


@pytest.mark.parametrize("profile", ["oligo", "decay"])
def test_reads_with_unknown_adapters_tails_and_padding(profile):
    dnacodec.pack(make_file(), "a.dnac", profile=profile, primers=PRIMERS)
    dnacodec.degrade("a.dnac", "b.fasta", scenario="illumina", copies=8, seed=1)
    rng = random.Random(1)
    before, after = junk(rng, 25), junk(rng, 30)
    reads = [
        (
            "r",
            junk(rng, rng.randrange(9)) + before + s + "AAAAAA" + after + junk(rng, 40) + "G" * 20,
        )
        for _, s in read_fasta("b.fasta")
    ]
    assert restores([write_fasta("R1", reads[::2]), write_fasta("R2", reads[1::2])]).coverage > 8


def test_paired_decay_reads():
    dnacodec.pack(make_file(20_000), "a.dnac", profile="decay")
    dnacodec.degrade("a.dnac", "R1.fasta", scenario="decay", seed=1)
    adapter, rng = "AGATCGGAAGAGC", random.Random(1)
    inserts = [s.split(adapter)[0] for _, s in read_fasta("R1.fasta") if adapter in s]
    mates = [("r", (reverse_complement(s) + adapter + junk(rng, 150))[:150]) for s in inserts]
    assert restores(["R1.fasta", write_fasta("R2.fasta", mates)]).margin > 0.2


def test_noisy_reads_are_merged():
    damage = {"scenario": "nanopore", "error_rate": 0.09}
    assert survives(5000, damage, profile="oligo", primers=PRIMERS).margin > 0.3
