from dataclasses import replace
from itertools import count, islice

import numpy as np
import pytest

from dnacodec.decoder.tile_search import HeaderSearch
from dnacodec.design.profiles import PROFILES
from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.sequences import joined, pool_of_strands


def with_one_tag(number):
    headers = (Header(replace(PROFILES["oligo"].plain, salt=salt), 5000) for salt in count())
    messages = (header.to_bytes() for header in headers)
    return sorted(islice((message for message in messages if message[-1] & 127 == 5), number))


@pytest.mark.parametrize(("archives", "tiles_each"), [(2, 1), (4, 2), (8, 4), (20, 31)])
def test_headers_with_one_tag_are_all_found(archives, tiles_each):
    messages, search = with_one_tag(archives), HeaderSearch()
    strands = [tiles.write(m, False, max(128 // tiles_each, 8), 32 * tiles_each) for m in messages]
    pool = joined(pool_of_strands(rows, 0, False) for rows in strands)
    search.add(pool.where(np.random.default_rng(1).random(pool.fragments) < 0.8))
    assert search.messages(final=True) == messages
