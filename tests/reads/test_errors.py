import edlib
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.reads import errors
from dnacodec.reads.errors import DELETION, INSERTION, MATCH
from dnacodec.runtime.jit import kernel

BASES = st.lists(st.integers(0, 3), min_size=1, max_size=30).map(lambda x: np.array(x, np.uint8))


@kernel
def count_errors(truth, read, costs, counts):
    errors.count_errors(truth, read, costs, counts)


@given(BASES, BASES)
def test_the_counts_are_those_of_a_shortest_alignment(truth, read):
    counts = np.zeros((len(truth), 4), np.int64)
    count_errors(truth, read, errors.scratch(len(truth)), counts)
    total = counts.sum(axis=0)
    assert total.sum() - total[MATCH] == edlib.align(bytes(truth), bytes(read))["editDistance"]
    assert total[INSERTION] - total[DELETION] == len(read) - len(truth)
    assert (counts.sum(axis=1) - counts[:, INSERTION] == 1).all()
