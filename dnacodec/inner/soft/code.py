"""The inner code as the soft decoders see it: an automaton for a leaf, and windows of leaves."""

from typing import NamedTuple

import numpy as np

from dnacodec.format.leaves import Leaves
from dnacodec.reads.guide import RECENT
from dnacodec.reads.trellis import FORBIDDEN, FREE, Automaton

_WINDOW = 320  # bases that are decoded at once, about: over more, the drift often leaves the band
_MOST_STATES = 1 << 15  # in the columns of one leaf, whose trellis then takes 8 MiB


class Code(NamedTuple):
    """The leaves of an archive of DNA, for decoding."""

    leaves: Leaves
    automaton: Automaton
    has_trellis: bool  # or else the automaton says nothing, and only a beam search decodes
    window: int  # the most leaves that are decoded at once
    contradicting: float  # the weight of differing from a known base


def can_decode(leaves: Leaves) -> bool:
    """Return whether a trellis or a beam search can check these leaves. Bits have neither."""
    return not leaves.binary and (has_trellis(leaves) or leaves.length <= RECENT)


def has_trellis(leaves: Leaves) -> bool:
    """Return whether a leaf has a small trellis.

    Constrained words have none, since all bases of a word decide each of its bits.
    """
    return (
        not leaves.binary
        and not len(leaves.words)
        and leaves.length * leaves.modulus <= _MOST_STATES
    )


def code_of(leaves: Leaves, contradicting: float) -> Code:
    """Return the code of these leaves."""
    # Beside what is in doubt, a window may have one more leaf on each side.
    window = min(max(_WINDOW // leaves.length, 2) + 2, leaves.number)
    automaton = _automaton(leaves) if has_trellis(leaves) else FREE
    return Code(leaves, automaton, has_trellis(leaves), window, contradicting)


def _automaton(leaves: Leaves) -> Automaton:
    """The state is the leaf's sum so far, less its residue. The parity field counts it down."""
    following = np.full((leaves.length, leaves.modulus, 4), FORBIDDEN, np.int16)
    for column in range(leaves.length):
        states, bases = np.indices((leaves.modulus, 4))
        is_allowed = np.ones_like(states, bool)
        for at, bit in ((2 * column, bases >> 1), (2 * column + 1, bases & 1)):
            if at < leaves.data_bits:
                states = (states + (at + 1) * bit) % leaves.modulus
            else:
                weight = 1 << (2 * leaves.length - 1 - at)
                is_allowed &= states // weight == bit
                states = states - weight * bit
        following[column][is_allowed] = states[is_allowed]
    return Automaton(following, np.array([1, *(following[:-1].max(axis=(1, 2)) + 1)], np.int64))
