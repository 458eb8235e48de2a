"""An index of the anchors in the holes, by which a fragment is placed anywhere in a hole.

An anchor is a run of 16 known bits, and those bits are its key. A fragment is looked up by the
first anchor that it would cover. So short a key has many hits in a large pool. Each entry therefore
carries enough to rule out a false hit without a look at the canvas.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.layout import SYMBOL_BITS
from dnacodec.format.leaves import Leaves, address, residue_at
from dnacodec.inner.mixed.chains import Oriented
from dnacodec.inner.mixed.holes import Holes
from dnacodec.outer.cells import is_known
from dnacodec.runtime.arrays import Indices, Integers, Records, Symbols
from dnacodec.runtime.jit import helper, kernel, prefetch
from dnacodec.sequences import offsets_of

_KEYS = 1 << SYMBOL_BITS
_FAR = 0xFFFF  # the distance to the next anchor, where the hole has no more
_TELLING = 6  # the fewest bits of the next anchor worth comparing, where a fragment ends within it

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
    """The anchors of some holes, indexed by key."""

    entries: Annotated[
        Records, _ANCHOR
    ]  # _ANCHOR, sorted by key, and within a key the deepest first
    starts: Annotated[Indices, np.int32]  # [key]: the first entry with that key
    deepest: int  # the largest `deepest` of any entry, or −1 if there are no entries


def anchors_in(holes: Holes) -> Anchors:
    """Return the index of the anchors that lie in `holes`."""
    length = SYMBOL_BITS if holes.leaves.binary else SYMBOL_BITS // 2
    entries = np.empty(int(holes.places["length"].sum()) // length, _ANCHOR)
    entries = entries[: _list_anchors(holes, entries)]
    order = np.argsort(entries["key"].astype(np.uint32) << 16 | ~entries["deepest"])
    starts = offsets_of(np.bincount(entries["key"], minlength=_KEYS)).astype(np.int32)
    deepest = int(entries["deepest"].max()) if len(entries) else -1
    return Anchors(entries.take(order), starts, deepest)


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


@helper
def list_keys(leaves: Leaves, symbols: Symbols, keys: Integers) -> None:
    """Write to keys[i] the 16 bits that start at symbols[i], with zeros beyond the end."""
    step, key = 1 if leaves.binary else 2, 0
    for at in range(len(symbols) - 1, -1, -1):
        key = key >> step | (symbols[np.uint64(at)] & (2 * step - 1)) << (SYMBOL_BITS - step)
        keys[np.uint64(at)] = key


@helper
def expect(anchors: Anchors, keys: Integers) -> None:
    """Prefetch the first few entries of each key, which are most of what its look-up needs."""
    for key in keys:
        first = anchors.starts[np.uint64(key)]
        prefetch(anchors.entries, first)
        prefetch(anchors.entries, first + 3)  # which is in the next line of the cache


@helper
def is_plausible(
    leaves: Leaves, anchor: np.void, fragment: Oriented, keys: Integers, offset: int
) -> bool:
    """Return whether more than its key suggests that `anchor` lies at fragment.symbols[offset].

    The fragment must fit in the hole. It must then match the next anchor; or, if it covers too
    little of that, touch an end of the hole or pass the check of its first whole leaf. `keys` are
    the fragment's, from `list_keys`.
    """
    step, left = 1 if leaves.binary else 2, len(fragment.symbols) - offset
    if left > anchor["room"]:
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
