"""Seeds from the code itself: the residues of a few leaves in a row tell where those belong."""

from math import ceil, log2
from typing import NamedTuple

import numpy as np

from dnacodec.codes.words import INVALID
from dnacodec.format.leaves import Leaves, address, residue_at
from dnacodec.inner.mixed.chains import NOWHERE, Oriented
from dnacodec.inner.mixed.holes import Holes
from dnacodec.inner.mixed.seeds.hits import Hits, add_hit
from dnacodec.reads import lookup
from dnacodec.reads.lookup import Lookup, entry_of, expect, find, key_of, mix, value_of
from dnacodec.runtime.arrays import Integers
from dnacodec.runtime.jit import helper, kernel, subroutine, unsigned

MAX_LEAVES = lookup.MAX_VALUE  # in an archive, since an entry of the index holds a leaf's number

# Among whole strands, a row has so many bits beyond log₂ of the number of leaves, so that only one
# look-up in eight hits by chance. Among holes it has no spare bits: placing short fragments is
# worth a false hit in each look-up.
_SPARE_BITS = 3
_SPARE_BITS_OF_WORDS = -2  # few stretches are a row of constrained words at all


class Rows(NamedTuple):
    """An index of rows of leaves."""

    table: Lookup  # from a row's key to its first leaf: strand · leaves.number + leaf
    span: int  # leaves in a row


def of_strands(leaves: Leaves, strands: range) -> Rows:
    """Return the index of every row of these strands. It follows from the header alone."""
    spare = _SPARE_BITS_OF_WORDS if len(leaves.words) else _SPARE_BITS
    span = _span(leaves, log2(len(strands) * leaves.number) + spare)
    entries = np.empty(len(strands) * (leaves.number - span + 1), np.int64)
    _list_all(leaves, strands.start, span, entries)
    return Rows(lookup.build(entries), span)


def of_holes(leaves: Leaves, holes: Holes) -> Rows:
    """Return the index of the rows that hold a leaf whose middle is in a hole.

    These are fewer than the rows of whole strands, and so can be shorter.
    """
    lacking = int(holes["length"].sum()) // leaves.length
    span = _span(leaves, log2(max(lacking, 1)))
    entries = np.empty(lacking + span * len(holes), np.int64)
    return Rows(lookup.build(entries[: _list_around(leaves, holes, span, entries)]), span)


def _span(leaves: Leaves, bits: float) -> int:
    """Return the number of leaves whose residues hold so many bits, up to a whole strand."""
    return min(max(ceil(bits / log2(leaves.modulus)), 1), leaves.number)


@helper
def key_of_strand(leaves: Leaves, key: int, strand: int, first: int, way: int, count: int) -> int:
    """Return `key` completed with the addresses of `count` leaves, from leaf `first` on."""
    for i in range(count):
        key = mix(key, address(leaves, strand, first + way * i))
    return key_of(key)


@helper
def key_of_read(leaves: Leaves, key: int, read: Oriented, first: int, way: int, count: int) -> int:
    """Return `key` completed with the residues of `count` leaves, from symbol `first` on.

    Return INVALID if any of those leaves has no residue.
    """
    for i in range(count):
        start = first + way * i * leaves.length
        residue = residue_at(leaves, read.symbols, read.residues, start)
        if residue == INVALID:
            return INVALID
        key = mix(key, residue)
    return key_of(key)


@helper
def _entry(leaves: Leaves, strand: int, first: int, span: int) -> int:
    key = key_of_strand(leaves, 0, strand, first, 1, span)
    return entry_of(key, strand * leaves.number + first)


@kernel
def _list_all(leaves: Leaves, first: int, span: int, entries: Integers) -> None:
    each = leaves.number - span + 1
    for row in range(len(entries) // each):
        for leaf in range(each):
            entries[row * each + leaf] = _entry(leaves, first + row, leaf, span)


@kernel
def _list_around(leaves: Leaves, holes: Holes, span: int, entries: Integers) -> int:
    count, listed = 0, -1
    for hole in holes:
        before = hole.column - leaves.lead + (leaves.length - 1) // 2
        low = max(before // leaves.length, 0)
        high = min((before + hole.length) // leaves.length, leaves.number)
        end = min(high, leaves.number - span + 1) if low < high else 0
        for first in range(max(low - span + 1, 0), end):
            if hole.strand * leaves.number + first > listed:
                listed = hole.strand * leaves.number + first
                entries[count], count = _entry(leaves, hole.strand, first, span), count + 1
    return count


@subroutine
def list_hits(
    rows: Rows, leaves: Leaves, read: Oriented, low: int, high: int, wanted: int, hits: Hits
) -> int:
    """List the places of the rows that start at symbols [low, high) of a read. Count them.

    Unless `wanted` is NOWHERE, only rows that begin with that leaf count.
    """
    screened = keys = count = 0
    for start in range(low, high):  # with no branch, as half of them would be guessed wrongly
        is_possible = True
        for leaf in range(rows.span):
            is_possible &= read.residues[unsigned(start + leaf * leaves.length)] != INVALID
        hits.offsets[unsigned(screened)] = start
        screened += is_possible
    for start in hits.offsets[:screened]:
        key = key_of_read(leaves, 0, read, start, 1, rows.span)
        hits.keys[keys], hits.offsets[keys] = key, start
        keys += key != INVALID
    expect(rows.table, hits.keys[:keys])
    for i in range(keys):
        first, end = find(rows.table, hits.keys[i])
        for entry in rows.table.entries[first:end]:
            strand, leaf = divmod(value_of(entry), leaves.number)
            if wanted in (leaf, NOWHERE):
                count = add_hit(hits, count, strand, leaf * leaves.length, hits.offsets[i])
    return count
