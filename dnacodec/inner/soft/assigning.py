"""Choosing a strand for each noisy read, among the candidates that soft mapping finds."""

import numpy as np

from dnacodec.inner.soft import decoding as strands
from dnacodec.inner.soft import mapping
from dnacodec.inner.soft.decoding import Code, Mapped
from dnacodec.inner.soft.mapping import Targets
from dnacodec.outer.stretches import Stretches
from dnacodec.reads.noise import Noise
from dnacodec.runtime.arrays import Indices
from dnacodec.sequences import Pool

_BEYOND_DOUBT = 100  # odds at which a candidate is not worth the trellis


def assign(
    targets: Targets, code: Code, noise: Noise, reads: Pool, pieces: Indices, canvas: Stretches
) -> tuple[Mapped, Indices]:
    """Return the pieces that are likelier than not from one strand, and the read of each.

    A row of `pieces` is a read, and the range of its piece in reads.symbols. `canvas` shows the
    targets' known symbols, if they have any.
    """
    found, cut = mapping.map_pieces(targets, noise, reads, pieces)
    odds = found["odds"] / targets.rivals
    doubted = np.flatnonzero(odds < _BEYOND_DOUBT)
    # The trellis has the orientation given, and so weighs against half as many rivals.
    odds[doubted] = strands.evidence(code, noise, cut.take(doubted), canvas) / 2 / targets.rivals
    chances = odds / (1 + np.bincount(found["piece"], odds, len(pieces))[found["piece"]])
    chosen = np.flatnonzero(chances > 0.5)
    return Mapped(cut.take(chosen), chances[chosen]), pieces[found["piece"][chosen], 0]
