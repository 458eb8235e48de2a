"""Finding the sequences that a strand must not hold: the *sites*.

A long site of plain bases is looked up, so that a thousand cost no more than one. Any other takes a
pass of its own, by Shift-And (Baeza-Yates and Gonnet).
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.codes.alphabets import BASES
from dnacodec.constraints.wording import IUPAC
from dnacodec.runtime.arrays import Bases, Bytes, Counts, Integers
from dnacodec.runtime.jit import helper

LONGEST = 62  # bases that fit a machine word. Of a longer site the start alone is avoided.
_KEY, _LONGEST_PLAIN = 11, 31  # bases: a bit for each key fits the cache, and a site fits a word


class Sites(NamedTuple):
    """Some sites, in both orientations."""

    # [site, base]: bit i is set if the site may have that base at place i
    masks: Annotated[Integers, 2]
    lengths: Counts  # [site]
    endings: Bytes  # a bit for each sequence of _KEY bases: a plain site ends in it. Or empty.
    plain: Annotated[Integers, 2]  # [site, 2]: its bases at two bits each, and its length


class Matches(NamedTuple):
    """How often something occurs in a strand, and the columns of the occurrence that ends first."""

    number: int
    low: int
    high: int


@lru_cache(maxsize=4)
def sites_of(texts: tuple[str, ...]) -> Sites:
    """Compile some sites, which are given in IUPAC letters."""
    masked, plain = set(), set()
    for places in _both_orientations(texts):
        powers = 1 << np.arange(len(places))
        if _KEY <= len(places) <= _LONGEST_PLAIN and places.sum() == len(places):
            plain.add((int(places.argmax(axis=1) @ powers[::-1] ** 2), len(places)))
        else:
            masked.add((len(places), *(powers @ places).tolist()))
    table = np.array(sorted(masked), np.int64).reshape(-1, 5)
    listed = np.array(sorted(plain), np.int64).reshape(-1, 2)
    endings, keys = np.zeros(4**_KEY // 8 * bool(plain), np.uint8), listed[:, 0] % 4**_KEY
    np.bitwise_or.at(endings, keys >> 3, (1 << (keys & 7)).astype(np.uint8))
    return Sites(table[:, 1:].copy(), table[:, 0].copy(), endings, listed)


def _both_orientations(texts: Iterable[str]) -> Iterable[Integers]:
    for text in texts:
        site = np.array([[base in IUPAC[letter] for base in BASES] for letter in text])
        yield from (site[:LONGEST], site[::-1, ::-1][:LONGEST])


@helper
def matches_of(sites: Sites, strand: Bases, lead: int, trail: int) -> Matches:
    """Return the sites in a strand, but for those within its first `lead` or last `trail` bases."""
    found, end = Matches(0, 0, len(strand) + 1), len(strand) - trail
    for site in range(len(sites.lengths)):
        masks, length, state = sites.masks[site], sites.lengths[site], 0
        for at in range(min(len(strand), end + length - 1)):
            state = (state << 1 | 1) & masks[strand[at]]
            if state >> (length - 1) and at >= lead:
                found = with_match(found, at + 1 - length, at + 1)
    latest = 0
    for at in range(len(strand) if len(sites.plain) else 0):
        latest = latest << 2 | strand[at]
        key = latest & (4**_KEY - 1)
        if sites.endings[key >> 3] >> (key & 7) & 1 and at >= lead:
            for site in range(len(sites.plain)):
                bases, length = sites.plain[site, 0], sites.plain[site, 1]
                if latest & ((1 << 2 * length) - 1) == bases and 0 <= at + 1 - length < end:
                    found = with_match(found, at + 1 - length, at + 1)
    return found


@helper
def with_match(found: Matches, low: int, high: int) -> Matches:
    """Count one more match. Of two that end together, the longer counts as the first."""
    is_first = high < found.high or (high == found.high and low < found.low)
    return Matches(found.number + 1, low if is_first else found.low, min(high, found.high))
