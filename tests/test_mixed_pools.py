import random
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    PRIMERS,
    label,
    make_file,
    read_fasta,
    restores,
    reverse_complement,
    survives,
    write_fasta,
)

import dnacodec
from dnacodec.profiles import PROFILES
from dnacodec.reassembly.canvas import blank, paint


def fragments(size=30_000, seed=0, name="data", **damage):
    dnacodec.pack(make_file(size, name, seed), "whole.dnac", force=True)
    dnacodec.degrade(
        "whole.dnac", "pool.fasta", seed=1, force=True, **{"break_rate": 0.003, **damage}
    )
    return read_fasta("pool.fasta")


def junk(rng, length):
    return "".join(rng.choices("ACGT", k=length))


@pytest.mark.parametrize(
    "damage",
    [{"copies": 2}, {"copies": 3, "substitution": 0.01}, {"loss": 0.05}, {"min_length": 60}],
    ids=str,
)
def test_kinds_of_damage(damage):
    assert survives(30_000, {"break_rate": 0.003, "mix": True, **damage}).complete


@pytest.mark.parametrize("edit", ["{a}{b}", "{a}{x}A{b}", "{a}N{b}", "{a}{y}{b}"])
def test_one_error_costs_about_a_leaf(edit):
    records = [
        ("x", edit.format(a=s[:500], x=s[500], y="CGTA"["ACGT".index(s[500])], b=s[501:]))
        for _, s in fragments(break_rate=0)
    ]
    report = restores(write_fasta("edited.fasta", records))
    assert (
        0 < report.repaired <= 5 * len(records)
    )  # a leaf touches 3 or 4 symbols; a strand has 110


@pytest.mark.parametrize("share", [0.25, 1.0])
def test_foreign_dna(share):
    rng, records = random.Random(1), fragments(mix=True, break_rate=0.005)
    records += [("x", junk(rng, len(s))) for _, s in rng.sample(records, int(share * len(records)))]
    records += [("x", "A" * 3000), ("x", "AC" * 900), ("x", junk(rng, 20_000))]
    assert restores(write_fasta("a.fasta", records)).complete


def test_labels_that_are_missing_or_wrong():
    rng, records = random.Random(1), []
    for name, sequence in fragments():
        wrong = f"strand={rng.choice([rng.randrange(150), 10**6, 10**30])}"
        turned = reverse_complement(sequence)
        records.append(
            rng.choice([(name, sequence), (name, sequence), ("x", turned), (wrong, sequence)])
        )
    assert restores(write_fasta("a.fasta", records)).margin > 0


def test_labels_that_name_the_wrong_block(several_blocks):
    dnacodec.convert(several_blocks / "a.dnac", "a.fasta")
    records = [(f"strand={(label(name) + 7000) % 20_000}", s) for name, s in read_fasta("a.fasta")]
    assert dnacodec.verify(write_fasta("b.fasta", records)).files == 6


def test_several_blocks_in_one_tube_whatever_the_jobs(several_blocks):
    dnacodec.degrade(several_blocks / "a.dnac", "b.dnac", break_rate=0.003, mix=True, seed=1)
    one, three = (dnacodec.verify("b.dnac", jobs=jobs) for jobs in (1, 3))
    assert one == three and one.files == 6


def test_two_archives_are_named_and_either_can_be_had():
    records = fragments(mix=True, name="one") + fragments(20_000, 2, "two", mix=True)
    found = dnacodec.info(write_fasta("both.fasta", records)).archives
    with pytest.raises(dnacodec.FormatError, match=r"2 archives.*--archive") as error:
        dnacodec.unpack("both.fasta", "out")
    assert not Path("out").exists()
    for archive in found:
        assert archive.id in str(error.value)
        dnacodec.unpack("both.fasta", "out", archive=archive.id)
    assert all(Path("out", name).read_bytes() == Path(name).read_bytes() for name in ("one", "two"))


def test_two_containers_end_to_end():
    ids = [
        dnacodec.pack(make_file(name=name), f"{name}.dnac").archive.id for name in ("one", "two")
    ]
    Path("both").write_bytes(Path("one.dnac").read_bytes() + Path("two.dnac").read_bytes())
    dnacodec.convert("two.dnac", "two.fasta")
    dnacodec.degrade(["one.dnac", "two.fasta"], "tube.dnac", mix=True, seed=1)
    for source in ("both", "tube.dnac"):
        assert len(dnacodec.info(source).archives) == 2
        with pytest.raises(dnacodec.FormatError, match="2 archives"):
            dnacodec.unpack(source, "out")
    dnacodec.unpack("both", "out", archive=ids[1])
    assert [path.name for path in Path("out").iterdir()] == ["two"]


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


def test_the_heavier_evidence_wins_and_a_tie_is_an_erasure():
    canvas = blank(PROFILES["tube"].scheme, 0, 1)
    votes = [(0, 0, 4), (1, 0, 8), (0, 1, 4), (1, 1, 4)]  # a base, its column, its weight
    strokes = np.array([[0, base, 1, 0, 0, column, weight] for base, column, weight in votes])
    paint(canvas, np.arange(4, dtype=np.uint8), strokes)
    assert (canvas.symbols[0, 0], *canvas.weight[0, :2]) == (1, 4, 0)
