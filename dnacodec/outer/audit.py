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
from dnacodec.runtime.jit import helper, int64, kernel

VERDICTS = WRONG, UNSURE, RIGHT = range(3)


class Settings(NamedTuple):
    """How agreement with anchors is weighed against contradiction."""

    contradiction: int = 3  # symbols that differ in one anchor: misreading seldom makes two
    cost: int = 48  # bits of agreement that one contradiction outweighs
    vouching: int = 12  # bits of agreement at which doubtful cells are believed
    ample: int = 64  # bits for RIGHT: twice what the placers ask for in the largest pool
    has_edits: bool = False  # single bases differ on purpose, to obey rules on the sequence


class _Tally(NamedTuple):
    agreeing: int  # bits, in anchors that agree wholly
    contradicted: int  # anchors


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
                not settings.has_edits or _tally(leaves, settings, held, cells).contradicted > 0
            )
            verdicts[i] = UNSURE if is_solved and not is_exposed else WRONG
        else:
            verdicts[i] = _reweigh(leaves, settings, held, cells, place.passed * leaves.check_bits)


@helper
def _reweigh(leaves: Leaves, settings: Settings, held: Cells, cells: Cells, checked: int) -> int:
    """Reweigh a placement's unchecked cells, a run of one weight at a time. Return the verdict.

    `held` are the canvas's cells under the placement, and `checked` is the check bits it passed.
    """
    evidence, low, has_doubts = checked, 0, False
    while low < len(cells):
        weight, high = weight_of(cells[low]), low
        while high < len(cells) and weight_of(cells[np.uint64(high)]) == weight:
            high += 1
        tally, believed = _tally(leaves, settings, held[low:], cells[low:high]), weight != DOUBTFUL
        if believed:
            evidence += tally.agreeing - settings.cost * tally.contradicted
        if weight <= LIKELY:
            believed = not tally.contradicted and (believed or tally.agreeing >= settings.vouching)
            for at in range(low, high):
                cells[at] = cell_of(cells[at] & 3, LIKELY if believed else DOUBTFUL)
        low, has_doubts = high, has_doubts or not believed
    return (
        WRONG
        if evidence < 0
        else RIGHT
        if evidence >= settings.ample and not has_doubts
        else UNSURE
    )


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
        return _Tally(step * int64(known), 0)
    agreeing = contradicted = compared = different = 0
    for i in range(len(cells) + 1):
        if i < len(cells) and is_known(held[i]):
            compared, different = compared + 1, different + (held[i] & 3 != cells[i] & 3)
        elif compared:
            agreeing += 0 if different else step * compared
            contradicted += different >= settings.contradiction
            compared = different = 0
    return _Tally(agreeing, contradicted)
