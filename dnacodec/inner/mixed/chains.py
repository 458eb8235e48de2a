"""Chaining: following a read along a strand, leaf by leaf, from a seed.

A *link* is a leaf that passes its check at some symbol of the read. A chain is a row of links. It
steps over leaves that fail, and after an insertion or a deletion picks up again a few symbols
aside. Its score is its evidence in bits: the check bits that it passed, less the bits that describe
its steps. The best chain is found by dynamic programming, as minimap2 chains its seeds.
"""

from math import ceil, log2
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.leaves import Leaves, address, residue_at
from dnacodec.reads.noise import Noise
from dnacodec.runtime.arrays import Indices, Records, Residues, Symbols
from dnacodec.runtime.jit import helper, subroutine

NOWHERE = -1
# The share of the leaves that fail. Among reads with fewer errors, those that need a chain still
# have about the first share. With more than the second, links are no commoner than luck.
_FAILING = 0.25, 0.7
_SHIFT_BITS = 2  # to say that there is a shift, and its sign; each symbol costs one more
_PARENTS = 16  # of the latest links are tried as the one before a new link
_LINK = np.dtype(
    [("leaf", np.int32), ("start", np.int32), ("parent", np.int32), ("score", np.float32)]
)
Links = Annotated[Records, _LINK]


class Steps(NamedTuple):
    """The skips and shifts that a chain may make, and their cost in bits."""

    skip_bits: float  # for each failing leaf
    max_skip: int  # failing leaves in a row
    max_shift: int  # symbols inserted or deleted among them


class Oriented(NamedTuple):
    """A read in one orientation."""

    symbols: Symbols
    residues: Residues  # [start]: of a leaf that starts there, wherever a whole leaf fits


class Chain(NamedTuple):
    """A chain, and the seed that it grew from."""

    bits: float
    first: int  # the outermost leaves that pass. If none does, `first` is the greater.
    last: int
    column: int  # of the seed, after any primer
    origin: int  # the symbol of the read that lies there


def steps_for(leaves: Leaves, noise: Noise, patience: int, max_shift: int) -> Steps:
    """Return the steps under this noise. A chain ends where failing leaves cost `patience` bits."""
    skip_bits = -log2(np.clip(1 - noise.intact(leaves.length), *_FAILING))
    return Steps(skip_bits, ceil(patience / skip_bits), min(max_shift, leaves.length - 1))


def links_for(leaves: Leaves) -> Links:
    """Allocate for chaining along one strand: a true link for each leaf, and some by luck."""
    return np.empty(4 * leaves.number + _PARENTS, _LINK)


@subroutine
def chain(
    leaves: Leaves,
    steps: Steps,
    read: Oriented,
    strand: int,
    column: int,
    origin: int,
    links: Links,
    at: Indices,
) -> Chain:
    """Chain outward from a seed, which has read.symbols[origin] at this column of `strand`.

    at[leaf] becomes the symbol at which that leaf starts and passes its check, or NOWHERE.
    """
    size, length = leaves.length, leaves.number * leaves.length
    for leaf in range(leaves.number):
        at[leaf] = NOWHERE
    nearest = (column + size // 2) // size  # the leaf whose start is nearest, within the read
    start = origin + nearest * size - column
    nearest = min(max(nearest + (start < 0) - (start > len(read.symbols)), 0), leaves.number)
    score, unexplained = 0.0, 0
    for way in range(-1, 2, 2):
        leaf = nearest - (way > 0)
        gain, start = _extend(
            leaves, steps, read, strand, leaf, origin + leaf * size - column, way, links, at
        )
        beyond = start if way < 0 else len(read.symbols) - size - start
        primer = leaves.lead if way < 0 else leaves.width - leaves.lead - length
        score, unexplained = score + gain, unexplained + max(beyond - primer, 0) // size
    # The more of a read the chain leaves unexplained, the more chances it had to hit by luck.
    if unexplained:
        score -= 1
    while unexplained:
        score, unexplained = score - 1, unexplained >> 1
    first, last = leaves.number, -1
    for leaf in range(leaves.number):
        if at[leaf] != NOWHERE:
            first, last = min(first, leaf), leaf
    return Chain(score, first, last, column, origin)


@helper
def _extend(
    leaves: Leaves,
    steps: Steps,
    read: Oriented,
    strand: int,
    first: int,
    origin: int,
    way: int,
    links: Links,
    at: Indices,
) -> tuple[float, int]:
    """Write to `at` the best chain beyond leaf `first`, which starts at read.symbols[origin].

    `way` is 1 towards the strand's end, and −1 towards its start. Return the chain's gain in bits,
    and the symbol at which its outermost leaf starts.
    """
    links[0].leaf, links[0].start, links[0].score = first, origin, 0
    count, best, leader, leaf = 1, 0, 0, first + way  # the leader is the best link to go on from
    while 0 <= leaf < leaves.number:
        skipped = way * (leaf - links[leader].leaf) - 1
        centre = links[leader].start + (leaf - links[leader].leaf) * leaves.length
        behind = links[best].score - links[leader].score + skipped * steps.skip_bits
        is_off_the_read = not -steps.max_shift <= centre < len(read.residues) + steps.max_shift
        if behind > steps.max_skip * steps.skip_bits + 0.01 or is_off_the_read:
            break
        reach, earlier = steps.max_shift if behind else 0, count
        for start in range(centre - reach, centre + reach + 1):
            if count < len(links) and _passes(leaves, read, strand, leaf, start):
                links[count].leaf, links[count].start = leaf, start
                _link(
                    leaves, steps, links, earlier - _PARENTS if behind else leader, earlier, count
                )
                best = count if links[count].score > links[best].score else best
                count += 1
        onward = links[leader].score - (skipped + 1) * steps.skip_bits
        for new in range(earlier, count):
            if links[new].score > onward:
                leader, onward = new, links[new].score
        leaf += way
    link = best
    while link:
        at[links[link].leaf], link = links[link].start, links[link].parent
    return float(links[best].score), int(links[best].start)


@helper
def _passes(leaves: Leaves, read: Oriented, strand: int, leaf: int, start: int) -> bool:
    if not 0 <= start < len(read.residues):
        return False
    return residue_at(leaves, read.symbols, read.residues, start) == address(leaves, strand, leaf)


@helper
def _link(leaves: Leaves, steps: Steps, links: Links, low: int, high: int, new: int) -> None:
    """Give link number `new` its best parent among those from `low` up to `high`, and its score."""
    link = links[new]
    link.parent, link.score = 0, -np.inf
    for parent in range(max(low, 0), high):
        apart = link.leaf - links[parent].leaf
        skipped, shift = (
            abs(apart) - 1,
            abs(link.start - links[parent].start - apart * leaves.length),
        )
        cost = skipped * steps.skip_bits + (_SHIFT_BITS + shift if shift else 0)
        score = links[parent].score + leaves.check_bits - cost
        if score > link.score and (not shift or shift < skipped * leaves.length):
            link.parent, link.score = parent, score
