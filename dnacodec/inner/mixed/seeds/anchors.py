"""Seeds from known symbols: the anchors in the holes place a fragment anywhere in a hole.

An anchor is a run of 16 known bits. So short a key has more false hits the larger the archive is.
Each anchor is therefore listed under longer keys too: with the next anchor, and with its distance
from an end of its hole. A key with many hits is passed over, so a look-up takes a bounded time.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.layout import SYMBOL_BITS
from dnacodec.format.leaves import Leaves, address, residue_at
from dnacodec.inner.mixed.chains import Oriented
from dnacodec.inner.mixed.holes import Holes, Painted, row_of
from dnacodec.inner.mixed.seeds.hits import MOST_HITS, Hits, add_hit
from dnacodec.outer.cells import is_known
from dnacodec.reads import lookup
from dnacodec.reads.lookup import Lookup, entry_of, find, value_of
from dnacodec.runtime.arrays import Bytes, Counts, Integers, Records
from dnacodec.runtime.jit import helper, int64, kernel, prefetch, subroutine, unsigned

_FAR = 0xFFFF  # the distance to the next anchor, where the hole has no more
_TELLING = 6  # the fewest bits of the next anchor worth comparing, where a fragment ends within it
# What follows an anchor's bits in a key: nothing; the symbols from its hole's start, or to its
# hole's end; or the distance to the next anchor and that anchor's bits.
_ALONE, _FROM_START, _TO_END, _WITH_NEXT = range(4)
_DISTANCES = 6  # that are looked up. Parity fields and the levels' pattern make a few common ones.
_FILTER_BITS = 4  # log₂ of the filter's bits for each entry: about one false key in 25 gets past it
_GOLDEN = 0x9E3779B97F4A7C15 - (1 << 64)  # Fibonacci hashing: one multiplication

_ANCHOR = np.dtype(
    [
        ("strand", np.int32),
        ("column", np.uint16),  # counting no primer
        ("inset", np.uint16),  # symbols from the start of the hole
        ("room", np.uint16),  # symbols to the end of the hole
        ("key", np.uint16),  # the anchor's 16 bits
        ("distance", np.uint16),  # symbols to the next anchor in the hole, or _FAR
        ("next_key", np.uint16),
    ]
)
_Entries = Annotated[Records, _ANCHOR]


class Anchors(NamedTuple):
    """An index of the anchors in some holes."""

    entries: _Entries
    table: Lookup  # from a key to the number of an entry
    filter: Bytes  # a bit for each value of a key's top bits, which is set if the table has one
    shift: int  # from a key to its bit in the filter
    distances: Counts  # the commonest between two anchors
    alone: bool  # each anchor is listed under its own bits alone too


def of_holes(leaves: Leaves, canvas: Painted, holes: Holes, alone: bool) -> Anchors:
    """Return the index of the anchors in `holes`. Unless `alone`, it is quicker and finds less."""
    length = SYMBOL_BITS if leaves.binary else SYMBOL_BITS // 2
    entries = np.empty(int(holes["length"].sum()) // length, _ANCHOR)
    entries = entries[: _list_anchors(leaves, canvas, holes, entries)]
    counts = np.bincount(entries["distance"][entries["distance"] != _FAR])
    distances = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _DISTANCES)]
    listed = np.empty(2 * len(entries) + len(holes), np.int64)
    bits = min(((2 + alone) * len(entries)).bit_length() + _FILTER_BITS, lookup.KEY_BITS)
    passing, shift = np.zeros(1 << bits >> 3, np.uint8), lookup.KEY_BITS - bits
    table = lookup.build(listed[: _list_keys(entries, alone, passing, shift, listed)])
    return Anchors(entries, table, passing, shift, distances, alone)


@kernel
def _list_anchors(leaves: Leaves, canvas: Painted, holes: Holes, entries: _Entries) -> int:
    """Write each hole's anchors, which do not overlap, to `entries`. Return their number."""
    step, count = 1 if leaves.binary else 2, 0
    length = SYMBOL_BITS // step
    for hole in holes:
        cells = canvas.cells[row_of(canvas, hole.strand)][hole.column : hole.column + hole.length]
        key, run, previous = 0, 0, -1
        for at in range(len(cells)):
            key = (key << step | cells[at] & 3) & ((1 << SYMBOL_BITS) - 1)
            run = run + 1 if is_known(cells[at]) else 0
            if run < length:
                continue
            anchor, inset = entries[count], at + 1 - length
            anchor.strand, anchor.column = hole.strand, hole.column + inset - leaves.lead
            anchor.inset, anchor.room = inset, hole.length - inset
            anchor.key, anchor.distance = key, _FAR
            if previous >= 0:
                entries[count - 1].distance, entries[count - 1].next_key = inset - previous, key
            count, run, previous = count + 1, 0, inset
    return count


