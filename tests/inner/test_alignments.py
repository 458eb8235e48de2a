import numpy as np

from dnacodec.inner.alignments import ALIGNMENT, cut_up, unexplained
from dnacodec.sequences import pool_of_strands


def test_what_no_strand_explains_is_cut_into_strands():
    reads, found = pool_of_strands(np.zeros((2, 500), np.uint8), 0, False), np.zeros(2, ALIGNMENT)
    found["at"], found["column"], found["flip"] = (130, 430), (30, 30), (False, True)
    inserts = np.array([[0, 0, 500], [1, 520, 720], [1, 720, 830]])
    assert cut_up(unexplained(reads, inserts, found, 100), 100).tolist() == [
        *([0, 0, 100], [0, 200, 280], [0, 280, 360], [0, 460, 500]),
        *([1, 520, 620], [1, 620, 720], [1, 720, 830]),
    ]
