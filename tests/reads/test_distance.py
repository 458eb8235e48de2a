import edlib
import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from dnacodec.reads.alignment import Pairs
from dnacodec.reads.distance import edit_distances
from dnacodec.sequences import Pool, offsets_of

BASES = st.text("ACG", max_size=30)


def pool_of(sequences):
    symbols = np.array(["ACG".index(base) for base in "".join(sequences)], np.uint8)
    offsets = offsets_of(np.array([len(each) for each in sequences]))
    return Pool(symbols, offsets, np.zeros(len(sequences), np.int32), False)


@given(st.lists(st.tuples(BASES, BASES), min_size=1, max_size=20))
@example([("", ""), ("A", ""), ("", "CC"), ("ACG", "ACG")])
def test_the_distances_are_those_of_edlib(pairs):
    truths, reads = map(pool_of, zip(*pairs, strict=True))
    found = edit_distances(Pairs(truths, reads, np.zeros(len(pairs), np.int64)))
    assert found.tolist() == [edlib.align(*pair)["editDistance"] for pair in pairs]
