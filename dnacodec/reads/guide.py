"""What the code and the canvas say about the next base of a strand whose address is known."""

from typing import NamedTuple

import numpy as np

from dnacodec.format.leaves import NO_LEAVES, Leaves, address, residue_of
from dnacodec.runtime.arrays import Bases, Indices
from dnacodec.runtime.jit import helper
from dnacodec.sequences import UNKNOWN, copy

RECENT = 96  # bases that a prefix remembers; a longer leaf goes unchecked
_ANY_BASE = 1 / 4


class Guide(NamedTuple):
    """The leaves of a strand that a consensus runs along, and the strand's known bases."""

    leaves: Leaves
    strand: int
    first_leaf: int  # at which the consensus starts
    length: int  # of the consensus in bases, or 0 if that is not known
    # If each read's overlap spans just the consensus: the weight of each base by which it may be
    # off at either end. Otherwise 0.
    ragged: float
    known: Bases  # the strand's bases after any primer, UNKNOWN where not known; or empty
    scratch: Bases  # for one leaf
    # [step]: bases with one number stand or fall together, and so get one confidence; or empty
    groups: Indices


def unguided(length: int = 0, ragged: float = 0) -> Guide:
    """Return a guide that knows only the strand's length in bases, or nothing if `length` is 0."""
    known, scratch = np.empty(0, np.uint8), np.empty(RECENT, np.uint8)
    return Guide(NO_LEAVES, 0, 0, length, float(ragged), known, scratch, np.empty(0, np.int64))


@helper
def prior(guide: Guide, failing: float, recent: Bases, step: int, base: int) -> float:
    """Return the prior weight of `base` at position `step` of the consensus, after `recent`.

    `failing` is the weight of contradicting a known base, or of ending a leaf on a wrong residue.
    """
    leaves, chance = guide.leaves, _ANY_BASE
    if len(guide.known):
        known = guide.known[guide.first_leaf * leaves.length + step]
        if known != UNKNOWN:
            chance = 1.0 if known == base else failing
    if not leaves.number or (step + 1) % leaves.length or leaves.length > RECENT:
        return chance
    copy(recent[RECENT + 1 - leaves.length :], guide.scratch)
    guide.scratch[leaves.length - 1] = base
    wanted = address(leaves, guide.strand, guide.first_leaf + step // leaves.length)
    passing = 2.0 ** (2 * leaves.length - leaves.data_bits)  # one in so many rows of bases does
    return chance * (passing if residue_of(leaves, guide.scratch) == wanted else failing)
