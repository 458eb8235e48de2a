import numpy as np
from strands import noisy, pool_of

from dnacodec.reads.normalise import Depths


def test_an_abundant_strand_is_normalised_and_a_rare_one_is_kept():
    rng = np.random.default_rng(1)
    common, rare, lone = rng.integers(0, 4, (3, 150), np.uint8)
    reads = pool_of([*(noisy(row, 0.01, rng) for row in [common] * 1000 + [rare] * 10), lone])
    depths = Depths(len(reads.symbols))
    kept = depths.keep_novel(reads)
    assert 40 <= kept[:1000].sum() < 100 and kept[1000:].all()
    assert depths.recurring(reads).tolist() == [True] * 1010 + [False]
