"""What the code and the canvas say about the next base of a strand whose address is known."""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.leaves import NO_LEAVES, Leaves, address, residue_of
from dnacodec.runtime.arrays import Bases, Indices
from dnacodec.runtime.jit import helper
from dnacodec.sequences import UNKNOWN, orient

RECENT = 96  # bases that a prefix remembers; a longer leaf goes unchecked
_ANY_BASE = 1 / 4


class Guide(NamedTuple):
    """The leaves of a strand that a consensus runs along, and the strand's known bases."""

    leaves: Leaves
    strand: int
    first_leaf: int  # at which the consensus starts
    way: int  # 1, or −1 for the reverse complement, towards the strand's start
    length: int  # of the consensus in bases, or 0 if that is not known
    closed: bool  # the strand ends where the consensus does
    # If each read's overlap spans just the consensus: the weight of each base by which it may be
    # off at either end. Otherwise 0.
    ragged: float
    known: Bases  # the strand's bases where they are known, and UNKNOWN elsewhere; or empty
    scratch: Annotated[Bases, 2]  # [2, RECENT]
    # [step]: bases with one number stand or fall together, and so get one confidence; or empty
    groups: Indices


def unguided(length: int = 0, ragged: float = 0) -> Guide:
    """Return a guide that knows only the strand's length in bases, or nothing if `length` is 0."""
    nothing, scratch = np.empty(0, np.uint8), np.empty((2, RECENT), np.uint8)
    return Guide(
        NO_LEAVES,
        0,
        0,
        1,
        length,
        length > 0,
        float(ragged),
        nothing,
        scratch,
        np.empty(0, np.int64),
    )


@helper
def prior(guide: Guide, failing: float, recent: Bases, step: int, base: int) -> float:
    """Return the prior weight of `base` at position `step` of the consensus, after `recent`.

    `failing` is the weight of contradicting a known base, or of ending a leaf on a wrong residue.
    """
    leaves, chance = guide.leaves, _ANY_BASE
    if len(guide.known):
        start = leaves.lead + guide.first_leaf * leaves.length
        known = guide.known[start + step if guide.way > 0 else start + leaves.length - 1 - step]
        if known != UNKNOWN:
            chance = 1.0 if known == (base if guide.way > 0 else 3 - base) else failing
    if not leaves.number or (step + 1) % leaves.length or leaves.length > RECENT:
        return chance
    bases, leaf = guide.scratch[0, : leaves.length], guide.scratch[1]
    for i in range(leaves.length - 1):
        bases[i] = recent[RECENT + 1 - leaves.length + i]
    bases[-1] = base
    orient(bases, guide.way < 0, leaf)
    wanted = address(leaves, guide.strand, guide.first_leaf + guide.way * (step // leaves.length))
    return chance * (leaves.modulus if residue_of(leaves, leaf) == wanted else failing)
