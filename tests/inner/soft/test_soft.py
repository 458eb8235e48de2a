"""From noisy reads of known strands to their addresses, and to a chance for each symbol."""

from dataclasses import replace

import numpy as np
import pytest
from strands import Strands

from dnacodec.channel.damage import misread
from dnacodec.design.choosing import Options
from dnacodec.design.profiles import PROFILES
from dnacodec.format.leaves import leaves_of
from dnacodec.inner.alignments import ALIGNMENT
from dnacodec.inner.soft import decoding, mapping, pieces
from dnacodec.inner.soft.assigning import assign
from dnacodec.inner.soft.code import code_of
from dnacodec.outer import canvas, stretches
from dnacodec.reads.noise import Rates, independent
from dnacodec.sequences import distinct, joined

RATES = Rates(0.012, 0.01, 0.012)
NOISE, NOTHING, NO_INSERTS = independent(RATES), stretches.joined([]), np.empty((0, 3), np.int64)


def assigned(known, reads):
    leaves, numbers = leaves_of(known.scheme), np.array(known.numbers, np.int32)
    targets = mapping.targets_of(leaves, numbers, len(numbers))
    inserts = np.stack([np.arange(reads.fragments), reads.offsets[:-1], reads.offsets[1:]], axis=1)
    return assign(targets, code_of(leaves, 1e-6), NOISE, reads, inserts, NOTHING)


def decoded(known, reads, found):
    """Whether each cell is right, and its weight, when every leaf is in doubt."""
    leaves, first = leaves_of(known.scheme), known.block.first
    cut = pieces.in_order(
        [pieces.cut(leaves, reads, np.arange(reads.fragments), found, NO_INSERTS)]
    )
    strands, blank = distinct(found["strand"]), canvas.blank(known.scheme, first, len(known.rows))
    everything = np.ones((len(strands), leaves.number), bool)
    doubts = decoding.Doubts(canvas.rows_of(blank, strands), everything, first)
    placed = decoding.decode(code_of(leaves, 1e-6), NOISE, pieces.align(leaves, NOISE, cut), doubts)
    return placed.cells & 3 == known.rows[strands - first].ravel(), placed.cells >> 2 & 31


def noisy(known, count, copies=1):
    which = np.arange(count).repeat(copies)
    reads = known.whole().take(which, flip=known.rng.random(len(which)) < 0.5)
    return misread(reads, *RATES, known.rng)


@pytest.mark.parametrize("size", [5_000, 60_000], ids=["all are scored", "some are looked up"])
def test_single_noisy_reads_find_their_strands(size):
    known = Strands("nanopore-sparse", size)
    reads = noisy(known, 200)
    found = assigned(known, reads)
    is_right = found["strand"] == reads.labels[found["read"]]
    assert is_right.sum() > 185 and (~is_right).sum() <= 3


def test_foreign_reads_seldom_find_one():
    known, other = Strands("nanopore-sparse", 5_000), Strands("nanopore-sparse", 5_000, seed=1)
    assert len(assigned(known, noisy(other, 200))) < 20


@pytest.mark.parametrize(("copies", "least"), [(1, 0.72), (2, 0.93), (3, 0.97)])
def test_reads_of_a_strand_add_their_evidence_and_the_weights_are_honest(copies, least):
    known = Strands("nanopore-sparse", 5_000)
    reads = noisy(known, len(known.rows), copies)
    is_right, weights = decoded(known, reads, assigned(known, reads))
    assert np.count_nonzero(is_right & (weights > 0)) > least * known.rows.size
    assert is_right[weights >= 6].mean() > 16 / 17  # the odds that a weight of 6 stands for


def test_the_automaton_allows_exactly_the_words_of_a_residue():
    scheme = replace(PROFILES["nanopore-sparse"].plain, version=2)
    leaves = leaves_of(scheme)
    following = code_of(leaves, 1e-6).automaton.following
    paths = np.eye(leaves.modulus)  # [first state, state]
    for step in following:
        paths = sum(
            paths[:, [s]] * (np.arange(leaves.modulus) == to) for (s, _), to in np.ndenumerate(step)
        )
    assert (paths[:, 0] == 2**leaves.data_bits).all() and not paths[:, 1:].any()


def at_their_starts(reads, length):
    """Alignments that know only where each read begins."""
    found = np.zeros(reads.fragments, ALIGNMENT)
    found["read"], found["strand"] = np.arange(reads.fragments), reads.labels
    found["high"], found["chance"] = length, 1
    return found


@pytest.mark.parametrize(("profile", "copies"), [("nanopore-sparse", 2), ("oligo", 4)])
def test_a_long_strand_is_decoded_in_windows_from_one_spot_of_each_read(profile, copies):
    known = Strands(Options(profile, 2, strand_length=2000).scheme_for(2000), 2000)
    reads = misread(
        known.whole().take(np.arange(len(known.rows)).repeat(copies)), *RATES, known.rng
    )
    is_right, weights = decoded(known, reads, at_their_starts(reads, known.scheme.length))
    assert np.mean(is_right & (weights > 0)) > 0.9 and is_right[weights >= 6].mean() > 16 / 17


def test_a_read_that_is_aligned_twice_counts_once():
    known = Strands("nanopore-sparse", 1000)
    reads = misread(known.whole(), *RATES, known.rng)
    once = at_their_starts(reads, known.scheme.length)
    assert np.array_equal(decoded(known, reads, once), decoded(known, reads, once.repeat(2)))


def test_a_stray_read_does_not_mislead_a_strand():
    known = Strands("nanopore-sparse", 1000)
    own = misread(known.whole(), *RATES, known.rng)
    strays = misread(known.whole(), *RATES, known.rng)._replace(labels=np.roll(own.labels, 1))
    alone, together = (
        decoded(known, reads, at_their_starts(reads, known.scheme.length))[0].mean()
        for reads in (own, joined([strays, own]))
    )
    assert together > alone - 0.03
