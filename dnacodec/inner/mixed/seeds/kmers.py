"""Seeds from what is already painted: a noisy read is found by the k-mers that its siblings gave.

A read with a few errors may pass too few checks in a row to find its address, and still share long
stretches with the leaves that another read of its strand has passed.
"""

from math import ceil, log2
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.leaves import Leaves
from dnacodec.inner.alignments import ALIGNMENT, Alignments
from dnacodec.outer.canvas import Canvas
from dnacodec.outer.cells import CHECKED, weight_of
from dnacodec.reads import lookup
from dnacodec.reads.lookup import Lookup, entry_of, expect, find, key_of, value_of
from dnacodec.runtime.arrays import Integers, Records
from dnacodec.runtime.jit import helper, kernel
from dnacodec.sequences import UNKNOWN, Pool

_MOST_ENTRIES = 1 << 25  # 256 MiB. A larger archive has its k-mers listed at wider steps.
_LEAST_STEP = 2
_SPARE_K_BITS = 4  # of a k-mer, beyond log₂ of the entries: one look-up in 16 hits by chance
_MOST_HITS = 4  # for one k-mer: a commoner one is a repeat
_SPARE_BITS = 6  # of evidence, beyond log₂ of the ways in which a read could fit
_BREAK_BITS = 8  # to say where a further run of matches begins, and with what shift
_MOST_DRIFT = 12  # bases between the diagonals of two runs in one chain
_OPEN = 32  # chains that are followed at once: a few true ones, and the latest by chance
_CHAIN = np.dtype(
    [(name, np.int32) for name in ("strand", "diagonal", "low", "high", "end", "bits", "at")]
)


class Sampling(NamedTuple):
    """Which k-mers of an archive are listed."""

    k: int
    step: int  # bases from one to the next
    each: int  # places for a k-mer in a strand
    first: int  # the number of the first strand


class Kmers(NamedTuple):
    """An index of the k-mers on the canvas."""

    sampling: Sampling
    table: Lookup  # from a k-mer to its place: (strand − first) · each + column / step


def sampling_for(leaves: Leaves, strands: range) -> Sampling:
    """Return a sampling under which the k-mers of all these strands fit the index."""
    length = leaves.number * leaves.length
    step = max(ceil(len(strands) * length / _MOST_ENTRIES), _LEAST_STEP)
    k = ceil((log2(len(strands) * length / step) + _SPARE_K_BITS) / 2)
    return Sampling(max(k, 10), step, length // step + 1, strands.start)


def entries_of(leaves: Leaves, sampling: Sampling, canvas: Canvas) -> Integers:
    """Return the entries for the k-mers of one block that a check vouches for."""
    entries = np.empty(len(canvas.cells) * sampling.each, np.int64)
    return entries[: _list_kmers(leaves, sampling, canvas, entries)].copy()


def index_of(sampling: Sampling, entries: list[Integers]) -> Kmers:
    """Return the index of the entries of some blocks."""
    return Kmers(sampling, lookup.build(np.concatenate(entries)))


def map_reads(kmers: Kmers, reads: Pool) -> Alignments:
    """Return an alignment for each chain of k-mers that is too long to be luck."""
    longest = int(reads.lengths.max(initial=0))
    found = np.zeros(len(reads.symbols) // kmers.sampling.k + 1, ALIGNMENT)
    keys, chains = np.empty(longest, np.int64), np.empty(_OPEN, _CHAIN)
    return found[: _map_reads(kmers, reads, keys, chains, found)].copy()


@kernel
def _list_kmers(leaves: Leaves, sampling: Sampling, canvas: Canvas, entries: Integers) -> int:
    count, mask = 0, (1 << 2 * sampling.k) - 1
    for row in range(len(canvas.cells)):
        kmer = run = 0
        for column in range(leaves.number * leaves.length):
            cell = canvas.cells[row, leaves.lead + column]
            kmer, run = (kmer << 2 | cell & 3) & mask, (run + 1) * (weight_of(cell) >= CHECKED)
            start = column + 1 - sampling.k
            if run >= sampling.k and start % sampling.step == 0:
                place = (canvas.first + row - sampling.first) * sampling.each
                entries[count] = entry_of(key_of(kmer), place + start // sampling.step)
                count += 1
    return count


@kernel
def _map_reads(
    kmers: Kmers, reads: Pool, keys: Integers, chains: Annotated[Records, _CHAIN], found: Alignments
) -> int:
    k, count = kmers.sampling.k, 0
    for read in range(len(reads.labels)):
        symbols = reads.symbols[reads.offsets[read] : reads.offsets[read + 1]]
        starts, length = max(len(symbols) - k + 1, 0), len(symbols)
        least = log2(2.0 * max(starts * len(kmers.table.entries), 1)) + _SPARE_BITS
        for flip in range(2):
            kmer = 0
            for at in range(length):
                base = symbols[length - 1 - at] ^ 3 if flip else symbols[at]
                kmer = (kmer << 2 | base & (UNKNOWN - 1)) & (1 << 2 * k) - 1
                keys[max(at + 1 - k, 0)] = key_of(kmer)
            expect(kmers.table, keys[:starts])
            for chain in chains:
                chain.strand, chain.bits, chain.end = -1, 0, -length
            for at in range(starts):
                low, high = find(kmers.table, keys[at])
                for entry in kmers.table.entries[low : high if high - low <= _MOST_HITS else low]:
                    row, place = divmod(value_of(entry), kmers.sampling.each)
                    strand, column = kmers.sampling.first + row, place * kmers.sampling.step
                    chain = chains[_chain_for(chains, strand, at - column)]
                    if chain.strand != strand or abs(chain.diagonal + column - at) > _MOST_DRIFT:
                        count += _write(chain, least, read, flip, length, found[count:])
                        chain.strand, chain.low, chain.at, chain.bits = strand, column, at, 0
                        chain.end = at
                    is_apart = chain.bits > 0 and (at > chain.end or at - column != chain.diagonal)
                    gain = 2 * (at + k - max(chain.end, at)) - _BREAK_BITS * is_apart
                    chain.bits += max(gain, 0)
                    chain.diagonal, chain.high, chain.end = at - column, column + k, at + k
            for chain in chains:
                count += _write(chain, least, read, flip, length, found[count:])
    return count


@helper
def _chain_for(chains: Records, strand: int, diagonal: int) -> int:
    """Return the chain that a hit continues, or else the one that is least worth keeping open."""
    weakest = 0
    for number in range(len(chains)):
        chain = chains[number]
        if chain.strand == strand and abs(chain.diagonal - diagonal) <= _MOST_DRIFT:
            return number
        # A bit of evidence makes up for four bases without a hit.
        if chain.end + 4 * chain.bits < chains[weakest].end + 4 * chains[weakest].bits:
            weakest = number
    return weakest


@helper
def _write(chain: np.void, least: float, read: int, flip: int, length: int, out: Alignments) -> int:
    """Write a chain's alignment to out[0] if it has evidence enough. Return 1 if so."""
    if chain["bits"] < least or not len(out):
        return 0
    new = out[0]
    new.read, new.strand, new.flip = read, chain["strand"], flip == 1
    new.low, new.high, new.column = chain["low"], chain["high"], chain["low"]
    new.at = length - chain["at"] if flip else chain["at"]
    new.chance = 1 / (1 + 2 ** (least - _SPARE_BITS - chain["bits"]))
    return 1
