"""What is known about one symbol of a strand, in one byte, and how two opinions are weighed.

    bit 7       COVERED: a fragment lies here
    bits 6–2    the weight: the evidence for the symbol, less the evidence against it
    bits 1–0    the symbol

A cell that weighs nothing is erased, and a cell of 0 is blank. A cell that Reed-Solomon has
repaired is KNOWN, whether or not a fragment covers it.
"""

from math import floor, log2

import numpy as np

from dnacodec.runtime.arrays import Cells, Mask, Symbols
from dnacodec.runtime.jit import helper, unsigned
from dnacodec.sequences import UNKNOWN

COVERED = 0x80

# Weights are bits of evidence, counted from odds of 1 to 2, so those of separate reads add up.
# One passed check outweighs three reads that no check vouches for.
DOUBTFUL = 0  # a fragment lies here, but what it says is not to be believed
LIKELY = 1  # no check vouches for it
EVEN = 2  # it is at least as likely right as wrong
CHECKED = 4  # for each read that passed a check
HEAVIEST = 30
KNOWN = 31  # no vote changes it
WEIGHT_BITS = KNOWN << 2
_STRIDE = 16  # cells that one vector instruction tests


@helper
def cell_of(symbol: int, weight: int) -> int:
    """Return the cell of a fragment's symbol. An UNKNOWN symbol gives a covered, erased cell."""
    return COVERED | weight << 2 | symbol if symbol < UNKNOWN else COVERED


@helper
def weight_for(chance: float) -> int:
    """Return the weight of a symbol that has this chance of being right."""
    odds = max(chance, 1e-9) / max(1 - chance, 1e-9)
    return min(max(floor(log2(odds)) + EVEN, DOUBTFUL), HEAVIEST)


@helper
def weight_of(cell: int) -> int:
    """Return a cell's weight, from DOUBTFUL to KNOWN."""
    return cell >> 2 & KNOWN


@helper
def is_known(cell: int) -> bool:
    """Return whether Reed-Solomon has repaired a cell's symbol."""
    return cell & WEIGHT_BITS == WEIGHT_BITS


def are_known(cells: Cells) -> Mask:
    """Return `is_known` for each cell, outside a kernel."""
    known: Mask = cells & WEIGHT_BITS == WEIGHT_BITS
    return known


@helper
def is_in_gap(cell: int) -> bool:
    """Return whether no fragment covers a cell, or none that does is believed."""
    return (cell & COVERED == 0) | (weight_of(cell) == 0)


@helper
def end_of_run(cells: Cells, at: int, in_gap: bool) -> int:
    """Return where the cells from `at` on stop being in a gap, or stop being outside one."""
    while at + _STRIDE <= len(cells):
        others = np.uint8(0)
        for i in range(_STRIDE):
            others = np.uint8(others | (is_in_gap(cells[unsigned(at + i)]) != in_gap))
        if others:
            break
        at += _STRIDE
    while at < len(cells) and is_in_gap(cells[unsigned(at)]) == in_gap:
        at += 1
    return at


@helper
def symbol_of(cell: int) -> int:
    """Return a cell's symbol, or UNKNOWN if the cell is erased."""
    return cell & 3 if weight_of(cell) else UNKNOWN


@helper
def fill(symbols: Symbols, weight: int, cells: Cells) -> None:
    """Write the cells of `symbols`, all of one weight, to the start of `cells`."""
    for i in range(len(symbols)):
        cells[i] = cell_of(symbols[i], weight)


@helper
def vote(held: Cells, offered: Cells) -> None:
    """Weigh the `offered` cells into the `held` ones, in place.

    Where the symbols agree their weights add, up to HEAVIEST. Where they differ the heavier stays,
    with the difference as its weight, so a tie is an erasure. A KNOWN cell keeps its symbol and
    weight.
    """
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
