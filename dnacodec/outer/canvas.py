"""The canvas: the strands of one block, as far as they are known."""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.codes import alphabets, vt
from dnacodec.format.layout import SYMBOL_BITS
from dnacodec.format.scheme import Scheme
from dnacodec.outer import stretches
from dnacodec.outer.cells import (
    CHECKED,
    COVERED,
    KNOWN,
    LIKELY,
    end_of_run,
    is_known,
    vote,
    weight_of,
)
from dnacodec.outer.stretches import CONSENSUS, SEARCHED, Stretches
from dnacodec.runtime.arrays import Cells, Indices, Mask, RsSymbols, Symbols
from dnacodec.runtime.jit import helper, kernel
from dnacodec.sequences import UNKNOWN

# A placement clashes if it differs from so many checked symbols, and from most of them. Two reads
# of one strand never do.
_CLASH = 24
# A column is blind if it has less than this share of the strands that the best column has. Even
# decay leaves the ends of strands over a third, and reads that are placed wrongly far less.
_BLIND = 0.05


class Canvas(NamedTuple):
    """The cells of a block's strands, and the number of the first strand."""

    cells: Annotated[Cells, 2]  # [row, column]: row i is strand `first + i`, primers included
    first: int


def blank(scheme: Scheme, first: int, strands: int) -> Canvas:
    """Return a canvas of blank cells, for so many strands from number `first` on."""
    return Canvas(np.zeros((strands, scheme.width), np.uint8), first)


def paint(canvas: Canvas, placements: Stretches) -> int:
    """Vote placements into the canvas, in order. Return how many of them clashed with it."""
    places, (rows, width) = placements.places, canvas.cells.shape
    assert ((places["strand"] >= canvas.first) & (places["strand"] < canvas.first + rows)).all()
    assert ((places["column"] >= 0) & (places["column"] + places["length"] <= width)).all()
    return _paint(canvas, placements)


def overwrite(canvas: Canvas, placements: Stretches) -> None:
    """Put each cell of the placements that is not blank in place of the canvas's, unless KNOWN."""
    _overwrite(canvas, placements, False)


def clear(canvas: Canvas, placements: Stretches) -> None:
    """Make blank the cells under the placements."""
    _overwrite(canvas, placements, True)


def reveal(canvas: Canvas, scheme: Scheme, numbers: Indices, values: RsSymbols) -> bool:
    """Make the cells of some Reed-Solomon symbols KNOWN. Return whether the alphabet allows that.

    `numbers` are the symbols' positions in the block, and `values` are the symbols, whitened.
    """
    if scheme.alphabet == alphabets.CONSTRAINED:  # no base follows from part of a word
        return False
    assert SYMBOL_BITS * (numbers.max(initial=-1) + 1) <= len(canvas.cells) * scheme.shape.k
    step, positions = 1 if scheme.binary else 2, vt.data_positions(scheme.shape)
    _reveal(canvas.cells, step, positions + step * scheme.lead, numbers, values)
    return True


def read_symbols(canvas: Canvas, scheme: Scheme, least: int = LIKELY) -> Symbols:
    """Return the symbols as [row, column], without primers. One lighter than `least` is UNKNOWN."""
    symbols = np.empty((len(canvas.cells), scheme.length), np.uint8)
    _read(canvas.cells, scheme.lead, least, symbols)
    return symbols


def count_missing(canvas: Canvas) -> int:
    """Return the number of strands of which no fragment is believed."""
    least_believed = COVERED | LIKELY << 2
    return int(np.count_nonzero(canvas.cells.max(axis=1) < least_believed))


class Reach(NamedTuple):
    """How evenly the reads cover the columns of the strands."""

    blind: float  # the share of the columns that next to no read reaches, though many reach others
    at_ends: float  # the strands that are read at the worse end, over those at the best column


def reach(canvas: Canvas, scheme: Scheme) -> Reach:
    """Return how evenly the reads cover the columns, as far as there are reads enough to tell."""
    weights = canvas.cells[:, scheme.lead : scheme.lead + scheme.length] >> 2 & KNOWN
    is_open = weights != KNOWN
    read = np.count_nonzero(weights * is_open, axis=0)
    if _BLIND * read.max() < 1:
        return Reach(blind=0, at_ends=1)
    by_column = (read / is_open.sum(axis=0).clip(1))[is_open.any(axis=0)]
    by_column /= by_column.max()
    return Reach(float(np.mean(by_column < _BLIND)), float(by_column[[0, -1]].min()))


def reread_share(canvas: Canvas) -> float:
    """Return the share of the checked cells that more than one read vouches for."""
    weights = (canvas.cells >> 2 & KNOWN) % KNOWN
    once, again = (int(np.count_nonzero(weights >= reads * CHECKED)) for reads in (1, 2))
    return again / max(once, 1)


def doubted_share(canvas: Canvas) -> float:
    """Return the share of the cells that are believed, but less than if a check had passed."""
    weights = canvas.cells >> 2 & KNOWN
    return float(np.mean((weights >= LIKELY) & (weights < CHECKED)))


