"""The strands that a canvas still lacks something of, and the holes in them."""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.leaves import Leaves
from dnacodec.outer.cells import end_of_run
from dnacodec.outer.stretches import Stretches
from dnacodec.runtime.arrays import Cells, Labels, Records
from dnacodec.runtime.jit import helper, int64, kernel

# A run of cells that no believed read covers. Its column counts any primer.
HOLE = np.dtype([(name, np.int32) for name in ("strand", "column", "length")])
Holes = Annotated[Records, HOLE]


class Painted(NamedTuple):
    """Some strands as the canvas has them."""

    cells: Annotated[Cells, 2]  # [row, column]
    strands: Labels  # [row], in order
    rows: Labels  # [strand − first]: its row
    first: int


def painted(leaves: Leaves, strands: Stretches) -> Painted:
    """Return whole strands, which are in order, in the form that kernels look them up in."""
    numbers = strands.places["strand"].copy()
    first, last = map(int, numbers[[0, -1]]) if len(numbers) else (0, -1)
    rows = np.zeros(last + 1 - first, np.int32)
    rows[numbers - first] = np.arange(len(numbers))
    return Painted(strands.cells.reshape(-1, leaves.width), numbers, rows, first)


@helper
def row_of(canvas: Painted, strand: int) -> int:
    """Return the row of a strand, which must be among those shown."""
    return int64(canvas.rows[strand - canvas.first])


def holes_in(canvas: Painted) -> Holes:
    """Return the holes, in order."""
    holes = np.empty(4 * len(canvas.strands), HOLE)  # few strands have more
    if (count := _list_holes(canvas, holes)) > len(holes):
        _list_holes(canvas, holes := np.empty(count, HOLE))
    return holes[:count]


@kernel
def _list_holes(canvas: Painted, holes: Holes) -> int:
    """Count the holes, and list as many as there is room for."""
    count = 0
    for row in range(len(canvas.strands)):
        cells, at = canvas.cells[row], 0
        while True:
            low = end_of_run(cells, at, False)
            at = end_of_run(cells, low, True)
            if at == low:
                break
            if count < len(holes):
                hole = holes[count]
                hole.strand, hole.column, hole.length = canvas.strands[row], low, at - low
            count += 1
    return count
