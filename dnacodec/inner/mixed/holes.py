"""The holes in a canvas, and the evidence that a fragment belongs at some place in one."""

from typing import NamedTuple

import numpy as np

from dnacodec.format.leaves import Leaves, address, residue_at, residue_of
from dnacodec.inner.mixed.chains import Oriented
from dnacodec.outer.cells import COVERED, DOUBTFUL, KNOWN, is_known, symbol_of, weight_of
from dnacodec.outer.stretches import Stretches
from dnacodec.runtime.jit import Array, helper, int64, kernel
from dnacodec.sequences import UNKNOWN, copy

# A run of cells that no fragment covers.
HOLE = np.dtype(
    [("start", np.int64), ("strand", np.int32), ("column", np.int32), ("length", np.int32)],
    align=True,
)


class Penalties(NamedTuple):
    """In bits."""

    failing: int = 5  # a leaf: about 1 in 32 holds an error
    differing: int = 7  # a symbol, from one that is known: about 1 in 200 is misread


class Place(NamedTuple):
    hole: int
    inset: int  # from its start
    flip: int


class Holes(NamedTuple):
    leaves: Leaves
    cells: Array  # of the gaps
    places: Array  # HOLE


def holes_in(leaves: Leaves, gaps: Stretches, doubts: bool = False) -> Holes:
    """With `doubts`, a fragment that is not believed covers nothing, and neither does any word."""
    places = np.empty(_list_holes(gaps, doubts, np.empty(0, HOLE)), HOLE)
    _list_holes(gaps, doubts, places)
    return Holes(leaves, gaps.cells, places)


@kernel
def _list_holes(gaps: Stretches, doubts: bool, holes: Array) -> int:
    """Count the holes, and list as many as there is room for."""
    count = 0
    for gap in gaps.places:
        cells, at = gaps.cells[gap.start : gap.start + gap.length], 0
        while at < len(cells):
            low = at
            while at < len(cells) and _is_open(cells[np.uint64(at)], doubts):
                at += 1
            if at > low and count < len(holes):
                hole = holes[count]
                hole.start, hole.length = gap.start + low, at - low
                hole.strand, hole.column = gap.strand, gap.column + low
            count += at > low
            at += 1
    return count


@helper
def _is_open(cell: int, doubts: bool) -> bool:
    return not cell & COVERED or (doubts and weight_of(cell) in (DOUBTFUL, KNOWN))


@helper
def evidence(
    holes: Holes, penalties: Penalties, fragment: Oriented, place: Place, needed: int, joint: Array
) -> int:
    """The known bits and check bits that the fragment passes, less the penalties for the others.

    It gives up once it cannot reach `needed`. `joint` is scratch for one leaf.
    """
    leaves, hole = holes.leaves, holes.places[place.hole]
    size, length, step = leaves.length, len(fragment.symbols), 1 if leaves.binary else 2
    origin = hole.start + place.inset
    under, known, differing = holes.cells[origin:], np.int32(0), np.int32(0)
    for i in range(length):
        known = np.int32(known + is_known(under[i]))
        differs = is_known(under[i]) & (under[i] & 3 != fragment.symbols[i])
        differing = np.int32(differing + differs)
    score = int64(step * (known - differing) - penalties.differing * differing)

    low = hole.column + place.inset - leaves.lead
    end = min((low + length + size - 1) // size, leaves.number)
    for leaf in range(max(low // size, 0), end):
        if score < 0 or score + (end - leaf) * leaves.check_bits < needed:
            break
        start = leaf * size - low  # in the fragment
        if 0 <= start <= length - size:
            residue = residue_at(leaves, fragment.symbols, fragment.residues, start)
            worth = leaves.check_bits
        elif _join(fragment.symbols, holes.cells[origin + start :], start, joint[:size]):
            # A fragment cannot bring more evidence to a leaf than it brings bits.
            brought = step * (min(start + size, length) - max(start, 0))
            residue, worth = residue_of(leaves, joint), min(brought, leaves.check_bits)
        else:
            continue
        score += worth if residue == address(leaves, hole.strand, leaf) else -penalties.failing
    return score


@helper
def _join(symbols: Array, cells: Array, start: int, joint: Array) -> bool:
    """Spell the leaf at symbols[start], with its cells beyond them. Say if all of it is there."""
    for i in range(len(joint)):
        joint[i] = symbol_of(cells[i])
    copy(symbols[max(start, 0) : start + len(joint)], joint[max(-start, 0) :])
    seen = np.uint8(0)
    for i in range(len(joint)):
        seen = np.uint8(seen | joint[i])
    return not seen & UNKNOWN
