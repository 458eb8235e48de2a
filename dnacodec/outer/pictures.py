"""What became of each symbol in a sample of a block's strands, for `--plot` to draw."""

from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dnacodec.format.layout import MAX_LEVELS
from dnacodec.format.scheme import Scheme
from dnacodec.outer.canvas import Canvas, read_symbols
from dnacodec.outer.cells import weight_of
from dnacodec.outer.stretches import PLACERS, Stretches
from dnacodec.runtime.arrays import Symbols
from dnacodec.runtime.jit import kernel
from dnacodec.sequences import UNKNOWN

# A symbol's fate is the placer that first painted it. Where there are levels, it is FIRST_LEVEL
# plus the number of levels that were known at the time. Or else it is one of the last three.
Fates: TypeAlias = Annotated[NDArray[np.uint8], 2]  # [sampled strand, column]
FIRST_LEVEL = len(PLACERS)
ERASED, CORRECTED, INTACT = range(FIRST_LEVEL + MAX_LEVELS, FIRST_LEVEL + MAX_LEVELS + 3)
_ROWS = 100  # about as many as a plot can show apart


class Picture(NamedTuple):
    """A sample of a block's strands, without their primers."""

    fates: Fates
    symbols: Symbols  # [sampled strand, column]: what the canvas holds there


def blank(canvas: Canvas) -> Fates:
    """Return the fates of a canvas on which nothing is painted."""
    return np.full(_sample(canvas.cells).shape, ERASED, np.uint8)


def note(fates: Fates, canvas: Canvas, scheme: Scheme, placements: Stretches) -> None:
    """Give a fate to each symbol that these placements are the first to paint."""
    _note(fates, canvas.first, _step(len(canvas.cells)), len(scheme.parity.levels) - 1, placements)


def take(fates: Fates, canvas: Canvas, scheme: Scheme) -> Picture:
    """Return the picture of a canvas that has these fates."""
    symbols = read_symbols(canvas._replace(cells=_sample(canvas.cells).copy()), scheme)
    return Picture(fates[:, scheme.lead : scheme.lead + scheme.length], symbols)


def judge(picture: Picture | None, truth: Symbols | None) -> Fates | None:
    """Return the final fates. `truth` holds all of the block's strands, if it was restored."""
    if picture is None:
        return None if truth is None else np.full_like(_sample(truth), INTACT)
    fates = picture.fates.copy()
    if truth is not None:
        fates[(picture.symbols != _sample(truth)) & (fates != ERASED)] = CORRECTED
    fates[picture.symbols == UNKNOWN] = ERASED
    return fates


def _step(strands: int) -> int:
    return (strands + _ROWS - 1) // _ROWS


def _sample(rows: Symbols) -> Symbols:
    return rows[:: _step(len(rows))]


@kernel
def _note(fates: Fates, first: int, step: int, last_level: int, placements: Stretches) -> None:
    for place in placements.places:
        if (place.strand - first) % step:
            continue
        row = fates[(place.strand - first) // step, place.column :]
        cells = placements.cells[place.start : place.start + place.length]
        fate = FIRST_LEVEL + min(place.level, last_level) if last_level else place.placer
        for i in range(len(cells)):
            row[i] = fate if weight_of(cells[i]) and row[i] == ERASED else row[i]
