from pathlib import Path

import pytest
from helpers import PRIMERS, make_file, read_fasta, restores, reverse_complement

import dnacodec


def test_mates_come_from_the_two_ends_of_one_strand():
    dnacodec.pack(make_file(2000), "a.txt", profile="oligo", primers=PRIMERS)
    dnacodec.degrade("a.txt", "run.fasta", read_length=100, paired=True, copies=2, seed=1)
    strands = Path("a.txt").read_text().split()
    ends = {(s[:100], reverse_complement(s)[:100]) for s in strands}
    first, second = read_fasta("run_R1.fasta"), read_fasta("run_R2.fasta")
    assert [name for name, _ in first] == [name for name, _ in second]
    assert len(first) == 2 * len(strands)
    assert all({(a, b), (b, a)} & ends for (_, a), (_, b) in zip(first, second, strict=True))


def test_a_short_molecule_is_read_through_into_the_adapter():
    dnacodec.degrade(make_file(b"ACGT" * 10), "a.fasta", read_length=100, seed=1)
    ((_, read),) = read_fasta("a.fasta")
    assert read == "ACGT" * 10 + "AGATCGGAAGAGCACACGTCTGAACTCCAGTCA" + "G" * 27


@pytest.mark.slow
@pytest.mark.parametrize("profile", ["oligo", "decay", "photolith"])
def test_a_paired_run_restores(profile):
    dnacodec.pack(make_file(2000), "a.dnac", profile=profile)
    scenario = profile.replace("oligo", "illumina")
    dnacodec.degrade("a.dnac", "a.fastq.gz", scenario=scenario, paired=True, seed=1)
    restores(["a_R1.fastq.gz", "a_R2.fastq.gz"])


@pytest.mark.parametrize("size", [8000, 100_000])
def test_unbroken_decay_strands_fit_a_single_read_of_150(size):
    dnacodec.pack(make_file(size), "a.txt", profile="decay")
    Path("reads.txt").write_text("\n".join(s[:150] for s in Path("a.txt").read_text().split()))
    assert restores("reads.txt").margin > 0.7


@pytest.mark.parametrize("options", ["-o - --paired", "-o a.fa --scenario minion --read-length 99"])
def test_refusals(cli, options):
    assert cli(f"degrade {make_file(b'ACGT')} {options}")[0] == 2