def as_stretches(canvas: Canvas) -> Stretches:
    """Return each strand of a canvas as one stretch."""
    rows, width = canvas.cells.shape
    places = np.zeros(rows, stretches.STRETCH)
    places["strand"], places["length"] = canvas.first + np.arange(rows), width
    places["start"] = width * np.arange(rows)
    return Stretches(places, canvas.cells.ravel())


def rows_of(canvas: Canvas, strands: Indices) -> Stretches:
    """Return a copy of those of these strands that the canvas has, each as one stretch."""
    rows = strands - canvas.first
    return as_stretches(canvas).take(rows[(rows >= 0) & (rows < len(canvas.cells))])


def open_strands(canvas: Canvas, scheme: Scheme) -> Stretches:
    """Return, whole, each strand that has a gap. One that lacks only primers has none."""
    is_open = np.empty(len(canvas.cells), bool)
    _find_open(canvas.cells, scheme.lead, scheme.length, is_open)
    return as_stretches(canvas).take(np.flatnonzero(is_open))


@kernel
def _reveal(
    cells: Annotated[Cells, 2], step: int, positions: Indices, numbers: Indices, values: RsSymbols
) -> None:
    """Write KNOWN cells. positions[i] is where data bit i lies in a strand's bits, with primers."""
    for i in range(len(numbers)):
        row, bit = divmod(SYMBOL_BITS * numbers[i], len(positions))
        first, end = positions[bit], min(bit + SYMBOL_BITS, len(positions))
        if first & (step - 1) == 0 and positions[end - 1] == first + SYMBOL_BITS - 1:
            run = cells[row, first >> (step - 1) :]  # as most symbols do, it fills whole cells
            for j in range(SYMBOL_BITS >> (step - 1)):
                symbol = values[i] >> (SYMBOL_BITS - step * (j + 1)) & (2 * step - 1)
                run[j] = run[j] & COVERED | KNOWN << 2 | symbol
            continue
        for shift in range(SYMBOL_BITS - step, -1, -1):
            # A base is known only if both of its bits are in this symbol.
            position, last = positions[bit], min(bit + step, len(positions)) - 1
            if position & (step - 1) == 0 and positions[last] == position + step - 1:
                column, symbol = position >> (step - 1), values[i] >> shift & (2 * step - 1)
                cells[row, column] = cells[row, column] & COVERED | KNOWN << 2 | symbol
            row, bit = (row, bit + 1) if bit + 1 < len(positions) else (row + 1, 0)


@kernel
def _read(cells: Annotated[Cells, 2], lead: int, least: int, out: Annotated[Symbols, 2]) -> None:
    for row in range(len(out)):
        source, symbols = cells[row, lead:], out[row]
        for i in range(len(symbols)):
            symbols[i] = source[i] & 3 if weight_of(source[i]) >= least else UNKNOWN


@kernel
def _paint(canvas: Canvas, placements: Stretches) -> int:
    clashes = 0
    for place in placements.places:
        offered = placements.cells[place.start : place.start + place.length]
        held = canvas.cells[place.strand - canvas.first, place.column :]
        clashes += _clashes(held, offered)
        # Evidence must not count twice. A consensus has already weighed the single reads that lie
        # here. A search outdates the beginning that an earlier search found.
        if place.placer in (CONSENSUS, SEARCHED):
            _forget(held[: len(offered)], LIKELY if place.placer == SEARCHED else CHECKED)
        vote(held, offered)
    return clashes


@kernel
def _overwrite(canvas: Canvas, placements: Stretches, with_blanks: bool) -> None:
    for place in placements.places:
        offered = placements.cells[place.start : place.start + place.length]
        held = canvas.cells[place.strand - canvas.first, place.column :]
        for i in range(len(offered)):
            new = np.uint8(held[i] | COVERED if is_known(held[i]) else offered[i])
            held[i] = 0 if with_blanks else new if offered[i] else held[i]


@helper
def _forget(cells: Cells, up_to: int) -> None:
    """Make blank each cell that weighs no more than `up_to`."""
    for i in range(len(cells)):
        cells[i] *= np.uint8(weight_of(cells[i])) > np.uint8(up_to)  # in bytes, to vectorise


@helper
def _clashes(held: Cells, offered: Cells) -> bool:
    compared = different = np.uint16(0)  # few strands overflow this, and clashes serve only advice
    for i in range(len(offered)):
        checked = min(np.int8(weight_of(held[i])), np.int8(weight_of(offered[i]))) >= CHECKED
        compared = np.uint16(compared + checked)
        different = np.uint16(different + (checked & (np.uint8((held[i] ^ offered[i]) & 3) != 0)))
    # Unrelated bits differ in half of their places, and unrelated bases in more.
    return bool(different >= _CLASH and 3 * different > compared)


@kernel
def _find_open(cells: Annotated[Cells, 2], lead: int, length: int, is_open: Mask) -> None:
    for row in range(len(cells)):
        is_open[row] = end_of_run(cells[row, lead : lead + length], 0, False) < length
