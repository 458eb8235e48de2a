import numpy as np

from dnacodec.decoder import sample
from dnacodec.sequences import pool_of_strands


def test_it_stays_small_and_even(monkeypatch):
    monkeypatch.setattr(sample, "_MOST", 1000)
    kept, first = sample.Sample(), 0
    for count in np.random.default_rng(1).integers(1, 300, 40):
        kept.add(pool_of_strands(np.zeros((count, 10), np.uint8), first, False))
        first += count
    assert kept.pool.labels.tolist() == list(range(0, first, 64))
