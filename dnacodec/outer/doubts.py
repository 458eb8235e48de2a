"""Which leaves of a canvas are in doubt, and so are worth decoding."""

from typing import Annotated

import numpy as np

from dnacodec.format.leaves import Leaves, address, residue_of
from dnacodec.outer.canvas import Canvas
from dnacodec.outer.cells import CHECKED, weight_of
from dnacodec.runtime.arrays import Cells, Mask, Symbols
from dnacodec.runtime.jit import kernel

_SETTLED = 11  # the weight of a decoded symbol that is wrong once in 500 times


def in_leaves(canvas: Canvas, decoded: Canvas | None, leaves: Leaves, sure: int) -> Mask:
    """Return [strand, leaf]: whether a leaf fails its check, or has a cell lighter than `sure`.

    A `decoded` cell has a true chance for its weight, and is held to that.
    """
    found, leaf = (
        np.empty((len(canvas.cells), leaves.number), bool),
        np.empty(leaves.length, np.uint8),
    )
    _find(canvas, decoded.cells if decoded else canvas.cells[:0], leaves, sure, leaf, found)
    return found


@kernel
def _find(
    canvas: Canvas,
    decoded: Annotated[Cells, 2],
    leaves: Leaves,
    sure: int,
    symbols: Symbols,
    found: Annotated[Mask, 2],
) -> None:
    for row in range(len(found)):
        for leaf in range(leaves.number):
            start = leaves.lead + leaf * leaves.length
            cells, least = canvas.cells[row, start : start + leaves.length], np.uint8(255)
            for i in range(len(cells)):
                least, symbols[i] = min(least, np.uint8(weight_of(cells[i]))), cells[i] & 3
            is_decoded = len(decoded) > 0 and decoded[row, start] != 0
            found[row, leaf] = least < (_SETTLED if is_decoded else sure) or (
                least < CHECKED
                and residue_of(leaves, symbols) != address(leaves, canvas.first + row, leaf)
            )
