"""An index of the anchors in the holes, by which a fragment is placed anywhere in a hole.

An anchor is a run of 16 known bits. So short a key has more false hits the larger the archive is.
Each anchor is therefore listed under longer keys too: with the next anchor, and with its distance
from an end of its hole. A key with many hits is passed over, so a look-up takes a bounded time.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.layout import SYMBOL_BITS
from dnacodec.format.leaves import Leaves, address, residue_at
from dnacodec.inner.mixed.chains import Oriented
from dnacodec.inner.mixed.holes import Holes
from dnacodec.outer.cells import is_known
from dnacodec.reads import lookup
from dnacodec.reads.lookup import Lookup, entry_of, find, value_of
from dnacodec.runtime.arrays import Bytes, Counts, Indices, Integers, Records, Symbols
from dnacodec.runtime.jit import helper, int64, kernel, prefetch, subroutine, unsigned

_KEYS = 1 << SYMBOL_BITS
_FAR = 0xFFFF  # the distance to the next anchor, where the hole has no more
_TELLING = 6  # the fewest bits of the next anchor worth comparing, where a fragment ends within it
# What follows an anchor's bits in a key: nothing; the symbols from its hole's start, or to its
# hole's end; or the distance to the next anchor and that anchor's bits.
_ALONE, _FROM_START, _TO_END, _WITH_NEXT = range(4)
_DISTANCES = 6  # that are looked up. Parity fields and the levels' pattern make a few common ones.
_MOST_HITS = 16  # for one key; among more, an anchor and one leaf would not be evidence enough
_FILTER_BITS = 4  # log₂ of the filter's bits for each entry: about one false key in 25 gets past it
_GOLDEN = 0x9E3779B97F4A7C15 - (1 << 64)  # Fibonacci hashing: one multiplication

_ANCHOR = np.dtype(
    [
        ("hole", np.int32),
        ("strand", np.int32),
        ("column", np.uint16),  # counting no primer
        ("inset", np.uint16),  # symbols from the start of the hole
        ("room", np.uint16),  # symbols to the end of the hole
        ("deepest", np.uint16),  # the largest offset at which it is a fragment's first anchor
        ("key", np.uint16),  # the anchor's 16 bits
        ("distance", np.uint16),  # symbols to the next anchor in the hole, or _FAR
        ("next_key", np.uint16),
    ],
    align=True,
)


class Anchors(NamedTuple):
    """The anchors of some holes, and their index."""

    entries: Annotated[Records, _ANCHOR]
    table: Lookup  # from a key to the number of an entry
    filter: Bytes  # a bit for each value of a key's top bits, which is set if the table has one
    shift: int  # from a key to its bit in the filter
    distances: Counts  # the commonest between two anchors
    alone: bool  # each anchor is listed under its own bits alone too
    deepest: int  # the largest `deepest` of any entry, or −1 if there are no entries


class Hits(NamedTuple):
    """The working memory of `list_hits`, and its result."""

    bits: Annotated[Integers, np.int32]  # [offset]: the fragment's 16 bits from there on
    keys: Integers  # that got past the filter, each as key << 32 | offset
    found: Annotated[Indices, 2]  # [hit]: an entry's number, and its offset in the fragment


class Reach(NamedTuple):
    """Where and how a fragment is looked up."""

    offsets: int  # from its start, or to its end, at which an anchor may lie
    by_ends: bool  # as if it touched an end of a hole


def hits_for(longest: int) -> Hits:
    """Allocate for fragments of up to so many symbols."""
    keys = np.empty((_WITH_NEXT + _DISTANCES) * longest + 1, np.int64)
    return Hits(np.empty(longest, np.int32), keys, np.empty((_MOST_HITS * longest, 2), np.int64))


def anchors_in(holes: Holes, alone: bool = True) -> Anchors:
    """Return the index of the anchors in `holes`. Unless `alone`, it is quicker and finds less."""
    length = SYMBOL_BITS if holes.leaves.binary else SYMBOL_BITS // 2
    entries = np.empty(int(holes.places["length"].sum()) // length, _ANCHOR)
    entries = entries[: _list_anchors(holes, entries)]
    counts = np.bincount(entries["distance"][entries["distance"] != _FAR])
    distances = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _DISTANCES)]
    listed = np.empty(2 * len(entries) + 2 * len(holes.places), np.int64)
    bits = min(((2 + alone) * len(entries)).bit_length() + _FILTER_BITS, lookup.KEY_BITS)
    passing, shift = np.zeros(1 << bits >> 3, np.uint8), lookup.KEY_BITS - bits
    table = lookup.build(listed[: _list_keys(entries, alone, passing, shift, listed)])
    deepest = int(entries["deepest"].max()) if len(entries) else -1
    return Anchors(entries, table, passing, shift, distances, alone, deepest)


@kernel
def _list_anchors(holes: Holes, entries: Annotated[Records, _ANCHOR]) -> int:
    """Write each hole's anchors, which do not overlap, to `entries`. Return their number."""
    step, count = 1 if holes.leaves.binary else 2, 0
    length = SYMBOL_BITS // step
    for number in range(len(holes.places)):
        hole = holes.places[number]
        cells, key, run, previous = holes.cells[hole.start : hole.start + hole.length], 0, 0, -1
        for at in range(len(cells)):
            key = (key << step | cells[at] & 3) & (_KEYS - 1)
            run = run + 1 if is_known(cells[at]) else 0
            if run < length:
                continue
            anchor, inset = entries[count], at + 1 - length
            anchor.hole, anchor.strand = number, hole.strand
            anchor.column, anchor.inset = hole.column + inset - holes.leaves.lead, inset
            anchor.room, anchor.deepest = hole.length - inset, inset - previous - 1
            anchor.key, anchor.distance = key, _FAR
            if previous >= 0:
                entries[count - 1].distance, entries[count - 1].next_key = inset - previous, key
            count, run, previous = count + 1, 0, inset
    return count


