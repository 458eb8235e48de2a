"""Checking placements against the cells that have since become known.

The known cells of a canvas come in short runs, an *anchor* for each Reed-Solomon symbol. An anchor
that a placement agrees with vouches for the cells around it, and one that it contradicts discredits
them.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.leaves import Leaves
from dnacodec.outer.canvas import Canvas
from dnacodec.outer.cells import CHECKED, DOUBTFUL, LIKELY, cell_of, is_known, weight_of
from dnacodec.outer.stretches import SEARCHED, Stretches
from dnacodec.runtime.arrays import Cells, Integers
from dnacodec.runtime.jit import helper, kernel

VERDICTS = WRONG, UNSURE, RIGHT = range(3)
_VOUCHING = 12  # bits of agreement at which doubtful cells are believed: odds of 4000 to 1
# An unchecked stretch may lie beyond an indel, and so counts no more against its read than so many
# of those. That still outweighs the evidence by which a fragment is placed in a gap.
_UNCHECKED = 4
_AMPLE = 64  # bits for RIGHT: twice what the placers ask for in the largest pool


class Settings(NamedTuple):
    """What disagreement costs, in bits, under the model of the noise."""

    differing: float  # for each symbol
    leaving: float  # an anchor that costs more is better explained by the read's being elsewhere
    has_edits: bool = False  # single bases differ on purpose, to obey rules on the sequence


class _Tally(NamedTuple):
    bits: float  # of evidence, in all anchors
    is_contradicted: bool  # by any one of them


def audit(canvas: Canvas, leaves: Leaves, placements: Stretches, settings: Settings) -> Integers:
    """Weigh the placements' unchecked cells anew, in place, and return a verdict on each placement.

    A verdict is WRONG, UNSURE or RIGHT.
    """
    verdicts = np.empty(len(placements.places), np.uint8)
    _audit(canvas, leaves, settings, placements, verdicts)
    return verdicts


@kernel
def _audit(
    canvas: Canvas,
    leaves: Leaves,
    settings: Settings,
    placements: Stretches,
    verdicts: Annotated[Integers, np.uint8],
) -> None:
    for i in range(len(verdicts)):
        place = placements.places[i]
        cells = placements.cells[place.start : place.start + place.length]
        held = canvas.cells[place.strand - canvas.first, place.column :]
        if place.placer == SEARCHED:
            # An order of fragments may be wrong in one spot alone, so it is never RIGHT. A mere
            # beginning counts as WRONG, because a new search will now find more.
            is_solved = len(cells) and weight_of(cells[0]) == CHECKED
            is_exposed = _differs(held, cells) and (
                not settings.has_edits or _tally(leaves, settings, held, cells).is_contradicted
            )
            verdicts[i] = UNSURE if is_solved and not is_exposed else WRONG
        else:
            verdicts[i] = _reweigh(leaves, settings, held, cells, place.passed * leaves.check_bits)


@helper
def _reweigh(leaves: Leaves, settings: Settings, held: Cells, cells: Cells, checked: int) -> int:
    """Reweigh a placement's unchecked cells, a run of one weight at a time. Return the verdict.

    `held` are the canvas's cells under the placement, and `checked` is the check bits it passed.
    """
    evidence, low, has_doubts = float(checked), 0, False
    while low < len(cells):
        weight, high = weight_of(cells[low]), low
        while high < len(cells) and weight_of(cells[np.uint64(high)]) == weight:
            high += 1
        tally, believed = _tally(leaves, settings, held[low:], cells[low:high]), weight != DOUBTFUL
        if believed:
            evidence += max(
                tally.bits, -_UNCHECKED * settings.leaving if weight <= LIKELY else -np.inf
            )
        if weight <= LIKELY:
            believed = not tally.is_contradicted and (believed or tally.bits >= _VOUCHING)
            for at in range(low, high):
                cells[at] = cell_of(cells[at] & 3, LIKELY if believed else DOUBTFUL)
        low, has_doubts = high, has_doubts or not believed
    if evidence < 0:
        return WRONG
    return RIGHT if evidence >= _AMPLE and not has_doubts else UNSURE


@helper
def _differs(held: Cells, cells: Cells) -> bool:
    """Return whether `cells` differ from any known symbol in `held`."""
    differences = np.uint8(0)
    for i in range(len(cells)):
        differences = np.uint8(differences | (held[i] ^ cells[i]) * is_known(held[i]))
    return bool(differences & 3)


@helper
def _tally(leaves: Leaves, settings: Settings, held: Cells, cells: Cells) -> _Tally:
    step = 1 if leaves.binary else 2
    if not _differs(held, cells):  # as most do not, and these loops vectorise
        known = np.int32(0)
        for i in range(len(cells)):
            known = np.int32(known + is_known(held[i]))
        return _Tally(float(step * known), False)
    total, anchor, is_contradicted = 0.0, 0.0, False
    for i in range(len(cells) + 1):
        if i < len(cells) and is_known(held[i]):
            anchor += step if held[i] & 3 == cells[i] & 3 else -settings.differing
        else:
            is_contradicted |= anchor < -settings.leaving
            total, anchor = total + anchor, 0.0
    return _Tally(total, is_contradicted)
