import random

import pytest
from helpers import (
    fragments,
    junk,
    label,
    read_fasta,
    restores,
    reverse_complement,
    survives,
    write_fasta,
)

import dnacodec


@pytest.mark.slow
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
    assert report.repaired <= 9 * len(records)  # a leaf has 8 symbols, and a strand 112
    assert report.placed == len(records)


@pytest.mark.slow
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


@pytest.mark.slow
def test_labels_that_name_the_wrong_block(several_blocks):
    dnacodec.convert(several_blocks / "a.dnac", "a.fasta")
    records = [(f"strand={(label(name) + 7000) % 20_000}", s) for name, s in read_fasta("a.fasta")]
    assert dnacodec.verify(write_fasta("b.fasta", records)).files == 6


@pytest.mark.slow
def test_several_blocks_in_one_tube_whatever_the_jobs(several_blocks):
    dnacodec.degrade(several_blocks / "a.dnac", "b.dnac", break_rate=0.001, mix=True, seed=1)
    one, three = (dnacodec.verify("b.dnac", jobs=jobs) for jobs in (1, 3))
    assert one == three and one.files == 6
