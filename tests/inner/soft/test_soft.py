"""From noisy reads of known strands to their addresses, and to a chance for each symbol."""

from dataclasses import replace

import numpy as np
import pytest
from strands import Strands

from dnacodec.channel.damage import misread
from dnacodec.design.profiles import PROFILES
from dnacodec.format.leaves import leaves_of
from dnacodec.inner.soft import decoding as strands
from dnacodec.inner.soft import mapping
from dnacodec.inner.soft.assigning import assign
from dnacodec.outer import stretches
from dnacodec.reads.noise import Rates, independent

RATES = Rates(0.012, 0.01, 0.012)
NOTHING = stretches.joined([])


def assigned(known, reads):
    leaves, numbers = leaves_of(known.scheme), np.array(known.numbers, np.int32)
    code = strands.code_of(leaves, known.block.first, 1e-6)
    targets = mapping.targets_of(leaves, numbers, len(numbers))
    pieces = np.stack([np.arange(reads.fragments), reads.offsets[:-1], reads.offsets[1:]], axis=1)
    return code, *assign(targets, code, independent(RATES), reads, pieces, NOTHING)


def noisy(known, count, copies=1):
    which = np.arange(count).repeat(copies)
    reads = known.whole().take(which, flip=known.rng.random(len(which)) < 0.5)
    return misread(reads, *RATES, known.rng)


@pytest.mark.parametrize("size", [5_000, 60_000], ids=["all are scored", "some are looked up"])
def test_single_noisy_reads_find_their_strands(size):
    known = Strands("nanopore-sparse", size)
    reads = noisy(known, 200)
    _, mapped, which = assigned(known, reads)
    is_right = mapped.reads.labels == reads.labels[which]
    assert is_right.sum() > 185 and (~is_right).sum() <= 3


def test_foreign_reads_seldom_find_one():
    known, other = Strands("nanopore-sparse", 5_000), Strands("nanopore-sparse", 5_000, seed=1)
    assert len(assigned(known, noisy(other, 200))[2]) < 20


@pytest.mark.parametrize(("copies", "least"), [(1, 0.72), (2, 0.93), (3, 0.97)])
def test_reads_of_a_strand_add_their_evidence_and_the_weights_are_honest(copies, least):
    known = Strands("nanopore-sparse", 5_000)
    code, mapped, _ = assigned(known, noisy(known, len(known.rows), copies))
    order = np.lexsort((-mapped.chances, mapped.reads.labels))
    mapped = strands.Mapped(mapped.reads.take(order), mapped.chances[order])
    placed, _ = strands.decode(code, independent(RATES), mapped, NOTHING)
    truth = known.rows[placed.places["strand"] - known.block.first].ravel()
    is_right, weights = placed.cells & 3 == truth, placed.cells >> 2 & 31
    assert np.count_nonzero(is_right & (weights > 0)) > least * known.rows.size
    assert is_right[weights >= 6].mean() > 16 / 17  # the odds that a weight of 6 stands for


def test_the_automaton_allows_exactly_the_words_of_a_residue():
    scheme = replace(PROFILES["nanopore-sparse"].plain, version=2)
    leaves = leaves_of(scheme)
    following = strands.code_of(leaves, 0, 1e-6).automaton.following
    paths = np.eye(leaves.modulus)  # [first state, state]
    for step in following:
        paths = sum(
            paths[:, [s]] * (np.arange(leaves.modulus) == to) for (s, _), to in np.ndenumerate(step)
        )
    assert (paths[:, 0] == 2**leaves.data_bits).all() and not paths[:, 1:].any()
