"""What is known about one symbol of a strand, in one byte, and how two opinions are weighed.

    bit 7       COVERED: a fragment lies here
    bits 6–2    the weight: the evidence for the symbol, less the evidence against it
    bits 1–0    the symbol

A cell that weighs nothing is erased, and a cell of 0 is blank. A cell that Reed-Solomon has
repaired is KNOWN, whether or not a fragment covers it.
"""

import numpy as np

from dnacodec.runtime.jit import Array, helper
from dnacodec.sequences import UNKNOWN

COVERED = 0x80

# Weights. One passed check outweighs three reads that no check vouches for.
DOUBTFUL = 0  # a fragment lies here, but what it says is not to be believed
LIKELY = 1  # no check vouches for it
CHECKED = 4  # for each read that passed a check
HEAVIEST = 30
KNOWN = 31  # no vote changes it
WEIGHT_BITS = KNOWN << 2


@helper
def cell_of(symbol: int, weight: int) -> int:
    """The cell of a fragment's symbol. An unknown symbol covers its place and says nothing."""
    return COVERED | weight << 2 | symbol if symbol < UNKNOWN else COVERED


@helper
def weight_of(cell: int) -> int:
    return cell >> 2 & KNOWN


@helper
def is_known(cell: int) -> bool:
    return cell & WEIGHT_BITS == WEIGHT_BITS


@helper
def symbol_of(cell: int) -> int:
    return cell & 3 if weight_of(cell) else UNKNOWN


@helper
def fill(symbols: Array, weight: int, cells: Array) -> None:
    """Write the cells of `symbols` to the start of `cells`."""
    for i in range(len(symbols)):
        cells[i] = cell_of(symbols[i], weight)


@helper
def vote(held: Array, offered: Array) -> None:
    """Weigh cells against those that are there: the heavier stays, and a tie is an erasure."""
    for i in range(len(offered)):
        old, new = held[i], offered[i]
        # Arithmetic in single bytes lets the loop vectorise.
        old_weight, new_weight = np.int8(weight_of(old)), np.int8(weight_of(new))
        together = min(np.int8(old_weight + new_weight), np.int8(HEAVIEST))
        apart = np.int8(max(old_weight, new_weight) - min(old_weight, new_weight))
        weight = together if old & 3 == new & 3 else apart
        winner = new if new_weight > old_weight else old
        weight = old_weight if old_weight == KNOWN else weight
        held[i] = (old | new) & COVERED | weight << 2 | winner & 3
