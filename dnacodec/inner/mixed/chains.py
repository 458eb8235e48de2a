"""Chaining: following a read along a strand, leaf by leaf, from one leaf that fits.

A *hit* is a leaf that passes its check at some symbol of the read. A chain is a row of hits. It
steps over leaves that fail, and after an insertion or a deletion picks up again a few symbols
aside. Its score is its evidence in bits: the check bits that it passed, less the bits that describe
its steps. The best chain is found by dynamic programming, as minimap2 chains its seeds.
"""

from math import ceil, log2
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.codes.words import INVALID
from dnacodec.format.leaves import Leaves, address, residue_at
from dnacodec.reads.lookup import key_of, mix
from dnacodec.reads.noise import Noise
from dnacodec.runtime.arrays import Indices, Records, Residues, Symbols
from dnacodec.runtime.jit import helper, subroutine

NOWHERE = -1
# The share of the leaves that fail. Among reads with fewer errors, those that need a chain still
# have about the first share. With more than the second, hits are no commoner than luck.
_FAILING = 0.25, 0.7
_SHIFT_BITS = 2  # to say that there is a shift, and its sign; each symbol costs one more
_PARENTS = 16  # of the latest hits are tried as the one before a new hit
_HIT = np.dtype(
    [("leaf", np.int32), ("start", np.int32), ("parent", np.int32), ("score", np.float32)]
)
Hits = Annotated[Records, _HIT]


class Steps(NamedTuple):
    """The skips and shifts that a chain may make, and their cost in bits."""

    skip_bits: float  # for each failing leaf
    max_skip: int  # failing leaves in a row
    max_shift: int  # symbols inserted or deleted among them


class Oriented(NamedTuple):
    """A read in one orientation."""

    symbols: Symbols
    residues: Residues  # [start]: of a leaf that starts there, wherever a whole leaf fits


def steps_for(leaves: Leaves, noise: Noise, patience: int, max_shift: int) -> Steps:
    """Return the steps under this noise. A chain ends where failing leaves cost `patience` bits."""
    skip_bits = -log2(np.clip(1 - noise.intact(leaves.length), *_FAILING))
    return Steps(skip_bits, ceil(patience / skip_bits), min(max_shift, leaves.length - 1))


def hits_for(leaves: Leaves) -> Hits:
    """Allocate for chaining along one strand: a true hit for each leaf, and some by luck."""
    return np.empty(4 * leaves.number + _PARENTS, _HIT)


@helper
def chain(
    leaves: Leaves,
    steps: Steps,
    read: Oriented,
    strand: int,
    first: int,
    origin: int,
    hits: Hits,
    at: Indices,
) -> int:
    """Chain outward from leaf `first` of `strand`, taken to start at read.symbols[origin].

    Return the evidence in bits. at[leaf] becomes the symbol at which that leaf starts and passes
    its check, or NOWHERE. If leaf `first` itself fails, return 0 and leave `at` as it was.
    """
    if not _passes(leaves, read, strand, first, origin):
        return 0
    for leaf in range(leaves.number):
        at[leaf] = NOWHERE
    at[first] = origin
    score, unexplained = float(leaves.check_bits), 0
    for way in (-1, 1):
        gain, start = extend(leaves, steps, read, strand, first, origin, way, hits, at)
        beyond = start if way < 0 else len(read.residues) - 1 - start
        primer = (
            leaves.lead if way < 0 else leaves.width - leaves.lead - leaves.number * leaves.length
        )
        score, unexplained = score + gain, unexplained + max(beyond - primer, 0) // leaves.length
    # The more of a read the chain leaves unexplained, the more chances it had to hit by luck.
    if unexplained:
        score -= 1
    while unexplained:
        score, unexplained = score - 1, unexplained >> 1
    return int(score)


@subroutine
def extend(
    leaves: Leaves,
    steps: Steps,
    read: Oriented,
    strand: int,
    first: int,
    origin: int,
    way: int,
    hits: Hits,
    at: Indices,
) -> tuple[float, int]:
    """Write to `at` the best chain beyond leaf `first`, which starts at read.symbols[origin].

    `way` is 1 towards the strand's end, and −1 towards its start. Return the chain's gain in bits,
    and the symbol at which its outermost leaf starts.
    """
    hits[0].leaf, hits[0].start, hits[0].score = first, origin, 0
    count, best, leader, leaf = 1, 0, 0, first + way  # the leader is the best hit to go on from
    while 0 <= leaf < leaves.number:
        skipped = way * (leaf - hits[leader].leaf) - 1
        centre = hits[leader].start + (leaf - hits[leader].leaf) * leaves.length
        behind = hits[best].score - hits[leader].score + skipped * steps.skip_bits
        is_off_the_read = not -steps.max_shift <= centre < len(read.residues) + steps.max_shift
        if behind > steps.max_skip * steps.skip_bits + 0.01 or is_off_the_read:
            break
        reach, earlier = steps.max_shift if behind else 0, count
        for start in range(centre - reach, centre + reach + 1):
            if count < len(hits) and _passes(leaves, read, strand, leaf, start):
                hits[count].leaf, hits[count].start = leaf, start
                _link(leaves, steps, hits, earlier - _PARENTS if behind else leader, earlier, count)
                best = count if hits[count].score > hits[best].score else best
                count += 1
        onward = hits[leader].score - (skipped + 1) * steps.skip_bits
        for new in range(earlier, count):
            if hits[new].score > onward:
                leader, onward = new, hits[new].score
        leaf += way
    hit = best
    while hit:
        at[hits[hit].leaf], hit = hits[hit].start, hits[hit].parent
    return float(hits[best].score), int(hits[best].start)


@helper
def key_of_row(leaves: Leaves, key: int, read: Oriented, first: int, way: int, count: int) -> int:
    """Return `key` completed with the residues of `count` leaves, from symbol `first` on.

    Return INVALID if any of those leaves has no residue.
    """
    for i in range(count):
        start = first + way * i * leaves.length
        residue = residue_at(leaves, read.symbols, read.residues, start)
        if residue == INVALID:
            return INVALID
        key = mix(key, residue)
    return key_of(key)


@helper
def _passes(leaves: Leaves, read: Oriented, strand: int, leaf: int, start: int) -> bool:
    if not 0 <= start < len(read.residues):
        return False
    return residue_at(leaves, read.symbols, read.residues, start) == address(leaves, strand, leaf)


@helper
def _link(leaves: Leaves, steps: Steps, hits: Hits, low: int, high: int, new: int) -> None:
    """Give hit number `new` its best parent among those from `low` up to `high`, and its score."""
    hit = hits[new]
    hit.parent, hit.score = 0, -np.inf
    for parent in range(max(low, 0), high):
        apart = hit.leaf - hits[parent].leaf
        skipped, shift = abs(apart) - 1, abs(hit.start - hits[parent].start - apart * leaves.length)
        cost = skipped * steps.skip_bits + (_SHIFT_BITS + shift if shift else 0)
        score = hits[parent].score + leaves.check_bits - cost
        if score > hit.score and (not shift or shift < skipped * leaves.length):
            hit.parent, hit.score = parent, score
