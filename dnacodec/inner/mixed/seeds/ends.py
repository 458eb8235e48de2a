"""Seeds from the ends of holes: a fragment that broke off there has the next leaves' residues.

These place the shortest fragments, since an end adds evidence of its own: the leaf that straddles
the joint, and the hole's exact length.
"""

from math import ceil, log2
from typing import NamedTuple

import numpy as np

from dnacodec.codes.words import INVALID
from dnacodec.format.leaves import Leaves
from dnacodec.inner.mixed.agreement import FAILS, Laid, joint_bits
from dnacodec.inner.mixed.chains import Oriented
from dnacodec.inner.mixed.holes import Holes, Painted, row_of
from dnacodec.inner.mixed.seeds.hits import MOST_HITS, Hits, add_hit
from dnacodec.inner.mixed.seeds.rows import key_of_read, key_of_strand
from dnacodec.reads import lookup
from dnacodec.reads.lookup import Lookup, entry_of, find, mix, value_of
from dnacodec.runtime.arrays import Integers
from dnacodec.runtime.jit import helper, int64, kernel, subroutine

# What a key describes: a hole's first leaves, its last leaves, or all of a short hole.
_HEAD, _TAIL, _WHOLE = range(3)


class Ends(NamedTuple):
    """An index of the ends of holes."""

    holes: Holes
    table: Lookup  # from the key of an end to its hole's number
    span: int  # leaves in a key


def of_holes(leaves: Leaves, holes: Holes) -> Ends:
    """Return the index of both ends of each hole."""
    # With the leaf at the joint, so many whole leaves are the least that can single out an end.
    span = max(ceil(log2(4 * len(holes) + 1) / leaves.check_bits) - 1, 1)
    entries = np.empty(2 * len(holes), np.int64)
    return Ends(holes, lookup.build(entries[: _list_ends(leaves, holes, span, entries)]), span)


@helper
def _prefix(kind: int, phase: int, length: int) -> int:
    """Return the start of a key. Only the key of a _WHOLE hole includes the hole's length."""
    return mix(mix(kind + 1, phase), length if kind == _WHOLE else 0)


@kernel
def _list_ends(leaves: Leaves, holes: Holes, span: int, entries: Integers) -> int:
    """Write an entry for each end of a hole, or one for a short hole. Return their number."""
    count = 0
    for number in range(len(holes)):
        hole = holes[number]
        low = hole.column - leaves.lead
        first = max((low + leaves.length - 1) // leaves.length, 0)
        end = min((low + hole.length) // leaves.length, leaves.number)
        head, tail = first * leaves.length - low, low + hole.length - end * leaves.length
        for kind in range(_WHOLE, _WHOLE + 1) if end - first < span else range(_HEAD, _WHOLE):
            phase, leaf, way = (tail, end - 1, -1) if kind == _TAIL else (head, first, 1)
            prefix = _prefix(kind, phase, hole.length)
            key = key_of_strand(leaves, prefix, hole.strand, leaf, way, min(end - first, span))
            entries[count], count = entry_of(key, number), count + 1
    return count


@subroutine
def list_hits(ends: Ends, leaves: Leaves, canvas: Painted, read: Oriented, hits: Hits) -> int:
    """List the ends that a fragment may have broken from, and return their number.

    Most that have its key fail the leaf at the joint, and are left out.
    """
    length, count = len(read.symbols), 0
    trail = leaves.width - leaves.lead - leaves.number * leaves.length
    for phase in range(leaves.length + max(leaves.lead, trail)):  # symbols before a whole leaf
        whole = (length - phase) // leaves.length
        for kind in range(_WHOLE, _WHOLE + 1) if whole < ends.span else range(_HEAD, _WHOLE):
            first, way = (length - phase - leaves.length, -1) if kind == _TAIL else (phase, 1)
            prefix = _prefix(kind, phase, length)
            key = key_of_read(leaves, prefix, read, first, way, min(whole, ends.span))
            low, high = find(ends.table, key) if key != INVALID else (0, 0)
            for entry in ends.table.entries[low : high if high - low <= MOST_HITS else low]:
                hole = ends.holes[value_of(entry)]
                if hole.length < length:
                    continue
                strand, at = int64(hole.strand), length * (kind == _TAIL)
                origin = hole.column - leaves.lead + (hole.length - length) * (kind == _TAIL)
                laid = Laid(read.symbols, True, strand, canvas.cells[row_of(canvas, strand)])
                if joint_bits(leaves, laid, origin, -way, hits.leaf) != FAILS:
                    count = add_hit(hits, count, strand, origin + at, at)
    return count
