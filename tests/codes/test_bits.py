import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.codes import bits
from dnacodec.codes.vt import vt_sum
from dnacodec.runtime.jit import kernel


@kernel
def moved_and_summed(source, low, count, out, at):
    bits.move(source, low, count, out, at)
    return vt_sum(source, low, count)


@given(st.integers(0, 200), st.integers(0, 200), st.integers(0, 200), st.integers(0, 10**6))
def test_any_stretch_moves_and_sums_as_single_bits_do(low, count, at, seed):
    source, target = np.random.default_rng(seed).integers(0, 2, (2, 400), np.uint8)
    out = bits.pack(target)
    total = moved_and_summed(bits.pack(source), low, count, out, at)
    target[at : at + count] = source[low : low + count]
    assert np.array_equal(bits.unpack(out, 400), target)
    assert total == sum(i * int(bit) for i, bit in enumerate(source[low : low + count], 1))
