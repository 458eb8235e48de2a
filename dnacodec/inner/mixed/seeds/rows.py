"""The index for mapping: from the residues of a window, a few leaves in a row, to its place."""

from math import ceil, log2
from typing import NamedTuple

import numpy as np

from dnacodec.format.leaves import Leaves, address, leaves_of
from dnacodec.format.scheme import Scheme
from dnacodec.inner.mixed.holes import whole
from dnacodec.inner.mixed.seeds.anchors import Anchors, anchors_in
from dnacodec.outer import stretches
from dnacodec.outer.cells import is_in_gap
from dnacodec.outer.stretches import Stretches
from dnacodec.reads import lookup
from dnacodec.reads.lookup import Lookup, entry_of, key_of, mix
from dnacodec.runtime.arrays import Indices, Integers
from dnacodec.runtime.jit import helper, kernel

MAX_LEAVES = lookup.MAX_VALUE  # in an archive, since an entry of the index holds a leaf's number

# In an index of whole strands, a window has so many bits beyond log₂ of the number of leaves, so
# that only one look-up in eight hits by chance. An index of gaps has no spare bits: placing short
# fragments is worth a false hit in each look-up.
_SPARE_BITS = 3
_SPARE_BITS_OF_WORDS = -2  # few stretches are a row of constrained words at all


class Windows(NamedTuple):
    """An index of windows, with the gaps and anchors that mapping also consults."""

    leaves: Leaves
    table: Lookup  # from a window's key to its first leaf: strand · leaves.number + leaf
    span: int  # leaves in a window
    open_leaves: int  # the number of leaves at which a fragment is looked for
    all_leaves: int  # the number of leaves in the strands
    gaps: Stretches  # what a placement must agree with
    anchors: Anchors  # in those gaps

    @property
    def has_known(self) -> bool:
        """Whether the gaps hold any anchor."""
        return self.anchors.deepest >= 0


def of_strands(scheme: Scheme, strands: range) -> Windows:
    """Return the index of every window of these strands. It follows from the header alone."""
    leaves = leaves_of(scheme)
    count = len(strands) * leaves.number
    span = _span(leaves, log2(count) + (_SPARE_BITS_OF_WORDS if len(leaves.words) else _SPARE_BITS))
    entries = np.empty(len(strands) * (leaves.number - span + 1), np.int64)
    _list_all(leaves, strands.start, span, entries)
    gaps = stretches.joined([])
    anchors = anchors_in(whole(leaves, gaps))
    return Windows(leaves, lookup.build(entries), span, count, count, gaps, anchors)


def of_gaps(scheme: Scheme, strands: range, gaps: Stretches) -> Windows:
    """Return the index of the windows that hold a leaf which is still erased.

    These windows are fewer than those of whole strands, and so can be shorter.
    """
    leaves = leaves_of(scheme)
    lacking = np.empty(len(gaps.cells) // leaves.length, np.int64)
    lacking = lacking[: _list_lacking(leaves, gaps, lacking)]
    span = _span(leaves, log2(max(len(lacking), 1)))
    entries = np.empty(len(lacking) * span, np.int64)
    entries = entries[: _list_around(leaves, lacking, span, entries)]
    table = lookup.build(entries)
    anchors = anchors_in(whole(leaves, gaps))
    return Windows(leaves, table, span, len(lacking), len(strands) * leaves.number, gaps, anchors)


def _span(leaves: Leaves, bits: float) -> int:
    """Return the number of leaves whose residues hold so many bits, up to a whole strand."""
    return min(max(ceil(bits / log2(leaves.modulus)), 1), leaves.number)


@helper
def _entry(leaves: Leaves, strand: int, first: int, span: int) -> int:
    key = 0
    for leaf in range(first, first + span):
        key = mix(key, address(leaves, strand, leaf))
    return entry_of(key_of(key), strand * leaves.number + first)


@kernel
def _list_all(leaves: Leaves, first: int, span: int, entries: Integers) -> None:
    each = leaves.number - span + 1
    for row in range(len(entries) // each):
        for leaf in range(each):
            entries[row * each + leaf] = _entry(leaves, first + row, leaf, span)


@kernel
def _list_lacking(leaves: Leaves, gaps: Stretches, lacking: Indices) -> int:
    """List the leaves whose middle is erased, each as strand · leaves.number + leaf."""
    count = 0
    for gap in gaps.places:
        first = max(gap.column - leaves.lead, 0) // leaves.length
        end = min((gap.column + gap.length - leaves.lead) // leaves.length, leaves.number)
        for leaf in range(first, end):
            middle = leaves.lead + leaf * leaves.length + leaves.length // 2
            cell = gaps.cells[gap.start + middle - gap.column]
            if is_in_gap(cell):
                lacking[count] = gap.strand * leaves.number + leaf
                count += 1
    return count


@kernel
def _list_around(leaves: Leaves, lacking: Indices, span: int, entries: Integers) -> int:
    """Write one entry for each window that holds a lacking leaf. Return their number."""
    count, listed = 0, -1
    for number in lacking:
        strand, leaf = divmod(number, leaves.number)
        for first in range(max(leaf - span + 1, 0), min(leaf, leaves.number - span) + 1):
            if strand * leaves.number + first > listed:
                listed = strand * leaves.number + first
                entries[count] = _entry(leaves, strand, first, span)
                count += 1
    return count
