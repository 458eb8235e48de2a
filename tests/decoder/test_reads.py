import random

import pytest
from helpers import (
    PRIMERS,
    amplified,
    junk,
    make_file,
    read_fasta,
    restores,
    reverse_complement,
    survives,
    write_fasta,
)
from strands import eth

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


@pytest.mark.slow
def test_paired_decay_reads():
    dnacodec.pack(make_file(20_000), "a.dnac", profile="decay")
    dnacodec.degrade("a.dnac", "R1.fasta", scenario="decay", seed=1)
    adapter, rng = "AGATCGGAAGAGC", random.Random(1)
    inserts = [s.split(adapter)[0] for _, s in read_fasta("R1.fasta") if adapter in s]
    mates = [("r", (reverse_complement(s) + adapter + junk(rng, 150))[:150]) for s in inserts]
    assert restores(["R1.fasta", write_fasta("R2.fasta", mates)]).complete


@pytest.mark.slow
@pytest.mark.parametrize(
    "code", [{"profile": "decay", "redundancy": 0.02}, {"profile": "oligo", "primers": PRIMERS}]
)
def test_a_fifth_of_all_bases_may_be_wrong(code):
    report = survives(2000, eth(0.2, 30), **code)
    assert report.margin > 0.5 and report.placed > 0.8 * report.fragments


@pytest.mark.slow
@pytest.mark.parametrize("primers", [PRIMERS, None])
def test_concatemers_and_chimeras(primers):
    dnacodec.pack(make_file(3000), "a.dnac", profile="oligo", primers=primers)
    dnacodec.degrade("a.dnac", "b.fasta", scenario="nanopore", copies=20, seed=1)
    reads = [sequence for _, sequence in read_fasta("b.fasta")]
    chimeras = [a[:70] + b[70:] for a, b in zip(reads[::5], reads[1::5], strict=False)]
    rows = ["".join(reads[at : at + 5]) for at in range(0, len(reads), 5)]
    assert restores(write_fasta("c.fasta", [("r", s) for s in rows + chimeras])).margin > 0.4


@pytest.mark.slow
def test_pcr_duplicates_do_not_outvote_the_other_molecules_of_their_strand():
    dnacodec.pack(make_file(4000), "a.dnac", profile="oligo")
    dnacodec.degrade("a.dnac", "molecules.fasta", mix=True, copies=3, deletion=0.025, seed=1)
    assert restores(amplified("molecules.fasta", "copies.fasta")).margin > 0.5


@pytest.mark.slow
def test_reads_fill_the_gaps_that_their_wrong_contigs_leave():
    """These strands have so few checks that only contigs are placed at first."""
    dnacodec.pack(make_file(10_000), "a.dnac", profile="decay", d_sec=56, m=4, redundancy=0.3)
    molecules = {"mix": True, "copies": 6, "spread": 0, "deletion": 0.008, "seed": 1}
    dnacodec.degrade("a.dnac", "molecules.fasta", **molecules)
    rng, made = random.Random(1), read_fasta("molecules.fasta")
    copies = [each for each in made for _ in range(rng.choice([2, 2, 2, 20]))]
    errors = {"mix": True, "substitution": 0.015, "seed": 1}
    dnacodec.degrade(write_fasta("copies.fasta", copies), "reads.fasta", **errors)
    assert dnacodec.verify("reads.fasta").margin > 0.3
