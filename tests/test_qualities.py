import pickle

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dnacodec import qualities
from dnacodec.sequences import Pool

LETTERS = st.lists(st.integers(32, 126), min_size=1).map(lambda x: np.array(x, np.uint8))


@given(LETTERS)
def test_a_spooled_pool_keeps_the_class_of_each_quality(letters):
    bases, labels = np.zeros(len(letters), np.uint8), np.zeros(1, np.int32)
    pool = Pool(bases, np.array([0, len(letters)]), labels, False, letters)
    kept = pickle.loads(pickle.dumps(pool)).qualities
    assert (qualities.CLASS_OF[kept] == qualities.CLASS_OF[letters]).all()


def test_a_read_that_is_turned_has_its_qualities_turned():
    bases, letters = np.array([0, 1, 1], np.uint8), np.frombuffer(b"#5I", np.uint8).copy()
    pool = Pool(bases, np.array([0, 3]), np.zeros(1, np.int32), False, letters)
    assert bytes(pool.take(np.array([0]), np.array([True])).qualities) == b"I5#"
