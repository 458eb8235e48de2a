"""What restores alone must restore beside anything."""

import random
from itertools import groupby

import numpy as np
import pytest
from helpers import PRIMERS, junk, label, make_file, read_fasta, restores, write_fasta
from strands import eth

import dnacodec

RUNS = {
    "noisy": ({"profile": "oligo", "primers": PRIMERS}, eth(0.12, 14)),
    "torn": ({"profile": "tube"}, {"break_rate": 0.004, "loss": 0.02, "mix": True}),
}


def foreign(symbols, rng):
    return [junk(rng, 150) for _ in range(30 * symbols // 150)]


def control(symbols, rng):
    genome = junk(rng, 5386)
    return [genome[rng.randrange(3000) :][:2500] for _ in range(10 * symbols // 2500)]


def poly_g(symbols, rng):
    return [junk(rng, rng.randrange(20)).ljust(150, "G") for _ in range(5 * symbols // 150)]


def pool(name, size, code, damage):
    packed = dnacodec.pack(make_file(size, name, seed=size), f"{name}.dnac", **code)
    report = dnacodec.degrade(f"{name}.dnac", f"{name}.fasta", seed=1, **damage)
    return packed.archive.id, report.symbols


def mix(records):
    random.Random(1).shuffle(records)
    return write_fasta("tube.fasta", records)


@pytest.mark.slow
@pytest.mark.parametrize("company", [foreign, control, poly_g])
@pytest.mark.parametrize(("run", "size"), [("noisy", 300), ("torn", 4000)])
def test_beside_other_dna(run, size, company):
    _, symbols = pool("data", size, *RUNS[run])
    others = [("x", sequence) for sequence in company(symbols, random.Random(1))]
    restores(mix(read_fasta("data.fasta") + others))


@pytest.mark.slow
@pytest.mark.parametrize(("run", "size", "times"), [("noisy", 300, 30), ("torn", 1000, 100)])
def test_beside_a_larger_archive(run, size, times):
    name, _ = pool("data", size, *RUNS[run])
    pool("large", times * size, *RUNS[run])
    tube = mix(read_fasta("data.fasta") + read_fasta("large.fasta"))
    assert dnacodec.unpack(tube, "out", archive=name).output_bytes == size


@pytest.mark.slow
@pytest.mark.parametrize(("errors", "luck"), [(0.004, 0), (0.06, 0.025)])
def test_a_deep_and_skewed_run_does_as_well_as_its_first_30_reads(errors, luck):
    """In much noise the rates that are learned differ a little, and may tip one doubtful leaf."""
    dnacodec.pack(make_file(1500), "a.fasta", profile="oligo", primers=PRIMERS)
    strands, rng = read_fasta("a.fasta"), np.random.default_rng(1)
    weights = rng.lognormal(sigma=2, size=len(strands))
    counts = rng.multinomial(100 * len(strands), weights / weights.sum())
    write_fasta("b.fasta", [strands[i] for i in np.repeat(range(len(strands)), counts)])
    margins = np.zeros((3 if luck else 1, 2))
    for seed, row in enumerate(margins, 1):
        dnacodec.degrade(
            "b.fasta", "c.fasta", seed=seed, force=True, **eth(errors, 1) | {"mix": False}
        )
        by_strand = [list(own) for _, own in groupby(read_fasta("c.fasta"), lambda r: label(r[0]))]
        row[:] = [
            dnacodec.verify(
                mix([("x", read) for own in by_strand for _, read in own[:most]])
            ).margin
            for most in (30, None)
        ]
    first, everything = margins.mean(axis=0)
    assert everything + luck >= first > 0