@kernel
def _list_keys(entries: _Entries, alone: bool, passing: Bytes, shift: int, listed: Integers) -> int:
    """List each anchor under its keys, and mark those in the filter. Return their number."""
    count = 0
    for number in range(len(entries)):
        anchor, bits = entries[number], int64(entries[number].key)
        is_first = number == 0 or entries[number - 1].distance == _FAR
        keys = (
            _key(bits, _ALONE, 0) if alone else -1,
            _key(bits, _FROM_START, int64(anchor.inset)) if is_first else -1,
            _key(bits, _TO_END, int64(anchor.room))
            if anchor.distance == _FAR
            else _key(bits, _WITH_NEXT, int64(anchor.distance) << 16 | anchor.next_key),
        )
        for key in keys:
            if key >= 0:
                passing[key >> shift >> 3] |= 1 << (key >> shift & 7)
                listed[count], count = entry_of(key, number), count + 1
    return count


@helper
def _key(bits: int, kind: int, detail: int) -> int:
    # Unsigned, since the compiler takes it that a signed product never overflows.
    hashed = unsigned((detail << 2 | kind) << SYMBOL_BITS | bits) * unsigned(_GOLDEN)
    return int64(hashed >> unsigned(64 - lookup.KEY_BITS))


@subroutine
def list_hits(anchors: Anchors, leaves: Leaves, read: Oriented, hits: Hits) -> int:
    """List the places of the anchors that may lie in a read, and return their number."""
    symbols, step, bits, rolling = read.symbols, 1 if leaves.binary else 2, hits.bits, 0
    for at in range(len(symbols) - 1, -1, -1):
        rolling = rolling >> step | (symbols[unsigned(at)] & (2 * step - 1)) << (SYMBOL_BITS - step)
        bits[unsigned(at)] = rolling

    starts, keys, farthest = len(symbols) - SYMBOL_BITS // step + 1, 0, 0
    for distance in anchors.distances:
        farthest = max(farthest, distance)
        for at in range(starts - distance):
            key = _key(bits[at], _WITH_NEXT, distance << 16 | bits[unsigned(at + distance)])
            keys = _note(anchors, key, at, hits, keys)
    paired = max(starts - farthest, 0) if farthest else 0  # an anchor there has a next one too
    for at in range(paired, starts):
        keys = _note(anchors, _key(bits[at], _FROM_START, at), at, hits, keys)
        late = starts - 1 - at
        key = _key(bits[unsigned(late)], _TO_END, len(symbols) - late)
        keys = _note(anchors, key, late, hits, keys)
    for at in range(starts if anchors.alone else 0):
        keys = _note(anchors, _key(bits[at], _ALONE, 0), at, hits, keys)

    table, listed, count = anchors.table, 0, 0
    lookup.expect(table, hits.keys[:keys])
    for i in range(keys):
        low, high = find(table, hits.keys[i])
        for entry in table.entries[low : high if high - low <= MOST_HITS else low]:
            prefetch(anchors.entries, value_of(entry))
            listed = add_hit(hits, listed, value_of(entry), 0, hits.offsets[i])
    for hit in hits.found[:listed]:  # so far, each has the number of its entry for a strand
        anchor = anchors.entries[hit.strand]
        if _is_plausible(leaves, anchor, read, bits, hit.at):
            count = add_hit(hits, count, anchor.strand, anchor.column, hit.at)
    return count


@helper
def _note(anchors: Anchors, key: int, offset: int, hits: Hits, count: int) -> int:
    """Write a key always, and count it if it gets past the filter, which spares a branch."""
    bit = key >> anchors.shift
    hits.keys[unsigned(count)], hits.offsets[unsigned(count)] = key, offset
    return count + (int64(anchors.filter[unsigned(bit >> 3)]) >> (bit & 7) & 1)


@helper
def _is_plausible(
    leaves: Leaves, anchor: np.void, read: Oriented, bits: Integers, offset: int
) -> bool:
    """Return whether more than its key suggests that `anchor` lies at read.symbols[offset].

    The read must match the next anchor. If it covers too little of that, it must touch an end of
    the hole, or pass the check of the nearest whole leaf. `bits` are the read's, from `list_hits`.
    """
    step, left = 1 if leaves.binary else 2, len(read.symbols) - offset
    covered = min(step * (left - anchor["distance"]), SYMBOL_BITS)
    if covered >= _TELLING:
        differing = bits[offset + anchor["distance"]] ^ anchor["next_key"]
        differing >>= SYMBOL_BITS - covered
        if covered == SYMBOL_BITS:  # then two may differ, as one misread base makes them
            differing &= differing - 1
            differing &= differing - 1
        return bool(differing == 0)
    if offset == anchor["inset"] or left == anchor["room"]:
        return True
    leaf, within = divmod(int64(anchor["column"]), leaves.length)
    start = offset - within
    aside = 1 if start < 0 else -1 if start >= len(read.residues) else 0
    leaf, start = leaf + aside, start + aside * leaves.length
    if not (0 <= leaf < leaves.number and 0 <= start < len(read.residues)):
        return False
    residue = residue_at(leaves, read.symbols, read.residues, start)
    return residue == address(leaves, anchor["strand"], leaf)
