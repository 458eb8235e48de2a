import sys
from collections import Counter
from math import log2, sqrt
from pathlib import Path

import numpy as np
import pytest
from helpers import label, make_file, read_fasta, reverse_complement

import dnacodec
from dnacodec.channel.model import Channel
from dnacodec.sequences import pool_of_strands


@pytest.fixture
def strands():
    dnacodec.pack(make_file(100_000), "a.fasta")
    return {label(name): sequence for name, sequence in read_fasta("a.fasta")}


def degraded(**options):
    dnacodec.degrade("a.fasta", "b.fasta", seed=1, force=True, **options)
    return read_fasta("b.fasta")


def near(count, trials, chance):
    return abs(count - trials * chance) < 4 * sqrt(trials * chance * (1 - chance))


@pytest.mark.parametrize(
    ("options", "chance"), [({"break_rate": 0.003}, 0.003), ({"alpha": 0.1}, 0.1 / log2(952))]
)
def test_breaks(strands, options, chance):
    fragments = degraded(**options)
    assert near(len(fragments) - len(strands), 951 * len(strands), chance)
    assert all(sequence in strands[label(name)] for name, sequence in fragments)
    assert sum(len(sequence) for _, sequence in fragments) == 952 * len(strands)
    in_order = "".join(sequence for name, sequence in fragments if label(name) < 20)
    assert in_order != "".join(strands[number] for number in range(20))


def test_substitutions_insertions_and_deletions(strands):
    total = 952 * len(strands)
    changed = degraded(substitution=0.01)
    pairs = (zip(sequence, strands[label(name)], strict=True) for name, sequence in changed)
    assert near(sum(a != b for pair in pairs for a, b in pair), total, 0.01)
    assert near(sum(len(s) for _, s in degraded(insertion=0.02)) - total, total, 0.02)
    assert near(total - sum(len(s) for _, s in degraded(deletion=0.03)), total, 0.03)


def test_copies_loss_and_minimum_length(strands):
    assert set(Counter(label(name) for name, _ in degraded(copies=3)).values()) == {3}
    assert near(len(degraded(copies=10, loss=0.2)), 10 * len(strands), 0.8)
    assert min(len(s) for _, s in degraded(break_rate=0.02, min_length=50)) == 50


def test_mixing_drops_labels_shuffles_and_reverse_complements_half(strands):
    mixed, forward = degraded(mix=True), {sequence: n for n, sequence in strands.items()}
    assert not any("strand" in name for name, _ in mixed)
    assert near(sum(sequence in forward for _, sequence in mixed), len(strands), 0.5)
    order = [forward.get(s, forward.get(reverse_complement(s))) for _, s in mixed]
    assert sorted(order) == sorted(strands)
    assert abs(np.corrcoef(order, range(len(order)))[0, 1]) < 0.2


@pytest.mark.parametrize("damage", [{"break_rate": 0.01}, {"mix": True}], ids=str)
def test_another_seed_gives_other_damage(strands, damage):
    dnacodec.degrade("a.fasta", "c.fasta", seed=2, **damage)
    assert read_fasta("c.fasta") != degraded(**damage)


def test_the_seed_alone_decides(strands, monkeypatch):
    # Several batches, or there is nothing for the threads to share.
    monkeypatch.setattr(sys.modules[dnacodec.degrade.__module__], "_BATCH", 50_000)
    first = degraded(break_rate=0.01, mix=True, jobs=1)
    assert degraded(break_rate=0.01, mix=True, jobs=3) == first
    drawn = dnacodec.degrade("a.fasta", "c.dnac", alpha=0.1)
    dnacodec.degrade("a.fasta", "d.dnac", alpha=0.1, seed=drawn.seed)
    assert Path("c.dnac").read_bytes() == Path("d.dnac").read_bytes()


def test_a_spread_draws_the_copies():
    pool = pool_of_strands(np.zeros((20_000, 1), np.uint8), 0, False)
    drawn = Channel(copies=5.5, spread=0.8).apply(pool, 1, np.random.default_rng(1))
    copies = np.bincount(drawn.labels, minlength=20_000)
    assert copies.mean() == pytest.approx(5.5, rel=0.02)
    assert copies.var() == pytest.approx(5.5 + (0.8 * 5.5) ** 2, rel=0.05)
