import numpy as np
import pytest

from dnacodec.format import header, tiles
from dnacodec.format.header import Header
from dnacodec.pool import pool_of_strands
from dnacodec.profiles import PROFILES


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
