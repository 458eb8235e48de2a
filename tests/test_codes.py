import hashlib
import re

import numpy as np
import pytest
import reedsolo
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.codes import alphabets, reed_solomon
from dnacodec.codes.shape import Shape
from dnacodec.format import blocks, header, keys, tiles
from dnacodec.format.header import Header
from dnacodec.format.scheme import Scheme
from dnacodec.pool import UNKNOWN, pool_of_strands
from dnacodec.profiles import PROFILES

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
    word = rng.integers(0, 1 << 16, size + parity, np.uint16)
    (errors,) = reed_solomon.decode(word, rng.random(len(word)) < share, 1, parity)
    assert (
        errors == reed_solomon.FAILED or (reed_solomon.encode(word[:size], 1, parity) == word).all()
    )


def test_whitening_is_splitmix64():
    # The generator's well-known first outputs for the seed 0, which is salt 0 at "block −1".
    stream = keys.whiten(np.zeros(16, np.uint8), 0, -1)
    assert stream.tobytes().hex() == "e220a8397b1dcdaf6e789e6aa1b965f4"


@given(st.lists(st.integers(0, 2**38 - 1), min_size=1, max_size=5))
def test_constrained_words_join_freely_and_read_back(values):
    bits = np.array([[int(b) for value in values for b in f"{value:038b}"]], np.uint8)
    symbols = alphabets.to_symbols(alphabets.CONSTRAINED, bits)
    strand = "".join("ACGT"[symbol] for symbol in symbols[0])
    assert not re.search(r"(.)\1{3}", strand)
    assert 0.45 <= (strand.count("G") + strand.count("C")) / len(strand) <= 0.55
    assert (alphabets.to_bits(alphabets.CONSTRAINED, symbols) == bits).all()


@given(
    st.integers(1, 60),
    st.integers(1, 9),
    st.integers(1, 3),
    st.sampled_from(["staircase", "compact"]),
    st.sampled_from(["binary", "dna"]),
    st.integers(0, 40_000),
    st.binary(min_size=16, max_size=300),
)
def test_a_block_of_any_code_survives_a_lost_strand(
    d_sec, m, layers, parity, alphabet, spare, payload
):
    scheme = Scheme(Shape(d_sec, m, layers, parity), alphabet, False, spare, salt=7)
    strands = blocks.encode(scheme, 0, payload).copy()
    strands[0] = UNKNOWN
    block = scheme.block(0, blocks.CHECKSUM_SIZE + len(payload))
    assert blocks.decode(scheme, block, alphabets.to_bits(alphabet, strands)).payload == payload


def test_later_blocks_are_frozen():
    """The frozen archives are too small to have a second block."""
    digest = hashlib.sha256()
    for d_sec, m, alphabet in [(42, 42, "dna"), (32, 7, "dna-constrained")]:
        scheme = Scheme(Shape(d_sec, m, 2, "compact", False), alphabet, True, 1100, salt=99)
        digest.update(blocks.encode(scheme, 3, bytes(range(256)) * 2100).tobytes())
    assert digest.hexdigest()[:16] == "8551f2c43d033139"


@pytest.mark.parametrize("profile", ["paper", "tube"])
def test_any_13_tiles_give_the_header(profile):
    original, binary = Header(PROFILES[profile].scheme, 123_456), profile == "paper"
    rows = tiles.write(original.to_bytes(), binary, 256, tiles.tile_length(binary))
    box, chosen = tiles.TileBox(), np.random.default_rng(1).permutation(256)
    box.add(pool_of_strands(rows[chosen[:12]], 0, binary))
    assert (box.most, box.messages()) == (12, [])
    last = rows[chosen[12:13]]
    box.add(pool_of_strands(last if binary else 3 - last[:, ::-1], 0, binary))
    assert [header.parse(message) for message in box.messages()] == [original]
