import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.decoder.tile_search import HeaderSearch
from dnacodec.design.profiles import PROFILES
from dnacodec.format import header, tiles
from dnacodec.format.header import Header
from dnacodec.sequences import pool_of_strands


@pytest.mark.parametrize("profile", ["paper", "tube"])
def test_any_13_tiles_give_the_header(profile):
    original, binary = Header(PROFILES[profile].plain, 123_456), profile == "paper"
    rows = tiles.write(original.to_bytes(), binary, 256, tiles.tile_length(binary))
    search, chosen = HeaderSearch(), np.random.default_rng(1).permutation(256)
    search.add(pool_of_strands(rows[chosen[:12]], 0, binary))
    assert (search.most, search.messages(final=True)) == (12, [])
    last = rows[chosen[12:13]]
    search.add(pool_of_strands(last if binary else 3 - last[:, ::-1], 0, binary))
    assert [header.parse(message) for message in search.messages(final=True)] == [original]


@given(st.binary(min_size=26, max_size=26))
def test_a_tiles_check_is_its_crc(message):
    for tile in tiles.tiles_of(message).tolist():
        assert tile >> 31 == zlib.crc32((tile & 0x7FFFFFFF).to_bytes(4, "big")) & 127
