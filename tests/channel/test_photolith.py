import edlib
import numpy as np
from pytest import approx
from strands import pool_of

from dnacodec.channel import photolith
from dnacodec.channel.model import Channel


def test_molecules_have_the_challenges_errors():
    rng = np.random.default_rng(1)
    strands = rng.integers(0, 4, (200, 80), np.uint8)
    pool = pool_of(strands)._replace(labels=np.arange(200, dtype=np.int32))
    made, drawn = photolith.molecules(pool, 10_000, rng)
    inside = 80 - 2 * 1.17  # the mean loss at an end
    assert made.lengths.mean() == approx(
        inside * (1 - 0.0683 * 1.2) * (1 + 0.0136 * 1.11), rel=0.01
    )
    reads = np.split(made.symbols, made.offsets[1:-1])
    edits = [
        edlib.align(bytes(read), bytes(strands[label]), "HW")["editDistance"]
        for read, label in zip(reads, made.labels, strict=True)
    ]
    assert np.mean(edits) / inside == approx(0.025 + 0.082 + 0.015, rel=0.15)
    depths = np.bincount(made.labels[drawn])
    assert depths.std() / depths.mean() == approx(0.5, abs=0.08)


def test_reads_end_in_the_adapter_and_padding():
    pool = pool_of(np.zeros((40, 80), np.uint8))
    reads = Channel(scenario="photolith").apply(pool, 80, np.random.default_rng(1))
    rows = reads.symbols.reshape(50 * 40, 150)
    assert (
        np.mean([bytes([0, 2, 0, 3, 1, 2, 2, 0, 0, 2, 0, 2, 1]) in bytes(r) for r in rows]) > 0.93
    )
