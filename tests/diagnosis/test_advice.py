"""Each piece of advice is tested by following it, and by doing what it warns against."""

import random
import re
import sys
from pathlib import Path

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
    dnacodec.pack(make_file(2000), "a.dnac", profile="oligo", primers=PRIMERS)


def sequence(name="reads.fasta", source="a.dnac", seed=1, **damage):
    dnacodec.degrade(source, name, seed=seed, force=True, **damage)
    return name


def failure(sources):
    with pytest.raises(dnacodec.DamageError) as error:
        dnacodec.unpack(sources, "out")
    report = error.value.report
    assert str(error.value).startswith(f"{report.cause}: {report.advice}; files lost: ")
    assert (report.more_reads is None) == ("will not help" in report.advice)
    return report


def cause(sources):
    return failure(sources).cause


@pytest.mark.slow
@pytest.mark.parametrize(
    ("profile", "scenario", "copies"),
    [
        ("oligo", "illumina", 1.2),
        ("oligo", "nanopore", 3),
        ("decay", "decay", 6),
        ("photolith", "photolith", 8),
        ("nanopore", "minion", 1.5),
    ],
)
def test_the_advised_amount_of_reads_restores(profile, scenario, copies):
    dnacodec.pack(make_file(4000), "a.dnac", profile=profile, force=True)
    report = failure(sequence("reads.fastq", scenario=scenario, copies=copies))
    assert report.cause == "too few reads" and "missing" not in report.advice
    assert f"about {report.more_reads:g} times these reads" in report.advice
    assert report.more_reads < 6
    restores(sequence("reads.fastq", scenario=scenario, copies=report.more_reads * copies))


def test_a_shallow_run_of_pairs_is_not_too_short():
    dnacodec.pack("data", "a.dnac", profile="oligo", strand_length=250, force=True)
    sequence("run.fastq", scenario="illumina", copies=1, paired=True)
    assert cause(["run_R1.fastq", "run_R2.fastq"]) == "too few reads"


@pytest.mark.parametrize(("letter", "first", "last"), [("G", 61, 120), ("N", 101, 160)])
def test_failed_cycles(letter, first, last, no_forecast):
    whole = [s for _, s in read_fasta(sequence(copies=10, substitution=0.003))]
    struck = [("r", s[: first - 1].ljust(last, letter) + s[last:]) for s in whole]
    report = failure(write("struck.fasta", struck))
    assert report.cause == "failed cycles" and f"cycles {first} to {last}" in report.advice


def test_failed_cycles_that_hide_the_header():
    whole = [s for _, s in read_fasta(sequence(copies=10))]
    struck = write("struck.fasta", [("r", s[:30].ljust(170, "N")) for s in whole])
    with pytest.raises(dnacodec.DamageError, match=r"no header.*cycles 31 to 170 failed"):
        dnacodec.unpack(struck, "out")


@pytest.mark.slow
def test_pairs_that_are_joined_by_a_run_of_n(no_forecast):
    def joined(cycles):
        whole = [s for _, s in read_fasta(sequence(copies=10, substitution=0.003, mix=True))]
        return write("joined.fasta", [("r", s[:cycles] + "N" * 10 + s[-cycles:]) for s in whole])

    report = failure(joined(65))
    assert report.cause == "reads too short" and "joined by a run of N" in report.advice
    restores(joined(100))


@pytest.mark.parametrize("command", [dnacodec.verify, restores])
def test_a_restore_that_only_just_succeeded_warns_of_it(command):
    dnacodec.pack(make_file(20_000), "a.fasta", profile="oligo")
    strands, block = read_fasta("a.fasta"), dnacodec.verify("a.fasta").blocks[0]
    for share, warnings in (0.93, 1), (0.7, 0):
        lost = int(share * block.strands * block.parity / block.symbols)
        report = command(write("left.fasta", [("r", s) for _, s in strands[lost:]]))
        said = ["only just", "a top-up would"][: warnings * (1 + (command is dnacodec.verify))]
        assert all(each in warning for each, warning in zip(said, report.warnings, strict=True))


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
    dnacodec.pack(make_file(600), "a.dnac", profile="oligo", primers=PRIMERS, force=True)
    assert cause(sequence(**eth(0.31, 20))) == "too noisy"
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

    assert cause(run(1.5, 2800)) == "foreign reads"
    restores(run(12, 1500))  # as many reads in all, after enrichment
    restores(run(6, 11_000))


@pytest.mark.parametrize(
    ("profile", "damage", "advice"),
    [
        ("paper", {"mix": True}, "labels missing: give each fragment its strand=N label"),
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
    assert survives(
        50_000, damage, redundancy=float(re.search(r"--redundancy ([\d.]+)", str(error.value))[1])
    ).complete


def test_on_a_terminal_it_is_laid_out(cli, monkeypatch):
    sequence(scenario="illumina", copies=1.6)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("dnacodec.cli.terminal._Bar.update", lambda *_: None)
    status, _, error = cli("unpack reads.fasta -o out")
    lines = error.splitlines()
    assert status == 1 and max(map(len, lines)) <= 80
    assert lines[0] == "Not restored: too few reads" and lines[-1].startswith("dnacodec: error: ")


@pytest.mark.slow
def test_duplicates_of_too_few_molecules():
    def run(copies):
        molecules = sequence(f"{copies}.fasta", mix=True, copies=copies, spread=0.9, deletion=0.015)
        return amplified(molecules, f"copies-{copies}.fasta")

    with pytest.raises(dnacodec.DamageError, match=r"strands lost: .* PCR duplicates"):
        dnacodec.unpack(run(2), "out")
    restores(run(8))


@pytest.mark.parametrize("more", [4, 12])
def test_reads_that_were_trimmed_too_far(more, no_forecast):
    whole = read_fasta(sequence(mix=True, copies=10, substitution=0.002))
    cut = len(PRIMERS) // 2 + more
    report = failure(write("trimmed.fasta", [(name, read[cut:-cut]) for name, read in whole]))
    assert report.cause == "reads too short" and "give the untrimmed reads" in report.advice
    restores("reads.fasta")


@pytest.mark.slow
@pytest.mark.parametrize("fault", [KeyboardInterrupt(), dnacodec.FileError("the disk is full")])
def test_what_is_restored_is_saved_before_the_forecast(fault):
    dnacodec.primers(3, "p.csv")
    inputs = [make_file(2000, name, seed) for seed, name in enumerate("ab")]
    dnacodec.pack(inputs, "order.csv", profile="oligo", primer_set="p.csv")
    rows = [line.split(",") for line in Path("order.csv").read_text().splitlines()[1:]]
    reads = [("r", row[1]) for n, row in enumerate(rows) if row[2] != "b" or n % 2] * 3

    def progress(stage, done, total):
        if stage == "Forecasting":
            raise fault

    with pytest.raises((KeyboardInterrupt, dnacodec.DamageError)) as caught:
        dnacodec.unpack(write("reads.fasta", reads), "out", partial=True, progress=progress)
    assert caught.value is fault or "could not be worked out: the disk is full" in str(caught.value)
    assert Path("out/a").read_bytes() == Path("a").read_bytes()
