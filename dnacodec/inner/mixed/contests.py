"""Contests: of the placements in one round that contradict each other, the best is granted.

Painting them all would erase their cells, and count each of their reads as placed.
"""

import numpy as np

from dnacodec.inner.mixed.holes import Painted, row_of
from dnacodec.outer.cells import weight_of
from dnacodec.outer.stretches import Stretches
from dnacodec.runtime.arrays import Indices, Mask
from dnacodec.runtime.jit import kernel


def granted(canvas: Painted, placements: Stretches) -> Mask:
    """Return which of the placements on these strands contradict no better one."""
    order = np.argsort(~placements.places["evidence"], kind="stable")
    is_granted = np.empty(len(order), bool)
    _grant(canvas._replace(cells=np.zeros_like(canvas.cells)), placements, order, is_granted)
    return is_granted


@kernel
def _grant(taken: Painted, placements: Stretches, order: Indices, is_granted: Mask) -> None:
    for number in order:
        place, compared, differing = placements.places[number], 0, 0
        offered = placements.cells[place.start : place.start + place.length]
        held = taken.cells[row_of(taken, place.strand)][place.column :]
        for i in range(len(offered)):
            has_both = (weight_of(held[i]) > 0) & (weight_of(offered[i]) > 0)
            compared += has_both
            differing += has_both & (held[i] & 3 != offered[i] & 3)
        # Unrelated symbols differ in half of their places or more. A quarter allows for misreading.
        is_granted[number] = 4 * differing <= compared
        for i in range(len(offered) if is_granted[number] else 0):
            held[i] = max(held[i], offered[i])
