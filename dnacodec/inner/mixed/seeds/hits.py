"""Hits: what every kind of seed gives the mapper."""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.runtime.arrays import Integers, Records, Symbols
from dnacodec.runtime.jit import helper

# Symbol `at` of the read may lie at this column of this strand. Columns start after any primer.
_HIT = np.dtype([(name, np.int32) for name in ("strand", "column", "at")])
MOST_HITS = 16  # for one key; among more, a seed and one leaf would not be evidence enough
_KEYS = 10  # that any seed looks up for one symbol of a read, at most


class Hits(NamedTuple):
    """The hits of one read in one orientation, and the working memory to find them."""

    found: Annotated[Records, _HIT]
    keys: Integers
    offsets: Annotated[Integers, np.int32]  # [key]: the symbol of the read that it starts at
    bits: Annotated[Integers, np.int32]  # [symbol]: for the seed's own use
    leaf: Symbols  # likewise


def room_for(longest: int) -> Hits:
    """Allocate for reads of up to so many symbols."""
    keys = _KEYS * longest + 1
    return Hits(
        np.empty(MOST_HITS * longest, _HIT),
        np.empty(keys, np.int64),
        np.empty(keys, np.int32),
        np.empty(longest, np.int32),
        np.empty(longest, np.uint8),
    )


@helper
def add_hit(hits: Hits, count: int, strand: int, column: int, at: int) -> int:
    """Write hit number `count`, if there is room for it. Return the new number of hits."""
    if count == len(hits.found):
        return count
    hit = hits.found[count]
    hit.strand, hit.column, hit.at = strand, column, at
    return count + 1
