"""An index of the known words in the holes, by which a fragment finds its place anywhere in one.

A word is 16 known bits in a row. A fragment is looked up by the first that it would cover. So short
a key has many hits in a large pool, and each entry therefore carries enough to rule itself out
without a look at the canvas.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.format.layout import SYMBOL_BITS
from dnacodec.format.leaves import Leaves, address, residue_at
from dnacodec.inner.mixed.chains import Oriented
from dnacodec.inner.mixed.holes import Holes
from dnacodec.outer.cells import is_known
from dnacodec.runtime.jit import Array, helper, kernel, prefetch
from dnacodec.sequences import offsets_of

_WORDS = 1 << SYMBOL_BITS
_FAR = 0xFFFF
_TELLING = 6  # bits of the next word that are worth comparing, where a fragment ends within it

_ANCHOR = np.dtype(
    [
        ("hole", np.int32),
        ("strand", np.int32),
        ("column", np.uint16),  # counting no primer
        ("inset", np.uint16),  # from the start of the hole
        ("room", np.uint16),  # to its end
        ("deepest", np.uint16),  # that it can lie in a fragment, and be the first word there
        ("word", np.uint16),
        ("distance", np.uint16),  # to the next word in the hole, or _FAR
        ("next_word", np.uint16),
    ],
    align=True,
)


class Anchors(NamedTuple):
    entries: Array  # _SEED, by word, and then the deepest first
    starts: Array  # [word]: its first entry
    deepest: int  # of all; −1 if there are none


def anchors_in(holes: Holes) -> Anchors:
    length = SYMBOL_BITS if holes.leaves.binary else SYMBOL_BITS // 2
    entries = np.empty(int(holes.places["length"].sum()) // length, _ANCHOR)
    entries = entries[: _list_anchors(holes, entries)]
    order = np.argsort(entries["word"].astype(np.uint32) << 16 | ~entries["deepest"])
    starts = offsets_of(np.bincount(entries["word"], minlength=_WORDS)).astype(np.int32)
    deepest = int(entries["deepest"].max()) if len(entries) else -1
    return Anchors(entries.take(order), starts, deepest)


@kernel
def _list_anchors(holes: Holes, entries: Array) -> int:
    step, count = 1 if holes.leaves.binary else 2, 0
    length = SYMBOL_BITS // step
    for number in range(len(holes.places)):
        hole = holes.places[number]
        cells, word, run, previous = holes.cells[hole.start : hole.start + hole.length], 0, 0, -1
        for at in range(len(cells)):
            word = (word << step | cells[at] & 3) & (_WORDS - 1)
            run = run + 1 if is_known(cells[at]) else 0
            if run < length:
                continue
            seed, inset = entries[count], at + 1 - length
            seed.hole, seed.strand = number, hole.strand
            seed.column, seed.inset = hole.column + inset - holes.leaves.lead, inset
            seed.room, seed.deepest = hole.length - inset, inset - previous - 1
            seed.word, seed.distance = word, _FAR
            if previous >= 0:
                entries[count - 1].distance, entries[count - 1].next_word = inset - previous, word
            count, run, previous = count + 1, 0, inset
    return count


@helper
def list_keys(leaves: Leaves, symbols: Array, words: Array) -> None:
    """words[i] becomes the 16 bits from symbols[i] on, with zeros beyond the end."""
    step, word = 1 if leaves.binary else 2, 0
    for at in range(len(symbols) - 1, -1, -1):
        word = word >> step | (symbols[np.uint64(at)] & (2 * step - 1)) << (SYMBOL_BITS - step)
        words[np.uint64(at)] = word


@helper
def expect(anchors: Anchors, words: Array) -> None:
    """These will soon be looked up. The first few entries of each are most of those needed."""
    for word in words:
        first = anchors.starts[np.uint64(word)]
        prefetch(anchors.entries, first)
        prefetch(anchors.entries, first + 3)  # which is in the next line of the cache


@helper
def is_plausible(
    leaves: Leaves, seed: Array, fragment: Oriented, words: Array, offset: int
) -> bool:
    """Whether there is more for this place than the one word at fragment.symbols[offset]."""
    step, left = 1 if leaves.binary else 2, len(fragment.symbols) - offset
    if left > seed["room"]:
        return False
    bits = min(step * (left - seed["distance"]), SYMBOL_BITS)
    if bits >= _TELLING:
        differing = (words[offset + seed["distance"]] ^ seed["next_word"]) >> (SYMBOL_BITS - bits)
        if bits == SYMBOL_BITS:  # then two may differ, as one misread base makes them
            differing &= differing - 1
            differing &= differing - 1
        return bool(differing == 0)
    if offset == seed["inset"] or left == seed["room"]:
        return True
    low = seed["column"] - offset
    leaf = max(low + leaves.length - 1, 0) // leaves.length
    start = leaf * leaves.length - low
    if leaf == leaves.number or start + leaves.length > len(fragment.symbols):
        return False
    residue = residue_at(leaves, fragment.symbols, fragment.residues, start)
    return residue == address(leaves, seed["strand"], leaf)  # type: ignore[arg-type]
