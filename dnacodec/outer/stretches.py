"""Stretches of strands with their cells: what a placer returns, and what it sees of a canvas."""

from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.outer.cells import COVERED
from dnacodec.runtime.arrays import Cells, Indices, Integers, Mask, Records
from dnacodec.runtime.jit import helper, kernel
from dnacodec.sequences import UNKNOWN, Pool, copy, groups, offsets_of

STRETCH = np.dtype(
    [
        ("start", np.int64),  # of its cells, in Stretches.cells
        ("strand", np.int32),
        ("column", np.int32),  # of its first cell, counting any primer
        ("length", np.int32),
        # Of a placement only:
        ("fragment", np.int32),  # its number in the batch
        ("source", np.int64),  # its number in the read store, or NO_SOURCE
        ("offset", np.int32),  # the symbol of that fragment, once oriented, that lies at `column`
        ("seed", np.int32),  # a column at which that alignment of the two is sure to hold
        ("flip", np.bool_),  # the fragment lies reverse-complemented
        ("placer", np.uint8),  # one of PLACERS
        ("level", np.uint8),  # the number of levels that were known when it was placed
        ("evidence", np.uint8),  # bits, up to 255, with which it was mapped
        ("passed", np.int16),  # leaves that passed their check as they were
    ]
)
NO_SOURCE = -1
PLACERS = SEARCHED, MAPPED, EXTENDED, CONSENSUS, DECODED = range(5)


class Stretches(NamedTuple):
    """Runs of cells, each with its place on a strand: placements, or the gaps of a canvas."""

    places: Annotated[Records, STRETCH]
    cells: Cells

    @property
    def nbytes(self) -> int:
        """The memory that the two arrays take, in bytes."""
        return self.places.nbytes + self.cells.nbytes

    def where(self, chosen: Mask) -> "Stretches":
        """Return the stretches for which `chosen` is true: a copy, unless all are chosen."""
        return self if chosen.all() else self.take(np.flatnonzero(chosen))

    def keep(self, chosen: Mask) -> "Stretches":
        """Like `where`, but if most cells are chosen they are shared, and the others lie unused."""
        places = self.places[chosen]
        is_most = 2 * places["length"].sum() > len(self.cells)
        return Stretches(places, self.cells) if is_most else self.where(chosen)

    def take(self, which: Indices) -> "Stretches":
        """Return a copy of the stretches whose numbers are in `which`, in that order."""
        places = self.places[which]
        starts = offsets_of(places["length"])
        cells = np.empty(starts[-1], np.uint8)
        _gather(Stretches(places, self.cells), cells)
        places["start"] = starts[:-1]
        return Stretches(places, cells)

    def split(self, keys: Integers) -> Iterator[tuple[int, "Stretches"]]:
        """Yield each distinct key with its stretches, in their order. Stretch i has keys[i]."""
        for key, which in groups(keys):
            yield key, self if len(which) == len(keys) else self.take(which)


def room_for(places: int, cells: int) -> Stretches:
    """Return room for so many stretches and cells, for a kernel to fill with `append`.

    Pages of memory that the kernel does not reach cost nothing.
    """
    return Stretches(np.zeros(places, STRETCH), np.empty(cells, np.uint8))


def placements_of(
    pool: Pool, fragments: Indices, strands: Indices, columns: Indices, weight: int
) -> Stretches:
    """Return placements that lay these fragments of a pool, as they are, at these places.

    Each fragment must fit between its column, which counts any primer, and the strand's end.
    """
    chosen = pool.take(fragments)
    places = np.zeros(chosen.fragments, STRETCH)
    places["start"], places["length"] = chosen.offsets[:-1], chosen.lengths
    places["fragment"], places["strand"], places["column"] = fragments, strands, columns
    places["source"], places["placer"] = NO_SOURCE, MAPPED
    cells = np.where(chosen.symbols == UNKNOWN, 0, chosen.symbols | weight << 2) | COVERED
    return Stretches(places, cells.astype(np.uint8))


def filled(room: Stretches, count: int) -> Stretches:
    """Return a copy of the first `count` stretches of `room`, whose cells lie end to end."""
    size = int(room.places["length"][:count].sum())
    return Stretches(room.places[:count].copy(), room.cells[:size].copy())


def joined(parts: Sequence[Stretches]) -> Stretches:
    """Return the stretches of all parts, in order. A single part is returned as it is."""
    if len(parts) <= 1:
        return parts[0] if parts else room_for(0, 0)
    places = np.concatenate([part.places for part in parts])
    shifts = np.cumsum([0] + [len(part.cells) for part in parts[:-1]])
    places["start"] += np.repeat(shifts, [len(part.places) for part in parts])
    return Stretches(places, np.concatenate([part.cells for part in parts]))


@helper
def append(room: Stretches, count: int, strand: int, column: int, length: int) -> int:
    """Make room.places[count] the next stretch. Return where its cells begin in room.cells."""
    start: int = room.places[count - 1].start + room.places[count - 1].length if count else 0
    place = room.places[count]
    place.start, place.strand, place.column, place.length = start, strand, column, length
    place.source = NO_SOURCE
    return start


@helper
def first_of(stretches: Stretches, strand: int) -> int:
    """Return the index of the first stretch on `strand` or a later strand.

    The stretches must be in the order of their strands.
    """
    low, high = 0, len(stretches.places)
    while low < high:
        middle = (low + high) // 2
        if stretches.places[middle].strand < strand:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def fill_row(stretches: Stretches, strand: int, row: Cells) -> None:
    """Write to `row` the cells that the stretches show of one strand, and blanks elsewhere.

    The stretches must be in the order of their strands.
    """
    for column in range(len(row)):
        row[column] = 0
    for place in stretches.places[first_of(stretches, strand) :]:
        if place.strand != strand:
            break
        copy(stretches.cells[place.start : place.start + place.length], row[place.column :])


@kernel
def _gather(stretches: Stretches, out: Cells) -> None:
    at = 0
    for place in stretches.places:
        copy(stretches.cells[place.start : place.start + place.length], out[at:])
        at += place.length
