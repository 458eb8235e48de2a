import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.reads import lookup
from dnacodec.reads.lookup import MAX_VALUE, find, value_of
from dnacodec.runtime.jit import allocating_kernel

keys = st.one_of(st.integers(0, 5), st.integers(0, 2**31 - 1), st.integers(2**31 - 5, 2**31 - 1))


@allocating_kernel
def values(table, key):
    low, high = find(table, key)
    return [value_of(entry) for entry in table.entries[low:high]]


@given(st.lists(st.tuples(keys, st.integers(0, MAX_VALUE))), keys)
def test_it_is_a_multimap(pairs, other):
    table = lookup.build(np.array([key << 32 | value for key, value in pairs], np.int64))
    for asked in {other, *(key for key, _ in pairs)}:
        assert values(table, asked) == sorted(value for key, value in pairs if key == asked)
