import edlib
import numpy as np
import pytest
from strands import noisy

from dnacodec.reads import overlap
from dnacodec.runtime.jit import kernel


@kernel
def reach(a, i, b, j, way, rules, fronts):
    return overlap.reach(a, i, b, j, way, rules, fronts)


def onward(a, b, distance, way=1):
    ends = (0, 0) if way > 0 else (len(a) - 1, len(b) - 1)
    fronts = np.empty(overlap.FRONTS, np.int64)
    return reach(a, ends[0], b, ends[1], way, overlap.scoring(distance), fronts)


@pytest.mark.parametrize("rate", [0, 0.03, 0.15])
def test_its_edits_are_the_edit_distance_either_way(rate):
    rng, slope, exact = np.random.default_rng(1), overlap.scoring(rate).slope, []
    for _ in range(100):
        a = rng.integers(0, 4, 150, np.uint8)
        b = noisy(a, rate, rng)
        found = onward(a, b, rate)
        assert onward(a[::-1].copy(), b[::-1].copy(), rate, way=-1) == found
        edits = round(slope * (found.first + found.second) / 2 - found.score)
        least = edlib.align(bytes(a[: found.first]), bytes(b[: found.second]))["editDistance"]
        assert edits >= least
        exact.append(edits == least and found.first > 135)
    assert np.mean(exact) >= 0.95


@pytest.mark.parametrize("distance", [0.02, 0.2, 0.35])
def test_unrelated_sequences_seldom_pass(distance):
    pairs = np.random.default_rng(1).integers(0, 4, (2000, 2, 100), np.uint8)
    scores = [onward(a, b, distance).score for a, b in pairs]
    assert np.mean(np.array(scores) >= overlap.scoring(distance).least) < 0.005
