"""What became of each symbol in a sample of a block's strands, for `--plot`."""

import numpy as np

from dnacodec.format.layout import MAX_LEVELS
from dnacodec.format.scheme import Scheme
from dnacodec.outer import canvas as canvases
from dnacodec.outer.canvas import Canvas
from dnacodec.outer.cells import WEIGHT_BITS
from dnacodec.outer.stretches import PLACERS, Stretches
from dnacodec.runtime.jit import Array
from dnacodec.sequences import UNKNOWN

# A symbol's fate is the placer that first painted it; or, where there are levels, FIRST_LEVEL and
# the number of them that were known then; or else it is erased or corrected.
FIRST_LEVEL = len(PLACERS)
ERASED, CORRECTED = FIRST_LEVEL + MAX_LEVELS, FIRST_LEVEL + MAX_LEVELS + 1
_ROWS = 100  # about as many as a plot can show apart


def blank(canvas: Canvas) -> Array:
    return np.full(canvas.cells[:: _step(canvas)].shape, ERASED, np.uint8)


def note(placers: Array, canvas: Canvas, scheme: Scheme, placements: Stretches) -> None:
    last = len(scheme.parity.levels) - 1
    rows, within = np.divmod(placements.places["strand"] - canvas.first, _step(canvas))
    for row, place in zip(rows[within == 0], placements.places[within == 0], strict=True):
        fates = placers[row, place["column"] :][: place["length"]]
        believed = placements.cells[place["start"] :][: place["length"]] & WEIGHT_BITS != 0
        fate = FIRST_LEVEL + min(place["level"], last) if last else place["placer"]
        fates[believed & (fates == ERASED)] = fate


def finish(placers: Array, canvas: Canvas, scheme: Scheme, truth: Array | None) -> Array:
    """The picture, without primers. `truth` is the block's strands, if it was restored."""
    sample = slice(None, None, _step(canvas))
    symbols = canvases.read_symbols(canvas, scheme)[sample]
    picture = placers[:, scheme.lead : scheme.lead + scheme.length].copy()
    if truth is not None:
        picture[(symbols != truth[sample]) & (picture != ERASED)] = CORRECTED
    picture[symbols == UNKNOWN] = ERASED
    return picture


def _step(canvas: Canvas) -> int:
    return (len(canvas.cells) + _ROWS - 1) // _ROWS
