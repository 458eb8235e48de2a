"""The holes in a canvas, and the evidence that a fragment belongs at some place in one.

The canvas shows each gap with the whole leaves around it. A hole is the gap itself, without those.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.leaves import Leaves, address, residue_at, residue_of
from dnacodec.inner.mixed.chains import Oriented
from dnacodec.outer.cells import end_of_run, is_known, symbol_of
from dnacodec.outer.stretches import Stretches
from dnacodec.runtime.arrays import Cells, Records, Symbols
from dnacodec.runtime.jit import helper, int64, kernel
from dnacodec.sequences import UNKNOWN, copy

HOLE = np.dtype(
    [("start", np.int64), ("strand", np.int32), ("column", np.int32), ("length", np.int32)],
    align=True,
)


class Penalties(NamedTuple):
    """The bits of evidence that a fragment loses where it disagrees with its place."""

    failing: int = 5  # for a leaf that fails its check: about 1 in 32 holds an error
    differing: int = 7  # for a symbol that differs from a known one: about 1 in 200 is misread


class Place(NamedTuple):
    """Where a fragment might lie in a hole."""

    hole: int
    inset: int  # symbols from the start of the hole
    flip: int  # 1 if the fragment lies reverse-complemented


class Holes(NamedTuple):
    """The runs of cells that no believed fragment covers."""

    leaves: Leaves
    cells: Cells  # of the gaps
    places: Annotated[Records, HOLE]


def holes_in(leaves: Leaves, gaps: Stretches) -> Holes:
    """Return the holes in `gaps`."""
    places = np.empty(2 * len(gaps.places), HOLE)  # few gaps have more than one hole
    if (count := _list_holes(gaps, places)) > len(places):
        _list_holes(gaps, places := np.empty(count, HOLE))
    return Holes(leaves, gaps.cells, places[:count])


def whole(leaves: Leaves, gaps: Stretches) -> Holes:
    """Return each of the stretches as one hole, with the painted cells around its gap."""
    places = np.empty(len(gaps.places), HOLE)
    places[:] = gaps.places[list(HOLE.names or ())]
    return Holes(leaves, gaps.cells, places)


@kernel
def _list_holes(gaps: Stretches, holes: Annotated[Records, HOLE]) -> int:
    """Count the holes, and list as many as there is room for."""
    count = 0
    for gap in gaps.places:
        cells, at = gaps.cells[gap.start : gap.start + gap.length], 0
        while True:
            low = end_of_run(cells, at, False)
            at = end_of_run(cells, low, True)
            if at == low:
                break
            if count < len(holes):
                hole = holes[count]
                hole.start, hole.length = gap.start + low, at - low
                hole.strand, hole.column = gap.strand, gap.column + low
            count += 1
    return count


@helper
def evidence(
    holes: Holes,
    penalties: Penalties,
    fragment: Oriented,
    place: Place,
    needed: int,
    joint: Symbols,
) -> int:
    """Return the evidence, in bits, that `fragment` belongs at `place`.

    The evidence is the known bits and check bits that the fragment passes, less the penalties for
    those that it fails. Counting stops once the score is negative or cannot reach `needed`. `joint`
    is scratch for one leaf.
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
def _join(symbols: Symbols, cells: Cells, start: int, joint: Symbols) -> bool:
    """Write to `joint` the leaf that starts at symbols[start] and overhangs the fragment.

    The overhang is taken from `cells`, which start with the leaf. `start` may be negative. Return
    whether every symbol of the leaf is there.
    """
    for i in range(len(joint)):
        joint[i] = symbol_of(cells[i])
    copy(symbols[max(start, 0) : start + len(joint)], joint[max(-start, 0) :])
    seen = np.uint8(0)
    for i in range(len(joint)):
        seen = np.uint8(seen | joint[i])
    return not seen & UNKNOWN
