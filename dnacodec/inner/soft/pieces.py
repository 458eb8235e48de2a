"""Pieces: the stretches of reads that alignments name, each with the start of every leaf in it.

Mapping gives one spot at which a read is in step with its strand. From there the read is chained
along the strand, more patiently than mapping could afford. Between and beyond the leaves that pass,
the starts are interpolated. A cluster has aligned its reads from end to end, so they need no chain.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.leaves import UNREAD, Leaves, scan
from dnacodec.inner.alignments import Alignments
from dnacodec.inner.mixed import chains
from dnacodec.inner.mixed.chains import NOWHERE, Oriented, Steps
from dnacodec.qualities import MISSING
from dnacodec.reads.noise import Noise
from dnacodec.runtime.arrays import Bases, Indices, Integers, Mask, Qualities, Records, Residues
from dnacodec.runtime.jit import helper, kernel
from dnacodec.sequences import UNKNOWN, Pool, copy, joined, offsets_of

FLANK = 4  # bases that a window keeps on each side of where it seems to lie in a read
_REACH = 400  # bases by which a piece is cut beyond its alignment, for the chain to go on into
_UNCHECKED = 160  # bases that are followed beyond the last passing leaf: their drift fits the band
_SLACK = 16  # bases beyond a strand's end, which deletions or insertions may have moved
_SNAP = 6  # bases: a strand's end that is guessed so near to a primer or a read's end lies there
_PATIENCE, _MAX_SHIFT = 14, 12  # bits, and bases: see chains.steps_for

NO_SPANS = np.empty((0, 3), np.int64)
_PIECE = np.dtype(
    [
        ("read", np.int64),  # its number in the read store, twice, and one more if it is flipped
        ("diagonal", np.int32),  # the base of the whole read at which its strand would start
        ("column", np.int32),  # where it is sure to be in step with its strand
        ("at", np.int32),  # the base of the piece that lies there
        ("low", np.int32),  # the columns that mapping vouches for
        ("high", np.int32),
        ("first", np.int32),  # the bases of the piece that lie between primers, or a read's ends
        ("last", np.int32),
        ("chance", np.float32),  # that it is from its strand
        ("stretch", np.float32),  # its bases for each column, if that is known; or else 0
    ],
    align=True,
)
_SPAN = np.dtype([(name, np.int32) for name in ("marks", "first", "end")])


class Pieces(NamedTuple):
    """Stretches of reads, oriented to lie along their strands and labelled with them."""

    reads: Pool
    places: Annotated[Records, _PIECE]

    def take(self, which: Indices) -> "Pieces":
        """Return the pieces with these indices, in that order."""
        return Pieces(self.reads.take(which), self.places[which])


class Aligned(NamedTuple):
    """Pieces, and where their leaves lie. Piece i has leaves spans[i].first to spans[i].end."""

    pieces: Pieces
    spans: Annotated[Records, _SPAN]  # `marks` is the index of a piece's first leaf in the next two
    starts: Annotated[Integers, np.int32]  # the base at which a leaf starts, and one for the end
    passes: Mask


def cut(
    leaves: Leaves, reads: Pool, numbers: Indices, found: Alignments, inserts: Indices = NO_SPANS
) -> Pieces:
    """Return the pieces of alignments, for a batch of reads with these `numbers` in the store.

    A row of `inserts` is a read, and a range in reads.symbols that lies between its primers.
    """
    read, flip, column = found["read"], found["flip"], found["column"]
    starts, lengths = reads.offsets[read], reads.lengths[read]
    at = np.where(flip, lengths - found["at"], found["at"])
    back = np.minimum(column - found["low"] + _REACH, _stretched(column))
    ahead = np.minimum(
        found["high"] - column + _REACH, _stretched(leaves.number * leaves.length - column)
    )
    low = (at - back).clip(0, lengths)
    high = (at + ahead).clip(low, lengths)
    # Its insert is the one just beside that spot, on the side of the strand's middle.
    inward = np.where(flip == (2 * column < leaves.number * leaves.length), -_SNAP, _SNAP)
    nearest = np.searchsorted(inserts[:, 1], starts + found["at"] + inward, "right") - 1
    owner, first, last = np.vstack([inserts, [-1, 0, 0]])[nearest].T
    first, last = (np.where(owner == read, x - starts, y) for x, y in ((first, 0), (last, lengths)))

    places = np.zeros(len(found), _PIECE)
    for name in "column", "low", "high", "chance", "stretch":
        places[name] = found[name]
    places["read"], places["diagonal"], places["at"] = (
        2 * numbers[read] + flip,
        at - column,
        at - low,
    )
    places["first"] = np.where(flip, lengths - last, first) - low
    places["last"] = np.where(flip, lengths - first, last) - low
    origins = starts + np.where(flip, lengths - high, low)
    return Pieces(reads.cut(origins, high - low, found["strand"].copy(), flip.copy()), places)


def in_order(parts: list[Pieces]) -> Pieces:
    """Return all the pieces by their strands, with those of one read side by side."""
    whole = Pieces(joined(part.reads for part in parts), np.concatenate([p.places for p in parts]))
    places = whole.places
    along = places["diagonal"] + places["column"]
    return whole.take(np.lexsort((along, places["read"], whole.reads.labels)))


def align(leaves: Leaves, noise: Noise, pieces: Pieces) -> Aligned:
    """Find the leaves in pieces that are `in_order`. Two pieces of one read never share a leaf."""
    marks = offsets_of(np.minimum(2 * pieces.reads.lengths // leaves.length + 3, leaves.number) + 1)
    spans = np.zeros(pieces.reads.fragments, _SPAN)
    spans["marks"] = marks[:-1]
    aligned = Aligned(pieces, spans, np.empty(marks[-1], np.int32), np.zeros(marks[-1], bool))
    steps = chains.steps_for(leaves, noise, _PATIENCE, min(_MAX_SHIFT, leaves.length // 2))
    residues = np.empty(int(pieces.reads.lengths.max(initial=0)), np.int32)
    at = np.full(leaves.number + 1, NOWHERE, np.int64)
    _align(leaves, steps, aligned, residues, chains.links_for(leaves), at)
    return aligned


def _stretched(columns: Integers) -> Integers:
    """The most bases that so many columns may take in a read."""
    most: Integers = columns + columns // 16 + _SLACK
    return most


@kernel
def _align(
    leaves: Leaves, steps: Steps, out: Aligned, residues: Residues, links: chains.Links, at: Indices
) -> None:
    reads, places, size = out.pieces.reads, out.pieces.places, leaves.length
    previous, previous_last = -1, 0  # the latest piece that was kept, and its last passing leaf
    for number in range(len(places)):
        place, span, strand = places[number], out.spans[number], int(reads.labels[number])
        symbols = reads.symbols[reads.offsets[number] : reads.offsets[number + 1]]
        leaf = min(max((place.column + size // 2) // size, 0), leaves.number)
        origin = place.at + round((leaf * size - place.column) * (place.stretch or 1))
        follows = (
            previous >= 0
            and (places[previous].read, reads.labels[previous]) == (place.read, strand)
            and 2 * abs(places[previous].diagonal - place.diagonal) < leaves.number * size
        )
        if len(symbols) < size or (follows and (leaf <= previous_last or place.low <= 0)):
            continue
        read = Oriented(symbols, residues[: 0 if place.stretch else len(symbols) - size + 1])
        read.residues[:] = UNREAD
        scan(leaves, symbols[: len(read.residues) + size - 1], residues)
        chain = chains.chain(leaves, steps, read, strand, leaf * size, origin, links, at)
        first, last = (chain.first, chain.last) if chain.first <= chain.last else (leaf, leaf)
        start, stop = at[first] if at[first] >= 0 else origin, at[last] if at[last] >= 0 else origin
        lowest = max(min(first - _UNCHECKED // size, place.low // size), first + -start // size, 0)
        most = max(last + 1 + _UNCHECKED // size, -(-place.high // size))
        span.end = min(most, last - (stop - len(symbols)) // size, leaves.number)
        span.first = min(lowest, span.end)
        if follows:  # a long insertion or deletion has broken the read's chain
            span.first = min(
                max(span.first, (previous_last + first + 1) // 2, previous_last + 1), span.end
            )
            out.spans[previous].end = max(
                min(out.spans[previous].end, span.first), out.spans[previous].first
            )
        room = (
            out.spans[number + 1].marks if number + 1 < len(places) else len(out.starts)
        ) - span.marks
        span.end = min(span.end, span.first + room - 1)
        _interpolate(leaves, at, first, start, place, span, out)
        previous, previous_last = number, last


@helper
def _interpolate(
    leaves: Leaves, at: Indices, first: int, start: int, place: np.void, span: np.void, out: Aligned
) -> None:
    """Write the start of each leaf of a span. Leaf `first` starts at base `start`."""
    size, number = leaves.length * (place["stretch"] or 1.0), leaves.number
    snap = 0 if place["stretch"] else _SNAP
    # `before` and `after` are the nearest leaves whose starts are sure, with those starts.
    before, low = 0, start - first * size
    low = place["first"] if first > 0 and abs(low - place["first"]) <= snap else low
    after, high = first, float(start)
    for leaf in range(span["end"] + 1):
        if leaf > after:
            before, low = after, high
            is_passing = at[before] != NOWHERE
            after, high = before + 1, low + size
            if not is_passing:
                while after < number and at[after] == NOWHERE:
                    after += 1
                high = at[after] if after < number else low + (number - before) * size
                if after == number and abs(high - place["last"]) <= snap:
                    high = place["last"]
        if leaf >= span["first"]:
            mark = span["marks"] + leaf - span["first"]
            share = (leaf - before) / (after - before) if after > before else 1.0
            out.starts[mark] = round(low + share * (high - low))
            out.passes[mark] = at[leaf] != NOWHERE


@helper
def overlap(aligned: Aligned, number: int, first: int, end: int) -> int:
    """Return how many bases of piece `number` lie in the leaves from `first` up to `end`."""
    span, reads = aligned.spans[number], aligned.pieces.reads
    first, end = max(first, span.first), min(end, span.end)
    if first >= end:
        return 0
    starts = aligned.starts[span.marks - span.first + first :]
    length = reads.offsets[number + 1] - reads.offsets[number]
    return max(min(starts[end - first], length) - max(starts[0], 0), 0)


@helper
def held(aligned: Aligned, low: int, high: int, leaf: int) -> int:
    """Return the bases of a leaf that pieces low to high hold: from its start, and to its end."""
    head = tail = 0
    for number in range(low, high):
        bases, span = overlap(aligned, number, leaf, leaf + 1), aligned.spans[number]
        if bases and aligned.starts[span.marks + leaf - span.first] < 0:
            tail = max(tail, bases)
        else:
            head = max(head, bases)
    return head + tail


@helper
def passes(aligned: Aligned, number: int, leaf: int) -> bool:
    """Return whether piece `number` holds this leaf, and passes its check."""
    span = aligned.spans[number]
    return bool(span.first <= leaf < span.end and aligned.passes[span.marks + leaf - span.first])


@helper
def fill_window(
    leaves: Leaves,
    aligned: Aligned,
    number: int,
    first: int,
    end: int,
    bases: Bases,
    qualities: Qualities,
) -> int:
    """Write what a piece has of the leaves from `first` up to `end`, with FLANK bases on each side.

    Bases that it does not have are UNKNOWN. Return the number of bases, at most all that fit.
    """
    span, reads = aligned.spans[number], aligned.pieces.reads
    starts = aligned.starts[span.marks : span.marks + span.end - span.first + 1]
    inner, outer = max(first, span.first), min(end, span.end)
    low = starts[inner - span.first] - (inner - first) * leaves.length - FLANK
    high = starts[outer - span.first] + (end - outer) * leaves.length + FLANK
    length, origin = min(max(high - low, 2 * FLANK), len(bases)), reads.offsets[number]
    bases[:length], qualities[:length] = UNKNOWN, MISSING
    begin = max(low, starts[0] - FLANK * (inner == first), 0)
    stop = min(
        low + length, starts[-1] + FLANK * (outer == end), reads.offsets[number + 1] - origin
    )
    if begin < stop:
        copy(reads.symbols[origin + begin : origin + stop], bases[begin - low :])
        copy(reads.qualities[origin + begin : origin + stop], qualities[begin - low :])
    return length
