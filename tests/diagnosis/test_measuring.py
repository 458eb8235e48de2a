import random
from pathlib import Path

import pytest
from helpers import PRIMERS, junk, make_file, read_fasta, write_fasta
from pytest import approx
from strands import eth

import dnacodec


def measured(damage, size=6000, foreign=0, **code):
    dnacodec.pack(make_file(size), "a.dnac", **{"profile": "oligo", "primers": PRIMERS, **code})
    reads = dnacodec.degrade("a.dnac", "b.fasta", seed=1, **damage).fragments
    rng = random.Random(1)
    write_fasta("c.fasta", [("x", junk(rng, 150)) for _ in range(int(foreign * reads) + 1)])
    return dnacodec.verify(["b.fasta", "c.fasta"]).channel


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "copies"), [(0.01, 10), (0.06, 12), (0.18, 30)])
def test_the_errors_are_the_simulators(rate, copies):
    damage = eth(rate, copies)
    channel = measured(damage, 3000)
    for kind in ("substitution", "insertion", "deletion"):
        assert getattr(channel, kind) == approx(damage[kind], abs=0.05 * rate), kind
    assert channel.reads_per_strand == approx(copies, rel=0.05)
    assert channel.reads_spread < 0.06 * copies and channel.unseen == 0
    assert channel.lengths[1] == 140 and channel.foreign < 0.05


@pytest.mark.slow
def test_depth_loss_and_foreign_reads_are_the_simulators():
    channel = measured({"scenario": "illumina"}, 25_000, foreign=3)
    assert channel.reads_per_strand == approx(4, rel=0.02)
    assert channel.reads_spread == approx((4 + 4**2 / 4) ** 0.5, rel=0.05)  # Poisson on gamma
    assert channel.unseen == approx(1 / 16, abs=0.015)
    assert channel.foreign == approx(0.75, abs=0.005)
    assert channel.deletion == approx(0.002, rel=0.15)


@pytest.mark.slow
def test_fragment_lengths_are_the_simulators():
    damage = {"copies": 3, "break_rate": 0.004, "min_length": 40, "mix": True}
    channel = measured(damage, 20_000, profile="tube", primers=None)
    lengths = sorted(len(sequence) for _, sequence in read_fasta("b.fasta"))
    expected = [lengths[len(lengths) * tenths // 10] for tenths in (1, 5, 9)]
    assert channel.lengths == approx(expected, rel=0.06)
    assert channel.substitution < 0.001


@pytest.mark.slow
def test_verify_shows_and_draws_it(cli):
    measured({"scenario": "illumina", "copies": 8})
    status, out, _ = cli("verify b.fasta --plot p.svg")
    assert status == 0 and "substitutions" in out and "never seen" in out
    assert "Errors along the strand" in Path("p.svg").read_text()
    assert cli("verify b.fasta --plot p.svg")[0] == 2
    assert dnacodec.verify("a.dnac").channel is None


@pytest.mark.slow
@pytest.mark.parametrize("primers", [None, PRIMERS])
def test_fragments_between_a_nanopores_adapters_are_not_foreign(primers):
    damage = {"scenario": "minion", "break_rate": 0.01, "copies": 10}
    dnacodec.pack(make_file(1000), "a.fasta", profile="nanopore", primers=primers)
    reads = dnacodec.degrade("a.fasta", "b.fastq", seed=1, **damage).fragments
    assert dnacodec.verify("b.fastq").channel.foreign < 0.03
    rng = random.Random(1)
    write_fasta("c.fasta", [("x", junk(rng, 150)) for _ in range(reads)])
    # Fragments that are too short to tell count for neither side.
    assert 0.5 < dnacodec.verify(["b.fastq", "c.fasta"], reference="a.fasta").channel.foreign < 0.65
