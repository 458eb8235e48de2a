import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.sequences import distinct


@given(st.lists(st.integers(-3, 9)))
def test_distinct_numbers_come_in_order(numbers):
    assert distinct(np.array(numbers, np.int64)).tolist() == sorted(set(numbers))
