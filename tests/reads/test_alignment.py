import numpy as np
import pytest

from dnacodec.channel import minion
from dnacodec.channel.damage import misread
from dnacodec.qualities import CLASS_OF, OFFSET
from dnacodec.reads import alignment
from dnacodec.reads.noise import CALM, Rates, independent
from dnacodec.sequences import pool_of_strands

RNG = np.random.default_rng(0)
TRUTHS = pool_of_strands(RNG.integers(0, 4, (600, 150), np.uint8), 0, False)


def learned(reads):
    pairs = alignment.Pairs(TRUTHS, reads, np.zeros(reads.fragments, np.int64))
    return alignment.fit(independent(Rates(0.01, 0.01, 0.01)), pairs, 8)


def minion_reads():
    reads = minion.reads_of(TRUTHS, 1, np.random.default_rng(1))
    return reads.cut(reads.offsets[:-1] + 27, reads.lengths - 38, reads.labels, None)


def test_independent_errors_are_learned_with_no_bursts():
    noise = learned(misread(TRUTHS, 0.03, 0.01, 0.02, np.random.default_rng(1)))
    assert noise.rates == pytest.approx((0.03, 0.01, 0.02), rel=0.15)
    assert noise.burst < 0.1


def test_bursts_and_the_meaning_of_qualities_are_learned():
    noise = learned(minion_reads())
    worst, best = (noise.chances[CALM, :, CLASS_OF[OFFSET + score]].sum() for score in (3, 30))
    assert 0.25 < noise.burst < 0.5 and worst > 0.2 and best < 0.02


def test_qualities_that_mean_nothing_are_learned_to_mean_nothing():
    reads = minion_reads()
    noise = learned(reads._replace(qualities=np.random.default_rng(2).permutation(reads.qualities)))
    worst, best = (noise.chances[CALM, :, CLASS_OF[OFFSET + score]].sum() for score in (6, 30))
    assert worst == pytest.approx(best, rel=0.5)
