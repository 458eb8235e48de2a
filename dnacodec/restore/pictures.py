"""What became of each symbol in a sample of a block's strands, for `--plot`."""

import numpy as np

from dnacodec.format.scheme import Scheme
from dnacodec.jit import Array
from dnacodec.pool import UNKNOWN
from dnacodec.reassembly import canvas as canvases
from dnacodec.reassembly.canvas import Canvas
from dnacodec.reassembly.cells import WEIGHT_BITS
from dnacodec.reassembly.stretches import PLACERS, Stretches

# A symbol's fate is the placer that first painted it, or one of these.
ERASED, CORRECTED = len(PLACERS), len(PLACERS) + 1
_ROWS = 100  # about as many as a plot can show apart


def blank(canvas: Canvas) -> Array:
    return np.full(canvas.cells[:: _step(canvas)].shape, ERASED, np.uint8)


def note_placers(placers: Array, canvas: Canvas, placements: Stretches) -> None:
    rows, within = np.divmod(placements.places["strand"] - canvas.first, _step(canvas))
    for row, place in zip(rows[within == 0], placements.places[within == 0], strict=True):
        fates = placers[row, place["column"] :][: place["length"]]
        believed = placements.cells[place["start"] :][: place["length"]] & WEIGHT_BITS != 0
        fates[believed & (fates == ERASED)] = place["placer"]


def finish(placers: Array, canvas: Canvas, scheme: Scheme, truth: Array | None) -> Array:
    """The picture, without primers. `truth` is the block's strands, if it was restored."""
    sample = slice(None, None, _step(canvas))
    symbols = canvases.read_symbols(canvas, scheme)[sample]
    picture = placers[:, scheme.lead : scheme.lead + scheme.length].copy()
    if truth is not None:
        picture[symbols != truth[sample]] = CORRECTED
    picture[symbols == UNKNOWN] = ERASED
    return picture


def _step(canvas: Canvas) -> int:
    return (len(canvas.cells) + _ROWS - 1) // _ROWS
