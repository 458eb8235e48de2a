import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.format.layout import MAX_DOUBLINGS, MAX_RESERVE, Parity, lay_out, share_of


def test_five_levels_lie_in_the_pattern():
    _, levels = lay_out(1792, Parity(0, (1,) * 5), 1000)
    pattern = np.zeros(32, int)
    for number, level in enumerate(levels):
        pattern[level.places] = number
    assert "".join(map(str, pattern)) == 2 * "0434243414342434"


@given(
    st.integers(8, 4000),
    st.integers(0, 40_000),
    st.lists(st.integers(1, 63), min_size=1, max_size=5),
    st.integers(0, MAX_DOUBLINGS),
    st.integers(0, MAX_RESERVE),
    st.integers(32, 3 << 19),
)
def test_each_level_has_its_share_beyond_the_redundancy(
    k, redundancy, roots, doublings, reserve, size
):
    strands, levels = lay_out(k, Parity(redundancy, tuple(roots), doublings, reserve), size)
    assert sum(level.symbols for level in levels) == strands * k // 16
    assert 2 * sum(level.data_symbols for level in levels) >= size
    for level, root in zip(levels, roots, strict=True):
        kept = (1 - share_of(root)) * (1 - share_of(reserve)) / (1 + redundancy / 10_000)
        assert level.data_symbols <= kept * level.symbols + level.codewords + 1
        assert level.parity >= 1 and level.codewords <= level.data_symbols
        assert level.symbols <= 65535 * level.codewords


def test_the_longest_codewords_fit_the_field():
    _, (level,) = lay_out(264, Parity(10, doublings=MAX_DOUBLINGS), 1 << 20)
    assert 16_384 < level.symbols / level.codewords <= 32_768 + 1
