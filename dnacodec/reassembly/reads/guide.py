"""What the code says about the next base of a strand whose address is known."""

from typing import NamedTuple

import numpy as np

from dnacodec.jit import Array, helper
from dnacodec.pool import orient
from dnacodec.reassembly.leaves import NO_LEAVES, Leaves, address, residue_of

RECENT = 96  # bases that a prefix remembers; a longer leaf goes unchecked
_ANY_BASE = 1 / 4


class Guide(NamedTuple):
    leaves: Leaves
    strand: int
    first_leaf: int  # that is spelled
    way: int  # −1 spells the reverse complement, towards the strand's start
    length: int  # of the spelling, or 0 if that is not known
    closed: bool  # the strand ends where the spelling does
    scratch: Array  # [2, RECENT]


def unguided(length: int = 0) -> Guide:
    return Guide(NO_LEAVES, 0, 0, 1, length, length > 0, np.empty((2, RECENT), np.uint8))


@helper
def prior(guide: Guide, failing: float, recent: Array, step: int, base: int) -> float:
    """For `base` as number `step` of the spelling, after the bases `recent`."""
    leaves = guide.leaves
    if not leaves.number or (step + 1) % leaves.length or leaves.length > RECENT:
        return _ANY_BASE
    spelled, leaf = guide.scratch[0, : leaves.length], guide.scratch[1]
    for i in range(leaves.length - 1):
        spelled[i] = recent[RECENT + 1 - leaves.length + i]
    spelled[-1] = base
    orient(spelled, guide.way < 0, leaf)
    wanted = address(leaves, guide.strand, guide.first_leaf + guide.way * (step // leaves.length))
    return _ANY_BASE * (leaves.modulus if residue_of(leaves, leaf) == wanted else failing)
