import numpy as np
import pytest
from strands import Strands, pool_of

from dnacodec.inner.mixed.evidence import SURE
from dnacodec.inner.mixed.mapping import map_reads

EDITS = {
    "substitution": lambda row, at: np.where(np.arange(len(row)) == at, 3 - row, row),
    "insertion": lambda row, at: np.insert(row, at, 2),
    "deletion": np.delete,
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize(("profile", "least_saved"), [("oligo", 0.6), ("decay", 0.4)])
def test_one_error_costs_less_than_its_leaf_and_is_seldom_believed(profile, least_saved, edit):
    strands = Strands(profile, 4000)
    leaf = strands.scheme.length // strands.scheme.shape.leaves
    places = strands.rng.integers(2 * leaf, 3 * leaf, len(strands.rows))
    reads = pool_of([EDITS[edit](row, at) for row, at in zip(strands.rows, places, strict=True)])
    index = strands.index()
    shares = strands.paint(map_reads(index, reads, SURE))
    assert shares.right > 1 - (1 - least_saved) / strands.scheme.shape.leaves
    assert shares.wrong < 0.005  # one leaf in 30 passes by luck, aligned with one end or the other
