import numpy as np
import pytest

from dnacodec.channel import long_read
from dnacodec.sequences import pool_of_strands


def molecules(number, length):
    bases = np.random.default_rng(0).integers(0, 4, (number, length), np.uint8)
    return pool_of_strands(bases, 0, binary=False)


def test_shearing_keeps_every_base_in_pieces_of_the_fitted_length():
    whole = molecules(4, 1_000_000)
    pieces = long_read.sheared(whole, np.random.default_rng(1))
    assert np.array_equal(pieces.symbols, whole.symbols)
    assert np.median(pieces.lengths) == pytest.approx(long_read.MEDIAN_LENGTH, rel=0.1)
    assert np.log(pieces.lengths).std() == pytest.approx(long_read.LENGTH_SPREAD, rel=0.1)


@pytest.mark.parametrize("scale", [0, 1, 3])
def test_reads_shrink_by_their_deletions_less_their_insertions(scale):
    pieces = molecules(2000, 1000)
    reads = long_read.reads_of(pieces, scale, np.random.default_rng(1))
    _, inserted, deleted = long_read.ERRORS
    lost = 1 - len(reads.symbols) / len(pieces.symbols)
    assert reads.fragments == 2000 and lost == pytest.approx(scale * (deleted - inserted), rel=0.2)