@kernel
def _list_keys(
    entries: Annotated[Records, _ANCHOR], alone: bool, passing: Bytes, shift: int, listed: Integers
) -> int:
    """List each anchor under its keys, and mark those in the filter. Return their number."""
    count = 0
    for number in range(len(entries)):
        anchor, bits = entries[number], int64(entries[number].key)
        is_first, is_last = anchor.deepest == anchor.inset, anchor.distance == _FAR
        keys = (
            _key(bits, _ALONE, 0) if alone else -1,
            _key(bits, _FROM_START, int64(anchor.inset)) if is_first else -1,
            _key(bits, _TO_END, int64(anchor.room))
            if is_last
            else _key(bits, _WITH_NEXT, int64(anchor.distance) << 16 | anchor.next_key),
        )
        for key in keys:
            if key >= 0:
                passing[key >> shift >> 3] |= 1 << (key >> shift & 7)
                listed[count], count = entry_of(key, number), count + 1
    return count


@helper
def _key(bits: int, kind: int, detail: int) -> int:
    hashed = ((detail << 2 | kind) << SYMBOL_BITS | bits) * _GOLDEN
    return hashed >> (64 - lookup.KEY_BITS) & ((1 << lookup.KEY_BITS) - 1)


@subroutine
def list_hits(anchors: Anchors, binary: bool, symbols: Symbols, reach: Reach, hits: Hits) -> int:
    """List in hits.found the anchors that may lie in a fragment, and return their number."""
    step, bits, rolling = 1 if binary else 2, hits.bits, 0
    for at in range(len(symbols) - 1, -1, -1):
        rolling = rolling >> step | (symbols[unsigned(at)] & (2 * step - 1)) << (SYMBOL_BITS - step)
        bits[unsigned(at)] = rolling

    starts, count = len(symbols) - SYMBOL_BITS // step + 1, 0
    early, farthest = min(starts, reach.offsets), 0
    for distance in anchors.distances:
        farthest = max(farthest, distance)
        for at in range(min(starts - distance, early)):
            key = _key(bits[at], _WITH_NEXT, distance << 16 | bits[unsigned(at + distance)])
            count = _note(anchors, key, at, hits, count)
    paired = max(starts - farthest, 0) if farthest else 0  # an anchor there has a next one too
    for at in range(paired, early if reach.by_ends else 0):
        count = _note(anchors, _key(bits[at], _FROM_START, at), at, hits, count)
        late = starts - 1 - at
        key = _key(bits[unsigned(late)], _TO_END, len(symbols) - late)
        count = _note(anchors, key, late, hits, count)
    for at in range(early if anchors.alone else 0):
        count = _note(anchors, _key(bits[at], _ALONE, 0), at, hits, count)

    table, found = anchors.table, 0
    for noted in hits.keys[:count]:
        prefetch(table.directory, noted >> 32 >> table.shift)
    for noted in hits.keys[:count]:
        prefetch(table.entries, table.directory[unsigned(noted >> 32 >> table.shift)])
    for noted in hits.keys[:count]:
        low, high = find(table, noted >> 32)
        if high - low <= min(_MOST_HITS, len(hits.found) - found):
            for entry in table.entries[low:high]:
                prefetch(anchors.entries, value_of(entry))
                hits.found[found, 0], hits.found[found, 1] = value_of(entry), value_of(noted)
                found += 1
    return found


@helper
def _note(anchors: Anchors, key: int, offset: int, hits: Hits, count: int) -> int:
    """Write a key always, and count it if it gets past the filter, which spares a branch."""
    bit = key >> anchors.shift
    hits.keys[unsigned(count)] = entry_of(key, offset)
    return count + (int64(anchors.filter[unsigned(bit >> 3)]) >> (bit & 7) & 1)


@helper
def is_plausible(
    leaves: Leaves, anchor: np.void, fragment: Oriented, keys: Integers, offset: int
) -> bool:
    """Return whether more than its key suggests that `anchor` lies at fragment.symbols[offset].

    The fragment must fit in the hole. It must then match the next anchor; or, if it covers too
    little of that, touch an end of the hole or pass the check of its first whole leaf. `keys` are
    the fragment's bits, from `list_hits`.
    """
    step, left = 1 if leaves.binary else 2, len(fragment.symbols) - offset
    farthest = anchor["inset"] if left == anchor["room"] else anchor["deepest"]
    if left > anchor["room"] or offset > farthest:
        return False
    bits = min(step * (left - anchor["distance"]), SYMBOL_BITS)
    if bits >= _TELLING:
        differing = (keys[offset + anchor["distance"]] ^ anchor["next_key"]) >> (SYMBOL_BITS - bits)
        if bits == SYMBOL_BITS:  # then two may differ, as one misread base makes them
            differing &= differing - 1
            differing &= differing - 1
        return bool(differing == 0)
    if offset == anchor["inset"] or left == anchor["room"]:
        return True
    low = anchor["column"] - offset
    leaf = max(low + leaves.length - 1, 0) // leaves.length
    start = leaf * leaves.length - low
    if leaf == leaves.number or start + leaves.length > len(fragment.symbols):
        return False
    residue = residue_at(leaves, fragment.symbols, fragment.residues, start)
    return residue == address(leaves, anchor["strand"], leaf)
