"""Seeds from what is already painted: a noisy read is found by the k-mers that its siblings gave.

A read with a few errors may pass too few checks in a row to find its address, and still share long
stretches with the leaves that another read of its strand has passed.
"""

from math import ceil, log2
from typing import NamedTuple

import numpy as np

from dnacodec.format.leaves import Leaves
from dnacodec.inner.mixed.holes import Painted
from dnacodec.inner.mixed.seeds.hits import MOST_HITS, Hits, add_hit
from dnacodec.outer.cells import CHECKED, weight_of
from dnacodec.reads import lookup
from dnacodec.reads.lookup import Lookup, entry_of, expect, find, key_of, value_of
from dnacodec.runtime.arrays import Bases, Integers
from dnacodec.runtime.jit import helper, kernel, subroutine

_MOST_ENTRIES = 1 << 25  # 256 MiB. A larger archive has its k-mers listed at wider steps.
_LEAST_STEP = 2
_SPARE_BITS = 4  # of a k-mer, beyond log₂ of the entries: one look-up in 16 hits by chance


class Kmers(NamedTuple):
    """An index of the k-mers that a check vouches for."""

    table: Lookup  # from a k-mer to its place: row · each + column / step
    k: int
    step: int  # bases from one that is listed to the next
    each: int  # places in a strand


def of_canvas(leaves: Leaves, canvas: Painted) -> Kmers:
    """Return the index of the k-mers of these strands."""
    length, rows = leaves.number * leaves.length, len(canvas.strands)
    step = max(ceil(rows * length / _MOST_ENTRIES), _LEAST_STEP)
    k, each = ceil((log2(rows * length / step + 1) + _SPARE_BITS) / 2), length // step + 1
    entries = np.empty(rows * each, np.int64)
    count = _list_kmers(leaves, canvas, k, step, each, entries)
    return Kmers(lookup.build(entries[:count]), k, step, each)


@kernel
def _list_kmers(
    leaves: Leaves, canvas: Painted, k: int, step: int, each: int, entries: Integers
) -> int:
    count = 0
    for row in range(len(canvas.strands)):
        kmer = run = 0
        for column in range(leaves.number * leaves.length):
            cell, start = canvas.cells[row, leaves.lead + column], column + 1 - k
            kmer, run = _rolled(kmer, cell, k), (run + 1) * (weight_of(cell) >= CHECKED)
            if run >= k and start % step == 0:
                entries[count] = entry_of(key_of(kmer), row * each + start // step)
                count += 1
    return count


@helper
def _rolled(kmer: int, base: int, k: int) -> int:
    return (kmer << 2 | base & 3) & ((1 << 2 * k) - 1)


@subroutine
def list_hits(kmers: Kmers, canvas: Painted, read: Bases, hits: Hits) -> int:
    """List the places of a read's k-mers, and return their number."""
    kmer = count = 0
    for at in range(len(read)):
        kmer = _rolled(kmer, read[at], kmers.k)
        hits.keys[max(at + 1 - kmers.k, 0)] = key_of(kmer)
    keys = hits.keys[: max(len(read) + 1 - kmers.k, 0)]
    expect(kmers.table, keys)
    for at in range(len(keys)):
        low, high = find(kmers.table, keys[at])
        for entry in kmers.table.entries[low : high if high - low <= MOST_HITS else low]:
            row, place = divmod(value_of(entry), kmers.each)
            count = add_hit(hits, count, canvas.strands[row], place * kmers.step, at)
    return count
