"""Molecules of several strands, from the order to the reads of a plasmid."""

import csv
import random
import re
from pathlib import Path

import pytest
from helpers import PRIMERS, junk, make_file, read, restores, reverse_complement, write_fasta

import dnacodec

pytestmark = pytest.mark.slow
FORWARD, REVERSE = PRIMERS.split(",")


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def pack(size=8000, output="order.csv", **options):
    options = {"profile": "long", "primers": PRIMERS, "record": "tube.json", **options}
    return dnacodec.pack(make_file(size), output, **options), read(output)[0]


def as_reads(sequences, name="reads.fasta"):
    return write_fasta(name, [("r", each) for each in sequences])


def test_primers_stand_only_at_the_ends_and_rules_hold_across_joints():
    report, order = pack(avoid="GAATTC,GGTCTC", max_run=5, gc=(30, 70), gc_window=60, join=2000)
    assert report.archive.molecules == len(order) == report.order.oligos
    assert report.archive.molecule_length == max(map(len, order)) <= 2000
    assert not [warning for warning in report.warnings if "vendors" in warning]
    for molecule in order:
        assert molecule.startswith(FORWARD) and molecule.endswith(reverse_complement(REVERSE))
        assert molecule.count(FORWARD) == 1
        assert not re.search(r"GAATTC|GGTCTC|GAGACC|(.)\1{5}", molecule)
        windows = (molecule[at : at + 60] for at in range(len(molecule) - 59))
        assert all(18 <= each.count("G") + each.count("C") <= 42 for each in windows)
    restores("order.csv")


def test_long_strands_are_pointed_to_the_profile_for_them():
    (warning,) = dnacodec.pack(make_file(), "order.csv").warnings
    assert "--profile long" in warning


@pytest.mark.parametrize("output", ["a.dnac", "a.gb", "a.xlsx", "a.fasta"])
def test_info_speaks_of_molecules(output):
    archive = dnacodec.pack(make_file(), output, profile="long", primers=PRIMERS).archive
    (found,) = dnacodec.info(output).archives
    assert (found.molecules, found.molecule_length) == (archive.molecules, archive.molecule_length)
    assert (found.profile, found.primers) == ("long", PRIMERS)
    restores(output)


@pytest.mark.parametrize("seed", range(3))
def test_whole_molecules_may_be_lost_as_the_redundancy_promises(seed):
    _, order = pack(30_000, redundancy=0.25)
    restores(as_reads(random.Random(seed).sample(order, len(order) - len(order) // 5)))


def test_several_blocks_are_joined_each_on_its_own():
    report, order = pack(1_700_000, "order.txt")
    assert report.archive.blocks == 2 and report.archive.molecules == len(order)
    restores(as_reads(order[::-1]))


@pytest.mark.parametrize("turns", [1, 3.4], ids=["cut once", "rolling circle"])
def test_a_plasmid_restores_from_reads_that_start_anywhere(turns):
    _, (insert,) = pack(5000, join=100_000)
    rng = random.Random(1)
    circle = insert + junk(rng, 4000)
    starts = [rng.randrange(len(circle)) for _ in range(2 if turns == 1 else 1)]
    as_reads((circle * 5)[at : at + int(turns * len(circle))] for at in starts)
    errors = {"substitution": 0.003, "insertion": 0.003, "deletion": 0.004}
    dnacodec.degrade("reads.fasta", "run.fasta", mix=True, seed=1, **errors)
    restores("run.fasta")


@pytest.mark.parametrize("known_by", [{"record": "tube.json"}, {"reference": "order.csv"}])
def test_the_table_and_the_top_up_are_of_molecules(known_by):
    _, order = pack(redundancy=0.4, avoid="GAATTC")
    ordered = rows("order.csv")
    as_reads(order[2:] * 4)
    dnacodec.degrade("reads.fasta", "run.fasta", scenario="long-read", copies=2, seed=1)
    report = dnacodec.verify("run.fasta", table="table.csv", top_up="more.csv", **known_by)
    assert report.channel.unit == report.top_up.unit == "molecule"
    assert rows("more.csv") == ordered[:2] and report.top_up.gone == 2
    assert [row["Name"] for row in rows("table.csv")] == [row["Name"] for row in ordered]


def test_a_top_up_of_molecules_is_never_guessed():
    _, order = pack(redundancy=0.4)
    with pytest.raises(dnacodec.DnacodecError, match="--record"):
        dnacodec.verify(as_reads(order[2:]), top_up="more.csv")
    assert not Path("more.csv").exists()


def test_a_library_of_molecules():
    dnacodec.primers(3, "primers.csv")
    inputs = [make_file(3000, name, seed) for seed, name in enumerate("ab")]
    report = dnacodec.pack(inputs, "order.gb", profile="long", primer_set="primers.csv")
    assert len(read("order.gb")[0]) == sum(
        each.molecules for each in (report.archive, *(each.archive for each in report.sets))
    )
    pcr = report.sets[1].archive.primers
    dnacodec.degrade("order.gb", "run.fasta", pcr=pcr, scenario="long-read", copies=4, seed=1)
    restores("run.fasta", "b")
    listed = dnacodec.list("order.gb")
    assert [each.archive.molecules for each in listed.sets] == [
        each.archive.molecules for each in report.sets
    ]


def test_a_plan_for_long_reads_brings_its_molecules(tiny_budget):
    question = {"size": 5000, "scenario": "long-read", "copies": 3, "primers": PRIMERS}
    planned = dnacodec.plan(output="plan.json", join=2500, **question)
    report, order = pack(5000, profile="tube", plan="plan.json")
    assert max(map(len, order)) <= 2500 and report.archive.molecules == len(order)
    assert planned.bases == pytest.approx(sum(map(len, order)), rel=0.02)
    with pytest.raises(dnacodec.UsageError, match="plan again, with --join 3000"):
        dnacodec.pack("data", "other.csv", plan="plan.json", join=3000)


def test_a_plan_says_why_its_strands_are_short(tiny_budget):
    report = dnacodec.plan(size=3000, scenario="long-read", copies=3, strand_length=3000)
    assert report.archive.strand_length < 1000
    assert any("since" in each and "--join 3000" in each for each in report.warnings)
