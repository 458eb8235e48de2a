"""Each piece of advice is tested by following it, and by doing what it warns against."""

import random
import sys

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
)
from helpers import write_fasta as write
from strands import eth

import dnacodec


@pytest.fixture(autouse=True)
def order(in_an_empty_folder):
    dnacodec.pack(make_file(4000), "a.dnac", profile="oligo", primers=PRIMERS)


def sequence(name="reads.fasta", source="a.dnac", seed=1, **damage):
    dnacodec.degrade(source, name, seed=seed, force=True, **damage)
    return name


def cause(sources):
    with pytest.raises(dnacodec.DamageError) as error:
        dnacodec.unpack(sources, "out")
    report = error.value.report
    assert str(error.value).endswith(f"{report.cause}: {report.advice}")
    return report.cause


@pytest.mark.slow
@pytest.mark.parametrize(("scenario", "copies"), [("illumina", 1.6), ("nanopore", 2)])
def test_too_few_reads(scenario, copies):
    assert cause(sequence(scenario=scenario, copies=copies)) == "too few reads"
    restores(sequence(scenario=scenario, copies=4 * copies))


@pytest.mark.slow
@pytest.mark.parametrize(("cycles", "paired"), [(75, True), (100, False)])
def test_reads_too_short(cycles, paired):
    def run(cycles, copies):
        whole = [s for _, s in read_fasta(sequence(copies=copies, substitution=0.003))]
        ends = whole + [reverse_complement(s) for s in whole] * paired
        return write("cut.fasta", [("r", s[:cycles]) for s in ends])

    assert cause(run(cycles, 10)) == cause(run(cycles, 60)) == "reads too short"
    restores(run(181, 10))


@pytest.mark.slow
def test_too_noisy():
    assert cause(sequence(**eth(0.3, 20))) == "too noisy"
    restores(sequence(**eth(0.12, 20)))


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["illumina", "nanopore"])
def test_strands_lost(scenario):
    first, second = (sequence(f"{seed}.dnac", seed=seed, loss=0.3) for seed in (1, 2))
    for copies in (12, 48):
        assert cause(sequence(source=first, scenario=scenario, copies=copies)) == "strands lost"
    restores(["reads.fasta", sequence("more.fasta", second, scenario=scenario, copies=12)])


@pytest.mark.slow
def test_foreign_reads():
    def run(own_copies, foreign):
        rng = random.Random(1)
        others = write("others.fasta", [("x", junk(rng, 150)) for _ in range(foreign)])
        return [sequence(scenario="illumina", copies=own_copies), others]

    assert cause(run(1.5, 5000)) == "foreign reads"
    restores(run(12, 2700))  # as many reads in all, after enrichment
    restores(run(6, 20_000))


@pytest.mark.parametrize(
    ("profile", "damage", "advice"),
    [
        ("paper", {"mix": True}, "labels missing: .* needs strand=N labels"),
        ("torn-light", {"alpha": 0.3}, "too much damage: .* would help"),
        ("tube", {"break_rate": 0.5, "mix": True}, "no header strand"),
    ],
)
def test_advice_for_fragments(profile, damage, advice):
    with pytest.raises(dnacodec.DamageError, match=advice):
        survives(5000, damage, profile=profile)


def test_the_advised_redundancy_is_enough():
    damage = {"loss": 0.3, "mix": True}
    with pytest.raises(dnacodec.DamageError) as error:
        survives(50_000, damage)
    assert survives(50_000, damage, redundancy=float(str(error.value).split()[-1])).complete


def test_on_a_terminal_it_is_laid_out(cli, monkeypatch):
    sequence(scenario="illumina", copies=1.6)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("dnacodec.cli.terminal._Bar.update", lambda *_: None)
    status, _, error = cli("unpack reads.fasta -o out")
    lines = error.splitlines()
    assert status == 1 and max(map(len, lines)) <= 80
    assert "  cause      too few reads" in lines and lines[-1].startswith("dnacodec: error: ")


@pytest.mark.slow
def test_duplicates_of_too_few_molecules():
    def run(copies):
        molecules = sequence(f"{copies}.fasta", mix=True, copies=copies, spread=0.9, deletion=0.015)
        return amplified(molecules, f"copies-{copies}.fasta")

    with pytest.raises(dnacodec.DamageError, match=r"strands lost: .* PCR duplicates"):
        dnacodec.unpack(run(2), "out")
    restores(run(8))
