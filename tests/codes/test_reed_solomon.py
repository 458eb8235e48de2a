import numpy as np
import pytest
import reedsolo
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.codes import reed_solomon

seeds = st.integers(0, 10**6)


@pytest.mark.parametrize(("size", "codewords", "parity"), [(1, 1, 2), (50, 3, 7), (600, 2, 70)])
def test_reed_solomon_is_reedsolos_symbol_for_symbol(size, codewords, parity):
    oracle = reedsolo.RSCodec(parity, c_exp=16, prim=0x1100B, nsize=65535)
    data = np.random.default_rng(size).integers(0, 1 << 16, size, np.uint16)
    coded = reed_solomon.encode(data, codewords, parity)
    for first in range(codewords):
        assert coded[first::codewords].tolist() == list(
            oracle.encode(data[first::codewords].tolist())
        )


@given(st.integers(1, 300), st.integers(1, 80), st.floats(0, 1), seeds)
def test_reed_solomon_repairs_right_up_to_its_capacity(size, parity, share, seed):
    rng = np.random.default_rng(seed)
    coded = reed_solomon.encode(rng.integers(0, 1 << 16, size, np.uint16), 1, parity)
    errors = int(share * (parity // 2))
    places = rng.permutation(len(coded))[: parity - errors]
    received, erased = coded.copy(), np.isin(np.arange(len(coded)), places[errors:])
    received[places] ^= rng.integers(1, 1 << 16, len(places), np.uint16)
    assert reed_solomon.decode(received, erased, 1, parity).tolist() == [errors]
    assert (received == coded).all()


@given(st.integers(1, 200), st.integers(1, 20), st.floats(0, 0.3), seeds)
def test_reed_solomon_on_noise_fails_or_gives_a_codeword(size, parity, share, seed):
    rng = np.random.default_rng(seed)
    received = rng.integers(0, 1 << 16, size + parity, np.uint16)
    (errors,) = reed_solomon.decode(received, rng.random(len(received)) < share, 1, parity)
    assert (
        errors == reed_solomon.FAILED
        or (reed_solomon.encode(received[:size], 1, parity) == received).all()
    )


@pytest.mark.slow
@given(st.integers(1, 13), st.integers(1, 243), seeds)
def test_any_k_symbols_interpolate_to_the_data(size, parity, seed):
    rng = np.random.default_rng(seed)
    coded = reed_solomon.encode(rng.integers(0, 1 << 16, size, np.uint16), 1, parity)
    places = np.array([rng.permutation(len(coded))[:size] for _ in range(3)])
    data = reed_solomon.interpolate(places, coded[places].astype(np.int64), len(coded))
    assert (data == coded[:size]).all()
