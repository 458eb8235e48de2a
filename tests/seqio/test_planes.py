import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.seqio import planes
from dnacodec.sequences import offsets_of

PAGES = st.integers(1, 3).flatmap(
    lambda count: st.tuples(st.just(count), st.lists(st.integers(0, min(2**count - 1, 4))))
)


@given(st.lists(PAGES, min_size=1))
def test_planes_are_numpys_packed_bits_and_give_the_symbols_back(pages):
    counts = np.array([count for count, _ in pages])
    rows = [np.array(symbols, np.uint8) for _, symbols in pages]
    symbols, bounds = np.concatenate(rows), offsets_of(np.array(list(map(len, rows))))
    plain = [
        np.packbits(row >> plane & 1)
        for row, count in zip(rows, counts.tolist(), strict=True)
        for plane in range(count)
    ]
    packed = planes.split(symbols, bounds, counts)
    assert packed.tolist() == np.concatenate(plain).tolist()
    assert planes.join(packed, bounds, counts).tolist() == symbols.tolist()
