"""The k-mers of a pool of reads: which are too common to be data, and where the others occur."""

from math import ceil, log2
from typing import NamedTuple

import numpy as np

from dnacodec.jit import Array, helper, kernel
from dnacodec.pool import UNKNOWN, Pool
from dnacodec.reassembly import lookup
from dnacodec.reassembly.lookup import Lookup, key_of

# How far a base of a read is to be trusted.
TRUSTED = 0
DOUBTFUL = 1  # next to a read's end or to common sequence, where ligation tails are
COMMON = 2  # a primer or an adapter

_COMMON_K = 11
_COMMON_SHARE = 0.005  # of the reads
_SAMPLE = 100_000  # reads
_TAIL = 8
_SKEWED = 0.3
_MAX_ENTRIES = 3 << 27  # of 8 bytes each
NO_KEY = -1
READ_SHIFT = 8


class Kmers(NamedTuple):
    k: int
    sparsity: int  # one k-mer in so many, a power of two, is indexed
    trust: Array  # for each symbol of the pool
    places: Lookup  # to the index in the pool of the k-mer's last base
    reads: Array  # [i]: the read that holds symbol i << READ_SHIFT


def index(pool: Pool, depth: float) -> Kmers:
    """Index reads that cover each stored base about `depth` times."""
    size = len(pool.symbols)
    sample = np.arange(0, pool.fragments, -(-pool.fragments // _SAMPLE))
    counts = np.zeros(4**_COMMON_K, np.uint32)
    _count(pool, sample, counts)
    # Whitened data repeats only as often as it was read.
    expected = (depth * len(sample) + size * len(sample) / len(counts)) / pool.fragments
    # A read that begins in whitened data begins with any base alike; a mate begins in the tail.
    starts = np.bincount(
        pool.symbols[pool.offsets[sample].clip(max=size - 1)], minlength=UNKNOWN + 1
    )
    favoured = starts > _SKEWED * len(sample)
    trust = np.zeros(size, np.uint8)
    _flag(pool, counts > max(_COMMON_SHARE * len(sample), 6 * expected + 8), favoured, trust)

    # The shortest k at which a k-mer seldom recurs by chance: short ones survive more errors.
    k = max(ceil(log2(2 * size) / 2), _COMMON_K)
    sparsity = 1 << ceil(log2(max(size / _MAX_ENTRIES, 1)))
    entries = np.empty(min(size, size * 9 // (8 * sparsity)), np.int64)
    count = _list(pool, trust, k, sparsity, entries)
    reads = np.searchsorted(pool.offsets, np.arange(0, size, 1 << READ_SHIFT), side="right") - 1
    return Kmers(k, sparsity, trust, lookup.build(entries[:count]), reads)


@helper
def roll(k: int, forward: int, reverse: int, base: int) -> tuple[int, int]:
    """Move a k-mer and its reverse complement on by one base."""
    return (forward << 2 | base & 3) & ((1 << 2 * k) - 1), reverse >> 2 | (~base & 3) << 2 * k - 2


@helper
def sampled_key(forward: int, reverse: int, sparsity: int) -> int:
    """The key that a k-mer shares with its reverse complement, or NO_KEY if it is not indexed."""
    kmer = min(forward, reverse)
    return NO_KEY if key_of(~kmer) & (sparsity - 1) else key_of(kmer)


@kernel
def _count(pool: Pool, sample: Array, counts: Array) -> None:
    for read in sample:
        bases, forward, reverse = pool.symbols[pool.offsets[read] : pool.offsets[read + 1]], 0, 0
        for i in range(len(bases)):
            forward, reverse = roll(_COMMON_K, forward, reverse, bases[i])
            counts[min(forward, reverse)] += i + 1 >= _COMMON_K


@kernel
def _flag(pool: Pool, common: Array, favoured: Array, trust: Array) -> None:
    for read in range(len(pool.labels)):
        low, high, forward, reverse = pool.offsets[read], pool.offsets[read + 1], 0, 0
        bases, flags = pool.symbols[low:high], trust[low:high]
        for i in range(min(_TAIL, len(flags))):
            flags[-1 - i] = DOUBTFUL
        run = 0
        while run < min(_TAIL, len(bases)) and favoured[bases[run]]:
            run += 1
        flags[: run if run >= _TAIL // 2 else 0] = DOUBTFUL
        for i in range(len(bases)):
            forward, reverse = roll(_COMMON_K, forward, reverse, bases[i])
            if i + 1 >= _COMMON_K and common[min(forward, reverse)]:
                for j in range(max(i + 1 - _COMMON_K - _TAIL, 0), min(i + 1 + _TAIL, len(flags))):
                    flags[j] = max(flags[j], COMMON if i - _COMMON_K < j <= i else DOUBTFUL)


@kernel
def _list(pool: Pool, trust: Array, k: int, sparsity: int, entries: Array) -> int:
    count = 0
    for read in range(len(pool.labels)):
        forward = reverse = clean = 0
        for at in range(pool.offsets[read], pool.offsets[read + 1]):
            forward, reverse = roll(k, forward, reverse, pool.symbols[at])
            clean = 0 if pool.symbols[at] == UNKNOWN or trust[at] == COMMON else clean + 1
            key = sampled_key(forward, reverse, sparsity)
            if clean >= k and key != NO_KEY and count < len(entries):
                entries[count] = key << 32 | at
                count += 1
    return count
