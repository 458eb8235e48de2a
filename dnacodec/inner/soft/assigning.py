"""Choosing a strand for each noisy read, among the candidates that soft mapping finds."""

import numpy as np

from dnacodec.inner.alignments import ALIGNMENT, Alignments
from dnacodec.inner.soft import mapping, windows
from dnacodec.inner.soft.code import Code
from dnacodec.inner.soft.mapping import Targets
from dnacodec.outer.stretches import Stretches
from dnacodec.reads.noise import Noise
from dnacodec.runtime.arrays import Indices
from dnacodec.sequences import Pool

_BEYOND_DOUBT = 100  # odds at which a candidate is not worth the trellis
_MOST_BITS = 120  # of evidence in one read: a float32 holds no greater odds


def can_assign(code: Code) -> bool:
    """Return whether a whole strand is one window of a trellis, and so can be weighed at once."""
    leaves = code.leaves
    is_short = code.window == leaves.number and leaves.number * leaves.check_bits <= _MOST_BITS
    return code.has_trellis and is_short


def assign(
    targets: Targets, code: Code, noise: Noise, reads: Pool, inserts: Indices, canvas: Stretches
) -> Alignments:
    """Return an alignment for each insert that is likelier than not from one of the targets.

    A row of `inserts` is a read, and a range in reads.symbols that may hold a whole strand.
    `canvas` shows the targets' known symbols, if they have any.
    """
    found, cut = mapping.map_pieces(targets, noise, reads, inserts)
    odds = found["odds"] / targets.rivals
    doubted = np.flatnonzero(odds < _BEYOND_DOUBT)
    # The trellis has the orientation given, and so weighs against half as many rivals.
    odds[doubted] = windows.evidence(code, noise, cut.take(doubted), canvas) / 2 / targets.rivals
    chances = odds / (1 + np.bincount(found["piece"], odds, len(inserts))[found["piece"]])
    found, chances = found[chances > 0.5], chances[chances > 0.5]
    read, low, high = inserts[found["piece"]].T
    chosen = np.zeros(len(found), ALIGNMENT)
    chosen["read"], chosen["strand"], chosen["flip"] = read, found["strand"], found["flip"]
    starts = np.where(found["flip"], high - found["first"], low + found["first"])
    chosen["at"], chosen["chance"] = starts - reads.offsets[read], chances
    chosen["high"] = code.leaves.number * code.leaves.length
    return chosen
